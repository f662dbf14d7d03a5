//! Tests of the language that a lit test cannot express.

mod limits;
mod suggestions;

use lstar_core::interp::End;

/// What the direct-style evaluator prints for a `main` without parameters, and how it ends.
fn evaluate(source: &str, max_steps: Option<u64>) -> (String, End) {
    let mut out = Vec::new();
    let end =
        lstar_lang::evaluate(source, &[], max_steps, &mut out).unwrap_or_else(|errors| panic!("{errors}"));
    (String::from_utf8(out).unwrap(), end)
}
