//! Prints the EST of one root: the calls that matter to its rule, each with the choices under which it is made.

use super::Subject;
use super::choices::{self, Choices};
use super::dot::Dot;
use crate::bdd::Set;
use crate::check::Branching;
use crate::ctl::Truth;
use crate::est::{Entry, Happening};

/// Prints the part of a tree that some NESTs cover.
pub(super) struct Printer<'a> {
    subject: Subject<'a>,
    choices: Choices<'a>,
    /// The NESTs that reach the root.
    reached: Set,
    backwards: bool,
}

/// A node of the printed tree.
struct Node {
    text: String,
    /// Empty for a way in which a walk ends.
    place: String,
    guard: String,
    style: &'static str,
    callers: Vec<Vec<Node>>,
}

impl<'a> Printer<'a> {
    pub fn new(subject: Subject<'a>, choices: Choices<'a>, reached: Set, backwards: bool) -> Self {
        Self { subject, choices, reached, backwards }
    }

    pub fn lines(mut self, title: &str, tree: &Branching, dot: bool) -> Vec<String> {
        let nodes = self.nodes(tree, &self.reached.clone());
        let (verdicts, key) = (self.verdicts(tree), self.choices.key());
        if dot {
            let mut graph = Dot::new(title, "rankdir=TB");
            write_dot(&nodes, None, &mut 0, &mut graph);
            let gap = (!key.is_empty()).then(String::new);
            graph.node("key", &verdicts.into_iter().chain(gap).chain(key).collect::<Vec<_>>(), "shape=note");
            return graph.finish();
        }
        let mut lines = vec![title.to_owned()];
        write_text(&nodes, 1, &mut lines);
        lines.extend(verdicts);
        lines.extend((!key.is_empty()).then(|| "choices".to_owned()));
        lines.extend(key.iter().map(|line| format!("  {line}")));
        lines
    }

    /// The nodes of a walk that is made in the NESTs of `within`.
    fn nodes(&mut self, branching: &Branching, within: &Set) -> Vec<Node> {
        let mut nodes = Vec::new();
        for mut log in choices::logs(branching) {
            if self.backwards {
                log.reverse();
            }
            nodes.extend(log.into_iter().filter_map(|entry| self.step(entry, branching.site.is_none(), within)));
        }
        let function = self.subject.program.function_name(branching.function);
        let (end, fork) = if self.backwards { ("starts in", "enters") } else { ("ends in", "leaves") };
        let mut ends = Set::NONE;
        for twig in branching.twigs.iter().filter(|twig| !twig.settled) {
            let set = twig.set.and(within);
            if twig.callers.is_empty() {
                ends = ends.or(&set);
            } else if let Some(mut node) = self.ending(format!("the path {fork} {function}"), &set, within) {
                node.callers = twig.callers.iter().map(|caller| self.nodes(caller, &set)).collect();
                nodes.push(node);
            }
        }
        nodes.extend(self.ending(format!("the path {end} {function}"), &ends, within));
        nodes
    }

    fn step(&mut self, entry: &Entry, is_first_walk: bool, within: &Set) -> Option<Node> {
        let (kind, style, given) = match entry.happening {
            Happening::Start if is_first_walk => ("root", "penwidth=2", &Set::ALL),
            Happening::Start if self.backwards => ("called by", "style=rounded", within),
            Happening::Start => ("returned from", "style=rounded", within),
            Happening::Node | Happening::Summarised => ("call", "", within),
            Happening::Throw => ("throw", "style=dashed", within),
            Happening::ThreadEnd => ("end of the thread", "style=dashed", within),
            Happening::Endless => ("endless loop", "style=dashed", within),
            Happening::Choice(_)
            | Happening::HiddenChoice(_)
            | Happening::ReleaseInDoubt
            | Happening::WideDispatch
            | Happening::Opened(_)
            | Happening::Return => {
                return None;
            }
        };
        let guard = self.guard(&entry.path.to_set().and(within), given)?;
        let text = format!("{kind} {}", entry.text).trim_end().to_owned();
        let place =
            format!("in {} at {}", self.subject.program.function_name(entry.function), self.subject.context(entry));
        Some(Node { text, place, guard, style, callers: Vec::new() })
    }

    fn ending(&mut self, text: String, set: &Set, within: &Set) -> Option<Node> {
        let guard = self.guard(set, within)?;
        Some(Node { text, place: String::new(), guard, style: "shape=plaintext", callers: Vec::new() })
    }

    /// Where only hidden variables tell NESTs apart, the worst verdict among them counts.
    fn verdicts(&mut self, tree: &Branching) -> Vec<String> {
        let (reached, mut worse, mut lines) = (self.reached.clone(), Set::NONE, Vec::new());
        for (truth, text) in [(Truth::Fails, "fails"), (Truth::Holds, "holds"), (Truth::Excused, "is excused")] {
            let set = self.choices.visible(&tree.with(|own| own == truth).and(&reached)).minus(&worse);
            lines.extend(
                self.guard(&set, &reached).map(|guard| format!("the rule {text} {guard}").trim_end().to_owned()),
            );
            worse = worse.or(&set);
        }
        lines.extend(lines.is_empty().then(|| "no feasible NEST reaches the root".to_owned()));
        lines
    }

    /// None if no NEST is in `set`.
    fn guard(&mut self, set: &Set, given: &Set) -> Option<String> {
        let (set, given) = (self.choices.visible(set), self.choices.visible(given));
        (!set.is_none()).then(|| self.choices.guard(&set, &given))
    }
}

impl Node {
    fn parts(&self) -> Vec<&str> {
        [&*self.text, &*self.place, &*self.guard].into_iter().filter(|part| !part.is_empty()).collect()
    }
}

fn write_text(nodes: &[Node], indent: usize, lines: &mut Vec<String>) {
    for node in nodes {
        lines.push(format!("{}{}", "  ".repeat(indent), node.parts().join("  ")));
        node.callers.iter().for_each(|caller| write_text(caller, indent + 1, lines));
    }
}

fn write_dot(nodes: &[Node], mut previous: Option<usize>, count: &mut usize, graph: &mut Dot) {
    for node in nodes {
        *count += 1;
        let (id, is_ending) = (*count, node.place.is_empty());
        graph.node(id, &node.parts(), node.style);
        if let Some(from) = previous {
            graph.edge(from, id, &[""], if is_ending { "style=dotted" } else { "" });
        }
        node.callers.iter().for_each(|caller| write_dot(caller, Some(id), count, graph));
        // The ways to end all follow the last call, not each other.
        if !is_ending {
            previous = Some(id);
        }
    }
}
