//! Reading and writing a field where it is, with no allocation.
//!
//! Each function declines whatever is unusual. `Patch` and `DetachedValue` know the full rules, and the
//! errors, and what is accepted here must come out as it would there.

use std::any::Any;

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::{PartialReflect, TypeInfo};
use catspeak_core::{ValueRef, Vector};

/// A type of field. `FieldKind` is any of them. Floats and vectors are types of their own too, so
/// that the code for them is short.
#[expect(unused_variables, reason = "the names document the methods")]
pub(crate) trait InPlace: Send + 'static {
    fn read<'a>(&self, field: &'a dyn PartialReflect, world: &'a World) -> Option<ValueRef<'a>>;

    fn write(&self, field: &mut dyn PartialReflect, value: ValueRef) -> Option<()> {
        None
    }

    fn update(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(f64) -> f64,
    ) -> Option<()> {
        None
    }

    fn get_vector(&self, field: &dyn PartialReflect) -> Option<Vector> {
        None
    }

    fn update_vector(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> Option<()> {
        None
    }

    fn is_present(&self, field: &dyn PartialReflect) -> bool {
        true
    }

    fn equals(&self, field: &dyn PartialReflect, other: ValueRef) -> Option<bool> {
        None
    }
}

/// `Reflect::as_any` would be one more call.
#[inline(always)]
pub(super) fn cast<T: Any>(field: &dyn PartialReflect) -> Option<&T> {
    (field.try_as_reflect()? as &dyn Any).downcast_ref()
}

#[inline(always)]
pub(super) fn cast_mut<T: Any>(field: &mut dyn PartialReflect) -> Option<&mut T> {
    (field.try_as_reflect_mut()? as &mut dyn Any).downcast_mut()
}

#[inline(always)]
fn update_f32(field: &mut f32, change: impl FnOnce(f64) -> f64) -> Option<()> {
    *field = Some(change((*field).into()) as f32).filter(|new| new.is_finite())?;
    Some(())
}

/// An `f32`.
pub(crate) struct Float;

impl InPlace for Float {
    #[inline(always)]
    fn read<'a>(&self, field: &'a dyn PartialReflect, _: &'a World) -> Option<ValueRef<'a>> {
        Some(ValueRef::Number((*cast::<f32>(field)?).into()))
    }

    #[inline(always)]
    fn update(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(f64) -> f64,
    ) -> Option<()> {
        update_f32(cast_mut(field)?, change)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum VectorType {
    Vec2,
    Vec3,
    Quat,
}

impl VectorType {
    pub fn of(info: &TypeInfo) -> Option<Self> {
        [
            (info.is::<Vec2>(), Self::Vec2),
            (info.is::<Vec3>(), Self::Vec3),
            (info.is::<Quat>(), Self::Quat),
        ]
        .into_iter()
        .find_map(|(is_it, kind)| is_it.then_some(kind))
    }
}

impl InPlace for VectorType {
    fn read<'a>(&self, field: &'a dyn PartialReflect, _: &'a World) -> Option<ValueRef<'a>> {
        self.get_vector(field).map(ValueRef::Vector)
    }

    #[inline(always)]
    fn get_vector(&self, field: &dyn PartialReflect) -> Option<Vector> {
        let field = field.try_as_reflect()? as &dyn Any;
        Some(match self {
            Self::Vec2 => (*field.downcast_ref::<Vec2>()?).into(),
            Self::Vec3 => (*field.downcast_ref::<Vec3>()?).into(),
            Self::Quat => (*field.downcast_ref::<Quat>()?).into(),
        })
    }

    #[inline(always)]
    fn update_vector(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> Option<()> {
        match self {
            Self::Vec2 => {
                let it = cast_mut::<Vec2>(field)?;
                *it = change((*it).into())?.as_vec2().filter(|new| !new.is_nan())?;
            }
            Self::Vec3 => {
                let it = cast_mut::<Vec3>(field)?;
                *it = change((*it).into())?.as_vec3().filter(|new| !new.is_nan())?;
            }
            Self::Quat => {
                let it = cast_mut::<Quat>(field)?;
                *it = change((*it).into())?.as_quat().filter(|new| !new.is_nan())?;
            }
        }
        Some(())
    }
}

/// One axis of the field, which is a vector. That spares a step of reflection.
pub(crate) struct Axis(pub VectorType, pub usize);

impl InPlace for Axis {
    #[inline(always)]
    fn read<'a>(&self, field: &'a dyn PartialReflect, _: &'a World) -> Option<ValueRef<'a>> {
        let axes: &[f32] = match self.0 {
            VectorType::Vec2 => cast::<Vec2>(field)?.as_ref(),
            VectorType::Vec3 => cast::<Vec3>(field)?.as_ref(),
            VectorType::Quat => cast::<Quat>(field)?.as_ref(),
        };
        Some(ValueRef::Number((*axes.get(self.1)?).into()))
    }

    #[inline(always)]
    fn update(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(f64) -> f64,
    ) -> Option<()> {
        let axis = match self.0 {
            VectorType::Vec2 => cast_mut::<Vec2>(field)?.as_mut().get_mut(self.1),
            VectorType::Vec3 => cast_mut::<Vec3>(field)?.as_mut().get_mut(self.1),
            VectorType::Quat => {
                let quat = &mut **cast_mut::<Quat>(field)?;
                [&mut quat.x, &mut quat.y, &mut quat.z, &mut quat.w].into_iter().nth(self.1)
            }
        };
        update_f32(axis?, change)
    }
}
