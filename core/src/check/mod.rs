//! The reachability type-and-effect checker.
//!
//! [`Module::check`] infers the types and effects of the functions that changed since the last check,
//! and of the callers whose view of them changed. Its result, [`Checked`], is the proof of well-typedness
//! that printers, interpreters and back ends ask for.

mod call;
mod call_graph;
mod definition;
mod effects;
mod escape;
mod function;
mod heap;
mod join;
mod messages;
mod module;
mod ops;
mod reach;
mod separation;
mod subtype;
mod type_table;
mod typing;
mod written;

use std::sync::{Arc, OnceLock};

pub use call_graph::CallGraph;
pub(crate) use typing::Summary;
pub use typing::{Access, Key, Typing};

use crate::deps::{Deps, DepsMode, LastWrites};
use crate::diagnostic::Diagnostics;
use crate::ir::{FuncId, Function, Graph, Module};
use crate::types::FnType;

/// The analyses of one function body, and what they assumed about the rest of the module.
#[derive(Debug)]
pub(crate) struct Facts {
    pub(crate) typing: Typing,
    summary: Arc<Summary>,
    declaration: Function,
    callees: Vec<(FuncId, Arc<Summary>)>,
    cap_count: usize,
    recursive: bool,
    /// Whether the body has function values or written qualifiers. Only such code can stop checking when
    /// a value is replaced by one with a more precise type.
    pub(crate) higher_order: bool,
    last_writes: OnceLock<LastWrites>,
    deps: [OnceLock<Deps>; 2],
}

impl Facts {
    pub(crate) fn deps(&self, graph: &Graph, mode: Option<DepsMode>) -> &Deps {
        let mode = mode.unwrap_or_default();
        self.deps[mode as usize].get_or_init(|| Deps::synthesize(graph, &self.typing, mode))
    }

    pub(crate) fn last_writes(&self, graph: &Graph) -> &LastWrites {
        self.last_writes.get_or_init(|| LastWrites::compute(graph, &self.typing))
    }
}

/// A module that is known to be well typed, with its analyses. The methods that take a function panic
/// for one without a body, unless they say otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Checked<'m>(&'m Module);

impl<'m> Checked<'m> {
    /// The module.
    pub fn module(self) -> &'m Module {
        self.0
    }

    /// The functions that have a body, in order, each with its graph and its typing.
    pub fn bodies(self) -> impl Iterator<Item = (FuncId, &'m Graph, &'m Typing)> {
        self.0.functions().filter_map(move |id| Some((id, self.0.graph(id)?, self.typing(id))))
    }

    /// The inferred type of a function or an extern.
    pub fn function_type(self, id: FuncId) -> &'m Arc<FnType> {
        &self.0.symbols.summaries[id.index()].as_ref().expect("the function was removed").ty
    }

    /// The types and effects in a function.
    pub fn typing(self, id: FuncId) -> &'m Typing {
        &self.facts(id).1.typing
    }

    /// The dependency edges in a function, in the module's mode, or soft if it has none.
    pub fn deps(self, id: FuncId) -> &'m Deps {
        let (graph, facts) = self.facts(id);
        facts.deps(graph, self.0.deps_mode())
    }

    /// The write that each access in a function sees.
    pub fn last_writes(self, id: FuncId) -> &'m LastWrites {
        let (graph, facts) = self.facts(id);
        facts.last_writes(graph)
    }

    fn facts(self, id: FuncId) -> (&'m Graph, &'m Facts) {
        let graph = self.0.graph(id).expect("the function has no body");
        (graph, graph.facts.as_deref().expect("every body of a checked module has facts"))
    }
}

impl std::ops::Deref for Checked<'_> {
    type Target = Module;

    fn deref(&self) -> &Module {
        self.0
    }
}

impl Module {
    /// Checks scopes, types, effects and separation. It costs next to nothing for what has not changed.
    ///
    /// It also settles what is written: a parameter's qualifier is saturated, so that no later rewrite
    /// narrows it, and a written type that only repeats the inferred shape is dropped.
    pub fn check(&mut self) -> Result<Checked<'_>, Diagnostics> {
        match module::check(self) {
            Ok(()) => Ok(Checked(self)),
            Err(failure) => Err(failure.errors.into()),
        }
    }

    /// Like [`Module::check`], but first moves into `@heap` each allocation that its own function stores
    /// in a container or passes where `@heap` is demanded. It is for front ends.
    pub fn check_inferring_heap(&mut self) -> Result<Checked<'_>, Diagnostics> {
        heap::infer(self);
        self.check()
    }

    /// The module as checked, if it has not been lent for editing since its last successful check.
    pub fn as_checked(&self) -> Option<Checked<'_>> {
        self.checked.then_some(Checked(self))
    }

    /// Drops all cached analyses, so that the next check starts from nothing.
    pub fn forget_analyses(&mut self) {
        self.checked = false;
        for graph in self.graphs.iter_mut().flatten() {
            Arc::make_mut(graph).facts = None;
        }
    }

    /// The functions that fail to check, if all that is wrong with them is a qualifier or an effect.
    pub(crate) fn qualifier_failures(&mut self) -> Option<Vec<FuncId>> {
        module::check(self).err().filter(|failure| !failure.structural).map(|failure| failure.functions)
    }
}
