//! Builds the [`Declaration`]s of one `declare` statement.

use super::ast::{self, Claim, Expr, Name, Operand, Predicate};
use super::declaration::{Answer, Context, Declaration, Effect, Fact, Registration};
use super::error::{Problem, SpecError};
use super::expand::{Expander, Scope, Stop};
use super::limits::Budget;
use super::names::Names;
use super::rule::{ArgumentPattern, CallPattern, Number, Operation, Origin, Variable};
use super::source::{Place, Span, Spanned};

/// What `written` declares in `scope`.
pub fn declarations<'a>(
    written: &'a Spanned<Claim>,
    scope: Scope<'a>,
    names: &'a Names<'a>,
    budget: &'a mut Budget,
) -> Result<Vec<Declaration>, Stop> {
    let place = names.place(scope.file, written.span);
    let mut builder = Builder { expander: Expander::new(names, budget, place.clone()), scope, names };
    let facts = match &written.value {
        Claim::Event(subject, predicate) => builder.event(subject, predicate)?,
        Claim::Read(field, mask, predicate) => {
            let (mask, effects) = (builder.number(mask)?, builder.effects(predicate)?);
            effects.into_iter().map(|effect| Fact::Read(field.clone(), mask.clone(), effect)).collect()
        }
        Claim::Runs(ways, context) => {
            builder.expander.spend(ways.len() * (1 + context.0.len() / Budget::BYTES_PER_TERM))?;
            ways.iter().map(|way| Fact::Runs(way.clone(), context.clone())).collect()
        }
    };
    let Expander { variables, constants, .. } = builder.expander;
    let declaration = |fact| {
        // One alternative's constant must not take the others with it where the program lacks it.
        let named = numbers(&fact).into_iter().filter_map(|number| match number {
            Number::Named(name) => Some((name.clone(), constants.get(name)?.clone())),
            Number::Literal(_) => None,
        });
        let origin = Origin { place: Some(place.clone()), constants: named.collect(), candidate: None };
        Declaration { fact, variables: variables.keys().cloned().collect(), origin }
    };
    Ok(facts.into_iter().map(declaration).collect())
}

struct Builder<'a> {
    expander: Expander<'a>,
    scope: Scope<'a>,
    names: &'a Names<'a>,
}

impl<'a> Builder<'a> {
    fn event(&mut self, subject: &'a Expr, predicate: &'a Predicate) -> Result<Vec<Fact>, Stop> {
        let (calls, place) = (self.calls(subject)?, self.place(subject.span));
        if calls.is_empty() {
            return Ok(Vec::new());
        }
        if calls.iter().any(|call| call.result.is_some() || call.returns.is_some()) {
            return Err(Problem::Undeclarable("a call with `returns`").at(place).into());
        }
        self.expander.root_done = true;
        if let Some((name, mention, _)) = self.expander.unbound_by(&calls.iter().collect::<Vec<_>>()) {
            return Err(Problem::NotDeclared(name).at(mention).into());
        }
        if let Predicate::Registers(function, context) = predicate {
            let function = self.variable(function)?;
            let fact = |call| Ok(Fact::Runs(registration(call, function, &place)?, context.clone()));
            return calls.into_iter().map(fact).collect();
        }
        reject_stores(&calls, &place)?;
        let before = self.expander.spent();
        let effects = self.effects(predicate)?;
        // Each call gets a copy of each effect.
        self.expander.spend((self.expander.spent() - before) * calls.len() + before * effects.len())?;
        Ok(calls.iter().flat_map(|call| effects.iter().map(|it| Fact::Call(call.clone(), it.clone()))).collect())
    }

    fn effects(&mut self, predicate: &'a Predicate) -> Result<Vec<Effect>, Stop> {
        Ok(vec![match predicate {
            Predicate::Plain(effect) => effect.clone(),
            Predicate::Frees(pointer) => Effect::Frees(self.variable(pointer)?),
            Predicate::ExitsWith(status) => Effect::ExitsWith(self.variable(status)?),
            Predicate::Calls(function) => Effect::Calls(self.variable(function)?),
            Predicate::OneOf(values) => {
                Effect::ReturnsOneOf(values.iter().map(|value| self.number(value)).collect::<Result<_, _>>()?)
            }
            Predicate::In(comparison, value, contexts) => {
                let value = self.number(value)?;
                let effect = |context: &Context| Effect::ReturnsIn(*comparison, value.clone(), context.clone());
                return Ok(contexts.iter().map(effect).collect());
            }
            Predicate::Between(answer, open, close) => Effect::ReturnsBetween {
                answer: self.answer(answer)?,
                open: self.half(open)?,
                close: self.half(close)?,
            },
            Predicate::Registers(..) => return Ok(Vec::new()),
        }])
    }

    fn answer(&mut self, written: &'a ast::Answer) -> Result<Answer, Stop> {
        match written {
            ast::Answer::Compares(comparison, value) => Ok(Answer::Compares(*comparison, self.number(value)?)),
            ast::Answer::ResultOf(call) => match <[_; 1]>::try_from(self.half(call)?) {
                Ok([call]) => Ok(Answer::ResultOf(call)),
                Err(_) => Err(Problem::WrongOperand { place: "`returns`", needs: "one call" }
                    .at(self.place(call.span))
                    .into()),
            },
        }
    }

    fn half(&mut self, written: &'a Expr) -> Result<Vec<CallPattern>, Stop> {
        let calls = self.calls(written)?;
        reject_stores(&calls, &self.place(written.span))?;
        Ok(calls)
    }

    fn calls(&mut self, written: &'a Expr) -> Result<Vec<CallPattern>, Stop> {
        let place = self.place(written.span);
        let calls = self.expander.formula(written, self.scope)?.into_named_calls();
        let calls = calls.ok_or_else(|| Problem::NotNamedCalls("a declaration").at(place.clone()))?;
        if calls.iter().flat_map(CallPattern::operands).any(ArgumentPattern::reads_memory) {
            return Err(Problem::Undeclarable("a call with `global`, `&` or `[]` in it").at(place).into());
        }
        Ok(calls)
    }

    fn variable(&mut self, name: &Name) -> Result<Variable, SpecError> {
        let index = self.expander.variables.get_index_of(&name.value);
        index.map(Variable).ok_or_else(|| Problem::NotDeclared(name.value.clone()).at(self.place(name.span)))
    }

    fn number(&mut self, written: &Operand) -> Result<Number, SpecError> {
        self.expander.number(written, self.scope)
    }

    fn place(&self, span: Span) -> Place {
        self.names.place(self.scope.file, span)
    }
}

fn registration(call: CallPattern, function: Variable, place: &Place) -> Result<Registration, SpecError> {
    match (call.operation, &call.receiver, &call.name) {
        (Operation::Call, ..) => Ok(Registration::Argument(call, function)),
        (Operation::Store, Some(ArgumentPattern::Any), Some(field)) => Ok(Registration::Field(field.clone())),
        (Operation::Store, ..) => {
            Err(Problem::WrongOperand { place: "`registers`", needs: "a store of the form `_->FIELD = $f`" }
                .at(place.clone()))
        }
    }
}

fn reject_stores(calls: &[CallPattern], place: &Place) -> Result<(), SpecError> {
    if calls.iter().any(|call| call.operation == Operation::Store) {
        return Err(Problem::Undeclarable("a store").at(place.clone()).help("only `registers` can follow a store"));
    }
    Ok(())
}

fn numbers(fact: &Fact) -> Vec<&Number> {
    let (mut numbers, effect): (Vec<&Number>, _) = match fact {
        Fact::Call(call, effect) => (call.numbers().collect(), Some(effect)),
        Fact::Read(_, mask, effect) => (vec![mask], Some(effect)),
        Fact::Runs(Registration::Argument(call, _), _) => (call.numbers().collect(), None),
        Fact::Runs(..) => return Vec::new(),
    };
    match effect {
        Some(Effect::ReturnsIn(_, number, _)) => numbers.push(number),
        Some(Effect::ReturnsOneOf(values)) => numbers.extend(values),
        Some(Effect::ReturnsBetween { answer, open, close }) => {
            numbers.extend(open.iter().chain(close).flat_map(CallPattern::numbers));
            match answer {
                Answer::Compares(_, number) => numbers.push(number),
                Answer::ResultOf(call) => numbers.extend(call.numbers()),
            }
        }
        _ => {}
    }
    numbers
}
