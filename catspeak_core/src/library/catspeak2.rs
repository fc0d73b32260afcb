//! The built-ins of Catspeak 2 that the machine has no instruction for.

use crate::heap::RawValue;
use crate::syntax::Style;
use crate::vm::{Builtin, function};

pub(crate) const PRINT: Builtin =
    function("print(values...)", "Prints the values joined as text.", |vm, args| {
        let line = vm.join_text(args.rest(0), b"", Style::GameMaker)?;
        vm.library.print(&line.text()).map(|()| line.into())
    });

pub(crate) const LENGTH: Builtin =
    function("len(value)", "Counts elements, characters or fields.", |vm, args| {
        let value = args.get(0);
        Ok(RawValue::count(if let Some(array) = value.as_array() {
            array.len()
        } else if let Some(string) = value.as_string() {
            vm.spend_on_bytes(string.len())?;
            string.char_count()
        } else if let Some(items) = vm.host_items(value)? {
            items.len()
        } else if value.as_struct().is_some() {
            vm.keys(value)?.len()
        } else {
            0
        }))
    });

pub(crate) const BOTH: Builtin =
    function("&&(left, right)", "Whether both are true.", |vm, args| {
        Ok(RawValue::bool(vm.is_true(args.get(0))? & vm.is_true(args.get(1))?))
    });

pub(crate) const EITHER: Builtin =
    function("||(left, right)", "Whether either is true.", |vm, args| {
        Ok(RawValue::bool(vm.is_true(args.get(0))? | vm.is_true(args.get(1))?))
    });
