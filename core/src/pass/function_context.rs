//! What a pass on one function can ask and report.

use smallvec::SmallVec;

use crate::check::{Facts, Key, Typing};
use crate::deps::{Deps, DepsMode, LastWrites};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::ir::{FuncId, Function, Graph, Node, Symbols};

/// The analyses of one function, the declarations of the others, and a place for messages.
///
/// Analyses describe the function as it was when the pass began, and stay usable while it is edited.
#[derive(Debug)]
pub struct FunctionContext<'m> {
    id: FuncId,
    symbols: &'m Symbols,
    facts: &'m Facts,
    edits_at_start: u64,
    remarks: bool,
    pub(super) messages: Vec<Diagnostic>,
    pub(super) statistics: SmallVec<[(&'static str, u64); 2]>,
}

impl<'m> FunctionContext<'m> {
    pub(super) fn new(id: FuncId, symbols: &'m Symbols, facts: &'m Facts, edits: u64, remarks: bool) -> Self {
        Self {
            id,
            symbols,
            facts,
            edits_at_start: edits,
            remarks,
            messages: Vec::new(),
            statistics: SmallVec::new(),
        }
    }

    /// The function that the pass is working on.
    pub fn id(&self) -> FuncId {
        self.id
    }

    /// The declaration of any function or extern of the module.
    pub fn function(&self, id: FuncId) -> &'m Function {
        self.symbols.function(id)
    }

    /// The function or extern with this name.
    pub fn find_function(&self, name: &str) -> Option<FuncId> {
        self.symbols.find_function(name)
    }

    /// Types, effects and alias queries.
    pub fn typing(&self) -> &'m Typing {
        &self.facts.typing
    }

    /// The module's system of dependencies, or soft if it has none.
    pub fn deps_mode(&self) -> DepsMode {
        self.symbols.deps_mode.unwrap_or_default()
    }

    /// The dependency edges. Ask before the first edit: it panics afterwards.
    pub fn deps(&self, graph: &Graph) -> &'m Deps {
        self.expect_unedited(graph);
        self.facts.deps(graph, self.symbols.deps_mode)
    }

    /// The write that each access sees. Ask before the first edit: it panics afterwards.
    pub fn last_writes(&self, graph: &Graph) -> &'m LastWrites {
        self.expect_unedited(graph);
        self.facts.last_writes(graph)
    }

    /// Names a value for a message, in the notation of the user's source: `` `%sum` ``.
    pub fn describe(&self, graph: &Graph, node: Node) -> String {
        self.symbols.describe(graph, node)
    }

    /// Names a key for a message: `` `%sum` `` or `` `@heap` ``.
    pub fn describe_key(&self, graph: &Graph, key: Key) -> String {
        self.symbols.describe_key(graph, key)
    }

    /// Whether the user asked for remarks.
    pub fn wants_remarks(&self) -> bool {
        self.remarks
    }

    /// Says what the pass did or declined to do, if the user asked for remarks.
    #[inline]
    pub fn remark(&mut self, span: Span, message: impl FnOnce() -> String) {
        if self.remarks {
            self.report(Diagnostic::new(Severity::Remark, span, message()));
        }
    }

    /// Like [`FunctionContext::remark`], and points at the `cause`. When the message is shown,
    /// `{line}` in it becomes the line of the cause, as in "reads `sum`, which line 12 writes".
    pub fn remark_because(&mut self, span: Span, cause: Span, message: impl FnOnce() -> String) {
        if self.remarks {
            self.report(
                Diagnostic::new(Severity::Remark, span, message()).with_label(cause, "because of this"),
            );
        }
    }

    /// Shows the user a warning or a finding, whether or not they asked for remarks.
    pub fn report(&mut self, message: Diagnostic) {
        self.messages.push(message);
    }

    /// Adds to a statistic.
    #[inline]
    pub fn count(&mut self, name: &'static str, amount: u64) {
        match self.statistics.iter_mut().find(|(known, _)| std::ptr::eq(*known, name)) {
            Some((_, total)) => *total = total.saturating_add(amount),
            None => self.statistics.push((name, amount)),
        }
    }

    fn expect_unedited(&self, graph: &Graph) {
        assert!(graph.edits == self.edits_at_start, "a pass must ask for dependencies before its first edit");
    }
}
