//! The cost of crossing to a plugin and back, for the benchmark.

use lstar_plugin::prelude::*;

pass! {
    /// Visits every function, and changes nothing.
    "nothing" => struct Nothing {}
}

impl FunctionPass for Nothing {
    fn run(&self, _: &mut Graph, _: &mut FunctionContext<'_>) -> PassResult {
        Ok(())
    }
}
