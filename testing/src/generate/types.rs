//! The generator's own, coarse idea of types, reach and effects.

use std::rc::Rc;

/// The fresh names that a value may reach, one bit each. Bits are reused, which only loses precision.
pub(super) type Roots = u128;
pub(super) const HEAP: Roots = 1;

/// A set of kinds of effect, whatever their keys.
pub(super) type Effects = u8;
pub(super) const READ: Effects = 1;
pub(super) const WRITE: Effects = 2;
pub(super) const IO: Effects = 4;
pub(super) const ALLOC: Effects = 8;
/// The checker thinks that it may trap, but a guard prevents that.
pub(super) const TRAP: Effects = 16;
/// The checker thinks that it may diverge, but it ends.
pub(super) const DIVERGE: Effects = 32;
/// It calls a function that the generator cannot see, and so cannot vouch for.
pub(super) const UNKNOWN: Effects = 64;
/// It may really trap or diverge.
pub(super) const FATAL: Effects = 128;
/// What a function type without `effects(…)` is given.
pub(super) const ANYTHING: Effects = !FATAL;

/// Every array has at least two elements, and every tensor is 2 by 2, so that most accesses succeed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ty {
    Unit,
    Bool,
    Int,
    Float,
    Tensor,
    Ref(Rc<Ty>),
    Array(Rc<Ty>),
    Fn(Rc<Signature>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    pub(super) params: Vec<(Ty, Permit)>,
    pub(super) result: Ty,
    pub(super) result_in_heap: bool,
    pub(super) effects: Effects,
    /// As the type of a parameter that may overlap a name: its effects are on that name, and not on `self`.
    pub(super) acts_on_permit: bool,
}

/// The qualifier of a parameter.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Permit {
    Nothing,
    Any,
    Heap,
    Sibling(usize),
    Outer(String, Roots),
    /// A parameter of the function that returns this one.
    Enclosing(usize),
}

impl Permit {
    fn name(&self, siblings: &[String], depth: u8) -> Option<String> {
        match self {
            Self::Nothing => None,
            Self::Any => Some("*".into()),
            Self::Heap => Some("@heap".into()),
            Self::Sibling(index) => Some(siblings[*index].clone()),
            Self::Outer(name, _) => Some(name.clone()),
            Self::Enclosing(index) => depth.checked_sub(1).map(|depth| bound_name(depth, *index)),
        }
    }

    /// The type and the qualifier of a parameter, within `depth` other function types.
    pub(super) fn written(&self, ty: &Ty, siblings: &[String], depth: u8) -> (String, String) {
        let name = self.name(siblings, depth);
        let key = name.as_deref().filter(|_| ty.acts_on(self)).unwrap_or("self");
        (ty.written_at(depth + 1, key), name.map_or(String::new(), |name| format!("^{{{name}}}")))
    }
}

fn bound_name(depth: u8, index: usize) -> String {
    format!("{}_{index}", char::from(b'a' + depth))
}

impl Ty {
    pub(crate) fn is_tracked(&self) -> bool {
        matches!(self, Self::Ref(_) | Self::Array(_) | Self::Fn(_))
    }

    pub(super) fn element(&self) -> Option<&Ty> {
        match self {
            Self::Ref(element) | Self::Array(element) => Some(element),
            _ => None,
        }
    }

    pub(super) fn signature(&self) -> Option<&Rc<Signature>> {
        match self {
            Self::Fn(signature) => Some(signature),
            _ => None,
        }
    }

    pub(crate) fn same_shape(&self, other: &Ty) -> bool {
        match (self, other) {
            (Self::Ref(a), Self::Ref(b)) | (Self::Array(a), Self::Array(b)) => a.same_shape(b),
            (Self::Fn(a), Self::Fn(b)) => {
                a.params.len() == b.params.len()
                    && a.params.iter().zip(&b.params).all(|(a, b)| a.0.same_shape(&b.0))
                    && a.result.same_shape(&b.result)
            }
            _ => self == other,
        }
    }

    /// Whether a value of this type can probably stand for a `wanted`.
    pub(super) fn fits(&self, wanted: &Ty) -> bool {
        let (Self::Fn(has), Self::Fn(wanted)) = (self, wanted) else { return self == wanted };
        let accepts = |(has, wanted): (&(Ty, Permit), &(Ty, Permit))| {
            has == wanted || has.0 == wanted.0 && wanted.1 == Permit::Nothing && has.1 != Permit::Heap
        };
        has.effects & !wanted.effects == 0
            && has.result_in_heap >= wanted.result_in_heap
            && has.params.len() == wanted.params.len()
            && has.params.iter().zip(&wanted.params).all(accepts)
            && has.result.fits(&wanted.result)
    }

    /// This type with the effects of two values that fit it.
    pub(super) fn joining(&self, a: &Ty, b: &Ty) -> Ty {
        let (Self::Fn(wanted), Self::Fn(a), Self::Fn(b)) = (self, a, b) else { return self.clone() };
        Self::Fn(Rc::new(Signature { effects: a.effects | b.effects, ..Signature::clone(wanted) }))
    }

    /// The type in source text, in parentheses if a qualifier or effects after it would attach inside it.
    pub(super) fn written(&self) -> String {
        self.written_at(0, "self")
    }

    /// A function type in source text, with its reads and writes on `keys` alone.
    pub(super) fn written_with_keys(&self, keys: &[String]) -> Option<String> {
        let signature = self.signature()?;
        let shape =
            Self::Fn(Rc::new(Signature { effects: ANYTHING, ..Signature::clone(signature) })).written();
        Some(format!("{}{})", shape.strip_suffix(')')?, effect_list(signature.effects, keys)))
    }

    pub(super) fn acts_on(&self, permit: &Permit) -> bool {
        self.signature().is_some_and(|signature| signature.acts_on_permit && signature.effects != ANYTHING)
            && matches!(permit, Permit::Sibling(_) | Permit::Outer(..))
    }

    /// The type of a function's result, with `permits` for that function's parameters.
    pub(super) fn instantiate(&self, permits: &[Permit]) -> Ty {
        let Self::Fn(signature) = self else { return self.clone() };
        let mut signature = Signature::clone(signature);
        for (_, permit) in &mut signature.params {
            if let Permit::Enclosing(index) = permit {
                *permit = permits[*index].clone();
            }
        }
        Self::Fn(Rc::new(signature))
    }

    /// The type of a function without the permissions that name something other than `kept`.
    pub(super) fn forgetting(&self, kept: &[String]) -> Ty {
        let Self::Fn(signature) = self else { return self.clone() };
        let mut signature =
            Signature { result: signature.result.forgetting(kept), ..Signature::clone(signature) };
        for (_, permit) in &mut signature.params {
            if matches!(permit, Permit::Outer(name, _) if !kept.contains(name)) {
                *permit = Permit::Nothing;
            }
        }
        Self::Fn(Rc::new(signature))
    }

    fn written_at(&self, depth: u8, own_key: &str) -> String {
        match self {
            Self::Unit => "unit".into(),
            Self::Bool => "bool".into(),
            Self::Int => "i64".into(),
            Self::Float => "f64".into(),
            Self::Tensor => "tensor".into(),
            Self::Ref(element) => format!("ref<{}>", element.written_at(depth, "self")),
            Self::Array(element) => format!("array<{}>", element.written_at(depth, "self")),
            Self::Fn(signature) => {
                let mut keys = signature.own_keys(&signature.bound_names(depth));
                keys[0] = own_key.into();
                let effects = match signature.effects & ANYTHING {
                    ANYTHING => String::new(),
                    _ => effect_list(signature.effects, &keys),
                };
                let (params, result) =
                    (signature.written_params(depth), signature.result.written_at(depth + 1, "self"));
                let heap = if signature.result_in_heap { "^{@heap}" } else { "" };
                format!("(fn({params}) -> {result}{heap}{effects})")
            }
        }
    }

    /// A closed expression of this type.
    pub(crate) fn simplest_value(&self) -> String {
        self.simplest_at(0)
    }

    fn simplest_at(&self, depth: u8) -> String {
        match self {
            Self::Unit => "()".into(),
            Self::Bool => "true".into(),
            Self::Int => "1".into(),
            Self::Float => "1.0".into(),
            Self::Tensor => "tensor_make(2, 2, 1.0)".into(),
            Self::Ref(element) => format!("ref({})", element.simplest_value()),
            Self::Array(element) => format!("array(2, {})", element.simplest_value()),
            Self::Fn(signature) => {
                format!(
                    "(fn({}) {{ {} }})",
                    signature.written_params(depth),
                    signature.result.simplest_at(depth + 1)
                )
            }
        }
    }
}

impl Signature {
    pub(super) fn new(params: Vec<(Ty, Permit)>, result: Ty) -> Self {
        Self { params, result, result_in_heap: false, effects: ANYTHING, acts_on_permit: false }
    }

    fn bound_names(&self, depth: u8) -> Vec<String> {
        (0..self.params.len()).map(|index| bound_name(depth, index)).collect()
    }

    fn written_params(&self, depth: u8) -> String {
        let names = self.bound_names(depth);
        let params = self.params.iter().zip(&names).map(|((ty, permit), name)| {
            let (ty, qualifier) = permit.written(ty, &names, depth);
            format!("{name}: {ty}{qualifier}")
        });
        params.collect::<Vec<_>>().join(", ")
    }

    /// How a written type names the tracked parameters that `@heap` does not cover.
    pub(super) fn params_outside_heap(&self) -> Vec<String> {
        let params = self.params.iter().zip(self.bound_names(0));
        params
            .filter(|((ty, permit), _)| ty.is_tracked() && *permit != Permit::Heap)
            .map(|(_, name)| name)
            .collect()
    }

    /// `self` and the names of the tracked parameters.
    pub(super) fn own_keys(&self, names: &[String]) -> Vec<String> {
        let tracked = self.params.iter().zip(names).filter(|((ty, _), _)| ty.is_tracked());
        std::iter::once("self".into()).chain(tracked.map(|(_, name)| name.clone())).collect()
    }
}

/// ` effects(…)`, with the reads and writes on all of `keys`.
pub(super) fn effect_list(effects: Effects, keys: &[String]) -> String {
    let keys = keys.join(", ");
    let on_keys = [(READ, "read"), (WRITE, "write")].into_iter().filter(|_| !keys.is_empty());
    let others = [(IO, "read(@io), write(@io)"), (ALLOC, "alloc"), (TRAP, "trap"), (DIVERGE, "diverge")];
    let all = on_keys
        .map(|(effect, verb)| (effect, format!("{verb}({keys})")))
        .chain(others.map(|(effect, word)| (effect, word.into())));
    let words: Vec<String> = all.filter(|(effect, _)| effects & effect != 0).map(|(_, word)| word).collect();
    format!(" effects({})", words.join(", "))
}
