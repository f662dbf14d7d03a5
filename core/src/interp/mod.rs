//! Running programs: in written order, or in a random order that the dependencies allow.
//!
//! The two evaluators decide separately what runs when, and share the heap, the layout of frames and
//! printing. Every value is one 64-bit word, whose meaning the checker's types give.
//!
//! ```
//! use lstar_core::interp::{self, End, Options};
//! let mut module = lstar_core::text::parse("func @main(%x: i64) -> i64 { return %x }")?;
//! let mut out = Vec::new();
//! let outcome = interp::run(module.check()?, &["-07".into()], &Options::default(), &mut out)?;
//! assert!(matches!(outcome.end, End::Returned));
//! assert_eq!(out, b"-7\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod frames;
mod heap;
mod runtime;
mod scalar;
mod shuffle;
mod tensor;
#[cfg(test)]
mod tests;
mod written;

use std::io;

pub use scalar::{format_char, format_fixed, parse_scalar};

use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{FuncId, Syntax};
use crate::types::Type;
use frames::Frames;
use runtime::{Kind, Runtime, Word};

/// How to run a program. Start from [`Options::default`]: written order, no limit, no counts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// With a seed, run only what the dependencies require, in a random order that they allow.
    pub shuffle: Option<u64>,
    /// Stop after about this much work. A node is one step; so is an element that is allocated, a
    /// multiplication in a matrix product, or eight bytes of output.
    pub max_steps: Option<u64>,
    /// Whether to fill [`Outcome::counts`].
    pub count_ops: bool,
}

/// What a run came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub end: End,
    /// How often each operation ran, sorted by name, without parameters and terminators.
    pub counts: Vec<(&'static str, u64)>,
}

/// Why a run ended.
#[derive(Debug)]
pub enum End {
    /// `@main` returned.
    Returned,
    /// The program trapped, or ran out of memory or stack.
    Trapped(Diagnostic),
    /// It used up [`Options::max_steps`].
    OutOfSteps,
    /// It cannot go on here: it called an extern, or used a value that the dependencies did not provide.
    Failed(Diagnostic),
    /// The output could not be written.
    OutputFailed(io::Error),
}

/// Runs `@main` on `args`, and writes what it prints to `out`, then its result unless that is unit.
///
/// Fails without running anything if there is no `@main`, or `args` do not fit its parameters.
pub fn run(
    module: Checked<'_>,
    args: &[String],
    options: &Options,
    out: &mut dyn io::Write,
) -> Result<Outcome, Diagnostic> {
    let (main, args, result) = entry_point(module, args)?;
    let mut runtime = Runtime::new(options, out);
    let returned = Frames::of(module).and_then(|frames| match options.shuffle {
        None => written::run(module, &frames, main, &args, &mut runtime),
        Some(seed) => shuffle::run(module, &frames, main, &args, seed, &mut runtime),
    });
    Ok(runtime.finish(returned.map(|word| result.decode(word))))
}

/// `@main`, its arguments, and the kind of its result.
fn entry_point(module: Checked<'_>, args: &[String]) -> Result<(FuncId, Vec<Word>, Kind), Diagnostic> {
    let (name, example) = match module.syntax() {
        Syntax::Gir => ("`@main`", "`func @main() { … }`"),
        Syntax::Direct => ("`main`", "a function named `main`"),
    };
    let Some(main) = module.find_function("main").filter(|&id| module.graph(id).is_some()) else {
        return Err(Diagnostic::error(Span::default(), format!("there is no {name} to run"))
            .with_help(format!("define {example}")));
    };
    let (ty, span) = (module.function_type(main), module.function(main).span);
    let error = |message: String| Diagnostic::error(span, message);
    let Some(result) = Kind::of(&ty.result.ty) else {
        return Err(error(format!("the result of {name} cannot be printed"))
            .with_help("return `i64`, `f64`, `bool` or `unit`"));
    };
    if let Some(index) = ty.params.iter().position(|param| Kind::of(&param.ty.ty).is_none()) {
        return Err(error(format!("parameter {} of {name} cannot come from the command line", index + 1))
            .with_help("take only `i64`, `f64` and `bool`"));
    }
    if args.len() != ty.params.len() {
        let (expected, plural) = (ty.params.len(), if ty.params.len() == 1 { "" } else { "s" });
        return Err(error(format!("{name} takes {expected} argument{plural}, but got {}", args.len()))
            .with_help("give the arguments after `--`"));
    }
    let words = ty.params.iter().zip(args).enumerate().map(|(index, (param, text))| {
        parse_scalar(text, &param.ty.ty).map(runtime::encode).ok_or_else(|| {
            let expected = match param.ty.ty {
                Type::I64 => "an `i64`",
                Type::F64 => "an `f64`",
                Type::Bool => "`true` or `false`",
                _ => "`()`",
            };
            error(format!("argument {} of {name} must be {expected}, but is `{text}`", index + 1))
        })
    });
    Ok((main, words.collect::<Result<_, _>>()?, result))
}
