//! `--reproducer`: a `.gir` file on which one pass fails, headed by the command that shows it.

use std::io::Write;
use std::path::Path;

use lstar_core::pipeline::Stage;
use lstar_core::prelude::*;
use lstar_core::text;

use crate::console::{Console, error};
use crate::flags::Flags;
use crate::output::Output;

pub(crate) fn write(path: &Path, mut before: Module, stage: &Stage, flags: &Flags, console: Console) {
    let ir = before.check().map(text::print).unwrap_or_else(|_| text::print_unchecked(&before));
    let command = command(path, stage, flags).replace('\n', "\n// ");
    let text =
        format!("// The IR on which the {} failed. To repeat that:\n// {command}\n{ir}", stage.describe());
    let written = Output::open(path).and_then(|mut output| {
        output.write_all(text.as_bytes())?;
        output.commit()
    });
    match written {
        Ok(()) => console.write(&format!("--reproducer: wrote `{}`\n", path.display())),
        Err(cause) => {
            console.error(error(format!("cannot write the reproducer `{}`: {cause}", path.display())))
        }
    }
}

fn command(path: &Path, stage: &Stage, flags: &Flags) -> String {
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or(path.into()).display().to_string();
    let tool =
        std::env::args_os().next().map_or("lstar-opt".into(), |tool| tool.to_string_lossy().into_owned());
    let tool = if tool.contains(std::path::is_separator) { absolute(tool.as_ref()) } else { tool };
    let mut words = vec![tool, absolute(path), "--input-format=gir".into(), format!("--passes={stage}")];
    words.extend(flags.load_plugin.iter().map(|plugin| format!("--load-plugin={}", absolute(plugin))));
    words.extend(flags.verify_each.then(|| "--verify-each".into()));
    if flags.validate {
        words.push("--validate".into());
        words.extend(flags.max_steps.map(|steps| format!("--max-steps={steps}")));
        words.extend(flags.args.first().map(|_| "--".into()));
        words.extend(flags.args.iter().cloned());
    }
    words.iter().map(|word| quote_for_shell(word)).collect::<Vec<_>>().join(" ")
}

fn quote_for_shell(word: &str) -> String {
    match !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_=./".contains(c)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
