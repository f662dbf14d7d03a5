//! Passes that go wrong on purpose, or do what is hard for the boundary, for `plugins/lit-tests`.

use lstar_plugin::prelude::*;

lstar_plugin::export!();

pass! {
    /// Does one wrong thing to the first `arith.add` of each function.
    "fault" => struct Fault {
        /// `panic`, `fail`, `remove`, `mistype`, `hoist` or `miscompile`.
        kind: String = "miscompile".into(),
    }
}

impl FunctionPass for Fault {
    fn run(&self, graph: &mut Graph, _: &mut FunctionContext<'_>) -> PassResult {
        let is_add = |&node: &Node| graph.op(node) == Op::Arith(Arith::Add);
        let Some(add) = graph.all_nodes().into_iter().find(is_add) else { return Ok(()) };
        let operands = graph.operands(add).to_vec();
        match self.kind.as_str() {
            "panic" => panic!("cannot add {} operands", operands.len()),
            "remove" => graph.remove(add),
            "mistype" => graph.rewrite(add, Op::RefGet, &operands[..1]),
            "hoist" => graph.move_to(add, Place::Before(graph.first(graph.body()))),
            "miscompile" => graph.rewrite(add, Op::Arith(Arith::Sub), &operands),
            _ => {
                let error = Diagnostic::error(graph.span(add), "additions are forbidden");
                return Err(error
                    .with_label(graph.span(operands[1]), "an operand")
                    .with_help("subtract")
                    .into());
            }
        }
        Ok(())
    }
}

pass! {
    /// Edits each function and undoes the edit, so that the module is sent back as it came.
    "touch" => struct Touch {}
}

impl FunctionPass for Touch {
    fn run(&self, graph: &mut Graph, _: &mut FunctionContext<'_>) -> PassResult {
        let node = graph.insert(Place::End(graph.body()), Op::Const(Constant::Unit), &[]);
        graph.remove(node);
        Ok(())
    }
}

pass! {
    /// Adds an extern to the module.
    "declare" => struct Declare {}
}

impl Pass for Declare {
    fn run(&self, module: &mut Module, _: &mut Context) -> PassResult {
        let name = format!("declared{}", module.functions().count());
        module.add_extern(Function::new(&name, lstar_plugin::types::FnType::new([], Type::Unit)))?;
        Ok(())
    }
}
