//! Whole programs through the two evaluators and the two emitters.
//!
//! `LSTAR_BRIL_DIR` adds the Bril programs in that folder. `LSTAR_FULL` adds the tests that need Python
//! and Graphviz.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use lstar_core::interp::{self, End, Options};
use lstar_core::prelude::*;
use lstar_core::text;

struct Program {
    name: String,
    module: Module,
    args: Vec<String>,
    expected: String,
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut files = Vec::new();
    for path in entries.map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("reject")) {
        if path.is_dir() {
            files.extend(files_in(&path, extension));
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files
}

fn programs(folder: impl AsRef<Path>, extension: &str) -> impl Iterator<Item = Program> {
    let files = files_in(folder.as_ref(), extension);
    assert!(!files.is_empty(), "no .{extension} programs in {}", folder.as_ref().display());
    let parse = if extension == "bril" { lstar_bril::parse } else { lstar_lang::parse };
    files.into_iter().map(move |path| {
        let source = fs::read_to_string(&path).unwrap();
        let args =
            source.lines().find_map(|line| line.trim_start_matches(['/', '#', ' ']).strip_prefix("ARGS:"));
        Program {
            name: path.display().to_string(),
            module: parse(&source).unwrap(),
            args: args.unwrap_or_default().split_whitespace().map(String::from).collect(),
            expected: fs::read_to_string(path.with_extension("out")).unwrap(),
        }
    })
}

impl Program {
    fn optimise(&mut self) {
        let registry = lstar_core::pass::Registry::linked().unwrap();
        let o2 = lstar_opt::pipelines(&registry).load("o2").unwrap();
        o2.run(&mut self.module, &mut Context::default()).unwrap();
    }

    #[track_caller]
    fn expect_output(&mut self, shuffle: Option<u64>) {
        let (mut options, mut out) = (Options::default(), Vec::new());
        options.shuffle = shuffle;
        let outcome = interp::run(self.module.check().unwrap(), &self.args, &options, &mut out).unwrap();
        assert!(matches!(outcome.end, End::Returned), "{}: {:?}", self.name, outcome.end);
        assert_eq!(String::from_utf8(out).unwrap(), self.expected, "{}", self.name);
    }

    /// Checks the program as `--emit=lstar` writes it, and gives the length of that text.
    #[track_caller]
    fn expect_output_from_source(&mut self) -> usize {
        let source = lstar_emit::lstar(self.module.check().unwrap()).unwrap();
        let read =
            lstar_lang::parse(&source).unwrap_or_else(|errors| panic!("{}: {errors}\n{source}", self.name));
        let original = std::mem::replace(&mut self.module, read);
        self.expect_output(None);
        self.module = original;
        source.len()
    }
}

fn expect_source_reads_back(mut program: Program) {
    program.expect_output_from_source();
    program.optimise();
    program.expect_output_from_source();
}

fn is_full_run() -> bool {
    std::env::var_os("LSTAR_FULL").is_some()
}

#[test]
fn cases_and_examples_read_back_from_source() {
    programs("tests/cases", "lstar").chain(programs("examples", "lstar")).for_each(expect_source_reads_back);
}

#[test]
fn bril_programs_read_back_from_source() {
    if let Some(folder) = std::env::var_os("LSTAR_BRIL_DIR") {
        programs(folder, "bril").for_each(expect_source_reads_back);
    }
}

#[test]
fn deep_programs_give_linear_text() {
    const DEPTH: usize = 10_000;
    let nest = |open: &str, close: &str| format!("{}n{}", open.repeat(DEPTH), close.repeat(DEPTH));
    let bodies = [
        (nest("if n > 0 { ", " } else { 0 }"), 1),
        (nest("if n < 0 { 0 } else { ", " }"), 1),
        (nest("(fn() { ", " + 1 })()"), DEPTH + 1),
        (nest("n + (", ")"), DEPTH + 1),
    ];
    for (body, result) in bodies {
        let module = lstar_lang::parse(&format!("fn main(n: i64) -> i64 {{ {body} }}")).unwrap();
        let mut program = Program {
            name: body[..20].into(),
            module,
            args: vec!["1".into()],
            expected: format!("{result}\n"),
        };
        program.expect_output(Some(1));
        assert!(program.expect_output_from_source() < 500 * DEPTH);
        assert!(lstar_emit::dot(program.module.check().unwrap()).len() < 2500 * DEPTH);
    }
}

#[test]
fn workloads_print_their_checksums() {
    let checksums = [
        ("flat", 3711874140737020254_i64),
        ("funcs", -110265307),
        ("cells", -7612378086788972688),
        ("nested", 1356362),
    ];
    for (shape, checksum) in checksums.into_iter().filter(|_| is_full_run()) {
        let python =
            Command::new("python3").args(["bench/workloads.py", shape, "20000", "gir"]).output().unwrap();
        assert!(python.status.success(), "{}", String::from_utf8_lossy(&python.stderr));
        let module = text::parse(&String::from_utf8(python.stdout).unwrap()).unwrap();
        // Each prints its checksum, and returns it.
        let expected = format!("{checksum}\n{checksum}\n");
        let mut program = Program { name: shape.into(), module, args: vec!["3".into()], expected };
        for _ in ["unoptimised", "after o2"] {
            program.expect_output(None);
            program.expect_output(Some(1));
            program.expect_output_from_source();
            program.module = text::parse(&text::print(program.module.check().unwrap())).unwrap();
            program.expect_output(None);
            program.optimise();
        }
    }
}

#[test]
fn graphviz_draws_every_case() {
    if !is_full_run() {
        return;
    }
    let escapes = text::parse(include_str!("../lit-tests/emit-dot/escapes.gir")).unwrap();
    for mut module in programs("tests/cases", "lstar").map(|program| program.module).chain([escapes]) {
        let mut dot = Command::new("dot");
        dot.arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (mut dot, picture) = (dot.spawn().unwrap(), lstar_emit::dot(module.check().unwrap()));
        dot.stdin.take().unwrap().write_all(picture.as_bytes()).unwrap();
        let drawn = dot.wait_with_output().unwrap();
        assert_eq!(String::from_utf8_lossy(&drawn.stderr), "", "{picture}");
        let svg = String::from_utf8(drawn.stdout).unwrap();
        assert_eq!(svg.matches("class=\"cluster").count(), picture.matches("subgraph cluster_").count());
    }
}
