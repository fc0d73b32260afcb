//! Saving a game.

use bevy_asset::AssetServer;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result, Unsaved};

use super::clock::Clock;
use super::commissions::commissions;
use super::objects::Objects;
use super::saved_game::{SavedGame, SavedScript};
use super::scene::{saved_entities, write_scene};
use super::state::{Saves, anchor_entities, with_scope};
use crate::accounting::{Origin, Purse, SpawnedBy, WorldAccess};
use crate::jobs::{Jobs, Work};
use crate::permissions::Tenants;
use crate::runner::{Roster, ScriptState};

pub(super) fn capture(cx: &mut Context, roster: &mut Roster) -> Result<(SavedGame, Vec<Unsaved>)> {
    if Saves::of(cx)?.pending.is_some() {
        return Err(Error::new("cannot save while a saved game is loading"));
    }
    roster.apply_changes(cx);
    let entities = saved_entities(cx.world()?);
    let (anchors, unseen) = anchor_entities(cx, &entities)?;
    let mut objects = Objects { saved: entities.iter().copied().collect(), ..Objects::default() };
    let (state, mut unsaved) =
        with_scope(cx, roster, anchors, |scope, cx| scope.capture(cx, &mut objects))?;
    unsaved.extend(unsaved_jobs(cx, roster, |_| true)?);

    let mut scripts = describe_scripts(roster, cx.world()?, &entities);
    let saves = Saves::of(cx)?;
    saves.absent.retain(|absent| scripts.iter().all(|live| live.name != absent.name));
    scripts.extend(saves.absent.iter().cloned());
    let (mut shelves, world) = (saves.shelves.clone(), &*cx.world()?);
    let scene = write_scene(world, &entities, true, &mut unsaved)?;
    for shelf in &mut shelves {
        shelf.relink(|entity| objects.saved.contains(&entity).then_some(entity));
        unsaved.append(&mut shelf.unsaved);
    }
    let clock = Clock::of(world);
    Ok((SavedGame { clock, scripts, state, world: scene, unseen, shelves }, unsaved))
}

pub(super) fn unsaved_jobs(
    cx: &mut Context,
    roster: &Roster,
    is_wanted: impl Fn(&ScriptState) -> bool,
) -> Result<Vec<Unsaved>> {
    let jobs = Jobs::of(cx)?.iter().filter_map(|job| {
        let state = &roster.scripts[roster.position(job.owner.script)?];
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
pub(super) fn describe_scripts(
    roster: &Roster,
    world: &World,
    entities: &[Entity],
) -> Vec<SavedScript> {
    let mut spawned = vec![Vec::new(); roster.scripts.len()];
    for &entity in entities {
        let Some(&SpawnedBy { script, cause }) = world.get(entity) else { continue };
        roster.position(script).into_iter().for_each(|at| spawned[at].push((entity, cause)));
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
    roster.scripts.iter().zip(spawned).filter_map(describe).collect()
}
