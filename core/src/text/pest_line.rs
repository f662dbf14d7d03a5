//! Any line into items, by the grammar.

use pest::iterators::Pair;

use super::grammar::{self, Rule};
use super::items::{COMMON_TYPES, EdgeSyntax, Item, Kind};
use super::{SignatureSyntax, TypeSyntax, literal};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Constant, Op, PrintItem};

/// Reads the line from `start` to the end of `text`.
pub(super) fn read(text: &str, start: usize, items: &mut Vec<Item>) -> Result<(), Diagnostic> {
    for pair in grammar::parse_prefix(Rule::line, text, start)?.into_inner() {
        let kind = match pair.as_rule() {
            Rule::else_ => Kind::Else,
            Rule::do_ => Kind::Do,
            Rule::module => Kind::Module,
            Rule::cap => Kind::Cap,
            Rule::func => Kind::Func { private: false },
            Rule::extern_ => Kind::Extern,
            Rule::EOI => break,
            _ => Kind::Close,
        };
        let mut reader =
            Reader { text, base: start, item: Item::new(kind, grammar::span(&pair, start)), literal: None };
        pair.into_inner().try_for_each(|part| reader.part(part))?;
        if let Some(span) = reader.literal {
            let float =
                reader.item.common_type.is_some_and(|index| COMMON_TYPES[usize::from(index)] == "f64");
            reader.item.kind = Kind::Op(Op::Const(literal::constant(&text[span.range()], float, span)?));
        }
        items.push(reader.item);
    }
    Ok(())
}

struct Reader<'t> {
    text: &'t str,
    base: usize,
    item: Item,
    /// The operand of `const`, whose meaning depends on the type after it.
    literal: Option<Span>,
}

impl Reader<'_> {
    fn span(&self, pair: &Pair<'_, Rule>) -> Span {
        grammar::span(pair, self.base)
    }

    fn part(&mut self, pair: Pair<'_, Rule>) -> Result<(), Diagnostic> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let op = match rule {
            Rule::lambda => Op::Lambda,
            Rule::block => Op::Block,
            Rule::if_ => Op::If,
            Rule::for_ => Op::For,
            Rule::while_ => Op::While,
            Rule::call => Op::Apply,
            Rule::print => Op::Print,
            Rule::const_ | Rule::plain => Op::Const(Constant::Unit),
            Rule::yield_ | Rule::return_ => Op::Yield,
            _ => return self.detail(pair, span),
        };
        self.item.kind = match rule {
            Rule::return_ => Kind::Return,
            Rule::const_ => Kind::FuncRef,
            _ => Kind::Op(op),
        };
        pair.into_inner().try_for_each(|argument| self.argument(argument))
    }

    fn argument(&mut self, pair: Pair<'_, Rule>) -> Result<(), Diagnostic> {
        let span = self.span(&pair);
        match pair.as_rule() {
            Rule::op_name => {
                let name = pair.as_str();
                let unknown = || {
                    let keywords = [
                        "const", "call", "io.print", "lambda", "block", "if", "for", "while", "yield",
                        "return", "func", "extern", "module",
                    ];
                    Diagnostic::error(span, format!("unknown operation `{name}`"))
                        .with_help("declare an operation of your own with `extern`, and use it with `call`")
                        .with_nearest(name, Op::plain().map(Op::name).chain(keywords))
                };
                self.item.kind = Kind::Op(Op::from_name(name).ok_or_else(unknown)?);
            }
            Rule::literal => self.literal = Some(span),
            Rule::string => {
                self.item.rare().printed.push(PrintItem::Text(literal::unquote(pair.as_str(), span)?))
            }
            Rule::fixed | Rule::char_ => {
                self.item.rare().printed.push(if pair.as_rule() == Rule::fixed {
                    PrintItem::Fixed
                } else {
                    PrintItem::Char
                });
                self.item.operands.extend(pair.into_inner().map(|value| grammar::span(&value, self.base)));
            }
            Rule::signature => return self.detail(pair, span),
            _ => {
                if self.item.kind == Kind::Op(Op::Print) {
                    self.item.rare().printed.push(PrintItem::Value);
                }
                self.item.operands.push(span);
            }
        }
        Ok(())
    }

    fn detail(&mut self, pair: Pair<'_, Rule>, span: Span) -> Result<(), Diagnostic> {
        match pair.as_rule() {
            Rule::value | Rule::symbol => self.item.name = Some(span),
            Rule::private => self.item.kind = Kind::Func { private: true },
            Rule::signature => self.item.rare().signature = Some(SignatureSyntax::read(pair, self.base)?),
            Rule::ty => match COMMON_TYPES.iter().position(|&common| common == &self.text[span.range()]) {
                Some(index) => self.item.common_type = Some(index as u8),
                None => self.item.rare().ty = Some(TypeSyntax::read(pair, self.base)?),
            },
            Rule::attributes => {
                for mut attribute in pair.into_inner().map(Pair::into_inner) {
                    let name = attribute.next().map(|name| self.span(&name)).unwrap_or_default();
                    let value =
                        attribute.next().map(|value| literal::unquote(value.as_str(), self.span(&value)));
                    self.item.rare().attributes.push((name, value.transpose()?));
                }
            }
            Rule::hard | Rule::soft => {
                let hard = pair.as_rule() == Rule::hard;
                for edge in pair.into_inner() {
                    let mut spans = edge.into_inner().map(|name| grammar::span(&name, self.base));
                    let key = spans.next().unwrap_or_default();
                    spans.for_each(|target| self.item.rare().edges.push(EdgeSyntax { key, target, hard }));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
