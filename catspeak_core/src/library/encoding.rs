//! Base64, and hashes of text.

use base64::Engine as _;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use md5::{Digest, Md5};
use sha1::Sha1;

use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Builtin, Vm, function};

/// It writes the padding, and reads text with or without.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);
/// A hash has a whole block to finish, however short its input is.
const HASH_COST: u64 = 24;
const BASE64_COST: u64 = 20;

pub(super) const TABLE: &[Builtin] = &[
    function("base64_encode(string)", "The string's bytes in Base64.", |vm, args| {
        args.string(vm, 0).and_then(|text| to_base64(vm, text.bytes()))
    }),
    function(
        "base64_decode(text)",
        "The string that Base64 text stands for. White space in the text is skipped.",
        |vm, args| from_base64(vm, args, 0).and_then(|it| vm.new_string(&it)).map(RawValue::from),
    ),
    function(
        "md5_string_utf8(string)",
        "The MD5 hash of its bytes, in hexadecimal.",
        |vm, args| args.string(vm, 0).and_then(|text| hex_digest::<Md5>(vm, text.bytes())),
    ),
    function("md5_string_unicode(string)", "The MD5 hash of its UTF-16 form.", |vm, args| {
        as_utf16(vm, args).and_then(|bytes| hex_digest::<Md5>(vm, &bytes))
    }),
    function(
        "sha1_string_utf8(string)",
        "The SHA-1 hash of its bytes, in hexadecimal.",
        |vm, args| args.string(vm, 0).and_then(|text| hex_digest::<Sha1>(vm, text.bytes())),
    ),
    function("sha1_string_unicode(string)", "The SHA-1 hash of its UTF-16 form.", |vm, args| {
        as_utf16(vm, args).and_then(|bytes| hex_digest::<Sha1>(vm, &bytes))
    }),
];

pub(super) fn to_base64(vm: &mut Vm, bytes: &[u8]) -> Result<RawValue> {
    vm.reserve_string(bytes.len().div_ceil(3).saturating_mul(4))?;
    vm.spend(BASE64_COST + bytes.len() as u64 / 8)?;
    vm.new_string(BASE64.encode(bytes).as_bytes()).map(RawValue::from)
}

pub(super) fn from_base64(vm: &mut Vm, args: &Args, index: usize) -> Result<Vec<u8>> {
    let text = args.string(vm, index)?;
    vm.reserve_string(text.len())?;
    vm.spend(BASE64_COST + text.len() as u64 / 4)?;
    let mut digits = text.bytes().to_vec();
    digits.retain(|byte| !byte.is_ascii_whitespace());
    BASE64.decode(digits).map_err(|_| args.wrong(vm, index, "text in Base64"))
}

pub(super) fn hex_digest<D: Digest>(vm: &mut Vm, bytes: &[u8]) -> Result<RawValue> {
    vm.spend(HASH_COST)?;
    vm.spend_on_items(2 * bytes.len())?;
    let digit = |half: u8| b"0123456789abcdef"[usize::from(half)];
    let hash = D::digest(bytes);
    let text = Vec::from_iter(hash.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
    vm.new_string(&text).map(RawValue::from)
}

fn as_utf16(vm: &mut Vm, args: &Args) -> Result<Vec<u8>> {
    let text = args.string(vm, 0)?;
    vm.reserve_string(text.len().saturating_mul(2))?;
    vm.spend_on_items(2 * text.len())?;
    Ok(text.text().encode_utf16().flat_map(u16::to_le_bytes).collect())
}
