//! Shapes that would overflow the stack or grow quadratically under a careless translation.

use lstar_core::interp::Options;

use crate::run;

const COUNT: usize = 10_000;

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn check(body: &str, others: &str, expected: &str) {
    let text = format!("@main(n: int) {{ zero = const 0; one = const 1; x = id zero; {body} }} {others}");
    let mut module = lstar_bril::parse(&text).unwrap();
    assert!(module.node_count() < 3 * text.matches(';').count(), "{} nodes", module.node_count());
    assert_eq!(run(&mut module, &["7".into()], &Options::default()).0, expected);
}

#[test]
fn early_returns() {
    let tests = repeat(COUNT, |k| {
        format!("x = add x one; c = eq x n; br c .r{k} .l{k}; .r{k}: print x; ret; .l{k}:")
    });
    check(&tests, "", "7\n");
}

#[test]
fn nested_loops_with_a_break_to_every_level() {
    let heads = repeat(COUNT, |k| format!(".h{k}: c = lt x n; br c .b{k} .e{k}; .b{k}:"));
    let breaks = repeat(COUNT, |k| format!("x = add x one; c = eq x n; br c .e{k} .n{k}; .n{k}:"));
    let ends = repeat(COUNT, |k| format!("jmp .h{0}; .e{0}: x = add x one;", COUNT - 1 - k));
    check(&format!("{heads} {breaks} {ends} print x;"), "", "14\n");
}

#[test]
fn nested_loops_with_an_entry_to_every_level() {
    let entries = repeat(COUNT, |k| format!("x = add x one; c = eq x n; br c .h{k} .n{k}; .n{k}:"));
    let heads = repeat(COUNT, |k| format!(".h{k}: x = add x one;"));
    let ends = repeat(COUNT, |k| format!("c = lt x zero; br c .h{} .e{k}; .e{k}:", COUNT - 1 - k));
    check(&format!("{entries} {heads} {ends} print x;"), "", &format!("{}\n", COUNT + 1));
}

#[test]
fn chain_of_functions_that_return_an_aliased_pointer() {
    let header = |k| format!("@f{k}(p: ptr<int>, q: ptr<int>): ptr<int>");
    let chain = repeat(COUNT, |k| format!("{} {{ r = call @f{} p q; ret r; }}", header(k), k + 1));
    let last = format!("{} {{ v = load p; v = add v v; store q v; ret p; }}", header(COUNT));
    check(
        "p: ptr<int> = alloc one; store p n; r = call @f0 p p; x = load r; print x;",
        &(chain + &last),
        "14\n",
    );
}

#[test]
fn a_million_brackets_are_refused() {
    let ty = format!("{}int{}", "ptr<".repeat(1_000_000), ">".repeat(1_000_000));
    let errors = lstar_bril::parse(&format!("@f(p: {ty}) {{}}")).unwrap_err();
    assert!(errors[0].message.contains("which is the limit"), "{errors}");
}
