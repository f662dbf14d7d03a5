//! The operations, with their names and their numbers of operands and regions.

use super::{Arith, Constant, FuncId, TensorOp};

/// What a node does. The comments give the operands in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// A parameter of a function or lambda, or the index of a `for`. It is in no region's list of nodes.
    Param,
    /// A scalar.
    Const(Constant),
    /// A top-level function or extern as a value: `const @f`.
    FuncRef(FuncId),
    /// `call @f(arguments…)`
    Call(FuncId),
    /// `call %f(…)`: the callee, then the arguments.
    Apply,
    /// `io.print`: one operand for each of its [`PrintItem`]s that is not text.
    Print,
    /// Scalar arithmetic.
    Arith(Arith),
    /// `ref.new`: the first value.
    RefNew,
    /// `ref.get`: the cell.
    RefGet,
    /// `ref.set`: the cell, the value.
    RefSet,
    /// `array.new`: the length, the value of every element.
    ArrayNew,
    /// `array.get`: the array, the index.
    ArrayGet,
    /// `array.set`: the array, the index, the value.
    ArraySet,
    /// `array.len`: the array.
    ArrayLen,
    /// `array.slice`: the array, the first index, the index past the last.
    ArraySlice,
    /// The tensor dialect.
    Tensor(TensorOp),
    /// A closure. Its one region is the body, which may use the lambda node itself.
    Lambda,
    /// Runs its one region, and yields what that yields.
    Block,
    /// The condition. Its two regions are the branches; a missing `else` is an empty region.
    If,
    /// The lower and the upper bound. Its one region has the index as its parameter.
    For,
    /// No operands. Its first region yields the condition, and its second is the body.
    While,
    /// The terminator of every region: the result, or no operand for unit. In the body of a function
    /// or lambda it is written `return`.
    Yield,
}

/// One part of the line that `io.print` writes. Parts have one space between them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PrintItem {
    /// Literal text.
    Text(String),
    /// The next operand, a scalar, as [`Constant`] displays it.
    Value,
    /// `fixed(x)`: the next operand, an `f64`, with 17 decimals, as Bril prints it.
    Fixed,
    /// `char(x)`: the next operand, an `i64`, as the character with that code, or U+FFFD if none has it.
    Char,
}

const MEMORY: &[Op] = &[
    Op::RefNew,
    Op::RefGet,
    Op::RefSet,
    Op::ArrayNew,
    Op::ArrayGet,
    Op::ArraySet,
    Op::ArrayLen,
    Op::ArraySlice,
];

impl Op {
    /// The name in `.gir`.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// The number of operands, unless it varies.
    #[inline]
    pub fn arity(self) -> Option<usize> {
        self.facts().2
    }

    /// How `.lstar` spells it, for messages.
    pub(crate) fn symbol(self) -> &'static str {
        self.facts().1
    }

    #[inline]
    fn facts(self) -> (&'static str, &'static str, Option<usize>) {
        match self {
            Self::Param => ("param", "parameter", Some(0)),
            Self::Const(_) | Self::FuncRef(_) => ("const", "constant", Some(0)),
            Self::Call(_) | Self::Apply => ("call", "call", None),
            Self::Print => ("io.print", "print", None),
            Self::Arith(op) => (op.name(), op.symbol(), Some(op.arity())),
            Self::RefNew => ("ref.new", "ref", Some(1)),
            Self::RefGet => ("ref.get", "!", Some(1)),
            Self::RefSet => ("ref.set", ":=", Some(2)),
            Self::ArrayNew => ("array.new", "array", Some(2)),
            Self::ArrayGet => ("array.get", "[]", Some(2)),
            Self::ArraySet => ("array.set", "[] :=", Some(3)),
            Self::ArrayLen => ("array.len", "len", Some(1)),
            Self::ArraySlice => ("array.slice", "slice", Some(3)),
            Self::Tensor(op) => (op.facts().0, op.symbol(), Some(op.facts().2.len())),
            Self::Lambda => ("lambda", "fn", Some(0)),
            Self::Block => ("block", "block", Some(0)),
            Self::If => ("if", "if", Some(1)),
            Self::For => ("for", "for", Some(2)),
            Self::While => ("while", "while", Some(0)),
            Self::Yield => ("yield", "result", None),
        }
    }

    /// The operations that are only a name and operands: `arith`, `ref`, `array` and `tensor`.
    pub fn plain() -> impl Iterator<Item = Op> {
        let arith = Arith::ALL.iter().copied().map(Op::Arith);
        arith.chain(MEMORY.iter().copied()).chain(TensorOp::ALL.iter().copied().map(Op::Tensor))
    }

    /// The one of [`Op::plain`] with this name.
    #[inline]
    pub fn from_name(name: &str) -> Option<Op> {
        let others = || Self::plain().skip(Arith::ALL.len()).find(|op| op.name() == name);
        Arith::from_name(name).map(Op::Arith).or_else(others)
    }

    /// The number of regions.
    #[inline]
    pub fn region_count(self) -> usize {
        match self {
            Self::Lambda | Self::Block | Self::For => 1,
            Self::If | Self::While => 2,
            _ => 0,
        }
    }

    /// Whether it is `for` or `while`.
    pub fn is_loop(self) -> bool {
        matches!(self, Self::For | Self::While)
    }

    /// Whether it is `ref.new` or `array.new`.
    pub fn is_allocation(self) -> bool {
        matches!(self, Self::RefNew | Self::ArrayNew)
    }
}
