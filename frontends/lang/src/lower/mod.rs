//! The translation from direct style to monadic normal form.
//!
//! Each expression becomes a node after those of its operands, so the order of nodes is the order of
//! evaluation. The translation needs no types: the core's checker infers them, and words the errors.

mod body;
mod call;
mod reword;

use lstar_core::diagnostic::{Diagnostic, Diagnostics, Span};
use lstar_core::ir::{self, FuncId, Module, Node, Syntax};
use lstar_core::types::{FnType, Type};
use rayon::prelude::*;

use crate::syntax::{Function, Tree};

/// Below this many expressions, starting threads costs more than it saves.
const PARALLEL_SIZE: usize = 20_000;

/// What `let y = x` becomes, where `x` is a local name.
#[derive(Clone, Copy, PartialEq)]
enum Alias {
    /// Nothing: `y` is the same node, and loses no precision.
    SameNode,
    /// A node called `y`, so that messages can speak of it.
    OwnNode,
}

pub(crate) fn module(tree: &Tree<'_>) -> Result<Module, Diagnostics> {
    checked_module(tree, Alias::SameNode).map_err(|errors| reword::in_source_terms(tree, errors))
}

fn checked_module(tree: &Tree<'_>, alias: Alias) -> Result<Module, Diagnostics> {
    let (mut module, mut errors) = (Module::default(), Vec::new());
    module.set_syntax(Syntax::Direct);
    for &cap in &tree.caps {
        errors.extend(declare_cap(&mut module, tree.text(cap), cap).err());
    }
    let mut definitions = Vec::new();
    for function in &tree.functions {
        match declare(&mut module, tree, function, &mut errors) {
            Ok(id) => definitions.extend(function.body.map(|_| (id, function))),
            Err(error) => errors.push(error),
        }
    }
    let translate =
        |&(id, function): &(FuncId, &Function)| body::translate(tree, &module, id, function, alias);
    let bodies: Vec<_> = match tree.len() > PARALLEL_SIZE && definitions.len() > 1 {
        true => definitions.par_iter().map(translate).collect(),
        false => definitions.iter().map(translate).collect(),
    };
    let mut statements = Vec::new();
    for ((id, _), body) in definitions.into_iter().zip(bodies) {
        *module.graph_mut(id).expect("a definition has a graph") = body.graph;
        statements.extend(body.unit_statements.into_iter().map(|node| (id, node)));
        errors.extend(body.errors);
    }
    if errors.is_empty() {
        errors = check(&mut module, &statements)?;
    }
    if errors.is_empty() { Ok(module) } else { Err(errors.into()) }
}

fn declare_cap(module: &mut Module, name: &str, span: Span) -> Result<(), Diagnostic> {
    if name == "heap" {
        return Err(Diagnostic::error(span, "`@heap` is no capability").with_help("choose another name"));
    }
    module.add_cap(name);
    Ok(())
}

/// A function with a faulty signature is declared all the same, so that its uses are no further errors.
fn declare(
    module: &mut Module,
    tree: &Tree<'_>,
    function: &Function,
    errors: &mut Vec<Diagnostic>,
) -> Result<FuncId, Diagnostic> {
    let signature = function.signature.resolve(module, Type::Unit).unwrap_or_else(|error| {
        errors.push(error);
        stand_in(&function.signature)
    });
    let name = tree.text(function.name);
    let mut declaration = ir::Function::new(name, signature);
    declaration.private = !function.public && name != "main" && function.body.is_some();
    (declaration.noinline, declaration.total) = (function.noinline, function.total);
    declaration.span = function.name;
    if function.body.is_some() { module.add_function(declaration) } else { module.add_extern(declaration) }
}

/// A signature with the right number of parameters, for a module that is never checked.
fn stand_in(signature: &lstar_core::text::SignatureSyntax) -> FnType {
    FnType::new(signature.params().map(|_| lstar_core::types::Param::new("_", Type::Unit)), Type::Unit)
}

/// Checks the module, then the one rule that the IR knows nothing of. Without it, `if c { 1 } else { 2 } - 3`
/// would silently give -3.
fn check(module: &mut Module, unit_statements: &[(FuncId, Node)]) -> Result<Vec<Diagnostic>, Diagnostics> {
    let checked = module.check_inferring_heap()?;
    let with_value = unit_statements.iter().filter(|&&(id, node)| *checked.typing(id).ty(node) != Type::Unit);
    let error = |&(id, node): &(FuncId, Node)| {
        let span = checked.graph(id).map(|graph| graph.span(node)).unwrap_or_default();
        Diagnostic::error(span, "this statement gives a value, but has no `;`")
            .with_help("add a `;` after it to drop the value, or put it in parentheses to use it")
    };
    Ok(with_value.map(error).collect())
}
