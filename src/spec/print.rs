//! Prints a resolved [`Rule`] or [`Declaration`] in the spec language, with every `let` and template expanded.

use super::declaration::*;
use super::rule::*;
use std::fmt;

/// The width that a clause may have before its alternatives get a line each.
const WIDTH: usize = 100;

/// Shows spec text that means the same rule.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let printer = Printer(&self.variables);
        writeln!(f, "rule {} {{", self.name)?;
        writeln!(f, "    message \"{}\";", printer.message(&self.message))?;
        writeln!(f, "    severity {};", self.severity.name())?;
        match &self.anchor {
            Anchor::After(roots) => clause(f, "after", &printer.roots(roots))?,
            Anchor::Before(roots) => clause(f, "before", &printer.roots(roots))?,
            Anchor::Inside(inside) => clause(f, "inside", &printer.inside(inside))?,
        }
        if let Some(Nesting { open, close }) = &self.nesting {
            let (open, close) = (printer.formula(open), printer.formula(close));
            writeln!(f, "{},\n{};", wrapped("nesting", &open), wrapped("       ", &close))?;
        }
        if let Some(premise) = &self.premise {
            clause(f, "provided", &printer.formula(&premise.formula))?;
        }
        clause(f, if self.mode == Mode::Require { "require" } else { "possibly" }, &printer.formula(&self.formula))?;
        if self.stands_at == StandsAt::ForbiddenCall {
            clause(f, "at", "forbidden call")?;
        }
        if !self.yields_to.is_empty() {
            clause(f, "yields", &self.yields_to.join(", "))?;
        }
        write!(f, "}}")
    }
}

/// Shows the statement that declares it alone.
impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let printer = Printer(&self.variables);
        match &self.fact {
            Fact::Call(call, effect) => write!(f, "declare {} {};", printer.call(call), printer.effect(effect)),
            Fact::Read(field, mask, effect) => {
                write!(f, "declare read {field} & {} {};", number(mask), printer.effect(effect))
            }
            Fact::Runs(how, context) => write!(f, "declare {} as {context};", printer.registration(how)),
        }
    }
}

impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", if self.anchored { "::" } else { "" }, self.parts.join("::"))
    }
}

fn clause(f: &mut fmt::Formatter, keyword: &str, body: &str) -> fmt::Result {
    writeln!(f, "{};", wrapped(keyword, body))
}

/// `lead` and `body`, indented, with long lines broken before a `|`.
fn wrapped(lead: &str, body: &str) -> String {
    let mut pieces = body.split(" | ");
    let mut lines = vec![format!("    {lead} {}", pieces.next().unwrap_or_default())];
    for piece in pieces {
        match lines.last_mut().filter(|line| line.len() + piece.len() + " | ;".len() <= WIDTH) {
            Some(line) => line.extend([" | ", piece]),
            None => lines.push(format!("        | {piece}")),
        }
    }
    lines.join("\n")
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

/// Holds the names of the rule's variables.
struct Printer<'a>(&'a [String]);

impl Printer<'_> {
    fn message(&self, parts: &[MessagePart]) -> String {
        let escapes = [("\\", r"\\"), ("\"", "\\\""), ("$", r"\$"), ("\n", r"\n"), ("\t", r"\t")];
        let part = |part: &MessagePart| match part {
            MessagePart::Text(text) => escapes.iter().fold(text.clone(), |text, (from, to)| text.replace(from, to)),
            MessagePart::Variable(variable) => self.variable(*variable),
        };
        parts.iter().map(part).collect()
    }

    fn effect(&self, effect: &Effect) -> String {
        match effect {
            Effect::Steady => "steady".to_owned(),
            Effect::ReturnsIn(how, to, context) => format!("returns {} {} in {context}", symbol(*how), number(to)),
            Effect::ReturnsBetween { answer, open, close } => {
                let answer = match answer {
                    Answer::Compares(how, to) => format!("{} {}", symbol(*how), number(to)),
                    Answer::ResultOf(call) => self.call(call),
                };
                format!("returns {answer} between {}, {}", self.calls(open), self.calls(close))
            }
            Effect::ReturnsOneOf(values) => format!("returns one of {}", join(values.iter().map(number), ", ")),
            Effect::EndsThread => "ends thread".to_owned(),
            Effect::Unwinds => "unwinds".to_owned(),
            Effect::ExitsWith(status) => format!("exits with {}", self.variable(*status)),
            Effect::Initialises => "initialises".to_owned(),
            Effect::LocatesError => "locates error".to_owned(),
            Effect::OnlyReads => "only reads".to_owned(),
            Effect::Searches => "searches".to_owned(),
            Effect::Halts => "halts".to_owned(),
            Effect::Allocates => "allocates".to_owned(),
            Effect::AllocatesZeros => "allocates zeros".to_owned(),
            Effect::Frees(pointer) => format!("frees {}", self.variable(*pointer)),
            Effect::Calls(function) => format!("calls {}", self.variable(*function)),
        }
    }

    fn registration(&self, how: &Registration) -> String {
        match how {
            Registration::Argument(call, it) => format!("{} registers {}", self.call(call), self.variable(*it)),
            Registration::Field(field) => format!("store _->{field} = $f registers $f"),
            Registration::Section(name) => {
                format!("section \"{}\" registers", self.message(&[MessagePart::Text(name.0.clone())]))
            }
            Registration::Attribute(name) => format!("attribute {name} registers"),
            Registration::Name(name) => format!("function {name} runs"),
            Registration::LikelyName(name) => format!("function {name} may run"),
        }
    }

    fn inside(&self, inside: &Inside) -> String {
        let function = |(name, function): (&NamePattern, &CallPattern)| match function.args[..] {
            [ArgumentPattern::Rest] => name.to_string(),
            _ => format!("{name}({})", self.arguments(function)),
        };
        let contexts = inside.contexts.iter().map(|context| format!("context {context}"));
        join(contexts.chain(inside.names().zip(&inside.functions).map(function)), " | ")
    }

    fn calls(&self, calls: &[CallPattern]) -> String {
        self.formula(&Formula::any(calls.iter().map(|call| Formula::Atom(Atom::Call(call.clone())))))
    }

    fn arguments(&self, call: &CallPattern) -> String {
        join(call.args.iter().map(|arg| self.argument(arg)), ", ")
    }

    fn roots(&self, roots: &[RootPattern]) -> String {
        let root =
            |root: &RootPattern| Formula::all([Formula::Atom(Atom::Call(root.call.clone())), root.filter.clone()]);
        self.formula(&Formula::any(roots.iter().map(root)))
    }

    fn formula(&self, formula: &Formula) -> String {
        let letter = |quantifier: &Quantifier| if *quantifier == Quantifier::All { 'A' } else { 'E' };
        match formula {
            Formula::Constant(value) => value.to_string(),
            Formula::Atom(atom) => self.atom(atom),
            Formula::Not(p) => format!("!{}", self.operand(p)),
            Formula::And(parts) => join(parts.iter().map(|part| self.operand(part)), " & "),
            Formula::Or(parts) => join(parts.iter().map(|part| self.formula(part)), " | "),
            Formula::Next(quantifier, p) => format!("{}X {}", letter(quantifier), self.operand(p)),
            Formula::Finally(quantifier, p) => format!("{}F {}", letter(quantifier), self.operand(p)),
            Formula::Globally(quantifier, p) => format!("{}G {}", letter(quantifier), self.operand(p)),
            Formula::Until(quantifier, p, q) => {
                format!("{}[{} U {}]", letter(quantifier), self.operand(p), self.operand(q))
            }
            Formula::WeakUntil(quantifier, p, q) => {
                format!("{}[{} W {}]", letter(quantifier), self.operand(p), self.operand(q))
            }
        }
    }

    fn operand(&self, formula: &Formula) -> String {
        match formula {
            Formula::And(_) | Formula::Or(_) => format!("({})", self.formula(formula)),
            _ => self.formula(formula),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Call(call) => self.call(call),
            Atom::Returned => "returned".to_owned(),
            Atom::AtHalt => "at_halt".to_owned(),
            Atom::Provenance(kind, object, calls) => {
                format!("{}({}, {})", kind.name(), self.variable(*object), self.calls(calls))
            }
            Atom::From(name) => format!("from {name}"),
            Atom::Beside(name, None) => format!("beside {name}"),
            Atom::Beside(name, Some(first)) => format!("beside {name}({first})"),
            Atom::Escapes(variable) => format!("escapes({})", self.variable(*variable)),
        }
    }

    fn call(&self, call: &CallPattern) -> String {
        let receiver = match (&call.receiver, call.operation) {
            (None, Operation::Call) => String::new(),
            (None, Operation::Store) => "global ".to_owned(),
            (Some(ArgumentPattern::AddressOf(name)), _) => format!("global {name}."),
            (Some(object @ ArgumentPattern::Global(_)), _) | (Some(object), Operation::Store) => {
                self.argument(object) + "->"
            }
            (Some(object), Operation::Call) => self.argument(object) + ".",
        };
        let name = call.name.as_ref().map_or("_".to_owned(), NamePattern::to_string);
        let args = self.arguments(call);
        if call.operation == Operation::Store {
            return format!("store {receiver}{name} = {args}");
        }
        let result = call.result.map(|variable| self.variable(variable));
        let condition = call.returns.as_ref().map(|(comparison, to)| format!("{} {}", symbol(*comparison), number(to)));
        match join(result.into_iter().chain(condition), " ").as_str() {
            "" => format!("call {receiver}{name}({args})"),
            outcome => format!("call {receiver}{name}({args}) returns {outcome}"),
        }
    }

    fn argument(&self, argument: &ArgumentPattern) -> String {
        match argument {
            ArgumentPattern::Variable(variable) => self.variable(*variable),
            ArgumentPattern::Any => "_".to_owned(),
            ArgumentPattern::Number(value) => number(value),
            ArgumentPattern::Bits(bits) => format!("has {bits:#x}"),
            ArgumentPattern::Rest => "...".to_owned(),
            ArgumentPattern::Global(name) => format!("global {name}"),
            ArgumentPattern::AddressOf(name) => format!("&global {name}"),
            ArgumentPattern::Element(variable, index, condition) => {
                let name = self.variable(*variable);
                let element = if *index == 0 { format!("&{name}") } else { format!("{name}[{index}]") };
                condition
                    .iter()
                    .fold(element, |element, (how, to)| format!("{element} {} {}", symbol(*how), number(to)))
            }
        }
    }

    fn variable(&self, variable: Variable) -> String {
        format!("${}", self.0[variable.0])
    }
}

fn number(number: &Number) -> String {
    match number {
        Number::Literal(value) => value.to_string(),
        Number::Named(name) => name.clone(),
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Eq => "==",
        Comparison::Ne => "!=",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}
