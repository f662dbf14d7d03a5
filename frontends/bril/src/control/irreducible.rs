//! Giving each loop a single entry.
//!
//! An edge into the side of a loop sets the *entry number* to that of its target, and goes to a dispatch that
//! becomes the loop's header. The dispatch passes control to the block or the inner loop that holds the target,
//! and the target sets the number back to 0. The blocks of a loop have consecutive numbers, so one comparison
//! covers a whole inner loop, and all dispatches together have at most one test for each block.

use super::cfg::{Block, Exit, Test};
use super::loops::Loops;

pub(super) fn add_dispatch(blocks: &mut Vec<Block>, loops: &Loops) {
    let count = blocks.len();
    let mut size = vec![1; count];
    for (block, parent) in nested(loops).rev() {
        size[parent] += size[block];
    }
    // Numbers start at 1 in each outermost loop, whose header has that.
    let (mut number, mut used, mut depth) = (vec![1; count], vec![1; count], vec![0; count]);
    for (block, parent) in nested(loops) {
        (number[block], depth[block]) = (number[parent] + used[parent], depth[parent] + 1);
        used[parent] += size[block];
    }

    // The depth of the outermost loop from whose dispatch control may come down to each block or inner loop.
    let mut entered_from = vec![usize::MAX; count];
    let targets: Vec<usize> =
        loops.side_entries.iter().map(|edge| blocks[edge.from].successors()[edge.slot]).collect();
    for (edge, &target) in loops.side_entries.iter().zip(&targets) {
        entered_from[target] = entered_from[target].min(depth[edge.outermost]);
        blocks[target].set_entry = Some(0);
    }

    // Inner loops come first. A choice is a block to go to, and the last number that it is for.
    let mut head: Vec<usize> = (0..count).collect();
    let mut choices: Vec<Vec<(usize, usize)>> = vec![Vec::new(); count];
    for &block in loops.order.iter().rev() {
        let mut own = std::mem::take(&mut choices[block]);
        if !own.is_empty() {
            own.push((block, number[block]));
            own.reverse();
            head[block] = dispatch(blocks, &own);
        }
        if let Some(parent) = loops.parent[block].filter(|_| entered_from[block] < depth[block]) {
            entered_from[parent] = entered_from[parent].min(entered_from[block]);
            choices[parent].push((head[block], number[block] + size[block] - 1));
        }
    }

    for block in &mut blocks[..count] {
        block.successors_mut().iter_mut().for_each(|target| *target = head[*target]);
    }
    for (edge, target) in loops.side_entries.iter().zip(targets) {
        blocks[edge.from].successors_mut()[edge.slot] = blocks.len();
        blocks.push(Block {
            set_entry: Some(number[target]),
            ..Block::empty(Exit::Jump(head[edge.outermost]))
        });
    }
}

/// The blocks that are in a loop, each with that loop's header, outer ones first.
fn nested(loops: &Loops) -> impl DoubleEndedIterator<Item = (usize, usize)> + '_ {
    loops.order.iter().filter_map(|&block| Some((block, loops.parent[block]?)))
}

/// A binary search, so the recursion is logarithmic.
fn dispatch(blocks: &mut Vec<Block>, choices: &[(usize, usize)]) -> usize {
    let (low, high) = choices.split_at(choices.len() / 2);
    let Some(&(_, last)) = low.last() else { return high[0].0 };
    let targets = [dispatch(blocks, low), dispatch(blocks, high)];
    blocks.push(Block::empty(Exit::Branch(Test::EntryAtMost(last), targets)));
    blocks.len() - 1
}
