//! Writing types as text.

use super::{Atom, Effects, FnType, QualifiedType, Type};
use crate::ir::{Cap, Node};

/// How the names inside a type are spelt.
pub trait Naming {
    /// What stands before the name of a value: `%` or nothing.
    fn sigil(&self) -> &str;
    /// The name of a value, without the sigil.
    fn node(&self, node: Node) -> String;
    /// The name of a capability, without `@`.
    fn cap(&self, cap: Cap) -> String;
    /// Where the value stands in the text. Sets are sorted by it, so that they do not depend on node ids.
    fn position(&self, node: Node) -> usize;
}

/// Appends types to a string, so that they read back the same.
pub struct TypeWriter<'a> {
    out: &'a mut String,
    naming: &'a dyn Naming,
    /// The parameter names of the enclosing function types, innermost last.
    binders: Vec<Vec<Option<String>>>,
}

impl<'a> TypeWriter<'a> {
    /// A writer that appends to `out`.
    pub fn new(out: &'a mut String, naming: &'a dyn Naming) -> Self {
        Self { out, naming, binders: Vec::new() }
    }

    /// Writes a type and its qualifier.
    pub fn qualified(&mut self, ty: &QualifiedType) {
        self.part(ty, false);
    }

    /// Writes a type.
    pub fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Unknown => self.out.push('_'),
            Type::Unit => self.out.push_str("unit"),
            Type::Bool => self.out.push_str("bool"),
            Type::I64 => self.out.push_str("i64"),
            Type::F64 => self.out.push_str("f64"),
            Type::Tensor => self.out.push_str("tensor"),
            Type::Opaque(name) => self.out.extend(["!", name.as_str()]),
            Type::Ref(element) | Type::Array(element) => {
                self.out.push_str(if matches!(ty, Type::Ref(_)) { "ref<" } else { "array<" });
                self.ty(element);
                self.out.push('>');
            }
            Type::Fn(function) => {
                self.out.push_str("fn");
                let names = self.binder_names(function, false);
                self.function(function, names);
            }
        }
    }

    /// Writes `(params) -> result effects(…)` of a definition, whose parameters have the given names, or
    /// of an extern, whose names come from the signature. A unit or unknown result is left out.
    pub fn signature(&mut self, signature: &FnType, names: Option<Vec<String>>) {
        let names = match names {
            Some(names) => names.into_iter().map(Some).collect(),
            None => self.binder_names(signature, true),
        };
        self.function(signature, names);
    }

    /// Writes one parameter of a function type, as `name: type`.
    pub(crate) fn param(&mut self, function: &FnType, index: usize) {
        let names: Vec<_> =
            function.params.iter().map(|param| param.name.as_deref().map(String::from)).collect();
        if let Some(name) = &names[index] {
            self.out.extend([self.naming.sigil(), name, ": "]);
        }
        self.binders.push(names);
        self.qualified(&function.params[index].ty);
        self.binders.pop();
    }

    fn function(&mut self, function: &FnType, names: Vec<Option<String>>) {
        self.binders.push(names.clone());
        self.out.push('(');
        for (index, (param, name)) in function.params.iter().zip(names).enumerate() {
            self.out.push_str(if index > 0 { ", " } else { "" });
            if let Some(name) = name {
                self.out.extend([self.naming.sigil(), &name, ": "]);
            }
            self.qualified(&param.ty);
        }
        self.out.push(')');
        if !matches!(function.result.ty, Type::Unit | Type::Unknown) {
            self.out.push_str(" -> ");
            self.part(&function.result, function.effects.is_some());
        }
        if let Some(effects) = &function.effects {
            self.effects(effects);
        }
        self.binders.pop();
    }

    fn part(&mut self, ty: &QualifiedType, effects_follow: bool) {
        let qualifier = ty.qualifier.as_ref().filter(|_| ty.ty.is_tracked());
        let parenthesised = matches!(ty.ty, Type::Fn(_)) && (qualifier.is_some() || effects_follow);
        self.out.push_str(if parenthesised { "(" } else { "" });
        self.ty(&ty.ty);
        self.out.push_str(if parenthesised { ")" } else { "" });
        if let Some(qualifier) = qualifier {
            let atoms = self.atoms(qualifier);
            self.out.extend(["^{", &atoms, "}"]);
        }
    }

    fn effects(&mut self, effects: &Effects) {
        let sets = [("read", &effects.reads), ("write", &effects.writes)];
        let sets = sets.iter().filter(|(_, set)| !set.is_empty());
        let mut parts: Vec<String> = sets.map(|(name, set)| format!("{name}({})", self.atoms(set))).collect();
        let flags = [("alloc", effects.alloc), ("trap", effects.trap), ("diverge", effects.diverge)];
        parts.extend(flags.iter().filter(|(_, set)| *set).map(|(name, _)| (*name).into()));
        self.out.extend([" effects(", &parts.join(", "), ")"]);
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        let mut atoms = atoms.to_vec();
        atoms.sort_by_key(|atom| match *atom {
            Atom::SelfFn => (0, 0),
            Atom::Node(node) => (1, self.naming.position(node)),
            _ => (2, 0),
        });
        atoms.into_iter().map(|atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    fn atom(&self, atom: Atom) -> String {
        let sigil = self.naming.sigil();
        match atom {
            Atom::SelfFn => "self".into(),
            Atom::Node(node) => format!("{sigil}{}", self.naming.node(node)),
            Atom::Param { depth, index } => {
                let binder = self.binders.iter().nth_back(depth.into());
                let name = binder.and_then(|names| names.get(usize::from(index))?.as_deref());
                format!("{sigil}{}", name.unwrap_or("?"))
            }
            Atom::Heap => "@heap".into(),
            Atom::Cap(cap) => format!("@{}", self.naming.cap(cap)),
            Atom::New => "new".into(),
            Atom::Any => "*".into(),
        }
    }

    /// Names the parameters that have a name or are mentioned, without hiding any name that the type uses.
    fn binder_names(&self, function: &FnType, name_all: bool) -> Vec<Option<String>> {
        let mut needed = vec![name_all; function.params.len()];
        let mut taken: rustc_hash::FxHashSet<String> =
            self.binders.iter().flatten().flatten().cloned().collect();
        taken.extend(["self", "new"].map(String::from));
        function.visit(0, &mut |atom, level| match atom {
            Atom::Node(node) => drop(taken.insert(self.naming.node(node))),
            Atom::Param { depth, index } if depth + 1 == level => {
                needed.get_mut(usize::from(index)).into_iter().for_each(|needed| *needed = true);
            }
            _ => {}
        });
        let plain = |name: &&str| {
            name.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
                && name.chars().all(unicode_ident::is_xid_continue)
        };
        let names = function.params.iter().zip(needed).enumerate().map(|(index, (param, needed))| {
            let hint = param.name.as_deref().filter(plain).map(String::from);
            let mut name = hint.or_else(|| needed.then(|| format!("p{index}")))?;
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            Some(name)
        });
        names.collect()
    }
}
