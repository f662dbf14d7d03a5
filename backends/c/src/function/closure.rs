//! Closures, their code, and calls.

use lstar_core::prelude::*;
use lstar_core::types::FnType;

use super::Writer;
use crate::analysis::Storage;
use crate::types::{is_counted, owner};

impl<'m> Writer<'_, 'm> {
    pub(super) fn lambda_name(&self, lambda: Node, role: &str) -> String {
        self.program.names.lambda(self.id, self.graph, lambda, role)
    }

    fn function_type(&self, closure: Node) -> &'m FnType {
        self.typing.ty(closure).as_fn().expect("the module is checked")
    }

    fn lambda_head(&mut self, lambda: Node) -> String {
        let (graph, ty, body) = (self.graph, self.function_type(lambda), self.graph.region(lambda, 0));
        let (code, closure) = (self.lambda_name(lambda, ""), self.name(lambda));
        let param_name = |index| Some(self.program.names.local(graph, graph.param(body, index), ""));
        self.program.types.head(&code, ty, Some(&closure), param_name)
    }

    pub(super) fn make_closure(&mut self, lambda: Node) {
        self.pending_lambdas.push(lambda);
        let (head, code) = (self.lambda_head(lambda), self.lambda_name(lambda, ""));
        let (storage, captures) = (self.analysis.storage[lambda], self.analysis.captures.of(lambda));
        if storage == Storage::Static {
            return self.program.declare_constant_closure(&head, &code, &self.lambda_name(lambda, "value"));
        }
        let (layout, env) = (self.lambda_name(lambda, "env"), self.helper_name(lambda, "env"));
        let mut fields = String::new();
        for &value in captures {
            let name = self.name(value);
            fields += &format!("    {};\n", self.program.types.variable(self.typing.ty(value), &name));
        }
        self.program.declarations +=
            &format!("static {head};\nstruct {layout} {{\n    ls_closure closure;\n{fields}}};\n");
        if storage == Storage::Stack {
            let values = self.values(captures).join(", ");
            self.code.statement(&format!(
                "struct {layout} {env} = {{{{LS_UNCOUNTED, (ls_code){code}}}, {values}}}"
            ));
            return self.bind(lambda, &format!("&{env}.closure"));
        }
        let class = self.declare_class(lambda, &layout);
        self.code.statement(&format!("struct {layout} *{env} = ls_allocate(sizeof *{env}, {class}, false)"));
        self.code.statement(&format!("{env}->closure.code = (ls_code){code}"));
        for &value in captures {
            let text = self.hand_over(value);
            self.code.statement(&format!("{env}->{} = {text}", self.name(value)));
        }
        self.bind(lambda, &format!("&{env}->closure"));
    }

    /// Tells the runtime which references a closure on the heap holds. Returns its `ls_class *`.
    fn declare_class(&mut self, lambda: Node, layout: &str) -> String {
        let counted =
            self.analysis.captures.of(lambda).iter().filter(|&&value| is_counted(self.typing.ty(value)));
        let object = |value| owner(self.typing.ty(value), &format!("env->{}", self.name(value)));
        let visits: String =
            counted.map(|&value| format!("    visit({}, context);\n", object(value))).collect();
        if visits.is_empty() {
            return "NULL".to_owned();
        }
        let (children, class) = (self.lambda_name(lambda, "children"), self.lambda_name(lambda, "class"));
        self.program.declarations += &format!(
            "static void {children}(ls_object *object, ls_visitor *visit, void *context) {{\n    \
             struct {layout} *env = (struct {layout} *)object;\n{visits}}}\n\
             static const ls_class {class} = {{{children}, false}};\n"
        );
        format!("&{class}")
    }

    pub(super) fn define_lambda(&mut self, lambda: Node) {
        let (layout, env) = (self.lambda_name(lambda, "env"), self.helper_name(lambda, "env"));
        let captures = self.analysis.captures.of(lambda);
        if !captures.is_empty() {
            self.code
                .statement(&format!("struct {layout} *{env} = (struct {layout} *){}", self.name(lambda)));
        }
        for &value in captures {
            self.bind(value, &format!("{env}->{}", self.name(value)));
        }
        let head = self.lambda_head(lambda);
        self.define(&format!("static {head}"), self.graph.region(lambda, 0));
    }

    pub(super) fn call_function(&mut self, node: Node, callee: FuncId, arguments: &[Node]) {
        self.may_recurse |= self.program.is_recursive_call(self.id, callee);
        let name = self.program.names.function(callee).to_owned();
        self.call(node, &name, arguments);
    }

    pub(super) fn call_closure(&mut self, node: Node) {
        let operands = self.graph.operands(node);
        let closure = operands[0];
        let code = match self.graph.op(closure) {
            Op::FuncRef(callee) => return self.call_function(node, callee, &operands[1..]),
            Op::Lambda => {
                self.may_recurse |= self.analysis.captures.is_recursive_call(node);
                self.lambda_name(closure, "")
            }
            _ => {
                self.may_recurse = true;
                let pointer = self.program.types.head("(*)", self.function_type(closure), Some(""), |_| None);
                format!("(({pointer}){}->code)", self.name(closure))
            }
        };
        self.call(node, &code, operands);
    }

    fn call(&mut self, node: Node, code: &str, arguments: &[Node]) {
        let passed: Vec<_> =
            arguments.iter().copied().filter(|&value| *self.typing.ty(value) != Type::Unit).collect();
        let arguments = self.values(&passed).join(", ");
        self.bind(node, &format!("{code}({arguments})"));
    }
}
