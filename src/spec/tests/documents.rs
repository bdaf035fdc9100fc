//! Every spec that the documents show is correct, and they state the packs and limits as they are.

use super::repo;
use crate::spec::limits::Limit;
use crate::spec::{all_packs, load, load_text};
use std::fs;

/// The language and the text of each fenced block.
fn blocks(markdown: &str) -> impl Iterator<Item = (&str, &str)> {
    markdown.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

#[test]
fn every_spec_in_the_documents_loads() {
    let pages = ["", "docs", "examples"].into_iter().flat_map(|folder| fs::read_dir(repo(folder)).unwrap());
    let mut specs = 0;
    for page in pages.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "md")) {
        for (language, text) in blocks(&fs::read_to_string(&page).unwrap()) {
            let opens_a_rule = |line: &str| line.starts_with("rule ") && line.ends_with('{');
            let looks_like_a_spec = text.lines().any(|line| opens_a_rule(line) || line.starts_with("import \""));
            if language == "ctl" || language.is_empty() && looks_like_a_spec {
                load_text(&page.display().to_string(), text).unwrap_or_else(|error| panic!("{}", error.render(false)));
                specs += 1;
            }
        }
    }
    assert!(specs >= 8, "only {specs} specs were found");
}

#[test]
fn the_page_on_packs_has_every_rule_with_its_severity() {
    let page = fs::read_to_string(repo("docs/packs.md")).unwrap();
    let mut documented: Vec<String> = Vec::new();
    for row in page.lines().filter(|line| line.starts_with("| `")) {
        let cells: Vec<&str> = row.split('|').map(str::trim).collect();
        let Some(prefix) = cells[1].trim_matches('`').strip_suffix('*') else { continue };
        for (severity, cell) in ["Error", "Warning", "Note"].iter().zip(&cells[3..]) {
            documented.extend(cell.split('`').skip(1).step_by(2).map(|rule| format!("{prefix}{rule} {severity}")));
        }
    }
    let rules = load(&all_packs()).unwrap();
    let mut bundled: Vec<String> = rules.iter().map(|rule| format!("{} {:?}", rule.name, rule.severity)).collect();
    bundled.sort();
    documented.sort();
    pretty_assertions::assert_eq!(documented, bundled);
}

#[test]
fn the_page_on_the_language_states_the_limits() {
    use Limit::*;
    let page = fs::read_to_string(repo("docs/language.md")).unwrap();
    let (_, section) = page.split_once("## Limits").expect("a section on limits");
    let stated = section.lines().filter_map(|row| row.split('|').nth(2)?.trim().replace(',', "").parse().ok());
    let limits =
        [FileSize, Files, Nesting, ExpandedDepth, TemplateDepth, RuleSize, TotalSize, Rules, TemporalOperators];
    assert_eq!(stated.collect::<Vec<usize>>(), limits.map(Limit::most));
}
