//! Edits to a save that leave it well formed, so that they get as far into a load as they can.

use std::ops::Range;

const OTHER_DATA: [&str; 8] = [
    "Undefined",
    "Unsaved",
    "NotANumber",
    "Number(-1.0)",
    "Number(0.5)",
    "Number(1e300)",
    "Text(\"gate\")",
    "Bool(true)",
];

/// The places of the words that begin so, each up to the end that `length` finds.
fn places(text: &str, starts: &[&str], length: fn(&str) -> Option<usize>) -> Vec<Range<usize>> {
    let starts = starts.iter().flat_map(|start| text.match_indices(start));
    starts.filter_map(|(at, _)| Some(at..at + length(&text[at..])?)).collect()
}

/// Makes one edit for each four dice.
pub fn damaged(save: &str, dice: &[u8]) -> String {
    let mut text = save.split_once('\n').map_or(save, |(_checksum, rest)| rest).to_owned();
    for &[kind, high, low, choice] in dice.as_chunks().0.iter().take(8) {
        let (place, choice) = (usize::from(u16::from_be_bytes([high, low])), usize::from(choice));
        let data = places(&text, &["Object(", "Number(", "Text(\""], |it| Some(it.find(')')? + 1));
        let count = |it: &str| it.find([',', ')']);
        let (places, new) = match kind % 8 {
            0..=2 => (data, format!("Object({choice})")),
            3 => (data, OTHER_DATA[choice % OTHER_DATA.len()].to_owned()),
            4 => (places(&text, &["call: "], count), format!("call: {}", choice % 12)),
            5 => (places(&text, &["Closure("], count), format!("Closure({}", choice % 24)),
            6 => (places(&text, &["index: "], count), format!("index: {}", choice % 24)),
            _ => {
                let flags = places(&text, &[": true", ": false"], count);
                (flags, format!(": {}", choice % 2 == 0))
            }
        };
        if let Some(place) = places.get(place % places.len().max(1)) {
            text.replace_range(place.clone(), &new);
        }
    }
    text
}
