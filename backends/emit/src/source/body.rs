//! Writing one function's statements and regions. What is left to write is a stack of pieces.

use std::borrow::Cow;

use lstar_core::check::{Checked, Typing};
use lstar_core::ir::{FuncId, Graph, Node, Op, Region};
use lstar_core::types::{FnType, Param, QualifiedType, Type, TypeWriter};

use super::expression::Precedence;
use super::layout::{Layout, annotation};
use super::names::{Globals, Locals, hint};

/// Deeper regions are indented no further, so that the text stays linear in the program.
const MAX_INDENT: usize = 16;

pub(super) enum Piece<'a> {
    Text(Cow<'a, str>),
    /// A use of a value, in parentheses if it binds less tightly than this.
    Value(Node, Precedence),
    /// What a node computes.
    Expression(Node),
    Statement(Node),
    /// A region in braces, and whether it is on one line.
    Braces(Region, bool),
    Line,
    /// The end of a region's lines.
    Outdent,
    LeaveScope,
}

pub(super) fn text<'a>(text: impl Into<Cow<'a, str>>) -> Piece<'a> {
    Piece::Text(text.into())
}

pub(super) struct Body<'a> {
    pub(super) out: &'a mut String,
    pub(super) graph: &'a Graph,
    pub(super) typing: &'a Typing,
    pub(super) layout: Layout<'a>,
    pub(super) locals: Locals<'a>,
    /// What the current piece expands to, in order. It comes after all that is in `out`.
    pub(super) pieces: Vec<Piece<'a>>,
    depth: usize,
}

/// Writes a definition from its parameters on.
pub(super) fn write(out: &mut String, module: Checked<'_>, globals: &Globals, id: FuncId, graph: &Graph) {
    let typing = module.typing(id);
    let (layout, locals) = (Layout::new(graph, typing, module.deps(id)), Locals::for_body(globals, graph));
    let mut body = Body { out, graph, typing, layout, locals, pieces: Vec::new(), depth: 0 };
    let signature = with_result(&module.function(id).signature, module.function_type(id));
    body.definition(&signature, graph.body(), false);
    let mut pending: Vec<Piece<'_>> = body.pieces.drain(..).rev().collect();
    while let Some(piece) = pending.pop() {
        body.piece(piece);
        pending.extend(body.pieces.drain(..).rev());
    }
}

/// The type without qualifiers and effects, which on a result or a binding leaves them to inference.
fn shape(ty: &Type) -> Type {
    let Type::Fn(function) = ty else { return ty.clone() };
    let params = function.params.iter().map(|param| Param { name: None, ty: shape(&param.ty.ty).into() });
    FnType::new(params, shape(&function.result.ty)).into()
}

/// The written type, with the inferred shape if it has none.
fn with_shape(written: &QualifiedType, inferred: &Type) -> QualifiedType {
    let ty = if written.ty == Type::Unknown { shape(inferred) } else { written.ty.clone() };
    QualifiedType { ty, qualifier: written.qualifier.clone() }
}

/// The signature of a named function, which must state its result.
fn with_result(written: &FnType, inferred: &FnType) -> FnType {
    FnType { result: with_shape(&written.result, &inferred.result.ty), ..written.clone() }
}

impl Body<'_> {
    fn piece(&mut self, piece: Piece<'_>) {
        match piece {
            Piece::Text(text) => self.out.push_str(&text),
            Piece::Value(value, at_least) => self.value(value, at_least),
            Piece::Expression(node) => self.expression(node),
            Piece::Statement(node) => self.statement(node),
            Piece::Braces(region, one_line) => self.braces(region, one_line),
            Piece::Line => self
                .out
                .extend(["\n"].into_iter().chain(std::iter::repeat_n("    ", self.depth.min(MAX_INDENT)))),
            Piece::Outdent => self.depth -= 1,
            Piece::LeaveScope => self.locals.leave(),
        }
    }

    /// Names a value, for the rest of the innermost scope.
    fn bind(&mut self, value: Node, stem: &str) -> String {
        let in_types = self.typing.ty(value).is_tracked()
            || self.graph.op(value) == Op::Param
            || self.graph.is_mentioned(value);
        let name = self.locals.fresh(hint(self.graph, value), stem, in_types);
        self.locals.bind(value, name.clone());
        name
    }

    fn braces(&mut self, region: Region, one_line: bool) {
        let result = self.graph.result(region).map(|value| Piece::Value(value, Precedence::Assignment));
        if result.is_none() && self.layout.fits_one_line(region) {
            self.out.push_str("{}");
        } else if one_line {
            self.out.push_str("{ ");
            self.pieces.extend(result.into_iter().chain([text(" }")]));
        } else {
            self.out.push('{');
            self.depth += 1;
            self.locals.enter();
            for line in self.layout.statements(region).map(Piece::Statement).chain(result) {
                self.pieces.extend([Piece::Line, line]);
            }
            self.pieces.extend([Piece::LeaveScope, Piece::Outdent, Piece::Line, text("}")]);
        }
    }

    fn statement(&mut self, node: Node) {
        let (graph, op, is_unit) = (self.graph, self.graph.op(node), *self.typing.ty(node) == Type::Unit);
        let (written, is_recursive) = (annotation(graph, node), self.layout.is_recursive(node));
        let is_named = !is_unit && hint(graph, node).is_some();
        if !(is_named || graph.is_used(node) || written.is_some() || op == Op::Lambda) {
            let ends_itself = is_unit && op.region_count() > 0;
            return self.pieces.extend([Piece::Expression(node), text(if ends_itself { "" } else { ";" })]);
        }
        let name = self.bind(node, if op == Op::Lambda { "f" } else { "v" });
        let mut binding = format!("let {name}");
        if let Some(written) = written {
            binding.push_str(": ");
            TypeWriter::new(&mut binding, &self.locals).qualified(&with_shape(written, self.typing.ty(node)));
        }
        match graph.signature(node).zip(self.typing.ty(node).as_fn()).filter(|_| is_recursive) {
            Some((signature, inferred)) => {
                self.out.extend(["fn ", &name]);
                self.definition(&with_result(signature, inferred), graph.region(node, 0), false);
                if written.is_some() {
                    self.pieces.extend([Piece::Line, text(format!("{binding} = {name};"))]);
                }
            }
            None => self.pieces.extend([text(binding + " = "), Piece::Expression(node), text(";")]),
        }
    }

    /// The signature and the body of a function or a lambda.
    fn definition(&mut self, signature: &FnType, body: Region, one_line: bool) {
        self.locals.enter();
        let params = self.graph.params(body).map(|param| self.bind(param, "x")).collect();
        TypeWriter::new(self.out, &self.locals).signature(signature, Some(params));
        self.pieces.extend([text(" "), Piece::Braces(body, one_line), Piece::LeaveScope]);
    }

    /// An expression with regions.
    pub(super) fn control(&mut self, node: Node) {
        let (graph, first) = (self.graph, self.graph.region(node, 0));
        let one_line = graph.regions(node).all(|region| self.layout.fits_one_line(region));
        let operand = |index: usize| Piece::Value(graph.operands(node)[index], Precedence::Or);
        match graph.op(node) {
            Op::Lambda => {
                self.out.push_str("fn");
                self.definition(graph.signature(node).expect("a lambda has a signature"), first, one_line);
            }
            Op::If => self.branches(node, one_line),
            Op::For => {
                self.locals.enter();
                let index = self.bind(graph.param(first, 0), "i");
                self.out.extend(["for ", &index, " in "]);
                let body = Piece::Braces(first, false);
                self.pieces.extend([operand(0), text(".."), operand(1), text(" "), body, Piece::LeaveScope]);
            }
            Op::While => {
                let condition = match graph.result(first).filter(|_| self.layout.fits_one_line(first)) {
                    Some(condition) => Piece::Value(condition, Precedence::Or),
                    None => Piece::Braces(first, false),
                };
                self.pieces.extend([
                    text("while "),
                    condition,
                    text(" "),
                    Piece::Braces(graph.region(node, 1), false),
                ]);
            }
            _ => self.pieces.push(Piece::Braces(first, one_line)),
        }
    }

    /// An `if`, with its chain of `else if`.
    fn branches(&mut self, mut node: Node, one_line: bool) {
        let graph = self.graph;
        loop {
            let (condition, other) =
                (Piece::Value(graph.operands(node)[0], Precedence::Or), graph.region(node, 1));
            self.pieces.extend([
                text("if "),
                condition,
                text(" "),
                Piece::Braces(graph.region(node, 0), one_line),
            ]);
            if graph.result(other).is_none() && self.layout.fits_one_line(other) {
                return;
            }
            self.pieces.push(text(" else "));
            match self.layout.else_if(other, self.typing) {
                Some(next) => node = next,
                None => return self.pieces.push(Piece::Braces(other, one_line)),
            }
        }
    }
}
