//! Loads plugins: shared libraries that speak the C ABI of `lstar_plugin.h`.
//!
//! ```no_run
//! let mut registry = lstar_core::pass::Registry::linked()?;
//! lstar_loader::load("libmy_passes.so".as_ref(), &mut registry)?;
//! assert!(registry.get("my-pass").is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod call;
mod library;
mod pass;

use std::path::Path;
use std::sync::Arc;

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::pass::Registry;
use lstar_core::pattern::Pattern;

use call::{Arguments, Plugin};

/// Adds the passes and patterns of the plugin at `path` to the registry: all of them, or on an error, none.
///
/// A plugin is native code that runs with the rights of this process, and stays loaded until it ends.
pub fn load(path: &Path, registry: &mut Registry) -> Result<(), Diagnostic> {
    let name = path.display().to_string();
    extended(registry, path, &name).map(|extended| *registry = extended).map_err(|mut error| {
        error.message = format!("cannot load plugin `{name}`: {}", error.message);
        error
    })
}

fn extended(registry: &Registry, path: &Path, name: &str) -> Result<Registry, Diagnostic> {
    let plugin = Arc::new(Plugin { name: name.to_owned(), functions: library::open(path)? });
    let mut reply = plugin.call(plugin.functions.declare, &Arguments::default());
    reply.verdict().map_err(|errors| error(&errors[0].message))?;
    if reply.passes.is_empty() && reply.patterns.is_empty() {
        return Err(error("it declares no pass and no pattern")
            .with_help("declare one with `pass!`, or in C with `add_pass`"));
    }
    let mut registry = registry.clone();
    for declared in reply.passes {
        registry.add(pass::describe(&plugin, declared)?).map_err(|cause| {
            error(cause).with_help("give each pass a name of its own, and load each plugin once")
        })?;
    }
    for pattern in reply.patterns {
        pattern.parse::<Pattern>().map_err(error)?.add_to(&mut registry);
    }
    Ok(registry)
}

fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::default(), message)
}
