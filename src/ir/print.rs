//! The IR as text. A [`Printer`] needs only the tables, so it serves a unit and the linked program alike.

use super::*;
use std::fmt::{self, Display, Formatter};

/// The tables that ids refer to.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    /// Indexed by [`FileId`].
    pub files: &'a [File],
    /// Indexed by [`SymbolId`].
    pub symbols: &'a [Symbol],
    /// Indexed by [`FieldId`].
    pub fields: &'a [Field],
}

impl Display for Scalar {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => f.write_str("bool"),
            Self::Int { bits, signed } => write!(f, "{}{bits}", if *signed { 'i' } else { 'u' }),
            Self::Pointer => f.write_str("ptr"),
            Self::Opaque => f.write_str("opaque"),
        }
    }
}

impl Display for BinaryOp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        })
    }
}

impl Printer<'_> {
    /// A function with its blocks, over several lines.
    pub fn function(&self, function: &Function) -> String {
        let code = Code { tables: *self, locals: &function.locals };
        let parameters = function.this.iter().chain(&function.params).map(|&local| code.local(local));
        let mut text = format!("function {}({})", self.symbol(function.symbol), join(parameters));
        text.extend(function.result_address.map(|local| format!(" into {}", code.local(local))));
        text.extend(
            [(function.weak, " weak"), (function.synthetic, " synthetic")].map(|(is, word)| if is { word } else { "" }),
        );
        text += &format!("  // {}\n", self.place(function.place));
        text.extend(
            function.unknown_constructs.iter().map(|&place| format!("  // not understood: {}\n", self.place(place))),
        );
        for (index, block) in function.blocks.iter().enumerate() {
            text += &format!("  b{index}:\n");
            text.extend(self.block(function, block).into_iter().map(|line| format!("    {line}\n")));
        }
        text
    }

    /// The lines of one block.
    pub fn block(&self, function: &Function, block: &Block) -> Vec<String> {
        let code = Code { tables: *self, locals: &function.locals };
        block.instrs.iter().map(|instr| code.instr(instr)).chain([code.terminator(&block.end)]).collect()
    }

    fn symbol(&self, symbol: SymbolId) -> &str {
        &self.symbols[symbol.index()].name
    }

    /// A field that has no name goes by its offset.
    fn field(&self, field: FieldId, at: i64) -> String {
        let field = &self.fields[field.index()];
        match field.name.rsplit("::").next() {
            _ if &*field.key == Field::CLASS_KEY => Field::CLASS_KEY.to_owned(),
            Some("") | None => format!("<{}>", offset(at)),
            Some(name) => name.to_owned(),
        }
    }

    fn place(&self, place: Place) -> String {
        let name = self.files.get(place.file.index()).and_then(|file| file.path.file_name()).unwrap_or_default();
        format!("{}:{}:{}", name.to_string_lossy().escape_debug(), place.line, place.column)
    }
}

/// Prints the code of one function, much as C would write it.
struct Code<'a> {
    tables: Printer<'a>,
    locals: &'a [Local],
}

impl Code<'_> {
    fn instr(&self, instr: &Instr) -> String {
        match instr {
            Instr::Store { address, value, .. } => format!("{} = {}", self.object(address), self.expr(value)),
            Instr::Fill { address, size, zero, .. } => {
                format!("{} {}, {size} bytes", if *zero { "zero" } else { "forget" }, self.object(address))
            }
            Instr::Allocate(local) => format!("{} = allocate", self.local(*local)),
            Instr::Call(call) => self.call(call),
        }
    }

    fn call(&self, call: &Call) -> String {
        let mut text = match &call.result {
            Destination::None => String::new(),
            Destination::Scalar(local) => format!("{} = ", self.local(*local)),
            Destination::Object { address, .. } => format!("{} = ", self.object(address)),
        };
        text += &match &call.callee {
            Callee::Direct(function) => format!("call {}", self.tables.symbol(*function)),
            Callee::Virtual { method, class } => {
                format!("virtual call in {} of {}", self.tables.symbol(*class), self.tables.symbol(*method))
            }
            Callee::Indirect { pointer, .. } => format!("call *{}", self.operand(pointer)),
            Callee::Macro(name) => format!("marker {}", self.tables.symbol(*name)),
        };
        let argument = |argument: &Argument| match argument.passing {
            Passing::Copy(_) => format!("copy {}", self.object(&argument.value)),
            _ => self.expr(&argument.value),
        };
        let receiver = call.receiver.iter().map(|receiver| format!("this: {}", self.expr(receiver)));
        text += &format!("({})", join(receiver.chain(call.args.iter().map(argument))));
        text.extend(call.unwind.map(|block| format!(" unwind b{}", block.0)));
        text += &format!("  // {}", self.tables.place(call.place));
        text.extend(call.within_macros.iter().map(|&name| format!(" in {}", self.tables.symbol(name))));
        text
    }

    fn terminator(&self, end: &Terminator) -> String {
        let note = |condition: &Condition| format!("// {} {}", self.tables.place(condition.place), condition.text);
        match end {
            Terminator::Goto(block) => format!("goto b{}", block.0),
            Terminator::Branch { value, then, otherwise, condition } => {
                format!("if {} then b{} else b{}  {}", self.expr(value), then.0, otherwise.0, note(condition))
            }
            Terminator::Switch { value, cases, default, condition } => {
                let case = |case: &Case| {
                    let high = if case.low == case.high { String::new() } else { format!("..={}", case.high) };
                    let label = condition.labels.iter().find(|(value, _)| *value == case.low);
                    let label = label.map(|(_, name)| format!(" ({name})")).unwrap_or_default();
                    format!("{}{label}{high}: b{}", case.low, case.target.0)
                };
                format!(
                    "switch {} {{{}, else b{}}}{}  {}",
                    self.expr(value),
                    join(cases.iter().map(case)),
                    default.0,
                    if condition.lists_all { " of all enumerators" } else { "" },
                    note(condition)
                )
            }
            Terminator::Return { value, place } => {
                let value = value.as_ref().map(|value| format!(" {}", self.expr(value))).unwrap_or_default();
                format!("return{value}  // {}", self.tables.place(*place))
            }
            Terminator::Throw { types, unwind, place } => {
                let thrown = types.first().map_or("again", |&thrown| self.tables.symbol(thrown));
                let unwind = unwind.map(|block| format!(" unwind b{}", block.0)).unwrap_or_default();
                format!("throw {thrown}{unwind}  // {}", self.tables.place(*place))
            }
            Terminator::Catch { caught, handler, otherwise, condition } => {
                format!(
                    "catch {} then b{} else b{}  {}",
                    self.tables.symbol(*caught),
                    handler.0,
                    otherwise.0,
                    note(condition)
                )
            }
            Terminator::Resume => "resume".to_owned(),
            Terminator::Exit { unwind: Some(block), .. } => format!("end thread, unwind b{}", block.0),
            Terminator::Exit { .. } => "end thread".to_owned(),
            Terminator::Halt => "halt".to_owned(),
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Int(value) => value.to_string(),
            Expr::Unknown(_) => "?".to_owned(),
            Expr::Function(function) => format!("&{}", self.tables.symbol(*function)),
            Expr::Class(class) => format!("class {}", self.tables.symbol(*class)),
            Expr::Text(text) => format!("\"{text}\""),
            Expr::Load { address, volatile: false, .. } => self.object(address),
            Expr::Load { address, volatile: true, .. } => format!("volatile({})", self.object(address)),
            Expr::Local(_) | Expr::Global(_) | Expr::Field { .. } | Expr::Index { .. } => {
                format!("&{}", self.object(expr))
            }
            Expr::Binary { op, operands, .. } => {
                format!("{} {op} {}", self.operand(&operands.0), self.operand(&operands.1))
            }
            Expr::Convert { value, to, .. } => format!("{to}({})", self.expr(value)),
        }
    }

    /// The object at an address.
    fn object(&self, address: &Expr) -> String {
        match address {
            Expr::Local(local) => self.local(*local),
            Expr::Global(symbol) => self.tables.symbol(*symbol).to_owned(),
            Expr::Field { base, field, offset } => {
                let field = self.tables.field(*field, *offset);
                match **base {
                    Expr::Local(_) | Expr::Global(_) | Expr::Field { .. } | Expr::Index { .. } => {
                        format!("{}.{field}", self.object(base))
                    }
                    _ => format!("{}->{field}", self.postfix_operand(base)),
                }
            }
            Expr::Index { base, index, stride } => {
                format!("{}[{} * {stride}]", self.postfix_operand(base), self.operand(index))
            }
            _ => format!("*{}", self.operand(address)),
        }
    }

    fn operand(&self, expr: &Expr) -> String {
        if matches!(expr, Expr::Binary { .. }) { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn postfix_operand(&self, expr: &Expr) -> String {
        let text = self.operand(expr);
        if text.starts_with(['&', '*']) { format!("({text})") } else { text }
    }

    /// A temporary goes by its number, and so does a variable that is not the first of its name.
    fn local(&self, id: LocalId) -> String {
        match &self.locals[id.index()].name {
            None => format!("%{}", id.0),
            Some(name) if self.locals[..id.index()].iter().any(|earlier| earlier.name.as_ref() == Some(name)) => {
                format!("{name}%{}", id.0)
            }
            Some(name) => name.to_string(),
        }
    }
}

/// A byte offset, with the first bit of a bit-field.
fn offset(offset: i64) -> String {
    match offset >> 32 {
        bit @ 1.. => format!("{}.{}", offset & 0xffff_ffff, bit - 1),
        _ => offset.to_string(),
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}
