//! One function of the module, with its lambdas, as C functions.

mod closure;
mod control;
mod expression;
mod operation;
mod print;

use std::collections::BTreeSet;

use lstar_core::prelude::*;

use crate::analysis::{Analysis, Storage};
use crate::code::Code;
use crate::program::Program;
use crate::types::{is_counted, owner};

pub(crate) use print::print_value;

struct Writer<'a, 'm> {
    program: &'a mut Program<'m>,
    id: FuncId,
    analysis: &'a Analysis<'m>,
    graph: &'m Graph,
    typing: &'m Typing,
    /// The lambdas that have been met, whose code is still to be written.
    pending_lambdas: Vec<Node>,
    code: Code,
    /// Whether the current C function has a call that may lead back to it.
    may_recurse: bool,
    /// The owned values that end with the current statement, and that nothing has taken over.
    dying: BTreeSet<Node>,
    /// The accesses that the test before the current loop has shown to be in range.
    tested_accesses: Vec<Node>,
}

pub(crate) fn write(program: &mut Program<'_>, id: FuncId) -> Result<(), Diagnostic> {
    let analysis = &Analysis::new(program.module, id)?;
    let (graph, ty) = (analysis.graph, program.module.function_type(id));
    let param_name = |index| Some(program.names.local(graph, graph.param(graph.body(), index), ""));
    let head = program.types.head(program.names.function(id), ty, None, param_name);
    let linkage = if program.names.is_exported(id) { "" } else { "static " };
    let mut writer = Writer {
        program,
        id,
        analysis,
        graph,
        typing: analysis.typing,
        pending_lambdas: Vec::new(),
        code: Code::default(),
        may_recurse: false,
        dying: BTreeSet::new(),
        tested_accesses: Vec::new(),
    };
    writer.define(&format!("{linkage}{head}"), graph.body());
    while let Some(lambda) = writer.pending_lambdas.pop() {
        writer.define_lambda(lambda);
    }
    Ok(())
}

impl Writer<'_, '_> {
    /// Ends the C function that `code` has begun, with the statements of `body`.
    fn define(&mut self, head: &str, body: Region) {
        self.function_body(body);
        let check = if self.may_recurse { "    LS_ENTER();\n" } else { "" };
        self.program.may_run_on |= std::mem::take(&mut self.may_recurse);
        let code = std::mem::take(&mut self.code);
        self.program.definitions.extend(["\n", head, " {\n", check, code.text(), "}\n"]);
    }

    fn name(&self, node: Node) -> String {
        self.helper_name(node, "")
    }

    fn helper_name(&self, node: Node, role: &str) -> String {
        self.program.names.local(self.graph, node, role)
    }

    /// Declares the node's variable with a value; only evaluates that, if the node is of type unit.
    fn bind(&mut self, node: Node, value: &str) {
        match self.typing.ty(node) {
            Type::Unit => self.code.statement(value),
            ty => self.declare(ty, &self.name(node), value),
        }
    }

    fn declare(&mut self, ty: &Type, name: &str, value: &str) {
        let variable = self.program.types.variable(ty, name);
        self.code.statement(&format!("{variable} = {value}"));
    }

    /// The value, with a reference for whoever receives it: its own if it ends here, or else a new one.
    fn hand_over(&mut self, value: Node) -> String {
        let text = self.value(value);
        if !self.dying.remove(&value) {
            self.retain(value, &text);
        }
        text
    }

    fn retain(&mut self, value: Node, text: &str) {
        let ty = self.typing.ty(value);
        if is_counted(ty) {
            self.code.statement(&format!("ls_retain({})", owner(ty, text)));
        }
    }

    fn begin_statement(&mut self, statement: Node) {
        self.dying = self.analysis.ownership.dying_at(statement).iter().copied().collect();
    }

    fn release_dying(&mut self) {
        for value in std::mem::take(&mut self.dying) {
            let ty = self.typing.ty(value);
            let object = match (self.analysis.storage[value], ty.element()) {
                (Storage::Variable | Storage::Stack, Some(held)) => owner(held, &self.contents(value)),
                _ => owner(ty, &self.name(value)),
            };
            self.code.statement(&format!("ls_release({object})"));
        }
    }
}
