//! `--emit=c`: the compiled program must behave as `--run` does.

mod toolchain;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use rayon::prelude::*;
use toolchain::{Emitted, arguments, builds, interpret, is_full, path, programs_in, success};

const PIPELINES: [&str; 2] = ["o0", "o2"];

fn assert_prints(source: &Path, builds: &[&[&str]], expected: &str) {
    for pipeline in PIPELINES {
        let emitted = Emitted::new(source, pipeline);
        for flags in builds {
            let printed = success(Command::new(emitted.compile(flags)).args(arguments(source)));
            let difference = printed.lines().zip(expected.lines()).find(|(found, wanted)| found != wanted);
            assert!(printed == expected, "{}, {pipeline}, {flags:?}: {difference:?}", source.display());
        }
    }
}

fn assert_print_their_out_files(sources: &[PathBuf], builds: &[&[&str]]) {
    sources.par_iter().for_each(|source| {
        assert_prints(source, builds, &fs::read_to_string(source.with_extension("out")).unwrap());
    });
}

fn assert_prints_as_interpreted(source: &Path, builds: &[&[&str]]) {
    let run = interpret(source, &arguments(source));
    assert!(run.status.success() && !run.stdout.is_empty(), "{}", String::from_utf8_lossy(&run.stderr));
    assert_prints(source, builds, &String::from_utf8(run.stdout).unwrap());
}

fn scratch_source(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::with_suffix(".lstar").unwrap();
    fs::write(&file, text).unwrap();
    file
}

#[test]
fn cases_print_their_output() {
    assert_print_their_out_files(&programs_in(&path("tests/cases")), &builds());
}

#[test]
fn examples_print_their_output() {
    assert_print_their_out_files(&programs_in(&path("examples")), &builds());
}

#[test]
fn bril_programs_print_their_output() {
    let Some(root) = std::env::var_os("LSTAR_BRIL_DIR") else { return };
    let folders = fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let sources: Vec<_> = folders.flat_map(|folder| programs_in(&folder)).collect();
    assert!(!sources.is_empty(), "LSTAR_BRIL_DIR has no folders of programs");
    assert_print_their_out_files(&sources, &[&["-O0"]]);
}

#[test]
fn hard_programs_agree_with_the_interpreter() {
    let sources = programs_in(&path("tests/c/programs"));
    sources.par_iter().for_each(|source| assert_prints_as_interpreted(source, &builds()));
}

#[test]
fn tensors_agree_under_cblas() {
    if is_full() {
        let flags = ["-O2", "-DLSTAR_CBLAS", "-lopenblas"];
        assert_prints_as_interpreted(&path("tests/c/programs/tensors.lstar"), &[&flags]);
    }
}

#[test]
fn kernels_agree_with_their_first_order_twins() {
    for (kernel, size) in [
        ("map_filter_fold", "100"),
        ("push_query", "100"),
        ("sort", "100"),
        ("stencil", "10"),
        ("interpreter", "5"),
        ("matrix_product", "10"),
    ] {
        let source = path(&format!("bench/kernels/{kernel}.lstar"));
        let emitted = Emitted::new(&source, "o2");
        let [ours, theirs] = [emitted.file(), source.with_extension("c")]
            .map(|file| success(Command::new(emitted.link(&[file], &[])).args([size, "3"])));
        assert_eq!(ours, theirs, "{kernel}");
    }
}

#[test]
fn traps_come_where_the_interpreter_has_them() {
    const MIN: i64 = i64::MIN;
    let trapping = [
        (0, 0),
        (1, 0),
        (2, -1),
        (2, 4),
        (2, MIN),
        (3, 1),
        (3, 5),
        (4, -1),
        (4, 1 << 40),
        (4, 1 << 61),
        (5, 1),
        (5, -1),
        (6, 2),
        (6, MIN),
        (6, MIN + 1),
        (7, 5),
        (7, i64::MAX),
        (8, 0),
        (9, 0),
        (10, 3),
        (10, -1),
        (11, -1),
        (11, 1 << 32),
        (12, 1 << 32),
        (12, 1),
        (13, 0),
        (14, 2),
        (15, 0),
    ];
    let just_in_range = [(2, 3), (3, 2), (3, 4), (4, 0), (5, 0), (6, 1), (7, 4), (7, -1), (12, 0), (14, 3)];
    let source = path("tests/c/traps.lstar");
    let emitted = Emitted::new(&source, "o0");
    for flags in builds() {
        let program = emitted.compile(&[flags, &["-DLSTAR_STACK_BYTES=(1u<<24)"]].concat());
        for (inputs, status) in [(&trapping[..], 3), (&just_in_range[..], 0)] {
            for input in inputs {
                let arguments = [input.0.to_string(), input.1.to_string()];
                let compiled = Command::new(&program).args(&arguments).output().unwrap();
                assert_eq!(compiled.status.code(), Some(status), "{input:?}");
                assert_eq!(compiled.stderr.starts_with(b"trap: "), status == 3, "{input:?}");
                // The interpreter takes a gigabyte to find that the recursion has no end.
                let expected =
                    if input.0 == 15 { b"before\n".into() } else { interpret(&source, &arguments).stdout };
                assert_eq!(compiled.stdout, expected, "{input:?}");
            }
        }
    }
}

#[test]
fn arguments_are_read_as_the_interpreter_reads_them() {
    let source = scratch_source("fn main(n: i64, x: f64, b: bool) -> bool { print(n, x); b }");
    let emitted = Emitted::new(source.path(), "o0");
    let program = emitted.compile(&[]);
    let integers = "+007|-9223372036854775808|9223372036854775807|9223372036854775808|-9223372036854775809|\
                    99999999999999999999999||-|+-1| 1|1 |0x1|1.0|1_0";
    let floats = "5|-.5|5.|1E+3|1e400|-1e-400|-inf|+Infinity|nan|-NaN||.|1e|e1| 1|0x1p3|nan(1)|infin|1f";
    let mut inputs = vec![vec!["1", "1"], vec!["1", "1", "true", "1"]];
    inputs.extend(integers.split('|').map(|n| vec![n, "1", "true"]));
    inputs.extend(floats.split('|').map(|x| vec!["1", x, "false"]));
    inputs.extend(["True", "1", ""].map(|b| vec!["1", "1", b]));
    for input in inputs {
        let (compiled, run) =
            (Command::new(&program).args(&input).output().unwrap(), interpret(source.path(), &input));
        assert_eq!((compiled.status.code(), compiled.stdout), (run.status.code(), run.stdout), "{input:?}");
    }
}

#[test]
fn output_shows_before_an_endless_loop_that_stays() {
    let emitted = Emitted::new(&path("tests/cases/endless-loop-stays.lstar"), "o2");
    for flags in [&["-O2"][..], &["-O2", "-DLSTAR_THREADS=0"]] {
        let mut child = Command::new(emitted.compile(flags)).arg("1").stdout(Stdio::piped()).spawn().unwrap();
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
        let first = lines.recv_timeout(Duration::from_secs(60));
        let second = lines.recv_timeout(Duration::from_millis(300));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!((first, second), (Ok("before".into()), Err(mpsc::RecvTimeoutError::Timeout)));
    }
}

#[test]
fn only_what_escapes_is_allocated_and_all_of_it_is_freed() {
    let emitted = Emitted::new(&path("tests/c/churn.lstar"), "o2");
    let program = emitted.link(&[path("tests/c/counting_allocator.c")], &["-O2"]);
    // The limit is on address space, which is more than is resident.
    let run = |arguments: &str| {
        let script = format!("ulimit -v 48000 && exec \"$0\" {arguments}");
        let output = Command::new("sh").args(["-c", &script]).arg(&program).output().unwrap();
        assert!(output.status.success(), "{arguments}: {output:?}");
        [output.stdout, output.stderr]
            .map(|text| String::from_utf8(text).unwrap().trim().parse::<u64>().unwrap())
    };
    let [_, at_start] = run("0 0 0 0");
    assert_eq!(run("100000000 0 0 0"), [149_999_996, at_start + 200_000_000]);
    assert_eq!(run("0 100000 0 0"), [100_000, at_start + 300_000]);
    assert_eq!(run("0 0 1000 0"), [2000, at_start]);
    assert_eq!(run("0 0 0 1000"), [1000, at_start]);
}

#[test]
fn c_calls_public_functions_and_provides_externs() {
    for pipeline in PIPELINES {
        let emitted = Emitted::new(&path("tests/c/library/library.lstar"), pipeline);
        for flags in builds() {
            let program = emitted.link(&[emitted.file(), path("tests/c/library/caller.c")], flags);
            assert_eq!(success(&mut Command::new(program)), "note 3 0.5\n109\n-314 41\n");
        }
    }
}

/// `depth` regions of every kind inside one another, with a counted value in each.
fn nested(depth: usize) -> String {
    let levels = [
        ("if n > 0 { let a = array(1, 1);", "total := !total + a[0] } else { total := 0 }"),
        ("for i in 0..n { let a = array(2, 2);", "total := !total + a[i + 1] }"),
        ("{ let go = ref(n); while !go > 0 { go := !go - 1;", "} }"),
        ("if n < 0 { total := 0 } if n == 1 {", "}"),
    ];
    let (open, close): (Vec<_>, Vec<_>) = levels.into_iter().cycle().take(depth).unzip();
    let close: Vec<_> = close.into_iter().rev().collect();
    let inside = "let a = array(4, 3); for i in 0..3 { total := !total + a[i + n] }";
    let (open, close) = (open.join("\n"), close.join("\n"));
    format!("// ARGS: 1\nfn main(n: i64) -> i64 {{ let total = ref(0);\n{open}\n{inside}\n{close}\n!total }}")
}

#[test]
fn deep_nesting_runs_and_takes_linear_space() {
    assert_prints(scratch_source(&nested(100)).path(), &builds(), "84\n");
    let [small, large] = [1000, 10_000].map(|depth| {
        let emitted = Emitted::new(scratch_source(&nested(depth)).path(), "o0");
        fs::metadata(emitted.file()).unwrap().len()
    });
    assert!(large < 11 * small, "{small} bytes, then {large}");
}
