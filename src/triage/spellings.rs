//! [`Spellings`] leads from a call that a macro makes to the lines of the `#define`s that spell it.

use crate::check::{Location, Results, location};
use crate::program::Program;
use rustc_hash::{FxHashMap, FxHashSet};

/// For each place that a result stands at, the calls there that come from macros: their text, and one line that spells
/// them.
#[derive(Debug, Default)]
pub struct Spellings(FxHashMap<Location, Vec<(Box<str>, Location)>>);

impl Spellings {
    /// Looks up the places of the findings, and of the roots with no verdict.
    pub fn new(program: &Program, results: &Results) -> Self {
        let others = results.findings.iter().flat_map(|finding| &finding.other_places).map(|other| &other.location);
        let findings = results.findings.iter().map(|finding| &finding.location);
        let places = findings.chain(others).chain(results.inconclusive.iter().map(|root| &root.location));
        let wanted: FxHashSet<_> = places.map(|place| (&place.file, place.line)).collect();
        let mut spellings = Self::default();
        for (_, call) in program.function_ids().flat_map(|function| program.calls(function)) {
            if !call.spelled_at.is_empty() && wanted.contains(&(&program.file(call.place).path, call.place.line)) {
                let lines = call.spelled_at.iter().map(|&line| (call.text.clone(), location(program, line)));
                spellings.0.entry(location(program, call.place)).or_default().extend(lines);
            }
        }
        spellings
    }

    /// The lines that spell the call at `place` with this text, or any call there if no text is known.
    pub fn of<'a>(&'a self, place: &Location, text: Option<&'a str>) -> impl Iterator<Item = &'a Location> + use<'a> {
        let calls = self.0.get(place).into_iter().flatten();
        calls.filter(move |(own, _)| text.is_none_or(|text| **own == *text)).map(|(_, line)| line)
    }
}
