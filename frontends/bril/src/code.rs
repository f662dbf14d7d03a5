//! Structured code over mutable variables, with the IR's types and operations.

use lstar_core::diagnostic::Span;
use lstar_core::ir::{Constant, Op, PrintItem};
use lstar_core::types::Type;

/// An index into [`Code::variables`].
pub(crate) type Var = usize;

/// Until it is assigned, it holds zero, `false` or an empty array.
pub(crate) struct Variable {
    /// Empty for a temporary.
    pub(crate) name: String,
    pub(crate) ty: Type,
}

pub(crate) enum Kind {
    Op(Op),
    /// A call of the function with this index.
    Call(usize),
    Print(Vec<PrintItem>),
    Copy,
    /// A constant that is not in the source. It gets a node only where it is needed.
    Known(Constant),
    /// Always followed by its `Else` and its `EndIf`.
    If,
    Else,
    EndIf,
    While,
    /// Ends the condition region with its argument.
    Do,
    EndWhile,
    /// The last statement.
    Return,
}

pub(crate) struct Statement {
    pub(crate) kind: Kind,
    pub(crate) dest: Option<Var>,
    pub(crate) args: Vec<Var>,
    pub(crate) span: Span,
}

impl Statement {
    pub(crate) fn is_control(&self) -> bool {
        matches!(self.kind, Kind::If | Kind::Else | Kind::EndIf | Kind::While | Kind::Do | Kind::EndWhile)
    }
}

pub(crate) struct Code {
    pub(crate) variables: Vec<Variable>,
    pub(crate) params: Vec<Var>,
    pub(crate) result: Type,
    pub(crate) statements: Vec<Statement>,
}
