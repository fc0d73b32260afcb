//! Taking text apart and putting it together.

use super::search::Search;
use super::{amount, strings_in, substring, whole};
use crate::heap::{Gc, RawValue, Str};
use crate::library::arrays::select;
use crate::report::Result;
use crate::syntax::Style;
use crate::vm::characters;
use crate::vm::{Args, Vm};

/// The options that both forms of splitting take.
pub(super) struct Cutting {
    removes_empty: bool,
    most: usize,
}

impl Cutting {
    pub fn read(vm: &mut Vm, args: &Args) -> Result<Self> {
        let most = if args.optional(3).is_some() { amount(vm, args, 3)? } else { usize::MAX };
        Ok(Self { removes_empty: vm.is_true(args.get(2))?, most })
    }
}

pub(super) fn split(
    vm: &mut Vm,
    text: Gc<Str>,
    delimiters: &[Gc<Str>],
    Cutting { removes_empty, most }: Cutting,
) -> Result<RawValue> {
    // Each delimiter keeps its next match, so that it reads the text once however often others cut.
    vm.safepoint(delimiters.len().saturating_mul(size_of::<(Search, Option<usize>)>()))?;
    let mut searches = Vec::with_capacity(delimiters.len());
    for delimiter in delimiters {
        vm.spend(6)?;
        let search = Search::new(vm, delimiter.bytes())?;
        let next = search.find(vm, text.bytes(), 0)?;
        searches.push((search, next));
    }

    let pieces = vm.new_array(&[])?;
    let keep = |vm: &mut Vm, from: usize, to: usize| match removes_empty && from == to {
        true => Ok(()),
        false => vm.scoped(|vm| {
            let piece = substring(vm, text, from..to)?;
            vm.array_push(pieces, piece)
        }),
    };
    let mut from = 0;
    for _ in 0..most {
        vm.spend(searches.len() as u64 / 3)?;
        for (search, next) in &mut searches {
            if next.is_some_and(|next| next < from) {
                *next = search.find(vm, text.bytes(), from)?;
            }
        }
        let cuts =
            searches.iter().filter_map(|(search, next)| Some(((*next)?, search.needle_length())));
        let Some((cut, length)) = cuts.min_by_key(|&(cut, _)| cut) else { break };
        keep(vm, from, cut)?;
        from = cut + length;
    }
    keep(vm, from, text.len())?;
    Ok(pieces.into())
}

#[derive(Clone, Copy)]
pub(super) enum End {
    Front,
    Back,
}

impl End {
    fn strip<'a>(self, text: &'a [u8], affix: &[u8]) -> Option<&'a [u8]> {
        match self {
            Self::Front => text.strip_prefix(affix),
            Self::Back => text.strip_suffix(affix),
        }
    }

    fn strip_space(self, text: &[u8]) -> Option<&[u8]> {
        let outermost = match self {
            Self::Front => characters::first(text),
            Self::Back => characters::last(text),
        };
        let space = outermost.filter(|&character| is_space(character))?;
        self.strip(text, space.encode_utf8(&mut [0; char::MAX_LEN_UTF8]).as_bytes())
    }

    fn strip_any<'a>(
        self,
        vm: &mut Vm,
        text: &'a [u8],
        affixes: &[Gc<Str>],
    ) -> Result<Option<&'a [u8]>> {
        vm.spend(affixes.len() as u64 / 2)?;
        for affix in affixes.iter().filter(|affix| !affix.is_empty()) {
            vm.spend_on_bytes(affix.len())?;
            if let Some(rest) = self.strip(text, affix.bytes()) {
                return Ok(Some(rest));
            }
        }
        Ok(None)
    }
}

/// GameMaker adds the characters of no width to Unicode's white space.
fn is_space(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{180E}' | '\u{200B}'..='\u{200D}' | '\u{2060}' | '\u{FEFF}')
}

pub(super) fn trim(vm: &mut Vm, args: &Args, ends: &[End]) -> Result<RawValue> {
    let text = args.string(vm, 0)?;
    let affixes = args.optional(1).map(|_| strings_in(vm, args, 1)).transpose()?;
    let mut rest = text.bytes();
    for end in ends {
        while let Some(shorter) = match &affixes {
            Some(affixes) => end.strip_any(vm, rest, affixes)?,
            None => end.strip_space(rest),
        } {
            vm.spend(1)?;
            rest = shorter;
        }
    }
    if rest.len() == text.len() {
        return Ok(text.into());
    }
    // Its characters are counted as well as copied.
    vm.spend_on_bytes(rest.len())?;
    vm.new_string(rest).map(RawValue::from)
}

/// The indices that an offset and the length in argument `length_index` select among `total`.
fn selection(
    vm: &mut Vm,
    args: &Args,
    total: usize,
    offset: i64,
    length_index: usize,
) -> Result<impl Iterator<Item = usize> + use<>> {
    let length = match args.optional(length_index) {
        Some(_) => args.number(vm, length_index)?,
        None => f64::INFINITY,
    };
    let (first, count, is_backward) = select(total, offset as f64, length);
    Ok((0..count).map(move |step| if is_backward { first - step } else { first + step }))
}

/// Joins the values as `string` shows them. Each is pinned here while it is written.
pub(super) fn join(
    vm: &mut Vm,
    separator: &[u8],
    values: impl Iterator<Item = RawValue>,
) -> Result<RawValue> {
    let mut text = Vec::with_capacity(64);
    for (index, value) in values.enumerate() {
        vm.spend(1)?;
        vm.scoped(|vm| {
            vm.pin(value);
            vm.append_text(&mut text, if index > 0 { separator } else { b"" })?;
            vm.write_text(&mut text, value, Style::GameMaker)
        })?;
    }
    vm.new_string(&text).map(RawValue::from)
}

/// Joins a part of the array in argument `index`, which an offset and a length follow.
pub(super) fn join_array(
    vm: &mut Vm,
    args: &Args,
    separator: &[u8],
    index: usize,
) -> Result<RawValue> {
    let array = args.array(vm, index)?;
    let offset = if args.optional(index + 1).is_some() { whole(vm, args, index + 1)? } else { 0 };
    let indices = selection(vm, args, array.len(), offset, index + 2)?;
    join(vm, separator, indices.map_while(|index| array.get(index)))
}

pub(super) fn for_each(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (text, visit) = (args.string(vm, 0)?, args.function(vm, 1)?);
    let position = if args.optional(2).is_some() { whole(vm, args, 2)? } else { 1 };
    let offset = if position > 0 { position - 1 } else { position };
    for index in selection(vm, args, text.char_count(), offset, 3)? {
        vm.scoped(|vm| {
            vm.spend(4)?;
            let span = characters::span(vm, text, index, 1)?;
            let character = substring(vm, text, span)?;
            args.call(vm, visit, &[character, RawValue::count(index + 1)])
        })?;
    }
    Ok(RawValue::UNDEFINED)
}
