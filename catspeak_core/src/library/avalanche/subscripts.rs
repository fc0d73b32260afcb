//! `$x[i]`, `$x(key)` and `$x{i}`.

use crate::heap::{Gc, RawValue, Str, Unpacked};
use crate::report::{Error, Result};
use crate::vm::avalanche::{is_reference, list_of, number_of, pairs_of, settle, shown, text_of};
use crate::vm::{Args, Arithmetic, Builtin, Vm, function};

pub(crate) const SUBSCRIPT: Builtin = function(
    "subscript(owner, key, brackets, tag)",
    "An element, a keyed value or a byte.",
    subscript,
);

pub(crate) const SET_PART: Builtin = function(
    "set_part(owner, key, value, [operator])",
    "Sets or updates a part of a struct or a host object.",
    |vm, args| {
        if !has_fields(args.get(0)) {
            return Err(Error::runtime("only a struct or an object can be changed in place")
                .with_help("a list is text; set the variable to a new list instead"));
        }
        let key = match settle(vm, args.get(1))? {
            key if key.as_whole().is_some() => key,
            key => text_of(vm, key)?.into(),
        };
        let value = match args.optional(3) {
            Some(_) => updated(vm, args, key)?,
            None => args.get(2),
        };
        vm.set_index(args.get(0), key, value).map(|()| RawValue::UNDEFINED)
    },
);

/// The new value for `+=` and its kin, which evaluate the owner and the key only once.
fn updated(vm: &mut Vm, args: &Args, key: RawValue) -> Result<RawValue> {
    let old = vm.get_index(args.get(0), key).map(|old| vm.pin(old))?;
    if old.is_undefined() {
        let (owner, key) = (vm.describe(args.get(0)), shown(text_of(vm, key)?.bytes()));
        return Err(Error::runtime(format!("{owner} has no key {key}")));
    }
    let (old, amount) = (number_of(vm, old)?, number_of(vm, args.get(2))?);
    let op = match args.string(vm, 3)?.bytes() {
        b"+" => Arithmetic::Add,
        b"-" => Arithmetic::Subtract,
        b"*" => Arithmetic::Multiply,
        _ => Arithmetic::Divide,
    };
    vm.arithmetic(op, RawValue::number(old), RawValue::number(amount))
        .and_then(|new| settle(vm, new))
}

fn has_fields(value: RawValue) -> bool {
    matches!(value.unpack(), Unpacked::Struct(_) | Unpacked::Host)
}

fn subscript(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (owner, key) = (args.get(0), args.get(1));
    let (brackets, tag) = (args.string(vm, 2)?, args.string(vm, 3)?);
    if !matches!(tag.bytes(), b"" | b"?") {
        let handler = vm.subscript_tag(tag.bytes()).ok_or_else(|| {
            Error::runtime(format!("there is no subscript tag {}", shown(tag.bytes())))
                .with_help("the tag `?` gives the empty string for what is missing")
        })?;
        let arguments = [settle(vm, owner)?, settle(vm, key)?, brackets.into()];
        return args.call(vm, handler, &arguments);
    }
    let (found, noun) = match brackets.bytes() {
        b"[]" => (element(vm, owner, key)?, "element"),
        b"{}" => (byte(vm, owner, key)?, "byte"),
        _ => (keyed(vm, owner, key)?, "key"),
    };
    match found {
        Some(value) => Ok(value),
        None if !tag.is_empty() => vm.new_name(b"").map(RawValue::from),
        None => {
            let owner = match is_reference(owner) {
                true => vm.describe(owner),
                false => shown(text_of(vm, owner)?.bytes()),
            };
            let key = shown(text_of(vm, key)?.bytes());
            Err(Error::runtime(format!("{owner} has no {noun} {key}"))
                .with_help("a `?` after the closing bracket gives the empty string instead"))
        }
    }
}

fn index_of(vm: &mut Vm, key: RawValue) -> Result<Option<usize>> {
    number_of(vm, key).map(|index| (index >= 0.0).then_some(index as usize))
}

fn element(vm: &mut Vm, owner: RawValue, key: RawValue) -> Result<Option<RawValue>> {
    let (index, list) = (index_of(vm, key)?, list_of(vm, owner)?);
    Ok(index.and_then(|index| list.get(index)))
}

fn byte(vm: &mut Vm, owner: RawValue, key: RawValue) -> Result<Option<RawValue>> {
    let (index, text) = (index_of(vm, key)?, text_of(vm, owner)?);
    let byte = index.and_then(|index| text.bytes().get(index).copied());
    byte.map(|byte| vm.new_string(&[byte]).map(RawValue::from)).transpose()
}

fn keyed(vm: &mut Vm, owner: RawValue, key: RawValue) -> Result<Option<RawValue>> {
    let key = text_of(vm, key)?;
    if has_fields(owner) {
        return field(vm, owner, key);
    }
    let pairs = pairs_of(vm, owner)?;
    for index in (0..pairs.len()).step_by(2) {
        vm.spend(1)?;
        let is_wanted = vm.scoped(|vm| {
            let candidate = vm.pin(pairs.get(index).unwrap_or(RawValue::UNDEFINED));
            text_of(vm, candidate).and_then(|text| vm.equals(text.into(), key.into()))
        })?;
        if is_wanted {
            return Ok(pairs.get(index + 1));
        }
    }
    Ok(None)
}

/// A pinned field. A function comes bound to its owner, as a command has no other way to name one.
pub(super) fn field(vm: &mut Vm, owner: RawValue, name: Gc<Str>) -> Result<Option<RawValue>> {
    vm.spend_on_bytes(name.len())?;
    if !has_fields(owner) {
        return Ok(None);
    }
    let value = if vm.has_field(owner, name)? {
        vm.get_field(owner, name)?
    } else if let Some(value) = vm.host_missing_field(owner, name)? {
        value
    } else {
        return Ok(vm.get_host_element(owner, name.into())?.filter(|value| !value.is_undefined()));
    };
    let value = vm.pin(value);
    let is_unbound =
        matches!(value.unpack(), Unpacked::Function) && value.get::<crate::vm::Bound>().is_none();
    if is_unbound { vm.bind(value, owner).map(Some) } else { Ok(Some(value)) }
}
