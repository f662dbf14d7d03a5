//! Reading Bril's text into functions whose names are not yet resolved.

mod plain;

use lstar_core::diagnostic::{Diagnostic, Span, describe_char};
use lstar_core::limits::{MAX_ERRORS, MAX_TYPE_DEPTH};
use pest::Parser as _;
use pest::error::{Error, ErrorVariant, InputLocation};
use pest::iterators::Pair;

use crate::program::{Scalar, Ty};
use grammar::{Grammar, Rule};

mod grammar {
    #![allow(unreachable_pub)]

    #[derive(pest_derive::Parser)]
    #[grammar = "bril.pest"]
    pub(super) struct Grammar;
}

/// Leaves room for the scalar, and for a cell and a function type around the pointer.
pub(crate) const MAX_POINTER_DEPTH: usize = MAX_TYPE_DEPTH - 3;

/// A name with its sigil, or a literal.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Token<'s> {
    pub(crate) text: &'s str,
    pub(crate) span: Span,
}

#[derive(Default)]
pub(crate) struct Function<'s> {
    pub(crate) name: Token<'s>,
    pub(crate) params: Vec<(Token<'s>, Ty)>,
    pub(crate) result: Option<Ty>,
    pub(crate) code: Vec<Instruction<'s>>,
    /// Each with the index of the instruction after it.
    pub(crate) labels: Vec<(Token<'s>, usize)>,
    /// The closing brace.
    pub(crate) end: Span,
}

#[derive(Default, PartialEq)]
pub(crate) struct Instruction<'s> {
    pub(crate) span: Span,
    pub(crate) dest: Option<Token<'s>>,
    pub(crate) ty: Option<Ty>,
    pub(crate) op: Token<'s>,
    /// The text of a `const`, and the type that its spelling suggests.
    pub(crate) literal: Option<(Token<'s>, Scalar)>,
    pub(crate) args: Vec<Token<'s>>,
    pub(crate) functions: Vec<Token<'s>>,
    pub(crate) labels: Vec<Token<'s>>,
}

pub(crate) fn read(text: &str) -> Result<Vec<Function<'_>>, Vec<Diagnostic>> {
    let mut reader = Reader::new(text);
    while reader.skip_gap() && reader.errors.len() < MAX_ERRORS {
        if reader.plain_item().is_some() {
            continue;
        }
        match Grammar::parse(Rule::item, &text[reader.at..]) {
            Ok(pairs) => pairs.for_each(|pair| reader.item(pair)),
            Err(error) => reader.recover(&error),
        }
    }
    if reader.errors.is_empty() {
        reader.expect_closed();
    }
    if reader.errors.is_empty() { Ok(reader.functions) } else { Err(reader.errors) }
}

struct Reader<'s> {
    text: &'s str,
    /// Where the current item starts.
    at: usize,
    functions: Vec<Function<'s>>,
    open: Option<Function<'s>>,
    errors: Vec<Diagnostic>,
}

impl<'s> Reader<'s> {
    fn new(text: &'s str) -> Self {
        let at = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        Self { text, at, functions: Vec::new(), open: None, errors: Vec::new() }
    }

    fn plain_item(&mut self) -> Option<()> {
        let function = self.open.as_mut()?;
        if let Some((label, end)) = plain::label(self.text, self.at) {
            function.labels.push((label, function.code.len()));
            self.at = end;
        } else {
            let instruction = plain::instruction(self.text, self.at)?;
            self.at = instruction.span.range().end;
            function.code.push(instruction);
        }
        Some(())
    }

    /// Moves to the next item, and says whether there is one.
    fn skip_gap(&mut self) -> bool {
        self.at = self.text.len() - self.text[self.at..].trim_ascii_start().len();
        if !self.text[self.at..].starts_with('#') {
            return self.at < self.text.len();
        }
        let gap = Grammar::parse(Rule::gap, &self.text[self.at..]).ok().and_then(|mut pairs| pairs.next());
        self.at += gap.map_or(0, |gap| gap.as_span().end());
        self.at < self.text.len()
    }

    fn token(&self, pair: &Pair<'s, Rule>) -> Token<'s> {
        let (start, text) = (self.at + pair.as_span().start(), pair.as_str());
        Token { text, span: Span::new(start, start + text.len()) }
    }

    fn item(&mut self, pair: Pair<'s, Rule>) {
        let span = self.token(&pair).span;
        match (pair.as_rule(), self.open.take()) {
            (Rule::header, open) => {
                self.open = open;
                self.expect_closed();
                self.open = Some(self.header(pair));
            }
            (Rule::close, Some(function)) => self.functions.push(Function { end: span, ..function }),
            (Rule::label_line, Some(mut function)) => {
                let label = pair.into_inner().next().map(|label| self.token(&label));
                function.labels.push((label.unwrap_or_default(), function.code.len()));
                self.open = Some(function);
            }
            (_, Some(mut function)) => {
                function.code.push(self.instruction(pair));
                self.open = Some(function);
            }
            (rule, None) => {
                let error = Diagnostic::error(span, "this stands outside any function");
                self.errors.push(error.with_help("a function is `@name(arg: type): type { … }`"));
                self.open = (rule != Rule::close).then(Function::default);
            }
        }
        self.at = span.range().end;
    }

    fn expect_closed(&mut self) {
        if let Some(Function { name, .. }) = self.open.take().filter(|open| open.name.span.is_known()) {
            let error = Diagnostic::error(name.span, format!("the body of `{}` is never closed", name.text));
            self.errors.push(error.with_help("add `}` after its last instruction"));
        }
    }

    fn header(&mut self, header: Pair<'s, Rule>) -> Function<'s> {
        let (mut function, mut param) = (Function::default(), None);
        for pair in header.into_inner().flatten() {
            match pair.as_rule() {
                Rule::function => function.name = self.token(&pair),
                Rule::parameter => param = pair.into_inner().next().map(|name| self.token(&name)),
                Rule::ty => match (param.take(), self.ty(pair)) {
                    (Some(name), ty) => function.params.push((name, ty)),
                    (None, ty) => function.result = Some(ty),
                },
                _ => {}
            }
        }
        function
    }

    fn instruction(&mut self, pair: Pair<'s, Rule>) -> Instruction<'s> {
        let mut instruction = Instruction { span: self.token(&pair).span, ..Instruction::default() };
        for part in pair.into_inner() {
            let is_destination = part.as_rule() == Rule::destination;
            for (index, pair) in part.into_inner().enumerate() {
                let token = self.token(&pair);
                match pair.as_rule() {
                    Rule::name if is_destination => instruction.dest = Some(token),
                    _ if index == 0 => instruction.op = token,
                    Rule::ty => instruction.ty = Some(self.ty(pair)),
                    Rule::name => instruction.args.push(token),
                    Rule::function => instruction.functions.push(token),
                    Rule::label => instruction.labels.push(token),
                    Rule::integer => instruction.literal = Some((token, Scalar::Int)),
                    Rule::float => instruction.literal = Some((token, Scalar::Float)),
                    Rule::boolean => instruction.literal = Some((token, Scalar::Bool)),
                    Rule::character => instruction.literal = Some((token, Scalar::Char)),
                    _ => {}
                }
            }
        }
        instruction
    }

    fn ty(&mut self, ty: Pair<'s, Rule>) -> Ty {
        let span = self.token(&ty).span;
        let (mut opened, mut closed, mut name) = (0, 0, Token::default());
        for pair in ty.into_inner() {
            match pair.as_rule() {
                Rule::pointer => opened += 1,
                Rule::close_angle => closed += 1,
                _ => name = self.token(&pair),
            }
        }
        let error = match Scalar::ALL.into_iter().find(|scalar| scalar.name() == name.text) {
            None => Diagnostic::error(name.span, format!("unknown type `{}`", name.text))
                .with_help("the types are `int`, `bool`, `float`, `char` and `ptr<T>`"),
            _ if opened != closed => {
                Diagnostic::error(span, format!("this type has {opened} `<` but {closed} `>`"))
            }
            _ if opened > MAX_POINTER_DEPTH => Diagnostic::error(
                span,
                format!("pointers nest more than {MAX_POINTER_DEPTH} deep, which is the limit"),
            ),
            Some(scalar) => return Ty { scalar, depth: opened },
        };
        self.errors.push(error);
        Scalar::Int.into()
    }

    /// Reports a syntax error, and skips the rest of the item.
    fn recover(&mut self, error: &Error<Rule>) {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        let (item, rest) = self.text[self.at..].split_at(offset);
        let (at, found) = (self.at + offset, rest.chars().next());
        let rules = match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => &positives[..],
            ErrorVariant::CustomError { .. } => &[],
        };
        let mut expected: Vec<&str> = rules.iter().filter_map(|&rule| describe(rule)).collect();
        expected.sort_unstable();
        expected.dedup();
        let expected = match offset {
            0 if self.open.is_some() => "an instruction, a label or `}`".into(),
            0 => "a function".into(),
            _ => expected.join(" or "),
        };
        let described = found.map_or("the end of the file".into(), describe_char);
        let span = Span::new(at, at + found.map_or(0, char::len_utf8));
        let mut error = Diagnostic::error(span, format!("expected {expected}, found {described}"));
        if let Some(line) = item.find('\n').filter(|_| rules.contains(&Rule::semicolon)) {
            error = error.with_label(Span::new(self.at, self.at + line), "is the `;` after this missing?");
        }
        self.errors.push(error);

        let skipped = rest.find([';', '\n', '{']).map_or(rest.len(), |end| end + 1);
        if item.starts_with('@') || rest[..skipped].ends_with('{') {
            self.open = Some(Function::default());
        }
        self.at = at + skipped;
    }
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::name => "a name",
        Rule::parameter => "a parameter",
        Rule::ty => "a type",
        Rule::operation => "an operation",
        Rule::character | Rule::boolean | Rule::float | Rule::integer => "a literal",
        Rule::open => "`{`",
        Rule::open_paren => "`(`",
        Rule::close_paren => "`)`",
        Rule::colon => "`:`",
        Rule::comma => "`,`",
        Rule::equals => "`=`",
        Rule::semicolon => "`;`",
        _ => return None,
    })
}
