//! Whole programs: functions, externs and capabilities.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Cap, FuncId, Graph};
use crate::check::Summary;
use crate::deps::DepsMode;
use crate::diagnostic::{Diagnostic, Span};
use crate::types::FnType;

/// The notation in which messages give names, types and operations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// `%x`, `@f`, `ref.get`
    #[default]
    Gir,
    /// `x`, `f`, `!`
    Direct,
}

/// What the rest of a module sees of a function or an extern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    name: Arc<str>,
    /// The signature as written. On a definition, what it leaves out is inferred.
    pub signature: Arc<FnType>,
    /// Whether it may be removed when unused. A module keeps its `main` public.
    pub private: bool,
    /// Whether `inline` must leave its calls.
    pub noinline: bool,
    /// Whether the author vouches that it neither traps nor diverges. It is then never inlined.
    pub total: bool,
    /// Where it is declared.
    pub span: Span,
}

impl Function {
    /// A public function without attributes. The name has no `@`.
    pub fn new(name: &str, signature: FnType) -> Self {
        let signature = Arc::new(signature);
        Self {
            name: name.into(),
            signature,
            private: false,
            noinline: false,
            total: false,
            span: Span::default(),
        }
    }

    /// The name, without `@`.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn public_if_main(self) -> Self {
        Self { private: self.private && self.name() != "main", ..self }
    }
}

/// The part of a module that passes on single functions share.
#[derive(Clone, Debug)]
pub(crate) struct Symbols {
    pub(crate) functions: Vec<Option<Function>>,
    /// In step with `functions`, and current after a successful check.
    pub(crate) summaries: Vec<Option<Arc<Summary>>>,
    pub(crate) caps: Vec<Arc<str>>,
    function_ids: FxHashMap<Arc<str>, FuncId>,
    cap_ids: FxHashMap<Arc<str>, Cap>,
    pub(crate) syntax: Syntax,
    pub(crate) deps_mode: Option<DepsMode>,
}

impl Symbols {
    pub(crate) fn get(&self, id: FuncId) -> Option<&Function> {
        self.functions.get(id.index())?.as_ref()
    }

    pub(crate) fn function(&self, id: FuncId) -> &Function {
        self.get(id).expect("the function was removed")
    }

    pub(crate) fn find_function(&self, name: &str) -> Option<FuncId> {
        self.function_ids.get(name).copied()
    }

    pub(crate) fn find_cap(&self, name: &str) -> Option<Cap> {
        self.cap_ids.get(name).copied()
    }
}

/// A whole program. A clone shares each function body until one side edits it.
#[derive(Clone, Debug)]
pub struct Module {
    pub(crate) symbols: Symbols,
    /// In step with `symbols.functions`; `None` for an extern.
    pub(crate) graphs: Vec<Option<Arc<Graph>>>,
    /// Counts the edits outside function bodies.
    pub(crate) edits: u64,
    /// Whether nothing was lent for editing since the last successful check.
    pub(crate) checked: bool,
    pub(crate) original_node_count: Option<usize>,
}

impl Default for Module {
    fn default() -> Self {
        let caps: Vec<Arc<str>> = vec!["io".into(), "alloc".into(), "ctl".into()];
        let symbols = Symbols {
            functions: Vec::new(),
            summaries: Vec::new(),
            cap_ids: caps.iter().cloned().zip((0..).map(Cap)).collect(),
            caps,
            function_ids: FxHashMap::default(),
            syntax: Syntax::default(),
            deps_mode: None,
        };
        Self { symbols, graphs: Vec::new(), edits: 0, checked: false, original_node_count: None }
    }
}

impl Module {
    /// Adds a function with an empty body. Fails if the name is taken.
    pub fn add_function(&mut self, function: Function) -> Result<FuncId, Diagnostic> {
        let mut graph = Graph::new(&function.signature);
        for node in graph.params(graph.body()).chain([graph.terminator(graph.body())]) {
            graph.set_span(node, function.span);
        }
        let id = self.add_extern(function)?;
        self.graphs[id.index()] = Some(Arc::new(graph));
        Ok(id)
    }

    /// Adds an operation that is known by its signature alone. Fails if the name is taken.
    pub fn add_extern(&mut self, function: Function) -> Result<FuncId, Diagnostic> {
        if let Some(earlier) = self.find_function(&function.name) {
            let sigil = if self.syntax() == Syntax::Gir { "@" } else { "" };
            return Err(Diagnostic::error(
                function.span,
                format!("`{sigil}{}` is defined twice", function.name),
            )
            .with_label(self.function(earlier).span, "first defined here")
            .with_help("rename one of them"));
        }
        self.touch();
        let id = FuncId(self.graphs.len() as u32);
        self.symbols.function_ids.insert(function.name.clone(), id);
        self.symbols.functions.push(Some(function.public_if_main()));
        self.symbols.summaries.push(None);
        self.graphs.push(None);
        Ok(id)
    }

    /// Removes a function or an extern. Its uses must be gone by the next check.
    pub fn remove_function(&mut self, id: FuncId) {
        if let Some(function) = self.symbols.functions[id.index()].take() {
            self.touch();
            self.symbols.function_ids.remove(&function.name);
            self.symbols.summaries[id.index()] = None;
            self.graphs[id.index()] = None;
        }
    }

    /// The functions and externs, in the order in which they were added.
    pub fn functions(&self) -> impl Iterator<Item = FuncId> + '_ {
        (0..self.graphs.len() as u32).map(FuncId).filter(|&id| self.symbols.get(id).is_some())
    }

    /// One more than the largest [`FuncId::index`] so far.
    pub fn function_bound(&self) -> usize {
        self.graphs.len()
    }

    /// The function or extern with this name.
    pub fn find_function(&self, name: &str) -> Option<FuncId> {
        self.symbols.find_function(name)
    }

    /// The declaration of a function or an extern. Panics if it was removed.
    pub fn function(&self, id: FuncId) -> &Function {
        self.symbols.function(id)
    }

    /// Changes the signature and attributes to those of `function`, which must have the same name.
    pub fn set_function(&mut self, id: FuncId, function: Function) {
        assert_eq!(self.function(id).name, function.name, "a function keeps its name");
        self.touch();
        self.symbols.functions[id.index()] = Some(function.public_if_main());
    }

    /// The body of a function; `None` for an extern.
    pub fn graph(&self, id: FuncId) -> Option<&Graph> {
        self.graphs.get(id.index())?.as_deref()
    }

    /// The body of a function, for editing; `None` for an extern.
    pub fn graph_mut(&mut self, id: FuncId) -> Option<&mut Graph> {
        self.checked = false;
        self.graphs.get_mut(id.index())?.as_mut().map(Arc::make_mut)
    }

    /// The body of `id` for editing, beside that of another function for reading; `None` if either is
    /// an extern, or they are the same.
    pub fn graph_pair(&mut self, id: FuncId, other: FuncId) -> Option<(&mut Graph, &Graph)> {
        self.checked = false;
        let [edited, read] = self.graphs.get_disjoint_mut([id.index(), other.index()]).ok()?;
        Some((Arc::make_mut(edited.as_mut()?), read.as_deref()?))
    }

    /// The number of nodes in all functions, without parameters and terminators.
    pub fn node_count(&self) -> usize {
        self.graphs.iter().flatten().map(|graph| graph.node_count()).sum()
    }

    /// The number of nodes when the first pass began. Budgets are measured against it, so that repeating
    /// a pass cannot compound its growth.
    pub fn original_node_count(&self) -> usize {
        self.original_node_count.unwrap_or_else(|| self.node_count())
    }

    /// Carries [`Module::original_node_count`] over to a plugin's copy of the module.
    #[doc(hidden)]
    pub fn set_original_node_count(&mut self, count: usize) {
        self.original_node_count = Some(count);
    }

    /// Declares a capability, or finds it if it is declared already. The name has no `@`.
    pub fn add_cap(&mut self, name: &str) -> Cap {
        self.find_cap(name).unwrap_or_else(|| {
            self.touch();
            let (cap, name) = (Cap(self.symbols.caps.len() as u32), Arc::<str>::from(name));
            self.symbols.cap_ids.insert(name.clone(), cap);
            self.symbols.caps.push(name);
            cap
        })
    }

    /// All capabilities, the built-in ones first.
    pub fn caps(&self) -> impl Iterator<Item = Cap> + use<> {
        (0..self.symbols.caps.len() as u32).map(Cap)
    }

    /// The capability with this name.
    pub fn find_cap(&self, name: &str) -> Option<Cap> {
        self.symbols.find_cap(name)
    }

    /// The name of a capability, without `@`.
    pub fn cap_name(&self, cap: Cap) -> &str {
        &self.symbols.caps[cap.index()]
    }

    /// The system of dependencies that the module's text shows; `None` if it shows none.
    pub fn deps_mode(&self) -> Option<DepsMode> {
        self.symbols.deps_mode
    }

    /// Chooses the system of dependencies, as `synthesize` and `erase` do.
    pub fn set_deps_mode(&mut self, mode: Option<DepsMode>) {
        self.edits += u64::from(mode != self.symbols.deps_mode);
        self.symbols.deps_mode = mode;
    }

    /// The notation of messages about this module.
    pub fn syntax(&self) -> Syntax {
        self.symbols.syntax
    }

    /// Sets the notation of messages, as a front end does.
    pub fn set_syntax(&mut self, syntax: Syntax) {
        self.symbols.syntax = syntax;
    }

    /// Takes the contents of `other`. Unlike an assignment, it always counts as a change by the running pass.
    pub fn replace(&mut self, mut other: Module) {
        // No new body may be taken for the one that had its id when a round of `repeat` began.
        let rechecks = self.graphs.iter().flatten().map(|graph| graph.rechecks + 1).max().unwrap_or(0);
        other.graphs.iter_mut().flatten().for_each(|graph| Arc::make_mut(graph).rechecks = rechecks);
        *self = Self { edits: self.edits + 1, original_node_count: self.original_node_count, ..other };
    }

    fn touch(&mut self) {
        self.edits += 1;
        self.checked = false;
    }
}
