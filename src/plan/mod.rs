//! The [`Plan`] for one rule on one program: which calls it names, where its roots are, and what code it can ignore.
//!
//! All of this is static. It knows no values and no BDDs.

mod accessors;
mod aliases;
mod balance;
mod elements;
mod globals;
mod halts;
mod holdings;
mod keeping;
mod key;
mod lazy;
mod passage;
mod provenance;
mod reach;
mod region;
mod sections;
mod slice;
mod slicer;

pub use crate::program::operand;
pub use aliases::Origin;
pub use elements::Element;
pub use key::Key;
pub use passage::Passage;
pub use reach::{HORIZON, Touch};
pub use region::Region;
pub use slice::{Demand, Precision, Reason, Slice};

use crate::assume::Exposure;
use crate::ctl::{AtomId, Automaton, Goal, Letter, NodeId, Truth};
use crate::ir::{self, Call, Callee, LocalId, Symbol, SymbolId, SymbolKind};
use crate::program::{ClassSet, FunctionId, Namer, Program, Site};
use crate::spec::{Anchor, Atom, CallPattern, Mode, Number, Operation, Rule, Variable};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock, RwLock};

/// With more atoms than this that can be true of any call, their combinations are not tried.
const PLAIN_ATOM_LIMIT: usize = 6;

/// One rule, fitted to a program.
pub struct Plan<'p> {
    /// The program.
    pub program: &'p Program,
    /// The rule.
    pub rule: &'p Rule,
    /// The rule's formulas.
    pub automaton: Automaton,
    /// What must hold at a root.
    pub formula: NodeId,
    /// The calls that open and close a pair.
    pub nesting: Option<(NodeId, NodeId)>,
    /// The alternatives of the root pattern, each with its filter.
    pub anchors: Vec<(AtomId, NodeId)>,
    /// Whether calls that no pattern names can change the verdict.
    pub sees_plain_calls: bool,
    /// For each atom, whether the formula or the nesting mentions it.
    watched: Vec<bool>,
    /// For each atom, whether its being true can only help the formula.
    helpful: Vec<bool>,
    by_symbol: FxHashMap<SymbolId, Letter>,
    by_pointer: FxHashMap<Site, Letter>,
    /// The `made_by` and `used_by` atoms that are true at each root.
    provenance: FxHashMap<Site, Letter>,
    /// The atoms that need no name: `call _` and `from`.
    nameless: Letter,
    /// Whether the rule watches no calls but those of its pairs.
    pub counts_pairs: bool,
    /// Whether a call that helps the formula cannot hurt it by opening a pair.
    pub is_monotone_in_pairs: bool,
    /// Whether the rule looks forwards, and holds if nothing more happens.
    pub only_forbids: bool,
    /// Whether a root binds something other than a pointer, such as a descriptor.
    has_integer_objects: bool,
    /// Whether a pattern speaks of what an argument points to.
    has_elements: bool,
    globals: globals::Globals<'p>,
    accessors: accessors::Accessors,
    balances: FxHashMap<FunctionId, balance::Balance>,
    events: reach::Events,
    holdings: Vec<holdings::Holding<'p>>,
    lazy_fields: ClassSet,
    reach: FxHashMap<FunctionId, reach::Reaches>,
    reach_beyond_pairs: FxHashMap<FunctionId, reach::Reaches>,
    object_families: ClassSet,
    /// What [`Plan::may_lend`] has said.
    lenders: RwLock<FxHashMap<(FunctionId, usize), bool>>,
    slices: RwLock<FxHashMap<(FunctionId, Demand), Arc<Slice>>>,
    regions: RwLock<region::Known>,
    /// For each function, whether it can lead to a call that a pattern names.
    eventful: Vec<bool>,
    /// Likewise to a root.
    above_roots: OnceLock<Vec<bool>>,
    /// For each function, what running it exposes memory to.
    exposures: OnceLock<Vec<Exposure>>,
}

/// Where a rule is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// A call that may match the `after` or `before` pattern.
    Call(Site),
    /// A function that `inside` names.
    Function(FunctionId),
}

impl Root {
    /// The function that it is, or is in.
    pub fn function(self) -> FunctionId {
        match self {
            Root::Call(site) => site.function,
            Root::Function(function) => function,
        }
    }
}

impl<'p> Plan<'p> {
    /// Fits `rule` to `program`.
    pub fn new(program: &'p Program, rule: &'p Rule) -> Self {
        let mut automaton = Automaton::default();
        let formula = automaton.add(&rule.formula);
        let nesting = rule.nesting.as_ref().map(|pair| (automaton.add(&pair.open), automaton.add(&pair.close)));
        let watched_atoms = automaton.atoms.len();
        let anchors = match &rule.anchor {
            Anchor::After(roots) | Anchor::Before(roots) => &roots[..],
            Anchor::Inside(_) => &[],
        };
        let anchors = anchors
            .iter()
            .map(|root| (automaton.add_atom(&Atom::Call(root.call.clone())), automaton.add(&root.filter)));
        let anchors: Vec<_> = anchors.collect();
        let (literals, atoms) = (automaton.literals(formula), 0..automaton.atoms.len());
        let is_nameless =
            |atom: &Atom| matches!(atom, Atom::From(_) | Atom::Beside(..) | Atom::Call(CallPattern { name: None, .. }));
        let mut plan = Plan {
            program,
            rule,
            formula,
            nesting,
            anchors,
            sees_plain_calls: false,
            watched: atoms.clone().map(|atom| atom < watched_atoms).collect(),
            helpful: atoms
                .clone()
                .map(|id| literals.contains(&(id, true)) && !literals.contains(&(id, false)))
                .collect(),
            by_symbol: FxHashMap::default(),
            by_pointer: FxHashMap::default(),
            provenance: FxHashMap::default(),
            nameless: atoms.filter(|&atom| is_nameless(&automaton.atoms[atom])).collect(),
            counts_pairs: false,
            is_monotone_in_pairs: false,
            only_forbids: false,
            has_integer_objects: false,
            has_elements: rule.calls().any(CallPattern::has_element),
            globals: globals::of(program, rule.calls()),
            accessors: accessors::Accessors::default(),
            balances: FxHashMap::default(),
            events: reach::Events::default(),
            holdings: Vec::new(),
            lazy_fields: ClassSet::new(),
            reach: FxHashMap::default(),
            reach_beyond_pairs: FxHashMap::default(),
            object_families: ClassSet::new(),
            lenders: RwLock::default(),
            slices: RwLock::default(),
            regions: RwLock::default(),
            eventful: Vec::new(),
            above_roots: OnceLock::new(),
            exposures: OnceLock::new(),
            automaton,
        };
        plan.sees_plain_calls = !plan.ignores_plain_calls(&plan.automaton.identity());
        plan.match_names();
        plan.provenance = provenance::of_all(&plan);
        let paired = plan.paired_atoms();
        let excuse = plan.halt_atom().filter(|_| !plan.minds_halts());
        plan.counts_pairs =
            plan.nesting.is_some() && (0..watched_atoms).all(|atom| paired.contains(&atom) || Some(atom) == excuse);
        let deepening = plan.nesting.map(|(open, close)| if plan.looks_back() { close } else { open });
        let mut deepening = deepening.into_iter().flat_map(|node| plan.automaton.literals(node));
        plan.is_monotone_in_pairs = deepening.all(|(atom, _)| !plan.helpful[atom]);
        let at_root = Goal(vec![plan.automaton.unfold(formula, &[])]);
        plan.only_forbids = !plan.looks_back() && plan.automaton.at_end(&at_root)[0] == Truth::Holds;
        plan.events = reach::events(&plan);
        plan.has_integer_objects =
            plan.events.keys().any(|&site| plan.binds_integer(site)) || plan.binds_integer_parameter();
        let stopping = program.function_ids().filter(|&own| plan.minds_halts() && program.effects(own).stops);
        plan.eventful = plan.above(plan.events.keys().map(|site| site.function).chain(stopping));
        plan.holdings = holdings::of_all(&plan);
        plan.balances = balance::of_all(&plan);
        plan.accessors = accessors::of_all(&plan);
        plan.lazy_fields = lazy::of_all(&plan);
        plan.reach = reach::of_all(&plan, true);
        plan.object_families = reach::families(&plan);
        if plan.nesting.is_some() {
            plan.reach_beyond_pairs = reach::of_all(&plan, false);
        }
        plan
    }

    /// The rule's roots.
    pub fn roots(&self) -> Vec<Root> {
        let program = self.program;
        if let Anchor::Inside(inside) = &self.rule.anchor {
            let named = |&function: &FunctionId| self.entered_as(function).is_some();
            let mut all: std::collections::BTreeSet<_> = program.function_ids().filter(named).collect();
            for context in &inside.contexts {
                all.extend(program.contexts(&self.rule.declarations).functions(context));
            }
            return all.into_iter().map(Root::Function).collect();
        }
        let searched = self.events.keys().filter(|site| !self.is_primitive(program.function(site.function).symbol));
        searched
            .filter(|&&site| self.anchors_at(site, program.call(site)).next().is_some())
            .map(|&site| Root::Call(site))
            .collect()
    }

    /// The first pattern of an `inside` clause that a function matches.
    pub fn entered_as(&self, function: FunctionId) -> Option<&'p CallPattern> {
        let (Anchor::Inside(inside), body) = (&self.rule.anchor, self.program.function(function)) else { return None };
        inside.functions.iter().find(|pattern| {
            let is_meant = |own| pattern.name.as_ref().is_some_and(|name| name.matches(own));
            pattern.fits(false, body.params.len()) && self.program.names_of(body.symbol).any(is_meant)
        })
    }

    /// The parameter that each variable of an `inside` rule is bound to.
    pub fn bound_parameters(&self, function: FunctionId) -> Vec<LocalId> {
        let params = &self.program.function(function).params;
        let bound = |variable| {
            let mut pairs = self.entered_as(function)?.pairs(params);
            pairs.find(|(own, _)| own.variable() == Some(Variable(variable))).map(|(_, &param)| param)
        };
        (0..self.rule.variables.len()).filter_map(bound).collect()
    }

    /// The first constant that the program lacks, among the patterns that name something in it.
    pub fn missing_constant(&self) -> Option<&str> {
        let mut used: Vec<AtomId> =
            self.by_symbol.values().chain(self.by_pointer.values()).flatten().copied().collect();
        used.extend(&self.nameless);
        used.sort_unstable();
        let mut numbers = used.into_iter().filter_map(|atom| self.pattern(atom)).flat_map(CallPattern::numbers);
        numbers.find_map(|number| match number {
            Number::Named(name) if !self.program.constants.contains_key(name) => Some(name.as_str()),
            _ => None,
        })
    }

    /// The value of a number in a pattern, once [`Plan::missing_constant`] has found none.
    pub fn number(&self, number: &Number) -> i128 {
        match number {
            Number::Literal(value) => *value,
            Number::Named(name) => self.program.constants[name],
        }
    }

    /// The call pattern that an atom is.
    pub fn pattern(&self, atom: AtomId) -> Option<&CallPattern> {
        if let Atom::Call(pattern) = &self.automaton.atoms[atom] { Some(pattern) } else { None }
    }

    /// Whether the rule looks backwards.
    pub fn looks_back(&self) -> bool {
        matches!(self.rule.anchor, Anchor::Before(_))
    }

    /// Whether the rule asks if a handle escapes.
    pub fn asks_for_escapes(&self) -> bool {
        self.automaton.atoms.iter().any(|atom| matches!(atom, Atom::Escapes(_)))
    }

    /// Whether the rule can tell where the root's own function returns.
    pub fn sees_returns(&self) -> bool {
        self.sees_plain_calls
            || self.automaton.atoms.iter().any(|atom| matches!(atom, Atom::Escapes(_) | Atom::Returned))
    }

    /// Whether a rule that holds for some NESTs holds for any of them, so that a walk with too many can prove it.
    pub fn is_monotone(&self) -> bool {
        self.rule.mode == Mode::Require && self.automaton.is_universal()
    }

    /// Whether a pattern binds or compares the object that a call returns, or leaves at an address.
    pub fn binds_results(&self) -> bool {
        self.has_elements
            || (0..self.automaton.atoms.len())
                .filter_map(|atom| self.pattern(atom))
                .any(|pattern| pattern.result.is_some())
    }

    /// Whether the rule only forbids a further use of a handle, so that losing track of one raises no alarm.
    pub fn forbids_reuse(&self) -> bool {
        self.only_forbids && self.binds_results()
    }

    /// Whether every root binds pointers alone.
    pub fn has_only_pointers(&self) -> bool {
        !self.has_integer_objects
    }

    /// Whether an atom can matter after the root.
    pub fn is_watched(&self, atom: AtomId) -> bool {
        self.watched[atom]
    }

    /// Whether an atom's being true can only help the formula.
    pub fn is_helpful(&self, atom: AtomId) -> bool {
        self.helpful[atom]
    }

    /// Whether the rule's patterns name a function or macro.
    pub fn is_primitive(&self, symbol: SymbolId) -> bool {
        self.by_symbol.contains_key(&symbol)
    }

    /// Whether a call is through a pointer that the rule's patterns name.
    pub fn names_pointer(&self, site: Site) -> bool {
        self.by_pointer.contains_key(&site)
    }

    /// Whether a call is part of a macro that is a primitive, and so no node at all.
    pub fn is_hidden(&self, call: &Call) -> bool {
        call.within_macros.iter().any(|&symbol| self.is_primitive(symbol))
    }

    /// Whether the rule names what a call runs, or the macro that it is part of.
    pub fn is_named(&self, site: Site, target: Option<SymbolId>) -> bool {
        target.is_some_and(|symbol| self.is_primitive(symbol))
            || self.names_pointer(site)
            || self.is_hidden(self.program.call(site))
    }

    /// The body that a walk may enter when the call at `site` runs `target`.
    pub fn body(&self, site: Site, target: SymbolId) -> Option<FunctionId> {
        self.program.definition(target, site.function).filter(|_| !self.is_named(site, Some(target)))
    }

    /// The bodies that a walk may enter at a call.
    pub fn bodies(&self, site: Site) -> impl Iterator<Item = FunctionId> {
        self.program.callees(site).filter_map(move |target| self.body(site, target))
    }

    /// The calls through which a path can return from `function`.
    pub fn callers(&self, function: FunctionId) -> impl Iterator<Item = Site> {
        let symbol = self.program.function(function).symbol;
        self.program.callers(function).iter().copied().filter(move |&site| {
            self.body(site, symbol).is_some() && !self.is_primitive(self.program.function(site.function).symbol)
        })
    }

    /// The atoms that may be true of a call that runs `target`, judged by names and the number of arguments.
    pub fn candidates(&self, site: Site, call: &Call, target: Option<SymbolId>) -> Letter {
        if self.is_hidden(call) {
            return Letter::new();
        }
        let named = target.and_then(|symbol| self.by_symbol.get(&symbol)).into_iter().chain(self.by_pointer.get(&site));
        let mut atoms: Letter = named.flatten().copied().collect();
        if !call.is_marker() || !atoms.is_empty() {
            atoms.extend(self.nameless.iter().copied());
        }
        let operation = target.map_or(Operation::Call, |symbol| self.program.operation(symbol));
        atoms.retain(|&mut atom| match &self.automaton.atoms[atom] {
            Atom::Call(pattern) => {
                pattern.operation == operation
                    && pattern.fits(call.receiver.is_some(), call.args.len())
                    && !self.has_other_global(site, call, pattern)
            }
            Atom::From(name) => name.matches(self.program.function_name(site.function)),
            Atom::Beside(name, first) => self.program.calls(site.function).any(|(other, call)| {
                let has_first = |first| call.args.first().is_some_and(|arg| arg.value == ir::Expr::Int(first));
                let marked = if let ir::Callee::Macro(symbol) = call.callee { Some(symbol) } else { None };
                let mut names = self.program.callees(other).chain(marked).flat_map(|it| self.program.names_of(it));
                first.is_none_or(has_first) && names.any(|own| name.matches(own))
            }),
            Atom::Returned | Atom::Escapes(_) | Atom::AtHalt | Atom::Provenance(..) => false,
        });
        if !atoms.is_empty() {
            atoms.extend(self.provenance.get(&site).into_iter().flatten().copied());
        }
        atoms
    }

    /// Whether no call that the patterns leave unnamed changes `goal`.
    pub fn ignores_plain_calls(&self, goal: &Goal) -> bool {
        let atoms: Letter = self.nameless.iter().copied().filter(|&atom| self.watched[atom]).collect();
        self.ignores(goal, &atoms)
    }

    /// Whether `goal` is sure to hold once no call can be on the bound objects any more.
    pub fn holds_without_objects(&self, goal: &Goal) -> bool {
        self.automaton.at_end(goal).iter().all(|&truth| truth == Truth::Holds)
            && !self.asks_for_escapes()
            && self.needs_objects(goal)
    }

    /// Whether only calls on the bound objects can change what becomes of `goal`.
    pub fn needs_objects(&self, goal: &Goal) -> bool {
        let needs_object = |&atom: &AtomId| {
            matches!(self.automaton.atoms[atom], Atom::Escapes(_))
                || self.pattern(atom).is_some_and(CallPattern::has_variable)
        };
        let others: Letter =
            (0..self.watched.len()).filter(|&atom| self.watched[atom] && !needs_object(&atom)).collect();
        self.is_monotone() && self.ignores(goal, &others)
    }

    /// The alternatives of the root pattern that a call may match.
    pub fn anchors_at(&self, site: Site, call: &Call) -> impl Iterator<Item = &CallPattern> {
        let atoms = self.all_candidates(site, call);
        let matching =
            self.anchors.iter().filter(move |(atom, filter)| atoms.contains(atom) && self.may_pass(*filter, &atoms));
        matching.filter_map(|&(atom, _)| self.pattern(atom))
    }

    /// Whether a filter can be true of a call with these candidates. Of those, only the patterns need a walk.
    fn may_pass(&self, filter: NodeId, candidates: &Letter) -> bool {
        let mentioned = self.automaton.literals(filter).into_iter().map(|(atom, _)| atom);
        let (open, sure): (Vec<_>, Vec<_>) =
            mentioned.filter(|atom| candidates.contains(atom)).partition(|&atom| self.pattern(atom).is_some());
        let passes = |subset: usize| {
            let chosen = (0..open.len()).filter(|index| subset >> index & 1 == 1).map(|index| open[index]);
            let letter: Letter = chosen.chain(sure.iter().copied()).collect();
            self.automaton.unfold(filter, &letter).settled() != Some(false)
        };
        open.len() > PLAIN_ATOM_LIMIT || (0..1 << open.len()).any(passes)
    }

    /// The atoms that may be true of a call, whichever function it runs.
    pub fn all_candidates(&self, site: Site, call: &Call) -> Letter {
        let marker = if let Callee::Macro(symbol) = call.callee { Some(symbol) } else { None };
        let mut atoms = self.candidates(site, call, marker.or(self.named_method(call)));
        for target in self.program.callees(site).filter(|&target| self.is_primitive(target)) {
            atoms.extend(self.candidates(site, call, Some(target)));
        }
        atoms
    }

    /// The method of a virtual call, if it is a primitive. So are its overrides then.
    pub fn named_method(&self, call: &Call) -> Option<SymbolId> {
        if let Callee::Virtual { method, .. } = call.callee {
            Some(method).filter(|&m| self.is_primitive(m))
        } else {
            None
        }
    }

    /// Whether `goal` stays as it is at any node where only some of `atoms` are true.
    fn ignores(&self, goal: &Goal, atoms: &[AtomId]) -> bool {
        let letter =
            |subset: usize| -> Letter { (0..atoms.len()).filter(|i| subset >> i & 1 == 1).map(|i| atoms[i]).collect() };
        atoms.len() <= PLAIN_ATOM_LIMIT
            && (0..1 << atoms.len()).all(|subset| self.automaton.advance(goal, &letter(subset)) == *goal)
    }

    fn match_names(&mut self) {
        let program = self.program;
        let names: Vec<_> = (0..self.automaton.atoms.len())
            .filter_map(|id| Some((id, self.pattern(id)?.operation, self.pattern(id)?.name.clone()?)))
            .collect();
        let matching = |name: &str, operation| -> Letter {
            names.iter().filter(|(_, kind, own)| *kind == operation && own.matches(name)).map(|(id, ..)| *id).collect()
        };
        for (index, symbol) in program.symbols.iter().enumerate() {
            if matches!(symbol.kind, SymbolKind::Variable | SymbolKind::Type) || &*symbol.key == Symbol::DELETE_KEY {
                continue;
            }
            let operation = program.operation(SymbolId::new(index));
            let mut atoms: Letter =
                program.names_of(SymbolId::new(index)).flat_map(|name| matching(name, operation)).collect();
            atoms.sort_unstable();
            atoms.dedup();
            self.by_symbol.extend((!atoms.is_empty()).then_some((SymbolId::new(index), atoms)));
        }
        for (site, call) in program.function_ids().flat_map(|function| program.calls(function)) {
            if let Callee::Indirect { pointer, .. } = &call.callee {
                let atoms =
                    Namer::new(program, site.function).pointer(pointer).map(|name| matching(name, Operation::Call));
                self.by_pointer.extend(atoms.filter(|atoms| !atoms.is_empty()).map(|atoms| (site, atoms)));
            }
        }
    }
}
