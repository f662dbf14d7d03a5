//! The second stage of reading: the declarations of a module, then its bodies in parallel.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::build::{self, Body};
use super::edges::WrittenEdges;
use super::items::{Item, Kind};
use super::{Scope, literal};
use crate::deps::DepsMode;
use crate::diagnostic::{Diagnostic, Diagnostics, Span};
use crate::ir::{Cap, FuncId, Function, Graph, Module, Node};
use crate::pass::PARALLEL_NODES;
use crate::types::Type;

/// The name in `@name` or `@"name"`.
pub(super) fn symbol(text: &str, span: Span) -> Result<Cow<'_, str>, Diagnostic> {
    let name = &text[span.range()][1..];
    Ok(if name.starts_with('"') { literal::unquote(name, span)?.into() } else { name.into() })
}

impl Scope for Module {
    fn value(&self, _: &str) -> Option<Node> {
        None
    }

    fn cap(&self, name: &str) -> Option<Cap> {
        self.find_cap(name)
    }
}

pub(super) fn read(text: &str, chunks: Vec<Vec<Item>>) -> Result<(Module, WrittenEdges), Diagnostics> {
    let mut module = Module::default();
    let mut errors = Vec::new();
    let top_level = split(&chunks)?;
    for (item, _) in top_level.iter().filter(|(item, _)| matches!(item.kind, Kind::Module | Kind::Cap)) {
        let declared = if item.kind == Kind::Cap { declare_cap } else { read_mode };
        errors.extend(declared(text, item, &mut module).err());
    }
    let mut bodies: Vec<Option<Body<'_>>> = Vec::new();
    for (item, body) in
        top_level.into_iter().filter(|(item, _)| matches!(item.kind, Kind::Func { .. } | Kind::Extern))
    {
        match declare_function(text, item, &mut module) {
            Ok(_) => bodies.push((item.kind != Kind::Extern).then_some(body)),
            Err(error) => errors.push(error),
        }
    }
    if !errors.is_empty() {
        return Err(errors.into());
    }

    let symbols = &module.symbols;
    let build = |(graph, body): (&mut Option<Arc<Graph>>, &Option<Body<'_>>)| match (graph, body) {
        (Some(graph), Some(body)) => build::body(text, symbols, Arc::make_mut(graph), body),
        _ => Ok(Vec::new()),
    };
    let results: Vec<_> = if chunks.iter().map(Vec::len).sum::<usize>() >= PARALLEL_NODES {
        module.graphs.par_iter_mut().zip(&bodies).map(build).collect()
    } else {
        module.graphs.iter_mut().zip(&bodies).map(build).collect()
    };
    let mut edges = Vec::new();
    for result in results {
        edges.push(result.unwrap_or_else(|failed| {
            errors.extend(failed);
            Vec::new()
        }));
    }
    if module.deps_mode().is_none() && edges.iter().any(|edges| !edges.is_empty()) {
        module.set_deps_mode(Some(DepsMode::Soft));
    }
    if errors.is_empty() { Ok((module, edges)) } else { Err(errors.into()) }
}

/// The top-level items, each function with the items of its body.
fn split(chunks: &[Vec<Item>]) -> Result<Vec<(&Item, Body<'_>)>, Diagnostic> {
    let mut top_level: Vec<(&Item, Body<'_>)> = Vec::new();
    let (mut module, mut module_ended) = (None, false);
    let mut open: Vec<Span> = Vec::new();
    let unclosed = |span| Diagnostic::error(span, "this `{` is never closed").with_help("add a `}`");
    for chunk in chunks {
        let mut body_start = 0;
        for (index, item) in chunk.iter().enumerate() {
            let misplaced = |message: &str| Err(Diagnostic::error(item.span, message));
            match (item.kind, open.last()) {
                (Kind::Module | Kind::Cap | Kind::Func { .. } | Kind::Extern, Some(&innermost)) => {
                    return Err(unclosed(innermost).with_label(item.span, "this must stand at the top level"));
                }
                (Kind::Close, Some(_)) => {
                    open.pop();
                    if let (Some((_, body)), true) = (top_level.last_mut(), open.is_empty()) {
                        body.push(&chunk[body_start..=index]);
                    }
                }
                (_, Some(_)) => open.extend((item.nesting() > 0).then_some(item.span)),
                _ if module_ended => return misplaced("this stands after the end of the module"),
                (Kind::Module, _) if !top_level.is_empty() => {
                    return misplaced("`module` must come first, and only once");
                }
                (Kind::Module | Kind::Cap | Kind::Extern | Kind::Func { .. }, _) => {
                    top_level.push((item, Vec::new()));
                    body_start = index + 1;
                    match item.kind {
                        Kind::Module => module = Some(item.span),
                        _ => open.extend((item.nesting() > 0).then_some(item.span)),
                    }
                }
                (Kind::Close, _) if module.is_some() && item.rare.is_none() && item.common_type.is_none() => {
                    module_ended = true
                }
                (Kind::Close | Kind::Else | Kind::Do, _) => return misplaced("this `}` closes nothing"),
                _ => return misplaced("an operation must stand inside a `func`"),
            }
        }
        if let (Some((_, body)), false) = (top_level.last_mut(), open.is_empty()) {
            body.push(&chunk[body_start..]);
        }
    }
    open.pop().or(module.filter(|_| !module_ended)).map_or(Ok(top_level), |span| Err(unclosed(span)))
}

fn attributes(item: &Item) -> &[(Span, Option<String>)] {
    item.rare.as_ref().map_or(&[], |rare| &rare.attributes)
}

fn read_mode(text: &str, item: &Item, module: &mut Module) -> Result<(), Diagnostic> {
    for (name, value) in attributes(item) {
        let mode =
            value.as_ref().filter(|_| &text[name.range()] == "deps").and_then(|value| value.parse().ok());
        let unknown = || {
            Diagnostic::error(*name, "a module's only attribute is `deps = \"soft\"` or `deps = \"hard\"`")
        };
        module.set_deps_mode(Some(mode.ok_or_else(unknown)?));
    }
    Ok(())
}

fn declare_cap(text: &str, item: &Item, module: &mut Module) -> Result<(), Diagnostic> {
    let span = item.name.unwrap_or_default();
    let name = &text[span.range()][1..];
    if name == "heap" || name.starts_with('"') {
        return Err(Diagnostic::error(span, format!("a capability cannot be called `@{name}`")));
    }
    module.add_cap(name);
    Ok(())
}

fn declare_function(text: &str, item: &Item, module: &mut Module) -> Result<FuncId, Diagnostic> {
    let span = item.name.unwrap_or_default();
    let signature = item
        .rare
        .as_ref()
        .and_then(|rare| rare.signature.as_ref())
        .expect("the grammar requires a signature");
    let mut function = Function::new(&symbol(text, span)?, signature.resolve(module, Type::Unit)?);
    (function.span, function.private) = (span, item.kind == Kind::Func { private: true });
    for (name, value) in attributes(item) {
        match (&text[name.range()], value) {
            ("noinline", None) => function.noinline = true,
            ("total", None) => function.total = true,
            (other, _) => {
                return Err(Diagnostic::error(*name, format!("unknown attribute `{other}`"))
                    .with_help("a function's attributes are `noinline` and `total`, without a value"));
            }
        }
    }
    if item.kind == Kind::Extern {
        return module.add_extern(function);
    }
    let id = module.add_function(function)?;
    if let Some(graph) = module.graph_mut(id) {
        graph
            .params(graph.body())
            .zip(signature.params())
            .for_each(|(param, (_, span))| graph.set_span(param, span));
    }
    Ok(id)
}
