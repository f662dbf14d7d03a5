//! Expressions with the right scopes and shapes.

use super::sites::{Kind, Scope, Site, Variable};
use super::{Drafter, Ty, cell};
use crate::term::{Role, Term};

/// Deeper expressions are as simple as their shape allows.
pub(super) const MAX_DEPTH: u32 = 3;

pub(super) fn expression(ty: &Ty, template: impl Into<String>, children: impl Into<Vec<Term>>) -> Term {
    Term::new(Role::Value(ty.clone()), template.into(), children)
}

pub(super) fn named(variable: &Variable) -> Term {
    expression(&variable.ty, &*variable.name, [])
}

pub(super) fn at_site(value: Term, ty: &Ty, scope: &Scope) -> Term {
    Term { site: Some(Site { kind: Kind::Value(ty.clone()), scope: scope.clone() }), ..value }
}

/// What a call or a load gives.
pub(super) fn inside(ty: &Ty) -> Option<&Ty> {
    ty.element().or(ty.signature().map(|signature| &signature.result))
}

fn leads_to(ty: &Ty, wanted: &Ty) -> bool {
    inside(ty).is_some_and(|inner| inner == wanted || leads_to(inner, wanted))
}

impl Drafter {
    pub(super) fn nested<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let made = make(self);
        self.depth -= 1;
        made
    }

    pub(super) fn value(&mut self, ty: &Ty, scope: &Scope) -> Term {
        let may_nest = self.depth < MAX_DEPTH;
        let term = self.nested(|this| {
            let found = match this.rng.u32(..100) {
                0..4 if may_nest && ty.is_tracked() => Some(this.branch(ty, scope)),
                4..6 if may_nest && ty.is_tracked() => Some(this.block(ty, scope)),
                6..18 if may_nest => this.extracted(ty, scope),
                _ if *ty == Ty::Int => Some(this.sum(scope)),
                0..70 => this.variable(ty, scope),
                70..85 if *ty == cell() => this.variable(ty, scope),
                _ => None,
            };
            found.unwrap_or_else(|| this.literal(ty, scope))
        });
        at_site(term, ty, scope)
    }

    fn variable(&mut self, ty: &Ty, scope: &Scope) -> Option<Term> {
        let mut found = scope.of_shape(ty);
        // One cell that is passed and captured everywhere makes what may overlap really overlap.
        if *ty == cell() && self.percent(35) {
            found.truncate(1);
        }
        self.rng.choice(found).map(named)
    }

    /// A read of a cell, plus the last number that was bound.
    fn sum(&mut self, scope: &Scope) -> Term {
        let read = match self.variable(&cell(), scope) {
            Some(cell) => expression(&Ty::Int, "!$", [cell]),
            None => self.literal(&Ty::Int, scope),
        };
        match scope.of_shape(&Ty::Int).last() {
            Some(number) => expression(&Ty::Int, "$ + $", [read, named(number)]),
            None => read,
        }
    }

    pub(super) fn branch(&mut self, ty: &Ty, scope: &Scope) -> Term {
        let template = format!("(if {} {{ $ }} else {{ $ }})", scope.condition(self.rng.bool()));
        expression(ty, template, [self.value(ty, scope), self.value(ty, scope)]).tagged("dense: may-alias")
    }

    /// A value that outlives a name, which it may capture or have in its type.
    pub(super) fn block(&mut self, ty: &Ty, scope: &Scope) -> Term {
        let (binding, inner) = self.any_binding(scope);
        let value = if self.percent(70) { self.literal(ty, &inner) } else { self.value(ty, &inner) };
        expression(ty, "({$\n$\n})", [binding, at_site(value, ty, &inner)]).tagged("dense: block")
    }

    /// Calls and loads that lead from a name to a value of this shape.
    fn extracted(&mut self, ty: &Ty, scope: &Scope) -> Option<Term> {
        let source = self.recent(&scope.those(|variable| leads_to(&variable.ty, ty)))?;
        let (mut term, mut has) = (named(source), &source.ty);
        while has != ty {
            (term, has) = (self.opened(term, has, scope), inside(has)?);
        }
        Some(term)
    }

    /// A call of the function, or a load from the container.
    pub(super) fn opened(&mut self, term: Term, ty: &Ty, scope: &Scope) -> Term {
        match ty {
            Ty::Fn(signature) => {
                let arguments = signature
                    .params
                    .iter()
                    .map(
                        |(ty, _)| {
                            if ty.is_tracked() { self.value(ty, scope) } else { Term::text(scope.fuel()) }
                        },
                    )
                    .collect();
                expression(&signature.result, "$($)", [term, Term::join(arguments, ", ")])
                    .tagged("dense: call")
            }
            Ty::Array(element) => expression(element, "$[0]", [term]),
            Ty::Ref(element) => expression(element, "(!$)", [term]),
            _ => term,
        }
    }

    pub(super) fn literal(&mut self, ty: &Ty, scope: &Scope) -> Term {
        match ty {
            Ty::Fn(_) => expression(ty, "(fn$)", [self.definition(ty, scope, None)]),
            Ty::Ref(element) if **element == Ty::Int => {
                expression(ty, "ref($)", [self.literal(element, scope)])
            }
            Ty::Ref(element) => {
                expression(ty, "ref($)", [self.value(element, scope)]).tagged("dense: container")
            }
            Ty::Array(element) => {
                expression(ty, "[$]", [self.value(element, scope)]).tagged("dense: container")
            }
            _ => expression(ty, self.next_number().to_string(), []),
        }
    }
}
