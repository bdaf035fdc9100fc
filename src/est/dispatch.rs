//! Splits a call into the functions that it can run.

use super::calls::Invocation;
use super::log::Happening;
use super::log::Taken;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{BinaryOp, Callee, Expr, Scalar, SymbolId};
use crate::plan::Reason;
use crate::program::{Class, FunctionId, Input, Table, Target};
use crate::values::{Guarded, Kind, Memory, Object, Term};

/// With more targets than this, for each precision, those that only decide values are not told apart.
const FEW_TARGETS: [usize; 3] = [1, 1, 8];

/// A function that a call runs, and what is added to the receiver for it.
pub(super) type Resolved = Option<(SymbolId, i64)>;

impl Walker<'_> {
    /// The part of `state` for each function. One part stands for all that are unknown or make no difference.
    pub fn dispatch(&mut self, frame: &Frame<'_>, call: &Invocation<'_>, mut state: State) -> Vec<(State, Resolved)> {
        let (selector, method) =
            match (&call.call.callee, self.plan.named_method(call.call), call.input(Input::Receiver)) {
                (_, Some(symbol), _) | (&(Callee::Direct(symbol) | Callee::Macro(symbol)), ..) => {
                    return vec![(state, Some((symbol, 0)))];
                }
                (&Callee::Virtual { method, .. }, _, Some(receiver)) => {
                    (self.load(&mut state.memory, receiver, Scalar::Pointer, self.program.class_tag()), Some(method))
                }
                (Callee::Indirect { pointer, .. }, ..) => (self.eval(frame, &mut state, pointer), None),
                (Callee::Virtual { .. }, _, None) => return vec![(state, None)],
            };
        let program = self.program;
        let resolved = selector.terms.on(&state.path).flat_map(|term| {
            let tag = term.as_tag().filter(|tag| tag.index() < program.symbols.len());
            let known = match method {
                Some(method) => tag.and_then(|class| program.dispatch(class, method)),
                None => tag.map(|function| (function, 0)),
            };
            if known.is_some() { Guarded::One(known) } else { self.possible_targets(frame, call, term, &state) }
        });
        let arms: Vec<(Set, State, Resolved)> = resolved
            .iter()
            .filter_map(|(guard, target)| Some((guard.clone(), state.within(&guard)?, *target)))
            .collect();
        if arms.len() > 1 {
            self.note(frame, &state.path, (call.call.place, &call.call.text), || {
                let named: Vec<SymbolId> = arms.iter().filter_map(|(.., target)| Some(target.as_ref()?.0)).collect();
                let other = program.callees(call.site).find(|symbol| !named.contains(symbol));
                let name = |target: &Resolved| {
                    target.map(|(symbol, _)| symbol).or(other).map_or("another function", |id| program.name(id))
                };
                Happening::Choice(
                    arms.iter().map(|(guard, _, target)| (guard.clone(), Taken::Target(name(target).into()))).collect(),
                )
            });
            if !program.is_narrow(call.site) && selector.terms.items().any(|term| term.as_int().is_none()) {
                self.note(frame, &state.path, (call.call.place, ""), || Happening::WideDispatch);
            }
        }
        arms.into_iter().map(|(_, state, target)| (state, target)).collect()
    }

    /// Tests an unknown pointer or class against each target that matters, so that two calls through it agree.
    fn possible_targets(
        &mut self,
        frame: &Frame<'_>,
        call: &Invocation<'_>,
        selector: &Term,
        state: &State,
    ) -> Guarded<Resolved> {
        let all = self.program.targets(call.site);
        // Of many targets, those are told apart for their values that write what this function reads.
        let few = self.by_precision(FEW_TARGETS);
        let (plan, program) = (self.plan, self.program);
        let writes = |target: &Target| {
            let body = plan.body(call.site, target.symbol).filter(|_| !target.is_guess);
            body.is_some_and(|callee| !program.effects(callee).writes.is_disjoint(&frame.slice.classes))
        };
        let has_few_writers = call.reason == Reason::Values && all.iter().filter(|own| writes(own)).count() <= few;
        let mut distinct: Vec<&Target> = Vec::new();
        for target in all {
            let body = plan.body(call.site, target.symbol);
            let is_start = body.is_some_and(|callee| self.is_start(call.site) && self.returns_from(callee));
            let is_root = self.leads_to_start(call.site) && body.is_none();
            let events = plan.is_primitive(target.symbol)
                || body.is_some_and(|own| self.has_events(frame, call.site, own, state));
            let may_hurt =
                target.is_guess && events && !is_start && !is_root && !plan.may_help(call.site, target.symbol);
            let values = all.len() <= few && (call.reason == Reason::Values || self.log.is_some())
                || has_few_writers && writes(target);
            if (is_start || events || values) && !(may_hurt && self.assume(Assumption::TypeGuess)) {
                distinct.push(target);
            }
        }
        let unknown =
            if selector.as_int().is_some() { Term::unknown(self.next_id(), Scalar::Pointer) } else { selector.clone() };
        let holder = match &call.call.callee {
            Callee::Indirect { pointer, .. } => self.holder(call.site.function, pointer, &unknown),
            _ => None,
        };
        // A table that is none of the known ones would act like one of them in this call, and like another in the next.
        let is_exhaustive = !all.is_empty() && distinct.len() == all.len() && self.assume(Assumption::KnownTargets);
        let by_tables = holder.is_some() && all.len() > 1 && all.iter().all(|target| !target.tables.is_empty());
        let last = if is_exhaustive && !by_tables { distinct.pop() } else { None };
        let resolved = |target: &Target| (target.symbol, target.adjustment);
        let (mut arms, mut taken) = (Vec::new(), Set::NONE);
        for target in distinct {
            let set = match holder.as_ref().filter(|_| !target.tables.is_empty()) {
                Some((holder, _)) => self.is_one_of(holder, &target.tables),
                None => self.selects(&unknown, target),
            };
            let set = set.minus(&taken);
            taken = taken.or(&set);
            arms.push((set, Some(resolved(target))));
        }
        if !(is_exhaustive && by_tables && state.path.meets(&taken)) {
            arms.push((taken.not(), last.map(resolved)));
        }
        arms.into_iter().collect()
    }

    /// Where a function pointer that only tables of operations fill is not null. So it is for all members of a table.
    pub fn is_in_table(&mut self, function: FunctionId, pointer: &Expr, value: &Term) -> Option<Set> {
        let (holder, class) = self.holder(function, pointer, value)?;
        Some(self.is_one_of(&holder, self.program.tables_that_fill(class)?))
    }

    /// The table of a family in the struct at `holder`: its number, if the functions there are known.
    pub fn table_at(&self, memory: &Memory, holder: &Term, family: u64) -> Term {
        let (base, start) = holder.split();
        let stored = memory.cells_near(holder).filter_map(|(at, cell)| {
            Some((i64::try_from(at - start).ok()?, (cell.class, cell.value.terms.single()?.as_tag()?)))
        });
        let global = if let Kind::Object(Object::Global(symbol)) = *base.kind() { Some(symbol) } else { None };
        let fixed = global.into_iter().flat_map(|symbol| self.program.fixed_functions(symbol));
        let fixed = fixed.filter_map(|(at, member)| Some((i64::try_from(i128::from(at) - start).ok()?, member)));
        let table = self.program.table_of(family, stored.chain(fixed));
        table.map_or_else(|| Term::new(Kind::Table(holder.clone(), family)), |table| Term::int(table.number.into()))
    }

    /// The struct that `pointer` has read `value` from, and the field.
    fn holder(&self, function: FunctionId, pointer: &Expr, value: &Term) -> Option<(Term, Class)> {
        let (identity, body) = (value.identity(), self.program.function(function));
        let (Kind::Initial(cell, ..), Expr::Load { address, .. }) =
            (identity.kind(), self.program.flow(function).resolve(body, pointer))
        else {
            return None;
        };
        let Expr::Field { offset, field, .. } = **address else { return None };
        Some((cell.offset(-i128::from(offset)), self.program.field_class(field)))
    }

    /// Where the struct at `holder` holds one of `tables`.
    fn is_one_of(&mut self, holder: &Term, tables: &[Table]) -> Set {
        let is_held = |&Table { family, number }: &Table| {
            self.room.space.compare(
                BinaryOp::Eq,
                &Term::new(Kind::Table(holder.clone(), family)),
                &Term::int(number.into()),
            )
        };
        Set::any(&tables.iter().map(is_held).collect::<Vec<_>>())
    }

    /// Where a pointer or class leads to `target`.
    fn selects(&mut self, selector: &Term, target: &Target) -> Set {
        let equal =
            target.selectors.iter().map(|&tag| self.room.space.compare(BinaryOp::Eq, selector, &Term::tag(tag)));
        Set::any(&equal.collect::<Vec<_>>())
    }
}
