//! The front ends and back ends, by the names that flags give them.

use std::path::Path;

use clap::ValueEnum;
use lstar_core::prelude::*;
use lstar_core::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum InputFormat {
    Gir,
    Lstar,
    Bril,
}

impl InputFormat {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let extension = path.extension().and_then(|extension| extension.to_str());
        extension.and_then(|extension| Self::from_str(extension, true).ok())
    }

    /// The name of the language other than `.gir` in which the text's first declaration seems to be.
    pub(crate) fn suggested_by(text: &str) -> Option<&'static str> {
        let is_code =
            |line: &&str| line.starts_with("#[") || !(line.is_empty() || line.starts_with(['/', '#']));
        let first = text.lines().map(str::trim).find(is_code)?;
        let is_lstar = ["fn ", "pub fn ", "extern fn ", "#["].iter().any(|start| first.starts_with(start));
        if is_lstar { Some("lstar") } else { first.starts_with('@').then_some("bril") }
    }

    pub(crate) fn parse(self, text: &str) -> Result<Module, Diagnostics> {
        match self {
            Self::Gir => text::parse(text),
            Self::Lstar => lstar_lang::parse(text),
            Self::Bril => lstar_bril::parse(text),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Emit {
    Gir,
    Lstar,
    C,
    Dot,
    None,
}

impl Emit {
    pub(crate) fn print(self, module: Checked<'_>, qualifiers: bool) -> Result<String, Diagnostics> {
        match self {
            Self::Gir => Ok(print_gir(module, qualifiers)),
            Self::Lstar => lstar_emit::lstar(module),
            Self::C => lstar_c::emit(module),
            Self::Dot => Ok(lstar_emit::dot(module)),
            Self::None => Ok(String::new()),
        }
    }
}

pub(crate) fn print_gir(module: Checked<'_>, qualifiers: bool) -> String {
    if qualifiers { text::print_with_qualifiers(module) } else { text::print(module) }
}
