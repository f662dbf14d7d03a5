//! Cells, arrays and closures, and the places in them.

use super::types::{ALLOC, ANYTHING, HEAP, READ, TRAP, Ty};
use super::{Generator, Production, Value, Variable, Want};
use crate::term::{Role, Term};

pub(super) const PRODUCTIONS: &[Production<Value>] = &[
    ("allocation", 8, 0, |this, want| {
        (this.may(ALLOC) || want.ty.element().is_none()).then(|| this.fresh(want))
    }),
    ("if", 6, 0, Generator::branch),
    ("block", 3, 0, Generator::nested_block),
    ("call", 10, 0, Generator::call),
    ("read", 10, READ, Generator::read),
    ("slice", 6, TRAP, Generator::slice),
    ("repeated expression", 2, 0, Generator::repeat),
];

impl Generator {
    /// A new cell, array or closure.
    pub(super) fn fresh(&mut self, want: &Want) -> Value {
        let Some(element) = want.ty.element() else { return self.lambda(want) };
        self.trace.effects |= ALLOC;
        let first = self.value(&Want::stored(element)).term;
        let roots = if want.in_heap { HEAP } else { self.new_root() };
        self.trace.roots |= if want.in_heap || element.is_tracked() { HEAP } else { 0 };
        let mut value = match (&want.ty, self.rng.u32(..4)) {
            (Ty::Ref(_), _) => Value::new(&want.ty, roots, "ref($)", [first]),
            (_, 0) if self.may(TRAP) => {
                self.trace.effects |= TRAP;
                let second = self.value(&Want::stored(element)).term;
                Value::new(&want.ty, roots, "[$, $]", [first, second])
            }
            (_, 1) if self.may(TRAP) => {
                self.trace.effects |= TRAP;
                Value::new(&want.ty, roots, "array(2 + ($), $)", [self.index(), first])
            }
            _ => Value::new(&want.ty, roots, "array(3, $)", [first]),
        };
        value.term.feature = match element {
            Ty::Fn(_) => Some("stored closure"),
            _ => element.is_tracked().then_some("nested container"),
        };
        value
    }

    pub(super) fn slice(&mut self, want: &Want) -> Option<Value> {
        let fits = |found: &Variable| found.ty == want.ty && found.roots & want.excluded() == 0;
        let array = self.find_free(want.prefer, |found| matches!(found.ty, Ty::Array(_)) && fits(found))?;
        let name = &array.name;
        let bounds = if self.percent(75) { format!("len({name}) - 2, len({name})") } else { "0, 2".into() };
        self.use_variable(&array);
        Some(Value::new(&want.ty, array.roots, format!("slice({name}, {bounds})"), []))
    }

    /// A cell or an array whose elements `accept` takes: a name, or else an expression of its type.
    pub(super) fn container(&mut self, accept: impl Fn(&Ty) -> bool) -> Option<Value> {
        let (may_index, may_use_heap) = (self.may(TRAP), self.may_use_heap());
        let found = self.find_free(0, |found| {
            found
                .ty
                .element()
                .is_some_and(|element| accept(element) && (may_use_heap || !element.is_tracked()))
                && (may_index || matches!(found.ty, Ty::Ref(_)))
        })?;
        let container =
            if self.percent(80) { self.use_variable(&found) } else { self.value(&Want::any(&found.ty)) };
        self.trace.effects |= if matches!(found.ty, Ty::Array(_)) { TRAP } else { 0 };
        self.trace.roots |= if found.ty.element()?.is_tracked() { HEAP } else { 0 };
        Some(container)
    }

    pub(super) fn read(&mut self, want: &Want) -> Option<Value> {
        if want.ty.is_tracked() && want.excluded() & HEAP != 0 {
            return None;
        }
        let container = self.container(|element| element.fits(&want.ty))?;
        Some(self.load(container))
    }

    pub(super) fn load(&mut self, container: Value) -> Value {
        let element = container.ty.element().expect("only containers are loaded from");
        let roots = if element.is_tracked() { HEAP } else { 0 };
        self.trace.roots |= roots;
        self.trace.effects |= READ;
        if matches!(container.ty, Ty::Ref(_)) {
            return Value::new(element, roots, "(!$)", [container.term]);
        }
        self.trace.effects |= TRAP;
        Value::new(element, roots, "$[$]", [container.term, self.index()])
    }

    /// `place := value`, without its semicolon.
    pub(super) fn store(&mut self, container: Value) -> Term {
        let element = container.ty.element().expect("only containers are stored to");
        let target = container.term.clone();
        let (place, old) = match container.ty {
            Ty::Ref(_) => (target, "!$"),
            _ => (Term::new(Role::Fixed, "$[$]", [target, self.index()]), "$"),
        };
        let value = match element {
            Ty::Int if self.percent(35) => {
                Term::new(Role::Value(Ty::Int), self.next_number().to_string(), [])
            }
            Ty::Int if container.term.children.is_empty() && self.may(READ) && self.percent(35) => {
                self.trace.effects |= READ;
                Term::new(
                    Role::Value(Ty::Int),
                    format!("({old} * 3 + $)"),
                    [place.clone(), self.term(element)],
                )
            }
            _ => self.value(&Want::stored(element)).term,
        };
        Term::new(Role::Fixed, "$ := $", [place, value])
    }

    /// Scalars that show the state behind a value.
    pub(super) fn observe(&mut self, value: Value) -> Option<Term> {
        match &value.ty {
            Ty::Tensor => Some(Term::new(Role::Fixed, "tensor_index($, 1, 0)", [value.term])),
            Ty::Array(element) if **element == Ty::Int && value.term.children.is_empty() => {
                let array = || value.term.clone();
                Some(Term::new(Role::Fixed, "$[0], $[1], $[len($) - 1]", [(); 4].map(|()| array())))
            }
            Ty::Ref(_) | Ty::Array(_) => {
                let element = self.load(value);
                self.observe(element)
            }
            Ty::Fn(signature) if signature.effects & !ANYTHING == 0 => {
                let result = self.apply(value, &Want::any(&Ty::Unit), None);
                self.observe(result)
            }
            Ty::Fn(_) => None,
            _ => Some(value.term),
        }
    }
}
