//! Builds one function's graph from its records.

use lstar_core::ir::PrintItem;
use lstar_core::limits::MAX_REGION_DEPTH;
use lstar_core::prelude::*;

use super::numbers::{item, kind, op_of};
use super::read::{Body, Ids, Scope};
use super::record::{Reader, Record};
use super::{Error, Result};

pub(super) fn read(body: &mut Body<'_>, caps: &Ids<Cap>, functions: &Ids<FuncId>) -> Result<()> {
    body.graph.reserve(body.record_count);
    let values = Ids::new("value", body.record_count);
    BodyReader { graph: &mut body.graph, records: body.records, caps, functions, values }.read()
}

struct BodyReader<'a> {
    graph: &'a mut Graph,
    records: Reader<'a>,
    caps: &'a Ids<Cap>,
    functions: &'a Ids<FuncId>,
    values: Ids<Node>,
}

impl<'a> BodyReader<'a> {
    fn read(mut self) -> Result<()> {
        let mut region = self.enter(self.graph.body())?;
        let mut depth = 0;
        let mut operands = Vec::new();
        loop {
            let mut record = self.next()?;
            operands.clear();
            for &id in record.operands {
                operands.push(self.values.get(u32::from_le_bytes(id))?);
            }
            let op = self.op(&mut record)?;
            let node = self.add(op, &operands, &mut record, region)?;
            self.describe(node, record)?;

            if op == Op::Yield {
                let Some(owner) = self.graph.owner(region) else { break };
                region = match self.graph.regions(owner).find(|&next| next > region) {
                    Some(next) => self.enter(next)?,
                    None => {
                        depth -= 1;
                        self.graph.parent(owner)
                    }
                };
            } else if let Some(first) = self.graph.regions(node).next() {
                depth += 1;
                if depth > MAX_REGION_DEPTH {
                    return Err(Error::new(format_args!("regions nest more than {MAX_REGION_DEPTH} deep")));
                }
                region = self.enter(first)?;
            }
        }
        if self.records.0.is_empty() { Ok(()) } else { Err(Error::new("records follow the end of the body")) }
    }

    #[inline(always)]
    fn next(&mut self) -> Result<Record<'a>> {
        if self.records.0.is_empty() {
            return Err(Error::new("a region does not end in LSTAR_YIELD"));
        }
        self.records.record()
    }

    /// Reads the records that begin a region.
    fn enter(&mut self, region: Region) -> Result<Region> {
        if self.next()?.kind != kind::REGION {
            return Err(Error::new("a region does not begin with LSTAR_REGION"));
        }
        for param in self.graph.params(region) {
            let record = self.next()?;
            if op_of(record.kind) != Some(Op::Param) {
                return Err(Error::new("a region lacks an LSTAR_PARAM"));
            }
            self.describe(param, record)?;
        }
        Ok(region)
    }

    #[inline]
    fn op(&self, record: &mut Record<'_>) -> Result<Op> {
        let payload = &mut record.rest;
        Ok(match record.kind {
            kind::CONST_UNIT => Op::Const(Constant::Unit),
            kind::CONST_BOOL => Op::Const(Constant::Bool(payload.boolean()?)),
            kind::CONST_I64 => Op::Const(Constant::I64(payload.wide()? as i64)),
            kind::CONST_F64 => Op::Const(Constant::F64(f64::from_bits(payload.wide()?))),
            kind::CONST_FUNCTION => Op::FuncRef(self.functions.get(payload.word()?)?),
            kind::CALL => Op::Call(self.functions.get(payload.word()?)?),
            kind::REGION => return Err(Error::new("an LSTAR_REGION belongs to no operation")),
            other => op_of(other).ok_or_else(|| Error::unknown("operation", other))?,
        })
    }

    #[inline]
    fn add(&mut self, op: Op, operands: &[Node], record: &mut Record<'_>, region: Region) -> Result<Node> {
        let place = Place::End(region);
        match op {
            Op::Yield if operands.len() <= 1 => {
                self.graph.set_result(region, operands.first().copied());
                Ok(self.graph.terminator(region))
            }
            Op::Lambda if operands.is_empty() => {
                let signature = record.rest.signature(self.scope(), 0)?;
                Ok(self.graph.insert_lambda(place, signature))
            }
            Op::Yield | Op::Lambda => {
                Err(Error::new(format_args!("a `{}` has too many operands", op.name())))
            }
            Op::Param => Err(Error::new("a region has one LSTAR_PARAM too many")),
            Op::Print => {
                let items = (0..record.rest.word()?).map(|_| print_item(&mut record.rest));
                Ok(self.graph.insert_print(place, &items.collect::<Result<Vec<_>>>()?, operands))
            }
            _ => Ok(self.graph.insert(place, op, operands)),
        }
    }

    /// Gives the node what any record may hold.
    #[inline]
    fn describe(&mut self, node: Node, mut record: Record<'_>) -> Result<()> {
        self.graph.set_span(node, record.span);
        if let Some(name) = record.name {
            self.graph.append_name(node, name);
        }
        if record.is_typed {
            let ty = record.rest.qualified_type(self.scope(), 0)?;
            self.graph.set_written_type(node, Some(ty));
        }
        self.values.define(record.id, node)
    }

    fn scope(&self) -> Scope<'_> {
        Scope { caps: self.caps, values: &self.values }
    }
}

fn print_item(payload: &mut Reader<'_>) -> Result<PrintItem> {
    Ok(match payload.word()? {
        item::TEXT => PrintItem::Text(payload.text()?.to_owned()),
        item::VALUE => PrintItem::Value,
        item::FIXED => PrintItem::Fixed,
        item::CHAR => PrintItem::Char,
        other => return Err(Error::unknown("print item", other)),
    })
}
