//! `synthesize`, `erase` and `verify`.
//!
//! A module's edges are derived from its effects whenever they are asked for, so the first two only choose
//! which system the text shows and the passes follow.

use lstar_core::prelude::*;

pass! {
    /// Makes the dependencies of every node explicit.
    "synthesize" => struct Synthesize {
        /// `soft` tells reads from writes; `hard` orders every use of a key after the one before.
        mode: DepsMode = DepsMode::Soft,
    }
}

impl Pass for Synthesize {
    fn run(&self, module: &mut Module, _: &mut Context) -> PassResult {
        module.set_deps_mode(Some(self.mode));
        Ok(())
    }
}

pass! {
    /// Removes the explicit dependencies.
    "erase" => struct Erase {}
}

impl Pass for Erase {
    fn run(&self, module: &mut Module, _: &mut Context) -> PassResult {
        module.set_deps_mode(None);
        Ok(())
    }
}

pass! {
    /// Checks scopes, types, effects and separation again, trusting no cached analysis.
    "verify" => struct Verify {}
}

impl Pass for Verify {
    fn run(&self, module: &mut Module, _: &mut Context) -> PassResult {
        module.forget_analyses();
        module.check().map(drop)
    }
}
