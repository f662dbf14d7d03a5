//! The places in a program at which it can be edited, each with the names in scope there.

use std::rc::Rc;

use super::annotations::Slot;
use super::{Ty, is_higher_order};
use crate::term::Term;

/// All that is needed to make another term for a place.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(super) kind: Kind,
    pub(super) scope: Scope,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    /// After the last statement of a block, where it grows.
    End {
        of_main: bool,
    },
    Value(Ty),
    /// The type on a `let`, or its absence.
    Ascription(Ty),
    Annotation(Slot),
}

impl Site {
    pub(super) fn empty(&self) -> Term {
        Term { site: Some(self.clone()), ..Term::text("") }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) name: Rc<str>,
    pub(super) ty: Ty,
    /// A top-level function, which types cannot name.
    pub(super) is_item: bool,
    /// A function or a container that the block that binds it has not called or loaded from yet.
    pub(super) is_idle: bool,
}

impl Variable {
    pub(super) fn local(name: impl Into<Rc<str>>, ty: &Ty) -> Self {
        Self { name: name.into(), ty: ty.clone(), is_item: false, is_idle: is_higher_order(ty) }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    /// The innermost last.
    variables: Rc<[Variable]>,
    is_in_main: bool,
    /// Whether a function can call itself here.
    is_recursive: bool,
}

impl Scope {
    pub(super) fn with(&self, new: &[Variable]) -> Self {
        let visible = self.variables.iter().filter(|old| new.iter().all(|new| new.name != old.name));
        Self { variables: visible.chain(new).cloned().collect(), ..*self }
    }

    pub(super) fn without(&self, ty: &Ty) -> Self {
        Self { variables: self.those(|variable| variable.ty != *ty).into_iter().cloned().collect(), ..*self }
    }

    /// The scope in which the variables that `is_done` holds for are not idle.
    pub(super) fn done_with(&self, is_done: impl Fn(&Variable) -> bool) -> Self {
        let update = |old: &Variable| Variable { is_idle: old.is_idle && !is_done(old), ..old.clone() };
        Self { variables: self.variables.iter().map(update).collect(), ..*self }
    }

    pub(super) fn has_idle(&self) -> bool {
        self.variables.iter().any(|variable| variable.is_idle)
    }

    pub(super) fn in_main(self) -> Self {
        Self { is_in_main: true, ..self }
    }

    pub(super) fn recursive(self) -> Self {
        Self { is_recursive: true, ..self }
    }

    /// The argument for an `i64` parameter. A function calls itself only while that is not zero.
    pub(super) fn fuel(&self) -> &'static str {
        if self.is_recursive { "0" } else { "1" }
    }

    /// In `main`, no pass knows which way it goes.
    pub(super) fn condition(&self, holds: bool) -> &'static str {
        [["false", "true"], ["no", "yes"]][usize::from(self.is_in_main)][usize::from(holds)]
    }

    pub(super) fn those(&self, accept: impl Fn(&Variable) -> bool) -> Vec<&Variable> {
        self.variables.iter().filter(|variable| accept(variable)).collect()
    }

    pub(super) fn of_shape(&self, ty: &Ty) -> Vec<&Variable> {
        self.those(|variable| variable.ty == *ty)
    }

    /// What a qualifier or an effect can name.
    pub(super) fn nameable(&self) -> Vec<&Variable> {
        self.those(|variable| variable.ty.is_tracked() && !variable.is_item)
    }
}
