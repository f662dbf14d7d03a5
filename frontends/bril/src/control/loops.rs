//! The loop nesting forest of any graph, in near-linear time.
//!
//! A loop's header is its first block in a depth-first search, and its body is the header's descendants that
//! lead back to it. Inner loops are found first, and each then counts as one block. An edge is looked at only
//! once the search is above both of its ends, so an edge into the side of many loops is handled once.

use super::cfg::Block;
use crate::sets::Sets;

/// An edge that enters a loop elsewhere than at its header.
pub(super) struct SideEntry {
    pub(super) from: usize,
    /// Which successor of `from` it is.
    pub(super) slot: usize,
    /// The header of the outermost loop that it enters.
    pub(super) outermost: usize,
}

pub(super) struct Loops {
    /// The reachable blocks in reverse postorder. A header comes before the rest of its loop.
    pub(super) order: Vec<usize>,
    pub(super) is_header: Vec<bool>,
    /// The header of the innermost loop around each block, not counting the loop that it heads itself.
    pub(super) parent: Vec<Option<usize>>,
    pub(super) side_entries: Vec<SideEntry>,
}

impl Loops {
    pub(super) fn find(blocks: &[Block]) -> Self {
        let count = blocks.len();
        let mut loops = Self {
            order: Vec::new(),
            is_header: vec![false; count],
            parent: vec![None; count],
            side_entries: Vec::new(),
        };
        // Each finished block belongs to its nearest ancestor that is still on the stack.
        let mut open_ancestor = Sets::new(count);
        let mut outermost = Sets::new(count);
        let mut edges_under: Vec<Vec<(usize, usize)>> = vec![Vec::new(); count];
        let mut predecessors: Vec<Vec<usize>> = vec![Vec::new(); count];
        let mut seen = vec![false; count];
        let mut stack = vec![(0, blocks[0].successors().len())];
        while let Some((block, slots_left)) = stack.pop() {
            if let Some(slot) = slots_left.checked_sub(1) {
                stack.push((block, slot));
                let target = blocks[block].successors()[slot];
                let is_new = !std::mem::replace(&mut seen[target], true);
                edges_under[if is_new { block } else { open_ancestor.find(target) }].push((block, slot));
                stack.extend(is_new.then(|| (target, blocks[target].successors().len())));
                continue;
            }

            let mut body = Vec::new();
            for (from, slot) in std::mem::take(&mut edges_under[block]) {
                let target = blocks[from].successors()[slot];
                let entered = outermost.find(target);
                if entered != target {
                    loops.side_entries.push(SideEntry { from, slot, outermost: entered });
                }
                if target == block { &mut body } else { &mut predecessors[entered] }.push(from);
            }
            loops.is_header[block] = !body.is_empty();
            while let Some(member) = body.pop() {
                let member = outermost.find(member);
                if outermost.merge(member, block) {
                    loops.parent[member] = Some(block);
                    body.append(&mut predecessors[member]);
                }
            }
            loops.order.push(block);
            if let Some(&(parent, _)) = stack.last() {
                open_ancestor.merge(block, parent);
            }
        }
        loops.order.reverse();
        loops
    }
}
