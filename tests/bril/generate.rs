//! Random Bril programs with arbitrary control flow and pointers, one item a line.
//!
//! The first letter of a variable gives its type: `b` is a boolean, `p`, `q` and `r` are pointers one, two and
//! three deep, and the rest are integers.

use std::fmt::Write;

const LETTERS: [char; 4] = ['i', 'p', 'q', 'r'];

macro_rules! emit {
    ($generator:ident, $($format:tt)*) => {{
        let lines = format!($($format)*);
        writeln!($generator.text, "{}", lines.replace("; ", ";\n").replace(": |", ":\n")).unwrap()
    }};
}

#[derive(Clone)]
struct Signature {
    /// Pointer depths.
    params: Vec<usize>,
    result: Option<usize>,
}

#[derive(Default)]
struct Generator {
    state: u64,
    text: String,
    functions: Vec<Signature>,
    result: Option<usize>,
    blocks: usize,
    labels: usize,
    /// Programs differ in which features they use, since a feature can hide what goes wrong without it.
    max_depth: usize,
    variables: usize,
    moves_pointers: bool,
    back_jumps: usize,
}

fn type_name(depth: usize) -> String {
    format!("{}int{}", "ptr<".repeat(depth), ">".repeat(depth))
}

pub(crate) fn program(seed: u64) -> String {
    let mut g = Generator { state: seed, ..Generator::default() };
    (g.max_depth, g.variables) = ([0, 0, 1, 1, 1, 2, 2, 3][g.below(8)], 2 + g.below(3));
    (g.moves_pointers, g.back_jumps) = (g.below(3) > 0, g.below(4));
    g.functions.push(Signature { params: Vec::new(), result: None });
    for _ in 0..g.below(4) {
        let params = (0..g.below(g.variables + 1)).map(|_| g.depth()).collect();
        let result = (g.below(4) > 0).then(|| g.depth());
        g.functions.push(Signature { params, result });
    }
    (0..g.functions.len()).for_each(|index| g.function(index));
    g.text
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (mixed >> 33) as usize % bound
    }

    fn depth(&mut self) -> usize {
        self.below(self.max_depth + 1)
    }

    fn variable(&mut self, depth: usize) -> String {
        format!("{}{}", LETTERS[depth], self.below(self.variables))
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!(".l{}", self.labels)
    }

    fn function(&mut self, index: usize) {
        let Signature { params, result } = self.functions[index].clone();
        let declared = params
            .iter()
            .enumerate()
            .map(|(n, &depth)| format!(", {}{n}: {}", LETTERS[depth], type_name(depth)));
        let returns = result.map_or(String::new(), |depth| format!(": {}", type_name(depth)));
        match index {
            0 => emit!(self, "@main() {{\nfuel = const 3; seed = const {};", self.state >> 8),
            _ => emit!(self, "@f{index}(fuel: int, seed: int{}){returns} {{", declared.collect::<String>()),
        }
        emit!(self, "zero = const 0; one = const 1; size = const 6; factor = const 6364136223846793005;");
        for (depth, letter) in LETTERS[..=self.max_depth].iter().enumerate() {
            for n in (0..self.variables).filter(|&n| params.get(n) != Some(&depth)) {
                // Some variables get their first value only where the program happens to assign them.
                let is_late = self.below(40) == 0;
                let after = self.label();
                if is_late {
                    emit!(self, "jmp {after};");
                }
                match depth {
                    0 => emit!(self, "i{n} = const {};", self.below(5)),
                    _ => self.allocate(&format!("{letter}{n}"), depth),
                }
                emit!(self, "{after}:");
            }
        }
        (self.result, self.blocks) = (result, [1, 3, 6, 12, 30][self.below(5)]);
        for block in 0..self.blocks {
            emit!(self, ".b{block}:");
            self.statements(0);
            if self.below(16) == 0 {
                self.descend();
            }
            let (first, second) = (self.target(block), self.target(block));
            match self.below(12) {
                0 => self.leave(),
                1 | 2 => emit!(self, "jmp {first};"),
                3 => {}
                _ => self.branch(&first, &second),
            }
        }
        emit!(self, ".b{}:", self.blocks);
        (0..3).for_each(|_| self.observe());
        self.leave();
        emit!(self, "}}");
    }

    /// Branches that are never taken, but nest what follows deeply, so that its jumps go far.
    fn descend(&mut self) {
        let never = format!(".b{}", self.blocks);
        emit!(self, "b = lt zero one;");
        for _ in 0..10 {
            let on = self.label();
            emit!(self, "br b {on} {never}; {on}:");
        }
    }

    fn target(&mut self, block: usize) -> String {
        let anywhere = self.below(8) < self.back_jumps;
        let target = if anywhere { self.below(self.blocks + 1) } else { block + 1 + self.below(3) };
        format!(".b{}", target.min(self.blocks))
    }

    fn leave(&mut self) {
        let value = self.result.map(|depth| self.variable(depth)).unwrap_or_default();
        emit!(self, "ret {value};");
    }

    fn branch(&mut self, yes: &str, no: &str) {
        let (a, b, op) = (self.variable(0), self.variable(0), ["lt", "le", "gt", "ge", "eq"][self.below(5)]);
        match self.below(5) {
            0 => emit!(self, "b = {op} {a} {b};"),
            1 => emit!(self, "seed = mul seed factor; seed = add seed one; b = le seed zero; b = not b;"),
            _ => emit!(self, "seed = mul seed factor; seed = add seed one; b = lt seed zero;"),
        }
        emit!(self, "br b {yes} {no};");
    }

    fn allocate(&mut self, pointer: &str, depth: usize) {
        let (value, at) = (self.variable(depth - 1), format!("{}_at", LETTERS[depth]));
        let [head, body, end] = [(); 3].map(|()| self.label());
        emit!(self, "{pointer}: {} = alloc size; n = const 0;", type_name(depth));
        emit!(self, "{head}: |b = lt n size; br b {body} {end}; {body}:");
        emit!(self, "{at} = ptradd {pointer} n; store {at} {value}; n = add n one; jmp {head}; {end}:");
    }

    fn observe(&mut self) {
        let depth = self.depth();
        let mut value = self.variable(depth);
        for letter in LETTERS[..depth].iter().rev() {
            emit!(self, "{letter}_seen = load {value};");
            value = format!("{letter}_seen");
        }
        emit!(self, "print {value};");
    }

    fn statements(&mut self, nesting: usize) {
        for _ in 0..self.below(4) {
            let depth = self.depth();
            let (dest, source, number) = (self.variable(depth), self.variable(depth), self.variable(0));
            let element = self.variable(depth.saturating_sub(1));
            match (self.below(16), depth) {
                (0..3, _) => self.observe(),
                (3, _) => emit!(self, "{dest} = id {source};"),
                (4 | 5, _) => self.call(),
                (6, _) if nesting < 3 => self.counted_loop(nesting + 1),
                (7, _) if nesting < 3 => self.diamond(nesting + 1),
                (8, _) if nesting > 0 => {
                    let (away, on) = (format!(".b{}", self.below(self.blocks + 1)), self.label());
                    self.branch(&away, &on);
                    emit!(self, "{on}:");
                }
                (9, 0) => emit!(self, "{dest} = const {};", self.below(5)),
                (_, 0) => emit!(self, "{dest} = {} {source} {number};", ["add", "sub", "mul"][self.below(3)]),
                (9, _) => self.allocate(&dest, depth),
                (10, _) if self.moves_pointers => emit!(self, "{dest} = ptradd {source} one;"),
                (11, _) if self.moves_pointers => {
                    emit!(
                        self,
                        "{dest} = ptradd {source} seed; n = sub zero seed; {dest} = ptradd {dest} n;"
                    );
                }
                (12, _) => emit!(self, "{element} = load {source};"),
                _ => emit!(self, "i0 = add i0 one; store {dest} {element};"),
            }
        }
    }

    fn call(&mut self) {
        let callee = self.below(self.functions.len());
        if callee == 0 {
            return;
        }
        let Signature { params, result } = self.functions[callee].clone();
        let args: Vec<String> = params.iter().map(|&depth| self.variable(depth)).collect();
        let dest = result.map_or(String::new(), |depth| format!("{} = ", self.variable(depth)));
        let (go, end) = (self.label(), self.label());
        emit!(self, "b = gt fuel zero; br b {go} {end}; {go}: |n = sub fuel one;");
        emit!(self, "{dest}call @f{callee} n seed {}; {end}:", args.join(" "));
    }

    fn diamond(&mut self, nesting: usize) {
        let [yes, no, end] = [(); 3].map(|()| self.label());
        self.branch(&yes, &no);
        for label in [yes, no] {
            emit!(self, "{label}:");
            self.statements(nesting);
            emit!(self, "jmp {end};");
        }
        emit!(self, "{end}:");
    }

    /// The body may change the counter or the bound, so only some of these are counted in truth.
    fn counted_loop(&mut self, nesting: usize) {
        let [head, body, end] = [(); 3].map(|()| self.label());
        let i = self.variable(0);
        let bound = if self.below(2) == 0 { "size".into() } else { self.variable(0) };
        if self.below(4) > 0 {
            emit!(self, "{i} = const {};", self.below(8));
        }
        match self.below(4) {
            0 => emit!(self, "{head}: |b = ge {i} {bound}; br b {end} {body};"),
            1 => emit!(self, "{head}: |b = le {i} {bound}; br b {body} {end};"),
            2 => emit!(self, "{head}: |n = sub {bound} one; b = gt n {i}; br b {body} {end};"),
            _ => emit!(self, "{head}: |b = lt {i} {bound}; br b {body} {end};"),
        }
        emit!(self, "{body}:");
        self.statements(nesting);
        let (step, skip) = (self.label(), self.label());
        emit!(self, "next = add {i} one;");
        if self.below(4) == 0 {
            self.branch(&step, &skip);
        }
        emit!(self, "{step}: |{i} = id next; {skip}:");
        self.statements(nesting);
        emit!(self, "jmp {head}; {end}:");
    }
}
