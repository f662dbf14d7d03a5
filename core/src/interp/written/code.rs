//! The register code.

use crate::diagnostic::Span;
use crate::interp::frames::Slot;
use crate::interp::runtime::Kind;
use crate::ir::{Arith, FuncId, Node, TensorOp};

/// An index into [`Code::instructions`].
pub(super) type Label = u32;

/// Where a list of registers starts in [`Code::lists`]. Its user knows how long it is.
pub(super) type List = u32;

/// Where there is a result, its register comes first. Every instruction reads before it writes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Move(Slot, Slot),
    Add(Slot, Slot, Slot),
    Sub(Slot, Slot, Slot),
    Mul(Slot, Slot, Slot),
    Div(Slot, Slot, Slot),
    Rem(Slot, Slot, Slot),
    And(Slot, Slot, Slot),
    Or(Slot, Slot, Slot),
    Xor(Slot, Slot, Slot),
    Not(Slot, Slot),
    Eq(Slot, Slot, Slot),
    Ne(Slot, Slot, Slot),
    Lt(Slot, Slot, Slot),
    Le(Slot, Slot, Slot),
    FloatAdd(Slot, Slot, Slot),
    FloatSub(Slot, Slot, Slot),
    FloatMul(Slot, Slot, Slot),
    FloatDiv(Slot, Slot, Slot),
    /// The arithmetic that is too rare for an instruction of its own.
    Arith(Arith, Kind, Slot, Slot, Slot),
    RefNew(Slot, Slot),
    RefGet(Slot, Slot),
    RefSet(Slot, Slot),
    ArrayNew(Slot, Slot, Slot),
    ArrayGet(Slot, Slot, Slot),
    ArraySet(Slot, Slot, Slot),
    ArrayLen(Slot, Slot),
    ArraySlice(Slot, List),
    /// The flag says whether the data of a `tensor.make` is an array. The list has three registers.
    Tensor(TensorOp, bool, Slot, List),
    Print(FuncId, Node, List),
    /// The result, the procedure, and what it captures.
    Closure(Slot, u32, List),
    /// The result, the function value, and the arguments.
    Call(Slot, Slot, List),
    /// The result, the procedure, and the arguments.
    CallDirect(Slot, u32, List),
    Return(Slot),
    Jump(Label),
    JumpUnless(Slot, Label),
    JumpUnlessEq(Slot, Slot, Label),
    JumpUnlessNe(Slot, Slot, Label),
    JumpUnlessLt(Slot, Slot, Label),
    JumpUnlessLe(Slot, Slot, Label),
    /// Raises the index, and jumps if it is still below the bound.
    Next(Slot, Slot, Label),
    /// Pays for a region. Only runs with a limit on steps have it.
    Spend(u32),
    /// Counts a node. Only runs that count have it.
    Count(u8),
}

impl Instruction {
    pub(super) fn arith(op: Arith, kind: Kind, to: Slot, a: Slot, b: Slot) -> Self {
        let make = match (op, kind) {
            (Arith::Add, Kind::F64) => Self::FloatAdd,
            (Arith::Sub, Kind::F64) => Self::FloatSub,
            (Arith::Mul, Kind::F64) => Self::FloatMul,
            (Arith::Div, Kind::F64) => Self::FloatDiv,
            (_, Kind::F64) => return Self::Arith(op, kind, to, a, b),
            (Arith::Add, _) => Self::Add,
            (Arith::Sub, _) => Self::Sub,
            (Arith::Mul, _) => Self::Mul,
            (Arith::Div, _) => Self::Div,
            (Arith::Rem, _) => Self::Rem,
            (Arith::And, _) => Self::And,
            (Arith::Or, _) => Self::Or,
            (Arith::Xor, _) => Self::Xor,
            (Arith::Eq, _) => Self::Eq,
            (Arith::Ne, _) => Self::Ne,
            (Arith::Lt, _) => Self::Lt,
            (Arith::Le, _) => Self::Le,
            (Arith::Gt, _) => return Self::Lt(to, b, a),
            (Arith::Ge, _) => return Self::Le(to, b, a),
            (Arith::Not, Kind::Bool) => return Self::Not(to, a),
            _ => return Self::Arith(op, kind, to, a, b),
        };
        make(to, a, b)
    }

    /// For a comparison, the jump that is taken when it is false. The label is left for later.
    pub(super) fn as_jump_unless(self) -> Option<Self> {
        match self {
            Self::Eq(_, a, b) => Some(Self::JumpUnlessEq(a, b, 0)),
            Self::Ne(_, a, b) => Some(Self::JumpUnlessNe(a, b, 0)),
            Self::Lt(_, a, b) => Some(Self::JumpUnlessLt(a, b, 0)),
            Self::Le(_, a, b) => Some(Self::JumpUnlessLe(a, b, 0)),
            _ => None,
        }
    }
}

/// The code of one procedure; empty for an extern.
#[derive(Default)]
pub(super) struct Code {
    pub(super) instructions: Vec<Instruction>,
    /// In step with `instructions`: the node to blame for a trap.
    pub(super) spans: Vec<Span>,
    pub(super) lists: Vec<Slot>,
    pub(super) frame_size: usize,
}

impl Code {
    pub(super) fn here(&self) -> Label {
        self.instructions.len() as Label
    }

    pub(super) fn push(&mut self, instruction: Instruction, span: Span) -> Label {
        self.instructions.push(instruction);
        self.spans.push(span);
        self.here() - 1
    }

    pub(super) fn list(&mut self, slots: &[Slot]) -> List {
        self.lists.extend(slots);
        (self.lists.len() - slots.len()) as List
    }

    /// Makes the jump at `jump` go to the next instruction to be pushed.
    pub(super) fn land(&mut self, jump: Label) {
        use Instruction::{Jump, JumpUnless, JumpUnlessEq, JumpUnlessLe, JumpUnlessLt, JumpUnlessNe};
        let here = self.here();
        match &mut self.instructions[jump as usize] {
            Jump(label)
            | JumpUnless(_, label)
            | JumpUnlessEq(_, _, label)
            | JumpUnlessNe(_, _, label)
            | JumpUnlessLt(_, _, label)
            | JumpUnlessLe(_, _, label) => *label = here,
            _ => unreachable!("only forward jumps land"),
        }
    }
}
