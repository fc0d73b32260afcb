//! Coroutines.

use crate::heap::{Gc, RawValue};
use crate::report::Result;
use crate::vm::{Args, Builtin, FastPath, Fiber, Vm, function};

pub(super) const TABLE: &[Builtin] = &[
    function(
        "coroutine_create(function)",
        "A coroutine that will run the function, with the caller's `self`.",
        |vm, args| vm.new_coroutine(args.function(vm, 0)?, args.this, args.other).map(RawValue::from),
    ),
    function(
        "coroutine_resume(coroutine, values...)",
        "Runs it until it yields or returns, and gives that value. The first time, the values are its function's arguments; afterwards the first is the result of its `coroutine_yield`.",
        |vm, args| vm.resume_from_script(coroutine(vm, args)?, args.rest(1)),
    ).by(FastPath::Resume),
    function(
        "coroutine_yield([value])",
        "Pauses the running coroutine, and hands the value to whoever resumed it. It works at any depth of script calls, but not inside a callback such as `array_map`'s.",
        |vm, args| Ok(vm.suspend(args.get(0), false)),
    ).by(FastPath::Yield),
    function("coroutine_done(coroutine)", "Whether it has returned or failed.", |vm, args| {
        Ok(RawValue::bool(coroutine(vm, args)?.is_done()))
    })
    .quick(|_, values| Some(RawValue::bool(values.first()?.get::<Fiber>()?.is_done()))),
];

fn coroutine(vm: &Vm, args: &Args) -> Result<Gc<Fiber>> {
    args.get(0).get().ok_or_else(|| args.wrong(vm, 0, "a coroutine"))
}
