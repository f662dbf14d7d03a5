//! Inlining of functions and closures.
//!
//! A call runs its callee's body once, in place, with the arguments for the parameters; in monadic normal
//! form that is a copy and a renaming. Growth stays linear: small functions are copied callees first, so
//! that their size already counts what was inlined into them; a function or lambda with one use is moved,
//! callers first, so that each node moves once; and the whole module has a budget. Recursive functions and
//! lambdas are never unrolled.

mod caller;
mod specialize;

use lstar_core::check::CallGraph;
use lstar_core::prelude::*;

/// What any module may grow to, however small it began.
const MINIMUM_BUDGET: usize = 20_000;

pass! {
    /// Replaces calls of known functions and closures by their bodies.
    "inline" => struct Inline {
        /// Copy callees of at most this many nodes. A private function or a lambda with one use is moved,
        /// whatever its size.
        threshold: usize = 40,
        /// The same for a call that passes a known closure or returns a closure, which inlining may resolve.
        closure_threshold: usize = 400,
        /// Stop copying once the module is this many times its original size, or 20,000 nodes if that is more.
        growth: usize = 4,
    }
}

struct Inliner<'a> {
    options: &'a Inline,
    module: &'a mut Module,
    cx: &'a mut Context,
    calls: CallGraph,
    /// How many more nodes may be copied.
    budget: usize,
    /// The private functions that one call is the only use of. Empty while small functions are copied.
    used_once: Vec<bool>,
}

impl Pass for Inline {
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult {
        let limit = module.original_node_count().saturating_mul(self.growth).max(MINIMUM_BUDGET);
        let (budget, calls) = (limit.saturating_sub(module.node_count()), CallGraph::new(module));
        let order: Vec<FuncId> = calls.bottom_up().flatten().copied().collect();
        let mut inliner = Inliner { options: self, module, cx, calls, budget, used_once: Vec::new() };
        order.iter().for_each(|&id| inliner.inline_into(id));

        inliner.used_once = inliner.find_used_once();
        if inliner.used_once.contains(&true) {
            order.iter().rev().for_each(|&id| inliner.inline_into(id));
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

impl Inliner<'_> {
    fn find_used_once(&self) -> Vec<bool> {
        let module = &*self.module;
        let mut uses = vec![0u32; module.function_bound()];
        if module.functions().any(|id| module.function(id).private) {
            for (_, op) in module.functions().filter_map(|id| module.graph(id)).flat_map(Graph::ops) {
                match op {
                    Op::Call(id) => uses[id.index()] += 1,
                    Op::FuncRef(id) => uses[id.index()] += 2,
                    _ => {}
                }
            }
        }
        let mut used_once = vec![false; uses.len()];
        module
            .functions()
            .for_each(|id| used_once[id.index()] = module.function(id).private && uses[id.index()] == 1);
        used_once
    }
}
