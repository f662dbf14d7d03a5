//! Written types, with every qualifier and effect list drawn from what is in scope.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::sites::{Kind, Scope, Site};
use super::{Drafter, Ty, cell};
use crate::term::{Role, Term};

/// What an annotation is on. The first number is that of the function's shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Param(usize, usize),
    Result(usize),
    Effects(usize),
    Binding,
}

#[derive(Clone, Default)]
struct Annotation {
    text: String,
    /// The values that must be in scope.
    names: Vec<Rc<str>>,
}

/// The last annotation in each slot. Two types that are drawn apart hardly ever fit; two that share most of
/// their annotations are near misses, which make subtyping work.
#[derive(Default)]
pub(super) struct Memory(FxHashMap<Slot, Annotation>);

/// Chances in percent that hold for one program. With few kinds of annotation, more drafts are accepted.
pub(super) struct Taste {
    pub(super) heap: u32,
    effects: u32,
    results: u32,
    repetition: u32,
}

impl Taste {
    pub(super) fn new(rng: &mut Rng) -> Self {
        let mut one_of = |chances: [u32; 4]| chances[rng.usize(..4)];
        Self {
            heap: one_of([0, 0, 20, 60]),
            effects: one_of([0, 0, 10, 50]),
            results: one_of([0, 25, 50, 80]),
            repetition: one_of([20, 40, 60, 80]),
        }
    }
}

impl Drafter {
    /// `: T`, with this chance.
    pub(super) fn ascription(&mut self, ty: &Ty, scope: &Scope, chance: u32) -> Term {
        let term = match ty.is_tracked() && self.percent(chance) {
            true => {
                let parts = self.qualified(ty, Slot::Binding, scope);
                Term::new(Role::Annotation, ": $$", parts).tagged("dense: ascription")
            }
            false => Term::annotation("", None),
        };
        let site = ty.is_tracked().then(|| Site { kind: Kind::Ascription(ty.clone()), scope: scope.clone() });
        Term { site, ..term }
    }

    fn qualified(&mut self, ty: &Ty, slot: Slot, scope: &Scope) -> [Term; 2] {
        [self.written(ty, scope), if ty.is_tracked() { self.annotation(slot, scope) } else { Term::text("") }]
    }

    fn written(&mut self, ty: &Ty, scope: &Scope) -> Term {
        match ty {
            Ty::Ref(element) => Term::new(Role::Fixed, "ref<$>", [self.written(element, scope)]),
            Ty::Array(element) => Term::new(Role::Fixed, "array<$>", [self.written(element, scope)]),
            Ty::Fn(signature) => {
                let shape = self.shapes.index(ty);
                let inner = scope.with(&self.shapes.params(shape));
                let parts = [self.params(shape, &inner), self.result(shape, &signature.result, &inner)];
                Term::new(Role::Fixed, "(fn($)$)", parts)
            }
            _ => Term::text(ty.written()),
        }
    }

    /// The scope includes the parameters.
    pub(super) fn params(&mut self, shape: usize, scope: &Scope) -> Term {
        let params = self.shapes.params(shape).into_iter().enumerate().map(|(index, param)| {
            let parts = self.qualified(&param.ty, Slot::Param(shape, index), scope);
            Term::new(Role::Fixed, format!("{}: $$", param.name), parts)
        });
        Term::join(params.collect(), ", ")
    }

    /// ` -> T^{…} effects(…)`
    pub(super) fn result(&mut self, shape: usize, ty: &Ty, scope: &Scope) -> Term {
        let [written, qualifier] = self.qualified(ty, Slot::Result(shape), scope);
        Term::new(Role::Fixed, " -> $$$", [written, qualifier, self.annotation(Slot::Effects(shape), scope)])
    }

    fn annotation(&mut self, slot: Slot, scope: &Scope) -> Term {
        let nameable = scope.nameable();
        let is_in_scope = |name: &Rc<str>| nameable.iter().any(|variable| variable.name == *name);
        let last = self.memory.0.get(&slot).filter(|last| last.names.iter().all(is_in_scope)).cloned();
        let annotation = match last {
            Some(last) if slot != Slot::Binding && self.percent(self.taste.repetition) => last,
            _ => self.new_annotation(slot, scope),
        };
        self.remembered(slot, scope, annotation)
    }

    /// Often none at all, which on a parameter claims the most.
    pub(super) fn other_annotation(&mut self, slot: Slot, scope: &Scope, old: &str) -> Term {
        let annotation = if !old.is_empty() && self.percent(50) {
            Annotation::default()
        } else {
            let drafts = std::iter::repeat_with(|| self.new_annotation(slot, scope));
            drafts.take(4).find(|new| new.text != old).unwrap_or_default()
        };
        self.remembered(slot, scope, annotation)
    }

    fn remembered(&mut self, slot: Slot, scope: &Scope, annotation: Annotation) -> Term {
        let mut term = Term::annotation(annotation.text.clone(), None);
        term.site = Some(Site { kind: Kind::Annotation(slot), scope: scope.clone() });
        self.memory.0.insert(slot, annotation);
        term
    }

    fn new_annotation(&mut self, slot: Slot, scope: &Scope) -> Annotation {
        let weighted = scope.nameable().into_iter().map(|it| (it, if it.ty == cell() { 3 } else { 1 }));
        let mut candidates: Vec<Rc<str>> =
            weighted.flat_map(|(it, weight)| std::iter::repeat_n(it.name.clone(), weight)).collect();
        let Taste { heap, effects, results, .. } = self.taste;
        // The chance of an annotation, and that of each word in it that is no value.
        let (chance, words): (u32, &[(&str, u32)]) = match slot {
            Slot::Param(shape, index) => {
                let own = self.shapes.params(shape).swap_remove(index).name;
                candidates.retain(|name| *name != own);
                // Overlap must get past the outermost parameters to put the inner ones to the test.
                if self.shapes.is_largest(shape) {
                    (75, &[("*", 50), ("@heap", heap / 2)])
                } else {
                    (60, &[("*", 15), ("@heap", heap / 2)])
                }
            }
            Slot::Result(_) => (results, &[("self", 20), ("new", 20), ("@heap", heap)]),
            Slot::Effects(_) => (effects, &[("self", 60), ("@heap", heap)]),
            Slot::Binding => (results / 3, &[("new", 40), ("@heap", heap)]),
        };
        if !self.percent(chance) {
            return Annotation::default();
        }
        // Effects that leave out a parameter seldom fit.
        let likely = if let Slot::Effects(shape) = slot { self.shapes.params(shape) } else { Vec::new() };
        let mut names = Vec::new();
        let mut set = |this: &mut Self, sizes: &[usize]| {
            let mut set: Vec<Rc<str>> = words
                .iter()
                .filter(|(_, chance)| this.percent(*chance))
                .map(|&(word, _)| word.into())
                .collect();
            set.extend(
                likely
                    .iter()
                    .filter(|param| param.ty.is_tracked() && this.percent(70))
                    .map(|param| param.name.clone()),
            );
            for _ in set.len()..sizes[this.rng.usize(..sizes.len())] {
                let name = this.rng.choice(&candidates).filter(|name| !set.contains(name));
                names.extend(name.cloned());
                set.extend(name.cloned());
            }
            set.join(", ")
        };
        let text = match slot {
            Slot::Effects(_) => {
                let writes = set(self, &[0, 1, 2, 3, 4]);
                let reads = if self.percent(70) { writes.clone() } else { set(self, &[0, 1, 2, 3, 4]) };
                let on_keys =
                    [("read", reads), ("write", writes)].into_iter().filter(|(_, keys)| !keys.is_empty());
                let flags = ["alloc", "trap", "diverge"].into_iter().filter(|_| self.percent(85));
                let all: Vec<String> = on_keys
                    .map(|(verb, keys)| format!("{verb}({keys})"))
                    .chain(flags.map(Into::into))
                    .collect();
                format!(" effects({})", all.join(", "))
            }
            Slot::Param(..) => format!("^{{{}}}", set(self, &[0, 1, 1, 1, 1, 1, 1, 2])),
            Slot::Result(_) | Slot::Binding => format!("^{{{}}}", set(self, &[1, 1, 1, 2, 2, 3])),
        };
        Annotation { text, names }
    }
}
