//! Steps from a reflected value to a part of it.

use bevy_reflect::{PartialReflect, ReflectMut, ReflectRef};

#[derive(Clone, Copy)]
pub(crate) enum PathStep {
    /// A field or an element.
    At(usize),
    /// A field of an enum, while it is that variant.
    InVariant { variant: usize, field: usize },
}

impl PathStep {
    #[inline]
    pub fn follow(self, whole: &dyn PartialReflect) -> Option<&dyn PartialReflect> {
        match (self, whole.reflect_ref()) {
            (Self::At(index), whole) => part_at(whole, index),
            (Self::InVariant { variant, field }, ReflectRef::Enum(whole))
                if whole.variant_index() == variant =>
            {
                whole.field_at(field)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn follow_mut(self, whole: &mut dyn PartialReflect) -> Option<&mut dyn PartialReflect> {
        match (self, whole.reflect_mut()) {
            (Self::At(index), whole) => part_at_mut(whole, index),
            (Self::InVariant { variant, field }, ReflectMut::Enum(whole))
                if whole.variant_index() == variant =>
            {
                whole.field_at_mut(field)
            }
            _ => None,
        }
    }

    #[inline(never)]
    pub fn follow_all<'a>(
        steps: &[Self],
        whole: &'a dyn PartialReflect,
    ) -> Option<&'a dyn PartialReflect> {
        steps.iter().try_fold(whole, |part, step| step.follow(part))
    }

    #[inline(never)]
    pub fn follow_all_mut<'a>(
        steps: &[Self],
        whole: &'a mut dyn PartialReflect,
    ) -> Option<&'a mut dyn PartialReflect> {
        steps.iter().try_fold(whole, |part, step| step.follow_mut(part))
    }
}

macro_rules! part_at {
    ($name:ident, $whole:ident, $part:ty, $field_at:ident, $field:ident, $get:ident) => {
        #[inline(always)]
        fn $name<'a>(whole: $whole<'a>, index: usize) -> Option<$part> {
            // Apart, so that the usual step is one test and not a jump through a table.
            #[inline(never)]
            fn other<'a>(whole: $whole<'a>, index: usize) -> Option<$part> {
                match whole {
                    $whole::TupleStruct(whole) => whole.$field(index),
                    $whole::Tuple(whole) => whole.$field(index),
                    $whole::List(whole) => whole.$get(index),
                    $whole::Array(whole) => whole.$get(index),
                    _ => None,
                }
            }
            match whole {
                $whole::Struct(whole) => whole.$field_at(index),
                whole => other(whole, index),
            }
        }
    };
}

part_at!(part_at, ReflectRef, &'a dyn PartialReflect, field_at, field, get);
part_at!(part_at_mut, ReflectMut, &'a mut dyn PartialReflect, field_at_mut, field_mut, get_mut);

/// Steps that are taken often. Most paths are one field long, and those need no loop.
pub(crate) enum PathSteps {
    Field(usize),
    Any(Box<[PathStep]>),
}

impl PathSteps {
    pub fn new(steps: &[PathStep]) -> Self {
        match *steps {
            [PathStep::At(index)] => Self::Field(index),
            _ => Self::Any(steps.into()),
        }
    }

    #[inline(always)]
    pub fn follow<'a>(&self, whole: &'a dyn PartialReflect) -> Option<&'a dyn PartialReflect> {
        match self {
            &Self::Field(index) => part_at(whole.reflect_ref(), index),
            Self::Any(steps) => PathStep::follow_all(steps, whole),
        }
    }

    #[inline(always)]
    pub fn follow_mut<'a>(
        &self,
        whole: &'a mut dyn PartialReflect,
    ) -> Option<&'a mut dyn PartialReflect> {
        match self {
            &Self::Field(index) => part_at_mut(whole.reflect_mut(), index),
            Self::Any(steps) => PathStep::follow_all_mut(steps, whole),
        }
    }
}
