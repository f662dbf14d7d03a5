//! Procedures, which are functions and lambdas alike, and the part of a frame that a call fills.
//!
//! A frame starts with the function value that was called, then has the arguments, the values that the
//! lambda captured, and the constants that the body uses. The evaluator lays out the rest.

use rustc_hash::FxHashMap;

use super::heap::{bare_function, out_of_memory};
use super::runtime::{Stop, Word, encode};
use crate::check::Checked;
use crate::ir::{FuncId, Graph, Node, NodeMap, Op, Region, Step};

/// A place in a frame.
pub(super) type Slot = u32;

/// Each lambda captures for those inside it, so deep nests can need quadratically many captures.
const MAX_CAPTURES: usize = 1 << 25;

#[derive(Default)]
pub(super) struct Procedure {
    pub(super) param_count: usize,
    /// The values from outside that the body uses, at any depth. Constants are not among them.
    pub(super) captures: Vec<Node>,
    pub(super) constants: Vec<Word>,
    capture_indices: FxHashMap<Node, u32>,
    constant_indices: FxHashMap<Word, u32>,
    /// `None` for an extern.
    pub(super) body: Option<Region>,
}

/// The value of a node that needs no running.
pub(super) fn constant_word(graph: &Graph, node: Node) -> Option<Word> {
    match graph.op(node) {
        Op::Const(value) => Some(encode(value)),
        Op::FuncRef(id) => Some(bare_function(id.0)),
        _ => None,
    }
}

impl Procedure {
    /// How many slots a call fills.
    pub(super) fn input_count(&self) -> usize {
        1 + self.param_count + self.captures.len() + self.constants.len()
    }

    /// The slot of a value, if a call fills it.
    pub(super) fn input_slot(&self, graph: &Graph, value: Node) -> Option<Slot> {
        let (body, first_capture) = (self.body?, 1 + self.param_count as Slot);
        if let Some(word) = constant_word(graph, value) {
            Some(first_capture + self.captures.len() as Slot + self.constant_indices[&word])
        } else if let Some(index) = graph.param_index(body, value) {
            Some(1 + index as Slot)
        } else if graph.owner(body) == Some(value) {
            Some(0)
        } else {
            self.capture_indices.get(&value).map(|index| first_capture + index)
        }
    }

    /// Fills the slots after the arguments.
    #[inline]
    pub(super) fn fill(&self, frame: &mut [Word], captured: &[Word]) {
        let (captures, constants) = frame[1 + self.param_count..].split_at_mut(captured.len());
        if !captured.is_empty() {
            captures.copy_from_slice(captured);
        }
        constants[..self.constants.len()].copy_from_slice(&self.constants);
    }
}

/// All procedures of a module. That of a top-level function has the function's index.
pub(super) struct Frames {
    pub(super) procedures: Vec<Procedure>,
    lambdas: FxHashMap<(FuncId, Node), u32>,
    capture_count: usize,
}

impl Frames {
    pub(super) fn of(module: Checked<'_>) -> Result<Self, Stop> {
        let procedures = (0..module.function_bound()).map(|_| Procedure::default()).collect();
        let mut frames = Self { procedures, lambdas: FxHashMap::default(), capture_count: 0 };
        for (id, graph, _) in module.bodies() {
            frames.add_function(id, graph)?;
        }
        Ok(frames)
    }

    /// The procedure whose body is `region`, which is that of the function or of a lambda in it.
    pub(super) fn procedure_of(&self, id: FuncId, graph: &Graph, region: Region) -> u32 {
        graph.owner(region).map_or(id.0, |lambda| self.lambdas[&(id, lambda)])
    }

    fn add_function(&mut self, id: FuncId, graph: &Graph) -> Result<(), Stop> {
        let mut open: Vec<u32> = Vec::new();
        // For each value, how many procedures are open where it needs no capturing.
        let mut depths = NodeMap::new(graph, 0);
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => {
                    if graph.is_function_body(region) {
                        if let Some(lambda) = graph.owner(region) {
                            self.lambdas.insert((id, lambda), self.procedures.len() as u32);
                            self.procedures.push(Procedure::default());
                            depths[lambda] += 1;
                        }
                        let index = self.procedure_of(id, graph, region);
                        open.push(index);
                        let procedure = &mut self.procedures[index as usize];
                        (procedure.body, procedure.param_count) = (Some(region), graph.params(region).len());
                    }
                    graph.params(region).for_each(|param| depths[param] = open.len());
                }
                Step::Node(node) => {
                    depths[node] = open.len();
                    for &value in graph.operands(node) {
                        self.add_use(graph, value, &open, depths[value]);
                    }
                    if self.capture_count > MAX_CAPTURES {
                        return Err(out_of_memory().at(graph.span(node)));
                    }
                }
                Step::Done(node) if graph.op(node) == Op::Lambda => {
                    open.pop();
                    depths[node] = open.len();
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_use(&mut self, graph: &Graph, value: Node, open: &[u32], depth: usize) {
        if let Some(word) = constant_word(graph, value) {
            let Procedure { constants, constant_indices, .. } =
                &mut self.procedures[open[open.len() - 1] as usize];
            constant_indices.entry(word).or_insert_with(|| {
                constants.push(word);
                constants.len() as u32 - 1
            });
            return;
        }
        for &index in open[depth..].iter().rev() {
            let Procedure { captures, capture_indices, .. } = &mut self.procedures[index as usize];
            if capture_indices.contains_key(&value) {
                break;
            }
            capture_indices.insert(value, captures.len() as u32);
            captures.push(value);
            self.capture_count += 1;
        }
    }
}
