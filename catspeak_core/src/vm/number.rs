//! Numbers to and from text and integers.

use std::io::Write;

use super::Style;
use crate::heap::Raw;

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
        Style::GameMaker => {
            let decimals = if number.abs() < LARGEST_EXACT { 2 } else { 0 };
            // Writing to a `Vec` cannot fail.
            _ = write!(out, "{number:.decimals$}");
            return;
        }
    };
    out.extend_from_slice(text.as_bytes());
}

/// Truncates and wraps, as JavaScript's `| 0` does.
pub(crate) fn to_int32(number: f64) -> i32 {
    quick_int32(Raw::number(number)).unwrap_or_else(|| (number % 4_294_967_296.0) as i64 as i32)
}

/// [`to_int32`] for a number that fits 64 bits.
#[inline(always)]
pub(super) fn quick_int32(value: Raw) -> Option<i32> {
    let number = value.number_or_nan();
    // SAFETY: the number is finite and fits.
    (number.abs() < 9.2e18).then(|| unsafe { number.to_int_unchecked::<i64>() } as i32)
}

/// `%` for whole numbers that are not negative. `fmod` takes several times as long.
#[inline(always)]
pub(super) fn quick_remainder(left: Raw, right: Raw) -> Option<Raw> {
    let remainder = left.as_whole()?.checked_rem(right.as_whole()?)?;
    Some(Raw::not_nan(remainder as i64 as f64))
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
    fn large_numbers_wrap_to_32_bits() {
        assert_eq!(to_int32(4_294_967_297.0), 1);
        assert_eq!(to_int32(2f64.powi(70) + 2f64.powi(30)), 1 << 30);
        assert_eq!(to_int32(f64::INFINITY), 0);
    }
}
