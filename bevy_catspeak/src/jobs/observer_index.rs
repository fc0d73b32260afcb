//! Finding the observers of an event, so that one mod's many cost the others nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::ops::Bound::{Excluded, Included, Unbounded};

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;

use super::table::{JobId, Topic};
use crate::accounting::BudgetKey;

/// What is observed, and the entity that it must be aimed at.
pub(crate) type Channel = (Topic, Option<Entity>);

type IndexEntry = (BudgetKey, JobId);

/// A channel's observers, in order. Most that are aimed at an entity have one.
pub(crate) enum ChannelObservers {
    One(IndexEntry),
    Many(BTreeSet<IndexEntry>),
}

#[derive(Default)]
pub(crate) struct ObserverIndex {
    all: HashMap<Channel, ChannelObservers>,
    /// The Bevy observer that feeds each channel of a reflected event.
    pub relays: BTreeMap<Channel, Entity>,
    /// Channels that may have lost their last observer.
    idle: BTreeSet<Channel>,
}

impl ChannelObservers {
    fn from(&self, start: Bound<IndexEntry>) -> impl Iterator<Item = IndexEntry> + use<'_> {
        let (one, many) = match self {
            Self::One(only) => (Some(*only), None),
            Self::Many(all) => (None, Some(all.range((start, Unbounded)))),
        };
        let is_after_start =
            move |only: &IndexEntry| std::ops::RangeBounds::contains(&(start, Unbounded), only);
        one.filter(is_after_start).into_iter().chain(many.into_iter().flatten().copied())
    }

    /// The budgets that have an observer here. It visits one observer of each.
    pub fn budgets(&self) -> impl Iterator<Item = BudgetKey> {
        let first_from = |start| self.from(start).next().map(|(budget, _)| budget);
        std::iter::successors(first_from(Unbounded), move |&last| {
            first_from(Excluded((last, JobId::LAST)))
        })
    }

    pub fn on(&self, budget: BudgetKey) -> impl Iterator<Item = JobId> + use<'_> {
        let those = self.from(Included((budget, JobId::FIRST)));
        those.take_while(move |entry| entry.0 == budget).map(|(_, id)| id)
    }
}

impl ObserverIndex {
    pub fn add(&mut self, channel: Channel, budget: BudgetKey, id: JobId) {
        let new = (budget, id);
        let add = |observers: &mut ChannelObservers| match observers {
            ChannelObservers::One(only) => *observers = ChannelObservers::Many([*only, new].into()),
            ChannelObservers::Many(all) => _ = all.insert(new),
        };
        self.all.entry(channel).and_modify(add).or_insert(ChannelObservers::One(new));
    }

    pub fn remove(&mut self, channel: Channel, budget: BudgetKey, id: JobId) {
        let was_last = match self.all.get_mut(&channel) {
            Some(ChannelObservers::One(only)) => *only == (budget, id),
            Some(ChannelObservers::Many(all)) => all.remove(&(budget, id)) && all.is_empty(),
            None => false,
        };
        if was_last {
            self.all.remove(&channel);
            self.idle.extend(self.relays.contains_key(&channel).then_some(channel));
        }
    }

    pub fn of(&self, channel: &Channel) -> Option<&ChannelObservers> {
        self.all.get(channel)
    }

    /// Forgets the relays that nobody needs, and gives them.
    pub fn take_idle_relays(&mut self) -> Vec<Entity> {
        let mut idle = std::mem::take(&mut self.idle);
        idle.retain(|channel| !self.all.contains_key(channel));
        idle.iter().filter_map(|channel| self.relays.remove(channel)).collect()
    }
}
