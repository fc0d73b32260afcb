//! The roster's side of saved games.

use bevy_asset::{AssetPath, AssetServer, Handle};
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_world_serialization::DynamicWorld;
use catspeak_core::{Context, Error, Result, SaveScope, Unsaved, Value};

use super::roster::{NO_ENTITY, Phase, Roster, ScriptState, send};
use super::{Change, Changes, Dormant, Jobs, Ledger, Origin, Work, with_scripts};
use crate::api::SpawnedBy;
use crate::bridge::{EntityObject, registry};
use crate::mods::{Tenants, owner_of};
use crate::saves::{Clock, Objects, SavedScript, read_scene, saved_entities, write_scene};
use crate::{GameLoaded, Mods, SavedGame, ScriptAsset, ScriptContextExt, ScriptEntity};

#[derive(Default)]
pub(super) struct Saves {
    scope: SaveScope,
    /// The scripts of the last load that did not run, with their entities mapped.
    absent: Vec<SavedScript>,
    /// Keeps the scripts of the last load, though no entity may have one at present.
    handles: Vec<Handle<ScriptAsset>>,
    pending: Option<Pending>,
}

struct Pending {
    game: SavedGame,
    scene: DynamicWorld,
    /// One for each saved script that is a file.
    handles: Vec<Option<Handle<ScriptAsset>>>,
}

pub(crate) fn finish_loading(world: &mut World) {
    let are_mods_loading = world.get_resource::<Mods>().is_some_and(Mods::is_loading);
    with_scripts(world, |cx, roster| {
        let is_settled = |handle: &Handle<ScriptAsset>| {
            roster.position(handle.id()).is_none_or(|at| roster.scripts[at].is_settled(cx))
        };
        let is_ready = !are_mods_loading
            && roster.saves.pending.as_ref()?.handles.iter().flatten().all(is_settled);
        let pending = roster.saves.pending.take_if(|_| is_ready)?;
        let result = roster.replace_game(cx, pending);
        roster.holds_starts = false;
        let result =
            result.inspect_err(|error| bevy_log::error!("the saved game did not load\n{error}"));
        send(cx, GameLoaded { result });
        Some(())
    });
}

fn entity_anchor(cx: &mut Context, saved: Entity, live: Entity) -> Result<(String, Value)> {
    Ok((format!("entity {}", saved.to_bits()), cx.value(ScriptEntity(live))?))
}

impl Roster {
    /// Gives the scope all that is loaded, and these entities.
    fn fill_scope(&mut self, cx: &mut Context, entities: Vec<(String, Value)>) {
        let tenants = Tenants::of(cx).into_iter().flat_map(|tenants| &tenants.all);
        let is_loaded =
            |main| self.position(main).is_some_and(|at| self.scripts[at].script.is_some());
        let globals = tenants
            .filter(|it| is_loaded(it.main.id()))
            .map(|it| (format!("global of {}", it.id()), it.global.clone()));
        self.saves.scope.anchors = globals.chain(entities).collect();
        self.saves.scope.scripts =
            self.scripts.iter().filter_map(|state| state.script.clone()).collect();
    }

    /// Or the scope would keep despawned entities and unloaded mods alive.
    fn empty_scope(&mut self) {
        (self.saves.scope.anchors, self.saves.scope.scripts) = (Vec::new(), Vec::new());
    }

    pub(crate) fn capture(&mut self, cx: &mut Context) -> Result<(SavedGame, Vec<Unsaved>)> {
        if self.saves.pending.is_some() {
            return Err(Error::new("cannot save while a saved game is loading"));
        }
        self.apply_changes(cx);
        let entities = saved_entities(cx.world()?);
        let anchors = entities
            .iter()
            .map(|&entity| entity_anchor(cx, entity, entity))
            .collect::<Result<_>>()?;
        self.fill_scope(cx, anchors);
        let mut objects =
            Objects { saved: entities.iter().copied().collect(), ..Objects::default() };
        let captured = self.saves.scope.capture(cx, &mut objects);
        self.empty_scope();
        let (state, mut unsaved) = captured?;
        unsaved.extend(Jobs::of(cx)?.iter().filter_map(|job| {
            let script = &self.scripts[self.position(job.owner.script)?].name;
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
        }));

        let world = &*cx.world()?;
        let mut spawned = vec![Vec::new(); self.scripts.len()];
        for &entity in &entities {
            let spawner = world.get(entity).and_then(|&SpawnedBy(script)| self.position(script));
            spawner.into_iter().for_each(|at| spawned[at].push(entity.to_bits()));
        }
        let describe = |(state, spawned): (&ScriptState, _)| {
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
                spawned,
            })
        };
        let mut scripts: Vec<_> = self.scripts.iter().zip(spawned).filter_map(describe).collect();
        self.saves.absent.retain(|absent| scripts.iter().all(|live| live.name != absent.name));
        scripts.extend(self.saves.absent.iter().cloned());
        let scene = write_scene(world, &entities, &mut unsaved)?;
        Ok((SavedGame { clock: Clock::of(world), scripts, state, world: scene }, unsaved))
    }

    pub(crate) fn begin_loading(&mut self, cx: &mut Context, game: SavedGame) -> Result<()> {
        game.clock.check()?;
        // The save names the mods' files, which cannot be found until the folder has been read.
        self.rescan_if_due(cx);
        let world = &*cx.world()?;
        let scene = read_scene(world, &game.world)?;
        let request = |script: &SavedScript| {
            let path = AssetPath::try_parse(&script.name)
                .ok()
                .filter(|path| script.is_file && !path.is_unapproved())?;
            Some(world.get_resource::<AssetServer>()?.load(path.into_owned()))
        };
        let handles: Vec<_> = game.scripts.iter().map(request).collect();
        handles.iter().flatten().for_each(|handle| _ = self.position_or_add(handle.id()));
        (self.saves.pending, self.holds_starts) = (Some(Pending { game, scene, handles }), true);
        Ok(())
    }

    fn replace_game(
        &mut self,
        cx: &mut Context,
        Pending { game, scene, handles }: Pending,
    ) -> Result<()> {
        self.apply_changes(cx);
        let registry = registry(cx)?;
        let world = cx.world()?;
        let old = saved_entities(world);
        let new: Vec<_> = scene
            .entities
            .iter()
            .map(|it| (it.entity, world.spawn(EntityObject::default()).id()))
            .collect();
        let mut objects = Objects { mapped: new.iter().copied().collect(), ..Objects::default() };
        if let Err(error) = self.restore_state(cx, &game, &new, &mut objects) {
            let world = cx.world()?;
            new.iter().for_each(|&(_, entity)| _ = world.try_despawn(entity));
            return Err(error);
        }

        // The old game is dropped, not played out: `on_stop` would change the state just restored.
        let world = cx.world()?;
        old.into_iter().for_each(|entity| _ = world.try_despawn(entity));
        let mapped = |&bits: &u64| objects.mapped.get(&Entity::try_from_bits(bits)?).copied();
        let mut scripts = game.scripts;
        for (script, handle) in scripts.iter_mut().zip(&handles) {
            let to_new = |bits: &u64| mapped(bits).map(Entity::to_bits);
            script.running = script
                .running
                .iter()
                .filter_map(|it| it.map_or(Some(None), |bits| to_new(&bits).map(Some)))
                .collect();
            script.spawned = script.spawned.iter().filter_map(to_new).collect();
            self.mark_spawned(cx, script, handle.as_ref())?;
        }
        let world = cx.world()?;
        scene
            .write_to_world_with(world, &mut objects.mapped, &registry.read())
            .map_err(Error::new)?;
        world.flush();
        // Such as one that the console spawned. The next save and load must still find it.
        let found: EntityHashSet = saved_entities(world).into_iter().collect();
        for &(_, entity) in new.iter().filter(|(_, entity)| !found.contains(entity)) {
            _ = world.get_entity_mut(entity).map(|mut entity| _ = entity.insert(crate::Saved));
        }
        let before = Clock::of(world).elapsed;
        game.clock.restore(world);
        let after = Clock::of(world).elapsed;
        let is_stale =
            |change: &Change| matches!(change, Change::StartingFields(..) | Change::Heard(..));
        world.get_resource_or_init::<Changes>().discard(is_stale);
        self.apply_changes(cx);
        self.stopping.clear();
        self.deliveries.clear();
        Jobs::of(cx)?.shift_clock(before, after);

        let place = |state: &ScriptState| scripts.iter().position(|it| it.name == state.name);
        self.sort_scripts(|state| (state.owner.is_some(), place(state).unwrap_or(usize::MAX)));
        let mut resumed = Vec::new();
        self.saves.absent.clear();
        self.saves.handles = handles.into_iter().flatten().collect();
        for script in scripts {
            match self.loaded_position(&script.name) {
                Some(position) => resumed.push((
                    position,
                    self.resume(cx, position, &script)?,
                    script.mod_version,
                )),
                None => self.saves.absent.push(script),
            }
        }
        for (position, count, version) in resumed {
            self.call_on_load(cx, position, count, version.as_deref());
        }
        Ok(())
    }

    fn restore_state(
        &mut self,
        cx: &mut Context,
        game: &SavedGame,
        entities: &[(Entity, Entity)],
        objects: &mut Objects,
    ) -> Result<()> {
        let anchors = entities
            .iter()
            .map(|&(saved, live)| entity_anchor(cx, saved, live))
            .collect::<Result<_>>()?;
        self.fill_scope(cx, anchors);
        let restored = self.saves.scope.restore(cx, &game.state, objects);
        self.empty_scope();
        restored
    }

    fn loaded_position(&self, name: &str) -> Option<usize> {
        self.scripts.iter().position(|state| state.script.is_some() && state.name == name)
    }

    fn mark_spawned(
        &self,
        cx: &mut Context,
        script: &SavedScript,
        handle: Option<&Handle<ScriptAsset>>,
    ) -> Result<()> {
        let loaded = self.loaded_position(&script.name).map(|at| self.scripts[at].asset);
        let Some(spawner) = loaded.or(handle.map(Handle::id)) else { return Ok(()) };
        let is_dormant = owner_of(&script.name)
            .is_some_and(|id| Tenants::of(cx).is_none_or(|all| all.get(id).is_none()));
        for &bits in &script.spawned {
            let Ok(mut entity) = cx.world()?.get_entity_mut(Entity::from_bits(bits)) else {
                continue;
            };
            entity.insert(SpawnedBy(spawner));
            if is_dormant {
                entity.insert(Dormant);
            }
            Ledger::of(cx)?.spawned.add(spawner, 1, usize::MAX, "entities")?;
        }
        Ok(())
    }

    /// Puts the instances that were running first, in their saved order, and gives their number.
    fn resume(&mut self, cx: &mut Context, position: usize, saved: &SavedScript) -> Result<usize> {
        let state = &mut self.scripts[position];
        let asset = state.asset;
        Jobs::of(cx)?.end_all(|job| {
            job.owner.script == asset && !matches!(job.owner.origin, Origin::TopLevel(_))
        });
        let places: EntityHashMap<usize> = saved
            .running
            .iter()
            .map(|it| it.map_or(NO_ENTITY, Entity::from_bits))
            .zip(0..)
            .collect();
        state.instances.retain(|instance| instance.phase != Phase::Detached);
        state
            .instances
            .sort_by_key(|instance| places.get(&instance.entity).copied().unwrap_or(usize::MAX));
        for instance in &mut state.instances {
            self.next_serial += 1;
            instance.serial = self.next_serial;
            state.serials.insert(instance.entity, instance.serial);
            instance.phase =
                if places.contains_key(&instance.entity) { Phase::Running } else { Phase::Waiting };
            if let (None, Some(script)) = (instance.owner(), &state.script) {
                instance.this = script.globals(cx)?;
            }
        }
        (state.started, state.detached) = (0, 0);
        // What ran into a limit is gone with the old state.
        if let (true, Some(script)) = (std::mem::take(&mut state.is_halted), state.script.clone()) {
            Ledger::of(cx)?.callable.insert(asset, script);
        }
        Ok(state.instances.partition_point(|instance| instance.phase == Phase::Running))
    }

    fn call_on_load(
        &mut self,
        cx: &mut Context,
        position: usize,
        count: usize,
        version: Option<&str>,
    ) {
        let Some(on_load) = self.scripts[position].callback(cx, "on_load") else { return };
        self.as_script(cx, self.scripts[position].asset, Origin::Callback, |roster, cx| {
            for index in 0..count {
                let state = &roster.scripts[position];
                if state.instances[index].phase.is_running() && !state.is_halted {
                    roster.call(cx, position, index, &on_load, (version,));
                    roster.settle(cx);
                }
            }
        });
    }
}
