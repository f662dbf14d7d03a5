//! The dependency graph in Graphviz's language. Arrows point from what comes first to what needs it.

use std::fmt::Write;

use lstar_core::check::{Checked, Key};
use lstar_core::deps::{Deps, Target};
use lstar_core::ir::{FuncId, Graph, Node, Op, PrintItem, Region, Step};
use lstar_core::text::{UniqueNames, quote};

/// Longer labels are cut: they would not be read, and Graphviz refuses very long strings.
const MAX_LABEL_CHARS: usize = 120;
const MAX_INDENT: usize = 16;

const HARD: &str = r##"class=hard, color="#c0392b", fontcolor="#c0392b", style=bold"##;
const SOFT: &str = r##"class=soft, color="#2166ac", fontcolor="#2166ac", style=dashed"##;
const DATA: &str = "class=data";
const REGION: &str = "class=region, color=gray50, style=dotted, arrowhead=none";

const HEADER: &str = r#"digraph module {
  graph [fontname=Helvetica, fontsize=11, nodesep=0.3, ranksep=0.35]
  graph [label="black: data      bold red: hard      dashed blue: soft      dotted: region of a node"]
  node [fontname=Helvetica, fontsize=11, shape=box, height=0.3, style=filled, fillcolor=white]
  edge [fontname=Helvetica, fontsize=10, arrowsize=0.7]
"#;

/// The module as a Graphviz graph: a cluster for each region, and data, hard and soft edges.
///
/// The edges are those of the module's mode of dependencies, or of the soft one if it has none.
pub fn dot(module: Checked<'_>) -> String {
    let mut out = String::from(HEADER);
    for id in module.functions() {
        match module.graph(id) {
            Some(graph) => Picture { module, id, graph, names: UniqueNames::new(graph) }.write(&mut out),
            None => {
                let text = label(&format!("extern @{}", module.function(id).name()));
                let _ = writeln!(out, "  f{} [label={text}, style=dashed]", id.index());
            }
        }
    }
    out + "}\n"
}

/// The text as a quoted label, in which no character has a meaning to Graphviz.
fn label(text: &str) -> String {
    let mut quoted = String::from('"');
    for (index, c) in text.chars().enumerate() {
        match c {
            _ if index == MAX_LABEL_CHARS => return quoted + "…\"",
            '"' | '\\' => quoted.extend(['\\', c]),
            '&' => quoted.push_str("&amp;"),
            _ if c.is_control() => quoted.push(char::REPLACEMENT_CHARACTER),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

struct Picture<'a> {
    module: Checked<'a>,
    id: FuncId,
    graph: &'a Graph,
    names: UniqueNames<'a>,
}

impl Picture<'_> {
    fn write(&self, out: &mut String) {
        let (graph, deps) = (self.graph, self.module.deps(self.id));
        // Edges come last, since Graphviz puts a node in the cluster that first names it.
        let (mut edges, mut depth) = (String::new(), 1);
        let mut line =
            |depth: usize, text: String| _ = writeln!(out, "{}{text}", "  ".repeat(depth.min(MAX_INDENT)));
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => {
                    let (entry, fill) =
                        (self.entry(region), if depth % 2 == 1 { "gray96" } else { "gray90" });
                    line(depth, format!("subgraph cluster_{entry} {{"));
                    depth += 1;
                    let title = label(&self.title(region));
                    line(
                        depth,
                        format!(
                            "graph [label={title}, labeljust=l, style=\"rounded,filled\", fillcolor={fill}]"
                        ),
                    );
                    line(depth, format!("{entry} [label=entry, shape=plaintext, style=\"\"]"));
                    for param in graph.params(region) {
                        line(
                            depth,
                            format!(
                                "{} [label={}, shape=ellipse]",
                                self.vertex(param),
                                label(&self.name(param))
                            ),
                        );
                    }
                    if let Some(owner) = graph.owner(region) {
                        let _ = writeln!(edges, "  {} -> {entry} [{REGION}]", self.vertex(owner));
                    }
                }
                Step::Node(node) => {
                    let style = if graph.op(node) == Op::Yield { ", peripheries=2" } else { "" };
                    line(depth, format!("{} [label={}{style}]", self.vertex(node), label(&self.text(node))));
                    self.edges(&mut edges, deps, node);
                }
                Step::Exit(_) => {
                    depth -= 1;
                    line(depth, "}".into());
                }
                Step::Done(_) => {}
            }
        }
        out.push_str(&edges);
    }

    fn vertex(&self, node: Node) -> String {
        format!("f{}_n{}", self.id.index(), node.index())
    }

    fn entry(&self, region: Region) -> String {
        format!("f{}_r{}", self.id.index(), region.index())
    }

    fn name(&self, value: Node) -> String {
        format!("%{}", self.names.get(value).unwrap_or_default())
    }

    fn key(&self, key: Key) -> String {
        match (key.node(), key.cap()) {
            (Some(value), _) => self.name(value),
            (_, Some(cap)) => format!("@{}", self.module.cap_name(cap)),
            _ => "@heap".into(),
        }
    }

    fn title(&self, region: Region) -> String {
        let Some(owner) = self.graph.owner(region) else {
            return format!("@{}", self.module.function(self.id).name());
        };
        let part = match (self.graph.op(owner), region == self.graph.region(owner, 0)) {
            (Op::If, true) => "then",
            (Op::If, false) => "else",
            (Op::While, false) => "do",
            (op, _) => op.name(),
        };
        format!("{}: {part}", self.name(owner))
    }

    /// The node much as `.gir` has it, without types.
    fn text(&self, node: Node) -> String {
        let (graph, op) = (self.graph, self.graph.op(node));
        let mut operands = graph.operands(node).iter().map(|&value| self.name(value));
        let mut next = || operands.next().unwrap_or_default();
        let list = |parts: &mut dyn Iterator<Item = String>| parts.collect::<Vec<_>>().join(", ");
        let details = match op {
            Op::Const(value) => value.to_string(),
            Op::FuncRef(id) => format!("@{}", self.module.function(id).name()),
            Op::Call(id) => format!("@{}({})", self.module.function(id).name(), list(&mut operands)),
            Op::Apply => format!("{}({})", next(), list(&mut operands)),
            Op::For => format!("{} to {}", next(), next()),
            Op::Print => list(&mut graph.print_items(node).iter().map(|item| match item {
                PrintItem::Text(text) => quote(text),
                PrintItem::Fixed => format!("fixed({})", next()),
                PrintItem::Char => format!("char({})", next()),
                _ => next(),
            })),
            _ => list(&mut operands),
        };
        let head = match op {
            Op::Yield if graph.is_function_body(graph.parent(node)) => "return".into(),
            Op::Yield => op.name().into(),
            _ => format!("{} = {}", self.name(node), op.name()),
        };
        if details.is_empty() { head } else { format!("{head} {details}") }
    }

    /// One arrow for each operand, and one for all hard or all soft edges to one target.
    fn edges(&self, out: &mut String, deps: &Deps, node: Node) {
        let (vertex, mut operands) = (self.vertex(node), self.graph.operands(node).to_vec());
        operands.sort_unstable();
        operands.dedup();
        for value in operands {
            let _ = writeln!(out, "  {} -> {vertex} [{DATA}]", self.vertex(value));
        }
        let mut edges = deps.edges(node).to_vec();
        edges.sort_by_key(|edge| (!edge.hard, edge.target.node()));
        for group in edges.chunk_by(|a, b| (a.hard, a.target) == (b.hard, b.target)) {
            let from = match group[0].target {
                Target::Entry => self.entry(self.graph.parent(node)),
                Target::Node(target) => self.vertex(target),
            };
            let keys = label(&group.iter().map(|edge| self.key(edge.key)).collect::<Vec<_>>().join(", "));
            let _ = writeln!(
                out,
                "  {from} -> {vertex} [label={keys}, {}]",
                if group[0].hard { HARD } else { SOFT }
            );
        }
    }
}
