//! Deciding, for the whole program, which arrays live in `@heap` and which parameters may overlap.
//!
//! Within a function, arrays that may be the same form a *class*: an `if` with its results, and a call with
//! the arguments that it may return. Classes do not cross calls, so two arrays stay separate though one function
//! is called on each. The rest follows the checker's rules:
//!
//! - What is put in a container, or comes out of one, lives in `@heap`, with its whole class.
//! - A parameter there demands the same of its arguments; a result there agrees with its calls.
//! - A function that reaches `@heap` overlaps every argument that lives there, so it demands those.
//! - Other parameters are permitted to overlap if some call passes them arrays that may.

use std::collections::BTreeSet;

use lstar_core::ir::{FuncId, Module, Node, NodeMap, Op, Step};
use lstar_core::types::{Atom, FnType, QualifiedType, Type};
use rustc_hash::FxHashMap;

use crate::sets::Sets;

/// An array-valued node of any function, or the class that it stands for.
type Array = usize;

struct Call {
    caller: usize,
    callee: usize,
    /// In step with the callee's `params`.
    args: Vec<Array>,
    result: Option<Array>,
}

#[derive(Default)]
struct Function {
    /// The parameters that are arrays, each with its index.
    params: Vec<(usize, Array)>,
    result: Option<Array>,
    /// Indices of the calls that it makes, and of those that call it.
    calls: Vec<usize>,
    callers: Vec<usize>,
}

#[derive(Default)]
struct Flows {
    functions: Vec<Function>,
    calls: Vec<Call>,
    /// The function and the node of each array.
    arrays: Vec<(usize, Node)>,
    joined: Vec<(Array, Array)>,
    contained: Vec<Array>,
}

/// `functions` are all those of the module, in order, and `types` tell which of their nodes are arrays.
pub(crate) fn annotate(module: &mut Module, functions: &[FuncId], types: &[NodeMap<Type>]) {
    let mut flows = Flows::default();
    flows.functions.resize_with(functions.len(), Function::default);
    (0..functions.len()).for_each(|index| flows.gather(module, functions[index], &types[index]));
    let mut classes = flows.classes();
    let in_heap = flows.heap(&mut classes);
    let mut overlaps = flows.overlaps(classes, &in_heap);

    for (&(function, node), _) in flows.arrays.iter().zip(&in_heap).filter(|(_, in_heap)| **in_heap) {
        if let Some(graph) =
            module.graph_mut(functions[function]).filter(|graph| graph.op(node).is_allocation())
        {
            graph.set_written_type(
                node,
                Some(QualifiedType::new(types[function][node].clone(), [Atom::Heap])),
            );
        }
    }
    for (function, &id) in flows.functions.iter().zip(functions) {
        let mut declaration = module.function(id).clone();
        let mut signature = FnType::clone(&declaration.signature);
        // Permissions are transitive, so each parameter names only the previous one of its group.
        let mut previous = FxHashMap::default();
        for &(index, param) in &function.params {
            let overlap = previous.insert(overlaps.find(param), index).map(Atom::param);
            let atom = if in_heap[param] { Some(Atom::Heap) } else { overlap };
            signature.params[index].ty.qualifier = atom.map(|atom| [atom].into_iter().collect());
        }
        declaration.signature = signature.into();
        module.set_function(id, declaration);
    }
}

impl Flows {
    fn gather(&mut self, module: &Module, id: FuncId, types: &NodeMap<Type>) {
        let (function, Some(graph)) = (id.index(), module.graph(id)) else { return };
        let (arrays, mut known) = (&mut self.arrays, FxHashMap::default());
        let mut array = |node: Node| {
            matches!(types[node], Type::Array(_)).then(|| {
                *known.entry(node).or_insert_with(|| {
                    arrays.push((function, node));
                    arrays.len() - 1
                })
            })
        };
        let params = graph.params(graph.body()).enumerate();
        self.functions[function].params =
            params.filter_map(|(index, param)| Some((index, array(param)?))).collect();
        self.functions[function].result = graph.result(graph.body()).and_then(&mut array);
        for step in graph.walk(graph.body()) {
            let Step::Node(node) = step else { continue };
            let (own, operands) = (array(node), graph.operands(node));
            match graph.op(node) {
                Op::RefGet | Op::ArrayGet => self.contained.extend(own),
                Op::RefNew | Op::RefSet | Op::ArrayNew | Op::ArraySet => {
                    self.contained.extend(operands.last().copied().and_then(&mut array));
                }
                Op::If => {
                    let results = graph.regions(node).filter_map(|region| array(graph.result(region)?));
                    self.joined.extend(results.filter_map(|result| Some((result, own?))));
                }
                Op::Call(callee) => {
                    let args = operands.iter().copied().filter_map(&mut array).collect();
                    self.functions[function].calls.push(self.calls.len());
                    self.functions[callee.index()].callers.push(self.calls.len());
                    self.calls.push(Call { caller: function, callee: callee.index(), args, result: own });
                }
                _ => {}
            }
        }
    }

    fn classes(&self) -> Sets {
        let mut classes = Sets::new(self.arrays.len());
        for &(result, join) in &self.joined {
            classes.merge(result, join);
        }
        let mut is_returned = vec![false; self.arrays.len()];
        let mut pending: BTreeSet<usize> = (0..self.functions.len()).collect();
        while let Some(function) = pending.pop_first().map(|index| &self.functions[index]) {
            let Some(result) = function.result else { continue };
            for (slot, &(_, param)) in function.params.iter().enumerate() {
                if classes.find(param) != classes.find(result)
                    || std::mem::replace(&mut is_returned[param], true)
                {
                    continue;
                }
                for call in function.callers.iter().map(|&call| &self.calls[call]) {
                    if call.result.is_some_and(|result| classes.merge(result, call.args[slot])) {
                        pending.insert(call.caller);
                    }
                }
            }
        }
        classes
    }

    /// Whether each array lives in `@heap`.
    fn heap(&self, classes: &mut Sets) -> Vec<bool> {
        // The facts are "this class lives there" and then, for each function, "it reaches `@heap`".
        let reaches = |function: usize| self.arrays.len() + function;
        // A rule is listed under each of its two premises, with the other premise and the conclusion.
        let mut rules: Vec<Vec<(usize, usize)>> = vec![Vec::new(); reaches(self.functions.len())];
        let mut rule = |[a, b]: [usize; 2], conclusion: usize| {
            rules[a].push((b, conclusion));
            rules[b].extend((a != b).then_some((a, conclusion)));
        };
        for (array, &(function, _)) in self.arrays.iter().enumerate() {
            rule([classes.find(array); 2], reaches(function));
        }
        for call in &self.calls {
            let callee = &self.functions[call.callee];
            rule([reaches(call.callee); 2], reaches(call.caller));
            for (&arg, &(_, param)) in call.args.iter().zip(&callee.params) {
                let (arg, param) = (classes.find(arg), classes.find(param));
                rule([param; 2], arg);
                rule([arg, reaches(call.callee)], param);
            }
            if let Some((outer, inner)) = call.result.zip(callee.result) {
                let (outer, inner) = (classes.find(outer), classes.find(inner));
                rule([outer; 2], inner);
                rule([inner; 2], outer);
            }
        }
        let mut holds = vec![false; rules.len()];
        let mut pending: Vec<usize> = self.contained.iter().map(|&array| classes.find(array)).collect();
        while let Some(fact) = pending.pop() {
            if !std::mem::replace(&mut holds[fact], true) {
                pending.extend(rules[fact].iter().filter(|rule| holds[rule.0]).map(|rule| rule.1));
            }
        }
        (0..self.arrays.len()).map(|array| holds[classes.find(array)]).collect()
    }

    /// Groups the parameters outside `@heap` that may overlap.
    fn overlaps(&self, mut classes: Sets, in_heap: &[bool]) -> Sets {
        let mut groups = Sets::new(self.arrays.len());
        let mut pending: std::collections::VecDeque<usize> = (0..self.calls.len()).collect();
        while let Some(call) = pending.pop_front().map(|index| &self.calls[index]) {
            let callee = &self.functions[call.callee];
            // The parameter that gets each class; `None` is all of `@heap`.
            let mut receivers: FxHashMap<Option<Array>, Array> = FxHashMap::default();
            let mut changed = false;
            for (&arg, &(_, param)) in
                call.args.iter().zip(&callee.params).filter(|(_, param)| !in_heap[param.1])
            {
                let first = *receivers.entry((!in_heap[arg]).then(|| classes.find(arg))).or_insert(param);
                groups.merge(param, first);
                changed |= classes.merge(param, first);
            }
            if changed {
                pending.extend(&callee.calls);
            }
        }
        groups
    }
}
