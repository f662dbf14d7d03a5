//! Calls, with arguments that overlap as far as their parameters permit.

use std::rc::Rc;

use super::types::{ALLOC, HEAP, Permit, READ, Roots, Signature, TRAP, Ty};
use super::{Generator, Usage, Value, Variable, Want};
use crate::term::Term;

impl Generator {
    pub(super) fn call(&mut self, want: &Want) -> Option<Value> {
        let gives = |signature: &Signature| {
            signature.result.fits(&want.ty)
                && (!want.in_heap || !want.ty.is_tracked() || signature.result_in_heap)
        };
        self.call_where(want, gives)
    }

    /// A call of a function that `accept` takes: one in scope, one that it returns, or a stored one.
    pub(super) fn call_where(&mut self, want: &Want, accept: impl Fn(&Signature) -> bool) -> Option<Value> {
        let (allowed, nonzero) = (self.allowed, self.nonzero.clone());
        let callable = |signature: &Signature| {
            let needs_cells = signature.params.iter().any(|(ty, _)| ty.element().is_some());
            signature.effects & !allowed == 0 && (allowed & ALLOC != 0 || !needs_cells)
        };
        let fits = |ty: &Ty| ty.signature().is_some_and(|signature| callable(signature) && accept(signature));
        let excluded = if want.ty.is_tracked() { want.avoid } else { 0 };
        let usable = |found: &Variable| {
            found.roots & excluded == 0
                && !matches!(&found.usage, Usage::Guarded(by) if !nonzero.contains(by))
        };
        if self.percent(25)
            && self.may(READ | TRAP)
            && let Some(container) = self.container(fits)
        {
            let callee = self.load(container);
            return Some(self.apply(callee, want, None).tagged("call of a stored closure"));
        }
        let is_curried = |ty: &Ty| ty.signature().is_some_and(|outer| callable(outer) && fits(&outer.result));
        let found = self.find(0, |found| usable(found) && (fits(&found.ty) || is_curried(&found.ty)))?;
        let fuel = match &found.usage {
            Usage::Recursive(fuel) => Some(fuel.clone()),
            _ => None,
        };
        if fits(&found.ty) && found.usage == Usage::Free && self.percent(12) {
            let callee = self.value(&Want { avoid: excluded, ..Want::any(&found.ty) });
            return Some(self.apply(callee, want, None));
        }
        let mut callee = self.use_variable(&found);
        if found.usage != Usage::Free {
            callee.term.mutant = None;
        }
        let result = self.apply(callee, want, fuel);
        Some(if fits(&found.ty) { result } else { self.apply(result, want, None).tagged("curried call") })
    }

    /// Statements that call the function, and what it returns, so that no definition goes untried.
    pub(super) fn exercise(&mut self, function: &Variable) -> Term {
        let (mut lines, mut next) = (Vec::new(), Some(function.clone()));
        while let Some(function) = next.take() {
            if !function.ty.signature().is_some_and(|signature| self.may(signature.effects | ALLOC)) {
                break;
            }
            self.budget = self.budget.max(2);
            let callee = self.use_variable(&function);
            let result = self.apply(callee, &Want::any(&Ty::Unit), None);
            let is_tracked = result.ty.is_tracked();
            lines.push(self.consume(result).tagged("call statement"));
            next = self.variables.last().filter(|_| is_tracked).cloned();
        }
        Term::join(lines, "")
    }

    /// The definition of the newest variable and, more often than not, a call of it.
    pub(super) fn with_exercise(&mut self, definition: Term) -> Term {
        match self.variables.last().cloned().filter(|_| self.percent(70)) {
            Some(function) => Term::join(vec![definition, self.exercise(&function)], ""),
            None => definition,
        }
    }

    /// Calls `callee`. With `fuel`, the call is recursive, and the first argument is less than that.
    pub(super) fn apply(&mut self, callee: Value, want: &Want, fuel: Option<String>) -> Value {
        let signature = Rc::clone(callee.ty.signature().expect("only functions are called"));
        let (mut arguments, mut reached): (Vec<Term>, Vec<Roots>) = (Vec::new(), Vec::new());
        let mut feature = fuel.as_ref().map(|_| "recursive call");
        self.depth += 1;
        for (index, (ty, permit)) in signature.params.iter().enumerate() {
            if let Some(fuel) = fuel.as_ref().filter(|_| index == 0) {
                arguments.push(Term::text(format!("{fuel} - 1")));
                reached.push(0);
                continue;
            }
            let others = reached.iter().fold(callee.roots, |all, roots| all | roots);
            let mut avoid = must_avoid(&signature, index, callee.roots, &reached);
            avoid |= if signature.result.is_tracked() { want.avoid } else { 0 };
            avoid |= match permit {
                Permit::Sibling(other) if ty.acts_on(permit) => !reached[*other],
                Permit::Outer(_, roots) if ty.acts_on(permit) => !roots,
                _ => 0,
            };
            let wanted =
                Want { ty: ty.clone(), avoid, prefer: others & !avoid, in_heap: *permit == Permit::Heap };
            let argument = self.value(&wanted);
            if argument.roots & others != 0 {
                feature = feature.or(Some("overlapping argument"));
            } else if ty.signature().is_some() {
                feature = feature.or(Some("function argument"));
            }
            reached.push(argument.roots);
            arguments.push(argument.term);
        }
        self.depth -= 1;
        self.trace.effects |= signature.effects;
        let roots = match &signature.result {
            _ if signature.result_in_heap => HEAP,
            result if result.is_tracked() => {
                reached.iter().fold(callee.roots | self.new_root(), |a, b| a | b)
            }
            _ => 0,
        };
        self.trace.roots |= roots & HEAP;
        let permit = |(argument, &roots): (&Term, &Roots)| match argument
            .template
            .chars()
            .all(char::is_alphanumeric)
        {
            true => Permit::Outer(argument.template.to_string(), roots),
            false => Permit::Nothing,
        };
        let result =
            signature.result.instantiate(&arguments.iter().zip(&reached).map(permit).collect::<Vec<_>>());
        let mut value = Value::new(&result, roots, "$($)", [callee.term, Term::join(arguments, ", ")]);
        value.term.feature = feature;
        value
    }
}

/// What argument `index` must not reach, given what the callee and the arguments before it do.
fn must_avoid(signature: &Signature, index: usize, callee: Roots, before: &[Roots]) -> Roots {
    let permit = &signature.params[index].1;
    let of_callee = match permit {
        Permit::Any => return 0,
        Permit::Heap => callee & !HEAP,
        Permit::Outer(_, roots) => callee & !roots,
        Permit::Nothing | Permit::Sibling(_) | Permit::Enclosing(_) => callee,
    };
    let separate = |&(other, _): &(usize, &Roots)| {
        let theirs = &signature.params[other].1;
        !(*theirs == Permit::Any
            || *permit == Permit::Sibling(other)
            || (permit, theirs) == (&Permit::Heap, &Permit::Heap))
    };
    let is_demanded_later = |(_, later): &(Ty, Permit)| *later == Permit::Heap && *permit != Permit::Heap;
    let heap = if signature.params[index..].iter().any(is_demanded_later) { HEAP } else { 0 };
    before.iter().enumerate().filter(separate).fold(of_callee | heap, |all, (_, roots)| all | roots)
}

impl Value {
    pub(super) fn tagged(mut self, feature: &'static str) -> Self {
        self.term.feature = Some(feature);
        self
    }
}
