//! Turns the states in which a function ends into a few [`Outcome`]s.
//!
//! A caller is walked once for each, so their number is kept small: where there are too many, first the writes that
//! vary on their own are forgotten, then all writes, then all of the result but its sign.

use super::outcome::{Clobbered, Write, any_of};
use super::state::{Slot, State};
use super::walk::{Frame, Step, Walker};
use super::{Effect, Ending, Exhausted, Leaf, Outcome, Watch};
use crate::assume::Assumption;
use crate::bdd::{Diagram, Path, Set, Var, balanced};
use crate::ir::{BlockId, Scalar};
use crate::plan::{Plan, Precision};
use crate::program::{Class, ClassSet, Input};
use crate::values::{Cell, Doubt, Guarded, Id, Kind, Object, Range, Term, Test, Value};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::rc::Rc;
use std::sync::Arc;

/// With more effects than this, detail is given up. Like the next two, it is given for each precision.
const EFFECT_LIMIT: [usize; 3] = [4, 6, 12];
/// The most writes in one effect.
const WRITE_LIMIT: [usize; 3] = [0, 8, 32];
/// The most values that are tested, and the most questions to a caller, in one condition.
const TEST_LIMIT: [usize; 3] = [4, 6, 16];
/// How many more tests than values a condition may have.
const SWITCH_TESTS: usize = 32;
/// The most effects that one is split into by writes that vary on their own.
const SPLIT_LIMIT: usize = 6;
/// Likewise by writes that cannot be forgotten, such as those of a watched object. Beyond that, the walk gives up.
const NEEDED_SPLIT_LIMIT: usize = 1024;
/// A walk that explains keeps up to this many paths apart, so that each is held against the callers by itself.
const SEPARATE_PATHS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    Signs,
    Results,
    DecidedWrites,
    AllWrites,
}

#[derive(Default)]
struct Group {
    paths: Vec<Path>,
    returns: Vec<BlockId>,
}

/// What a caller has to learn of a function's writes.
struct Outputs<'a> {
    plan: &'a Plan<'a>,
    /// The out-parameters.
    arguments: Vec<usize>,
    /// Whether the walk has seen every store through them.
    are_followed: bool,
    /// Whether one may tell the caller which object the function has taken.
    may_name_object: bool,
    /// The pointers to the objects that it may have taken. Wherever it puts one, the caller may find it.
    objects: IndexSet<Term>,
    /// Whether a cell that is always overwritten must be seen to lose its handle.
    replaces_handles: bool,
}

type Groups = IndexMap<(Effect, usize), Group, FxBuildHasher>;
type Renaming = IndexSet<Id, FxBuildHasher>;

impl<'a> Walker<'a> {
    /// The ways in which the walk of `frame` has ended. Without `effects`, results and writes are left out.
    pub fn leaves(&mut self, mut frame: Frame<'a>, effects: bool) -> Step<Vec<Leaf>> {
        let returns = std::mem::take(&mut frame.returns).into_iter().map(|(block, state)| (Some(block), state));
        let mut ends: Vec<_> = returns.chain(frame.throws.drain(..).map(|state| (None, state))).collect();
        ends.iter_mut().for_each(|(_, state)| state.memory.drop_frame(frame.run));
        let mut all = Vec::new();
        let params = frame.function.params.iter().zip(0..);
        let outputs = Outputs {
            plan: self.plan,
            arguments: params.filter(|(param, _)| frame.flow.is_out_parameter(**param)).map(|(_, at)| at).collect(),
            are_followed: self.follows_out_parameters(),
            may_name_object: self.plan.looks_back() && self.plan.has_half(frame.id),
            objects: std::mem::take(&mut self.met),
            replaces_handles: self.plan.forbids_reuse(),
        };
        for (_, state) in
            ends.iter_mut().filter(|_| outputs.may_name_object && self.policy.precision != Precision::Exact)
        {
            self.spell_out_nulls(state);
        }
        let details = [Detail::AllWrites, Detail::DecidedWrites, Detail::Results, Detail::Signs];
        for &detail in &details[self.by_precision([2, 1, 0])..] {
            all.clear();
            for (block, state) in &ends {
                let found = self.effects(&outputs, state, block.is_none(), Some(detail).filter(|_| effects))?;
                self.spend(found.len() as u64)?;
                all.extend(found.into_iter().map(|(path, effect)| (path, effect, *block)));
            }
            if !effects
                || all.iter().map(|(_, effect, _)| effect).collect::<IndexSet<_>>().len()
                    <= self.by_precision(EFFECT_LIMIT)
            {
                break;
            }
        }
        all.iter_mut().for_each(|(_, effect, _)| self.settle_ended_thread(effect));
        all.extend(self.finished.drain(..).map(|(path, effect)| (path, effect, None)));
        let apart = self.log.is_some() && all.len() <= SEPARATE_PATHS;
        let mut groups = Groups::default();
        for (index, (path, effect, block)) in all.into_iter().enumerate() {
            let group = groups.entry((effect, if apart { index } else { 0 })).or_default();
            group.paths.push(path);
            group.returns.extend(block);
        }
        let mut merged = IndexMap::<(Effect, usize), (Vec<Diagram<Test>>, Group), FxBuildHasher>::default();
        for ((effect, index), group) in groups {
            let mut renaming = Renaming::default();
            let effect = renamed(&effect, &mut renaming);
            let (conditions, all) = merged.entry((effect, index)).or_default();
            conditions.push(self.condition(&group.paths, &renaming));
            all.paths.extend(group.paths);
            all.returns.extend(group.returns);
        }
        self.spend(0)?;
        let log = Rc::new(self.log.take().unwrap_or_default());
        let leaves = merged.into_iter().map(|((effect, _), (conditions, Group { paths, returns }))| Leaf {
            outcome: Outcome { effect, when: either(conditions) },
            paths,
            returns,
            log: log.clone(),
        });
        Ok(leaves.filter(|leaf| leaf.outcome.when.root != 0).collect())
    }

    /// Writes as null each pointer that is handed out where a test has found it so. The test itself may be dropped.
    fn spell_out_nulls(&self, state: &mut State) {
        let is_handed_out = |slot: &Slot| match slot {
            Slot::Register(_) => true,
            Slot::Memory(address) => {
                matches!(address.kind(), Kind::Input(..)) && slot.cell(state).is_some_and(|cell| cell.written)
            }
        };
        let handed_out: Vec<_> = state.slots().into_iter().filter(|(slot, _)| is_handed_out(slot)).collect();
        for (slot, value) in handed_out {
            let is_null = |term: &Term| match term.range().is_of_pointer() {
                true => self.room.space.must_be_zero(term),
                false => Set::NONE,
            };
            let terms = Guarded::select(&value.terms.test(is_null), &Guarded::One(Term::int(0)), &value.terms);
            state.set(&slot, Value { terms: terms.on(&state.path), ..value });
        }
    }

    /// Splits one final state into paths that each have a single effect.
    fn effects(
        &mut self,
        outputs: &Outputs<'_>,
        state: &State,
        thrown: bool,
        detail: Option<Detail>,
    ) -> Step<Vec<(Path, Effect)>> {
        let value =
            if thrown { state.exception.as_ref() } else { state.register(State::RESULT).filter(|_| detail.is_some()) };
        let (mut all, is_summary, most) = (Vec::new(), self.start.is_none(), self.by_precision(WRITE_LIMIT));
        for (guard, watch) in state.watch.iter().filter(|(_, watch)| is_summary || watch.open().is_some()) {
            let Some(path) = state.path.and(&guard) else { continue };
            let binding = watch.binding().unwrap_or_default();
            let is_bound = |term: &Term| binding.iter().any(|handle| term.carries(handle));
            let mut add = |path: Path, term: Option<Term>| -> Step {
                let unknown = || Term::unknown(Id::default(), Scalar::Pointer);
                let ending = if thrown { Ending::Threw(term.unwrap_or_else(unknown)) } else { Ending::Returned(term) };
                let effect = Effect::new(ending, watch.clone());
                match detail {
                    Some(detail) => all.extend(with_writes(state, (path, effect), (detail, most), &is_bound, outputs)?),
                    None => all.push((path, effect)),
                }
                Ok(())
            };
            let Some(value) = value else {
                add(path, None)?;
                continue;
            };
            let coarse = |term: &Term| {
                // The caller will ask whether this is the object that it meets later.
                let may_be_bound =
                    self.inquiry.may_make_object && matches!(term.kind(), Kind::Unknown(..) | Kind::Lost(..));
                if detail == Some(Detail::Signs) && !is_bound(term) && !may_be_bound {
                    self.room.space.by_sign(term, Id::default().then("sign"))
                } else {
                    Guarded::One(term.clone())
                }
            };
            for (guard, term) in value.terms.flat_map(coarse).iter() {
                path.and(&guard).into_iter().try_for_each(|path| add(path, Some(term.clone())))?;
            }
        }
        Ok(all)
    }

    /// What the inputs, and the values named in `renaming`, must be for one of `paths` to be taken.
    fn condition(&mut self, paths: &[Path], renaming: &Renaming) -> Diagram<Test> {
        let (space, mut is_presumed) = (&*self.room.space, false);
        let exported = |var: Var| {
            let test = space.origin(var).filter(|test| !self.replaced.contains(test.term()))?;
            Some(test.of(test.term().renamed(&mut |id| renaming.get_index_of(&id).map(canonical))?))
        };
        let is_question = |var: Var| space.origin(var).is_some_and(|test| test.term().is_deferred());
        let path = balanced(paths, &|a, b| a.join(b).0).unwrap_or_default();
        let mut set = path.exists(|var| !is_question(var) && exported(var).is_none());
        let (questions, mut tests): (Vec<Var>, Vec<Var>) = set.support().iter().partition(|&&var| is_question(var));
        // A question that cannot be put to a caller has its default answer.
        let (askable, mut unasked): (Vec<Var>, Vec<Var>) = questions.iter().partition(|&&var| exported(var).is_some());
        unasked.extend(askable.iter().skip(self.by_precision(TEST_LIMIT)));
        for &var in &unasked {
            is_presumed |= space.origin(var).is_some_and(|test| matches!(test.term().kind(), Kind::Same(..)));
            let answer = space.origin(var).and_then(Test::by_default) == Some(true);
            set = if answer { set.and(&Set::of(var)) } else { set.minus(&Set::of(var)) };
        }
        // A caller is sure to have the values that are handed out, so their tests are kept first; then the simplest.
        tests.sort_by_key(|&var| space.origin(var).map(|test| (!test.term().has_inner(), test.term().size())));
        // One case of a `switch` takes several tests of its value.
        let (most, mut values, mut count) = (self.by_precision(TEST_LIMIT), IndexSet::new(), 0);
        for var in tests {
            let is_kept = values.insert_full(space.origin(var).map(Test::term)).0 < most && count < most + SWITCH_TESTS;
            count += usize::from(is_kept);
            unasked.extend((!is_kept).then_some(var));
        }
        unasked.sort_unstable();
        set = set.exists(|var| unasked.binary_search(&var).is_ok());
        let condition = set.diagram().map(|&var| exported(var).expect("all other variables are quantified away"));
        if is_presumed {
            self.rely_on(Assumption::ObjectsDiffer);
        }
        condition
    }
}

/// Adds the writes of `state` to an effect, which splits it where they differ between NESTs.
fn with_writes(
    state: &State,
    mut start: (Path, Effect),
    (detail, most): (Detail, usize),
    is_bound: &impl Fn(&Term) -> bool,
    outputs: &Outputs<'_>,
) -> Step<Vec<(Path, Effect)>> {
    let visible = |address: &Term| !matches!(address.object(), Some(Object::Local(..)));
    let mut cells: Vec<(Term, &Cell)> =
        state.memory.cells().filter(|(address, cell)| cell.written && visible(address)).collect();
    let holds_bound = |cell: &Cell| cell.value.terms.items().any(is_bound);
    let holds_numbers = |cell: &Cell| cell.value.terms.items().any(Term::is_closed);
    cells.sort_by_key(|(address, cell)| {
        (!holds_bound(cell), !holds_numbers(cell), address.has_inner(), cell.value.terms.len())
    });
    start.1.fills = state.memory.fills().filter(|filled| visible(&filled.start) && !filled.start.has_inner()).collect();
    let start_watch = start.1.watch.clone();
    let (mut all, mut forgotten) = (vec![start], ClassSet::new());
    for (index, (address, cell)) in cells.into_iter().enumerate() {
        let is_out =
            matches!(address.kind(), Kind::Input(Input::Argument(index), _) if outputs.arguments.contains(index));
        let is_object = |term: &Term| term.as_int().is_none() && outputs.objects.contains(term.identity().anchor());
        let names_object = outputs.may_name_object
            && cell.scalar == Scalar::Pointer
            && (is_out || !address.has_inner() && cell.value.terms.items().any(is_object));
        let needed = holds_bound(cell)
            || names_object
            || outputs.plan.may_hold_object(cell.class) && !address.has_inner() && cell.value.terms.len() <= 2
            || start_watch.was_read_from(&address)
            || is_flag(&address, cell) && most > 0;
        let (scalar, class, exposure) = (cell.scalar, cell.class, cell.exposure.at(Default::default()));
        let write = |value: Term| Write { address: address.clone(), value, scalar, class, exposure };
        if !needed && (index >= most || detail < Detail::DecidedWrites) {
            forgotten.insert(cell.class.0);
            continue;
        }
        let mut room = if needed {
            usize::MAX
        } else if detail == Detail::AllWrites {
            SPLIT_LIMIT.saturating_sub(all.len())
        } else {
            0
        };
        for (path, mut effect) in std::mem::take(&mut all) {
            let parts: Vec<(Path, &Term)> =
                cell.value.terms.iter().filter_map(|(guard, term)| Some((path.and(&guard)?, term))).collect();
            if parts.len() > room.saturating_add(1) {
                let old = Term::new(Kind::Initial(address.clone(), cell.scalar, cell.class));
                let id = Id::default().then(&address);
                let may_stay = !outputs.replaces_handles || parts.iter().any(|(_, term)| term.identity() == old);
                let lost = || Term::new(Kind::Lost(id, Range::of(cell.scalar)));
                effect.writes.push(write(if may_stay { old.stale(id, cell.scalar, Doubt::Real) } else { lost() }));
                all.push((path, effect));
                continue;
            }
            room -= parts.len().saturating_sub(1);
            for (path, term) in parts {
                let mut effect = effect.clone();
                let unchanged = matches!(term.kind(), Kind::Initial(own, ..) if *own == address);
                // To the caller, a variable that it has handed over is in doubt unless it is written.
                let is_in_doubt = is_out && outputs.are_followed && state.memory.clobbered.contains(Class::INDIRECT.0);
                effect.writes.extend((!unchanged || is_in_doubt).then(|| write(term.clone())));
                all.push((path, effect));
            }
        }
        if all.len() > NEEDED_SPLIT_LIMIT {
            return Err(Exhausted::Diagram);
        }
    }
    let clobbered = if forgotten.is_empty() {
        state.memory.clobbered.clone()
    } else {
        Arc::new(forgotten | &*state.memory.clobbered)
    };
    all.iter_mut().for_each(|(_, effect)| effect.clobbered = Clobbered(clobbered.clone()));
    Ok(all)
}

/// Numbers the values that arose in the function by where they stand, so that like effects become equal.
fn renamed(effect: &Effect, renaming: &mut Renaming) -> Effect {
    let mut rename = |term: &Term| {
        term.renamed(&mut |id| Some(canonical(renaming.insert_full(id).0))).unwrap_or_else(|| term.clone())
    };
    let ending = match &effect.ending {
        Ending::Returned(result) => Ending::Returned(result.as_ref().map(&mut rename)),
        Ending::Threw(thrown) => Ending::Threw(rename(thrown)),
        other => other.clone(),
    };
    let watch: Watch =
        effect.watch.with_binding(effect.watch.binding().unwrap_or_default().iter().map(&mut rename).collect());
    let writes = effect.writes.iter().map(|write| Write {
        address: rename(&write.address),
        value: rename(&write.value),
        ..write.clone()
    });
    Effect { ending, watch, writes: writes.collect(), ..effect.clone() }
}

pub(super) fn canonical(index: usize) -> Id {
    Id::default().then(("exported", index))
}

/// Whether a cell is an out-parameter that is only given a few numbers, as one is that says whether a lock is held.
fn is_flag(address: &Term, cell: &Cell) -> bool {
    let is_known = |term: &Term| {
        term.as_int().is_some() || matches!(term.identity().kind(), Kind::Initial(own, ..) if own == address)
    };
    matches!(address.kind(), Kind::Input(Input::Argument(_), _))
        && cell.class == Class::INDIRECT
        && cell.value.terms.len() <= 3
        && cell.value.terms.items().all(is_known)
}

/// The disjunction of conditions.
fn either(mut conditions: Vec<Diagram<Test>>) -> Diagram<Test> {
    if conditions.len() == 1 { conditions.swap_remove(0) } else { any_of(&conditions, |_| true) }
}
