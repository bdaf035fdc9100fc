//! Puts into words how many of the named calls were checked, where the others are, and what would bring them in.

use super::words::{clip, count};
use super::{Report, Summary};
use crate::coverage::{Advice, Missed, Remedy};
use crate::sources::Sources;

/// The most calls of one function, and macros to choose from, that are spelled out.
const MOST_CALLS: usize = 6;
const MOST_MACROS: usize = 3;

/// The most characters of a reason: Clang's can hold whole template types.
const MOST_REASON: usize = 160;

/// Why calls were not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Their function could not be read.
    Unread,
    /// The preprocessor skips them.
    SwitchedOff,
}

impl Cause {
    /// Both, the worse first.
    pub const ALL: [Self; 2] = [Self::Unread, Self::SwitchedOff];

    /// The functions with such calls.
    pub fn functions<'a>(self, report: &Report<'a>) -> &'a [Missed] {
        match self {
            Self::Unread => &report.coverage.unchecked,
            Self::SwitchedOff => &report.coverage.switched_off,
        }
    }

    /// The level of a message about them.
    pub fn level(self) -> &'static str {
        match self {
            Self::Unread => "warning",
            Self::SwitchedOff => "note",
        }
    }

    /// What is said of one function.
    pub fn sentence(self, missed: &Missed) -> String {
        let mut calls: Vec<String> = missed
            .calls
            .iter()
            .take(MOST_CALLS)
            .map(|(place, name)| format!("{name} at line {}", place.line))
            .collect();
        calls
            .extend((missed.calls.len() > MOST_CALLS).then(|| format!("and {} more", missed.calls.len() - MOST_CALLS)));
        let what = format!("{} in `{}` ({})", count(missed.calls.len(), "call"), missed.function, calls.join(", "));
        let reason = clip(&missed.reason.split_whitespace().collect::<Vec<_>>().join(" "), MOST_REASON);
        match self {
            Self::Unread => format!("unchecked: {what}: {reason}"),
            Self::SwitchedOff => format!("switched off: {what}, by `{reason}`"),
        }
    }

    /// The same as a compiler would give it, at the first call.
    pub fn line(self, missed: &Missed, sources: &Sources) -> String {
        let place = missed.calls.first().map_or(&missed.location, |(place, _)| place);
        super::words::inert(&format!("{}: {}: {}", sources.place(place), self.level(), self.sentence(missed)))
    }
}

/// "87 of 92 calls that the rules name were checked", and what became of the rest. None if the rules name no call.
pub fn share(totals: &Summary) -> Option<String> {
    let Summary { named_calls, checked_calls, unchecked_calls, switched_off_calls, .. } = *totals;
    let verb = if named_calls == 1 { "was" } else { "were" };
    let mut line = format!("{checked_calls} of {} that the rules name {verb} checked", count(named_calls, "call"));
    let rest = [(unchecked_calls, "in code that could not be read"), (switched_off_calls, "switched off")];
    line.extend(rest.iter().filter(|(calls, _)| *calls > 0).map(|(calls, how)| format!("; {calls} {how}")));
    (named_calls > 0).then_some(line + ".")
}

/// What the user should do first, as a sentence.
pub fn advice(Advice { remedy, calls }: &Advice, sources: &Sources) -> String {
    let step = match remedy {
        Remedy::OneOf { error, macros } => {
            let flags: Vec<String> = macros.iter().take(MOST_MACROS).map(|name| format!("`-- -D{name}`")).collect();
            let others = if macros.len() > MOST_MACROS { " or the like" } else { "" };
            let place = format!("{}:{}", sources.name(&error.file), error.line);
            format!("define what the #error at {place} asks for: {}{others}", flags.join(" or "))
        }
        Remedy::Header { name, how } => format!("supply the header `{name}`: {how}"),
        Remedy::Define(macros) => {
            let flags: Vec<String> = macros.iter().map(|name| format!("-D{name}")).collect();
            format!("switch the code on, in the project's configuration or with `-- {}`", flags.join(" "))
        }
        Remedy::Database => "have the build write a compile_commands.json, and name its folder with -p".to_owned(),
    };
    format!("To check up to {calls} more, {step}.")
}
