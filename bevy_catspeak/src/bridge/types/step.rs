//! One step from a reflected value to a part of it.

use bevy_reflect::{PartialReflect, ReflectMut, ReflectRef};

#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// A field or an element.
    At(usize),
    /// A field of an enum, while it is that variant.
    InVariant { variant: usize, field: usize },
}

impl Step {
    #[inline(always)]
    pub fn follow(self, whole: &dyn PartialReflect) -> Option<&dyn PartialReflect> {
        match (self, whole.reflect_ref()) {
            (Self::At(index), ReflectRef::Struct(whole)) => whole.field_at(index),
            (Self::At(index), ReflectRef::TupleStruct(whole)) => whole.field(index),
            (Self::At(index), ReflectRef::Tuple(whole)) => whole.field(index),
            (Self::At(index), ReflectRef::List(whole)) => whole.get(index),
            (Self::At(index), ReflectRef::Array(whole)) => whole.get(index),
            (Self::InVariant { variant, field }, ReflectRef::Enum(whole))
                if whole.variant_index() == variant =>
            {
                whole.field_at(field)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn follow_mut(self, whole: &mut dyn PartialReflect) -> Option<&mut dyn PartialReflect> {
        match (self, whole.reflect_mut()) {
            (Self::At(index), ReflectMut::Struct(whole)) => whole.field_at_mut(index),
            (Self::At(index), ReflectMut::TupleStruct(whole)) => whole.field_mut(index),
            (Self::At(index), ReflectMut::Tuple(whole)) => whole.field_mut(index),
            (Self::At(index), ReflectMut::List(whole)) => whole.get_mut(index),
            (Self::At(index), ReflectMut::Array(whole)) => whole.get_mut(index),
            (Self::InVariant { variant, field }, ReflectMut::Enum(whole))
                if whole.variant_index() == variant =>
            {
                whole.field_at_mut(field)
            }
            _ => None,
        }
    }
}
