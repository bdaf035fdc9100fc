//! A [`SpecError`] is a [`Problem`] with the places that show it. It renders itself in the style of rustc.

use super::limits::Limit;
use super::source::{Place, printable, printable_line};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use std::{fmt, io};

/// Why a spec cannot be used.
#[derive(Debug)]
pub struct SpecError(Box<Details>);

#[derive(Debug)]
struct Details {
    problem: Problem,
    place: Option<Place>,
    related: Vec<(Place, String)>,
    help: Option<String>,
}

/// The causes of a [`SpecError`].
#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("cannot read the spec `{path}`: {cause}")]
    Unreadable { path: String, cause: io::Error },
    #[error("`{0}` is not a file, so it cannot be a spec")]
    NotAFile(String),
    #[error("there is no bundled pack `{0}`")]
    UnknownPack(String),
    #[error("circular import: {0}")]
    CircularImport(String),
    #[error("{0}")]
    TooLarge(Limit),

    #[error("expected {expected}, found {found}")]
    Unexpected { expected: String, found: String },
    #[error("this {0} is never closed")]
    Unclosed(&'static str),
    #[error("unknown escape in a string")]
    UnknownEscape,
    #[error("this is not an integer of at most 64 bits")]
    BadInteger,
    #[error("`{0}` has a meaning in formulas, so it cannot be defined")]
    Reserved(String),

    #[error("unknown {kind} `{name}`")]
    Unknown { kind: Kind, name: String },
    #[error("the {kind} `{name}` is defined twice")]
    Duplicate { kind: Kind, name: String },
    #[error("the {kind} `{name}` is defined in more than one imported file")]
    Ambiguous { kind: Kind, name: String },
    #[error("circular {kind}: `{name}` depends on itself")]
    Circular { kind: &'static str, name: String },
    #[error("`{name}` takes {expected} argument{}, but is given {found}", if *expected == 1 { "" } else { "s" })]
    ArgumentCount { name: String, expected: usize, found: usize },
    #[error("the variable `${0}` is not a parameter of `{1}`")]
    NotAParameter(String, String),
    #[error("the template `{template}` needs the argument `{name}`")]
    MissingArgument { template: String, name: String },
    #[error("`...` may stand only once, and only among the arguments of a call")]
    MisplacedRest,
    #[error("{place} needs {needs}")]
    WrongOperand { place: &'static str, needs: &'static str },
    #[error("`{0}` is neither a `const` of the spec nor an integer constant in a checked file")]
    UnknownConstant(String),

    #[error("the rule has more than one {0}")]
    RepeatedClause(&'static str),
    #[error("the rule `{rule}` has no {clause}")]
    MissingClause { rule: String, clause: &'static str },
    #[error("the variable `${0}` is not bound by the rule's root")]
    Unbound(String),
    #[error("the variable `${0}` is not bound by every alternative of the root")]
    PartlyBound(String),
    #[error("each alternative of a root must name a call")]
    RootWithoutCall,
    #[error("{0} describes single calls, so it cannot have a temporal operator, `returned` or `escapes`")]
    NotACall(&'static str),
    #[error("{0} needs calls that have names, joined by `|` alone")]
    NotNamedCalls(&'static str),
    #[error("`made_by` and `used_by` may stand only in the pattern of `after` or `before`")]
    MisplacedProvenance,
    #[error("nothing of this kind can be declared of {0}")]
    Undeclarable(&'static str),
    #[error("the variable `${0}` does not stand in every call that is declared")]
    NotDeclared(String),
    #[error("nothing is declared to run as `{0}`")]
    UnknownContext(String),

    #[error("no rule matches `{0}`")]
    NoSuchRule(String),
    #[error("`{0}` has no rules, so nothing would be checked")]
    NoRules(String),
    #[error("every rule is switched off, so nothing would be checked")]
    AllRulesOff,
}

/// The kinds of thing that have a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Let,
    Operator,
    Constant,
    Template,
    Parameter,
    Rule,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Let => "name",
            Self::Operator => "operator",
            Self::Constant => "constant",
            Self::Template => "template",
            Self::Parameter => "parameter",
            Self::Rule => "rule",
        })
    }
}

impl SpecError {
    /// The whole diagnostic: the cause, the lines with their carets, and any advice. It has no final line feed.
    pub fn render(&self, colour: bool) -> String {
        let Details { place, related, help, .. } = &*self.0;
        let primary = place.iter().map(|place| Mark { place, kind: AnnotationKind::Primary, label: None });
        let others =
            related.iter().map(|(place, label)| Mark { place, kind: AnnotationKind::Context, label: Some(label) });
        let marks: Vec<Mark> = primary.chain(others).collect();
        let report = Group::with_title(Level::ERROR.primary_title(self.to_string()))
            .elements(marks.chunk_by(|a, b| a.place.source == b.place.source).map(snippet))
            .elements(help.iter().map(|help| Level::HELP.message(printable_line(help))));
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[report])
    }

    /// Adds how to do without a spec that nobody has asked for by name.
    pub fn of_a_found_spec(self) -> Self {
        self.help("this spec lies under the checked paths; --exclude leaves it out")
    }

    pub(super) fn new(problem: Problem) -> Self {
        Self(Box::new(Details { problem, place: None, related: Vec::new(), help: None }))
    }

    /// Where the caret is.
    pub(super) fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// Puts the caret at `place`.
    pub(super) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    /// Shows one more place, with a few words on it.
    pub(super) fn related(mut self, place: Place, label: impl Into<String>) -> Self {
        if self.0.place.as_ref() != Some(&place) {
            self.0.related.push((place, label.into()));
        }
        self
    }

    /// Adds advice, unless there is some already: the first is the most specific.
    pub(super) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help.get_or_insert_with(|| help.into());
        self
    }

    /// Advises the name that was probably meant, if there is one.
    pub(super) fn suggest(self, name: Option<impl fmt::Display>) -> Self {
        match name {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

impl Problem {
    /// The error with its caret at `place`.
    pub(super) fn at(self, place: Place) -> SpecError {
        SpecError::new(self).at(place)
    }
}

/// Shows the cause alone, on one line.
impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&printable_line(&self.0.problem.to_string()))
    }
}

impl std::error::Error for SpecError {}

struct Mark<'a> {
    place: &'a Place,
    kind: AnnotationKind,
    label: Option<&'a str>,
}

/// The marked lines of one source.
fn snippet(marks: &[Mark]) -> Snippet<'static, Annotation<'static>> {
    let source = &marks[0].place.source;
    let annotations = marks.iter().map(|mark| {
        // Stand-ins differ in length from what they replace, and only a span's first line is underlined.
        let start = printable(&source.text[..mark.place.range().start]).len();
        let length = printable(mark.place.text().lines().next().unwrap_or_default()).len();
        mark.kind.span(start..start + length).label(mark.label.map(printable_line))
    });
    Snippet::source(printable(&source.text)).path(printable_line(&source.name)).annotations(annotations)
}
