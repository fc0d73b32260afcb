//! Random numbers. They depend on the seed alone, so a run can be replayed.

use rand_xoshiro::rand_core::RngCore;

use super::builtin::{Builtin, function};
use super::maths::lerp;
use crate::heap::Raw;
use crate::report::Result;
use crate::vm::{Args, Vm};

pub(super) const TABLE: &[Builtin] = &[
    function("random(limit)", "A number from 0 up to the limit.", |vm, args| {
        Ok(Raw::number(finite(vm, args, 0)? * fraction(vm)))
    }),
    function(
        "random_range(from, to)",
        "A number between the two, which may come in either order.",
        |vm, args| {
            let (from, to) = (finite(vm, args, 0)?, finite(vm, args, 1)?);
            // Halving is exact, and keeps the widest range from overflowing.
            Ok(Raw::number(2.0 * lerp(from / 2.0, to / 2.0, fraction(vm))))
        },
    ),
    function(
        "irandom(limit)",
        "A whole number from 0 to the limit, both included. The limit loses its fraction.",
        |vm, args| {
            let limit = finite(vm, args, 0)? as i64;
            Ok(Raw::number(whole_between(vm, 0, limit) as f64))
        },
    ),
    function(
        "irandom_range(from, to)",
        "A whole number between the two, both included. They are rounded down, and may come in either order.",
        |vm, args| {
            let (from, to) = (finite(vm, args, 0)?.floor(), finite(vm, args, 1)?.floor());
            Ok(Raw::number(whole_between(vm, from as i64, to as i64) as f64))
        },
    ),
    function("choose(values...)", "One of the values, or 0 if there are none.", |vm, args| {
        Ok(match args.values.len() {
            0 => Raw::ZERO,
            count => args.get(whole_between(vm, 0, count as i64 - 1) as usize),
        })
    }),
    function(
        "random_set_seed(seed)",
        "Restarts the random numbers of every script in the engine. The seed loses its fraction.",
        |vm, args| {
            let seed = finite(vm, args, 0)?;
            vm.library.restart_random(seed);
            Ok(Raw::UNDEFINED)
        },
    ),
    function(
        "random_get_seed()",
        "The seed that the random numbers last started from.",
        |vm, _| Ok(Raw::number(vm.library.last_seed)),
    ),
    function(
        "randomise()",
        "Restarts the random numbers from a new seed, and gives that seed. It is drawn from the generator and not from the clock, so runs differ only if the host's seed does.",
        |vm, _| {
            let seed = f64::from(vm.library.random.next_u32());
            vm.library.restart_random(seed);
            Ok(Raw::number(seed))
        },
    )
    .also(&["randomize"]),
];

fn finite(vm: &mut Vm, args: &Args, index: usize) -> Result<f64> {
    let number = args.number(vm, index)?;
    if number.is_finite() { Ok(number) } else { Err(args.wrong(vm, index, "a finite number")) }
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
