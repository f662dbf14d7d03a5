//! Types as they are written, before their names are looked up.

use std::sync::Arc;

use pest::iterators::Pair;

use super::grammar::{self, Rule};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Cap, Node};
use crate::limits::MAX_PARAMS;
use crate::types::{Atom, Effects, FnType, Param, QualifiedType, Qualifier, Type};

/// The names that a written type may use. Neither kind comes with its sigil.
pub trait Scope {
    /// The value in scope with this name.
    fn value(&self, name: &str) -> Option<Node>;
    /// The capability with this name.
    fn cap(&self, name: &str) -> Option<Cap>;
}

/// A written type, for front ends that use the type syntax of `.gir`. The `%` of names is optional.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeSyntax {
    kind: Kind,
    qualifier: Option<Vec<Name>>,
    span: Span,
}

/// A written `(params) -> result effects(…)`.
#[derive(Clone, Debug, PartialEq)]
pub struct SignatureSyntax {
    params: Vec<(Option<Name>, TypeSyntax)>,
    result: Option<TypeSyntax>,
    effects: Option<Vec<Effect>>,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    Plain(Type),
    Ref(Box<TypeSyntax>),
    Array(Box<TypeSyntax>),
    Fn(Box<SignatureSyntax>),
}

/// A name as written, with its sigil.
#[derive(Clone, Debug, PartialEq)]
struct Name {
    text: String,
    span: Span,
}

impl Name {
    fn read(pair: &Pair<'_, Rule>, base: usize) -> Self {
        Self { text: pair.as_str().into(), span: grammar::span(pair, base) }
    }

    fn bare(&self) -> &str {
        self.text.strip_prefix('%').unwrap_or(&self.text)
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Effect {
    name: Name,
    keys: Option<Vec<Name>>,
}

/// The `^{…}` and `effects(…)` that an inner type could not take, for the types around it.
type Suffixes<'t> = std::collections::VecDeque<Pair<'t, Rule>>;

impl TypeSyntax {
    /// Reads the type that starts at `offset` of `text`, and returns it with the offset of its end.
    pub fn parse(text: &str, offset: usize) -> Result<(Self, usize), Diagnostic> {
        let pair = grammar::parse_prefix(Rule::ty, text, offset)?;
        let end = offset + pair.as_span().end();
        Ok((Self::read(pair, offset)?, end))
    }

    /// Where the type stands.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Looks up the names, for the type of a binding.
    pub fn resolve(&self, scope: &dyn Scope) -> Result<QualifiedType, Diagnostic> {
        Resolver { scope, binders: Vec::new() }.ty(self, Position::Binding)
    }

    pub(super) fn read(pair: Pair<'_, Rule>, base: usize) -> Result<Self, Diagnostic> {
        let (mut ty, mut rest) = Self::read_taking_suffixes(pair, base)?;
        if let Kind::Fn(signature) = &mut ty.kind {
            signature.take_effects(&mut rest, base);
        }
        ty.take_qualifier(&mut rest, base);
        refuse_suffixes(&rest, base)?;
        Ok(ty)
    }

    fn read_taking_suffixes(pair: Pair<'_, Rule>, base: usize) -> Result<(Self, Suffixes<'_>), Diagnostic> {
        let span = grammar::span(&pair, base);
        let mut suffixes: Suffixes<'_> = pair.into_inner().collect();
        let head = suffixes.pop_front().expect("the grammar gives every type a head");
        let (rule, text) = (head.as_rule(), head.as_str());
        let mut inner = head.into_inner();
        let mut child = || inner.next().expect("the grammar gives this type a child");
        let mut ty = match rule {
            Rule::parenthesised => Self::read(child(), base)?,
            _ => {
                let kind = match rule {
                    Rule::ref_type => Kind::Ref(Box::new(Self::read(child(), base)?)),
                    Rule::array_type => Kind::Array(Box::new(Self::read(child(), base)?)),
                    Rule::fn_type => {
                        let (signature, mut rest) = SignatureSyntax::read_taking_suffixes(child(), base)?;
                        rest.append(&mut suffixes);
                        suffixes = rest;
                        Kind::Fn(Box::new(signature))
                    }
                    _ => Kind::Plain(plain_type(text, span)?),
                };
                Self { kind, qualifier: None, span }
            }
        };
        ty.take_qualifier(&mut suffixes, base);
        if let (Rule::fn_type, Kind::Fn(signature)) = (rule, &mut ty.kind) {
            signature.take_effects(&mut suffixes, base);
        }
        Ok((ty, suffixes))
    }

    fn take_qualifier(&mut self, suffixes: &mut Suffixes<'_>, base: usize) {
        let can_take = self.qualifier.is_none() && !matches!(self.kind, Kind::Plain(_));
        if let Some(pair) = take(suffixes, Rule::qualifier, can_take) {
            self.qualifier = Some(pair.into_inner().map(|name| Name::read(&name, base)).collect());
        }
    }
}

fn take<'t>(suffixes: &mut Suffixes<'t>, rule: Rule, can_take: bool) -> Option<Pair<'t, Rule>> {
    if can_take && suffixes.front()?.as_rule() == rule { suffixes.pop_front() } else { None }
}

fn refuse_suffixes(suffixes: &Suffixes<'_>, base: usize) -> Result<(), Diagnostic> {
    let Some(suffix) = suffixes.front() else { return Ok(()) };
    let (what, help) = match suffix.as_rule() {
        Rule::qualifier => ("qualifier", "only cells, arrays and function values take `^{…}`, and only one"),
        _ => ("effect list", "only functions take `effects(…)`, and only one"),
    };
    Err(Diagnostic::error(grammar::span(suffix, base), format!("no type here can take this {what}"))
        .with_help(help))
}

fn plain_type(text: &str, span: Span) -> Result<Type, Diagnostic> {
    Ok(match text {
        "unit" | "()" => Type::Unit,
        "bool" => Type::Bool,
        "i64" => Type::I64,
        "f64" => Type::F64,
        "tensor" => Type::Tensor,
        _ if text.starts_with('!') => Type::Opaque(Arc::new(text[1..].into())),
        _ => {
            return Err(Diagnostic::error(span, format!("unknown type `{text}`"))
                .with_help("the types are unit, bool, i64, f64, tensor, ref<T>, array<T>, fn(…) and !name")
                .with_nearest(text, ["unit", "bool", "i64", "f64", "tensor", "ref<T>", "array<T>"]));
        }
    })
}

impl SignatureSyntax {
    /// Reads the signature whose `(` is at `offset` of `text`, and returns it with the offset of its end.
    pub fn parse(text: &str, offset: usize) -> Result<(Self, usize), Diagnostic> {
        let pair = grammar::parse_prefix(Rule::signature, text, offset)?;
        let end = offset + pair.as_span().end();
        Ok((Self::read(pair, offset)?, end))
    }

    /// Each parameter's name, if it has one, and the place of that name, or else of its type.
    pub fn params(&self) -> impl ExactSizeIterator<Item = (Option<&str>, Span)> {
        self.params
            .iter()
            .map(|(name, ty)| (name.as_ref().map(Name::bare), name.as_ref().map_or(ty.span, |n| n.span)))
    }

    /// Looks up the names. A result that is left out becomes `default_result`: unit, or for a lambda
    /// [`Type::Unknown`].
    pub fn resolve(&self, scope: &dyn Scope, default_result: Type) -> Result<FnType, Diagnostic> {
        Resolver { scope, binders: Vec::new() }.signature(self, default_result)
    }

    pub(super) fn read(pair: Pair<'_, Rule>, base: usize) -> Result<Self, Diagnostic> {
        let (signature, rest) = Self::read_taking_suffixes(pair, base)?;
        refuse_suffixes(&rest, base)?;
        Ok(signature)
    }

    fn read_taking_suffixes(pair: Pair<'_, Rule>, base: usize) -> Result<(Self, Suffixes<'_>), Diagnostic> {
        let mut signature = Self { params: Vec::new(), result: None, effects: None };
        let mut suffixes = Suffixes::new();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::param if signature.params.len() == MAX_PARAMS => {
                    let message = format!("more than {MAX_PARAMS} parameters, which is the limit");
                    return Err(Diagnostic::error(grammar::span(&part, base), message));
                }
                Rule::param => {
                    let mut inner = part.into_inner();
                    let ty = TypeSyntax::read(inner.next_back().expect("a parameter has a type"), base)?;
                    signature.params.push((inner.next().map(|name| Name::read(&name, base)), ty));
                }
                Rule::ty => {
                    let (result, rest) = TypeSyntax::read_taking_suffixes(part, base)?;
                    (signature.result, suffixes) = (Some(result), rest);
                }
                _ => suffixes.push_back(part),
            }
        }
        signature.take_effects(&mut suffixes, base);
        Ok((signature, suffixes))
    }

    fn take_effects(&mut self, suffixes: &mut Suffixes<'_>, base: usize) {
        let Some(pair) = take(suffixes, Rule::effects, self.effects.is_none()) else { return };
        let effect = |pair: Pair<'_, Rule>| {
            let mut inner = pair.into_inner();
            let name = Name::read(&inner.next().expect("an effect has a name"), base);
            let keys = inner.next().map(|keys| keys.into_inner().map(|key| Name::read(&key, base)).collect());
            Effect { name, keys }
        };
        self.effects = Some(pair.into_inner().map(effect).collect());
    }
}

/// Where a set of names stands, which decides the special names that it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Binding,
    Param,
    Result,
    Effect,
}

struct Resolver<'a> {
    scope: &'a dyn Scope,
    binders: Vec<rustc_hash::FxHashMap<&'a str, u16>>,
}

impl<'a> Resolver<'a> {
    fn ty(&mut self, syntax: &'a TypeSyntax, position: Position) -> Result<QualifiedType, Diagnostic> {
        let ty = match &syntax.kind {
            Kind::Plain(ty) => ty.clone(),
            Kind::Ref(element) => Type::cell(self.element(element)?),
            Kind::Array(element) => Type::array(self.element(element)?),
            Kind::Fn(signature) => self.signature(signature, Type::Unit)?.into(),
        };
        let qualifier = syntax.qualifier.as_ref().map(|names| self.set(names, position)).transpose()?;
        Ok(QualifiedType { ty, qualifier })
    }

    fn element(&mut self, syntax: &'a TypeSyntax) -> Result<Type, Diagnostic> {
        if let Some(name) = syntax.qualifier.iter().flatten().find(|name| name.text != "@heap") {
            return Err(Diagnostic::error(name.span, "a container holds only values that live in `@heap`")
                .with_help("remove the element's qualifier, or write `^{@heap}`"));
        }
        Ok(self.ty(syntax, Position::Binding)?.ty)
    }

    fn signature(&mut self, syntax: &'a SignatureSyntax, default_result: Type) -> Result<FnType, Diagnostic> {
        let mut binder = rustc_hash::FxHashMap::default();
        for (index, name) in
            (0..).zip(&syntax.params).filter_map(|(index, param)| Some((index, param.0.as_ref()?)))
        {
            if binder.insert(name.bare(), index).is_some() && name.text != "_" {
                let message = format!("two parameters are called `{}`", name.text);
                return Err(Diagnostic::error(name.span, message).with_help("rename one of them"));
            }
        }
        self.binders.push(binder);
        let mut params = Vec::new();
        for (name, ty) in &syntax.params {
            params.push(Param {
                name: name.as_ref().map(|name| name.bare().into()),
                ty: self.ty(ty, Position::Param)?,
            });
        }
        let result = syntax.result.as_ref().map(|result| self.ty(result, Position::Result)).transpose()?;
        let effects = syntax.effects.as_ref().map(|effects| self.effects(effects)).transpose()?;
        self.binders.pop();
        Ok(FnType { params, result: result.unwrap_or_else(|| default_result.into()), effects })
    }

    fn effects(&self, written: &[Effect]) -> Result<Effects, Diagnostic> {
        let mut effects = Effects::default();
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        for Effect { name, keys } in written {
            match (name.text.as_str(), keys) {
                ("read", Some(keys)) => reads.extend_from_slice(&self.set(keys, Position::Effect)?),
                ("write", Some(keys)) => writes.extend_from_slice(&self.set(keys, Position::Effect)?),
                ("alloc", None) => effects.alloc = true,
                ("trap", None) => effects.trap = true,
                ("diverge", None) => effects.diverge = true,
                _ => {
                    return Err(Diagnostic::error(name.span, format!("unknown effect `{}`", name.text))
                        .with_help("the effects are read(…), write(…), alloc, trap and diverge"));
                }
            }
        }
        (effects.reads, effects.writes) = (reads.into_iter().collect(), writes.into_iter().collect());
        Ok(effects)
    }

    fn set(&self, names: &[Name], position: Position) -> Result<Qualifier, Diagnostic> {
        names.iter().map(|name| self.atom(name, position)).collect()
    }

    fn atom(&self, name: &Name, position: Position) -> Result<Atom, Diagnostic> {
        let only = |atom, allowed: &[Position], place: &str| {
            let message = || format!("`{}` can stand only in {place}", name.text);
            if allowed.contains(&position) { Ok(atom) } else { Err(Diagnostic::error(name.span, message())) }
        };
        match name.text.as_str() {
            "*" => only(Atom::Any, &[Position::Param], "the qualifier of a parameter"),
            "new" => only(
                Atom::New,
                &[Position::Binding, Position::Result],
                "the qualifier of a binding or a result",
            ),
            "self" => {
                only(Atom::SelfFn, &[Position::Result, Position::Effect], "a function's effects or result")
            }
            "@heap" => Ok(Atom::Heap),
            text if text.starts_with('@') => match self.scope.cap(&text[1..]) {
                Some(cap) => only(Atom::Cap(cap), &[Position::Effect], "an effect, since it is a capability"),
                None => Err(Diagnostic::error(name.span, format!("unknown capability `{text}`"))
                    .with_help(format!("declare it at the top level: `cap {text}`"))),
            },
            text => {
                let bound = self.binders.iter().rev().zip(0..).find_map(|(binder, depth)| {
                    binder.get(name.bare()).map(|&index| Atom::Param { depth, index })
                });
                bound.or_else(|| self.scope.value(name.bare()).map(Atom::Node)).ok_or_else(|| {
                    Diagnostic::error(name.span, format!("unknown name `{text}`"))
                        .with_help("a type can name parameters, and values that are in scope")
                })
            }
        }
    }
}
