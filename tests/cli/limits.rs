//! Deep, long and explosive inputs: they work, or are refused with a message.

use crate::Folder;

const MILLION: usize = 1_000_000;

/// The program prints `expected` before `o2`, and after `o2` and a round trip through text.
fn check_through_o2(name: &str, text: String, expected: &str) {
    let folder = Folder::new();
    assert_eq!(folder.write(name, text).output(&format!("{name} --run -- 1")), expected);
    folder.output(&format!("{name} --pipeline=o2 -o out.gir"));
    assert_eq!(folder.output("out.gir --run -- 1"), expected);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn ten_thousand_nested_regions() {
    let open = lines(10_000, |i| match i % 3 {
        0 => format!("for %i{i} = %zero to %n {{"),
        1 => format!("%c{i} = arith.lt %i{}, %n\nif %c{i} {{", i - 1),
        _ => "block {".into(),
    });
    let close = "yield\n}\n".repeat(10_000);
    let text = format!("func @main(%n: i64) {{\n%zero = const 0 : i64\n{open}io.print %n\n{close}return\n}}");
    check_through_o2("a.gir", text, "1\n");
}

#[test]
fn a_sum_of_fifty_thousand_terms() {
    check_through_o2(
        "a.lstar",
        format!("fn main(n: i64) {{ print(n{}) }}", " + n".repeat(49_999)),
        "50000\n",
    );
}

#[test]
fn a_chain_of_ten_thousand_functions() {
    let chain = lines(10_000, |i| format!("fn f{i}(n: i64) -> i64 {{ f{}(n) + 1 }}", i + 1));
    let text = format!("fn main(n: i64) {{ print(f0(n)) }}\n{chain}fn f10000(n: i64) -> i64 {{ n }}");
    check_through_o2("a.lstar", text, "10001\n");
}

#[test]
fn the_deepest_type_fits_the_stack_of_every_thread() {
    let depth = lstar_opt::lstar_core::limits::MAX_TYPE_DEPTH - 2;
    let ty = format!("{}i64{}", "fn(".repeat(depth), ") effects()".repeat(depth));
    let text = lines(100, |i| format!("func @f{i}(%x: {ty}) {{ return }}"));
    let printed = Folder::new().write("a.gir", text).output("a.gir --pipeline=o2 --threads=4");
    assert_eq!(printed.matches("fn(").count(), 100 * depth);
}

#[test]
fn a_million_levels_work_or_are_refused_in_a_few_lines() {
    let nest = |open: &str, inner: &str, close: &str| open.repeat(MILLION) + inner + &close.repeat(MILLION);
    let branches: String = (0..MILLION).map(|level| format!("br c .t{level} .e; .t{level}:\n")).collect();
    let inputs = [
        ("a.gir", format!("func @f() {{\n{}return\n}}", nest("block {\n", "", "yield\n}\n"))),
        ("a.gir", format!("extern @f(%x: {})", nest("ref<", "i64", ">"))),
        ("a.gir", format!("extern @f(%x: {})", nest("(", "i64", ")"))),
        ("a.gir", nest("{", "", "")),
        ("a.lstar", format!("fn main() {{ print({}) }}", nest("(", "1", ")"))),
        ("a.lstar", format!("fn main() {}", nest("{", "", "}"))),
        ("a.lstar", format!("fn f(x: {}) {{}}", nest("ref<", "i64", ">"))),
        ("a.lstar", format!("fn main() {{ {}", nest("[", "", ""))),
        ("a.bril", format!("@f(x: {}) {{}}", nest("ptr<", "int", ">"))),
        ("a.bril", format!("@f(c: bool) {{ {branches} .e: }}")),
    ];
    for (name, text) in inputs {
        let run = Folder::new().write(name, &text).run(&format!("{name} --emit=none"));
        let refused = run.status == Some(1) && run.stderr.contains(": error: ") && run.stderr.len() < 20_000;
        assert!(run.status == Some(0) || refused, "{}: {:?} {:.500}", &text[..30], run.status, run.stderr);
    }
}

#[test]
fn running_out_of_stack_or_memory_is_a_trap() {
    let folder = Folder::new();
    folder.write("deep.lstar", "fn f(n: i64) -> i64 { f(n + 1) + 1 }\nfn main() { print(f(0)) }");
    folder.write("huge.lstar", "fn main() { print(len(array(1 << 50, 0))) }");
    folder.fails("deep.lstar --run", 3, "stack overflow");
    folder.fails("huge.lstar --run", 3, "out of memory");
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let body = lines(100, |i| format!("%v{i} = arith.add %n, %n\nio.print %v{i}"));
    let folder = Folder::new();
    folder.write("a.gir", lines(110, |i| format!("func @f{i}(%n: i64) {{\n{body}return\n}}")));
    let [one, many] =
        [1, 7].map(|n| folder.run(&format!("a.gir --passes=cse --remarks --stats --threads={n}")));
    assert_eq!(one.stderr.matches("remark:").count(), 110 * 99);
    assert!(one.stdout == many.stdout && one.stderr == many.stderr);
}

#[test]
fn pipelines_that_explode_are_refused() {
    let folder = Folder::new();
    folder.write("a.gir", "");
    let refused =
        |yaml: String, message| folder.write("p.yaml", yaml).fails("a.gir --pipeline=p.yaml", 1, message);

    refused("passes: [include: ./p.yaml]".into(), "includes itself");
    refused("passes: &all [repeat: {passes: *all}]".into(), "refers to itself");
    refused(format!("passes: {}", "[".repeat(200_000)), "brackets nest");
    refused(format!("passes:\n{}", "- ".repeat(100_000)), "nests too deeply");
    refused(format!("passes: [{}]", "dce,".repeat(MILLION)), "larger than the limit");
    refused(format!("passes: [{}]", "dce,".repeat(20_000)), "too large");
    refused(
        format!("passes: {}[dce]{}", "[repeat: {max: 9, passes: ".repeat(20), "}]".repeat(20)),
        "could run",
    );

    let aliases =
        lines(40, |i| format!("- repeat: &r{} {{max: 1, passes: [repeat: *r{i}, repeat: *r{i}]}}", i + 1));
    refused(format!("passes:\n- repeat: &r0 {{passes: [dce]}}\n{aliases}"), "aliases");
    refused(format!("passes: [&long {}{}]", "x".repeat(100_000), ", *long".repeat(10_000)), "aliases");

    // Each file includes the next twice, and not one holds a pass.
    for i in 0..40 {
        folder.write(&format!("{i}.yaml"), format!("passes: [include: {0}.yaml, include: {0}.yaml]", i + 1));
    }
    folder.write("40.yaml", "passes: []");
    refused("passes: [include: 15.yaml]".into(), "too large");
    refused("passes: [include: 0.yaml]".into(), "nest more than");
}
