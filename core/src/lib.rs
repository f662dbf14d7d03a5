//! The graph IR of lstar, and all that a pass needs to work on it.
//!
//! A [`Module`](ir::Module) holds functions, each a [`Graph`](ir::Graph) of nodes in nested regions.
//! [`Module::check`](ir::Module::check) infers what every value reaches and what every node reads and
//! writes, and [`deps`] turns those effects into edges. To write a pass, start at [`pass`](mod@pass).
//!
//! ```
//! let mut module = lstar_core::text::parse("func @id(%x: i64) -> i64 { return %x }")?;
//! let printed = lstar_core::text::print(module.check()?);
//! assert!(printed.contains("return %x"));
//! # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
//! ```

pub mod check;
pub mod compact;
pub mod deps;
pub mod diagnostic;
pub mod interp;
pub mod ir;
pub mod limits;
pub mod pass;
pub mod pattern;
pub mod pipeline;
pub mod source;
pub mod text;
pub mod types;

/// The one `use` that a pass needs.
pub mod prelude {
    pub use crate::check::{Access, Checked, Key, Typing};
    pub use crate::deps::{Deps, DepsMode, LastWrite, LastWrites, Target};
    pub use crate::diagnostic::{Diagnostic, Diagnostics, Span};
    pub use crate::ir::{
        Arith, Builder, Cap, Constant, FuncId, Function, Graph, Module, Node, NodeMap, Op, Place, Region,
        RegionMap, Step, TensorOp,
    };
    pub use crate::pass;
    pub use crate::pass::{Context, FunctionContext, FunctionPass, Pass, PassResult};
    pub use crate::types::Type;
}
