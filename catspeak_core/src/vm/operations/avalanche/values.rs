//! A value as text, as a number and as a truth.

use std::cmp::Ordering;

use super::lists::write_list;
use crate::heap::{Gc, RawValue, Str, Unpacked};
use crate::report::{Error, Result};
use crate::syntax::Style;
use crate::syntax::avalanche::{Scalar, exact_scalar, parse_word};
use crate::vm::Vm;

pub(crate) fn is_reference(value: RawValue) -> bool {
    use Unpacked::*;
    matches!(value.unpack(), Struct(_) | Function | Coroutine | Host)
}

/// Appends a rooted value's text.
pub(super) fn write(vm: &mut Vm, out: &mut Vec<u8>, value: RawValue) -> Result<()> {
    match value.unpack() {
        Unpacked::Undefined => Ok(()),
        Unpacked::Array(list) => write_list(vm, out, list),
        _ => vm.write_text(out, value, Style::Exact),
    }
}

pub(crate) fn joined(vm: &mut Vm, values: &[RawValue], separator: &[u8]) -> Result<Gc<Str>> {
    let mut text = Vec::new();
    vm.spend_on_items(values.len())?;
    for (index, &value) in values.iter().enumerate() {
        vm.append_text(&mut text, if index == 0 { b"" } else { separator })?;
        write(vm, &mut text, value)?;
    }
    vm.new_string(&text)
}

pub(crate) fn text_of(vm: &mut Vm, value: RawValue) -> Result<Gc<Str>> {
    value.as_string().map_or_else(|| joined(vm, &[value], b""), Ok)
}

/// The form in which a value is stored or handed to a function. A list is copied, because a
/// function that changed it in place would show that it is not text.
pub(crate) fn settle(vm: &mut Vm, value: RawValue) -> Result<RawValue> {
    match value.unpack() {
        Unpacked::Undefined => vm.new_name(b"").map(RawValue::from),
        // The text of -0 is `0`.
        Unpacked::Number(number) => Ok(RawValue::number(number + 0.0)),
        Unpacked::String(text) => Ok(native_form(text.bytes()).unwrap_or(value)),
        Unpacked::Array(list) => vm.nested(|vm| {
            vm.spend(1 + list.len() as u64)?;
            let copy = vm.new_array_with_capacity(&[], list.len())?;
            for item in (0..list.len()).map_while(|index| list.get(index)) {
                vm.scoped(|vm| settle(vm, item).and_then(|item| vm.array_push(copy, item)))?;
            }
            Ok(copy.into())
        }),
        _ => Ok(value),
    }
}

fn spelled_number(vm: &mut Vm, value: RawValue) -> Result<Option<f64>> {
    if value.is_number() || is_reference(value) {
        return Ok(value.as_number().map(|number| number + 0.0));
    }
    let text = text_of(vm, value)?;
    vm.spend_on_bytes(text.len())?;
    Ok(parse_word(text.bytes()))
}

pub(crate) fn number_of(vm: &mut Vm, value: RawValue) -> Result<f64> {
    if let Some(number) = spelled_number(vm, value)? {
        return Ok(number);
    }
    match text_of(vm, value)?.bytes() {
        b"true" => Ok(1.0),
        b"false" => Ok(0.0),
        text => Err(Error::runtime(format!("{} is not a number", shown(text)))
            .with_help("a variable is read with `$`, and text is joined with a back-quote")),
    }
}

/// The start of some text, in quotes, for a message.
pub(crate) fn shown(text: &[u8]) -> String {
    format!("{:?}", Vm::excerpt(&String::from_utf8_lossy(&text[..text.len().min(256)])))
}

pub(crate) fn is_true(vm: &mut Vm, value: RawValue) -> Result<bool> {
    match value.unpack() {
        Unpacked::Bool(value) => Ok(value),
        Unpacked::Number(number) => Ok(number != 0.0),
        Unpacked::Array(list) if list.len() > 1 => Ok(true),
        _ if is_reference(value) => vm.is_true(value),
        _ => Ok(!matches!(text_of(vm, value)?.bytes(), b"" | b"0" | b"false")),
    }
}

pub(crate) fn equals(vm: &mut Vm, left: RawValue, right: RawValue) -> Result<bool> {
    if is_reference(left) && is_reference(right) {
        return vm.equals(left, right);
    }
    if let (Some(left), Some(right)) = (spelled_number(vm, left)?, spelled_number(vm, right)?) {
        return Ok(vm.compare_numbers(left, right) == Some(Ordering::Equal));
    }
    let (left, right) = (text_of(vm, left)?, text_of(vm, right)?);
    vm.equals(left.into(), right.into())
}

/// The number or the bool whose text is exactly this. `007` has none.
pub(crate) fn native_form(text: &[u8]) -> Option<RawValue> {
    exact_scalar(text).map(|scalar| match scalar {
        Scalar::Bool(value) => RawValue::bool(value),
        Scalar::Number(number) => RawValue::number(number),
    })
}
