//! Source text into a [`Tree`].

mod expression;
#[cfg(test)]
mod grammar_tests;
mod item;
mod lexer;
mod literal;
mod parser;
mod tree;

use lstar_core::diagnostic::{Diagnostic, Diagnostics, Span};
use lstar_core::limits::MAX_SOURCE_BYTES;

pub(crate) use tree::{Expr, Function, Kind, Tree};

mod grammar {
    #![allow(unreachable_pub, missing_docs)]

    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/lstar.pest"]
    pub struct Lstar;
}

pub(crate) fn parse(text: &str) -> Result<Tree<'_>, Diagnostics> {
    if text.len() > MAX_SOURCE_BYTES {
        let message = format!("the file is larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(Span::default(), message).into());
    }
    parser::Parser::new(&lexer::without_block_comments(text), Tree::new(text)).program()
}
