//! Who pays for work, in a form that can stay with an entity, a job or an event.

use std::hash::Hash;
use std::sync::Arc;

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, ErrorKind, Payer, Result, Tenant};

use super::world::WorldAccess;
use crate::base::{ScriptAsset, mod_of_asset};

/// A save could otherwise name mods without end. The game pays for any more.
const MAX_OWNERS: usize = 4096;

/// The game, or a mod. A mod is the same owner when it is loaded again.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct OwnerId(u16);

/// Names a budget: an owner's own if `caller` is `callee`, and else one share of the caller's
/// cross-mod budget.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BudgetKey {
    /// Who pays.
    caller: OwnerId,
    /// Tells the shares of one callee apart. It is `GAME` for calls and events, the caller for
    /// lasting work, and an earlier callee for work which that one passed on.
    via: OwnerId,
    /// Whose code runs.
    callee: OwnerId,
}

/// Each mod's id, and its latest tenant. It outlives the mod, as the work that it caused may.
#[derive(Resource, Default)]
pub(crate) struct Owners(Vec<(Arc<str>, Option<Tenant>)>);

/// What each mod may use. Only a game that has mods has this resource.
#[derive(Resource, Clone, Copy)]
pub(crate) struct ModLimits {
    pub fuel_per_frame: u64,
    pub memory: usize,
}

impl OwnerId {
    const GAME: Self = Self(0);

    /// `None` is the game.
    pub fn named(world: &mut World, id: Option<&str>) -> Self {
        let Some(id) = id else { return Self::GAME };
        let Owners(all) = world.get_resource_or_init::<Owners>().into_inner();
        let index = all.iter().position(|(known, _)| **known == *id).or_else(|| {
            (all.len() < MAX_OWNERS).then(|| all.push((id.into(), None)))?;
            Some(all.len() - 1)
        });
        Self::at(index)
    }

    pub fn of_script(world: &mut World, script: AssetId<ScriptAsset>) -> Self {
        let id = world.get_resource::<ModLimits>().and_then(|_| mod_of_asset(world, script));
        Self::named(world, id.as_deref())
    }

    fn at(index: Option<usize>) -> Self {
        index.map_or(Self::GAME, |index| Self(index as u16 + 1))
    }

    fn index(self) -> Option<usize> {
        usize::from(self.0).checked_sub(1)
    }

    fn id(self, world: &World) -> Option<Arc<str>> {
        Some(Arc::clone(&world.get_resource::<Owners>()?.0.get(self.index()?)?.0))
    }

    /// Makes a new tenant in the engine, and remembers it as this mod's latest.
    pub fn new_tenant(self, cx: &mut Context, limits: ModLimits) -> Result<Tenant> {
        let tenant = cx.new_tenant(limits.fuel_per_frame, limits.memory)?;
        let Owners(all) = cx.world()?.get_resource_or_init::<Owners>().into_inner();
        if let Some((_, latest)) = self.index().and_then(|index| all.get_mut(index)) {
            *latest = Some(tenant);
        }
        Ok(tenant)
    }

    /// A mod that has never been loaded gets one, for what it caused before a save.
    fn tenant(self, cx: &mut Context) -> Option<Tenant> {
        let known = cx.world().ok()?.get_resource::<Owners>()?.0.get(self.index()?)?.1;
        known.or_else(|| {
            let limits = *cx.world().ok()?.get_resource::<ModLimits>()?;
            self.new_tenant(cx, limits).ok()
        })
    }
}

impl BudgetKey {
    pub const GAME: Self = Self::own(OwnerId::GAME);

    pub const fn own(owner: OwnerId) -> Self {
        Self { caller: owner, via: OwnerId::GAME, callee: owner }
    }

    /// The one that pays for the running code.
    pub fn current(cx: &mut Context) -> Self {
        let tenants = match cx.payer() {
            Payer::Tenant(tenant) => [Some(tenant), None, Some(tenant)],
            Payer::Guest { caller, via, guest: callee } => [Some(caller), via, callee],
            _ => return Self::GAME,
        };
        let owners = cx.world().ok().and_then(|world| world.get_resource::<Owners>());
        let find = |tenant: Option<Tenant>| {
            tenant.and(owners)?.0.iter().position(|&(_, known)| known == tenant)
        };
        Self::of(tenants.map(|tenant| OwnerId::at(find(tenant))))
    }

    /// The game has no cross-mod budget: what it calls runs on the callee's own.
    pub fn of([caller, via, callee]: [OwnerId; 3]) -> Self {
        match caller == OwnerId::GAME || caller == callee {
            true => Self::own(callee),
            false => Self { caller, via, callee },
        }
    }

    pub fn is_cross_mod(self) -> bool {
        self.caller != self.callee
    }

    /// Those of [`BudgetKey::of`]. The game has none.
    #[cfg(feature = "saves")]
    pub fn ids(self, world: &World) -> [Option<String>; 3] {
        [self.caller, self.via, self.callee].map(|owner| owner.id(world).map(|id| id.to_string()))
    }

    /// Who pays when code on this budget makes work for `owner`'s scripts. A share pays even for
    /// its caller's scripts, or the callee could exhaust the caller's own budget.
    pub fn for_work_of(self, owner: OwnerId) -> Self {
        match self.caller {
            OwnerId::GAME => Self::own(owner),
            caller if caller == owner || self.callee == owner => self,
            caller if self.is_cross_mod() && [OwnerId::GAME, caller].contains(&self.via) => {
                Self { caller, via: self.callee, callee: owner }
            }
            _ => Self { callee: owner, ..self },
        }
    }

    /// The same for an entity's script, a task or an observer. The game's stay its own: a mod that
    /// happened to begin a level must not be able to starve it.
    pub fn for_lasting_work_of(self, owner: OwnerId) -> Self {
        match self.for_work_of(owner) {
            _ if owner == OwnerId::GAME => Self::GAME,
            budget if budget.is_cross_mod() && budget.via == OwnerId::GAME => {
                Self { via: budget.caller, ..budget }
            }
            budget => budget,
        }
    }

    /// Who pays when an observer on the budget `observer` gets what code on this one sent.
    pub fn for_delivery(self, observer: Self) -> Self {
        Some(self.for_work_of(observer.caller)).filter(|it| it.is_cross_mod()).unwrap_or(observer)
    }

    /// Has the engine charge this budget, if it is cross-mod, and not the running tenant.
    pub fn activate(self, cx: &mut Context) -> Result<()> {
        match Some(self.caller).filter(|_| self.is_cross_mod()).and_then(|it| it.tenant(cx)) {
            Some(caller) => {
                let (via, callee) = (self.via.tenant(cx), self.callee.tenant(cx));
                cx.set_payer(Payer::Guest { caller, via, guest: callee })
            }
            None => Ok(()),
        }
    }

    /// Adds to an error which mod caused the work, if the budget may be why the work failed.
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
