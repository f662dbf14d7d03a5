//! Source trees. They live in one arena, so that neither walking nor dropping one needs recursion.

use lstar_core::diagnostic::Span;
use lstar_core::ir::{Arith, Constant};
use lstar_core::text::{SignatureSyntax, TypeSyntax};

/// An expression or a statement of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Expr(u32);

impl Expr {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The comments give the children in order. A `u32` indexes one of the tree's tables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Literal(Constant),
    Text(u32),
    /// The span holds the name.
    Name,
    /// `(e)`
    Group,
    /// One or two operands.
    Arith(Arith),
    /// `!cell`
    Read,
    /// `cell := value`
    Write,
    /// `array[index]`
    Index,
    /// `array[index] := value`
    WriteElement,
    /// `left && right`
    And,
    /// `left || right`
    Or,
    /// The callee, then the arguments.
    Call,
    /// `[e, …]`
    Array,
    /// The statements; with `tail`, the last is the value. A `body` belongs to a function, branch or loop.
    Block {
        body: bool,
        tail: bool,
    },
    /// The condition, a body, and perhaps another body or `if`.
    If,
    /// The condition, the body.
    While,
    /// The lower bound, the upper bound, the body.
    For {
        index: Span,
    },
    /// The body. With a name, it is a statement that binds that name.
    Lambda {
        name: Option<Span>,
        signature: u32,
    },
    /// The value.
    Let {
        name: Span,
        ty: Option<u32>,
    },
    /// An `if` or a block that is a statement without a `;`, and so must give unit.
    Unterminated,
}

/// A top-level function, or without a body an extern.
#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) name: Span,
    pub(crate) signature: SignatureSyntax,
    pub(crate) public: bool,
    pub(crate) noinline: bool,
    pub(crate) total: bool,
    pub(crate) body: Option<Expr>,
}

#[derive(Debug)]
struct Entry {
    kind: Kind,
    span: Span,
    first_child: u32,
    child_count: u32,
}

/// A whole program.
#[derive(Debug, Default)]
pub(crate) struct Tree<'t> {
    text: &'t str,
    entries: Vec<Entry>,
    children: Vec<Expr>,
    pub(crate) strings: Vec<String>,
    pub(crate) types: Vec<TypeSyntax>,
    pub(crate) signatures: Vec<SignatureSyntax>,
    pub(crate) functions: Vec<Function>,
    /// The declared capabilities, without `@`.
    pub(crate) caps: Vec<Span>,
}

impl<'t> Tree<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self { text, ..Self::default() }
    }

    pub(super) fn add(&mut self, kind: Kind, span: Span, children: &[Expr]) -> Expr {
        let (first_child, child_count) = (self.children.len() as u32, children.len() as u32);
        self.children.extend_from_slice(children);
        self.entries.push(Entry { kind, span, first_child, child_count });
        Expr(self.entries.len() as u32 - 1)
    }

    /// One more than the largest [`Expr::index`].
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Every expression, in no particular order.
    pub(crate) fn exprs(&self) -> impl Iterator<Item = Expr> + use<> {
        (0..self.entries.len() as u32).map(Expr)
    }

    pub(crate) fn kind(&self, expr: Expr) -> Kind {
        self.entries[expr.index()].kind
    }

    /// Of an `if`, a loop or a lambda, only the part before its body.
    pub(crate) fn span(&self, expr: Expr) -> Span {
        self.entries[expr.index()].span
    }

    pub(crate) fn children(&self, expr: Expr) -> &[Expr] {
        let entry = &self.entries[expr.index()];
        &self.children[entry.first_child as usize..][..entry.child_count as usize]
    }

    pub(crate) fn text(&self, span: Span) -> &'t str {
        &self.text[span.range()]
    }

    /// The name, if the expression is one.
    pub(crate) fn name(&self, expr: Expr) -> Option<&'t str> {
        matches!(self.kind(expr), Kind::Name).then(|| self.text(self.span(expr)))
    }
}
