//! Reading messages by reflection, which Bevy's `ReflectMessage` does not offer.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_reflect::{FromReflect, FromType, Reflect};

/// Lets scripts `observe` a message: write `#[reflect(MessageReader)]` on it, beside the
/// `#[reflect(Message)]` that lets them write it. Bevy's input and window messages
/// need nothing. For a type of any other crate, call
/// `app.register_type_data::<T, ReflectMessageReader>()`.
#[derive(Clone, Debug)]
pub struct ReflectMessageReader {
    end: fn(&World) -> Option<usize>,
    read: fn(&World, Range<usize>) -> Option<Copies>,
}

type Copies = Vec<Box<dyn Reflect>>;

fn end<M: Message>(world: &World) -> Option<usize> {
    let messages = world.get_resource::<Messages<M>>()?;
    Some(messages.oldest_message_count() + messages.len())
}

fn read<M: Message, R: Reflect>(
    world: &World,
    numbers: Range<usize>,
    copy: fn(&M) -> Option<R>,
) -> Option<Copies> {
    let messages = world.get_resource::<Messages<M>>()?;
    let kept = numbers.start.max(messages.oldest_message_count())..numbers.end;
    Some(kept.filter_map(|id| Some(Box::new(copy(messages.get_message(id)?.0)?) as _)).collect())
}

impl<M: Message + FromReflect> FromType<M> for ReflectMessageReader {
    fn from_type() -> Self {
        Self { end: end::<M>, read: |world, ids| read(world, ids, |it: &M| M::from_reflect(it)) }
    }
}

impl ReflectMessageReader {
    /// For a message that is not reflected, which scripts get as an `R`.
    pub(crate) fn converting<M: Message, R: Reflect + for<'a> From<&'a M>>() -> Self {
        Self { end: end::<M>, read: |world, ids| read(world, ids, |it: &M| Some(R::from(it))) }
    }

    /// The number that the next message will have. `None` if the app lacks the message.
    pub(crate) fn end(&self, world: &World) -> Option<usize> {
        (self.end)(world)
    }

    /// Those of these numbers that Bevy still has.
    pub(crate) fn read(&self, world: &World, numbers: Range<usize>) -> Copies {
        (self.read)(world, numbers).unwrap_or_default()
    }
}
