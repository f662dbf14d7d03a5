//! The translation of one function body, on an explicit stack.

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::ir::{Cap, Constant, FuncId, Graph, Module, Node, Op, Place, Region};
use lstar_core::limits::MAX_ERRORS;
use lstar_core::text::{Scope, SignatureSyntax};
use lstar_core::types::Type;

use super::Alias;
use crate::scopes::Scopes;
use crate::syntax::{Expr, Function, Kind, Tree};

pub(super) struct Body<'a> {
    pub(super) tree: &'a Tree<'a>,
    pub(super) module: &'a Module,
    alias: Alias,
    pub(super) graph: Graph,
    pub(super) scopes: Scopes<'a, Node>,
    /// Where the next node goes.
    pub(super) region: Region,
    pub(super) tasks: Vec<Task>,
    /// One for each expression that is translated and not yet used. `None` is a unit that needs no node.
    pub(super) values: Vec<Option<Node>>,
    /// The operands of the node that is being made.
    pub(super) operands: Vec<Node>,
    /// The statements that must turn out to give unit.
    unit_statements: Vec<Node>,
    errors: Vec<Diagnostic>,
}

pub(super) struct Translated {
    pub(super) graph: Graph,
    pub(super) unit_statements: Vec<Node>,
    pub(super) errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    /// Translates an expression, which adds one value.
    Visit(Expr),
    /// Makes the expression's node from the values of its operands.
    Build(Expr),
    /// Makes a node with this operation from the values of the call's arguments.
    Call(Expr, Op),
    /// Goes on with a block at this statement.
    Statements(Expr, usize),
    /// Starts to translate an expression into a region.
    Fill(Region, Expr),
    /// Makes the last value the result of the current region, and leaves that.
    Yield(Expr),
    /// Binds the value of a `let`. Nodes with an index from this one on were made for it.
    Bind(Expr, usize),
    /// Gives the value of a node whose regions are filled.
    Close(Node),
}

pub(super) fn translate(
    tree: &Tree<'_>,
    module: &Module,
    id: FuncId,
    function: &Function,
    alias: Alias,
) -> Translated {
    let mut graph = module.graph(id).expect("a definition has a graph").clone();
    let statements = function.body.map_or(0, |block| tree.children(block).len());
    graph.reserve(statements);
    let (region, scopes) = (graph.body(), Scopes::with_capacity(statements));
    let (tasks, values, operands, unit_statements, errors) = Default::default();
    let mut body =
        Body { tree, module, alias, graph, scopes, region, tasks, values, operands, unit_statements, errors };
    body.bind_params(region, &function.signature);
    body.tasks.extend(function.body.map(|block| Task::Fill(region, block)));
    while let Some(task) = body.tasks.pop() {
        body.run(task);
    }
    Translated { graph: body.graph, unit_statements: body.unit_statements, errors: body.errors }
}

impl Scope for Body<'_> {
    fn value(&self, name: &str) -> Option<Node> {
        self.scopes.get(name)
    }

    fn cap(&self, name: &str) -> Option<Cap> {
        self.module.find_cap(name)
    }
}

impl Body<'_> {
    #[inline]
    fn run(&mut self, task: Task) {
        match task {
            Task::Visit(expr) => self.visit(expr),
            Task::Build(expr) => self.build(expr),
            Task::Call(expr, op) => self.build_call(expr, op),
            Task::Statements(block, next) => self.statements(block, next),
            Task::Fill(region, expr) => {
                self.region = region;
                let is_block = matches!(self.tree.kind(expr), Kind::Block { .. });
                self.tasks.push(Task::Yield(expr));
                self.tasks.push(if is_block { Task::Statements(expr, 0) } else { Task::Visit(expr) });
            }
            Task::Yield(expr) => self.finish_region(expr),
            Task::Bind(binding, first_new) => self.bind(binding, first_new),
            Task::Close(node) => self.close(node),
        }
    }

    fn visit(&mut self, expr: Expr) {
        let (span, children) = (self.tree.span(expr), self.tree.children(expr));
        match self.tree.kind(expr) {
            Kind::Literal(Constant::Unit) => self.values.push(None),
            Kind::Literal(value) => self.push(Op::Const(value), &[], span),
            Kind::Name => self.name(span),
            Kind::Text(_) => self.fail(|_| {
                Diagnostic::error(span, "a string can stand only as an operand of `print`")
                    .with_help("there is no string type")
            }),
            Kind::Array if children.is_empty() => self.fail(|_| {
                Diagnostic::error(span, "an empty array literal has no element type")
                    .with_help("write `array(0, value)`, with any value of that type")
            }),
            Kind::Group => self.tasks.push(Task::Visit(children[0])),
            Kind::Call => self.visit_call(expr),
            Kind::Lambda { name, signature } => self.lambda(expr, name, signature),
            Kind::Let { .. } => {
                self.tasks.extend([Task::Bind(expr, self.graph.node_bound()), Task::Visit(children[0])]);
            }
            Kind::Block { .. } => {
                let brace = Span::new(span.range().start, span.range().start + 1);
                let node = self.insert(Op::Block, &[], brace);
                self.fill(node, &[expr]);
            }
            Kind::While => {
                let node = self.insert(Op::While, &[], span);
                self.fill(node, children);
            }
            Kind::If | Kind::And | Kind::Or => self.after(&children[..1], Task::Build(expr)),
            Kind::For { .. } => self.after(&children[..2], Task::Build(expr)),
            _ => self.after(children, Task::Build(expr)),
        }
    }

    /// Translates the operands from left to right, then runs `task`.
    pub(super) fn after(&mut self, operands: &[Expr], task: Task) {
        self.tasks.push(task);
        self.tasks.extend(operands.iter().rev().map(|&operand| Task::Visit(operand)));
    }

    fn build(&mut self, expr: Expr) {
        let (span, children) = (self.tree.span(expr), self.tree.children(expr));
        match self.tree.kind(expr) {
            Kind::Arith(op) => self.operation(Op::Arith(op), children, span),
            Kind::Read => self.operation(Op::RefGet, children, span),
            Kind::Write => self.operation(Op::RefSet, children, span),
            Kind::Index => self.operation(Op::ArrayGet, children, span),
            Kind::WriteElement => self.operation(Op::ArraySet, children, span),
            Kind::Array => self.array(children, span),
            Kind::Unterminated => self.unit_statements.extend(self.values.last().copied().flatten()),
            Kind::If => {
                let node = self.node(Op::If, &children[..1], span);
                self.graph.set_span(self.graph.terminator(self.graph.region(node, 1)), span);
                self.fill(node, &children[1..]);
            }
            Kind::For { index } => {
                let node = self.node(Op::For, &children[..2], span);
                let param = self.graph.param(self.graph.region(node, 0), 0);
                self.graph.set_name(param, self.tree.text(index));
                self.scopes.enter();
                self.bind_param(param, index);
                self.fill(node, &children[2..]);
            }
            kind => self.short_circuit(kind == Kind::Or, children, span),
        }
    }

    /// `a && b` is `if a { b } else { false }`, and `a || b` is `if a { true } else { b }`.
    fn short_circuit(&mut self, decided_by: bool, operands: &[Expr], span: Span) {
        let node = self.node(Op::If, &operands[..1], span);
        let [decided, undecided] =
            [!decided_by, decided_by].map(|second| self.graph.region(node, second.into()));
        let constant = self.graph.insert(Place::End(decided), Op::Const(Constant::Bool(decided_by)), &[]);
        self.graph.set_result(decided, Some(constant));
        self.graph.set_span(constant, span);
        self.graph.set_span(self.graph.terminator(decided), span);
        self.tasks.extend([Task::Close(node), Task::Fill(undecided, operands[1])]);
    }

    fn array(&mut self, elements: &[Expr], span: Span) {
        self.take_operands(elements);
        let values = std::mem::take(&mut self.operands);
        let length = self.insert(Op::Const(Constant::I64(values.len() as i64)), &[], span);
        let array = self.insert(Op::ArrayNew, &[length, values[0]], span);
        for ((index, &value), &element) in (0..).zip(&values).zip(elements).skip(1) {
            let span = self.tree.span(element);
            let index = self.insert(Op::Const(Constant::I64(index)), &[], span);
            self.insert(Op::ArraySet, &[array, index, value], span);
        }
        self.values.push(Some(array));
    }

    fn lambda(&mut self, expr: Expr, name: Option<Span>, signature: u32) {
        let syntax = &self.tree.signatures[signature as usize];
        let default_result = if name.is_some() { Type::Unit } else { Type::Unknown };
        let signature = syntax.resolve(self, default_result).unwrap_or_else(|error| {
            self.report(|_| error);
            super::stand_in(syntax)
        });
        let node = self.graph.insert_lambda(Place::End(self.region), signature);
        self.graph.set_span(node, self.tree.span(expr));
        if let Some(name) = name.map(|name| self.tree.text(name)) {
            self.graph.set_name(node, name);
            self.scopes.bind(name, node);
        }
        self.scopes.enter();
        self.bind_params(self.graph.region(node, 0), syntax);
        self.fill(node, self.tree.children(expr));
    }

    fn bind_params(&mut self, region: Region, signature: &SignatureSyntax) {
        for (param, (_, name)) in self.graph.params(region).zip(signature.params()) {
            self.bind_param(param, name);
        }
    }

    fn bind_param(&mut self, param: Node, name: Span) {
        self.graph.set_span(param, name);
        self.scopes.bind(self.tree.text(name), param);
    }

    /// Translates one expression into each of the node's first regions.
    fn fill(&mut self, node: Node, contents: &[Expr]) {
        self.tasks.push(Task::Close(node));
        let regions = self.graph.regions(node).zip(contents).rev();
        self.tasks.extend(regions.map(|(region, &expr)| Task::Fill(region, expr)));
    }

    fn statements(&mut self, block: Expr, next: usize) {
        let statements = self.tree.children(block);
        let value = if next == 0 {
            self.scopes.enter();
            None
        } else {
            self.values.pop().flatten()
        };
        if let Some(&statement) = statements.get(next) {
            self.tasks.extend([Task::Statements(block, next + 1), Task::Visit(statement)]);
        } else {
            self.scopes.leave();
            self.values
                .push(value.filter(|_| matches!(self.tree.kind(block), Kind::Block { tail: true, .. })));
        }
    }

    fn finish_region(&mut self, content: Expr) {
        let span = self.tree.span(content);
        let result_span = match (self.tree.kind(content), self.tree.children(content).last()) {
            (Kind::Block { tail: true, .. }, Some(&tail)) => self.tree.span(tail),
            (Kind::Block { .. }, _) => Span::new(span.range().end - 1, span.range().end),
            _ => span,
        };
        self.graph.set_result(self.region, self.values.pop().flatten());
        self.graph.set_span(self.graph.terminator(self.region), result_span);
    }

    fn close(&mut self, node: Node) {
        let op = self.graph.op(node);
        if matches!(op, Op::Lambda | Op::For) {
            self.scopes.leave();
        }
        self.region = self.graph.parent(node);
        let yields = self.graph.regions(node).any(|region| self.graph.result(region).is_some());
        self.values.push((op == Op::Lambda || yields && !op.is_loop()).then_some(node));
    }

    fn bind(&mut self, binding: Expr, first_new: usize) {
        let Kind::Let { name, ty } = self.tree.kind(binding) else { unreachable!("only a `let` binds") };
        self.take_operands(self.tree.children(binding));
        let (mut node, name) = (self.operands[0], self.tree.text(name));
        // A value that has a name already keeps its own type under it.
        if node.index() < first_new && (ty.is_some() || self.alias == Alias::OwnNode) {
            let span = self.tree.span(self.tree.children(binding)[0]);
            let block = self.insert(Op::Block, &[], span);
            let region = self.graph.region(block, 0);
            self.graph.set_result(region, Some(node));
            self.graph.set_span(self.graph.terminator(region), span);
            node = block;
        }
        match ty.map(|ty| self.tree.types[ty as usize].resolve(self)) {
            Some(Ok(ty)) => self.graph.set_written_type(node, Some(ty)),
            Some(Err(error)) => self.report(|_| error),
            None => {}
        }
        if node.index() >= first_new && name != "_" {
            self.graph.set_name(node, name);
        }
        self.scopes.bind(name, node);
        self.values.push(None);
    }

    /// Moves the values of the expressions, which are the last ones, to `self.operands`.
    pub(super) fn take_operands(&mut self, exprs: &[Expr]) {
        let first = self.values.len() - exprs.len();
        self.operands.clear();
        for (index, &expr) in exprs.iter().enumerate() {
            let node = self.values[first + index]
                .unwrap_or_else(|| self.insert(Op::Const(Constant::Unit), &[], self.tree.span(expr)));
            self.operands.push(node);
        }
        self.values.truncate(first);
    }

    fn node(&mut self, op: Op, operands: &[Expr], span: Span) -> Node {
        self.take_operands(operands);
        let node = self.graph.insert(Place::End(self.region), op, &self.operands);
        self.graph.set_span(node, span);
        node
    }

    pub(super) fn operation(&mut self, op: Op, operands: &[Expr], span: Span) {
        let node = self.node(op, operands, span);
        self.values.push(Some(node).filter(|_| !matches!(op, Op::RefSet | Op::ArraySet)));
    }

    fn insert(&mut self, op: Op, operands: &[Node], span: Span) -> Node {
        let node = self.graph.insert(Place::End(self.region), op, operands);
        self.graph.set_span(node, span);
        node
    }

    pub(super) fn push(&mut self, op: Op, operands: &[Node], span: Span) {
        let node = self.insert(op, operands, span);
        self.values.push(Some(node));
    }

    pub(super) fn report(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error(self));
        }
    }

    /// Reports an error in place of a value. Any value will do, since the module is then not checked.
    pub(super) fn fail(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        self.report(error);
        self.values.push(None);
    }
}
