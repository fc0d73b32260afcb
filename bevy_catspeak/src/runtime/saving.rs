//! The roster's side of saving a game.

use bevy_asset::{AssetServer, Handle};
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result, SaveScope, Unsaved, Value};

use super::commissions::commissions;
use super::restoring::Pending;
use super::roster::{Roster, ScriptState};
use super::{Jobs, Origin, Purse, Work};
use crate::bridge::EntityObject;
use crate::globals::SpawnedBy;
use crate::mods::Tenants;
use crate::saves::{Clock, Objects, SavedScript, Shelf, saved_entities, write_scene};
use crate::{SavedGame, ScriptAsset, ScriptContextExt, ScriptEntity};

type Anchors = Vec<(String, Value)>;

#[derive(Default)]
pub(super) struct Saves {
    pub scope: SaveScope,
    /// The scripts of the last load that did not run, with their entities mapped.
    pub absent: Vec<SavedScript>,
    pub shelves: Vec<Shelf>,
    /// Keeps the scripts of the last load, though no entity may have one at present.
    pub handles: Vec<Handle<ScriptAsset>>,
    pub pending: Option<Pending>,
}

pub(super) fn global_anchor_name(id: &str) -> String {
    format!("global of {id}")
}

pub(super) fn entity_anchor(
    cx: &mut Context,
    saved: Entity,
    live: Entity,
) -> Result<(String, Value)> {
    Ok((format!("entity {}", saved.to_bits()), cx.value(ScriptEntity(live))?))
}

impl Roster {
    /// Gives the scope all that is loaded, and these entities.
    pub(super) fn fill_scope(&mut self, cx: &mut Context, entities: Anchors) {
        let tenants = Tenants::of(cx).into_iter().flat_map(|tenants| &tenants.all);
        let is_loaded =
            |main| self.position(main).is_some_and(|at| self.scripts[at].script.is_some());
        let globals = tenants
            .filter(|it| is_loaded(it.main.id()))
            .map(|it| (global_anchor_name(it.id()), it.global.clone()));
        self.saves.scope.anchors = globals.chain(entities).collect();
        self.saves.scope.scripts =
            self.scripts.iter().filter_map(|state| state.script.clone()).collect();
    }

    /// Or the scope would keep despawned entities and unloaded mods alive.
    pub(super) fn empty_scope(&mut self) {
        (self.saves.scope.anchors, self.saves.scope.scripts) = (Vec::new(), Vec::new());
    }

    /// Also gives those that no script has seen. An object would move them to another archetype.
    pub(super) fn anchor_entities(
        &self,
        cx: &mut Context,
        entities: &[Entity],
    ) -> Result<(Anchors, Vec<u64>)> {
        let (mut anchors, mut unseen) = (Vec::new(), Vec::new());
        for &entity in entities {
            match cx.world()?.get::<EntityObject>(entity) {
                Some(_) => anchors.push(entity_anchor(cx, entity, entity)?),
                None => unseen.push(entity.to_bits()),
            }
        }
        Ok((anchors, unseen))
    }

    pub(crate) fn capture(&mut self, cx: &mut Context) -> Result<(SavedGame, Vec<Unsaved>)> {
        if self.saves.pending.is_some() {
            return Err(Error::new("cannot save while a saved game is loading"));
        }
        self.apply_changes(cx);
        let entities = saved_entities(cx.world()?);
        let (anchors, unseen) = self.anchor_entities(cx, &entities)?;
        self.fill_scope(cx, anchors);
        let mut objects =
            Objects { saved: entities.iter().copied().collect(), ..Objects::default() };
        let captured = self.saves.scope.capture(cx, &mut objects);
        self.empty_scope();
        let (state, mut unsaved) = captured?;
        unsaved.extend(self.unsaved_jobs(cx, |_| true)?);

        let world = &*cx.world()?;
        let mut scripts = self.describe_scripts(world, &entities);
        self.saves.absent.retain(|absent| scripts.iter().all(|live| live.name != absent.name));
        scripts.extend(self.saves.absent.iter().cloned());
        let scene = write_scene(world, &entities, true, &mut unsaved)?;
        let mut shelves = self.saves.shelves.clone();
        for shelf in &mut shelves {
            shelf.relink(|entity| objects.saved.contains(&entity).then_some(entity));
            unsaved.append(&mut shelf.unsaved);
        }
        let clock = Clock::of(world);
        Ok((SavedGame { clock, scripts, state, world: scene, unseen, shelves }, unsaved))
    }

    pub(super) fn unsaved_jobs(
        &self,
        cx: &mut Context,
        is_wanted: impl Fn(&ScriptState) -> bool,
    ) -> Result<Vec<Unsaved>> {
        let jobs = Jobs::of(cx)?.iter().filter_map(|job| {
            let state = &self.scripts[self.position(job.owner.script)?];
            let script = is_wanted(state).then_some(&state.name)?;
            let path = job
                .owner
                .entity
                .map_or(script.clone(), |it| format!("{script}: entity {}", it.to_bits()));
            match (&job.work, job.owner.origin) {
                (Work::Task(_), _) => Some(Unsaved::new(path, "it has a running task")),
                // The top level has set it up again by the time of a load.
                (_, Origin::TopLevel(_)) if job.owner.entity.is_none() => None,
                _ => Some(Unsaved::new(path, "it has an observer")),
            }
        });
        Ok(jobs.collect())
    }

    /// Those that are loaded, each with what it spawned of these entities.
    pub(super) fn describe_scripts(&self, world: &World, entities: &[Entity]) -> Vec<SavedScript> {
        let mut spawned = vec![Vec::new(); self.scripts.len()];
        for &entity in entities {
            let Some(&SpawnedBy { script, cause }) = world.get(entity) else { continue };
            self.position(script).into_iter().for_each(|at| spawned[at].push((entity, cause)));
        }
        let describe = |(state, spawned): (&ScriptState, Vec<(Entity, Purse)>)| {
            let version = |id| {
                Some(world.get_resource::<Tenants>()?.get(id)?.folder.manifest.version.to_string())
            };
            let running = state.instances.iter().filter(|it| it.phase.is_running());
            state.script.as_ref().map(|_| SavedScript {
                name: state.name.clone(),
                is_file: world
                    .get_resource::<AssetServer>()
                    .is_some_and(|it| it.get_path(state.asset).is_some()),
                mod_version: state.owner.as_deref().and_then(version),
                running: running.map(|it| it.owner().map(Entity::to_bits)).collect(),
                spawned: spawned.iter().map(|(entity, _)| entity.to_bits()).collect(),
                commissions: commissions(world, &spawned, &state.instances),
            })
        };
        self.scripts.iter().zip(spawned).filter_map(describe).collect()
    }
}
