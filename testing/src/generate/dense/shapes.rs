//! The few types, without annotations, that one program is made of. Each is built from earlier ones, so that
//! most values fit most places.

use fastrand::Rng;

use super::super::types::{Permit, Signature};
use super::sites::Variable;
use super::{Ty, cell};

/// The most cells, containers and functions that one type spells out.
const MAX_SIZE: usize = 9;

/// A cell first, and a function last.
pub(super) struct Shapes(Vec<Ty>);

impl Shapes {
    pub(super) fn new(rng: &mut Rng) -> Self {
        let mut shapes = Self(vec![cell()]);
        let count = [3, 3, 4, 4, 4, 5][rng.usize(..6)];
        while shapes.0.len() < count {
            let is_last = shapes.0.len() + 1 == count;
            let may_hold = !is_last && (shapes.0.len() > 1 || rng.u32(..3) == 0);
            let ty = match rng.u32(..20) {
                0..5 if may_hold => Ty::Ref(shapes.part(rng).into()),
                5 if may_hold => Ty::Array(shapes.part(rng).into()),
                _ => shapes.new_function(rng, is_last),
            };
            // Only the last may be large, so that there is always room for one more.
            if size(&ty) <= if is_last { MAX_SIZE } else { MAX_SIZE / 2 } && !shapes.0.contains(&ty) {
                shapes.0.push(ty);
            }
        }
        shapes
    }

    fn part(&self, rng: &mut Rng) -> Ty {
        self.0[if rng.u32(..3) != 0 { self.0.len() - 1 } else { rng.usize(..self.0.len()) }].clone()
    }

    fn new_function(&self, rng: &mut Rng, is_last: bool) -> Ty {
        let count = if is_last { [1, 2, 2, 2, 3, 3] } else { [0, 1, 1, 1, 1, 2] }[rng.usize(..6)];
        let mut params: Vec<Ty> = Vec::new();
        for index in 0..count {
            // The last function mostly has both a cell and a type that can name it.
            let chance_of_cell = if !is_last {
                50
            } else if index + 1 == count {
                10
            } else {
                75
            };
            params.push(if rng.u32(..100) < chance_of_cell { cell() } else { self.part(rng) });
        }
        let result = match (rng.u32(..10), params.last()) {
            (0..4, Some(passed_on)) if is_last => passed_on.clone(),
            (4..6, _) | (0..2, _) => self.part(rng),
            _ => Ty::Int,
        };
        rng.shuffle(&mut params);
        // Fuel, with which it calls itself.
        params.extend((is_last && rng.u32(..8) == 0).then_some(Ty::Int));
        Ty::Fn(Signature::new(params.into_iter().map(|ty| (ty, Permit::Nothing)).collect(), result).into())
    }

    pub(super) fn include(&mut self, ty: Ty) {
        if !self.0.contains(&ty) {
            self.0.insert(1, ty);
        }
    }

    pub(super) fn largest(&self) -> Ty {
        self.0[self.0.len() - 1].clone()
    }

    pub(super) fn is_largest(&self, shape: usize) -> bool {
        shape + 1 == self.0.len()
    }

    pub(super) fn any(&self, rng: &mut Rng) -> Ty {
        self.0[rng.usize(..self.0.len())].clone()
    }

    pub(super) fn any_function(&self, rng: &mut Rng) -> Ty {
        let functions: Vec<&Ty> = self.0.iter().filter(|ty| ty.signature().is_some()).collect();
        functions[rng.usize(..functions.len())].clone()
    }

    pub(super) fn index(&self, ty: &Ty) -> usize {
        self.0.iter().position(|shape| shape == ty).expect("every tracked type is one of the shapes")
    }

    /// Every function and function type of one shape has these parameters, so that an annotation that was
    /// written for one has a meaning in the others.
    pub(super) fn params(&self, shape: usize) -> Vec<Variable> {
        let params = self.0[shape].signature().into_iter().flat_map(|signature| &signature.params);
        params.zip('a'..).map(|((ty, _), letter)| Variable::local(format!("{letter}{shape}"), ty)).collect()
    }
}

/// The shape of a function around the rest of `main`.
pub(super) fn stage() -> Ty {
    Ty::Fn(Signature::new(vec![(cell(), Permit::Nothing); 2], Ty::Int).into())
}

fn size(ty: &Ty) -> usize {
    match ty {
        Ty::Ref(element) | Ty::Array(element) => 1 + size(element),
        Ty::Fn(function) => {
            1 + size(&function.result) + function.params.iter().map(|(ty, _)| size(ty)).sum::<usize>()
        }
        _ => 0,
    }
}
