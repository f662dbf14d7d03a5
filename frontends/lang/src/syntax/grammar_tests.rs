//! Holds the parser to `lstar.pest`: both accept the same token sequences, and group operators alike.

use pest::Parser;
use pest::iterators::Pair;

use super::grammar::{Lstar, Rule};
use super::{Expr, Kind, Tree};

const PROGRAM: &str = "cap @log ; extern fn e ( ) ; # [ total , noinline ] pub fn f ( ) { let a = - 1 + b * ( c - 2.5 ) ; \
    if a < b && not c { g ( 1 , \"s\" , ) [ 0 ] := ! d } else if e { ( ) } else { [ a , b ] ; } ; \
    while { a ; b } { } for i in 0 .. n { fn h ( ) { } fn ( ) { i } ( ) } { a } - b == c || true }";

const INFIX: [&str; 19] =
    [":=", "||", "&&", "==", "!=", "<", "<=", ">", ">=", "|", "^", "&", "<<", ">>", "+", "-", "*", "/", "%"];

/// An operator with its operands, as the extent of its text.
type Extent = (usize, usize);

fn grammar_extents(program: Pair<'_, Rule>) -> Vec<Extent> {
    let mut extents = Vec::new();
    let end = |pair: &Pair<'_, Rule>| pair.as_span().start() + pair.as_str().trim_end().len();
    for pair in program.into_inner().flatten() {
        let (start, operands) = (pair.as_span().start(), pair.clone().into_inner());
        match pair.as_rule() {
            Rule::prefixed if operands.clone().any(|operand| operand.as_rule() == Rule::prefixed) => {
                extents.push((start, end(&pair)));
            }
            rule if (Rule::assignment..=Rule::product).contains(&rule) || rule == Rule::postfixed => {
                extents.extend(operands.skip(1).map(|operand| (start, end(&operand))));
            }
            _ => {}
        }
    }
    extents.sort_unstable();
    extents
}

fn parser_extents(tree: &Tree<'_>) -> Vec<Extent> {
    use Kind::{And, Arith, Call, Index, Or, Read, Write, WriteElement};
    let is_operator = |&expr: &Expr| {
        matches!(tree.kind(expr), And | Arith(_) | Call | Index | Or | Read | Write | WriteElement)
    };
    let ranges = tree.exprs().filter(is_operator).map(|expr| tree.span(expr).range());
    let mut extents: Vec<_> = ranges.map(|range| (range.start, range.end)).collect();
    extents.sort_unstable();
    extents
}

/// Whether the text is a program.
fn agree(text: &str) -> bool {
    match (Lstar::parse(Rule::program, text), super::parse(text)) {
        (Ok(mut pairs), Ok(tree)) => {
            assert_eq!(parser_extents(&tree), grammar_extents(pairs.next().unwrap()), "{text}");
            true
        }
        (Err(_), Err(_)) => false,
        (Err(error), Ok(_)) => panic!("only the parser accepts {text}\n{error}"),
        (Ok(_), Err(errors)) => {
            // The grammar leaves the inside of signatures, and the names of attributes, to later checks.
            let before = &text[..errors[0].span.range().start];
            let last = |token| before.rfind(token);
            let in_signature = last("fn ") > last("{") && last("fn ") > last(";");
            assert!(in_signature || last("# [") > last("]"), "only the grammar accepts {text}\n{errors}");
            false
        }
    }
}

#[test]
fn every_pair_of_operators_groups_alike() {
    let mut accepted = 0;
    for (first, second) in INFIX.iter().flat_map(|first| INFIX.map(|second| (first, second))) {
        accepted +=
            usize::from(agree(&format!("fn f() {{ ! a {first} - b [ 0 ] {second} not c ( ) {first} d }}")));
    }
    // All but those in which two comparisons meet: 6 first operators, each with 16 second ones.
    assert_eq!(accepted, INFIX.len() * INFIX.len() - 6 * 16);
}

#[test]
fn every_edit_of_one_token_is_judged_alike() {
    let tokens: Vec<&str> = PROGRAM.split(' ').collect();
    let others = [
        "", ";", ",", "{", "}", "(", ")", "[", "]", "{ }", "x", "1", "-", "!", "<", ":=", "..", "else", "if",
        "fn",
    ];
    assert!(agree(PROGRAM));
    let mut verdicts = [0; 2];
    for (at, other, removed) in
        (0..tokens.len()).flat_map(|at| others.iter().flat_map(move |o| [(at, o, 0), (at, o, 1)]))
    {
        let edited = [&tokens[..at], &[other], &tokens[at + removed..]].concat().join(" ");
        verdicts[usize::from(agree(&edited))] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}
