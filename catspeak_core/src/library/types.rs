//! Printing, conversion and the types of values.

use super::builtin::{Builtin, function};
use crate::heap::Raw;
use crate::vm::Style;

pub(super) const TABLE: &[Builtin] = &[
    function(
        "print(values...)",
        "Shows the values exactly, on one line with spaces between.",
        |vm, args| {
            let line = vm.join_text(args.rest(0), b" ", Style::Exact)?;
            vm.library.print(&line.text()).map(|()| Raw::UNDEFINED)
        },
    ),
    function("string(value)", "The value as text, in GameMaker's format.", |vm, args| {
        vm.to_text(args.get(0), Style::GameMaker).map(Raw::from)
    }),
];
