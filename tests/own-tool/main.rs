//! A tool with passes of its own, as a user would build it, and the lit tests in this folder that run it.
//! Its passes are wrong on purpose, to test the flags that find the pass at fault.

use std::process::ExitCode;

use lstar_opt::lstar_core::prelude::*;

const TOOL: &str = "faulty-opt";

pass! {
    /// Goes wrong in a chosen way.
    "faulty" => struct Faulty {
        /// One of `value`, `drop-print`, `drop-loop`, `endless`, `type`, `scope`, `panic` and `refuse`.
        how: String = "value".into(),
    }
}

impl FunctionPass for Faulty {
    fn run(&self, graph: &mut Graph, _: &mut FunctionContext<'_>) -> PassResult {
        for node in graph.all_nodes().into_iter().rev() {
            match (self.how.as_str(), graph.op(node), graph.constant(node)) {
                ("value", _, Some(Constant::I64(1))) => graph.rewrite(node, Op::Const(Constant::I64(0)), &[]),
                ("endless", _, Some(Constant::Bool(_))) => {
                    graph.rewrite(node, Op::Const(Constant::Bool(true)), &[])
                }
                ("type", _, Some(Constant::I64(_))) => {
                    graph.rewrite(node, Op::Const(Constant::Bool(true)), &[])
                }
                ("drop-print", Op::Print, _) | ("drop-loop", Op::While, _) | ("scope", _, Some(_)) => {
                    graph.remove(node)
                }
                ("panic", Op::Print, _) => panic!("cannot handle `{}`", Op::Print.name()),
                ("refuse", Op::Print, _) => {
                    return Err(Diagnostic::error(graph.span(node), "no printing").into());
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    if std::env::args().next().is_some_and(|name| name.ends_with(TOOL)) {
        return lstar_opt::main();
    }
    lstar_lit::Suite::new("tests/own-tool").tool(TOOL, std::env::current_exe().unwrap()).main()
}
