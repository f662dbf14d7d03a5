//! Labels and instructions as Bril's own printer spaces them, read without pest, which is much slower.
//! Anything else gives `None`, and is left to the grammar.

use lstar_core::diagnostic::Span;

use super::{Instruction, Token};
use crate::program::Scalar;

/// The label that is defined at `at`, and where its definition ends.
pub(super) fn label(text: &str, at: usize) -> Option<(Token<'_>, usize)> {
    let mut cursor = Cursor { text, at };
    let label = cursor.word(".")?;
    cursor.skip(":").then_some((label, cursor.at))
}

pub(super) fn instruction(text: &str, at: usize) -> Option<Instruction<'_>> {
    let mut cursor = Cursor { text, at };
    let mut instruction = Instruction { op: cursor.name()?, ..Instruction::default() };
    if cursor.skip(": ") {
        let name = cursor.name()?.text;
        instruction.ty = Some(Scalar::ALL.into_iter().find(|scalar| scalar.name() == name)?.into());
    }
    if cursor.skip(" = ") {
        instruction.dest = Some(std::mem::replace(&mut instruction.op, cursor.name()?));
    } else if instruction.ty.is_some() {
        return None;
    }
    if instruction.op.text == "const" {
        let literal = cursor.skip(" ").then(|| cursor.word(""))??;
        let is_integer = literal.text.bytes().all(|byte| byte.is_ascii_digit());
        instruction.literal = Some((is_integer.then_some(literal)?, Scalar::Int));
    }
    while instruction.literal.is_none() && cursor.skip(" ") {
        let (operands, operand) = match text.as_bytes().get(cursor.at)? {
            b'.' => (&mut instruction.labels, cursor.word(".")?),
            b'@' => (&mut instruction.functions, cursor.word("@")?),
            _ => (&mut instruction.args, cursor.name()?),
        };
        operands.reserve_exact(usize::from(operands.len() < 2));
        operands.push(operand);
    }
    cursor.skip(";").then(|| Instruction { span: Span::new(at, cursor.at), ..instruction })
}

struct Cursor<'s> {
    text: &'s str,
    at: usize,
}

impl<'s> Cursor<'s> {
    #[inline]
    fn skip(&mut self, expected: &str) -> bool {
        let found = self.text[self.at..].starts_with(expected);
        self.at += if found { expected.len() } else { 0 };
        found
    }

    #[inline]
    fn word(&mut self, sigil: &str) -> Option<Token<'s>> {
        let start = self.at;
        self.skip(sigil).then_some(())?;
        let is_name_byte = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'%');
        self.at += self.text[self.at..].bytes().take_while(is_name_byte).count();
        let token = Token { text: &self.text[start..self.at], span: Span::new(start, self.at) };
        (token.text.len() > sigil.len()).then_some(token)
    }

    fn name(&mut self) -> Option<Token<'s>> {
        self.word("").filter(|word| !word.text.starts_with(|c: char| c == '.' || c.is_ascii_digit()))
    }
}

#[cfg(test)]
mod tests {
    use pest::Parser as _;

    use super::super::{Grammar, Reader, Rule};

    #[test]
    fn what_is_read_here_is_what_the_grammar_reads() {
        let pieces = ["x", "const", "7", ".l", "@f", " ", ": ", "int", " = ", ";", ":", "é"];
        let (mut texts, mut agreed) = (vec![String::new()], 0);
        for _ in 0..4 {
            texts = texts.iter().flat_map(|text| pieces.map(|piece| format!("{text}{piece}"))).collect();
        }
        let starts = ["", "x = ", "x: int = ", "call @f a "];
        for text in texts.iter().flat_map(|text| starts.map(|start| format!("{start}{text};"))) {
            let parsed = || Grammar::parse(Rule::item, &text).expect(&text).next().unwrap();
            if let Some(instruction) = super::instruction(&text, 0) {
                assert!(instruction == Reader::new(&text).instruction(parsed()), "{text}");
                agreed += 1;
            }
            if let Some((label, end)) = super::label(&text, 0) {
                assert_eq!((parsed().as_rule(), parsed().as_str()), (Rule::label_line, &text[..end]));
                assert_eq!(parsed().into_inner().next().unwrap().as_str(), label.text);
            }
        }
        assert!(agreed > 1000, "{agreed}");
    }
}
