//! What the debugger knows of a game: its files, its tasks and its components.

use std::path::PathBuf;
use std::time::Duration;

use bevy_asset::{AssetPath, AssetServer};
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent};
use bevy_time::{Time, Virtual};
use catspeak_core::{Context, DebugHost, DebugTask, Value};

use crate::accounting::WorldAccess;
use crate::base::{Script, mod_of_script};
use crate::bridge::{Definitions, EntityId};
use crate::jobs::{JobEntry, Jobs, Work};
use crate::mods::ModFolders;
use crate::runner::Clock;

pub(super) struct GameHost {
    /// The folder of the files that people edit.
    pub assets: PathBuf,
    pub clock: Clock,
}

/// The time for which the debugger has held the game, and which game time has yet to leave out.
#[derive(Resource, Default)]
pub(super) struct StoppedTime {
    pub length: Duration,
    pub before_frame: Option<Time<Virtual>>,
}

impl DebugHost for GameHost {
    fn file_of(&mut self, cx: &mut Context, script: &str) -> Option<PathBuf> {
        match script.split_once("://") {
            None => Some(self.assets.join(script)),
            Some((_, path)) => {
                mod_of_script(script)?;
                cx.world().ok()?.get_resource::<ModFolders>()?.file_path(path.as_ref())
            }
        }
    }

    fn tasks(&mut self, cx: &mut Context) -> Vec<DebugTask> {
        let Ok(world) = cx.world().map(|world| &*world) else { return Vec::new() };
        let Some(jobs) = world.get_resource::<Jobs>() else { return Vec::new() };
        let tasks = jobs.ids().into_iter().filter_map(|id| {
            let JobEntry { owner, work: Work::Task(task), .. } = jobs.get(id)? else { return None };
            let script =
                world.get_resource::<AssetServer>().and_then(|it| it.get_path(owner.script));
            let script = script.as_ref().map_or_else(|| "the console".into(), AssetPath::to_string);
            let entity = owner.entity.map(|entity| match world.get::<Name>(entity) {
                Some(name) => format!(" on {name}"),
                None => format!(" on entity {entity}"),
            });
            let name = format!("task {} of {script}{}", id.0, entity.unwrap_or_default());
            Some(DebugTask::new(id.0, name, task.coroutine.clone()))
        });
        tasks.collect()
    }

    fn more_fields(&mut self, cx: &mut Context, object: &Value) -> Vec<String> {
        let entity = cx.peek(object).and_then(EntityId::of);
        let components = entity.and_then(|EntityId(it)| component_names(cx.world().ok()?, it));
        components.unwrap_or_default()
    }

    fn resumed(&mut self, cx: &mut Context, stopped_for: Duration) {
        self.clock.leave_out(stopped_for);
        if let Ok(world) = cx.world() {
            world.get_resource_or_init::<StoppedTime>().length += stopped_for;
        }
    }
}

/// The names by which a script reads the components that an entity has.
fn component_names(world: &World, entity: Entity) -> Option<Vec<String>> {
    let (entity, registry) =
        (world.get_entity(entity).ok()?, world.get_resource::<AppTypeRegistry>()?.read());
    let name_of = |&id| {
        if let Some(defined) = Definitions::get(world, id) {
            return Some(defined.ty.path);
        }
        let registration = registry.get(world.components().get_info(id)?.type_id()?)?;
        registration
            .data::<ReflectComponent>()
            .filter(|_| !registration.type_info().is::<Script>())?;
        let paths = registration.type_info().type_path_table();
        Some(if registry.is_ambiguous(paths.short_path()) {
            paths.path()
        } else {
            paths.short_path()
        })
    };
    let mut names = Vec::from_iter(entity.archetype().components().iter().filter_map(name_of));
    names.sort_unstable();
    Some(names.into_iter().map(str::to_owned).collect())
}
