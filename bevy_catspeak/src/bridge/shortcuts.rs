//! The quick ways to what scripts touch in every frame: a component, and the numbers in it.
//!
//! Each declines whatever is unusual, and the member's own functions then deal with it.

use std::marker::PhantomData;

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::component::ComponentId;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_reflect::{PartialReflect, Reflect};
use bevy_transform::components::Transform;
use catspeak_core::Shortcut;

use super::entity::Inner;
use super::place::Place;

/// A type whose values are numbers to scripts.
pub(super) trait Number: Reflect + Copy {
    /// `None` if it would not be exact.
    fn to_number(self) -> Option<f64>;
    /// `None` if it needs more than a cast.
    fn from_number(number: f64) -> Option<Self>;
}

macro_rules! numbers {
    ($($float:ty)*; $($integer:ty)*) => {
        $(impl Number for $float {
            #[inline]
            fn to_number(self) -> Option<f64> {
                Some(self.into())
            }

            #[inline]
            fn from_number(number: f64) -> Option<Self> {
                Some(number as Self).filter(|float| float.is_finite())
            }
        })*
        $(impl Number for $integer {
            #[inline]
            fn to_number(self) -> Option<f64> {
                Some(self as f64).filter(|number| number.abs() < FIRST_INEXACT)
            }

            #[inline]
            fn from_number(number: f64) -> Option<Self> {
                Some(number as Self).filter(|whole| whole.to_number() == Some(number))
            }
        })*
    };
}

/// Two whole numbers round to this one.
const FIRST_INEXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

numbers!(f32 f64; u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

#[inline(always)]
fn replace<T: Number>(field: &mut T, change: impl FnOnce(f64) -> f64) -> Option<()> {
    *field = T::from_number(change(field.to_number()?))?;
    Some(())
}

/// Whether an entity has a component.
pub(super) struct HasComponent {
    id: ComponentId,
    /// The last that had it. An archetype's components never change.
    archetype: Option<ArchetypeId>,
}

impl HasComponent {
    pub fn new(id: ComponentId) -> Self {
        Self { id, archetype: None }
    }
}

impl Shortcut for HasComponent {
    type Object = Inner;
    type State = World;

    #[inline]
    fn is_present(&mut self, &Inner(entity): &Inner, world: &mut World) -> bool {
        let Ok(location) = world.entities().get_spawned(entity) else { return false };
        let archetype = Some(location.archetype_id);
        if archetype != self.archetype
            && world.archetypes()[location.archetype_id].contains(self.id)
        {
            self.archetype = archetype;
        }
        archetype == self.archetype
    }
}

/// A number in any component.
pub(super) struct ReflectedNumber<T>(Place, PhantomData<T>);

impl<T> ReflectedNumber<T> {
    pub fn new(place: Place) -> Self {
        Self(place, PhantomData)
    }
}

impl<T: Number> Shortcut for ReflectedNumber<T> {
    type Object = Inner;
    type State = World;

    #[inline]
    fn get(&mut self, &Inner(entity): &Inner, world: &mut World) -> Option<f64> {
        self.0.find(world, entity).ok()??.try_downcast_ref::<T>()?.to_number()
    }

    #[inline]
    fn update(
        &mut self,
        &Inner(entity): &Inner,
        world: &mut World,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        let change =
            |field: &mut dyn PartialReflect| replace::<T>(field.try_downcast_mut()?, change);
        self.0.write(world, entity, change).is_ok()
    }
}

/// One axis of a position or a scale. Scripts change nothing else so often, and knowing the type
/// spares them reflection, which is most of the cost of any other number.
pub(super) struct TransformAxis {
    transforms: QueryState<&'static mut Transform, Allow<Disabled>>,
    is_scale: bool,
    axis: usize,
}

impl TransformAxis {
    /// `None` for any other place.
    pub fn new(world: &mut World, place: &Place) -> Option<Self> {
        let (field, axis) = place.path_in::<Transform>()?.split_once('.')?;
        let axis = ["x", "y", "z"].iter().position(|name| *name == axis)?;
        let is_scale = field == "scale";
        (is_scale || field == "translation").then(|| Self {
            transforms: world.query_filtered(),
            is_scale,
            axis,
        })
    }
}

impl Shortcut for TransformAxis {
    type Object = Inner;
    type State = World;

    #[inline]
    fn get(&mut self, &Inner(entity): &Inner, world: &mut World) -> Option<f64> {
        let transform = self.transforms.get(world, entity).ok()?;
        let vector = if self.is_scale { &transform.scale } else { &transform.translation };
        vector.as_ref().get(self.axis)?.to_number()
    }

    #[inline]
    fn update(
        &mut self,
        &Inner(entity): &Inner,
        world: &mut World,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        let Ok(mut transform) = self.transforms.get_mut(world, entity) else { return false };
        let Transform { translation, scale, .. } = transform.bypass_change_detection();
        let vector: &mut [f32; 3] = if self.is_scale { scale } else { translation }.as_mut();
        let replaced = vector.get_mut(self.axis).and_then(|field| replace(field, change));
        replaced.map(|()| transform.set_changed()).is_some()
    }
}
