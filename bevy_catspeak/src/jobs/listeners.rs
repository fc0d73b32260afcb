//! Finding the observers of an event, so that one party's many cost the others nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::ops::Bound::{Excluded, Included, Unbounded};

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;

use super::table::{JobId, Topic};
use crate::accounting::Purse;

/// What is observed, and the entity that it must be aimed at.
pub(crate) type Channel = (Topic, Option<Entity>);

type Entry = (Purse, JobId);

/// A channel's observers, in order. Most that are aimed at an entity have one.
pub(crate) enum Observers {
    One(Entry),
    Many(BTreeSet<Entry>),
}

#[derive(Default)]
pub(crate) struct Listeners {
    all: HashMap<Channel, Observers>,
    /// The Bevy observer that feeds each channel of a reflected event.
    pub relays: BTreeMap<Channel, Entity>,
    /// Channels that may have lost their last observer.
    idle: BTreeSet<Channel>,
}

impl Observers {
    fn from(&self, start: Bound<Entry>) -> impl Iterator<Item = Entry> + use<'_> {
        let (one, many) = match self {
            Self::One(only) => (Some(*only), None),
            Self::Many(all) => (None, Some(all.range((start, Unbounded)))),
        };
        let is_after_start =
            move |only: &Entry| std::ops::RangeBounds::contains(&(start, Unbounded), only);
        one.filter(is_after_start).into_iter().chain(many.into_iter().flatten().copied())
    }

    /// The purses that have an observer here. It visits one observer of each.
    pub fn purses(&self) -> impl Iterator<Item = Purse> {
        let first_from = |start| self.from(start).next().map(|(purse, _)| purse);
        std::iter::successors(first_from(Unbounded), move |&last| {
            first_from(Excluded((last, JobId::LAST)))
        })
    }

    pub fn on(&self, purse: Purse) -> impl Iterator<Item = JobId> + use<'_> {
        let those = self.from(Included((purse, JobId::FIRST)));
        those.take_while(move |entry| entry.0 == purse).map(|(_, id)| id)
    }
}

impl Listeners {
    pub fn add(&mut self, channel: Channel, purse: Purse, id: JobId) {
        let new = (purse, id);
        let add = |observers: &mut Observers| match observers {
            Observers::One(only) => *observers = Observers::Many([*only, new].into()),
            Observers::Many(all) => _ = all.insert(new),
        };
        self.all.entry(channel).and_modify(add).or_insert(Observers::One(new));
    }

    pub fn remove(&mut self, channel: Channel, purse: Purse, id: JobId) {
        let was_last = match self.all.get_mut(&channel) {
            Some(Observers::One(only)) => *only == (purse, id),
            Some(Observers::Many(all)) => all.remove(&(purse, id)) && all.is_empty(),
            None => false,
        };
        if was_last {
            self.all.remove(&channel);
            self.idle.extend(self.relays.contains_key(&channel).then_some(channel));
        }
    }

    pub fn of(&self, channel: &Channel) -> Option<&Observers> {
        self.all.get(channel)
    }

    /// Forgets the relays that nobody needs, and gives them.
    pub fn take_idle_relays(&mut self) -> Vec<Entity> {
        let mut idle = std::mem::take(&mut self.idle);
        idle.retain(|channel| !self.all.contains_key(channel));
        idle.iter().filter_map(|channel| self.relays.remove(channel)).collect()
    }
}
