//! The type and the effect of each operation without regions.

use super::function::Checker;
use super::typing::Flags;
use crate::diagnostic::Diagnostic;
use crate::ir::{Arith, Cap, Constant, Node, Op, PrintItem, TensorOp};
use crate::types::{Atom, QualifiedType, Type};

impl Checker<'_> {
    /// The operands are in scope, and as many as the operation takes.
    #[inline]
    pub(super) fn operation(&mut self, node: Node, flags: &mut Flags) -> QualifiedType {
        let (op, operands) = (self.graph.op(node), self.graph.operands(node));
        match op {
            Op::Const(value) => value.ty().into(),
            Op::Arith(op) => self.arith(node, op, flags).into(),
            Op::FuncRef(id) => self.function_value(node, id),
            Op::Call(_) | Op::Apply => self.call(node, flags),
            Op::Print => self.print(node).into(),
            Op::Tensor(op) => self.tensor(node, op, flags).into(),
            Op::RefNew | Op::ArrayNew => self.allocation(node, flags),
            _ => {
                let is_cell = matches!(op, Op::RefGet | Op::RefSet);
                let is_store = matches!(op, Op::RefSet | Op::ArraySet);
                let container = operands[0];
                let Some(element) = self.element_type(node, container, is_cell) else {
                    return QualifiedType::default();
                };
                (1..operands.len() - usize::from(is_store))
                    .for_each(|index| self.expect_operand(node, index, &Type::I64));
                flags.trap = !is_cell && op != Op::ArrayLen;
                match op {
                    Op::ArrayLen => Type::I64.into(),
                    Op::ArraySlice => self.value(container),
                    _ if is_store => {
                        self.store(node, operands.len() - 1, &element);
                        self.touch(Atom::Node(container), true);
                        Type::Unit.into()
                    }
                    _ => {
                        self.touch(Atom::Node(container), false);
                        if element.is_tracked() {
                            QualifiedType::new(element, [Atom::Heap])
                        } else {
                            element.into()
                        }
                    }
                }
            }
        }
    }

    #[inline]
    fn arith(&mut self, node: Node, op: Arith, flags: &mut Flags) -> Type {
        let operands = self.graph.operands(node);
        let last = operands[operands.len() - 1];
        let ty = match (self.typing.ty(operands[0]), self.typing.ty(last)) {
            (Type::I64, Type::I64) => Type::I64,
            (Type::F64, Type::F64) => Type::F64,
            (Type::Bool, Type::Bool) => Type::Bool,
            (Type::Unknown, other) | (other, Type::Unknown) if !other.is_tracked() => other.clone(),
            _ => return self.wrong_arith(node, op),
        };
        let kind = std::mem::discriminant(&ty);
        if !op.operand_types().iter().any(|allowed| std::mem::discriminant(allowed) == kind)
            && ty != Type::Unknown
        {
            return self.wrong_arith(node, op);
        }
        if matches!(op, Arith::Div | Arith::Rem) && ty == Type::I64 {
            flags.trap = !matches!(self.graph.constant(last), Some(Constant::I64(divisor)) if divisor != 0);
        }
        op.result_type().unwrap_or(ty)
    }

    fn print(&mut self, node: Node) -> Type {
        let graph = self.graph;
        let items: Vec<_> =
            graph.print_items(node).iter().filter(|item| !matches!(item, PrintItem::Text(_))).collect();
        if items.len() != graph.operands(node).len() {
            self.wrong_arity(node, items.len(), graph.operands(node).len());
        }
        for (index, (item, &operand)) in items.into_iter().zip(graph.operands(node)).enumerate() {
            match (item, self.typing.ty(operand)) {
                (PrintItem::Fixed, _) => self.expect_operand(node, index, &Type::F64),
                (PrintItem::Char, _) => self.expect_operand(node, index, &Type::I64),
                (_, Type::Unknown | Type::Unit | Type::Bool | Type::I64 | Type::F64) => {}
                _ => self.wrong_operand(node, index, "text, `i64`, `f64`, `bool` or `unit`"),
            }
        }
        self.touch(Atom::Cap(Cap::IO), true);
        Type::Unit
    }

    fn tensor(&mut self, node: Node, op: TensorOp, flags: &mut Flags) -> Type {
        let (_, _, takes, result) = op.facts();
        for (index, (expected, &operand)) in takes.iter().zip(self.graph.operands(node)).enumerate() {
            if op == TensorOp::Make && index == 2 && *self.typing.ty(operand) != Type::F64 {
                self.expect_operand(node, index, &Type::array(Type::F64));
                self.touch(Atom::Node(operand), false);
            } else {
                self.expect_operand(node, index, expected);
            }
        }
        flags.trap = op.may_trap();
        result
    }

    fn allocation(&mut self, node: Node, flags: &mut Flags) -> QualifiedType {
        let (graph, defaults) = (self.graph, self.symbols.defaults());
        let (operands, is_cell) = (graph.operands(node), graph.op(node) == Op::RefNew);
        flags.alloc = true;
        if !is_cell {
            self.expect_operand(node, 0, &Type::I64);
            flags.trap = !matches!(graph.constant(operands[0]), Some(Constant::I64(0..)));
        }
        let first = self.typing.ty(operands[operands.len() - 1]).clone();
        let written = graph.written_type(node);
        let chosen =
            written.filter(|written| written.ty.has_function() && self.accept_written(node, written));
        let chosen = chosen.and_then(|written| defaults.complete(&written.ty).element().cloned());
        let element = chosen.unwrap_or_else(|| defaults.element_for(&first));
        self.store(node, operands.len() - 1, &element);
        let in_heap = written.is_some_and(|written| written.atoms() == [Atom::Heap]);
        let ty = if is_cell { Type::cell(element) } else { Type::array(element) };
        QualifiedType::new(ty, [if in_heap { Atom::Heap } else { Atom::New }])
    }

    #[inline]
    fn element_type(&mut self, node: Node, container: Node, is_cell: bool) -> Option<Type> {
        match (self.typing.ty(container), is_cell) {
            (Type::Ref(element), true) | (Type::Array(element), false) => return Some(Type::clone(element)),
            (Type::Unknown, _) => {}
            _ => self.wrong_operand(node, 0, if is_cell { "a cell (`ref<T>`)" } else { "an array" }),
        }
        None
    }

    /// Checks that the operand can be put in a container of `element`s.
    #[inline]
    fn store(&mut self, node: Node, index: usize, element: &Type) {
        let value = self.graph.operands(node)[index];
        if !self.typing.ty(value).same_shape(element) {
            self.expect_operand(node, index, element);
        } else if element.is_tracked() {
            self.require_in_heap(node, value, "is stored in a container");
            self.require_subtype(node, value, element, |name| {
                format!("{name} does not fit this container's element type")
            });
        }
    }

    #[inline]
    pub(super) fn expect_operand(&mut self, node: Node, index: usize, expected: &Type) {
        if !self.typing.ty(self.graph.operands(node)[index]).same_shape(expected) {
            self.wrong_operand(node, index, &format!("`{}`", self.show_shape(expected)));
        }
    }

    pub(super) fn expect_result(
        &mut self,
        node: Node,
        region: usize,
        found: &Type,
        expected: &Type,
        what: &str,
    ) {
        if !found.same_shape(expected) {
            let span = self.graph.span(self.graph.terminator(self.graph.region(node, region)));
            let (expected, found) = (self.show_shape(expected), self.show_shape(found));
            self.error(Diagnostic::error(
                span,
                format!("{what} must give `{expected}`, but gives `{found}`"),
            ));
        }
    }
}
