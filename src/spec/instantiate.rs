//! Walks the rules and template uses of all files, and makes a [`Draft`] of each rule.

use super::ast::{self, Claim, Clause, Entry, Item, Member, Root, Use};
use super::declaration::Declaration;
use super::error::SpecError;
use super::expand::{Instance, Scope, Stop};
use super::limits::{Budget, Limit};
use super::names::Names;
use super::rule::Rule;
use super::source::{Place, Spanned};
use super::{assemble, declare};

/// A rule whose relations to other rules are not settled yet.
pub struct Draft {
    /// Its name, with the prefixes of the template uses that made it.
    pub name: String,
    /// Those prefixes alone, each ending in `-`.
    pub prefix: String,
    /// The file that it belongs to: for a template's rule, the file of the outermost use.
    pub file: usize,
    /// Its name or that use, in that file.
    pub place: Place,
    /// The rule, unless it is left out or switched off.
    pub rule: Option<Rule>,
    /// The names in its `yields` clause.
    pub yields: Vec<Place>,
    /// The contexts in its `inside` clause.
    pub contexts: Vec<Place>,
}

/// What all files make, in their order.
#[derive(Default)]
pub struct Made {
    /// The rules.
    pub drafts: Vec<Draft>,
    /// The declarations, each with the file that it belongs to.
    pub declarations: Vec<(usize, Declaration)>,
}

/// Makes the rules and the declarations.
pub fn all(names: &Names) -> Result<Made, SpecError> {
    let mut walker = Walker { names, budget: Budget::default(), statements: 0, made: Made::default() };
    for (index, file) in names.files.iter().enumerate() {
        for item in &file.items {
            match item {
                Item::Member(member) => walker.member(member, Scope { file: index, instance: None }, None)?,
                Item::Adjust(_, rules) => rules.iter().try_for_each(|rule| walker.count(&file.place(rule.span)))?,
                Item::Import(_) | Item::Const(..) | Item::Template(_) | Item::Yields(..) | Item::Evidence(_) => {}
            }
        }
    }
    Ok(walker.made)
}

struct Walker<'a> {
    names: &'a Names<'a>,
    budget: Budget,
    statements: usize,
    made: Made,
}

/// What the template uses around a rule add to it.
struct Surroundings<'a> {
    /// The file, the place and the comment of the outermost use.
    file: usize,
    place: Place,
    comment: &'a str,
    prefix: String,
    depth: usize,
}

impl Walker<'_> {
    fn member(&mut self, member: &Member, scope: Scope, around: Option<&Surroundings>) -> Result<(), SpecError> {
        match member {
            Member::Let(_) => Ok(()),
            Member::Rule(rule) => self.rule(rule, scope, around),
            Member::Use(template_use) => self.template_use(template_use, scope, around),
            Member::Declare(claim) => self.declaration(claim, scope, around),
        }
    }

    fn declaration(
        &mut self,
        written: &Spanned<Claim>,
        scope: Scope,
        around: Option<&Surroundings>,
    ) -> Result<(), SpecError> {
        let file = around.map_or(scope.file, |around| around.file);
        match (declare::declarations(written, scope, self.names, &mut self.budget), around) {
            (Ok(made), _) => self.made.declarations.extend(made.into_iter().map(|declaration| (file, declaration))),
            (Err(Stop::LeftOut), _) => {}
            (Err(Stop::Error(error)), Some(around)) => return Err(error.related(around.place.clone(), "for this use")),
            (Err(Stop::Error(error)), None) => return Err(error),
        }
        Ok(())
    }

    fn template_use(&mut self, written: &Use, scope: Scope, around: Option<&Surroundings>) -> Result<(), SpecError> {
        let here = self.names.place(scope.file, written.template.span);
        let own_prefix = written.prefix.as_ref().map(|prefix| format!("{}-", prefix.value)).unwrap_or_default();
        let inner = match around {
            Some(outer) => Surroundings {
                place: outer.place.clone(),
                prefix: format!("{}{own_prefix}", outer.prefix),
                depth: outer.depth + 1,
                ..*outer
            },
            None => Surroundings {
                file: scope.file,
                place: here.clone(),
                comment: &written.comment,
                prefix: own_prefix,
                depth: 1,
            },
        };
        Limit::TemplateDepth.check(inner.depth, || here.clone())?;
        self.count(&inner.place)?;

        let blueprint = self.names.template(scope.file, &written.template)?;
        self.budget.next_rule();
        self.budget.spend(written.args.len() + blueprint.template.members.len(), &inner.place)?;
        let arguments = written.args.iter().map(|arg| (arg.head.name.value.as_str(), arg)).collect();
        let instance = Instance { blueprint, arguments, user: scope };
        let body = Scope { file: blueprint.file, instance: Some(&instance) };
        blueprint.template.members.iter().try_for_each(|member| self.member(member, body, Some(&inner)))
    }

    fn rule(&mut self, written: &ast::Rule, scope: Scope, around: Option<&Surroundings>) -> Result<(), SpecError> {
        let (file, place, prefix, comment) = match around {
            Some(around) => (around.file, around.place.clone(), around.prefix.as_str(), around.comment),
            None => (scope.file, self.names.place(scope.file, written.name.span), "", ""),
        };
        self.count(&place)?;
        let name = format!("{prefix}{}", written.name.value);
        let (mut rule, yields) = match assemble::rule(written, scope, self.names, &mut self.budget) {
            Ok((rule, yields)) => (Some(rule), yields.iter().map(|it| self.names.place(scope.file, it.span)).collect()),
            Err(Stop::LeftOut) => (None, Vec::new()),
            Err(Stop::Error(error)) if around.is_none() && stands_in(&error, &place, written) => return Err(error),
            Err(Stop::Error(error)) => return Err(error.related(place, format!("for the rule `{name}`"))),
        };
        self.budget.spend((name.len() + comment.len()) / Budget::BYTES_PER_TERM, &place)?;
        if let Some(rule) = &mut rule {
            rule.help = format!("{}\n\n{comment}", rule.help).trim().to_owned();
            rule.origin.place = Some(place.clone());
        }
        let entries = written.clauses.iter().flat_map(|clause| match &clause.value {
            Clause::Root(Root::Inside(entries)) => &entries[..],
            _ => &[],
        });
        let contexts = entries.filter_map(|entry| match entry {
            Entry::Context(context) => Some(self.names.place(scope.file, context.span)),
            Entry::Function(_) => None,
        });
        let contexts = contexts.collect();
        self.made.drafts.push(Draft { name, prefix: prefix.to_owned(), file, place, rule, yields, contexts });
        Ok(())
    }

    fn count(&mut self, place: &Place) -> Result<(), SpecError> {
        self.statements += 1;
        Limit::Rules.check(self.statements, || place.clone())
    }
}

/// Whether the error's caret is in the text of the rule whose name is at `name`, so that the rule needs no mention.
fn stands_in(error: &SpecError, name: &Place, rule: &ast::Rule) -> bool {
    let last = rule.clauses.last().map_or(name.span, |clause| clause.span);
    let text = name.range().start..name.source.place(last).range().end;
    error.place().is_some_and(|place| place.source == name.source && text.contains(&place.range().start))
}
