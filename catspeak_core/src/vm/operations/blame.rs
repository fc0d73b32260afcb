//! Messages that name the variable or field at fault.
//!
//! An operator knows only values, so it writes "the value is undefined, …" and says which operand
//! it means. When the error is located, the operand's source text takes the place of "the value".

use crate::analysis::LOCAL_OUT_OF_SCOPE;
use crate::bytecode::{Extension, Op};
use crate::heap::{RawValue, ShapeOrigin, Unpacked};
use crate::report::{Blame, Error, Side, UNNAMED, did_you_mean_with_cost};
use crate::syntax::{Style, write_number};
use crate::vm::Vm;
use crate::vm::object::Position;

/// How much of a string or an operand a message quotes.
const EXCERPT_LENGTH: usize = 48;

/// What to call an operand whose source text would not help.
fn role(op: Op, side: Side) -> &'static str {
    match (op, side) {
        (Op::GetIndex | Op::SetIndex, Side::Right) => "the index",
        (Op::Remainder | Op::RemainderNumber | Op::IntDivide, Side::Right) => "the divisor",
        _ => UNNAMED,
    }
}

impl Vm {
    #[cold]
    pub(crate) fn wrong_operand(&self, side: Side, value: RawValue, problem: &str) -> Error {
        let mut error = Error::about(side, format!("is {}, {problem}", self.describe(value)));
        error.0.blame = Some(Blame { side, is_undefined: value.is_undefined() });
        error
    }

    /// A value in a few words, to follow "is" or "got".
    pub(crate) fn describe(&self, value: RawValue) -> String {
        match value.unpack() {
            Unpacked::Undefined => "undefined".to_owned(),
            Unpacked::Bool(value) => value.to_string(),
            Unpacked::Number(number) => {
                let mut text = b"the number ".to_vec();
                write_number(&mut text, number, Style::Exact);
                String::from_utf8_lossy(&text).into_owned()
            }
            Unpacked::String(string) => {
                let start = &string.bytes()[..string.len().min(4 * EXCERPT_LENGTH + 4)];
                format!("the string {:?}", Self::excerpt(&String::from_utf8_lossy(start)))
            }
            Unpacked::Array(_) => "an array".to_owned(),
            Unpacked::Struct(_) => "a struct".to_owned(),
            Unpacked::Function => "a function".to_owned(),
            Unpacked::Coroutine => "a coroutine".to_owned(),
            Unpacked::Host => self.describe_host(value),
        }
    }

    pub(crate) fn excerpt(text: &str) -> String {
        Self::shorten(text, EXCERPT_LENGTH)
    }

    pub(in crate::vm) fn shorten(text: &str, characters: usize) -> String {
        match text.char_indices().nth(characters) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.to_owned(),
        }
    }

    pub(in crate::vm) fn name_culprit(
        &mut self,
        error: &mut Error,
        blame: Blame,
        position: Position,
    ) {
        let site = position.site();
        let text = position.linked.bytecode.source.slice(match blame.side {
            Side::Left => site.left,
            Side::Right => site.right,
            Side::Whole => site.whole,
        });
        let is_literal = text.starts_with(['"', '@', '\'', '#'])
            || text.trim_start_matches('-').parse::<f64>().is_ok()
            || ["undefined", "true", "false"].contains(&text);
        let primary = &mut error.0.primary;
        let Some(predicate) = primary.message.strip_prefix(UNNAMED) else { return };
        if is_literal || text.is_empty() || text.len() > 2 * EXCERPT_LENGTH || text.contains('\n') {
            let op = position.code().instructions[position.instruction].op;
            primary.message = format!("{}{predicate}", role(op, blame.side));
            return;
        }
        // Not "`Vec2` is the type `Vec2`".
        let predicate =
            ["type", "namespace"].iter().fold(predicate.to_owned(), |predicate, noun| {
                predicate.replacen(&format!(" is the {noun} `{text}`"), &format!(" is a {noun}"), 1)
            });
        primary.message = format!("`{text}`{predicate}");
        if let Some(help) = blame.is_undefined.then(|| self.suggest(text, position)).flatten() {
            primary.help.insert(0, help);
        }
    }

    /// A near name for an undefined variable, or for the last field of a path.
    fn suggest(&mut self, text: &str, position: Position) -> Option<String> {
        if let Some((_, field)) = text.rsplit_once('.') {
            let (shape, _) =
                self.last_missing.filter(|(_, name)| name.bytes() == field.as_bytes())?;
            let mut known: Vec<_> =
                shape.keys().iter().map(|key| key.text().into_owned()).collect();
            if let ShapeOrigin::Host(class) = shape.origin {
                known.extend(self.registry.member_names(class).map(str::to_owned));
            }
            return self.near_name(field, &known);
        }
        let (bytecode, module) = (&position.linked.bytecode, position.linked.module);
        if self.misses_local(text, position) {
            return Some(format!("a local `{text}` is declared elsewhere; {LOCAL_OUT_OF_SCOPE}"));
        }
        let locals =
            bytecode.local_names.iter().map(|&name| bytecode.symbols.text(name).into_owned());
        self.owe(module.globals.len() as u64);
        let globals = module.own_globals().map(|(name, _)| name.text().into_owned());
        let candidates: Vec<_> =
            locals.chain(globals).chain(self.registry.global_names().map(str::to_owned)).collect();
        // A name that exists is not a slip; it just has no value yet.
        self.near_name(text, &candidates).filter(|_| !candidates.iter().any(|known| known == text))
    }

    /// Whether the function reads an unset global, and the file has a local of the same name.
    fn misses_local(&mut self, name: &str, position: Position) -> bool {
        let (bytecode, code) = (&position.linked.bytecode, position.code());
        let is_name = |symbol| bytecode.symbols.bytes(symbol) == name.as_bytes();
        self.owe((code.instructions.len() + bytecode.local_names.len()) as u64 / 4);
        let reads = code.instructions.iter().filter(|it| it.op.extension() == Extension::Variable);
        let mut variables = reads.filter_map(|it| bytecode.variables.get(it.index as usize));
        bytecode.local_names.iter().any(|&local| is_name(local))
            && variables.any(|it| it.let_ordinal.is_none() && is_name(it.symbol))
            && position.linked.module.own_globals().all(|(own, _)| own.bytes() != name.as_bytes())
    }

    /// A "did you mean" line. The script pays for the search, and for the copies in `known`.
    #[cold]
    pub(crate) fn near_name(&mut self, name: &str, known: &[String]) -> Option<String> {
        let (help, cost) = did_you_mean_with_cost(name, known);
        self.owe(4 * cost + known.iter().map(|known| 30 + known.len() as u64 / 64).sum::<u64>());
        help
    }
}
