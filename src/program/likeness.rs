//! Finds the calls that some patterns match, as far as that shows without a walk.

use super::{Namer, Program, Site, is_number};
use crate::ir::{Callee, Expr};
use crate::spec::{ArgumentPattern, CallPattern, Operation};
use rustc_hash::FxHashMap;

/// A call that a pattern may match.
#[derive(Clone, Copy)]
pub struct Likeness {
    /// The call.
    pub site: Site,
    /// The index of the pattern.
    pub pattern: usize,
    /// Whether each argument that the pattern asks for is written out in the call.
    pub is_sure: bool,
}

impl Program {
    /// The calls that the patterns name, unless their arguments rule them out.
    pub fn calls_like(&self, patterns: &[&CallPattern]) -> Vec<Likeness> {
        let (mut by_name, mut found) = (FxHashMap::<&str, Vec<usize>>::default(), Vec::new());
        for (site, _) in self.function_ids().flat_map(|function| self.calls(function)) {
            for name in self.names_called(site) {
                let is_named = |&index: &usize| patterns[index].name.as_ref().is_some_and(|own| own.matches(name));
                for &pattern in &*by_name.entry(name).or_insert_with(|| (0..patterns.len()).filter(is_named).collect())
                {
                    let fit = self.fit(site, patterns[pattern]);
                    found.extend((fit != Some(false)).then_some(Likeness { site, pattern, is_sure: fit.is_some() }));
                }
            }
        }
        found
    }

    /// The names by which a pattern can speak of a call.
    pub(super) fn names_called(&self, site: Site) -> impl Iterator<Item = &str> {
        let (symbol, pointer) = match &self.call(site).callee {
            Callee::Direct(symbol) | Callee::Macro(symbol) | Callee::Virtual { method: symbol, .. } => {
                (Some(*symbol), None)
            }
            Callee::Indirect { pointer, .. } => (None, Namer::new(self, site.function).pointer(pointer)),
        };
        let targets = self.targets(site).iter().filter(|target| !target.is_guess).map(|target| target.symbol);
        symbol.into_iter().chain(targets).flat_map(|symbol| self.names_of(symbol)).chain(pointer)
    }

    /// Whether the operands of a call fit a pattern, if that shows.
    fn fit(&self, site: Site, pattern: &CallPattern) -> Option<bool> {
        let call = self.call(site);
        let operation = if let Callee::Macro(symbol) = call.callee { self.operation(symbol) } else { Operation::Call };
        if operation != pattern.operation || !pattern.fits(call.receiver.is_some(), call.args.len()) {
            return Some(false);
        }
        let receiver = pattern.receiver.iter().zip(&call.receiver);
        let operands = receiver.chain(pattern.pairs(&call.args).map(|(own, arg)| (own, &arg.value)));
        let fits: Vec<Option<bool>> = operands.map(|(own, value)| self.operand_fit(own, value)).collect();
        if fits.contains(&Some(false)) {
            Some(false)
        } else {
            fits.into_iter().all(|fit| fit.is_some()).then_some(true)
        }
    }

    fn operand_fit(&self, operand: &ArgumentPattern, value: &Expr) -> Option<bool> {
        let is_global = |address: &Expr, name: &str| {
            if let Expr::Global(symbol) = address { Some(self.name(*symbol) == name) } else { None }
        };
        match (operand, value) {
            (ArgumentPattern::Number(own), Expr::Int(value)) => {
                Some(self.value_of(own).is_some_and(|number| is_number(*value, number)))
            }
            (ArgumentPattern::Bits(bits), Expr::Int(value)) => Some(value & bits == *bits),
            (ArgumentPattern::Global(name), Expr::Load { address, .. }) => is_global(address, name),
            (ArgumentPattern::AddressOf(name), address) => is_global(address, name),
            (ArgumentPattern::Number(_) | ArgumentPattern::Bits(_) | ArgumentPattern::Global(_), _) => None,
            _ => Some(true),
        }
    }
}
