//! A value as text, as a number and as a truth.

use std::cmp::Ordering;

use super::lists::write_list;
use crate::heap::{Gc, RawValue, Str, Unpacked};
use crate::library::Intrinsic;
use crate::library::builtin::function;
use crate::report::{Error, Result};
use crate::vm::{Style, Vm, parse_number, write_number};

/// No number's own text is longer.
const LONGEST_NUMBER: usize = 32;

pub(crate) const JOIN: Intrinsic =
    Intrinsic(&function("join(values...)", "The values' texts, end to end.", |vm, args| {
        joined(vm, args.rest(0), b"").map(RawValue::from)
    }));

pub(crate) const SETTLE: Intrinsic =
    Intrinsic(&function("settle(value)", "The value as others may see it.", |vm, args| {
        settle(vm, args.get(0))
    }));

pub(crate) const NUMBER: Intrinsic =
    Intrinsic(&function("number(value)", "The number that the value spells.", |vm, args| {
        number_of(vm, args.get(0)).map(RawValue::number)
    }));

pub(crate) const TRUTH: Intrinsic =
    Intrinsic(&function("truth(value)", "Whether the value is true.", |vm, args| {
        is_true(vm, args.get(0)).map(RawValue::bool)
    }));

pub(crate) const EQUALS: Intrinsic =
    Intrinsic(&function("equals(left, right)", "Compares as numbers or as text.", |vm, args| {
        equals(vm, args.get(0), args.get(1)).map(RawValue::bool)
    }));

pub(super) fn is_reference(value: RawValue) -> bool {
    use Unpacked::*;
    matches!(value.unpack(), Struct(_) | Function | Coroutine | Host)
}

fn parse(text: &[u8]) -> Option<f64> {
    match text {
        b"infinity" => Some(f64::INFINITY),
        b"-infinity" => Some(f64::NEG_INFINITY),
        b"NaN" => Some(f64::NAN),
        _ => parse_number(text),
    }
}

/// The number or the bool whose text is exactly this. `007` has none.
pub(crate) fn native_form(text: &[u8]) -> Option<RawValue> {
    match text {
        b"true" => Some(RawValue::TRUE),
        b"false" => Some(RawValue::FALSE),
        _ if text.len() > LONGEST_NUMBER => None,
        _ => {
            let (number, mut own_text) = (parse(text)?, Vec::new());
            write_number(&mut own_text, number, Style::Exact);
            (own_text == text).then(|| RawValue::number(number))
        }
    }
}

/// Appends a rooted value's text.
pub(super) fn write(vm: &mut Vm, out: &mut Vec<u8>, value: RawValue) -> Result<()> {
    match value.unpack() {
        Unpacked::Undefined => Ok(()),
        Unpacked::Array(list) => write_list(vm, out, list),
        _ => vm.write_text(out, value, Style::Exact),
    }
}

pub(super) fn joined(vm: &mut Vm, values: &[RawValue], separator: &[u8]) -> Result<Gc<Str>> {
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
pub(super) fn settle(vm: &mut Vm, value: RawValue) -> Result<RawValue> {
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
    Ok(parse(text.bytes()))
}

pub(super) fn number_of(vm: &mut Vm, value: RawValue) -> Result<f64> {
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
pub(super) fn shown(text: &[u8]) -> String {
    format!("{:?}", Vm::excerpt(&String::from_utf8_lossy(&text[..text.len().min(256)])))
}

pub(super) fn is_true(vm: &mut Vm, value: RawValue) -> Result<bool> {
    match value.unpack() {
        Unpacked::Bool(value) => Ok(value),
        Unpacked::Number(number) => Ok(number != 0.0),
        Unpacked::Array(list) if list.len() > 1 => Ok(true),
        _ if is_reference(value) => vm.is_true(value),
        _ => Ok(!matches!(text_of(vm, value)?.bytes(), b"" | b"0" | b"false")),
    }
}

fn equals(vm: &mut Vm, left: RawValue, right: RawValue) -> Result<bool> {
    if is_reference(left) && is_reference(right) {
        return vm.equals(left, right);
    }
    if let (Some(left), Some(right)) = (spelled_number(vm, left)?, spelled_number(vm, right)?) {
        return Ok(vm.compare_numbers(left, right) == Some(Ordering::Equal));
    }
    let (left, right) = (text_of(vm, left)?, text_of(vm, right)?);
    vm.equals(left.into(), right.into())
}
