//! The registers of one procedure. Reusing them keeps frames small, and so recursion deep.
//!
//! Outside loops, control only moves forward, so a value is dead after its last use in written order.
//! A value that is used in a loop that it is not defined in keeps its register until its region ends.

use rustc_hash::FxHashMap;

use crate::interp::frames::{Procedure, Slot};
use crate::ir::{Graph, Node};

struct Holding {
    slot: Slot,
    /// The uses that are still to come. One from a deeper loop or a lambda is never taken off.
    uses: usize,
    loop_depth: u32,
    /// Whether the register is the value's own, to be freed with it.
    owned: bool,
}

pub(super) struct Registers<'a> {
    graph: &'a Graph,
    procedure: &'a Procedure,
    held: FxHashMap<Node, Holding>,
    /// The values that were given a register in the open regions, and where each region's part starts.
    scoped: Vec<Node>,
    marks: Vec<usize>,
    free: Vec<Slot>,
    pub(super) count: Slot,
    pub(super) loop_depth: u32,
}

impl<'a> Registers<'a> {
    pub(super) fn new(graph: &'a Graph, procedure: &'a Procedure) -> Self {
        let (held, count) = (FxHashMap::default(), procedure.input_count() as Slot);
        Self { graph, procedure, held, scoped: vec![], marks: vec![], free: vec![], count, loop_depth: 0 }
    }

    /// Where the value is. A unit that was given no register reads any.
    pub(super) fn slot(&self, value: Node) -> Slot {
        let held = self.held.get(&value).map(|holding| holding.slot);
        held.or_else(|| self.procedure.input_slot(self.graph, value)).unwrap_or(0)
    }

    /// Gives the value a register until its last use.
    pub(super) fn define(&mut self, value: Node) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        });
        self.hold(value, slot, true);
        slot
    }

    /// Says that the value is in a register that outlives its uses.
    pub(super) fn borrow(&mut self, value: Node, slot: Slot) {
        self.hold(value, slot, false);
    }

    /// Keeps the value's register until its region ends.
    pub(super) fn pin(&mut self, value: Node) {
        if let Some(holding) = self.held.get_mut(&value) {
            holding.uses += 1;
        }
    }

    fn hold(&mut self, value: Node, slot: Slot, owned: bool) {
        let uses = self.graph.users(value).count();
        self.held.insert(value, Holding { slot, uses, loop_depth: self.loop_depth, owned });
        self.scoped.push(value);
    }

    /// Records one use of the value.
    pub(super) fn used(&mut self, value: Node) {
        if let Some(holding) = self.held.get_mut(&value).filter(|held| held.loop_depth == self.loop_depth) {
            holding.uses -= 1;
            self.release_if_dead(value);
        }
    }

    pub(super) fn release_if_dead(&mut self, value: Node) {
        if self.held.get(&value).is_some_and(|holding| holding.uses == 0) {
            self.release(value);
        }
    }

    pub(super) fn release(&mut self, value: Node) {
        self.free.extend(self.held.remove(&value).filter(|holding| holding.owned).map(|held| held.slot));
    }

    pub(super) fn enter_region(&mut self) {
        self.marks.push(self.scoped.len());
    }

    pub(super) fn exit_region(&mut self) {
        for value in self.scoped.split_off(self.marks.pop().unwrap_or(0)) {
            self.release(value);
        }
    }
}
