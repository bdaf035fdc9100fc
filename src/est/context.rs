//! The [`Context`] of a callee: what it inherits, and how much of each bound its callers have used.

use super::calls::Invocation;
use super::walk::{Frame, Walker};
use crate::assume::Assumption;
use crate::ir::Callee;
use crate::plan::Precision;
use crate::program::FunctionId;

/// The most functions in a cycle of calls that is cut at its bound, and not passed over.
pub(super) const SHORT_CYCLE: usize = 4;
/// How many calls that the call graph does not list may be open at once.
pub(super) const STRAY_LIMIT: u8 = 3;

/// What a run of a function inherits from its callers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// How many times it has gone round a cycle of calls.
    pub recursion: u32,
    /// How many steps it is into a tangle.
    pub depth: u8,
    /// How many of the calls above went to a function that the call graph does not list for them.
    pub strays: u8,
    /// Whether it runs inside a `try`; none if only a caller can tell.
    pub in_try: Option<bool>,
    /// Whether its result matters to the walk.
    pub result: bool,
    /// Whether the code looks at its result.
    pub examined: bool,
    /// Whether it runs inside a call that is declared never to return.
    pub doomed: bool,
}

impl<'a> Walker<'a> {
    /// The context of the walked function itself.
    pub fn first_context(&self, result: bool) -> Context {
        let in_try = (!self.defers() || !self.program.effects(self.function).under_try).then_some(false);
        Context { recursion: 0, depth: 0, strays: 0, in_try, result, examined: true, doomed: false }
    }

    /// The context in which `call` runs `callee`.
    pub fn context(&self, frame: &Frame<'a>, call: &Invocation<'a>, callee: FunctionId) -> Context {
        let (program, outer) = (self.program, frame.context);
        let symbol = program.function(callee).symbol;
        let has_horizon = self.region().is_none() && self.policy.allowed.contains(Assumption::CallDepth);
        let step = if has_horizon { self.plan.step(call.site, callee) } else { 0 };
        let (is_direct, recursions) = (matches!(call.call.callee, Callee::Direct(_)), program.recursions());
        let is_short =
            is_direct && recursions.together(frame.id, callee) && recursions.group(callee).len() <= SHORT_CYCLE;
        let in_try = if call.call.in_try { Some(true) } else { outer.in_try };
        Context {
            depth: outer.depth + step,
            recursion: match () {
                _ if !program.cycles().together(frame.id, callee) => 0,
                _ if step > 0 && !is_short => outer.recursion,
                _ if is_direct => outer.recursion + u32::from(recursions.goes_back(frame.id, callee)),
                // Cycles through dispatch are mostly an artefact of the call graph, and coarse walks go round them
                // once.
                _ if self.policy.precision != Precision::Exact => outer.recursion + self.engine.unroll,
                _ => outer.recursion + 1,
            },
            strays: outer.strays + u8::from(program.bodies(call.site).all(|listed| listed != callee)),
            in_try: if program.effects(callee).under_try { in_try } else { Some(false) },
            result: call.call.result_local().is_some_and(|local| frame.slice.computes(local)),
            examined: self.is_examined(frame, call.call),
            doomed: outer.doomed || program.signature(symbol).is_some_and(|signature| signature.no_return),
        }
    }
}
