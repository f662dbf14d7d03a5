//! Compiles the graph IR of lstar to one self-contained C11 file.
//!
//! Statements keep their written order. Each function is analysed first (what its lambdas capture, what
//! escapes, who owns each reference, which indices are in range), and then written in one sweep. The
//! runtime is in `runtime/`; `docs/c.md` describes the result and its ABI.
//!
//! ```
//! let mut module = lstar_core::text::parse("func @id(%x: i64) -> i64 { return %x }")?;
//! assert!(lstar_c::emit(module.check()?)?.contains("int64_t id(int64_t x_0) {"));
//! # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
//! ```

mod analysis;
mod code;
mod entry;
mod function;
mod literal;
mod names;
mod program;
mod runtime;
mod types;

use lstar_core::check::Checked;
use lstar_core::diagnostic::Diagnostics;

/// The module as C: a program if it has a `@main`, and a library otherwise.
///
/// Fails if `@main` has a parameter or a result that a command line cannot carry.
pub fn emit(module: Checked<'_>) -> Result<String, Diagnostics> {
    Ok(program::Program::new(module).write()?)
}
