//! Checks every definition as it is written, used or not: its names, its numbers of arguments, and that it is not
//! circular. Expansion relies on that.

use super::ast::{Expr, ExprKind, Head, Item, Let, Member, Name, Operand, OperandKind, Parameter, Use};
use super::error::{Kind, Problem, SpecError};
use super::names::{Blueprint, BuiltIn, Meaning, Names, distinct};
use super::source::{Place, Span};
use super::suggest::nearest;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::convert::Infallible;

/// Checks all files.
pub fn definitions(names: &Names) -> Result<(), SpecError> {
    let mut mentions = Mentions::new();
    for (index, file) in names.files.iter().enumerate() {
        for item in &file.items {
            let mut validator = Validator { names, file: index, inside: None, mentions: &mut mentions };
            match item {
                Item::Member(member) => validator.member(member)?,
                Item::Template(template) => validator.template(names.template(index, &template.name)?)?,
                Item::Import(_) | Item::Const(..) | Item::Adjust(..) | Item::Yields(..) | Item::Evidence(_) => {}
            }
        }
    }
    reject_cycles(names, &mentions)
}

/// A definition, known by its file and the span of its name.
type Definition = (usize, Span);

/// An edge leads from a `let` or a template to each one that it names, and tells where it does.
type Mentions = DiGraphMap<Definition, (Span, &'static str)>;

struct Validator<'a, 'v> {
    names: &'v Names<'a>,
    file: usize,
    inside: Option<&'v Blueprint<'a>>,
    mentions: &'v mut Mentions,
}

impl<'a, 'v> Validator<'a, 'v> {
    fn template(&mut self, blueprint: &'v Blueprint<'a>) -> Result<(), SpecError> {
        self.inside = Some(blueprint);
        for parameter in &blueprint.template.params {
            match parameter {
                Parameter::Default(definition) => self.definition(definition)?,
                Parameter::Required(head) | Parameter::Optional(head) => self.head(head)?,
            }
        }
        blueprint.template.members.iter().try_for_each(|member| self.member(member))
    }

    fn member(&mut self, member: &Member) -> Result<(), SpecError> {
        match member {
            Member::Let(definition) => self.definition(definition),
            Member::Use(template_use) => self.template_use(template_use),
            Member::Rule(rule) => self.statement(rule.clauses.iter().flat_map(|it| it.value.formulas()).collect()),
            Member::Declare(claim) => self.statement(claim.value.formulas()),
        }
    }

    /// The formulas of one rule or declaration, which share their variables.
    fn statement(&mut self, formulas: Vec<&Expr>) -> Result<(), SpecError> {
        let variables = formulas.iter().copied().flat_map(variables_in).map(|(name, _)| name).collect();
        formulas.into_iter().try_for_each(|formula| self.formula(formula, None, &variables))
    }

    fn head(&self, head: &Head) -> Result<(), SpecError> {
        distinct(&self.names.files[self.file], Kind::Parameter, &head.params)
    }

    fn definition(&mut self, Let { head, body }: &Let) -> Result<(), SpecError> {
        self.head(head)?;
        let params: FxHashSet<&str> = head.params.iter().map(|param| param.value.as_str()).collect();
        self.formula(body, Some(&head.name), &params)?;

        // A variable that is no parameter is the rule's own. Beside an unused parameter, though, it is a slip.
        let mentioned = variables_in(body);
        let used: FxHashSet<&str> = mentioned.iter().map(|(name, _)| *name).collect();
        let unused = head.params.iter().find(|param| !used.contains(param.value.as_str()));
        match (unused, mentioned.iter().find(|(name, _)| !params.contains(name))) {
            (Some(unused), Some((free, span))) => {
                Err(Problem::NotAParameter(free.to_string(), head.name.value.clone())
                    .at(self.place(*span))
                    .suggest(Some(format!("${}", unused.value))))
            }
            _ => Ok(()),
        }
    }

    fn formula(&mut self, formula: &Expr, owner: Option<&Name>, variables: &FxHashSet<&str>) -> Result<(), SpecError> {
        formula.walk(&mut |kind, span| {
            self.operands(kind, variables)?;
            let ExprKind::Reference(name, args) = kind else { return Ok(()) };
            self.reference(name, args, span, owner)
        })
    }

    fn reference(&mut self, name: &Name, args: &[Operand], span: Span, owner: Option<&Name>) -> Result<(), SpecError> {
        let meaning = self.names.formula(self.file, self.inside, name)?;
        if let Meaning::BuiltIn(atom) = meaning {
            self.argument_count(name, atom.arity(), args.len(), span)?;
            if let (BuiltIn::Provenance(_), Some(calls)) = (atom, args.last().and_then(Operand::as_name)) {
                self.reference(&calls, &[], calls.span, owner)?;
            }
        }
        let file = if let Meaning::Global(file, _) = meaning { file } else { self.file };
        let Some(head) = meaning.head() else { return Ok(()) };
        self.argument_count(name, head.params.len(), args.len(), span)
            .map_err(|error| error.related(self.names.place(file, head.name.span), "defined here"))?;
        if let Some(owner) = owner {
            self.mentions.add_edge((self.file, owner.span), (file, head.name.span), (name.span, "`let`"));
        }
        Ok(())
    }

    fn operands(&self, kind: &ExprKind, variables: &FxHashSet<&str>) -> Result<(), SpecError> {
        let mut rest_allowed = matches!(kind, ExprKind::Call(_));
        for operand in kind.operands() {
            match &operand.value {
                OperandKind::Rest if rest_allowed => rest_allowed = false,
                OperandKind::Rest => return Err(Problem::MisplacedRest.at(self.place(operand.span))),
                OperandKind::Named(name) => {
                    let known = self.names.constant(self.file, name, operand.span)?.is_some();
                    if !known && variables.contains(name.as_str()) {
                        let problem = Problem::Unknown { kind: Kind::Constant, name: name.clone() };
                        return Err(problem.at(self.place(operand.span)).suggest(Some(format!("${name}"))));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn template_use(&mut self, Use { template: name, args, .. }: &Use) -> Result<(), SpecError> {
        let blueprint = self.names.template(self.file, name)?;
        let declared = |head: &Head| self.names.place(blueprint.file, head.name.span);
        distinct(&self.names.files[self.file], Kind::Parameter, args.iter().map(|arg| &arg.head.name))?;
        for Let { head: Head { name, params }, .. } in args {
            let Some(Meaning::Parameter(parameter)) = blueprint.locals.get(name.value.as_str()) else {
                return Err(self.unknown_parameter(blueprint, name));
            };
            self.argument_count(name, parameter.head().params.len(), params.len(), name.span)
                .map_err(|error| error.related(declared(parameter.head()), "declared here"))?;
        }
        let given: FxHashSet<&String> = args.iter().map(|arg| &arg.head.name.value).collect();
        for parameter in &blueprint.template.params {
            if let Parameter::Required(head) = parameter
                && !given.contains(&head.name.value)
            {
                let problem = Problem::MissingArgument { template: name.value.clone(), name: head.name.value.clone() };
                return Err(problem.at(self.place(name.span)).related(declared(head), "declared here"));
            }
        }
        if let Some(user) = self.inside {
            let used = (blueprint.file, blueprint.template.name.span);
            self.mentions.add_edge((user.file, user.template.name.span), used, (name.span, "template"));
        }
        args.iter().try_for_each(|arg| self.definition(arg))
    }

    fn unknown_parameter(&self, blueprint: &Blueprint, name: &Name) -> SpecError {
        let known: Vec<&str> = blueprint.template.params.iter().map(|known| known.head().name.value.as_str()).collect();
        Problem::Unknown { kind: Kind::Parameter, name: name.value.clone() }
            .at(self.place(name.span))
            .suggest(nearest(&name.value, known.iter().copied()))
            .help(format!("the template is `{}({})`", blueprint.template.name.value, known.join(", ")))
    }

    fn argument_count(&self, name: &Name, expected: usize, found: usize, span: Span) -> Result<(), SpecError> {
        if expected == found {
            return Ok(());
        }
        Err(Problem::ArgumentCount { name: name.value.clone(), expected, found }.at(self.place(span)))
    }

    fn place(&self, span: Span) -> Place {
        self.names.place(self.file, span)
    }
}

/// Each mention of a variable in `formula`.
fn variables_in(formula: &Expr) -> Vec<(&str, Span)> {
    let mut variables = Vec::new();
    let Ok(()) = formula.walk(&mut |kind, _| {
        for operand in kind.operands() {
            if let OperandKind::Variable(name) | OperandKind::Element(name, ..) = &operand.value {
                variables.push((name.as_str(), operand.span));
            }
        }
        Ok::<(), Infallible>(())
    });
    variables
}

/// A mention lies on a cycle exactly when both its ends are in one strongly connected component.
fn reject_cycles(names: &Names, mentions: &Mentions) -> Result<(), SpecError> {
    let components = kosaraju_scc(mentions).into_iter().enumerate();
    let component: FxHashMap<Definition, usize> =
        components.flat_map(|(index, members)| members.into_iter().map(move |member| (member, index))).collect();
    let Some((from, to, &(mention, kind))) =
        mentions.all_edges().find(|(from, to, _)| component[from] == component[to])
    else {
        return Ok(());
    };
    let name = names.place(from.0, from.1).text().to_owned();
    let error = Problem::Circular { kind, name: name.clone() }.at(names.place(from.0, mention));
    Err(if from == to { error } else { error.related(names.place(to.0, to.1), format!("this leads back to `{name}`")) })
}
