//! Runs one-file suites through the harness, which is this executable run again.
//!
//! With `LSTAR_FULL` set, LLVM's `FileCheck-22` must give the same status as ours in every FileCheck case.

use std::process::{Command, ExitCode};
use std::{env, fs};

use libtest_mimic::{Arguments, Trial};

const SUITE: &str = "LSTAR_LIT_TEST_SUITE";

/// Flags, directives, input, and FileCheck's status.
const FILECHECK: &[(&str, &str, &str, u8)] = &[
    ("", "CHECK: a\nCHECK: b", "a b", 0),
    ("", "CHECK: b\nCHECK: a", "a b", 1),
    ("", "CHECK:   a \t b  ", "a     b", 0),
    ("", "CHECK: a b", "ab", 1),
    ("--strict-whitespace", "CHECK: a b", "a  b", 1),
    ("", "CHECK: a{{$}}\r\nCHECK-NEXT: b", "a\r\nb", 0),
    ("", "CHECK: a\nCHECK-NEXT: c", "a\nb\nc", 1),
    ("", "CHECK: a\nCHECK-NEXT: b", "a b\nb", 1),
    ("", "CHECK-NEXT: a", "a", 2),
    ("", "CHECK: a\nCHECK-SAME: b", "a b", 0),
    ("", "CHECK: a\nCHECK-SAME: b", "a\nb", 1),
    ("", "CHECK: a\nCHECK-EMPTY:\nCHECK-EMPTY:\nCHECK-NEXT: b", "a\n\n\nb", 0),
    ("", "CHECK: a\nCHECK-EMPTY:", "a\n", 0),
    ("", "CHECK: a\nCHECK-EMPTY:", "a\nb\n\n", 1),
    ("", "CHECK: a\nCHECK-EMPTY: b", "a\n\n", 2),
    ("", "CHECK:", "a", 2),
    ("", "CHECK: a\nCHECK-NOT: x\nCHECK: b", "x a b x b", 0),
    ("", "CHECK: a\nCHECK-NOT: x\nCHECK: b", "a x b", 1),
    ("", "CHECK: a\nCHECK-NOT: x", "a\nb\nx", 1),
    ("", "CHECK-NOT: x", "", 2),
    ("--allow-empty", "CHECK-NOT: x", "", 0),
    ("", "CHECK-DAG: b\nCHECK-DAG: a\nCHECK: c", "a b c", 0),
    ("", "CHECK-DAG: c\nCHECK-DAG: a\nCHECK: b", "a b c", 1),
    ("", "CHECK-DAG: a\nCHECK-DAG: a", "a", 1),
    ("", "CHECK-DAG: a\nCHECK-DAG: a", "a a", 0),
    ("", "CHECK-DAG: b\nCHECK-NOT: x\nCHECK-DAG: a", "a b", 1),
    ("", "CHECK: a\nCHECK-NOT: x\nCHECK-DAG: c\nCHECK-DAG: b", "a b x c", 0),
    ("", "CHECK-LABEL: f\nCHECK: x\nCHECK-LABEL: g", "f g x g", 1),
    ("", "CHECK-LABEL: f\nCHECK-NOT: x\nCHECK-LABEL: g\nCHECK-NEXT: x", "f g\nx", 0),
    ("", "CHECK-LABEL: [[A:f]]", "f", 2),
    ("", "CHECK-COUNT-2: a\nCHECK-NOT: a", "a a", 0),
    ("", "CHECK-COUNT-2: a\nCHECK-NOT: a", "a a a", 1),
    ("", "CHECK-COUNT-3: a", "a a", 1),
    ("", "CHECK-COUNT-0: a", "a", 2),
    ("", "CHECK: a{{x|y}}b", "ayb", 0),
    ("", "CHECK: a{{.*}}b", "a\nb", 1),
    ("", "CHECK: a{{[^x]*}}b", "a\nb", 1),
    ("", "CHECK: a{{[[:space:]]+}}b", "a\n b", 0),
    ("", "CHECK: {{^}}b{{$}}", "ab\nb\n", 0),
    ("", "CHECK: {{[]a-c\\]+-\\.x{2,3}y {}}", "]b\\-.xxy {", 0),
    ("", "CHECK: {{(|a)}}", "a", 2),
    ("", "CHECK: {{a*?}}", "a", 2),
    ("", "CHECK: {{a", "a", 2),
    ("", "CHECK: [[A:%[a-z]+]] =\nCHECK: use [[A]]", "%x =\nuse %x", 0),
    ("", "CHECK: [[A:%[a-z]+]] =\nCHECK: use [[A]]", "%x =\nuse %y", 1),
    ("", "CHECK: {{(q)}} [[A:[a-z]]], [[A]]1\nCHECK: [[A]]", "q a, b1 q c, c1 c", 0),
    ("", "CHECK: [[A:[a-z]]], [[A]]", "a, b", 1),
    ("", "CHECK: [[A:.]]\nCHECK: [[A]]", ". x", 1),
    ("", "CHECK: [[[A:[a-z]]]]", "[a]", 0),
    ("", "CHECK-NOT: [[A]]", "a", 1),
    ("-DA=b", "CHECK: a[[A]]", "ab", 0),
    ("--enable-var-scope", "CHECK-LABEL: f\nCHECK: [[A:x]]\nCHECK-LABEL: g\nCHECK: [[A]]", "f x g x", 1),
    ("", "\nCHECK: :[[@LINE+1]]:[[#@LINE]]:[[#]]", ":3:2:77", 0),
    ("", "CHECK: r[[#N:]]\nCHECK: r[[#N+1]]", "r9 r10", 0),
    ("", "CHECK: r[[#N:]]\nCHECK: r[[#N+1]]", "r9 r9", 1),
    ("", "CHECK{LITERAL}: [[a]] {{b}}", "[[a]] {{b}}", 0),
    ("", "COM: CHECK: x\nMY-CHECK: x\nCHECK: a", "a", 0),
    ("--check-prefixes=A,A-B", "CHECK: x\nA: a\nA-B-NEXT: b", "a\nb", 0),
    ("--check-prefix A --check-prefix=B", "A: a", "a", 2),
    ("--check-prefixes=A,B --allow-unused-prefixes", "A: a", "a", 0),
    ("", "nothing", "a", 2),
    ("--implicit-check-not=x", "CHECK: a\nCHECK: x", "a x", 0),
    ("--implicit-check-not=x", "CHECK: a", "x a", 1),
    ("--implicit-check-not={{x|y}}", "CHECK: a", "a y", 1),
    ("--match-full-lines", "CHECK: a b", "  a b \n", 0),
    ("--match-full-lines", "CHECK: a", "a b", 1),
];

/// A test, and what its failure must say; nothing if it must pass.
const SCRIPTS: &[(&str, &str)] = &[
    ("// RUN: echo a \\\n// RUN: b | FileCheck %s\n// CHECK: a b", ""),
    ("# RUN: echo %%s > %t.x\n# RUN: FileCheck --input-file=%t.x %S/one.test\n# CHECK: {{^%s$}}", ""),
    ("RUN: not false\nRUN: echo a | not FileCheck %s\nCHECK: b", ""),
    ("// RUN: echo %greeting | FileCheck %s\n// Check that it greets.\n// CHECK: hello", ""),
    ("// RUN: echo a | FileCheck %s\n// CHECK: b", "line 2: CHECK: b"),
    ("// RUN: { echo a; false; } | FileCheck %s\n// CHECK: a", "a command failed"),
    ("// RUN: false\n// RUN: echo a | FileCheck %s\n// CHECK: a", "RUN at line 1: false"),
    ("// RUN: not true\n// RUN: test a", "`true` ended with exit status: 0"),
    ("// RUN: not bash -c 'kill -9 $$'\n// RUN: test a", "signal"),
    ("// RUN: not no-such-command\n// RUN: test a", "cannot run `no-such-command`"),
    ("// RUN: echo 1 | FileCheck %s\n// CHECK: {{\\d}}", "write a class"),
    ("// RUN: echo a | FileCheck %s --frobnicate\n// CHECK: a", "`--frobnicate` is not supported"),
    ("// RUN: echo a", "checks nothing"),
    ("// RUN: echo a | FileCheck %s", "there is no `CHECK:` line"),
    ("// CHECK: a", "no `RUN:` line"),
    ("// RUN: echo \\", "no `RUN:` line follows"),
    ("// XFAIL: *\n// RUN: test a", "`XFAIL:` is not supported"),
];

/// Lines that FileCheck would skip, and what we say about each.
const MISSPELT: &[(&str, &str)] = &[
    ("// CHEK: b", "did you mean `CHECK:`?"),
    ("// CHECK-NXET: b", "did you mean `CHECK-NEXT:`?"),
    ("// CHECK_NOT: a", "did you mean `CHECK-NOT:`?"),
    ("// check-not: a", "did you mean `CHECK-NOT:`?"),
    ("// CHECK : b", "did you mean `CHECK:`?"),
    ("// CHECK NEXT: b", "not followed by a colon"),
    ("// CHECK-NOT a", "not followed by a colon"),
    ("// CHECK-COUNT: a", "no `RUN:` line checks the directive `CHECK-COUNT`"),
    ("let x = 1; // CHEKC: b", "did you mean `CHECK:`?"),
    ("# OTHER-NEXT: b", "--check-prefix"),
    ("// RNU: false", "did you mean `RUN:`?"),
];

fn main() -> ExitCode {
    if let Some(suite) = env::var_os(SUITE) {
        return lstar_lit::Suite::new(suite).substitute("%greeting", "hello").main();
    }
    let mut trials = Vec::new();
    let mut add = |name: String, files: Vec<(&'static str, String)>, expected: &'static str| {
        trials.push(Trial::test(name, move || {
            expect(&files, expected);
            Ok(())
        }));
    };
    for tool in ["FileCheck"].into_iter().chain(env::var_os("LSTAR_FULL").map(|_| "FileCheck-22")) {
        for &(flags, checks, input, status) in FILECHECK {
            let test = format!(
                "RUN: {tool} %S/checks '{}' < %S/input; test $? = {status}",
                flags.replace(' ', "' '")
            );
            let files = vec![
                ("one.test", test.replace(" ''", "")),
                ("checks", format!("{checks}\n")),
                ("input", input.into()),
            ];
            add(format!("{tool} {flags} {checks:?} on {input:?}"), files, "");
        }
    }
    for &(test, expected) in SCRIPTS {
        add(format!("{test:?}"), vec![("one.test", test.into())], expected);
    }
    for &(line, expected) in MISSPELT {
        let test = format!("// RUN: echo a | FileCheck %s\n// CHECK: a\n{line}");
        add(format!("misspelt {line:?}"), vec![("one.test", test)], expected);
    }
    add("an empty suite".into(), vec![("Inputs/skipped.gir", String::new())], "no file ends in .gir");
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn expect(files: &[(&str, String)], expected: &str) {
    let suite = tempfile::Builder::new().prefix("a suite").tempdir().unwrap();
    fs::create_dir(suite.path().join("Inputs")).unwrap();
    for (name, text) in files {
        fs::write(suite.path().join(name), text).unwrap();
    }
    let output = Command::new(env::current_exe().unwrap()).env(SUITE, suite.path()).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.success(), expected.is_empty(), "{printed}");
    assert!(printed.contains(if expected.is_empty() { "1 passed" } else { expected }), "{printed}");
}
