//! A cursor for adding nodes.

use super::{Arith, Constant, Graph, Node, Op, Place, PrintItem, Region};
use crate::diagnostic::Span;
use crate::types::FnType;

/// Adds nodes at one place, and gives each the current span.
///
/// ```
/// use lstar_core::prelude::*;
/// use lstar_core::types::{FnType, Param};
///
/// let mut module = Module::default();
/// let signature = FnType::new([Param::new("x", Type::I64)], Type::I64);
/// let double = module.add_function(Function::new("double", signature))?;
/// let graph = module.graph_mut(double).expect("it is no extern");
/// let (body, x) = (graph.body(), graph.param(graph.body(), 0));
/// let mut builder = Builder::at_end(graph, body);
/// let sum = builder.arith(Arith::Add, &[x, x]);
/// builder.finish(Some(sum));
/// assert!(module.check().is_ok());
/// # Ok::<(), Diagnostic>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Builder<'g> {
    /// The graph that is being built.
    pub graph: &'g mut Graph,
    /// Where the next node goes.
    pub place: Place,
    /// The span that the next node gets.
    pub span: Span,
}

impl<'g> Builder<'g> {
    /// Appends to a region.
    pub fn at_end(graph: &'g mut Graph, region: Region) -> Self {
        Self { graph, place: Place::End(region), span: Span::default() }
    }

    /// Inserts before a node, with that node's span.
    pub fn before(graph: &'g mut Graph, node: Node) -> Self {
        Self { span: graph.span(node), graph, place: Place::Before(node) }
    }

    /// Adds any operation that [`Graph::insert`] takes.
    pub fn op(&mut self, op: Op, operands: &[Node]) -> Node {
        let node = self.graph.insert(self.place, op, operands);
        self.located(node)
    }

    /// Adds a constant.
    pub fn constant(&mut self, value: Constant) -> Node {
        self.op(Op::Const(value), &[])
    }

    /// Adds scalar arithmetic.
    pub fn arith(&mut self, op: Arith, operands: &[Node]) -> Node {
        self.op(Op::Arith(op), operands)
    }

    /// Adds a lambda with an empty body.
    pub fn lambda(&mut self, signature: FnType) -> Node {
        let node = self.graph.insert_lambda(self.place, signature);
        self.located(node)
    }

    /// Adds an `io.print`.
    pub fn print(&mut self, items: &[PrintItem], operands: &[Node]) -> Node {
        let node = self.graph.insert_print(self.place, items, operands);
        self.located(node)
    }

    /// Goes on at the end of one of the node's regions.
    pub fn enter(&mut self, node: Node, index: usize) -> Region {
        let region = self.graph.region(node, index);
        self.place = Place::End(region);
        region
    }

    /// Sets the result of the current region, and goes on just after the node that owns it.
    pub fn finish(&mut self, result: Option<Node>) {
        let region = match self.place {
            Place::Before(node) => self.graph.parent(node),
            Place::End(region) => region,
        };
        self.graph.set_result(region, result);
        self.graph.set_span(self.graph.terminator(region), self.span);
        if let Some(next) = self.graph.owner(region).and_then(|owner| self.graph.next(owner)) {
            self.place = Place::Before(next);
        }
    }

    fn located(&mut self, node: Node) -> Node {
        self.graph.set_span(node, self.span);
        for region in self.graph.regions(node) {
            for inner in self.graph.params(region).chain([self.graph.terminator(region)]) {
                self.graph.set_span(inner, self.span);
            }
        }
        node
    }
}
