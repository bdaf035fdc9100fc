//! Enumerates the NESTs of a root by backtracking: an interpreter builds one [`Nest`], then the last choice that has
//! another arm takes it, and the interpreter runs again.

use super::model::{Anchor, Arm, Callee, Condition, Jump, Program, Rule, Site, Statement, Test, contains};
use smallvec::SmallVec;
use std::ops::ControlFlow;

/// The tree of calls that one assignment of the choices leaves.
#[derive(Debug, Default)]
pub struct Nest {
    /// The root comes first. Only a loop without end leads back to an earlier node.
    pub nodes: Vec<Node>,
    /// The choices that were met. Those that were not may fall any way.
    pub choices: Vec<(Instance, Arm)>,
    /// The pass of each loop around the root.
    pub root_passes: Vec<u32>,
}

/// A node of a [`Nest`].
#[derive(Debug)]
pub struct Node {
    /// What happens.
    pub label: Label,
    /// What happens next: several nodes only where a function has several callers.
    pub successors: SmallVec<[usize; 2]>,
}

/// The kinds of [`Node`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Label {
    Root,
    Call(Callee),
    Returned,
}

/// One run of one condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    /// The condition.
    pub site: Site,
    /// The calls down to it, outermost first.
    pub calls: Vec<Site>,
    /// The call sites returned to before, innermost first.
    pub callers: Vec<Site>,
    /// The pass of each loop around it and around those calls, outermost first.
    pub passes: Vec<u32>,
}

/// Which NESTs are enumerated.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// The program.
    pub program: &'a Program,
    /// The rule, which names the root and the primitives.
    pub rule: &'a Rule,
    /// The most passes of a loop; for `after`, beyond the root's own. NESTs with more are left out.
    pub passes: u32,
    /// For `after`, the pass that the loops around the root are in.
    pub root_pass: u32,
    /// The first callers to return to. All other callers at those levels are left out of the tree.
    pub chain: &'a [Site],
}

impl Scope<'_> {
    /// Runs the interpreter for each assignment of the choices. It gives a NEST if that reaches the root.
    pub fn for_each<B>(self, mut visit: impl FnMut(Option<Nest>) -> ControlFlow<B>) -> ControlFlow<B> {
        let mut decisions = Vec::new();
        loop {
            let mut walk = Walk::new(self, &mut decisions);
            visit(walk.root().map(|()| walk.nest))?;
            while decisions.pop_if(|last| last.taken + 1 == last.arms).is_some() {}
            let Some(last) = decisions.last_mut() else { return ControlFlow::Continue(()) };
            last.taken += 1;
        }
    }
}

struct Decision {
    taken: usize,
    arms: usize,
}

/// Why a block is left early.
enum Exit {
    Jump(Jump),
    /// The path halts, or goes round for ever.
    Stuck,
    /// The path has come to the call that it is the history of.
    Arrived,
    /// A loop has had more passes than the scope allows.
    TooLong,
}

/// What the interpreter does about one call site of the function that it starts in.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    None,
    /// It skips to just behind the call, and runs from there.
    ResumeAfter(Site),
    /// It runs up to the call.
    StopAt(Site),
}

struct Walk<'a> {
    scope: Scope<'a>,
    decisions: &'a mut Vec<Decision>,
    decided: usize,
    nest: Nest,
    goal: Goal,
    /// The calls of the current run through one function, and where they start to repeat for ever.
    trace: Vec<Callee>,
    cycle: Option<usize>,
    calls: Vec<Site>,
    callers: Vec<Site>,
    passes: Vec<u32>,
}

impl<'a> Walk<'a> {
    fn new(scope: Scope<'a>, decisions: &'a mut Vec<Decision>) -> Self {
        let root = Node { label: Label::Root, successors: SmallVec::new() };
        Self {
            scope,
            decisions,
            decided: 0,
            nest: Nest { nodes: vec![root], ..Nest::default() },
            goal: Goal::None,
            trace: Vec::new(),
            cycle: None,
            calls: Vec::new(),
            callers: Vec::new(),
            passes: Vec::new(),
        }
    }

    /// Builds the tree; none if these decisions give no NEST of the scope.
    fn root(&mut self) -> Option<()> {
        match self.scope.rule.anchor {
            Anchor::Inside(function) => self.run(0, function, Goal::None).map(drop),
            Anchor::After | Anchor::Before => {
                let (function, site) = self.scope.program.calls_of(Callee::Start)[0];
                self.outwards(0, function, site)
            }
        }
    }

    /// Grows the tree below `node` from a call site to the edge of its function, and on into each caller.
    fn outwards(&mut self, node: usize, function: usize, site: Site) -> Option<()> {
        let goal = if self.scope.rule.anchor == Anchor::After { Goal::ResumeAfter(site) } else { Goal::StopAt(site) };
        let Some(last) = self.run(node, function, goal)? else { return Some(()) };
        for (caller, site) in self.scope.program.calls_of(Callee::Function(function)) {
            if self.scope.chain.get(self.callers.len()).is_none_or(|&only| only == site) {
                let returned = self.attach(last, Label::Returned);
                self.callers.push(site);
                self.outwards(returned, caller, site)?;
                self.callers.pop();
            }
        }
        Some(())
    }

    /// Hangs one path through a function below `node`. Gives its last node, if it gets to the function's edge.
    fn run(&mut self, mut node: usize, function: usize, goal: Goal) -> Option<Option<usize>> {
        self.goal = goal;
        let exit = self.block(&self.scope.program.functions[function]).err();
        let mut trace = std::mem::take(&mut self.trace);
        match (&exit, goal) {
            (Some(Exit::Arrived), _) => trace.reverse(),
            (Some(Exit::TooLong), _) | (_, Goal::StopAt(_)) => return None,
            _ => {}
        }
        let first = self.nest.nodes.len();
        for callee in trace {
            node = self.attach(node, Label::Call(callee));
        }
        self.nest.nodes[node].successors.extend(self.cycle.take().map(|start| first + start));
        Some((!matches!(exit, Some(Exit::Stuck))).then_some(node))
    }

    fn attach(&mut self, parent: usize, label: Label) -> usize {
        let node = self.nest.nodes.len();
        self.nest.nodes.push(Node { label, successors: SmallVec::new() });
        self.nest.nodes[parent].successors.push(node);
        node
    }

    fn block(&mut self, block: &[Statement]) -> Result<(), Exit> {
        for statement in block {
            if !self.is_skipping() || self.skips_into(std::slice::from_ref(statement)) {
                self.statement(statement)?;
            }
        }
        Ok(())
    }

    fn is_skipping(&self) -> bool {
        matches!(self.goal, Goal::ResumeAfter(_))
    }

    fn skips_into(&self, block: &[Statement]) -> bool {
        matches!(self.goal, Goal::ResumeAfter(site) if contains(block, site))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Exit> {
        match statement {
            Statement::Call(site, callee) => self.call(*site, *callee),
            Statement::If(condition, then, otherwise) => {
                let holds = if self.is_skipping() { self.skips_into(then) } else { self.condition(*condition) };
                self.block(if holds { then } else { otherwise })
            }
            Statement::Switch(test, arms) => self.switch(*test, arms),
            Statement::While(condition, body) => self.repeat(Some(*condition), body, None),
            Statement::DoWhile(body, condition) => self.repeat(None, body, Some(*condition)),
            Statement::Forever(events) => {
                self.cycle = Some(self.trace.len());
                self.trace.extend(events.iter().map(|&event| Callee::Event(event)));
                Err(Exit::Stuck)
            }
            Statement::Jump(jump) => Err(Exit::Jump(*jump)),
        }
    }

    fn call(&mut self, site: Site, callee: Callee) -> Result<(), Exit> {
        let resumes = self.goal == Goal::ResumeAfter(site);
        // In a loop, the path may also pass the call and stop there in a later pass.
        let stops = self.goal == Goal::StopAt(site) && (self.passes.is_empty() || self.decide(2) == 0);
        if resumes || stops {
            if self.callers.is_empty() {
                self.nest.root_passes = self.passes.clone();
            }
            self.goal = Goal::None;
            return if stops { Err(Exit::Arrived) } else { Ok(()) };
        }
        self.trace.push(callee);
        match callee {
            Callee::Halt => Err(Exit::Stuck),
            Callee::Function(function) if !self.scope.rule.formula.names(callee) => {
                self.calls.push(site);
                let result = self.block(&self.scope.program.functions[function]);
                self.calls.pop();
                result.or_else(|exit| if let Exit::Jump(Jump::Return) = exit { Ok(()) } else { Err(exit) })
            }
            _ => Ok(()),
        }
    }

    fn switch(&mut self, test: Test, arms: &[(Arm, Vec<Statement>)]) -> Result<(), Exit> {
        let first = if self.is_skipping() {
            arms.iter().position(|(_, body)| self.skips_into(body))
        } else {
            let cases = arms.iter().map(|&(arm, _)| arm).filter(|&arm| arm != Arm::Default);
            let taken = self.choose(test, &cases.chain([Arm::Default]).collect::<Vec<_>>());
            arms.iter().position(|&(arm, _)| arm == taken)
        };
        let result = arms[first.unwrap_or(arms.len())..].iter().try_for_each(|(_, body)| self.block(body));
        result.or_else(|exit| if let Exit::Jump(Jump::Break) = exit { Ok(()) } else { Err(exit) })
    }

    fn repeat(&mut self, head: Option<Condition>, body: &[Statement], tail: Option<Condition>) -> Result<(), Exit> {
        let Scope { passes, root_pass, .. } = self.scope;
        let (mut pass, last) = if self.is_skipping() { (root_pass, root_pass + passes) } else { (1, passes) };
        let depth = self.passes.len();
        let result = loop {
            self.passes.truncate(depth);
            self.passes.push(pass);
            if !self.is_skipping() && head.is_some_and(|condition| !self.condition(condition)) {
                break Ok(());
            }
            match if pass > last { Err(Exit::TooLong) } else { self.block(body) } {
                Ok(()) | Err(Exit::Jump(Jump::Continue)) => {}
                Err(Exit::Jump(Jump::Break)) => break Ok(()),
                Err(exit) => break Err(exit),
            }
            if tail.is_some_and(|condition| !self.condition(condition)) {
                break Ok(());
            }
            pass += 1;
        };
        self.passes.truncate(depth);
        result
    }

    fn condition(&mut self, condition: Condition) -> bool {
        let mut holds = |test| self.choose(test, &[Arm::Bool(false), Arm::Bool(true)]) == Arm::Bool(true);
        match condition {
            Condition::One(test) => holds(test),
            Condition::And(first, second) => holds(first) && holds(second),
            Condition::Or(first, second) => holds(first) || holds(second),
        }
    }

    fn choose(&mut self, Test { site, calls }: Test, arms: &[Arm]) -> Arm {
        self.trace.extend(calls.then_some(Callee::Choice));
        let arm = arms[self.decide(arms.len())];
        let instance =
            Instance { site, calls: self.calls.clone(), callers: self.callers.clone(), passes: self.passes.clone() };
        self.nest.choices.push((instance, arm));
        arm
    }

    /// Replays the next decision, or makes a new one.
    fn decide(&mut self, arms: usize) -> usize {
        if self.decided == self.decisions.len() {
            self.decisions.push(Decision { taken: 0, arms });
        }
        self.decided += 1;
        self.decisions[self.decided - 1].taken
    }
}
