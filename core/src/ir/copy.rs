//! Copying the contents of a region, as inlining does.

use rustc_hash::FxHashMap;

use super::{Graph, Node, Op, Place, Region, Step};

impl Graph {
    /// Copies the nodes of `region` to `place`, with `arguments` in place of its parameters, and returns
    /// the copy of its result.
    ///
    /// With `source`, the region is that graph's and must use no value from outside itself. Without, it
    /// is this graph's, and values from outside stay as they are. Copies keep names and spans.
    pub fn copy_region(
        &mut self,
        source: Option<&Graph>,
        region: Region,
        arguments: &[Node],
        place: Place,
    ) -> Option<Node> {
        let from = source.unwrap_or(self);
        let steps: Vec<Step> = from.walk(region).collect();
        let mut copies: FxHashMap<Node, Node> = from.params(region).zip(arguments.iter().copied()).collect();
        let mut places: FxHashMap<Region, Place> = FxHashMap::from_iter([(region, place)]);
        let mut result = None;
        for step in steps {
            let Step::Node(node) = step else { continue };
            let from = source.unwrap_or(self);
            let copy_of = |node| copies.get(&node).copied().unwrap_or(node);
            let operands: Vec<Node> = from.operands(node).iter().copied().map(copy_of).collect();
            let (op, parent) = (from.op(node), from.parent(node));
            let place = places[&parent];
            if op == Op::Yield {
                match place {
                    Place::End(inner) if parent != region => {
                        let span = from.span(node);
                        self.set_result(inner, operands.first().copied());
                        self.set_span(self.terminator(inner), span);
                    }
                    _ => result = operands.first().copied(),
                }
                continue;
            }
            let written = from.written_type(node).map(|ty| ty.rename(&copy_of));
            let regions = from.regions(node);
            let copy = match op {
                Op::Lambda => self.insert_lambda(place, from.signatures[&node].rename(&copy_of)),
                Op::Print => self.insert_print(place, &from.print_items[&node].clone(), &operands),
                _ => self.insert(place, op, &operands),
            };
            self.set_written_type(copy, written);
            self.copy_origin(source, node, copy);
            copies.insert(node, copy);
            for (old, new) in regions.zip(self.regions(copy)) {
                places.insert(old, Place::End(new));
                for (old, new) in source.unwrap_or(self).params(old).zip(self.params(new)) {
                    self.copy_origin(source, old, new);
                    copies.insert(old, new);
                }
            }
        }
        result
    }

    fn copy_origin(&mut self, source: Option<&Graph>, node: Node, copy: Node) {
        self.set_span(copy, source.unwrap_or(self).span(node));
        match source.map(|source| source.name(node)) {
            Some(Some(name)) => self.set_name(copy, name),
            Some(None) => {}
            None => self.set_name_id(copy, self.name_id(node)),
        }
    }
}
