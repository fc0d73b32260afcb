//! Text with `{0}` placeholders.

use crate::heap::{Gc, RawValue, Str};
use crate::library::arrays::copy_of;
use crate::report::Result;
use crate::syntax::Style;
use crate::vm::{Args, Vm};

/// `value` as text; or, if it is a string and there are values, with its placeholders filled.
/// All of them must be rooted.
#[inline]
pub(super) fn text(vm: &mut Vm, value: RawValue, values: &[RawValue]) -> Result<Gc<Str>> {
    match value.as_string() {
        Some(format) if !values.is_empty() => fill(vm, format.bytes(), values),
        _ => vm.to_text(value, Style::GameMaker),
    }
}

/// As [`text`], with the values in the array that is the second argument.
pub(super) fn text_from_array(vm: &mut Vm, args: &Args) -> Result<Gc<Str>> {
    let values = args.readable_array(vm, 1)?;
    vm.spend(values.len() as u64 / 2)?;
    // A host's `display` could change the array while it is written.
    let values = copy_of(vm, values)?.items(&vm.heap).to_vec();
    text(vm, args.get(0), &values)
}

fn fill(vm: &mut Vm, mut format: &[u8], values: &[RawValue]) -> Result<Gc<Str>> {
    vm.spend(3)?;
    vm.spend_on_items(format.len())?;
    let mut text = Vec::with_capacity(64);
    while let Some(brace) = format.iter().position(|byte| b"{}".contains(byte)) {
        vm.spend(1)?;
        vm.append_text(&mut text, &format[..brace])?;
        format = &format[brace..];
        match placeholder(format).and_then(|(index, rest)| Some((*values.get(index)?, rest))) {
            Some((value, rest)) => {
                vm.scoped(|vm| vm.write_text(&mut text, value, Style::GameMaker))?;
                format = rest;
            }
            None => {
                vm.append_text(&mut text, &format[..1])?;
                let is_doubled = format.get(1) == format.first();
                format = &format[1 + usize::from(is_doubled)..];
            }
        }
    }
    vm.append_text(&mut text, format)?;
    vm.new_string(&text)
}

/// The index in a leading `{12}`, and the text after it.
fn placeholder(text: &[u8]) -> Option<(usize, &[u8])> {
    let text = text.strip_prefix(b"{")?;
    let (digits, rest) = text.split_at(text.iter().position(|byte| !byte.is_ascii_digit())?);
    Some((std::str::from_utf8(digits).ok()?.parse().ok()?, rest.strip_prefix(b"}")?))
}
