//! The parts of the C runtime, and the choice of those that a program uses.
//!
//! Every name in the runtime starts with `ls_` or `LS_`, and belongs to the first part that has it. So
//! the text itself says what depends on what.

use rustc_hash::FxHashSet;

macro_rules! parts {
    ($($file:literal)*) => { &[$(include_str!(concat!("../runtime/", $file))),*] };
}

/// Each part uses only those before it. The first is always needed.
const PARTS: &[&str] = parts![
    "prelude.h" "symbol.h" "trap.c" "integer.h" "divide.h" "convert.h" "bounds.h" "stride.h"
    "object.c" "cycles.c" "closure.h" "tensor.c" "matmul.c"
    "output.c" "print.c" "print_char.c" "decimal.c" "print_float.c" "print_fixed.c"
    "start.c" "arguments.c" "stack.c" "supervise.c"
];

fn runtime_names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .filter(|word| word.starts_with("ls_") || word.starts_with("LS_"))
}

/// The parts that the texts use, directly or through other parts, in order.
pub(crate) fn parts_for(texts: &[&str]) -> Vec<&'static str> {
    let mut known = FxHashSet::default();
    let defined: Vec<Vec<&str>> =
        PARTS.iter().map(|part| runtime_names(part).filter(|&name| known.insert(name)).collect()).collect();
    let mut used: FxHashSet<&str> = texts.iter().flat_map(|text| runtime_names(text)).collect();
    let mut chosen = Vec::new();
    for (index, part) in PARTS.iter().enumerate().rev() {
        if index == 0 || defined[index].iter().any(|name| used.contains(name)) {
            used.extend(runtime_names(part));
            chosen.push(*part);
        }
    }
    chosen.reverse();
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_brings_what_it_uses_and_no_more() {
        assert_eq!(parts_for(&["x = ls_div(a, b);"]), parts!["prelude.h" "trap.c" "integer.h" "divide.h"]);
        assert_eq!(parts_for(&["tools_div(a, b);"]), parts!["prelude.h"]);
    }
}
