//! `.gir`, the text form of the IR, and the type syntax that it shares with `.lstar`.

mod build;
mod edges;
mod fast_line;
mod grammar;
mod items;
mod literal;
mod naming;
mod outline;
mod pest_line;
mod print;
mod type_syntax;

pub use literal::{quote, unquote};
pub use naming::UniqueNames;
pub use print::{print, print_unchecked, print_with_qualifiers};
pub use type_syntax::{Scope, SignatureSyntax, TypeSyntax};

use crate::diagnostic::Diagnostics;
use crate::ir::Module;

/// Reads a module, and checks its types and any dependencies that it shows.
pub fn parse(text: &str) -> Result<Module, Diagnostics> {
    let (mut module, written_edges) = outline::read(text, items::read(text, true)?)?;
    edges::verify(text, module.check()?, written_edges)?;
    Ok(module)
}
