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
            (_, other) => self.follow_other(other),
        }
    }

    /// Apart, so that the usual step is one test and not a jump through a table.
    #[inline(never)]
    fn follow_other(self, whole: ReflectRef<'_>) -> Option<&dyn PartialReflect> {
        match (self, whole) {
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
            (_, other) => self.follow_other_mut(other),
        }
    }

    #[inline(never)]
    fn follow_other_mut(self, whole: ReflectMut<'_>) -> Option<&mut dyn PartialReflect> {
        match (self, whole) {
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

    #[inline(always)]
    pub fn follow_all<'a>(
        steps: &[Self],
        whole: &'a dyn PartialReflect,
    ) -> Option<&'a dyn PartialReflect> {
        #[inline(never)]
        fn in_turn<'a>(
            steps: &[Step],
            whole: &'a dyn PartialReflect,
        ) -> Option<&'a dyn PartialReflect> {
            steps.iter().try_fold(whole, |part, step| step.follow(part))
        }
        match *steps {
            [Self::At(index)] => Self::At(index).follow(whole),
            _ => in_turn(steps, whole),
        }
    }

    #[inline(always)]
    pub fn follow_all_mut<'a>(
        steps: &[Self],
        whole: &'a mut dyn PartialReflect,
    ) -> Option<&'a mut dyn PartialReflect> {
        #[inline(never)]
        fn in_turn<'a>(
            steps: &[Step],
            whole: &'a mut dyn PartialReflect,
        ) -> Option<&'a mut dyn PartialReflect> {
            steps.iter().try_fold(whole, |part, step| step.follow_mut(part))
        }
        match *steps {
            [Self::At(index)] => Self::At(index).follow_mut(whole),
            _ => in_turn(steps, whole),
        }
    }
}
