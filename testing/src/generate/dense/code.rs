//! Expressions, statements and functions with the right scopes and shapes.

use super::sites::{Kind, Scope, Site, Variable};
use super::{Drafter, Ty, cell, is_higher_order};
use crate::term::{Role, Term};

/// Deeper expressions are as simple as their shape allows.
const MAX_DEPTH: u32 = 3;

fn expression(ty: &Ty, template: impl Into<String>, children: impl Into<Vec<Term>>) -> Term {
    Term::new(Role::Value(ty.clone()), template.into(), children)
}

fn named(variable: &Variable) -> Term {
    expression(&variable.ty, &*variable.name, [])
}

fn at_site(value: Term, ty: &Ty, scope: &Scope) -> Term {
    Term { site: Some(Site { kind: Kind::Value(ty.clone()), scope: scope.clone() }), ..value }
}

/// What a call or a load gives.
fn inside(ty: &Ty) -> Option<&Ty> {
    ty.element().or(ty.signature().map(|signature| &signature.result))
}

fn leads_to(ty: &Ty, wanted: &Ty) -> bool {
    inside(ty).is_some_and(|inner| inner == wanted || leads_to(inner, wanted))
}

impl Drafter {
    pub(super) fn value(&mut self, ty: &Ty, scope: &Scope) -> Term {
        self.depth += 1;
        let may_nest = self.depth <= MAX_DEPTH;
        let found = match self.rng.u32(..100) {
            0..4 if may_nest && ty.is_tracked() => Some(self.branch(ty, scope)),
            4..6 if may_nest && ty.is_tracked() => Some(self.block(ty, scope)),
            6..18 if may_nest => self.extracted(ty, scope),
            _ if *ty == Ty::Int => Some(self.sum(scope)),
            0..70 => self.variable(ty, scope),
            70..85 if *ty == cell() => self.variable(ty, scope),
            _ => None,
        };
        let term = found.unwrap_or_else(|| self.literal(ty, scope));
        self.depth -= 1;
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

    fn branch(&mut self, ty: &Ty, scope: &Scope) -> Term {
        let template = format!("(if {} {{ $ }} else {{ $ }})", scope.condition(self.rng.bool()));
        expression(ty, template, [self.value(ty, scope), self.value(ty, scope)]).tagged("dense: may-alias")
    }

    /// A value that outlives a name.
    fn block(&mut self, ty: &Ty, scope: &Scope) -> Term {
        let (binding, inner) = self.any_binding(scope);
        expression(ty, "({$\n$\n})", [binding, self.value(ty, &inner)]).tagged("dense: block")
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
    fn opened(&mut self, term: Term, ty: &Ty, scope: &Scope) -> Term {
        match ty {
            Ty::Fn(signature) => {
                let arguments = signature.params.iter().map(|(ty, _)| self.value(ty, scope)).collect();
                expression(&signature.result, "$($)", [term, Term::join(arguments, ", ")])
                    .tagged("dense: call")
            }
            Ty::Array(element) => expression(element, "$[0]", [term]),
            Ty::Ref(element) => expression(element, "(!$)", [term]),
            _ => term,
        }
    }

    fn literal(&mut self, ty: &Ty, scope: &Scope) -> Term {
        match ty {
            Ty::Fn(_) => expression(ty, "(fn$)", [self.definition(ty, scope, false)]),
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

    /// A function from its `(` on.
    fn definition(&mut self, ty: &Ty, scope: &Scope, needs_result: bool) -> Term {
        let (shape, result) = (self.shapes.index(ty), inside(ty).expect("a function has a result"));
        let mut scope = scope.done_with(|_| true).with(&self.shapes.params(shape));
        let params = self.params(shape, &scope);
        let declared = match needs_result {
            true => self.result(shape, result, &scope),
            false if self.percent(if result.is_tracked() { 35 } else { 5 }) => {
                Term::new(Role::Annotation, "$", [self.result(shape, result, &scope)])
            }
            false => Term::text(""),
        };
        let mut statements = Vec::new();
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
        Term::new(Role::Fixed, "($)$ {$\n$\n}", [params, declared, Term::join(statements, ""), value])
    }

    /// A top-level function, and the scope with it.
    pub(super) fn item(&mut self, ty: &Ty, scope: &Scope) -> (Term, Scope) {
        let variable = Variable { is_item: true, ..self.new_variable(ty) };
        let attribute = Term::annotation(if self.percent(70) { "#[noinline]\n" } else { "" }, None);
        let parts = [attribute, self.definition(ty, scope, true)];
        let item = Term::new(Role::Statement, format!("$fn {}$\n", variable.name), parts);
        (item.tagged("dense: top-level function"), scope.with(&[variable]))
    }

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

    /// The end of a block with a new function before it.
    pub(super) fn grown_by_function(&mut self, ty: &Ty, end: &Site) -> Term {
        let function = self.literal(ty, &end.scope);
        let (binding, scope) = self.binding(ty, function, &end.scope, 10);
        Term::join(vec![binding, Site { kind: end.kind.clone(), scope }.empty()], "")
    }

    /// A statement, and the scope after it.
    fn statement(&mut self, scope: &Scope) -> (Term, Scope) {
        self.depth += 1;
        let found = match (self.rng.u32(..100), scope.has_idle()) {
            (0..82, true) | (0..35, false) => self.use_of_a_name(scope),
            (82..97, true) | (35..45, false) => self.restatement(scope),
            (45..85, false) => self.store(scope).map(|store| (store, scope.clone())),
            _ => Some(self.any_binding(scope)),
        };
        let made = found.or_else(|| Some((self.store(scope)?, scope.clone())));
        let made = made.unwrap_or_else(|| self.any_binding(scope));
        self.depth -= 1;
        made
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

    fn any_binding(&mut self, scope: &Scope) -> (Term, Scope) {
        let ty = if self.percent(50) { cell() } else { self.shapes.any(&mut self.rng) };
        let value = if self.percent(30) { self.branch(&ty, scope) } else { self.literal(&ty, scope) };
        self.binding(&ty, value, scope, 25)
    }

    fn binding(&mut self, ty: &Ty, value: Term, scope: &Scope, chance_of_type: u32) -> (Term, Scope) {
        let variable = self.new_variable(ty);
        let parts = [self.ascription(ty, scope, chance_of_type), value];
        (Term::statement(&format!("let {}$ = $", variable.name), parts), scope.with(&[variable]))
    }

    fn new_variable(&mut self, ty: &Ty) -> Variable {
        let prefix = match ty {
            Ty::Fn(_) => 'f',
            _ if ty.is_tracked() => 'r',
            _ => 'v',
        };
        Variable::local(format!("{prefix}{}", self.next_number()), ty)
    }
}
