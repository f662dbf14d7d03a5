//! Writes types, qualifiers and effects, in prefix order.

use lstar_core::limits::MAX_TYPE_DEPTH;
use lstar_core::types::{Atom, FnType, QualifiedType, Type};

use super::numbers::{atom, effect, ty};
use super::write::{Encoder, bit};
use super::{Error, Result};

/// One level further into a type. Both directions recurse, so both stop at the same depth.
pub(super) fn deeper(depth: usize) -> Result<usize> {
    if depth > MAX_TYPE_DEPTH {
        return Err(Error::new(format_args!("a type nests more than {MAX_TYPE_DEPTH} deep")));
    }
    Ok(depth + 1)
}

impl Encoder {
    pub(super) fn qualified_type(&mut self, ty: &QualifiedType, depth: usize) -> Result<()> {
        self.ty(&ty.ty, depth)?;
        self.out.word(ty.qualifier.is_some().into());
        ty.qualifier.iter().try_for_each(|qualifier| self.atoms(qualifier))
    }

    pub(super) fn signature(&mut self, signature: &FnType, depth: usize) -> Result<()> {
        let depth = deeper(depth)?;
        self.out.count(signature.params.len());
        for param in &signature.params {
            self.out.word(param.name.is_some().into());
            param.name.iter().for_each(|name| self.out.text(name));
            self.qualified_type(&param.ty, depth)?;
        }
        self.qualified_type(&signature.result, depth)?;
        self.out.word(signature.effects.is_some().into());
        let Some(effects) = &signature.effects else { return Ok(()) };
        self.out.word(
            bit(effects.alloc, effect::ALLOC)
                | bit(effects.trap, effect::TRAP)
                | bit(effects.diverge, effect::DIVERGE),
        );
        self.atoms(&effects.reads)?;
        self.atoms(&effects.writes)
    }

    fn ty(&mut self, ty: &Type, depth: usize) -> Result<()> {
        self.out.word(match ty {
            Type::Unknown => ty::UNKNOWN,
            Type::Unit => ty::UNIT,
            Type::Bool => ty::BOOL,
            Type::I64 => ty::I64,
            Type::F64 => ty::F64,
            Type::Tensor => ty::TENSOR,
            Type::Opaque(_) => ty::OPAQUE,
            Type::Ref(_) => ty::REF,
            Type::Array(_) => ty::ARRAY,
            Type::Fn(_) => ty::FN,
            other => return Err(Error::unnumbered(other)),
        });
        match ty {
            Type::Opaque(name) => self.out.text(name),
            Type::Ref(element) | Type::Array(element) => self.ty(element, deeper(depth)?)?,
            Type::Fn(signature) => self.signature(signature, depth)?,
            _ => {}
        }
        Ok(())
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Result<()> {
        self.out.count(atoms.len());
        for &member in atoms {
            let (kind, argument) = match member {
                Atom::Node(node) => {
                    self.out.word(atom::VALUE);
                    self.value(node)?;
                    continue;
                }
                Atom::SelfFn => (atom::SELF, 0),
                Atom::Param { depth, index } => (atom::PARAM, u32::from(depth) << 16 | u32::from(index)),
                Atom::Heap => (atom::HEAP, 0),
                Atom::Cap(cap) => (atom::CAP, cap.index() as u32),
                Atom::New => (atom::NEW, 0),
                Atom::Any => (atom::ANY, 0),
                other => return Err(Error::unnumbered(other)),
            };
            self.out.word(kind);
            self.out.word(argument);
        }
        Ok(())
    }
}
