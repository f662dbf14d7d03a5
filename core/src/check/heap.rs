//! Living in `@heap`: the demand, and the inference of which allocations must meet it.

use rustc_hash::FxHashSet;

use super::Key;
use super::function::Checker;
use crate::diagnostic::Diagnostic;
use crate::ir::{Module, Node, Op};
use crate::types::{Atom, QualifiedType};

/// A value, and how many times to call it to get what should live in `@heap`.
pub(super) type Wish = (Node, usize);

/// Marks allocations until no error asks for more. Each round marks at least one, so it ends.
pub(super) fn infer(module: &mut Module) {
    while let Err(failure) = super::module::check(module) {
        if failure.heap_candidates.is_empty() {
            return;
        }
        for (id, node) in failure.heap_candidates {
            let Some(graph) = module.graph_mut(id) else { continue };
            let shape = graph.written_type(node).map(|written| written.ty.clone()).unwrap_or_default();
            graph.set_written_type(node, Some(QualifiedType::new(shape, [Atom::Heap])));
        }
    }
}

impl Checker<'_> {
    pub(super) fn require_in_heap(&mut self, user: Node, value: Node, why: &str) {
        let roots = self.roots.of(&self.typing.reach, value.into());
        let graph = self.graph;
        // By default a parameter's result may be that parameter too; one annotation settles both.
        let calls_param =
            |&node: &Node| graph.op(node) == Op::Apply && graph.op(graph.operands(node)[0]) == Op::Param;
        let mut outside = roots.iter().map_while(|root| root.node());
        let Some(outside) = outside.clone().find(calls_param).or_else(|| outside.next()) else { return };
        self.heap_wishes.push((value, 0));
        if self.has_enough_errors() {
            return;
        }
        let name = self.describe(outside);
        let ty = match graph.op(outside) {
            Op::Param => self.symbols.defaults().abbreviate(self.typing.ty(outside)),
            _ => self.shape(outside),
        };
        let annotated = self.show_qualified(&QualifiedType::new(ty, [Atom::Heap]));
        let help = match graph.op(outside) {
            Op::Param => format!("declare the parameter as `{}: {annotated}`", name.replace('`', "")),
            Op::Call(id) => {
                format!("declare the result of {} as `-> {annotated}`", self.symbols.describe_function(id))
            }
            Op::Apply if matches!(graph.op(graph.operands(outside)[0]), Op::RefGet | Op::ArrayGet) => {
                format!(
                    "write the element type of the function's container, with the result `-> {annotated}`"
                )
            }
            Op::Apply => format!("declare the result of the function that makes it as `-> {annotated}`"),
            op if op.is_allocation() => format!("give the allocation the type `{annotated}`"),
            _ => format!("give the allocations that it may be the type `{annotated}`"),
        };
        let label = match outside == value {
            true => format!("{name} is outside `@heap`"),
            false => format!("it reaches this: {}", self.show_path(value.into(), Key::from(outside))),
        };
        let message = format!("{} {why}, but does not live in `@heap`", self.describe(value));
        self.violation(
            Diagnostic::error(graph.span(user), message)
                .with_label(graph.span(outside), label)
                .with_help(help),
        );
    }

    /// Follows each wish back to the unannotated allocations that the value may be or capture.
    pub(super) fn heap_candidates(&mut self) -> Vec<Node> {
        let graph = self.graph;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = std::mem::take(&mut self.heap_wishes);
        while let Some((node, calls)) = pending.pop() {
            if calls > crate::limits::MAX_TYPE_DEPTH || !graph.contains(node) || !seen.insert((node, calls)) {
                continue;
            }
            let results = graph.regions(node).filter_map(|region| graph.result(region));
            match graph.op(node) {
                Op::Param => continue,
                Op::If | Op::Block => pending.extend(results.map(|result| (result, calls))),
                Op::Lambda if calls > 0 => pending.extend(results.map(|result| (result, calls - 1))),
                Op::Apply => pending.extend(graph.operands(node).first().map(|&callee| (callee, calls + 1))),
                op if op.is_allocation()
                    && graph.written_type(node).is_none_or(|ty| ty.qualifier.is_none()) =>
                {
                    found.extend((calls == 0).then_some(node));
                }
                _ => {}
            }
            if calls == 0 {
                pending.extend(self.typing.qualifier(node).iter().filter_map(|atom| Some((atom.node()?, 0))));
            }
        }
        found
    }
}
