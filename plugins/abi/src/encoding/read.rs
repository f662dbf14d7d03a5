//! From bytes to a module: the declarations first, then all bodies in parallel.
//!
//! The bytes are not trusted. No allocation is sized by a number in them, only by records that are really
//! there; regions nest on an explicit stack; and each precondition of the editing API is tested before the
//! call. Scopes and types are left to the checker.

use std::collections::BTreeMap;

use lstar_core::ir::Syntax;
use lstar_core::prelude::*;
use rayon::prelude::*;

use super::numbers::{MAGIC, attribute, kind};
use super::record::{Reader, Record};
use super::{Error, Result, VERSION, read_body};

/// Below this size, starting threads costs more than it gains.
const PARALLEL_BYTES: usize = 1 << 20;

/// Decodes a module from any bytes, without panicking. The result is not yet checked.
pub fn decode(bytes: &[u8]) -> Result<Module> {
    let ([MAGIC, words @ ..], []) = bytes.as_chunks() else {
        return Err(Error::new("the bytes are not an encoded module"));
    };
    let mut reader = Reader(words);
    match reader.word()? {
        VERSION => {}
        other => return Err(Error::unknown("encoding version", other)),
    }
    let mut outline = Outline {
        module: settings(reader.record()?)?,
        caps: Ids::new("capability", 0),
        functions: Ids::new("function", 0),
        bodies: Vec::new(),
    };
    outline.read(reader)?;

    let Outline { mut module, caps, functions, mut bodies } = outline;
    let fill = |body: &mut Body<'_>| {
        let name = module.function(body.id).name();
        read_body::read(body, &caps, &functions)
            .map_err(|error| Error::new(format_args!("in `@{name}`, {error}")))
    };
    let outcomes: Vec<_> = if bodies.len() > 1 && bytes.len() >= PARALLEL_BYTES {
        bodies.par_iter_mut().map(fill).collect()
    } else {
        bodies.iter_mut().map(fill).collect()
    };
    outcomes.into_iter().collect::<Result<()>>()?;
    for body in bodies {
        *module.graph_mut(body.id).expect("it was added with a body") = body.graph;
    }
    Ok(module)
}

fn settings(mut record: Record<'_>) -> Result<Module> {
    if record.kind != kind::MODULE {
        return Err(Error::new("the first record is not LSTAR_MODULE"));
    }
    let mut module = Module::default();
    module.set_syntax(match record.rest.word()? {
        0 => Syntax::Gir,
        1 => Syntax::Direct,
        other => return Err(Error::unknown("syntax", other)),
    });
    module.set_deps_mode(match record.rest.word()? {
        0 => None,
        1 => Some(DepsMode::Soft),
        2 => Some(DepsMode::Hard),
        other => return Err(Error::unknown("system of dependencies", other)),
    });
    module.set_original_node_count(record.rest.word()? as usize);
    Ok(module)
}

/// The records of one function's body, and the empty graph that they go into.
pub(super) struct Body<'a> {
    id: FuncId,
    pub(super) graph: Graph,
    pub(super) records: Reader<'a>,
    pub(super) record_count: usize,
}

struct Outline<'a> {
    module: Module,
    caps: Ids<Cap>,
    functions: Ids<FuncId>,
    bodies: Vec<Body<'a>>,
}

impl<'a> Outline<'a> {
    fn read(&mut self, mut reader: Reader<'a>) -> Result<()> {
        while !reader.0.is_empty() {
            let record = reader.record()?;
            match record.kind {
                kind::END if reader.0.is_empty() => return Ok(()),
                kind::CAP => self.caps.define(record.id, self.module.add_cap(cap_name(&record)?))?,
                kind::EXTERN => drop(self.declare(record)?),
                kind::FUNCTION => {
                    let id = self.declare(record)?;
                    let graph = self.module.graph(id).expect("it was added with a body").clone();
                    let (records, record_count) = skip_body(&mut reader)?;
                    self.bodies.push(Body { id, graph, records, record_count });
                }
                other => {
                    return Err(Error::new(format_args!("a record of kind {other} is outside any function")));
                }
            }
        }
        Err(Error::new("the last record is not LSTAR_END"))
    }

    fn declare(&mut self, mut record: Record<'_>) -> Result<FuncId> {
        let known = attribute::PRIVATE | attribute::NOINLINE | attribute::TOTAL;
        let attributes = record.rest.bits("attribute", known)?;
        let signature =
            record.rest.signature(Scope { caps: &self.caps, values: &Ids::new("value", 0) }, 0)?;
        let mut function = Function::new(name_of(&record)?, signature);
        function.private = attributes & attribute::PRIVATE != 0;
        function.noinline = attributes & attribute::NOINLINE != 0;
        function.total = attributes & attribute::TOTAL != 0;
        function.span = record.span;
        let added = match record.kind {
            kind::FUNCTION => self.module.add_function(function),
            _ => self.module.add_extern(function),
        };
        let id = added.map_err(|error| Error::new(error.message))?;
        self.functions.define(record.id, id)?;
        Ok(id)
    }
}

fn name_of<'a>(record: &Record<'a>) -> Result<&'a str> {
    record.name.filter(|name| !name.is_empty()).ok_or_else(|| Error::new("a declaration has no name"))
}

/// `.gir` has no way to quote the name of a capability.
fn cap_name<'a>(record: &Record<'a>) -> Result<&'a str> {
    let name = name_of(record)?;
    let is_name_char = |c| matches!(c, '.' | '$') || unicode_ident::is_xid_continue(c);
    match name != "heap" && name.chars().all(is_name_char) {
        true => Ok(name),
        false => Err(Error::new(format_args!("{name:?} cannot be the name of a capability"))),
    }
}

/// Takes the records up to the next declaration, and counts them.
fn skip_body<'a>(reader: &mut Reader<'a>) -> Result<(Reader<'a>, usize)> {
    let (mut ahead, mut count) = (*reader, 0);
    let mut length = 0;
    while !ahead.0.is_empty() {
        let (kind, record) = ahead.skip_record()?;
        if kind <= kind::FUNCTION {
            break;
        }
        length += record.0.len();
        count += 1;
    }
    Ok((Reader(reader.words(length)?), count))
}

/// What the ids in a type can name.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) caps: &'a Ids<Cap>,
    pub(super) values: &'a Ids<Node>,
}

/// What each id stands for. A writer may choose any ids, though most are small.
pub(super) struct Ids<T> {
    what: &'static str,
    small: Vec<Option<T>>,
    large: BTreeMap<u32, T>,
}

impl<T: Copy> Ids<T> {
    pub(super) fn new(what: &'static str, expected: usize) -> Self {
        Self { what, small: vec![None; expected], large: BTreeMap::new() }
    }

    #[inline]
    pub(super) fn define(&mut self, id: u32, meaning: T) -> Result<()> {
        let earlier = match self.small.get_mut(id as usize) {
            Some(slot) => slot.replace(meaning),
            None => self.large.insert(id, meaning),
        };
        earlier.map_or(Ok(()), |_| Err(self.error(id, "is defined twice")))
    }

    #[inline]
    pub(super) fn get(&self, id: u32) -> Result<T> {
        let meaning = self.small.get(id as usize).copied().unwrap_or_else(|| self.large.get(&id).copied());
        meaning.ok_or_else(|| self.error(id, "is used where it is not defined"))
    }

    #[cold]
    fn error(&self, id: u32, problem: &str) -> Error {
        Error::new(format_args!("{} {id} {problem}", self.what))
    }
}
