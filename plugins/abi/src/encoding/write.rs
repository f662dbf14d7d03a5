//! From a module to bytes. The module need not check: only what has no encoding is refused.

use lstar_core::ir::{PrintItem, Syntax};
use lstar_core::prelude::*;

use super::numbers::{MAGIC, attribute, flag, item, kind, kind_of};
use super::record::Writer;
use super::{Error, Result, VERSION};

/// Enough for a node with two operands and a short name.
const BYTES_PER_NODE: usize = 56;

/// Encodes a module. Fails if a node uses a value that is not defined before it.
pub fn encode(module: &Module) -> Result<Vec<u8>> {
    let mut out = Writer(Vec::with_capacity(BYTES_PER_NODE * module.node_count()));
    out.0.extend(MAGIC);
    out.word(VERSION);
    let mut encoder = Encoder { out, ids: Vec::new(), next_id: 0 };
    encoder.preamble(module)?;
    for id in module.functions() {
        let name = module.function(id).name();
        encoder.function(module, id).map_err(|error| Error::new(format_args!("in `@{name}`, {error}")))?;
    }
    encoder.marker(kind::END)?;
    Ok(encoder.out.0)
}

pub(super) struct Encoder {
    pub(super) out: Writer,
    /// The id of each node of the current function that is written already, by its index.
    ids: Vec<Option<u32>>,
    next_id: u32,
}

impl Encoder {
    fn preamble(&mut self, module: &Module) -> Result<()> {
        let start = self.out.begin(kind::MODULE, 0, Span::default(), 0);
        self.out.word(match module.syntax() {
            Syntax::Gir => 0,
            Syntax::Direct => 1,
            other => return Err(Error::unnumbered(other)),
        });
        self.out.word(match module.deps_mode() {
            None => 0,
            Some(DepsMode::Soft) => 1,
            Some(DepsMode::Hard) => 2,
        });
        self.out.count(module.original_node_count());
        self.out.end(start)?;
        module.caps().try_for_each(|cap| {
            let start = self.out.begin(kind::CAP | flag::NAMED, cap.index() as u32, Span::default(), 0);
            self.out.text(module.cap_name(cap));
            self.out.end(start)
        })
    }

    fn marker(&mut self, kind: u32) -> Result<()> {
        let start = self.out.begin(kind, 0, Span::default(), 0);
        self.out.end(start)
    }

    fn function(&mut self, module: &Module, id: FuncId) -> Result<()> {
        let (function, graph) = (module.function(id), module.graph(id));
        self.ids.clear();
        self.next_id = 0;
        let kind = if graph.is_some() { kind::FUNCTION } else { kind::EXTERN };
        let start = self.out.begin(kind | flag::NAMED, id.index() as u32, function.span, 0);
        self.out.text(function.name());
        self.out.word(
            bit(function.private, attribute::PRIVATE)
                | bit(function.noinline, attribute::NOINLINE)
                | bit(function.total, attribute::TOTAL),
        );
        self.signature(&function.signature, 0)?;
        self.out.end(start)?;

        let Some(graph) = graph else { return Ok(()) };
        self.ids.resize(graph.node_bound(), None);
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => {
                    self.marker(kind::REGION)?;
                    graph.params(region).try_for_each(|param| self.node(graph, param))?;
                }
                Step::Node(node) => self.node(graph, node)?,
                Step::Exit(_) | Step::Done(_) => {}
            }
        }
        Ok(())
    }

    fn node(&mut self, graph: &Graph, node: Node) -> Result<()> {
        let (op, operands) = (graph.op(node), graph.operands(node));
        let (name, ty) = (graph.name(node), graph.written_type(node));
        let (kind, payload) = match op {
            Op::Const(Constant::Unit) => (kind::CONST_UNIT, None),
            Op::Const(Constant::Bool(value)) => (kind::CONST_BOOL, Some(value.into())),
            Op::Const(Constant::I64(value)) => (kind::CONST_I64, Some(value as u64)),
            Op::Const(Constant::F64(value)) => (kind::CONST_F64, Some(value.to_bits())),
            Op::FuncRef(id) => (kind::CONST_FUNCTION, Some(id.index() as u64)),
            Op::Call(id) => (kind::CALL, Some(id.index() as u64)),
            _ => (kind_of(op).ok_or_else(|| Error::unnumbered(op))?, None),
        };
        let flags = bit(name.is_some(), flag::NAMED) | bit(ty.is_some(), flag::TYPED);
        let start = self.out.begin(kind | flags, self.next_id, graph.span(node), operands.len());
        for &operand in operands {
            self.value(operand)?;
        }
        if let Some(name) = name {
            self.out.text(name);
        }
        if let Some(payload) = payload {
            self.out.word(payload as u32);
            if matches!(kind, kind::CONST_I64 | kind::CONST_F64) {
                self.out.word((payload >> 32) as u32);
            }
        } else if op == Op::Print {
            self.print_items(graph.print_items(node))?;
        } else if op == Op::Lambda {
            self.signature(graph.signature(node).expect("every lambda has a signature"), 0)?;
        }
        if let Some(ty) = ty {
            self.qualified_type(ty, 0)?;
        }
        self.ids[node.index()] = Some(self.next_id);
        self.next_id += 1;
        self.out.end(start)
    }

    #[inline]
    pub(super) fn value(&mut self, node: Node) -> Result<()> {
        let id = self.ids.get(node.index()).copied().flatten();
        self.out
            .word(id.ok_or_else(|| Error::new("a node uses a value that is removed, or defined after it"))?);
        Ok(())
    }

    fn print_items(&mut self, items: &[PrintItem]) -> Result<()> {
        self.out.count(items.len());
        for part in items {
            match part {
                PrintItem::Text(text) => {
                    self.out.word(item::TEXT);
                    self.out.text(text);
                }
                PrintItem::Value => self.out.word(item::VALUE),
                PrintItem::Fixed => self.out.word(item::FIXED),
                PrintItem::Char => self.out.word(item::CHAR),
                other => return Err(Error::unnumbered(other)),
            }
        }
        Ok(())
    }
}

pub(super) fn bit(is_set: bool, bit: u32) -> u32 {
    if is_set { bit } else { 0 }
}
