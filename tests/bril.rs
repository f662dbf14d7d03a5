//! Bril programs print what they should: unoptimised, after `o2`, shuffled, and after a round trip.
//!
//! `LSTAR_BRIL_DIR` names a folder of `.bril` programs with `.out` files. `LSTAR_BRIL_SEEDS` sets the number of
//! random programs.

#[path = "bril/generate.rs"]
mod generate;
#[path = "bril/large.rs"]
mod large;
#[path = "bril/reference.rs"]
mod reference;

use std::fs;
use std::path::{Path, PathBuf};

use lstar_core::interp::{self, End, Options};
use lstar_core::ir::Module;
use lstar_core::pass::{Context, Registry};
use lstar_core::text;

/// What the module prints, and whether it ends normally.
fn run(module: &mut Module, args: &[String], options: &Options) -> (String, bool) {
    let mut output = Vec::new();
    let outcome = interp::run(module.check().unwrap(), args, options, &mut output).unwrap();
    (String::from_utf8(output).unwrap(), matches!(outcome.end, End::Returned))
}

fn check_all_ways(name: &str, source: &str, args: &[String], expected: &str) {
    let check = |way: &str, module: &mut Module, shuffle| {
        let mut options = Options::default();
        (options.shuffle, options.max_steps) = (shuffle, Some(2_000_000_000));
        let (output, ended) = run(module, args, &options);
        assert!(
            ended && output == expected,
            "{name}, {way}, printed\n{output}instead of\n{expected}\n{source}"
        );
    };
    let read_back = |module: &mut Module| {
        text::parse(&text::print(module.check().unwrap())).unwrap_or_else(|errors| panic!("{name}: {errors}"))
    };
    let mut module = lstar_bril::parse(source).unwrap_or_else(|errors| panic!("{name}: {errors}\n{source}"));
    check("unoptimised", &mut module, None);
    check("read back", &mut read_back(&mut module), None);
    let registry = Registry::linked().unwrap();
    let o2 = lstar_opt::pipelines(&registry).load("o2").unwrap();
    o2.run(&mut module, &mut Context::default())
        .unwrap_or_else(|errors| panic!("{name}: {errors}\n{source}"));
    check("after o2", &mut module, None);
    check("after o2, shuffled", &mut module, Some(1));
    check("after o2, read back", &mut read_back(&mut module), None);
}

fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let paths = entries.map(|entry| entry.unwrap().path());
    let found = paths.flat_map(|path| if path.is_dir() { programs_in(&path) } else { vec![path] });
    found.filter(|path| path.extension().is_some_and(|extension| extension == "bril")).collect()
}

#[test]
fn benchmarks_print_their_output() {
    let Some(folder) = std::env::var_os("LSTAR_BRIL_DIR") else { return };
    let programs = programs_in(Path::new(&folder));
    assert!(!programs.is_empty(), "LSTAR_BRIL_DIR holds no .bril program");
    for path in programs {
        let source = fs::read_to_string(&path).unwrap();
        let args = source.lines().find_map(|line| line.split_once('#')?.1.trim_start().strip_prefix("ARGS:"));
        let args: Vec<String> = args.unwrap_or("").split_whitespace().map(String::from).collect();
        let expected = fs::read_to_string(path.with_extension("out")).unwrap();
        check_all_ways(&path.display().to_string(), &source, &args, &expected);
    }
}

#[test]
fn random_programs_agree_with_a_direct_interpreter() {
    const MAX_STEPS: usize = 3000;
    let seeds = std::env::var("LSTAR_BRIL_SEEDS").map_or(300, |count| count.parse().unwrap());
    let mut finished = 0;
    for seed in 0..seeds {
        let (name, source) = (format!("seed {seed}"), generate::program(seed));
        let (expected, ended) = reference::run(&source, MAX_STEPS);
        if ended {
            finished += 1;
            check_all_ways(&name, &source, &[], &expected);
            continue;
        }
        let mut module =
            lstar_bril::parse(&source).unwrap_or_else(|errors| panic!("{name}: {errors}\n{source}"));
        let mut options = Options::default();
        options.max_steps = Some(50 * MAX_STEPS as u64);
        let (output, _) = run(&mut module, &[], &options);
        assert!(output.starts_with(&expected), "{name} printed\n{output}instead of\n{expected}\n{source}");
    }
    assert!(finished > seeds / 2, "only {finished} programs ran to their end");
}

#[test]
fn damaged_programs_are_translated_or_refused_at_a_place() {
    let source = "# é\n@f(p: ptr<ptr<char>>, x: float): int {\n.a: c: char = const '\\n'; q = load p; store q c;\n\
                  y = const -1.5e3; b = flt x y; br b .a .b;\n.b: n = call @f p y; print c n; ret n;\n}";
    assert!(lstar_bril::parse(source).is_ok());
    for (at, c) in source.char_indices() {
        let (before, after) = (&source[..at], &source[at + c.len_utf8()..]);
        let changed = ["", "p", "x", "’", ";", "{", "}"].map(|new| format!("{before}{new}{after}"));
        for text in changed.iter().map(String::as_str).chain([before]) {
            for error in lstar_bril::parse(text).err().into_iter().flatten() {
                assert!(error.span.is_known() && text.get(error.span.range()).is_some(), "{error}\n{text}");
            }
        }
    }
}
