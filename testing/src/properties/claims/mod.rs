//! What the checker claims of a program holds when it runs.
//!
//! A small evaluator follows every location, and compares what it sees with the [`Typing`]:
//!
//! - **Separation.** If two values that one call can use reach one location, they may alias. This covers the
//!   arguments among themselves and with what the callee captures.
//! - **Dependencies.** Two nodes of one region that touch one location, one of them writing, share a key that
//!   one of them writes. A loop's turns count as one run of its regions.
//! - **Effects.** A node that reads or writes a location from before it, prints, allocates or traps, says so.

mod values;

use std::collections::BTreeMap;
use std::rc::Rc;

use lstar_core::interp::parse_scalar;
use lstar_core::prelude::*;
use values::{Closure, Location, Value};

use super::Verdict;
use super::behaviour::arguments;

const MAX_STEPS: u32 = 5_000;
/// The evaluator recurses over regions and calls.
const MAX_DEPTH: u32 = 60;

enum Stop {
    Trap,
    /// Out of steps or depth, or at an extern.
    GiveUp,
    Violation(String),
}

/// What running a node came to touch.
#[derive(Default)]
struct Footprint {
    /// Whether each location was written.
    touched: BTreeMap<Location, bool>,
    prints: bool,
}

impl Footprint {
    fn touch(&mut self, location: Location, write: bool) {
        *self.touched.entry(location).or_default() |= write;
    }
}

/// For each location, the nodes of a region that have touched it, and whether they wrote it.
type History = BTreeMap<Location, Vec<(Node, bool)>>;

/// One call.
struct Frame<'m> {
    id: FuncId,
    graph: &'m Graph,
    typing: &'m Typing,
    /// The values in scope, each with the locations that it reaches.
    scope: Vec<(Node, Value, Vec<Location>)>,
}

struct Monitor<'m> {
    module: Checked<'m>,
    memory: Vec<Vec<Value>>,
    steps: u32,
    depth: u32,
}

pub(super) fn hold(module: Checked<'_>) -> Verdict {
    let main = module.find_function("main").ok_or("there is no `main`")?;
    let params = module.function_type(main).params.iter().zip(arguments(module));
    let arguments = params.filter_map(|(param, text)| parse_scalar(&text, &param.ty.ty).map(Value::Scalar));
    let mut monitor = Monitor { module, memory: Vec::new(), steps: 0, depth: 0 };
    match monitor.call(&Value::Function(main), arguments.collect(), &mut Footprint::default()) {
        Err(Stop::Violation(why)) => Err(why),
        _ => Ok(()),
    }
}

impl Frame<'_> {
    fn value(&self, node: Node) -> &Value {
        &self.scope.iter().rfind(|entry| entry.0 == node).expect("checked programs use values in scope").1
    }

    fn describe(&self, node: Node) -> String {
        format!("`{}` ({}, {node:?})", self.graph.name(node).unwrap_or("_"), self.graph.op(node).name())
    }

    fn bind(&mut self, node: Node, value: Value) -> Result<(), Stop> {
        let reached = value.reaches();
        if !reached.is_empty() {
            let mut overlapping =
                self.scope.iter().filter(|entry| entry.2.iter().any(|it| reached.contains(it)));
            if let Some((other, ..)) = overlapping.find(|entry| !self.typing.may_alias(node, entry.0)) {
                let (a, b) = (self.describe(*other), self.describe(node));
                return Err(Stop::Violation(format!("{a} and {b} are said to be separate, but overlap")));
            }
        }
        self.scope.push((node, value, reached));
        Ok(())
    }

    /// Whether an edge, or a chain of them, orders the two nodes.
    fn are_ordered(&self, a: Node, b: Node) -> bool {
        let follows = |a: Node, b: Node| {
            let writes =
                |key: Key| key == a.into() || self.typing.access(a, key).is_some_and(|access| access.write);
            self.typing.accesses(b).iter().any(|access| writes(access.key))
        };
        a == b || follows(a, b) || follows(b, a)
    }

    /// Compares what a node did with its effect. Locations from `first_new` on are its own.
    fn audit(
        &self,
        node: Node,
        did: &Footprint,
        first_new: Location,
        history: &mut History,
    ) -> Result<(), Stop> {
        let violation = |what: String| Err(Stop::Violation(format!("{} {what}", self.describe(node))));
        let on_memory = || self.typing.accesses(node).iter().filter(|access| access.key.cap().is_none());
        if did.prints && !self.typing.access(node, Key::IO).is_some_and(|access| access.write) {
            return violation("prints, but does not write `@io`".into());
        }
        for (&location, &write) in &did.touched {
            if location < first_new && !on_memory().any(|access| access.write || !write) {
                return violation(format!(
                    "has no effect that covers its {}",
                    if write { "write" } else { "read" }
                ));
            }
            let earlier = history.entry(location).or_default();
            if let Some((other, _)) =
                earlier.iter().find(|&&(other, wrote)| (write || wrote) && !self.are_ordered(other, node))
            {
                return violation(format!("conflicts with {}, but they share no key", self.describe(*other)));
            }
            if !earlier.contains(&(node, write)) {
                earlier.push((node, write));
            }
        }
        Ok(())
    }
}

impl<'m> Monitor<'m> {
    fn call(&mut self, callee: &Value, arguments: Vec<Value>, did: &mut Footprint) -> Result<Value, Stop> {
        let (id, closure) = match callee {
            Value::Function(id) => (*id, None),
            Value::Closure(closure) => (closure.function, Some(closure)),
            _ => unreachable!("checked programs call only functions"),
        };
        let graph = self.module.module().graph(id).ok_or(Stop::GiveUp)?;
        let mut frame = Frame { id, graph, typing: self.module.typing(id), scope: Vec::new() };
        if let Some(closure) = closure {
            closure.captured.iter().try_for_each(|(node, value)| frame.bind(*node, value.clone()))?;
            frame.bind(closure.lambda, callee.clone())?;
        }
        let body = closure.map_or(graph.body(), |closure| graph.region(closure.lambda, 0));
        self.region(&mut frame, body, arguments, did, &mut History::new())
    }

    fn region(
        &mut self,
        frame: &mut Frame<'m>,
        region: Region,
        arguments: Vec<Value>,
        did: &mut Footprint,
        history: &mut History,
    ) -> Result<Value, Stop> {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        if self.steps > MAX_STEPS || self.depth > MAX_DEPTH {
            return Err(Stop::GiveUp);
        }
        let (graph, typing, mark) = (frame.graph, frame.typing, frame.scope.len());
        graph.params(region).zip(arguments).try_for_each(|(param, value)| frame.bind(param, value))?;
        for node in graph.nodes(region) {
            self.steps += 1;
            let (mut own, first_new) = (Footprint::default(), self.memory.len());
            let value = match self.node(frame, node, &mut own) {
                Err(Stop::Trap) if !typing.may_trap(node) => Err(format!("{} traps", frame.describe(node))),
                Ok(_) if self.memory.len() > first_new && !typing.allocates(node) => {
                    Err(format!("{} allocates", frame.describe(node)))
                }
                result => Ok(result?),
            };
            let value =
                value.map_err(|what| Stop::Violation(format!("{what}, which its effect does not say")))?;
            frame.audit(node, &own, first_new, history)?;
            own.touched.into_iter().for_each(|(location, write)| did.touch(location, write));
            did.prints |= own.prints;
            frame.bind(node, value)?;
        }
        let result = graph.result(region).map_or(Value::UNIT, |result| frame.value(result).clone());
        frame.scope.truncate(mark);
        self.depth -= 1;
        Ok(result)
    }

    fn node(&mut self, frame: &mut Frame<'m>, node: Node, did: &mut Footprint) -> Result<Value, Stop> {
        let (graph, mut history) = (frame.graph, History::new());
        let mut operands: Vec<Value> =
            graph.operands(node).iter().map(|&value| frame.value(value).clone()).collect();
        let mut run =
            |index, arguments| self.region(frame, graph.region(node, index), arguments, did, &mut history);
        match graph.op(node) {
            Op::Block => run(0, Vec::new()),
            Op::If => run(usize::from(!operands[0].is_true()), Vec::new()),
            Op::For => {
                let mut turns = operands[0].integer()..operands[1].integer();
                turns.try_fold(Value::UNIT, |_, index| run(0, vec![Value::Scalar(Constant::I64(index))]))
            }
            Op::While => {
                while run(0, Vec::new())?.is_true() {
                    run(1, Vec::new())?;
                }
                Ok(Value::UNIT)
            }
            Op::Lambda => {
                let inner = graph.walk(graph.region(node, 0));
                let used: Vec<Node> = inner
                    .flat_map(|step| if let Step::Node(user) = step { graph.operands(user) } else { &[] })
                    .copied()
                    .collect();
                let free = frame.scope.iter().filter(|entry| used.contains(&entry.0));
                let captured = free.map(|entry| (entry.0, entry.1.clone())).collect();
                Ok(Value::Closure(Rc::new(Closure { function: frame.id, lambda: node, captured })))
            }
            Op::FuncRef(id) => Ok(Value::Function(id)),
            Op::Call(id) => self.call(&Value::Function(id), operands, did),
            Op::Apply => self.call(&operands.remove(0), operands, did),
            Op::Print => {
                did.prints = true;
                Ok(Value::UNIT)
            }
            op => values::operation(op, &operands, &mut self.memory, did).ok_or(Stop::Trap),
        }
    }
}
