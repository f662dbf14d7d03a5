//! Standard error. Failures to write there are ignored: there is nowhere left to report them.

use std::io::{self, BufWriter, IsTerminal, Write};

use clap::ColorChoice;
use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::source::{Source, Style};

#[derive(Clone, Copy)]
pub(crate) struct Console {
    pub(crate) style: Style,
}

impl Console {
    pub(crate) fn new(choice: ColorChoice) -> Self {
        let colored = match choice {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                io::stderr().is_terminal()
                    && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
            }
        };
        Self { style: if colored { Style::Colored } else { Style::Plain } }
    }

    pub(crate) fn write(self, text: &str) {
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub(crate) fn show(self, source: &Source, messages: &[Diagnostic]) {
        let mut stderr = BufWriter::new(io::stderr().lock());
        let _ = messages
            .iter()
            .try_for_each(|message| stderr.write_all(source.render(message, self.style).as_bytes()));
    }

    /// Shows an error that is about no place in a file.
    pub(crate) fn error(self, error: Diagnostic) {
        self.show(&Source::new("lstar-opt", ""), &[error]);
    }
}

/// An error that points nowhere.
pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::default(), message)
}
