//! C identifiers for functions and values.
//!
//! Externs and public functions keep their names where C allows it. Every other identifier is a
//! lower-case hint and a last part with ids in it, which makes it unique, and unlike any name in a header.

use lstar_core::prelude::*;
use rustc_hash::FxHashSet;

/// Words that no C function can have as its name.
const KEYWORDS: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double \
    else enum extern false float for goto i386 if inline int linux long main nullptr register restrict return \
    short signed sizeof static static_assert struct switch thread_local true typedef typeof typeof_unqual union \
    unix unsigned void volatile while";

/// What the runtime's headers declare, and what compilers treat as built in, beyond the rules below.
const LIBRARY_NAMES: &str = include_str!("library_names.txt");
const LIBRARY_PREFIXES: &[&str] =
    &["_", "pthread_", "sched_", "malloc_", "cblas_", "Cblas", "openblas_", "OPENBLAS_", "goto_"];
const OWN_PREFIXES: &[&str] = &["ls_", "LS_", "lstar", "LSTAR"];

#[derive(Default)]
struct Symbol {
    identifier: String,
    /// The hint and the id, from which the names of the function's lambdas and helpers are made.
    stem: String,
    is_exported: bool,
    /// The name to link to, where it differs from the identifier.
    foreign: Option<String>,
}

pub(crate) struct Names {
    symbols: Vec<Symbol>,
    exported: FxHashSet<String>,
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn looks_like_macro_or_type(name: &str) -> bool {
    !name.contains(|c: char| c.is_ascii_lowercase())
        || name.ends_with("_t")
        || matches!(name.as_bytes(), [b'A'..=b'Z', b'_', ..])
}

fn escaped(name: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() {
        true => char::from(byte).to_string(),
        false => format!("_{byte:02x}"),
    };
    name.bytes().map(escape).collect()
}

fn hint(name: Option<&str>) -> String {
    let words =
        name.unwrap_or_default().split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut hint = words.collect::<Vec<_>>().join("_").to_ascii_lowercase();
    hint.truncate(40);
    if hint.starts_with(|c: char| c.is_ascii_lowercase()) { hint } else { format!("v{hint}") }
}

impl Names {
    pub(crate) fn new(module: &Module) -> Self {
        let keywords: FxHashSet<_> = KEYWORDS.split_whitespace().collect();
        let library: FxHashSet<_> = LIBRARY_NAMES.split_whitespace().collect();
        let mut names = Self { symbols: Vec::new(), exported: FxHashSet::default() };
        names.symbols.resize_with(module.function_bound(), Symbol::default);
        for id in module.functions() {
            let (name, is_extern) = (module.function(id).name(), module.graph(id).is_none());
            let starts_with = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
            let symbol = &mut names.symbols[id.index()];
            symbol.stem = format!("{}_fn{}", hint(Some(name)), id.index());
            symbol.is_exported = is_extern || !module.function(id).private;
            if !symbol.is_exported {
                continue;
            }
            symbol.identifier = if !is_identifier(name) {
                format!("lstarx_{}", escaped(name))
            } else if keywords.contains(name) || starts_with(OWN_PREFIXES) {
                format!("lstar_{name}")
            } else if library.contains(name)
                || starts_with(LIBRARY_PREFIXES)
                || looks_like_macro_or_type(name)
            {
                symbol.foreign = is_extern.then(|| name.to_owned());
                format!("lstar_{name}")
            } else {
                name.to_owned()
            };
            names.exported.insert(symbol.identifier.clone());
            names.exported.extend(symbol.foreign.clone());
        }
        for id in module.functions() {
            if !names.is_exported(id) {
                names.symbols[id.index()].identifier = names.derived(id, "");
            }
        }
        names
    }

    pub(crate) fn function(&self, id: FuncId) -> &str {
        &self.symbols[id.index()].identifier
    }

    /// Whether the linker sees the function: it is an extern, or public.
    pub(crate) fn is_exported(&self, id: FuncId) -> bool {
        self.symbols[id.index()].is_exported
    }

    pub(crate) fn foreign_symbol(&self, id: FuncId) -> Option<&str> {
        self.symbols[id.index()].foreign.as_deref()
    }

    /// A name at file scope for something that serves the function. `role` is a lower-case word.
    pub(crate) fn derived(&self, id: FuncId, role: &str) -> String {
        self.unexported(format!("{}{role}", self.symbols[id.index()].stem))
    }

    /// A name at file scope for a lambda's code, or with a `role` for something that serves it.
    pub(crate) fn lambda(&self, id: FuncId, graph: &Graph, lambda: Node, role: &str) -> String {
        let hint = hint(graph.name(lambda).or(Some("lambda")));
        self.unexported(format!("{hint}_fn{}l{}{role}", id.index(), lambda.index()))
    }

    /// The variable of a value, or with a `role` another that serves it.
    pub(crate) fn local(&self, graph: &Graph, node: Node, role: &str) -> String {
        self.unexported(format!("{}_{}{role}", hint(graph.name(node)), node.index()))
    }

    fn unexported(&self, mut name: String) -> String {
        while self.exported.contains(&name) {
            name.push('_');
        }
        name
    }
}
