//! The lines of one C function, with its branches and loops.
//!
//! Past [`MAX_NESTING`] they become labels and `goto`s at one level: C promises only 127 nested blocks,
//! of which a loop takes two, and indentation must not grow with the square of the depth. Variables have
//! unique names and no variable length, so jumping past their declarations is allowed.

const MAX_NESTING: usize = 40;

enum Construct {
    If {
        has_else: bool,
    },
    /// With the statement that ends each round.
    Loop {
        step: Option<String>,
    },
}

#[derive(Default)]
pub(crate) struct Code {
    text: String,
    /// The open constructs, each with the number of its labels if it is flat.
    open: Vec<(Construct, Option<usize>)>,
    label_count: usize,
}

impl Code {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Whether constructs opened now, `levels` deep, each get a scope of their own.
    pub(crate) fn can_nest(&self, levels: usize) -> bool {
        self.open.len() + levels <= MAX_NESTING
    }

    fn indentation(&self) -> String {
        "    ".repeat(1 + self.open.len().min(MAX_NESTING))
    }

    fn line(&mut self, line: &str) {
        self.text.extend([&self.indentation(), line, "\n"]);
    }

    pub(crate) fn statement(&mut self, statement: &str) {
        self.line(&format!("{statement};"));
    }

    fn begin(&mut self, construct: Construct, nested: &str, flat: impl FnOnce(usize) -> String) {
        let label = (!self.can_nest(1)).then_some(self.label_count);
        self.label_count += usize::from(label.is_some());
        self.line(&label.map_or_else(|| format!("{nested} {{"), flat));
        self.open.push((construct, label));
    }

    pub(crate) fn begin_if(&mut self, condition: &str) {
        let flat = |label| format!("if (!({condition})) goto else{label};");
        self.begin(Construct::If { has_else: false }, &format!("if ({condition})"), flat);
    }

    /// An `if` on all of the conditions, one to a line.
    pub(crate) fn begin_if_all(&mut self, conditions: &[String]) {
        self.begin_if(&conditions.join(&format!(" &&\n    {}", self.indentation())));
    }

    pub(crate) fn begin_else(&mut self) {
        let (_, label) = self.open.pop().expect("an `if` is open");
        self.line(&label.map_or("} else {".into(), |label| format!("goto end{label}; else{label}:;")));
        self.open.push((Construct::If { has_else: true }, label));
    }

    /// A loop without a condition of its own, which C therefore may not assume to end.
    pub(crate) fn begin_loop(&mut self) {
        self.begin(Construct::Loop { step: None }, "for (;;)", |label| format!("loop{label}:;"));
    }

    /// Leaves the innermost construct, which is a loop.
    pub(crate) fn break_unless(&mut self, condition: &str) {
        let label = self.open.last().and_then(|(_, label)| *label);
        let leave = label.map_or("break".into(), |label| format!("goto end{label}"));
        self.line(&format!("if (!{condition}) {leave};"));
    }

    pub(crate) fn begin_for(&mut self, index: &str, low: &str, high: &str) {
        let (start, test) = (format!("int64_t {index} = {low}"), format!("{index} < {high}"));
        let flat = |label| format!("{start}; loop{label}: if (!({test})) goto end{label};");
        let step = Some(format!("{index}++; "));
        self.begin(Construct::Loop { step }, &format!("for ({start}; {test}; {index}++)"), flat);
    }

    pub(crate) fn end(&mut self) {
        let line = match self.open.pop().expect("a construct is open") {
            (_, None) => "}".to_owned(),
            (Construct::If { has_else: true }, Some(label)) => format!("end{label}:;"),
            (Construct::If { has_else: false }, Some(label)) => format!("else{label}:;"),
            (Construct::Loop { step }, Some(label)) => {
                format!("{}goto loop{label}; end{label}:;", step.unwrap_or_default())
            }
        };
        self.line(&line);
    }
}
