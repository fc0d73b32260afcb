//! Printing, conversion, the types of values, and functions as values.

mod clone;
mod format;

use super::builtin::predicate;
use crate::heap::{Gc, HostObject, RawValue, ShapeOrigin, Str, Unpacked};
use crate::library::arrays::ArraySpan;
use crate::report::{Error, Result};
use crate::syntax::Style;
use crate::vm::{Args, Bound, Builtin, Closure, NOONE, Vm, constant, function, lazy};

pub(super) const TABLE: &[Builtin] = &[
    function(
        "print(values...)",
        "Shows the values exactly, on one line with spaces between.",
        |vm, args| {
            let line = vm.join_text(args.rest(0), b" ", Style::Exact)?;
            print(vm, line)
        },
    ),
    function(
        "show_debug_message(value, values...)",
        "Shows what `string` makes of the same arguments.",
        |vm, args| {
            let line = format::text(vm, args.get(0), args.rest(1))?;
            print(vm, line)
        },
    ),
    function(
        "show_debug_message_ext(format, values)",
        "As `show_debug_message`, with the values in an array.",
        |vm, args| {
            let line = format::text_from_array(vm, args)?;
            print(vm, line)
        },
    ),
    function(
        "show_error(message, [abort])",
        "Raises an error with that message, which `catch` can catch. `abort` is ignored.",
        |vm, args| Err(Error::runtime(vm.to_text(args.get(0), Style::GameMaker)?.text())),
    ),
    function(
        "string(value, values...)",
        "The value as text, in GameMaker's format. With more arguments, `{0}`, `{1}` and so on in \
         the first stand for the others, and `{{` and `}}` for braces. A struct with a function \
         `toString` is shown as what that gives.",
        |vm, args| format::text(vm, args.get(0), args.rest(1)).map(RawValue::from),
    ),
    function(
        "string_ext(format, values)",
        "As `string`, with the values in an array.",
        |vm, args| format::text_from_array(vm, args).map(RawValue::from),
    ),
    function("bool(value)", "Whether `if` takes the value as true.", |vm, args| {
        vm.is_true(args.get(0)).map(RawValue::bool)
    }),
    function(
        "real(value)",
        "A bool or a string as a number. The string must hold just one, in decimal or as `0x…`, with any \
         white space around it.",
        |vm, args| args.number(vm, 0).map(RawValue::number),
    ),
    function(
        "int64(value)",
        "As `real`, without the fraction and held within the range of 64 bits. NaN gives 0.",
        |vm, args| Ok(RawValue::number(args.number(vm, 0)? as i64 as f64)),
    ),
    function(
        "typeof(value)",
        "One of `undefined`, `bool`, `number`, `string`, `array`, `struct` (a host object too), \
         `method`, `coroutine` and `ref` (a `ds_*` object or a buffer), as a string.",
        |vm, args| vm.new_name(type_name(args.get(0)).as_bytes()).map(RawValue::from),
    ),
    predicate!("is_undefined(value)", "Whether it is `undefined`.", |value| value.is_undefined()),
    predicate!("is_bool(value)", "Whether it is `true` or `false`.", |value| is(value, "bool")),
    predicate!("is_real(value)", "Whether it is a number.", |value| is(value, "number")),
    predicate!("is_numeric(value)", "Whether it is a number or a bool.", |value| {
        value.is_number() || value.as_bool().is_some()
    }),
    predicate!("is_nan(value)", "Whether it is the number NaN.", |value| {
        value.as_number().is_some_and(f64::is_nan)
    }),
    predicate!(
        "is_infinity(value)",
        "Whether it is an infinite number, of either sign.",
        |value| { value.as_number().is_some_and(f64::is_infinite) }
    ),
    predicate!("is_string(value)", "Whether it is a string.", |value| is(value, "string")),
    predicate!("is_array(value)", "Whether it is an array.", |value| is(value, "array")),
    predicate!("is_struct(value)", "Whether it is a struct or a host object.", |value| {
        is(value, "struct")
    }),
    predicate!("is_method(value)", "Whether it is a function of any kind.", |value| {
        is(value, "method")
    })
    .also(&["is_callable"]),
    predicate!("is_handle(value)", "Whether it is a `ds_*` object or a buffer.", |value| is(
        value, "ref"
    )),
    function("is_int32(value)", "Always false: no value has this GameMaker type.", |_, _| {
        Ok(RawValue::FALSE)
    })
    .also(&["is_int64", "is_ptr"]),
    function(
        "instanceof(value)",
        "The name of a struct's constructor or of a host object's type. It is `\"struct\"` for a \
         struct with no named constructor, and `undefined` for any other value.",
        instance_of,
    ),
    function(
        "is_instanceof(value, constructor)",
        "Whether `new` made the value from that function, or it is of that host type.",
        is_instance_of,
    ),
    function(
        "method(self, function)",
        "The function with its `self` fixed. With `undefined`, it takes its caller's `self` again.",
        |vm, args| match args.get(0).unpack() {
            Unpacked::Struct(_) | Unpacked::Host | Unpacked::Undefined => {
                vm.bind(args.function(vm, 1)?, args.get(0))
            }
            _ => Err(args.wrong(vm, 0, "a struct or undefined")),
        },
    ),
    function(
        "method_get_self(method)",
        "The `self` that `method` fixed, or else `undefined`.",
        |_, args| Ok(args.get(0).get::<Bound>().map_or(RawValue::UNDEFINED, |bound| bound.this)),
    ),
    function(
        "method_get_index(method)",
        "The function without any fixed `self`, or `undefined` for what is not a function.",
        |_, args| match args.get(0).unpack() {
            Unpacked::Function => Ok(unbound(args.get(0))),
            _ => Ok(RawValue::UNDEFINED),
        },
    ),
    function(
        "method_call(method, [arguments], [offset], [length])",
        "Calls a function with the elements of an array as its arguments.",
        |vm, args| call_with_array(vm, args, args.function(vm, 0)?),
    ),
    function(
        "script_execute(function, arguments...)",
        "Calls a function with the caller's `self`, even one that `method` has bound.",
        |vm, args| args.call(vm, unbound(args.function(vm, 0)?), args.rest(1)),
    ),
    function(
        "script_execute_ext(function, [arguments], [offset], [length])",
        "As `script_execute`, with the arguments in an array.",
        |vm, args| call_with_array(vm, args, unbound(args.function(vm, 0)?)),
    ),
    function(
        "variable_clone(value, [depth])",
        "A copy of an array or a struct and of those inside it, to any depth or to the one given: \
         0 copies only the outermost. Cycles, sharing and constructors carry over, and a method \
         bound to a copied struct is bound to the copy. A host object is copied if its type \
         allows; a `ds_*` object is not.",
        clone::variable_clone,
    )
    .costing(8),
    constant("noone", "-4, which stands for no object. `with` skips it.", NOONE),
    lazy("global", "One struct that all the scripts of an engine share.", |vm| {
        let shape = vm.heap.new_root_shape(ShapeOrigin::Literal);
        vm.heap.new_struct(shape, 0).into()
    }),
];

#[inline(always)]
fn type_name(value: RawValue) -> &'static str {
    match value.unpack() {
        Unpacked::Undefined => "undefined",
        Unpacked::Bool(_) => "bool",
        Unpacked::Number(_) => "number",
        Unpacked::String(_) => "string",
        Unpacked::Array(_) => "array",
        Unpacked::Host if value.get::<HostObject>().is_some_and(|it| it.is_collection()) => "ref",
        Unpacked::Struct(_) | Unpacked::Host => "struct",
        Unpacked::Function => "method",
        Unpacked::Coroutine => "coroutine",
    }
}

#[inline(always)]
fn is(value: RawValue, wanted: &str) -> bool {
    type_name(value) == wanted
}

fn unbound(function: RawValue) -> RawValue {
    function.get::<Bound>().map_or(function, |bound| bound.function)
}

/// The prototype of the function that `new` made a struct from.
fn maker(value: RawValue) -> Option<RawValue> {
    match value.as_struct()?.shape().origin {
        ShapeOrigin::Constructor(prototype) => Some(prototype),
        _ => None,
    }
}

fn instance_of(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let value = args.get(0);
    let name = match vm.host_type_name(value) {
        Some(name) => name.to_owned(),
        None if value.as_struct().is_none() => return Ok(RawValue::UNDEFINED),
        None => vm.constructor_name(value).unwrap_or_else(|| "struct".to_owned()),
    };
    vm.new_name(name.as_bytes()).map(RawValue::from)
}

fn is_instance_of(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (value, constructor) = (args.get(0), args.get(1));
    Ok(RawValue::bool(match constructor.unpack() {
        Unpacked::Host => vm.is_host_instance(value, constructor),
        Unpacked::Function => unbound(constructor)
            .get::<Closure>()
            .is_some_and(|closure| maker(value) == Some(closure.prototype.into())),
        _ => return Err(args.wrong(vm, 1, "a function or a host type")),
    }))
}

fn call_with_array(vm: &mut Vm, args: &Args, function: RawValue) -> Result<RawValue> {
    if args.optional(1).is_none() {
        return args.call(vm, function, &[]);
    }
    let span = args
        .readable_array(vm, 1)
        .and_then(|array| ArraySpan::from_arguments(vm, args, array, 2))?;
    let arguments = span.to_array(vm)?.items(&vm.heap).to_vec();
    args.call(vm, function, &arguments)
}

fn print(vm: &mut Vm, line: Gc<Str>) -> Result<RawValue> {
    vm.spend(line.len() as u64 / 3)?;
    vm.library.print(&line.text()).map(|()| RawValue::UNDEFINED)
}
