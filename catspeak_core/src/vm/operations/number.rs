//! Remainders, and numbers as 32-bit integers.

use std::num::NonZero;

use crate::heap::RawValue;
use crate::syntax::LARGEST_EXACT;

/// Truncates and wraps, as JavaScript's `| 0` does.
pub(crate) fn to_int32(number: f64) -> i32 {
    quick_int32(RawValue::number(number))
        .unwrap_or_else(|| (number % 4_294_967_296.0) as i64 as i32)
}

/// [`to_int32`] for a number that fits 64 bits.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn quick_int32(value: RawValue) -> Option<i32> {
    let number = value.number_or_nan();
    // SAFETY: the number is finite and fits.
    (number.abs() < 9.2e18).then(|| unsafe { number.to_int_unchecked::<i64>() } as i32)
}

/// `%` for whole numbers that are not negative. `fmod` takes several times as long.
#[inline(always)]
pub(crate) fn quick_remainder(left: RawValue, right: RawValue) -> Option<RawValue> {
    let remainder = left.as_whole()?.checked_rem(right.as_whole()?)?;
    Some(RawValue::not_nan(remainder as i64 as f64))
}

/// Whether the linker may mark a constant for [`remainder_by_whole`].
pub(crate) fn is_whole_divisor(divisor: f64) -> bool {
    matches!(RawValue::number(divisor).as_whole(), Some(1..))
}

/// `%` of a number that is not negative, and may have a fraction.
///
/// # Safety
/// [`is_whole_divisor`] must hold for the divisor.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) unsafe fn remainder_by_whole(left: RawValue, divisor: f64) -> Option<RawValue> {
    // Floats that are not negative sort as their bits do, so one comparison rules out the rest.
    let left = (left.bits() < LARGEST_EXACT.to_bits()).then(|| left.number_or_nan())?;
    // SAFETY: both are finite and fit, and the divisor is at least 1.
    let (whole, divisor) = unsafe {
        let divisor = NonZero::new_unchecked(divisor.to_int_unchecked::<i64>() as u64);
        (left.to_int_unchecked::<i64>(), divisor)
    };
    // Each step is exact, so this gives what `fmod` does.
    Some(RawValue::not_nan((whole as u64 % divisor) as i64 as f64 + (left - whole as f64)))
}

/// [`remainder`], or NaN for two numbers so far apart that the work must be paid for.
#[inline(never)]
pub(crate) fn free_remainder(left: f64, right: f64) -> f64 {
    if left.abs() > right.abs() * 1e30 { f64::NAN } else { remainder(left, right) }
}

/// `%` for any two numbers. It gives NaN for a divisor of zero, and so for any other value too.
#[inline]
pub(crate) fn remainder(left: f64, right: f64) -> f64 {
    const PAST_U64: f64 = 18_446_744_073_709_551_616.0;
    let (size, divisor) = (left.abs(), right.abs());
    if size < divisor {
        return left;
    }
    // An angle that has just passed a whole turn. Two numbers this close differ exactly.
    if size - divisor < divisor {
        return (size - divisor).copysign(left);
    }
    match RawValue::number(divisor).as_whole() {
        // Each step is exact, so this gives what `fmod` does.
        Some(divisor @ 1..) if size < PAST_U64 => {
            let whole = size as u64;
            ((whole % divisor) as i64 as f64 + (size - whole as f64)).copysign(left)
        }
        _ if size.is_nan() || divisor.is_nan() => f64::NAN,
        _ => left % right,
    }
}

/// `floor` with no call, which baseline x86-64 would need. It gives NaN for what it cannot do.
#[inline(always)]
pub(crate) fn quick_floor(number: f64) -> f64 {
    if number.abs() < LARGEST_EXACT {
        // SAFETY: the number is finite and fits.
        let truncated = unsafe { number.to_int_unchecked::<i64>() } as f64;
        (truncated - f64::from(truncated > number)).copysign(number)
    } else {
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quick_floor_agrees_with_floor() {
        for number in [0.0, -0.0, 0.5, -0.5, 3.0, -3.0, 1e15 + 0.5, -1e15 - 0.5] {
            assert_eq!(quick_floor(number).to_bits(), f64::floor(number).to_bits(), "{number}");
        }
    }

    #[test]
    fn remainder_agrees_with_fmod() {
        let sizes = [0.0, 0.1, 1.0, 2.5, 7.0, 360.0, 719.99, 1e15 + 0.5, 9.1e15, 1.8e19, 1.9e19];
        let numbers = || sizes.into_iter().chain([f64::INFINITY]).flat_map(|size| [size, -size]);
        for (left, right) in numbers().flat_map(|left| numbers().map(move |right| (left, right))) {
            let [ours, expected] = [remainder(left, right), left % right].map(RawValue::number);
            assert_eq!(ours, expected, "{left} % {right}");
        }
    }

    proptest::proptest! {
        #[test]
        fn a_remainder_near_the_divisor_agrees_with_fmod(right: f64, times in -3.0..3.0) {
            for left in [right * times, right * 2.0, (right * 2.0).next_down(), right.next_up()] {
                assert_eq!(RawValue::number(remainder(left, right)), RawValue::number(left % right));
            }
        }

        #[test]
        fn a_remainder_by_a_whole_number_agrees_with_fmod(
            dividend in 0..1u64 << 54,
            divisor in 0..1u64 << 53,
            places in 0..60,
            shift in 0..53u32,
        ) {
            let left = dividend as f64 / 2f64.powi(places);
            let right = u64::max(divisor >> shift, 1) as f64;
            let multiple = (left / right).floor() * right;
            for left in [left, -left, multiple, multiple.next_down(), LARGEST_EXACT - 1.0] {
                // SAFETY: the divisor is whole, and from 1 up to 2⁵³.
                let ours = unsafe { remainder_by_whole(RawValue::number(left), right) };
                let fits = (0.0..LARGEST_EXACT).contains(&left) && left.is_sign_positive();
                assert_eq!(ours, fits.then(|| RawValue::number(left % right)), "{left} % {right}");
            }
        }

    }

    #[test]
    fn large_numbers_wrap_to_32_bits() {
        assert_eq!(to_int32(4_294_967_297.0), 1);
        assert_eq!(to_int32(2f64.powi(70) + 2f64.powi(30)), 1 << 30);
        assert_eq!(to_int32(f64::INFINITY), 0);
    }
}
