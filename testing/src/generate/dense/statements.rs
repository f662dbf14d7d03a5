//! Statements, most of which put the names before them to use.

use super::sites::{Kind, Scope, Site, Variable};
use super::values::{at_site, inside, named};
use super::{Drafter, Ty, cell, is_higher_order};
use crate::term::Term;

impl Drafter {
    /// The first statements of `main`, its last ones, and the scope between them.
    pub(super) fn cells(&mut self, mut scope: Scope) -> (Term, Term, Scope) {
        let (mut bindings, mut observations) = (Vec::new(), Vec::new());
        for _ in 0..[1, 1, 1, 2, 2, 3][self.rng.usize(..6)] {
            let variable = self.new_variable(&cell());
            let in_heap =
                Term::annotation(if self.percent(self.taste.heap) { ": ref<i64>^{@heap}" } else { "" }, None);
            let parts = [in_heap, self.literal(&cell(), &scope)];
            bindings.push(Term::statement(&format!("let {}$ = $", variable.name), parts));
            observations.push(Term::statement("print(!$)", [named(&variable)]));
            scope = scope.with(&[variable]);
        }
        (Term::join(bindings, ""), Term::join(observations, ""), scope)
    }

    /// The end of a block with one more statement before it.
    pub(super) fn grown(&mut self, end: &Site) -> Term {
        let (statement, scope) = self.statement(&end.scope);
        let mut parts = vec![statement];
        if matches!(end.kind, Kind::End { of_main: true }) {
            let new = scope.of_shape(&Ty::Int).into_iter().skip(end.scope.of_shape(&Ty::Int).len());
            parts.extend(new.map(|number| Term::statement("print($)", [named(number)])));
        }
        parts.push(Site { kind: end.kind.clone(), scope }.empty());
        Term::join(parts, "")
    }

    /// A statement, and the scope after it.
    pub(super) fn statement(&mut self, scope: &Scope) -> (Term, Scope) {
        self.nested(|this| {
            let found = match (this.rng.u32(..100), scope.has_idle()) {
                (0..82, true) | (0..35, false) => this.use_of_a_name(scope),
                (82..97, true) | (35..45, false) => this.restatement(scope),
                (45..85, false) => None,
                _ => Some(this.any_binding(scope)),
            };
            found
                .or_else(|| Some((this.store(scope)?, scope.clone())))
                .unwrap_or_else(|| this.any_binding(scope))
        })
    }

    /// An idle name if there is one, since code that never runs shows nothing; and the scope after its use.
    fn higher_order_name<'s>(&mut self, scope: &'s Scope) -> Option<(&'s Variable, Scope)> {
        let idle = self.recent(&scope.those(|variable| variable.is_idle));
        let name = idle.or_else(|| self.recent(&scope.those(|variable| is_higher_order(&variable.ty))))?;
        Some((name, scope.done_with(|variable| variable.name == name.name)))
    }

    fn use_of_a_name(&mut self, scope: &Scope) -> Option<(Term, Scope)> {
        let (source, after) = self.higher_order_name(scope)?;
        let (mut term, mut ty) = (self.opened(named(source), &source.ty, scope), inside(&source.ty)?);
        while is_higher_order(ty) && self.percent(25) {
            (term, ty) = (self.opened(term, ty, scope), inside(ty)?);
        }
        Some(self.binding(ty, term, &after, 5))
    }

    /// A name under another type.
    fn restatement(&mut self, scope: &Scope) -> Option<(Term, Scope)> {
        let (source, after) = self.higher_order_name(scope)?;
        Some(self.binding(&source.ty, named(source), &after, 100))
    }

    fn store(&mut self, scope: &Scope) -> Option<Term> {
        let target = self.rng.choice(scope.those(|variable| variable.ty.element().is_some()))?;
        let value = match target.ty.element()? {
            Ty::Int => self.literal(&Ty::Int, scope),
            element => self.value(element, scope),
        };
        let template = if matches!(target.ty, Ty::Array(_)) { "$[0] := $" } else { "$ := $" };
        Some(Term::statement(template, [named(target), value]))
    }

    pub(super) fn any_binding(&mut self, scope: &Scope) -> (Term, Scope) {
        let ty = if self.percent(50) { cell() } else { self.shapes.any(&mut self.rng) };
        let value = if self.percent(45) { self.branch(&ty, scope) } else { self.literal(&ty, scope) };
        self.binding(&ty, at_site(value, &ty, scope), scope, 25)
    }

    pub(super) fn binding(
        &mut self,
        ty: &Ty,
        value: Term,
        scope: &Scope,
        chance_of_type: u32,
    ) -> (Term, Scope) {
        let variable = self.new_variable(ty);
        let parts = [self.ascription(ty, scope, chance_of_type), value];
        (Term::statement(&format!("let {}$ = $", variable.name), parts), scope.with(&[variable]))
    }

    pub(super) fn new_variable(&mut self, ty: &Ty) -> Variable {
        let prefix = match ty {
            Ty::Fn(_) => 'f',
            _ if ty.is_tracked() => 'r',
            _ => 'v',
        };
        Variable::local(format!("{prefix}{}", self.next_number()), ty)
    }
}
