//! The last stage of reading: the items of one function into its graph.

use std::sync::Arc;

use smallvec::SmallVec;

use super::edges::WrittenEdge;
use super::items::{COMMON_TYPES, Item, Kind};
use super::outline::symbol;
use super::{Scope, TypeSyntax};
use crate::check::Key;
use crate::deps::Target;
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Cap, FuncId, Graph, NameId, Node, Op, Place, Region, Symbols};
use crate::limits::{MAX_ERRORS, MAX_REGION_DEPTH};
use crate::types::{QualifiedType, Type};

/// The items after a function's header, up to and with its `}`. They may lie in several chunks.
pub(super) type Body<'a> = Vec<&'a [Item]>;

struct OpenRegion {
    region: Region,
    /// How many names were bound when it began.
    outer_names: usize,
    terminated: bool,
}

struct BodyBuilder<'a> {
    text: &'a str,
    symbols: &'a Symbols,
    graph: &'a mut Graph,
    /// The value in scope for each name.
    values: Vec<Option<Node>>,
    bound: Vec<NameId>,
    open: Vec<OpenRegion>,
    edges: Vec<WrittenEdge>,
    errors: Vec<Diagnostic>,
}

impl Scope for BodyBuilder<'_> {
    #[inline]
    fn value(&self, name: &str) -> Option<Node> {
        *self.values.get(self.graph.names.find(name)?.index())?
    }

    fn cap(&self, name: &str) -> Option<Cap> {
        self.symbols.find_cap(name)
    }
}

fn common_type(index: u8) -> QualifiedType {
    static TYPES: std::sync::LazyLock<[Option<QualifiedType>; COMMON_TYPES.len()]> =
        std::sync::LazyLock::new(|| {
            COMMON_TYPES
                .map(|text| TypeSyntax::parse(text, 0).ok()?.0.resolve(&crate::ir::Module::default()).ok())
        });
    TYPES[usize::from(index)].clone().unwrap_or_default()
}

pub(super) fn body(
    text: &str,
    symbols: &Symbols,
    graph: &mut Graph,
    items: &Body<'_>,
) -> Result<Vec<WrittenEdge>, Vec<Diagnostic>> {
    graph.reserve(items.iter().map(|items| items.len()).sum());
    let (values, bound, open, edges, errors) = Default::default();
    let mut builder = BodyBuilder { text, symbols, graph, values, bound, open, edges, errors };
    builder.enter(builder.graph.body());
    for item in items.iter().copied().flatten() {
        if let Err(error) = builder.item(item) {
            builder.errors.push(error);
            break;
        }
        if builder.errors.len() >= MAX_ERRORS {
            break;
        }
    }
    if builder.errors.is_empty() { Ok(builder.edges) } else { Err(builder.errors) }
}

impl BodyBuilder<'_> {
    /// An error that is returned ends the function; others are noted, and reading goes on.
    #[inline]
    fn item(&mut self, item: &Item) -> Result<(), Diagnostic> {
        let Some(&OpenRegion { region, terminated, .. }) = self.open.last() else { return Ok(()) };
        match item.kind {
            Kind::Close | Kind::Else | Kind::Do => self.close(item, region),
            _ if terminated => {
                Err(Diagnostic::error(item.span, "nothing can follow the terminator of a region")
                    .with_label(self.graph.span(self.graph.terminator(region)), "the region ends here"))
            }
            Kind::Return | Kind::Op(Op::Yield) => {
                self.terminate(item, region);
                Ok(())
            }
            _ => self.node(item, Place::End(region)),
        }
    }

    #[inline]
    fn node(&mut self, item: &Item, place: Place) -> Result<(), Diagnostic> {
        let (op, skipped) = match item.kind {
            Kind::Op(Op::Apply) if self.text[item.operands[0].range()].starts_with('@') => {
                (Op::Call(self.function(item.operands[0])), 1)
            }
            Kind::Op(op) => (op, usize::from(op == Op::For)),
            _ => (Op::FuncRef(self.function(item.operands[0])), 1),
        };
        let operands: SmallVec<[Node; 4]> =
            item.operands[skipped..].iter().map(|&span| self.operand(span, place)).collect();
        let rare = item.rare.as_deref();
        let node = match (op, rare.and_then(|rare| rare.signature.as_ref())) {
            (_, Some(signature)) => {
                let lambda = self.graph.insert_lambda(place, signature.resolve(self, Type::Unknown)?);
                let params = self.graph.params(self.graph.region(lambda, 0)).zip(signature.params());
                params.for_each(|(param, (_, span))| self.graph.set_span(param, span));
                lambda
            }
            (Op::Print, _) => {
                self.graph.insert_print(place, rare.map_or(&[], |rare| &rare.printed), &operands)
            }
            _ => self.graph.insert(place, op, &operands),
        };
        self.graph.set_span(node, item.span);
        self.annotate(node, item);
        if let Some(name) = item.name {
            self.name(node, name);
        }
        // A lambda may call itself; the other nodes with regions are bound when those end.
        if op == Op::Lambda || op.region_count() == 0 {
            self.bind(node);
        }
        let Some(region) = self.graph.regions(node).next() else { return Ok(()) };
        if op == Op::For {
            let index = self.graph.param(region, 0);
            self.name(index, item.operands[0]);
            self.graph.set_span(index, item.operands[0]);
        }
        if self.open.len() > MAX_REGION_DEPTH {
            return Err(Diagnostic::error(
                item.span,
                format!("regions nest more than {MAX_REGION_DEPTH} deep, which is the limit"),
            ));
        }
        self.enter(region);
        Ok(())
    }

    fn terminate(&mut self, item: &Item, region: Region) {
        let is_body = self.graph.is_function_body(region);
        if is_body != (item.kind == Kind::Return) {
            self.errors.push(match is_body {
                true => Diagnostic::error(item.span, "a function or lambda ends with `return`, not `yield`"),
                false => Diagnostic::error(item.span, "this region ends with `yield`, not `return`")
                    .with_help(
                        "there is no early return: yield the value, and return it at the end of the function",
                    ),
            });
        }
        if item.name.is_some() {
            self.errors.push(Diagnostic::error(item.span, "a terminator has no result to name"));
        }
        let result = item.operands.first().map(|&span| self.operand(span, Place::End(region)));
        let terminator = self.graph.terminator(region);
        self.graph.set_result(region, result);
        self.graph.set_span(terminator, item.span);
        self.annotate(terminator, item);
        if let Some(open) = self.open.last_mut() {
            open.terminated = true;
        }
    }

    fn enter(&mut self, region: Region) {
        self.open.push(OpenRegion { region, outer_names: self.bound.len(), terminated: false });
        self.graph.params(region).for_each(|param| self.bind(param));
    }

    fn close(&mut self, item: &Item, region: Region) -> Result<(), Diagnostic> {
        let Some(open) = self.open.pop() else { return Ok(()) };
        self.bound.drain(open.outer_names..).for_each(|name| self.values[name.index()] = None);
        if !open.terminated {
            self.graph.set_span(self.graph.terminator(region), item.span);
        }
        let owner = self.graph.owner(region);
        let second = owner.and_then(|owner| self.graph.regions(owner).find(|&next| next > region));
        match (item.kind, owner.map(|owner| (owner, self.graph.op(owner))), second) {
            (Kind::Else, Some((_, Op::If)), Some(second))
            | (Kind::Do, Some((_, Op::While)), Some(second)) => self.enter(second),
            (Kind::Else, ..) => {
                return Err(Diagnostic::error(item.span, "`else` must follow the first region of an `if`"));
            }
            (Kind::Do, ..) => {
                return Err(Diagnostic::error(item.span, "`do` must follow the first region of a `while`"));
            }
            (_, Some((_, Op::While)), Some(_)) => {
                return Err(
                    Diagnostic::error(item.span, "a `while` needs a body").with_help("write `} do {` here")
                );
            }
            (_, Some((owner, op)), _) => {
                second
                    .into_iter()
                    .for_each(|empty| self.graph.set_span(self.graph.terminator(empty), item.span));
                self.annotate(owner, item);
                if op != Op::Lambda {
                    self.bind(owner);
                }
            }
            _ if item.rare.is_some() || item.common_type.is_some() => {
                return Err(Diagnostic::error(item.span, "nothing can follow the `}` of a function"));
            }
            _ => {}
        }
        Ok(())
    }

    /// Attaches the item's type and edges to the node.
    #[inline]
    fn annotate(&mut self, node: Node, item: &Item) {
        if let Some(index) = item.common_type {
            self.graph.set_written_type(node, Some(common_type(index)));
        }
        let Some(rare) = &item.rare else { return };
        match rare.ty.as_ref().map(|ty| ty.resolve(self)) {
            Some(Ok(ty)) => self.graph.set_written_type(node, Some(ty)),
            Some(Err(error)) => self.errors.push(error),
            None => {}
        }
        for &syntax in &rare.edges {
            let (key, target) = (&self.text[syntax.key.range()], &self.text[syntax.target.range()]);
            let key = match key.strip_prefix('@') {
                Some("heap") => Some(Key::HEAP),
                Some(cap) => self.cap(cap).map(Key::from),
                None => self.value(&key[1..]).map(Key::from),
            };
            let target = if target == "entry" {
                Some(Target::Entry)
            } else {
                self.value(&target[1..]).map(Target::Node)
            };
            self.edges.push(WrittenEdge { node, key, target, syntax });
        }
    }

    #[inline]
    fn name(&mut self, node: Node, span: Span) {
        let name = Arc::make_mut(&mut self.graph.names).intern(&self.text[span.range()][1..]);
        self.graph.set_name_id(node, name);
    }

    #[inline]
    fn bind(&mut self, node: Node) {
        let name = self.graph.name_id(node);
        if name == NameId::NONE {
            return;
        }
        self.values.resize(self.graph.names.len(), None);
        if let Some(earlier) = self.values[name.index()].replace(node) {
            let message = format!("`%{}` is defined twice", self.graph.names.get(name));
            let error = Diagnostic::error(self.graph.span(node), message).with_help("rename one of them");
            self.errors.push(error.with_label(self.graph.span(earlier), "first defined here"));
        }
        self.bound.push(name);
    }

    /// After an error, any function will do: the module is not used.
    fn function(&mut self, span: Span) -> FuncId {
        let found = symbol(self.text, span).and_then(|name| {
            self.symbols.find_function(&name).ok_or_else(|| {
                let known =
                    self.symbols.functions.iter().flatten().map(|function| format!("@{}", function.name()));
                Diagnostic::error(span, format!("unknown function `@{name}`"))
                    .with_help("define it with `func`, or declare it with `extern`")
                    .with_nearest(&self.text[span.range()], known.take(10_000))
            })
        });
        found.unwrap_or_else(|error| {
            self.errors.push(error);
            FuncId(0)
        })
    }

    #[inline]
    fn operand(&mut self, span: Span, place: Place) -> Node {
        let text = &self.text[span.range()];
        match text.strip_prefix('%') {
            Some(name) => self.value(name).unwrap_or_else(|| self.unknown_value(span)),
            None => {
                let op = Op::FuncRef(self.function(span));
                let node = self.graph.insert(place, op, &[]);
                self.graph.set_span(node, span);
                node
            }
        }
    }

    #[cold]
    fn unknown_value(&mut self, span: Span) -> Node {
        if self.errors.len() < MAX_ERRORS {
            let (name, names) = (&self.text[span.range()], &self.graph.names);
            let error = Diagnostic::error(span, format!("unknown value `{name}`"));
            self.errors.push(match names.find(&name[1..]) {
                Some(_) => error
                    .with_help("its region has ended, or has not yet; `yield` hands a value out of a region"),
                None => error.with_help("a value must be defined before it is used").with_nearest(
                    name,
                    self.bound.iter().rev().take(1000).map(|&id| format!("%{}", names.get(id))),
                ),
            });
        }
        self.graph.terminator(self.graph.body())
    }
}
