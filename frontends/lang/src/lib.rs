//! `.lstar`, the direct-style language: its parser, its translation to the graph IR, and the evaluator
//! over its source trees that is the reference for all others.
//!
//! ```
//! let source = "fn main(n: i64) -> i64 { let c = ref(n); !c * 2 }";
//! assert!(lstar_lang::parse(source)?.find_function("main").is_some());
//!
//! let mut out = Vec::new();
//! lstar_lang::evaluate(source, &["21".into()], None, &mut out)?;
//! assert_eq!(out, b"42\n");
//! # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
//! ```

mod builtin;
mod eval;
mod habits;
mod lower;
mod scopes;
mod syntax;

use std::io;

use lstar_core::diagnostic::Diagnostics;
use lstar_core::interp::End;
use lstar_core::ir::Module;

/// Reads a program, translates it to monadic normal form, and checks it.
pub fn parse(text: &str) -> Result<Module, Diagnostics> {
    lower::module(&syntax::parse(text)?)
}

/// Runs `main` on `args` by walking the source tree, and writes what it prints to `out`, then its result
/// unless that is unit. A step is one expression, or one element that is allocated or multiplied.
///
/// Fails without running anything if [`parse`] does, there is no `main`, or `args` do not fit it.
pub fn evaluate(
    text: &str,
    args: &[String],
    max_steps: Option<u64>,
    out: &mut dyn io::Write,
) -> Result<End, Diagnostics> {
    let tree = syntax::parse(text)?;
    let args = eval::arguments(&lower::module(&tree)?, args)?;
    Ok(eval::run(&tree, &args, max_steps, out))
}
