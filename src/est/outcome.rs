//! An [`Outcome`]: one way in which a function can end, with its own choices quantified away.
//!
//! It is written in terms of the function's inputs and belongs to no BDD scope, so equal outcomes can share the work
//! that follows them.

use super::Watch;
use super::escapes::with_escapes;
use crate::assume::Exposure;
use crate::bdd::{Diagram, Scope, Set};
use crate::ctl::{Goal, Truths};
use crate::ir::Scalar;
use crate::plan::Plan;
use crate::program::{Class, ClassSet, Input};
use crate::values::{Filled, Id, Kind, Space, Term, Test};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// What a function does in some NESTs, and what its inputs must be for that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outcome {
    /// What it does.
    pub effect: Effect,
    /// The condition on the inputs, and on the values that the effect hands out.
    pub when: Diagram<Test>,
}

/// What a function does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    /// How it ends.
    pub ending: Ending,
    /// The state of the rule then.
    pub watch: Watch,
    /// The ranges that it overwrites as a whole, before `writes`.
    pub(super) fills: Vec<Filled>,
    pub(super) writes: Vec<Write>,
    pub(super) clobbered: Clobbered,
}

/// How a function ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    /// It need not: the formula is settled.
    Settled(Truths),
    /// It halts while the rule is not followed.
    Halted,
    /// It returns, with this result if that is a scalar.
    Returned(Option<Term>),
    /// An exception of this type leaves it.
    Threw(Term),
    /// A backward rule reaches its entry.
    Entered,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Write {
    pub address: Term,
    pub value: Term,
    pub scalar: Scalar,
    pub class: Class,
    /// What the cell has been exposed to since.
    pub exposure: Exposure,
}

/// The classes of which a function may write more than its [`Write`]s say.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Clobbered(pub Arc<ClassSet>);

impl Effect {
    /// An effect that writes nothing.
    pub fn new(ending: Ending, watch: Watch) -> Effect {
        Effect { ending, watch, fills: Vec::new(), writes: Vec::new(), clobbered: Clobbered::default() }
    }

    /// Whether no caller can name the bound objects: they arose in the function, and it hands none of them out. If
    /// callers keep `no_copies`, so it is for one that it has read from a cell and then overwritten.
    pub fn buries_objects(&self, no_copies: bool) -> bool {
        let (Ending::Returned(result), Some(binding @ [_, ..])) = (&self.ending, self.watch.binding()) else {
            return false;
        };
        let values = || self.writes.iter().map(|write| &write.value).chain(result);
        let is_buried = |object: &Term| match (object.anchor().kind(), object.anchor().kind().own_id()) {
            (Kind::Initial(cell, ..), _) => {
                let covers = |Filled { start, size, .. }: &Filled| {
                    cell.minus(start).as_int().is_some_and(|offset| (0..i128::from(*size)).contains(&offset))
                };
                no_copies
                    && (self.writes.iter().any(|write| write.address == *cell) || self.fills.iter().any(covers))
                    && values().all(|term| !term.carries(object))
            }
            (_, Some(id)) => {
                values().chain(self.writes.iter().map(|write| &write.address)).all(|term| !term.mentions(&[id]))
            }
            _ => false,
        };
        binding.iter().all(is_buried)
    }

    /// Whether it returns a bound object, or stores one where its caller can find it.
    pub fn hands_out_object(&self) -> bool {
        let result = if let Ending::Returned(result) = &self.ending { result.as_ref() } else { None };
        let mut values = self.writes.iter().map(|write| &write.value).chain(result);
        values.any(|value| self.watch.binding().unwrap_or_default().iter().any(|object| value.carries(object)))
    }

    /// The verdict if the path ends here.
    pub fn at_path_end(&self, plan: &Plan<'_>) -> Option<Truths> {
        let (open, result) = match (&self.ending, self.watch.open()) {
            (Ending::Settled(truths), _) => return Some(truths.clone()),
            (Ending::Returned(result), open) => (open?, result.as_ref()),
            (_, open) => (open?, None),
        };
        let kept = || self.writes.iter().map(|write| &write.value).chain(result);
        Some(plan.automaton.at_end(&with_escapes(plan, open, &|handle| kept().any(|term| term.carries(handle)))))
    }
}

impl Outcome {
    /// Whether it can come about when no caller makes two objects one, or opens a `try`.
    pub fn needs_no_caller(&self) -> bool {
        self.when.satisfiable(Test::by_default)
    }

    /// Whether a caller can rule it out.
    pub fn depends_on_caller(&self) -> bool {
        self.when.nodes.iter().any(|(test, ..)| test.term().has_input())
    }

    /// Whether it comes about only for some values of an argument.
    pub fn tests_arguments(&self) -> bool {
        self.when.nodes.iter().any(|(test, ..)| matches!(test.term().kind(), Kind::Input(Input::Argument(_), _)))
    }

    /// An outcome with the decisive verdict `truths`, which comes about just where one test has this result.
    pub fn of_test(test: &Test, result: bool, truths: Truths) -> Outcome {
        let when = Diagram { nodes: vec![(test.clone(), usize::from(!result), usize::from(result))], root: 2 };
        Outcome { effect: Effect::new(Ending::Settled(truths), Watch::Idle), when }
    }

    /// The outcome if the cell that `first` was read from has changed to any value before the function tested it.
    pub fn with_changed(&self, first: &Term) -> Outcome {
        let Kind::Initial(address, scalar, class) = first.kind() else { return self.clone() };
        let (value, mut effect) = (Term::unknown(Id::default().then(("changed", first)), *scalar), self.effect.clone());
        let when = self.when.map(|test| test.of(test.term().replaced(first, &value)));
        if effect.writes.iter().all(|write| write.address != *address) {
            let (address, exposure) = (address.clone(), Exposure::default());
            effect.writes.push(Write { address, value, scalar: *scalar, class: *class, exposure });
        }
        Outcome { effect, when }
    }

    /// An outcome with the decisive verdict `truths`, which comes about for the inputs that rule out `other`.
    pub fn unless(other: &Outcome, truths: Truths) -> Outcome {
        let on_inputs = any_of(std::slice::from_ref(&other.when), |test| !test.term().has_inner());
        Outcome { effect: Effect::new(Ending::Settled(truths), Watch::Idle), when: on_inputs.not() }
    }

    /// The outcome with nothing left by which a caller could tell it from another.
    pub fn disguised(&self) -> Outcome {
        let mut outcome = self.coarsened();
        if let Ending::Returned(result) = &mut outcome.effect.ending {
            *result = None;
        }
        outcome
    }

    /// The same outcome with another goal.
    pub fn asking(&self, goal: Goal) -> Outcome {
        let mut outcome = self.clone();
        if let Some(open) = self.effect.watch.open() {
            outcome.effect.watch = super::Open { goal, ..open.clone() }.into();
        }
        outcome
    }

    /// The outcome under any inputs, and with only the writes and tests of a bound object; more routes then share it.
    pub fn coarsened(&self) -> Outcome {
        let mut effect = self.effect.clone();
        let binding = self.effect.watch.binding().unwrap_or_default();
        let mut clobbered = ClassSet::clone(&effect.clobbered.0);
        effect.writes.retain(|write| {
            let kept = binding.iter().any(|handle| write.value.carries(handle))
                || self.effect.watch.was_read_from(&write.address);
            clobbered.extend((!kept).then_some(write.class.0));
            kept
        });
        effect.clobbered = Clobbered(Arc::new(clobbered));
        // That a new handle is valid is what tells it from the result of a failure.
        let is_of_handle = |test: &Test| !test.term().has_input() && binding.contains(test.term());
        Outcome { effect, when: any_of(std::slice::from_ref(&self.when), is_of_handle) }
    }
}

/// The disjunction of `conditions`, with the tests that are not `kept` left open.
pub(super) fn any_of(conditions: &[Diagram<Test>], kept: impl Fn(&Test) -> bool) -> Diagram<Test> {
    let (scope, mut space) = (Scope::enter(), Space::default());
    let sets: Vec<Set> = conditions.iter().map(|condition| condition.compose(|test| space.holds(test))).collect();
    let test_of = |var| space.origin(var).expect("each variable of the scope stands for a test");
    let any = Set::any(&sets).exists(|var| !kept(test_of(var)));
    if scope.usage().overflowed { Diagram::ALL } else { any.diagram().map(|&var| test_of(var).clone()) }
}

impl Eq for Clobbered {}

impl Hash for Clobbered {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.len().hash(hasher);
    }
}
