//! Code that traps or never ends when some variable is zero, and the guards that keep it from running then.
//!
//! Moving such code out of its guard, or dropping it where it has none, changes what the program does.

use std::rc::Rc;

use super::types::{ALLOC, DIVERGE, READ, Signature, TRAP, Ty};
use super::{Generator, Usage, Value, Want};
use crate::term::Term;

const QUOTIENT: &str = "#[noinline]\nfn quotient(n: i64, d: i64) -> i64 { n / d }";
const SPIN: &str = "#[noinline]\nfn spin(d: i64) -> i64 { while d == 0 {}; d }";
const EXTERN: &str = "cap @log;\nextern fn note(n: i64) effects(write(@log));";

impl Generator {
    /// An integer variable; often one that is zero.
    fn suspect(&mut self) -> Option<String> {
        let only_zero = self.percent(50);
        let zero = self.find_free(0, |found| only_zero && found.name == "zero");
        zero.or_else(|| self.find_free(0, |found| found.ty == Ty::Int)).map(|found| found.name)
    }

    fn assuming_nonzero<T>(&mut self, name: &str, make: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|this| {
            this.nonzero.push(name.into());
            make(this)
        })
    }

    fn need(&mut self, helper: &'static str) {
        if !self.helpers.contains(&helper) {
            self.helpers.push(helper);
        }
    }

    pub(super) fn hazard(&mut self, want: &Want) -> Option<Value> {
        let name = self.rng.choice(&self.nonzero).filter(|_| want.ty == Ty::Int)?.clone();
        Some(self.hazard_on(&name))
    }

    fn hazard_on(&mut self, name: &str) -> Value {
        let (template, feature) = match self.rng.u32(..10) {
            0..3 if self.may(DIVERGE) => {
                self.trace.effects |= DIVERGE;
                self.need(SPIN);
                (format!("(spin({name}) + $)"), "divergence at zero")
            }
            3 if self.may(DIVERGE) => {
                self.trace.effects |= DIVERGE;
                (format!("({{ while {name} == 0 {{}}; $ }})"), "divergence at zero")
            }
            4 if self.may(ALLOC) => {
                self.trace.effects |= ALLOC;
                (format!("array(2, $)[if {name} == 0 {{ 2 }} else {{ 1 }}]"), "trap at zero")
            }
            5 | 6 => {
                self.need(QUOTIENT);
                (format!("quotient($, {name})"), "trap at zero")
            }
            _ => (format!("($ {} {name})", self.one_of(&["/", "%"])), "trap at zero"),
        };
        self.trace.effects |= TRAP;
        Value::new(&Ty::Int, 0, template, [self.scalar_leaf(&Ty::Int).term]).tagged(feature)
    }

    pub(super) fn guarded_value(&mut self, want: &Want) -> Option<Value> {
        let name = self.suspect()?;
        if self.percent(25)
            && let Some(array) =
                self.find_free(0, |found| matches!(&found.ty, Ty::Array(held) if **held == want.ty))
            && self.may(READ)
        {
            self.use_variable(&array);
            self.trace.effects |= READ;
            let (array, index) = (array.name, format!("({name} - 1)"));
            let template =
                format!("(if {index} >= 0 && {index} < len({array}) {{ {array}[{index}] }} else {{ $ }})");
            return Some(Value::new(&want.ty, 0, template, [self.term(&want.ty)]));
        }
        let guarded = self.assuming_nonzero(&name, |this| this.block(want, 0..2)).term;
        let otherwise = self.block(want, 0..1).term;
        Some(Value::new(&want.ty, 0, format!("(if {name} != 0 $ else $)"), [guarded, otherwise]))
    }

    /// A branch or a loop that runs only if a variable is not zero, and uses that.
    pub(super) fn guarded_statement(&mut self, _: &Want) -> Option<Term> {
        let name = self.suspect()?;
        let header = match self.rng.u32(..3) {
            0 => format!("if {name} != 0"),
            1 if name == "zero" => "for _ in 0..zero".into(),
            _ => format!("for _ in 0..({name} & 3)"),
        };
        let (first, rest) = self.assuming_nonzero(&name, |this| {
            let guard = Usage::Guarded(name.clone());
            let waiting = this.find(0, |found| found.usage == guard);
            let value =
                match waiting.filter(|found| found.ty.signature().is_some_and(|f| this.may(f.effects))) {
                    Some(function) => {
                        let mut callee = this.use_variable(&function);
                        callee.term.mutant = None;
                        this.apply(callee, &Want::any(&Ty::Int), None)
                    }
                    None => this.hazard_on(&name),
                };
            let count = this.rng.usize(..2);
            (this.consume(value), this.statements(count))
        });
        let statement = Term::statement(&format!("{header} {{$$\n}}"), [first, rest]);
        Some(statement.tagged(if header.starts_with("for") { "loop that may not run" } else { "guard" }))
    }

    /// A closure that is defined outside the guard that its body needs.
    pub(super) fn guarded_closure(&mut self, _: &Want) -> Option<Term> {
        let name = self.suspect()?;
        let signature = Signature::new(self.signature(0).params, Ty::Int);
        let closure =
            self.assuming_nonzero(&name, |this| this.lambda(&Want::any(&Ty::Fn(Rc::new(signature)))));
        let function = self.new_name(&closure.ty);
        self.declare(&function, &closure.ty, closure.roots, Usage::Guarded(name));
        Some(Term::statement(&format!("let {function} = $"), [closure.term]))
    }

    /// A hazard without its guard.
    pub(super) fn fatal(&mut self, _: &Want) -> Option<Term> {
        let name = self.suspect()?;
        let value = self.hazard_on(&name);
        let statement =
            if self.percent(50) { Term::statement("$", [value.term]) } else { self.consume(value) };
        Some(statement)
    }

    /// No evaluator can call an extern, so the call is under a condition that only `main` knows is false.
    pub(super) fn extern_call(&mut self, _: &Want) -> Option<Term> {
        if self.depth > 1 || !self.percent(30) {
            return None;
        }
        self.find_free(0, |found| found.name == "no")?;
        self.need(EXTERN);
        Some(Term::statement("if no { note($) }", [self.term(&Ty::Int)]))
    }
}
