//! Tells on standard error what a run could not check, and which rules and comments had no effect.

use super::analysis::Analysis;
use super::console::Console;
use crate::check::RuleStats;
use crate::coverage::{Choice, Coverage};
use crate::extract::{self, FileError, MissingHeader};
use crate::program::Program;
use crate::report::{self, words::count};
use crate::sources::Sources;
use crate::spec::{self, Anchor, ArgumentPattern, CallPattern, Rule};
use crate::triage::Suppressions;
use indexmap::IndexMap;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Without `-v`, a longer list is cut here: a tree for many targets has hundreds of files that do not parse.
const MOST_LISTED: usize = 5;

/// More missing headers than this are only summed up: a tree without its SDK has hundreds.
const MOST_HEADERS: usize = 3;

/// The files that did not parse, and what can be done about it.
pub fn extraction(extraction: &extract::Summary, sources: &Sources, console: &Console) {
    file_errors(&extraction.files_with_errors, sources, console);
    guesses(extraction, console);
    if let Some(first) = extraction.switched_on.first() {
        let all = extraction.switched_on.iter().map(String::as_str).collect::<Vec<_>>();
        let named = if console.verbose || all.len() == 1 { all.join(", ") } else { format!("such as {first}") };
        let options = count(all.len(), "option");
        console
            .note(format_args!("code behind {options} that nothing sets is checked too ({named}); -U leaves one off"));
    }
    extraction.warnings.iter().for_each(|warning| console.warning(warning));

    if !extraction.dropped_flags.is_empty() {
        let flags: Vec<&str> = extraction.dropped_flags.iter().map(String::as_str).collect();
        console.detail(format_args!("dropped these compiler flags: {}", flags.join(" ")));
    }
    for (file, reason) in &extraction.not_precompiled {
        console.detail(format_args!("{} cannot use the shared headers: {reason}", sources.name(file)));
    }
    let extract::Summary { files, cached, parsed, precompiled, .. } = *extraction;
    let files = count(files, "file");
    console
        .detail(format_args!("{files}: {cached} from the cache, {parsed} parsed, {precompiled} with shared headers"));
}

/// The packs that `std/auto` has chosen, and those that it was not sure of.
pub fn choice(choice: &Choice, sources: &Sources, console: &Console) {
    let packs: Vec<&str> = choice.chosen.iter().map(|chosen| chosen.pack).collect();
    if !packs.is_empty() {
        console.note(format_args!("std/auto chose {}", packs.join(", ")));
    }
    for chosen in &choice.chosen {
        let (name, place) = (&chosen.example.0, sources.place(&chosen.example.1));
        let sign = chosen.sign.as_ref().map(|sign| format!(", and the code has `{sign}`")).unwrap_or_default();
        console.detail(format_args!("{} names `{name}` at {place}{sign}", chosen.pack));
    }
    for doubted in &choice.doubted {
        let (pack, name, place) = (doubted.pack, &doubted.example.0, sources.place(&doubted.example.1));
        console.note(format_args!(
            "std/auto passed over {pack}: `{name}` at {place} may be another system's, as there is no sign such as \
             `{}`; `--spec {pack}` checks it anyway",
            doubted.sign
        ));
    }
    if choice.is_empty {
        console.warning(
            "no pack or spec applies to this code, so nothing is checked\n\
             `ctlcheck --list-rules` shows what the packs know; a .ctl file beside the code can name its own locks",
        );
    }
}

/// The globals that the user's rules name and the code never does. No call can match them.
pub fn unused_globals(rules: &[Rule], program: &Program, console: &Console) {
    let patterns = rules.iter().filter(|rule| rule.pack().is_none()).flat_map(Rule::calls);
    let names: BTreeSet<&str> = patterns.flat_map(CallPattern::operands).filter_map(ArgumentPattern::global).collect();
    for name in names {
        if program.variables_named(name).next().is_none() && !program.constants.contains_key(name) {
            console
                .warning(format_args!("the checked code has no use of `{name}`, so `global {name}` matches nothing"));
        }
    }
}

/// The rules that have no root. Few programs use all of a system's calls, so a pack is idle only as a whole.
pub fn idle_rules(rules: &[Rule], stats: &[RuleStats], coverage: &Coverage, console: &Console) {
    const HINDERED: &str = "checks nothing, as the code that it is about was not read";
    let is_hindered = |rule: &Rule| coverage.hindered_rules.contains(&rule.name);
    let mut packs = IndexMap::<&str, (Vec<&Rule>, bool)>::new();
    for (rule, stats) in rules.iter().zip(stats) {
        let is_idle = stats.roots() == 0;
        if let Some(pack) = rule.pack() {
            let (idle, has_root) = packs.entry(pack).or_default();
            idle.extend(is_idle.then_some(rule));
            *has_root |= !is_idle;
        } else if is_idle && is_hindered(rule) {
            console.warning(format_args!("rule `{}` {HINDERED}", rule.name));
        } else if is_idle {
            let root = if matches!(rule.anchor, Anchor::Inside(_)) { "function" } else { "call" };
            console.warning(format_args!("rule `{}` matches no {root}, so it checks nothing", rule.name));
        }
    }
    for (pack, (idle, has_root)) in packs {
        let unmatched: Vec<&str> = idle.iter().filter(|rule| !is_hindered(rule)).map(|rule| &*rule.name).collect();
        if !has_root && unmatched.len() < idle.len() {
            console.warning(format_args!("{pack} {HINDERED}"));
        } else if !has_root && idle.iter().any(|rule| rule.candidate().is_some()) {
            console.warning(format_args!("{pack} checks nothing, as none of its calls here starts a rule"));
        } else if !has_root {
            console.warning(format_args!("{pack} matches no call, so it checks nothing"));
        } else if !unmatched.is_empty() {
            console.detail(format_args!("these rules of {pack} match no call: {}", unmatched.join(", ")));
        }
    }
}

/// The suppression comments that have no effect. One for a rule that is switched off is left alone.
pub fn suppressions(suppressions: &Suppressions, analysis: &Analysis, loaded: &[Rule], console: &Console) {
    for location in &suppressions.malformed {
        let place = analysis.sources.place(location);
        console.warning(format_args!("{place}: this suppresses nothing; write `ctlcheck: allow(RULE) reason`"));
    }
    for unused in suppressions.unused() {
        let has = |rules: &[Rule]| rules.iter().any(|rule| rule.name == unused.rule);
        let reason = match spec::nearest(&unused.rule, loaded.iter().map(|rule| &*rule.name)) {
            _ if has(&analysis.rules) => "it has no finding on this line or the next".to_owned(),
            _ if has(loaded) => continue,
            Some(meant) => format!("there is no such rule; did you mean `{meant}`?"),
            None => "this run has no such rule".to_owned(),
        };
        let place = analysis.sources.place(&unused.location);
        console.warning(format_args!("{place}: unused suppression of `{}`: {reason}", unused.rule));
    }
}

/// An error in a header is told once, however many files it costs.
fn file_errors(errors: &[FileError], sources: &Sources, console: &Console) {
    let mut groups = IndexMap::<Result<String, usize>, Vec<&FileError>>::new();
    for (index, error) in errors.iter().enumerate() {
        let is_shared = error.position.is_some() && !console.verbose;
        groups.entry(is_shared.then(|| report::first_error(error, sources)).ok_or(index)).or_default().push(error);
    }
    groups.sort_by_cached_key(|_, group| Reverse(group.len()));
    let mut untold = errors.len();
    for group in groups.values().take(if console.verbose { usize::MAX } else { MOST_LISTED }) {
        let (file, cause) = (sources.name(&group[0].file), report::first_error(group[0], sources));
        let (others, verb) =
            if group.len() > 1 { (format!(" and {} more", group.len() - 1), "are") } else { (String::new(), "is") };
        let extent = if group[0].partly_checked { "only partly checked" } else { "not checked" };
        console.warning(format_args!("{file}{others} did not parse and {verb} {extent}: {cause}"));
        untold -= group.len();
    }
    if untold > 0 {
        console.warning(format_args!("{} did not parse; -v lists all", count(untold, "more file")));
    }
}

/// The files that were read with made-up declarations, and the headers that are missing.
fn guesses(extraction: &extract::Summary, console: &Console) {
    let headers = &extraction.missing_headers;
    let lists_headers = console.verbose || headers.len() <= MOST_HEADERS;
    let mut clauses = Vec::new();
    match extraction.guessed_files.len() {
        0 => {}
        1 => clauses.push("1 file was read with made-up declarations, so its roots are at best assumed".to_owned()),
        files => {
            clauses
                .push(format!("{files} files were read with made-up declarations, so their roots are at best assumed"));
        }
    }
    if !lists_headers {
        let names: Vec<String> = headers.iter().take(MOST_HEADERS).map(|header| format!("`{}`", header.name)).collect();
        clauses.push(format!("{} headers are missing, most often {}; -v lists all", headers.len(), names.join(", ")));
    }
    if !clauses.is_empty() {
        console.warning(clauses.join("\n"));
    }
    for MissingHeader { name, files, remedy } in headers.iter().filter(|_| lists_headers) {
        console.warning(format_args!("the header `{name}` is missing for {}: {remedy}", count(*files, "file")));
    }
}
