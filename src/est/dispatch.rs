//! Splits a call into the functions that it can run.

use super::calls::Invocation;
use super::log::Happening;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::bdd::Set;
use crate::check::Taken;
use crate::ir::{BinaryOp, Callee, Expr, Scalar, SymbolId};
use crate::plan::Reason;
use crate::program::{Table, Target};
use crate::values::{Guarded, Input, Kind, Term};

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
        let matters = |target: &&Target| {
            all.len() <= self.by_precision(FEW_TARGETS) && (call.reason == Reason::Values || self.log.is_some())
                || self.plan.is_primitive(target.symbol)
                || self.plan.body(call.site, target.symbol).is_some_and(|callee| {
                    self.has_events(frame, call.site, callee, state)
                        || self.is_start(call.site) && self.returns_from(callee)
                })
        };
        let mut distinct: Vec<&Target> = all.iter().filter(matters).collect();
        let last = if distinct.len() == all.len() { distinct.pop() } else { None };
        let unknown =
            if selector.as_int().is_some() { Term::unknown(self.next_id(), Scalar::Pointer) } else { selector.clone() };
        let resolved = |target: &Target| (target.symbol, target.adjustment);
        let (mut arms, mut taken) = (Vec::new(), Set::NONE);
        for target in distinct {
            let set = self.selects(call, &unknown, target).minus(&taken);
            taken = taken.or(&set);
            arms.push((set, Some(resolved(target))));
        }
        arms.push((taken.not(), last.map(resolved)));
        arms.into_iter().collect()
    }

    /// Where a pointer or class leads to `target`. For a table of operations, that is a test of the table's address.
    fn selects(&mut self, call: &Invocation<'_>, selector: &Term, target: &Target) -> Set {
        let identity = selector.identity();
        let holder = match (identity.kind(), &call.call.callee) {
            (Kind::Initial(address, ..), Callee::Indirect { pointer, .. }) if !target.tables.is_empty() => {
                let pointer =
                    self.program.flow(call.site.function).resolve(self.program.function(call.site.function), pointer);
                let field = if let Expr::Load { address, .. } = pointer { Some(&**address) } else { None };
                if let Some(Expr::Field { offset, .. }) = field {
                    Some(address.offset(-i128::from(*offset)))
                } else {
                    None
                }
            }
            _ => None,
        };
        let tests: Vec<(Term, Term)> = match holder {
            Some(holder) => (target.tables.iter())
                .map(|&Table { family, number }| {
                    // The operation means nothing, but gives each family of tables in the struct a term of its own.
                    let kind =
                        Kind::Op(BinaryOp::Div, holder.clone(), Term::int(-i128::from(family) - 1), Scalar::Opaque);
                    (Term::new(kind), Term::int(number.into()))
                })
                .collect(),
            None => target.selectors.iter().map(|&tag| (selector.clone(), Term::tag(tag))).collect(),
        };
        let equal = tests.iter().map(|(tested, value)| self.room.space.compare(BinaryOp::Eq, tested, value));
        Set::any(&equal.collect::<Vec<_>>())
    }
}
