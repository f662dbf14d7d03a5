//! Reads types, qualifiers and effects.

use std::sync::Arc;

use lstar_core::limits::MAX_PARAMS;
use lstar_core::types::{Atom, Effects, FnType, Param, QualifiedType, Qualifier, Type};

use super::numbers::{atom, effect, ty};
use super::read::Scope;
use super::record::Reader;
use super::write_types::deeper;
use super::{Error, Result};

/// `.gir` has no way to quote the name of an opaque type.
fn opaque(name: &str) -> Result<Type> {
    let starts_well = name.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c));
    match starts_well && name.chars().all(unicode_ident::is_xid_continue) {
        true => Ok(Type::Opaque(Arc::new(name.to_owned()))),
        false => Err(Error::new(format_args!("{name:?} cannot be the name of an opaque type"))),
    }
}

impl Reader<'_> {
    pub(super) fn qualified_type(&mut self, scope: Scope<'_>, depth: usize) -> Result<QualifiedType> {
        let ty = self.ty(scope, depth)?;
        let qualifier = self.boolean()?.then(|| self.atoms(scope)).transpose()?;
        Ok(QualifiedType { ty, qualifier })
    }

    pub(super) fn signature(&mut self, scope: Scope<'_>, depth: usize) -> Result<FnType> {
        let (depth, count) = (deeper(depth)?, self.word()? as usize);
        if count > MAX_PARAMS {
            return Err(Error::new(format_args!("a function has more than {MAX_PARAMS} parameters")));
        }
        let mut params = Vec::new();
        for _ in 0..count {
            let name = self.boolean()?.then(|| self.text()).transpose()?.map(Arc::from);
            params.push(Param { name, ty: self.qualified_type(scope, depth)? });
        }
        let result = self.qualified_type(scope, depth)?;
        let effects = self.boolean()?.then(|| self.effects(scope)).transpose()?;
        Ok(FnType { params, result, effects })
    }

    fn effects(&mut self, scope: Scope<'_>) -> Result<Effects> {
        let bits = self.bits("effect", effect::ALLOC | effect::TRAP | effect::DIVERGE)?;
        let mut effects = Effects::default();
        effects.alloc = bits & effect::ALLOC != 0;
        effects.trap = bits & effect::TRAP != 0;
        effects.diverge = bits & effect::DIVERGE != 0;
        effects.reads = self.atoms(scope)?;
        effects.writes = self.atoms(scope)?;
        Ok(effects)
    }

    fn ty(&mut self, scope: Scope<'_>, depth: usize) -> Result<Type> {
        Ok(match self.word()? {
            ty::UNKNOWN => Type::Unknown,
            ty::UNIT => Type::Unit,
            ty::BOOL => Type::Bool,
            ty::I64 => Type::I64,
            ty::F64 => Type::F64,
            ty::TENSOR => Type::Tensor,
            ty::OPAQUE => opaque(self.text()?)?,
            ty::REF => Type::cell(self.ty(scope, deeper(depth)?)?),
            ty::ARRAY => Type::array(self.ty(scope, deeper(depth)?)?),
            ty::FN => self.signature(scope, depth)?.into(),
            other => return Err(Error::unknown("type", other)),
        })
    }

    fn atoms(&mut self, scope: Scope<'_>) -> Result<Qualifier> {
        (0..self.word()?).map(|_| self.atom(scope)).collect()
    }

    fn atom(&mut self, scope: Scope<'_>) -> Result<Atom> {
        Ok(match (self.word()?, self.word()?) {
            (atom::SELF, _) => Atom::SelfFn,
            (atom::VALUE, id) => Atom::Node(scope.values.get(id)?),
            (atom::PARAM, both) => Atom::Param { depth: (both >> 16) as u16, index: both as u16 },
            (atom::HEAP, _) => Atom::Heap,
            (atom::CAP, id) => Atom::Cap(scope.caps.get(id)?),
            (atom::NEW, _) => Atom::New,
            (atom::ANY, _) => Atom::Any,
            (other, _) => return Err(Error::unknown("atom", other)),
        })
    }
}
