//! Builds one [`Rule`] from its clauses.

use super::ast::{self, Clause, Entry, Expr, Name, Piece, Root};
use super::error::{Problem, SpecError};
use super::expand::{Expander, Scope, Stop};
use super::files::File;
use super::limits::{Budget, Limit};
use super::names::Names;
use super::rule::{Anchor, Formula, Inside, MessagePart, Mode, Nesting, Origin, Rule, Severity, StandsAt};
use super::source::{Span, Spanned};
use super::{message, root};
use std::sync::Arc;

/// The rule that `written` means in `scope`, and the names in its `yields` clause.
/// Its name, its help and its place are as if it stood in no template.
pub fn rule<'a>(
    written: &'a ast::Rule,
    scope: Scope<'a>,
    names: &'a Names<'a>,
    budget: &'a mut Budget,
) -> Result<(Rule, &'a [Name]), Stop> {
    let file = &names.files[scope.file];
    let clauses = Clauses::sort(written, file)?;
    let missing =
        |clause| Problem::MissingClause { rule: written.name.value.clone(), clause }.at(file.place(written.name.span));
    let root = clauses.root.ok_or_else(|| missing(ROOT))?;
    let Spanned { value: (mode, goal), .. } = clauses.goal.ok_or_else(|| missing(GOAL))?;

    let mut assembler =
        Assembler { expander: Expander::new(names, budget, file.place(written.name.span)), scope, file };
    let text_size = written.clauses.iter().map(|clause| clause.span.len()).sum::<usize>() + written.comment.len();
    assembler.expander.spend(text_size / Budget::BYTES_PER_TERM)?;
    let anchor = assembler.anchor(root.value)?;
    let nesting = clauses.nesting.map(|pair| assembler.nesting(pair.value)).transpose()?;
    let premise = clauses.provided.map(|premise| assembler.goal(premise.value)).transpose()?;
    let formula = assembler.goal(goal)?;
    let variables: Vec<String> = assembler.expander.variables.keys().cloned().collect();
    let message = match clauses.message {
        Some(pieces) => assembler.message(pieces.value)?,
        None => message::default(mode, file.place(goal.span).text(), file.place(root.span).text(), &variables),
    };

    let constants = assembler.expander.constants.into_iter().collect();
    let mut rule = Rule {
        name: written.name.value.clone(),
        message,
        severity: clauses.severity.map_or(Severity::Error, |severity| severity.value),
        help: written.comment.clone(),
        variables,
        anchor,
        nesting,
        mode,
        formula,
        yields_to: Vec::new(),
        premise: None,
        stands_at: clauses.at.as_ref().map_or(StandsAt::Root, |at| at.value),
        declarations: Arc::default(),
        origin: Origin { place: Some(file.place(written.name.span)), constants, candidate: None },
    };
    if let Some(at) = clauses.at
        && (!matches!(rule.anchor, Anchor::Inside(_)) || rule.forbidden_calls().next().is_none())
    {
        let needs = "an `inside` rule whose formula forbids a call";
        return Err(Problem::WrongOperand { place: "`at forbidden call`", needs }.at(file.place(at.span)).into());
    }
    rule.premise =
        premise.map(|formula| Box::new(Rule { nesting: None, mode: Mode::Possibly, formula, ..rule.clone() }));
    Ok((rule, clauses.yields.map_or(&[], |yields| yields.value)))
}

const ROOT: &str = "root (`after`, `before` or `inside`)";
const GOAL: &str = "formula (`require` or `possibly`)";

/// A rule's clauses, at most one of each kind.
#[derive(Default)]
struct Clauses<'a> {
    message: Option<Spanned<&'a [Piece]>>,
    severity: Option<Spanned<Severity>>,
    root: Option<Spanned<&'a Root>>,
    nesting: Option<Spanned<(&'a Expr, &'a Expr)>>,
    provided: Option<Spanned<&'a Expr>>,
    goal: Option<Spanned<(Mode, &'a Expr)>>,
    yields: Option<Spanned<&'a [Name]>>,
    at: Option<Spanned<StandsAt>>,
}

impl<'a> Clauses<'a> {
    fn sort(rule: &'a ast::Rule, file: &File) -> Result<Self, SpecError> {
        /// The span of the clause that filled the slot before, if any.
        fn fill<T>(slot: &mut Option<Spanned<T>>, value: T, span: Span) -> Option<Span> {
            slot.replace(Spanned { value, span }).map(|earlier| earlier.span)
        }
        let mut sorted = Self::default();
        for &Spanned { ref value, span } in &rule.clauses {
            let (kind, earlier) = match value {
                Clause::Message(pieces) => ("`message`", fill(&mut sorted.message, pieces, span)),
                Clause::Severity(level) => ("`severity`", fill(&mut sorted.severity, *level, span)),
                Clause::Root(root) => (ROOT, fill(&mut sorted.root, root, span)),
                Clause::Nesting(open, close) => ("`nesting`", fill(&mut sorted.nesting, (open, close), span)),
                Clause::Provided(premise) => ("`provided`", fill(&mut sorted.provided, premise, span)),
                Clause::Goal(mode, goal) => (GOAL, fill(&mut sorted.goal, (*mode, goal), span)),
                Clause::Yields(rules) => ("`yields`", fill(&mut sorted.yields, rules, span)),
                Clause::AtForbiddenCall => ("`at`", fill(&mut sorted.at, StandsAt::ForbiddenCall, span)),
            };
            if let Some(earlier) = earlier {
                return Err(Problem::RepeatedClause(kind)
                    .at(file.place(span))
                    .related(file.place(earlier), "the first"));
            }
        }
        Ok(sorted)
    }
}

struct Assembler<'a> {
    expander: Expander<'a>,
    scope: Scope<'a>,
    file: &'a File,
}

impl<'a> Assembler<'a> {
    fn anchor(&mut self, written: &'a Root) -> Result<Anchor, Stop> {
        let mut patterns = |pattern: &'a Expr| -> Result<_, Stop> {
            let formula = self.expander.formula(pattern, self.scope)?;
            Ok(root::patterns(&formula, &self.file.place(pattern.span), &mut self.expander)?)
        };
        let anchor = match written {
            Root::After(pattern) => Anchor::After(patterns(pattern)?),
            Root::Before(pattern) => Anchor::Before(patterns(pattern)?),
            Root::Inside(entries) => Anchor::Inside(self.inside(entries)?),
        };
        self.expander.root_done = true;
        Ok(anchor)
    }

    fn inside(&mut self, entries: &'a [Entry]) -> Result<Inside, Stop> {
        let mut inside = Inside::default();
        for entry in entries {
            match entry {
                Entry::Context(context) => inside.contexts.push(context.value.clone()),
                Entry::Function(function) => {
                    inside
                        .functions
                        .extend(self.expander.formula(function, self.scope)?.into_named_calls().into_iter().flatten());
                }
            }
        }
        root::reject_unbound(&inside.functions.iter().collect::<Vec<_>>(), &self.expander)?;
        match self.expander.variables.first() {
            Some((name, mention)) if !inside.contexts.is_empty() => {
                Err(Problem::PartlyBound(name.clone()).at(mention.clone()).help("a context binds nothing").into())
            }
            _ => Ok(inside),
        }
    }

    /// A formula of any clause but the root.
    fn formula(&mut self, written: &'a Expr) -> Result<Formula, Stop> {
        let formula = self.expander.formula(written, self.scope)?;
        if formula.has_provenance() {
            return Err(Problem::MisplacedProvenance.at(self.file.place(written.span)).into());
        }
        Ok(formula)
    }

    fn nesting(&mut self, (open, close): (&'a Expr, &'a Expr)) -> Result<Nesting, Stop> {
        let mut half = |written: &'a Expr| match self.formula(written)? {
            formula if formula.describes_a_call() => Ok(formula),
            _ => Err(Stop::Error(Problem::NotACall("`nesting`").at(self.file.place(written.span)))),
        };
        Ok(Nesting { open: half(open)?, close: half(close)? })
    }

    fn goal(&mut self, written: &'a Expr) -> Result<Formula, Stop> {
        let formula = self.formula(written)?;
        Limit::TemporalOperators.check(formula.temporal_operators(), || self.file.place(written.span))?;
        Ok(formula)
    }

    fn message(&mut self, pieces: &[Piece]) -> Result<Vec<MessagePart>, SpecError> {
        let part = |piece: &Piece| match piece {
            Piece::Text(text) => Ok(MessagePart::Text(text.clone())),
            Piece::Variable(name) => {
                self.expander.variable(&name.value, self.file.place(name.span)).map(MessagePart::Variable)
            }
        };
        pieces.iter().map(part).collect()
    }
}
