//! Finding one string in another, in linear time. Empty text is found nowhere.

use memchr::memmem::{self, Finder};

use crate::heap::{Gc, RawValue, Str};
use crate::report::Result;
use crate::vm::characters;
use crate::vm::{Args, Vm};

/// Looks for one needle any number of times, and pays for what it reads.
pub(super) struct Search<'a>(Finder<'a>);

impl<'a> Search<'a> {
    pub fn new(vm: &mut Vm, needle: &'a [u8]) -> Result<Self> {
        vm.spend(needle.len() as u64 / 2)?;
        Ok(Self(Finder::new(needle)))
    }

    pub fn needle_length(&self) -> usize {
        self.0.needle().len()
    }

    /// The offset of the first match that starts at `from` or later.
    pub fn find(&self, vm: &mut Vm, text: &[u8], from: usize) -> Result<Option<usize>> {
        if self.needle_length() == 0 {
            return Ok(None);
        }
        let rest = &text[from..];
        let found = self.0.find(rest);
        vm.spend(3)?;
        vm.spend_on_bytes(found.map_or(rest.len(), |skipped| skipped + self.needle_length()))?;
        Ok(found.map(|skipped| from + skipped))
    }
}

/// The position of the first match that starts at the character `start` or later, or 0.
pub(super) fn first_position(
    vm: &mut Vm,
    needle: Gc<Str>,
    text: Gc<Str>,
    start: usize,
) -> Result<RawValue> {
    let from = characters::offset(vm, text, start)?;
    Ok(RawValue::count(match Search::new(vm, needle.bytes())?.find(vm, text.bytes(), from)? {
        Some(found) if text.is_ascii() => found + 1,
        Some(found) => (start + characters::count(&text.bytes()[from..=found])).max(1),
        None => 0,
    }))
}

/// The position of the last match that starts within the first `count` characters, or 0.
pub(super) fn last_position(
    vm: &mut Vm,
    needle: Gc<Str>,
    text: Gc<Str>,
    count: usize,
) -> Result<RawValue> {
    if needle.is_empty() {
        return Ok(RawValue::ZERO);
    }
    let limit = characters::offset(vm, text, count)?;
    let searched = &text.bytes()[..text.len().min(limit + needle.len() - 1)];
    let found = memmem::rfind(searched, needle.bytes());
    // Searching backwards goes a byte at a time, so it is dearer than searching forwards.
    vm.spend_on_items(needle.len() + searched.len() - found.unwrap_or(0))?;
    Ok(RawValue::count(match found {
        Some(found) if text.is_ascii() => found + 1,
        Some(found) => {
            let later = characters::count(&text.bytes()[found + 1..limit]);
            (count.min(text.char_count()) - later).max(1)
        }
        None => 0,
    }))
}

/// Counts matches that overlap too, as GameMaker does.
pub(super) fn count(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (needle, text) = (args.string(vm, 0)?, args.string(vm, 1)?);
    let (needle, text) = (needle.bytes(), text.bytes());
    let search = Search::new(vm, needle)?;
    let Some(mut last) = search.find(vm, text, 0)? else { return Ok(RawValue::ZERO) };
    let mut total = 1;
    while let Some(next) = search.find(vm, text, last + 1)? {
        // Matches that overlap go on at the same step for as long as the text repeats. Comparing
        // only the new bytes of each keeps a run such as "aaaa…" linear.
        let step = next - last;
        let mut repeats = 0;
        if step < needle.len() {
            let ending = &needle[needle.len() - step..];
            let following = text[next + needle.len()..].chunks(step);
            repeats = following.take_while(|&chunk| chunk == ending).count();
            vm.spend_on_items(repeats * step)?;
        }
        total += 1 + repeats;
        last = next + repeats * step;
    }
    Ok(RawValue::count(total))
}

/// Replaces up to `most` matches, from the left.
pub(super) fn replace(vm: &mut Vm, args: &Args, most: usize) -> Result<RawValue> {
    let (text, old, new) = (args.string(vm, 0)?, args.string(vm, 1)?, args.string(vm, 2)?);
    let search = Search::new(vm, old.bytes())?;
    let (mut result, mut from) = (Vec::new(), 0);
    for _ in 0..most {
        let Some(found) = search.find(vm, text.bytes(), from)? else { break };
        vm.append_text(&mut result, &text.bytes()[from..found])?;
        vm.append_text(&mut result, new.bytes())?;
        from = found + old.len();
    }
    if from == 0 {
        return Ok(text.into());
    }
    vm.append_text(&mut result, &text.bytes()[from..])?;
    vm.new_string(&result).map(RawValue::from)
}

pub(super) fn has_affix(
    vm: &mut Vm,
    args: &Args,
    test: fn(&[u8], &[u8]) -> bool,
) -> Result<RawValue> {
    let (text, affix) = (args.string(vm, 0)?, args.string(vm, 1)?);
    vm.spend_on_bytes(affix.len().min(text.len()))?;
    Ok(RawValue::bool(test(text.bytes(), affix.bytes())))
}
