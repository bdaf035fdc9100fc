//! Coroutines, which are taken to run to their end when they are called. The promise and the awaiters are left out.

use super::super::tree::Node;
use super::{Body, Goal, Outcome};

impl<'tu> Body<'_, 'tu> {
    /// `co_await` or `co_yield`. The children after the operand repeat it, within calls of the awaiter.
    pub(super) fn suspension(&mut self, node: &Node<'tu>, operand: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        self.discard_without_promise(operand);
        self.unknown_outcome(node.ty, goal)
    }

    pub(super) fn coroutine_return(&mut self, node: &Node<'tu>) {
        if let Some(first) = node.children.first() {
            self.full_expression(|body| body.discard_without_promise(first));
        }
        self.place(node);
        self.leave_function(None, false);
    }

    /// Evaluates an operand, which Clang may have wrapped in a call of the promise.
    fn discard_without_promise(&mut self, node: &Node<'tu>) {
        let call = node.unwrapped();
        let object = call.callee().and_then(|callee| callee.unwrapped().operand()?.unwrapped().target);
        if object.and_then(|object| object.get_name()).is_some_and(|name| name == "__promise") {
            call.arguments().into_iter().for_each(|argument| self.discard(argument));
        } else {
            self.discard(node);
        }
    }
}
