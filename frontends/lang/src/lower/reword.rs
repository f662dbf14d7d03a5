//! Type errors in what the translation made of aliases, `&&`, `||` and `[…]`, in the words of the source.

use lstar_core::diagnostic::{Diagnostic, Diagnostics};

use super::Alias;
use crate::syntax::{Kind, Tree};

pub(super) fn in_source_terms(tree: &Tree<'_>, errors: Diagnostics) -> Diagnostics {
    let mut errors = with_names_of_aliases(tree, errors);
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

/// Checks again with a node for each alias. That may find more errors; it only lends its words, and only
/// if the errors stand at the same places.
fn with_names_of_aliases(tree: &Tree<'_>, errors: Diagnostics) -> Vec<Diagnostic> {
    let is_alias = |expr| {
        matches!(tree.kind(expr), Kind::Let { .. })
            && matches!(tree.kind(tree.children(expr)[0]), Kind::Name | Kind::Group)
    };
    let named =
        tree.exprs().any(is_alias).then(|| super::checked_module(tree, Alias::OwnNode).err()).flatten();
    let same_places =
        |named: &Diagnostics| named.iter().map(|error| error.span).eq(errors.iter().map(|error| error.span));
    named.filter(same_places).unwrap_or(errors).into_iter().collect()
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
