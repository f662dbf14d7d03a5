//! Writing operators, calls and constants, with the fewest parentheses that keep the tree.

use lstar_core::ir::{Arith, Constant, Node, Op, PrintItem};
use lstar_core::text::quote;

use super::body::{Body, Piece, text};
use super::names::{builtin, print_format};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Assignment,
    /// What has braces. As an operand it is in parentheses, since at the start of a statement it would end it.
    Braced,
    Or,
    And,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Prefix,
    Postfix,
}

/// The precedence of a binary operator, and the least that its left and its right operand may have.
fn binary(op: Arith) -> Option<[Precedence; 3]> {
    use Precedence::{BitAnd, BitOr, BitXor, Comparison, Prefix, Product, Shift, Sum};
    Some(match op {
        Arith::Eq | Arith::Ne | Arith::Lt | Arith::Le | Arith::Gt | Arith::Ge => [Comparison, BitOr, BitOr],
        Arith::Or => [BitOr, BitOr, BitXor],
        Arith::Xor => [BitXor, BitXor, BitAnd],
        Arith::And => [BitAnd, BitAnd, Shift],
        Arith::Shl | Arith::Shr => [Shift, Shift, Sum],
        Arith::Add | Arith::Sub => [Sum, Sum, Product],
        Arith::Mul | Arith::Div | Arith::Rem => [Product, Product, Prefix],
        _ => return None,
    })
}

/// There is no literal for a float that is not finite, so it is a division.
fn literal(value: Constant) -> String {
    match value {
        Constant::F64(x) if x.is_nan() => "0.0 / 0.0".into(),
        Constant::F64(x) if x.is_infinite() => format!("{:?} / 0.0", x.signum()),
        _ => value.to_string(),
    }
}

impl<'a> Body<'a> {
    fn precedence(&self, node: Node) -> Precedence {
        match self.graph.op(node) {
            Op::Const(Constant::F64(x)) if !x.is_finite() => Precedence::Product,
            Op::Const(Constant::F64(_) | Constant::I64(_))
            | Op::Arith(Arith::Neg | Arith::Not)
            | Op::RefGet => Precedence::Prefix,
            Op::Arith(op) => binary(op).map_or(Precedence::Postfix, |[own, ..]| own),
            Op::RefSet | Op::ArraySet => Precedence::Assignment,
            op if op.region_count() == 0 => Precedence::Postfix,
            _ => match self.layout.short_circuit(node) {
                Some((true, _)) => Precedence::Or,
                Some((false, _)) => Precedence::And,
                None => Precedence::Braced,
            },
        }
    }

    pub(super) fn value(&mut self, value: Node, at_least: Precedence) {
        if !self.layout.is_inline(value) {
            self.out.push_str(self.locals.get(value));
        } else if self.precedence(value) < at_least {
            self.pieces.extend([text("("), Piece::Expression(value), text(")")]);
        } else {
            self.expression(value);
        }
    }

    pub(super) fn expression(&mut self, node: Node) {
        use Piece::Value;
        use Precedence::{And, Assignment, Braced, Comparison, Or, Postfix, Prefix};
        let (graph, op, globals) = (self.graph, self.graph.op(node), self.locals.globals);
        let is_inline = |value, test: fn(Op) -> bool| self.layout.is_inline(value) && test(graph.op(value));
        match (op, graph.operands(node)) {
            (Op::Const(value), _) => self.out.push_str(&literal(value)),
            (Op::FuncRef(id), _) => self.out.push_str(globals.function(id)),
            (Op::Call(id), arguments) => self.call(text(globals.function(id)), arguments),
            (Op::Apply, [callee, arguments @ ..]) => self.call(Value(*callee, Postfix), arguments),
            (Op::Print, _) => self.print(node),
            (Op::Arith(Arith::Neg), &[a]) => {
                // `-3` would be one literal, and `--x` reads badly.
                let is_signed = is_inline(a, |op| matches!(op, Op::Const(_) | Op::Arith(Arith::Neg)));
                self.pieces.extend([text("-"), Value(a, if is_signed { Postfix } else { Prefix })]);
            }
            (Op::Arith(Arith::Not), &[a]) => self.pieces.extend([text("not "), Value(a, Prefix)]),
            (Op::Arith(op), &[a, b]) => {
                let [_, left, right] = binary(op).unwrap_or([Postfix; 3]);
                self.pieces.extend([
                    Value(a, left),
                    text(" "),
                    text(op.symbol()),
                    text(" "),
                    Value(b, right),
                ]);
            }
            (Op::RefGet, &[cell]) => self.pieces.extend([text("!"), Value(cell, Prefix)]),
            (Op::RefSet, &[cell, value]) => {
                // Without parentheses, `a[i] := v` writes the element, and not the cell that it is.
                let (open, close) =
                    if is_inline(cell, |op| op == Op::ArrayGet) { ("(", ") := ") } else { ("", " := ") };
                self.pieces.extend([text(open), Value(cell, Postfix), text(close), Value(value, Braced)]);
            }
            (Op::ArrayGet | Op::ArraySet, &[array, index, ref stored @ ..]) => {
                self.pieces.extend([Value(array, Postfix), text("["), Value(index, Assignment), text("]")]);
                self.pieces.extend(stored.iter().flat_map(|&value| [text(" := "), Value(value, Braced)]));
            }
            (_, operands) => match (builtin(op), self.layout.short_circuit(node)) {
                (Some(name), _) => self.call(text(name), operands),
                (_, Some((true, right))) => {
                    self.pieces.extend([Value(operands[0], Or), text(" || "), Value(right, And)])
                }
                (_, Some((false, right))) => {
                    self.pieces.extend([Value(operands[0], And), text(" && "), Value(right, Comparison)]);
                }
                _ => self.control(node),
            },
        }
    }

    fn call(&mut self, callee: Piece<'a>, arguments: &[Node]) {
        self.pieces.extend([callee, text("(")]);
        for (index, &argument) in arguments.iter().enumerate() {
            self.pieces.extend([
                text(if index > 0 { ", " } else { "" }),
                Piece::Value(argument, Precedence::Assignment),
            ]);
        }
        self.pieces.push(text(")"));
    }

    fn print(&mut self, node: Node) {
        let mut operands = self.graph.operands(node).iter();
        self.pieces.push(text("print("));
        for (index, item) in self.graph.print_items(node).iter().enumerate() {
            self.pieces.push(text(if index > 0 { ", " } else { "" }));
            if let PrintItem::Text(line) = item {
                self.pieces.push(text(quote(line)));
            } else if let Some(&operand) = operands.next() {
                match print_format(item) {
                    Some(format) => self.call(text(format), &[operand]),
                    None => self.pieces.push(Piece::Value(operand, Precedence::Assignment)),
                }
            }
        }
        self.pieces.push(text(")"));
    }
}
