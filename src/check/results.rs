//! What a check finds: the [`Results`] that reports are made from.

use crate::assume::Assumption;
pub use crate::est::Taken;
pub use crate::program::Evidence;
use crate::program::Site;
use crate::spec::Severity;
use indexmap::IndexMap;
use std::path::PathBuf;
use std::time::Duration;

/// The outcome of checking all rules, in an order that is the same on every run.
#[derive(Clone, Debug, Default)]
pub struct Results {
    /// The violations, by place and then rule.
    pub findings: Vec<Finding>,
    /// The roots with no verdict.
    pub inconclusive: Vec<Inconclusive>,
    /// The roots that hold only under assumptions.
    pub assumed: Vec<Assumed>,
    /// One entry for each rule, in the rules' order.
    pub rules: Vec<RuleStats>,
}

/// A position in the source, counted from 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    /// The canonical absolute path.
    pub file: PathBuf,
    /// The line.
    pub line: u32,
    /// The column, in bytes of the file as UTF-8.
    pub column: u32,
}

/// One violation: there is at most one for each rule, place and object.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The rule's name.
    pub rule: String,
    /// The rule's severity.
    pub severity: Severity,
    /// The rule's message, with the objects' names filled in.
    pub message: String,
    /// Where a maintainer would mend it.
    pub location: Location,
    /// The source text of the call at that place, or the name of the function for an `inside` rule.
    pub text: String,
    /// The qualified name of the function around it.
    pub function: String,
    /// The name of the object for each variable.
    pub bindings: IndexMap<String, String>,
    /// The different ways to fail, smallest first. There is at least one.
    pub counterexamples: Vec<Counterexample>,
    /// The ways beyond those listed, if there are any.
    pub more_ways: Option<MoreWays>,
    /// Whether it fails only because no caller is in sight: every path leaves the rule open, as a wrapper's would.
    pub unseen_caller: bool,
    /// Whether it is only a note, because each way to fail runs far through code too large to follow exactly.
    pub unconfirmed: bool,
    /// The assumptions that would hide it, but only by ruling out an arm altogether.
    pub despite: Vec<Premise>,
    /// Other calls that the same fault passes through, at which a baseline or a comment may know it.
    pub other_places: Vec<Standing>,
    /// The roots from which it has moved to a forbidden call.
    pub former_places: Vec<FormerPlace>,
    /// Why the handlers that lead to it run in the context that the rule is about.
    pub handlers: Vec<Handler>,
    /// How many more findings it stands for, which come of the same code on the way to a halt.
    pub before_same_halt: usize,
}

/// A function that starts to run in a context.
#[derive(Clone, Debug, PartialEq)]
pub struct Handler {
    /// Its qualified name.
    pub function: String,
    /// Where it is defined.
    pub location: Location,
    /// The spec's word for the context.
    pub context: String,
    /// Why it runs there.
    pub evidence: Evidence<Location>,
}

/// Where a finding would stand if it did not move to the forbidden call.
#[derive(Clone, Debug, PartialEq)]
pub struct FormerPlace {
    /// The handler, or the root call.
    pub standing: Standing,
    /// Whether it is a handler that another one calls on its way to the forbidden call.
    pub is_inner: bool,
}

impl Finding {
    /// Whether `is_known` accepts all the former places but the inner ones. It is asked about each.
    pub fn is_known_from_before(&self, mut is_known: impl FnMut(&Standing) -> bool) -> bool {
        let answers: Vec<_> = self.former_places.iter().map(|own| (is_known(&own.standing), own.is_inner)).collect();
        answers.iter().any(|&(is_known, _)| is_known)
            && answers.iter().all(|&(is_known, is_inner)| is_known || is_inner)
    }
}

/// A call at which a finding could stand.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    /// Where it is.
    pub location: Location,
    /// The qualified name of the function around it.
    pub function: String,
    /// Its source text.
    pub text: String,
}

/// An assumption, and the code that it is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Premise {
    /// What is assumed.
    pub what: Assumption,
    /// The call, test or function.
    pub location: Location,
}

/// A root that holds only under assumptions.
#[derive(Clone, Debug)]
pub struct Assumed {
    /// The rule's name.
    pub rule: String,
    /// The root.
    pub location: Location,
    /// What it rests on. There is at least one.
    pub premises: Vec<Premise>,
}

/// Why some ways to fail are not listed. Where both apply, the later is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MoreWays {
    /// They lie in callees that are too large to show, or in further callers.
    OutOfSight,
    /// The list is as long as was asked for.
    BeyondLimit,
}

/// One way to fail.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The minimal branch set, in execution order. It is empty if the rule fails whichever way the branches go.
    pub branches: Vec<Branch>,
    /// One failing path, in execution order.
    pub trace: Vec<Step>,
    /// Whether the path runs through several large functions or a dispatch, or is not shown in full.
    pub is_far: bool,
    /// Whether it needs a pointer of which nothing is known to hold a certain one of many functions.
    pub is_guessed: bool,
    /// Whether the rule is broken inside a callee that was too large to show.
    pub is_opaque: bool,
    /// The assumptions that would rule out an arm which it takes.
    pub despite: Vec<Premise>,
    /// The calls that lead down to the root, outermost first, if the walk began above its function.
    pub descent: Vec<Site>,
    /// The calls that lead down to the one that breaks the rule, and then that one. It is empty if no call does.
    pub breach: Vec<Site>,
}

/// One choice of a branch set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    /// Where the condition stands.
    pub location: Location,
    /// The condition's source text, or the call's for a dispatch or a possible throw.
    pub condition: String,
    /// The arm.
    pub taken: Taken,
    /// The calls that lead down to this run of the condition, outermost first. They start in the root's function or
    /// in the caller that the path has returned to.
    pub calls: Vec<Location>,
    /// The call sites that the path has returned to before that, innermost first.
    pub callers: Vec<Location>,
    /// The pass of each loop around it, counted from 1, outermost first; loops around `calls` included.
    pub passes: Vec<u32>,
    /// Whether it stands for the same choice in every pass of a loop that never ends.
    pub every_pass: bool,
}

/// One step of a trace.
#[derive(Clone, Debug)]
pub struct Step {
    /// What happens.
    pub kind: StepKind,
    /// Where.
    pub location: Location,
    /// The qualified name of the function that it happens in.
    pub function: String,
    /// The source text, or a few words.
    pub text: String,
    /// How many calls deep it is, counted from the outermost function of the trace.
    pub depth: u32,
}

/// The kinds of [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// The root call, or the entry of the function that `inside` names.
    Root,
    /// A call that the rule names, or that leads to a later step.
    Call,
    /// A choice of the branch set.
    Branch,
    /// A function returns to its caller with the rule still open.
    Return,
    /// An exception is thrown.
    Throw,
    /// The call at which the rule fails.
    Violation,
    /// The path ends with the rule still open: a return with no caller, an entry with none, or a loop without end.
    End,
}

/// A root with no verdict.
#[derive(Clone, Debug)]
pub struct Inconclusive {
    /// The rule's name.
    pub rule: String,
    /// The root.
    pub location: Location,
    /// Which budget ran out.
    pub reason: String,
}

/// What checking one rule took. Its roots are `held + violated + inconclusive`.
#[derive(Clone, Debug, Default)]
pub struct RuleStats {
    /// The rule's name.
    pub rule: String,
    /// The roots that hold.
    pub held: usize,
    /// Those of them that hold only under assumptions.
    pub assumed: usize,
    /// The roots that are violated.
    pub violated: usize,
    /// The roots with no verdict.
    pub inconclusive: usize,
    /// The base-2 logarithm of the number of NESTs covered, over all roots.
    pub nests_log2: f64,
    /// The time spent, over all threads.
    pub time: Duration,
}

impl RuleStats {
    /// The number of roots.
    pub fn roots(&self) -> usize {
        self.held + self.violated + self.inconclusive
    }
}
