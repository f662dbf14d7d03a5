//! Long runs of the random tests.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use lstar_testing::{Campaign, Counts, Generated, Program, Property};

/// Checks lstar on random programs, and prints those on which it fails, shrunk.
#[derive(Parser)]
struct Flags {
    /// The seed of the first program
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many programs to test
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// Test only the tiny programs that are dense in higher-order types, and skip the other seeds
    #[arg(long, conflicts_with = "write")]
    dense: bool,
    /// How many of them also go through C, compiled by $CC with $CFLAGS
    #[arg(long, default_value_t = 0)]
    through_c: u64,
    /// How many to test at once [default: one a core]
    #[arg(long)]
    threads: Option<std::num::NonZeroUsize>,
    /// Check only these properties
    #[arg(long, value_delimiter = ',', value_parser = property)]
    only: Vec<Property>,
    /// Stop after this many failures
    #[arg(long, default_value_t = 5)]
    max_failures: usize,
    /// Stop after this many seconds
    #[arg(long)]
    seconds: Option<u64>,
    /// Also print how many programs use each feature, and why the checker rejected drafts and edits
    #[arg(long)]
    census: bool,
    /// Instead of testing the programs, write them to this folder as .lstar, as .gir and in the plugin encoding
    #[arg(long, value_name = "FOLDER")]
    write: Option<PathBuf>,
}

fn property(name: &str) -> Result<Property, String> {
    let names: Vec<&str> = Property::IN_PROCESS.iter().map(|property| property.name).collect();
    Property::named(name).ok_or_else(|| format!("expected one of {}, c or no-undo", names.join(", ")))
}

fn show(title: &str, counts: &Counts) {
    println!("{title}");
    counts.iter().for_each(|(name, count)| println!("{count:>10}  {name}"));
}

fn write(seed: u64, folder: &Path) -> Result<(), Box<dyn Error>> {
    let Generated { program, mut module, .. } = Program::generate(seed)?;
    let file = |extension| folder.join(format!("{seed}.{extension}"));
    fs::create_dir_all(folder)?;
    fs::write(file("lstar"), format!("// ARGS: {}\n{}", Program::arguments().join(" "), program.text()))?;
    module.set_deps_mode(seed.is_multiple_of(2).then(Default::default));
    fs::write(file("bin"), lstar_abi::encoding::encode(&module)?)?;
    Ok(fs::write(file("gir"), lstar_core::text::print(module.check()?))?)
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let flags = Flags::parse();
    let seeds_per_program = if flags.dense { Program::DENSE_PERIOD } else { 1 };
    let seeds = flags.seed..flags.seed.saturating_add(flags.count.saturating_mul(seeds_per_program));
    if let Some(folder) = flags.write {
        seeds.into_iter().try_for_each(|seed| write(seed, &folder))?;
        return Ok(ExitCode::SUCCESS);
    }
    let campaign = Campaign {
        seeds,
        only_dense: flags.dense,
        properties: if flags.only.is_empty() { Property::IN_PROCESS.to_vec() } else { flags.only },
        through_c: flags.through_c.saturating_mul(seeds_per_program),
        threads: flags.threads.or(std::thread::available_parallelism().ok()).map_or(1, Into::into),
        max_failures: flags.max_failures,
        time_limit: flags.seconds.map(std::time::Duration::from_secs),
    };
    let report = campaign.run();
    report.failures.iter().for_each(|failure| println!("{failure}"));
    if flags.census {
        show("programs that use each feature", &report.census);
        show("reasons for rejections", &report.rejections);
    }
    show("counts", &report.counts);
    println!("{:>10}  failures", report.failures.len());
    Ok(if report.failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
