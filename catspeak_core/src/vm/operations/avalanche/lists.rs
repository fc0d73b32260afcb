//! A list as text, and text as a list.

use super::values::{native_form, shown, text_of, write};
use crate::heap::{Array, Gc, RawValue};
use crate::report::{Error, Result};
use crate::syntax::avalanche::{Kind, Lexer, is_word_byte};
use crate::syntax::{ParseError, unify_line_end_bytes};
use crate::vm::Vm;

pub(super) fn write_list(vm: &mut Vm, out: &mut Vec<u8>, list: Gc<Array>) -> Result<()> {
    vm.nested(|vm| {
        for (index, item) in (0..list.len()).map_while(|index| list.get(index)).enumerate() {
            vm.spend(1)?;
            vm.append_text(out, if index == 0 { b"" } else { b" " })?;
            let start = out.len();
            vm.scoped(|vm| {
                vm.pin(item);
                write(vm, out, item)
            })?;
            let is_plain = |&byte: &u8| is_word_byte(byte) && byte != b'$';
            if out.len() == start || !out[start..].iter().all(is_plain) {
                vm.safepoint(2 * out.len() - start)?;
                let text = out.split_off(start);
                write_quoted(vm, out, &text)?;
            }
        }
        Ok(())
    })
}

fn write_quoted(vm: &mut Vm, out: &mut Vec<u8>, text: &[u8]) -> Result<()> {
    vm.spend_on_items(text.len())?;
    vm.append_text(out, b"\"")?;
    for &byte in text {
        match byte {
            b'"' | b'`' | b'\\' => vm.append_text(out, &[b'\\', byte]),
            _ if byte.is_ascii_control() => {
                byte.escape_ascii().try_for_each(|byte| vm.append_text(out, &[byte]))
            }
            _ => vm.append_text(out, &[byte]),
        }?;
    }
    vm.append_text(out, b"\"")
}

/// The elements of a rooted value: barewords, strings and verbatims, if it has to be read.
pub(crate) fn list_of(vm: &mut Vm, value: RawValue) -> Result<Gc<Array>> {
    if let Some(list) = value.as_array() {
        return Ok(list);
    }
    if let Some(items) = vm.host_items(value)? {
        return Ok(items);
    }
    let text = text_of(vm, value)?;
    let refuse = |reason: &str| {
        Error::conversion(format!("{} is not a list: {reason}", shown(text.bytes())))
    };
    let unreadable = |fault: ParseError| refuse(&fault.0.message);
    // Room for a copy with its line ends unified, and for the longest token.
    vm.safepoint(2 * text.len())?;
    vm.spend_on_items(text.len())?;
    let (source, list) = (unify_line_end_bytes(text.bytes()), vm.new_array(&[])?);
    for token in Lexer::new(&source).map_err(unreadable)? {
        let token = token.map_err(unreadable)?;
        vm.spend(1)?;
        match token.kind {
            Kind::Newline => continue,
            Kind::Bareword | Kind::Verbatim => {}
            Kind::String { joins_left: false, joins_right: false } => {}
            _ => return Err(refuse("it has a bracket or a back-quote outside quotes")),
        }
        vm.scoped(|vm| {
            let item = match native_form(&token.text) {
                Some(native) => native,
                None => vm.new_string(&token.text)?.into(),
            };
            vm.array_push(list, item)
        })?;
    }
    Ok(list)
}

/// A list of keys and values in turn.
pub(crate) fn pairs_of(vm: &mut Vm, value: RawValue) -> Result<Gc<Array>> {
    let list = list_of(vm, value)?;
    if list.len() % 2 == 1 {
        let text = shown(text_of(vm, value)?.bytes());
        return Err(Error::conversion(format!(
            "{text} is not a list of pairs: a key has no value"
        )));
    }
    Ok(list)
}
