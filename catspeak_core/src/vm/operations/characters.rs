//! From the index of a character to its bytes.
//!
//! A character is a byte that does not continue a UTF-8 sequence, with those after it that do.
//! That is how a string counts its length, and it gives invalid text a meaning too. Indices here
//! count from 0.

use std::ops::Range;

use crate::heap::{Gc, Str};
use crate::report::Result;
use crate::vm::Vm;

/// Enough for a loop that reads several strings, or one string at several places.
const CURSOR_COUNT: usize = 8;
/// A walk of up to this many characters costs about as much as looking for a cursor.
const SHORT_WALK: usize = 16;

/// A character, and the offset of its first byte.
#[derive(Clone, Copy, Default)]
struct Place {
    index: usize,
    offset: usize,
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    string_address: usize,
    place: Place,
}

/// The places that were last visited, the latest first. They make a loop along a string that is
/// not ASCII linear.
#[derive(Default)]
pub(crate) struct Cursors([Cursor; CURSOR_COUNT]);

impl Cursors {
    /// The offset of a character that exists, and how many bytes were walked to find it.
    fn seek(&mut self, string: Gc<Str>, index: usize) -> (usize, usize) {
        let distance = |place: &Place| place.index.abs_diff(index);
        let end = Place { index: string.char_count(), offset: string.len() };
        let mut from = if index <= distance(&end) { Place::default() } else { end };
        let mut slot_to_replace = None;
        if distance(&from) > SHORT_WALK {
            let mut slot = CURSOR_COUNT - 1;
            for (candidate, Cursor { string_address, place }) in self.0.iter().enumerate() {
                if *string_address == string.address() && distance(place) < distance(&from) {
                    from = *place;
                    // A distant cursor may be serving another loop, so it stays.
                    if distance(place) <= SHORT_WALK {
                        slot = candidate;
                    }
                }
            }
            slot_to_replace = Some(slot);
        }
        let offset = walk(string.bytes(), from, index);
        if let Some(slot) = slot_to_replace {
            self.0.copy_within(..slot, 1);
            self.0[0] = Cursor { string_address: string.address(), place: Place { index, offset } };
        }
        (offset, offset.abs_diff(from.offset))
    }
}

fn walk(bytes: &[u8], from: Place, index: usize) -> usize {
    let is_start = |&offset: &usize| starts_character(bytes[offset]);
    let found = match index.checked_sub(from.index) {
        Some(ahead) => (from.offset..bytes.len()).filter(is_start).nth(ahead),
        None => (0..from.offset).rev().filter(is_start).nth(from.index - index - 1),
    };
    found.unwrap_or(bytes.len())
}

fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

pub(crate) fn count(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// Where a character starts, or the string's length if there is no such character.
#[inline]
pub(crate) fn offset(vm: &mut Vm, string: Gc<Str>, index: usize) -> Result<usize> {
    if string.is_ascii() || index == 0 {
        return Ok(index.min(string.len()));
    }
    if index >= string.char_count() {
        return Ok(string.len());
    }
    let (offset, walked) = vm.library.cursors.seek(string, index);
    vm.spend_on_items(walked).map(|()| offset)
}

/// The bytes of as many of these characters as exist.
#[inline]
pub(crate) fn span(
    vm: &mut Vm,
    string: Gc<Str>,
    first: usize,
    count: usize,
) -> Result<Range<usize>> {
    Ok(offset(vm, string, first)?..offset(vm, string, first.saturating_add(count))?)
}

/// The character that the bytes start with, if it is valid.
pub(crate) fn first(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(char::MAX_LEN_UTF8)].utf8_chunks().next()?.valid().chars().next()
}

/// The character that the bytes end with, if it is valid.
pub(crate) fn last(bytes: &[u8]) -> Option<char> {
    let tail = &bytes[bytes.len().saturating_sub(char::MAX_LEN_UTF8)..];
    let chunk = tail.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty())?;
    chunk.valid().chars().next_back()
}

/// The first character's code point, or the first byte where that is not UTF-8.
pub(crate) fn code(bytes: &[u8]) -> Option<u32> {
    let &lead = bytes.first()?;
    Some(if lead.is_ascii() { lead.into() } else { first(bytes).map_or(lead.into(), u32::from) })
}
