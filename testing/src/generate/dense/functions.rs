//! Lambdas, and named functions at the top level or in a block.

use super::shapes::stage;
use super::sites::{Kind, Scope, Site, Variable};
use super::values::{MAX_DEPTH, at_site, expression, inside, named};
use super::{Drafter, Ty, cell};
use crate::term::{Role, Term};

/// The path from a [`Drafter::stage`] to the end of its body.
pub(super) const STAGE_END: [usize; 3] = [0, 0, 1];

impl Drafter {
    /// A function from its `(` on.
    pub(super) fn definition(&mut self, ty: &Ty, scope: &Scope, name: Option<&Variable>) -> Term {
        let (shape, result) = (self.shapes.index(ty), inside(ty).expect("a function has a result"));
        let scope = scope.done_with(|_| true).with(&self.shapes.params(shape));
        let params = self.params(shape, &scope);
        let declared = match name {
            Some(_) => self.result(shape, result, &scope),
            None if self.percent(if result.is_tracked() { 35 } else { 5 }) => {
                Term::new(Role::Annotation, "$", [self.result(shape, result, &scope)])
            }
            None => Term::text(""),
        };
        let fuel = self.shapes.params(shape).into_iter().find(|param| param.ty == Ty::Int);
        let body = match name.zip(fuel) {
            Some((function, fuel)) => {
                let inner = scope.done_with(|_| true).with(std::slice::from_ref(function)).recursive();
                let branches = [self.body(result, inner), self.body(result, scope)];
                let branch = expression(result, format!("(if {} > 0 $ else $)", fuel.name), branches);
                Term::new(Role::Fixed, "{\n$\n}", [branch.tagged("dense: recursion")])
            }
            None => self.body(result, scope),
        };
        Term::new(Role::Fixed, "($)$ $", [params, declared, body])
    }

    /// A block that can grow.
    fn body(&mut self, result: &Ty, mut scope: Scope) -> Term {
        let mut statements = Vec::new();
        // A name of its own, for the function that it returns to outlive.
        if result.signature().is_some() && self.depth < MAX_DEPTH && self.percent(20) {
            let (binding, wider) = self.nested(|this| this.any_binding(&scope));
            statements.push(binding);
            scope = wider;
        }
        while self.depth < MAX_DEPTH
            && statements.len() < 2
            && self.percent(if scope.has_idle() { 40 } else { 15 })
        {
            let (statement, wider) = self.statement(&scope);
            statements.push(statement);
            scope = wider;
        }
        let passed_on =
            self.recent(&scope.those(|variable| variable.is_idle && variable.ty == *result)).cloned();
        let value = match passed_on.filter(|_| self.percent(60)) {
            Some(variable) => {
                scope = scope.done_with(|other| other.name == variable.name);
                at_site(named(&variable), result, &scope)
            }
            None => self.value(result, &scope),
        };
        statements.push(Site { kind: Kind::End { of_main: false }, scope }.empty());
        Term::new(Role::Fixed, "{$\n$\n}", [Term::join(statements, ""), value])
    }

    /// A top-level function, and the scope with it.
    pub(super) fn item(&mut self, ty: &Ty, scope: &Scope) -> (Term, Scope) {
        let variable = Variable { is_item: true, ..self.new_variable(ty) };
        let attribute = Term::annotation(if self.percent(70) { "#[noinline]\n" } else { "" }, None);
        let parts = [attribute, self.definition(ty, scope, Some(&variable))];
        let item = Term::new(Role::Statement, format!("$fn {}$\n", variable.name), parts);
        (item.tagged("dense: top-level function"), scope.with(&[variable]))
    }

    /// The end of a block with a new function before it.
    pub(super) fn grown_by_function(&mut self, ty: &Ty, end: &Site) -> Term {
        let (binding, scope) = if self.percent(25) {
            let variable = self.new_variable(ty);
            let definition = self.definition(ty, &end.scope, Some(&variable));
            let statement = Term::new(Role::Statement, format!("\nfn {}$", variable.name), [definition]);
            (statement, end.scope.with(&[variable]))
        } else {
            let function =
                if self.percent(30) { self.block(ty, &end.scope) } else { self.literal(ty, &end.scope) };
            self.binding(ty, function, &end.scope, 10)
        };
        Term::join(vec![binding, Site { kind: end.kind.clone(), scope }.empty()], "")
    }

    /// A function of two cells that is called at once, with the rest of `main` for its body: there, the outer
    /// names are parameters, which only may overlap. The body grows at [`STAGE_END`].
    pub(super) fn stage(&mut self, scope: &Scope) -> Term {
        let ty = stage();
        let shape = self.shapes.index(&ty);
        let seen = if self.rng.bool() { scope.clone() } else { scope.without(&cell()) };
        let inner = seen.with(&self.shapes.params(shape));
        let end = Site { kind: Kind::End { of_main: true }, scope: inner.clone() };
        let parts = [self.params(shape, &inner), end.empty(), self.value(&Ty::Int, &inner)];
        let function = Term::new(Role::Fixed, "(fn($) {$\n$\n})", parts);
        Term::statement("print($)", [self.opened(function, &ty, scope)]).tagged("dense: cells as parameters")
    }
}
