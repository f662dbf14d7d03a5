//! What to write instead of the Rust that `.lstar` lacks. None of these words is reserved.

pub(crate) const USE_A_CELL: &str =
    "names never change; make a cell with `let x = ref(0)`, read it with `!x`, and write it with `x := 1`";

/// Advice for a word that is unknown, or that a syntax error follows.
pub(crate) fn for_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "mut" | "var" => USE_A_CELL,
        "return" => "there is no `return`: a function gives the value of its last expression",
        "break" | "continue" => "there is no `break` or `continue`: use `if`, or a `while` that tests a cell",
        "loop" => "there is no `loop`: write `while true { … }`",
        "match" => "there is no `match`: use `if` and `else if`",
        "as" => "there is no `as`: convert with `to_f64(x)` or `to_i64(x)`",
        "println" | "printf" => "write `print(\"total\", x)`, which adds spaces and a newline",
        "vec" => "make an array with `[1, 2, 3]` or `array(length, value)`",
        "move" => "write a closure as `fn(x: i64) { … }`",
        "and" | "or" => "the logical operators are `&&`, `||` and `not`",
        "const" | "static" => "there are no globals: write a function that returns the value",
        "fixed" | "char" => "`fixed(x)` and `char(x)` can stand only as operands of `print`",
        _ => return None,
    })
}

/// Advice for a symbol that stands where it cannot.
pub(crate) fn for_symbol(symbol: &str, wants_operand: bool) -> Option<&'static str> {
    Some(match (symbol, wants_operand) {
        ("=", false) => "`:=` writes a cell or an array element, and `==` compares",
        ("=", true) => "to update a cell, write `x := !x + 1`; a range `lo..hi` never includes `hi`",
        ("|" | "||", true) => "write a closure as `fn(x: i64) { … }`",
        ("*", true) => "`!x` reads a cell",
        ("&", true) => "cells, arrays and closures are passed by reference already: leave out the `&`",
        ("~", true) => "`not x` flips the bits of an `i64`",
        (".", false) => "there are no methods or fields: write `len(a)` or `sqrt(x)`",
        (".", true) => "a number starts with a digit: write `0.5`",
        ("..", false) => "a range can stand only in a `for`; `slice(a, lo, hi)` gives a part of an array",
        ("'", _) => "text stands in double quotes; `print(char(97))` prints a character by its code",
        ("#", _) => "attributes can stand only on top-level functions, and comments start with `//`",
        ("pub" | "extern", _) => "this can stand only at the top level; is a `}` missing before it?",
        ("else", _) => "`else` must directly follow the `}` of an `if`",
        _ => return None,
    })
}
