//! The values of literals, from text that the lexer has accepted.

use std::borrow::Cow;

/// Every whole number of this many digits is exact in an `f64`.
const EXACT_DIGITS: usize = 15;

pub(super) fn number(text: &str) -> f64 {
    match text.as_bytes() {
        [b'\'', ..] => text.chars().nth(1).map_or(0.0, |character| u32::from(character).into()),
        [b'#', digits @ ..] => colour(digits).into(),
        [b'0', b'x' | b'X', digits @ ..] => whole_number(digits, 16),
        [b'0', b'b' | b'B', digits @ ..] => whole_number(digits, 2),
        digits if digits.len() <= EXACT_DIGITS && digits.iter().all(u8::is_ascii_digit) => {
            digits.iter().fold(0, |total, digit| total * 10 + u64::from(digit - b'0')) as f64
        }
        _ => text.parse().or_else(|_| text.replace('_', "").parse()).unwrap_or(f64::NAN),
    }
}

fn digit_values(digits: &[u8], radix: u32) -> impl Iterator<Item = u32> {
    digits.iter().filter_map(move |&digit| char::from(digit).to_digit(radix))
}

fn whole_number(digits: &[u8], radix: u32) -> f64 {
    // Summing in an integer rounds once, at the end, rather than at every digit.
    let exact = digit_values(digits, radix).try_fold(0_u128, |total, digit| {
        total.checked_mul(radix.into())?.checked_add(digit.into())
    });
    match exact {
        Some(total) => total as f64,
        None => digit_values(digits, radix)
            .fold(0.0, |total, digit| total * f64::from(radix) + f64::from(digit)),
    }
}

/// Red is written first and is the lowest byte.
fn colour(digits: &[u8]) -> u32 {
    let digits: Vec<u32> = digit_values(digits, 16).collect();
    let digits_per_channel = if digits.len() <= 4 { 1 } else { 2 };
    let channels = digits.chunks_exact(digits_per_channel).rev();
    channels.fold(0, |total, channel| total << 8 | channel[0] << 4 | channel[channel.len() - 1])
}

/// The inside of a string, or a piece of a template, with its escapes replaced.
pub(super) fn unescape(text: &str, is_template: bool) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let mut value = String::with_capacity(text.len());
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            value.push(character);
            continue;
        }
        match characters.next() {
            Some('\n') => {}
            Some('t') => value.push('\t'),
            Some('n') => value.push('\n'),
            Some('v') => value.push('\x0B'),
            Some('f') => value.push('\x0C'),
            Some('r') => value.push('\r'),
            Some(itself @ ('"' | '\\')) => value.push(itself),
            Some('{') if is_template => value.push('{'),
            unknown => value.extend(['\\'].into_iter().chain(unknown)),
        }
    }
    value.into()
}
