//! Puts a callee's [`Outcome`]s into the caller's terms, and applies them.

use super::calls::Invocation;
use super::state::State;
use super::walk::{Frame, Reading, Walker};
use super::{Effect, Ending, Outcome};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::Scalar;
use crate::program::Input;
use crate::values::{Cell, Guarded, Kind, Memory, Object, Term, Test, Value};
use rustc_hash::FxHashMap;

/// With this many combinations of answers, further questions that depend on the path are answered with no.
const ANSWER_LIMIT: usize = 16;

/// An outcome in the caller's terms.
pub(super) struct Imported {
    pub when: Set,
    pub binding: Guarded<Vec<Term>>,
    /// The result, or the exception.
    value: Option<Value>,
    /// The start of each range that it fills.
    fills: Vec<Value>,
    writes: Vec<(Value, Cell)>,
}

/// What the callee's inputs stand for.
struct Substitution<'s, 'a> {
    frame: &'s Frame<'a>,
    call: &'s Invocation<'a>,
    bound: &'s [Term],
    memory: &'s mut Memory,
    known: FxHashMap<Term, Value>,
    /// Likewise for the terms that name objects.
    objects: FxHashMap<Term, Value>,
}

impl<'s, 'a> Substitution<'s, 'a> {
    fn new(frame: &'s Frame<'a>, call: &'s Invocation<'a>, bound: &'s [Term], memory: &'s mut Memory) -> Self {
        Self { frame, call, bound, memory, known: FxHashMap::default(), objects: FxHashMap::default() }
    }
}

impl<'a> Walker<'a> {
    /// Reads all that `outcomes` mention from `state`, which is the state at the call. `bound` is the watch's binding.
    pub fn import(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        state: &mut State,
        outcomes: &[Outcome],
        bound: &[Term],
    ) -> Vec<Imported> {
        let mut with = Substitution::new(frame, call, bound, &mut state.memory);
        outcomes.iter().map(|outcome| self.import_one(&mut with, outcome)).collect()
    }

    /// The questions of a callee that are true, in each NEST.
    pub fn answer(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        state: &mut State,
        questions: &[Term],
        bound: &[Term],
    ) -> Guarded<Vec<Term>> {
        let mut with = Substitution::new(frame, call, bound, &mut state.memory);
        questions.iter().fold(Guarded::One(Vec::new()), |all, question| {
            let yes = self.substitute(&mut with, question).terms.test(|term| Set::constant(term.as_int() == Some(1)));
            match all.len() < ANSWER_LIMIT && !yes.is_none() {
                true => {
                    Guarded::select(&yes, &all.map(|known| known.iter().chain([question]).cloned().collect()), &all)
                }
                false if yes.is_all() => all.map(|known| known.iter().chain([question]).cloned().collect()),
                false if yes.is_none() => all,
                false => {
                    self.rely_on(Assumption::ObjectsDiffer);
                    all
                }
            }
        })
    }

    pub fn apply_writes(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        effect: &Effect,
        imported: &Imported,
        state: &mut State,
    ) {
        self.here = call.id;
        self.pass_call(frame, call.site, state);
        let id = self.next_id();
        for (address, filled) in imported.fills.iter().zip(&effect.fills) {
            self.fill(&mut state.memory, address, filled.size, filled.is_zero);
        }
        // This ends the zeros if any write was left out.
        self.clobber(call, &effect.clobbered.0, &call.handed(), id, state);
        for (address, cell) in &imported.writes {
            self.store(&mut state.memory, address, cell);
        }
    }

    /// Ends the call as `ending` says. Gives the state if it returns.
    pub fn leave(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        ending: &Ending,
        imported: &Imported,
        mut state: State,
    ) -> Option<State> {
        match ending {
            Ending::Returned(_) => {
                self.deliver(frame, call.call, &mut state, imported.value.clone());
                return Some(state);
            }
            Ending::Threw(_) => {
                state.exception = imported.value.clone();
                self.unwind(frame, call.call.unwind, state);
            }
            Ending::Settled(truths) => self.settle(state.path, truths.clone()),
            Ending::Halted | Ending::Entered => self.halt(&state),
        }
        None
    }

    fn import_one(&mut self, with: &mut Substitution<'_, 'a>, Outcome { effect, when }: &Outcome) -> Imported {
        let when = when.compose(|test| {
            let value = self.substitute(with, test.term());
            let is_null_test = matches!(test, Test::Equals(_, 0)) && is_pointer(with.call, test.term());
            value.terms.test(|term| match is_null_test && term.is_counted_from_another() {
                true => Set::NONE,
                false => self.room.space.holds(&test.of(term.clone())),
            })
        });
        let objects = effect.watch.binding().unwrap_or_default().iter();
        let binding: Vec<_> =
            objects.map(|own| self.substitute_object(with, own).terms.map(|term| self.named_by(term))).collect();
        let place = with.call.call.place;
        let mut term = |term: &Term| self.substitute(with, term);
        let value = match &effect.ending {
            Ending::Returned(Some(own)) | Ending::Threw(own) => Some(term(own)),
            _ => None,
        };
        let fills = effect.fills.iter().map(|filled| term(&filled.start)).collect();
        let writes = effect.writes.iter().map(|write| {
            let (address, cell) = (term(&write.address), Cell::assigned(term(&write.value), write.scalar, write.class));
            (address, Cell { exposure: write.exposure.at(place), ..cell })
        });
        Imported { when, binding: Guarded::product(&binding), value, fills, writes: writes.collect() }
    }

    /// An object is named by the cell that it was read from, whatever was put there out of sight. So a cell in a block
    /// of zeros must keep its name.
    fn substitute_object(&mut self, with: &mut Substitution<'_, 'a>, term: &Term) -> Value {
        std::mem::swap(&mut with.known, &mut with.objects);
        let object = self.reading_as(Reading::Naming, |walker| walker.substitute(with, term));
        std::mem::swap(&mut with.known, &mut with.objects);
        object
    }

    fn substitute(&mut self, with: &mut Substitution<'_, 'a>, term: &Term) -> Value {
        if term.is_closed() {
            return term.clone().into();
        }
        if let Some(known) = with.known.get(term) {
            return known.clone();
        }
        let of_child = if matches!(term.kind(), Kind::Same(..)) { Self::substitute_object } else { Self::substitute };
        let children: Vec<Value> = term.kind().children().map(|child| of_child(self, with, child)).collect();
        let value = match term.kind() {
            Kind::Input(Input::InTry, _) => Value::truth(&self.in_try(with.frame, with.call.call)),
            Kind::Input(Input::Bound(index), _) => with.bound[*index].clone().into(),
            Kind::Input(input, range) => {
                let missing = || Term::new(Kind::Unknown(with.call.id.then(input), *range)).into();
                with.call.input(*input).cloned().unwrap_or_else(missing)
            }
            // The callee has made the block, and would have read a zero if it had been sure of one.
            Kind::Initial(cell, ..) if matches!(cell.object(), Some(Object::Zeroed(_))) => {
                children[0].map(|cell| term.with_children(vec![cell.clone()]))
            }
            Kind::Initial(_, scalar, class) if self.reading == Reading::Trusting => {
                let value = self.load(with.memory, &children[0], *scalar, *class);
                self.trusted(value)
            }
            Kind::Initial(_, scalar, class) => self.load(with.memory, &children[0], *scalar, *class),
            Kind::Table(_, family) => children[0].map(|holder| self.table_at(with.memory, &holder.identity(), *family)),
            Kind::Same(_, _, lenient) => {
                let (values, bound) = (&children[0].terms, &children[1].terms);
                Value::truth(&values.test(|value| bound.test(|bound| self.same(value, bound, *lenient, true))))
            }
            kind => {
                let own = match kind {
                    Kind::Unknown(id, range) if !self.is_start(with.call.site) => {
                        Term::new(Kind::Lost(with.call.id.then(id), *range))
                    }
                    _ => kind.own_id().map_or_else(|| term.clone(), |id| term.with_id(with.call.id.then(id))),
                };
                let terms = match Guarded::modest_product(children.iter().map(|child| &child.terms)) {
                    Some(combinations) => combinations.map(|all| own.with_children(all.clone())),
                    None => Guarded::One(Term::new(Kind::Lost(with.call.id.then(term), term.range_when_merged()))),
                };
                Value {
                    terms: self.room.space.bounded(terms),
                    computed: matches!(kind, Kind::Sum(..) | Kind::Op(..) | Kind::Wrap(..)),
                }
            }
        };
        with.known.insert(term.clone(), value.clone());
        value
    }
}

/// Whether a term of the callee is a pointer that it has read, or has been handed by `call`.
fn is_pointer(call: &Invocation<'_>, term: &Term) -> bool {
    match *term.kind() {
        Kind::Initial(_, scalar, _) => scalar == Scalar::Pointer,
        Kind::Input(Input::Argument(index), _) => call.call.args.get(index).is_some_and(|arg| arg.value.is_pointer()),
        _ => false,
    }
}
