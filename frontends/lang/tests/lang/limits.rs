//! Deep, long, broken and endless programs. Test threads have small stacks, so recursion would show.

use lstar_core::interp::{self, End, Options};
use lstar_core::limits::MAX_ERRORS;

use crate::evaluate;

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("fn main() -> i64 {{ let x = 1; {}{middle}{} }}", open.repeat(depth), close.repeat(depth))
}

#[track_caller]
fn assert_gives(source: &str, result: usize) {
    let (printed, end) = evaluate(source, None);
    assert!(matches!(end, End::Returned), "{end:?}");
    assert_eq!(printed, format!("{result}\n"));
    let (mut module, mut out) = (lstar_lang::parse(source).unwrap(), Vec::new());
    interp::run(module.check().unwrap(), &[], &Options::default(), &mut out).unwrap();
    assert_eq!(out, printed.as_bytes());
}

#[track_caller]
fn assert_refused(source: &str, message: &str) {
    let errors = lstar_lang::parse(source).unwrap_err();
    assert!(errors[0].message.contains(message), "{errors}");
}

#[test]
fn ten_thousand_levels_work() {
    const DEPTH: usize = 10_000;
    assert_gives(&nested("{ let x = x + 1; ", "x", " }", DEPTH), DEPTH + 1);
    assert_gives(&nested("if x > 0 { 1 + ", "x", " } else { 0 }", DEPTH), DEPTH + 1);
    assert_gives(&nested("if x == 0 { 0 } else ", "{ 7 }", "", DEPTH), 7);
    assert_gives(&nested("fn() { x + ", "x", " }()", DEPTH), DEPTH + 1);
    assert_gives(&nested("(x + ", "x", ")", DEPTH), DEPTH + 1);
    assert_gives(&nested("[", "x", "][0]", DEPTH), 1);
    assert_gives(&nested("- ", "x", "", DEPTH), 1);
}

#[test]
fn long_programs_work() {
    assert_gives(&nested("x + ", "0", "", 50_000), 50_000);
    assert_gives(&nested("let x = x + 1; ", "x", "", 50_000), 50_001);
    let chain: String = (0..10_000).map(|i| format!("fn f{i}() -> i64 {{ 1 + f{}() }}\n", i + 1)).collect();
    assert_gives(&format!("fn main() -> i64 {{ f0() }} {chain} fn f10000() -> i64 {{ 0 }}"), 10_000);
}

#[test]
fn a_million_brackets_work_or_are_refused() {
    const DEPTH: usize = 1_000_000;
    assert_eq!(lstar_lang::parse(&nested("(", "x", ")", DEPTH)).unwrap().node_count(), 1);
    assert_refused(&nested("{", "x", "}", DEPTH), "which is the limit");
    assert_refused(&nested("[", "x", "", DEPTH), "expected `,` or `]`");
    assert_refused(&nested("/*", "x", "", DEPTH), "never closed");
    assert_refused(
        &format!("fn f(x: {}i64{}) {{}}", "ref<".repeat(DEPTH), ">".repeat(DEPTH)),
        "which is the limit",
    );
}

#[test]
fn errors_stop_at_the_cap() {
    for statement in ["let = 1;", "unknown;", "1 + true;"] {
        assert_eq!(lstar_lang::parse(&nested(statement, "x", "", 1000)).unwrap_err().len(), MAX_ERRORS);
    }
}

#[test]
fn every_prefix_and_suffix_gives_a_result_or_an_error_in_the_text() {
    let source = "cap @é; /* a /* b */ */ #[total] pub fn größe(f: (fn() -> i64 effects(read(self, @é)))^{*}) {\r\n\
        let a: array<f64> = [1.5e3, -0., 2f64]; // c\n\
        for _ in 0..0x_f { if not true { a[0] := 1.0 } else { print(r#\"é\"#, \"\\u{e9}\\\n\", f()) } } }";
    assert!(lstar_lang::parse(source).is_ok());
    for part in source.char_indices().flat_map(|(at, _)| [&source[..at], &source[at..]]) {
        for error in lstar_lang::parse(part).err().into_iter().flatten() {
            assert!(error.span.is_known() && part.get(error.span.range()).is_some(), "{part}: {error:?}");
        }
    }
}

#[test]
fn a_run_stops_at_its_step_limit() {
    for endless in ["while true {}", "for _ in 0..9223372036854775807 {}", "array(1000000, 0);"] {
        let (printed, end) = evaluate(&format!("fn main() {{ print(1); {endless} print(2) }}"), Some(1000));
        assert!(matches!(end, End::OutOfSteps), "{endless}: {end:?}");
        assert_eq!(printed, "1\n");
    }
}

#[test]
fn unbounded_recursion_traps() {
    let (_, end) = evaluate("fn main() { main() }", None);
    assert!(matches!(&end, End::Trapped(error) if error.message.contains("stack overflow")), "{end:?}");
}

#[test]
fn a_long_chain_of_closures_is_called_and_freed() {
    let source = "fn main() -> i64 {
        let last = ref(fn() { 0 });
        for _ in 0..100000 { let before = [!last]; last := fn() { 1 + before[0]() } }
        (!last)()
    }";
    assert_gives(source, 100_000);
}
