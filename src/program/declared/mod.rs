//! Puts the spec's declarations in force on a linked program, and tells which of them speak of a call.
//!
//! What a declaration says of control flow is written into the code, once. The rest is kept by the call's site, for
//! the walks to ask. Units know none of this, so their cache serves any spec.

mod rewrite;

use super::{Namer, Program, Site, effects, errno};
use crate::ir::{Call, Callee, Expr, FieldId, SymbolId, SymbolKind};
use crate::spec::{ArgumentPattern, CallPattern, Declarations, Effect, Fact, NamePattern, Number, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Indices into [`Declared::calls`].
type Matches = SmallVec<[usize; 2]>;

/// The declarations that speak of something in the program.
#[derive(Default)]
pub(super) struct Declared {
    calls: Vec<DeclaredCall>,
    by_symbol: FxHashMap<SymbolId, Matches>,
    by_site: FxHashMap<Site, Matches>,
    /// For each field, some of its bits and what reading them gives.
    reads: FxHashMap<FieldId, Vec<(i128, Effect)>>,
}

/// What the calls that match a pattern do.
pub struct DeclaredCall {
    /// The calls.
    pub pattern: CallPattern,
    /// What they do. The program has each constant that it names.
    pub effect: Effect,
    /// For a result that is another function's, that function.
    pub answerer: Option<SymbolId>,
}

impl DeclaredCall {
    /// The receiver or argument of a matching call that stands where the pattern has `variable`.
    pub fn operand<'c>(&self, call: &'c Call, variable: Variable) -> Option<&'c Expr> {
        operand(&self.pattern, call, variable)
    }

    /// Whether its name has a wildcard, and so may fit a function that was not meant.
    pub(super) fn is_guess(&self) -> bool {
        self.pattern.name.iter().flat_map(|name| &name.parts).any(|part| part.contains('*'))
    }
}

impl Program {
    /// Makes the program behave as declared. A declaration with a constant that it lacks is dropped.
    pub fn obey(&mut self, declarations: &Declarations) {
        self.declared = self.fitted(declarations);
        self.declared.by_site = self.declared_sites();
        if rewrite::all(self) {
            self.analyse();
            self.declared.by_site = self.declared_sites();
        }
        self.errno_addresses = errno::addresses(self);
        effects::find_zeros(self);
    }

    /// Every declaration of a call.
    pub fn declared_calls(&self) -> &[DeclaredCall] {
        &self.declared.calls
    }

    /// Those that speak of the call at `site`.
    pub fn declared(&self, site: Site) -> impl Iterator<Item = &DeclaredCall> + Clone {
        self.declared.by_site.get(&site).into_iter().flatten().map(|&index| &self.declared.calls[index])
    }

    /// Whether the call at `site` is declared to have `effect`.
    pub fn is_declared(&self, site: Site, effect: &Effect) -> bool {
        self.declared(site).any(|own| own.effect == *effect)
    }

    /// Whether a declaration says what the call at `site` returns.
    pub fn has_declared_result(&self, site: Site) -> bool {
        use Effect::*;
        self.declared(site)
            .any(|own| matches!(own.effect, Steady | ReturnsIn(..) | ReturnsBetween { .. } | ReturnsOneOf(_)))
    }

    /// What is declared of a read from `address`, each with the bits that it is about.
    pub fn declared_reads(&self, address: &Expr) -> &[(i128, Effect)] {
        let Expr::Field { field, .. } = address else { return &[] };
        self.declared.reads.get(field).map_or(&[], Vec::as_slice)
    }

    /// The value of a number in a declaration.
    pub fn value_of(&self, number: &Number) -> Option<i128> {
        match number {
            Number::Literal(value) => Some(*value),
            Number::Named(name) => self.constants.get(name).copied(),
        }
    }

    /// Whether a function or macro goes by `name`. The compiler's own version of a function goes by that one's.
    pub fn is_called(&self, symbol: SymbolId, name: &NamePattern) -> bool {
        self.names_of(symbol).any(|own| name.matches(own.trim_start_matches("__builtin_")))
    }

    fn callables(&self) -> impl Iterator<Item = SymbolId> {
        let is_callable = |kind: &SymbolKind| matches!(kind, SymbolKind::Function(_) | SymbolKind::Macro);
        (0..self.symbols.len()).filter(move |&index| is_callable(&self.symbols[index].kind)).map(SymbolId::new)
    }

    fn fitted(&self, declarations: &Declarations) -> Declared {
        let mut all = Declared::default();
        let usable = declarations.iter().filter(|own| own.named_constants().all(|it| self.constants.contains_key(it)));
        for declaration in usable {
            match &declaration.fact {
                Fact::Call(pattern, effect) => {
                    let answer = effect.answering_call().and_then(|call| call.name.as_ref());
                    let answerer = answer.and_then(|name| self.callables().find(|&own| self.is_called(own, name)));
                    all.calls.push(DeclaredCall { pattern: pattern.clone(), effect: effect.clone(), answerer });
                    // A result could not be compared with that call's unless the call is steady.
                    all.calls.extend(effect.answering_call().map(|call| DeclaredCall {
                        pattern: call.clone(),
                        effect: Effect::Steady,
                        answerer: None,
                    }));
                }
                Fact::Read(name, mask, effect) => {
                    for (index, _) in self.fields.iter().enumerate().filter(|(_, field)| name.matches(&field.name)) {
                        let bits = self.value_of(mask).map(|mask| (mask, effect.clone()));
                        all.reads.entry(FieldId::new(index)).or_default().extend(bits);
                    }
                }
                Fact::Runs(..) => {}
            }
        }
        for symbol in self.callables() {
            let names = self.names_of(symbol).map(|name| name.trim_start_matches("__builtin_"));
            let mut matches: Matches = names.flat_map(|name| all.named(name)).collect();
            matches.sort_unstable();
            matches.dedup();
            all.by_symbol.extend((!matches.is_empty()).then_some((symbol, matches)));
        }
        all
    }

    fn declared_sites(&self) -> FxHashMap<Site, Matches> {
        let (declared, mut by_pointer) = (&self.declared, FxHashMap::<&str, Matches>::default());
        let calls = self.function_ids().flat_map(|function| self.calls(function));
        let matching = calls.filter_map(|(site, call)| {
            let mut matches = match &call.callee {
                Callee::Direct(symbol) | Callee::Virtual { method: symbol, .. } | Callee::Macro(symbol) => {
                    declared.by_symbol.get(symbol)?.clone()
                }
                Callee::Indirect { pointer, .. } => {
                    let name = Namer::new(self, site.function).pointer(pointer)?;
                    by_pointer.entry(name).or_insert_with(|| declared.named(name).collect()).clone()
                }
            };
            matches.retain(|&mut index| self.has_arguments(site, &declared.calls[index].pattern));
            (!matches.is_empty()).then_some((site, matches))
        });
        matching.collect()
    }

    /// Whether a call has as many arguments as `pattern`, and a constant for each of its numbers.
    fn has_arguments(&self, site: Site, pattern: &CallPattern) -> bool {
        let call = self.call(site);
        pattern.fits(call.receiver.is_some(), call.args.len())
            && pattern.pairs(&call.args).all(|(own, arg)| match own {
                ArgumentPattern::Number(number) => (self.constant_at(site, &arg.value).zip(self.value_of(number)))
                    .is_some_and(|(value, number)| is_number(value, number)),
                _ => true,
            })
    }

    /// The value of an operand of a call, if that is a constant or a variable that only ever holds one.
    fn constant_at(&self, site: Site, operand: &Expr) -> Option<i128> {
        let value = self.flow(site.function).resolve(self.function(site.function), operand);
        if let Expr::Int(value) = value { Some(*value) } else { None }
    }
}

impl Declared {
    fn named(&self, name: &str) -> impl Iterator<Item = usize> {
        let fits = move |own: &DeclaredCall| own.pattern.name.as_ref().is_some_and(|own| own.matches(name));
        (0..self.calls.len()).filter(move |&index| fits(&self.calls[index]))
    }
}

/// The receiver or argument of `call` that stands where `pattern` has `variable`.
pub fn operand<'c>(pattern: &CallPattern, call: &'c Call, variable: Variable) -> Option<&'c Expr> {
    let wanted = ArgumentPattern::Variable(variable);
    let receiver = call.receiver.as_ref().filter(|_| pattern.receiver.as_ref() == Some(&wanted));
    receiver.or_else(|| pattern.pairs(&call.args).find(|(own, _)| **own == wanted).map(|(_, arg)| &arg.value))
}

/// Whether a constant is the number that a spec has written. `-1` means all ones of an unsigned type too.
pub fn is_number(value: i128, number: i128) -> bool {
    value == number || number < 0 && [16, 32, 64].iter().any(|bits| value == number + (1 << bits))
}
