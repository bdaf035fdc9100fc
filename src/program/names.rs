//! The [`Namer`] spells an expression as a maintainer would name the object: `dev->lock`, not its address arithmetic.

use super::{FunctionId, Program, Site};
use crate::ir::{Call, Destination, Expr, Function, Instr, LocalId};
use rustc_hash::FxHashMap;

/// How deep a name may nest before the rest is left out.
const DEPTH_LIMIT: u32 = 24;
/// What stands for a value that has no name.
const TEMPORARY: &str = "(temporary)";
/// What stands for one that is not known, or left out.
const UNKNOWN: &str = "...";

/// Names the values of one function. The name of an address starts with `&`.
pub struct Namer<'p> {
    program: &'p Program,
    id: FunctionId,
    function: &'p Function,
    /// What a caller calls the parameters.
    given: FxHashMap<LocalId, String>,
}

impl<'p> Namer<'p> {
    /// A namer that uses the function's own names.
    pub fn new(program: &'p Program, id: FunctionId) -> Self {
        Self { program, id, function: program.function(id), given: FxHashMap::default() }
    }

    /// A namer for `callee` that uses this function's names for what `call` passes.
    pub fn enter(&self, call: &Call, callee: FunctionId) -> Namer<'p> {
        let mut inner = Namer::new(self.program, callee);
        let built = if let Destination::Object { address, .. } = &call.result { Some(address) } else { None };
        let hidden = [inner.function.this.zip(call.receiver.as_ref()), inner.function.result_address.zip(built)];
        let args = inner.function.params.iter().copied().zip(call.args.iter().map(|arg| &arg.value));
        inner.given =
            args.chain(hidden.into_iter().flatten()).map(|(param, expr)| (param, self.operand(call, expr))).collect();
        inner
    }

    /// The object that `expr` is the address or the handle of.
    pub fn object(&self, expr: &Expr) -> String {
        without_address(self.value(expr, 0))
    }

    /// The object that an operand of `call` is the address or the handle of.
    pub fn object_in(&self, call: &Call, operand: &Expr) -> String {
        without_address(self.operand(call, operand))
    }

    /// An argument whose name would show something that the user has not written is spelled as in the call.
    fn operand(&self, call: &Call, operand: &Expr) -> String {
        let name = self.value(operand, 0);
        let is_foreign = |word: &str| word.starts_with("__") && !call.text.contains(word);
        let is_internal = [TEMPORARY, UNKNOWN, "**this"].iter().any(|mark| name.contains(mark))
            || name.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(is_foreign);
        let index = call.args.iter().position(|arg| std::ptr::eq(&arg.value, operand)).filter(|_| is_internal);
        let written = arguments_in(&call.text).filter(|all| all.len() == call.args.len());
        index.zip(written).map_or(name, |(index, all)| all[index].to_owned())
    }

    /// The variable or element at `address`.
    pub fn cell(&self, address: &Expr) -> String {
        self.place(address, 0)
    }

    /// The aggregate that the temporary at `address` is a copy of.
    pub fn original(&self, address: &Expr) -> String {
        let source = self.stores().find_map(|(target, value)| match (target, value) {
            (Expr::Field { base: to, .. }, Expr::Load { address: from, .. }) if **to == *address => {
                from.operands().first().copied()
            }
            _ => None,
        });
        self.place(source.unwrap_or(address), 0)
    }

    /// The variable that takes the result of the call at `site`.
    pub fn result(&self, site: Site) -> Option<String> {
        let call = self.program.call(site);
        if let Destination::Object { address, .. } = &call.result {
            return Some(self.object(address));
        }
        let takes_it = |(address, value): &(&Expr, &Expr)| {
            let mut value = self.program.flow(self.id).resolve(self.function, value);
            while let Expr::Convert { value: inner, .. } = value {
                value = inner;
            }
            let named = address.local().is_none_or(|local| self.function.locals[local.index()].name.is_some());
            named && value.loaded_local().is_some() && value.loaded_local() == call.result_local()
        };
        let named = self.stores().find(takes_it).or_else(|| {
            // `x = c ? f() : y` goes through a temporary.
            let (through, _) = self
                .stores()
                .find(|(_, value)| value.loaded_local().is_some() && value.loaded_local() == call.result_local())?;
            self.stores().find(|(_, value)| value.loaded_local().is_some() && value.loaded_local() == through.local())
        });
        named.map(|(address, _)| self.place(address, 0))
    }

    /// The full name of the variable or field that `pointer` is read from.
    pub fn pointer(&self, mut pointer: &'p Expr) -> Option<&'p str> {
        let local_name = |expr: &Expr| self.function.locals[expr.loaded_local()?.index()].name.as_deref();
        if local_name(pointer).is_none() {
            pointer = self.alias(pointer).unwrap_or(pointer);
        }
        let Expr::Load { address, .. } = pointer else { return None };
        let mut address = &**address;
        while let Expr::Index { base, .. } = address {
            address = base;
        }
        match address {
            Expr::Local(local) => self.function.locals[local.index()].name.as_deref(),
            Expr::Global(symbol) => Some(self.program.name(*symbol)),
            Expr::Field { field, .. } => Some(&self.program.fields[field.index()].name),
            _ => None,
        }
    }

    fn value(&self, expr: &Expr, depth: u32) -> String {
        let inner = |expr: &Expr| self.value(expr, depth + 1);
        match expr {
            _ if depth > DEPTH_LIMIT => UNKNOWN.to_owned(),
            Expr::Int(value) => value.to_string(),
            Expr::Unknown(_) => UNKNOWN.to_owned(),
            Expr::Text(text) => format!("{text:?}"),
            Expr::Local(local) => format!("&{}", self.local(*local)),
            Expr::Global(symbol) => format!("&{}", last_part(self.program.name(*symbol))),
            Expr::Function(symbol) | Expr::Class(symbol) => self.program.name(*symbol).to_owned(),
            Expr::Convert { value, .. } => inner(value),
            Expr::Load { address, .. } => self.loaded(expr, address, depth),
            Expr::Field { base, field, .. } => match (inner(base), last_part(&self.program.fields[field.index()].name))
            {
                (base, "") => base,
                (base, field) if base == "this" => format!("&{field}"),
                (base, field) if base.starts_with('&') => format!("{base}.{field}"),
                (base, field) if base.starts_with('*') => format!("&({base})->{field}"),
                (base, field) => format!("&{base}->{field}"),
            },
            Expr::Index { base, index, stride } => match (stride, &**index) {
                (-1, Expr::Int(1..)) | (1, Expr::Int(..0)) => format!("container_of({})", inner(base)),
                _ => format!(
                    "&{}[{}{}]",
                    inner(base).trim_start_matches('&'),
                    if *stride < 0 { "-" } else { "" },
                    inner(index)
                ),
            },
            Expr::Binary { op, operands, .. } => {
                format!("{} {op} {}", inner(&operands.0), inner(&operands.1))
            }
        }
    }

    fn loaded(&self, load: &Expr, address: &Expr, depth: u32) -> String {
        if let Some(given) = address.local().and_then(|local| self.given.get(&local)) {
            return given.clone();
        }
        if let Some(original) = self.alias(load).or_else(|| self.member_initialiser(address)) {
            return self.value(original, depth + 1);
        }
        match address.local().map(|local| (local, &self.function.locals[local.index()])) {
            Some((local, _)) if Some(local) == self.function.this => "this".to_owned(),
            Some((local, variable)) if variable.reference => format!("&{}", self.local(local)),
            _ => self.place(address, depth),
        }
    }

    fn place(&self, address: &Expr, depth: u32) -> String {
        let name = self.value(address, depth + 1);
        name.strip_prefix('&').map_or_else(|| format!("*{name}"), str::to_owned)
    }

    /// What a variable that is assigned once stands for, if it has no name or only abbreviates an address.
    fn alias<'e>(&self, load: &'e Expr) -> Option<&'e Expr>
    where
        'p: 'e,
    {
        let local = load.loaded_local()?;
        let value = self.program.flow(self.id).assigned_once(self.function, local)?;
        let is_address = matches!(value, Expr::Global(_) | Expr::Local(_) | Expr::Field { .. });
        let is_given = value.loaded_local().is_some_and(|source| self.given.contains_key(&source));
        let from_macro = self.function.locals[local.index()].name.as_ref().is_none_or(|name| name.starts_with("__"));
        (is_address || is_given || from_macro).then_some(value)
    }

    /// What a constructor has put into a member: the guard's mutex is better known by its own name.
    fn member_initialiser(&self, address: &Expr) -> Option<&'p Expr> {
        let own = address.base().loaded_local().is_some_and(|local| Some(local) == self.function.this);
        let mut stores = self.stores().filter(|&(target, _)| own && !self.given.is_empty() && target == address);
        stores.next().map(|(_, value)| value).filter(|value| !matches!(value, Expr::Int(_)) && stores.next().is_none())
    }

    fn local(&self, local: LocalId) -> String {
        let name = self.function.locals[local.index()].name.as_deref();
        let call = || self.program.calls(self.id).find(|(_, call)| call.result_local() == Some(local));
        name.or_else(|| Some(&*call()?.1.text)).unwrap_or(TEMPORARY).to_owned()
    }

    fn stores(&self) -> impl Iterator<Item = (&'p Expr, &'p Expr)> + use<'p> {
        self.function.blocks.iter().flat_map(|block| &block.instrs).filter_map(|instr| match instr {
            Instr::Store { address, value, .. } => Some((address, value)),
            _ => None,
        })
    }
}

/// The arguments in the text of a call, unless that is cut short.
fn arguments_in(call: &str) -> Option<Vec<&str>> {
    let inside = call.strip_suffix(')')?;
    let (mut all, mut depth, mut end) = (Vec::new(), 0_u32, inside.len());
    for (at, letter) in inside.char_indices().rev() {
        match letter {
            '(' | ',' if depth == 0 => {
                all.insert(0, inside[at + 1..end].trim());
                end = at;
                if letter == '(' {
                    return Some(all);
                }
            }
            ')' | ']' | '}' => depth += 1,
            '(' | '[' | '{' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}

fn last_part(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

fn without_address(name: String) -> String {
    name.strip_prefix('&').map_or_else(|| name.clone(), str::to_owned)
}
