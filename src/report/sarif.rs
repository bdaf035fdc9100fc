//! The report as SARIF 2.1.0, within what GitHub code scanning accepts.

use super::marks::{self, Role};
use super::unchecked::{self, Cause};
use super::words::{self, Narrator};
use super::{Listed, Report};
use crate::check::{Counterexample, Location, Step, StepKind};
use crate::sources::Sources;
use crate::spec::Rule;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};
use std::io::{self, Write};
use std::path::Path;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// The name that relative paths start from: the working directory.
const ROOT: &str = "%SRCROOT%";

const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let rules: Vec<Value> = report.rules.iter().map(rule).collect();
    let results: Vec<Value> = report.findings.iter().map(|listed| result(listed, report)).collect();
    let root = format!("file://{}/", uri(report.sources.directory()).trim_end_matches('/'));
    let run = json!({
        "tool": {"driver": {"name": "ctlcheck", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules}},
        "originalUriBaseIds": {ROOT: {"uri": root}},
        "columnKind": "utf16CodeUnits",
        "invocations": [{
            "executionSuccessful": report.summary.is_complete(),
            "toolExecutionNotifications": notifications(report),
        }],
        "results": results,
        "properties": {"summary": report.summary},
    });
    super::write_json(&json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}), out)
}

fn rule(rule: &Rule) -> Value {
    let summary = rule.summary();
    let help = if rule.help.is_empty() { &summary } else { &rule.help };
    json!({
        "id": rule.name,
        "name": rule.name,
        "shortDescription": plain(&words::clip(&summary, 1024)),
        "fullDescription": plain(&words::clip(help, 1024)),
        "help": plain(help),
        "defaultConfiguration": {"level": rule.severity.name()},
    })
}

fn result(Listed { finding, fingerprint }: &Listed, report: &Report) -> Value {
    let sources = report.sources;
    let narrator = Narrator { finding, sources };
    let first = finding.counterexamples.first();
    let mut sentences = vec![finding.message.trim_end_matches('.').to_owned()];
    sentences.extend(first.map(|way| format!("It fails {}", narrator.sentence(way))));
    sentences.extend(narrator.caveats().into_iter().map(|caveat| format!("Note: {caveat}")));

    let mut place = location(&finding.location, &finding.text, sources);
    place["logicalLocations"] = json!([{"fullyQualifiedName": finding.function, "kind": "function"}]);
    let marks = marks::of(finding, first).into_iter().filter(|mark| mark.role != Role::Place);
    let related = marks.enumerate().map(|(id, mark)| {
        let mut related = location(mark.location, mark.code, sources);
        related["id"] = json!(id);
        related["message"] = message(&mark.label);
        related
    });
    let flows = finding.counterexamples.iter().filter(|way| !way.trace.is_empty()).map(|way| flow(way, &narrator));
    json!({
        "ruleId": finding.rule,
        "ruleIndex": report.rules.iter().position(|rule| rule.name == finding.rule),
        "level": finding.severity.name(),
        "message": message(&format!("{}.", sentences.join(". "))),
        "locations": [place],
        "relatedLocations": related.collect::<Vec<_>>(),
        "codeFlows": flows.collect::<Vec<_>>(),
        "partialFingerprints": {"ctlcheck/v1": fingerprint},
        "properties": {"bindings": finding.bindings, "unseenCaller": finding.unseen_caller},
    })
}

fn flow(way: &Counterexample, narrator: &Narrator) -> Value {
    let step = |step: &Step| {
        let mut place = location(&step.location, &step.text, narrator.sources);
        place["message"] = message(&format!("{}: {}", words::step_kind(step.kind), words::code(&step.text)));
        let importance = if matches!(step.kind, StepKind::Call | StepKind::Return) { "important" } else { "essential" };
        json!({"location": place, "nestingLevel": step.depth, "importance": importance})
    };
    json!({
        "message": message(&format!("It fails {}.", narrator.sentence(way))),
        "threadFlows": [{"locations": way.trace.iter().map(step).collect::<Vec<_>>()}],
    })
}

/// What kept the check from being complete, and what it has assumed.
fn notifications(report: &Report) -> Vec<Value> {
    let errors = report.file_errors.iter().map(|error| {
        json!({
            "level": "error",
            "message": message(&format!("This file did not parse: {}", super::first_error(error, report.sources))),
            "locations": [{"physicalLocation": {"artifactLocation": artifact(&error.file, report.sources)}}],
        })
    });
    let roots = report.inconclusive.iter().map(|root| {
        json!({
            "level": "warning",
            "message": message(&format!("This root is inconclusive: {}", root.reason)),
            "associatedRule": {"id": root.rule},
            "locations": [location(&root.location, "", report.sources)],
        })
    });
    let assumed = report.assumed.iter().filter(|_| report.shows_assumed).map(|root| {
        json!({
            "level": "note",
            "message": message(&format!("This root is assumed: {}", words::premises(&root.premises, report.sources).join("; "))),
            "associatedRule": {"id": root.rule},
            "locations": [location(&root.location, "", report.sources)],
        })
    });
    errors.chain(roots).chain(coverage(report)).chain(assumed).collect()
}

/// The calls that were not checked, and then their share with the remedy.
fn coverage(report: &Report) -> Vec<Value> {
    let mut all = Vec::new();
    for cause in Cause::ALL {
        all.extend(cause.functions(report).iter().map(|missed| {
            let calls: Vec<Value> =
                missed.calls.iter().map(|(place, name)| location(place, name, report.sources)).collect();
            json!({"level": cause.level(), "message": message(&cause.sentence(missed)), "locations": calls})
        }));
    }
    let share = unchecked::share(&report.summary).filter(|_| !all.is_empty());
    let advice = report.coverage.advice.as_ref().map(|advice| unchecked::advice(advice, report.sources));
    all.extend(share.into_iter().chain(advice).map(|text| json!({"level": "note", "message": message(&text)})));
    if report.summary.no_rule_applies {
        all.push(json!({"level": "error", "message": message("No pack or spec applies, so nothing was checked.")}));
    }
    all
}

/// In a SARIF message, `[text](target)` is a link, which `table[i](x)` in the source must not become.
fn message(text: &str) -> Value {
    if text.contains("](") {
        plain(&text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]"))
    } else {
        plain(text)
    }
}

/// In any SARIF text `{0}` is a placeholder, so a brace that means itself is doubled (section 3.11.5).
fn plain(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn location(location: &Location, code: &str, sources: &Sources) -> Value {
    let mut region = json!({"startLine": location.line.max(1), "startColumn": location.column.max(1)});
    if let Some(source) = sources.get(&location.file)
        && let Some((line, span)) = source.line_range(location.line).zip(source.span(location, code))
    {
        let column = |offset| source.text()[line.start..offset].encode_utf16().count() + 1;
        region["startColumn"] = json!(column(span.start));
        region["endColumn"] = json!(column(span.end));
    }
    json!({"physicalLocation": {"artifactLocation": artifact(&location.file, sources), "region": region}})
}

/// A relative URI may not climb with `..`, so a file outside the working directory gets an absolute one.
fn artifact(file: &Path, sources: &Sources) -> Value {
    match file.strip_prefix(sources.directory()) {
        Ok(inside) => json!({"uri": uri(inside), "uriBaseId": ROOT}),
        Err(_) => json!({"uri": format!("file://{}", uri(file))}),
    }
}

fn uri(path: &Path) -> String {
    percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED_IN_URI).to_string()
}
