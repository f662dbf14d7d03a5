//! Random types.

use std::rc::Rc;

use super::Generator;
use super::types::{ALLOC, ANYTHING, DIVERGE, IO, Permit, READ, Signature, TRAP, Ty, UNKNOWN, WRITE};

impl Generator {
    pub(super) fn scalar_type(&mut self) -> Ty {
        match self.rng.u32(..20) {
            0..3 if self.is_enabled("floats") => Ty::Float,
            3..5 => Ty::Bool,
            5 if self.is_enabled("tensors") => Ty::Tensor,
            _ => Ty::Int,
        }
    }

    /// A type that nests at most `depth` containers or functions deep.
    pub(super) fn any_type(&mut self, depth: u32) -> Ty {
        if depth == 0 || self.percent(35) { self.scalar_type() } else { self.tracked_type(depth) }
    }

    pub(super) fn tracked_type(&mut self, depth: u32) -> Ty {
        // Values meet only if their types do.
        if self.percent(35)
            && let Some(known) = self.find_free(0, |variable| variable.ty.is_tracked())
        {
            return match &known.ty {
                Ty::Fn(signature) => {
                    Ty::Fn(Rc::new(Signature { effects: ANYTHING, ..Signature::clone(signature) }))
                }
                container => container.clone(),
            };
        }
        match self.rng.u32(..10) {
            0..3 if self.is_enabled("closures") => Ty::Fn(Rc::new(self.signature(depth - 1))),
            3..6 if self.is_enabled("arrays") => Ty::Array(Rc::new(self.element_type(depth - 1))),
            _ => Ty::Ref(Rc::new(self.element_type(depth - 1))),
        }
    }

    fn element_type(&mut self, depth: u32) -> Ty {
        if depth == 0 || !self.may_use_heap() || !self.sometimes("containers", 30) {
            return if self.percent(60) { Ty::Int } else { self.scalar_type() };
        }
        match self.rng.u32(..3) {
            0 => Ty::Ref(Rc::new(self.element_type(depth - 1))),
            1 => Ty::Array(Rc::new(self.element_type(depth - 1))),
            _ => {
                let cell = Ty::Ref(Rc::new(Ty::Int));
                let params =
                    [(Ty::Int, Permit::Nothing), (cell.clone(), Permit::Nothing), (cell, Permit::Heap)];
                let params = params.get(self.rng.usize(..5)).cloned().into_iter().collect();
                let result = self.one_of(&[Ty::Int, Ty::Int, Ty::Unit]);
                Ty::Fn(Rc::new(Signature::new(params, result)))
            }
        }
    }

    /// A signature whose parameters and result nest at most `depth` deep.
    pub(super) fn signature(&mut self, depth: u32) -> Signature {
        let mut params: Vec<(Ty, Permit)> = Vec::new();
        for _ in 0..self.rng.u32(..=depth + 1) {
            let ty = match params.last() {
                Some((previous, _)) if self.percent(30) => previous.clone(),
                _ => self.any_type(depth),
            };
            let permit = if ty.is_tracked() { self.permit(&params) } else { Permit::Nothing };
            params.push((ty, permit));
        }
        let result = match self.rng.u32(..10) {
            0..2 => Ty::Unit,
            2..5 => self.any_type(depth.max(1)),
            _ => self.scalar_type(),
        };
        let result_in_heap = result.is_tracked() && self.may_use_heap() && self.sometimes("containers", 20);
        let mut effects = ANYTHING;
        if self.sometimes("written effects", 40) {
            let mutation = self.one_of(&[0, READ, READ, WRITE, READ | WRITE, READ | WRITE]);
            let others = self.rng.u8(..) & self.rng.u8(..) & (IO | ALLOC | TRAP | DIVERGE);
            effects = UNKNOWN | mutation | others | if result.is_tracked() { ALLOC } else { 0 };
        }
        let acts_on_permit = self.percent(60);
        Signature { params, result, result_in_heap, effects, acts_on_permit }
    }

    /// A signature in which cells and closures meet, as far as its qualifiers let them.
    pub(super) fn tangled_signature(&mut self) -> Signature {
        let cell = Ty::Ref(Rc::new(Ty::Int));
        let mut params: Vec<(Ty, Permit)> = Vec::new();
        for _ in 0..self.rng.u32(1..4) {
            let ty = match self.rng.u32(..10) {
                0..3 => {
                    Ty::Fn(Rc::new(Signature { result: Ty::Int, result_in_heap: false, ..self.signature(0) }))
                }
                4 if self.may_use_heap() && self.is_enabled("containers") => {
                    let visitor = Signature::new(vec![(cell.clone(), Permit::Heap)], Ty::Unit);
                    params.extend([(Ty::Fn(Rc::new(visitor)), Permit::Heap), (cell.clone(), Permit::Heap)]);
                    continue;
                }
                3 => Ty::Array(Rc::new(Ty::Int)),
                _ => cell.clone(),
            };
            params.push((ty, self.permit(&params)));
        }
        let enclosing = Permit::Enclosing(self.rng.usize(..params.len()));
        let permit = self.one_of(&[Permit::Nothing, Permit::Any, enclosing.clone(), enclosing]);
        let inner_params = if self.percent(65) { vec![(cell.clone(), permit)] } else { Vec::new() };
        let inner = Signature::new(inner_params, self.one_of(&[Ty::Int, Ty::Int, cell.clone()]));
        let inner = Ty::Fn(Rc::new(inner));
        Signature::new(params, self.one_of(&[Ty::Int, Ty::Int, cell, inner.clone(), inner]))
    }

    fn permit(&mut self, before: &[(Ty, Permit)]) -> Permit {
        let permit = match self.rng.u32(..10) {
            0..2 => Some(Permit::Any),
            2 if self.may_use_heap() && self.is_enabled("containers") => Some(Permit::Heap),
            3..6 => {
                let siblings = (0..before.len()).filter(|&index| before[index].0.is_tracked());
                self.rng.choice(siblings.collect::<Vec<_>>()).map(Permit::Sibling)
            }
            6..8 => self
                .find_free(0, |variable| variable.roots != 0 && !variable.name.starts_with("top"))
                .map(|outer| Permit::Outer(outer.name, outer.roots)),
            _ => None,
        };
        permit.unwrap_or(Permit::Nothing)
    }
}
