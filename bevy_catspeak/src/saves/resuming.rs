//! The last step of a load: the scripts take up their entities and their jobs, and get `on_load`.

use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use catspeak_core::{Context, Result, Value};

use super::budget_owners::budgets;
use super::jobs::{self, SavedJobs, ScriptJobs};
use super::saved_game::SavedScript;
use super::state::Saves;
use crate::accounting::{BudgetKey, EntryPoint, RunState, WorldAccess};
use crate::base::{finally, mod_of_script};
use crate::jobs::{Jobs, RestoredJobs};
use crate::permissions::LoadedMods;
use crate::runner::{Instance, InstancePhase, NO_ENTITY, Requirement, ScriptTable};

/// A load brings at once what may have started over many frames, so each budget's `on_load` calls
/// may have the fuel of this many more.
const LOAD_FRAMES: u32 = 32;

/// Calls `on_load` on those that are loaded, keeps the rest as absent, and gives the warnings. The
/// last two parameters are those of [`jobs::restore`].
pub(super) fn resume_scripts(
    cx: &mut Context,
    table: &mut ScriptTable,
    scripts: Vec<(SavedScript, Option<SavedJobs>)>,
    job_references: &[Value],
    keeps_other_ids: bool,
) -> Result<Vec<String>> {
    let (mut resumed, mut with_jobs, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (script, saved) in scripts {
        match table.loaded_position(&script.name) {
            // It was saved in the few frames before it would have got its state back.
            Some(position) if table.is_on_hold(position) => {}
            Some(position) => {
                let has_fewer_rights = has_fewer_rights(cx, &script);
                with_jobs.extend(saved.map(|saved| ScriptJobs {
                    position,
                    saved,
                    has_fewer_rights,
                }));
                resumed.push((position, resume(cx, table, position, &script)?, script.mod_version));
            }
            None => {
                warnings.extend(absence(cx, &script).filter(|it| !warnings.contains(it)));
                Saves::of(cx)?.absent.push(script);
            }
        }
    }
    let restore_and_call = |cx: &mut Context| {
        warnings.extend(jobs::restore(cx, table, with_jobs, job_references, keeps_other_ids)?);
        let mut renewals = HashMap::new();
        for (position, count, version) in resumed {
            call_on_load(cx, table, position, count, version.as_deref(), &mut renewals);
        }
        Ok(warnings)
    };
    let warnings = finally(cx, restore_and_call, |cx, _| {
        _ = Jobs::of(cx).map(|jobs| jobs.restored = RestoredJobs::default());
    });
    // The frame goes on with the fuel that it would have had without the load.
    cx.renew_tenants();
    warnings
}

fn has_fewer_rights(cx: &mut Context, script: &SavedScript) -> bool {
    let loaded = mod_of_script(&script.name).and_then(|id| LoadedMods::of(cx)?.get(id));
    loaded.is_some_and(|loaded| script.granted.iter().any(|name| !loaded.granted.contains(name)))
}

/// Why a script of the save does not run. `None` for one that only the game's Rust code can load.
fn absence(cx: &mut Context, script: &SavedScript) -> Option<String> {
    let mods = LoadedMods::of(cx).map(|mods| &*mods);
    let is_absent = |id: &&str| mods.is_none_or(|mods| mods.get(id).is_none());
    let missing = match mod_of_script(&script.name).filter(is_absent) {
        Some(id) => {
            let version = script.mod_version.as_deref().unwrap_or("?").escape_debug();
            format!("the mod `{}` {version}, which is not loaded", id.escape_debug())
        }
        None if script.is_file => {
            format!("the script `{}`, which did not load", script.name.escape_debug())
        }
        None => return None,
    };
    Some(format!("the saved game uses {missing}: its data is kept for when it is back"))
}

/// Puts the instances that were running first, in their saved order, and gives their number.
fn resume(
    cx: &mut Context,
    table: &mut ScriptTable,
    position: usize,
    saved: &SavedScript,
) -> Result<usize> {
    let (own, budgets) = budgets(cx.world()?, saved, |entry| &entry.attached);
    let state = &mut table.scripts[position];
    let asset = state.asset;
    Jobs::of(cx)?.end_all(|job| {
        job.owner.script == asset && !matches!(job.owner.entry_point, EntryPoint::TopLevel(_))
    });
    // A query that is no longer possible has nothing to see.
    saved.changes.iter().for_each(|unseen| _ = unseen.restore(cx, asset));
    let indices: EntityHashMap<usize> =
        saved.running.iter().map(|it| it.map_or(NO_ENTITY, Entity::from_bits)).zip(0..).collect();
    state.instances.retain(|instance| instance.phase != InstancePhase::Detached);
    state
        .instances
        .sort_by_key(|instance| indices.get(&instance.entity).copied().unwrap_or(usize::MAX));
    for instance in &mut state.instances {
        table.next_serial += 1;
        instance.serial = table.next_serial;
        state.serials.insert(instance.entity, instance.serial);
        instance.phase = InstancePhase::Waiting;
        if indices.contains_key(&instance.entity) {
            instance.phase = InstancePhase::Running;
            instance.budget = own;
            RunState::of(cx)?.unstarted.remove(&(instance.entity, asset));
        }
        instance.budget = budgets.get(&instance.entity.to_bits()).map_or(instance.budget, |it| *it);
        if let (None, Some(script)) = (instance.self_entity(), &state.script) {
            instance.this = script.globals(cx)?;
        }
    }
    (state.started, state.detached) = (0, 0);
    // What ran into a limit is gone with the old state.
    if let (true, Some(script)) = (state.is_halted, state.script.clone()) {
        state.revive(cx);
        RunState::of(cx)?.callable.insert(asset, script);
    }
    Ok(state.instances.partition_point(|instance| instance.phase == InstancePhase::Running))
}

fn call_on_load(
    cx: &mut Context,
    table: &mut ScriptTable,
    position: usize,
    count: usize,
    version: Option<&str>,
    renewals: &mut HashMap<BudgetKey, u32>,
) {
    let Some(on_load) = table.scripts[position].callback(cx, "on_load") else { return };
    table.as_script(cx, table.scripts[position].asset, EntryPoint::Callback, |table, cx| {
        for index in 0..count {
            let state = &table.scripts[position];
            let Instance { phase, budget, .. } = state.instances[index];
            if !phase.is_running() || state.is_halted {
                continue;
            }
            let renewals = renewals.entry(budget).or_default();
            let is_low = table.select_budget(cx, budget, Requirement::AnyFuel).is_err()
                || cx.allowance().is_some_and(|it| it.fuel_left < it.fuel / 4);
            if is_low && *renewals < LOAD_FRAMES {
                *renewals += 1;
                cx.renew_tenants();
            }
            if table.try_select_budget(cx, budget, Requirement::AnyFuel) {
                table.call(cx, position, index, &on_load, (version,));
                _ = Jobs::of(cx).map(Jobs::end_replaced);
                table.flush_changes(cx);
            }
        }
    });
}
