//! The evaluator that knows only the dependency graph.
//!
//! Each time a region runs, it draws its next node at random from those whose dependencies are done, and
//! skips what nothing requires. If the edges miss an order or a write that matters, some seed makes the
//! program behave differently than in written order.

mod plan;

use super::frames::Frames;
use super::heap::bare_function;
use super::runtime::{Runtime, Stop, Word, arith, grow_stack, stack_overflow};
use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::interp::End;
use crate::ir::{FuncId, Op};
use crate::limits::MAX_STACK_BYTES;
use plan::{Plan, Task};

/// The states of a task after those that count what it still waits for.
const RAN: u32 = u32::MAX;
const SKIPPED: u32 = u32::MAX - 1;

/// One run of a region.
#[derive(Clone, Copy)]
struct Activation {
    region: u32,
    /// Where its procedure's frame starts in `values`, and where its parts of `states` and `ready` start.
    frame: u32,
    states: u32,
    ready: u32,
    /// The task that is running, as an index within the region.
    current: u32,
}

struct Evaluator<'a, 'o> {
    module: Checked<'a>,
    frames: &'a Frames,
    plan: &'a Plan,
    runtime: &'a mut Runtime<'o>,
    random: u64,
    /// The frames lie below `top`.
    values: Vec<Word>,
    top: usize,
    call_depth: usize,
    states: Vec<u32>,
    ready: Vec<u32>,
    active: Activation,
    suspended: Vec<Activation>,
}

pub(super) fn run(
    module: Checked<'_>,
    frames: &Frames,
    main: FuncId,
    args: &[Word],
    seed: u64,
    runtime: &mut Runtime<'_>,
) -> Result<Word, Stop> {
    let plan = &Plan::of(module, frames, runtime);
    let mut evaluator = Evaluator {
        module,
        frames,
        plan,
        runtime,
        random: seed,
        values: args.to_vec(),
        top: args.len(),
        call_depth: 0,
        states: Vec::new(),
        ready: Vec::new(),
        active: Activation { region: 0, frame: 0, states: 0, ready: 0, current: 0 },
        suspended: Vec::new(),
    };
    evaluator.call(bare_function(main.0), &(0..args.len() as u32).collect::<Vec<_>>())?;
    loop {
        let task = evaluator.draw();
        if let Some(result) = evaluator.start(task).map_err(|stop| stop.at(task.span))? {
            return Ok(result);
        }
    }
}

impl<'a> Evaluator<'a, '_> {
    /// A number below `bound`, from SplitMix64.
    fn random_below(&mut self, bound: usize) -> usize {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ (self.random >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((mixed >> 32) * bound as u64) >> 32) as usize
    }

    fn current(&self) -> &'a Task {
        &self.plan.tasks
            [self.plan.regions[self.active.region as usize].tasks.start + self.active.current as usize]
    }

    /// Picks one of the ready tasks. There is one, since edges have no cycle and the terminator is a task.
    fn draw(&mut self) -> &'a Task {
        let first = self.active.ready as usize;
        let index = first + self.random_below(self.ready.len() - first);
        self.active.current = self.ready.swap_remove(index);
        self.current()
    }

    fn value(&mut self, slot: u32) -> &mut Word {
        &mut self.values[(self.active.frame + slot) as usize]
    }

    /// Suspends the running task, and starts a region in the frame at `frame`.
    fn enter(&mut self, region: u32, frame: u32) -> Result<(), Stop> {
        let tasks = &self.plan.tasks[self.plan.regions[region as usize].tasks.clone()];
        self.runtime.steps.spend(tasks.len() as u64)?;
        let bytes =
            size_of_val(&self.states[..]) + size_of_val(&self.ready[..]) + size_of_val(&self.suspended[..]);
        let reserved = self.states.try_reserve(tasks.len()).and(self.ready.try_reserve(tasks.len()));
        if bytes + self.top * size_of::<Word>() > MAX_STACK_BYTES
            || reserved.and(self.suspended.try_reserve(1)).is_err()
        {
            return Err(stack_overflow(self.call_depth));
        }
        self.suspended.push(self.active);
        let (states, ready) = (self.states.len() as u32, self.ready.len() as u32);
        self.active = Activation { region, frame, states, ready, current: 0 };
        for (task, index) in tasks.iter().zip(0..) {
            let awaited = self.plan.list(task.awaited).len() as u32;
            self.states.push(awaited);
            if awaited == 0 {
                self.ready.push(index);
            }
        }
        Ok(())
    }

    fn call(&mut self, function: Word, args: &[u32]) -> Result<(), Stop> {
        let (callee, captured) = self.runtime.heap.callee(function);
        let (layout, plan) =
            (&self.frames.procedures[callee as usize], self.plan.procedures[callee as usize]);
        if layout.body.is_none() {
            return Err(Stop::called_extern(self.module, FuncId(callee)));
        }
        let frame = self.top;
        self.top += plan.frame_size as usize;
        grow_stack(&mut self.values, self.top, self.call_depth)?;
        self.call_depth += 1;
        self.values[frame] = function;
        for (index, arg) in args.iter().enumerate() {
            self.values[frame + 1 + index] = self.values[(self.active.frame + arg) as usize];
        }
        layout.fill(&mut self.values[frame..], captured);
        self.runtime.steps.spend(layout.input_count() as u64 / 4)?;
        self.enter(plan.body, frame as u32)
    }

    /// Ends the current task, and readies those that waited only for it.
    fn finish(&mut self, task: &Task, state: u32, result: Word) {
        if task.result != 0 {
            *self.value(task.result) = result;
        }
        let states = &mut self.states[self.active.states as usize..];
        states[self.active.current as usize] = state;
        for &waiter in self.plan.list(task.waiters) {
            states[waiter as usize] -= 1;
            if states[waiter as usize] == 0 {
                self.ready.push(waiter);
            }
        }
    }

    /// The report's dependency safety, checked apart from the counting that is meant to ensure it.
    fn check_dependencies(&mut self, task: &Task) -> Result<(), Stop> {
        let (awaited, required) = (self.plan.list(task.awaited), self.plan.list(task.required));
        self.runtime.steps.spend(awaited.len() as u64 / 4)?;
        let state = |&index: &u32| self.states[(self.active.states + index) as usize];
        let is_done = |index| matches!(state(index), RAN | SKIPPED);
        if awaited.iter().all(is_done) && (!task.needed || required.iter().all(|index| state(index) == RAN)) {
            return Ok(());
        }
        let message = format!("`{}` was started before one of its dependencies had run", task.op.name());
        Err(End::Failed(Diagnostic::error(task.span, message).with_help("this is a bug in lstar")).into())
    }

    /// Runs a task, or enters its region. Gives the result of `@main` when that returns.
    fn start(&mut self, task: &'a Task) -> Result<Option<Word>, Stop> {
        self.check_dependencies(task)?;
        if !task.needed {
            self.finish(task, SKIPPED, 0);
            return Ok(None);
        }
        if let Some(counter) = task.counter {
            self.runtime.count(counter);
        }
        let (slots, frame) = (self.plan.list(task.operands), self.active.frame);
        let (values, runtime) = (&self.values[..self.top], &mut *self.runtime);
        let word = |slot: &u32| values[(frame + slot) as usize];
        let operand = |index| slots.get(index).map_or(0, word);
        let (a, b, c, roots) = (operand(0), operand(1), operand(2), [values, &[]]);
        let result = match task.op {
            // The frame has the constants from the start.
            Op::Param | Op::Const(_) | Op::FuncRef(_) => 0,
            Op::Arith(op) => arith(op, task.kind, a, b)?,
            Op::RefNew => runtime.new_cell(a, roots)?,
            Op::RefGet => *runtime.heap.cell(a),
            Op::RefSet => std::mem::replace(runtime.heap.cell(a), b),
            Op::ArrayNew => runtime.new_array(a, b, roots)?,
            Op::ArrayGet => *runtime.heap.element(a, b)?,
            Op::ArraySet => std::mem::replace(runtime.heap.element(a, b)?, c),
            Op::ArrayLen => runtime.heap.elements(a).len() as Word,
            Op::ArraySlice => runtime.new_slice([a, b, c], roots)?,
            Op::Tensor(op) => runtime.tensor_op(op, task.ends_tracked, [a, b, c], roots)?,
            Op::Lambda => runtime.new_closure(task.inner, slots.iter().map(word).collect(), roots)?,
            Op::Print => {
                let function = self.plan.regions[self.active.region as usize].function;
                runtime.print(
                    self.module,
                    function.expect("the region is planned"),
                    task.node,
                    slots.iter().map(word),
                )?;
                0
            }
            Op::Call(callee) => return self.call(bare_function(callee.0), slots).map(|()| None),
            Op::Apply => return self.call(a, &slots[1..]).map(|()| None),
            Op::Block | Op::While => return self.enter(task.inner, frame).map(|()| None),
            Op::If => return self.enter(task.inner + u32::from(a == 0), frame).map(|()| None),
            Op::For => return self.iterate(task, a).map(|()| None),
            Op::Yield => return self.leave(a),
        };
        self.finish(task, RAN, result);
        Ok(None)
    }

    /// Starts the iteration of a `for` with this index, unless the loop is over.
    fn iterate(&mut self, task: &Task, index: Word) -> Result<(), Stop> {
        if index as i64 >= *self.value(self.plan.list(task.operands)[1]) as i64 {
            self.finish(task, RAN, 0);
            return Ok(());
        }
        *self.value(self.plan.regions[task.inner as usize].param) = index;
        self.enter(task.inner, self.active.frame)
    }

    /// Ends the active region, and goes on with the task that entered it.
    fn leave(&mut self, result: Word) -> Result<Option<Word>, Stop> {
        let left = self.active;
        self.states.truncate(left.states as usize);
        match self.suspended.pop() {
            Some(outer) if !self.suspended.is_empty() => self.active = outer,
            _ => return Ok(Some(result)),
        }
        let task = self.current();
        match task.op {
            Op::For => {
                let index = *self.value(self.plan.regions[left.region as usize].param);
                self.iterate(task, index.wrapping_add(1))?;
            }
            Op::While if left.region != task.inner => self.enter(task.inner, left.frame)?,
            Op::While if result != 0 => self.enter(task.inner + 1, left.frame)?,
            Op::Call(_) | Op::Apply => {
                (self.top, self.call_depth) = (left.frame as usize, self.call_depth - 1);
                self.finish(task, RAN, result);
            }
            _ => self.finish(task, RAN, result),
        }
        Ok(None)
    }
}
