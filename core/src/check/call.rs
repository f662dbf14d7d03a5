//! Calls: dependent application.

use std::sync::Arc;

use super::function::Checker;
use super::separation::demands_heap;
use super::typing::Flags;
use super::{Key, Summary};
use crate::diagnostic::Diagnostic;
use crate::ir::{FuncId, Node, Op};
use crate::types::{Atom, FnType, QualifiedType, Type};

/// One call, for the checks and messages about it.
pub(super) struct Call<'a> {
    pub(super) node: Node,
    pub(super) ty: &'a FnType,
    /// What `self` becomes: the callee's name, or for a top-level function `@heap` if it reaches that.
    pub(super) callee: Option<Key>,
    pub(super) arguments: &'a [Node],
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
}
