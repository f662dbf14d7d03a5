//! Values as C expressions.

use lstar_core::prelude::*;

use super::Writer;
use crate::analysis::Storage;
use crate::literal;

/// The runtime's function for an operation, which has the operation's name.
pub(super) fn integer_call(op: Arith, operands: &[String]) -> String {
    format!("{}({})", op.name().replace("arith.", "ls_"), operands.join(", "))
}

/// The C operator that does exactly what `op` does on operands of this type.
fn operator(op: Arith, ty: &Type) -> Option<&'static str> {
    use Arith::*;
    match (op, ty) {
        (Not, Type::Bool) => Some("!"),
        (Not, _) => Some("~"),
        (Add | Sub | Mul | Div | Neg, Type::F64) | (And | Or | Xor | Eq | Ne | Lt | Le | Gt | Ge, _) => {
            Some(op.symbol())
        }
        _ => None,
    }
}

impl Writer<'_, '_> {
    /// The value, as an argument or the right side of an assignment.
    pub(super) fn value(&mut self, node: Node) -> String {
        match self.graph.op(node) {
            Op::Const(value) => literal::constant(value),
            Op::FuncRef(id) => self.program.function_value(id),
            _ if *self.typing.ty(node) == Type::Unit => literal::constant(Constant::Unit),
            _ if self.analysis.storage[node] == Storage::Static => {
                format!("(&{})", self.lambda_name(node, "value"))
            }
            _ if self.analysis.trees.is_folded(node) => self.scalar(node),
            _ => self.name(node),
        }
    }

    /// The value, as the operand of an operator.
    pub(super) fn operand(&mut self, node: Node) -> String {
        let has_operator = self.analysis.trees.is_folded(node)
            && matches!(self.graph.op(node), Op::Arith(op) if operator(op, self.operand_type(node)).is_some());
        if has_operator { format!("({})", self.value(node)) } else { self.value(node) }
    }

    pub(super) fn values(&mut self, nodes: &[Node]) -> Vec<String> {
        nodes.iter().map(|&node| self.value(node)).collect()
    }

    /// What a cell holds, as a place that can be assigned.
    pub(super) fn contents(&self, cell: Node) -> String {
        match self.analysis.storage[cell] {
            Storage::Variable => self.name(cell),
            _ => self.name(cell) + "->value",
        }
    }

    fn operand_type(&self, node: Node) -> &Type {
        self.typing.ty(self.graph.operands(node)[0])
    }

    /// The computation of an `arith` operation, a read of a cell, or a size.
    pub(super) fn scalar(&mut self, node: Node) -> String {
        let first = self.graph.operands(node)[0];
        match self.graph.op(node) {
            Op::Arith(op) => self.arith(node, op),
            Op::RefGet => self.contents(first),
            Op::ArrayLen => self.name(first) + ".length",
            Op::Tensor(TensorOp::Rows) => self.name(first) + "->rows",
            Op::Tensor(TensorOp::Cols) => self.name(first) + "->cols",
            op => unreachable!("`{}` is a statement in C", op.name()),
        }
    }

    fn arith(&mut self, node: Node, op: Arith) -> String {
        let (operands, ty) = (self.graph.operands(node), self.typing.ty(self.graph.operands(node)[0]));
        match (operator(op, ty), operands) {
            // Compilers warn about ordering truth values, but not numbers.
            (Some(symbol), &[a, b])
                if *ty == Type::Bool && matches!(op, Arith::Lt | Arith::Le | Arith::Gt | Arith::Ge) =>
            {
                format!("ls_sub({}, {}) {symbol} 0", self.value(a), self.value(b))
            }
            (Some(symbol), &[a, b]) => format!("{} {symbol} {}", self.operand(a), self.operand(b)),
            (Some(symbol), _) => format!("{symbol}{}", self.operand(operands[0])),
            _ if op == Arith::Sqrt => format!("sqrt({})", self.value(operands[0])),
            _ if op == Arith::Rem && *ty == Type::F64 => {
                format!("fmod({})", self.values(operands).join(", "))
            }
            _ => integer_call(op, &self.values(operands)),
        }
    }
}
