//! Types written on bindings: they must cover the inferred type, and then take its place.

use super::function::Checker;
use crate::diagnostic::Diagnostic;
use crate::ir::{Graph, Node};
use crate::limits::{MAX_PARAMS, MAX_TYPE_DEPTH};
use crate::types::{Atom, FnType, QualifiedType, Type};

pub(super) const WELL_FORMED: &str = "a type may name only values in scope and parameters of the function types around \
    it; `*` stands on parameters, `new` on bindings and results, and capabilities in effects";

/// Changes to what is written that leave every inferred type as it is.
#[derive(Default)]
pub(super) struct Settled {
    pub(super) signatures: Vec<(Node, FnType)>,
    types: Vec<(Node, Option<QualifiedType>)>,
}

impl Settled {
    pub(super) fn apply(self, graph: &mut Graph) {
        let edits = graph.edits;
        self.signatures.into_iter().for_each(|(lambda, signature)| graph.set_signature(lambda, signature));
        self.types.into_iter().for_each(|(node, ty)| graph.set_written_type(node, ty));
        graph.edits = edits;
    }
}

/// Whether the type is one that the text could spell. Only the API can make others. With `partial`, the
/// type, or its result if it is a function, may be unknown.
pub(super) fn is_well_formed(ty: &QualifiedType, cap_count: usize, partial: bool) -> bool {
    struct Walk {
        cap_count: usize,
        binders: Vec<usize>,
    }

    impl Walk {
        fn set(&self, atoms: &[Atom], special: &[Atom], is_effect: bool) -> bool {
            atoms.iter().all(|&atom| match atom {
                Atom::Node(_) | Atom::Heap => true,
                Atom::Param { depth, index } => self
                    .binders
                    .iter()
                    .nth_back(depth.into())
                    .is_some_and(|&count| usize::from(index) < count),
                Atom::Cap(cap) => is_effect && cap.index() < self.cap_count,
                _ => special.contains(&atom),
            })
        }

        fn part(&mut self, part: &QualifiedType, special: &[Atom], depth: usize, partial: u8) -> bool {
            let can_take = part.ty.is_tracked() || part.ty == Type::Unknown || part.qualifier.is_none();
            can_take && self.set(part.atoms(), special, false) && self.ty(&part.ty, depth, partial)
        }

        fn ty(&mut self, ty: &Type, depth: usize, partial: u8) -> bool {
            match ty {
                _ if depth > MAX_TYPE_DEPTH => false,
                Type::Unknown => partial > 0,
                Type::Ref(element) | Type::Array(element) => self.ty(element, depth + 1, 0),
                Type::Fn(function) => {
                    self.binders.push(function.params.len());
                    let sets = function.effects.iter().flat_map(|effects| [&effects.reads, &effects.writes]);
                    let fits = function.params.len() <= MAX_PARAMS
                        && sets.into_iter().all(|set| self.set(set, &[Atom::SelfFn], true))
                        && function
                            .params
                            .iter()
                            .all(|param| self.part(&param.ty, &[Atom::Any], depth + 1, 0))
                        && self.part(
                            &function.result,
                            &[Atom::SelfFn, Atom::New],
                            depth + 1,
                            partial.saturating_sub(1),
                        );
                    self.binders.pop();
                    fits
                }
                _ => true,
            }
        }
    }

    Walk { cap_count, binders: Vec::new() }.part(ty, &[Atom::New], 1, if partial { 2 } else { 0 })
}

impl Checker<'_> {
    /// Checks that a type written on `node` is well formed, and that its names are in scope.
    pub(super) fn accept_written(&mut self, node: Node, ty: &QualifiedType) -> bool {
        if !is_well_formed(ty, self.symbols.caps.len(), true) {
            let error =
                Diagnostic::error(self.graph.span(node), "the type written on this node is malformed");
            self.error(error.with_help(WELL_FORMED));
            return false;
        }
        // A recursive lambda is in scope by now, but a name that reaches itself would be a cycle.
        if self.graph.mentions(node).contains(&node) {
            let message = format!("the type written on {} names that value itself", self.describe(node));
            let help = "take the name out; in a function type, `self` stands for the function";
            self.error(Diagnostic::error(self.graph.span(node), message).with_help(help));
            return false;
        }
        let mut in_scope = true;
        ty.visit(0, &mut |atom, _| {
            in_scope &= atom.node().is_none_or(|value| self.require_visible(node, value))
        });
        in_scope
    }

    pub(super) fn ascribe(
        &mut self,
        node: Node,
        written: &QualifiedType,
        inferred: QualifiedType,
    ) -> QualifiedType {
        let (span, defaults) = (self.graph.span(node), self.symbols.defaults());
        if written.qualifier.is_none() && written.ty == inferred.ty && !written.ty.has_function() {
            return inferred;
        }
        if !self.accept_written(node, written) {
            return inferred;
        }
        if !written.ty.same_shape(&inferred.ty) {
            let (expected, found) = (self.show_shape(&written.ty), self.show_shape(&inferred.ty));
            let message = format!("{} has type `{found}`, but `{expected}` is written", self.describe(node));
            self.error(
                Diagnostic::error(span, message).with_help(format!("write `{found}`, or leave the type out")),
            );
            return defaults.fill_part(written, &QualifiedType::default());
        }
        if written.qualifier.is_none() && written.ty == defaults.shape(&inferred.ty) {
            if !self.graph.op(node).is_allocation() {
                self.settled.types.push((node, None));
            }
            return inferred;
        }
        self.higher_order = true;
        let declared = defaults.fill_part(written, &inferred);
        let cover = declared.qualifier.clone().unwrap_or_default();
        if let Some(atom) = self.typing.reach.uncovered(inferred.atoms(), &cover) {
            self.heap_wishes.extend(cover.has(Atom::Heap).then_some((node, 0)));
            let name = super::Key::of_atom(atom)
                .map_or("`new`".into(), |key| self.symbols.describe_key(self.graph, key));
            let message = format!("the qualifier written on {} does not cover {name}", self.describe(node));
            self.violation(
                Diagnostic::error(span, message).with_help(format!("add {name} to it, or leave it out")),
            );
        }
        if let Err(mismatch) = self.conform(&inferred.ty, inferred.atoms(), &declared.ty) {
            self.heap_wishes.extend(mismatch.wants_heap_after_calls.map(|calls| (node, calls)));
            self.violation(
                mismatch.explain(span, &format!("{} does not fit its written type", self.describe(node))),
            );
        }
        declared
    }

    /// Writes down the element type of a container of functions, which must not follow its first value
    /// when a pass makes that more precise.
    pub(super) fn pin_element_type(&mut self, node: Node, ty: &Type) {
        let written = self.graph.written_type(node);
        if self.graph.op(node).is_allocation() && written.is_none_or(|written| written.ty == Type::Unknown) {
            let qualifier = written.and_then(|written| written.qualifier.clone());
            self.settled
                .types
                .push((node, Some(QualifiedType { ty: self.symbols.defaults().shape(ty), qualifier })));
        }
    }
}
