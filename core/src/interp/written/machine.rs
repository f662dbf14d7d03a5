//! The loop that runs register code. All frames lie in one vector of words.

use super::code::{Code, Instruction, List};
use crate::check::Checked;
use crate::interp::frames::{Frames, Slot};
use crate::interp::heap::bare_function;
use crate::interp::runtime::{Runtime, Stop, Word, arith, grow_stack, stack_overflow};
use crate::ir::FuncId;

/// A call in progress that waits for another.
struct Caller {
    procedure: u32,
    next: u32,
    base: u32,
    result: Slot,
}

/// Why control leaves a frame.
enum Transfer {
    Call { result: Slot, function: Word, args: List },
    Return(Word),
}

pub(super) fn execute(
    module: Checked<'_>,
    frames: &Frames,
    program: &[Code],
    main: FuncId,
    args: &[Word],
    runtime: &mut Runtime<'_>,
) -> Result<Word, Stop> {
    let (mut stack, mut callers) = (Vec::new(), Vec::<Caller>::new());
    let (mut procedure, mut next, mut base) = (main.0, 0, 0);
    grow_stack(&mut stack, program[main.index()].frame_size, 0)?;
    stack[1..=args.len()].copy_from_slice(args);
    frames.procedures[main.index()].fill(&mut stack, &[]);
    loop {
        let code = &program[procedure as usize];
        let top = base + code.frame_size;
        let (below, registers) = stack[..top].split_at_mut(base);
        let transfer = run_frame(module, frames, code, &mut next, below, registers, runtime);
        let blame = move |stop: Stop| stop.at(code.spans[next - 1]);
        match transfer.map_err(blame)? {
            Transfer::Call { result, function, args } => {
                let (callee, captured) = runtime.heap.callee(function);
                let (layout, size) =
                    (&frames.procedures[callee as usize], program[callee as usize].frame_size);
                if layout.body.is_none() {
                    return Err(blame(Stop::called_extern(module, FuncId(callee))));
                }
                if callers.len() == callers.capacity() && callers.try_reserve(1).is_err() {
                    return Err(blame(stack_overflow(callers.len())));
                }
                callers.push(Caller { procedure, next: next as u32, base: base as u32, result });
                grow_stack(&mut stack, top + size, callers.len()).map_err(blame)?;
                let (registers, frame) = stack[base..].split_at_mut(code.frame_size);
                frame[0] = function;
                for (param, &arg) in
                    frame[1..=layout.param_count].iter_mut().zip(&code.lists[args as usize..])
                {
                    *param = registers[arg as usize];
                }
                layout.fill(frame, captured);
                (procedure, next, base) = (callee, 0, top);
            }
            Transfer::Return(value) => {
                let Some(caller) = callers.pop() else { return Ok(value) };
                (procedure, next, base) = (caller.procedure, caller.next as usize, caller.base as usize);
                stack[base + caller.result as usize] = value;
            }
        }
    }
}

/// Runs from the instruction at `next` until control leaves the frame, and leaves `next` just after that.
#[inline(always)]
fn run_frame(
    module: Checked<'_>,
    frames: &Frames,
    code: &Code,
    next: &mut usize,
    below: &[Word],
    registers: &mut [Word],
    runtime: &mut Runtime<'_>,
) -> Result<Transfer, Stop> {
    macro_rules! word {
        ($slot:expr) => {
            registers[$slot as usize]
        };
    }
    macro_rules! int {
        ($slot:expr) => {
            (word!($slot) as i64)
        };
    }
    macro_rules! float {
        ($slot:expr) => {
            f64::from_bits(word!($slot))
        };
    }
    macro_rules! list {
        ($list:expr) => {
            code.lists[$list as usize..].iter().map(|&slot| word!(slot))
        };
    }
    macro_rules! three {
        ($list:expr) => {
            [0, 1, 2].map(|index| word!(code.lists[$list as usize + index]))
        };
    }
    macro_rules! jump_if {
        ($condition:expr, $label:expr) => {
            if $condition {
                // Without this, the jump becomes a conditional move, which defeats branch prediction.
                std::hint::black_box(());
                *next = $label as usize;
            }
        };
    }
    use Instruction as I;
    let instructions = code.instructions.as_slice();
    loop {
        let instruction = &instructions[*next];
        *next += 1;
        match *instruction {
            I::Move(to, from) => word!(to) = word!(from),
            I::Add(to, a, b) => word!(to) = word!(a).wrapping_add(word!(b)),
            I::Sub(to, a, b) => word!(to) = word!(a).wrapping_sub(word!(b)),
            I::Mul(to, a, b) => word!(to) = word!(a).wrapping_mul(word!(b)),
            I::Div(_, _, b) | I::Rem(_, _, b) if word!(b) == 0 => return Err(Stop::division_by_zero()),
            I::Div(to, a, b) => word!(to) = int!(a).wrapping_div(int!(b)) as Word,
            I::Rem(to, a, b) => word!(to) = int!(a).wrapping_rem(int!(b)) as Word,
            I::And(to, a, b) => word!(to) = word!(a) & word!(b),
            I::Or(to, a, b) => word!(to) = word!(a) | word!(b),
            I::Xor(to, a, b) => word!(to) = word!(a) ^ word!(b),
            I::Not(to, a) => word!(to) = word!(a) ^ 1,
            I::Eq(to, a, b) => word!(to) = (word!(a) == word!(b)).into(),
            I::Ne(to, a, b) => word!(to) = (word!(a) != word!(b)).into(),
            I::Lt(to, a, b) => word!(to) = (int!(a) < int!(b)).into(),
            I::Le(to, a, b) => word!(to) = (int!(a) <= int!(b)).into(),
            I::FloatAdd(to, a, b) => word!(to) = (float!(a) + float!(b)).to_bits(),
            I::FloatSub(to, a, b) => word!(to) = (float!(a) - float!(b)).to_bits(),
            I::FloatMul(to, a, b) => word!(to) = (float!(a) * float!(b)).to_bits(),
            I::FloatDiv(to, a, b) => word!(to) = (float!(a) / float!(b)).to_bits(),
            I::Arith(op, kind, to, a, b) => word!(to) = arith(op, kind, word!(a), word!(b))?,
            I::RefNew(to, value) => word!(to) = runtime.new_cell(word!(value), [below, registers])?,
            I::RefGet(to, cell) => word!(to) = *runtime.heap.cell(word!(cell)),
            I::RefSet(cell, value) => *runtime.heap.cell(word!(cell)) = word!(value),
            I::ArrayNew(to, len, value) => {
                word!(to) = runtime.new_array(word!(len), word!(value), [below, registers])?;
            }
            I::ArrayGet(to, array, index) => word!(to) = *runtime.heap.element(word!(array), word!(index))?,
            I::ArraySet(array, index, value) => {
                *runtime.heap.element(word!(array), word!(index))? = word!(value)
            }
            I::ArrayLen(to, array) => word!(to) = runtime.heap.elements(word!(array)).len() as Word,
            I::ArraySlice(to, list) => word!(to) = runtime.new_slice(three!(list), [below, registers])?,
            I::Tensor(op, from_array, to, list) => {
                word!(to) = runtime.tensor_op(op, from_array, three!(list), [below, registers])?;
            }
            I::Print(id, node, list) => runtime.print(module, id, node, list!(list))?,
            I::Closure(to, procedure, list) => {
                let captured =
                    list!(list).take(frames.procedures[procedure as usize].captures.len()).collect();
                word!(to) = runtime.new_closure(procedure, captured, [below, registers])?;
            }
            I::Call(result, function, args) => {
                return Ok(Transfer::Call { result, function: word!(function), args });
            }
            I::CallDirect(result, procedure, args) => {
                return Ok(Transfer::Call { result, function: bare_function(procedure), args });
            }
            I::Return(value) => return Ok(Transfer::Return(word!(value))),
            I::Jump(label) => *next = label as usize,
            I::JumpUnless(a, label) => jump_if!(word!(a) == 0, label),
            I::JumpUnlessEq(a, b, label) => jump_if!(word!(a) != word!(b), label),
            I::JumpUnlessNe(a, b, label) => jump_if!(word!(a) == word!(b), label),
            I::JumpUnlessLt(a, b, label) => jump_if!(int!(a) >= int!(b), label),
            I::JumpUnlessLe(a, b, label) => jump_if!(int!(a) > int!(b), label),
            I::Next(index, bound, label) => {
                word!(index) = word!(index).wrapping_add(1);
                jump_if!(int!(index) < int!(bound), label);
            }
            I::Spend(steps) => runtime.steps.spend(steps.into())?,
            I::Count(counter) => runtime.count(counter),
        }
    }
}
