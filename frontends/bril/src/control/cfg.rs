//! Basic blocks, with jumps to jumps taken in one step.

use std::ops::Range;

use crate::program::{Function, Opcode};
use crate::sets::Sets;

/// What a branch decides on.
#[derive(Clone, Copy)]
pub(crate) enum Test {
    /// The condition of the `br` with this index.
    Written(usize),
    /// Whether the number of the block that an irreducible loop is being entered at is at most this.
    EntryAtMost(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Exit {
    Jump(usize),
    Branch(Test, [usize; 2]),
    /// Leaves the function. A `ret` with a value is the last instruction of the block's code.
    Return,
}

pub(super) struct Block {
    /// A value for the entry number, set before the code runs.
    pub(super) set_entry: Option<usize>,
    /// Indices of instructions. The index past the last one stands for falling off the end.
    pub(super) code: Range<usize>,
    pub(super) exit: Exit,
}

impl Block {
    pub(super) fn empty(exit: Exit) -> Self {
        Self { set_entry: None, code: 0..0, exit }
    }

    pub(super) fn successors(&self) -> &[usize] {
        match &self.exit {
            Exit::Jump(target) => std::slice::from_ref(target),
            Exit::Branch(_, targets) => targets,
            Exit::Return => &[],
        }
    }

    pub(super) fn successors_mut(&mut self) -> &mut [usize] {
        match &mut self.exit {
            Exit::Jump(target) => std::slice::from_mut(target),
            Exit::Branch(_, targets) => targets,
            Exit::Return => &mut [],
        }
    }
}

/// The first block is the entry, and nothing jumps to it.
pub(super) fn blocks(function: &Function<'_>) -> Vec<Block> {
    let end = function.code.len();
    let mut starts = vec![0, end];
    for (index, instruction) in function.code.iter().enumerate() {
        match instruction.op {
            Opcode::Jump(target) => starts.extend([target, index + 1]),
            Opcode::Branch(yes, no) => starts.extend([yes, no, index + 1]),
            Opcode::Return => starts.push(index + 1),
            _ => {}
        }
    }
    starts.sort_unstable();
    starts.dedup();
    let block_at = |index: usize| 1 + starts.partition_point(|&start| start < index);

    let mut blocks = vec![Block::empty(Exit::Jump(1))];
    for pair in starts.windows(2) {
        let (start, last) = (pair[0], pair[1] - 1);
        let (code, exit) = match function.code[last].op {
            Opcode::Jump(target) => (start..last, Exit::Jump(block_at(target))),
            Opcode::Branch(yes, no) => {
                (start..last, Exit::Branch(Test::Written(last), [block_at(yes), block_at(no)]))
            }
            Opcode::Return if function.result.is_none() => (start..last, Exit::Jump(block_at(end))),
            Opcode::Return => (start..last + 1, Exit::Return),
            _ => (start..last + 1, Exit::Jump(block_at(last + 1))),
        };
        blocks.push(Block { set_entry: None, code, exit });
    }
    blocks.push(Block { code: end..end + 1, ..Block::empty(Exit::Return) });
    skip_empty_blocks(&mut blocks);
    blocks
}

/// So that a `break` and the loop's own exit, say, are seen to go to the same place.
fn skip_empty_blocks(blocks: &mut [Block]) {
    let mut same = Sets::new(blocks.len());
    for (index, block) in blocks.iter().enumerate() {
        if let (Exit::Jump(target), true) = (block.exit, block.code.is_empty()) {
            same.merge(index, target);
        }
    }
    for block in blocks {
        block.successors_mut().iter_mut().for_each(|target| *target = same.find(*target));
        if let Exit::Branch(_, [yes, no]) = block.exit
            && yes == no
        {
            block.exit = Exit::Jump(yes);
        }
    }
}
