//! Running one pass, and collecting what it reports.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::{FunctionContext, Pass, PassResult};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, Span};
use crate::ir::{FuncId, Graph, Module};

/// Below this many nodes, starting threads costs more than it gains.
pub(crate) const PARALLEL_NODES: usize = 20_000;

/// Runs passes, and collects their messages and statistics.
#[derive(Debug, Default)]
pub struct Context {
    remarks: bool,
    messages: Vec<Diagnostic>,
    statistics: BTreeMap<String, u64>,
}

impl Context {
    /// Runs one pass, and says whether it changed the module.
    ///
    /// The module is checked before the pass. What the pass leaves is checked by whatever comes next.
    pub fn run(&mut self, pass: &dyn Pass, module: &mut Module) -> Result<bool, Diagnostics> {
        module.check()?;
        module.original_node_count = Some(module.original_node_count());
        let higher_order = |graph: &Arc<Graph>| graph.facts.as_ref().is_some_and(|facts| facts.higher_order);
        let may_fail = pass.refines_types() && module.graphs.iter().flatten().any(higher_order);
        let before = may_fail.then(|| module.clone());
        let edits = edit_counts(module);
        pass.run(module, self)?;
        if let Some(before) = before {
            self.undo_where_ill_typed(module, before);
        }
        Ok(edits != edit_counts(module))
    }

    /// Checks the module, then calls `run` on every function body, in parallel.
    pub fn for_each_function(
        &mut self,
        module: &mut Module,
        run: impl Fn(&mut Graph, &mut FunctionContext<'_>) -> PassResult + Sync,
    ) -> PassResult {
        self.for_functions(module, |_| true, run)
    }

    pub(super) fn for_functions(
        &mut self,
        module: &mut Module,
        wanted: fn(&Graph) -> bool,
        run: impl Fn(&mut Graph, &mut FunctionContext<'_>) -> PassResult + Sync,
    ) -> PassResult {
        module.check()?;
        module.checked = false;
        let parallel = module.graphs.len() > 1 && module.node_count() >= PARALLEL_NODES;
        let (symbols, remarks) = (&module.symbols, self.remarks);
        let run_one = |(index, graph): (usize, &mut Option<Arc<Graph>>)| {
            let graph = Arc::make_mut(graph.as_mut().filter(|graph| wanted(graph))?);
            let facts = graph.facts.clone()?;
            let mut cx = FunctionContext::new(FuncId(index as u32), symbols, &facts, graph.edits, remarks);
            let result = run(graph, &mut cx);
            // The pass may have put another graph, with other facts, in the place of this one.
            graph.facts.take_if(|left| !Arc::ptr_eq(left, &facts));
            Some((result, cx.messages, cx.statistics))
        };
        let outcomes: Vec<_> = if parallel {
            module.graphs.par_iter_mut().enumerate().filter_map(run_one).collect()
        } else {
            module.graphs.iter_mut().enumerate().filter_map(run_one).collect()
        };
        module.checked = module.graphs.iter().flatten().all(|graph| graph.facts.is_some());
        let mut errors = Vec::new();
        for (result, messages, statistics) in outcomes {
            errors.extend(result.err().into_iter().flatten());
            self.messages.extend(messages);
            statistics.into_iter().for_each(|(name, amount)| self.count(name, amount));
        }
        if errors.is_empty() { Ok(()) } else { Err(errors.into()) }
    }

    /// Whether the user asked for remarks.
    pub fn wants_remarks(&self) -> bool {
        self.remarks
    }

    /// Turns remarks on or off. They start off.
    pub fn set_wants_remarks(&mut self, wanted: bool) {
        self.remarks = wanted;
    }

    /// Says what the pass did or declined to do, if the user asked for remarks.
    pub fn remark(&mut self, span: Span, message: impl FnOnce() -> String) {
        if self.remarks {
            self.report(Diagnostic::new(Severity::Remark, span, message()));
        }
    }

    /// Shows the user a warning or a finding, whether or not they asked for remarks.
    pub fn report(&mut self, message: Diagnostic) {
        self.messages.push(message);
    }

    /// Adds to a statistic.
    pub fn count(&mut self, name: &str, amount: u64) {
        match self.statistics.get_mut(name) {
            Some(total) => *total = total.saturating_add(amount),
            None => drop(self.statistics.insert(name.into(), amount)),
        }
    }

    /// The messages since the last call, in order.
    pub fn take_messages(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.messages)
    }

    /// The statistics since the last call.
    pub fn take_statistics(&mut self) -> BTreeMap<String, u64> {
        std::mem::take(&mut self.statistics)
    }

    /// See [`Pass::refines_types`]. Each step is tried only if the one before was not enough: inferring
    /// what the failing functions had written, restoring those functions, and restoring all.
    fn undo_where_ill_typed(&mut self, module: &mut Module, before: Module) {
        let Some(failing) = module.qualifier_failures() else { return };
        let defaults = module.symbols.defaults();
        for id in failing {
            module.graph_mut(id).into_iter().for_each(|graph| graph.drop_optional_types(defaults));
        }
        let Some(failing) = module.qualifier_failures() else { return };
        for id in failing.into_iter().filter(|&id| before.graph(id).is_some()) {
            let function = before.function(id);
            self.count("functions left unchanged to keep their types", 1);
            self.remark(function.span, || {
                format!(
                    "`{}` is left unchanged: a written qualifier or effect would no longer hold",
                    function.name()
                )
            });
            module.graphs[id.index()].clone_from(&before.graphs[id.index()]);
        }
        if module.check().is_err() {
            *module = before;
        }
    }
}

fn edit_counts(module: &Module) -> (u64, Vec<Option<u64>>) {
    (module.edits, module.graphs.iter().map(|graph| graph.as_ref().map(|graph| graph.edits)).collect())
}
