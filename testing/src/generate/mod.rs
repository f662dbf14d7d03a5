//! Random `.lstar` programs.
//!
//! Generation is directed by types. A coarse model of reach and effects makes most programs well typed.
//! The model is now and then ignored on purpose, and the checker has the last word (see
//! [`Program`](crate::Program)), so that programs lie on both sides of what it only just accepts.
//!
//! Each program leaves out a random third of the productions, which makes the others meet more often.

mod calls;
mod definitions;
pub(crate) mod dense;
mod hazards;
mod scalars;
mod shapes;
mod statements;
mod tracked;
mod types;

use std::hash::BuildHasher;

use fastrand::Rng;
pub(crate) use types::Ty;
use types::{ANYTHING, Effects, FATAL, HEAP, Roots};

use crate::term::{Role, Term};

/// The parameters of every `main`, and the arguments that they get.
pub(crate) const MAIN: [(&str, Ty, &str); 6] = [
    ("zero", Ty::Int, "0"),
    ("one", Ty::Int, "1"),
    ("three", Ty::Int, "3"),
    ("yes", Ty::Bool, "true"),
    ("no", Ty::Bool, "false"),
    ("minus_zero", Ty::Float, "-0.0"),
];

fn main_params() -> String {
    MAIN.map(|(name, ty, _)| format!("{name}: {}", ty.written())).join(", ")
}

/// An expression, with what the model knows of its value.
#[derive(Clone)]
struct Value {
    term: Term,
    ty: Ty,
    roots: Roots,
}

impl Value {
    fn new(ty: &Ty, roots: Roots, template: impl Into<String>, children: impl Into<Vec<Term>>) -> Self {
        Self { term: Term::new(Role::Value(ty.clone()), template.into(), children), ty: ty.clone(), roots }
    }
}

/// What an expression must be.
#[derive(Clone)]
struct Want {
    ty: Ty,
    avoid: Roots,
    /// What it is permitted to overlap, and so had best overlap.
    prefer: Roots,
    in_heap: bool,
}

impl Want {
    fn any(ty: &Ty) -> Self {
        Self { ty: ty.clone(), avoid: 0, prefer: 0, in_heap: false }
    }

    fn stored(ty: &Ty) -> Self {
        Self { in_heap: true, ..Self::any(ty) }
    }

    fn excluded(&self) -> Roots {
        if self.in_heap { !HEAP } else { self.avoid }
    }
}

/// How a name in scope may be used.
#[derive(Clone, PartialEq)]
enum Usage {
    Free,
    /// A function in its own body: only called, with less of this fuel.
    Recursive(String),
    /// A function that is only called where this variable is known not to be zero.
    Guarded(String),
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    roots: Roots,
    usage: Usage,
}

/// An earlier expression that is still in scope, to be evaluated again.
#[derive(Clone)]
struct Earlier {
    value: Value,
    trace: Trace,
}

/// What some code has used and done.
#[derive(Clone, Copy, Default)]
struct Trace {
    roots: Roots,
    effects: Effects,
}

/// A name for the census, a weight, the effects that it has for certain, and how to make it.
type Production<T> = (&'static str, u32, Effects, fn(&mut Generator, &Want) -> Option<T>);

struct Generator {
    rng: Rng,
    /// Chooses the productions that this program leaves out.
    swarm: u64,
    variables: Vec<Variable>,
    earlier: Vec<Earlier>,
    /// The integer variables that a guard has shown not to be zero.
    nonzero: Vec<String>,
    /// What the innermost function must not reach.
    forbidden: Roots,
    allowed: Effects,
    trace: Trace,
    /// What was used last. Using it again makes writes dead and reads redundant.
    focus: Roots,
    /// The fixed items that the program needs.
    helpers: Vec<&'static str>,
    counter: u32,
    root_count: u32,
    /// How many more productions may have parts.
    budget: i32,
    depth: u32,
}

/// A program with the right scopes and shapes, which the checker will probably accept.
pub(crate) fn program(rng: &mut Rng) -> Term {
    let mut generator = Generator {
        rng: rng.fork(),
        swarm: rng.u64(..),
        variables: Vec::new(),
        earlier: Vec::new(),
        nonzero: Vec::new(),
        forbidden: 0,
        allowed: if rng.u32(..8) == 0 { ANYTHING | FATAL } else { ANYTHING },
        trace: Trace::default(),
        focus: 0,
        helpers: Vec::new(),
        counter: 0,
        root_count: 0,
        budget: 0,
        depth: 0,
    };
    generator.items()
}

impl Generator {
    fn percent(&mut self, chance: u32) -> bool {
        self.rng.u32(..100) < chance
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn is_enabled(&self, feature: &str) -> bool {
        let hash = rustc_hash::FxBuildHasher.hash_one(feature);
        Rng::with_seed(hash ^ self.swarm).u32(..3) != 0
    }

    fn sometimes(&mut self, feature: &str, chance: u32) -> bool {
        self.is_enabled(feature) && self.percent(chance)
    }

    /// A number that the program has not used yet, so that output shows which write was seen.
    fn next_number(&mut self) -> u32 {
        self.counter += 1;
        self.counter
    }

    fn new_name(&mut self, ty: &Ty) -> String {
        let prefix = match ty {
            Ty::Ref(_) => 'r',
            Ty::Array(_) => 'a',
            Ty::Fn(_) => 'f',
            _ => 'v',
        };
        format!("{prefix}{}", self.next_number())
    }

    fn new_root(&mut self) -> Roots {
        self.root_count += 1;
        2 << ((self.root_count - 1) % (Roots::BITS - 1))
    }

    /// `@heap` and all the roots made so far.
    fn existing_roots(&self) -> Roots {
        Roots::MAX >> (Roots::BITS - 1).saturating_sub(self.root_count)
    }

    fn declare(&mut self, name: &str, ty: &Ty, roots: Roots, usage: Usage) {
        self.variables.push(Variable { name: name.into(), ty: ty.clone(), roots, usage });
    }

    fn may(&self, effects: Effects) -> bool {
        effects & !self.allowed == 0
    }

    fn may_use_heap(&self) -> bool {
        self.forbidden & HEAP == 0
    }

    /// Tries productions at random until one applies.
    fn choose<T>(&mut self, productions: &[Production<T>], want: &Want) -> Option<(&'static str, T)> {
        let mut open: Vec<_> = productions
            .iter()
            .filter(|(name, _, does, _)| self.may(*does) && self.is_enabled(name))
            .collect();
        (self.budget, self.depth) = (self.budget - 1, self.depth + 1);
        let mut made = None;
        while made.is_none() && !open.is_empty() {
            let mut ticket = self.rng.u32(..open.iter().map(|production| production.1).sum::<u32>());
            let wins = |production: &&Production<T>| {
                let wins = ticket < production.1;
                ticket = ticket.saturating_sub(production.1);
                wins
            };
            let index = open.iter().position(wins).unwrap_or(0);
            let &(name, _, does, make) = open.swap_remove(index);
            made = make(self, want).map(|made| (name, made));
            self.trace.effects |= if made.is_some() { does } else { 0 };
        }
        self.depth -= 1;
        made
    }

    /// Whether the next expression should have no parts.
    fn wants_leaf(&mut self) -> bool {
        self.budget <= 0 || self.depth > 7 || self.percent(15 + 8 * self.depth)
    }

    /// A usable variable for which `accept` holds; more often one that reaches `prefer`, or a recent one.
    fn find(&mut self, prefer: Roots, accept: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let prefer = if prefer != 0 { prefer } else { self.focus };
        let preferred = if self.percent(60) { prefer } else { 0 };
        let usable = |variable: &&Variable| variable.roots & self.forbidden == 0 && accept(variable);
        let mut found: Vec<&Variable> = self.variables.iter().filter(usable).collect();
        if found.iter().any(|variable| variable.roots & preferred != 0) {
            found.retain(|variable| variable.roots & preferred != 0);
        }
        let last = found.len().checked_sub(1)?;
        let recent = if self.rng.bool() { last.saturating_sub(2) } else { 0 };
        Some(found[self.rng.usize(recent..=last)].clone())
    }

    fn find_free(&mut self, prefer: Roots, accept: impl Fn(&Variable) -> bool) -> Option<Variable> {
        self.find(prefer, |variable| variable.usage == Usage::Free && accept(variable))
    }

    fn use_variable(&mut self, variable: &Variable) -> Value {
        self.trace.roots |= variable.roots;
        let mut value = Value::new(&variable.ty, variable.roots, variable.name.clone(), []);
        if variable.ty.is_tracked() {
            self.focus = variable.roots;
            // A mutant must not make a `#[total]` function lie.
            let unvouched = |ty: &Ty| ty.signature().map_or(0, |f| f.effects & (FATAL | types::UNKNOWN));
            let alike = |other: &Variable| {
                other.name != variable.name
                    && other.ty.same_shape(&variable.ty)
                    && unvouched(&other.ty) & !unvouched(&variable.ty) == 0
            };
            let forbidden = std::mem::take(&mut self.forbidden);
            value.term.mutant = self.find_free(!variable.roots, alike).map(|other| other.name);
            self.forbidden = forbidden;
        }
        value
    }

    /// Runs `make` in a scope of its own.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let marks = (self.variables.len(), self.earlier.len(), self.nonzero.len());
        let made = make(self);
        self.variables.truncate(marks.0);
        self.earlier.truncate(marks.1);
        self.nonzero.truncate(marks.2);
        made
    }

    /// Runs `make`, and says what the code that it made uses and does.
    fn traced<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> (T, Trace) {
        let outer = std::mem::take(&mut self.trace);
        let made = make(self);
        let inner = std::mem::replace(&mut self.trace, outer);
        (made, inner)
    }

    fn include(&mut self, trace: Trace) {
        self.trace.roots |= trace.roots;
        self.trace.effects |= trace.effects;
    }

    fn value(&mut self, want: &Want) -> Value {
        if self.wants_leaf() {
            return self.leaf(want);
        }
        let productions = if want.ty.is_tracked() { tracked::PRODUCTIONS } else { scalars::PRODUCTIONS };
        let (made, trace) = self.traced(|this| this.choose(productions, want));
        self.include(trace);
        let Some((feature, mut value)) = made else { return self.leaf(want) };
        value.term = value.term.tagged(feature);
        let mut size = 0;
        value.term.visit(&mut |_, _| size += 1);
        if size < 12 && want.ty != Ty::Unit {
            self.earlier.push(Earlier { value: value.clone(), trace });
        }
        value
    }

    fn term(&mut self, ty: &Ty) -> Term {
        self.value(&Want::any(ty)).term
    }

    fn leaf(&mut self, want: &Want) -> Value {
        if !want.ty.is_tracked() {
            return self.scalar_leaf(&want.ty);
        }
        let excluded = if self.percent(3) { 0 } else { want.excluded() };
        match self.find_free(want.prefer, |found| found.roots & excluded == 0 && found.ty.fits(&want.ty)) {
            Some(variable) => self.use_variable(&variable),
            None => self.fresh(want),
        }
    }

    fn repeat(&mut self, want: &Want) -> Option<Value> {
        let usable = |earlier: &&Earlier| {
            earlier.value.ty.fits(&want.ty)
                && earlier.value.roots & want.excluded() == 0
                && earlier.trace.roots & self.forbidden == 0
                && self.may(earlier.trace.effects)
        };
        let recent: Vec<&Earlier> = self.earlier.iter().rev().filter(usable).take(3).collect();
        let Earlier { mut value, trace } = self.rng.choice(recent)?.clone();
        self.include(trace);
        value.term.feature = None;
        Some(value)
    }

    /// `{ statements; value }`
    fn block(&mut self, want: &Want, statements: std::ops::Range<usize>) -> Value {
        self.scoped(|this| {
            let count = this.rng.usize(statements);
            let statements = this.statements(count);
            let Value { term, ty, roots } = this.value(want);
            let has_lines = !statements.children.is_empty();
            let template = match (&want.ty, has_lines) {
                (Ty::Unit, true) if term.template == "()" => {
                    return Value::new(&ty, 0, "{$\n}", [statements]).fixed();
                }
                (_, true) => "{$\n$\n}",
                (_, false) => "{ $$ }",
            };
            Value::new(&ty, roots, template, [statements, term]).fixed()
        })
    }

    fn nested_block(&mut self, want: &Want) -> Option<Value> {
        let block = self.block(want, 1..4);
        Some(Value::new(&block.ty, block.roots, "($)", [block.term]))
    }

    fn branch(&mut self, want: &Want) -> Option<Value> {
        let condition = self.term(&Ty::Bool);
        let (then, otherwise) = (self.block(want, 0..2), self.block(want, 0..2));
        let (ty, roots) = (want.ty.joining(&then.ty, &otherwise.ty), then.roots | otherwise.roots);
        let mut value = Value::new(&ty, roots, "(if $ $ else $)", [condition, then.term, otherwise.term]);
        value.term.feature = ty.is_tracked().then_some("may-alias");
        Some(value)
    }
}

impl Value {
    /// Braces that the syntax around them needs.
    fn fixed(mut self) -> Self {
        self.term.role = Role::Fixed;
        self
    }
}
