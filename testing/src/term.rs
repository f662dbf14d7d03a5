//! Generated programs as trees of text, which can be edited without knowing the language.

use std::borrow::Cow;
use std::ops::Range;

use crate::generate::Ty;
use crate::generate::dense::Site;

/// What may be put in a term's place.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// Nothing.
    Fixed,
    /// An expression: any other of the same shape.
    Value(Ty),
    /// A statement or an item: nothing at all.
    Statement,
    /// An attribute, a type, a qualifier or an effect list: nothing at all.
    Annotation,
}

/// A piece of source text with a `$` for each child.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) role: Role,
    pub(crate) template: Cow<'static, str>,
    pub(crate) children: Vec<Term>,
    /// Other text that is in scope here and has the right shape, but was chosen with no regard to types.
    pub(crate) mutant: Option<String>,
    /// The production that made it, for the census.
    pub(crate) feature: Option<&'static str>,
    /// What the dense generator needs to make another term for this place.
    pub(crate) site: Option<Site>,
}

/// The indices of the children that lead from the root to a term.
pub(crate) type Path = Vec<usize>;

impl Term {
    pub(crate) fn new(
        role: Role,
        template: impl Into<Cow<'static, str>>,
        children: impl Into<Vec<Term>>,
    ) -> Self {
        Self {
            role,
            template: template.into(),
            children: children.into(),
            mutant: None,
            feature: None,
            site: None,
        }
    }

    pub(crate) fn text(text: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Role::Fixed, text, [])
    }

    pub(crate) fn annotation(text: impl Into<Cow<'static, str>>, mutant: Option<String>) -> Self {
        Self { mutant, ..Self::new(Role::Annotation, text, []) }
    }

    pub(crate) fn statement(template: &str, children: impl Into<Vec<Term>>) -> Self {
        Self::new(Role::Statement, format!("\n{template};"), children)
    }

    pub(crate) fn join(children: Vec<Term>, separator: &str) -> Self {
        Self::new(Role::Fixed, vec!["$"; children.len()].join(separator), children)
    }

    /// Counts the term as a use of `feature`, unless it already stands for a more special one.
    pub(crate) fn tagged(mut self, feature: &'static str) -> Self {
        self.feature.get_or_insert(feature);
        self
    }

    pub(crate) fn at(&self, path: &[usize]) -> Option<&Term> {
        path.iter().try_fold(self, |term, &index| term.children.get(index))
    }

    pub(crate) fn at_mut(&mut self, path: &[usize]) -> Option<&mut Term> {
        path.iter().try_fold(self, |term, &index| term.children.get_mut(index))
    }

    /// Visits each term before its children.
    pub(crate) fn visit<'t>(&'t self, visit: &mut impl FnMut(&[usize], &'t Term)) {
        fn go<'t>(term: &'t Term, path: &mut Path, visit: &mut impl FnMut(&[usize], &'t Term)) {
            visit(path, term);
            for (index, child) in term.children.iter().enumerate() {
                path.push(index);
                go(child, path, visit);
                path.pop();
            }
        }
        go(self, &mut Path::new(), visit);
    }

    /// The simplest term that can take this one's place, unless this is it.
    pub(crate) fn simplest(&self) -> Option<Term> {
        let text = match &self.role {
            Role::Fixed => return None,
            Role::Value(ty) => ty.simplest_value(),
            Role::Statement | Role::Annotation => String::new(),
        };
        (self.template != text).then(|| Self::new(self.role.clone(), text, []))
    }

    pub(crate) fn render(&self) -> String {
        let mut writer = Writer::default();
        writer.write(self);
        writer.text
    }

    /// The innermost term whose text covers `range`.
    pub(crate) fn covering(&self, range: Range<usize>) -> Path {
        let mut writer = Writer { wanted: Some(range), ..Writer::default() };
        writer.write(self);
        writer.found.unwrap_or_default()
    }
}

#[derive(Default)]
struct Writer {
    text: String,
    indent: usize,
    path: Path,
    wanted: Option<Range<usize>>,
    found: Option<Path>,
}

impl Writer {
    fn write(&mut self, term: &Term) {
        let (start, mut children) = (self.text.len(), term.children.iter().enumerate());
        let mut characters = term.template.chars().peekable();
        while let Some(character) = characters.next() {
            match character {
                '$' => {
                    let (index, child) = children.next().expect("a template has one hole for each child");
                    self.path.push(index);
                    self.write(child);
                    self.path.pop();
                    continue;
                }
                '{' => self.indent += 1,
                '}' => self.indent -= 1,
                _ => {}
            }
            self.text.push(character);
            if character == '\n' {
                let levels = self.indent - usize::from(characters.peek() == Some(&'}'));
                self.text.extend(std::iter::repeat_n("    ", levels));
            }
        }
        let covers = |wanted: &Range<usize>| start <= wanted.start && wanted.end <= self.text.len();
        if self.found.is_none() && self.wanted.as_ref().is_some_and(covers) {
            self.found = Some(self.path.clone());
        }
    }
}
