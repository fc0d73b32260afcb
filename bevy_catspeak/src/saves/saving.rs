//! Saving a game.

use bevy_asset::AssetServer;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result, Unsaved};

use super::budget_owners::budget_owners;
use super::clock::Clock;
use super::components;
use super::jobs::JobAnchors;
use super::objects::ObjectCodec;
use super::saved_game::{SavedGame, SavedScript};
use super::scene::{saved_entities, write_scene};
use super::state::{Saves, anchor_entities, with_scope};
use crate::accounting::{BudgetKey, SpawnedBy, WorldAccess};
use crate::bridge::UnseenChanges;
use crate::permissions::LoadedMods;
use crate::runner::{ScriptState, ScriptTable};

pub(super) fn capture(
    cx: &mut Context,
    table: &mut ScriptTable,
) -> Result<(SavedGame, Vec<Unsaved>)> {
    if Saves::of(cx)?.pending.is_some() {
        return Err(Error::new("cannot save while a saved game is loading"));
    }
    table.apply_changes(cx);
    let entities = saved_entities(cx.world()?);
    // This comes first, because it may give an entity its object.
    let mut anchors =
        components::capture(cx, &entities, |_, ty| Some(components::anchor_name(ty.owner())))?;
    let (entity_anchors, unseen) = anchor_entities(cx, &entities)?;
    anchors.extend(entity_anchors);
    let mut objects =
        ObjectCodec { saved: entities.iter().copied().collect(), ..ObjectCodec::default() };
    let mut jobs = JobAnchors::new(cx, table, &objects.saved, |_| true)?;
    anchors.append(&mut jobs.anchors);
    let (state, mut unsaved) =
        with_scope(cx, table, anchors, |scope, cx| scope.capture(cx, &mut objects))?;
    jobs.report(&mut unsaved);

    let mut scripts = describe_scripts(table, cx.world()?, &entities);
    let loaded = table.scripts.iter().filter(|state| state.script.is_some());
    for (script, state) in scripts.iter_mut().zip(loaded) {
        script.changes = UnseenChanges::of(cx, state.asset, &entities)?;
    }
    let saves = Saves::of(cx)?;
    saves.absent.retain(|absent| scripts.iter().all(|live| live.name != absent.name));
    scripts.extend(saves.absent.iter().cloned());
    let (mut unloaded_mods, world) = (saves.unloaded_mods.clone(), &*cx.world()?);
    let scene = write_scene(world, &entities, true, &mut unsaved)?;
    for unloaded in &mut unloaded_mods {
        unloaded.relink(|entity| objects.saved.contains(&entity).then_some(entity));
        unsaved.append(&mut unloaded.unsaved);
    }
    let clock = Clock::of(world);
    Ok((SavedGame { clock, scripts, state, world: scene, unseen, unloaded_mods }, unsaved))
}

/// Those that are loaded, each with what it spawned of these entities.
pub(super) fn describe_scripts(
    table: &ScriptTable,
    world: &World,
    entities: &[Entity],
) -> Vec<SavedScript> {
    let mut spawned = vec![Vec::new(); table.scripts.len()];
    for &entity in entities {
        let Some(&SpawnedBy { script, cause }) = world.get(entity) else { continue };
        table.position(script).into_iter().for_each(|at| spawned[at].push((entity, cause)));
    }
    let describe = |(state, spawned): (&ScriptState, Vec<(Entity, BudgetKey)>)| {
        let loaded =
            state.mod_id.as_deref().and_then(|id| world.get_resource::<LoadedMods>()?.get(id));
        let running = state.instances.iter().filter(|it| it.phase.is_running());
        state.script.as_ref().map(|_| SavedScript {
            name: state.name.clone(),
            is_file: world
                .get_resource::<AssetServer>()
                .is_some_and(|it| it.get_path(state.asset).is_some()),
            mod_version: loaded.map(|loaded| loaded.folder.manifest.version.to_string()),
            running: running.map(|it| it.self_entity().map(Entity::to_bits)).collect(),
            spawned: spawned.iter().map(|(entity, _)| entity.to_bits()).collect(),
            budget_owners: budget_owners(world, &spawned, &state.instances),
            is_main: loaded.is_some_and(|loaded| loaded.main.id() == state.asset),
            granted: loaded.map(|loaded| loaded.granted.clone()).unwrap_or_default(),
            changes: Vec::new(),
        })
    };
    table.scripts.iter().zip(spawned).filter_map(describe).collect()
}
