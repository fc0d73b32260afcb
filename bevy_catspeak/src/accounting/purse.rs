//! Who pays for work, in a form that can stay with an entity, a job or an event.

use std::hash::Hash;
use std::sync::Arc;

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, ErrorKind, Payer, Result, Tenant};

use super::world::WorldAccess;
use crate::base::{ScriptAsset, owner_of_asset};

/// A save could otherwise name mods without end. The game pays for any more.
const MOST_PARTIES: usize = 4096;

/// The game, or a mod. A mod is the same party when it is loaded again.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Party(u16);

/// A party's own allowance if it is its own guest, and else a mod's allowance for one guest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Purse {
    caller: Party,
    /// A guest that passed the work on, so that it cannot spend what is meant for the next. For
    /// work that lasts it is the caller, so that a flood of calls does not starve that.
    via: Party,
    guest: Party,
}

/// Each mod's id, and its latest account. It outlives the mod, as the work that it caused may.
#[derive(Resource, Default)]
pub(crate) struct Parties(Vec<(Arc<str>, Option<Tenant>)>);

/// What each mod may use. Only a game that has mods has this resource.
#[derive(Resource, Clone, Copy)]
pub(crate) struct ModAllowance {
    pub fuel_per_frame: u64,
    pub memory: usize,
}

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
        let id = world.get_resource::<ModAllowance>().and_then(|_| owner_of_asset(world, script));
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

    /// Makes a new account in the engine, and remembers it as this mod's latest.
    pub fn new_account(self, cx: &mut Context, allowance: ModAllowance) -> Result<Tenant> {
        let account = cx.new_tenant(allowance.fuel_per_frame, allowance.memory)?;
        let Parties(all) = cx.world()?.get_resource_or_init::<Parties>().into_inner();
        if let Some((_, latest)) = self.index().and_then(|index| all.get_mut(index)) {
            *latest = Some(account);
        }
        Ok(account)
    }

    /// A mod that has never been loaded gets one, for what it caused before a save.
    fn account(self, cx: &mut Context) -> Option<Tenant> {
        let known = cx.world().ok()?.get_resource::<Parties>()?.0.get(self.index()?)?.1;
        known.or_else(|| {
            let allowance = *cx.world().ok()?.get_resource::<ModAllowance>()?;
            self.new_account(cx, allowance).ok()
        })
    }
}

impl Purse {
    pub const GAME: Self = Self::own(Party::GAME);

    pub const fn own(party: Party) -> Self {
        Self { caller: party, via: Party::GAME, guest: party }
    }

    /// The one that pays for the running code.
    pub fn current(cx: &mut Context) -> Self {
        let accounts = match cx.payer() {
            Payer::Tenant(tenant) => [Some(tenant), None, Some(tenant)],
            Payer::Guest { caller, via, guest } => [Some(caller), via, guest],
            _ => return Self::GAME,
        };
        let parties = cx.world().ok().and_then(|world| world.get_resource::<Parties>());
        let find = |account: Option<Tenant>| {
            account.and(parties)?.0.iter().position(|&(_, known)| known == account)
        };
        Self::of(accounts.map(|account| Party::at(find(account))))
    }

    /// From the caller, the guest that it came by, and the guest.
    pub fn of([caller, via, guest]: [Party; 3]) -> Self {
        match caller == Party::GAME || caller == guest {
            true => Self::own(guest),
            false => Self { caller, via, guest },
        }
    }

    pub fn is_guests(self) -> bool {
        self.caller != self.guest
    }

    /// Those of [`Purse::of`]. The game has none.
    #[cfg(feature = "saves")]
    pub fn ids(self, world: &World) -> [Option<String>; 3] {
        [self.caller, self.via, self.guest].map(|party| party.id(world).map(|id| id.to_string()))
    }

    /// Who pays when code on this purse makes work for a party. A guest's purse pays even for its
    /// caller's scripts, or the guest could exhaust that.
    pub fn for_work_of(self, party: Party) -> Self {
        match self.caller {
            Party::GAME => Self::own(party),
            caller if caller == party || self.guest == party => self,
            caller if self.is_guests() && [Party::GAME, caller].contains(&self.via) => {
                Self { caller, via: self.guest, guest: party }
            }
            _ => Self { guest: party, ..self },
        }
    }

    /// The same for an entity's script, a task or an observer. The game's stay its own: a mod that
    /// happened to begin a level must not be able to starve it.
    pub fn for_lasting_work_of(self, party: Party) -> Self {
        match self.for_work_of(party) {
            _ if party == Party::GAME => Self::GAME,
            purse if purse.is_guests() && purse.via == Party::GAME => {
                Self { via: purse.caller, ..purse }
            }
            purse => purse,
        }
    }

    /// Who pays when an observer on the purse `listener` hears what code on this one sent.
    pub fn for_hearing(self, listener: Self) -> Self {
        Some(self.for_work_of(listener.caller)).filter(|it| it.is_guests()).unwrap_or(listener)
    }

    /// Has it pay in place of the running tenant, if it is a guest's.
    pub fn open(self, cx: &mut Context) -> Result<()> {
        match Some(self.caller).filter(|_| self.is_guests()).and_then(|it| it.account(cx)) {
            Some(caller) => {
                let (via, guest) = (self.via.account(cx), self.guest.account(cx));
                cx.set_payer(Payer::Guest { caller, via, guest })
            }
            None => Ok(()),
        }
    }

    /// Says whose work a guest's purse was paying for, where that is why it failed.
    pub fn explain(self, cx: &mut Context, error: Error) -> Error {
        let is_its_cause = error.kind() == ErrorKind::Limit || error.location().is_none();
        match cx.world().ok().and_then(|world| self.caller.id(world)).filter(|_| is_its_cause) {
            Some(id) => {
                error.with_help(format!("the mod `{id}` caused this work; neither is stopped"))
            }
            None => error,
        }
    }
}
