//! The examples print their `.out` in every evaluator, and the tutorial shows what its commands print.
//!
//! `LSTAR_BLESS=1 cargo test --test examples` rewrites the outputs in the tutorial, and its pictures.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

const TOOL: &str = env!("CARGO_BIN_EXE_lstar-opt");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Example {
    path: PathBuf,
    args: Vec<String>,
    expected: String,
}

fn examples() -> Vec<Example> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(Path::new(ROOT).join("examples")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lstar" || extension == "gir"));
    paths.sort();
    assert!(paths.len() >= 8);
    let read = |path: PathBuf| {
        let source = fs::read_to_string(&path).unwrap();
        let args = source.lines().find_map(|line| line.strip_prefix("// ARGS:")).expect("it has `// ARGS:`");
        let expected = fs::read_to_string(path.with_extension("out")).unwrap();
        Example { args: args.split_whitespace().map(String::from).collect(), expected, path }
    };
    paths.into_iter().map(read).collect()
}

#[track_caller]
fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    output
}

impl Example {
    fn is_source(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "lstar")
    }

    /// Runs the command on the arguments, checks what it prints, and returns its standard error.
    fn check(&self, command: &mut Command) -> String {
        let output = succeed(command.args(&self.args));
        assert_eq!(String::from_utf8_lossy(&output.stdout), self.expected, "{command:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    fn executed_operations(&self, pipeline: &str) -> f64 {
        let counts =
            self.check(Command::new(TOOL).arg(&self.path).args([pipeline, "--run", "--count-ops", "--"]));
        counts.lines().find_map(|line| line.strip_prefix("total ")).unwrap().parse().unwrap()
    }
}

#[test]
fn examples_print_their_output_in_every_evaluator() {
    for example in examples() {
        if example.is_source() {
            example.check(Command::new(TOOL).arg(&example.path).args(["--evaluate", "--"]));
        }
        for pipeline in ["--pipeline=o0", "--pipeline=o2"] {
            example.check(Command::new(TOOL).arg(&example.path).args([pipeline, "--run", "--"]));
            example.check(Command::new(TOOL).arg(&example.path).args([
                pipeline,
                "--run",
                "--shuffle=1",
                "--",
            ]));
        }
    }
}

#[test]
fn examples_print_their_output_after_every_back_end() {
    let folder = tempfile::tempdir().unwrap();
    let [gir, lstar, c, program] =
        ["out.gir", "out.lstar", "out.c", "a.out"].map(|name| folder.path().join(name));
    for example in examples() {
        for pipeline in ["--pipeline=o0", "--pipeline=o2"] {
            for (format, file) in [("--emit=gir", &gir), ("--emit=lstar", &lstar), ("--emit=c", &c)] {
                succeed(Command::new(TOOL).arg(&example.path).args([pipeline, format, "-o"]).arg(file));
            }
            example.check(Command::new(TOOL).arg(&gir).args(["--run", "--"]));
            example.check(Command::new(TOOL).arg(&lstar).args(["--evaluate", "--"]));
            succeed(Command::new("cc").arg(&c).args(["-lm", "-o"]).arg(&program));
            example.check(&mut Command::new(&program));
        }
    }
}

#[test]
fn o2_halves_the_executed_operations_and_adds_none() {
    let mut ratios = Vec::new();
    for example in examples().iter().filter(|example| example.is_source()) {
        let ratio =
            example.executed_operations("--pipeline=o2") / example.executed_operations("--pipeline=o0");
        assert!(ratio <= 1.0, "{}: {ratio}", example.path.display());
        ratios.push(ratio);
    }
    let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
    assert!(mean <= 0.5, "the geometric mean of {ratios:?} is {mean}");
}

#[test]
fn the_programs_in_the_language_reference_check() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/lstar.md")).unwrap();
    let programs: Vec<&str> =
        page.split("```rust").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!programs.is_empty());
    for program in programs {
        lstar_lang::parse(program).unwrap_or_else(|errors| panic!("{program}{errors}"));
    }
}

/// Runs a command of the tutorial as a reader would, in a folder that holds `examples/`.
fn shell(folder: &Path, command: &str) -> String {
    let tool_folder = Path::new(TOOL).parent().unwrap().to_owned();
    let path =
        env::join_paths([tool_folder].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())));
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(folder);
    let output = shell.env("PATH", path.unwrap()).env("NO_COLOR", "1").output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// The page, with what each `$ ` line in a `console` block prints now. Pictures are drawn only on request.
fn rerun(page: &str, folder: &Path, draw: bool) -> String {
    let (mut text, mut in_console) = (String::new(), false);
    for line in page.lines() {
        in_console = line == "```console" || in_console && line != "```";
        match line.strip_prefix("$ ").filter(|_| in_console) {
            Some(command) if draw || !command.contains("| dot ") => {
                text += &format!("{line}\n{}", shell(folder, command))
            }
            None if in_console && line != "```console" => {}
            _ => text += &format!("{line}\n"),
        }
    }
    text
}

#[test]
fn the_tutorial_shows_what_its_commands_print() {
    let (docs, folder) = (Path::new(ROOT).join("docs"), tempfile::tempdir().unwrap());
    fs::create_dir(folder.path().join("examples")).unwrap();
    for example in examples() {
        fs::copy(&example.path, folder.path().join("examples").join(example.path.file_name().unwrap()))
            .unwrap();
    }
    let bless = env::var_os("LSTAR_BLESS").is_some();
    let page = fs::read_to_string(docs.join("tutorial.md")).unwrap();
    let current = rerun(&page, folder.path(), bless || env::var_os("LSTAR_FULL").is_some());
    if bless {
        fs::write(docs.join("tutorial.md"), current).unwrap();
        for picture in ["before.svg", "after.svg"] {
            fs::copy(folder.path().join(picture), docs.join("images").join(picture)).unwrap();
        }
    } else {
        let difference = page.lines().zip(current.lines()).zip(1..).find(|((old, new), _)| old != new);
        assert!(page == current, "docs/tutorial.md is stale at {difference:?}; rerun with LSTAR_BLESS=1");
    }
}
