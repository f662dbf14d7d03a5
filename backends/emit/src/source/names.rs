//! From name hints to names that `.lstar` can spell.
//!
//! A name never hides another that is in scope, or a function or a built-in that its function uses. So any
//! use, in an expression or in a type, means what it meant in the graph.

use lstar_core::check::Checked;
use lstar_core::ir::{Arith, Cap, FuncId, Graph, Node, Op, PrintItem};
use lstar_core::types::Naming;
use rustc_hash::{FxHashMap, FxHashSet};

const KEYWORDS: &[&str] =
    &["_", "else", "extern", "false", "fn", "for", "if", "in", "let", "not", "pub", "true", "while"];

/// The built-in function that an operation is written with.
pub(super) fn builtin(op: Op) -> Option<&'static str> {
    Some(match op {
        Op::RefNew => "ref",
        Op::ArrayNew => "array",
        Op::ArrayLen => "len",
        Op::ArraySlice => "slice",
        Op::Print => "print",
        Op::Arith(op @ (Arith::Sqrt | Arith::ToF64 | Arith::ToI64)) => op.symbol(),
        Op::Tensor(op) => op.symbol(),
        _ => return None,
    })
}

/// What stands around an operand of `print`.
pub(super) fn print_format(item: &PrintItem) -> Option<&'static str> {
    match item {
        PrintItem::Fixed => Some("fixed"),
        PrintItem::Char => Some("char"),
        _ => None,
    }
}

fn builtins_of(graph: &Graph, node: Node) -> impl Iterator<Item = &'static str> {
    let items = if graph.op(node) == Op::Print { graph.print_items(node) } else { &[] };
    builtin(graph.op(node)).into_iter().chain(items.iter().filter_map(print_format))
}

/// The node's hint, unless it is only a number, as `.gir` gives to a value without a name.
pub(super) fn hint(graph: &Graph, node: Node) -> Option<&str> {
    graph.name(node).filter(|name| *name != "_" && !name.bytes().all(|byte| byte.is_ascii_digit()))
}

fn spellable(hint: &str) -> String {
    let name: String =
        hint.chars().map(|c| if unicode_ident::is_xid_continue(c) { c } else { '_' }).collect();
    if name.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c)) { name } else { format!("v{name}") }
}

/// One namespace.
#[derive(Default)]
struct Names {
    taken: FxHashSet<String>,
    /// The hints of all who will want a name. No invented name is one of them.
    wished: FxHashSet<String>,
    /// The last suffix tried after each stem.
    suffixes: FxHashMap<String, u32>,
}

impl Names {
    /// The stem itself if it is free and `may_be_bare`, and otherwise the stem, `separator` and a number.
    fn take(&mut self, stem: String, may_be_bare: bool, separator: &str) -> String {
        let mut name = stem;
        if !may_be_bare || KEYWORDS.contains(&name.as_str()) || self.taken.contains(&name) {
            let stem = name + separator;
            let suffix = self.suffixes.entry(stem.clone()).or_default();
            name = loop {
                *suffix += 1;
                let name = format!("{stem}{suffix}");
                if !self.taken.contains(&name) && !self.wished.contains(&name) {
                    break name;
                }
            };
        }
        self.taken.insert(name.clone());
        name
    }

    fn take_hint(&mut self, hint: &str, may_be_bare: bool) -> String {
        let stem = spellable(hint);
        let may_be_bare = may_be_bare && (stem == hint || !self.wished.contains(&stem));
        self.take(stem, may_be_bare, "_")
    }
}

/// The names of functions and capabilities.
pub(super) struct Globals {
    functions: Vec<String>,
    caps: Vec<String>,
}

impl Globals {
    pub(super) fn new(module: Checked<'_>) -> Self {
        let wished = module.functions().map(|id| module.function(id).name().into()).collect();
        let mut names = Names { wished, ..Names::default() };
        for (_, graph, _) in module.bodies() {
            names.taken.extend(
                graph.all_nodes().into_iter().flat_map(|node| builtins_of(graph, node)).map(String::from),
            );
        }
        let mut functions = vec![String::new(); module.function_bound()];
        for id in module.functions() {
            functions[id.index()] = names.take_hint(module.function(id).name(), true);
        }
        let wished = module.caps().map(|cap| module.cap_name(cap).into()).collect();
        let mut names = Names { wished, taken: ["heap".into()].into_iter().collect(), ..Names::default() };
        Self {
            functions,
            caps: module.caps().map(|cap| names.take_hint(module.cap_name(cap), true)).collect(),
        }
    }

    pub(super) fn function(&self, id: FuncId) -> &str {
        &self.functions[id.index()]
    }

    pub(super) fn cap(&self, cap: Cap) -> &str {
        &self.caps[cap.index()]
    }
}

/// The names of the values of one function, given as the text is written.
pub(super) struct Locals<'a> {
    pub(super) globals: &'a Globals,
    names: Names,
    /// Each value's name, and how many were bound before it.
    bound: FxHashMap<Node, (String, usize)>,
    /// The values in scope, and where each open scope's part starts.
    in_scope: Vec<Node>,
    marks: Vec<usize>,
}

impl<'a> Locals<'a> {
    pub(super) fn new(globals: &'a Globals) -> Self {
        Self {
            globals,
            names: Names::default(),
            bound: FxHashMap::default(),
            in_scope: vec![],
            marks: vec![],
        }
    }

    pub(super) fn for_body(globals: &'a Globals, graph: &Graph) -> Self {
        let mut locals = Self::new(globals);
        let Names { taken, wished, .. } = &mut locals.names;
        wished.extend(graph.params(graph.body()).filter_map(|param| hint(graph, param)).map(String::from));
        for node in graph.all_nodes() {
            let values = graph.regions(node).flat_map(|region| graph.params(region)).chain([node]);
            wished.extend(values.filter_map(|value| hint(graph, value)).map(String::from));
            taken.extend(builtins_of(graph, node).map(String::from));
            if let Op::Call(id) | Op::FuncRef(id) = graph.op(node) {
                taken.insert(globals.function(id).into());
            }
        }
        locals
    }

    /// A name that hides nothing. One that may stand `in_types` cannot be a word of those.
    pub(super) fn fresh(&mut self, hint: Option<&str>, stem: &str, in_types: bool) -> String {
        match hint {
            Some(hint) => self.names.take_hint(hint, !(in_types && matches!(hint, "self" | "new"))),
            None => self.names.take(stem.into(), false, ""),
        }
    }

    /// Brings a value into the innermost scope.
    pub(super) fn bind(&mut self, value: Node, name: String) {
        self.bound.insert(value, (name, self.bound.len()));
        self.in_scope.push(value);
    }

    pub(super) fn get(&self, value: Node) -> &str {
        &self.bound.get(&value).expect("a value is bound before its uses").0
    }

    pub(super) fn enter(&mut self) {
        self.marks.push(self.in_scope.len());
    }

    pub(super) fn leave(&mut self) {
        for value in self.in_scope.drain(self.marks.pop().unwrap_or(0)..) {
            self.names.taken.remove(&self.bound[&value].0);
        }
    }
}

impl Naming for Locals<'_> {
    fn sigil(&self) -> &str {
        ""
    }

    fn node(&self, node: Node) -> String {
        self.get(node).into()
    }

    fn cap(&self, cap: Cap) -> String {
        self.globals.cap(cap).into()
    }

    fn position(&self, node: Node) -> usize {
        self.bound.get(&node).map_or(0, |(_, position)| *position)
    }
}
