//! Text. A *position* is what scripts use, and counts characters from 1; an *index* counts them
//! from 0; an *offset* into a string counts bytes.

mod edit;
mod pieces;
mod search;

use std::ops::Range;

use pieces::End;

use crate::heap::{Gc, RawValue, Str};
use crate::report::Result;
use crate::vm::characters;
use crate::vm::{Args, Builtin, Vm, function, to_int32};

pub(super) const TABLE: &[Builtin] = &[
    function("string_length(text)", "The number of characters.", |vm, args| {
        Ok(RawValue::count(args.string(vm, 0)?.char_count()))
    }),
    function("chr(code)", "The character with a Unicode code point.", |vm, args| {
        let code = args.number(vm, 0)?;
        let character = char::from_u32(code as u32).filter(|_| code >= 0.0);
        let character = character.ok_or_else(|| args.wrong(vm, 0, "a Unicode code point"))?;
        vm.new_string(character.encode_utf8(&mut [0; char::MAX_LEN_UTF8]).as_bytes()).map(RawValue::from)
    }),
    function(
        "ord(text)",
        "The code point of the first character, or 0 for empty text.",
        |vm, args| {
            Ok(RawValue::number(characters::code(args.string(vm, 0)?.bytes()).map_or(0.0, f64::from)))
        },
    ).quick(|_, values| { let &first = values.first()?.as_string()?.bytes().first()?;
first.is_ascii().then(|| RawValue::not_nan(first.into())) }),
    function(
        "string_char_at(text, position)",
        "One character, or `\"\"` past the end. A position below 1 counts as 1.",
        |vm, args| {
            let (text, index) = (args.string(vm, 0)?, index(vm, args, 1)?);
            let span = characters::span(vm, text, index, 1)?;
            substring(vm, text, span)
        },
    ).quick(|vm, values| vm.library.letters.get(usize::from(ascii_at(values)?))?.map(RawValue::from)),
    function(
        "string_ord_at(text, position)",
        "One character's code point, or -1 past the end. A position below 1 counts as 1.",
        |vm, args| {
            let (text, index) = (args.string(vm, 0)?, index(vm, args, 1)?);
            let rest = &text.bytes()[characters::offset(vm, text, index)?..];
            Ok(RawValue::number(characters::code(rest).map_or(-1.0, f64::from)))
        },
    ).quick(|_, values| Some(RawValue::not_nan(ascii_at(values)?.into()))),
    function(
        "string_copy(text, position, count)",
        "Up to `count` characters, starting at the position. A position below 1 counts as 1.",
        |vm, args| {
            let (text, first, count) =
                (args.string(vm, 0)?, index(vm, args, 1)?, amount(vm, args, 2)?);
            let span = characters::span(vm, text, first, count)?;
            substring(vm, text, span)
        },
    ),
    function(
        "string_delete(text, position, count)",
        "The text without `count` characters, starting at the position. A negative position counts from the end, and a negative count goes backwards. Nothing is removed if no character is at the position.",
        edit::delete,
    ),
    function(
        "string_insert(part, text, position)",
        "The text with the part put before the character at the position, or at the nearer end if there is none.",
        |vm, args| {
            let (part, text, index) =
                (args.string(vm, 0)?, args.string(vm, 1)?, index(vm, args, 2)?);
            let offset = characters::offset(vm, text, index)?;
            edit::splice(vm, text, offset..offset, part.bytes())
        },
    ),
    function("string_repeat(text, count)", "The text, that many times over.", edit::repeat),
    function(
        "string_pos(part, text)",
        "The position at which the part first occurs, or 0.",
        |vm, args| {
            let (part, text) = (args.string(vm, 0)?, args.string(vm, 1)?);
            search::first_position(vm, part, text, 0)
        },
    ),
    function(
        "string_pos_ext(part, text, start)",
        "The first position, from `start` on, at which the part occurs, or 0.",
        |vm, args| {
            let (part, text, start) =
                (args.string(vm, 0)?, args.string(vm, 1)?, index(vm, args, 2)?);
            search::first_position(vm, part, text, start)
        },
    ),
    function(
        "string_last_pos(part, text)",
        "The position at which the part last occurs, or 0.",
        |vm, args| {
            let (part, text) = (args.string(vm, 0)?, args.string(vm, 1)?);
            search::last_position(vm, part, text, usize::MAX)
        },
    ),
    function(
        "string_last_pos_ext(part, text, start)",
        "The last position, up to and including `start`, at which the part occurs, or 0.",
        |vm, args| {
            let (part, text, count) =
                (args.string(vm, 0)?, args.string(vm, 1)?, amount(vm, args, 2)?);
            search::last_position(vm, part, text, count)
        },
    ),
    function(
        "string_count(part, text)",
        "How many times the part occurs. Occurrences may overlap: `\"aa\"` is in `\"aaa\"` twice.",
        search::count,
    ),
    function(
        "string_starts_with(text, part)",
        "Whether the text begins with the part.",
        |vm, args| search::has_affix(vm, args, <[u8]>::starts_with),
    ),
    function("string_ends_with(text, part)", "Whether the text ends with the part.", |vm, args| {
        search::has_affix(vm, args, <[u8]>::ends_with)
    }),
    function(
        "string_replace(text, old, new)",
        "The text with the first `old` changed to `new`.",
        |vm, args| search::replace(vm, args, 1),
    ),
    function(
        "string_replace_all(text, old, new)",
        "The text with each `old` changed to `new`.",
        |vm, args| search::replace(vm, args, usize::MAX),
    ),
    function(
        "string_lower(text)",
        "The text with A to Z in lower case. Other letters stay.",
        |vm, args| edit::map_bytes(vm, args, u8::to_ascii_lowercase),
    ),
    function(
        "string_upper(text)",
        "The text with a to z in upper case. Other letters stay.",
        |vm, args| edit::map_bytes(vm, args, u8::to_ascii_uppercase),
    ),
    function("string_digits(text)", "Only the digits 0 to 9 of the text.", |vm, args| {
        edit::keep_bytes(vm, args, u8::is_ascii_digit)
    }),
    function(
        "string_letters(text)",
        "Only the letters A to Z of the text, in either case.",
        |vm, args| edit::keep_bytes(vm, args, u8::is_ascii_alphabetic),
    ),
    function(
        "string_lettersdigits(text)",
        "Only the letters A to Z, in either case, and the digits.",
        |vm, args| edit::keep_bytes(vm, args, u8::is_ascii_alphanumeric),
    ),
    function(
        "string_hash_to_newline(text)",
        "The text with a line feed for each `#`. A `#` after a backslash stays, and the backslash goes.",
        edit::hash_to_newline,
    ),
    function(
        "string_format(number, width, decimals)",
        "The number rounded to so many decimal places, with spaces in front until what stands before the point is `width` long.",
        edit::format,
    ),
    function(
        "string_trim(text, [parts])",
        "The text without white space at either end. Given an array of strings, it removes those instead, as often as they occur there.",
        |vm, args| pieces::trim(vm, args, &[End::Front, End::Back]),
    ),
    function(
        "string_trim_start(text, [parts])",
        "Like `string_trim`, at the start alone.",
        |vm, args| pieces::trim(vm, args, &[End::Front]),
    ),
    function(
        "string_trim_end(text, [parts])",
        "Like `string_trim`, at the end alone.",
        |vm, args| pieces::trim(vm, args, &[End::Back]),
    ),
    function(
        "string_split(text, delimiter, [remove_empty], [max_splits])",
        "An array of the pieces between the delimiters. After `max_splits` cuts, the rest is one piece.",
        |vm, args| {
            let (text, delimiter) = (args.string(vm, 0)?, args.string(vm, 1)?);
            let cutting = pieces::Cutting::read(vm, args)?;
            pieces::split(vm, text, &[delimiter], cutting)
        },
    ).costing(15),
    function(
        "string_split_ext(text, delimiters, [remove_empty], [max_splits])",
        "Like `string_split`, with an array of delimiters. Where two start at one place, the earlier in the array cuts.",
        |vm, args| {
            // The options come first: a host object's truth may run code that changes the array.
            let (text, cutting) = (args.string(vm, 0)?, pieces::Cutting::read(vm, args)?);
            let delimiters = strings_in(vm, args, 1)?;
            pieces::split(vm, text, &delimiters, cutting)
        },
    ).costing(15),
    function(
        "string_join(delimiter, values...)",
        "The values as `string` shows them, with the delimiter between.",
        |vm, args| {
            let delimiter = args.string(vm, 0)?;
            pieces::join(vm, delimiter.bytes(), args.rest(1).iter().copied())
        },
    ),
    function(
        "string_join_ext(delimiter, array, [offset], [length])",
        "Like `string_join`, for the elements of an array.",
        |vm, args| {
            let delimiter = args.string(vm, 0)?;
            pieces::join_array(vm, args, delimiter.bytes(), 1)
        },
    ),
    function(
        "string_concat(values...)",
        "The values as `string` shows them, with nothing between.",
        |vm, args| pieces::join(vm, b"", args.rest(0).iter().copied()),
    ),
    function(
        "string_concat_ext(array, [offset], [length])",
        "Like `string_concat`, for the elements of an array.",
        |vm, args| pieces::join_array(vm, args, b"", 0),
    ),
    function(
        "string_foreach(text, function, [position], [length])",
        "Calls `function(character, position)` for each character. A negative position counts from the end, and a negative length goes backwards.",
        pieces::for_each,
    ),
    function("string_byte_length(text)", "The number of bytes.", |vm, args| {
        Ok(RawValue::count(args.string(vm, 0)?.len()))
    }).quick(|_, values| Some(RawValue::count(values.first()?.as_string()?.len()))),
    function(
        "string_byte_at(text, position)",
        "One byte, counting bytes from 1. Outside the text it is the nearest byte, and 0 for empty text.",
        |vm, args| {
            let (text, offset) = (args.string(vm, 0)?, index(vm, args, 1)?);
            let byte = text.bytes().get(offset).or(text.bytes().last());
            Ok(RawValue::count(byte.map_or(0, |&byte| byte.into())))
        },
    ).quick(|_, values| Some(RawValue::not_nan(byte_at(values)?.1.into()))),
    function(
        "string_set_byte_at(text, position, byte)",
        "The text with one byte changed, counting bytes from 1. A position outside the text is an error.",
        edit::set_byte,
    ),
    function(
        "ansi_char(byte)",
        "A string of one byte, which need not be valid UTF-8.",
        |vm, args| {
            let byte = to_int32(args.number(vm, 0)?) as u8;
            vm.new_string(&[byte]).map(RawValue::from)
        },
    ),
];

/// A number without its fraction. NaN is 0, and the infinities are the largest there are.
fn whole(vm: &mut Vm, args: &Args, argument: usize) -> Result<i64> {
    Ok(args.number(vm, argument)? as i64)
}

/// Like [`whole`], but never below 0.
fn amount(vm: &mut Vm, args: &Args, argument: usize) -> Result<usize> {
    Ok(args.number(vm, argument)? as usize)
}

/// The index that a position stands for. Any position below 1 is the first.
fn index(vm: &mut Vm, args: &Args, argument: usize) -> Result<usize> {
    Ok(amount(vm, args, argument)?.saturating_sub(1))
}

/// The text that is the first argument, and its byte at the position that is the second.
#[inline(always)]
fn byte_at(values: &[RawValue]) -> Option<(Gc<Str>, u8)> {
    let &[text, position] = values.first_chunk()?;
    let text = text.as_string()?;
    Some((text, *text.bytes().get(position.as_index()?.wrapping_sub(1))?))
}

/// As [`byte_at`], if the text's bytes are its characters.
#[inline(always)]
fn ascii_at(values: &[RawValue]) -> Option<u8> {
    byte_at(values).and_then(|(text, byte)| text.is_ascii().then_some(byte))
}

/// The elements of an array of strings. They stay alive only while nothing changes the array.
fn strings_in(vm: &mut Vm, args: &Args, argument: usize) -> Result<Vec<Gc<Str>>> {
    let array = args.array(vm, argument)?;
    vm.reserve_elements(array.len())?;
    let string = |item| match vm.expect_string(item) {
        Err(error) if error.kind() == crate::ErrorKind::Conversion => {
            Err(args.blame(argument, vm.expected("only strings in the array", item)))
        }
        found => found,
    };
    (0..array.len()).map_while(|index| array.get(index)).map(string).collect()
}

/// A part of a rooted string.
fn substring(vm: &mut Vm, text: Gc<Str>, span: Range<usize>) -> Result<RawValue> {
    match text.bytes()[span] {
        ref all if all.len() == text.len() => Ok(text.into()),
        [letter @ 0..128] => letter_string(vm, letter),
        ref part => vm.new_string(part).map(RawValue::from),
    }
}

/// Scripts walk along text a character at a time, and need not allocate for each.
#[inline]
fn letter_string(vm: &mut Vm, letter: u8) -> Result<RawValue> {
    if let Some(known) = vm.library.letters[usize::from(letter)] {
        return Ok(vm.pin(known.into()));
    }
    let string = vm.new_string(&[letter])?;
    vm.library.letters[usize::from(letter)] = Some(string);
    Ok(string.into())
}
