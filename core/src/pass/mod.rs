//! Writing, registering and running passes.
//!
//! A pass is a struct of options, declared with [`pass!`](crate::pass!), that implements [`FunctionPass`]
//! or, to see the whole module, [`Pass`]. It need not report changes or say which analyses it keeps: edits
//! are noticed, and analyses are cached for each function until it changes.
//!
//! ```
//! use lstar_core::prelude::*;
//!
//! pass! {
//!     /// Removes unused nodes that write nothing.
//!     "sweep" => struct Sweep {
//!         /// Also remove nodes that may trap.
//!         traps: bool = true,
//!     }
//! }
//!
//! impl FunctionPass for Sweep {
//!     fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
//!         let typing = cx.typing();
//!         for node in graph.all_nodes().into_iter().rev() {
//!             if !graph.is_used(node) && !typing.writes(node) && (self.traps || !typing.may_trap(node)) {
//!                 cx.remark(graph.span(node), || "removed: nothing uses it".into());
//!                 cx.count("removed", 1);
//!                 graph.remove(node);
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let mut module = lstar_core::text::parse("func @f() { const 1 : i64 \n return }")?;
//! let mut cx = Context::default();
//! assert!(cx.run(&Sweep::default(), &mut module)?);
//! assert_eq!(cx.take_statistics()["removed"], 1);
//! # Ok::<(), Diagnostics>(())
//! ```

mod context;
mod function_context;
mod registry;
mod rounds;

pub use context::Context;
pub(crate) use context::PARALLEL_NODES;
pub use function_context::FunctionContext;
#[doc(hidden)]
pub use registry::private;
pub use registry::{OptionInfo, PassInfo, Registry};
pub(crate) use rounds::Round;

use crate::diagnostic::Diagnostics;
use crate::ir::{Graph, Module};

/// How a pass ends. `Err(Diagnostic::error(…).into())` fails the run.
pub type PassResult = Result<(), Diagnostics>;

/// A pass over the whole module. [`Module::check`] gives it the analyses.
pub trait Pass: Send + Sync {
    /// Runs the pass on a well-typed module, which it must leave well typed.
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult;

    /// Whether the pass replaces or moves tracked values by rules that keep behaviour.
    ///
    /// That makes types more precise, and in rare higher-order code a more precise type fails a written
    /// qualifier or effect list. For such a pass, a function that stops checking for this reason alone loses
    /// the annotations that can be inferred or, if that does not help, is put back as it was, with a remark. For any other pass it is an error.
    fn refines_types(&self) -> bool {
        false
    }
}

/// A pass over one function at a time. Functions run in parallel; messages come in module order.
///
/// Within a `repeat`, it skips the functions that the last round left as they were.
pub trait FunctionPass: Send + Sync {
    /// Runs the pass on one well-typed body, which it must leave well typed.
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult;

    /// See [`Pass::refines_types`].
    fn refines_types(&self) -> bool {
        false
    }
}

impl<P: FunctionPass> Pass for P {
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult {
        cx.for_functions(module, |graph| !graph.settled, |graph, cx| FunctionPass::run(self, graph, cx))
    }

    fn refines_types(&self) -> bool {
        FunctionPass::refines_types(self)
    }
}
