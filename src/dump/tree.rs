//! Prints the EST of one root, and the BDD of the NESTs in which it fails.

use super::dot::Dot;
use super::{Error, Focus, Stage, Subject};
use crate::bdd::{Diagram, Set, Var};
use crate::check::{self, Branching, Settings, Taken};
use crate::ctl::Truth;
use crate::est::{Entry, Happening};
use crate::plan::Root;
use crate::spec::Rule;
use indexmap::IndexMap;

/// A guard with more alternatives than this is only counted.
const SHOWN_ALTERNATIVES: usize = 4;

/// A node of the printed tree.
struct Node {
    text: String,
    place: String,
    guard: String,
    style: &'static str,
    /// How many calls deep it is.
    depth: usize,
    callers: Vec<Vec<Node>>,
}

/// Numbers the variables in the order in which they are printed.
struct Legend<'a> {
    subject: Subject<'a>,
    meanings: IndexMap<Var, Meaning>,
    used: indexmap::IndexSet<Var>,
}

struct Meaning {
    text: String,
    /// Whether `text` holds where the variable is true.
    positive: bool,
}

pub(super) fn lines(
    subject: Subject<'_>,
    rules: &[Rule],
    settings: &Settings,
    focus: Option<&Focus>,
    stage: Stage,
    dot: bool,
) -> Result<Vec<String>, Error> {
    let program = subject.program;
    for rule in rules {
        let ladder = check::Ladder::new(program, rule, settings)?;
        let place = |root: Root| check::place_of(program, root);
        let wanted = |root: &Root| focus.is_none_or(|focus| focus.selects(program, root.function(), place(*root)));
        let Some(root) =
            ladder.plan().roots().into_iter().filter(wanted).min_by_key(|&root| check::location(program, place(root)))
        else {
            continue;
        };
        let title = format!("rule {}, root at {}", rule.name, subject.place(place(root)));
        let print = |tree: &Branching| {
            let mut legend = Legend { subject, meanings: IndexMap::new(), used: indexmap::IndexSet::new() };
            legend.learn(tree);
            match stage {
                Stage::Bdd => legend.diagram(title.clone(), &tree.with(|truth| truth == Truth::Fails), dot),
                _ => legend.tree(title.clone(), tree, dot),
            }
        };
        let printed = ladder.engines().find_map(|engine| check::with_tree(engine, root, print).ok());
        return Ok(printed.ok_or(crate::est::Exhausted::Callers)?);
    }
    Err(Error::NoRoot(focus.map_or(String::new(), |focus| format!(" at `{}`", focus.text))))
}

impl Legend<'_> {
    /// A variable is named after the first choice that it decides.
    fn learn(&mut self, branching: &Branching) {
        for entry in entries(branching) {
            let (Happening::Choice(arms) | Happening::HiddenChoice(arms)) = &entry.happening else { continue };
            for (set, taken) in arms {
                let new: Vec<Var> =
                    set.support().iter().copied().filter(|var| !self.meanings.contains_key(var)).collect();
                for var in new {
                    let arm = if let Taken::Bool(true) | Taken::Throws(true) = taken {
                        format!("`{}`", entry.text)
                    } else {
                        check::in_words(&entry.text, taken)
                    };
                    let pass = entry.passes.iter().map(|pass| format!(", pass {pass}")).collect::<String>();
                    let text = format!("{arm} at {}{pass}", self.subject.place(entry.place));
                    let side = |side: Set| set.and(&side).exists(|own| own == var);
                    let positive = !side(Set::of(var)).minus(&side(Set::of(var).not())).is_none();
                    self.meanings.insert(var, Meaning { text, positive });
                }
            }
        }
        branching.twigs.iter().flat_map(|twig| &twig.callers).for_each(|caller| self.learn(caller));
    }

    fn tree(mut self, title: String, tree: &Branching, dot: bool) -> Vec<String> {
        let nodes = self.nodes(tree);
        if !dot {
            let mut lines = vec![title];
            write_text(&nodes, 1, &mut lines);
            lines.extend((!self.used.is_empty()).then(|| "choices".to_owned()));
            return lines.into_iter().chain(self.key().into_iter().map(|line| format!("  {line}"))).collect();
        }
        let mut graph = Dot::new(&title, "rankdir=TB");
        write_dot(&nodes, None, &mut 0, &mut graph);
        if !self.used.is_empty() {
            graph.node("choices", &self.key(), "shape=note");
        }
        graph.finish()
    }

    fn diagram(self, title: String, fails: &Set, dot: bool) -> Vec<String> {
        let Diagram { nodes, root } = fails.diagram();
        let name = |node: usize| {
            ["passes".to_owned(), "fails".to_owned()].get(node).cloned().unwrap_or_else(|| format!("n{}", root - node))
        };
        let (mut lines, mut graph) =
            (vec![title.clone(), format!("  start at {}", name(root))], Dot::new(&title, "rankdir=TB"));
        for (index, &(var, low, high)) in nodes.iter().enumerate().rev() {
            let (text, positive) = self.meaning(var);
            let (own, (yes, no)) = (index + 2, if positive { (high, low) } else { (low, high) });
            lines.push(format!("  {}: if {text} then {} else {}", name(own), name(yes), name(no)));
            graph.node(name(own), &[text], "style=rounded");
            graph.edge(name(own), name(yes), &[" yes"], "");
            graph.edge(name(own), name(no), &[" no"], "style=dashed");
        }
        for (leaf, label, style) in [(0, "does not fail", "color=darkgreen"), (1, "fails", "color=red")] {
            if root == leaf || root > 1 {
                graph.node(name(leaf), &[label], style);
            }
        }
        if dot { graph.finish() } else { lines }
    }

    fn nodes(&mut self, branching: &Branching) -> Vec<Node> {
        let mut nodes = Vec::new();
        for entry in entries(branching) {
            let (kind, style) = match entry.happening {
                Happening::Start if branching.site.is_none() => ("root", "penwidth=2"),
                Happening::Start => ("returned to", "style=rounded"),
                Happening::Node | Happening::Summarised => ("call", ""),
                Happening::Throw => ("throw", "style=dashed"),
                Happening::Endless => ("endless loop", "style=dashed"),
                Happening::Choice(_) | Happening::HiddenChoice(_) | Happening::Return => continue,
            };
            let (text, place) = (format!("{kind} {}", entry.text), self.subject.place(entry.place));
            nodes.push(Node {
                text,
                place,
                guard: self.guard(&entry.path.to_set()),
                style,
                depth: entry.calls.len(),
                callers: Vec::new(),
            });
        }
        let mut add = |text: String, set: &Set, style, callers, legend: &mut Self| {
            nodes.push(Node { text, place: String::new(), guard: legend.guard(set), style, depth: 0, callers });
        };
        let function = self.subject.program.function_name(branching.function);
        for twig in branching.twigs.iter().filter(|twig| !twig.settled) {
            let callers: Vec<Vec<Node>> = twig.callers.iter().map(|caller| self.nodes(caller)).collect();
            let text = if callers.is_empty() {
                format!("the path ends in {function}")
            } else {
                format!("the path leaves {function}")
            };
            add(text, &twig.set, "shape=plaintext", callers, self);
        }
        if branching.site.is_none() {
            for (truth, text, style) in [
                (Truth::Holds, "holds", "color=darkgreen"),
                (Truth::Excused, "is excused", "color=gray"),
                (Truth::Fails, "fails", "color=red"),
            ] {
                let set = branching.with(|own| own == truth);
                if !set.is_none() {
                    add(format!("the rule {text}"), &set, style, Vec::new(), self);
                }
            }
        }
        nodes
    }

    /// The choices under which a node exists; nothing if it always does.
    fn guard(&mut self, set: &Set) -> String {
        let Diagram { nodes, root } = set.diagram();
        let (mut alternatives, mut open) = (Vec::new(), vec![(root, Vec::new())]);
        while let Some((node, made)) = open.pop().filter(|_| alternatives.len() <= SHOWN_ALTERNATIVES) {
            match node.checked_sub(2).map(|index| nodes[index]) {
                Some((var, low, high)) => open.extend(
                    [(low, false), (high, true)].map(|(next, value)| (next, [&made[..], &[(var, value)]].concat())),
                ),
                None => alternatives.extend((node == 1).then_some(made)),
            }
        }
        let mut literal = |&(var, value): &(Var, bool)| {
            format!("{}c{}", if value == self.meaning(var).1 { "" } else { "!" }, self.used.insert_full(var).0 + 1)
        };
        match alternatives.len() {
            _ if set.is_all() => String::new(),
            0..=SHOWN_ALTERNATIVES => {
                let all: Vec<String> = alternatives
                    .iter()
                    .map(|made| made.iter().map(&mut literal).collect::<Vec<_>>().join(" & "))
                    .collect();
                format!("when {}", all.join(" | "))
            }
            _ => format!("when a condition on {} choices holds", set.support().len()),
        }
    }

    fn meaning(&self, var: Var) -> (String, bool) {
        let unnamed = || ("a value that no branch tests, or the pass that holds the root".to_owned(), true);
        self.meanings.get(&var).map_or_else(unnamed, |meaning| (meaning.text.clone(), meaning.positive))
    }

    fn key(&self) -> Vec<String> {
        self.used.iter().zip(1..).map(|(&var, number)| format!("c{number}: {}", self.meaning(var).0)).collect()
    }
}

/// The entries of a walk. A backward rule has a log for each object.
fn entries(branching: &Branching) -> impl Iterator<Item = &Entry> {
    branching.twigs.chunk_by(|a, b| std::rc::Rc::ptr_eq(&a.log, &b.log)).flat_map(|twigs| twigs[0].log.iter())
}

fn write_text(nodes: &[Node], indent: usize, lines: &mut Vec<String>) {
    for node in nodes {
        let parts: Vec<&str> = [&node.text, &node.place, &node.guard]
            .into_iter()
            .map(|part| part.trim_end())
            .filter(|part| !part.is_empty())
            .collect();
        lines.push(format!("{}{}", "  ".repeat(indent + node.depth), parts.join("  ")));
        node.callers.iter().for_each(|caller| write_text(caller, indent + 1, lines));
    }
}

fn write_dot(nodes: &[Node], mut previous: Option<usize>, count: &mut usize, graph: &mut Dot) {
    let mut last_call = previous;
    for node in nodes {
        *count += 1;
        let (id, label): (usize, Vec<&String>) =
            (*count, [&node.text, &node.place, &node.guard].into_iter().filter(|part| !part.is_empty()).collect());
        graph.node(id, &label, node.style);
        // The ways to end all follow the last call, not each other.
        let is_ending = node.place.is_empty();
        (if is_ending { last_call } else { previous })
            .into_iter()
            .for_each(|from| graph.edge(from, id, &[""], if is_ending { "style=dotted" } else { "" }));
        node.callers.iter().for_each(|caller| write_dot(caller, Some(id), count, graph));
        previous = Some(id);
        last_call = if is_ending { last_call } else { previous };
    }
}
