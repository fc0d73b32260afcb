//! Every type of field that is read and written in place.

use std::time::Duration;

use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_reflect::enums::{DynamicEnum, DynamicVariant, VariantInfo};
use bevy_reflect::{PartialReflect, ReflectFromReflect, TypeInfo, TypeRegistry};
use catspeak_core::{ValueRef, Vector};

use super::construct::srgba;
use super::detached::length_of;
use super::handles::is_handle;
use super::in_place::{Float, InPlace, VectorType, cast, cast_mut};
use crate::base::EntityObject;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::fields_of_variant;
use crate::bridge::types::fields::is_option;

/// Two whole numbers round to this one.
const FIRST_INEXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

macro_rules! integers {
    ($($kind:ident $type:ident)*) => {
        #[derive(Clone, Copy)]
        pub(crate) enum Integer { $($kind),* }

        impl Integer {
            fn of(info: &TypeInfo) -> Option<Self> {
                $(if info.is::<$type>() { return Some(Self::$kind) })*
                None
            }

            #[inline]
            fn read(self, field: &dyn PartialReflect) -> Option<f64> {
                let number = match self { $(Self::$kind => *cast::<$type>(field)? as f64),* };
                (number.abs() < FIRST_INEXACT).then_some(number)
            }

            #[inline]
            fn update(self, field: &mut dyn PartialReflect, change: impl FnOnce(f64) -> f64) -> Option<()> {
                let is_exact = |number: &f64| number.abs() < FIRST_INEXACT;
                match self {
                    $(Self::$kind => {
                        let field = cast_mut::<$type>(field)?;
                        let new = Some(change(Some(*field as f64).filter(is_exact)?)).filter(is_exact)?;
                        *field = Some(new as $type).filter(|&whole| whole as f64 == new)?;
                    })*
                }
                Some(())
            }
        }
    };
}

integers!(U8 u8 U16 u16 U32 u32 U64 u64 Usize usize I8 i8 I16 i16 I32 i32 I64 i64 Isize isize);

pub(crate) enum FieldKind {
    F32,
    Vector(VectorType),
    Integer(Integer),
    F64,
    Seconds,
    Bool,
    Entity,
    String,
    Name,
    Colour,
    /// It reads as its variant's name. It has the variants that a name alone can make.
    Enum(Vec<DynamicEnum>),
    /// What is in `Some`, and a `None` to assign.
    Option(Box<(FieldKind, DynamicEnum)>),
    /// The length of the field, which is a list or an array.
    Length,
}

impl FieldKind {
    pub fn of(info: &TypeInfo, registry: &TypeRegistry) -> Option<Self> {
        let simple = [
            (info.is::<f32>(), Self::F32),
            (info.is::<f64>(), Self::F64),
            (info.is::<Duration>(), Self::Seconds),
            (info.is::<bool>(), Self::Bool),
            (info.is::<Entity>(), Self::Entity),
            (info.is::<String>(), Self::String),
            (info.is::<Name>(), Self::Name),
            (info.is::<Color>(), Self::Colour),
        ];
        (simple.into_iter().find_map(|(is_it, kind)| is_it.then_some(kind)))
            .or_else(|| Integer::of(info).map(Self::Integer))
            .or_else(|| VectorType::of(info).map(Self::Vector))
            .or_else(|| Self::of_enum(info, registry))
    }

    fn of_enum(info: &TypeInfo, registry: &TypeRegistry) -> Option<Self> {
        let variants = info.as_enum().ok().filter(|_| !is_handle(info))?;
        // Scripts cannot assign to an enum that cannot be built by reflection.
        registry.get_type_data::<ReflectFromReflect>(info.type_id())?;
        let unit = |name| DynamicEnum::new(name, DynamicVariant::Unit);
        if is_option(info) {
            let inner = fields_of_variant(variants.variant("Some")?).first()?.info?;
            let inner = Self::of(inner, registry).filter(|it| !matches!(it, Self::Option(_)))?;
            return Some(Self::Option(Box::new((inner, unit("None")))));
        }
        let units = variants.iter().filter(|variant| matches!(variant, VariantInfo::Unit(_)));
        Some(Self::Enum(units.map(|variant| unit(variant.name())).collect()))
    }

    fn write_other(&self, field: &mut dyn PartialReflect, value: ValueRef) -> Option<()> {
        match (self, value) {
            (Self::Bool, ValueRef::Bool(value)) => *cast_mut(field)? = value,
            (Self::Entity, ValueRef::Object(object)) => {
                *cast_mut(field)? = object.downcast_ref::<EntityId>()?.0;
            }
            (Self::String, ValueRef::Text(text)) => text.clone_into(cast_mut(field)?),
            (Self::Colour, ValueRef::Number(number)) => {
                let literal = Some(number as u32).filter(|&whole| f64::from(whole) == number)?;
                *cast_mut(field)? = Color::from(srgba(literal));
            }
            (Self::Enum(units), ValueRef::Text(name)) => {
                let is_it =
                    |unit: &&DynamicEnum| bevy_reflect::enums::Enum::variant_name(*unit) == name;
                field.try_apply(units.iter().find(is_it)?).ok()?;
            }
            (Self::Option(option), ValueRef::Undefined) => field.try_apply(&option.1).ok()?,
            // In Avalanche, this means `None`.
            (Self::Option(_), ValueRef::Text("")) => return None,
            (Self::Option(option), _) => {
                option.0.write(field.reflect_mut().as_enum().ok()?.field_at_mut(0)?, value)?;
            }
            _ => return None,
        }
        Some(())
    }

    /// Whether every value of it takes the same memory, and has no field that reflection ignores.
    pub fn is_plain_data(&self, info: &TypeInfo) -> bool {
        match self {
            Self::String | Self::Name | Self::Length => false,
            Self::Enum(units) => info.as_enum().is_ok_and(|all| all.variant_len() == units.len()),
            Self::Option(option) => !matches!(option.0, Self::String | Self::Name | Self::Enum(_)),
            _ => true,
        }
    }
}

impl InPlace for FieldKind {
    #[inline]
    fn read<'a>(&self, field: &'a dyn PartialReflect, world: &'a World) -> Option<ValueRef<'a>> {
        Some(match self {
            Self::F32 => Float.read(field, world)?,
            Self::Vector(vector) => vector.read(field, world)?,
            Self::Integer(integer) => ValueRef::Number(integer.read(field)?),
            Self::F64 => ValueRef::Number(*cast(field)?),
            Self::Seconds => ValueRef::Number(cast::<Duration>(field)?.as_secs_f64()),
            Self::Bool => ValueRef::Bool(*cast(field)?),
            Self::Entity => ValueRef::Held(EntityObject::of(world, *cast(field)?)?),
            Self::String => ValueRef::Text(cast::<String>(field)?),
            Self::Name => ValueRef::Text(cast::<Name>(field)?),
            Self::Enum(_) => ValueRef::Text(field.reflect_ref().as_enum().ok()?.variant_name()),
            Self::Option(option) => match field.reflect_ref().as_enum().ok()?.field_at(0) {
                Some(inner) => option.0.read(inner, world)?,
                None => ValueRef::Undefined,
            },
            Self::Length => ValueRef::Number(length_of(field)? as f64),
            Self::Colour => return None,
        })
    }

    #[inline(always)]
    fn write(&self, field: &mut dyn PartialReflect, value: ValueRef) -> Option<()> {
        match (self, value) {
            (Self::Colour | Self::Option(_), _) => self.write_other(field, value),
            (_, ValueRef::Number(number)) => self.update(field, |_| number),
            (_, ValueRef::Vector(vector)) => self.update_vector(field, |_| Some(vector)),
            _ => self.write_other(field, value),
        }
    }

    #[inline(always)]
    fn update(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(f64) -> f64,
    ) -> Option<()> {
        match *self {
            Self::F32 => Float.update(field, change),
            Self::Integer(integer) => integer.update(field, change),
            Self::F64 => {
                let field = cast_mut::<f64>(field)?;
                Some(change(*field)).filter(|new| !new.is_nan()).map(|new| *field = new)
            }
            Self::Seconds => {
                let time = cast_mut::<Duration>(field)?;
                Duration::try_from_secs_f64(change(time.as_secs_f64())).ok().map(|new| *time = new)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn update_vector(
        &self,
        field: &mut dyn PartialReflect,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> Option<()> {
        match *self {
            Self::Vector(vector) => vector.update_vector(field, change),
            _ => None,
        }
    }

    /// Only an `Option` can be absent from a component that is there.
    fn is_present(&self, field: &dyn PartialReflect) -> bool {
        !matches!(self, Self::Option(_))
            || field.reflect_ref().as_enum().is_ok_and(|option| option.field_len() == 1)
    }

    /// A view of an enum equals the name of its variant.
    fn equals(&self, field: &dyn PartialReflect, other: ValueRef) -> Option<bool> {
        let (Self::Enum(_), ValueRef::Text(name)) = (self, other) else { return None };
        Some(field.reflect_ref().as_enum().ok()?.variant_name() == name)
    }
}
