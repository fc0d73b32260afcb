//! Numbers.

use super::builtin::{Builtin, function};
use crate::heap::Raw;

pub(super) const TABLE: &[Builtin] = &[
    function("floor(x)", "Rounds down.", |vm, args| Ok(Raw::number(args.number(vm, 0)?.floor()))),
    function("sqrt(x)", "The square root.", |vm, args| Ok(Raw::number(args.number(vm, 0)?.sqrt()))),
];
