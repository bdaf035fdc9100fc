//! The table of `--stats`: what each rule covered, and where the time went.

use super::analysis::Analysis;

/// A longer name pushes its own row out of line.
const WIDEST_NAME: usize = 60;

/// The lines of the table.
pub fn table(analysis: &Analysis) -> Vec<String> {
    let rules = &analysis.results.rules;
    let width = rules.iter().map(|stats| stats.rule.chars().count()).fold("rule".len(), usize::max).min(WIDEST_NAME);
    let row = |[rule, roots, held, assumed, violated, inconclusive, nests, time]: [String; 8]| {
        format!(
            "{rule:width$}  {roots:>7}  {held:>7}  {assumed:>7}  {violated:>8}  {inconclusive:>12}  {nests:>10}  {time:>9}"
        )
    };
    let mut lines =
        vec![row(["rule", "roots", "held", "assumed", "violated", "inconclusive", "NESTs", "time"].map(String::from))];
    lines.extend(rules.iter().map(|stats| {
        row([
            stats.rule.clone(),
            stats.roots().to_string(),
            stats.held.to_string(),
            stats.assumed.to_string(),
            stats.violated.to_string(),
            stats.inconclusive.to_string(),
            if stats.held + stats.violated == 0 { "0".to_owned() } else { power_of_two(stats.nests_log2) },
            format!("{:.1?}", stats.time),
        ])
    }));
    lines.push(analysis.times.map(|(stage, time)| format!("{stage} {time:.1?}")).join(", "));
    lines
}

/// In full while that is readable. The number itself may be far beyond any float.
fn power_of_two(exponent: f64) -> String {
    if exponent < 30.0 { format!("{:.0}", exponent.exp2()) } else { format!("2^{exponent:.1}") }
}
