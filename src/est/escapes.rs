//! Decides the atom `escapes`: whether a handle outlives the path.

use super::state::State;
use super::walk::{Step, Walker};
use super::{Exhausted, Open, Purpose, Watch};
use crate::bdd::Set;
use crate::ctl::{Goal, Letter};
use crate::plan::Plan;
use crate::spec::Atom;
use crate::values::{Guarded, Kind, Object, Term};

/// A handle in an object that was passed in is followed through this many returns, in case a caller owns that object.
const OWNER_DISTANCE: u8 = 3;

impl Walker<'_> {
    /// Lets the handles escape that a callee has left where others can reach them. Gives the part that is still open.
    pub fn leave_handles(&mut self, mut state: State) -> Step<Option<State>> {
        if !self.plan.asks_for_escapes() {
            return Ok(Some(state));
        }
        // To a walk that begins mid-function, a pointer to one of its own locals looks like any other.
        let is_skipped = |address: &Term| matches!(address.anchor().kind(), Kind::Unknown(..));
        let is_in_doubt = |handle: &Term| !stored(&state, handle, is_skipped).is_none();
        if self.purpose == Purpose::Nearby && state.watch.items().filter_map(Watch::binding).flatten().any(is_in_doubt)
        {
            return Err(Exhausted::Object);
        }
        let after = state.watch.flat_map(|watch| {
            let Some(open) = watch.open().filter(|open| open.lasso.is_none()) else {
                return Guarded::One(watch.clone());
            };
            let is_passed_in = |address: &Term| matches!(address.anchor().kind(), Kind::Input(..));
            let is_shared = |address: &Term| match address.object() {
                Some(object) => matches!(object, Object::Global(_)),
                None => !is_passed_in(address) || open.times_stored + 1 >= OWNER_DISTANCE,
            };
            let mut all = Guarded::One(open.clone());
            for (handle, bit) in open.binding.iter().zip(0..64) {
                let escaped = all.map(|open| Open { escaped: open.escaped | 1 << bit, ..open.clone() });
                all = Guarded::select(&stored(&state, handle, is_shared), &escaped, &all);
            }
            let kept: Vec<Set> = open.binding.iter().map(|handle| stored(&state, handle, is_passed_in)).collect();
            let counted =
                all.map(|open| Open { times_stored: OWNER_DISTANCE.min(open.times_stored + 1), ..open.clone() });
            Guarded::select(&Set::any(&kept), &counted, &all)
                .map(|open| Watch::from(Open { goal: with_escapes(self.plan, open, &|_| false), ..open.clone() }))
        });
        state.watch = after.on(&state.path);
        self.release(state)
    }
}

/// The goal after a node at which `escapes` is true of each handle that is `kept`.
pub(super) fn with_escapes(plan: &Plan<'_>, open: &Open, kept: &dyn Fn(&Term) -> bool) -> Goal {
    let escapes = |atom: &Atom| match atom {
        Atom::Escapes(variable) => open.escaped >> variable.0.min(63) & 1 == 1 || kept(&open.binding[variable.0]),
        _ => false,
    };
    let letter: Letter =
        plan.automaton.atoms.iter().enumerate().filter(|(_, atom)| escapes(atom)).map(|(id, _)| id).collect();
    if letter.is_empty() { open.own_goal() } else { plan.automaton.advance(&open.own_goal(), &letter) }
}

/// Where `handle` has been written to an address that `accepts`.
fn stored(state: &State, handle: &Term, accepts: impl Fn(&Term) -> bool) -> Set {
    let cells = state.memory.cells().filter(|(address, cell)| cell.written && accepts(address));
    Set::any(
        &cells.map(|(_, cell)| cell.value.terms.test(|term| Set::constant(term.carries(handle)))).collect::<Vec<_>>(),
    )
}
