//! Keeping the state of a mod that is unloaded, for the next save and for its return.

use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_log::error;
use bevy_platform::collections::HashSet;
use catspeak_core::{Context, Result, SavedState, Unsaved};
use serde::{Deserialize, Serialize};

use super::objects::Objects;
use super::restoring::{
    Handles, are_settled, fill_entities, loaded_position, request_scripts, resume_scripts,
    spawn_saved, with_anchors,
};
use super::saved_game::SavedScript;
use super::saving::{describe_scripts, unsaved_jobs};
use super::scene::{read_scene, saved_entities, with_descendants, write_scene};
use super::state::{
    Saves, anchor_entities, are_mods_loading, edit_shelves, global_anchor_name, with_scope,
};
use crate::accounting::WorldAccess;
use crate::base::owner_of;
use crate::bridge::registry;
use crate::jobs::{Change, Changes};
use crate::permissions::{Tenants, despawn_spawned, spawned_by_mod};
use crate::runner::{Roster, ScriptState};

/// A small saved game of its own, whose entities have the numbers that they had when it was made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shelf {
    pub id: String,
    /// Whether what the mod spawned is in here, and not in the game.
    pub has_entities: bool,
    pub scripts: Vec<SavedScript>,
    pub state: SavedState,
    pub world: String,
    pub unseen: Vec<u64>,
    /// Each entity of the rest of the game, as it was numbered then and as it is now.
    pub links: Vec<(u64, u64)>,
    /// Whether it was taken from the running mod, and has not been through a save.
    #[serde(skip)]
    pub is_recent: bool,
    /// For the saves that follow to report.
    #[serde(skip)]
    pub unsaved: Vec<Unsaved>,
    /// Its scripts, once the mod is back.
    #[serde(skip)]
    pub handles: Option<Handles>,
}

impl Shelf {
    /// Follows the rest of the game into or out of a save.
    pub fn relink(&mut self, map: impl Fn(Entity) -> Option<Entity>) {
        let follow =
            |&(then, now): &(u64, u64)| Some((then, map(Entity::try_from_bits(now)?)?.to_bits()));
        self.links = self.links.iter().filter_map(follow).collect();
        (self.handles, self.is_recent) = (None, false);
    }
}

fn is_of_mod(script: &SavedScript, id: &str) -> bool {
    owner_of(&script.name) == Some(id)
}

/// Copies a mod's state out of the engine. With `takes_entities`, what it spawned is part of it.
pub(crate) fn shelve(cx: &mut Context, roster: &mut Roster, id: &str, takes_entities: bool) {
    let Ok(saves) = Saves::of(cx) else { return };
    let has_state = roster.scripts.iter().any(|it| it.belongs_to(id) && it.script.is_some())
        || saves.absent.iter().any(|script| is_of_mod(script, id));
    // One that has yet to get its last state back has none that is newer.
    if has_state && saves.shelves.iter().all(|shelf| shelf.id != id) {
        let kept = capture_mod(cx, roster, id, takes_entities)
            .and_then(|shelf| edit_shelves(cx, roster, |shelves| shelves.push(shelf)));
        if let Err(error) = kept {
            error!("the state of the mod `{id}` is lost\n{error}");
        }
    }
}

/// A mod that was absent at the last load is about to run. Its data goes the way of any other
/// mod's that comes back.
pub(crate) fn shelve_absent(cx: &mut Context, roster: &mut Roster, id: &str) -> Option<()> {
    Saves::of(cx).ok()?.absent.iter().any(|script| is_of_mod(script, id)).then_some(())?;
    shelve(cx, roster, id, true);
    despawn_spawned(cx.world().ok()?, id);
    roster.apply_changes(cx);
    Some(())
}

fn capture_mod(
    cx: &mut Context,
    roster: &mut Roster,
    id: &str,
    takes_entities: bool,
) -> Result<Shelf> {
    roster.apply_changes(cx);
    let world = cx.world()?;
    let all = saved_entities(world);
    let spawned = if takes_entities { spawned_by_mod(world, id) } else { Vec::new() };
    let own = with_descendants(world, spawned);
    let (entities, others): (Vec<_>, Vec<_>) = all.iter().partition(|it| own.contains(*it));

    let mut scripts = describe_scripts(roster, cx.world()?, &all);
    scripts.retain(|script| is_of_mod(script, id));
    let absent = Saves::of(cx)?.absent.extract_if(.., |script| is_of_mod(script, id));
    let absent: Vec<_> = absent.collect();
    scripts.retain(|live| absent.iter().all(|script| script.name != live.name));
    let is_recent = absent.is_empty();
    scripts.extend(absent);

    let (anchors, unseen) = anchor_entities(cx, &entities)?;
    let names: HashSet<_> =
        anchors.iter().map(|(name, _)| name.clone()).chain([global_anchor_name(id)]).collect();
    let mut objects = Objects { saved: all.into_iter().collect(), ..Objects::default() };
    let is_in_part = |name: &str| owner_of(name) == Some(id) || names.contains(name);
    let (state, mut unsaved) = with_scope(cx, roster, anchors, |scope, cx| {
        scope.capture_part(cx, &mut objects, is_in_part)
    })?;
    unsaved.extend(unsaved_jobs(cx, roster, |script| script.belongs_to(id))?);
    Ok(Shelf {
        id: id.to_owned(),
        has_entities: takes_entities,
        scripts,
        state,
        world: write_scene(cx.world()?, &entities, false, &mut unsaved)?,
        unseen,
        links: others.iter().map(|entity| (entity.to_bits(), entity.to_bits())).collect(),
        is_recent,
        unsaved,
        handles: None,
    })
}

/// Gives each mod that is back its state, in load order, once its scripts have loaded.
pub(super) fn unshelve_mods(cx: &mut Context, roster: &mut Roster) -> Option<()> {
    let saves = Saves::of(cx).ok()?;
    (!saves.shelves.is_empty() && saves.pending.is_none()).then_some(())?;
    (!are_mods_loading(cx.world().ok()?)).then_some(())?;
    let mods = Tenants::of(cx)?.all.iter().map(|it| (it.id().to_owned(), it.main.id()));
    for (id, main) in mods.collect::<Vec<_>>() {
        let main = roster.position(main).filter(|&main| roster.scripts[main].script.is_some());
        let shelves = &Saves::of(cx).ok()?.shelves;
        let index = shelves.iter().position(|shelf| shelf.id == id);
        let (Some(main), Some(index)) = (main, index) else { continue };
        if shelves[index].is_recent && cannot_resume(cx, &mut roster.scripts[main]) {
            edit_shelves(cx, roster, |shelves| shelves.remove(index)).ok()?;
            continue;
        }
        let handles = request_scripts_once(cx, index)?;
        handles.iter().flatten().for_each(|handle| _ = roster.position_or_add(handle.id()));
        are_settled(cx, roster, &handles).then_some(())?;
        let shelf = edit_shelves(cx, roster, |shelves| shelves.remove(index)).ok()?;
        if let Err(error) = restore_mod(cx, roster, shelf, handles) {
            error!("the mod `{id}` starts afresh: its state did not load\n{error}");
        }
    }
    Some(())
}

fn request_scripts_once(cx: &mut Context, index: usize) -> Option<Handles> {
    let world = &*cx.world().ok()?;
    let shelf = world.get_resource::<Saves>()?.shelves.get(index)?;
    let handles = shelf.handles.clone().unwrap_or_else(|| request_scripts(world, &shelf.scripts));
    Saves::of(cx).ok()?.shelves.get_mut(index)?.handles = Some(handles.clone());
    Some(handles)
}

fn restore_mod(
    cx: &mut Context,
    roster: &mut Roster,
    shelf: Shelf,
    handles: Handles,
) -> Result<()> {
    roster.apply_changes(cx);
    let (registry, world) = (registry(cx)?, cx.world()?);
    let scene = read_scene(world, &shelf.world)?;
    // Its top level may have spawned them again.
    let old = if shelf.has_entities { spawned_by_mod(world, &shelf.id) } else { Vec::new() };
    let old = with_descendants(world, old);
    let link = |&(saved, live)| Entity::try_from_bits(saved).zip(Entity::try_from_bits(live));
    let links = shelf.links.iter().filter_map(link);
    let links = links.filter(|&(_, live)| world.get_entity(live).is_ok());
    let mut objects = Objects { mapped: links.collect(), ..Objects::default() };

    let new = spawn_saved(cx, roster, &scene, &shelf.unseen, &shelf.scripts, &mut objects)?;
    let restored = with_anchors(cx, roster, &new, |scope, cx| {
        scope.restore_part(cx, &shelf.state, &mut objects)
    });
    let world = cx.world()?;
    if let Err(error) = restored {
        new.iter().for_each(|&(_, entity)| _ = world.try_despawn(entity));
        return Err(error);
    }
    old.iter().for_each(|&entity| _ = world.try_despawn(entity));

    let mut scripts =
        fill_entities(cx, roster, &scene, shelf.scripts, &handles, &mut objects, &registry)?;
    let world = cx.world()?;
    let new: EntityHashSet = new.into_iter().map(|(_, live)| live).collect();
    let is_stale = |it: &Change| matches!(it, Change::StartingFields(at, ..) if new.contains(at));
    world.get_resource_or_init::<Changes>().discard(is_stale);
    roster.apply_changes(cx);
    roster.stopping.retain(|it| it.entity.is_none_or(|entity| !old.contains(&entity)));
    let kept = &mut Saves::of(cx)?.handles;
    kept.retain(|old| !handles.iter().flatten().any(|new| new == old));
    kept.extend(handles.into_iter().flatten());
    scripts.sort_by_cached_key(|script| loaded_position(roster, &script.name));
    resume_scripts(cx, roster, scripts)
}

/// Without `on_load`, nothing would set up again what `on_start` did.
fn cannot_resume(cx: &mut Context, main: &mut ScriptState) -> bool {
    main.callback(cx, "on_start").is_some() && main.callback(cx, "on_load").is_none()
}
