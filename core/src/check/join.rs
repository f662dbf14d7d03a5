//! The type of an `if`: qualifiers and effects unite, and what parameters permit intersects.

use super::function::Checker;
use crate::diagnostic::Diagnostic;
use crate::ir::Node;
use crate::types::{Atom, Effects, FnType, Param, QualifiedType, Qualifier, Type};

/// Whether a common supertype is wanted or, inside a parameter, a common subtype.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Upper,
    Lower,
}

impl Checker<'_> {
    pub(super) fn join_branches(
        &mut self,
        node: Node,
        then: QualifiedType,
        otherwise: QualifiedType,
    ) -> QualifiedType {
        let graph = self.graph;
        if !then.ty.same_shape(&otherwise.ty) {
            let [first, second] = [&then.ty, &otherwise.ty].map(|ty| self.show_shape(ty));
            let end = |index| graph.span(graph.terminator(graph.region(node, index)));
            let no_else =
                graph.is_empty(graph.region(node, 1)) && graph.result(graph.region(node, 1)).is_none();
            let error = Diagnostic::error(
                graph.span(node),
                format!("the branches of this `if` give `{first}` and `{second}`"),
            )
            .with_label(end(0), format!("this is `{first}`"));
            self.error(match no_else {
                true => {
                    error.with_help("an `if` without `else` gives `unit`: add an `else`, or drop the value")
                }
                false => error
                    .with_label(end(1), format!("this is `{second}`"))
                    .with_help("both must give the same type"),
            });
            return QualifiedType::default();
        }
        let joined = bound_part(&then, &otherwise, Bound::Upper);
        for branch in [then, otherwise] {
            if let Err(mismatch) = self.conform(&branch.ty, branch.atoms(), &joined.ty) {
                self.violation(
                    mismatch.explain(graph.span(node), "the branches of this `if` have no common type"),
                );
            }
        }
        joined
    }
}

fn bound_set(a: &Qualifier, b: &Qualifier, bound: Bound) -> Qualifier {
    if bound == Bound::Upper { a.union(b) } else { a.filter(|atom| b.has(atom)) }
}

fn bound_part(a: &QualifiedType, b: &QualifiedType, bound: Bound) -> QualifiedType {
    let qualifier = match (&a.qualifier, &b.qualifier) {
        (Some(a), Some(b)) => Some(bound_set(a, b, bound)),
        (a, b) => a.clone().or_else(|| b.clone()),
    };
    QualifiedType { ty: bound_type(&a.ty, &b.ty, bound), qualifier }
}

fn bound_type(a: &Type, b: &Type, bound: Bound) -> Type {
    match (a, b) {
        (Type::Fn(a), Type::Fn(b)) if a != b => {
            let params = a.params.iter().zip(&b.params).map(|(a, b)| bound_param(a, b, bound)).collect();
            let flag = |a, b| if bound == Bound::Upper { a || b } else { a && b };
            let effects = a.effects.as_ref().zip(b.effects.as_ref()).map(|(a, b)| Effects {
                reads: bound_set(&a.reads, &b.reads, bound),
                writes: bound_set(&a.writes, &b.writes, bound),
                alloc: flag(a.alloc, b.alloc),
                trap: flag(a.trap, b.trap),
                diverge: flag(a.diverge, b.diverge),
            });
            FnType { params, result: bound_part(&a.result, &b.result, bound), effects }.into()
        }
        _ if a.any(&|ty| *ty == Type::Unknown) => b.clone(),
        _ => a.clone(),
    }
}

/// `*` permits all that the other side does, and a demand for `@heap` goes the opposite way to a permission.
fn bound_param(a: &Param, b: &Param, bound: Bound) -> Param {
    let flipped = if bound == Bound::Upper { Bound::Lower } else { Bound::Upper };
    let qualifier = a.ty.qualifier.as_ref().zip(b.ty.qualifier.as_ref()).map(|(a, b)| {
        let permitted = match flipped {
            Bound::Lower if a.has(Atom::Any) && !b.has(Atom::Any) => b.clone(),
            Bound::Lower if b.has(Atom::Any) && !a.has(Atom::Any) => a.clone(),
            _ => bound_set(a, b, flipped),
        };
        let demand = bound_set(a, b, bound).filter(|atom| atom == Atom::Heap);
        permitted.filter(|atom| atom != Atom::Heap).union(&demand)
    });
    let ty = QualifiedType { ty: bound_type(&a.ty.ty, &b.ty.ty, flipped), qualifier };
    Param { name: a.name.clone().or_else(|| b.name.clone()), ty }
}
