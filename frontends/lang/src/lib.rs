//! `.lstar`, the direct-style language: its parser, and its translation to the graph IR.
//!
//! ```
//! let module = lstar_lang::parse("fn main(n: i64) -> i64 { let c = ref(n); !c * 2 }")?;
//! assert!(module.find_function("main").is_some());
//! # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
//! ```

mod builtin;
mod habits;
mod lower;
mod scopes;
mod syntax;

use lstar_core::diagnostic::Diagnostics;
use lstar_core::ir::Module;

/// Reads a program, translates it to monadic normal form, and checks it.
pub fn parse(text: &str) -> Result<Module, Diagnostics> {
    lower::module(&syntax::parse(text)?)
}
