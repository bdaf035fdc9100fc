//! Reads what a call finds and leaves in the [`Element`]s that the rule's patterns speak of.

use super::calls::Invocation;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::plan::Element;
use crate::values::Value;

/// What an element holds around one run of a call.
pub(super) struct Contents {
    pub element: Element,
    /// What the call finds there.
    pub found: Value,
    /// What it leaves there.
    pub left: Value,
}

impl<'a> Walker<'a> {
    /// The elements of a call that is about to run, each with what it holds.
    pub fn find_elements(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        state: &mut State,
    ) -> Vec<(Element, Value)> {
        let elements = self.plan.elements(call.site, call.call);
        let with_value = |element: Element| {
            let value = self.eval(frame, state, &element.load());
            (element, value)
        };
        elements.into_iter().map(with_value).collect()
    }

    /// Gives a new value to each element that the call may write, if it `is_unseen`. A macro has written already.
    pub fn leave_elements(
        &mut self,
        frame: &Frame<'a>,
        found: Vec<(Element, Value)>,
        is_unseen: bool,
        state: &mut State,
    ) -> Vec<Contents> {
        let contents = |(element, found): (Element, Value)| {
            let mut left = found.clone();
            if is_unseen && element.is_writable {
                left = self.unknown(element.scalar);
                self.assign(frame, state, &element.address, left.clone(), element.scalar);
            }
            Contents { element, found, left }
        };
        found.into_iter().map(contents).collect()
    }
}
