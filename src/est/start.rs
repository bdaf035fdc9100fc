//! Sets a walk going, and brings the rule into it: at the root, or at the call that the path returns to.

use super::arms::Opened;
use super::calls::Invocation;
use super::events::Node;
use super::log::Happening;
use super::state::State;
use super::walk::{Frame, Step, Walker};
use super::watch::Past;
use super::{
    Effect, Ending, Engine, Exhausted, Grounds, LargeCallees, Open, Policy, Purpose, Room, Start, Walk, Watch,
};
use crate::assume::{Assumption, Exposure, Hazard};
use crate::bdd::Set;
use crate::ctl::{AtomId, Goal, Letter, Truth};
use crate::ir::{LocalId, Scalar, Terminator};
use crate::plan::{Demand, Element, Key, Precision, Root};
use crate::program::{Class, FunctionId, Input, Site, input_locals};
use crate::spec::{ArgumentPattern, Atom, CallPattern, Variable};
use crate::values::{Cell, Guarded, Id, Kind, Memory, Range, Term, Value};
use indexmap::IndexSet;
use std::rc::Rc;
use std::sync::Arc;

/// The most objects for which a backward rule walks one function.
const BINDING_LIMIT: usize = 256;
/// A walk with open arms may take this many times the steps of the one without.
const OPENING_FACTOR: u64 = 3;
/// It may take these steps besides.
const OPENING_STEPS: u64 = 10_000;

/// One run of the function of a start.
struct Run {
    walk: Walk,
    /// The bindings that a backward rule made.
    bindings: IndexSet<Vec<Term>>,
}

pub(super) fn walk(
    engine: &Engine<'_>,
    policy: Policy,
    mut room: Room<'_>,
    start: Start<'_>,
    key: Key,
    purpose: Purpose,
) -> Step<Walk> {
    let (asked, before) = ((start, key, purpose), *room.steps);
    let walk = runs(engine, policy, &mut room, asked, &Arc::default())?;
    if walk.grounds.trusted.is_empty() || matches!(start, Start::Entry(..)) {
        return Ok(walk);
    }
    let opened = engine.opened(policy, start.function(), key, start.site());
    if opened.is_empty() {
        return Ok(walk);
    } else if policy.large_callees == LargeCallees::GiveUp {
        return runs(engine, policy, &mut room, asked, &opened);
    }
    // In large code the open arms may cost too much. The first walk then stands, and lists what has closed them.
    let factor = if matches!(purpose, Purpose::Explain(_)) { 2 * OPENING_FACTOR } else { OPENING_FACTOR };
    let granted = (*room.steps / 2).min((before - *room.steps) * factor + OPENING_STEPS);
    let mut left = granted;
    let again =
        runs(engine, policy, &mut Room { scope: room.scope, space: room.space, steps: &mut left }, asked, &opened);
    *room.steps -= granted - left;
    if matches!(again, Err(Exhausted::Steps)) { Ok(walk) } else { again }
}

/// Runs the function of a start as often as the rule needs.
fn runs(
    engine: &Engine<'_>,
    policy: Policy,
    room: &mut Room<'_>,
    (start, key, purpose): (Start<'_>, Key, Purpose),
    opened: &Arc<Opened>,
) -> Step<Walk> {
    let plan = &engine.plan;
    let has_callers =
        purpose != Purpose::Nearby && start.site().is_some() && plan.callers(start.function()).next().is_some();
    let mut run = |watch: Watch, effects: bool| {
        let room = Room { scope: room.scope, space: &mut *room.space, steps: &mut *room.steps };
        let mut walker = Walker::new(engine, policy, room, (start.function(), Some(start)), key, purpose);
        walker.arms.opened = opened.clone();
        walker.run_start(start, watch, effects)
    };
    let first = run(Watch::Idle, plan.asks_for_escapes() && purpose != Purpose::Nearby)?;
    if !plan.looks_back() {
        // Most rules are settled within the function. Only if not do its writes and its result matter.
        let goes_on = first.walk.leaves.iter().any(|leaf| leaf.outcome.effect.watch.open().is_some());
        return Ok(
            if goes_on && has_callers && !plan.asks_for_escapes() { run(Watch::Idle, true)? } else { first }.walk
        );
    }
    // A backward rule must watch its object before the root names it. So the first run only learns the objects, and
    // each then gets a run of its own, which counts in the NESTs where the root does name it.
    let Run { mut walk, mut bindings } = first;
    let (mut next, mut is_reached, mut is_pinned) = (0, false, false);
    while let Some(binding) = bindings.get_index(next).cloned() {
        let past = Past::new(plan, binding.clone());
        let own = run(Watch::Past(Arc::new(past)), false)?;
        is_reached |= !own.bindings.is_empty();
        is_pinned |= own.bindings.contains(&binding);
        walk.leaves.extend(own.walk.leaves);
        walk.selectors.extend(own.walk.selectors);
        walk.grounds.add(&own.walk.grounds);
        bindings.extend(own.bindings);
        next += 1;
        if bindings.len() > BINDING_LIMIT {
            return Err(Exhausted::Object);
        }
    }
    // If each run sees the root name another object than it watches, none has checked anything.
    if is_reached && !is_pinned { Err(Exhausted::Object) } else { Ok(walk) }
}

impl<'a> Walker<'a> {
    /// Whether the rule may come in at a call, or in what it runs.
    pub fn leads_to_start(&self, site: Site) -> bool {
        self.is_start(site)
            || self.region().is_some_and(|region| self.plan.bodies(site).any(|own| region.leads_to_root(own)))
    }

    pub fn is_start(&self, site: Site) -> bool {
        if let Some(region) = self.region() {
            return region.root == Root::Call(site);
        }
        let Some(start) = self.start.and_then(Start::site).filter(|_| self.calls.is_empty()) else { return false };
        let is_peer = |first| {
            self.program.lies_between(site, first, start)
                && self.plan.lone_root_key(site).map(Key::without_family) == Some(self.key)
        };
        site == start || matches!(self.purpose, Purpose::Together(first) if is_peer(first))
    }

    /// Whether the walk goes on from a run of `callee`.
    pub fn returns_from(&self, callee: FunctionId) -> bool {
        matches!(self.start, Some(Start::Caller { callee: own, .. }) if own == callee)
    }

    /// A state at the entry of a function whose caller is not known.
    pub fn entry_state(&mut self, frame: &Frame<'a>, watch: Watch, known: &[(Input, Term)]) -> State {
        let mut state = State::new(watch, Memory::new(Rc::new(self.names())));
        if self.program.is_main(frame.id) {
            // A constructor, or an interrupt, may have run already.
            state.memory.expose(Exposure::of(Hazard::Pause, frame.function.place), |_| false);
        }
        for (input, local) in input_locals(frame.function) {
            let given = known.iter().find(|(own, _)| *own == input).map(|(_, term)| term.clone());
            self.set_local(frame, &mut state, local, given.unwrap_or_else(|| input_term(frame, input, local)).into());
        }
        for &(param, scalar) in frame.flow.out_parameters().iter().filter(|_| self.follows_out_parameters()) {
            let Some(address) = state.register(param).and_then(|value| value.terms.single()).cloned() else { continue };
            if address.has_input() {
                let value = state.memory.load(&address, scalar, Class::INDIRECT);
                state.memory.replace(&address, Cell::assigned(value, scalar, Class::INDIRECT));
            }
        }
        state
    }

    /// Whether a coarse slice keeps every store through an out-parameter, so that what it leaves out cannot change one.
    pub fn follows_out_parameters(&self) -> bool {
        matches!(self.policy.precision, Precision::Flags | Precision::Local)
    }

    /// Splits off the NESTs for which this run of the start is the one that counts.
    pub fn pick_start(&mut self, call: &Invocation<'a>, state: State) -> (Option<State>, Option<State>) {
        let mut chosen = state.watch.test(|watch| Set::constant(watch.open().is_none()));
        // A walk that begins at the root knows nothing of earlier passes, so its first stands for all.
        let is_first = self.purpose == Purpose::Nearby && !self.plan.looks_back();
        let may_recur =
            matches!(self.purpose, Purpose::Together(_)) || self.region().is_some() || !self.passes.is_empty();
        if may_recur && !chosen.is_none() && !is_first {
            let now = self.room.space.choice(call.id.then("start"));
            chosen = chosen.and(&now);
            self.selectors.push(now);
        }
        state.split(&chosen)
    }

    /// Binds the variables at the root. Gives the states in which the formula is then open.
    pub fn root(&mut self, frame: &Frame<'a>, node: &Node<'_, 'a>, state: &State) -> Step<Vec<State>> {
        let (plan, mut started) = (self.plan, Vec::new());
        let mut unmatched = Set::ALL;
        let goal = Goal(vec![plan.automaton.unfold(plan.formula, &[])]);
        for &(atom, filter) in plan.anchors.iter().filter(|(atom, _)| node.candidates.contains(atom)) {
            let bound = |variable| {
                plan.pattern(atom).and_then(|pattern| bound_value(pattern, node, Variable(variable), plan.looks_back()))
            };
            let Some(values) = (0..plan.rule.variables.len()).map(bound).collect::<Option<Vec<_>>>() else { continue };
            let values: Vec<Guarded<Term>> =
                values.iter().map(|value| value.terms.on(&state.path).map(|term| self.as_object(term))).collect();
            let in_filter = plan.automaton.literals(filter);
            let mut matched = Vec::new();
            let turn = self.turn_of(node, atom);
            for (guard, binding) in Guarded::product(&values).iter() {
                let letter = self
                    .letter(frame, state, node, binding, |id| id == atom || in_filter.iter().any(|own| own.0 == id));
                let passes = |letter: &Letter| {
                    letter.contains(&atom) && plan.automaton.unfold(filter, letter).settled() == Some(true)
                };
                let set = unmatched.and(&turn).and(&guard).and(&letter.test(|letter| Set::constant(passes(letter))));
                if let Some(mut state) = state.within(&set).and_then(|state| {
                    self.assume_objects(plan.pattern(atom).and_then(|pattern| pattern.result), binding, state)
                }) {
                    self.note(frame, &state.path, (node.call.call.place, &node.call.call.text), || Happening::Start);
                    if plan.only_forbids {
                        state.trust_copies_of(binding);
                    }
                    let taken_by = plan.starts_holding(atom).then_some(atom);
                    started.extend(self.begin(state, Open { taken_by, ..Open::new(binding.clone(), goal.clone()) })?);
                }
                matched.push(set);
            }
            unmatched = unmatched.minus(&Set::any(&matched));
        }
        Ok(started)
    }

    /// The NESTs in which an alternative of the root counts. A call may leave several objects, as `pipe` does, so one
    /// that speaks of an element shares them with the next such.
    fn turn_of(&mut self, node: &Node<'_, 'a>, atom: AtomId) -> Set {
        let plan = self.plan;
        let has_element =
            |own| node.candidates.contains(&own) && plan.pattern(own).is_some_and(CallPattern::has_element);
        let mut later =
            plan.anchors.iter().map(|&(own, _)| own).skip_while(|&own| own != atom).filter(|&own| own != atom);
        if !has_element(atom) || !later.any(has_element) {
            return Set::ALL;
        }
        let turn = self.room.space.choice(node.call.id.then(("element", atom)));
        self.selectors.push(turn.clone());
        turn
    }

    /// Goes on from the outcome of the callee that holds the root. Gives the NESTs for which this is just a call.
    pub fn resume(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        state: State,
        returned: &mut Vec<State>,
    ) -> Step<Option<State>> {
        let (chosen, rest) = self.pick_start(call, state);
        let (Some(mut state), Some(Start::Caller { outcome, .. })) = (chosen, self.start) else { return Ok(rest) };
        self.arrived = true;
        self.doubt_dropped_stores(frame, call, &mut state);
        let imported = self.import(frame, call, &mut state, std::slice::from_ref(outcome), &[]).remove(0);
        let Some(mut state) = state.within(&imported.when) else { return Ok(rest) };
        self.note(frame, &state.path, (call.call.place, &call.call.text), || Happening::Start);
        let Some(open) = outcome.effect.watch.open() else {
            self.finished.push((state.path, outcome.effect.clone()));
            return Ok(rest);
        };
        let automaton = &self.plan.automaton;
        let letter: Letter = automaton.atoms.iter().position(|atom| *atom == Atom::Returned).into_iter().collect();
        let goal = automaton.advance(&open.goal, &letter);
        if self.plan.only_forbids {
            imported.binding.items().for_each(|objects| state.trust_copies_of(objects));
        }
        self.apply_writes(frame, call, &outcome.effect, &imported, &mut state);
        for (guard, binding) in imported.binding.on(&state.path).iter() {
            let is_real = !binding.iter().any(Term::is_behind_null);
            let Some(mut state) = state.within(&guard).filter(|_| is_real) else { continue };
            if self.plan.anchors.iter().all(|&(atom, _)| self.plan.pattern(atom).is_none_or(|own| own.result.is_none()))
            {
                let Some(valid) = self.assume_objects(None, binding, state) else { continue };
                state = valid;
            }
            let open = Open { binding: binding.clone(), goal: goal.clone(), ..open.clone() };
            if let Some(state) = self.begin(state, open)?
                && let Some(state) = self.leave_handles(state)?
            {
                returned.extend(self.leave(frame, call, &outcome.effect.ending, &imported, state));
            }
        }
        Ok(rest)
    }

    /// What a variable is bound to. Where a lost pointer may be the object, those of all passes of a loop are one such.
    fn as_object(&mut self, term: &Term) -> Term {
        let term = self.named_by(term);
        let varies = !self.passes.is_empty()
            && !term.is_closed()
            && !matches!(term.anchor().kind(), Kind::Input(..) | Kind::Object(_));
        if varies && self.plan.counts_pairs && self.assume(Assumption::LostPointer) {
            let lost = Kind::Lost(Id::default().then("any pass"), Range::of(Scalar::Pointer));
            return Term::new(lost).offset(term.split().1);
        }
        term
    }

    /// A pointer that the root is handed leads to an object, so a test of it for null or an error code is settled.
    fn assume_objects(&mut self, result: Option<Variable>, binding: &[Term], state: State) -> Option<State> {
        let handed = binding.iter().enumerate().filter(|&(index, _)| result != Some(Variable(index)));
        let pointers =
            handed.map(|(_, term)| (term, term.anchor())).filter(|(_, anchor)| anchor.range().is_of_pointer());
        let is_replaced =
            |own: &&Term| matches!(own.kind(), Kind::Initial(.., class) if state.memory.clobbered.contains(class.0));
        self.replaced.extend(pointers.clone().map(|(_, anchor)| anchor).filter(is_replaced).cloned());
        let exist = pointers.map(|(term, anchor)| match anchor.kind() {
            // A new condition on an input would make each caller worth asking.
            Kind::Input(..) if term != anchor && !self.room.space.has_tested(anchor) => Set::ALL,
            Kind::Input(..) => self.room.space.is_true(anchor),
            // Nor is the pointer that it was read through an error code.
            Kind::Initial(cell, ..) => self.room.space.is_address(anchor).minus(&self.error_code_in(cell.anchor())),
            _ => self.room.space.is_address(anchor),
        });
        state.within(&Set::all(&exist.collect::<Vec<_>>()))
    }

    /// Where a pointer that has arisen in the walk is an error code.
    fn error_code_in(&mut self, pointer: &Term) -> Set {
        match pointer.kind() {
            Kind::Unknown(..) | Kind::Lost(..) => self.room.space.within(pointer, Range::ERROR_CODES),
            _ => Set::NONE,
        }
    }

    /// Starts to follow `open`. A backward rule has all its nodes by now, so for it nothing goes on.
    fn begin(&mut self, mut state: State, open: Open) -> Step<Option<State>> {
        if self.late_objects.as_ref().is_some_and(|objects| !objects.contains(&open.binding))
            && self.assume(Assumption::LoopsPairUp)
        {
            return Ok(None);
        }
        if !self.plan.looks_back() {
            state.watch = Guarded::One(open.into());
            return self.release(state);
        }
        self.bindings.insert(open.binding.clone());
        for (guard, watch) in state.watch.iter() {
            let (Watch::Past(past), Some(path)) = (watch, state.path.and(&guard)) else { continue };
            let at_entry = Watch::from(past.conclude(&open.goal, open.depth));
            match at_entry.settled() {
                _ if past.binding != open.binding => {}
                _ if at_entry.is_overgrown() => return Err(Exhausted::Formula),
                Some(truths) if !truths.contains(&Truth::Fails) => self.settle(path, truths),
                _ if self.add_unmerged(&open.binding) => {}
                Some(truths) => self.settle(path, truths),
                None => self.finished.push((path, Effect::new(Ending::Entered, at_entry))),
            }
        }
        Ok(None)
    }

    /// If a backward rule's object is an unknown that a join has made of several, what was done to it earlier went
    /// by another name. Each of those then gets a run instead, in which it is watched and so stays apart.
    fn add_unmerged(&mut self, binding: &[Term]) -> bool {
        let [object] = binding else { return false };
        let (unknown, offset) = object.split();
        let merged = &self.room.space.merged;
        if self.policy.allowed.contains(Assumption::LostPointer)
            || self.policy.precision < Precision::Local
            || !merged.contains_key(&unknown)
        {
            return false;
        }
        let (mut all, mut next) = (IndexSet::from([&unknown]), 0);
        while let Some(&term) = all.get_index(next) {
            match merged.get(term) {
                Some(alternatives) => all.extend(alternatives),
                None => self.bindings.extend(term.as_int().is_none().then(|| vec![term.offset(offset)])),
            }
            next += 1;
        }
        true
    }

    fn returns_pointer(&self, function: FunctionId) -> bool {
        let mut ends = self.program.function(function).blocks.iter().map(|block| &block.end);
        ends.any(|end| matches!(end, Terminator::Return { value: Some(value), .. } if value.is_pointer()))
    }

    fn run_start(mut self, start: Start<'a>, watch: Watch, effects: bool) -> Step<Run> {
        let id = start.function();
        let precision = self.policy.precision;
        let result =
            effects && (precision != Precision::Objects || self.plan.binds_results() || self.returns_pointer(id));
        let demand = Demand { start: start.site(), ..self.demand(effects, result) };
        let mut frame = self.frame(id, demand, self.first_context(result), Id::default());
        let mut state = self.entry_state(&frame, watch, &[]);
        if let Some((position, index)) = start.site().map(|site| (frame.flow.position(site.block), site.index as usize))
        {
            let around = frame.flow.loops_around(position).last();
            frame.last_chance = around.map_or(position + 1, |outermost| outermost.span.end);
            // Otherwise a function with many roots would be walked from its entry for each.
            if !self.plan.looks_back()
                && !matches!(self.purpose, Purpose::Together(_))
                && around.is_none()
                && frame.slice.is_blank_before(position, index)
            {
                frame.entry = (position, index);
            } else if let Some(root) = start.site().filter(|_| self.purpose == Purpose::Nearby) {
                self.skip_ahead(&mut frame, &mut state, root);
            }
        }
        let mut state = Some(state);
        if let (Some(Root::Function(_)), Some(entry)) = (start.root(), state.clone()) {
            self.note(&frame, &entry.path, (frame.function.place, self.program.function_name(id)), || Happening::Start);
            let goal = Goal(vec![self.plan.automaton.unfold(self.plan.formula, &[])]);
            let input = |param| input_locals(frame.function).find(|&(_, local)| local == param);
            let inputs = self.plan.bound_parameters(id).into_iter().filter_map(input);
            let binding = inputs.map(|(input, local)| input_term(&frame, input, local)).collect();
            state = self.begin(entry, Open::new(binding, goal))?;
        }
        if let Some(state) = state {
            self.run(&mut frame, state)?;
        }
        let leaves = self.leaves(frame, effects)?;
        let uses = std::mem::take(&mut self.room.space.gate.uses);
        let grounds = Grounds { uses, trusted: self.arms.trusted, has_open_arms: !self.arms.opened.is_empty() };
        let walk = Walk { leaves, selectors: self.selectors, arrived: self.arrived, grounds };
        Ok(Run { walk, bindings: self.bindings })
    }
}

/// What a caller that is not known passes.
fn input_term(frame: &Frame<'_>, input: Input, local: LocalId) -> Term {
    let mut range = Range::of(super::eval::scalar_of(frame, local));
    if !matches!(input, Input::Argument(_)) || frame.function.locals[local.index()].reference {
        range.low = 1;
    }
    Term::new(Kind::Input(input, range))
}

/// What a root's pattern binds `variable` to.
fn bound_value<'n>(
    pattern: &CallPattern,
    node: &'n Node<'_, '_>,
    variable: Variable,
    looks_back: bool,
) -> Option<&'n Value> {
    let wanted = ArgumentPattern::Variable(variable);
    let receiver = node.call.input(Input::Receiver).filter(|_| pattern.receiver.as_ref() == Some(&wanted));
    let argument = || pattern.pairs(&node.args).find(|(own, _)| **own == wanted).map(|(_, value)| value);
    let contents = node.contents(Element::bound(pattern, node.call.call, variable));
    let element = contents.map(|contents| if looks_back { &contents.found } else { &contents.left });
    receiver.or_else(argument).or(element).or(node.result.filter(|_| pattern.result == Some(variable)))
}
