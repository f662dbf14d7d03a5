//! A Bril program whose names are resolved and whose types are checked.

use std::fmt;

use lstar_core::diagnostic::Span;
use lstar_core::ir::{Arith, Constant};
use lstar_core::types::Type;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    Int,
    Bool,
    Float,
    Char,
}

impl Scalar {
    pub(crate) const ALL: [Self; 4] = [Self::Int, Self::Bool, Self::Float, Self::Char];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Bool => "bool",
            Self::Float => "float",
            Self::Char => "char",
        }
    }

    pub(crate) fn in_ir(self) -> Type {
        match self {
            Self::Int | Self::Char => Type::I64,
            Self::Bool => Type::Bool,
            Self::Float => Type::F64,
        }
    }
}

/// A scalar inside `depth` pointers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Ty {
    pub(crate) scalar: Scalar,
    pub(crate) depth: usize,
}

impl Ty {
    pub(crate) fn is_pointer(self) -> bool {
        self.depth > 0
    }

    /// The type with `levels` more pointers around it, or fewer if that is negative.
    pub(crate) fn wrapped(self, levels: isize) -> Option<Self> {
        Some(Self { depth: self.depth.checked_add_signed(levels)?, ..self })
    }
}

impl From<Scalar> for Ty {
    fn from(scalar: Scalar) -> Self {
        Self { scalar, depth: 0 }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", "ptr<".repeat(self.depth), self.scalar.name(), ">".repeat(self.depth))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Opcode {
    Const(Constant),
    Id,
    Nop,
    /// With the type of its operands and that of its result.
    Arith(Arith, Scalar, Scalar),
    CharToInt,
    IntToChar,
    /// Labels are indices of instructions, or one past the last.
    Jump(usize),
    Branch(usize, usize),
    Call(usize),
    Return,
    Print,
    Alloc,
    Free,
    Load,
    Store,
    PtrAdd,
}

/// Every operation. `const`, `jmp`, `br` and `call` have placeholders for what they refer to.
pub(crate) const OPCODES: &[(&str, Opcode)] = {
    use Scalar::{Bool, Char, Float, Int};
    &[
        ("const", Opcode::Const(Constant::Unit)),
        ("id", Opcode::Id),
        ("nop", Opcode::Nop),
        ("add", Opcode::Arith(Arith::Add, Int, Int)),
        ("sub", Opcode::Arith(Arith::Sub, Int, Int)),
        ("mul", Opcode::Arith(Arith::Mul, Int, Int)),
        ("div", Opcode::Arith(Arith::Div, Int, Int)),
        ("eq", Opcode::Arith(Arith::Eq, Int, Bool)),
        ("lt", Opcode::Arith(Arith::Lt, Int, Bool)),
        ("gt", Opcode::Arith(Arith::Gt, Int, Bool)),
        ("le", Opcode::Arith(Arith::Le, Int, Bool)),
        ("ge", Opcode::Arith(Arith::Ge, Int, Bool)),
        ("not", Opcode::Arith(Arith::Not, Bool, Bool)),
        ("and", Opcode::Arith(Arith::And, Bool, Bool)),
        ("or", Opcode::Arith(Arith::Or, Bool, Bool)),
        ("jmp", Opcode::Jump(0)),
        ("br", Opcode::Branch(0, 0)),
        ("call", Opcode::Call(0)),
        ("ret", Opcode::Return),
        ("print", Opcode::Print),
        ("fadd", Opcode::Arith(Arith::Add, Float, Float)),
        ("fsub", Opcode::Arith(Arith::Sub, Float, Float)),
        ("fmul", Opcode::Arith(Arith::Mul, Float, Float)),
        ("fdiv", Opcode::Arith(Arith::Div, Float, Float)),
        ("feq", Opcode::Arith(Arith::Eq, Float, Bool)),
        ("flt", Opcode::Arith(Arith::Lt, Float, Bool)),
        ("fle", Opcode::Arith(Arith::Le, Float, Bool)),
        ("fgt", Opcode::Arith(Arith::Gt, Float, Bool)),
        ("fge", Opcode::Arith(Arith::Ge, Float, Bool)),
        ("alloc", Opcode::Alloc),
        ("free", Opcode::Free),
        ("load", Opcode::Load),
        ("store", Opcode::Store),
        ("ptradd", Opcode::PtrAdd),
        ("ceq", Opcode::Arith(Arith::Eq, Char, Bool)),
        ("clt", Opcode::Arith(Arith::Lt, Char, Bool)),
        ("cle", Opcode::Arith(Arith::Le, Char, Bool)),
        ("cgt", Opcode::Arith(Arith::Gt, Char, Bool)),
        ("cge", Opcode::Arith(Arith::Ge, Char, Bool)),
        ("char2int", Opcode::CharToInt),
        ("int2char", Opcode::IntToChar),
    ]
};

/// Its variables are indices into [`Function::variables`].
pub(crate) struct Instruction {
    pub(crate) op: Opcode,
    pub(crate) dest: Option<usize>,
    pub(crate) args: Vec<usize>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy)]
pub(crate) struct Variable<'s> {
    pub(crate) name: &'s str,
    pub(crate) ty: Ty,
}

pub(crate) struct Function<'s> {
    /// Without `@`.
    pub(crate) name: &'s str,
    pub(crate) public: bool,
    pub(crate) span: Span,
    /// The closing brace.
    pub(crate) end: Span,
    /// The parameters come first.
    pub(crate) variables: Vec<Variable<'s>>,
    pub(crate) param_count: usize,
    pub(crate) result: Option<Ty>,
    pub(crate) code: Vec<Instruction>,
}
