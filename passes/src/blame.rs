//! Remarks that name the write that stopped a rewrite.

use lstar_core::prelude::*;

/// The innermost node behind a last write, if it is in this function.
fn writer(graph: &Graph, writes: &LastWrites, write: LastWrite, key: Key) -> Option<Node> {
    let mut node = match write {
        LastWrite::Node(node) => node,
        LastWrite::Entry(region) => graph.owner(region).filter(|&owner| graph.op(owner).is_loop())?,
    };
    let last_in = |region| writes.at_exit(region).iter().find(|exit| exit.0 == key).map(|exit| exit.1);
    while let Some(inner) = graph.regions(node).rev().find_map(last_in) {
        node = inner;
    }
    Some(node)
}

/// Remarks "`verdict`: reads `x`, which line 12 writes".
pub(crate) fn remark_on_read(
    cx: &mut FunctionContext<'_>,
    graph: &Graph,
    writes: &LastWrites,
    verdict: &str,
    reader: Node,
    (key, write): (Key, LastWrite),
) {
    if !cx.wants_remarks() {
        return;
    }
    let (span, name) = (graph.span(reader), cx.describe_key(graph, key));
    match writer(graph, writes, write, key) {
        Some(node) => {
            let verb = if key == node.into() { "defines" } else { "writes" };
            cx.remark_because(span, graph.span(node), || {
                format!("{verdict}: reads {name}, which line {{line}} {verb}")
            });
        }
        None => cx.remark(span, || format!("{verdict}: reads {name}, which may change before each call")),
    }
}

/// Remarks on the effect that keeps a node from being hoisted. `holds` picks the last writes that do.
pub(crate) fn remark_on_pinned(
    cx: &mut FunctionContext<'_>,
    graph: &Graph,
    writes: &LastWrites,
    node: Node,
    holds: impl Fn(LastWrite) -> bool,
) {
    let (typing, is_call) = (cx.typing(), matches!(graph.op(node), Op::Call(_) | Op::Apply));
    let accesses = || typing.accesses(node).iter().zip(writes.of(typing, node));
    let read = accesses()
        .find(|&(access, &write)| access.key != Key::CTL && access.key != Key::ALLOC && holds(write));
    let reason = match (accesses().find(|(access, _)| access.write), read) {
        // That a store or an allocation stays needs no remark.
        _ if !is_call && (typing.writes(node) || typing.allocates(node)) => return,
        (Some((access, _)), _) if access.key == Key::CTL => "it may diverge".into(),
        (Some((access, _)), _) => format!("writes {}", cx.describe_key(graph, access.key)),
        (_, Some((access, &write))) => {
            return remark_on_read(cx, graph, writes, "not hoisted", node, (access.key, write));
        }
        _ if typing.allocates(node) => "it allocates".into(),
        _ if typing.may_trap(node) => "it may trap, and might not have run".into(),
        _ => return,
    };
    cx.remark(graph.span(node), || format!("not hoisted: {reason}"));
}
