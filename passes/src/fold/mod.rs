//! Constant folding and identities.
//!
//! Constants come from [`Arith::eval`], which the evaluators use too, and an operation that would trap is
//! left to do so. One walk in written order is enough, since each node's operands are folded before it.

mod arith;
mod regions;

use lstar_core::prelude::*;

pass! {
    /// Computes constants, applies identities, and resolves branches and loops whose course is known.
    "fold" => struct Fold {}
}

/// What a node can become.
enum Folded {
    Constant(Constant),
    Value(Node),
    Unary(Arith, Node),
    Binary(Arith, Node, Node),
    /// The operation on a value and a new constant.
    WithConstant(Arith, Node, i64),
}

impl FunctionPass for Fold {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let typing = cx.typing();
        // The value of each condition within the branches that are open.
        let mut known: NodeMap<Option<bool>> = NodeMap::new(graph, None);
        let mut walk = graph.cursor();
        while let Some(step) = walk.next(graph) {
            let (node, changed) = match step {
                Step::Enter(region) | Step::Exit(region) => {
                    if let Some(branch) = graph.owner(region).filter(|&owner| graph.op(owner) == Op::If) {
                        let (condition, holds) =
                            (graph.operands(branch)[0], region == graph.region(branch, 0));
                        known[condition] = (step == Step::Enter(region)).then_some(holds);
                    }
                    continue;
                }
                Step::Node(node) if graph.op(node).region_count() > 0 => {
                    let condition = graph.operands(node).first().and_then(|&condition| known[condition]);
                    let Some(first) = regions::resolve(graph, node, condition) else { continue };
                    walk.resume_at(first);
                    (node, true)
                }
                Step::Node(node) => (node, simplify(graph, typing, node)),
                Step::Done(node) => (node, regions::simplify(graph, node)),
            };
            if changed {
                cx.count("nodes folded", 1);
                cx.remark(graph.span(node), || "folded".into());
            }
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

#[inline]
fn simplify(graph: &mut Graph, typing: &Typing, node: Node) -> bool {
    let mut changed = false;
    // Every rule makes the node simpler, so this ends.
    while graph.contains(node) {
        let folded = match (graph.op(node), graph.operands(node)) {
            (Op::Arith(op), operands) => arith::fold(graph, typing, op, operands),
            (Op::ArrayLen, &[array]) => match (graph.op(array), graph.operands(array)) {
                (Op::ArrayNew, &[length, _]) => Some(Folded::Value(length)),
                (Op::ArraySlice, &[_, low, high]) => Some(Folded::Binary(Arith::Sub, high, low)),
                _ => None,
            },
            (Op::Apply, &[callee, ref arguments @ ..]) => {
                let Op::FuncRef(id) = graph.op(callee) else { break };
                graph.rewrite(node, Op::Call(id), &Vec::from(arguments));
                return true;
            }
            (Op::Yield, &[result])
                if *typing.ty(result) == Type::Unit || graph.constant(result) == Some(Constant::Unit) =>
            {
                graph.set_operands(node, &[]);
                return true;
            }
            _ => None,
        };
        let Some(folded) = folded else { break };
        apply(graph, node, folded);
        changed = true;
    }
    changed
}

fn apply(graph: &mut Graph, node: Node, folded: Folded) {
    match folded {
        Folded::Constant(value) => graph.rewrite(node, Op::Const(value), &[]),
        Folded::Value(value) => graph.replace(node, value),
        Folded::Unary(op, operand) => graph.rewrite(node, Op::Arith(op), &[operand]),
        Folded::Binary(op, left, right) => graph.rewrite(node, Op::Arith(op), &[left, right]),
        Folded::WithConstant(op, left, right) => {
            let right = Builder::before(graph, node).constant(Constant::I64(right));
            graph.rewrite(node, Op::Arith(op), &[left, right]);
        }
    }
}
