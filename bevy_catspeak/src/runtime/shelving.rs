//! Keeping the state of a mod that is unloaded, for the next save and for its return.

use bevy_asset::Handle;
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_log::error;
use bevy_platform::collections::HashSet;
use catspeak_core::{Context, Result};

use super::mod_lifecycle::{despawn_spawned, spawned_by_mod};
use super::restoring::request_scripts;
use super::roster::{Roster, ScriptState};
use super::saving::global_anchor_name;
use super::{Change, Changes};
use crate::bridge::registry;
use crate::mods::{Tenants, owner_of};
use crate::saves::{
    Objects, SavedScript, Shelf, read_scene, saved_entities, with_descendants, write_scene,
};
use crate::{Mods, ScriptAsset, ScriptContextExt};

fn is_of_mod(script: &SavedScript, id: &str) -> bool {
    owner_of(&script.name) == Some(id)
}

impl Roster {
    fn shelf(&self, id: &str) -> Option<&Shelf> {
        self.saves.shelves.iter().find(|shelf| shelf.id == id)
    }

    /// Whether the script's mod is about to get its state back, and so must not start.
    pub(super) fn awaits_shelf(&self, position: usize) -> bool {
        self.scripts[position].owner.as_deref().is_some_and(|id| self.shelf(id).is_some())
    }

    /// Copies a mod's state out of the engine. With `takes_entities`, what it spawned is part of it.
    pub(super) fn shelve(&mut self, cx: &mut Context, id: &str, takes_entities: bool) {
        let has_state = self.scripts.iter().any(|it| it.belongs_to(id) && it.script.is_some())
            || self.saves.absent.iter().any(|script| is_of_mod(script, id));
        // One that has yet to get its last state back has none that is newer.
        if has_state && self.shelf(id).is_none() {
            match self.capture_mod(cx, id, takes_entities) {
                Ok(shelf) => self.saves.shelves.push(shelf),
                Err(error) => error!("the state of the mod `{id}` is lost\n{error}"),
            }
        }
    }

    /// A mod that was absent at the last load is about to run. Its data goes the way of any other
    /// mod's that comes back.
    pub(super) fn shelve_absent(&mut self, cx: &mut Context, id: &str) -> Option<()> {
        self.saves.absent.iter().any(|script| is_of_mod(script, id)).then_some(())?;
        self.shelve(cx, id, true);
        despawn_spawned(cx.world().ok()?, id);
        self.apply_changes(cx);
        Some(())
    }

    fn capture_mod(&mut self, cx: &mut Context, id: &str, takes_entities: bool) -> Result<Shelf> {
        self.apply_changes(cx);
        let world = cx.world()?;
        let all = saved_entities(world);
        let spawned = if takes_entities { spawned_by_mod(world, id) } else { Vec::new() };
        let own = with_descendants(world, spawned);
        let (entities, others): (Vec<_>, Vec<_>) = all.iter().partition(|it| own.contains(*it));

        let mut scripts = self.describe_scripts(cx.world()?, &all);
        scripts.retain(|script| is_of_mod(script, id));
        let absent = self.saves.absent.extract_if(.., |script| is_of_mod(script, id));
        let absent: Vec<_> = absent.collect();
        scripts.retain(|live| absent.iter().all(|script| script.name != live.name));
        let is_recent = absent.is_empty();
        scripts.extend(absent);

        let (anchors, unseen) = self.anchor_entities(cx, &entities)?;
        let names: HashSet<_> =
            anchors.iter().map(|(name, _)| name.clone()).chain([global_anchor_name(id)]).collect();
        self.fill_scope(cx, anchors);
        let mut objects = Objects { saved: all.into_iter().collect(), ..Objects::default() };
        let is_in_part = |name: &str| owner_of(name) == Some(id) || names.contains(name);
        let captured = self.saves.scope.capture_part(cx, &mut objects, is_in_part);
        self.empty_scope();
        let (state, mut unsaved) = captured?;
        unsaved.extend(self.unsaved_jobs(cx, |script| script.belongs_to(id))?);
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
    pub(super) fn unshelve_mods(&mut self, cx: &mut Context) -> Option<()> {
        (!self.saves.shelves.is_empty() && self.saves.pending.is_none()).then_some(())?;
        (!cx.world().ok()?.get_resource::<Mods>()?.is_loading()).then_some(())?;
        let mods = Tenants::of(cx)?.all.iter().map(|it| (it.id().to_owned(), it.main.id()));
        for (id, main) in mods.collect::<Vec<_>>() {
            let main = self.position(main).filter(|&main| self.scripts[main].script.is_some());
            let index = self.saves.shelves.iter().position(|shelf| shelf.id == id);
            let (Some(main), Some(index)) = (main, index) else { continue };
            if self.saves.shelves[index].is_recent && self.scripts[main].cannot_resume(cx) {
                self.saves.shelves.remove(index);
                continue;
            }
            let (shelf, world) = (&mut self.saves.shelves[index], cx.world().ok()?);
            let handles =
                shelf.handles.get_or_insert_with(|| request_scripts(world, &shelf.scripts)).clone();
            handles.iter().flatten().for_each(|handle| _ = self.position_or_add(handle.id()));
            self.are_settled(cx, &handles).then_some(())?;
            let shelf = self.saves.shelves.remove(index);
            if let Err(error) = self.restore_mod(cx, shelf, handles) {
                error!("the mod `{id}` starts afresh: its state did not load\n{error}");
            }
        }
        Some(())
    }

    fn restore_mod(
        &mut self,
        cx: &mut Context,
        shelf: Shelf,
        handles: Vec<Option<Handle<ScriptAsset>>>,
    ) -> Result<()> {
        self.apply_changes(cx);
        let (registry, world) = (registry(cx)?, cx.world()?);
        let scene = read_scene(world, &shelf.world)?;
        // Its top level may have spawned them again.
        let old = if shelf.has_entities { spawned_by_mod(world, &shelf.id) } else { Vec::new() };
        let old = with_descendants(world, old);
        let link = |&(saved, live)| Entity::try_from_bits(saved).zip(Entity::try_from_bits(live));
        let links = shelf.links.iter().filter_map(link);
        let links = links.filter(|&(_, live)| world.get_entity(live).is_ok());
        let mut objects = Objects { mapped: links.collect(), ..Objects::default() };

        let new = self.spawn_saved(cx, &scene, &shelf.unseen, &shelf.scripts, &mut objects)?;
        let restored = self
            .with_anchors(cx, &new, |scope, cx| scope.restore_part(cx, &shelf.state, &mut objects));
        let world = cx.world()?;
        if let Err(error) = restored {
            new.iter().for_each(|&(_, entity)| _ = world.try_despawn(entity));
            return Err(error);
        }
        old.iter().for_each(|&entity| _ = world.try_despawn(entity));

        let mut scripts =
            self.fill_entities(cx, &scene, shelf.scripts, &handles, &mut objects, &registry)?;
        let world = cx.world()?;
        let new: EntityHashSet = new.into_iter().map(|(_, live)| live).collect();
        let is_stale =
            |it: &Change| matches!(it, Change::StartingFields(at, ..) if new.contains(at));
        world.get_resource_or_init::<Changes>().discard(is_stale);
        self.apply_changes(cx);
        self.stopping.retain(|it| it.entity.is_none_or(|entity| !old.contains(&entity)));
        self.saves.handles.retain(|old| !handles.iter().flatten().any(|new| new == old));
        self.saves.handles.extend(handles.into_iter().flatten());
        scripts.sort_by_cached_key(|script| self.loaded_position(&script.name));
        self.resume_scripts(cx, scripts)
    }
}

impl ScriptState {
    /// Without `on_load`, nothing would set up again what `on_start` did.
    fn cannot_resume(&mut self, cx: &mut Context) -> bool {
        self.callback(cx, "on_start").is_some() && self.callback(cx, "on_load").is_none()
    }
}
