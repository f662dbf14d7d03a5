//! The built-in passes of lstar.
//!
//! Each registers itself, so a tool only has to link this crate, and finds them by name:
//!
//! ```
//! use lstar_passes as _;
//!
//! let registry = lstar_core::pass::Registry::linked()?;
//! assert!(registry.get("dce").is_some());
//! # Ok::<(), String>(())
//! ```
//!
//! They use only the public API of `lstar-core`, which plugins get too.

mod annotations;
mod blame;
mod comm;
mod cse;
mod dce;
mod earliest;
mod flatten;
mod fold;
mod forward;
mod inline;
mod lambda_hoist;
mod reorder;
mod schedule;
mod select;
