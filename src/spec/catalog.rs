//! Settles how the rules of a run relate: their unique names, `disable` and `severity` statements, and `yields`.

use super::ast::{Adjustment, Item, Name};
use super::declaration::{Declaration, Declarations};
use super::error::{Kind, Problem, SpecError};
use super::evidence;
use super::files::File;
use super::instantiate::{Draft, Made};
use super::names::duplicate;
use super::rule::{Rule, wildcard_match};
use super::select::no_such_rule;
use super::source::Place;
use super::suggest::nearest_or_longer;
use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Component, Path};
use std::sync::Arc;

/// The rules that are switched on. There is at least one.
pub fn finish(files: &[File], Made { mut drafts, declarations }: Made) -> Result<Vec<Rule>, SpecError> {
    if drafts.iter().all(|draft| draft.rule.is_none()) {
        let spec = files.last().map(|file| file.source.name.clone()).unwrap_or_default();
        return Err(SpecError::new(Problem::NoRules(spec)).help("add a `rule`, `use` a template or `import` a pack"));
    }
    let namesakes = Namesakes::new(files, &drafts)?;
    let names = namesakes.unique_names();
    let yields = namesakes.yields(&names)?;
    adjust(files, &mut drafts, &names)?;
    reject_clashes(&drafts, &names)?;

    let is_on: Vec<bool> = drafts.iter().map(|draft| draft.rule.is_some()).collect();
    let candidates: Vec<_> = files.iter().map(|file| evidence::candidate(file, files)).collect();
    let offered = |(file, mut declaration): (usize, Declaration)| {
        declaration.origin.candidate.clone_from(&candidates[file]);
        declaration
    };
    let declarations = Arc::new(Declarations(declarations.into_iter().map(offered).collect()));
    reject_unknown_contexts(&drafts, &declarations)?;
    let finished = drafts.into_iter().enumerate().filter_map(|(index, draft)| {
        let yields_to = yields.neighbors(index).filter(|&to| is_on[to]).map(|to| names[to].clone()).collect();
        let mut rule = Rule { name: names[index].clone(), yields_to, ..draft.rule? };
        rule.origin.candidate.clone_from(&candidates[draft.file]);
        rule.set_declarations(&declarations);
        if let Some(premise) = &mut rule.premise {
            premise.name.clone_from(&rule.name);
            premise.severity = rule.severity;
        }
        Some(rule)
    });
    let rules: Vec<Rule> = finished.collect();
    if rules.is_empty() { Err(SpecError::new(Problem::AllRulesOff)) } else { Ok(rules) }
}

/// A context that nothing runs in is a slip, which would leave its rule with nothing to check.
fn reject_unknown_contexts(drafts: &[Draft], declarations: &Declarations) -> Result<(), SpecError> {
    let known: FxHashSet<&str> = declarations.registrations().map(|(_, context)| context.0.as_str()).collect();
    let mut mentions = drafts.iter().filter(|draft| draft.rule.is_some()).flat_map(|draft| &draft.contexts);
    let Some(mention) = mentions.find(|mention| !known.contains(mention.text())) else { return Ok(()) };
    let name = mention.text();
    Err(Problem::UnknownContext(name.to_owned())
        .at(mention.clone())
        .suggest(nearest_or_longer(name, known.iter().copied()))
        .help(format!("import the system's pack, or write `declare function NAME runs as {name};`")))
}

/// The drafts, grouped by the names that they are written with.
struct Namesakes<'a> {
    files: &'a [File],
    drafts: &'a [Draft],
    /// Positions in `drafts`, in the order of the files, at most one for each file.
    by_name: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Namesakes<'a> {
    fn new(files: &'a [File], drafts: &'a [Draft]) -> Result<Self, SpecError> {
        let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (index, draft) in drafts.iter().enumerate() {
            let group = by_name.entry(&draft.name).or_default();
            if let Some(first) = group.last().map(|&last| &drafts[last]).filter(|last| last.file == draft.file) {
                let error = duplicate(Kind::Rule, &draft.name, first.place.clone(), draft.place.clone());
                let from_template = draft.place.text() != draft.name;
                return Err(if from_template {
                    error.help("give each use its own prefix: `use ... as NAME;`")
                } else {
                    error
                });
            }
            group.push(index);
        }
        Ok(Self { files, drafts, by_name })
    }

    /// No rule is dropped for its name. One whose file imports all its namesakes keeps the name; the others get the
    /// name of their file in front, with as many of its folders as tell it from the others.
    fn unique_names(&self) -> Vec<String> {
        let name = |draft: &Draft| {
            let sees = &self.files[draft.file].sees;
            if self.by_name[draft.name.as_str()].iter().all(|&other| sees.contains(self.drafts[other].file)) {
                return draft.name.clone();
            }
            let rivals = self.by_name[draft.name.as_str()].iter().map(|&other| self.drafts[other].file);
            let is_own = |prefix: &String, parts| {
                rivals.clone().all(|file| file == draft.file || prefix_of(&self.files[file], parts) != *prefix)
            };
            let file = &self.files[draft.file];
            let mut prefixes =
                (1..=Path::new(&file.source.name).iter().count()).map(|parts| (prefix_of(file, parts), parts));
            let prefix = prefixes.find(|(prefix, parts)| is_own(prefix, *parts)).map(|(prefix, _)| prefix);
            format!("{}-{}", prefix.unwrap_or_else(|| prefix_of(file, usize::MAX)), draft.name)
        };
        self.drafts.iter().map(name).collect()
    }

    /// An edge from each draft to those that it yields to.
    fn yields(&self, names: &[String]) -> Result<DiGraphMap<usize, ()>, SpecError> {
        let mut graph = DiGraphMap::new();
        for (index, draft) in self.drafts.iter().enumerate() {
            for mention in &draft.yields {
                graph.add_edge(index, self.meant(draft, mention)?, ());
            }
        }
        for file in self.files {
            let all = |patterns: &[Name]| -> Result<Vec<usize>, SpecError> {
                let each = patterns.iter().map(|pattern| named(file, pattern, self.drafts, names));
                Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
            };
            for item in &file.items {
                let Item::Yields(winners, rules) = item else { continue };
                let winners = all(winners)?;
                for rule in all(rules)? {
                    graph.extend(winners.iter().map(|&winner| (rule, winner)));
                }
            }
        }
        // Rules that yield to each other would silence each other.
        if let Err(cycle) = toposort(&graph, None) {
            let draft = &self.drafts[cycle.node_id()];
            return Err(Problem::Circular { kind: "`yields`", name: draft.name.clone() }.at(draft.place.clone()));
        }
        Ok(graph)
    }

    /// The rule that `draft` means at `mention`: one of the same template use if there is one, and the nearest file's.
    fn meant(&self, draft: &Draft, mention: &Place) -> Result<usize, SpecError> {
        let visible = |other: &Draft| self.files[draft.file].sees.contains(other.file);
        let find = |name: &str| self.by_name.get(name)?.iter().copied().rfind(|&other| visible(&self.drafts[other]));
        let name = mention.text();
        find(&format!("{}{name}", draft.prefix)).or_else(|| find(name)).ok_or_else(|| {
            let known = self.drafts.iter().filter(|other| visible(other)).map(|other| other.name.as_str());
            let problem = Problem::Unknown { kind: Kind::Rule, name: name.to_owned() };
            problem.at(mention.clone()).suggest(nearest_or_longer(name, known))
        })
    }
}

/// The last `parts` of a file's path, as a part of a rule's name.
fn prefix_of(file: &File, parts: usize) -> String {
    let path = Path::new(&file.source.name).with_extension("");
    let named = path.components().filter(|part| matches!(part, Component::Normal(_)));
    let mut names: Vec<_> = named.rev().take(parts).map(|part| part.as_os_str().to_string_lossy()).collect();
    names.reverse();
    names.join("-").replace(|c: char| !c.is_alphanumeric() && c != '_', "-")
}

/// The drafts that a pattern in a statement of `file` means. There is at least one.
fn named(file: &File, pattern: &Name, drafts: &[Draft], names: &[String]) -> Result<Vec<usize>, SpecError> {
    let visible = || (0..drafts.len()).filter(|&index| file.sees.contains(drafts[index].file));
    let matches = |name: &str| wildcard_match(&pattern.value, name);
    let mut matched: Vec<usize> = visible().filter(|&index| matches(&names[index])).collect();
    // A file does not know the other specs of the run, for whose sake its rules may have been renamed.
    if matched.is_empty() {
        matched.extend(visible().filter(|&index| matches(&drafts[index].name)));
    }
    if matched.is_empty() {
        let known = visible().map(|index| names[index].as_str());
        return Err(no_such_rule(&pattern.value, known).at(file.place(pattern.span)));
    }
    Ok(matched)
}

/// Applies `disable` and `severity` statements to the rules that their file sees. An importer has the last word.
fn adjust(files: &[File], drafts: &mut [Draft], names: &[String]) -> Result<(), SpecError> {
    for file in files {
        for item in &file.items {
            let Item::Adjust(adjustment, patterns) = item else { continue };
            for pattern in patterns {
                for index in named(file, pattern, drafts, names)? {
                    match (adjustment, &mut drafts[index].rule) {
                        (Adjustment::Severity(level), Some(rule)) => rule.severity = *level,
                        (_, rule) => *rule = None,
                    }
                }
            }
        }
    }
    Ok(())
}

/// Names can still clash after [`Namesakes::unique_names`], as when a rule is written with the name that another is given.
fn reject_clashes(drafts: &[Draft], names: &[String]) -> Result<(), SpecError> {
    let mut seen = FxHashMap::default();
    for (draft, name) in drafts.iter().zip(names).filter(|(draft, _)| draft.rule.is_some()) {
        if let Some(first) = seen.insert(name, draft) {
            return Err(
                duplicate(Kind::Rule, name, first.place.clone(), draft.place.clone()).help("rename one of them")
            );
        }
    }
    Ok(())
}
