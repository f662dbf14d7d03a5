//! Every program in `tests/cases` prints its `.out`, however it is run.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use crate::{Folder, read};

fn programs(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "lstar")).collect();
    assert!(!programs.is_empty(), "no programs in {folder}");
    programs
}

/// For each case, named `in.lstar`: runs all `commands`, of which the last gets its arguments and must
/// print its output.
fn check_every_case(commands: &[&str]) {
    let (last, earlier) = commands.split_last().unwrap();
    for path in programs("tests/cases") {
        // Shown if the test fails.
        println!("{}", path.display());
        let (folder, text) = (Folder::new(), read(&path));
        folder.write("in.lstar", &text);
        earlier.iter().for_each(|command| drop(folder.output(command)));
        let args = text.lines().find_map(|line| line.strip_prefix("// ARGS:")).unwrap_or_default();
        assert_eq!(
            folder.output(&format!("{last} -- {args}")),
            read(path.with_extension("out")),
            "{commands:?}"
        );
    }
}

#[test]
fn under_the_direct_style_evaluator() {
    check_every_case(&["in.lstar --evaluate"]);
}

#[test]
fn unoptimised() {
    check_every_case(&["in.lstar --run"]);
}

#[test]
fn after_each_single_pass() {
    for pass in lstar_opt::lstar_core::pass::Registry::linked().unwrap().iter() {
        check_every_case(&[&format!("in.lstar --passes={} --verify-each --run", pass.name)]);
    }
}

#[test]
fn after_each_pipeline() {
    for pipeline in ["o0", "o1", "o2", "o2 --verify-each --validate"] {
        check_every_case(&[&format!("in.lstar --pipeline={pipeline} --run")]);
    }
}

#[test]
fn shuffled_in_both_modes() {
    for (mode, pipeline) in [("soft", "o0"), ("hard", "o0"), ("soft", "o2"), ("hard", "o2")] {
        for seed in 1..=3 {
            check_every_case(&[
                &format!("in.lstar --pipeline={pipeline} -o in.gir"),
                &format!("in.gir --passes=synthesize{{mode={mode}}} --run --shuffle={seed}"),
            ]);
        }
    }
}

#[test]
fn after_a_round_trip_through_gir() {
    for flags in ["", "--passes=synthesize", "--passes=synthesize{mode=hard}", "--pipeline=o2"] {
        check_every_case(&[&format!("in.lstar {flags} -o in.gir"), "in.gir --run"]);
    }
}

#[test]
fn rejected_programs_fail_for_their_stated_reason() {
    let reasons = [
        ("argument-is-captured", "parameter `r` must be separate from `f` itself, but both reach `x`"),
        ("effect-exceeds-type", "it may write `c`, which the effects do not allow"),
        ("overlap-through-a-third", "parameter `b` and parameter `c` of `f` must be separate"),
        ("same-cell-twice", "parameter `a` and parameter `b` of `mix` must be separate, but both reach `x`"),
    ];
    let paths = reasons.map(|(name, _)| PathBuf::from(format!("tests/cases/reject/{name}.lstar")));
    assert_eq!(BTreeSet::from_iter(programs("tests/cases/reject")), paths.clone().into());
    for (path, (_, reason)) in paths.iter().zip(reasons) {
        Folder::new().write("in.lstar", read(path)).fails("in.lstar", 1, reason);
    }
}

#[test]
fn the_endless_loop_stays_and_its_first_line_shows() {
    let folder = Folder::new();
    folder.write("in.lstar", read("tests/cases/endless-loop-stays.lstar"));
    for flags in ["--evaluate", "--run", "--pipeline=o2 --run", "--pipeline=o2 --run --shuffle=1"] {
        let mut child =
            folder.command(&format!("in.lstar {flags} -- 1")).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let first = lines.next();
        std::thread::sleep(Duration::from_millis(100));
        let ended = child.try_wait().unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!((first.as_deref(), ended, lines.next()), (Some("before"), None, None), "{flags}");
        folder.fails(&format!("in.lstar {flags} --max-steps=100000 -- 1"), 1, "did not end");
    }
}
