//! Which functions refer to which.

use crate::ir::{FuncId, Graph, Module, Op};

/// The references between the functions of a module, by calls and as values.
#[derive(Debug)]
pub struct CallGraph {
    callees: Vec<Vec<FuncId>>,
    /// The strongly connected components, callees before their callers.
    components: Vec<Vec<FuncId>>,
    component_of: Vec<usize>,
    recursive: Vec<bool>,
}

fn referenced(graph: &Graph) -> Vec<FuncId> {
    if let Some(facts) = &graph.facts {
        return facts.callees.iter().map(|(id, _)| *id).collect();
    }
    let target = |(_, op)| match op {
        Op::Call(id) | Op::FuncRef(id) => Some(id),
        _ => None,
    };
    let mut callees: Vec<FuncId> = graph.ops().filter_map(target).collect();
    callees.sort_unstable();
    callees.dedup();
    callees
}

impl CallGraph {
    /// The call graph of the module as it is now.
    pub fn new(module: &Module) -> Self {
        let existing = |graph: &Graph| {
            let mut callees = referenced(graph);
            callees.retain(|&id| module.symbols.get(id).is_some());
            callees
        };
        let callees = module.graphs.iter().map(|graph| graph.as_deref().map(existing).unwrap_or_default());
        let component_of = vec![usize::MAX; module.function_bound()];
        let mut graph =
            Self { callees: callees.collect(), components: Vec::new(), component_of, recursive: Vec::new() };
        graph.find_components(module);
        let refers_back = |id| graph.callees(id).iter().any(|&callee| graph.in_same_group(callee, id));
        graph.recursive = (0..module.function_bound() as u32).map(FuncId).map(refers_back).collect();
        graph
    }

    /// The functions and externs that `id` refers to, each once.
    pub fn callees(&self, id: FuncId) -> &[FuncId] {
        &self.callees[id.index()]
    }

    /// Whether the function refers to itself, directly or through others.
    pub fn is_recursive(&self, id: FuncId) -> bool {
        self.recursive[id.index()]
    }

    /// Whether the two are the same function, or each refers to the other, directly or not.
    pub fn in_same_group(&self, a: FuncId, b: FuncId) -> bool {
        self.component_of[a.index()] == self.component_of[b.index()]
    }

    /// The groups of mutually recursive functions, each after all that it refers to.
    pub fn bottom_up(&self) -> impl Iterator<Item = &[FuncId]> {
        self.components.iter().map(Vec::as_slice)
    }

    /// The groups in layers, each of which refers only to earlier layers and within a group.
    pub(super) fn layers(&self) -> Vec<Vec<&[FuncId]>> {
        let mut layer_of: Vec<usize> = Vec::with_capacity(self.components.len());
        let mut layers: Vec<Vec<&[FuncId]>> = Vec::new();
        for component in self.bottom_up() {
            let callees = component.iter().flat_map(|&id| self.callees(id));
            let below = callees.filter_map(|callee| layer_of.get(self.component_of[callee.index()])).max();
            let layer = below.map_or(0, |below| below + 1);
            layer_of.push(layer);
            layers.resize_with(layers.len().max(layer + 1), Vec::new);
            layers[layer].push(component);
        }
        layers
    }

    /// Tarjan's algorithm, on an explicit stack.
    fn find_components(&mut self, module: &Module) {
        const UNSEEN: usize = usize::MAX;
        let mut lowest = vec![UNSEEN; self.callees.len()];
        let mut unassigned: Vec<FuncId> = Vec::new();
        // A function, its place in `unassigned`, and how many of its callees are done.
        let mut path: Vec<(FuncId, usize, usize)> = Vec::new();
        for root in module.functions() {
            let mut entering = Some(root).filter(|root| lowest[root.index()] == UNSEEN);
            loop {
                if let Some(id) = entering.take() {
                    lowest[id.index()] = unassigned.len();
                    path.push((id, unassigned.len(), 0));
                    unassigned.push(id);
                }
                let Some(&mut (id, place, ref mut done)) = path.last_mut() else { break };
                match self.callees[id.index()].get(*done) {
                    Some(&callee) if lowest[callee.index()] == UNSEEN => entering = Some(callee),
                    Some(&callee) => {
                        *done += 1;
                        if self.component_of[callee.index()] == usize::MAX {
                            lowest[id.index()] = lowest[id.index()].min(lowest[callee.index()]);
                        }
                    }
                    None => {
                        path.pop();
                        if lowest[id.index()] == place {
                            let mut component = unassigned.split_off(place);
                            component.sort_unstable();
                            component
                                .iter()
                                .for_each(|id| self.component_of[id.index()] = self.components.len());
                            self.components.push(component);
                        }
                    }
                }
            }
        }
    }
}
