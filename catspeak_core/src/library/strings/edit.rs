//! Changed copies of a string, and numbers laid out as text.

use std::ops::Range;

use super::{amount, whole};
use crate::heap::{Gc, RawValue, Str};
use crate::report::Result;
use crate::syntax::{Style, write_number};
use crate::vm::characters;
use crate::vm::{Args, Vm, to_int32};

/// No number has a digit other than 0 after this many decimal places.
const MOST_DECIMALS: usize = 1074;

/// A string of at most `capacity` bytes, which are paid for before `fill` writes them.
fn build(vm: &mut Vm, capacity: usize, fill: impl FnOnce(&mut Vec<u8>)) -> Result<RawValue> {
    vm.reserve_string(capacity)?;
    let mut bytes = Vec::with_capacity(capacity);
    fill(&mut bytes);
    vm.new_string(&bytes).map(RawValue::from)
}

pub(super) fn splice(
    vm: &mut Vm,
    text: Gc<Str>,
    old: Range<usize>,
    new: &[u8],
) -> Result<RawValue> {
    let parts = [&text.bytes()[..old.start], new, &text.bytes()[old.end..]];
    build(vm, text.len() - old.len() + new.len(), |bytes| {
        parts.iter().for_each(|part| bytes.extend_from_slice(part));
    })
}

pub(super) fn delete(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (text, position, count) = (args.string(vm, 0)?, whole(vm, args, 1)?, whole(vm, args, 2)?);
    let total = text.char_count() as i64;
    let index = if position < 0 { total + position } else { position - 1 };
    if !(0..total).contains(&index) {
        return Ok(text.into());
    }
    let (first, end) = match count < 0 {
        true => ((index + 1 + count).max(0), index + 1),
        false => (index, index + count.min(total)),
    };
    let span = characters::span(vm, text, first as usize, (end - first) as usize)?;
    splice(vm, text, span, b"")
}

pub(super) fn set_byte(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (text, position) = (args.string(vm, 0)?, amount(vm, args, 1)?);
    if !(1..=text.len()).contains(&position) {
        let wanted = format!("a position among the string's {} bytes", text.len());
        return Err(args.wrong(vm, 1, &wanted));
    }
    let byte = to_int32(args.number(vm, 2)?) as u8;
    splice(vm, text, position - 1..position, &[byte])
}

pub(super) fn repeat(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (text, count) = (args.string(vm, 0)?, amount(vm, args, 1)?);
    vm.reserve_string(text.len().saturating_mul(count))?;
    vm.new_string(&text.bytes().repeat(count)).map(RawValue::from)
}

pub(super) fn map_bytes(vm: &mut Vm, args: &Args, change: impl Fn(&u8) -> u8) -> Result<RawValue> {
    let text = args.string(vm, 0)?;
    build(vm, text.len(), |bytes| bytes.extend(text.bytes().iter().map(change)))
}

pub(super) fn keep_bytes(
    vm: &mut Vm,
    args: &Args,
    is_kept: impl Fn(&u8) -> bool,
) -> Result<RawValue> {
    let text = args.string(vm, 0)?;
    vm.spend_on_items(text.len())?;
    build(vm, text.len(), |bytes| bytes.extend(text.bytes().iter().copied().filter(is_kept)))
}

pub(super) fn hash_to_newline(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let text = args.string(vm, 0)?;
    vm.spend_on_items(text.len())?;
    build(vm, text.len(), |bytes| {
        for &byte in text.bytes() {
            match (bytes.last_mut(), byte) {
                (Some(escape @ b'\\'), b'#') => *escape = b'#',
                (_, b'#') => bytes.push(b'\n'),
                _ => bytes.push(byte),
            }
        }
    })
}

pub(super) fn format(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (number, width, decimals) =
        (args.number(vm, 0)?, amount(vm, args, 1)?, amount(vm, args, 2)?);
    let (mut digits, mut zeros) = (Vec::new(), 0);
    if number.is_finite() {
        let computed = decimals.min(MOST_DECIMALS);
        // Adding zero turns -0 into 0.
        digits = format!("{:.computed$}", number + 0.0).into_bytes();
        zeros = decimals - computed;
    } else {
        write_number(&mut digits, number, Style::GameMaker);
    }
    vm.spend(6 * digits.len() as u64)?;
    let spaces = width.saturating_sub(digits.iter().take_while(|&&byte| byte != b'.').count());
    let length = spaces.saturating_add(digits.len()).saturating_add(zeros);
    build(vm, length, |bytes| {
        bytes.resize(spaces, b' ');
        bytes.extend_from_slice(&digits);
        bytes.resize(length, b'0');
    })
}
