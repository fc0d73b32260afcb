//! Reading messages by reflection, which Bevy's `ReflectMessage` does not offer.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_reflect::{FromReflect, FromType, Reflect};

/// Lets scripts `observe` a message: write `#[reflect(MessageReader)]` on it, beside the
/// `#[reflect(Message)]` that lets them write it. For a type of another crate, call
/// `app.register_type_data::<T, ReflectMessageReader>()`.
#[derive(Clone, Debug)]
pub struct ReflectMessageReader {
    end: fn(&World) -> Option<usize>,
    read: fn(&World, Range<usize>) -> Option<Copies>,
}

type Copies = Vec<Box<dyn Reflect>>;

impl<M: Message + FromReflect> FromType<M> for ReflectMessageReader {
    fn from_type() -> Self {
        let end = |world: &World| {
            let messages = world.get_resource::<Messages<M>>()?;
            Some(messages.oldest_message_count() + messages.len())
        };
        let read = |world: &World, numbers: Range<usize>| {
            let messages = world.get_resource::<Messages<M>>()?;
            let kept = numbers.start.max(messages.oldest_message_count())..numbers.end;
            let copy = |id| Some(Box::new(M::from_reflect(messages.get_message(id)?.0)?) as _);
            Some(kept.filter_map(copy).collect())
        };
        Self { end, read }
    }
}

impl ReflectMessageReader {
    /// The number that the next message will have. `None` if the app lacks the message.
    pub(crate) fn end(&self, world: &World) -> Option<usize> {
        (self.end)(world)
    }

    /// Those of these numbers that Bevy still has.
    pub(crate) fn read(&self, world: &World, numbers: Range<usize>) -> Copies {
        (self.read)(world, numbers).unwrap_or_default()
    }
}
