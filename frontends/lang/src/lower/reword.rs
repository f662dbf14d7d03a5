//! Type errors in what the translation made of `&&`, `||` and `[…]`, put back in the words of the source.

use lstar_core::diagnostic::{Diagnostic, Diagnostics};

use crate::syntax::{Kind, Tree};

pub(super) fn in_source_terms(tree: &Tree<'_>, errors: Diagnostics) -> Diagnostics {
    let mut errors: Vec<Diagnostic> = errors.into_iter().collect();
    for expr in tree.exprs() {
        match tree.kind(expr) {
            kind @ (Kind::And | Kind::Or) => {
                let here = errors.iter_mut().filter(|error| error.span == tree.span(expr));
                here.for_each(|error| short_circuit(error, if kind == Kind::And { "&&" } else { "||" }));
            }
            Kind::Array => {
                let elements = tree.children(expr).iter().filter(|&&e| tree.kind(e) != Kind::WriteElement);
                for &element in elements {
                    errors
                        .iter_mut()
                        .filter(|error| error.span == tree.span(element))
                        .for_each(array_element);
                }
            }
            _ => {}
        }
    }
    errors.into()
}

fn short_circuit(error: &mut Diagnostic, symbol: &str) {
    if let Some(rest) = error.message.strip_prefix("`if` needs") {
        error.message = format!("`{symbol}` needs{rest}");
    } else if error.message.starts_with("the branches of this `if`") {
        error.message = format!("`{symbol}` needs `bool` on its right too");
        error.labels.retain(|label| label.0 != error.span);
        error.help = None;
    }
}

fn array_element(error: &mut Diagnostic) {
    if let Some(rest) = error.message.strip_prefix("`[] :=` needs") {
        error.message = format!("the elements of an array must have one type: the first is{rest}");
    }
}
