//! Which name was meant.

use crate::report::nearest;

const MOST_SUGGESTIONS: usize = 3;
/// Shorter names differ by one letter all the time.
const SHORTEST_SLIP: usize = 4;
const SHORTEST_WITH_A_WRONG_LETTER: usize = 8;

/// Whether two names are the same but for capitals and underscores.
fn is_respelt(one: &str, other: &str) -> bool {
    let letters =
        |name| str::bytes(name).filter(|&it| it != b'_').map(|it| it.to_ascii_lowercase());
    letters(one).eq(letters(other))
}

/// Whether `typed` is so like `known` that it can hardly be a name of its own. That leaves out the
/// pairs that people choose on purpose: `item` and `items`, `pos_x` and `pos_y`, `hit1` and `hit2`.
pub(super) fn is_slip(typed: &str, known: &str) -> bool {
    let (a, b) = (typed.as_bytes(), known.as_bytes());
    if a == b || a.len().min(b.len()) < SHORTEST_SLIP || a.len().abs_diff(b.len()) > 2 {
        return false;
    } else if is_respelt(typed, known) {
        return !typed.starts_with('_') && !known.starts_with('_');
    }
    let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[start..], &b[start..]);
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let is_plain = |letter: &u8| letter.is_ascii_lowercase() && !b"xyz".contains(letter);
    match (&a[..a.len() - end], &b[..b.len() - end]) {
        ([a, b], [c, d]) => (a, b) == (d, c) && (is_plain(a) || is_plain(b)),
        _ if start == 0 => false,
        ([], [lost]) => is_plain(lost) && (end > 0 || !b"sdr".contains(lost)),
        ([extra], []) => is_plain(extra) && (end > 0 || typed.as_bytes()[start - 1] == *extra),
        ([a], [b]) => {
            is_plain(a) && is_plain(b) && end > 0 && typed.len() >= SHORTEST_WITH_A_WRONG_LETTER
        }
        _ => false,
    }
}

pub(super) fn slips(typed: &str, known: &[String]) -> Vec<String> {
    best(known.iter().filter(|known| is_slip(typed, known)))
}

/// What to offer for a name that is certainly wrong.
pub(super) fn suggestions(typed: &str, known: &[String]) -> Vec<String> {
    let matching = |test: &dyn Fn(&str) -> bool| best(known.iter().filter(|it| test(it)));
    let begins = |whole: &str, part: &str| {
        part.len() > 2 && whole.get(..part.len()).is_some_and(|it| it.eq_ignore_ascii_case(part))
    };
    let ways: [&dyn Fn() -> Vec<String>; 4] = [
        &|| matching(&|known| known != typed && is_respelt(typed, known)),
        &|| nearest(typed, known).into_iter().collect(),
        &|| matching(&|known| ends_with_word(known, typed) || ends_with_word(typed, known)),
        &|| matching(&|known| begins(known, typed) || begins(typed, known)),
    ];
    ways.iter().map(|way| way()).find(|found| !found.is_empty()).unwrap_or_default()
}

/// As `KeyW` does with `w`, and `base_color` with `color`.
fn ends_with_word(whole: &str, word: &str) -> bool {
    let split = whole.len().checked_sub(word.len()).and_then(|at| whole.split_at_checked(at));
    split.is_some_and(|(before, last)| {
        let is_word = before.ends_with('_') || !last.starts_with(char::is_lowercase);
        !before.is_empty() && !last.is_empty() && is_word && last.eq_ignore_ascii_case(word)
    })
}

fn best<'a>(found: impl Iterator<Item = &'a String>) -> Vec<String> {
    let sorted = std::collections::BTreeSet::from_iter(found);
    sorted.into_iter().take(MOST_SUGGESTIONS).cloned().collect()
}
