//! Numbers to and from text and integers.

use std::io::Write;
use std::num::NonZero;

use super::Style;
use crate::heap::RawValue;

/// Whole numbers below this are exact.
const LARGEST_EXACT: f64 = 9_007_199_254_740_992.0;

/// The number that a whole string spells: decimal, with a sign and an exponent, or `0x…`.
pub(crate) fn parse_number(text: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(text).ok()?;
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    if let Some(digits) = unsigned.strip_prefix("0x").filter(|digits| !digits.is_empty()) {
        let add_digit =
            |value: f64, digit: char| Some(value * 16.0 + f64::from(digit.to_digit(16)?));
        let magnitude = digits.chars().try_fold(0.0, add_digit)?;
        return Some(if text.starts_with('-') { -magnitude } else { magnitude });
    }
    // Rust would also take "inf" and "nan", which are more often words than numbers.
    unsigned
        .starts_with(|first: char| first.is_ascii_digit() || first == '.')
        .then(|| text.parse().ok())?
}

pub(crate) fn write_number(out: &mut Vec<u8>, number: f64, style: Style) {
    let whole = number as i64;
    if whole as f64 == number && number.abs() < LARGEST_EXACT {
        return out.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes());
    }
    let text = match style {
        _ if number.is_nan() => "NaN",
        Style::Exact if number.is_infinite() => {
            if number > 0.0 {
                "infinity"
            } else {
                "-infinity"
            }
        }
        Style::GameMaker if number.is_infinite() => {
            if number > 0.0 {
                "inf"
            } else {
                "-inf"
            }
        }
        Style::Exact => {
            return out.extend_from_slice(ryu_js::Buffer::new().format_finite(number).as_bytes());
        }
        Style::GameMaker if number.abs() < LARGEST_EXACT => return write_two_decimals(out, number),
        Style::GameMaker => {
            // Writing to a `Vec` cannot fail.
            _ = write!(out, "{number:.0}");
            return;
        }
    };
    out.extend_from_slice(text.as_bytes());
}

/// What `{:.2}` writes for a number below [`LARGEST_EXACT`], several times as quickly.
fn write_two_decimals(out: &mut Vec<u8>, number: f64) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let bits = number.abs().to_bits();
    // The number is exactly `scaled / 2^shift` hundredths. A tiny one rounds to 0 either way.
    let scaled = (bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS) * 100;
    let shift = (1075 - (bits >> FRACTION_BITS)).min(62);
    let below = scaled >> shift;
    let twice_the_rest = 2 * (scaled - (below << shift));
    // A half goes to the even one.
    let hundredths = below + u64::from(twice_the_rest + below % 2 > 1 << shift);
    if number < 0.0 {
        out.push(b'-');
    }
    out.extend_from_slice(itoa::Buffer::new().format(hundredths / 100).as_bytes());
    let digit = |place: u64| b'0' + (hundredths / place % 10) as u8;
    out.extend_from_slice(&[b'.', digit(10), digit(1)]);
}

/// Truncates and wraps, as JavaScript's `| 0` does.
pub(crate) fn to_int32(number: f64) -> i32 {
    quick_int32(RawValue::number(number))
        .unwrap_or_else(|| (number % 4_294_967_296.0) as i64 as i32)
}

/// [`to_int32`] for a number that fits 64 bits.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_int32(value: RawValue) -> Option<i32> {
    let number = value.number_or_nan();
    // SAFETY: the number is finite and fits.
    (number.abs() < 9.2e18).then(|| unsafe { number.to_int_unchecked::<i64>() } as i32)
}

/// `%` for whole numbers that are not negative. `fmod` takes several times as long.
#[inline(always)]
pub(super) fn quick_remainder(left: RawValue, right: RawValue) -> Option<RawValue> {
    let remainder = left.as_whole()?.checked_rem(right.as_whole()?)?;
    Some(RawValue::not_nan(remainder as i64 as f64))
}

/// Whether the linker may mark a constant for [`remainder_by_whole`].
pub(super) fn is_whole_divisor(divisor: f64) -> bool {
    matches!(RawValue::number(divisor).as_whole(), Some(1..))
}

/// `%` of a number that is not negative, and may have a fraction.
///
/// # Safety
/// [`is_whole_divisor`] must hold for the divisor.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) unsafe fn remainder_by_whole(left: RawValue, divisor: f64) -> Option<RawValue> {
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

/// `%` for any two numbers. It gives NaN for a divisor of zero, and so for any other value too.
#[inline(never)]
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
pub(super) fn quick_floor(number: f64) -> f64 {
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
    fn only_a_whole_number_parses() {
        for (text, number) in
            [("12", 12.0), ("-1.5", -1.5), ("+.5", 0.5), ("1e3", 1000.0), ("-0x10", -16.0)]
        {
            assert_eq!(parse_number(text.as_bytes()), Some(number), "{text}");
        }
        for text in ["", "-", "12px", " 1", "inf", "nan", "0x", "0xg", "1.2.3"] {
            assert_eq!(parse_number(text.as_bytes()), None, "{text}");
        }
    }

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

        #[test]
        fn two_decimals_agree_with_rust(whole in 0..1u64 << 53, places in 1..80, eighths in 0..9999) {
            let half = f64::from(eighths) / 200.0;
            let sizes = [whole as f64 / 2f64.powi(places), f64::from(eighths) / 8.0, half, 5e-324];
            for size in sizes.into_iter().filter(|&size| size > 0.0) {
                for number in [size, -size] {
                    let mut text = Vec::new();
                    write_two_decimals(&mut text, number);
                    assert_eq!(String::from_utf8(text).unwrap(), format!("{number:.2}"));
                }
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
