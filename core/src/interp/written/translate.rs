//! From graphs to register code, in one walk.
//!
//! A cell that is only read and written, by its own procedure, is a register. Most moves to and from
//! such a cell go too: a value is computed straight into the cell that it is next stored in, and a load
//! whose uses all come before the next store reads the cell in place.

use smallvec::SmallVec;

use super::code::{Code, Instruction, Label};
use super::registers::Registers;
use crate::check::{Checked, Typing};
use crate::interp::frames::{Frames, Slot, constant_word};
use crate::interp::runtime::{Kind, Runtime};
use crate::ir::{FuncId, Graph, Node, NodeMap, Op, Region, Step};

/// How many nodes after a load are searched for its uses.
const LOOKAHEAD: usize = 24;

/// The code of every procedure, in step with `frames`.
pub(super) fn translate(module: Checked<'_>, frames: &Frames, runtime: &mut Runtime<'_>) -> Vec<Code> {
    let mut program: Vec<Code> = frames.procedures.iter().map(|_| Code::default()).collect();
    for (id, graph, typing) in module.bodies() {
        let in_register = &cells_in_registers(id, graph, frames);
        let mut open: Vec<Translator<'_>> = Vec::new();
        for step in graph.walk(graph.body()) {
            if let Step::Enter(region) = step
                && graph.is_function_body(region)
            {
                let procedure = &frames.procedures[frames.procedure_of(id, graph, region) as usize];
                let (code, registers) = (Code::default(), Registers::new(graph, procedure));
                open.push(Translator {
                    id,
                    graph,
                    typing,
                    frames,
                    in_register,
                    code,
                    registers,
                    labels: vec![],
                });
            }
            let translator = open.last_mut().expect("every step is inside the function's body");
            translator.step(step, runtime);
            if let Step::Exit(region) = step
                && graph.is_function_body(region)
                && let Some(Translator { code, registers, .. }) = open.pop()
            {
                let frame_size = registers.count as usize;
                program[frames.procedure_of(id, graph, region) as usize] = Code { frame_size, ..code };
            }
        }
    }
    program
}

fn cells_in_registers(id: FuncId, graph: &Graph, frames: &Frames) -> NodeMap<bool> {
    let mut in_register = NodeMap::new(graph, false);
    for node in graph.all_nodes() {
        match graph.op(node) {
            Op::RefNew => {
                in_register[node] = graph.users(node).all(|user| match graph.op(user) {
                    Op::RefSet => graph.operands(user)[1] != node,
                    op => op == Op::RefGet,
                });
            }
            Op::Lambda => {
                let procedure = frames.procedure_of(id, graph, graph.region(node, 0));
                frames.procedures[procedure as usize]
                    .captures
                    .iter()
                    .for_each(|&cell| in_register[cell] = false);
            }
            _ => {}
        }
    }
    in_register
}

/// The translation of one procedure.
struct Translator<'a> {
    id: FuncId,
    graph: &'a Graph,
    typing: &'a Typing,
    frames: &'a Frames,
    in_register: &'a NodeMap<bool>,
    code: Code,
    registers: Registers<'a>,
    /// The starts of the open loops, and the jumps that have yet to land.
    labels: Vec<Label>,
}

impl Translator<'_> {
    fn step(&mut self, step: Step, runtime: &mut Runtime<'_>) {
        match step {
            Step::Enter(region) => {
                self.registers.enter_region();
                if runtime.steps.is_limited() {
                    let inputs = if self.graph.is_function_body(region) { self.registers.count } else { 0 };
                    let size = |node| 1 + self.graph.operands(node).len() as u32 / 4;
                    let steps = 1 + inputs / 4 + self.graph.nodes(region).map(size).sum::<u32>();
                    self.emit(Instruction::Spend(steps), self.graph.terminator(region));
                }
            }
            Step::Node(node) => {
                if let Some(counter) = runtime.counter(self.graph.op(node)) {
                    self.emit(Instruction::Count(counter), node);
                }
                self.node(node);
            }
            Step::Exit(_) => self.registers.exit_region(),
            Step::Done(node) => self.registers.release_if_dead(node),
        }
    }

    fn emit(&mut self, instruction: Instruction, node: Node) -> Label {
        self.code.push(instruction, self.graph.span(node))
    }

    fn emit_move(&mut self, to: Slot, from: Slot, node: Node) {
        if to != from {
            self.emit(Instruction::Move(to, from), node);
        }
    }

    fn pop_label(&mut self) -> Label {
        self.labels.pop().expect("the region's owner pushed a label")
    }

    /// The node after this one that has code, if it is this one's only user.
    fn next_and_only_user(&self, node: Node) -> Option<Node> {
        let following = std::iter::successors(self.graph.next(node), |&next| self.graph.next(next));
        let next = following.take(LOOKAHEAD).find(|&next| constant_word(self.graph, next).is_none())?;
        self.graph.users(node).eq([next]).then_some(next)
    }

    /// The register for a node's result: if it is only moved on, the one that it would be moved to.
    fn result(&mut self, node: Node) -> Slot {
        let graph = self.graph;
        let target = self.next_and_only_user(node).and_then(|user| match graph.op(user) {
            Op::RefSet => Some(graph.operands(user)[0]).filter(|&cell| self.in_register[cell]),
            Op::Yield => {
                graph.owner(graph.parent(user)).filter(|&owner| matches!(graph.op(owner), Op::If | Op::Block))
            }
            _ => None,
        });
        let Some(target) = target else { return self.registers.define(node) };
        let slot = self.registers.slot(target);
        self.registers.borrow(node, slot);
        slot
    }

    /// Whether all uses of a load come before anything that could store to its cell.
    fn reads_in_place(&self, load: Node, cell: Node) -> bool {
        let graph = self.graph;
        let mut uses = graph.users(load).count();
        for node in std::iter::successors(graph.next(load), |&node| graph.next(node)).take(LOOKAHEAD) {
            let (op, operands) = (graph.op(node), graph.operands(node));
            // A `for` reads its bound again after every iteration.
            if op != Op::For {
                uses -= operands.iter().filter(|&&operand| operand == load).count();
            }
            if uses == 0 || op.region_count() > 0 || (op == Op::RefSet && operands[0] == cell) {
                break;
            }
        }
        uses == 0
    }

    /// Emits a jump for when `condition`, the operand of `user`, is false.
    fn jump_unless(&mut self, condition: Node, slot: Slot, user: Node) {
        let is_last = matches!(self.graph.op(condition), Op::Arith(_))
            && self.next_and_only_user(condition) == Some(user);
        let last = self.code.instructions.last_mut().filter(|_| is_last);
        match last.and_then(|last| Some((last.as_jump_unless()?, last))) {
            Some((jump, last)) => *last = jump,
            None => _ = self.emit(Instruction::JumpUnless(slot, 0), user),
        }
        self.labels.push(self.code.here() - 1);
    }

    fn node(&mut self, node: Node) {
        let (op, operands) = (self.graph.op(node), self.graph.operands(node));
        let mut slots: SmallVec<[Slot; 4]> =
            operands.iter().map(|&value| self.registers.slot(value)).collect();
        let given = slots.len();
        slots.resize(given.max(3), 0);
        let (a, b, c) = (slots[0], slots[1], slots[2]);
        if op != Op::For {
            operands.iter().for_each(|&value| self.registers.used(value));
        }
        let instruction = match op {
            Op::Param | Op::Const(_) | Op::FuncRef(_) => return,
            Op::Block | Op::If | Op::For | Op::While => return self.open(node, a, b),
            Op::Yield => return self.close(self.graph.parent(node), a),
            Op::RefNew | Op::RefGet | Op::RefSet
                if self.in_register[if op == Op::RefNew { node } else { operands[0] }] =>
            {
                return self.register_cell(node, a, b);
            }
            Op::Arith(op) => {
                Instruction::arith(op, Kind::of_scalar(self.typing, operands[0]), self.result(node), a, b)
            }
            Op::RefNew => Instruction::RefNew(self.result(node), a),
            Op::RefGet => Instruction::RefGet(self.result(node), a),
            Op::RefSet => Instruction::RefSet(a, b),
            Op::ArrayNew => Instruction::ArrayNew(self.result(node), a, b),
            Op::ArrayGet => Instruction::ArrayGet(self.result(node), a, b),
            Op::ArraySet => Instruction::ArraySet(a, b, c),
            Op::ArrayLen => Instruction::ArrayLen(self.result(node), a),
            Op::ArraySlice => Instruction::ArraySlice(self.result(node), self.code.list(&slots)),
            Op::Tensor(op) => {
                let from_array = self.typing.ty(operands[given - 1]).is_tracked();
                Instruction::Tensor(op, from_array, self.result(node), self.code.list(&slots))
            }
            Op::Print => Instruction::Print(self.id, node, self.code.list(&slots[..given])),
            Op::Call(callee) => {
                Instruction::CallDirect(self.result(node), callee.0, self.code.list(&slots[..given]))
            }
            Op::Apply => Instruction::Call(self.result(node), a, self.code.list(&slots[1..given])),
            Op::Lambda => {
                let procedure = self.frames.procedure_of(self.id, self.graph, self.graph.region(node, 0));
                let captures = &self.frames.procedures[procedure as usize].captures;
                slots = captures.iter().map(|&value| self.registers.slot(value)).collect();
                Instruction::Closure(self.result(node), procedure, self.code.list(&slots))
            }
        };
        self.emit(instruction, node);
        self.registers.release_if_dead(node);
    }

    /// An operation on a cell that is a register.
    fn register_cell(&mut self, node: Node, a: Slot, b: Slot) {
        match self.graph.op(node) {
            Op::RefNew => {
                let cell = self.registers.define(node);
                // Loads borrow the register, and may be used after the cell's last use.
                self.registers.pin(node);
                self.emit_move(cell, a, node);
            }
            Op::RefGet if self.reads_in_place(node, self.graph.operands(node)[0]) => {
                self.registers.borrow(node, a)
            }
            Op::RefGet => {
                let to = self.result(node);
                self.emit_move(to, a, node);
            }
            _ => self.emit_move(a, b, node),
        }
    }

    /// The code before a node's first region.
    fn open(&mut self, node: Node, a: Slot, b: Slot) {
        match self.graph.op(node) {
            Op::For => {
                let index_node = self.graph.param(self.graph.region(node, 0), 0);
                let index = self.registers.define(index_node);
                self.emit_move(index, a, node);
                let skip = self.emit(Instruction::JumpUnlessLt(index, b, 0), node);
                self.labels.push(skip);
                self.registers.loop_depth += 1;
            }
            Op::While => {
                self.labels.push(self.code.here());
                self.registers.loop_depth += 1;
            }
            op => {
                if op == Op::If {
                    self.jump_unless(self.graph.operands(node)[0], a, node);
                }
                self.result(node);
            }
        }
    }

    /// The code at the end of a region whose result is in `result`.
    fn close(&mut self, region: Region, result: Slot) {
        let (graph, terminator) = (self.graph, self.graph.terminator(region));
        let Some(owner) = graph.owner(region).filter(|_| !graph.is_function_body(region)) else {
            self.emit(Instruction::Return(result), terminator);
            return;
        };
        let (op, is_first) = (graph.op(owner), region == graph.region(owner, 0));
        if !op.is_loop() && graph.result(region).is_some() {
            self.emit_move(self.registers.slot(owner), result, terminator);
        }
        match op {
            Op::If if is_first => {
                let other = graph.region(owner, 1);
                if !graph.is_empty(other) || graph.result(other).is_some() {
                    let to_else = self.pop_label();
                    let to_end = self.emit(Instruction::Jump(0), owner);
                    self.code.land(to_else);
                    self.labels.push(to_end);
                }
            }
            Op::If => {
                let to_end = self.pop_label();
                self.code.land(to_end);
            }
            Op::While if is_first => self.jump_unless(graph.operands(terminator)[0], result, terminator),
            Op::While => {
                let (exit, start) = (self.pop_label(), self.pop_label());
                self.emit(Instruction::Jump(start), owner);
                self.code.land(exit);
                self.registers.loop_depth -= 1;
            }
            Op::For => {
                let (skip, index_node, bounds) =
                    (self.pop_label(), graph.param(region, 0), graph.operands(owner));
                let (index, bound) = (self.registers.slot(index_node), self.registers.slot(bounds[1]));
                self.emit(Instruction::Next(index, bound, skip + 1), owner);
                self.code.land(skip);
                self.registers.loop_depth -= 1;
                self.registers.release(index_node);
                bounds.iter().for_each(|&value| self.registers.used(value));
            }
            _ => {}
        }
    }
}
