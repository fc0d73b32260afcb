//! Vectors on their way to and from Rust.

use glam::{Quat, Vec2, Vec3};

use super::class::describe_vectors;
use crate::bind::convert::{FromValue, from_value, into_value};
use crate::heap::{Operand, RawValue, Vector};
use crate::report::{Error, Result};
use crate::vm::Vm;

into_value!(impl[] Vector, |vector, vm| {
    describe_vectors(vm);
    vm.new_vector(vector)
});
from_value!(impl[] Vector, |raw, vm| {
    vm.find_vector(raw)?.ok_or_else(|| vm.expected("a `Vec2`, a `Vec3` or a `Quat`", raw))
});

into_value!(impl[] Operand, |operand, vm| vm.operand_value(operand));
from_value!(impl[] Operand, |raw, vm| match vm.find_vector(raw)? {
    Some(vector) => Ok(vector.0),
    None if raw.is_number() => f32::from_raw(raw, vm).map(Operand::from),
    None => Err(vm.expected("a number, a `Vec2`, a `Vec3` or a `Quat`", raw)),
});

macro_rules! glam_types {
    ($($type:ident $as_type:ident),*) => {$(
        into_value!(impl[] $type => stringify!($type), |value, vm| Vector::from(value).into_raw(vm));
        from_value!(impl[] $type => stringify!($type), |raw, vm| {
            let vector = convert_to_vector(vm, raw, $type::default().into())?;
            Ok(vector.$as_type().unwrap_or_default())
        });
    )*};
}

glam_types!(Vec2 as_vec2, Vec3 as_vec3, Quat as_quat);

/// A vector of the kind of `default`, from a rooted value.
pub(crate) fn convert_to_vector(vm: &mut Vm, value: RawValue, default: Vector) -> Result<Vector> {
    let is_wanted = |vector: &Vector| vector.0.kind == default.0.kind;
    if let Some(vector) = vm.find_vector(value)?.filter(is_wanted) {
        return Ok(vector);
    }
    let Some(convert) = vm.registry.vector_converter.clone() else {
        return vector_from_parts(vm, value, default);
    };
    let given = vm.handle(value);
    let made = vm.nested(|vm| vm.call_host(|vm| convert(vm.context(), &given, default)))?;
    Some(made).filter(is_wanted).ok_or_else(|| not_a(vm, default, value))
}

fn vector_from_parts(vm: &mut Vm, value: RawValue, default: Vector) -> Result<Vector> {
    let (name, count) = (default.0.kind.name(), default.axes().len());
    let mut axes = default.0.axes;
    if let Some(items) = value.as_array() {
        if items.len() != count {
            let found = items.len();
            let problem = format!("a `{name}` has {count} fields, but the array has {found}");
            return Err(Error::conversion(problem));
        }
        for index in 0..count {
            axes[index] = f32::from_raw(items.get(index).unwrap_or(RawValue::UNDEFINED), vm)?;
        }
    } else {
        let fields = vm.expect_fields(value).map_err(|_| not_a(vm, default, value))?;
        let keys = vm.keys(fields)?;
        if keys.is_empty() && fields.as_struct().is_none() {
            return Err(not_a(vm, default, value));
        }
        for key in keys.iter().filter_map(RawValue::as_string) {
            let is_it = |axis: &&str| axis.as_bytes() == key.bytes();
            let index = Vector::AXIS_NAMES[..count].iter().position(is_it).ok_or_else(|| {
                let key = Vm::excerpt(&key.text());
                Error::conversion(format!("a `{name}` has no field `{key}`"))
            })?;
            let axis = vm.get_field(fields, key)?;
            axes[index] = f32::from_raw(vm.pin(axis), vm)?;
        }
    }
    Ok(Vector(Operand { axes, ..default.0 }))
}

#[cold]
fn not_a(vm: &Vm, wanted: Vector, value: RawValue) -> Error {
    vm.expected(format_args!("a `{}`", wanted.0.kind.name()), value)
}
