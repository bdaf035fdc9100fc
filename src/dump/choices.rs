//! Puts the sets of one root's tree into the words of the code: [`Choices`] names its variables and spells its guards.

use super::Subject;
use crate::bdd::{Route, Set, Var};
use crate::check::{self, Branching, Taken};
use crate::est::{Entry, Happening};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// A guard with more alternatives than this, or that more arms bear on, is only counted.
const SHOWN_ALTERNATIVES: usize = 4;
const MOST_ARMS: usize = 64;

/// The choices of a tree.
pub(super) struct Choices<'t> {
    arms: Vec<Arm<'t>>,
    meanings: FxHashMap<Var, Meaning>,
    /// The statements that guards have used, in the order of their numbers.
    used: IndexSet<usize>,
    statements: Vec<(String, Set)>,
}

/// What a BDD variable stands for.
pub(super) struct Meaning {
    pub text: String,
    /// Whether `text` holds where the variable is true.
    pub positive: bool,
}

/// One arm of a choice: a statement, or its negation.
struct Arm<'t> {
    entry: &'t Entry,
    set: &'t Set,
    statement: usize,
    positive: bool,
}

impl<'t> Choices<'t> {
    pub fn new(subject: Subject<'_>, tree: &'t Branching) -> Self {
        let (arms, meanings, used, statements) = Default::default();
        let mut choices = Self { arms, meanings, used, statements };
        choices.learn(subject, tree);
        choices
    }

    /// `set` without the variables that no choice of the code decides, such as the pass that holds the root.
    pub fn visible(&self, set: &Set) -> Set {
        set.exists(|var| !self.meanings.contains_key(&var))
    }

    /// The meaning of a variable of a [visible](Self::visible) set.
    pub fn meaning(&self, var: Var) -> &Meaning {
        &self.meanings[&var]
    }

    /// The choices that lead into `set`, once `given` is known; nothing if none is needed. Both are visible sets.
    pub fn guard(&mut self, set: &Set, given: &Set) -> String {
        let Some(mut alternatives) = self.cover(set, given) else {
            return format!("when a condition on {} choices holds", set.support().len());
        };
        alternatives.sort();
        let mut literal = |&arm: &usize| {
            let Arm { statement, positive, .. } = self.arms[arm];
            format!("{}c{}", if positive { "" } else { "!" }, self.used.insert_full(statement).0 + 1)
        };
        let all: Vec<String> =
            alternatives.iter().map(|arms| arms.iter().map(&mut literal).collect::<Vec<_>>().join(" & ")).collect();
        if all.iter().all(String::is_empty) { String::new() } else { format!("when {}", all.join(" | ")) }
    }

    /// What each name in the guards so far stands for.
    pub fn key(&self) -> Vec<String> {
        self.used.iter().zip(1..).map(|(&used, number)| format!("c{number}: {}", self.statements[used].0)).collect()
    }

    fn learn(&mut self, subject: Subject<'_>, branching: &'t Branching) {
        for entry in logs(branching).flatten() {
            let (Happening::Choice(arms) | Happening::HiddenChoice(arms)) = &entry.happening else { continue };
            for (set, taken) in arms {
                let (clause, positive) = match *taken {
                    Taken::Bool(value) => (format!("`{}`", entry.text), value),
                    Taken::Throws(value) => (check::in_words(&entry.text, &Taken::Throws(true)), value),
                    _ => (check::in_words(&entry.text, taken), true),
                };
                let text = format!("{clause} at {}", subject.context(entry));
                let statement = self.state(text, if positive { set.clone() } else { set.not() });
                self.arms.push(Arm { entry, set, statement, positive });
            }
        }
        branching.twigs.iter().flat_map(|twig| &twig.callers).for_each(|caller| self.learn(subject, caller));
    }

    /// Numbers a statement, and names the variables that it is the first to depend on.
    fn state(&mut self, text: String, set: Set) -> usize {
        let same = |(own, known): &(String, Set)| *own == text && known.select(&set.not(), &set).is_none();
        if let Some(known) = self.statements.iter().position(same) {
            return known;
        }
        let new: Vec<Var> = set.support().iter().copied().filter(|var| !self.meanings.contains_key(var)).collect();
        for (&var, part) in new.iter().zip(1..) {
            let side = |side: Set| set.and(&side).exists(|own| own == var);
            let positive = !side(Set::of(var)).minus(&side(Set::of(var).not())).is_none();
            let text = if new.len() == 1 { text.clone() } else { format!("part {part} of {} of {text}", new.len()) };
            self.meanings.insert(var, Meaning { text, positive });
        }
        self.statements.push((text, set));
        self.statements.len() - 1
    }

    /// Lists of arms that together make up `set` within `given`, and from which no arm can be dropped.
    fn cover(&self, set: &Set, given: &Set) -> Option<Vec<Vec<usize>>> {
        let (outside, mut rest) = (given.minus(set), set.and(given));
        let all = |arms: &[usize]| Set::all(&arms.iter().map(|&arm| self.arms[arm].set.clone()).collect::<Vec<_>>());
        let mut alternatives = Vec::new();
        if outside.is_none() {
            return Some(alternatives);
        }
        while let Some(nest) = rest.pick() {
            let bears = |arm: &Arm<'_>| arm.set.support().iter().any(|var| outside.support().contains(var));
            let mut made: Vec<usize> = (0..self.arms.len())
                .filter(|&index| self.arms[index].set.contains(&nest) && bears(&self.arms[index]))
                .collect();
            if alternatives.len() == SHOWN_ALTERNATIVES || made.len() > MOST_ARMS || !all(&made).and(&outside).is_none()
            {
                return None;
            }
            // Of related tests, those that the NEST does run say the most, and of them the first.
            let (mut route, mut order) = (Route::new(&nest), made.clone());
            order.sort_by_cached_key(|&arm| (route.takes(&self.arms[arm].entry.path), std::cmp::Reverse(arm)));
            for spare in order {
                let fewer: Vec<usize> = made.iter().copied().filter(|&arm| arm != spare).collect();
                if all(&fewer).and(&outside).is_none() {
                    made = fewer;
                }
            }
            rest = rest.minus(&all(&made));
            alternatives.push(made);
        }
        Some(alternatives)
    }
}

/// The logs of a walk. A backward rule has one for each object.
pub(super) fn logs(branching: &Branching) -> impl Iterator<Item = Vec<&Entry>> {
    branching.twigs.chunk_by(|a, b| std::rc::Rc::ptr_eq(&a.log, &b.log)).map(|twigs| twigs[0].log.iter().collect())
}
