//! What a word of Avalanche spells.

use crate::syntax::{Style, parse_number, write_number};

/// No number's own text is longer.
const LONGEST_NUMBER: usize = 32;

/// A value that the machine holds as something quicker than its text.
#[derive(Clone, Copy)]
pub(crate) enum Scalar {
    Bool(bool),
    Number(f64),
}

pub(crate) fn parse_word(text: &[u8]) -> Option<f64> {
    match text {
        b"infinity" => Some(f64::INFINITY),
        b"-infinity" => Some(f64::NEG_INFINITY),
        b"NaN" => Some(f64::NAN),
        _ => parse_number(text),
    }
}

/// The number or the bool whose text is exactly this. `007` has none.
pub(crate) fn exact_scalar(text: &[u8]) -> Option<Scalar> {
    match text {
        b"true" => Some(Scalar::Bool(true)),
        b"false" => Some(Scalar::Bool(false)),
        _ if text.len() > LONGEST_NUMBER => None,
        _ => {
            let (number, mut own_text) = (parse_word(text)?, Vec::new());
            write_number(&mut own_text, number, Style::Exact);
            (own_text == text).then_some(Scalar::Number(number))
        }
    }
}

/// The `physics` of `physics.raycast`.
pub(crate) fn root_of(name: &[u8]) -> &[u8] {
    name.split(|&byte| byte == b'.').next().unwrap_or(name)
}
