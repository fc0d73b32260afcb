//! Who pays for work, in a form that can stay with an entity, a job or an event.

use std::sync::Arc;

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, ErrorKind, Payer, Result, Tenant};

use super::{Ledger, subscriptions};
use crate::mods::{Tenants, owner_of_asset};
use crate::{ScriptAsset, ScriptContextExt};

/// A save could otherwise name mods without end. The game pays for any more.
const MOST_PARTIES: usize = 4096;

/// The game, or a mod. A mod is the same party when it is loaded again.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Party(u16);

/// A party's own allowance if the two are the same, and else a mod's allowance for one guest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Purse {
    caller: Party,
    guest: Party,
}

/// Each mod's id, and its latest account. It outlives the mod, as the work that it caused may.
#[derive(Resource, Default)]
pub(crate) struct Parties(Vec<(Arc<str>, Option<Tenant>)>);

impl Party {
    const GAME: Self = Self(0);

    /// `None` is the game.
    pub fn named(world: &mut World, id: Option<&str>) -> Self {
        let Some(id) = id else { return Self::GAME };
        let Parties(all) = world.get_resource_or_init::<Parties>().into_inner();
        let index = all.iter().position(|(known, _)| **known == *id).or_else(|| {
            (all.len() < MOST_PARTIES).then(|| all.push((id.into(), None)))?;
            Some(all.len() - 1)
        });
        Self::at(index)
    }

    pub fn of_script(world: &mut World, script: AssetId<ScriptAsset>) -> Self {
        let id = world.get_resource::<Tenants>().and_then(|_| owner_of_asset(world, script));
        Self::named(world, id.as_deref())
    }

    fn at(index: Option<usize>) -> Self {
        index.map_or(Self::GAME, |index| Self(index as u16 + 1))
    }

    fn index(self) -> Option<usize> {
        usize::from(self.0).checked_sub(1)
    }

    fn id(self, world: &World) -> Option<Arc<str>> {
        Some(Arc::clone(&world.get_resource::<Parties>()?.0.get(self.index()?)?.0))
    }

    pub fn set_account(self, world: &mut World, account: Tenant) -> Option<()> {
        world.get_resource_mut::<Parties>()?.0.get_mut(self.index()?)?.1 = Some(account);
        Some(())
    }

    /// A mod that has never been loaded gets one, for what it caused before a save.
    fn account(self, cx: &mut Context) -> Option<Tenant> {
        let known = cx.world().ok()?.get_resource::<Parties>()?.0.get(self.index()?)?.1;
        known.or_else(|| {
            let plugin = Tenants::of(cx)?.plugin.clone();
            let account = plugin.new_account(cx).ok()?;
            self.set_account(cx.world().ok()?, account).map(|()| account)
        })
    }
}

impl Purse {
    pub const GAME: Self = Self::own(Party::GAME);
    pub const LAST: Self = Self::own(Party(u16::MAX));

    pub const fn own(party: Party) -> Self {
        Self { caller: party, guest: party }
    }

    /// The one that pays for the running code.
    pub fn current(cx: &mut Context) -> Self {
        let (caller, guest) = match cx.payer() {
            Payer::Tenant(tenant) => (Some(tenant), Some(tenant)),
            Payer::Guest { caller, guest } => (Some(caller), guest),
            _ => return Self::GAME,
        };
        let parties = cx.world().ok().and_then(|world| world.get_resource::<Parties>());
        let find = |account: Option<Tenant>| {
            account.and(parties)?.0.iter().position(|&(_, known)| known == account)
        };
        Self::own(Party::at(find(caller))).for_work_of(Party::at(find(guest)))
    }

    pub fn is_guests(self) -> bool {
        self.caller != self.guest
    }

    /// The ids of a guest's purse. The guest has none if it is the game.
    #[cfg(feature = "saves")]
    pub(super) fn ids(self, world: &World) -> Option<(String, Option<String>)> {
        let id = |party: Party| party.id(world).map(|id| id.to_string());
        Some((id(self.caller).filter(|_| self.is_guests())?, id(self.guest)))
    }

    /// Who pays when code on this purse makes work for a party. A guest's purse pays even for its
    /// caller's scripts, or the guest could exhaust that.
    pub fn for_work_of(self, party: Party) -> Self {
        match self.caller {
            Party::GAME => Self::own(party),
            caller if caller == party => self,
            caller => Self { caller, guest: party },
        }
    }

    /// The same for an entity's script, a task or an observer. The game's stay its own: a mod that
    /// happened to begin a level must not be able to starve it.
    pub fn for_lasting_work_of(self, party: Party) -> Self {
        if party == Party::GAME { Self::GAME } else { self.for_work_of(party) }
    }

    /// Who pays when an observer on the purse `listener` hears what code on this one sent.
    pub fn for_hearing(self, listener: Self) -> Self {
        Some(self.for_work_of(listener.caller)).filter(|it| it.is_guests()).unwrap_or(listener)
    }

    /// Has it pay in place of the running tenant, if it is a guest's. It fails if it cannot now.
    pub(super) fn open(self, cx: &mut Context) -> Result<()> {
        match Some(self.caller).filter(|_| self.is_guests()).and_then(|it| it.account(cx)) {
            Some(caller) => {
                let guest = self.guest.account(cx);
                cx.set_payer(Payer::Guest { caller, guest })
            }
            None => Ok(()),
        }
    }

    /// Says whose work a guest's purse was paying for, where that is why it failed.
    pub(super) fn explain(self, cx: &mut Context, error: Error) -> Error {
        let is_its_cause = error.kind() == ErrorKind::Limit || error.location().is_none();
        match cx.world().ok().and_then(|world| self.caller.id(world)).filter(|_| is_its_cause) {
            Some(id) => {
                error.with_help(format!("the mod `{id}` caused this work; neither is stopped"))
            }
            None => error,
        }
    }

    /// Makes it the cause of the events, messages and scripts that come into the world from now
    /// on, and gives the last one.
    pub(super) fn answer_for(self, world: &mut World) -> Self {
        let last = std::mem::replace(&mut world.get_resource_or_init::<Ledger>().cause, self);
        if last != self {
            subscriptions::attribute_messages(world, last);
        }
        last
    }
}

/// Runs a change of the world. The function that asks for it may be another party's than the
/// running script, which the hooks and observers that it sets off could not tell.
pub(crate) fn as_cause<T>(
    cx: &mut Context,
    change: impl FnOnce(&mut Context) -> Result<T>,
) -> Result<T> {
    let outer = Purse::current(cx).answer_for(cx.world()?);
    let result = change(cx);
    outer.answer_for(cx.world()?);
    result
}
