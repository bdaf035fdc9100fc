//! The [`Context`] of a callee: what it inherits, and how much of each bound its callers have used.

use super::calls::Invocation;
use super::walk::{Frame, Walker};
use crate::ir::Callee;
use crate::plan::Precision;
use crate::program::FunctionId;

/// What one level of a recursion uses of the bound. Each function of a short cycle uses a share of it.
pub(super) const LEVEL: u32 = 12;
/// The longest cycle of functions that counts as one level.
pub(super) const SHORT_CYCLE: usize = 4;
/// How many calls that the call graph does not list may be open at once.
pub(super) const STRAY_LIMIT: u8 = 3;

/// What a run of a function inherits from its callers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// How much of the bound on recursion is used.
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
    /// `recursion` is the length of the cycle of direct calls that the call closes.
    pub fn context(
        &self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        callee: FunctionId,
        recursion: Option<usize>,
    ) -> Context {
        let (program, outer) = (self.program, frame.context);
        let symbol = program.function(callee).symbol;
        let step = self.plan.step(call.site, callee);
        let in_try = if call.call.in_try { Some(true) } else { outer.in_try };
        Context {
            depth: outer.depth + step,
            recursion: match recursion {
                _ if step > 0 && recursion.is_none_or(|length| length > SHORT_CYCLE) => outer.recursion,
                Some(length) if length <= SHORT_CYCLE => outer.recursion + LEVEL / length as u32,
                Some(_) => outer.recursion + LEVEL / 2,
                None if !program.cycles().together(frame.id, callee) => 0,
                None if matches!(call.call.callee, Callee::Direct(_)) => outer.recursion,
                // Cycles through dispatch are mostly an artefact of the call graph, and coarse walks go round them
                // once.
                None if self.engine.precision != Precision::Exact => outer.recursion + LEVEL * self.engine.unroll,
                None => outer.recursion + LEVEL,
            },
            strays: outer.strays + u8::from(program.bodies(call.site).all(|listed| listed != callee)),
            in_try: if program.effects(callee).under_try { in_try } else { Some(false) },
            result: call.call.result_local().is_some_and(|local| frame.slice.computes(local)),
            examined: self.is_examined(frame, call.call),
            doomed: outer.doomed || program.signature(symbol).is_some_and(|signature| signature.no_return),
        }
    }
}
