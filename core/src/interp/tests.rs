use std::collections::BTreeSet;

use super::*;

fn run_text(text: &str, args: &[&str], options: &Options) -> (Outcome, String) {
    let mut module = crate::text::parse(text).unwrap();
    let args: Vec<String> = args.iter().map(|&arg| arg.into()).collect();
    let mut out = Vec::new();
    let outcome = run(module.check().unwrap(), &args, options, &mut out).unwrap();
    (outcome, String::from_utf8(out).unwrap())
}

fn shuffled(seed: u64) -> Options {
    Options { shuffle: Some(seed), count_ops: true, ..Options::default() }
}

/// Each evaluator, and the written-order one both with and without its extra instructions.
fn all_ways() -> [Options; 3] {
    [Options::default(), Options { count_ops: true, max_steps: Some(u64::MAX), shuffle: None }, shuffled(1)]
}

#[track_caller]
fn assert_prints(text: &str, args: &[&str], expected: &str) {
    for options in all_ways() {
        let (outcome, out) = run_text(text, args, &options);
        assert!(matches!(outcome.end, End::Returned), "{options:?}: {:?}", outcome.end);
        assert_eq!(out, expected, "{options:?}");
    }
}

fn trap_message(outcome: &Outcome) -> &str {
    match &outcome.end {
        End::Trapped(trap) => &trap.message,
        end => panic!("expected a trap, got {end:?}"),
    }
}

#[test]
fn loads_keep_their_value_when_the_cell_changes() {
    let text = "func @main(%n: i64) {
        %one = const 1 : i64
        %a = ref.new %n
        %b = ref.new %one
        %bound = ref.get %a
        for %i = %one to %bound {
            %x = ref.get %a
            %y = ref.get %b
            ref.set %a, %y
            %sum = arith.add %x, %y
            ref.set %b, %sum
            io.print %i, %x, %y
            yield
        }
        %old = ref.get %a
        %less = arith.lt %old, %n
        %new = if %less {
            yield %n
        } else {
            %twice = arith.add %old, %old
            yield %twice
        }
        ref.set %a, %new
        %last = ref.get %a
        io.print %old, %last
        return
    }";
    assert_prints(text, &["4"], "1 4 1\n2 1 5\n3 5 6\n6 12\n");
}

#[test]
fn recursion_goes_a_million_calls_deep() {
    let text = "func @main(%n: i64) -> i64 {
        %one = const 1 : i64
        %sum = lambda (%k: i64) -> i64 {
            %done = arith.lt %k, %one
            %r = if %done {
                yield %n
            } else {
                %below = arith.sub %k, %one
                %rest = call %sum(%below)
                %total = arith.add %rest, %k
                yield %total
            }
            return %r
        }
        %r = call %sum(%n)
        return %r
    }";
    assert_prints(text, &["1000000"], "500001500000\n");
}

/// Builds a chain of `n` closures, each of which calls the one before, among garbage with cycles.
const CHAIN: &str = "func @zero() -> i64 {
        %zero = const 0 : i64
        return %zero
    }
    func @main(%n: i64) -> i64 {
        %zero = const 0 : i64
        %one = const 1 : i64
        %first = const @zero
        %slots = array.new %one, %first : array<fn() -> i64>^{@heap}
        %last = array.slice %slots, %zero, %one
        for %i = %zero to %n {
            %before = array.get %last, %zero
            %next = lambda () -> i64 {
                %rest = call %before()
                %sum = arith.add %rest, %i
                return %sum
            }
            array.set %last, %zero, %next
            %knot = ref.new %first : ref<fn() -> i64>^{@heap}
            %tie = lambda () -> i64 {
                %self = ref.get %knot
                return %i
            }
            ref.set %knot, %tie
            yield
        }
        %f = array.get %last, %zero
        %r = call %f()
        return %r
    }";

#[test]
fn collections_keep_what_is_reachable() {
    assert_prints(CHAIN, &["200000"], "19999900000\n");
}

#[test]
fn collections_free_cycles() {
    let mut out = io::sink();
    let mut runtime = Runtime::new(&Options::default(), &mut out);
    let last = (0..1_000_000).fold(0, |_, _| {
        let cell = runtime.new_cell(0, [&[], &[]]).unwrap();
        *runtime.heap.cell(cell) = cell;
        cell
    });
    assert!((last as u32) < 100_000, "the table grew to {} objects", last as u32);
}

#[test]
fn steps_bound_loops_and_allocations() {
    let endless =
        "func @main() {\n while {\n %t = const true : bool\n yield %t\n } do {\n yield\n }\n return\n }";
    let array = "func @main(%n: i64) -> i64 {\n %a = array.new %n, %n\n %r = array.len %a\n return %r\n }";
    let product = "func @main(%n: i64) -> i64 {
        %x = const 1.0 : f64
        %a = tensor.make %n, %n, %x
        %p = tensor.matmul %a, %a
        %r = tensor.rows %p
        return %r
    }";
    for shuffle in [None, Some(0)] {
        let options = Options { shuffle, max_steps: Some(10_000), count_ops: false };
        for (text, args) in [(endless, &[][..]), (array, &["20000"]), (product, &["30"])] {
            assert!(matches!(run_text(text, args, &options).0.end, End::OutOfSteps), "{text}");
        }
        assert_eq!(run_text(product, &["10"], &options).1, "10\n");
    }
}

#[test]
fn a_closed_output_ends_the_run() {
    let mut module = crate::text::parse("func @main() {\n io.print \"a line\"\n return\n }").unwrap();
    for options in all_ways() {
        let outcome = run(module.check().unwrap(), &[], &options, &mut &mut [0; 3][..]).unwrap();
        assert!(matches!(outcome.end, End::OutputFailed(_)));
    }
}

#[test]
fn shuffling_reorders_by_the_seed_alone() {
    let text = "func @main(%n: i64) -> i64 {
        %zero = const 0 : i64
        %a = array.new %zero, %zero
        %x = arith.div %n, %zero
        %y = array.get %a, %n
        %r = arith.add %x, %y
        return %r
    }";
    let first_trap = |seed| trap_message(&run_text(text, &["1"], &shuffled(seed)).0).to_owned();
    let traps: Vec<String> = (0..32).map(first_trap).collect();
    assert_eq!(traps.iter().collect::<BTreeSet<_>>().len(), 2);
    assert_eq!(traps, (0..32).map(first_trap).collect::<Vec<_>>());
}

const DEAD_WRITE: &str = "func @main(%n: i64) -> i64 {
        %one = const 1 : i64
        %x = ref.new %n
        %unused = arith.mul %n, %n
        %y = ref.get %x
        ref.set %x, %unused
        ref.set %x, %one
        %z = ref.get %x
        %r = arith.sub %y, %z
        return %r
    }";

#[test]
fn shuffling_skips_a_dead_write_and_keeps_the_order_through_it() {
    for seed in 0..64 {
        let (outcome, out) = run_text(DEAD_WRITE, &["5"], &shuffled(seed));
        assert_eq!(out, "4\n");
        assert_eq!(
            outcome.counts,
            [("arith.sub", 1), ("const", 1), ("ref.get", 2), ("ref.new", 1), ("ref.set", 1)]
        );
    }
}

#[test]
fn hard_dependencies_keep_the_dead_write() {
    let mut module = crate::text::parse(DEAD_WRITE).unwrap();
    module.set_deps_mode(Some(crate::deps::DepsMode::Hard));
    let outcome = run(module.check().unwrap(), &["5".into()], &shuffled(0), &mut io::sink()).unwrap();
    assert!(outcome.counts.contains(&("ref.set", 2)), "{:?}", outcome.counts);
}

#[test]
fn regions_nest_deeply() {
    let depth = 20_000;
    let open = "%r = block {\n".repeat(depth);
    let close = "}\nyield %r\n".repeat(depth - 1);
    let text = format!("func @main(%n: i64) -> i64 {{\n{open}yield %n\n{close}}}\nreturn %r\n}}");
    assert_prints(&text, &["7"], "7\n");
}
