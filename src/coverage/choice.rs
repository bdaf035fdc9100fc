//! Makes the [`Choice`] among the packs that `std/auto` offers.

use super::Calls;
use super::patterns::Patterns;
use super::signs::Signs;
use crate::check::Location;
use crate::extract;
use crate::spec::{self, Anchor, Candidate, Declaration, Fact, NamePattern, Registration, Rule, Sign};
use indexmap::IndexMap;

/// Which packs are checked.
#[derive(Debug, Default)]
pub struct Choice {
    /// The packs that the code has a use for.
    pub chosen: Vec<Chosen>,
    /// The packs whose names it uses, with no sign that it means their system.
    pub doubted: Vec<Doubted>,
    /// The packs whose declarations hold: those chosen, those that the code needs only for their declarations, and
    /// all that these import.
    declaring: Vec<&'static str>,
    /// Whether `std/auto` had a say, and left no rule that the code has a use for.
    pub is_empty: bool,
}

/// A pack that is checked.
#[derive(Debug)]
pub struct Chosen {
    /// Its name.
    pub pack: &'static str,
    /// A call that gives it something to check.
    pub example: (String, Location),
    /// What shows that its system is meant, if it asks for that.
    pub sign: Option<Sign>,
}

/// A pack that is passed over for lack of evidence.
#[derive(Debug)]
pub struct Doubted {
    /// Its name.
    pub pack: &'static str,
    /// A call that it would check.
    pub example: (String, Location),
    /// One of the signs that would have been enough.
    pub sign: Sign,
}

impl Choice {
    /// The rules that are checked, with the declarations that hold for them, and the rules that are passed over.
    pub fn divide(&self, rules: Vec<Rule>) -> (Vec<Rule>, Vec<Rule>) {
        let holds = |it: &Declaration| it.candidate().is_none_or(|candidate| self.declaring.contains(&candidate.pack));
        let declarations = spec::declarations(&rules).filtered(holds);
        let (mut checked, passed_over): (Vec<_>, _) = rules.into_iter().partition(|rule| self.includes(rule));
        checked.iter_mut().for_each(|rule| rule.set_declarations(&declarations));
        (checked, passed_over)
    }

    fn includes(&self, rule: &Rule) -> bool {
        rule.candidate().is_none_or(|candidate| self.chosen.iter().any(|chosen| chosen.pack == candidate.pack))
    }
}

/// Chooses among the candidates that `rules` come from.
pub fn choose(rules: &[Rule], calls: &Calls, extraction: &extract::Summary) -> Choice {
    let mut packs = IndexMap::<&str, (&Candidate, Vec<&Rule>)>::new();
    for (rule, candidate) in rules.iter().filter_map(|rule| Some((rule, rule.candidate()?))) {
        packs.entry(candidate.pack).or_insert((candidate, Vec::new())).1.push(rule);
    }
    let (signs, mut choice) = (Signs::new(calls, extraction), Choice::default());
    let (mut unsigned, mut claimed) = (Vec::new(), Vec::new());
    for (&Candidate { pack, signs: ref wanted, ref sees }, rules) in packs.values().map(|(it, rules)| (*it, rules)) {
        let Some(example) = example_of_use(rules, calls) else { continue };
        match (signs.find(wanted), wanted.first()) {
            (None, Some(sign)) => unsigned.push((pack, sign, rules)),
            (sign, _) => {
                choice.chosen.push(Chosen { pack, example, sign: sign.cloned() });
                choice.declaring.extend(sees);
                claimed.extend(rules.iter().flat_map(|rule| rule.root_calls()).filter_map(|call| call.name.as_ref()));
            }
        }
    }
    // A name that a chosen pack checks is that system's, and leaves no doubt.
    let is_claimed = |name: &NamePattern| claimed.iter().any(|own| own.matches(&name.parts.join("::")));
    for (pack, sign, rules) in unsigned {
        let roots = rules.iter().flat_map(|rule| rule.root_calls());
        let example = calls.example(&Patterns::new(roots.filter(|call| !call.name.as_ref().is_some_and(is_claimed))));
        let example = example.filter(|(name, _)| !claimed.iter().any(|own| own.ends_in(name)));
        choice.doubted.extend(example.map(|example| Doubted { pack, example, sign: sign.clone() }));
    }
    let declarations = spec::declarations(rules);
    let mut declared = IndexMap::<&str, (&Candidate, Vec<&Declaration>)>::new();
    for (declaration, candidate) in declarations.iter().filter_map(|it| Some((it, it.candidate()?))) {
        declared.entry(candidate.pack).or_insert((candidate, Vec::new())).1.push(declaration);
    }
    for (candidate, declarations) in declared.values() {
        let wanted = &candidate.signs;
        if signs.find(wanted).is_some() || wanted.is_empty() && uses_any(declarations, calls) {
            choice.declaring.extend(&candidate.sees);
        }
    }
    let mut others = rules.iter().filter(|rule| rule.candidate().is_none());
    choice.is_empty = !packs.is_empty() && choice.chosen.is_empty() && !others.any(|rule| has_roots(rule, calls));
    choice
}

/// Whether the code makes a call, or defines a function, that one of the declarations names.
fn uses_any(declarations: &[&Declaration], calls: &Calls) -> bool {
    let is_defined = |declaration: &&Declaration| match &declaration.fact {
        Fact::Runs(Registration::Name(name) | Registration::LikelyName(name), _) => calls.defines(name),
        _ => false,
    };
    calls.example(&Patterns::new(declarations.iter().filter_map(|it| it.call()))).is_some()
        || declarations.iter().any(is_defined)
}

/// Many systems have a function named like an interrupt handler. So an `inside` rule needs a call that it forbids too.
fn example_of_use(rules: &[&Rule], calls: &Calls) -> Option<(String, Location)> {
    let roots = Patterns::new(rules.iter().flat_map(|rule| rule.root_calls()));
    calls.example(&roots).or_else(|| {
        let inside = rules.iter().filter(|rule| matches!(rule.anchor, Anchor::Inside(_)) && has_roots(rule, calls));
        calls.example(&Patterns::new(inside.flat_map(|rule| rule.forbidden_calls())))
    })
}

/// Whether a rule may have a root, in code that was read or not.
fn has_roots(rule: &Rule, calls: &Calls) -> bool {
    match &rule.anchor {
        Anchor::Inside(inside) => !inside.contexts.is_empty() || inside.names().any(|name| calls.defines(name)),
        Anchor::After(_) | Anchor::Before(_) => {
            rule.root_calls().any(|call| call.name.is_none())
                || calls.example(&Patterns::new(rule.root_calls())).is_some()
        }
    }
}
