//! Writes a module for people to read: as direct-style `.lstar` source, or as a Graphviz picture.
//!
//! ```
//! let mut module = lstar_core::text::parse(
//!     "func @square(%x: i64) -> i64 {\n %y = arith.mul %x, %x\n return %y\n}",
//! )?;
//! let checked = module.check()?;
//! assert_eq!(lstar_emit::lstar(checked)?, "pub fn square(x: i64) -> i64 {\n    x * x\n}\n");
//! assert!(lstar_emit::dot(checked).starts_with("digraph"));
//! # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
//! ```

mod dot;
mod source;

pub use dot::dot;
pub use source::lstar;
