//! Where the atom `at_halt` is true: at a halt, and in an endless loop that is there to stop the program.

use super::Plan;
use crate::assume::{Assumption, Assumptions};
use crate::ctl::AtomId;
use crate::program::{FunctionId, Loop, Site};
use crate::spec::{Atom, Mode};
use rustc_hash::FxHashSet;

impl Plan<'_> {
    /// The atom `at_halt`, if the rule has it.
    pub fn halt_atom(&self) -> Option<AtomId> {
        self.automaton.atoms.iter().position(|atom| *atom == Atom::AtHalt)
    }

    /// Whether a halt can do more for the rule than excuse it, so that none may be passed over.
    pub fn minds_halts(&self) -> bool {
        self.halt_atom().is_some_and(|atom| !self.is_helpful(atom) || self.rule.mode == Mode::Possibly)
    }

    /// What it takes to say that a loop only stops the program, if that can be said: it has no way out, and none of the
    /// rule's calls. One that calls something else may blink a light, or be where the program does its work. It is the
    /// latter if a path gets there from a release.
    pub fn grounds_for_halt(&self, function: FunctionId, cycle: &Loop) -> Option<Assumptions> {
        let flow = self.program.flow(function);
        let calls = self.program.calls(function).filter(|(site, _)| cycle.span.contains(&flow.position(site.block)));
        let (mut is_idle, mut has_events) = (true, false);
        for (site, call) in calls {
            is_idle &= call.is_marker();
            has_events |= self.events.contains_key(&site) || self.bodies(site).any(|own| self.reaches_events(own));
        }
        let is_halt = cycle.endless && !has_events && (is_idle || !self.follows_release(function, cycle.span.start));
        is_halt.then(|| if is_idle { Assumptions::NONE } else { Assumption::LoopHalts.into() })
    }

    /// Whether the rule's last call on some way to a block gives the object back.
    fn follows_release(&self, function: FunctionId, position: usize) -> bool {
        let (body, flow) = (self.program.function(function), self.program.flow(function));
        let (mut open, mut seen) = (vec![position], FxHashSet::default());
        while let Some(position) = open.pop() {
            let block = flow.order[position];
            let instrs = body.blocks[block.index()].instrs.iter().zip(0..);
            let sites =
                instrs.filter(|(instr, _)| instr.call().is_some()).map(|(_, index)| Site { function, block, index });
            match sites.filter(|&site| self.takes_or_releases(site)).last() {
                Some(site) if self.gives_back(site) => return true,
                Some(_) => {}
                None => open.extend(flow.predecessors(body, position).iter().filter(|&&own| seen.insert(own))),
            }
        }
        false
    }
}
