//! Reports which `for` loops could run their iterations in any order.
//!
//! A loop's effect lists all outer state that it touches, through aliases and calls too. State that it only
//! reads is harmless. So is a written key on which every access is `a[i + c]`, for one array `a` from outside
//! the loop, its index `i` and one constant `c`: each iteration then has an element of its own. Traps and
//! divergence are not counted as dependencies.

use std::collections::BTreeMap;

use lstar_plugin::prelude::*;

pass! {
    /// Reports for each `for` loop whether its iterations are independent and, if not, what ties them.
    "independent-loops" => struct IndependentLoops {}
}

/// `array[base + offset]`
#[derive(Clone, Copy, PartialEq)]
struct Element {
    array: Node,
    base: Node,
    offset: i64,
}

/// What a piece of code does to one key.
#[derive(Clone, Copy)]
struct Footprint {
    /// The one element that it touches, if that is all.
    element: Option<Element>,
    /// The access to blame if the footprint ties iterations together.
    witness: Node,
}

type Footprints = BTreeMap<Key, Footprint>;

impl FunctionPass for IndependentLoops {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let typing = cx.typing();
        let mut reports = Vec::new();
        // One entry for each open node with regions, so that nested loops are walked once.
        let mut open: Vec<Footprints> = Vec::new();
        for step in graph.walk(graph.body()) {
            let (node, inner) = match step {
                Step::Node(node) if graph.op(node).region_count() > 0 => {
                    open.push(Footprints::new());
                    continue;
                }
                Step::Node(node) => (node, Footprints::new()),
                Step::Done(node) => (node, open.pop().expect("it was opened")),
                Step::Enter(_) | Step::Exit(_) => continue,
            };
            if graph.op(node) == Op::For {
                reports.push(judge(graph, cx, node, &inner));
            }
            let Some(outer) = open.last_mut() else { continue };
            let own = Footprint { element: element(graph, node), witness: node };
            for access in typing.accesses(node) {
                let footprint = inner.get(&access.key).copied().unwrap_or(own);
                let merged = outer.entry(access.key).or_insert(footprint);
                if merged.element.is_some() && merged.element != footprint.element {
                    *merged = Footprint { element: None, ..footprint };
                }
            }
        }
        reports.sort_by_key(|report| report.span);
        reports.into_iter().for_each(|report| cx.report(report));
        Ok(())
    }
}

fn judge(graph: &Graph, cx: &mut FunctionContext<'_>, node: Node, footprints: &Footprints) -> Diagnostic {
    let (typing, index) = (cx.typing(), graph.param(graph.region(node, 0), 0));
    // An array from inside the loop is not among the loop's keys.
    let is_own =
        |element: Element| element.base == index && typing.access(node, element.array.into()).is_some();
    let mut written = typing.accesses(node).iter().filter(|access| access.write && access.key != Key::CTL);
    let shared =
        written.find(|access| !footprints.get(&access.key).and_then(|f| f.element).is_some_and(is_own));
    let remark = |message: String| Diagnostic::new(Severity::Remark, graph.span(node), message);
    let Some(&Access { key, .. }) = shared else {
        cx.count("independent loops", 1);
        return remark("the iterations of this loop are independent".into());
    };
    cx.count("dependent loops", 1);
    let witness = footprints.get(&key).map_or(node, |footprint| footprint.witness);
    remark(format!(
        "the iterations of this loop may depend on each other through {}",
        cx.describe_key(graph, key)
    ))
    .with_label(graph.span(witness), "used here")
}

fn element(graph: &Graph, node: Node) -> Option<Element> {
    let (Op::ArrayGet | Op::ArraySet, &[array, index, ..]) = (graph.op(node), graph.operands(node)) else {
        return None;
    };
    let (base, offset) = match *graph.operands(index) {
        [a, b] => match (graph.op(index), graph.constant(a), graph.constant(b)) {
            (Op::Arith(Arith::Add), _, Some(Constant::I64(offset))) => (a, offset),
            (Op::Arith(Arith::Add), Some(Constant::I64(offset)), _) => (b, offset),
            (Op::Arith(Arith::Sub), _, Some(Constant::I64(offset))) => (a, offset.wrapping_neg()),
            _ => (index, 0),
        },
        _ => (index, 0),
    };
    Some(Element { array, base, offset })
}
