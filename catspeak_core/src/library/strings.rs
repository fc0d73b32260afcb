//! Text.

use super::builtin::{Builtin, function};
use crate::heap::Raw;

pub(super) const TABLE: &[Builtin] =
    &[function("string_length(text)", "The number of characters.", |vm, args| {
        Ok(Raw::count(args.string(vm, 0)?.char_count()))
    })];
