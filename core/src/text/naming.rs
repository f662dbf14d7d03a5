//! Turning name hints into names that are distinct within a function.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Graph, NameId, Node, NodeMap, Op, Step};

/// The name that `.gir` gives each value of one function, without `%`.
///
/// The first value with a hint gets it as it is, later ones get a suffix, and values without a hint get
/// numbers. No such name is another value's hint, so naming the result again changes nothing.
#[derive(Debug)]
pub struct UniqueNames<'g> {
    graph: &'g Graph,
    spellings: NodeMap<Spelling>,
    invented: String,
}

#[derive(Clone, Copy, Debug)]
struct Spelling {
    position: u32,
    /// Where the name stands in the graph's hints followed by `invented`; empty if there is none.
    start: u32,
    end: u32,
}

/// Whether a name after `%` or `@` can hold this character.
pub(super) fn is_name_char(c: char) -> bool {
    matches!(c, '_' | '.' | '$') || unicode_ident::is_xid_continue(c)
}

fn is_valid(name: &str) -> bool {
    !name.is_empty() && name.chars().all(is_name_char)
}

impl<'g> UniqueNames<'g> {
    /// Names every value of the graph.
    pub fn new(graph: &'g Graph) -> Self {
        Self::naming(graph, |_| true)
    }

    /// Names the values that have a hint, and those others that `wanted` holds for.
    pub(super) fn naming(graph: &'g Graph, wanted: impl Fn(Node) -> bool) -> Self {
        let mut spellings = NodeMap::new(graph, Spelling { position: 0, start: 0, end: 0 });
        let merged = graph.names.merged();
        let hints = merged.as_ref().map_or(&*graph.names, |(hints, _)| hints);
        let hint_of = |node| match (&merged, graph.name_id(node)) {
            (Some((_, ids)), id) if id != NameId::NONE => ids[id.index()],
            (_, id) => id,
        };
        let mut hint_taken = vec![false; hints.len()];
        let mut pending = Vec::new();
        let mut position = 0;
        let mut visit = |node: Node| {
            position += 1;
            let hint = hint_of(node);
            let keeps_hint = hint != NameId::NONE
                && (!hints.has_unusual || is_valid(hints.get(hint)))
                && !std::mem::replace(&mut hint_taken[hint.index()], true);
            let (start, end) = if keeps_hint { graph.names.bounds(graph.name_id(node)) } else { (0, 0) };
            spellings[node] = Spelling { position, start, end };
            if !keeps_hint && (hint != NameId::NONE || wanted(node)) {
                pending.push(node);
            }
        };
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => graph.params(region).for_each(&mut visit),
                Step::Node(node) if graph.op(node) != Op::Yield => visit(node),
                _ => {}
            }
        }

        let mut invented = String::new();
        let mut counters: FxHashMap<NameId, u32> = FxHashMap::default();
        let mut repaired: FxHashSet<String> = FxHashSet::default();
        for node in pending {
            let counter = counters.entry(hint_of(node)).or_default();
            let name = loop {
                let mut name = String::new();
                if let Some(hint) = graph.name(node) {
                    name.extend(hint.chars().map(|c| if is_name_char(c) { c } else { '_' }));
                    name.push('_');
                }
                let suffixed = !name.is_empty();
                let _ = write!(name, "{}", *counter + u32::from(suffixed));
                *counter += 1;
                let is_hint = hints.find(&name).is_some_and(|id| hint_taken[id.index()]);
                if !is_hint && (!suffixed || repaired.insert(name.clone())) {
                    break name;
                }
            };
            let start = (graph.names.text().len() + invented.len()) as u32;
            spellings[node] = Spelling { start, end: start + name.len() as u32, ..spellings[node] };
            invented.push_str(&name);
        }
        Self { graph, spellings, invented }
    }

    /// The name of a value; `None` for a terminator, or a node that is not in the graph.
    #[inline]
    pub fn get(&self, node: Node) -> Option<&str> {
        let (Spelling { start, end, .. }, hints) = (self.spellings[node], self.graph.names.text());
        let name = match (start as usize).checked_sub(hints.len()) {
            Some(offset) => &self.invented[offset..][..(end - start) as usize],
            None => &hints[start as usize..end as usize],
        };
        (!name.is_empty()).then_some(name)
    }

    /// A number that rises in written order.
    pub fn position(&self, node: Node) -> usize {
        self.spellings[node].position as usize
    }
}
