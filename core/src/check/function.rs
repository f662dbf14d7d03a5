//! The walk that checks one function body: scopes, regions, and the effects that they gather.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::definition::{Assumption, Definition};
use super::effects::{Frame, KeyUse};
use super::heap::Wish;
use super::reach::{Reach, Roots};
use super::subtype::Comparison;
use super::type_table::TypeTable;
use super::typing::{Flags, NodeEffect};
use super::written::Settled;
use super::{Summary, Typing};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{FuncId, Graph, Node, NodeMap, Op, Region, RegionMap, Step, Symbols};
use crate::limits::{MAX_ERRORS, MAX_REGION_DEPTH, MAX_TYPE_DEPTH};
use crate::types::{Atom, QualifiedType, Type};

/// Inference of recursive types only ever adds, so it ends long before this.
pub(super) const MAX_ROUNDS: usize = 10_000;

pub(super) fn unsettled(span: Span) -> Diagnostic {
    Diagnostic::error(span, "the type of this recursive function cannot be inferred")
        .with_help("write its effects and the qualifier of its result")
}

pub(super) struct Outcome {
    pub(super) typing: Typing,
    pub(super) summary: Arc<Summary>,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) structural: bool,
    pub(super) higher_order: bool,
    pub(super) settled: Settled,
    pub(super) heap_candidates: Vec<Node>,
}

pub(super) type SummaryOf<'a> = &'a dyn Fn(FuncId) -> Option<Arc<Summary>>;

pub(super) struct Checker<'a> {
    pub(super) symbols: &'a Symbols,
    pub(super) graph: &'a Graph,
    /// Where the function is declared.
    pub(super) span: Span,
    pub(super) summary_of: SummaryOf<'a>,
    pub(super) typing: Typing,
    pub(super) roots: Roots,
    pub(super) in_scope: NodeMap<bool>,
    /// For an open region, how many regions are open when it is innermost; else 0.
    pub(super) depths: RegionMap<u32>,
    depth: u32,
    pub(super) frames: Vec<Frame>,
    /// The effects of all open frames, innermost last.
    pub(super) uses: Vec<KeyUse>,
    /// The results of finished regions whose node is still open.
    results: Vec<QualifiedType>,
    /// The function, then the open lambdas.
    pub(super) definitions: Vec<Definition>,
    /// What the previous round found for definitions that depend on themselves; `None` is the function.
    pub(super) assumptions: FxHashMap<Option<Node>, Assumption>,
    pub(super) needs_another_round: bool,
    /// Whether subtyping is comparing the element types of two containers.
    pub(super) in_container: bool,
    /// The function types that subtyping is inside, outermost first.
    pub(super) comparisons: Vec<Comparison>,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) structural: bool,
    pub(super) higher_order: bool,
    pub(super) settled: Settled,
    pub(super) heap_wishes: Vec<Wish>,
}

pub(super) fn check(
    symbols: &Symbols,
    id: FuncId,
    graph: &Graph,
    recursive: bool,
    summary_of: SummaryOf<'_>,
) -> Outcome {
    let mut assumptions = FxHashMap::default();
    let mut rounds = 0;
    loop {
        let mut checker = Checker::new(symbols, graph, summary_of, assumptions);
        let summary = checker.function(id, recursive);
        rounds += 1;
        if !checker.needs_another_round {
            checker.settle_unknown_results();
        }
        if rounds > MAX_ROUNDS {
            checker.error(unsettled(symbols.function(id).span));
        }
        if checker.needs_another_round && !checker.structural {
            assumptions = checker.assumptions;
            continue;
        }
        let heap_candidates = checker.heap_candidates();
        let Checker { mut typing, errors, structural, higher_order, settled, .. } = checker;
        typing.reach.drop_placeholders(graph.node_bound());
        return Outcome {
            typing,
            summary: Arc::new(summary),
            errors,
            structural,
            higher_order,
            settled,
            heap_candidates,
        };
    }
}

impl<'a> Checker<'a> {
    fn new(
        symbols: &'a Symbols,
        graph: &'a Graph,
        summary_of: SummaryOf<'a>,
        assumptions: FxHashMap<Option<Node>, Assumption>,
    ) -> Self {
        let typing = Typing {
            types: TypeTable::new(graph),
            effects: vec![NodeEffect::default(); graph.node_bound()],
            accesses: Vec::new(),
            reach: Reach::new(graph.node_bound()),
        };
        Self {
            symbols,
            graph,
            span: Span::default(),
            summary_of,
            typing,
            roots: Roots::default(),
            in_scope: NodeMap::new(graph, false),
            depths: RegionMap::new(graph, 0),
            depth: 0,
            frames: Vec::new(),
            uses: Vec::new(),
            results: Vec::new(),
            definitions: Vec::new(),
            assumptions,
            needs_another_round: false,
            in_container: false,
            comparisons: Vec::new(),
            errors: Vec::new(),
            structural: false,
            higher_order: false,
            settled: Settled::default(),
            heap_wishes: Vec::new(),
        }
    }

    fn function(&mut self, id: FuncId, recursive: bool) -> Summary {
        let (graph, function) = (self.graph, self.symbols.function(id));
        self.open_frame();
        self.span = function.span;
        self.begin_definition(None, &function.signature, graph.body());
        for step in graph.walk(graph.body()) {
            match step {
                Step::Node(node) => self.node(node),
                Step::Enter(region) => self.enter(region),
                Step::Exit(region) => self.exit(region),
                Step::Done(node) => self.finish_regions(node),
            }
        }
        let Frame { first_use, mut flags } = self.close_frame();
        flags.diverge = (flags.diverge || recursive) && !function.total;
        flags.trap &= !function.total;
        let result = self.results.pop().unwrap_or_default();
        let (ty, qualifier) = self.end_definition(result, first_use, flags);
        Summary { ty, reaches_heap: qualifier.has(Atom::Heap) }
    }

    /// Reports a wrong scope or shape.
    pub(super) fn error(&mut self, error: Diagnostic) {
        self.structural = true;
        self.violation(error);
    }

    /// Reports a wrong qualifier or effect.
    pub(super) fn violation(&mut self, error: Diagnostic) {
        if !self.has_enough_errors() {
            self.errors.push(error);
        }
    }

    pub(super) fn has_enough_errors(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
    }

    #[inline]
    fn node(&mut self, node: Node) {
        let (op, operands) = (self.graph.op(node), self.graph.operands(node));
        let mut usable = true;
        for &operand in operands {
            usable &= self.use_value(node, operand);
        }
        if op.arity().is_some_and(|arity| arity != operands.len()) || op == Op::Yield && operands.len() > 1 {
            self.wrong_arity(node, op.arity().unwrap_or(1), operands.len());
            usable = false;
        }
        if op.region_count() > 0 {
            self.begin_regions(node, usable);
        } else if op == Op::Yield {
            self.typing.types.set(node, if usable { Type::Unit } else { Type::Unknown });
        } else {
            let (first_use, mut flags) = (self.uses.len(), Flags::default());
            let value = if usable { self.operation(node, &mut flags) } else { QualifiedType::default() };
            self.record_effect(node, first_use, flags);
            self.bind(node, value);
        }
    }

    /// Checks that `value` is in scope at `user`, and notes it as captured by the lambdas between.
    #[inline]
    fn use_value(&mut self, user: Node, value: Node) -> bool {
        let visible = self.require_visible(user, value);
        if visible && self.definitions.len() > 1 && self.typing.is_tracked(value) {
            self.capture(value);
        }
        visible
    }

    #[inline]
    pub(super) fn require_visible(&mut self, user: Node, value: Node) -> bool {
        self.in_scope[value] || self.use_undefined(user, value)
    }

    #[cold]
    fn use_undefined(&mut self, user: Node, value: Node) -> bool {
        let graph = self.graph;
        if graph.contains(value) && graph.op(value) == Op::Lambda && self.depths[graph.region(value, 0)] != 0
        {
            self.assume_recursive(value);
            return true;
        }
        let mut error = Diagnostic::error(
            graph.span(user),
            format!("{} uses a value that is not in scope", self.op_name(user)),
        );
        if value.index() < graph.node_bound() {
            let what = if graph.contains(value) {
                "is defined here"
            } else {
                "was defined here, and has been removed"
            };
            error = error.with_label(graph.span(value), format!("{} {what}", self.describe(value)));
        }
        self.error(
            error.with_help(
                "a node can use only earlier nodes of its own region and of the regions around it",
            ),
        );
        false
    }

    fn begin_regions(&mut self, node: Node, usable: bool) {
        let graph = self.graph;
        self.open_frame();
        match graph.op(node) {
            Op::If if usable => self.expect_operand(node, 0, &Type::Bool),
            Op::For => {
                if usable {
                    (0..2).for_each(|index| self.expect_operand(node, index, &Type::I64));
                }
                let index = graph.param(graph.region(node, 0), 0);
                self.typing.types.set(index, Type::I64);
                self.in_scope[index] = true;
            }
            Op::Lambda => self.begin_lambda(node),
            _ => {}
        }
    }

    fn enter(&mut self, region: Region) {
        self.depth += 1;
        self.depths[region] = self.depth;
        if self.depth as usize == MAX_REGION_DEPTH + 2 {
            let span = self.graph.owner(region).map(|owner| self.graph.span(owner)).unwrap_or_default();
            self.error(Diagnostic::error(
                span,
                format!("regions nest more than {MAX_REGION_DEPTH} deep, which is the limit"),
            ));
        }
        self.open_frame();
    }

    fn exit(&mut self, region: Region) {
        let Frame { first_use, flags } = self.close_frame();
        self.drop_local_uses(region, first_use);
        self.add_flags(flags);
        let result = match self.graph.result(region) {
            _ if *self.typing.ty(self.graph.terminator(region)) == Type::Unknown => QualifiedType::default(),
            Some(value) => self.escape(self.value(value), region),
            None => Type::Unit.into(),
        };
        self.results.push(result);
        if region != self.graph.body() {
            self.graph
                .params(region)
                .chain(self.graph.nodes(region))
                .for_each(|node| self.in_scope[node] = false);
        }
        self.depths[region] = 0;
        self.depth -= 1;
    }

    fn finish_regions(&mut self, node: Node) {
        let Frame { first_use, mut flags } = self.close_frame();
        let op = self.graph.op(node);
        let last = self.results.pop().unwrap_or_default();
        let first =
            if op.region_count() == 2 { self.results.pop().unwrap_or_default() } else { Type::Unit.into() };
        let value = match op {
            Op::Lambda => {
                let value = self.end_lambda(node, last, first_use, flags);
                flags = Flags::default();
                value
            }
            Op::If => self.join_branches(node, first, last),
            Op::Block => last,
            _ => {
                if op == Op::While {
                    self.expect_result(node, 0, &first.ty, &Type::Bool, "the condition of `while`");
                    flags.diverge = true;
                }
                self.expect_result(node, op.region_count() - 1, &last.ty, &Type::Unit, "the body of a loop");
                Type::Unit.into()
            }
        };
        self.record_effect(node, first_use, flags);
        self.bind(node, value);
    }

    /// The type of a use of `node`: its own name is its qualifier.
    pub(super) fn value(&self, node: Node) -> QualifiedType {
        let ty = self.typing.ty(node).clone();
        let qualifier = ty.is_tracked().then(|| self.name_of(node).into_iter().collect());
        QualifiedType { ty, qualifier }
    }

    /// The value as a member of a set, unless it reaches nothing.
    pub(super) fn name_of(&self, node: Node) -> Option<Atom> {
        self.typing.is_tracked(node).then_some(Atom::Node(node))
    }

    #[inline]
    fn bind(&mut self, node: Node, mut value: QualifiedType) {
        if let Some(written) = self.graph.written_type(node)
            && (written.ty != value.ty || value.ty.is_tracked())
        {
            value = self.ascribe(node, written, value);
        }
        self.in_scope[node] = true;
        if value.ty.is_tracked() {
            self.bind_tracked(node, value);
        } else {
            self.typing.types.set(node, value.ty);
        }
    }

    pub(super) fn bind_tracked(&mut self, node: Node, value: QualifiedType) {
        if value.ty.depth() > MAX_TYPE_DEPTH {
            let message =
                format!("the type of this value nests more than {MAX_TYPE_DEPTH} deep, which is the limit");
            self.typing.types.set(node, Type::Unknown);
            return self.violation(Diagnostic::error(self.graph.span(node), message));
        }
        let qualifier = value.qualifier.unwrap_or_default().filter(|atom| self.typing.reach.counts(atom));
        self.observe(&qualifier);
        if value.ty.has_function() {
            self.higher_order = true;
            self.pin_element_type(node, &value.ty);
        }
        self.typing.reach.declare(node, qualifier, Some(self.graph.parent(node)));
        self.typing.types.set(node, value.ty);
    }
}
