//! Lists and explains rules and packs, as text that is safe to print on a terminal. Each text ends in a line feed.

use super::declaration::{Declaration, Fact};
use super::error::SpecError;
use super::packs::PACKS;
use super::rule::{Anchor, Rule};
use super::select::{matching, no_such_rule};
use super::source::{printable, printable_line};

/// One line for each rule: its name, its severity and what it finds.
pub fn list(rules: &[Rule]) -> String {
    table(rules.iter().map(|rule| (&*rule.name, format!("{:7}  {}", rule.severity.name(), rule.summary()))))
}

/// One line for each bundled pack: its name and what it is for.
pub fn list_packs() -> String {
    table(PACKS.iter().map(|pack| (pack.name, pack.summary().to_owned())))
}

/// The manual of each rule that matches `pattern`: its comment, the rule with everything expanded, and the
/// declarations that bear on it.
/// The `other_names` are suggested too, if none does.
pub fn explain(rules: &[Rule], pattern: &str, other_names: &[&str]) -> Result<String, SpecError> {
    let page = |rule: &Rule| {
        let origin = rule.origin.place.as_ref().map(|place| format!(", from {place}")).unwrap_or_default();
        let heading = printable_line(&format!("{} ({}{origin})", rule.name, rule.severity.name()));
        let help = if rule.help.is_empty() { rule.summary() } else { rule.help.clone() };
        let declared = rule.declarations.iter().filter(|declaration| bears_on(declaration, rule));
        let declared: String = declared.map(|declaration| format!("{declaration}\n")).collect();
        let gap = if declared.is_empty() { "" } else { "\n" };
        printable(&format!("{heading}\n\n{help}\n\n{rule}\n{gap}{declared}"))
    };
    let names = rules.iter().map(|rule| rule.name.as_str()).chain(other_names.iter().copied());
    let found = matching(rules, pattern).map_err(|_| no_such_rule(pattern, names))?;
    Ok(found.into_iter().map(page).collect::<Vec<_>>().join("\n"))
}

/// Whether a declaration is about one of the rule's contexts, or about a function that it names.
fn bears_on(declaration: &Declaration, rule: &Rule) -> bool {
    match &declaration.fact {
        Fact::Read(..) => false,
        Fact::Runs(_, context) => matches!(&rule.anchor, Anchor::Inside(inside) if inside.contexts.contains(context)),
        Fact::Call(call, _) => rule.calls().any(|own| own.name == call.name),
    }
}

fn table<'a>(rows: impl Iterator<Item = (&'a str, String)> + Clone) -> String {
    /// A longer name pushes its own line out, and not all the others.
    const WIDEST: usize = 60;
    let width = rows.clone().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(WIDEST);
    rows.map(|(name, text)| printable_line(&format!("{name:width$}  {text}")) + "\n").collect()
}
