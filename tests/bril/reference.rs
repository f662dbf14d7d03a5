//! A direct interpreter for the programs that `generate` writes. It shares nothing with the front end.

use std::collections::HashMap;

#[derive(Clone, Copy)]
enum Value {
    /// An integer, or a boolean as 0 or 1.
    Number(i64),
    Pointer(usize, i64),
}

struct Machine<'s> {
    /// The words of each line.
    lines: Vec<Vec<&'s str>>,
    memory: Vec<Vec<Option<Value>>>,
    steps_left: usize,
    output: String,
}

/// What the program prints, and whether it ends. One that runs too long or does something undefined is stopped.
pub(crate) fn run(text: &str, max_steps: usize) -> (String, bool) {
    let words =
        |line| str::split(line, [' ', ':', ';', ',', '(', ')']).filter(|word| !word.is_empty()).collect();
    let lines = text.lines().map(words).collect();
    let mut machine = Machine { lines, memory: Vec::new(), steps_left: max_steps, output: String::new() };
    let ended = machine.call("@main", &[]).is_some();
    (machine.output, ended)
}

impl<'s> Machine<'s> {
    fn find(&self, from: usize, word: &str) -> usize {
        from + self.lines[from..].iter().position(|line| line[0] == word).expect("it is defined")
    }

    fn call(&mut self, function: &str, args: &[Value]) -> Option<Option<Value>> {
        use Value::{Number, Pointer};
        let start = self.find(0, function);
        let params = self.lines[start][1..].iter().step_by(2).copied();
        let mut variables: HashMap<&'s str, Value> = params.zip(args.iter().copied()).collect();
        let mut at = start;
        loop {
            (at, self.steps_left) = (at + 1, self.steps_left.checked_sub(1)?);
            let line = self.lines[at].clone();
            let words = &line[line.iter().position(|&word| word == "=").map_or(0, |equals| equals + 1)..];
            let names = words[1..].iter().filter(|word| word.starts_with(char::is_alphabetic));
            let args: Vec<Value> = names.map(|name| variables.get(name).copied()).collect::<Option<_>>()?;
            let value = match (words[0], &args[..]) {
                ("const", []) => Number(words[1].parse().unwrap()),
                ("id", &[value]) => value,
                ("add", &[Number(a), Number(b)]) => Number(a.wrapping_add(b)),
                ("sub", &[Number(a), Number(b)]) => Number(a.wrapping_sub(b)),
                ("mul", &[Number(a), Number(b)]) => Number(a.wrapping_mul(b)),
                ("eq", &[Number(a), Number(b)]) => Number((a == b).into()),
                ("lt", &[Number(a), Number(b)]) | ("gt", &[Number(b), Number(a)]) => Number((a < b).into()),
                ("le", &[Number(a), Number(b)]) | ("ge", &[Number(b), Number(a)]) => Number((a <= b).into()),
                ("not", &[Number(a)]) => Number(1 - a),
                ("alloc", &[Number(length)]) => {
                    self.memory.push(vec![None; length as usize]);
                    Pointer(self.memory.len() - 1, 0)
                }
                ("ptradd", &[Pointer(array, offset), Number(by)]) => Pointer(array, offset.wrapping_add(by)),
                ("load", &[Pointer(array, offset)]) => (*self.memory[array].get(offset as usize)?)?,
                ("call", args) => self.call(words[1], args)?.unwrap_or(Number(0)),
                ("ret", result) => return Some(result.first().copied()),
                effect => {
                    match effect {
                        ("store", &[Pointer(array, offset), value]) => {
                            *self.memory[array].get_mut(offset as usize)? = Some(value);
                        }
                        ("print", &[Number(value)]) => self.output += &format!("{value}\n"),
                        ("jmp", []) => at = self.find(start, words[1]),
                        ("br", &[Number(test)]) => at = self.find(start, words[3 - test as usize]),
                        (label, _) => assert!(label.starts_with('.'), "cannot run {line:?}"),
                    }
                    continue;
                }
            };
            if words.len() < line.len() {
                variables.insert(line[0], value);
            }
        }
    }
}
