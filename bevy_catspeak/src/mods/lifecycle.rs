//! Loading and unloading mods, to match their folder.

use std::collections::BTreeSet;

use bevy_asset::{AssetServer, Assets};
use bevy_ecs::prelude::*;
use bevy_log::{error, info};
use catspeak_core::{Context, Error, ModFolder, ModPlan, RefusedMod};

use super::files::{load_mod, reload_changed, reload_scripts};
use super::list::{ModInfo, ModStatus, Mods};
use super::settings::ModSettings;
use super::source::ModFolders;
use crate::accounting::{RunState, WorldAccess};
use crate::base::{ScriptAsset, finally};
use crate::bridge::{Definitions, MadeAssets};
use crate::globals::AwaitedFiles;
use crate::jobs::Jobs;
use crate::permissions::{LoadedMod, LoadedMods, despawn_spawned};
use crate::runner::{InstancePhase, NO_ENTITY, ScriptState, ScriptTable, Stopping, run_system};

pub(crate) fn manage_mods(world: &mut World) {
    run_system(world, |cx, table| {
        cx.renew_tenants();
        rescan_if_due(cx, table);
        table.handle_faults(cx);
        start_mods(cx, table);
        sort_by_mod(cx, table);
        show_statuses(cx, table);
    });
}

fn mods(cx: &mut Context) -> Option<Mut<'_, Mods>> {
    cx.world().ok()?.get_resource_mut()
}

pub(crate) fn rescan_if_due(cx: &mut Context, table: &mut ScriptTable) -> Option<()> {
    mods(cx)?.is_scan_due.then_some(())?;
    let settings = cx.world().ok()?.get_resource::<ModSettings>()?.clone();
    mods(cx)?.is_scan_due = false;
    // The game's code runs in a scan: its grants, and the hooks of what is despawned.
    let try_again = |cx: &mut Context, has_panicked| {
        _ = mods(cx).filter(|_| has_panicked).map(|mut mods| mods.rescan());
    };
    finally(cx, |cx| rescan(cx, table, &settings), try_again)
}

fn rescan(cx: &mut Context, table: &mut ScriptTable, settings: &ModSettings) -> Option<()> {
    let disabled = mods(cx)?.disabled.clone();
    let check_enabled = |folder: &ModFolder| match disabled.contains(&folder.manifest.id) {
        true => Err(Error::new("it is switched off")),
        false => Ok(()),
    };
    let plan = ModPlan::read(&settings.folder, settings.api_version.as_ref(), check_enabled);
    let plan = plan.inspect_err(|problem| error!("{problem}")).ok()?;
    // Before anything changes, in case the game's function panics.
    let grants: Vec<_> = plan.mods.iter().map(|new| settings.granted_to(new)).collect();

    // A mod starts again when one that it imports from comes, goes or starts again.
    let old = &LoadedMods::of(cx)?.all;
    let is_kept = |loaded: &&LoadedMod| {
        plan.mods.iter().zip(&grants).any(|(new, granted)| {
            let old = &loaded.folder;
            (&old.manifest, &old.settings) == (&new.manifest, &new.settings)
                && loaded.granted == *granted
        })
    };
    let kept: BTreeSet<_> =
        old.iter().filter(is_kept).map(|loaded| loaded.id().to_owned()).collect();
    let old_ids: Vec<_> = old.iter().map(|loaded| loaded.id().to_owned()).collect();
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
    leaving()
        .for_each(|id| crate::saves::keep_mod_state(cx, table, id, settings.despawns_on_unload));
    for id in leaving() {
        unload(cx, table, id, settings.despawns_on_unload);
    }

    cx.world().ok()?.get_resource_or_init::<ModFolders>().replace(&plan.mods);
    let server = cx.world().ok()?.get_resource::<AssetServer>()?.clone();
    let mut old = std::mem::take(&mut LoadedMods::of(cx)?.all);
    let (mut loaded_mods, mut list, mut edited) = (Vec::new(), Vec::new(), Vec::<String>::new());
    let old_list = std::mem::take(&mut mods(cx)?.list);
    for (folder, granted) in plan.mods.into_iter().zip(grants) {
        let (id, path, manifest) =
            (folder.manifest.id.clone(), folder.path.clone(), Some(folder.manifest.clone()));
        let mut info =
            ModInfo { id, path, manifest, status: ModStatus::Loading, errors: Vec::new() };
        let kept = old.extract_if(.., |loaded| loaded.id() == info.id).next();
        if let Some(mut loaded) = kept {
            let is_edited = reload_changed(&mut loaded, folder, &server);
            // A new file may be the one that an import lacked, and an edit revives a mod.
            if is_edited || edited.iter().any(|id| loaded.folder.manifest.declares(id)) {
                reload_scripts(&loaded, &server);
            }
            edited.extend(is_edited.then(|| info.id.clone()));
            let before = old_list.iter().find(|old| old.id == info.id).cloned();
            info = ModInfo { path: info.path.clone(), ..before.unwrap_or(info) };
            loaded_mods.push(loaded);
        } else {
            match load_mod(cx, settings, folder, granted) {
                Ok(loaded) => loaded_mods.push(loaded),
                Err(error) => (info.status, info.errors) = (ModStatus::Failed, vec![error]),
            }
        }
        list.push(info);
    }
    list.extend(
        plan.refused.into_iter().map(|refused| describe_refusal(refused, &disabled, &old_list)),
    );
    mods(cx)?.list = list;
    LoadedMods::of(cx)?.all = loaded_mods;
    Some(())
}

/// Runs each `main` when those before it have run, whichever file arrives first.
fn start_mods(cx: &mut Context, table: &mut ScriptTable) -> Option<()> {
    for index in 0..LoadedMods::of(cx)?.all.len() {
        let loaded = LoadedMods::of(cx)?.all.get_mut(index)?;
        let main = loaded.main.id();
        if !std::mem::replace(&mut loaded.is_started, true) {
            table.apply_changes(cx);
            table.attach_without_entity(cx, main);
        }
        let position = table.position_or_add(main);
        #[cfg(feature = "saves")]
        if table.scripts[position].script.is_none() {
            let id = LoadedMods::of(cx)?.all.get(index)?.id().to_owned();
            crate::saves::keep_absent_mod_state(cx, table, &id);
        }
        if !table.scripts[position].has_finished_loading(cx) {
            table.pass += 1;
            table.load_script(cx, position, 0);
        }
        table.scripts[position].has_finished_loading(cx).then_some(())?;
    }
    Some(())
}

/// The game's scripts are called first, and then each mod's in load order, `main` first.
fn sort_by_mod(cx: &mut Context, table: &mut ScriptTable) -> Option<()> {
    table.scripts.iter_mut().for_each(|state| state.find_mod(cx));
    let loaded_mods = &LoadedMods::of(cx)?.all;
    let rank = |state: &ScriptState| {
        let index = loaded_mods.iter().position(|loaded| state.belongs_to(loaded.id()));
        let is_main = index.is_some_and(|index| loaded_mods[index].main.id() == state.asset);
        (state.mod_id.is_some(), index, state.mod_id.is_some() && !is_main)
    };
    if !table.scripts.is_sorted_by_key(rank) {
        table.sort_scripts(rank);
    }
    Some(())
}

fn show_statuses(cx: &mut Context, table: &mut ScriptTable) -> Option<()> {
    for index in 0..LoadedMods::of(cx)?.all.len() {
        let loaded = LoadedMods::of(cx)?.all.get(index)?;
        let (id, main) = (loaded.id().to_owned(), table.position(loaded.main.id()));
        let status = match main.map(|main| &table.scripts[main]) {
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

fn unload(cx: &mut Context, table: &mut ScriptTable, id: &str, despawns: bool) -> Option<()> {
    let main = LoadedMods::of(cx)?.get(id)?.main.id();
    table.apply_changes(cx);
    table.detach(NO_ENTITY, main, None);
    for state in table.scripts.iter_mut().filter(|state| state.belongs_to(id)) {
        for instance in state.instances.iter_mut().filter(|it| it.phase.is_running()) {
            instance.phase = InstancePhase::Waiting;
            let (entity, this, budget) =
                (instance.self_entity(), instance.this.clone(), instance.budget);
            let script = state.asset;
            table.stopping.push_back(Stopping { script, entity, this, snapshot: None, budget });
        }
    }
    table.stop_entities(cx);
    if despawns {
        despawn_spawned(cx.world().ok()?, id);
        table.apply_changes(cx);
        MadeAssets::remove_those_of(cx.world().ok()?, id);
    }
    AwaitedFiles::forget_those_of(cx.world().ok()?, id);
    Definitions::remove_those_of(cx.world().ok()?, id);
    for state in table.scripts.iter_mut().filter(|state| state.belongs_to(id)) {
        let asset = state.asset;
        let entities = state.serials.keys().filter(|&&entity| entity != NO_ENTITY);
        RunState::of(cx).ok()?.unstarted.extend(entities.map(|&entity| (entity, asset)));
        cx.set_module(&state.name, None);
        table.imports.forget(&state.name);
        RunState::of(cx).ok()?.callable.remove(&asset);
        Jobs::of(cx).ok()?.end_all(|job| job.owner.script == asset);
        // An entity that outlives the mod keeps its place, for when the mod is back.
        let ScriptState { mod_id, instances, detached, serials, .. } = std::mem::take(state);
        *state =
            ScriptState { asset, mod_id, instances, detached, serials, ..ScriptState::default() };
        cx.world().ok()?.get_resource_mut::<Assets<ScriptAsset>>()?.remove(asset);
    }
    let tenant = LoadedMods::of(cx)?.get(id)?.tenant;
    cx.set_stopped(tenant, true);
    LoadedMods::of(cx)?.all.retain(|loaded| loaded.id() != id);
    cx.collect_garbage();
    info!("unloaded the mod `{id}`");
    Some(())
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
