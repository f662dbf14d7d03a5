//! Visiting and substituting the names inside types.
//!
//! Each callback gets an atom and its *level*: the number of function types around it, counted from the
//! type that the call was made on.

use super::{Atom, Effects, FnType, Param, QualifiedType, Qualifier, Type};
use crate::ir::Node;

type Rewrite<'a> = dyn FnMut(Atom, u16) -> Option<Atom> + 'a;

fn rewrite_set(set: &Qualifier, level: u16, rewrite: &mut Rewrite<'_>) -> Qualifier {
    set.iter().filter_map(|&atom| rewrite(atom, level)).collect()
}

impl Type {
    pub(crate) fn rewrite(&self, level: u16, rewrite: &mut Rewrite<'_>) -> Type {
        match self {
            Self::Fn(function) => function.rewrite(level, rewrite).into(),
            Self::Ref(element) | Self::Array(element) if element.has_function() => {
                self.with_element(element.rewrite(level, rewrite))
            }
            _ => self.clone(),
        }
    }

    pub(crate) fn visit(&self, level: u16, visit: &mut dyn FnMut(Atom, u16)) {
        match self {
            Self::Fn(function) => function.visit(level, visit),
            Self::Ref(element) | Self::Array(element) => element.visit(level, visit),
            _ => {}
        }
    }
}

impl QualifiedType {
    pub(crate) fn rewrite(&self, level: u16, rewrite: &mut Rewrite<'_>) -> Self {
        let qualifier = self.qualifier.as_ref().map(|set| rewrite_set(set, level, rewrite));
        Self { ty: self.ty.rewrite(level, rewrite), qualifier }
    }

    pub(crate) fn visit(&self, level: u16, visit: &mut dyn FnMut(Atom, u16)) {
        self.atoms().iter().for_each(|&atom| visit(atom, level));
        self.ty.visit(level, visit);
    }

    pub(crate) fn rename(&self, rename: &impl Fn(Node) -> Node) -> Self {
        self.rewrite(0, &mut |atom, _| Some(atom.node().map_or(atom, |node| Atom::Node(rename(node)))))
    }

    /// Takes this part out of its function type: `own` says what that type's parameters and `self` become.
    pub(crate) fn open(&self, own: &impl Fn(Atom) -> Option<Atom>) -> Self {
        self.rewrite(0, &mut |atom, level| match atom {
            Atom::Param { depth, index } if depth == level => own(Atom::param(index.into())),
            Atom::SelfFn if level == 0 => own(atom),
            _ => Some(atom),
        })
    }

    /// The inverse of [`Self::open`]: turns the nodes that `index_of` knows into parameters.
    pub(crate) fn close(&self, index_of: &impl Fn(Node) -> Option<usize>) -> Self {
        self.rewrite(0, &mut |atom, depth| match atom.node().and_then(index_of) {
            Some(index) => Some(Atom::Param { depth, index: index as u16 }),
            None => Some(atom),
        })
    }
}

impl Effects {
    pub(crate) fn map(&self, mut map: impl FnMut(Atom) -> Option<Atom>) -> Self {
        let mut set = |set: &Qualifier| set.iter().filter_map(|&atom| map(atom)).collect();
        Self { reads: set(&self.reads), writes: set(&self.writes), ..*self }
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        self.reads.iter().chain(self.writes.iter()).copied()
    }
}

impl FnType {
    /// The outer names, and `@heap`, that the functions in this one's result permit their arguments to
    /// overlap. A definition that writes such a result counts as reaching them, so that the functions which
    /// it returns need not permit as much themselves.
    pub(crate) fn permitted_later(&self) -> Vec<Atom> {
        fn gather(function: &FnType, handed_out: bool, found: &mut Vec<Atom>) {
            for param in &function.params {
                let outer = param.ty.atoms().iter().filter(|atom| matches!(atom, Atom::Node(_) | Atom::Heap));
                found.extend(outer.filter(|_| handed_out));
                param.ty.ty.as_fn().into_iter().for_each(|inner| gather(inner, !handed_out, found));
            }
            function.result.ty.as_fn().into_iter().for_each(|inner| gather(inner, handed_out, found));
        }
        let mut found = Vec::new();
        self.result.ty.as_fn().into_iter().for_each(|inner| gather(inner, true, &mut found));
        found
    }

    fn rewrite(&self, level: u16, rewrite: &mut Rewrite<'_>) -> Self {
        let level = level + 1;
        let param = |param: &Param| Param { name: param.name.clone(), ty: param.ty.rewrite(level, rewrite) };
        Self {
            params: self.params.iter().map(param).collect(),
            result: self.result.rewrite(level, rewrite),
            effects: self.effects.as_ref().map(|effects| effects.map(|atom| rewrite(atom, level))),
        }
    }

    pub(crate) fn visit(&self, level: u16, visit: &mut dyn FnMut(Atom, u16)) {
        self.parts().for_each(|part| part.visit(level + 1, visit));
        self.effects.iter().flat_map(Effects::atoms).for_each(|atom| visit(atom, level + 1));
    }

    pub(crate) fn rename(&self, rename: &impl Fn(Node) -> Node) -> Self {
        self.rewrite(0, &mut |atom, _| Some(atom.node().map_or(atom, |node| Atom::Node(rename(node)))))
    }
}
