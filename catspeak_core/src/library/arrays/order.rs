//! Sorting, reversing and shuffling.

use std::cmp::Ordering;

use rand_xoshiro::rand_core::RngCore;

use super::edit::copy_of;
use super::span::ArraySpan;
use crate::heap::{Array, Gc, RawValue, Unpacked};
use crate::report::Result;
use crate::vm::{Args, Vm};

pub(super) fn sort(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (array, order) = (args.changeable_array(vm, 0)?, args.get(1));
    match order.unpack() {
        Unpacked::Function => args.with_callback(vm, order, |vm, order| {
            sort_with(vm, array, |vm, a, b| {
                let answer = order.call(vm, [a, b])?;
                answer
                    .as_number()
                    .map_or_else(|| odd_answer(vm, args, answer), |sign| Ok(sign > 0.0))
            })
        }),
        Unpacked::Bool(_) | Unpacked::Number(_) => {
            vm.is_true(order).and_then(|ascends| sort_by_key(vm, array, ascends, |item| item))
        }
        _ => Err(args.wrong(vm, 1, "true, false or a function")),
    }?;
    Ok(RawValue::UNDEFINED)
}

#[cold]
fn odd_answer(vm: &mut Vm, args: &Args, answer: RawValue) -> Result<bool> {
    let sign = vm.to_number(answer)?;
    sign.map(|sign| sign > 0.0)
        .ok_or_else(|| args.blame(1, vm.expected("it to return a number", answer)))
}

/// Sorts in the default order. A key must stay alive as long as its element does.
pub(in crate::library) fn sort_by_key(
    vm: &mut Vm,
    array: Gc<Array>,
    ascends: bool,
    key: impl Fn(RawValue) -> RawValue,
) -> Result<()> {
    let misplaced = if ascends { Ordering::Greater } else { Ordering::Less };
    sort_with(vm, array, |vm, a, b| Ok(default_order(vm, key(a), key(b))? == misplaced))
}

/// Numbers and bools, then NaN, then strings, then the rest. Unlike `<`, it has no tolerance and
/// accepts any pair.
pub(in crate::library) fn default_order(vm: &mut Vm, a: RawValue, b: RawValue) -> Result<Ordering> {
    if let Some(order) = a.number_or_nan().partial_cmp(&b.number_or_nan()) {
        return Ok(order);
    }
    let rank = |value: RawValue| match value.unpack() {
        Unpacked::Number(number) if number.is_nan() => (1, 0.0),
        Unpacked::Number(number) => (0, number),
        Unpacked::Bool(truth) => (0, f64::from(truth)),
        Unpacked::String(_) => (2, 0.0),
        _ => (3, 0.0),
    };
    let order = match (a.unpack(), b.unpack()) {
        (Unpacked::String(_), Unpacked::String(_)) => {
            vm.spend(1).and_then(|()| vm.compare(a, b))?
        }
        (Unpacked::Host, Unpacked::Host) => {
            vm.spend(1)?;
            vm.scoped(|vm| vm.host_order(a, b))?
        }
        _ => rank(a).partial_cmp(&rank(b)),
    };
    Ok(order.unwrap_or(Ordering::Equal))
}

/// A stable merge sort between two private copies, so that `belongs_after` can break it neither by
/// contradicting itself nor by changing the array. An error leaves the array as it was.
#[inline]
fn sort_with(
    vm: &mut Vm,
    array: Gc<Array>,
    mut belongs_after: impl FnMut(&mut Vm, RawValue, RawValue) -> Result<bool>,
) -> Result<()> {
    let (mut from, mut to, length) = (copy_of(vm, array)?, copy_of(vm, array)?, array.len());
    let mut width = 1;
    while width < length {
        vm.spend(length as u64 / 3)?;
        for start in (0..length).step_by(2 * width) {
            let (middle, end) = (length.min(start + width), length.min(start + 2 * width));
            let (mut left, mut right) = (start, middle);
            let item = |index| from.get(index).unwrap_or(RawValue::UNDEFINED);
            while left < middle && right < end {
                let takes_right = belongs_after(vm, item(left), item(right))?;
                let taken = if takes_right { right } else { left };
                to.set(&mut vm.heap, left + right - middle, item(taken));
                right += usize::from(takes_right);
                left += usize::from(!takes_right);
            }
            let rest = if left < middle { left..middle } else { right..end };
            for (index, slot) in rest.zip(left + right - middle..) {
                to.set(&mut vm.heap, slot, item(index));
            }
        }
        (from, to, width) = (to, from, 2 * width);
    }
    from.iter().enumerate().for_each(|(index, item)| _ = array.set(&mut vm.heap, index, item));
    Ok(())
}

pub(super) fn reverse(vm: &mut Vm, span: ArraySpan) -> Result<()> {
    vm.spend(span.count as u64 / 4)?;
    span.array.rearrange(&mut vm.heap, span.range()).reverse();
    Ok(())
}

pub(in crate::library) fn shuffle(vm: &mut Vm, span: ArraySpan) -> Result<()> {
    vm.spend(span.count as u64 / 4)?;
    let items = span.array.rearrange(&mut vm.heap, span.range());
    for last in (1..items.len()).rev() {
        let scaled = u128::from(vm.library.random.next_u64()) * (last as u128 + 1);
        items.swap(last, (scaled >> 64) as usize);
    }
    Ok(())
}

/// A copy of the span that the arguments give, put in another order.
pub(super) fn rearranged(
    vm: &mut Vm,
    args: &Args,
    rearrange: fn(&mut Vm, ArraySpan) -> Result<()>,
) -> Result<RawValue> {
    let array = args.readable_array(vm, 0)?;
    let copy = ArraySpan::from_arguments(vm, args, array, 1)?.to_array(vm)?;
    rearrange(vm, ArraySpan::whole(copy)).map(|()| copy.into())
}
