//! Statements and expressions, by a loop over an explicit stack.
//!
//! The stack holds the unfinished expressions around the next token. The kind of the innermost, and how
//! many children it has so far, say what may come next. No token is read twice, so time is linear.

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::ir::{Arith, Constant};
use lstar_core::limits::MAX_REGION_DEPTH;

use super::lexer::Token;
use super::parser::{Open, Parsed, Parser};
use super::{Expr, Kind, literal};
use crate::habits;

/// What the parser looks for next.
#[derive(Clone, Copy)]
enum State {
    Statement,
    Operand,
    /// What follows an operand.
    Operator,
    /// What follows the `}` of a function, branch or loop.
    AfterBody,
    /// What follows a block, an `if` or a loop, which may be a whole statement.
    AfterBlockLike,
}

const COMPARISON: u8 = 4;

/// How tightly an operator binds, or `None` for another kind.
fn precedence(kind: Kind) -> Option<u8> {
    Some(match kind {
        Kind::Write | Kind::WriteElement => 1,
        Kind::Or => 2,
        Kind::And => 3,
        Kind::Arith(Arith::Eq | Arith::Ne | Arith::Lt | Arith::Le | Arith::Gt | Arith::Ge) => COMPARISON,
        Kind::Arith(Arith::Or) => 5,
        Kind::Arith(Arith::Xor) => 6,
        Kind::Arith(Arith::And) => 7,
        Kind::Arith(Arith::Shl | Arith::Shr) => 8,
        Kind::Arith(Arith::Add | Arith::Sub) => 9,
        Kind::Arith(Arith::Mul | Arith::Div | Arith::Rem) => 10,
        Kind::Arith(_) | Kind::Read => 11,
        _ => return None,
    })
}

impl Parser<'_, '_> {
    /// Reads the body of a top-level function. After an error it goes on at the next statement.
    pub(super) fn function_body(&mut self) -> Parsed<Expr> {
        let mut state = self.begin_block(true)?;
        while !self.open.is_empty() {
            let next = match state {
                State::Statement => self.statement(),
                State::Operand => self.operand(),
                State::Operator => self.operator(),
                State::AfterBody => self.after_body(),
                State::AfterBlockLike => Ok(self.after_block_like()),
            };
            state = next.or_else(|error| self.recover(error))?;
        }
        Ok(self.finished.pop().expect("the body was just finished"))
    }

    #[cold]
    fn recover(&mut self, error: Box<Diagnostic>) -> Parsed<State> {
        if !self.report(Diagnostic::clone(&error)) || self.open_blocks > MAX_REGION_DEPTH {
            return Err(error);
        }
        while self.open.pop_if(|open| !matches!(open.kind, Kind::Block { .. })).is_some() {}
        self.finished.truncate(self.innermost().first_child);
        self.skip_until(|parser| {
            matches!(parser.token, Token::Char(';' | '}') | Token::Let | Token::For | Token::While)
        });
        if self.token == Token::End { Err(error) } else { Ok(State::Statement) }
    }

    fn innermost(&self) -> Open {
        self.open[self.open.len() - 1]
    }

    fn child_count(&self) -> usize {
        self.finished.len() - self.innermost().first_child
    }

    fn last_finished(&self) -> Expr {
        self.finished[self.finished.len() - 1]
    }

    fn begin(&mut self, kind: Kind, start: usize) -> State {
        self.open.push(Open { kind, start, first_child: self.finished.len(), head_end: None });
        State::Operand
    }

    /// Takes the token that starts an expression.
    fn begin_here(&mut self, kind: Kind) -> State {
        let start = self.advance().range().start;
        self.begin(kind, start)
    }

    /// Takes an infix or postfix token. The operand before it becomes the first child.
    fn begin_after_operand(&mut self, kind: Kind) -> State {
        let start = self.tree.span(self.last_finished()).range().start;
        self.open.push(Open { kind, start, first_child: self.finished.len() - 1, head_end: None });
        self.advance();
        State::Operand
    }

    fn begin_block(&mut self, body: bool) -> Parsed<State> {
        if let Some(owner) = self.open.last_mut().filter(|_| body) {
            owner.head_end.get_or_insert(self.previous.range().end);
        }
        let brace = self.expect(Token::Char('{'), "`{`")?;
        self.begin(Kind::Block { body, tail: false }, brace.range().start);
        self.open_blocks += 1;
        if self.open_blocks > MAX_REGION_DEPTH {
            let message = format!("blocks nest more than {MAX_REGION_DEPTH} deep, which is the limit");
            return Err(Diagnostic::error(brace, message).into());
        }
        Ok(State::Statement)
    }

    /// Ends the innermost expression at the last token taken.
    fn finish(&mut self) -> State {
        let Some(Open { kind, start, first_child, head_end }) = self.open.pop() else {
            unreachable!("only an open expression is finished")
        };
        let span = head_end.map_or(self.span_from(start), |end| Span::new(start, end));
        let expr = self.tree.add(kind, span, &self.finished[first_child..]);
        self.finished.truncate(first_child);
        self.finished.push(expr);
        State::Operator
    }

    /// Takes the `}`.
    fn finish_block(&mut self, tail: bool) -> State {
        let (last, body) =
            (self.open.len() - 1, matches!(self.innermost().kind, Kind::Block { body: true, .. }));
        self.open[last].kind = Kind::Block { body, tail };
        self.open_blocks -= 1;
        self.advance();
        self.finish();
        if body { State::AfterBody } else { State::AfterBlockLike }
    }

    fn leaf(&mut self, kind: Kind, start: usize) -> State {
        self.advance();
        let expr = self.tree.add(kind, self.span_from(start), &[]);
        self.finished.push(expr);
        State::Operator
    }

    fn statement(&mut self) -> Parsed<State> {
        while self.eat(Token::Char(';')) {}
        match self.token {
            Token::Char('}') => Ok(self.finish_block(false)),
            Token::Let => self.binding(),
            Token::Fn if self.peek() == Token::Name => self.lambda(true),
            Token::End => Err(self.unclosed("`}`")),
            _ => self.operand(),
        }
    }

    fn binding(&mut self) -> Parsed<State> {
        let start = self.advance().range().start;
        let name = self.expect(Token::Name, "a name")?;
        let mut ty = None;
        if self.eat(Token::Char(':')) {
            let written = self.ty()?;
            ty = Some(self.tree.types.len() as u32);
            self.tree.types.push(written);
        }
        if !self.eat(Token::Char('=')) {
            let error = self.unexpected("`=`");
            let wants_cell = matches!(self.token, Token::Char(';') | Token::ColonEquals);
            return Err(if wants_cell { error.with_help(habits::USE_A_CELL) } else { error }.into());
        }
        Ok(self.begin(Kind::Let { name, ty }, start))
    }

    fn lambda(&mut self, named: bool) -> Parsed<State> {
        let start = self.advance().range().start;
        let name = named.then(|| self.advance());
        let signature = self.definition_signature()?;
        self.begin(Kind::Lambda { name, signature: self.tree.signatures.len() as u32 }, start);
        self.tree.signatures.push(signature);
        self.begin_block(true)
    }

    fn operand(&mut self) -> Parsed<State> {
        let start = self.start();
        Ok(match self.token {
            Token::Name => self.leaf(Kind::Name, start),
            Token::Number => self.number(start)?,
            Token::Bool(value) => self.leaf(Kind::Literal(Constant::Bool(value)), start),
            Token::Text => {
                self.tree.strings.push(literal::string(self.token_text(), self.span)?);
                self.leaf(Kind::Text(self.tree.strings.len() as u32 - 1), start)
            }
            Token::Operator(Arith::Sub) => {
                self.advance();
                match self.token {
                    Token::Number => self.number(start)?,
                    _ => self.begin(Kind::Arith(Arith::Neg), start),
                }
            }
            Token::Bang => self.begin_here(Kind::Read),
            Token::Not => self.begin_here(Kind::Arith(Arith::Not)),
            Token::Char('(') => {
                self.advance();
                match self.token {
                    Token::Char(')') => self.leaf(Kind::Literal(Constant::Unit), start),
                    _ => self.begin(Kind::Group, start),
                }
            }
            Token::Char('[') => {
                self.begin_here(Kind::Array);
                self.next_in_list(']')
            }
            Token::Char('{') => self.begin_block(false)?,
            Token::If => self.begin_here(Kind::If),
            Token::While => self.begin_here(Kind::While),
            Token::For => {
                self.advance();
                let index = self.expect(Token::Name, "a name")?;
                self.expect(Token::In, "`in`")?;
                self.begin(Kind::For { index }, start)
            }
            Token::Fn => self.lambda(false)?,
            _ => return Err(self.missing_operand()),
        })
    }

    /// The number is negative if it starts before its digits.
    fn number(&mut self, start: usize) -> Parsed<State> {
        let span = Span::new(start, self.span.range().end);
        let value = literal::number(self.token_text(), start != self.start(), span)?;
        Ok(self.leaf(Kind::Literal(value), start))
    }

    fn next_in_list(&mut self, closer: char) -> State {
        if self.eat(Token::Char(closer)) { self.finish() } else { State::Operand }
    }

    fn operator(&mut self) -> Parsed<State> {
        let kind = match self.token {
            Token::Char('(') => {
                self.begin_after_operand(Kind::Call);
                return Ok(self.next_in_list(')'));
            }
            Token::Char('[') => return Ok(self.begin_after_operand(Kind::Index)),
            Token::Operator(op) => Kind::Arith(op),
            Token::AndAnd => Kind::And,
            Token::OrOr => Kind::Or,
            Token::ColonEquals => return Ok(self.assignment()),
            _ => {
                self.finish_operators(0);
                return self.after_expression();
            }
        };
        let level = precedence(kind).unwrap_or_default();
        self.finish_operators(level + 1);
        if level == COMPARISON && precedence(self.innermost().kind) == Some(COMPARISON) {
            let error = Diagnostic::error(self.span, "comparisons cannot be chained");
            return Err(error.with_help("write `a < b && b < c`, or add parentheses").into());
        }
        self.finish_operators(level);
        Ok(self.begin_after_operand(kind))
    }

    /// Finishes the open operators that bind at least as tightly as `level`.
    fn finish_operators(&mut self, level: u8) {
        while precedence(self.innermost().kind).is_some_and(|open| open >= level) {
            self.finish();
        }
    }

    fn assignment(&mut self) -> State {
        self.finish_operators(2);
        let target = self.last_finished();
        if !matches!(self.tree.kind(target), Kind::Index) {
            return self.begin_after_operand(Kind::Write);
        }
        self.begin_after_operand(Kind::WriteElement);
        self.finished.pop();
        self.finished.extend_from_slice(self.tree.children(target));
        State::Operand
    }

    /// A whole expression has ended: the construct around it goes on.
    fn after_expression(&mut self) -> Parsed<State> {
        Ok(match (self.innermost().kind, self.token) {
            (Kind::Block { .. }, Token::Char(';')) => State::Statement,
            (Kind::Block { .. }, Token::Char('}')) => self.finish_block(true),
            (Kind::Block { .. }, _) => return Err(self.missing_semicolon("`;` or `}`")),
            (Kind::Let { .. }, Token::Char(';')) => {
                self.finish();
                State::Statement
            }
            (Kind::Let { .. }, _) => return Err(self.missing_semicolon("`;`")),
            (Kind::Group | Kind::Call, Token::Char(')')) | (Kind::Index | Kind::Array, Token::Char(']')) => {
                self.advance();
                self.finish()
            }
            (kind @ (Kind::Call | Kind::Array), Token::Char(',')) => {
                self.advance();
                self.next_in_list(if kind == Kind::Call { ')' } else { ']' })
            }
            (Kind::Array, Token::Char(';')) if self.child_count() == 1 => {
                let help = "for copies of one value, write `array(length, value)`";
                let error = self.unclosed("`,` or `]`").with_help(help);
                // This `;` ends no statement, so it is no place to go on from.
                self.advance();
                return Err(error.into());
            }
            (Kind::Group, _) => return Err(self.unclosed("`)`")),
            (Kind::Call, _) => return Err(self.unclosed("`,` or `)`")),
            (Kind::Index, _) => return Err(self.unclosed("`]`")),
            (Kind::Array, _) => return Err(self.unclosed("`,` or `]`")),
            (Kind::For { .. }, _) if self.child_count() == 1 => {
                if !self.eat(Token::DotDot) {
                    let help = "`for` takes a range, as in `for i in 0..len(xs)`";
                    return Err(self.unexpected("`..`").with_help(help).into());
                }
                State::Operand
            }
            _ => self.begin_block(true)?,
        })
    }

    fn after_body(&mut self) -> Parsed<State> {
        let kind = self.innermost().kind;
        if matches!(kind, Kind::If) && self.child_count() == 2 && self.eat(Token::Else) {
            return if self.token == Token::If { Ok(State::Operand) } else { self.begin_block(true) };
        }
        self.finish();
        Ok(match kind {
            Kind::Lambda { name: Some(_), .. } => State::Statement,
            Kind::Lambda { .. } => State::Operator,
            _ => State::AfterBlockLike,
        })
    }

    fn after_block_like(&mut self) -> State {
        match (self.innermost().kind, self.token) {
            (Kind::If, _) if self.child_count() == 3 => State::AfterBody,
            (Kind::Block { .. }, Token::Char('}')) => self.finish_block(true),
            (Kind::Block { .. }, Token::Char(';')) => State::Statement,
            (Kind::Block { .. }, _) => {
                let (last, statement) = (self.finished.len() - 1, self.last_finished());
                self.finished[last] =
                    self.tree.add(Kind::Unterminated, self.tree.span(statement), &[statement]);
                State::Statement
            }
            _ => State::Operator,
        }
    }

    #[cold]
    fn missing_operand(&self) -> Box<Diagnostic> {
        let error = self.unexpected("an expression");
        let follows_statement = matches!(self.innermost().kind, Kind::Block { .. })
            && self.child_count() > 0
            && &self.text[self.previous.range()] == "}";
        let is_infix = matches!(self.token, Token::Operator(_) | Token::AndAnd | Token::OrOr);
        let help = "an `if` or a block at the start of a statement ends it; put it in parentheses";
        if follows_statement && is_infix { error.with_help(help) } else { error }.into()
    }

    #[cold]
    fn missing_semicolon(&self, expected: &str) -> Box<Diagnostic> {
        if self.token == Token::End {
            return self.unclosed(expected);
        }
        let (mut error, end) = (self.unexpected(expected), self.previous.range().end);
        if error.help.is_none() && self.text[end..self.start()].contains('\n') {
            error = error.with_label(self.previous, "is a `;` missing after this?");
        }
        error.into()
    }

    #[cold]
    fn unclosed(&self, expected: &str) -> Box<Diagnostic> {
        let Open { kind, start, .. } = self.innermost();
        let what = match kind {
            Kind::Block { .. } => "this block is still open",
            Kind::Call => "this call is still open",
            Kind::Index => "this index is still open",
            Kind::Let { .. } => "this statement is still open",
            _ => "this bracket is still open",
        };
        let length = self.text[start..].chars().next().map_or(0, char::len_utf8);
        self.unexpected(expected).with_label(Span::new(start, start + length), what).into()
    }
}
