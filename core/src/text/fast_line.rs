//! The commonest lines into items, without pest.
//!
//! It takes only lines spaced as the printer writes them, and never reports an error: whatever it is not
//! sure of goes to the grammar.

use super::items::{COMMON_TYPES, EdgeSyntax, Item, Kind};
use crate::diagnostic::Span;
use crate::ir::{Constant, Op};

const NAME_BYTES: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$');
        byte += 1;
    }
    table
};

#[inline]
pub(super) fn is_name_byte(byte: u8) -> bool {
    NAME_BYTES[usize::from(byte)]
}

/// The item on the line that starts at `at`, if it is not blank, and the start of the next line.
#[inline]
pub(super) fn read(text: &str, at: usize) -> Option<(Option<Item>, usize)> {
    let mut cursor = Cursor { text, at };
    cursor.skip(|byte| byte == b' ' || byte == b'\t');
    if cursor.end_line() {
        return Some((None, cursor.at));
    }
    let start = cursor.at;
    let mut item = Item::new(Kind::Close, Span::default());
    cursor.item(&mut item)?;
    item.span = Span::new(start, cursor.at);
    cursor.skip(|byte| byte == b' ');
    cursor.end_line().then_some((Some(item), cursor.at))
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
}

impl<'t> Cursor<'t> {
    #[inline]
    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    fn skip(&mut self, test: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|&&byte| test(byte)).count();
    }

    #[inline]
    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    #[inline]
    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    #[inline]
    fn end_line(&mut self) -> bool {
        if self.eat("//") {
            self.skip(|byte| byte != b'\n');
        }
        self.eat("\n") || self.eat("\r\n") || self.rest().is_empty()
    }

    #[inline]
    fn word(&mut self) -> &'t str {
        let start = self.at;
        self.skip(is_name_byte);
        &self.text[start..self.at]
    }

    #[inline]
    fn name(&mut self, sigil: &str) -> Option<Span> {
        let start = self.at;
        self.expect(sigil)?;
        self.skip(is_name_byte);
        (self.at > start + 1).then(|| Span::new(start, self.at))
    }

    #[inline]
    fn operand(&mut self) -> Option<Span> {
        self.name(if self.rest().starts_with(b"@") { "@" } else { "%" })
    }

    #[inline]
    fn operands(&mut self, item: &mut Item) -> Option<()> {
        loop {
            item.operands.push(self.operand()?);
            if !self.eat(", ") {
                return Some(());
            }
        }
    }

    #[inline]
    fn item(&mut self, item: &mut Item) -> Option<()> {
        if self.eat("}") {
            item.kind = if self.eat(" else {") {
                Kind::Else
            } else if self.eat(" do {") {
                Kind::Do
            } else {
                Kind::Close
            };
            return if item.kind == Kind::Close { self.edges(item) } else { Some(()) };
        }
        if self.rest().starts_with(b"%") {
            item.name = Some(self.name("%")?);
            self.expect(" = ")?;
        }
        let op = self.operation(item)?;
        if item.kind != Kind::Return {
            item.kind = Kind::Op(op);
        }
        if self.eat(" : ") {
            let index = COMMON_TYPES.iter().position(|common| self.rest().starts_with(common.as_bytes()))?;
            self.at += COMMON_TYPES[index].len();
            item.common_type = Some(index as u8);
        }
        match op {
            Op::Const(_) if item.common_type != Some(0) => None,
            _ if op.region_count() > 0 => self.expect(" {"),
            _ => self.edges(item),
        }
    }

    #[inline]
    fn operation(&mut self, item: &mut Item) -> Option<Op> {
        Some(match self.word() {
            "const" => {
                self.expect(" ")?;
                let start = self.at;
                self.eat("-");
                self.skip(|byte| byte.is_ascii_digit());
                Op::Const(Constant::I64(self.text[start..self.at].parse().ok()?))
            }
            "call" => {
                self.expect(" ")?;
                item.operands.push(self.operand()?);
                if !self.eat("()") {
                    self.expect("(")?;
                    self.operands(item)?;
                    self.expect(")")?;
                }
                Op::Apply
            }
            word @ ("yield" | "return") => {
                if self.rest().starts_with(b" %") {
                    self.at += 1;
                    item.operands.push(self.name("%")?);
                }
                if word == "return" {
                    item.kind = Kind::Return;
                }
                Op::Yield
            }
            word @ ("if" | "for") => {
                for separator in if word == "if" { &[" "][..] } else { &[" ", " = ", " to "] } {
                    self.expect(separator)?;
                    item.operands.push(self.name("%")?);
                }
                if word == "if" { Op::If } else { Op::For }
            }
            "while" => Op::While,
            "block" => Op::Block,
            word => {
                self.expect(" ")?;
                self.operands(item)?;
                Op::from_name(word)?
            }
        })
    }

    #[inline]
    fn edges(&mut self, item: &mut Item) -> Option<()> {
        for (opening, hard) in [(" hard(", true), (" soft(", false)] {
            let mut more = self.eat(opening);
            while more {
                let key = self.operand()?;
                self.expect(if hard { " -> " } else { " -> [" })?;
                loop {
                    let start = self.at;
                    let target = if self.eat("entry") { Span::new(start, self.at) } else { self.name("%")? };
                    item.rare().edges.push(EdgeSyntax { key, target, hard });
                    if hard || self.eat("]") {
                        break;
                    }
                    self.expect(", ")?;
                }
                more = self.eat(", ");
                if !more {
                    self.expect(")")?;
                }
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use crate::text::items;

    const LINES: &[&str] = &[
        "  %a.1 = arith.add %x, %y$ : i64",
        "%c = const -12 : i64 // note",
        "%r = ref.new %x : ref<i64> hard(@alloc -> entry)",
        "%w = ref.set %r, %n : unit hard(@heap -> %v, %s -> entry) soft(%r -> [entry, %old], %q -> [%z])",
        "%v = call @f(%r, @g) : f64",
        "call %f()",
        "%v = if %c : bool {",
        "for %i = %lo to %hi {",
        "while {",
        "} do {",
        "} else {",
        "} hard(%r -> %w)",
        "return %x hard(%r -> %w)",
        "yield\r",
    ];

    #[test]
    fn takes_the_lines_that_the_printer_writes() {
        for line in LINES {
            assert!(super::read(&format!("{line}\n"), 0).is_some(), "{line}");
        }
    }

    #[test]
    fn agrees_with_the_grammar_on_every_line_one_edit_away() {
        let inserted =
            ["", " ", "%", "@", "x", "é", "1", "-", ",", ":", "(", ")", "{", "}", "]", "/", "\n", "\r", "^"];
        for line in LINES {
            for (at, removed) in (0..=line.len()).flat_map(|at| [(at, 0), (at, 1)]) {
                for insert in inserted {
                    let text =
                        format!("{}{insert}{}\n", &line[..at], line.get(at + removed..).unwrap_or_default());
                    assert_eq!(items::read(&text, true).ok(), items::read(&text, false).ok(), "{text:?}");
                }
            }
        }
    }
}
