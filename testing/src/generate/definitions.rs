//! Lambdas, top-level functions and `main`.

use std::rc::Rc;

use super::types::{
    ANYTHING, DIVERGE, Effects, FATAL, HEAP, Permit, Roots, Signature, TRAP, Ty, UNKNOWN, effect_list,
};
use super::{Generator, MAIN, Trace, Usage, Value, Want, main_params};
use crate::term::{Role, Term};

/// A definition from its `(` on, with the type that its body gives it and what it captures.
struct Definition {
    term: Term,
    ty: Ty,
    roots: Roots,
}

/// Functions that may call one another, each with an `i64` of fuel as its first parameter.
type Group = [(String, Ty)];

impl Generator {
    pub(super) fn items(&mut self) -> Term {
        let mut items = Vec::new();
        for _ in 0..self.rng.u32(..4) {
            self.budget = self.rng.i32(3..16);
            items.extend(self.functions());
        }
        items.push(self.main());
        let helpers = self.helpers.iter().map(|helper| Term::new(Role::Statement, format!("{helper}\n"), []));
        Term::join(helpers.chain(items).collect(), "")
    }

    fn main(&mut self) -> Term {
        let mut uncalled = self.variables.clone();
        MAIN.iter().for_each(|(name, ty, _)| self.declare(name, ty, 0, Usage::Free));
        let first_local = self.variables.len();
        let mut lines = Vec::new();
        for _ in 0..self.rng.u32(1..4) {
            self.budget = 2;
            let ty = if self.percent(60) { Ty::Ref(Rc::new(Ty::Int)) } else { self.tracked_type(2) };
            lines.push(self.binding(&ty));
        }
        for _ in 0..self.rng.u32(3..9) {
            self.budget = self.rng.i32(2..10);
            lines.push(self.statements(1));
            lines.extend(uncalled.pop().map(|function| self.exercise(&function)));
        }
        self.budget = 0;
        let mut shown = self.variables.clone();
        shown.drain(first_local - MAIN.len()..first_local);
        for variable in shown.into_iter().filter(|variable| variable.usage == Usage::Free) {
            if self.percent(if variable.ty.signature().is_some() { 50 } else { 80 }) {
                let value = self.use_variable(&variable);
                lines.extend(self.observe(value).map(|state| Term::statement("print($)", [state])));
            }
        }
        let (params, lines) = (main_params(), Term::join(lines, ""));
        match self.percent(20) {
            true => {
                let template = format!("fn main({params}) -> i64 {{$\n$\n}}\n");
                Term::new(Role::Fixed, template, [lines, self.term(&Ty::Int)])
            }
            false => Term::new(Role::Fixed, format!("fn main({params}) {{$\n}}\n"), [lines]),
        }
    }

    /// One function, or two that call each other.
    fn functions(&mut self) -> Vec<Term> {
        let is_recursive = self.sometimes("recursion", 25);
        let is_total = self.sometimes("total", 15);
        let count = if is_recursive && self.percent(30) { 2 } else { 1 };
        let effects = if is_total { ANYTHING & !UNKNOWN } else { self.allowed };
        let declare =
            |this: &mut Self| (format!("top{}", this.next_number()), this.own_type(is_recursive, effects));
        let group: Vec<(String, Ty)> = (0..count).map(|_| declare(self)).collect();
        let callable = if is_recursive { &group[..] } else { &[] };
        let made: Vec<Definition> = group.iter().map(|(_, ty)| self.define(ty, 0, callable, true)).collect();
        let roots = made.iter().fold(0, |roots, definition| roots | definition.roots);
        let mut items = Vec::new();
        for ((name, _), Definition { term, mut ty, .. }) in group.iter().zip(made) {
            let attribute = match (is_total, self.percent(50)) {
                (true, _) => Term::annotation("#[total]\n", None).tagged("total"),
                (_, true) => Term::annotation("#[noinline]\n", None).tagged("noinline"),
                _ => Term::text(""),
            };
            if let (Ty::Fn(signature), true) = (&mut ty, is_total && !term.render().contains("effects")) {
                Rc::make_mut(signature).effects &= !(TRAP | DIVERGE);
            }
            let public = Term::annotation(if self.percent(15) { "pub " } else { "" }, None);
            self.declare(name, &ty, roots, Usage::Free);
            let item = Term::new(Role::Statement, format!("$$fn {name}$\n"), [attribute, public, term]);
            items.push(if count == 2 { item.tagged("mutual recursion") } else { item });
        }
        items
    }

    fn own_type(&mut self, is_recursive: bool, allowed: Effects) -> Ty {
        let mut signature =
            if self.sometimes("tangles", 50) { self.tangled_signature() } else { self.signature(2) };
        signature.effects = (signature.effects | FATAL) & allowed;
        if is_recursive {
            for (_, permit) in &mut signature.params {
                if let Permit::Sibling(index) = permit {
                    *index += 1;
                }
            }
            let shifted: Vec<Permit> = (1..=signature.params.len()).map(Permit::Enclosing).collect();
            signature.result = signature.result.instantiate(&shifted);
            signature.params.insert(0, (Ty::Int, Permit::Nothing));
            signature.effects |= DIVERGE;
        }
        Ty::Fn(Rc::new(signature))
    }

    pub(super) fn recursive_closure(&mut self) -> Term {
        let ty = self.own_type(true, ANYTHING);
        let group = [(self.new_name(&ty), ty)];
        let Definition { term, ty, roots } = self.define(&group[0].1, 0, &group, true);
        self.declare(&group[0].0, &ty, roots, Usage::Free);
        let definition = Term::new(Role::Statement, format!("\nfn {}$", group[0].0), [term]);
        self.with_exercise(definition)
    }

    pub(super) fn lambda(&mut self, want: &Want) -> Value {
        let writes_result = self.percent(15);
        let Definition { term, ty, roots } = self.define(&want.ty, want.excluded(), &[], writes_result);
        let escapes = self.depth > 1 && roots != 0;
        Value::new(&ty, roots, "(fn$)", [term]).tagged(if escapes { "capturing closure" } else { "closure" })
    }

    fn define(&mut self, ty: &Ty, excluded: Roots, group: &Group, writes_result: bool) -> Definition {
        let wanted = ty.signature().expect("only functions are defined");
        let outer = self.existing_roots();
        let context = (self.forbidden, self.allowed);
        self.forbidden |= excluded & outer;
        self.allowed = wanted.effects;
        self.depth += 1;
        let names: Vec<String> = wanted.params.iter().map(|(ty, _)| self.new_name(ty)).collect();
        let ((params, body), trace) = self.traced(|this| {
            this.scoped(|this| (this.params(wanted, &names), this.function_body(wanted, &names, group)))
        });
        self.depth -= 1;
        (self.forbidden, self.allowed) = context;

        let is_shape_only = wanted.result.signature().is_some_and(|result| result.effects == ANYTHING);
        let mut signature = Signature { effects: trace.effects, ..Signature::clone(wanted) };
        if is_shape_only && group.is_empty() {
            signature.result = wanted.result.joining(&body.ty, &body.ty);
        }
        let header = self.result_and_effects(&mut signature, &names, writes_result);
        let roots = trace.roots & outer | if wanted.result_in_heap { HEAP } else { 0 };
        self.include(Trace { roots, effects: 0 });
        let term = Term::new(Role::Fixed, "($)$ $", [params, header, body.term]);
        Definition { term, ty: Ty::Fn(Rc::new(signature)), roots }
    }

    fn params(&mut self, signature: &Signature, names: &[String]) -> Term {
        let outer = self.existing_roots() & !self.forbidden;
        let own: Vec<Roots> = names.iter().map(|_| self.new_root()).collect();
        let (mut terms, mut reached) = (Vec::new(), Vec::new());
        for (index, ((ty, permit), name)) in signature.params.iter().zip(names).enumerate() {
            let (roots, feature) = match permit {
                _ if !ty.is_tracked() => (0, None),
                Permit::Nothing | Permit::Enclosing(_) => (own[index], None),
                Permit::Any => (own.iter().fold(outer, |all, roots| all | roots), Some("parameter ^{*}")),
                Permit::Heap => (HEAP, Some("parameter ^{@heap}")),
                Permit::Sibling(other) => (own[index] | reached[*other], Some("parameter ^{sibling}")),
                Permit::Outer(_, roots) => (own[index] | roots, Some("parameter ^{outer}")),
            };
            self.trace.roots |= if *permit == Permit::Heap { HEAP } else { 0 };
            let mutant = ty.is_tracked().then(|| match self.percent(30) {
                true => "^{*}".into(),
                false => format!("^{{{}}}", self.wild_names(&[]).join(", ")),
            });
            let (written, qualifier) = permit.written(ty, names, 0);
            let qualifier = Term { feature, ..Term::annotation(qualifier, mutant) };
            let mut term = Term::new(Role::Fixed, format!("{name}: {written}$"), [qualifier]);
            term.feature =
                ty.signature().filter(|f| f.effects != ANYTHING).map(|_| "parameter with written effects");
            terms.push(term);
            reached.push(roots);
            self.declare(name, ty, roots, Usage::Free);
        }
        Term::join(terms, ", ")
    }

    fn function_body(&mut self, signature: &Signature, names: &[String], group: &Group) -> Value {
        let params = &self.variables[self.variables.len() - names.len()..];
        let permits: Vec<Permit> =
            params.iter().map(|param| Permit::Outer(param.name.clone(), param.roots)).collect();
        let want =
            Want { in_heap: signature.result_in_heap, ..Want::any(&signature.result.instantiate(&permits)) };
        self.budget = self.budget.max(if self.depth < 4 { 3 } else { 0 });
        let least =
            usize::from(want.ty == Ty::Unit || signature.params.iter().any(|(ty, _)| ty.is_tracked()));
        if group.is_empty() {
            return self.block(&want, least..least + 3);
        }
        let (fuel, base) = (&names[0], self.block(&want, 0..1));
        for (name, ty) in group {
            self.declare(name, ty, self.trace.roots & HEAP, Usage::Recursive(fuel.clone()));
        }
        self.budget += 5;
        let step = self.block(&want, 1..4);
        self.trace.effects |= DIVERGE | if group.len() > 1 { self.allowed } else { 0 };
        let template = format!("{{\nif {fuel} < 1 || {fuel} > 3 $ else $\n}}");
        Value::new(&signature.result, base.roots | step.roots, template, [base.term, step.term]).fixed()
    }

    /// What stands between the parameters and the body.
    fn result_and_effects(
        &mut self,
        signature: &mut Signature,
        names: &[String],
        writes_result: bool,
    ) -> Term {
        let own = signature.own_keys(names);
        let own: Vec<&str> = own.iter().map(String::as_str).collect();
        let permits: Vec<Permit> = names.iter().map(|name| Permit::Outer(name.clone(), 0)).collect();
        let shape = format!(" -> {}", signature.result.instantiate(&permits).written());
        if !writes_result && !signature.result_in_heap {
            let effects = effect_list(self.rng.u8(..) | signature.effects, &self.wild_names(&own));
            return Term::annotation("", Some(format!("{shape}{effects}")));
        }
        let wild = format!("^{{{}}}", self.wild_names(&[&own[..], &["new", "@heap"]].concat()).join(", "));
        let qualifier = match &signature.result {
            result if !result.is_tracked() => Term::text(""),
            _ if signature.result_in_heap => Term::annotation("^{@heap}", Some(wild)),
            _ if self.sometimes("written result", 20) => {
                signature.effects |= super::types::ALLOC;
                Term::annotation(format!("^{{{}, new}}", own.join(", ")), Some(wild)).tagged("written result")
            }
            _ => Term::annotation("", Some(wild)),
        };
        let wild = effect_list(signature.effects, &self.wild_names(&own));
        let effects = match self.sometimes("written effects", 20) {
            true => {
                let list = effect_list(signature.effects, &signature.own_keys(names));
                Term::annotation(list, Some(wild)).tagged("definition with written effects")
            }
            false => Term::annotation("", Some(wild)),
        };
        Term::new(Role::Fixed, format!("{shape}$$"), [qualifier, effects])
    }
}
