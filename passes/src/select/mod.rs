//! Instruction selection by maximal munch.
//!
//! Roots are visited from last to first, so a user comes before its operands, and each takes the largest
//! pattern that matches. A node joins its user's tree by the rule of compact traversal: it has one use, in
//! its own region, no type names it, and no dependency forbids moving it to the root. The replacement is
//! computed at the root, and the values that variables matched stay where they are. A trap may so move
//! past other work, which the promise of passes allows.

mod matching;

use std::cmp::Reverse;
use std::fmt;
use std::str::FromStr;

use lstar_core::pattern::{Pattern, Term};
use lstar_core::prelude::*;

use matching::{Match, Trees};

lstar_core::pattern!("tensor.add(c, tensor.matmul(a, b)) => tensor.gemm(a, b, c)");

pass! {
    /// Replaces expression trees by the largest pattern that matches, such as add and matmul by gemm.
    "select" => struct Select {
        /// More patterns, with `;` between them.
        patterns: Patterns = Patterns::default(),
    }
}

#[derive(Default)]
struct Patterns(Vec<Pattern>);

impl FromStr for Patterns {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split(';')
            .filter(|part| !part.trim().is_empty())
            .map(str::parse)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

impl fmt::Display for Patterns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Pattern::to_string).collect::<Vec<_>>().join("; "))
    }
}

impl Pass for Select {
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult {
        let linked = Pattern::linked().map_err(|error| Diagnostic::error(Span::default(), error))?;
        // Of two patterns of one size, the user's or the plugin's wins over the linked one.
        let mut patterns: Vec<&Pattern> = self.patterns.0.iter().chain(&linked).collect();
        patterns.sort_by_key(|pattern| Reverse(pattern.left().size()));
        cx.for_each_function(module, |graph, cx| {
            select(&patterns, graph, cx);
            Ok(())
        })
    }

    /// A function that a replacement calls may have effects that a written type does not allow.
    fn refines_types(&self) -> bool {
        true
    }
}

fn select(patterns: &[&Pattern], graph: &mut Graph, cx: &mut FunctionContext<'_>) {
    let heads: Vec<_> = patterns.iter().map(|pattern| matching::head(pattern.left(), cx)).collect();
    let nodes = graph.all_nodes();
    if !nodes.iter().any(|&node| heads.contains(&Some(graph.op(node)))) {
        return;
    }
    let trees = Trees::new(graph, &nodes, cx);
    for &root in nodes.iter().rev() {
        if !graph.contains(root) || !heads.contains(&Some(graph.op(root))) {
            continue;
        }
        let found =
            patterns.iter().find_map(|pattern| Some((pattern, trees.find(graph, cx, pattern, root)?)));
        if let Some((pattern, found)) = found {
            cx.remark(graph.span(root), || format!("selected `{pattern}`"));
            cx.count("selected", 1);
            replace(graph, cx, root, pattern.right(), &found);
        }
    }
}

fn replace(graph: &mut Graph, cx: &FunctionContext<'_>, root: Node, right: &Term, found: &Match) {
    let new = build(&mut Builder::before(graph, root), cx, right, found);
    graph.replace(root, new);
    found.covered.iter().for_each(|&node| graph.remove(node));
}

fn build(builder: &mut Builder<'_>, cx: &FunctionContext<'_>, term: &Term, found: &Match) -> Node {
    if let Term::Variable(index, _) = term {
        return found.values[*index];
    }
    let operands: Vec<Node> = term.operands().iter().map(|term| build(builder, cx, term, found)).collect();
    builder.op(matching::head(term, cx).expect("the replacement is well typed"), &operands)
}
