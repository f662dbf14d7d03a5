//! Statements.

use std::rc::Rc;

use super::types::{ALLOC, ANYTHING, DIVERGE, FATAL, HEAP, IO, READ, Signature, TRAP, Ty, WRITE};
use super::{Generator, Production, Usage, Value, Want};
use crate::term::{Role, Term};

const PRODUCTIONS: &[Production<Term>] = &[
    ("let of a scalar", 8, 0, |this, _| {
        let ty = this.scalar_type();
        Some(this.binding(&ty))
    }),
    ("let of a tracked value", 9, ALLOC, |this, _| {
        let ty = this.tracked_type(2);
        Some(this.binding(&ty))
    }),
    ("let of a closure", 5, 0, |this, _| {
        let signature =
            if this.sometimes("tangles", 50) { this.tangled_signature() } else { this.signature(2) };
        let definition = this.binding(&Ty::Fn(Rc::new(Signature { effects: ANYTHING, ..signature })));
        Some(this.with_exercise(definition))
    }),
    ("let of an alias", 7, 0, Generator::alias),
    ("retyped function", 3, 0, Generator::retyped_function),
    ("named condition", 2, 0, Generator::named_condition),
    ("escaping closure", 2, ALLOC, Generator::escaping_closure),
    ("let of a call", 6, 0, |this, want| {
        let value = this.call_where(want, |signature| signature.result != Ty::Unit)?;
        Some(this.bind(value))
    }),
    ("write", 12, WRITE, Generator::write),
    ("conditional write", 3, WRITE, |this, want| {
        let condition = this.scalar_leaf(&Ty::Bool).term;
        Some(Term::statement("if $ {$\n}", [condition, this.scoped(|this| this.write(want))?]))
    }),
    ("overwrite", 4, READ | WRITE, Generator::overwrite),
    ("call statement", 10, 0, |this, want| {
        let value = this.call_where(want, |_| true)?;
        Some(if this.percent(50) { Term::statement("$", [value.term]) } else { this.consume(value) })
    }),
    ("print", 6, IO, Generator::print),
    ("print of state", 6, ANYTHING, |this, _| {
        let variable = this.find_free(0, |found| found.ty.is_tracked()).filter(|_| this.may_use_heap())?;
        let value = this.use_variable(&variable);
        Some(Term::statement("print($)", [this.observe(value)?]))
    }),
    ("if statement", 5, 0, Generator::if_statement),
    ("for", 5, 0, Generator::for_loop),
    ("while", 2, ALLOC | DIVERGE, Generator::while_loop),
    ("recursive closure", 2, 0, |this, _| (this.depth < 4).then(|| this.recursive_closure())),
    ("guard", 3, TRAP, Generator::guarded_statement),
    ("guarded closure", 1, 0, Generator::guarded_closure),
    ("unguarded hazard", 6, FATAL | TRAP, Generator::fatal),
    ("extern", 1, ANYTHING, Generator::extern_call),
];

impl Generator {
    pub(super) fn statements(&mut self, count: usize) -> Term {
        let mut statements = Vec::new();
        while statements.len() < count && self.budget > 0 && self.depth < 7 {
            let Some((feature, statement)) = self.choose(PRODUCTIONS, &Want::any(&Ty::Unit)) else { break };
            statements.push(statement.tagged(feature));
        }
        Term::join(statements, "")
    }

    pub(super) fn binding(&mut self, ty: &Ty) -> Term {
        let in_heap = ty.is_tracked() && self.may_use_heap() && self.sometimes("containers", 25);
        let want = Want { in_heap, ..Want::any(ty) };
        let value = if ty.is_tracked() && self.percent(35) { self.fresh(&want) } else { self.value(&want) };
        self.bind(value)
    }

    /// Another name for what may be a known value.
    fn alias(&mut self, _: &Want) -> Option<Term> {
        let original = self.find_free(0, |found| found.roots != 0)?;
        let ty = original.ty.clone();
        let mut want = Want { prefer: original.roots, ..Want::any(&ty) };
        if self.may(TRAP)
            && self.percent(70)
            && let Some(slice) = self.slice(&want)
        {
            self.trace.effects |= TRAP;
            return Some(self.bind(slice.tagged("slice")));
        }
        let first = self.use_variable(&original);
        want.prefer = !original.roots;
        let (second, condition) = (self.leaf(&want), self.scalar_leaf(&Ty::Bool).term);
        let value = Value::new(
            &ty,
            first.roots | second.roots,
            "(if $ { $ } else { $ })",
            [condition, first.term, second.term],
        );
        Some(self.bind(value.tagged("may-alias")))
    }

    /// A function under a type whose effects are on other keys. Only the checker knows whether it fits.
    fn retyped_function(&mut self, _: &Want) -> Option<Term> {
        let has_effects = |ty: &Ty| ty.signature().is_some_and(|f| f.effects & (READ | WRITE) != 0);
        let original = self.find_free(0, |found| has_effects(&found.ty))?;
        let other = if original.roots == HEAP { "@heap" } else { "self, @heap" };
        let mut keys = original.ty.signature()?.params_outside_heap();
        keys.push(self.one_of(&["self", "self", other]).into());
        let written = format!(": {}", original.ty.written_with_keys(&keys)?);
        let (value, name) = (self.use_variable(&original), self.new_name(&original.ty));
        self.declare(&name, &original.ty, original.roots, Usage::Free);
        let annotation = Term::annotation(written, Some(self.wild_type(&original.ty)));
        let binding = Term::statement(&format!("let {name}$ = $"), [annotation, value.term]);
        Some(self.with_exercise(binding))
    }

    /// A condition that the branch uses again.
    fn named_condition(&mut self, _: &Want) -> Option<Term> {
        let operator = self.one_of(&["&&", "||"]);
        let operands = [self.term(&Ty::Bool), self.term(&Ty::Bool)];
        let name = self.new_name(&Ty::Bool);
        self.declare(&name, &Ty::Bool, 0, Usage::Free);
        let again = self.scoped(|this| this.consume(Value::new(&Ty::Bool, 0, name.clone(), [])));
        let template = format!("let {name} = $ {operator} $;\nif {name} {{$$\n}}");
        let [first, second] = operands;
        Some(Term::statement(&template, [first, second, again, self.body()]))
    }

    /// A closure that outlives the names of the cells that it uses.
    fn escaping_closure(&mut self, _: &Want) -> Option<Term> {
        let cell = Ty::Ref(Rc::new(Ty::Int));
        let (lines, closure) = self.scoped(|this| {
            let lines = vec![this.binding(&cell), this.statements(1)];
            let signature = if this.rng.bool() { this.tangled_signature() } else { this.signature(1) };
            let closure = this.lambda(&Want::any(&Ty::Fn(Rc::new(signature))));
            (Term::join(lines, ""), closure)
        });
        let name = self.new_name(&closure.ty);
        let ty = closure.ty.forgetting(&self.local_names(|_| true));
        self.declare(&name, &ty, closure.roots, Usage::Free);
        Some(self.with_exercise(Term::statement(&format!("let {name} = {{$\n$\n}}"), [lines, closure.term])))
    }

    pub(super) fn bind(&mut self, mut value: Value) -> Term {
        let mut name = self.new_name(&value.ty);
        if value.ty.element().is_some()
            && self.sometimes("shadowing", 5)
            && let Some(hidden) = self.find_free(0, |found| found.ty == value.ty)
        {
            name = hidden.name;
            self.variables
                .iter_mut()
                .filter(|found| found.name == name)
                .for_each(|found| found.roots |= value.roots);
        }
        let annotation = self.written_type(&mut value);
        self.declare(&name, &value.ty, value.roots, Usage::Free);
        Term::statement(&format!("let {name}$ = $"), [annotation, value.term])
    }

    /// Nothing, or a type that covers the value's and may be wider.
    fn written_type(&mut self, value: &mut Value) -> Term {
        let mutant = value.ty.is_tracked().then(|| self.wild_type(&value.ty));
        let in_heap = value.roots == HEAP && self.percent(60);
        if !in_heap && !self.sometimes("written type", 20) {
            return Term::annotation("", mutant);
        }
        if let Ty::Fn(signature) = &value.ty {
            let effects = signature.effects | self.rng.u8(..) & self.rng.u8(..) & ANYTHING;
            value.ty = Ty::Fn(Rc::new(Signature { effects, ..Signature::clone(signature) }));
        }
        let mut qualifier = String::new();
        if in_heap {
            qualifier = "^{@heap}".into();
            self.trace.roots |= HEAP;
        } else if value.ty.is_tracked() && self.percent(70) {
            let wider = self.find_free(0, |found| found.roots != 0).filter(|_| self.percent(50));
            value.roots |= wider.map_or(0, |wider| wider.roots);
            let mut names = self.local_names(|roots| roots & value.roots != 0 && roots & !value.roots == 0);
            names.extend((value.roots & HEAP != 0).then(|| "@heap".into()));
            let named = self.variables.iter().filter(|found| names.contains(&found.name));
            if named.fold(value.roots & !HEAP, |left, found| left & !found.roots) != 0 || self.percent(30) {
                names.push("new".into());
                value.roots |= self.new_root();
            }
            self.trace.roots |= value.roots;
            qualifier = format!("^{{{}}}", names.join(", "));
        }
        Term::annotation(format!(": {}{qualifier}", value.ty.written()), mutant).tagged("written type")
    }

    /// The tracked values in scope that a type can name, and whose roots `accept` takes.
    pub(super) fn local_names(&self, accept: impl Fn(super::Roots) -> bool) -> Vec<String> {
        let nameable = self.variables.iter().filter(|found| {
            found.ty.is_tracked() && found.usage == Usage::Free && !found.name.starts_with("top")
        });
        nameable.filter(|found| accept(found.roots)).map(|found| found.name.clone()).collect()
    }

    /// A random part of the names in scope and of `others`.
    pub(super) fn wild_names(&mut self, others: &[&str]) -> Vec<String> {
        let mut names = self.local_names(|_| true);
        names.drain(..names.len().saturating_sub(4));
        names.extend(others.iter().map(|&other| other.into()));
        names.retain(|_| self.rng.bool());
        names
    }

    fn wild_type(&mut self, ty: &Ty) -> String {
        let qualifier = self.wild_names(&["new", "@heap"]).join(", ");
        let keys = self.wild_names(&["self", "@heap"]);
        match ty.written_with_keys(&keys).filter(|_| self.percent(70)) {
            Some(written) => format!(": {written}"),
            None => format!(": {}^{{{qualifier}}}", ty.written()),
        }
    }

    /// A statement that makes the value matter.
    pub(super) fn consume(&mut self, value: Value) -> Term {
        let printable = matches!(value.ty, Ty::Int | Ty::Float | Ty::Bool);
        if printable && self.may(IO) && self.percent(70) {
            self.trace.effects |= IO;
            return Term::statement("print($)", [value.term]);
        }
        let holds_it = |ty: &Ty| matches!(ty, Ty::Ref(held) if **held == value.ty);
        match self.find_free(0, |found| printable && holds_it(&found.ty)).filter(|_| self.may(WRITE)) {
            Some(cell) => {
                self.trace.effects |= WRITE;
                Term::statement("$ := $", [self.use_variable(&cell).term, value.term])
            }
            None => self.bind(value),
        }
    }

    fn write(&mut self, _: &Want) -> Option<Term> {
        let container = self.container(|_| true)?;
        Some(Term::statement("$", [self.store(container)]))
    }

    /// A read, writes that are dead but for the last, and a late use of what was read.
    fn overwrite(&mut self, _: &Want) -> Option<Term> {
        let cell = self.find_free(0, |found| found.ty == Ty::Ref(Rc::new(Ty::Int)))?;
        let cell = self.use_variable(&cell);
        let name = self.new_name(&Ty::Int);
        let mut lines = vec![Term::statement(&format!("let {name} = !$"), [cell.term.clone()])];
        for _ in 0..2 {
            lines.push(Term::statement("$", [self.store(cell.clone())]));
        }
        let late = self.scoped(|this| this.consume(Value::new(&Ty::Int, 0, name.clone(), [])));
        lines.push(match self.percent(60) {
            true => Term::statement("if $ {$\n}", [self.scalar_leaf(&Ty::Bool).term, late]),
            false => late,
        });
        Some(Term::join(lines, ""))
    }

    fn print(&mut self, _: &Want) -> Option<Term> {
        let mut items = Vec::new();
        for _ in 0..self.rng.u32(1..3) {
            items.push(match (self.scalar_type(), self.rng.u32(..12)) {
                (_, 0) => Term::text(self.one_of(&["\"text\"", "\"%d \\\"é\\\" */\"", "\"\""])),
                (_, 1) => Term::new(Role::Fixed, "char(32 + ($ & 63))", [self.term(&Ty::Int)]),
                (Ty::Float, 2..5) => Term::new(Role::Fixed, "fixed($)", [self.term(&Ty::Float)]),
                (Ty::Tensor, _) => self.term(&Ty::Float),
                (ty, _) => self.term(&ty),
            });
        }
        Some(Term::statement("print($)", [Term::join(items, ", ")]))
    }

    fn body(&mut self) -> Term {
        let count = self.rng.usize(1..4);
        self.scoped(|this| this.statements(count))
    }

    fn if_statement(&mut self, _: &Want) -> Option<Term> {
        let (condition, then) = (self.term(&Ty::Bool), self.body());
        Some(match self.percent(40) {
            true => Term::statement("if $ {$\n} else {$\n}", [condition, then, self.body()]),
            false => Term::statement("if $ {$\n}", [condition, then]),
        })
    }

    fn for_loop(&mut self, _: &Want) -> Option<Term> {
        let known = self.find_free(0, |found| ["zero", "one", "three"].contains(&&*found.name));
        let range = match (self.rng.u32(..10), known) {
            (0..3, Some(bound)) => Term::text(format!("0..{}", bound.name)),
            (0..6, _) => {
                Term::text(self.one_of(&["0..2", "0..2", "0..3", "1..3", "0..1", "0..0", "2..1", "(-1)..1"]))
            }
            (6, _) => Term::new(Role::Fixed, "($)..2", [self.index()]),
            _ => Term::new(Role::Fixed, "0..($ & 3)", [self.term(&Ty::Int)]),
        };
        let index = self.new_name(&Ty::Int);
        let body = self.scoped(|this| {
            this.declare(&index, &Ty::Int, 0, Usage::Free);
            this.body()
        });
        Some(Term::statement(&format!("for {index} in $ {{$\n}}"), [range, body]))
    }

    fn while_loop(&mut self, _: &Want) -> Option<Term> {
        let counter = format!("turns{}", self.next_number());
        let bound = self.scoped(|this| this.term(&Ty::Int));
        let step = format!("\n{counter} := !{counter} + 1;");
        let body = if self.rng.bool() { format!("{step}$") } else { format!("${step}") };
        let template = format!("let {counter} = ref(0);\nwhile !{counter} < ($ & 3) {{{body}\n}}");
        Some(Term::statement(&template, [bound, self.body()]))
    }
}
