//! The quick, seeded runs of the random tests, their earlier findings, and checks on the tests themselves.

use std::fs;
use std::path::{Path, PathBuf};

use lstar_testing::{Campaign, Program, Property, Report, readers};

fn passes(campaign: Campaign) -> Report {
    let report = Campaign { threads: 2, ..campaign }.run();
    assert!(report.failures.is_empty(), "{}", report.failures[0]);
    report
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn random_programs_keep_every_property() {
    let Report { counts, census, .. } = passes(Campaign::new(0..400));
    // A generator whose programs are trivial, or stop early, would pass too.
    assert!(counts["programs accepted without repair"] > 225, "{counts:?}");
    assert!(counts["runs that end normally"] > 360, "{counts:?}");
    assert!(counts["runs that trap"] > 0 && counts["runs that do not end"] > 0, "{counts:?}");
    assert!((100..counts["mutants"]).contains(&counts["mutants accepted"]), "{counts:?}");
    let hardest = [
        "may-alias",
        "overlapping argument",
        "escaping closure",
        "curried call",
        "nested container",
        "call of a stored closure",
        "slice",
        "loop that may not run",
        "trap at zero",
        "divergence at zero",
        "recursive call",
        "mutual recursion",
        "total",
        "tensor",
        "parameter with written effects",
        "dense: ascription",
        "dense: call",
        "dense: cells as parameters",
        "dense: container",
        "dense: may-alias",
        "dense: top-level function",
    ];
    for feature in hardest {
        assert!(census.get(feature) >= Some(&5), "too few programs have: {feature}");
    }
}

#[test]
fn dense_programs_can_be_tested_alone() {
    let properties = vec![Property::named("claims").unwrap()];
    let Report { counts, .. } = passes(Campaign { only_dense: true, properties, ..Campaign::new(400..560) });
    assert_eq!((counts["programs"], counts["dense programs"]), (40, 40));
    // They lie at the edge of what the checker accepts only if it rejects many edits.
    assert!(counts["edits of dense programs rejected"] > 5 * 40, "{counts:?}");
}

#[test]
fn emitted_c_agrees() {
    let report = passes(Campaign { properties: vec![Property::COMPILED], ..Campaign::new(1000..1012) });
    assert!(report.counts["programs run through C"] >= 10);
}

#[test]
fn a_seed_gives_one_program_which_shrinks_to_what_matters() {
    let program = |seed| Program::generate(seed).unwrap().program;
    for (first_seed, wanted) in [(0, "slice("), (2, "ref<(fn(")] {
        let has_it = |text: &str| text.contains(wanted) && lstar_lang::parse(text).is_ok();
        let mut seeds = (first_seed..400).step_by(Program::DENSE_PERIOD as usize);
        let seed = seeds.find(|&seed| has_it(&program(seed).text())).unwrap();
        assert_eq!(program(seed).text(), program(seed).text());
        let shrunk = program(seed).shrink(has_it).text();
        assert!(has_it(&shrunk) && shrunk.lines().count() <= 12, "{shrunk}");
    }
}

/// Each file goes through the fuzz target for its extension, and a program also through every property.
#[test]
fn earlier_findings_stay_fixed() {
    for path in files_in("regressions") {
        println!("{}", path.display());
        let bytes = fs::read(&path).unwrap();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("gir") => readers::gir(&bytes),
            Some("bril") => readers::bril(&bytes),
            Some("yaml") => readers::pipeline(&bytes),
            Some("bin") => readers::encoding(&bytes),
            _ => readers::lstar(&bytes),
        }
        let text = String::from_utf8_lossy(&bytes);
        if path.extension().is_some_and(|extension| extension == "lstar") && text.contains("fn main(") {
            for (property, seed) in
                Property::IN_PROCESS.iter().flat_map(|it| (0..6).map(move |seed| (it, seed)))
            {
                assert_eq!(property.check(&text, seed), Some(Ok(())), "{}", property.name);
            }
        }
    }
}

#[test]
fn the_mistakes_still_apply() {
    let mut patches = files_in("mistakes");
    patches.retain(|path| path.extension().is_some_and(|extension| extension == "patch"));
    assert_eq!(patches.len(), 8);
    for patch in patches {
        let text = fs::read_to_string(&patch).unwrap();
        for edit in text.lines().skip(1).collect::<Vec<_>>().chunks(3) {
            let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(&edit[0]["file ".len()..]);
            let found = fs::read_to_string(file).unwrap().matches(&edit[1][1..]).count();
            assert_eq!(found, 1, "update {}: {edit:?}", patch.display());
        }
    }
}
