//! Subtyping of function types.
//!
//! Both types are opened with the same placeholder names for the parameters and for the function itself,
//! which reduces each comparison to [`Reach::uncovered`](super::reach::Reach::uncovered).

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Key;
use super::function::Checker;
use super::separation::{Permission, shared};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::Node;
use crate::types::{Atom, FnType, Qualifier, Type};

/// Why one type is no subtype of another.
pub(super) struct Mismatch {
    reason: String,
    help: String,
    /// If the result after this many calls lived in `@heap`, the types might fit.
    pub(super) wants_heap_after_calls: Option<usize>,
}

impl Mismatch {
    fn new(reason: String, help: impl Into<String>) -> Self {
        Self { reason, help: help.into(), wants_heap_after_calls: None }
    }

    fn within(mut self, place: &str) -> Self {
        self.reason = format!("in {place}, {}", self.reason);
        self
    }

    pub(super) fn explain(self, span: Span, what: &str) -> Diagnostic {
        Diagnostic::error(span, format!("{what}: {}", self.reason)).with_help(self.help)
    }
}

/// The placeholders with which two function types are opened.
pub(super) struct Comparison {
    function: Node,
    params: Vec<Node>,
    /// In step with `params`, for messages.
    names: Vec<Option<Arc<str>>>,
}

impl Comparison {
    pub(super) fn name_of(&self, node: Node) -> Option<&str> {
        self.names[self.params.binary_search(&node).ok()?].as_deref()
    }
}

/// Two function types under comparison.
struct Opened<'a> {
    actual: &'a FnType,
    expected: &'a FnType,
    function: Node,
    params: &'a [Node],
}

impl Opened<'_> {
    fn substitute(&self, atom: Atom) -> Atom {
        match atom.own_param() {
            Some(index) => Atom::Node(self.params[index]),
            None if atom == Atom::SelfFn => Atom::Node(self.function),
            None => atom,
        }
    }
}

impl Checker<'_> {
    pub(super) fn require_subtype(
        &mut self,
        user: Node,
        value: Node,
        expected: &Type,
        what: impl FnOnce(String) -> String,
    ) {
        let actual = self.value(value);
        if let Err(mismatch) = self.conform(&actual.ty, actual.atoms(), expected) {
            self.heap_wishes.extend(mismatch.wants_heap_after_calls.map(|calls| (value, calls)));
            let error = mismatch.explain(self.graph.span(user), &what(self.describe(value)));
            self.violation(
                error.with_label(self.graph.span(value), format!("expected `{}`", self.show(expected))),
            );
        }
    }

    /// Whether a value of type `actual` that reaches `reach` can stand for an `expected` of the same shape.
    pub(super) fn conform(&mut self, actual: &Type, reach: &[Atom], expected: &Type) -> Result<(), Mismatch> {
        match (actual, expected) {
            _ if actual == expected => Ok(()),
            (Type::Fn(actual), Type::Fn(expected)) => self.conform_fn(actual, reach, expected),
            (Type::Ref(a), Type::Ref(b)) | (Type::Array(a), Type::Array(b)) => {
                // Inside a container, each of the two ways round comes by itself.
                let is_inner = std::mem::replace(&mut self.in_container, true);
                let same = self.conform(a, &[Atom::Heap], b).is_ok()
                    && (is_inner || self.conform(b, &[Atom::Heap], a).is_ok());
                self.in_container = is_inner;
                if same {
                    return Ok(());
                }
                let reason = format!("one container holds `{}`, the other `{}`", self.show(a), self.show(b));
                Err(Mismatch::new(reason, "element types must be the same; write one on the allocation"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn conform_fn(
        &mut self,
        actual: &FnType,
        reach: &[Atom],
        expected: &FnType,
    ) -> Result<(), Mismatch> {
        let function = self.typing.reach.placeholder();
        let qualifier = reach.iter().copied().filter(|&atom| self.typing.reach.counts(atom)).collect();
        self.typing.reach.declare(function, qualifier, None);
        let params: Vec<Node> = expected.params.iter().map(|_| self.typing.reach.placeholder()).collect();
        self.declare_params(&expected.params, &params, &[Atom::Node(function)]);
        let names =
            expected.params.iter().zip(&actual.params).map(|(a, b)| a.name.clone().or(b.name.clone()));
        self.comparisons.push(Comparison { function, params: params.clone(), names: names.collect() });
        let outcome = self.conform_opened(&Opened { actual, expected, function, params: &params });
        self.comparisons.pop();
        outcome
    }

    fn conform_opened(&mut self, types: &Opened<'_>) -> Result<(), Mismatch> {
        let Opened { actual, expected, .. } = types;
        let open = |atom| Some(types.substitute(atom));
        self.conform_permissions(types)?;
        for (index, (actual, expected)) in actual.params.iter().zip(&expected.params).enumerate() {
            if actual.ty.ty.has_function() {
                let argument = [Atom::Node(types.params[index])];
                self.conform(&expected.ty.open(&open).ty, &argument, &actual.ty.open(&open).ty).map_err(
                    |mismatch| {
                        let mismatch =
                            mismatch.within(&format!("what is passed for parameter {}", index + 1));
                        Mismatch { wants_heap_after_calls: None, ..mismatch }
                    },
                )?;
            }
        }
        self.conform_effects(types)?;
        if let Some(atom) = self.not_covered(types, actual.result.atoms(), expected.result.atoms()) {
            let (name, annotation) = self.describe_opened(types, atom);
            let reason = format!("the result may be {name}, which the result's qualifier does not cover");
            let mut mismatch =
                Mismatch::new(reason, format!("add `{annotation}` to the qualifier of the result"));
            mismatch.wants_heap_after_calls = expected.result.atoms().contains(&Atom::Heap).then_some(1);
            return Err(mismatch);
        }
        let result = actual.result.open(&open);
        self.conform(&result.ty, result.atoms(), &expected.result.open(&open).ty).map_err(|mismatch| {
            let wants_heap_after_calls = mismatch.wants_heap_after_calls.map(|calls| calls + 1);
            Mismatch { wants_heap_after_calls, ..mismatch.within("the function that it returns") }
        })
    }

    /// Every overlap that callers of the expected type may bring about, the actual function must permit.
    fn conform_permissions(&mut self, types: &Opened<'_>) -> Result<(), Mismatch> {
        let (actual, expected) =
            (Permission::all(&types.actual.params), Permission::all(&types.expected.params));
        for (index, (has, wanted)) in actual.iter().zip(&expected).enumerate() {
            let number = index + 1;
            if has.demands_heap && !wanted.demands_heap {
                let reason =
                    format!("parameter {number} demands `@heap`, and the expected type does not say so");
                return Err(Mismatch::new(reason, "write `^{@heap}` on that parameter in the expected type"));
            }
            if !wanted.any && wanted.names.is_empty() && wanted.siblings.is_empty() {
                continue;
            }
            let lost = |&other: &usize| {
                other != index
                    && Permission::between(&expected, index, other)
                    && !Permission::between(&actual, index, other)
            };
            let help = format!("write `^{{*}}` on parameter {number} of the function");
            if let Some(other) = (0..actual.len()).find(lost) {
                let reason = format!(
                    "parameters {number} and {} may overlap, which the function does not permit",
                    other + 1
                );
                return Err(Mismatch::new(reason, help));
            }
            if has.any {
                continue;
            }
            let brought = if wanted.any { vec![types.function.into()] } else { wanted.keys().collect() };
            let permitted = self.surely_reached(has.keys());
            if let Some(key) = self.possible_overlap(types.function, &brought, &permitted) {
                let name = self.describe_opened(types, key.atom()).0;
                let reason =
                    format!("parameter {number} may overlap {name}, which the function does not permit");
                return Err(Mismatch::new(reason, help));
            }
        }
        Ok(())
    }

    /// A root outside `permitted` that an argument with the permission `brought` may share with the function.
    fn possible_overlap(
        &mut self,
        function: Node,
        brought: &[Key],
        permitted: &FxHashSet<Key>,
    ) -> Option<Key> {
        let reach = &self.typing.reach;
        let ours = reach.roots_besides([function.into()], permitted);
        let theirs = reach.roots_besides(brought.iter().copied(), permitted);
        if ours.is_empty() || theirs.is_empty() {
            return None;
        }
        let unvouched = |side, other| self.not_kept_separate(side, other);
        let found = shared(&ours, &theirs).next();
        let found = found.or_else(|| unvouched(&ours, &theirs)).or_else(|| unvouched(&theirs, &ours));
        self.observe_through_placeholders(brought.iter().copied().chain([function.into()]).collect());
        found
    }

    /// A key of `others` that callers need not keep separate from a compared parameter among `keys`.
    ///
    /// Unlike a lambda, a function that is given another type cannot come to reach more. Its parameters
    /// are separate from one another, and from what it surely reaches as it is.
    fn not_kept_separate(&self, keys: &[Key], others: &[Key]) -> Option<Key> {
        let reach = &self.typing.reach;
        self.comparisons.iter().enumerate().find_map(|(depth, Comparison { function, params, .. })| {
            params.iter().find(|&&param| keys.binary_search(&param.into()).is_ok())?;
            // The qualifier of a function inside the type is only an upper bound.
            let reached = self.surely_reached(reach.children((*function).into()).filter(|_| depth == 0));
            // What a comparison further in has opened is judged by that one.
            let is_later = |key: &Key| key.node().is_some_and(|node| node >= *function);
            others.iter().copied().find(|key| !is_later(key) && !reached.contains(key))
        })
    }

    fn observe_through_placeholders(&mut self, mut pending: Vec<Key>) {
        let mut seen = FxHashSet::default();
        while let Some(key) = pending.pop() {
            match key.node().filter(|&node| self.is_placeholder(node)) {
                Some(node) if seen.insert(node) => pending.extend(self.typing.reach.children(key)),
                Some(_) => {}
                None => self.observe(&[key.atom()]),
            }
        }
    }

    fn conform_effects(&mut self, types: &Opened<'_>) -> Result<(), Mismatch> {
        let (Some(actual), Some(expected)) = (&types.actual.effects, &types.expected.effects) else {
            return Ok(());
        };
        let exceeds = |does: String, effect: &str| {
            let reason = format!("it may {does}, which the effects do not allow");
            Err(Mismatch::new(reason, format!("add `{effect}` to `effects(…)`")))
        };
        for (verb, actual, expected) in
            [("write", &actual.writes, &expected.writes), ("read", &actual.reads, &expected.reads)]
        {
            if let Some(atom) = self.not_covered(types, actual, expected) {
                let (name, annotation) = self.describe_opened(types, atom);
                return exceeds(format!("{verb} {name}"), &format!("{verb}({annotation})"));
            }
        }
        let flags = [
            ("allocate", "alloc", actual.alloc, expected.alloc),
            ("trap", "trap", actual.trap, expected.trap),
            ("diverge", "diverge", actual.diverge, expected.diverge),
        ];
        match flags.into_iter().find(|&(_, _, does, allowed)| does && !allowed) {
            Some((verb, effect, ..)) => exceeds(verb.into(), effect),
            None => Ok(()),
        }
    }

    /// In the expected set, `self` covers all that the function reaches.
    fn not_covered(&mut self, types: &Opened<'_>, actual: &[Atom], expected: &[Atom]) -> Option<Atom> {
        let cover: Qualifier = expected.iter().map(|&atom| types.substitute(atom)).collect();
        let actual = actual.iter().map(|&atom| types.substitute(atom));
        let mut actual: Vec<Atom> = actual.filter(|&atom| !cover.has(atom)).collect();
        let reach = &self.typing.reach;
        if actual.is_empty() || !expected.contains(&Atom::SelfFn) {
            return reach.uncovered(&actual, &cover);
        }
        let reached = self.roots.of(reach, types.function.into());
        // Roots are remembered, so this spares the walk down a long chain of closures.
        actual.retain(|&atom| {
            let roots = Key::of_atom(atom).map(|key| self.roots.of(reach, key));
            roots.is_none_or(|roots| {
                !Arc::ptr_eq(&roots, &reached) && shared(&roots, &reached).count() < roots.len()
            })
        });
        actual.first()?;
        let reached: Vec<Atom> = reached.iter().copied().map(Key::atom).collect();
        reach.uncovered(&actual, &cover.union(&reached))
    }

    /// The atom in words, and as it would be written in the expected type.
    fn describe_opened(&self, types: &Opened<'_>, atom: Atom) -> (String, String) {
        let Atom::Node(node) = atom else {
            let Some(key) = Key::of_atom(atom) else { return ("something new".into(), "new".into()) };
            let name = self.symbols.describe_key(self.graph, key);
            return (name.clone(), name.replace('`', ""));
        };
        let name = self.comparisons.iter().find_map(|comparison| comparison.name_of(node));
        match name.or(types.params.contains(&node).then_some("NAME")) {
            Some(name) => {
                let name = format!("{}{name}", self.symbols.sigil());
                let whose = if types.params.contains(&node) { "its" } else { "the outer" };
                (format!("{whose} parameter `{name}`"), name)
            }
            None if self.is_placeholder(node) => ("what it reaches".into(), "self".into()),
            None => (self.describe(node), "self".into()),
        }
    }
}
