//! The operations that are one C statement, or a few.

use lstar_core::prelude::*;

use super::Writer;
use crate::analysis::{Storage, bounds};
use crate::types::{container, is_counted};

impl Writer<'_, '_> {
    pub(super) fn operation(&mut self, node: Node) {
        let (operands, ty) = (self.graph.operands(node), self.typing.ty(node));
        match self.graph.op(node) {
            // Each use spells these out.
            Op::Const(_) | Op::FuncRef(_) => {}
            Op::Print => self.print(node),
            Op::Lambda => self.make_closure(node),
            Op::Call(callee) => self.call_function(node, callee, operands),
            Op::Apply => self.call_closure(node),
            Op::RefNew => self.make_cell(node),
            Op::RefGet => self.load(node, &self.contents(operands[0])),
            Op::RefSet => self.store(node, &self.contents(operands[0])),
            Op::ArrayNew => self.call_runtime(node, &format!("{}_new", container(ty))),
            Op::ArraySlice => self.call_runtime(node, &format!("{}_slice", container(ty))),
            op @ (Op::ArrayGet | Op::ArraySet) => {
                let place = self.element(node);
                if op == Op::ArrayGet { self.load(node, &place) } else { self.store(node, &place) }
            }
            Op::Tensor(op) if !matches!(op, TensorOp::Rows | TensorOp::Cols) => self.tensor(node, op),
            _ => {
                let value = self.scalar(node);
                self.bind(node, &value);
            }
        }
    }

    fn call_runtime(&mut self, node: Node, function: &str) {
        let arguments = self.values(self.graph.operands(node));
        self.bind(node, &format!("{function}({})", arguments.join(", ")));
    }

    fn make_cell(&mut self, node: Node) {
        let (first, ty) = (self.graph.operands(node)[0], self.typing.ty(node));
        let value = self.hand_over(first);
        match self.analysis.storage[node] {
            Storage::Variable => self.declare(self.typing.ty(first), &self.name(node), &value),
            Storage::Stack => {
                let cell = self.helper_name(node, "cell");
                self.code.statement(&format!("{} {cell} = {{LS_UNCOUNTED, {value}}}", container(ty)));
                self.bind(node, &format!("&{cell}"));
            }
            _ => self.bind(node, &format!("{}_new({value})", container(ty))),
        }
    }

    /// The element that an access means, as a place that can be assigned.
    fn element(&mut self, access: Node) -> String {
        let operands = self.graph.operands(access);
        let (array, index) = (self.name(operands[0]), self.value(operands[1]));
        if self.tested_accesses.contains(&access) || bounds::is_in_range(self.graph, access) {
            format!("{array}.data[{index}]")
        } else {
            format!("{array}.data[ls_index({index}, {array}.length)]")
        }
    }

    fn load(&mut self, node: Node, place: &str) {
        if *self.typing.ty(node) == Type::Unit {
            return self.code.statement(&format!("(void){place}"));
        }
        self.bind(node, place);
        if self.analysis.ownership.is_owned(node) {
            self.retain(node, &self.name(node));
        }
    }

    fn store(&mut self, node: Node, place: &str) {
        let operands = self.graph.operands(node);
        let (target, new) = (self.typing.ty(operands[0]), operands[operands.len() - 1]);
        let value = self.hand_over(new);
        let is_emptied = self.graph.next(new) == Some(node) && self.analysis.accumulates(new);
        if is_counted(self.typing.ty(new)) && !is_emptied {
            self.program.types.declare(target);
            self.code.statement(&format!("{}_store(&{place}, {value})", container(target)));
        } else {
            self.code.statement(&format!("{place} = {value}"));
        }
    }

    fn tensor(&mut self, node: Node, op: TensorOp) {
        let operands = self.graph.operands(node);
        let (function, last) = match op {
            TensorOp::Make if *self.typing.ty(operands[2]) == Type::F64 => ("fill", self.value(operands[2])),
            TensorOp::Make => ("copy", format!("{0}.data, {0}.length", self.name(operands[2]))),
            TensorOp::Gemm if self.analysis.accumulates(node) => ("gemm", self.value(operands[2])),
            TensorOp::Gemm => ("gemm", self.hand_over(operands[2])),
            _ => return self.call_runtime(node, &format!("ls_{}", op.symbol())),
        };
        let first_two = self.values(&operands[..2]).join(", ");
        self.bind(node, &format!("ls_tensor_{function}({first_two}, {last})"));
    }
}
