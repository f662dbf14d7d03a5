//! All that a pass needs, and the means to load it into `lstar-opt` from a `cdylib`.
//!
//! ```
//! use lstar_plugin::prelude::*;
//!
//! lstar_plugin::export!();
//!
//! pass! {
//!     /// Warns of each call that may never return.
//!     "find-divergence" => struct FindDivergence {}
//! }
//!
//! impl FunctionPass for FindDivergence {
//!     fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
//!         for node in graph.all_nodes() {
//!             if matches!(graph.op(node), Op::Call(_) | Op::Apply) && cx.typing().may_diverge(node) {
//!                 cx.report(Diagnostic::new(Severity::Warning, graph.span(node), "this may not return"));
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//! # assert!(lstar_plugin::pass::Registry::linked().unwrap().get("find-divergence").is_some());
//! ```
//!
//! A plugin carries its own copy of `lstar-core`, which this crate re-exports. For each run of a pass it
//! decodes the module, checks it, runs the pass as the tool would, and encodes the result if it changed.
//!
//! The default feature `allocator` makes mimalloc the global allocator of whatever links this crate. To set
//! your own, depend on it with `default-features = false`.

mod entry;
mod host;
mod panics;

#[doc(hidden)]
pub use entry::lstar_plugin_entry;
pub use lstar_core::*;

/// Each run builds and drops a whole module, which takes the system's allocator twice as long.
#[cfg(feature = "allocator")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The one `use` that a pass needs.
pub mod prelude {
    pub use lstar_core::diagnostic::Severity;
    pub use lstar_core::prelude::*;
}

/// Makes a `cdylib` a plugin that offers every pass and pattern declared in it.
///
/// The same crate can still be linked into a tool, beside other plugin crates: the entry point is defined
/// once, in `lstar-plugin`, and this macro makes sure that it is linked.
#[macro_export]
macro_rules! export {
    () => {
        const _: *const () = $crate::lstar_plugin_entry as *const ();
    };
}
