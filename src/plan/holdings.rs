//! Finds the [`Holding`]s: the declarations of a result `between` two calls that a rule can make use of.
//!
//! A rule that starts at a take, and is settled by the release, knows that the object is held as long as it is open.

use super::Plan;
use crate::ctl::AtomId;
use crate::program::DeclaredCall;
use crate::spec::{Anchor, ArgumentPattern, CallPattern, Effect, Variable};

/// A declaration whose stretch lasts from a root for as long as the rule is open.
pub struct Holding<'p> {
    declared: &'p DeclaredCall,
    /// The alternative of the root pattern that starts the stretch.
    root: AtomId,
    /// Each variable of the declaration that the root binds, with the rule's name for it.
    pub variables: Vec<(Variable, Variable)>,
    /// Whether the rule sees every call of the program that can end the stretch.
    pub is_sure: bool,
}

impl<'p> Plan<'p> {
    /// What is held after a root that matches the alternative `root`.
    pub fn holding(&self, declared: &DeclaredCall, root: AtomId) -> Option<&Holding<'p>> {
        self.holdings.iter().find(|own| std::ptr::eq(own.declared, declared) && own.root == root)
    }

    /// Whether any stretch starts at the alternative `root`.
    pub fn starts_holding(&self, root: AtomId) -> bool {
        self.holdings.iter().any(|own| own.root == root)
    }
}

pub(super) fn of_all<'p>(plan: &Plan<'p>) -> Vec<Holding<'p>> {
    let mut all = Vec::new();
    for declared in plan.program.declared_calls().iter().filter(|_| matches!(plan.rule.anchor, Anchor::After(_))) {
        let Effect::ReturnsBetween { open, close, .. } = &declared.effect else { continue };
        for &(root, _) in &plan.anchors {
            let Some(variables) = open.iter().find_map(|open| covers(open, plan.pattern(root)?)) else { continue };
            let (seen, unseen): (Vec<_>, Vec<_>) = close.iter().partition(|close| settles(plan, close, &variables));
            if !seen.is_empty() {
                all.push(Holding { declared, root, variables, is_sure: !unseen.iter().any(|own| occurs(plan, own)) });
            }
        }
    }
    all
}

/// Whether each call that matches `close` settles the rule, unless it balances an inner pair.
fn settles(plan: &Plan<'_>, close: &CallPattern, variables: &[(Variable, Variable)]) -> bool {
    let automaton = &plan.automaton;
    (0..automaton.atoms.len()).filter(|&atom| plan.is_watched(atom)).any(|atom| {
        let pairs = plan.pattern(atom).and_then(|own| covers(own, close));
        pairs.is_some_and(|pairs| pairs.iter().all(|&(own, declared)| variables.contains(&(declared, own))))
            && automaton.advance(&automaton.identity(), &[atom]).settled().is_some()
    })
}

/// Whether the program has a function or macro of the pattern's name.
fn occurs(plan: &Plan<'_>, pattern: &CallPattern) -> bool {
    let mut symbols = (0..plan.program.symbols.len()).map(crate::ir::SymbolId::new);
    pattern.name.as_ref().is_some_and(|name| symbols.any(|symbol| plan.program.is_called(symbol, name)))
}

/// If `wide` matches every call that `narrow` does, each of its variables with the other's in the same place.
fn covers(wide: &CallPattern, narrow: &CallPattern) -> Option<Vec<(Variable, Variable)>> {
    use ArgumentPattern::{Any, Rest};
    let has_name = wide.name.as_ref()?.matches(&narrow.name.as_ref()?.parts.join("::"));
    let has_arity = wide.fits(narrow.receiver.is_some(), narrow.args.len()) || narrow.args.contains(&Rest);
    let has_result = wide.returns.is_none() || wide.returns == narrow.returns;
    (wide.operation == narrow.operation && has_name && has_arity && has_result).then_some(())?;
    let is_narrowing = |own: &&ArgumentPattern| !matches!(own, Any | Rest);
    let pairs = wide.receiver.iter().zip(&narrow.receiver).chain(wide.pairs(&narrow.args));
    let pairs: Vec<_> = pairs.filter(|(own, _)| is_narrowing(own)).collect();
    (pairs.len() == wide.operands().filter(is_narrowing).count()).then_some(())?;
    let mut variables = Vec::from_iter(match wide.result {
        Some(own) => Some((own, narrow.result?)),
        None => None,
    });
    for pair in pairs {
        match pair {
            (ArgumentPattern::Variable(own), ArgumentPattern::Variable(other)) => variables.push((*own, *other)),
            (own, other) => (own == other).then_some(())?,
        }
    }
    Some(variables)
}
