//! Types, reachability qualifiers and effects.
//!
//! One representation serves for types as written and as inferred. In a written type a qualifier or an
//! effect list may be `None`, for "left out"; in an inferred one, only a scalar's qualifier is.

mod binders;
mod defaults;
mod display;
mod qualifier;

use std::sync::Arc;

pub(crate) use defaults::Defaults;
pub use display::{Naming, TypeWriter};
pub use qualifier::{Atom, Qualifier};

/// The type of a value, without the value's own qualifier.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// Left for inference, as the result of a lambda may be. No checked node has this type.
    #[default]
    Unknown,
    /// `unit`
    Unit,
    /// `bool`
    Bool,
    /// `i64`
    I64,
    /// `f64`
    F64,
    /// `tensor`: an immutable matrix of `f64`.
    Tensor,
    /// `!name`: an untracked type that only externs can make or use.
    Opaque(Arc<String>),
    /// `ref<T>`: a mutable cell.
    Ref(Arc<Type>),
    /// `array<T>`: a mutable array, or a view of one.
    Array(Arc<Type>),
    /// A function or closure.
    Fn(Arc<FnType>),
}

impl Type {
    /// `ref<element>`
    pub fn cell(element: Type) -> Self {
        Self::Ref(Arc::new(element))
    }

    /// `array<element>`
    pub fn array(element: Type) -> Self {
        Self::Array(Arc::new(element))
    }

    /// Whether values of this type can reach mutable state: cells, arrays and functions.
    pub fn is_tracked(&self) -> bool {
        matches!(self, Self::Ref(_) | Self::Array(_) | Self::Fn(_))
    }

    /// What a cell or an array holds.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Self::Ref(element) | Self::Array(element) => Some(element),
            _ => None,
        }
    }

    /// The function type, if this is one.
    pub fn as_fn(&self) -> Option<&Arc<FnType>> {
        match self {
            Self::Fn(function) => Some(function),
            _ => None,
        }
    }

    /// Whether the two agree apart from qualifiers and effects. An unknown type agrees with any.
    pub fn same_shape(&self, other: &Type) -> bool {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => true,
            (Self::Ref(a), Self::Ref(b)) | (Self::Array(a), Self::Array(b)) => a.same_shape(b),
            (Self::Fn(a), Self::Fn(b)) => {
                a.params.len() == b.params.len()
                    && a.parts().zip(b.parts()).all(|(a, b)| a.ty.same_shape(&b.ty))
            }
            _ => self == other,
        }
    }

    /// The same kind of container around another element type.
    pub(crate) fn with_element(&self, element: Type) -> Type {
        match self {
            Self::Array(_) => Self::array(element),
            _ => Self::cell(element),
        }
    }

    /// Whether `test` holds for this type or one inside it.
    pub(crate) fn any(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Self::Ref(element) | Self::Array(element) => element.any(test),
                Self::Fn(function) => function.parts().any(|part| part.ty.any(test)),
                _ => false,
            }
    }

    pub(crate) fn has_function(&self) -> bool {
        self.any(&|ty| matches!(ty, Self::Fn(_)))
    }

    pub(crate) fn depth(&self) -> usize {
        1 + match self {
            Self::Ref(element) | Self::Array(element) => element.depth(),
            Self::Fn(function) => function.parts().map(|part| part.ty.depth()).max().unwrap_or(0),
            _ => 0,
        }
    }
}

impl From<FnType> for Type {
    fn from(function: FnType) -> Self {
        Self::Fn(Arc::new(function))
    }
}

/// A type with its qualifier: `ref<i64>^{a, b}`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QualifiedType {
    /// The type.
    pub ty: Type,
    /// What the value may reach or, on a parameter, what it may overlap. `None` if left out.
    pub qualifier: Option<Qualifier>,
}

impl QualifiedType {
    /// `ty^{atoms}`
    pub fn new(ty: Type, atoms: impl IntoIterator<Item = Atom>) -> Self {
        Self { ty, qualifier: Some(atoms.into_iter().collect()) }
    }

    /// The atoms of the qualifier; none if it is left out.
    pub fn atoms(&self) -> &[Atom] {
        self.qualifier.as_deref().unwrap_or_default()
    }
}

impl From<Type> for QualifiedType {
    fn from(ty: Type) -> Self {
        Self { ty, qualifier: None }
    }
}

/// A parameter of a function type. Its name is a hint, and takes no part in equality.
#[derive(Clone, Debug, Eq)]
pub struct Param {
    /// The name, without `%`.
    pub name: Option<Arc<str>>,
    /// The type, whose qualifier says what the argument may overlap.
    pub ty: QualifiedType,
}

impl Param {
    /// A named parameter.
    pub fn new(name: &str, ty: impl Into<QualifiedType>) -> Self {
        Self { name: Some(name.into()), ty: ty.into() }
    }
}

impl PartialEq for Param {
    fn eq(&self, other: &Self) -> bool {
        self.ty == other.ty
    }
}

/// `fn(params) -> result effects(…)`. It binds [`Atom::Param`] and [`Atom::SelfFn`] in all three parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FnType {
    /// The parameters.
    pub params: Vec<Param>,
    /// The result.
    pub result: QualifiedType,
    /// What a call may do. `None` if left out: inferred on a definition, and "anything" elsewhere.
    pub effects: Option<Effects>,
}

impl FnType {
    /// A function type with its effects left out.
    pub fn new(params: impl IntoIterator<Item = Param>, result: impl Into<QualifiedType>) -> Self {
        Self { params: params.into_iter().collect(), result: result.into(), effects: None }
    }

    /// Whether the type has no effects, and no qualifier or effect anywhere in it names anything.
    pub fn is_shape_only(&self) -> bool {
        let mut names_nothing = self.effects.is_none();
        self.visit(0, &mut |_, _| names_nothing = false);
        names_nothing
    }

    /// The types of the parameters, then that of the result.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &QualifiedType> {
        self.params.iter().map(|param| &param.ty).chain([&self.result])
    }
}

/// What a call may do. Start from [`Effects::default`], which does nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effects {
    /// `read(…)`
    pub reads: Qualifier,
    /// `write(…)`
    pub writes: Qualifier,
    /// `alloc`
    pub alloc: bool,
    /// `trap`
    pub trap: bool,
    /// `diverge`
    pub diverge: bool,
}
