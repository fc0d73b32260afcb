//! Keeping the state of a mod that is unloaded, for the next save and for its return.

use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_log::{error, warn};
use bevy_platform::collections::HashSet;
use catspeak_core::{Context, Result, SavedState, Unsaved};
use serde::{Deserialize, Serialize};

use super::anchors::{AnchorContents, Anchors};
use super::components;
use super::jobs::{self, JobAnchors};
use super::objects::ObjectCodec;
use super::renames::Renames;
use super::restoring::{
    ScriptHandles, fill_entities, have_finished_loading, request_scripts, spawn_saved,
};
use super::resuming::resume_scripts;
use super::saved_game::SavedScript;
use super::saving::describe_scripts;
use super::scene::{read_scene, saved_entities, with_descendants, write_scene};
use super::state::{
    Saves, anchor_entities, are_mods_loading, edit_unloaded_mods, global_anchor_name, with_scope,
};
use crate::accounting::{WorldAccess, own_resource};
use crate::base::mod_of_script;
use crate::bridge::registry;
use crate::jobs::{ChangeQueue, ScriptChange};
use crate::permissions::{LoadedMods, despawn_spawned, spawned_by_mod};
use crate::runner::{ScriptState, ScriptTable};

/// A small saved game of its own, whose entities have the numbers that they had when it was made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Shelf", deny_unknown_fields)]
pub(crate) struct UnloadedModState {
    pub id: String,
    /// Whether what the mod spawned is in here, and not in the game.
    pub has_entities: bool,
    pub scripts: Vec<SavedScript>,
    pub state: SavedState,
    pub world: String,
    pub unseen: Vec<u64>,
    /// Each entity of the rest of the game, as it was numbered then and as it is now.
    pub links: Vec<(u64, u64)>,
    /// Those that have been applied to the scripts and the state. Handles still have the old paths.
    #[serde(default, skip_serializing_if = "Renames::is_empty")]
    pub renames: Renames,
    /// Whether it was taken from the running mod, and has not been through a save.
    #[serde(skip)]
    pub is_recent: bool,
    /// For the saves that follow to report.
    #[serde(skip)]
    pub unsaved: Vec<Unsaved>,
    /// Its scripts, once the mod is back.
    #[serde(skip)]
    pub handles: Option<ScriptHandles>,
}

impl UnloadedModState {
    pub fn rename(&mut self, renames: &Renames) {
        renames.apply(&mut self.scripts, &mut self.state);
        self.renames.extend(renames);
    }

    /// Follows the rest of the game into or out of a save.
    pub fn relink(&mut self, map: impl Fn(Entity) -> Option<Entity>) {
        let follow =
            |&(then, now): &(u64, u64)| Some((then, map(Entity::try_from_bits(now)?)?.to_bits()));
        self.links = self.links.iter().filter_map(follow).collect();
        (self.handles, self.is_recent) = (None, false);
    }
}

fn is_of_mod(script: &SavedScript, id: &str) -> bool {
    mod_of_script(&script.name) == Some(id)
}

/// Copies a mod's state out of the engine. With `takes_entities`, what it spawned is part of it.
pub(crate) fn keep_mod_state(
    cx: &mut Context,
    table: &mut ScriptTable,
    id: &str,
    takes_entities: bool,
) {
    let Ok(saves) = Saves::of(cx) else { return };
    let has_state = table.scripts.iter().any(|it| it.belongs_to(id) && it.script.is_some())
        || saves.absent.iter().any(|script| is_of_mod(script, id));
    // One that has yet to get its last state back has none that is newer.
    if has_state && saves.unloaded_mods.iter().all(|unloaded| unloaded.id != id) {
        let kept = capture_mod(cx, table, id, takes_entities).and_then(|unloaded| {
            edit_unloaded_mods(cx, table, |unloaded_mods| unloaded_mods.push(unloaded))
        });
        if let Err(error) = kept {
            error!("the state of the mod `{id}` is lost\n{error}");
        }
    }
}

/// A mod that was absent at the last load is about to run. Its data goes the way of any other
/// mod's that comes back.
pub(crate) fn keep_absent_mod_state(
    cx: &mut Context,
    table: &mut ScriptTable,
    id: &str,
) -> Option<()> {
    Saves::of(cx).ok()?.absent.iter().any(|script| is_of_mod(script, id)).then_some(())?;
    keep_mod_state(cx, table, id, true);
    despawn_spawned(cx.world().ok()?, id);
    table.apply_changes(cx);
    Some(())
}

fn capture_mod(
    cx: &mut Context,
    table: &mut ScriptTable,
    id: &str,
    takes_entities: bool,
) -> Result<UnloadedModState> {
    table.apply_changes(cx);
    let world = cx.world()?;
    let all = saved_entities(world);
    let spawned = if takes_entities { spawned_by_mod(world, id) } else { Vec::new() };
    let own = with_descendants(world, spawned);
    let (entities, others): (Vec<_>, Vec<_>) = all.iter().partition(|it| own.contains(*it));

    let mut scripts = describe_scripts(table, cx.world()?, &all);
    scripts.retain(|script| is_of_mod(script, id));
    let absent = Saves::of(cx)?.absent.extract_if(.., |script| is_of_mod(script, id));
    let absent: Vec<_> = absent.collect();
    scripts.retain(|live| absent.iter().all(|script| script.name != live.name));
    let is_recent = absent.is_empty();
    scripts.extend(absent);

    // The mod's own components leave every entity, and anyone's leave with the mod's entities.
    let components_name = components::anchor_name(Some(id));
    let mut anchors = components::capture(cx, &all, |entity, ty| {
        (ty.owner() == Some(id) || own.contains(&entity)).then(|| components_name.clone())
    })?;
    let (entity_anchors, unseen) = anchor_entities(cx, &entities)?;
    anchors.extend(entity_anchors);
    let names = anchors.iter().map(|(name, _)| name.clone());
    let names: HashSet<_> = names.chain([global_anchor_name(id), components_name]).collect();
    let mut objects = ObjectCodec { saved: all.into_iter().collect(), ..ObjectCodec::default() };
    let mut jobs = JobAnchors::new(cx, table, &objects.saved, |script| script.belongs_to(id))?;
    anchors.append(&mut jobs.anchors);
    let is_in_part = |name: &str| {
        mod_of_script(jobs::script_of_anchor(name).unwrap_or(name)) == Some(id)
            || names.contains(name)
    };
    let (state, mut unsaved) = with_scope(cx, table, anchors, |scope, cx| {
        scope.capture_part(cx, &mut objects, is_in_part)
    })?;
    jobs.report(&mut unsaved);
    Ok(UnloadedModState {
        id: id.to_owned(),
        has_entities: takes_entities,
        scripts,
        state,
        world: write_scene(cx.world()?, &entities, false, &mut unsaved)?,
        unseen,
        links: others.iter().map(|entity| (entity.to_bits(), entity.to_bits())).collect(),
        renames: Renames::default(),
        is_recent,
        unsaved,
        handles: None,
    })
}

/// Gives each mod that is back its state, in load order, once its scripts have loaded.
pub(super) fn restore_returned_mods(cx: &mut Context, table: &mut ScriptTable) -> Option<()> {
    let saves = Saves::of(cx).ok()?;
    (!saves.unloaded_mods.is_empty() && saves.pending.is_none()).then_some(())?;
    (!are_mods_loading(cx.world().ok()?)).then_some(())?;
    let mods = LoadedMods::of(cx)?.all.iter().map(|it| (it.id().to_owned(), it.main.id()));
    for (id, main) in mods.collect::<Vec<_>>() {
        let main = table.position(main).filter(|&main| table.scripts[main].script.is_some());
        let unloaded_mods = &Saves::of(cx).ok()?.unloaded_mods;
        let index = unloaded_mods.iter().position(|unloaded| unloaded.id == id);
        let (Some(main), Some(index)) = (main, index) else { continue };
        if unloaded_mods[index].is_recent && cannot_resume(cx, &mut table.scripts[main]) {
            edit_unloaded_mods(cx, table, |unloaded_mods| unloaded_mods.remove(index)).ok()?;
            continue;
        }
        let handles = request_scripts_once(cx, index)?;
        handles.iter().flatten().for_each(|handle| _ = table.position_or_add(handle.id()));
        have_finished_loading(cx, table, &handles).then_some(())?;
        let unloaded =
            edit_unloaded_mods(cx, table, |unloaded_mods| unloaded_mods.remove(index)).ok()?;
        if let Err(error) = restore_mod(cx, table, unloaded, handles) {
            error!("the mod `{id}` starts afresh: its state did not load\n{error}");
        }
    }
    Some(())
}

fn request_scripts_once(cx: &mut Context, index: usize) -> Option<ScriptHandles> {
    let world = &*cx.world().ok()?;
    let unloaded = world.get_resource::<Saves>()?.unloaded_mods.get(index)?;
    if unloaded.handles.is_some() {
        return unloaded.handles.clone();
    }
    let renames = Renames::find(world, &unloaded.scripts);
    let unloaded = Saves::of(cx).ok()?.unloaded_mods.get_mut(index)?;
    unloaded.rename(&renames);
    let scripts = unloaded.scripts.clone();
    let handles = request_scripts(cx.world().ok()?, &scripts);
    Saves::of(cx).ok()?.unloaded_mods.get_mut(index)?.handles = Some(handles.clone());
    Some(handles)
}

fn restore_mod(
    cx: &mut Context,
    table: &mut ScriptTable,
    unloaded: UnloadedModState,
    handles: ScriptHandles,
) -> Result<()> {
    table.apply_changes(cx);
    let (registry, world) = (registry(cx)?, cx.world()?);
    let mut scene = read_scene(world, &unloaded.world, &unloaded.renames)?;
    // Its top level may have spawned them again.
    let old = if unloaded.has_entities { spawned_by_mod(world, &unloaded.id) } else { Vec::new() };
    let old = with_descendants(world, old);
    let link = |&(saved, live)| Entity::try_from_bits(saved).zip(Entity::try_from_bits(live));
    let links = unloaded.links.iter().filter_map(link);
    let links = links.filter(|&(_, live)| world.get_entity(live).is_ok());
    let (mapped, renames) = (links.collect(), unloaded.renames);
    let mut objects = ObjectCodec { mapped, renames, ..ObjectCodec::default() };

    let new =
        spawn_saved(cx, table, &mut scene, &unloaded.unseen, &unloaded.scripts, &mut objects)?;
    let names = vec![components::anchor_name(Some(&unloaded.id))];
    let anchors = Anchors { entities: &new, components: names, scripts: &unloaded.scripts };
    let AnchorContents { components, jobs, mut warnings } =
        anchors.fill(cx, table, &mut objects, |scope, cx, host| {
            scope.restore_part(cx, &unloaded.state, host)
        })?;
    let world = cx.world()?;
    old.iter().for_each(|&entity| _ = world.try_despawn(entity));

    let scripts =
        fill_entities(cx, table, &scene, unloaded.scripts, &handles, &mut objects, &registry)?;
    components.insert(cx.world()?);
    let new: EntityHashSet = new.into_iter().map(|(_, live)| live).collect();
    let is_stale =
        |it: &ScriptChange| matches!(it, ScriptChange::StartingFields(at, ..) if new.contains(at));
    own_resource::<ChangeQueue>(cx)?.discard(is_stale);
    table.apply_changes(cx);
    table.stopping.retain(|it| it.entity.is_none_or(|entity| !old.contains(&entity)));
    let kept = &mut Saves::of(cx)?.handles;
    kept.retain(|old| !handles.iter().flatten().any(|new| new == old));
    kept.extend(handles.into_iter().flatten());
    let mut scripts: Vec<_> = scripts.into_iter().zip(jobs).collect();
    scripts.sort_by_cached_key(|(script, _)| table.loaded_position(&script.name));
    // The game has gone on meanwhile, so the mod's queries must look at everything again.
    scripts.iter_mut().for_each(|(script, _)| script.changes.clear());
    warnings.extend(resume_scripts(
        cx,
        table,
        scripts,
        &objects.job_references,
        unloaded.is_recent,
    )?);
    warnings.iter().for_each(|warning| warn!("{warning}"));
    Ok(())
}

/// Without `on_load`, nothing would set up again what `on_start` did and `on_stop` undid.
fn cannot_resume(cx: &mut Context, main: &mut ScriptState) -> bool {
    main.callback(cx, "on_start").is_some() && main.callback(cx, "on_load").is_none()
}
