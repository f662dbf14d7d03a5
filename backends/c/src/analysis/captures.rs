//! The values that each lambda takes from outside itself.
//!
//! Closures are flat: one holds what the lambdas inside it need, too. Constants and closures that hold
//! nothing exist once for the whole program, and so are never captured.

use lstar_core::prelude::*;
use rustc_hash::FxHashMap;

/// Flat closures can make a function quadratically larger, if lambdas nest deeply and use many values.
const MAX_CAPTURES: usize = 1 << 22;

pub(crate) struct Captures {
    by_lambda: FxHashMap<Node, Vec<Node>>,
    is_captured: NodeMap<bool>,
    /// For each region, the number of lambdas around it, with the one whose body it is.
    depths: RegionMap<u32>,
    /// The calls of a lambda from within its own body.
    is_recursive_call: NodeMap<bool>,
}

impl Captures {
    pub(super) fn new(graph: &Graph, typing: &Typing) -> Result<Self, Diagnostic> {
        let mut captures = Self {
            by_lambda: FxHashMap::default(),
            is_captured: NodeMap::new(graph, false),
            depths: RegionMap::new(graph, 0),
            is_recursive_call: NodeMap::new(graph, false),
        };
        let (mut open, mut total): (Vec<(Node, Vec<Node>)>, usize) = (Vec::new(), 0);
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => captures.depths[region] = open.len() as u32,
                Step::Node(node) if graph.op(node) == Op::Lambda => open.push((node, Vec::new())),
                Step::Node(node) => {
                    let operands = graph.operands(node);
                    captures.note_uses(graph, typing, &mut open, operands);
                    captures.is_recursive_call[node] = graph.op(node) == Op::Apply
                        && graph.op(operands[0]) == Op::Lambda
                        && !captures.by_lambda.contains_key(&operands[0]);
                }
                Step::Done(node) => {
                    let Some((_, mut values)) = open.pop_if(|(lambda, _)| *lambda == node) else { continue };
                    values.sort_unstable();
                    values.dedup();
                    total += values.len();
                    if total > MAX_CAPTURES {
                        let message = format!("the closures of one function hold over {MAX_CAPTURES} values");
                        return Err(Diagnostic::error(graph.span(node), message)
                            .with_help("nest fewer lambdas, or pass the values in an array"));
                    }
                    captures.note_uses(graph, typing, &mut open, &values);
                    captures.by_lambda.insert(node, values);
                }
                Step::Exit(_) => {}
            }
        }
        Ok(captures)
    }

    fn note_uses(&mut self, graph: &Graph, typing: &Typing, open: &mut [(Node, Vec<Node>)], values: &[Node]) {
        let depth = open.len() as u32;
        let Some((lambda, captured)) = open.last_mut() else { return };
        for &value in values {
            let is_constant = matches!(graph.op(value), Op::Const(_) | Op::FuncRef(_))
                || *typing.ty(value) == Type::Unit
                || self.by_lambda.get(&value).is_some_and(Vec::is_empty);
            if !is_constant && value != *lambda && self.depths[graph.parent(value)] < depth {
                self.is_captured[value] = true;
                captured.push(value);
            }
        }
    }

    /// What the node's closure holds; nothing if it is no lambda.
    pub(crate) fn of(&self, node: Node) -> &[Node] {
        self.by_lambda.get(&node).map_or(&[], Vec::as_slice)
    }

    pub(super) fn is_captured(&self, value: Node) -> bool {
        self.is_captured[value]
    }

    /// Whether the node calls a lambda that it stands in.
    pub(crate) fn is_recursive_call(&self, node: Node) -> bool {
        self.is_recursive_call[node]
    }
}
