//! Checking the dependencies written in a file against the synthesised ones.

use super::UniqueNames;
use super::items::EdgeSyntax;
use super::print::FunctionPrinter;
use crate::check::{Checked, Key};
use crate::deps::{Edge, Target};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::ir::{FuncId, Node, Op, Step};
use crate::limits::MAX_ERRORS;

/// An edge as written. A name that is not in scope is `None`, and matches nothing.
pub(super) struct WrittenEdge {
    pub(super) node: Node,
    pub(super) key: Option<Key>,
    pub(super) target: Option<Target>,
    pub(super) syntax: EdgeSyntax,
}

/// For each function, in the order of their ids.
pub(super) type WrittenEdges = Vec<Vec<WrittenEdge>>;

/// An edge in a form that sorts.
type Plain = (Option<Key>, bool, Option<Option<Node>>);

impl WrittenEdge {
    fn plain(&self) -> Plain {
        (self.key, self.syntax.hard, self.target.map(Target::node))
    }
}

fn plain(edge: &Edge) -> Plain {
    (Some(edge.key), edge.hard, Some(edge.target.node()))
}

pub(super) fn verify(text: &str, module: Checked<'_>, mut written: WrittenEdges) -> Result<(), Diagnostics> {
    if module.deps_mode().is_none() {
        return Ok(());
    }
    let mut errors = Vec::new();
    for (id, graph, _) in module.bodies() {
        let (written, deps) = (&mut written[id.index()], module.deps(id));
        written.sort_by_key(|edge| (edge.node, edge.plain()));
        let mut expected = Vec::new();
        for step in graph.walk(graph.body()) {
            let Step::Node(node) = step else { continue };
            let found = &written[written.partition_point(|edge| edge.node < node)..];
            let found = &found[..found.iter().take_while(|edge| edge.node == node).count()];
            expected.clear();
            expected.extend(deps.edges(node).iter().map(plain));
            expected.sort_unstable();
            let differs =
                |&index: &usize| found.get(index).map(WrittenEdge::plain) != expected.get(index).copied();
            if let Some(index) =
                (0..found.len().max(expected.len())).find(differs).filter(|_| errors.len() < MAX_ERRORS)
            {
                let keys = [found.get(index).map(|edge| edge.key), expected.get(index).map(|edge| edge.0)];
                errors.push(explain(
                    text,
                    module,
                    id,
                    node,
                    found,
                    keys.into_iter().flatten().min().flatten(),
                ));
            }
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.into()) }
}

/// Words the difference at `key`, which is `None` for a name that is not in scope.
fn explain(
    text: &str,
    module: Checked<'_>,
    id: FuncId,
    node: Node,
    found: &[WrittenEdge],
    key: Option<Key>,
) -> Diagnostic {
    let Some(graph) = module.graph(id) else { unreachable!("only bodies have edges") };
    let printer = FunctionPrinter::new(module.module(), Some(module), id, graph, UniqueNames::new(graph));
    let spell = |edges: &[Edge]| {
        let mut text = String::new();
        printer.edges(&mut text, edges);
        if text.is_empty() { "no edge".into() } else { format!("`{}`", text.trim_start()) }
    };
    let all = module.deps(id).edges(node);
    let expected: Vec<Edge> = all.iter().filter(|edge| Some(edge.key) == key).copied().collect();
    let found: Vec<&WrittenEdge> = found.iter().filter(|edge| edge.key == key).collect();
    let subject = match graph.op(node) {
        Op::Yield if graph.is_function_body(graph.parent(node)) => "`return`".into(),
        Op::Yield => "`yield`".into(),
        op => graph.name(node).map_or_else(|| format!("`{}`", op.name()), |name| format!("`%{name}`")),
    };
    let message = match (found.first(), key) {
        (None, Some(key)) => {
            format!(
                "missing dependency of {subject} on key `{}`: expected {}",
                printer.key(key),
                spell(&expected)
            )
        }
        _ => {
            let spelt = found.iter().map(|WrittenEdge { syntax, .. }| {
                let kind = if syntax.hard { "hard" } else { "soft" };
                format!("`{kind}({} -> {})`", &text[syntax.key.range()], &text[syntax.target.range()])
            });
            let key = found.first().map_or("", |edge| &text[edge.syntax.key.range()]);
            let found = spelt.collect::<Vec<_>>().join(", ");
            format!(
                "wrong dependency of {subject} on key `{key}`: expected {}, found {found}",
                spell(&expected)
            )
        }
    };
    Diagnostic::error(graph.span(node), message).with_help(format!("its effect calls for {}", spell(all)))
}
