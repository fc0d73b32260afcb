//! Conversions and comparisons.

use crate::heap::RawValue;
use crate::vm::avalanche::{equals, is_reference, is_true, joined, list_of, number_of, settle};
use crate::vm::{Builtin, function};

pub(crate) const JOIN: Builtin =
    function("join(values...)", "The values' texts, end to end.", |vm, args| {
        joined(vm, args.rest(0), b"").map(RawValue::from)
    });

pub(crate) const SETTLE: Builtin =
    function("settle(value)", "The value as others may see it.", |vm, args| {
        settle(vm, args.get(0))
    });

pub(crate) const NUMBER: Builtin =
    function("number(value)", "The number that the value spells.", |vm, args| {
        number_of(vm, args.get(0)).map(RawValue::number)
    });

pub(crate) const TRUTH: Builtin =
    function("truth(value)", "Whether the value is true.", |vm, args| {
        is_true(vm, args.get(0)).map(RawValue::bool)
    });

pub(crate) const EQUALS: Builtin =
    function("equals(left, right)", "Compares as numbers or as text.", |vm, args| {
        equals(vm, args.get(0), args.get(1)).map(RawValue::bool)
    });

pub(crate) const ITEMS: Builtin =
    function("items(list)", "What `each` steps through.", |vm, args| {
        let list = args.get(0);
        if is_reference(list) { Ok(list) } else { list_of(vm, list).map(RawValue::from) }
    });
