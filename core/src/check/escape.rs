//! Values that outlive the names in their types.
//!
//! A function type says `self` for such a name in its effects and result, and the value takes over what
//! the name reached. Where the name only *permits* something, it is dropped, which permits less.

use rustc_hash::FxHashSet;

use super::function::Checker;
use crate::diagnostic::Diagnostic;
use crate::ir::{Node, Region};
use crate::types::{Atom, FnType, Param, QualifiedType, Qualifier, Type};

type Leaves<'a> = &'a dyn Fn(Node) -> bool;

impl Checker<'_> {
    /// The type of a region's result, without the names that are local to it.
    pub(super) fn escape(&mut self, value: QualifiedType, region: Region) -> QualifiedType {
        if !value.ty.is_tracked() {
            return value;
        }
        let graph = self.graph;
        let is_local = |node| super::effects::is_local(graph, node, region);
        let value = self.hide_names(value, &is_local, graph.terminator(region));
        let (mut kept, mut pending, mut seen) = (Vec::new(), value.atoms().to_vec(), FxHashSet::default());
        while let Some(atom) = pending.pop() {
            match atom.node().filter(|&node| is_local(node)) {
                Some(local) if seen.insert(local) => pending.extend(self.typing.qualifier(local)),
                Some(_) => {}
                None => kept.push(atom),
            }
        }
        QualifiedType::new(value.ty, kept)
    }

    /// Moves the names that leave scope out of the type and into its qualifier.
    pub(super) fn hide_names(
        &mut self,
        value: QualifiedType,
        leaves: Leaves<'_>,
        terminator: Node,
    ) -> QualifiedType {
        if !value.ty.has_function() {
            return value;
        }
        let reach = &self.typing.reach;
        let value = value.rewrite(0, &mut |atom, _| reach.counts(atom).then_some(atom));
        let hidden = hide(&value, leaves);
        let mut stuck = None;
        hidden.ty.visit(0, &mut |atom, _| stuck = stuck.or(atom.node().filter(|&node| leaves(node))));
        let Some(stuck) = stuck else { return hidden };
        let name = self.describe(stuck);
        let error = Diagnostic::error(self.graph.span(terminator), format!("this value outlives {name}, which its type needs"))
            .with_label(self.graph.span(stuck), format!("{name} ends with its block"))
            .with_help(format!(
                "its type is `{}`; a name cannot be dropped from a parameter of a parameter, or from an element type: \
                 define {name} further out, or take it out of the type",
                self.show(&value.ty)
            ));
        self.violation(error);
        hidden.rewrite(0, &mut |atom, _| atom.node().is_none_or(|node| !leaves(node)).then_some(atom))
    }
}

fn hide(value: &QualifiedType, leaves: Leaves<'_>) -> QualifiedType {
    let Type::Fn(function) = &value.ty else { return value.clone() };
    let mut reached = value.atoms().to_vec();
    let mut to_self = |atom: Atom| {
        if atom.node().is_some_and(leaves) {
            reached.push(atom);
            Atom::SelfFn
        } else {
            atom
        }
    };
    let mut result = hide(&function.result, leaves);
    result.qualifier =
        result.qualifier.map(|qualifier| qualifier.iter().map(|&atom| to_self(atom)).collect());
    let effects = function.effects.as_ref().map(|effects| effects.map(|atom| Some(to_self(atom))));
    let params =
        function.params.iter().map(|param| Param { name: param.name.clone(), ty: narrow(&param.ty, leaves) });
    QualifiedType::new(FnType { params: params.collect(), result, effects }.into(), reached)
}

/// Drops the names from what a parameter may overlap and, if it is a function, may do and return.
fn narrow(part: &QualifiedType, leaves: Leaves<'_>) -> QualifiedType {
    let stays = |atom: Atom| !atom.node().is_some_and(leaves);
    let ty = match &part.ty {
        Type::Fn(function) => Type::from(FnType {
            params: function.params.clone(),
            result: narrow(&function.result, leaves),
            effects: function.effects.as_ref().map(|effects| effects.map(|atom| stays(atom).then_some(atom))),
        }),
        other => other.clone(),
    };
    QualifiedType {
        ty,
        qualifier: part.qualifier.as_ref().map(|qualifier: &Qualifier| qualifier.filter(stays)),
    }
}
