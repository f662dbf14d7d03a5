//! Identities of scalar arithmetic. Those on floats hold for NaN, infinities and both zeros.

use lstar_core::ir::Arith::{
    Add, And, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Neg, Not, Or, Rem, Shl, Shr, Sub, Xor,
};
use lstar_core::ir::Constant::{Bool, F64, I64};
use lstar_core::prelude::*;

use super::Folded;

#[inline]
pub(super) fn fold(graph: &Graph, typing: &Typing, op: Arith, operands: &[Node]) -> Option<Folded> {
    match *operands {
        [a] => match graph.constant(a) {
            Some(a) => op.eval(&[a]).ok().map(Folded::Constant),
            None => unary(graph, typing, op, a),
        },
        [a, b] => match (graph.constant(a), graph.constant(b)) {
            (Some(a), Some(b)) => op.eval(&[a, b]).ok().map(Folded::Constant),
            (None, Some(constant)) => with_constant(graph, op, a, constant),
            (Some(constant), None) if op.is_commutative() => with_constant(graph, op, b, constant),
            (Some(I64(0)), None) if op == Sub => Some(Folded::Unary(Neg, b)),
            (Some(I64(0)), None) if matches!(op, Shl | Shr) => Some(Folded::Value(a)),
            _ if a == b => twice(op, a, typing.ty(a)),
            _ => cancel(graph, op, a, b).filter(|_| matches!(typing.ty(a), Type::I64 | Type::Bool)),
        },
        _ => None,
    }
}

#[inline]
fn binary(graph: &Graph, node: Node) -> Option<(Arith, Node, Node)> {
    match (graph.op(node), graph.operands(node)) {
        (Op::Arith(op), &[a, b]) => Some((op, a, b)),
        _ => None,
    }
}

fn unary(graph: &Graph, typing: &Typing, op: Arith, operand: Node) -> Option<Folded> {
    if matches!(op, Neg | Not) && graph.op(operand) == Op::Arith(op) {
        return Some(Folded::Value(graph.operands(operand)[0]));
    }
    let (comparison, a, b) = binary(graph, operand).filter(|_| op == Not)?;
    let is_ordered = [a, b].iter().any(|&side| matches!(typing.ty(side), Type::I64 | Type::Bool));
    let opposite = match comparison {
        Eq => Ne,
        Ne => Eq,
        Lt if is_ordered => Ge,
        Le if is_ordered => Gt,
        Gt if is_ordered => Le,
        Ge if is_ordered => Lt,
        _ => return None,
    };
    Some(Folded::Binary(opposite, a, b))
}

fn with_constant(graph: &Graph, op: Arith, x: Node, constant: Constant) -> Option<Folded> {
    Some(match (op, constant) {
        (Add | Sub | Or | Xor, I64(0)) | (Mul | Div, I64(1)) | (And, I64(-1)) => Folded::Value(x),
        (Shl | Shr, I64(count)) if count % 64 == 0 => Folded::Value(x),
        (And | Eq, Bool(true)) | (Or | Xor | Ne, Bool(false)) => Folded::Value(x),
        (Mul | Div, F64(1.0)) => Folded::Value(x),
        (Add, _) if constant == F64(-0.0) => Folded::Value(x),
        (Sub, _) if constant == F64(0.0) => Folded::Value(x),
        (Mul | And, I64(0)) | (Or, I64(-1)) | (And, Bool(false)) | (Or, Bool(true)) => {
            Folded::Constant(constant)
        }
        (Rem, I64(1 | -1)) => Folded::Constant(I64(0)),
        (Mul | Div, I64(-1)) => Folded::Unary(Neg, x),
        (Xor | Ne, Bool(true)) | (Eq, Bool(false)) => Folded::Unary(Not, x),
        (_, I64(outer)) => return merge_constants(graph, op, x, outer),
        _ => return None,
    })
}

/// `(y + 1) + 2` is `y + 3`, since integers wrap.
fn merge_constants(graph: &Graph, op: Arith, x: Node, outer: i64) -> Option<Folded> {
    let (inner_op, a, b) = binary(graph, x)?;
    let (y, inner) = match (graph.constant(a), graph.constant(b)) {
        (None, Some(I64(inner))) => (a, inner),
        (Some(I64(inner)), None) if inner_op.is_commutative() => (b, inner),
        _ => return None,
    };
    let signed = |op, value: i64| if op == Sub { value.wrapping_neg() } else { value };
    let (op, merged) = match (op, inner_op) {
        (Add | Sub, Add | Sub) => (Add, signed(op, outer).wrapping_add(signed(inner_op, inner))),
        (Mul, Mul) => (op, outer.wrapping_mul(inner)),
        (And, And) => (op, outer & inner),
        (Or, Or) => (op, outer | inner),
        (Xor, Xor) => (op, outer ^ inner),
        _ => return None,
    };
    // If the inner node stays, a new constant is one node more for nothing.
    let pays = graph.users(x).nth(1).is_none() || merged == 0;
    pays.then_some(Folded::WithConstant(op, y, merged))
}

fn twice(op: Arith, x: Node, ty: &Type) -> Option<Folded> {
    Some(match (op, ty) {
        (And | Or, _) => Folded::Value(x),
        (Sub | Xor, Type::I64) => Folded::Constant(I64(0)),
        (Eq | Le | Ge, Type::I64 | Type::Bool) => Folded::Constant(Bool(true)),
        (Lt | Gt, _) | (Ne | Xor, Type::I64 | Type::Bool) => Folded::Constant(Bool(false)),
        _ => return None,
    })
}

/// Operations that undo one another, as in `(x + y) - y`.
#[inline]
fn cancel(graph: &Graph, op: Arith, a: Node, b: Node) -> Option<Folded> {
    if !matches!(op, Add | Sub | Xor) {
        return None;
    }
    let undoes = |inner: Node, other: Node| match (op, binary(graph, inner)?) {
        (Sub, (Add, x, y)) | (Xor, (Xor, x, y)) if x == other => Some(Folded::Value(y)),
        (Sub, (Add, x, y)) | (Xor, (Xor, x, y)) | (Add, (Sub, x, y)) if y == other => Some(Folded::Value(x)),
        (Sub, (Sub, x, y)) if x == other => Some(Folded::Unary(Neg, y)),
        _ => None,
    };
    undoes(a, b).or_else(|| match (op, binary(graph, b)?) {
        (Sub, (Sub, x, y)) if x == a => Some(Folded::Value(y)),
        (Sub, (Mul, x, y)) => remainder(graph, a, x, y).or_else(|| remainder(graph, a, y, x)),
        (Sub, _) => None,
        _ => undoes(b, a),
    })
}

/// `x - x / m * m` is `x % m`, with the same trap.
fn remainder(graph: &Graph, x: Node, quotient: Node, modulus: Node) -> Option<Folded> {
    let (op, dividend, divisor) = binary(graph, quotient)?;
    (op == Div && dividend == x && divisor == modulus).then_some(Folded::Binary(Rem, x, modulus))
}
