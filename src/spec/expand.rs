//! The [`Expander`] turns the formulas of one rule into [`Formula`]s, with each `let` and template parameter replaced
//! by what it stands for in its [`Scope`].

use super::ast::{Call, Expr, ExprKind, Infix, Let, Name, Operand, OperandKind, Parameter, Prefix};
use super::error::{Problem, SpecError};
use super::limits::{Budget, Limit};
use super::names::{Blueprint, BuiltIn, Meaning, Names};
use super::rule::{ArgumentPattern, Atom, CallPattern, Comparison, Formula, Number, Operation, Provenance, Variable};
use super::source::{Place, Span};
use super::suggest::nearest;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a formula stands: in a file, and perhaps in one use of a template.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// The file.
    pub file: usize,
    /// The use of the template whose body holds the formula.
    pub instance: Option<&'a Instance<'a>>,
}

/// One use of a template.
pub struct Instance<'a> {
    /// The template.
    pub blueprint: &'a Blueprint<'a>,
    /// The arguments, by name.
    pub arguments: FxHashMap<&'a str, &'a Let>,
    /// Where the use stands, and so what the names in its arguments mean.
    pub user: Scope<'a>,
}

/// Why a rule cannot be built.
pub enum Stop {
    /// It is wrong.
    Error(SpecError),
    /// It needs an optional argument of its template, which the use does not give.
    LeftOut,
}

impl From<SpecError> for Stop {
    fn from(error: SpecError) -> Self {
        Self::Error(error)
    }
}

/// Expands the formulas of one rule, its root first.
pub struct Expander<'a> {
    names: &'a Names<'a>,
    budget: &'a mut Budget,
    /// The rule's name, where an exhausted budget is reported.
    rule: Place,
    /// The rule's variables, each with its first mention.
    pub variables: IndexMap<String, Place>,
    /// Whether the root is done, so that a new variable is an error.
    pub root_done: bool,
    /// The program's constants that the rule names, each with its first mention.
    pub constants: IndexMap<String, Place>,
}

/// The arguments of the `let` being expanded, by the names of its parameters, each with where it is written.
type Arguments<'a> = FxHashMap<&'a str, (ArgumentPattern, Place)>;

/// What is needed to expand one `let`'s body, or one clause.
#[derive(Clone, Copy)]
struct Frame<'a, 'f> {
    scope: Scope<'a>,
    arguments: &'f Arguments<'a>,
}

impl<'a> Expander<'a> {
    /// An expander for the rule whose name stands at `rule`.
    pub fn new(names: &'a Names<'a>, budget: &'a mut Budget, rule: Place) -> Self {
        budget.next_rule();
        Self { names, budget, rule, variables: IndexMap::new(), root_done: false, constants: IndexMap::new() }
    }

    /// The expansion of a clause's formula.
    pub fn formula(&mut self, formula: &'a Expr, scope: Scope<'a>) -> Result<Formula, Stop> {
        self.expand(formula, Frame { scope, arguments: &Arguments::default() }, 0)
    }

    /// The rule's variable of this name.
    pub fn variable(&mut self, name: &str, place: Place) -> Result<Variable, SpecError> {
        if let Some(index) = self.variables.get_index_of(name) {
            return Ok(Variable(index));
        }
        if !self.root_done {
            return Ok(Variable(self.variables.insert_full(name.to_owned(), place).0));
        }
        let known = || self.variables.keys().map(String::as_str);
        let meant = nearest(name, known()).or(known().next().filter(|_| self.variables.len() == 1));
        Err(Problem::Unbound(name.to_owned())
            .at(place)
            .suggest(meant.map(|name| format!("${name}")))
            .help("only the call after `after` or `before` binds variables; `_` matches any argument"))
    }

    /// The integer that an operand outside any formula is.
    pub fn number(&mut self, operand: &Operand, scope: Scope<'a>) -> Result<Number, SpecError> {
        self.spend(1)?;
        match self.operand(operand, Frame { scope, arguments: &Arguments::default() })? {
            (ArgumentPattern::Number(number), _) => Ok(number),
            (_, place) => Err(Problem::WrongOperand { place: "a result", needs: "an integer" }.at(place)),
        }
    }

    /// The first variable so far that one of `calls` lacks, with its first mention, and whether all of them lack it.
    pub fn unbound_by(&self, calls: &[&CallPattern]) -> Option<(String, Place, bool)> {
        let bound: Vec<FxHashSet<Variable>> = calls.iter().map(|call| call.variables().collect()).collect();
        self.variables.iter().enumerate().find_map(|(index, (name, mention))| {
            let binders = bound.iter().filter(|bound| bound.contains(&Variable(index))).count();
            (binders < calls.len()).then(|| (name.clone(), mention.clone(), binders == 0))
        })
    }

    /// The terms that are counted so far.
    pub fn spent(&self) -> usize {
        self.budget.in_rule
    }

    /// Counts `terms` against the limits.
    pub fn spend(&mut self, terms: usize) -> Result<(), SpecError> {
        self.budget.spend(terms, &self.rule)
    }

    fn expand(&mut self, formula: &'a Expr, frame: Frame<'a, '_>, depth: usize) -> Result<Formula, Stop> {
        Limit::ExpandedDepth.check(depth, || self.place(frame, formula.span))?;
        self.spend(cost(formula))?;
        let mut inner = |part| self.expand(part, frame, depth + 1);
        Ok(match &formula.value {
            ExprKind::Constant(value) => Formula::Constant(*value),
            ExprKind::Returned => Formula::Atom(Atom::Returned),
            ExprKind::From(name) => Formula::Atom(Atom::From(name.clone())),
            ExprKind::Beside(name, first) => Formula::Atom(Atom::Beside(name.clone(), *first)),
            ExprKind::Prefix(operator, operand) => prefix(*operator, inner(operand)?),
            ExprKind::Infix(operator, left, right) => infix(*operator, inner(left)?, inner(right)?),
            ExprKind::And(parts) => Formula::all(parts.iter().map(inner).collect::<Result<Vec<_>, _>>()?),
            ExprKind::Or(parts) => Formula::any(parts.iter().map(inner).collect::<Result<Vec<_>, _>>()?),
            ExprKind::Call(call) => return self.call(call, frame).map_err(Stop::Error),
            ExprKind::Provenance(kind, object, calls) => return self.provenance(*kind, object, calls, frame, depth),
            ExprKind::Reference(name, args) => return self.reference(name, args, frame, depth),
        })
    }

    fn reference(
        &mut self,
        name: &Name,
        args: &[Operand],
        frame: Frame<'a, '_>,
        depth: usize,
    ) -> Result<Formula, Stop> {
        let Scope { file, instance } = frame.scope;
        let meaning = self.names.formula(file, instance.map(|it| it.blueprint), name)?;
        if let (Meaning::BuiltIn(BuiltIn::Provenance(kind)), [object, calls]) = (meaning, args) {
            return self.provenance_by_name(kind, object, calls, frame, depth);
        }
        let args = args.iter().map(|arg| self.operand(arg, frame)).collect::<Result<Vec<_>, _>>()?;
        let given = instance.and_then(|instance| Some((*instance.arguments.get(name.value.as_str())?, instance.user)));
        let (definition, scope) = match (given, meaning) {
            (Some(argument), _) => argument,
            (_, Meaning::Global(file, definition)) => (definition, Scope { file, instance: None }),
            (_, Meaning::Local(definition) | Meaning::Parameter(Parameter::Default(definition))) => {
                (definition, frame.scope)
            }
            (_, Meaning::Parameter(_)) => return Err(Stop::LeftOut),
            (_, Meaning::BuiltIn(BuiltIn::AtHalt)) => return Ok(Formula::Atom(Atom::AtHalt)),
            (_, Meaning::BuiltIn(_)) => return Ok(escapes(&args[0])?),
        };
        let arguments = definition.head.params.iter().map(|param| param.value.as_str()).zip(args).collect();
        self.expand(&definition.body, Frame { scope, arguments: &arguments }, depth + 1)
    }

    fn provenance(
        &mut self,
        kind: Provenance,
        object: &Operand,
        calls: &'a Expr,
        frame: Frame<'a, '_>,
        depth: usize,
    ) -> Result<Formula, Stop> {
        let formula = self.expand(calls, frame, depth + 1)?;
        Ok(provenance(kind, self.operand(object, frame)?, formula, self.place(frame, calls.span))?)
    }

    /// `made_by($s, NAME)`, which the parser cannot tell from a `let` with a constant.
    fn provenance_by_name(
        &mut self,
        kind: Provenance,
        object: &Operand,
        calls: &Operand,
        frame: Frame<'a, '_>,
        depth: usize,
    ) -> Result<Formula, Stop> {
        let formula = match calls.as_name() {
            Some(name) => self.reference(&name, &[], frame, depth + 1)?,
            None => Formula::Constant(true),
        };
        Ok(provenance(kind, self.operand(object, frame)?, formula, self.place(frame, calls.span))?)
    }

    fn call(&mut self, call: &Call, frame: Frame<'a, '_>) -> Result<Formula, SpecError> {
        let mut operand = |operand| self.operand(operand, frame);
        let receiver = match call.receiver.as_ref().map(&mut operand).transpose()? {
            Some((ArgumentPattern::Number(_) | ArgumentPattern::Bits(_) | ArgumentPattern::Element(..), place)) => {
                return Err(Problem::WrongOperand { place: "a receiver", needs: "a variable or `_`" }.at(place));
            }
            other => other.map(|(receiver, _)| receiver),
        };
        let args = match &call.args {
            Some(args) => args.iter().map(|arg| Ok(operand(arg)?.0)).collect::<Result<_, SpecError>>()?,
            None => vec![ArgumentPattern::Rest],
        };
        let written_result = call.result.as_ref().map(&mut operand).transpose()?;
        let mut returns = match &call.condition {
            Some((comparison, compared)) => match operand(compared)? {
                (ArgumentPattern::Number(number), _) => Some((*comparison, number)),
                (_, place) => {
                    return Err(Problem::WrongOperand { place: "a comparison", needs: "an integer" }.at(place));
                }
            },
            None => None,
        };
        let mut result = None;
        match written_result {
            Some((ArgumentPattern::Variable(variable), _)) => result = Some(variable),
            Some((ArgumentPattern::Number(number), _)) if returns.is_none() => returns = Some((Comparison::Eq, number)),
            Some((ArgumentPattern::Number(_), place)) => {
                return Err(Problem::WrongOperand { place: "a compared result", needs: "a variable or `_`" }.at(place));
            }
            Some((ArgumentPattern::Any | ArgumentPattern::Rest, _)) | None => {}
            Some((_, place)) => {
                return Err(Problem::WrongOperand { place: "a result", needs: "a variable or `_`" }.at(place));
            }
        }
        Ok(Formula::Atom(Atom::Call(CallPattern {
            operation: call.operation,
            name: call.name.clone(),
            receiver,
            args,
            result,
            returns,
        })))
    }

    fn operand(&mut self, operand: &Operand, frame: Frame<'a, '_>) -> Result<(ArgumentPattern, Place), SpecError> {
        let place = self.place(frame, operand.span);
        let pattern = match &operand.value {
            OperandKind::Any => ArgumentPattern::Any,
            OperandKind::Rest => ArgumentPattern::Rest,
            OperandKind::Integer(value) => ArgumentPattern::Number(Number::Literal(*value)),
            OperandKind::Bits(bits) => ArgumentPattern::Bits(*bits),
            OperandKind::Variable(name) => match frame.arguments.get(name.as_str()) {
                Some(argument) => {
                    self.spend(argument.1.span.len() / Budget::BYTES_PER_TERM)?;
                    return Ok(argument.clone());
                }
                None => ArgumentPattern::Variable(self.variable(name, place.clone())?),
            },
            OperandKind::Element(name, index, condition) => {
                let condition = condition
                    .as_ref()
                    .map(|(how, to)| Ok::<_, SpecError>((*how, self.number(to, frame.scope)?)))
                    .transpose()?;
                let whole = Operand { value: OperandKind::Variable(name.clone()), span: operand.span };
                match self.operand(&whole, frame)? {
                    (ArgumentPattern::Variable(variable), _) => ArgumentPattern::Element(variable, *index, condition),
                    (ArgumentPattern::Any, _) if condition.is_none() => ArgumentPattern::Any,
                    (_, given) => {
                        let problem = Problem::WrongOperand { place: "an element", needs: "a variable" };
                        return Err(problem.at(given).related(place, "used here"));
                    }
                }
            }
            OperandKind::Global(name) => {
                self.constants.entry(name.clone()).or_insert_with(|| place.clone());
                ArgumentPattern::Global(name.clone())
            }
            OperandKind::AddressOf(name) => ArgumentPattern::AddressOf(name.clone()),
            OperandKind::Named(name) => match self.names.constant(frame.scope.file, name, operand.span)? {
                Some(value) => ArgumentPattern::Number(Number::Literal(value)),
                None => {
                    self.constants.entry(name.clone()).or_insert_with(|| place.clone());
                    ArgumentPattern::Number(Number::Named(name.clone()))
                }
            },
        };
        Ok((pattern, place))
    }

    fn place(&self, frame: Frame, span: Span) -> Place {
        self.names.place(frame.scope.file, span)
    }
}

/// The terms that a form adds, its parts aside.
fn cost(formula: &Expr) -> usize {
    match formula.value {
        ExprKind::Call(_) | ExprKind::From(_) | ExprKind::Beside(..) | ExprKind::Reference(..) => {
            1 + formula.value.operands().len() + formula.span.len() / Budget::BYTES_PER_TERM
        }
        _ => 1,
    }
}

fn escapes((handle, place): &(ArgumentPattern, Place)) -> Result<Formula, SpecError> {
    match handle {
        ArgumentPattern::Variable(variable) => Ok(Formula::Atom(Atom::Escapes(*variable))),
        _ => Err(Problem::WrongOperand { place: "`escapes`", needs: "a variable" }.at(place.clone())),
    }
}

fn provenance(
    kind: Provenance,
    object: (ArgumentPattern, Place),
    calls: Formula,
    place: Place,
) -> Result<Formula, SpecError> {
    const BOTH: &str = "`made_by` or `used_by`";
    let wrong = |needs, place| Problem::WrongOperand { place: BOTH, needs }.at(place);
    let ArgumentPattern::Variable(variable) = object.0 else { return Err(wrong("a variable", object.1)) };
    let calls = calls.into_named_calls().filter(|calls| calls.iter().all(|call| call.operation == Operation::Call));
    let mut calls = calls.ok_or_else(|| Problem::NotNamedCalls(BOTH).at(place.clone()))?;
    for call in &mut calls {
        if kind == Provenance::MadeBy && !call.has_variable() {
            call.result = Some(variable);
        }
        if !call.has_variable() || call.variables().any(|own| own != variable) {
            return Err(wrong("calls that have its variable, and no other", place));
        }
    }
    Ok(if calls.is_empty() { Formula::Constant(false) } else { Formula::Atom(Atom::Provenance(kind, variable, calls)) })
}

fn prefix(operator: Prefix, operand: Formula) -> Formula {
    match operator {
        Prefix::Not => Formula::Not(operand.into()),
        Prefix::Next(quantifier) => Formula::Next(quantifier, operand.into()),
        Prefix::Finally(quantifier) => Formula::Finally(quantifier, operand.into()),
        Prefix::Globally(quantifier) => Formula::Globally(quantifier, operand.into()),
    }
}

fn infix(operator: Infix, left: Formula, right: Formula) -> Formula {
    match operator {
        Infix::Implies => Formula::any([Formula::Not(left.into()), right]),
        Infix::Until(quantifier) => Formula::Until(quantifier, left.into(), right.into()),
        Infix::WeakUntil(quantifier) => Formula::WeakUntil(quantifier, left.into(), right.into()),
    }
}
