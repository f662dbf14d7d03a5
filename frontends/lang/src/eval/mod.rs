//! The direct-style evaluator: an environment machine over source trees.
//!
//! It is the reference that the IR's evaluators are compared with, so it shares with them only scalar
//! arithmetic and formatting. It resolves names for itself, and of the IR sees only the type of `main`.

mod builtins;
mod machine;
mod resolve;
mod tensor;
mod value;

use std::io;

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::interp::{End, parse_scalar};
use lstar_core::ir::{Constant, Module};
use lstar_core::types::Type;

use crate::syntax::Tree;

/// How a step that cannot go on ends the run.
type Stop = Box<End>;

/// The machine gives the trap the place of the expression that it is at.
fn trap(message: impl Into<String>) -> Stop {
    End::Trapped(Diagnostic::error(Span::default(), message)).into()
}

/// The arguments of `main`, from their text.
pub(crate) fn arguments(module: &Module, args: &[String]) -> Result<Vec<Constant>, Diagnostic> {
    let Some(main) = module.find_function("main").filter(|&id| module.graph(id).is_some()) else {
        return Err(
            Diagnostic::error(Span::default(), "there is no `main` to run").with_help("define `fn main()`")
        );
    };
    let (signature, span) = (&module.function(main).signature, module.function(main).span);
    let is_scalar = |ty: &Type| matches!(ty, Type::Unit | Type::Bool | Type::I64 | Type::F64);
    if !is_scalar(&signature.result.ty) || !signature.params.iter().all(|param| is_scalar(&param.ty.ty)) {
        return Err(Diagnostic::error(
            span,
            "to be run, `main` can take and give only `i64`, `f64` and `bool`",
        ));
    } else if args.len() != signature.params.len() {
        let (expected, found) = (signature.params.len(), args.len());
        let message = format!(
            "`main` takes {expected} argument{}, but got {found}",
            if expected == 1 { "" } else { "s" }
        );
        return Err(Diagnostic::error(span, message));
    }
    let parsed = signature.params.iter().zip(args).map(|(param, text)| {
        parse_scalar(text, &param.ty.ty).ok_or_else(|| {
            let name = param.name.as_deref().unwrap_or("_");
            Diagnostic::error(
                span,
                format!("`{text}` does not have the type of parameter `{name}` of `main`"),
            )
        })
    });
    parsed.collect()
}

/// The program is well typed, and `args` fit its `main`.
pub(crate) fn run(
    tree: &Tree<'_>,
    args: &[Constant],
    max_steps: Option<u64>,
    out: &mut dyn io::Write,
) -> End {
    let (meanings, budget) = (resolve::names(tree), value::Budget::new(max_steps));
    let result = machine::Machine::new(tree, &meanings, &budget, out).run_main(args);
    match (result, out.flush()) {
        (Err(end), _) => *end,
        (Ok(()), Err(error)) => End::OutputFailed(error),
        (Ok(()), Ok(())) => End::Returned,
    }
}
