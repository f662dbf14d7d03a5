//! From compact trees to `.lstar` source.
//!
//! `.lstar` evaluates statements in order and operands from left to right, which is the order that compact
//! traversal keeps the dependencies in. Every written type is written again, and the reader infers the rest
//! by the same rules, so the text checks as the module did.

mod body;
mod expression;
mod layout;
mod names;

use lstar_core::check::Checked;
use lstar_core::diagnostic::{Diagnostic, Diagnostics, Span};
use lstar_core::ir::FuncId;
use lstar_core::limits::MAX_SOURCE_BYTES;
use lstar_core::text::quote;
use lstar_core::types::TypeWriter;

use names::{Globals, Locals};

/// The module as `.lstar` source that reads back, checks and behaves the same.
///
/// Fails only if the text would be too large to read back.
pub fn lstar(module: Checked<'_>) -> Result<String, Diagnostics> {
    let (globals, mut out) = (Globals::new(module), String::new());
    for cap in module.caps().filter(|cap| !cap.is_builtin()) {
        out.extend(["cap @", globals.cap(cap), ";\n"]);
    }
    let mut after_body = false;
    for id in module.functions() {
        let has_body = module.graph(id).is_some();
        if !out.is_empty() && (has_body || after_body) {
            out.push('\n');
        }
        function(&mut out, module, &globals, id);
        after_body = has_body;
    }
    if out.len() > MAX_SOURCE_BYTES {
        let message =
            format!("the source would be over {} MiB, too large to read back", MAX_SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(Span::default(), message).with_help("split the module").into());
    }
    Ok(out)
}

fn function(out: &mut String, module: Checked<'_>, globals: &Globals, id: FuncId) {
    let (function, name) = (module.function(id), globals.function(id));
    if name != function.name() && !function.private {
        out.extend(["// Renamed from ", &quote(function.name()), ".\n"]);
    }
    let attributes = [(function.noinline, "#[noinline]\n"), (function.total, "#[total]\n")];
    out.extend(attributes.into_iter().filter_map(|(set, text)| set.then_some(text)));
    if let Some(graph) = module.graph(id) {
        out.extend([if function.private || name == "main" { "fn " } else { "pub fn " }, name]);
        body::write(out, module, globals, id, graph);
    } else {
        let mut locals = Locals::new(globals);
        let params =
            function.signature.params.iter().map(|param| locals.fresh(param.name.as_deref(), "x", true));
        let params = params.collect();
        out.extend(["extern fn ", name]);
        TypeWriter::new(out, &locals).signature(&function.signature, Some(params));
        out.push(';');
    }
    out.push('\n');
}
