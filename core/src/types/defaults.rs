//! Filling in what a written type leaves out, and leaving it out again.

use super::{Atom, Effects, FnType, Param, QualifiedType, Qualifier, Type};
use crate::ir::Cap;

/// The defaults of one module. They depend on its capabilities, since a function may use them all.
#[derive(Clone, Copy)]
pub(crate) struct Defaults {
    pub(crate) cap_count: usize,
}

fn map_params(function: &FnType, mut map: impl FnMut(usize, &QualifiedType) -> QualifiedType) -> Vec<Param> {
    let params = function.params.iter().enumerate();
    params.map(|(index, param)| Param { name: param.name.clone(), ty: map(index, &param.ty) }).collect()
}

fn qualify(ty: Type, qualifier: impl FnOnce() -> Qualifier) -> QualifiedType {
    QualifiedType { qualifier: ty.is_tracked().then(qualifier), ty }
}

fn demands_heap(params: &[Param]) -> bool {
    params.iter().any(|param| param.ty.atoms().contains(&Atom::Heap))
}

fn self_and_arguments(function: &FnType) -> impl Iterator<Item = Atom> + '_ {
    let tracked = function.params.iter().enumerate().filter(|(_, param)| param.ty.ty.is_tracked());
    let heap = demands_heap(&function.params).then_some(Atom::Heap);
    tracked.map(|(index, _)| Atom::param(index)).chain([Atom::SelfFn]).chain(heap)
}

fn default_result(function: &FnType) -> Qualifier {
    self_and_arguments(function).chain([Atom::New]).collect()
}

/// A stored function can tie a knot, so its type always includes `diverge`.
fn stored(element: Type) -> Type {
    let Type::Fn(function) = element else { return element };
    let mut function = FnType::clone(&function);
    function.effects.iter_mut().for_each(|effects| effects.diverge = true);
    function.into()
}

/// Which names an inferred type's parameters have depends on where it came from, and must not show in the text.
fn without_names(ty: &Type) -> Type {
    let part = |part: &QualifiedType| QualifiedType {
        ty: without_names(&part.ty),
        qualifier: part.qualifier.clone(),
    };
    match ty {
        Type::Fn(function) => Type::from(FnType {
            params: function.params.iter().map(|param| Param { name: None, ty: part(&param.ty) }).collect(),
            result: part(&function.result),
            effects: function.effects.clone(),
        }),
        Type::Ref(element) | Type::Array(element) if element.has_function() => {
            ty.with_element(without_names(element))
        }
        _ => ty.clone(),
    }
}

impl FnType {
    /// Says each effect in one way: `@alloc` and `@ctl` as flags, and `alloc` if the result may be new.
    ///
    /// Where a parameter demands `@heap`, `self` comes with `@heap`. Subtyping lets `@heap` stand for that
    /// argument, and then `self` for `@heap`, although the function passed in the end may reach nothing.
    pub(crate) fn normalised(params: Vec<Param>, mut result: QualifiedType, written: &Effects) -> Self {
        let [alloc, ctl] = [Cap::ALLOC, Cap::CTL].map(Atom::Cap);
        let mut effects = written.map(|atom| (atom != alloc && atom != ctl).then_some(atom));
        effects.alloc |= written.atoms().any(|atom| atom == alloc) || result.atoms().contains(&Atom::New);
        effects.trap |= written.reads.has(ctl);
        effects.diverge |= written.writes.has(ctl);
        if demands_heap(&params) {
            let sets = [&mut effects.reads, &mut effects.writes].into_iter().chain(&mut result.qualifier);
            sets.filter(|set| set.has(Atom::SelfFn)).for_each(|set| *set = set.union(&[Atom::Heap]));
        }
        Self { params, result, effects: Some(effects) }
    }
}

impl Defaults {
    fn anything(self, function: &FnType) -> Effects {
        let caps = (0..self.cap_count as u32).map(Cap).filter(|&cap| cap == Cap::IO || !cap.is_builtin());
        let keys: Qualifier = self_and_arguments(function).chain(caps.map(Atom::Cap)).collect();
        Effects { reads: keys.clone(), writes: keys, alloc: true, trap: true, diverge: true }
    }

    /// Gives all that is left out its default.
    pub(crate) fn complete(self, ty: &Type) -> Type {
        match ty {
            Type::Fn(function) => self.complete_fn(function).into(),
            Type::Ref(element) | Type::Array(element) if element.has_function() => {
                ty.with_element(stored(self.complete(element)))
            }
            _ => ty.clone(),
        }
    }

    pub(crate) fn complete_params(self, function: &FnType) -> Vec<Param> {
        map_params(function, |_, param| {
            qualify(self.complete(&param.ty), || param.qualifier.clone().unwrap_or_default())
        })
    }

    pub(crate) fn complete_fn(self, function: &FnType) -> FnType {
        let QualifiedType { ty, qualifier } = &function.result;
        let result =
            qualify(self.complete(ty), || qualifier.clone().unwrap_or_else(|| default_result(function)));
        let effects = function.effects.clone().unwrap_or_else(|| self.anything(function));
        FnType::normalised(self.complete_params(function), result, &effects)
    }

    /// Takes all that `written` leaves out from `inferred`, which has the same shape. Where that is
    /// unknown too, as in the first round of a recursion, takes the least that the shape allows.
    pub(crate) fn fill(self, written: &Type, inferred: &Type) -> Type {
        match (written, inferred) {
            (Type::Unknown, _) => inferred.clone(),
            (Type::Fn(written), _) => {
                self.fill_fn(written, inferred.as_fn().map(|function| &**function)).into()
            }
            (Type::Ref(element) | Type::Array(element), _) => match inferred.element() {
                Some(inferred) if *inferred != Type::Unknown => {
                    written.with_element(stored(self.fill(element, inferred)))
                }
                _ => self.complete(written),
            },
            _ => written.clone(),
        }
    }

    pub(crate) fn fill_fn(self, written: &FnType, inferred: Option<&FnType>) -> FnType {
        let params = match inferred {
            Some(inferred) => {
                map_params(written, |index, param| self.fill_part(param, &inferred.params[index].ty))
            }
            None => map_params(written, |_, param| {
                qualify(self.complete(&param.ty), || {
                    param.qualifier.clone().unwrap_or_else(|| [Atom::Any].into_iter().collect())
                })
            }),
        };
        let result =
            self.fill_part(&written.result, inferred.map_or(&QualifiedType::default(), |f| &f.result));
        let effects = written.effects.as_ref().or(inferred.and_then(|inferred| inferred.effects.as_ref()));
        FnType::normalised(params, result, effects.unwrap_or(&Effects::default()))
    }

    pub(crate) fn fill_part(self, written: &QualifiedType, inferred: &QualifiedType) -> QualifiedType {
        let qualifier = written.qualifier.as_ref().or(inferred.qualifier.as_ref());
        qualify(self.fill(&written.ty, &inferred.ty), || qualifier.cloned().unwrap_or_default())
    }

    /// The element type of a container that is made from a value of type `first`.
    pub(crate) fn element_for(self, first: &Type) -> Type {
        fn forget_behaviour(ty: &Type) -> Type {
            let Type::Fn(function) = ty else { return ty.clone() };
            FnType::new(function.params.iter().cloned(), forget_behaviour(&function.result.ty)).into()
        }
        match first {
            Type::Fn(_) => {
                let nameless =
                    forget_behaviour(first).rewrite(0, &mut |atom, _| atom.node().is_none().then_some(atom));
                self.complete(&nameless)
            }
            _ => first.clone(),
        }
    }

    /// Leaves out all that [`Self::complete`] would put back.
    pub(crate) fn abbreviate(self, ty: &Type) -> Type {
        match ty {
            Type::Fn(function) => {
                let part = |part: &QualifiedType, default: Qualifier| QualifiedType {
                    ty: self.abbreviate(&part.ty),
                    qualifier: part.qualifier.clone().filter(|qualifier| *qualifier != default),
                };
                FnType {
                    params: map_params(function, |_, param| part(param, Qualifier::default())),
                    result: part(&function.result, default_result(function)),
                    effects: function.effects.clone().filter(|effects| *effects != self.anything(function)),
                }
                .into()
            }
            Type::Ref(element) | Type::Array(element) if element.has_function() => {
                ty.with_element(self.abbreviate(element))
            }
            _ => ty.clone(),
        }
    }

    /// Leaves out all that inference would put back on a binding. Element types stay, since they are chosen.
    pub(crate) fn shape(self, ty: &Type) -> Type {
        let Type::Fn(function) = ty else { return without_names(&self.abbreviate(ty)) };
        let params =
            function.params.iter().map(|param| Param { name: None, ty: self.shape(&param.ty.ty).into() });
        FnType::new(params, self.shape(&function.result.ty)).into()
    }
}
