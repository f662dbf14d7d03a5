//! Subtyping of function types.
//!
//! Both types are opened with the same placeholder names for the parameters and for the function itself,
//! which reduces each comparison to [`Reach::uncovered`](super::reach::Reach::uncovered).

use super::Key;
use super::call::{Permission, shared};
use super::function::Checker;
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

/// Two function types under comparison.
struct Opened<'a> {
    actual: &'a FnType,
    expected: &'a FnType,
    function: Node,
    params: Vec<Node>,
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
        let reached = [expected.permitted_later(), vec![Atom::Node(function)]].concat();
        self.declare_params(&expected.params, &params, &reached);
        let types = Opened { actual, expected, function, params };
        let open = |atom| Some(types.substitute(atom));

        self.conform_permissions(&types)?;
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
        self.conform_effects(&types)?;
        if let Some(atom) = self.not_covered(&types, actual.result.atoms(), expected.result.atoms()) {
            let (name, annotation) = self.describe_opened(&types, atom);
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
            let reach = &self.typing.reach;
            let later = types.actual.permitted_later().into_iter().filter_map(Key::of_atom);
            let reached = self.roots.of_all(reach, later.chain([types.function.into()]));
            let (brought, permitted) = (reach.saturate(wanted.keys()), reach.saturate(has.keys()));
            let brought = if wanted.any { &reached[..] } else { &brought[..] };
            if let Some(key) = shared(&reached, brought).find(|key| permitted.binary_search(key).is_err()) {
                let name = self.describe_opened(types, key.atom()).0;
                let reason =
                    format!("parameter {number} may overlap {name}, which the function does not permit");
                return Err(Mismatch::new(reason, help));
            }
        }
        Ok(())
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
        let actual: Vec<Atom> = actual.iter().map(|&atom| types.substitute(atom)).collect();
        let cover: Qualifier = expected.iter().map(|&atom| types.substitute(atom)).collect();
        let missing = self.typing.reach.uncovered(&actual, &cover)?;
        if !expected.contains(&Atom::SelfFn) {
            return Some(missing);
        }
        let reached = self.roots.of(&self.typing.reach, types.function.into());
        let reached: Vec<Atom> = reached.iter().copied().map(Key::atom).collect();
        self.typing.reach.uncovered(&actual, &cover.union(&reached))
    }

    /// The atom in words, and as it would be written in the expected type.
    fn describe_opened(&self, types: &Opened<'_>, atom: Atom) -> (String, String) {
        let Atom::Node(node) = atom else {
            let Some(key) = Key::of_atom(atom) else { return ("something new".into(), "new".into()) };
            let name = self.symbols.describe_key(self.graph, key);
            return (name.clone(), name.replace('`', ""));
        };
        match types.params.iter().position(|&param| param == node) {
            Some(index) => {
                let name =
                    types.expected.params[index].name.as_ref().or(types.actual.params[index].name.as_ref());
                let name = format!("{}{}", self.symbols.sigil(), name.map_or("NAME", |name| name));
                (format!("its parameter `{name}`"), name)
            }
            None if node.index() >= self.graph.node_bound() => ("what it reaches".into(), "self".into()),
            None => (self.describe(node), "self".into()),
        }
    }
}
