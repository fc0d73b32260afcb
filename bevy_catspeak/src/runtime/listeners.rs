//! Finding the observers of an event, so that one party's many cost the others nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Included};

use bevy_ecs::prelude::*;

use super::{JobId, Purse, Topic};

/// What is observed, and the entity that it must be aimed at.
pub(crate) type Channel = (Topic, Option<Entity>);

#[derive(Default)]
pub(crate) struct Listeners {
    all: BTreeSet<(Channel, Purse, JobId)>,
    /// The Bevy observer that feeds each channel of a reflected event.
    pub relays: BTreeMap<Channel, Entity>,
    /// Channels that may have lost their last observer.
    idle: BTreeSet<Channel>,
}

impl Listeners {
    pub(super) fn add(&mut self, channel: Channel, purse: Purse, id: JobId) {
        self.all.insert((channel, purse, id));
    }

    pub(super) fn remove(&mut self, channel: Channel, purse: Purse, id: JobId) {
        if self.relays.contains_key(&channel) {
            self.idle.insert(channel.clone());
        }
        self.all.remove(&(channel, purse, id));
    }

    /// The purses that have an observer on a channel. It visits one observer of each.
    pub(super) fn purses(&self, channel: &Channel) -> impl Iterator<Item = Purse> {
        let first_from = move |start| {
            let end = Included((channel.clone(), Purse::LAST, JobId::LAST));
            self.all.range((start, end)).next().map(|&(_, purse, _)| purse)
        };
        let first = first_from(Included((channel.clone(), Purse::GAME, JobId::FIRST)));
        std::iter::successors(first, move |&last| {
            first_from(Excluded((channel.clone(), last, JobId::LAST)))
        })
    }

    pub fn on(&self, channel: &Channel, purse: Purse) -> impl Iterator<Item = JobId> + use<'_> {
        let key = |id| (channel.clone(), purse, id);
        self.all.range(key(JobId::FIRST)..key(JobId::LAST)).map(|&(.., id)| id)
    }

    /// Forgets the relays that nobody needs, and gives them.
    pub(super) fn take_idle_relays(&mut self) -> Vec<Entity> {
        let mut idle = std::mem::take(&mut self.idle);
        idle.retain(|channel| self.purses(channel).next().is_none());
        idle.iter().filter_map(|channel| self.relays.remove(channel)).collect()
    }
}
