//! Guesses which macro is missing from the words around an error.

use super::declarations::{Declarations, Macro, Role};
use super::scene::{Scene, Spot, is_like_a_macro};
use super::uses::quoted;
use crate::frontend::lower::lexer::is_identifier;
use crate::frontend::lower::made_up::may_jump;
use crate::frontend::lower::raw::Problem;

/// The words that may stand beside a type without being one.
const QUALIFIERS: [&str; 8] = ["static", "extern", "const", "volatile", "inline", "__inline", "register", "virtual"];
/// The words that show a declaration to have its type.
const TYPES: &str = "void char short int long float double signed unsigned bool _Bool struct union enum class typedef \
    auto namespace template using";

/// Makes up the macro that explains an error, if one does.
pub fn learn(scene: &Scene<'_>, problem: &Problem, declarations: &mut Declarations) -> bool {
    let found = if problem.text.starts_with("function-like macro") {
        quoted(&problem.text).next().map(|name| (name, Macro::Constant))
    } else if problem.is_of_preprocessor || scene.is_made_up(problem.location) {
        None
    } else {
        // Outside functions, an error in a macro's argument may be the fault of the macro that it is given to.
        let is_in_function = scene.is_in_function(problem.location);
        let written = scene.written(problem.location).filter(|_| !is_in_function);
        let is_declaration =
            !is_in_function && written.as_ref().is_some_and(|own| !own.is_in_list() && own.at(-1) != "=");
        written.into_iter().chain(scene.spelled(problem.location)).find_map(|spot| {
            let is_unknown = |own: &Spot<'_>| {
                let is_keyword = is_type_word(own.text()) || QUALIFIERS.contains(&own.text());
                own.is_name() && !is_keyword && !own.text().starts_with("__attribute") && !scene.knows(own.text())
            };
            let guess = Guess { scene, problem, spot, is_declaration, is_unknown: &is_unknown };
            let found = guess
                .text()
                .or_else(|| guess.statement())
                .or_else(|| guess.with_arguments())
                .or_else(|| guess.attribute());
            found.map(|(spot, kind)| (spot.text(), kind))
        })
    };
    found.map(|(name, kind)| declarations.declare(name, Role::Macro(kind))).is_some()
}

struct Guess<'a, 'tu> {
    scene: &'a Scene<'tu>,
    problem: &'a Problem,
    spot: Spot<'tu>,
    /// Whether the error stands where a declaration may.
    is_declaration: bool,
    is_unknown: &'a dyn Fn(&Spot<'_>) -> bool,
}

type Found<'tu> = Option<(Spot<'tu>, Macro)>;

impl<'tu> Guess<'_, 'tu> {
    /// `"%" PRIu32 "\n"`.
    fn text(&self) -> Found<'tu> {
        let is_beside_text = |own: &Spot<'_>| {
            (own.at(-1).starts_with('"') || own.at(1).starts_with('"')) && own.at(-2) != "extern" && own.at(1) != "("
        };
        let mut near = [0, -1].map(|distance| self.spot.step(distance)).into_iter();
        let found = near.find(|own| {
            is_beside_text(own) && (self.is_unknown)(own) && is_like_a_macro(&own.text().replace("PRI", "__"))
        });
        found.map(|own| (own, Macro::Text))
    }

    /// A word that is a statement, with no semicolon.
    fn statement(&self) -> Found<'tu> {
        let fits = |own: &Spot<'_>| {
            let is_first = matches!(own.at(-1), ";" | "{" | "}") && is_identifier(own.at(1).as_bytes());
            let is_alone = || own.ends_line() || own.at(2) == "(" && self.scene.is_function(own.at(1));
            is_first && is_alone() && (self.is_unknown)(own) && self.scene.is_in_function(self.problem.location)
        };
        let found = [0, -1].map(|distance| self.spot.step(distance)).into_iter().find(fits);
        found.filter(|own| !may_jump(own.text())).map(|own| (own, Macro::Attribute { has_arguments: false }))
    }

    /// A name with parentheses that cannot be a call.
    fn with_arguments(&self) -> Found<'tu> {
        let is_use = |name: &Spot<'_>| name.at(1) == "(" && (self.is_unknown)(name);
        let around = std::iter::successors(self.spot.enclosing(), Spot::enclosing);
        let around: Vec<_> = around.take_while(|own| own.text() == "(").map(|own| own.step(-1)).collect();
        let before =
            (self.spot.at(-1) == ")").then(|| self.spot.step(-1).enclosing()).flatten().map(|own| own.step(-1));
        if !self.scene.is_in_function(self.problem.location) {
            let outermost =
                around.last().cloned().or(before.filter(|_| !is_use(&self.spot))).unwrap_or(self.spot.clone());
            let lead = (1..).map(|back| outermost.at(-back)).find(|word| !QUALIFIERS.contains(word))?;
            let is_alone = matches!(lead, "" | ";" | "}" | "{" | ")") && outermost.at(-1) != "virtual";
            let kind = match outermost.step(1).past().text() {
                "{" => Macro::Head,
                next if is_identifier(next.as_bytes()) && lead != ")" && is_like_an_attribute(outermost.text()) => {
                    Macro::Attribute { has_arguments: true }
                }
                _ => Macro::Declaration,
            };
            if is_alone && self.is_declaration && is_use(&outermost) && is_like_a_macro(outermost.text()) {
                return Some((outermost, kind));
            }
        } else if let Some(name) = before.filter(|name| is_use(name) && self.problem.text.starts_with("expected ';'")) {
            let is_alone = matches!(name.at(-1), ";" | "{" | "}" | ")" | ":" | "else");
            let is_loop = self.spot.text() == "{" || name.text().to_lowercase().replace('_', "").contains("foreach");
            let kind = if is_loop { Macro::Loop } else { Macro::Statement };
            return (is_alone && (is_loop || is_like_a_macro(name.text()))).then_some((name, kind));
        }
        let takes_type = ["expected expression", "unexpected type name", "expected '(' for"]
            .iter()
            .any(|start| self.problem.text.starts_with(start))
            || self.problem.text.ends_with("does not refer to a value");
        let is_argument = matches!(self.spot.at(-1), "(" | ",") || matches!(self.spot.text(), ")" | "," | "*");
        let is_type =
            |own: &Spot<'_>| is_type_word(own.text()) || self.scene.is_type(own.text()) || own.text() == "const";
        let is_cast = self.spot.at(-1) == "*" && self.spot.text() == ")" && self.spot.at(-3) == "(";
        let name = around.into_iter().next().filter(|name| takes_type && is_argument && !is_cast && is_use(name))?;
        (is_type(&self.spot) || is_type(&self.spot.step(-1)) || is_like_a_macro(name.text()))
            .then_some((name, Macro::Value))
    }

    /// A word too many in a declaration.
    fn attribute(&self) -> Found<'tu> {
        let is_word = |text: &str| is_identifier(text.as_bytes());
        let is_candidate = |own: &Spot<'_>| (self.is_unknown)(own) && is_like_a_macro(own.text());
        let found = |own: Spot<'tu>| Some((own.clone(), Macro::Attribute { has_arguments: own.at(1) == "(" }));
        if self.problem.text.starts_with("unknown type name") {
            let rest = self.spot.step(1).onward().map(|own| own.text());
            let rest: Vec<_> = rest.take_while(|word| is_word(word) || matches!(*word, "*" | "&")).collect();
            let is_name = |word: &&&str| is_word(word) && !QUALIFIERS.contains(word) && !is_like_an_attribute(word);
            let has_type = rest.iter().any(|word| is_type_word(word)) || rest.iter().filter(is_name).count() > 1;
            let is_last = matches!(self.spot.at(1), "" | "}");
            let is_spare = is_candidate(&self.spot) || (self.is_unknown)(&self.spot) && is_type_word(self.spot.at(1));
            return (is_spare && (has_type || is_last)).then(|| found(self.spot.clone()))?;
        }
        let is_in_declaration =
            ["declar", "function body", "expected ')'", "after struct", "after class", "identifier"]
                .iter()
                .any(|part| self.problem.text.contains(part));
        let fits = |own: &Spot<'_>| {
            let has_arguments = own.at(1) == "(" && is_like_an_attribute(own.text());
            let (before, next) = (own.at(-1), if has_arguments { own.step(1).past().text() } else { own.at(1) });
            let is_tag = matches!(before, "struct" | "union" | "enum" | "class") && !is_like_an_attribute(own.text());
            let is_between =
                (is_word(before) && !QUALIFIERS.contains(&before) || matches!(before, "*" | "}")) && is_word(next);
            let is_after = (is_word(before) && !is_type_word(before) && !self.scene.is_type(before)
                || matches!(before, ")" | "]"))
                && (matches!(next, ";" | "=" | "," | "{" | ")") || is_word(next));
            is_candidate(own) && !is_tag && (is_between || is_after)
        };
        let near = [0, -1, -2].map(|distance| self.spot.step(distance));
        let near = near.into_iter().filter(|own| self.problem.is_syntax && is_in_declaration && fits(own));
        found(near.min_by_key(|own| !is_like_an_attribute(own.text()))?)
    }
}

fn is_type_word(word: &str) -> bool {
    TYPES.split_whitespace().any(|own| own == word)
}

fn is_like_an_attribute(word: &str) -> bool {
    word.starts_with('_') || ["ATTR", "ALIGN", "SECTION", "PACKED", "WEAK"].iter().any(|part| word.contains(part))
}
