//! Writing a module as `.gir`.

use std::fmt::Write;

use rayon::prelude::*;

use super::naming::is_name_char;
use super::{UniqueNames, quote};
use crate::check::{Checked, Key, Typing};
use crate::deps::{Deps, Edge, Target};
use crate::ir::{Cap, Constant, FuncId, Graph, Module, Node, Op, PrintItem, Region, Step};
use crate::pass::PARALLEL_NODES;
use crate::types::{FnType, Naming, QualifiedType, Type, TypeWriter};

/// Deeper regions are indented no further, so that the text stays linear in the program.
const INDENT: &str = "                                                                ";

/// The module as text that reads back the same, with its dependencies if it has a mode.
pub fn print(module: Checked<'_>) -> String {
    print_module(module.module(), Some(module), false)
}

/// Like [`print()`], with a comment after each function and each tracked value that gives its inferred type.
pub fn print_with_qualifiers(module: Checked<'_>) -> String {
    print_module(module.module(), Some(module), true)
}

/// Any module as text, even one that does not check, without inferred types and dependencies.
pub fn print_unchecked(module: &Module) -> String {
    print_module(module, None, false)
}

fn print_module(module: &Module, checked: Option<Checked<'_>>, qualifiers: bool) -> String {
    let mut out = match module.deps_mode().filter(|_| checked.is_some()) {
        Some(mode) => format!("module attributes {{deps = \"{mode}\"}} {{\n"),
        None => String::from("module {\n"),
    };
    for cap in module.caps().filter(|cap| !cap.is_builtin()) {
        out.extend(["  cap @", module.cap_name(cap), "\n"]);
    }
    let function = |&id: &FuncId| match module.graph(id) {
        Some(graph) => {
            let printer = FunctionPrinter::new(module, checked, id, graph, choose_names(graph, checked, id));
            FunctionPrinter { qualifiers, ..printer }.function()
        }
        None => vec![print_extern(module, id)],
    };
    let ids: Vec<FuncId> = module.functions().collect();
    let texts: Vec<Vec<String>> = if module.node_count() >= PARALLEL_NODES {
        ids.par_iter().map(function).collect()
    } else {
        ids.iter().map(function).collect()
    };
    out.reserve(texts.iter().flatten().map(|text| text.len() + 1).sum::<usize>() + 2);
    let mut after_body = false;
    for (&id, parts) in ids.iter().zip(texts) {
        let has_body = module.graph(id).is_some();
        if after_body || has_body && !out.ends_with("{\n") {
            out.push('\n');
        }
        out.extend(parts);
        after_body = has_body;
    }
    out + "}\n"
}

/// A node needs no name if it is unit and nothing refers to it.
fn choose_names<'g>(graph: &'g Graph, checked: Option<Checked<'_>>, id: FuncId) -> UniqueNames<'g> {
    let name_all = checked.is_some_and(|module| module.deps_mode().is_some());
    let typing = checked.map(|module| module.typing(id));
    UniqueNames::naming(graph, |node| {
        let is_unit = typing.is_none_or(|typing| *typing.ty(node) == Type::Unit);
        name_all || !is_unit || graph.op(node) == Op::Param || graph.is_used(node)
    })
}

fn push_symbol(out: &mut String, module: &Module, id: FuncId) {
    out.push('@');
    match module.symbols.get(id).map(|function| function.name()) {
        Some(name) if !name.is_empty() && name.chars().all(is_name_char) => out.push_str(name),
        Some(name) => out.push_str(&quote(name)),
        None => out.push_str("<removed>"),
    }
}

fn push_attributes(out: &mut String, module: &Module, id: FuncId) {
    let function = module.function(id);
    out.push_str(match (function.noinline, function.total) {
        (false, false) => "",
        (true, false) => " attributes {noinline}",
        (false, true) => " attributes {total}",
        (true, true) => " attributes {noinline, total}",
    });
}

fn print_extern(module: &Module, id: FuncId) -> String {
    let mut out = String::from("  extern ");
    push_symbol(&mut out, module, id);
    TypeWriter::new(&mut out, &GirNames { module, names: None })
        .signature(&module.function(id).signature, None);
    push_attributes(&mut out, module, id);
    out + "\n"
}

struct GirNames<'a> {
    module: &'a Module,
    names: Option<&'a UniqueNames<'a>>,
}

impl Naming for GirNames<'_> {
    fn sigil(&self) -> &str {
        "%"
    }

    fn node(&self, node: Node) -> String {
        self.names.and_then(|names| names.get(node)).unwrap_or("<removed>").into()
    }

    fn cap(&self, cap: Cap) -> String {
        self.module.symbols.caps.get(cap.index()).map_or("<unknown>", |name| name).into()
    }

    fn position(&self, node: Node) -> usize {
        self.names.map_or(0, |names| names.position(node))
    }
}

pub(super) struct FunctionPrinter<'a> {
    module: &'a Module,
    checked: Option<Checked<'a>>,
    id: FuncId,
    graph: &'a Graph,
    names: UniqueNames<'a>,
    typing: Option<&'a Typing>,
    deps: Option<&'a Deps>,
    qualifiers: bool,
}

impl<'a> FunctionPrinter<'a> {
    pub(super) fn new(
        module: &'a Module,
        checked: Option<Checked<'a>>,
        id: FuncId,
        graph: &'a Graph,
        names: UniqueNames<'a>,
    ) -> Self {
        let typing = checked.map(|checked| checked.typing(id));
        let deps = checked.filter(|_| module.deps_mode().is_some()).map(|checked| checked.deps(id));
        Self { module, checked, id, graph, names, typing, deps, qualifiers: false }
    }

    /// The text in pieces, which a large function writes in parallel.
    fn function(&self) -> Vec<String> {
        let (graph, function) = (self.graph, self.module.function(self.id));
        let mut header = String::from(if function.private { "  func private " } else { "  func " });
        push_symbol(&mut header, self.module, self.id);
        self.signature(&mut header, &function.signature, graph.body());
        push_attributes(&mut header, self.module, self.id);
        header.push_str(" {");
        if let Some(checked) = self.checked.filter(|_| self.qualifiers) {
            self.comment(&mut header, Type::Fn(checked.function_type(self.id).clone()).into());
        }
        header.push('\n');

        let mut depth = 1u32;
        let mut lines = Vec::with_capacity(graph.node_count() + 2);
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) if self.is_second(region) && !self.is_missing_else(region) => {
                    lines.push((step, depth))
                }
                Step::Node(node)
                    if graph.op(node) == Op::Yield && self.is_missing_else(graph.parent(node)) => {}
                Step::Node(_) | Step::Done(_) => lines.push((step, depth)),
                _ => {}
            }
            depth =
                depth + u32::from(matches!(step, Step::Enter(_))) - u32::from(matches!(step, Step::Exit(_)));
        }
        let piece = |lines: &[(Step, u32)]| {
            let mut out = String::with_capacity(48 * lines.len());
            lines.iter().for_each(|&(step, depth)| self.line(&mut out, step, depth));
            out
        };
        let pieces = if lines.len() >= PARALLEL_NODES {
            lines.par_chunks(4096).map(piece).collect()
        } else {
            vec![piece(&lines)]
        };
        [header].into_iter().chain(pieces).chain(["  }\n".into()]).collect()
    }

    fn is_second(&self, region: Region) -> bool {
        self.graph.owner(region).is_some_and(|owner| self.graph.region(owner, 0) != region)
    }

    fn is_missing_else(&self, region: Region) -> bool {
        let graph = self.graph;
        graph.is_empty(region)
            && graph.result(region).is_none()
            && self.is_second(region)
            && graph.owner(region).is_some_and(|owner| graph.op(owner) == Op::If)
    }

    fn line(&self, out: &mut String, step: Step, depth: u32) {
        let graph = self.graph;
        out.push_str(&INDENT[..INDENT.len().min(2 * depth as usize)]);
        match step {
            Step::Node(node) => self.node(out, node),
            Step::Enter(region) if graph.owner(region).is_some_and(|owner| graph.op(owner) == Op::If) => {
                out.push_str("} else {")
            }
            Step::Enter(_) => out.push_str("} do {"),
            _ => out.push('}'),
        }
        if let Step::Node(node) | Step::Done(node) = step {
            let opens = step == Step::Node(node) && graph.op(node).region_count() > 0;
            if let Some(deps) = self.deps.filter(|_| !opens) {
                self.edges(out, deps.edges(node));
            }
            if let Some(typing) = self
                .typing
                .filter(|typing| self.qualifiers && step == Step::Node(node) && typing.ty(node).is_tracked())
            {
                self.comment(
                    out,
                    QualifiedType::new(typing.ty(node).clone(), typing.qualifier(node).iter().copied()),
                );
            }
        }
        out.push('\n');
    }

    fn node(&self, out: &mut String, node: Node) {
        let (graph, op) = (self.graph, self.graph.op(node));
        let operands = graph.operands(node);
        let name = self.names.get(node);
        if let Some(name) = name {
            out.push('%');
            out.push_str(name);
            out.push_str(" = ");
        }
        out.push_str(if op == Op::Yield && graph.is_function_body(graph.parent(node)) {
            "return"
        } else {
            op.name()
        });
        match (op, operands) {
            (Op::Const(Constant::Unit), _) => return out.push_str(" unit"),
            (Op::Const(value), _) => drop(write!(out, " {value}")),
            (Op::FuncRef(id) | Op::Call(id), _) => {
                out.push(' ');
                push_symbol(out, self.module, id);
                if op != Op::FuncRef(id) {
                    self.arguments(out, operands);
                }
            }
            (Op::Apply, [callee, arguments @ ..]) => {
                self.values(out, " ", &[*callee]);
                self.arguments(out, arguments);
            }
            (Op::Print, _) => self.printed(out, node),
            (Op::Lambda, _) => self.lambda(out, node),
            (Op::For, &[low, high]) => {
                let parts = [(" ", graph.param(graph.region(node, 0), 0)), (" = ", low), (" to ", high)];
                parts.into_iter().for_each(|(before, value)| self.values(out, before, &[value]));
            }
            _ => self.values(out, " ", operands),
        }
        if op != Op::Yield {
            self.type_of(out, node, name.is_some());
        }
        if op.region_count() > 0 {
            out.push_str(" {");
        }
    }

    /// Writes the written type, or else the inferred shape where it says something.
    fn type_of(&self, out: &mut String, node: Node, is_named: bool) {
        let (op, written) = (self.graph.op(node), self.graph.written_type(node));
        let inferred = self.typing.map_or(&Type::Unknown, |typing| typing.ty(node));
        let ty = written.map(|written| &written.ty).filter(|ty| **ty != Type::Unknown).unwrap_or(inferred);
        match ty {
            Type::I64 => out.push_str(" : i64"),
            Type::Unknown => {}
            Type::Unit if !is_named || op.region_count() > 0 => {}
            _ if op == Op::Lambda && written.is_none() => {}
            _ => {
                let ty = if std::ptr::eq(ty, inferred) {
                    self.module.symbols.defaults().shape(ty)
                } else {
                    ty.clone()
                };
                out.push_str(" : ");
                let qualifier = written.and_then(|written| written.qualifier.clone());
                TypeWriter::new(out, &self.naming()).qualified(&QualifiedType { ty, qualifier });
            }
        }
    }

    fn lambda(&self, out: &mut String, node: Node) {
        let Some(mut signature) = self.graph.signature(node).map(|signature| FnType::clone(signature)) else {
            return;
        };
        if let (Type::Unknown, Some(inferred)) =
            (&signature.result.ty, self.typing.and_then(|typing| typing.ty(node).as_fn()))
        {
            signature.result.ty = self.module.symbols.defaults().shape(&inferred.result.ty);
        }
        out.push(' ');
        self.signature(out, &signature, self.graph.region(node, 0));
    }

    fn signature(&self, out: &mut String, signature: &FnType, body: Region) {
        let naming = self.naming();
        let names = self.graph.params(body).map(|param| naming.node(param)).collect();
        TypeWriter::new(out, &naming).signature(signature, Some(names));
    }

    fn comment(&self, out: &mut String, ty: QualifiedType) {
        out.push_str(" // ");
        let ty = QualifiedType { ty: self.module.symbols.defaults().abbreviate(&ty.ty), ..ty };
        TypeWriter::new(out, &self.naming()).qualified(&ty);
    }

    fn printed(&self, out: &mut String, node: Node) {
        let mut operands = self.graph.operands(node).chunks(1);
        for (index, item) in self.graph.print_items(node).iter().enumerate() {
            out.push_str(if index == 0 { " " } else { ", " });
            match item {
                PrintItem::Text(text) => out.push_str(&quote(text)),
                PrintItem::Value => self.values(out, "", operands.next().unwrap_or_default()),
                PrintItem::Fixed | PrintItem::Char => {
                    out.push_str(if *item == PrintItem::Fixed { "fixed" } else { "char" });
                    self.arguments(out, operands.next().unwrap_or_default());
                }
            }
        }
    }

    fn arguments(&self, out: &mut String, values: &[Node]) {
        out.push('(');
        self.values(out, "", values);
        out.push(')');
    }

    #[inline]
    fn values(&self, out: &mut String, before: &str, values: &[Node]) {
        for (index, &value) in values.iter().enumerate() {
            out.push_str(if index == 0 { before } else { ", " });
            out.push('%');
            out.push_str(self.names.get(value).unwrap_or("<removed>"));
        }
    }

    pub(super) fn key(&self, key: Key) -> String {
        match (key.node(), key.cap()) {
            (Some(node), _) => format!("%{}", self.naming().node(node)),
            (_, Some(cap)) => format!("@{}", self.module.cap_name(cap)),
            _ => "@heap".into(),
        }
    }

    pub(super) fn edges(&self, out: &mut String, edges: &[Edge]) {
        let mut edges = smallvec::SmallVec::<[Edge; 4]>::from_slice(edges);
        edges.sort_by_key(|edge| {
            (!edge.hard, edge.key.node().map_or(usize::MAX, |node| self.names.position(node)), edge.key)
        });
        for kind in edges.chunk_by(|a, b| a.hard == b.hard) {
            let (opening, arrow, closing) =
                if kind[0].hard { (" hard(", " -> ", "") } else { (" soft(", " -> [", "]") };
            for (index, of_key) in kind.chunk_by(|a, b| a.key == b.key).enumerate() {
                out.push_str(if index == 0 { opening } else { ", " });
                match of_key[0].key.node() {
                    Some(node) => self.values(out, "", &[node]),
                    None => out.push_str(&self.key(of_key[0].key)),
                }
                for (index, edge) in of_key.iter().enumerate() {
                    out.push_str(if index == 0 { arrow } else { ", " });
                    match edge.target {
                        Target::Entry => out.push_str("entry"),
                        Target::Node(node) => self.values(out, "", &[node]),
                    }
                }
                out.push_str(closing);
            }
            out.push(')');
        }
    }

    fn naming(&self) -> GirNames<'_> {
        GirNames { module: self.module, names: Some(&self.names) }
    }
}
