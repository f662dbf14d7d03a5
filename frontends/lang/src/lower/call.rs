//! Names and calls. A name is looked up among the locals, then the top-level functions, then the built-ins.

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::ir::{Op, Place, PrintItem};

use super::body::{Body, Task};
use crate::syntax::{Expr, Kind};
use crate::{builtin, habits};

/// How many names a misspelt one is compared with, so that errors stay cheap in a huge program.
const MAX_CANDIDATES: usize = 1000;

impl Body<'_> {
    #[inline]
    pub(super) fn name(&mut self, span: Span) {
        let name = self.tree.text(span);
        if let Some(node) = self.scopes.get(name) {
            self.values.push(Some(node));
        } else if let Some(id) = self.module.find_function(name) {
            self.push(Op::FuncRef(id), &[], span);
        } else {
            self.fail(|body| body.unknown_name(name, span));
        }
    }

    fn unknown_name(&self, name: &str, span: Span) -> Diagnostic {
        if builtin::find(name).is_some() {
            return Diagnostic::error(span, format!("the built-in `{name}` can only be called"))
                .with_help("to pass it on, wrap it in a lambda, as in `fn(x: f64) { sqrt(x) }`");
        } else if name == "_" {
            return Diagnostic::error(span, "`_` binds nothing, so it has no value").with_help("use a name");
        }
        let error = Diagnostic::error(span, format!("unknown name `{name}`"));
        let is_being_bound = self.tasks.iter().rev().take(MAX_CANDIDATES).any(|task| {
            let Task::Bind(binding, _) = *task else { return false };
            matches!(self.tree.kind(binding), Kind::Let { name: bound, .. } if self.tree.text(bound) == name)
        });
        if is_being_bound {
            return error.with_help(format!(
                "a `let` cannot see its own name; a local function `fn {name}(…) {{ … }}` may call itself"
            ));
        } else if let Some(help) = habits::for_word(name) {
            return error.with_help(help);
        }
        let functions = self.tree.functions.iter().map(|function| self.tree.text(function.name));
        let known = self.scopes.names().take(MAX_CANDIDATES).chain(functions.take(MAX_CANDIDATES));
        error
            .with_help("a local name is in scope from its definition to the end of its block")
            .with_nearest(name, known.chain(builtin::all().map(|builtin| builtin.0 as &str)))
    }

    pub(super) fn visit_call(&mut self, call: Expr) {
        let children = self.tree.children(call);
        let name = self.tree.name(children[0]).filter(|name| self.scopes.get(name).is_none());
        let op = name
            .and_then(|name| self.module.find_function(name).map(Op::Call).or_else(|| builtin::find(name)));
        match op {
            Some(Op::Print) => self.after(&self.printed(call).1, Task::Call(call, Op::Print)),
            Some(op) => self.after(&children[1..], Task::Call(call, op)),
            None => self.after(children, Task::Call(call, Op::Apply)),
        }
    }

    pub(super) fn build_call(&mut self, call: Expr, op: Op) {
        let (span, children) = (self.tree.span(call), self.tree.children(call));
        if op == Op::Print {
            let (items, operands) = self.printed(call);
            self.take_operands(&operands);
            let node = self.graph.insert_print(Place::End(self.region), &items, &self.operands);
            self.graph.set_span(node, span);
            self.values.push(None);
        } else {
            self.operation(op, &children[usize::from(op != Op::Apply)..], span);
        }
    }

    /// The parts of the line that a call of `print` writes, and the expressions for those that are no text.
    fn printed(&self, call: Expr) -> (Vec<PrintItem>, Vec<Expr>) {
        let (tree, mut operands) = (self.tree, Vec::new());
        let is_free =
            |name: &&str| self.scopes.get(name).is_none() && self.module.find_function(name).is_none();
        let item = |&argument: &Expr| {
            let (item, operand) = match (tree.kind(argument), tree.children(argument)) {
                (Kind::Text(index), _) => return PrintItem::Text(tree.strings[index as usize].clone()),
                (Kind::Call, &[format, operand]) => match tree.name(format).filter(is_free) {
                    Some("fixed") => (PrintItem::Fixed, operand),
                    Some("char") => (PrintItem::Char, operand),
                    _ => (PrintItem::Value, argument),
                },
                _ => (PrintItem::Value, argument),
            };
            operands.push(operand);
            item
        };
        let items = tree.children(call)[1..].iter().map(item).collect();
        (items, operands)
    }
}
