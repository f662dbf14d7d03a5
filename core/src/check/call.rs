//! Calls: dependent application and separation.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::function::Checker;
use super::typing::Flags;
use super::{Key, Summary};
use crate::diagnostic::Diagnostic;
use crate::ir::{FuncId, Node, Op};
use crate::types::{Atom, FnType, Param, QualifiedType, Type};

/// What one parameter may overlap, with the permissions of the parameters that it names.
#[derive(Default)]
pub(super) struct Permission {
    pub(super) siblings: Vec<usize>,
    /// Values from outside the function type, and `@heap`.
    pub(super) names: Vec<Atom>,
    /// Whether it may overlap all that the function reaches.
    pub(super) any: bool,
    pub(super) demands_heap: bool,
}

impl Permission {
    pub(super) fn of(params: &[Param], index: usize) -> Self {
        let mut permission = Self { demands_heap: demands_heap(&params[index]), ..Self::default() };
        if params[index].ty.atoms().is_empty() {
            return permission;
        }
        let mut seen: Vec<bool> = params.iter().map(|param| !param.ty.ty.is_tracked()).collect();
        seen[index] = true;
        let mut pending = vec![index];
        while let Some(current) = pending.pop() {
            for &atom in params[current].ty.atoms() {
                let siblings = match (atom, atom.own_param()) {
                    (Atom::Any, _) if std::mem::replace(&mut permission.any, true) => 0..0,
                    (Atom::Any, _) => 0..params.len(),
                    (_, Some(sibling)) => sibling..sibling + 1,
                    _ => {
                        permission.names.push(atom);
                        0..0
                    }
                };
                for sibling in siblings.filter(|&sibling| !std::mem::replace(&mut seen[sibling], true)) {
                    permission.siblings.push(sibling);
                    pending.push(sibling);
                }
            }
        }
        permission.siblings.sort_unstable();
        permission
    }

    pub(super) fn all(params: &[Param]) -> Vec<Self> {
        (0..params.len()).map(|index| Self::of(params, index)).collect()
    }

    /// Whether the arguments of parameters `a` and `b` may overlap.
    pub(super) fn between(all: &[Self], a: usize, b: usize) -> bool {
        let names = |a: usize, b| all[a].siblings.binary_search(&b).is_ok();
        all[a].demands_heap && all[b].demands_heap || names(a, b) || names(b, a)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = Key> + '_ {
        self.names.iter().filter_map(|&atom| Key::of_atom(atom))
    }
}

pub(super) fn demands_heap(param: &Param) -> bool {
    param.ty.atoms().contains(&Atom::Heap)
}

/// One call, for the checks and messages about it.
pub(super) struct Call<'a> {
    pub(super) node: Node,
    pub(super) ty: &'a FnType,
    /// What `self` becomes: the callee's name, or for a top-level function `@heap` if it reaches that.
    pub(super) callee: Option<Key>,
    pub(super) arguments: &'a [Node],
}

/// A key that an argument shares, without permission, with another argument or else with the function.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    pub(super) key: Key,
    pub(super) other: Option<usize>,
}

impl Checker<'_> {
    fn summary(&mut self, user: Node, id: FuncId) -> Option<Arc<Summary>> {
        let summary = (self.summary_of)(id);
        match &summary {
            Some(summary) if summary.reaches_heap => self.reach_heap(),
            Some(_) => {}
            None => self.error(Diagnostic::error(
                self.graph.span(user),
                "this refers to a function that is not in the module",
            )),
        }
        summary
    }

    pub(super) fn function_value(&mut self, node: Node, id: FuncId) -> QualifiedType {
        let value = |summary: Arc<Summary>| {
            QualifiedType::new(Type::Fn(summary.ty.clone()), summary.reaches_heap.then_some(Atom::Heap))
        };
        self.summary(node, id).map(value).unwrap_or_default()
    }

    pub(super) fn call(&mut self, node: Node, flags: &mut Flags) -> QualifiedType {
        let Some((ty, callee, arguments)) = self.callee(node) else { return QualifiedType::default() };
        let call = Call { node, ty: &ty, callee, arguments: &self.graph.operands(node)[arguments..] };
        if call.arguments.len() != ty.params.len() {
            self.wrong_argument_count(&call);
            return QualifiedType::default();
        }
        let names: smallvec::SmallVec<[_; 4]> =
            call.arguments.iter().map(|&argument| self.name_of(argument)).collect();
        let substitute = |atom: Atom| match atom.own_param() {
            Some(index) => names[index],
            None if atom == Atom::SelfFn => callee.map(Key::atom),
            None => Some(atom),
        };
        let mut shapes_fit = true;
        for (index, (param, &argument)) in ty.params.iter().zip(call.arguments).enumerate() {
            if !self.typing.ty(argument).same_shape(&param.ty.ty) {
                self.wrong_argument(&call, index);
                shapes_fit = false;
                continue;
            }
            if demands_heap(param) {
                self.require_in_heap(node, argument, "is passed to a parameter that demands `@heap`");
            }
            if param.ty.ty.has_function() {
                let message = |name| format!("{name} does not fit the type of its parameter");
                self.require_subtype(node, argument, &param.ty.open(&substitute).ty, message);
            }
        }
        if shapes_fit && names.iter().any(Option::is_some) {
            self.check_separation(&call);
        }
        if let Some(effects) = &ty.effects {
            effects
                .reads
                .iter()
                .filter_map(|&atom| substitute(atom))
                .for_each(|atom| self.touch(atom, false));
            effects
                .writes
                .iter()
                .filter_map(|&atom| substitute(atom))
                .for_each(|atom| self.touch(atom, true));
            *flags = Flags { alloc: effects.alloc, trap: effects.trap, diverge: effects.diverge };
        }
        ty.result.open(&substitute)
    }

    /// The callee's type and name, and the index of the first argument.
    fn callee(&mut self, node: Node) -> Option<(Arc<FnType>, Option<Key>, usize)> {
        if let Op::Call(id) = self.graph.op(node) {
            let summary = self.summary(node, id)?;
            return Some((summary.ty.clone(), summary.reaches_heap.then_some(Key::HEAP), 0));
        }
        let Some(&callee) = self.graph.operands(node).first() else {
            self.wrong_arity(node, 1, 0);
            return None;
        };
        match self.typing.ty(callee) {
            Type::Fn(ty) => {
                return Some((ty.clone(), self.typing.is_tracked(callee).then_some(callee.into()), 1));
            }
            Type::Unknown => {}
            _ => self.wrong_operand(node, 0, "a function"),
        }
        None
    }

    fn check_separation(&mut self, call: &Call<'_>) {
        let tracked =
            || call.arguments.iter().enumerate().filter(|(_, argument)| self.typing.is_tracked(**argument));
        let later = call.ty.permitted_later();
        if call.callee.is_none() && later.is_empty() && tracked().count() < 2 {
            return;
        }
        let reach = &self.typing.reach;
        let callee = self.roots.of_all(reach, later.into_iter().filter_map(Key::of_atom).chain(call.callee));
        let permissions = Permission::all(&call.ty.params);
        let mut overlaps: BTreeMap<usize, Vec<Overlap>> = BTreeMap::new();
        let mut earlier: Vec<(usize, Arc<[Key]>)> = Vec::new();
        for (index, &argument) in tracked() {
            let (roots, permission) = (self.roots.of(reach, argument.into()), &permissions[index]);
            if !permission.any && shared(&roots, &callee).next().is_some() {
                let permitted = reach.saturate(permission.keys());
                for key in shared(&roots, &callee).filter(|key| permitted.binary_search(key).is_err()) {
                    overlaps.entry(index).or_default().push(Overlap { key, other: None });
                }
            }
            for &(other, ref other_roots) in
                earlier.iter().filter(|(other, _)| !Permission::between(&permissions, index, *other))
            {
                if let Some(key) = shared(&roots, other_roots).next() {
                    // The annotation goes on a parameter that is no demand, where there is one.
                    let (blamed, other) =
                        if permission.demands_heap { (other, index) } else { (index, other) };
                    overlaps.entry(blamed).or_default().push(Overlap { key, other: Some(other) });
                }
            }
            earlier.push((index, roots));
        }
        for (index, overlaps) in overlaps {
            self.separation_error(call, index, &overlaps);
        }
    }
}

/// The keys in both sorted sets.
pub(super) fn shared<'a>(a: &'a [Key], b: &'a [Key]) -> impl Iterator<Item = Key> + 'a {
    let (small, large) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    small.iter().copied().filter(|key| large.binary_search(key).is_ok())
}
