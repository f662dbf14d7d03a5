//! Files as people save them, and files that were cut short.

use lstar_opt::lstar_core::diagnostic::Diagnostics;
use lstar_opt::lstar_core::pass::Registry;
use lstar_opt::lstar_core::source::{Source, Style};
use lstar_opt::lstar_core::text;

use crate::{Folder, read};

const GIR: &str =
    "// café\nfunc @main() {\n  %größe = const 2 : i64\n  io.print \"né\", %größe\n  return\n}\n";
const LSTAR: &str = "// café\nfn main() {\n  let größe = 2;\n  print(\"né\", größe)\n}\n";
const BRIL: &str = "# café\n@main {\n  c: char = const 'é';\n  print c;\n}\n";
const YAML: &str = "# café\nname: größe\npasses:\n  - synthesize: {mode: hard}\n";

/// The same text as various editors would save it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let (marked, dos) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let mut files = vec![marked.clone(), dos.clone(), text.replace('\n', "\r"), text.trim_end().into()]
        .into_iter()
        .map(String::into_bytes)
        .collect::<Vec<_>>();
    for text in [&marked, &dos] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    files.push(in_latin_1(text, "café"));
    files
}

/// `text` with the last letter of `word`, an é, as one legacy byte.
fn in_latin_1(text: &str, word: &str) -> Vec<u8> {
    let (before, after) = text.split_once(word).unwrap();
    [before.as_bytes(), word.trim_end_matches('é').as_bytes(), b"\xe9", after.as_bytes()].concat()
}

#[test]
fn programs_mean_the_same_however_they_are_saved() {
    let folder = Folder::new();
    for (name, text, printed) in
        [("a.GIR", GIR, "né 2\n"), ("a.lstar", LSTAR, "né 2\n"), ("a.bril", BRIL, "é\n")]
    {
        assert_eq!(folder.write(name, text).output(&format!("{name} --run")), printed);
        let clean = folder.output(name);
        for bytes in as_saved(text).into_iter().chain([text.replace(' ', "\t").into()]) {
            assert_eq!(folder.write(name, &bytes).output(name), clean, "{bytes:?}");
        }
    }
}

#[test]
fn pipelines_mean_the_same_however_they_are_saved() {
    let folder = Folder::new();
    let clean = folder.write("a.gir", GIR).output("a.gir --passes=synthesize{mode=hard}");
    for bytes in as_saved(YAML) {
        assert_eq!(folder.write("p.YML", &bytes).output("a.gir --pipeline=p.YML"), clean, "{bytes:?}");
    }
}

#[test]
fn an_unclear_character_is_named() {
    let folder = Folder::new();
    for (name, text, word) in [("a.gir", GIR, "né"), ("a.lstar", LSTAR, "né"), ("a.bril", BRIL, "'é")] {
        folder.write(name, in_latin_1(text, word)).fails(name, 1, "UTF-8");
        folder.write(name, text.replace(" = ", "\u{a0}= ")).fails(name, 1, "no-break space");
        folder.write(name, text.replace('"', "\u{201c}").replace('\'', "\u{2018}")).fails(name, 1, "curly");
    }
}

#[test]
fn positions_are_those_that_an_editor_shows() {
    for bytes in as_saved(&GIR.replace(", %größe", ", %x")) {
        Folder::new().write("a.gir", bytes).fails("a.gir", 1, "a.gir:4:18: error: ");
    }
}

#[test]
fn several_errors_come_in_one_run_up_to_a_cap() {
    for (lines, shown) in [(3, 3), (1000, 20)] {
        let body: String = (0..lines).map(|line| format!("io.print %x{line}\n")).collect();
        let run = Folder::new().write("a.gir", format!("func @f() {{\n{body}return\n}}")).run("a.gir");
        assert_eq!((run.status, run.stderr.matches(": error: ").count()), (Some(1), shown));
        assert_eq!(run.stderr.contains("stopped after 20 errors"), lines > shown);
    }
}

#[test]
fn every_prefix_of_a_program_gives_a_result_or_an_error() {
    type Reader = fn(&str) -> Result<(), Diagnostics>;
    let gir: Reader = |text| text::parse(text).map(drop);
    let lstar: Reader = |text| lstar_lang::parse(text).map(drop);
    let bril: Reader = |text| lstar_bril::parse(text).map(drop);
    let program = read("tests/cases/counters.lstar");
    let annotated = Folder::new().write("a.lstar", &program).output("a.lstar --passes=synthesize");
    for (reader, text) in [(gir, GIR), (gir, &annotated), (lstar, LSTAR), (lstar, &program), (bril, BRIL)] {
        assert_eq!(reader(text), Ok(()));
        for length in 0..text.len() {
            let source = Source::new("f", &text.as_bytes()[..length]);
            let Err(errors) = reader(source.text()) else { continue };
            assert!(source.position(errors[0].span).is_some(), "{errors:?} points nowhere in {source:?}");
            assert!(errors.iter().all(|error| source.render(error, Style::Plain).contains(": error: ")));
        }
    }
}

#[test]
fn every_prefix_of_a_pipeline_gives_a_result_or_an_error() {
    let registry = Registry::linked().unwrap();
    let loader = lstar_opt::pipelines(&registry);
    for text in [YAML, &read("pipelines/o2.yaml")] {
        assert!(loader.parse(text).is_ok());
        for error in text.char_indices().filter_map(|(length, _)| loader.parse(&text[..length]).err()) {
            assert!(error.to_string().contains(": error: "), "{error}");
        }
    }
}
