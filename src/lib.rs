//! The `lstar-opt` command as a library, for a tool of your own with your passes linked in.
//!
//! ```no_run
//! use lstar_opt::lstar_core::prelude::*;
//!
//! pass! {
//!     /// Counts the nodes of each function.
//!     "count" => struct Count {}
//! }
//!
//! impl FunctionPass for Count {
//!     fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
//!         cx.count("nodes", graph.node_count() as u64);
//!         Ok(())
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     lstar_opt::main()
//! }
//! ```
//!
//! To run a pipeline from your own code, use [`pipelines`].

mod command;
mod console;
mod execute;
mod expected;
mod flags;
mod formats;
mod job;
mod measure;
mod output;
mod passes;
mod reproducer;
mod validate;

use std::process::ExitCode;

pub use lstar_core;
use lstar_core::pass::Registry;
use lstar_core::pipeline::Loader;
use lstar_passes as _;

/// The stack of every thread. Only types are walked by recursion; this holds the deepest in a debug build.
const STACK_BYTES: usize = 16 << 20;

/// Does what the process's arguments ask, with every pass that is linked into the program.
///
/// Call it once, and return its result from `main`: it sets up rayon's global pool, and leaves the module
/// for the operating system to free.
pub fn main() -> ExitCode {
    let status = match flags::Flags::from_process() {
        Ok(flags) => stacker::grow(STACK_BYTES, || command::run(&flags)) as u8,
        Err(usage) => {
            let _ = usage.print();
            if usage.use_stderr() { 2 } else { 0 }
        }
    };
    status.into()
}

/// A reader of YAML pipelines that knows the built-in `o0`, `o1` and `o2`.
///
/// ```
/// use lstar_opt::lstar_core::{pass, text};
///
/// let mut module = text::parse("func @f() { const 1 : i64 \n return }")?;
/// let o2 = lstar_opt::pipelines(&pass::Registry::linked()?).load("o2")?;
/// o2.run(&mut module, &mut pass::Context::default())?;
/// assert_eq!(module.node_count(), 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn pipelines(registry: &Registry) -> Loader<'_> {
    Loader::new(registry)
        .with_builtin("o0", include_str!("../pipelines/o0.yaml"))
        .with_builtin("o1", include_str!("../pipelines/o1.yaml"))
        .with_builtin("o2", include_str!("../pipelines/o2.yaml"))
}
