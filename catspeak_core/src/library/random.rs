//! Random numbers. They depend on the seed alone, so a run can be replayed.

use rand_xoshiro::rand_core::RngCore;

use super::maths::{lerp, plain_numbers};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Builtin, Vm, function};

pub(super) const TABLE: &[Builtin] = &[
    function("random(limit)", "A number from 0 up to the limit.", |vm, args| {
        Ok(up_to([finite(vm, args, 0)?], vm))
    }).quick(|vm, values| Some(up_to(finite_numbers(values)?, vm))),
    function(
        "random_range(from, to)",
        "A number between the two, which may come in either order.",
        |vm, args| {
Ok(in_range([finite(vm, args, 0)?, finite(vm, args, 1)?], vm))        },
    ).quick(|vm, values| Some(in_range(finite_numbers(values)?, vm))),
    function(
        "irandom(limit)",
        "A whole number from 0 to the limit, both included. The limit loses its fraction.",
        |vm, args| {
Ok(whole_up_to([finite(vm, args, 0)?], vm))        },
    ).quick(|vm, values| Some(whole_up_to(finite_numbers(values)?, vm))),
    function(
        "irandom_range(from, to)",
        "A whole number between the two, both included. They are rounded down, and may come in either order.",
        |vm, args| {
Ok(whole_in_range([finite(vm, args, 0)?, finite(vm, args, 1)?], vm))        },
    ).quick(|vm, values| Some(whole_in_range(finite_numbers(values)?, vm))),
    function("choose(values...)", "One of the values, or 0 if there are none.", |vm, args| {
Ok(one_of(args.values, vm).unwrap_or(RawValue::ZERO))    }).quick(|vm, values| one_of(values, vm)),
    function(
        "random_set_seed(seed)",
        "Restarts the random numbers of every script in the engine. The seed loses its fraction.",
        |vm, args| {
            let seed = finite(vm, args, 0)?;
            vm.library.restart_random(seed);
            Ok(RawValue::UNDEFINED)
        },
    ),
    function(
        "random_get_seed()",
        "The seed that the random numbers last started from.",
        |vm, _| Ok(RawValue::number(vm.library.last_seed)),
    ),
    function(
        "randomise()",
        "Restarts the random numbers from a new seed, and gives that seed. It is drawn from the generator and not from the clock, so runs differ only if the host's seed does.",
        |vm, _| {
            let seed = f64::from(vm.library.random.next_u32());
            vm.library.restart_random(seed);
            Ok(RawValue::number(seed))
        },
    )
    .also(&["randomize"]),
];

fn finite(vm: &mut Vm, args: &Args, index: usize) -> Result<f64> {
    let number = args.number(vm, index)?;
    if number.is_finite() { Ok(number) } else { Err(args.wrong(vm, index, "a finite number")) }
}

#[inline(always)]
fn finite_numbers<const N: usize>(values: &[RawValue]) -> Option<[f64; N]> {
    plain_numbers(values).filter(|numbers| numbers.iter().all(|number| number.is_finite()))
}

fn up_to([limit]: [f64; 1], vm: &mut Vm) -> RawValue {
    RawValue::number(limit * fraction(vm))
}

fn in_range([from, to]: [f64; 2], vm: &mut Vm) -> RawValue {
    // Halving is exact, and keeps the widest range from overflowing.
    RawValue::number(2.0 * lerp(from / 2.0, to / 2.0, fraction(vm)))
}

fn whole_up_to([limit]: [f64; 1], vm: &mut Vm) -> RawValue {
    RawValue::number(whole_between(vm, 0, limit as i64) as f64)
}

fn whole_in_range([from, to]: [f64; 2], vm: &mut Vm) -> RawValue {
    RawValue::number(whole_between(vm, from.floor() as i64, to.floor() as i64) as f64)
}

/// With no values, it draws nothing.
fn one_of(values: &[RawValue], vm: &mut Vm) -> Option<RawValue> {
    let last = values.len().checked_sub(1)?;
    Some(values[whole_between(vm, 0, last as i64) as usize])
}

/// From 0 up to but not including 1.
fn fraction(vm: &mut Vm) -> f64 {
    const BITS: u32 = f64::MANTISSA_DIGITS;
    (vm.library.random.next_u64() >> (u64::BITS - BITS)) as f64 / (1u64 << BITS) as f64
}

/// Scales one draw to the range, which favours no result by more than one part in 2⁶⁴.
fn whole_between(vm: &mut Vm, a: i64, b: i64) -> i64 {
    let choices = u128::from(a.abs_diff(b)) + 1;
    let above_least = (u128::from(vm.library.random.next_u64()) * choices) >> u64::BITS;
    a.min(b).wrapping_add_unsigned(above_least as u64)
}
