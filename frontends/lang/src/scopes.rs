//! Lexical scopes with shadowing.

use rustc_hash::FxHashMap;

/// What each name in scope stands for. Every operation takes constant time for each name it touches.
pub(crate) struct Scopes<'t, T> {
    visible: FxHashMap<&'t str, T>,
    /// Each binding, with what it hides.
    bindings: Vec<(&'t str, Option<T>)>,
    /// How many bindings there were when each open scope began.
    starts: Vec<usize>,
}

impl<'t, T: Copy> Scopes<'t, T> {
    pub(crate) fn with_capacity(names: usize) -> Self {
        let visible = FxHashMap::with_capacity_and_hasher(names, Default::default());
        Self { visible, bindings: Vec::with_capacity(names), starts: Vec::new() }
    }

    pub(crate) fn enter(&mut self) {
        self.starts.push(self.bindings.len());
    }

    /// Leaving the outermost scope forgets every name, at once.
    pub(crate) fn leave(&mut self) {
        let start = self.starts.pop().unwrap_or_default();
        if self.starts.is_empty() {
            *self = Self::with_capacity(0);
            return;
        }
        for (name, hidden) in self.bindings.drain(start..).rev() {
            match hidden {
                Some(hidden) => self.visible.insert(name, hidden),
                None => self.visible.remove(name),
            };
        }
    }

    /// `_` binds nothing.
    pub(crate) fn bind(&mut self, name: &'t str, value: T) {
        if name != "_" {
            self.bindings.push((name, self.visible.insert(name, value)));
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<T> {
        self.visible.get(name).copied()
    }

    /// The names in scope, innermost first.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'t str> {
        self.bindings.iter().rev().map(|binding| binding.0)
    }
}
