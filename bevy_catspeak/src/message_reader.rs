//! Reading messages by reflection, which Bevy's `ReflectMessage` does not offer.

use bevy_ecs::prelude::*;
use bevy_reflect::{FromReflect, FromType, Reflect};

/// Lets scripts `observe` a message: write `#[reflect(MessageReader)]` on it, beside the
/// `#[reflect(Message)]` that lets them write it. For a type of another crate, call
/// `app.register_type_data::<T, ReflectMessageReader>()`.
#[derive(Clone, Debug)]
pub struct ReflectMessageReader {
    read: fn(&World, &mut Option<usize>) -> Option<Copies>,
}

type Copies = Vec<Box<dyn Reflect>>;

impl<M: Message + FromReflect> FromType<M> for ReflectMessageReader {
    fn from_type() -> Self {
        let read = |world: &World, cursor: &mut Option<usize>| {
            let messages = world.get_resource::<Messages<M>>()?;
            let oldest = messages.oldest_message_count();
            let end = oldest + messages.len();
            let unread = cursor.replace(end).map_or(end, |next| next.max(oldest))..end;
            let copy = |id| Some(Box::new(M::from_reflect(messages.get_message(id)?.0)?) as _);
            Some(unread.filter_map(copy).collect())
        };
        Self { read }
    }
}

impl ReflectMessageReader {
    /// The messages since `cursor`, which starts at the present. `None` if the app lacks the message.
    pub(crate) fn read(&self, world: &World, cursor: &mut Option<usize>) -> Option<Copies> {
        (self.read)(world, cursor)
    }
}
