//! Decides `made_by` and `used_by` for the object of each root, from the copies in the whole program.
//!
//! Either is true only if it is so for every object that can get to the root. Where the search meets a pointer that it
//! cannot follow, or objects of several kinds, it is false.

use super::Plan;
use crate::ctl::{AtomId, Letter};
use crate::ir::Callee;
use crate::program::{Found, Likeness, Program, Site, Source};
use crate::spec::{ArgumentPattern, Atom, CallPattern, Provenance, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

/// The objects that the calls of one atom make or are on.
struct Objects<'p> {
    program: &'p Program,
    provenance: Provenance,
    calls: FxHashSet<Site>,
    /// The macros among those calls. What their bodies do is part of them.
    macros: FxHashSet<crate::ir::SymbolId>,
    sources: Found,
}

/// What a search has met.
#[derive(Clone, Copy, Default)]
struct Met {
    wanted: bool,
    other: bool,
}

/// The true atoms at each call that may be a root.
pub(super) fn of_all(plan: &Plan<'_>) -> FxHashMap<Site, Letter> {
    let program = plan.program;
    let atoms = plan.automaton.atoms.iter().enumerate().filter_map(|(id, atom)| match atom {
        Atom::Provenance(provenance, variable, calls) => Some((id, *provenance, *variable, calls)),
        _ => None,
    });
    let (atoms, mut all): (Vec<_>, FxHashMap<Site, Letter>) = (atoms.collect(), FxHashMap::default());
    if atoms.is_empty() {
        return all;
    }
    let calls = program.function_ids().flat_map(|function| program.calls(function));
    let roots: Vec<(Site, &CallPattern)> = calls
        .filter_map(|(site, call)| {
            let candidates = plan.all_candidates(site, call);
            Some((site, plan.pattern(plan.anchors.iter().find(|(atom, _)| candidates.contains(atom))?.0)?))
        })
        .collect();
    if roots.is_empty() {
        return all;
    }
    let objects: Vec<Objects<'_>> =
        atoms.iter().map(|&(_, how, own, calls)| Objects::new(program, how, own, calls)).collect();
    let mut known = FxHashMap::<(AtomId, Source), Met>::default();
    for (site, pattern) in roots {
        let mut met = |index: usize| {
            let (id, _, variable, _) = atoms[index];
            let start = object(program, site, pattern, variable);
            start
                .map_or(Met::default(), |start| *known.entry((id, start)).or_insert_with(|| objects[index].meet(start)))
        };
        let all_met: Vec<Met> = (0..atoms.len()).map(&mut met).collect();
        // A use of one object in a field says nothing of another that the rule can tell from it.
        let is_mixed = |variable: Variable| {
            let mut makers =
                atoms.iter().zip(&all_met).filter(|(atom, _)| atom.1 == Provenance::MadeBy && atom.2 == variable);
            makers.any(|(_, met)| met.wanted && met.other)
        };
        let shown = atoms.iter().zip(&all_met).filter(|(atom, met)| met.wanted && !met.other && !is_mixed(atom.2));
        all.insert(site, shown.map(|(atom, _)| atom.0).collect());
    }
    all
}

/// What stands at a call where `pattern` has `variable`.
fn object(program: &Program, site: Site, pattern: &CallPattern, variable: Variable) -> Option<Source> {
    let call = program.call(site);
    let receiver = pattern.receiver.iter().zip(&call.receiver);
    let mut operands = receiver.chain(pattern.pairs(&call.args).map(|(own, arg)| (own, &arg.value)));
    match operands.find(|(own, _)| own.variable() == Some(variable)) {
        Some((ArgumentPattern::Element(..), address)) => Some(program.source_at(site.function, address)),
        Some((_, value)) => program.source(site.function, value),
        None => call.result_local().map(|local| Source::Local(site.function, local)),
    }
}

impl<'p> Objects<'p> {
    fn new(program: &'p Program, provenance: Provenance, variable: Variable, patterns: &[CallPattern]) -> Self {
        let (mut calls, mut macros, mut sources, mut handed) =
            (FxHashSet::default(), FxHashSet::default(), Found::default(), Vec::new());
        let like = program.calls_like(&patterns.iter().collect::<Vec<_>>());
        for Likeness { site, pattern: index, .. } in like.into_iter().filter(|own| own.is_sure) {
            let (pattern, call) = (&patterns[index], program.call(site));
            let indices: Vec<usize> = (0..call.args.len()).collect();
            let is_filled =
                |own: &ArgumentPattern| matches!(own, ArgumentPattern::Element(own, ..) if *own == variable);
            match pattern.pairs(&indices).find(|(own, _)| is_filled(own)) {
                _ if provenance == Provenance::UsedBy => handed.extend(object(program, site, pattern, variable)),
                Some((_, &index)) => sources.extend([Source::Left(site, index)]),
                None if pattern.result == Some(variable) => {
                    sources.insert(Source::Returned(site));
                    calls.insert(site);
                }
                None => handed.extend(object(program, site, pattern, variable)),
            }
            macros.extend(if let Callee::Macro(symbol) = call.callee { Some(symbol) } else { None });
        }
        let holders = program.copies().search(handed, |to, from| is_same_object(program, to, from));
        for &holder in holders.iter().filter(|&&own| own != Source::Unknown) {
            sources.insert(holder);
            // A pointer to some object of the type may lead to this one.
            sources.extend(match holder {
                Source::Memory(class, Some(_)) if program.is_field(class) => Some(Source::Memory(class, None)),
                Source::Address(class, Some(_)) if program.is_field(class) => Some(Source::Address(class, None)),
                _ => None,
            });
        }
        // Such a class stands for all its objects only where a call has named it so.
        sources.extend(holders.iter().filter_map(|holder| match *holder {
            Source::Memory(class, None) | Source::Address(class, None) => Some(Source::Stored(class)),
            _ => None,
        }));
        Self { program, provenance, calls, macros, sources }
    }

    /// Whether `source` is one of the objects, or holds one.
    fn has(&self, source: Source) -> bool {
        let by_class = match source {
            Source::Memory(class, _) | Source::Address(class, _) => self.sources.contains(&Source::Stored(class)),
            _ => false,
        };
        by_class
            || self.sources.contains(&source)
            || self.program.copies().markers(source).iter().any(|site| self.calls.contains(site))
    }

    /// Whether a call belongs to the body of one of the macros.
    fn is_inner(&self, source: Source) -> bool {
        let Source::Left(site, _) = source else { return false };
        self.program.call(site).within_macros.iter().any(|own| self.macros.contains(own))
    }

    /// What gets into `start`.
    fn meet(&self, start: Source) -> Met {
        let (copies, mut met) = (self.program.copies(), Met::default());
        let follows = |to, from| {
            self.provenance == Provenance::MadeBy
                || is_same_object(self.program, to, from)
                || matches!(from, Source::Stored(_))
        };
        let found = copies.search([start], |to, from| !self.has(to) && !self.is_inner(from) && follows(to, from));
        for &source in &found {
            let is_end = match source {
                // These hold nothing of their own.
                Source::Left(..) | Source::Written(..) | Source::Stored(_) | Source::Local(..) | Source::Behind(..) => {
                    false
                }
                _ => copies.to(source).next().is_none(),
            };
            match self.has(source) {
                true => met.wanted = true,
                false => met.other |= is_end || copies.to(source).any(|from| !follows(source, from)),
            }
        }
        met
    }
}

/// Whether a copy hands on an object that was there before. A function that makes one makes another at each call, and
/// what is stored in one of many places says nothing of the others.
fn is_same_object(program: &Program, to: Source, from: Source) -> bool {
    let is_getter = |function| {
        let is_kept = |own: &Source| matches!(own, Source::Memory(..) | Source::Address(..));
        let found = program
            .copies()
            .search([Source::Result(function)], |to, _| !is_kept(&to) && !matches!(to, Source::Returned(_)));
        program.effects(function).is_small()
            && found.iter().all(|own| is_kept(own) || matches!(own, Source::Result(_) | Source::Local(..)))
    };
    match (to, from) {
        (_, Source::Result(function)) => is_getter(function),
        (_, Source::Written(..)) | (Source::Memory(_, Some(_)), Source::Stored(_)) => false,
        _ => true,
    }
}
