//! The wording of type errors, in the notation of the user's source.

use super::Key;
use super::call::Call;
use super::function::Checker;
use super::separation::Overlap;
use crate::diagnostic::Diagnostic;
use crate::ir::{Arith, Cap, FuncId, Graph, Node, Op, Symbols, Syntax};
use crate::types::{Atom, Defaults, FnType, Naming, QualifiedType, Type, TypeWriter};

impl Symbols {
    pub(crate) fn defaults(&self) -> Defaults {
        Defaults { cap_count: self.caps.len() }
    }

    pub(crate) fn sigil(&self) -> &'static str {
        if self.syntax == Syntax::Gir { "%" } else { "" }
    }

    pub(crate) fn describe_function(&self, id: FuncId) -> String {
        let name = self.get(id).map_or("?", |function| function.name());
        format!("`{}{name}`", if self.syntax == Syntax::Gir { "@" } else { "" })
    }

    fn describe_op(&self, op: Op) -> String {
        format!("`{}`", if self.syntax == Syntax::Gir { op.name() } else { op.symbol() })
    }

    pub(crate) fn describe(&self, graph: &Graph, node: Node) -> String {
        match (graph.name(node), graph.op(node)) {
            (Some(name), _) => format!("`{}{name}`", self.sigil()),
            (_, Op::Const(value)) => format!("`{value}`"),
            (_, Op::FuncRef(id)) => self.describe_function(id),
            (_, Op::Call(id)) => format!("the result of {}", self.describe_function(id)),
            (_, Op::Apply) => "the result of the call".into(),
            (_, Op::Lambda) => "the closure".into(),
            (_, Op::Param) => "the parameter".into(),
            (_, Op::RefNew) => "the new cell".into(),
            (_, Op::ArrayNew) => "the new array".into(),
            (_, op) => format!("the result of {}", self.describe_op(op)),
        }
    }

    pub(crate) fn describe_key(&self, graph: &Graph, key: Key) -> String {
        match (key.node(), key.cap()) {
            (Some(node), _) => self.describe(graph, node),
            (_, Some(cap)) => format!("`@{}`", self.caps[cap.index()]),
            _ => "`@heap`".into(),
        }
    }
}

impl Naming for Checker<'_> {
    fn sigil(&self) -> &str {
        self.symbols.sigil()
    }

    fn node(&self, node: Node) -> String {
        let compared = || self.comparisons.iter().find_map(|comparison| comparison.name_of(node));
        self.graph
            .contains(node)
            .then(|| self.graph.name(node))
            .flatten()
            .or_else(compared)
            .unwrap_or("_")
            .into()
    }

    fn cap(&self, cap: Cap) -> String {
        self.symbols.caps[cap.index()].to_string()
    }

    fn position(&self, node: Node) -> usize {
        node.index()
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Checker<'_> {
    pub(super) fn describe(&self, node: Node) -> String {
        self.symbols.describe(self.graph, node)
    }

    pub(super) fn op_name(&self, node: Node) -> String {
        self.symbols.describe_op(self.graph.op(node))
    }

    pub(super) fn shape(&self, node: Node) -> Type {
        self.symbols.defaults().shape(self.typing.ty(node))
    }

    pub(super) fn show_qualified(&self, ty: &QualifiedType) -> String {
        let mut text = String::new();
        TypeWriter::new(&mut text, self).qualified(ty);
        text
    }

    pub(super) fn show(&self, ty: &Type) -> String {
        self.show_qualified(&self.symbols.defaults().abbreviate(ty).into())
    }

    pub(super) fn show_shape(&self, ty: &Type) -> String {
        self.show_qualified(&self.symbols.defaults().shape(ty).into())
    }

    pub(super) fn show_path(&self, from: Key, to: Key) -> String {
        let (graph, reach) = (self.graph, &self.typing.reach);
        // A lambda's qualifier also has the names in its effects. The user looks for those in its body.
        let is_visible_step = |from: Key, to: Key| match (from.node(), to.node()) {
            (Some(lambda), Some(value)) if graph.op(lambda) == Op::Lambda => {
                let around =
                    |user| std::iter::successors(Some(user), |&node| graph.owner(graph.parent(node)));
                graph.users(value).take(100).any(|user| around(user).take(100).any(|owner| owner == lambda))
            }
            _ => true,
        };
        let path = reach
            .path(from, to, is_visible_step)
            .or_else(|| reach.path(from, to, |_, _| true))
            .unwrap_or_default();
        let mut names: Vec<_> = path.iter().map(|&key| self.symbols.describe_key(self.graph, key)).collect();
        if names.len() > 8 {
            names.splice(4..names.len() - 3, ["…".into()]);
        }
        names.join(" -> ")
    }

    #[cold]
    pub(super) fn wrong_arity(&mut self, node: Node, expected: usize, found: usize) {
        let message = format!("{} takes {}, but has {found}", self.op_name(node), count(expected, "operand"));
        self.error(Diagnostic::error(self.graph.span(node), message));
    }

    #[cold]
    pub(super) fn wrong_operand(&mut self, node: Node, index: usize, expected: &str) {
        let operand = self.graph.operands(node)[index];
        let error = self.wrong_type(node, operand, format!("{} needs {expected}", self.op_name(node)));
        let negates = self.graph.op(node) == Op::RefGet && *self.typing.ty(operand) == Type::Bool;
        self.error(match negates && self.symbols.syntax == Syntax::Direct {
            true => error.with_help("`!` reads a cell; `not` negates"),
            false => error,
        });
    }

    fn wrong_type(&self, node: Node, operand: Node, needs: String) -> Diagnostic {
        let found = self.show_shape(self.typing.ty(operand));
        let error = Diagnostic::error(
            self.graph.span(node),
            format!("{needs}, but {} has type `{found}`", self.describe(operand)),
        )
        .with_label(self.graph.span(operand), format!("this is `{found}`"));
        match self.typing.ty(operand) {
            Type::Ref(_) => error.with_help(format!(
                "to use what a cell holds, read it with {}",
                self.symbols.describe_op(Op::RefGet)
            )),
            _ => error,
        }
    }

    #[cold]
    pub(super) fn wrong_arith(&mut self, node: Node, op: Arith) -> Type {
        let operands = self.graph.operands(node);
        let is_allowed = |ty: &Type| *ty == Type::Unknown || op.operand_types().contains(ty);
        if let Some(index) = operands.iter().position(|&operand| !is_allowed(self.typing.ty(operand))) {
            let allowed: Vec<_> =
                op.operand_types().iter().map(|ty| format!("`{}`", self.show(ty))).collect();
            self.wrong_operand(node, index, &allowed.join(" or "));
        } else {
            let [a, b] = [0, 1].map(|index| self.show(self.typing.ty(operands[index])));
            let [to_f64, to_i64] =
                [Arith::ToF64, Arith::ToI64].map(|op| self.symbols.describe_op(Op::Arith(op)));
            let message =
                format!("{} needs operands of one type, but has `{a}` and `{b}`", self.op_name(node));
            self.error(
                Diagnostic::error(self.graph.span(node), message)
                    .with_help(format!("{to_f64} and {to_i64} convert numbers")),
            );
        }
        op.result_type().unwrap_or_default()
    }

    fn callee_name(&self, call: &Call<'_>) -> String {
        match self.graph.op(call.node) {
            Op::Call(id) => self.symbols.describe_function(id),
            _ => self.describe(self.graph.operands(call.node)[0]),
        }
    }

    fn param_name(&self, call: &Call<'_>, index: usize) -> String {
        let name = call.ty.params[index].name.as_ref();
        name.map_or_else(
            || format!("parameter {}", index + 1),
            |name| format!("parameter `{}{name}`", self.sigil()),
        )
    }

    pub(super) fn wrong_argument_count(&mut self, call: &Call<'_>) {
        let takes = count(call.ty.params.len(), "argument");
        let message = format!("{} takes {takes}, but gets {}", self.callee_name(call), call.arguments.len());
        let help = format!("its type is `{}`", self.show_shape(&call.ty.clone().into()));
        self.error(Diagnostic::error(self.graph.span(call.node), message).with_help(help));
    }

    pub(super) fn wrong_argument(&mut self, call: &Call<'_>, index: usize) {
        let expected = self.show_shape(&call.ty.params[index].ty.ty);
        let needs =
            format!("{} of {} needs `{expected}`", self.param_name(call, index), self.callee_name(call));
        self.error(self.wrong_type(call.node, call.arguments[index], needs));
    }

    pub(super) fn separation_error(&mut self, call: &Call<'_>, index: usize, overlaps: &[Overlap]) {
        if self.has_enough_errors() {
            return;
        }
        let (graph, Overlap { key, other }) = (self.graph, overlaps[0]);
        let (param, callee) = (self.param_name(call, index), self.callee_name(call));
        let shared = self.symbols.describe_key(graph, key);
        let argument_path = |index: usize| {
            let path = self.show_path(call.arguments[index].into(), key);
            (graph.span(call.arguments[index]), format!("{} -> {path}", self.param_name(call, index)))
        };
        let (message, second) = match (other, call.callee) {
            (Some(other), _) => {
                let other_param = self.param_name(call, other);
                (
                    format!(
                        "{other_param} and {param} of {callee} must be separate, but both reach {shared}"
                    ),
                    argument_path(other),
                )
            }
            (None, from) => {
                let path = match from.and_then(Key::node) {
                    Some(value) => (graph.span(value), self.show_path(value.into(), key)),
                    None => (Default::default(), format!("{callee} -> {shared}")),
                };
                (format!("{param} must be separate from {callee} itself, but both reach {shared}"), path)
            }
        };
        let first = argument_path(index);
        let annotation = self.annotation_allowing(call, index, overlaps);
        let help = format!(
            "the paths are {} and {}; to allow the call, declare the parameter as `{annotation}`",
            first.1, second.1
        );
        let error = Diagnostic::error(graph.span(call.node), message).with_help(help);
        self.violation(error.with_label(first.0, first.1).with_label(second.0, second.1));
    }

    /// The parameter as it would have to be written. It names what is shared where that can be done at
    /// the definition, and else says `*`.
    fn annotation_allowing(&self, call: &Call<'_>, index: usize, overlaps: &[Overlap]) -> String {
        let graph = self.graph;
        let is_lambda =
            graph.op(call.node) == Op::Apply && graph.op(graph.operands(call.node)[0]) == Op::Lambda;
        // Without a sigil, these words mean something else in a type.
        let is_usable = |name: &str| !self.sigil().is_empty() || !matches!(name, "_" | "self" | "new");
        let can_be_named = |&node: &Node| {
            let name = graph.name(node);
            is_lambda
                && name.is_some_and(is_usable)
                && graph.ops().all(|(other, _)| other == node || graph.name(other) != name)
        };
        let name = |overlap: &Overlap| match overlap.other {
            Some(other) => {
                call.ty.params[other].name.as_deref().is_some_and(is_usable).then(|| Atom::param(other))
            }
            None => overlap.key.node().filter(can_be_named).map(Atom::Node),
        };
        let names: Option<Vec<Atom>> =
            if overlaps.len() <= 8 { overlaps.iter().map(name).collect() } else { None };
        let Type::Fn(ty) = self.symbols.defaults().abbreviate(&call.ty.clone().into()) else {
            return String::new();
        };
        let mut ty = FnType::clone(&ty);
        let permission = &mut ty.params[index].ty.qualifier;
        let written = permission.take().unwrap_or_default();
        *permission = Some(match names {
            Some(names) => written.union(&names),
            None => written.filter(|atom| atom == Atom::Heap).union(&[Atom::Any]),
        });
        let mut text = String::new();
        TypeWriter::new(&mut text, self).param(&ty, index);
        text
    }
}
