//! Loading and unloading mods, to match their folder.

use std::collections::BTreeSet;

use bevy_asset::{AssetServer, Assets};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_log::{error, info};
use catspeak_core::{Context, Error, ModFolder, ModPlan, Program, RefusedMod, Result, Script};

use super::roster::{NO_ENTITY, Phase, Roster, ScriptState, Stopping};
use super::{Jobs, Ledger, with_scripts};
use crate::globals::SpawnedBy;
use crate::mods::{Catalogue, Tenant, Tenants, owner_of, owner_of_asset};
use crate::{ModInfo, ModStatus, Mods, ScriptAsset, ScriptContextExt};

pub(crate) fn manage_mods(world: &mut World) {
    with_scripts(world, |cx, roster| {
        cx.renew_tenants();
        roster.rescan_if_due(cx);
        roster.stop_greedy_mods(cx);
        roster.start_mods(cx);
        roster.sort_by_mod(cx);
        roster.show_statuses(cx);
    });
}

/// As [`Context::load`], and a mod's script gets its mod's `global` and `settings`.
pub(super) fn load_program(cx: &mut Context, program: &Program) -> Result<Script> {
    let script = cx.instantiate(program)?;
    let tenant = owner_of(program.name()).and_then(|id| Tenants::of(cx)?.get(id));
    if let Some((global, settings)) = tenant.map(|it| (it.global.clone(), it.settings.clone())) {
        script.set(cx, "global", global)?;
        script.set(cx, "settings", settings)?;
    }
    script.run::<()>(cx).map(|()| script)
}

fn mods(cx: &mut Context) -> Option<Mut<'_, Mods>> {
    cx.world().ok()?.get_resource_mut()
}

impl ScriptState {
    pub(super) fn belongs_to(&self, id: &str) -> bool {
        self.owner.as_deref() == Some(id)
    }

    fn find_owner(&mut self, cx: &mut Context) {
        if self.latest.is_none() && self.owner.is_none() {
            self.owner = cx.world().ok().and_then(|world| owner_of_asset(world, self.asset));
        }
    }

    /// A mod's script waits for the mod's turn.
    pub(super) fn may_load(&mut self, cx: &mut Context) -> bool {
        self.find_owner(cx);
        let Some(id) = self.owner.as_deref().filter(|_| self.latest.is_none()) else { return true };
        let is_ready = |world: &World| {
            Some(
                world
                    .get_resource::<Tenants>()?
                    .get(id)?
                    .is_ready_for(self.asset, world.get_resource()?),
            )
        };
        cx.world().is_ok_and(|world| is_ready(world) == Some(true))
    }

    /// Whether it has loaded or failed, or belongs to a mod that is not there.
    pub(super) fn is_settled(&self, cx: &mut Context) -> bool {
        let is_absent = |id: &str| Tenants::of(cx).is_none_or(|tenants| tenants.get(id).is_none());
        self.tried.is_some()
            || self.load_failure.is_some()
            || self.owner.as_deref().is_some_and(is_absent)
    }
}

impl Roster {
    pub(super) fn rescan_if_due(&mut self, cx: &mut Context) -> Option<()> {
        mods(cx)?.is_scan_due.then_some(())?;
        let plugin = Tenants::of(cx)?.plugin.clone();
        mods(cx)?.is_scan_due = false;
        let disabled = mods(cx)?.disabled.clone();
        let admit = |folder: &ModFolder| match disabled.contains(&folder.manifest.id) {
            true => Err(Error::new("it is switched off")),
            false => Ok(()),
        };
        let plan = ModPlan::read(&plugin.folder, plugin.api_version.as_ref(), admit);
        let plan = plan.inspect_err(|problem| error!("{problem}")).ok()?;

        // A mod starts again when one that it imports from comes, goes or starts again.
        let old = &Tenants::of(cx)?.all;
        let is_kept = |tenant: &&Tenant| {
            plan.mods.iter().any(|new| {
                let old = &tenant.folder;
                (&old.path, &old.manifest, &old.settings)
                    == (&new.path, &new.manifest, &new.settings)
                    && tenant.granted == plugin.granted_to(new)
            })
        };
        let kept: BTreeSet<_> =
            old.iter().filter(is_kept).map(|tenant| tenant.id().to_owned()).collect();
        let old_ids: Vec<_> = old.iter().map(|tenant| tenant.id().to_owned()).collect();
        let all_ids = old_ids.iter().chain(plan.mods.iter().map(|new| &new.manifest.id));
        let mut changed: BTreeSet<_> = all_ids.filter(|id| !kept.contains(*id)).cloned().collect();
        for ModFolder { manifest, .. } in &plan.mods {
            if changed.iter().any(|id| manifest.declares(id)) {
                changed.insert(manifest.id.clone());
            }
        }
        let leaving = || old_ids.iter().rev().filter(|id| changed.contains(*id));
        // All of them first, because each may hold the functions of the others.
        #[cfg(feature = "saves")]
        leaving().for_each(|id| self.shelve(cx, id, plugin.despawns_on_unload));
        for id in leaving() {
            self.unload(cx, id, plugin.despawns_on_unload);
        }

        cx.world().ok()?.get_resource_or_init::<Catalogue>().replace(&plan.mods);
        let server = cx.world().ok()?.get_resource::<AssetServer>()?.clone();
        let mut old = std::mem::take(&mut Tenants::of(cx)?.all);
        let (mut tenants, mut list, mut edited) = (Vec::new(), Vec::new(), Vec::<String>::new());
        let old_list = std::mem::take(&mut mods(cx)?.list);
        for folder in plan.mods {
            let (id, path, manifest) =
                (folder.manifest.id.clone(), folder.path.clone(), Some(folder.manifest.clone()));
            let mut info =
                ModInfo { id, path, manifest, status: ModStatus::Loading, errors: Vec::new() };
            let kept = old.extract_if(.., |tenant| tenant.id() == info.id).next();
            if let Some(mut tenant) = kept {
                let is_edited = tenant.reload_changed(&server);
                // A new file may be the one that an import lacked, and an edit revives a mod.
                if is_edited || edited.iter().any(|id| folder.manifest.declares(id)) {
                    tenant.reload_scripts(&server);
                }
                edited.extend(is_edited.then(|| info.id.clone()));
                info = old_list.iter().find(|old| old.id == info.id).cloned().unwrap_or(info);
                tenants.push(tenant);
            } else {
                match Tenant::new(cx, &plugin, folder) {
                    Ok(tenant) => tenants.push(tenant),
                    Err(error) => (info.status, info.errors) = (ModStatus::Failed, vec![error]),
                }
            }
            list.push(info);
        }
        list.extend(
            plan.refused.into_iter().map(|refused| describe_refusal(refused, &disabled, &old_list)),
        );
        mods(cx)?.list = list;
        Tenants::of(cx)?.all = tenants;
        Some(())
    }

    /// Runs each `main` when those before it have run, whichever file arrives first.
    fn start_mods(&mut self, cx: &mut Context) -> Option<()> {
        for index in 0..Tenants::of(cx)?.all.len() {
            let tenant = Tenants::of(cx)?.all.get_mut(index)?;
            let main = tenant.main.id();
            if !std::mem::replace(&mut tenant.is_started, true) {
                self.apply_changes(cx);
                self.attach_alone(cx, main);
            }
            let position = self.position_or_add(main);
            #[cfg(feature = "saves")]
            if self.scripts[position].script.is_none() {
                let id = Tenants::of(cx)?.all.get(index)?.id().to_owned();
                self.shelve_absent(cx, &id);
            }
            if !self.scripts[position].is_settled(cx) {
                self.pass += 1;
                self.load_script(cx, position, 0);
            }
            self.scripts[position].is_settled(cx).then_some(())?;
        }
        Some(())
    }

    /// The game's scripts are called first, and then each mod's in load order, `main` first.
    fn sort_by_mod(&mut self, cx: &mut Context) -> Option<()> {
        self.scripts.iter_mut().for_each(|state| state.find_owner(cx));
        let tenants = &Tenants::of(cx)?.all;
        let rank = |state: &ScriptState| {
            let place = tenants.iter().position(|tenant| state.belongs_to(tenant.id()));
            let is_main = place.is_some_and(|place| tenants[place].main.id() == state.asset);
            (state.owner.is_some(), place, state.owner.is_some() && !is_main)
        };
        if !self.scripts.is_sorted_by_key(rank) {
            self.sort_scripts(rank);
        }
        Some(())
    }

    pub(super) fn sort_scripts<K: Ord>(&mut self, rank: impl Fn(&ScriptState) -> K) {
        self.scripts.sort_by_cached_key(rank);
        self.positions = self.scripts.iter().map(|script| script.asset).zip(0..).collect();
    }

    fn show_statuses(&mut self, cx: &mut Context) -> Option<()> {
        for index in 0..Tenants::of(cx)?.all.len() {
            let tenant = Tenants::of(cx)?.all.get(index)?;
            let (id, main) = (tenant.id().to_owned(), self.position(tenant.main.id()));
            let status = match main.map(|main| &self.scripts[main]) {
                Some(main) if main.is_halted => ModStatus::Failed,
                Some(main) if main.script.is_some() => ModStatus::Running,
                Some(main) if main.load_failure.is_some() => ModStatus::Failed,
                _ => ModStatus::Loading,
            };
            let mut mods = mods(cx)?;
            if mods.get(&id).is_some_and(|info| info.status != status) {
                mods.get_mut(&id)?.status = status;
            }
        }
        Some(())
    }

    fn unload(&mut self, cx: &mut Context, id: &str, despawns: bool) -> Option<()> {
        let main = Tenants::of(cx)?.get(id)?.main.id();
        self.apply_changes(cx);
        self.detach(NO_ENTITY, main, None);
        for state in self.scripts.iter_mut().filter(|state| state.belongs_to(id)) {
            for instance in state.instances.iter_mut().filter(|it| it.phase.is_running()) {
                instance.phase = Phase::Waiting;
                let (entity, this, purse) =
                    (instance.owner(), instance.this.clone(), instance.purse);
                let script = state.asset;
                self.stopping.push(Stopping { script, entity, this, remains: None, purse });
            }
        }
        self.stop_entities(cx);
        if despawns {
            despawn_spawned(cx.world().ok()?, id);
            self.apply_changes(cx);
        }
        for state in self.scripts.iter_mut().filter(|state| state.belongs_to(id)) {
            let asset = state.asset;
            cx.set_module(&state.name, None);
            self.imports.forget(&state.name);
            Ledger::of(cx).ok()?.callable.remove(&asset);
            Jobs::of(cx).ok()?.end_all(|job| job.owner.script == asset);
            // An entity that outlives the mod keeps its place, for when the mod is back.
            let ScriptState { owner, instances, detached, serials, .. } = std::mem::take(state);
            *state = ScriptState {
                asset,
                owner,
                instances,
                detached,
                serials,
                ..ScriptState::default()
            };
            cx.world().ok()?.get_resource_mut::<Assets<ScriptAsset>>()?.remove(asset);
        }
        let account = Tenants::of(cx)?.get(id)?.account;
        cx.set_stopped(account, true);
        Tenants::of(cx)?.all.retain(|tenant| tenant.id() != id);
        cx.collect_garbage();
        info!("unloaded the mod `{id}`");
        Some(())
    }
}

/// On an entity from a saved game whose mod is not there.
#[cfg(feature = "saves")]
#[derive(Component)]
#[require(Disabled)]
pub(crate) struct Dormant;

pub(super) fn spawned_by_mod(world: &mut World, id: &str) -> Vec<Entity> {
    let mut spawned = world.query_filtered::<(Entity, &SpawnedBy), Allow<Disabled>>();
    let is_its = |(_, spawner): &(_, &SpawnedBy)| {
        owner_of_asset(world, spawner.script).as_deref() == Some(id)
    };
    spawned.iter(world).filter(is_its).map(|(entity, _)| entity).collect()
}

pub(super) fn despawn_spawned(world: &mut World, id: &str) {
    // One may have gone with its parent.
    spawned_by_mod(world, id).into_iter().for_each(|entity| _ = world.try_despawn(entity));
}

fn describe_refusal(
    refused: RefusedMod,
    disabled: &BTreeSet<String>,
    before: &[ModInfo],
) -> ModInfo {
    let RefusedMod { path, manifest, error, .. } = refused;
    let folder_name = || path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let id = manifest.as_ref().map_or_else(folder_name, |manifest| manifest.id.clone());
    if disabled.contains(&id) {
        return ModInfo { id, path, manifest, status: ModStatus::Disabled, errors: Vec::new() };
    }
    let text = error.to_string();
    if !before.iter().flat_map(|old| &old.errors).any(|old| old.to_string() == text) {
        error!("the mod `{}` is disabled\n{text}", id.escape_debug());
    }
    ModInfo { id, path, manifest, status: ModStatus::Refused, errors: vec![error] }
}
