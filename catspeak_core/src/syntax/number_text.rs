//! Numbers to and from text.

use std::io::Write;

/// Whole numbers below this are exact.
pub(crate) const LARGEST_EXACT: f64 = 9_007_199_254_740_992.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// `print`: `2.5`, `[1, "a"]`.
    Exact,
    /// `string`: `2.50`, `[ 1,"a" ]`.
    GameMaker,
}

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

    proptest::proptest! {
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
}
