//! The value of an argument that its macro drops, or leaves unevaluated. Clang's tree has nothing of it, so it is read
//! from its words.
//!
//! Names, literals, members, elements, `&` and `*` are understood, and casts are skipped. Anything else, such as a call
//! or a lock that this configuration does not declare, is an unknown value that is the same wherever it is spelled
//! alike.

use super::super::types::{Sort, Ty};
use super::super::{fold, lexer, made_up, tree};
use super::arguments::Operand;
use super::{Body, Object, Outcome};
use crate::ir::{Expr, Scalar};
use clang::{Entity, EntityKind};

impl<'tu> Body<'_, 'tu> {
    /// Like [`Self::value`], for an expression that is given as words.
    pub(super) fn unparsed_value(&mut self, words: &[String]) -> Expr {
        self.value_of_words(&words.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// What a name with members and elements stands for, if it is one.
    pub(super) fn understood(&mut self, words: &[String]) -> Option<Outcome> {
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let is_path = |word: &&str| {
            is_name(word) || integer(word).is_some() || matches!(*word, "." | "->" | "[" | "]" | "(" | ")")
        };
        words.iter().all(is_path).then(|| self.understand(&words))?.map(|operand| operand.outcome)
    }

    fn value_of_words(&mut self, words: &[&str]) -> Expr {
        let operand = self.read_words(words);
        self.value_of(operand.outcome, operand.ty)
    }

    fn read_words(&mut self, words: &[&str]) -> Operand<'tu> {
        self.understand(words).unwrap_or_else(|| {
            let address = self.cx.made_up_constant(spelling(words));
            Operand::new(Outcome::At(address), Ty::of_scalar(Scalar::Pointer))
        })
    }

    fn understand(&mut self, words: &[&str]) -> Option<Operand<'tu>> {
        if let Some(operand) = self.after_cast(words) {
            return Some(self.read_words(operand));
        }
        let number = |value| Operand::scalar(Expr::Int(value), fold::INT);
        Some(match *words {
            ["this"] => self.this.as_ref().map(pointer_to)?,
            ["nullptr" | "__null" | "false"] => number(0),
            ["true"] => number(1),
            ["-", digits] => number(-integer(digits)?),
            [word] if word.starts_with('"') => {
                Operand::scalar(Expr::Text(word.trim_matches('"').into()), Scalar::Pointer)
            }
            [word] if !is_name(word) => number(integer(word)?),
            ["&", ref rest @ ..] => {
                let operand = self.read_words(rest);
                pointer_to(&self.object_of(&operand))
            }
            ["*", ref rest @ ..] => Operand::object(&self.pointed_by_words(rest)),
            [ref owner @ .., access @ ("." | "->"), name] => {
                let owner = if access == "->" {
                    self.pointed_by_words(owner)
                } else {
                    let operand = self.read_words(owner);
                    self.object_of(&operand)
                };
                let member = self.member_named(&owner, name).unwrap_or_else(|| Object {
                    address: self.cx.made_up_member(owner.address, name),
                    ty: Ty::of_scalar(Scalar::Pointer),
                });
                Operand::object(&member)
            }
            [ref rest @ .., "]"] => {
                let open = opening_of_last(words)?;
                let (first, index) = (self.pointed_by_words(&rest[..open]), self.value_of_words(rest.get(open + 1..)?));
                Operand::new(Outcome::At(fold::index(first.address, index, first.ty.stride())), first.ty)
            }
            ["(", ref inner @ .., ")"] if opening_of_last(words) == Some(0) => self.read_words(inner),
            _ if words.iter().all(|&word| is_name(word) || word == "::") => self.named(&spelling(words))?,
            _ => return None,
        })
    }

    /// The words after a cast, if they begin with one.
    fn after_cast<'w>(&mut self, words: &'w [&'w str]) -> Option<&'w [&'w str]> {
        let close = words.iter().position(|&word| word == ")")?;
        let (["(", ty @ ..], [_, operand @ ..]) = words.split_at(close) else { return None };
        let starts_operand = |word: &str| matches!(word, "(" | "&" | "*" | "-") || word.starts_with(is_word_letter);
        let is_cast = is_name(ty.first()?)
            && ty.iter().all(|&word| is_name(word) || word == "*" || word == "::")
            && starts_operand(operand.first()?)
            && self.named(ty[0]).is_none();
        is_cast.then_some(operand)
    }

    /// What a pointer points to, or the first element of an array.
    fn pointed_by_words(&mut self, words: &[&str]) -> Object<'tu> {
        let operand = self.read_words(words);
        let ty = if operand.pointee.sort == Sort::Unknown { Ty::of_scalar(Scalar::Pointer) } else { operand.pointee };
        Object { address: self.value_of(operand.outcome, operand.ty), ty }
    }

    fn named(&mut self, name: &str) -> Option<Operand<'tu>> {
        let local = self.visible.iter().copied().rfind(|variable| variable.get_name().as_deref() == Some(name));
        if let (None, Some(this)) = (local, self.this.clone())
            && let Some(member) = self.member_named(&this, name)
        {
            return Some(Operand::object(&member));
        }
        let entity = local.or_else(|| self.cx.lookup.value(name, self.declaration))?;
        let ty = Ty::declared(entity).referent();
        let outcome = match entity.get_kind() {
            EntityKind::EnumConstantDecl if made_up::declares(entity) => return None,
            EntityKind::EnumConstantDecl => Outcome::Value(Expr::Int(
                self.machine.wrap(entity.get_enum_constant_value()?.0.into(), ty.value_scalar()),
            )),
            _ => Outcome::At(self.variable(entity)),
        };
        let is_constant =
            entity.get_kind() == EntityKind::VarDecl && ty.is_integer() && ty.is_const() && !ty.is_volatile();
        let constant = is_constant.then(|| tree::evaluate(entity)).flatten();
        Some(Operand::new(constant.map_or(outcome, |value| Outcome::Value(Expr::Int(value))), ty))
    }

    /// A data member of an object, of its anonymous structs and unions, or of its bases.
    fn member_named(&mut self, owner: &Object<'tu>, name: &str) -> Option<Object<'tu>> {
        let record = self.cx.record(owner.ty);
        if let Some(&field) = record.fields.iter().find(|field| field.get_name().as_deref() == Some(name)) {
            let member = self.member(&owner.address, field);
            return Some(self.through_reference(member));
        }
        let is_anonymous =
            |field: &&Entity<'tu>| Ty::declared(**field).record().is_some_and(|own| own.is_anonymous_record_decl());
        let mut parts: Vec<_> =
            record.fields.iter().filter(is_anonymous).map(|&field| self.member(&owner.address, field)).collect();
        parts.extend(record.bases.iter().map(|base| self.base(&owner.address, base)));
        parts.iter().find_map(|part| self.member_named(part, name))
    }
}

fn pointer_to<'tu>(object: &Object<'tu>) -> Operand<'tu> {
    Operand { pointee: object.ty, ..Operand::scalar(object.address.clone(), Scalar::Pointer) }
}

fn is_name(word: &str) -> bool {
    lexer::is_identifier(word.as_bytes())
}

fn is_word_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn spelling(words: &[&str]) -> String {
    words.iter().fold(String::new(), |text, word| {
        let is_apart = text.ends_with(is_word_letter) && word.starts_with(is_word_letter);
        text + if is_apart { " " } else { "" } + word
    })
}

/// Where the bracket opens that the last word closes.
fn opening_of_last(words: &[&str]) -> Option<usize> {
    let mut depth = 0;
    words.iter().rposition(|word| {
        depth += lexer::nesting(word.as_bytes());
        depth == 0
    })
}

fn integer(literal: &str) -> Option<i128> {
    let digits = literal.to_ascii_lowercase().replace('\'', "");
    let digits = digits.trim_end_matches(['u', 'l', 'z']);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ => (digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    u64::from_str_radix(digits, radix).ok().map(i128::from)
}
