//! The fields of structs and host objects, by name.

use crate::heap::{Gc, RawValue, ShapeOrigin, Str, Unpacked};
use crate::report::Result;
use crate::vm::{Args, Builtin, Vm, function, plain_struct};

pub(super) const TABLE: &[Builtin] = &[
    function(
        "struct_exists(struct, name)",
        "Whether it has the field, even one that holds `undefined`.",
        |vm, args| {
            let (object, name) = object_and_name(vm, args)?;
            vm.has_field(object, name).map(RawValue::bool)
        },
    )
    .quick(|vm, values| Some(RawValue::bool(get_quickly(vm, values)?.is_some())))
    .also(&["variable_struct_exists"]),
    function("struct_get(struct, name)", "The field's value, or `undefined`.", |vm, args| {
        let (object, name) = object_and_name(vm, args)?;
        Ok(field(vm, object, name)?.unwrap_or(RawValue::UNDEFINED))
    })
    .quick(|vm, values| Some(get_quickly(vm, values)?.unwrap_or(RawValue::UNDEFINED)))
    .also(&["variable_struct_get"]),
    function("struct_set(struct, name, value)", "Sets the field, or adds it.", |vm, args| {
        let (object, name) = object_and_name(vm, args)?;
        vm.set_field(object, name, args.get(2)).map(|()| RawValue::UNDEFINED)
    })
    .quick(replace_quickly)
    .also(&["variable_struct_set"]),
    function(
        "struct_remove(struct, name)",
        "Removes the field, if it is there. One that the host defined cannot be removed.",
        remove,
    )
    .also(&["variable_struct_remove"]),
    function(
        "struct_get_names(struct)",
        "A new array of the fields' names, in the order that they were added.",
        |vm, args| object(vm, args).and_then(|object| vm.keys(object)).map(RawValue::from),
    )
    .also(&["variable_struct_get_names"]),
    function(
        "struct_names_count(struct)",
        "The number of fields, or -1 for what is not a struct.",
        count,
    )
    .also(&["variable_struct_names_count"]),
    function(
        "struct_foreach(struct, function)",
        "Calls `function(name, value)` for each field. Fields that it adds or removes are skipped.",
        for_each,
    ),
];

fn object(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    vm.expect_fields(args.get(0)).map_err(|error| args.blame(0, error))
}

fn object_and_name(vm: &mut Vm, args: &Args) -> Result<(RawValue, Gc<Str>)> {
    let (object, key) = (object(vm, args)?, args.get(1));
    // Only a dictionary finds a number without its text.
    if key.is_number() && !object.as_struct().is_some_and(|it| it.shape().is_dictionary) {
        vm.spend(3)?;
    }
    Ok((object, vm.to_key(key)?))
}

/// Unlike `.`, this does not mind a name that a host type lacks.
fn field(vm: &mut Vm, object: RawValue, name: Gc<Str>) -> Result<Option<RawValue>> {
    match vm.find_own_field(object, name) {
        None if vm.has_host_field(object, name)? => vm.get_host_field(object, name).map(Some),
        own => Ok(own),
    }
}

/// A plain struct's field, if it has one, by a key that needs no converting.
#[inline(always)]
fn get_quickly(vm: &Vm, values: &[RawValue]) -> Option<Option<RawValue>> {
    let &[object, key] = values.first_chunk()?;
    let fields = plain_struct(object)?;
    match key.as_string() {
        Some(name) => Vm::is_free_to_read(name).then(|| fields.get(&vm.heap, name)),
        None => fields.get_numbered(&vm.heap, key),
    }
}

fn replace_quickly(vm: &mut Vm, values: &[RawValue]) -> Option<RawValue> {
    let &[object, key, value] = values.first_chunk()?;
    let fields = plain_struct(object)?;
    let was_there = match key.as_string() {
        Some(name) => Vm::is_free_to_read(name) && fields.replace(&mut vm.heap, name, value),
        None => fields.replace_numbered(&mut vm.heap, key, value),
    };
    was_there.then_some(RawValue::UNDEFINED)
}

fn remove(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (object, name) = object_and_name(vm, args)?;
    // The first removal gives the struct a small table of its own.
    vm.safepoint(0)?;
    if !vm.remove_field(object, name) && vm.has_host_field(object, name)? {
        return Err(args.wrong(vm, 1, "a field that a script added"));
    }
    Ok(RawValue::UNDEFINED)
}

fn count(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    Ok(match args.get(0).unpack() {
        Unpacked::Struct(fields) if !matches!(fields.shape().origin, ShapeOrigin::Globals(_)) => {
            RawValue::count(fields.len())
        }
        Unpacked::Struct(_) | Unpacked::Host => RawValue::count(vm.keys(args.get(0))?.len()),
        _ => RawValue::number(-1.0),
    })
}

fn for_each(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (object, visit) = (object(vm, args)?, args.function(vm, 1)?);
    for name in vm.keys(object)?.iter().filter_map(RawValue::as_string) {
        vm.spend(3)?;
        vm.spend_on_bytes(name.len())?;
        vm.scoped(|vm| match field(vm, object, name)? {
            Some(value) => args.call(vm, visit, &[name.into(), value]).map(drop),
            None => Ok(()),
        })?;
    }
    Ok(RawValue::UNDEFINED)
}
