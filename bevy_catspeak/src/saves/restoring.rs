//! Loading a saved game.

use bevy_asset::{AssetPath, AssetServer, Handle};
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_world_serialization::DynamicWorld;
use catspeak_core::{Context, Error, Result};

use super::anchors::{AnchorContents, Anchors};
use super::assets::RestoredAssets;
use super::budget_owners::causes;
use super::clock::Clock;
use super::components;
use super::objects::ObjectCodec;
use super::renames::Renames;
use super::resuming::resume_scripts;
use super::saved_game::{GameLoaded, Saved, SavedGame, SavedScript};
use super::scene::{Dormant, read_scene, saved_entities};
use super::state::{ModHooks, Saves, are_mods_loading, edit_unloaded_mods};
use super::unloaded_mods::restore_returned_mods;
use crate::accounting::{RunState, SpawnedBy, WorldAccess, own_resource, send};
use crate::base::{EntityObject, ScriptAsset, finally, mod_of_path, mod_of_script};
use crate::bridge::{ScriptEntity, registry};
use crate::jobs::{ChangeQueue, Jobs, ScriptChange, read_messages, read_states};
use crate::permissions::LoadedMods;
use crate::runner::{ScriptState, ScriptTable, run_system};

/// One for each saved script that is a file.
pub(super) type ScriptHandles = Vec<Option<Handle<ScriptAsset>>>;

pub(super) struct PendingLoad {
    game: SavedGame,
    scene: DynamicWorld,
    handles: ScriptHandles,
    /// All that have been applied to `game`.
    renames: Renames,
}

impl PendingLoad {
    /// Applies `later`, checks the scene, and asks for the scripts.
    fn new(
        world: &World,
        table: &mut ScriptTable,
        mut game: SavedGame,
        mut renames: Renames,
        later: &Renames,
    ) -> Result<Self> {
        later.apply(&mut game.scripts, &mut game.state);
        game.unloaded_mods.iter_mut().for_each(|unloaded| unloaded.rename(later));
        renames.extend(later);
        let scene = read_scene(world, &game.world, &renames)?;
        let handles = request_scripts(world, &game.scripts);
        handles.iter().flatten().for_each(|handle| _ = table.position_or_add(handle.id()));
        Ok(Self { game, scene, handles, renames })
    }

    /// For those of the game's own scripts whose files could not be read.
    fn find_renames(&self, world: &World) -> Renames {
        let server = world.get_resource::<AssetServer>();
        let has_failed =
            |it: &&Handle<_>| server.is_some_and(|server| server.load_state(*it).is_failed());
        let missing = self.handles.iter().flatten().filter(has_failed).filter_map(Handle::path);
        let missing: Vec<_> = missing.filter(|path| mod_of_path(path).is_none()).cloned().collect();
        Renames::find_in_assets(world, &self.game.scripts, &missing)
    }
}

pub(crate) fn finish_loading(world: &mut World) {
    run_system(world, |cx, table| {
        finish_pending(cx, table);
        restore_returned_mods(cx, table);
    });
}

pub(super) fn request_scripts(world: &World, scripts: &[SavedScript]) -> ScriptHandles {
    let request = |script: &SavedScript| {
        let path = AssetPath::try_parse(&script.name)
            .ok()
            .filter(|path| script.is_file && !path.is_unapproved())?;
        Some(
            world
                .get_resource::<AssetServer>()?
                .load(crate::base::without_label(path).into_owned()),
        )
    };
    scripts.iter().map(request).collect()
}

/// Gives them the new entities, and drops those that have none.
fn map_scripts(mut scripts: Vec<SavedScript>, objects: &ObjectCodec) -> Vec<SavedScript> {
    let to_new = |&bits: &u64| Some(objects.mapped.get(&Entity::try_from_bits(bits)?)?.to_bits());
    for script in &mut scripts {
        script.running = script
            .running
            .iter()
            .filter_map(|it| it.map_or(Some(None), |bits| to_new(&bits).map(Some)))
            .collect();
        let cross_mod =
            script.budget_owners.iter_mut().flat_map(|it| [&mut it.spawned, &mut it.attached]);
        let changed = script.changes.iter_mut().flat_map(|unseen| &mut unseen.entities);
        for entities in cross_mod.chain(changed).chain([&mut script.spawned]) {
            *entities = entities.iter().filter_map(to_new).collect();
        }
    }
    scripts
}

pub(super) fn begin_loading(
    cx: &mut Context,
    table: &mut ScriptTable,
    game: SavedGame,
) -> Result<()> {
    game.clock.check()?;
    // The save names the mods' files, which cannot be found until the folder has been read.
    if let Some(hooks) = cx.world()?.get_resource::<ModHooks>().copied() {
        (hooks.rescan_if_due)(cx, table);
    }
    let world = &*cx.world()?;
    let renames = Renames::find(world, &game.scripts);
    let pending = PendingLoad::new(world, table, game, Renames::default(), &renames)?;
    Saves::of(cx)?.pending = Some(pending);
    let jobs = Jobs::of(cx)?;
    jobs.first_held = jobs.first_held.or(Some(jobs.take_id()));
    table.holds_starts = true;
    Ok(())
}

pub(super) fn have_finished_loading(
    cx: &mut Context,
    table: &ScriptTable,
    handles: &ScriptHandles,
) -> bool {
    let mut positions = handles.iter().flatten().filter_map(|it| table.position(it.id()));
    positions.all(|position| table.scripts[position].has_finished_loading(cx))
}

fn finish_pending(cx: &mut Context, table: &mut ScriptTable) -> Option<()> {
    let handles = Saves::of(cx).ok()?.pending.as_ref()?.handles.clone();
    let is_ready =
        have_finished_loading(cx, table, &handles) && !are_mods_loading(cx.world().ok()?);
    // No time passes in an app's first frame, so that cannot be the one after the save.
    let is_first_frame = Jobs::of(cx).ok()?.frame <= 1;
    let pending = Saves::of(cx).ok()?.pending.take_if(|_| is_ready && !is_first_frame)?;
    let world = &*cx.world().ok()?;
    let renames = pending.find_renames(world);
    let pending = match renames.is_empty() {
        true => Ok(pending),
        false => match PendingLoad::new(world, table, pending.game, pending.renames, &renames) {
            Ok(again) => return Saves::of(cx).ok().map(|saves| saves.pending = Some(again)),
            Err(error) => Err(error),
        },
    };
    (table.holds_starts, Jobs::of(cx).ok()?.first_held) = (false, None);
    // A loading screen waits for the message.
    let tell_of_panic = |cx: &mut Context, has_panicked| {
        if has_panicked {
            let error = Error::new("a panic interrupted the load: the game may be half replaced");
            send(cx, GameLoaded { result: Err(error), warnings: Vec::new() });
        }
    };
    let (result, warnings) =
        match finally(cx, |cx| replace_game(cx, table, pending?), tell_of_panic) {
            Ok(warnings) => (Ok(()), warnings),
            Err(error) => {
                bevy_log::error!("the saved game did not load\n{error}");
                (Err(error), Vec::new())
            }
        };
    warnings.iter().for_each(|warning| bevy_log::warn!("{warning}"));
    send(cx, GameLoaded { result, warnings });
    Some(())
}

/// Gives the warnings.
fn replace_game(
    cx: &mut Context,
    table: &mut ScriptTable,
    PendingLoad { game, mut scene, handles, renames }: PendingLoad,
) -> Result<Vec<String>> {
    table.apply_changes(cx);
    let registry = registry(cx)?;
    let world = cx.world()?;
    let old = saved_entities(world);
    let mut objects = ObjectCodec { renames, ..ObjectCodec::default() };
    let new = spawn_saved(cx, table, &mut scene, &game.unseen, &game.scripts, &mut objects)?;
    let mods = LoadedMods::of(cx).into_iter().flat_map(|loaded_mods| &loaded_mods.all);
    let is_running =
        |main| table.position(main).is_some_and(|at| table.scripts[at].script.is_some());
    let owners = mods.filter(|it| is_running(it.main.id())).map(|it| Some(it.id())).chain([None]);
    let names: Vec<_> = owners.map(components::anchor_name).collect();
    let anchors = Anchors { entities: &new, components: names, scripts: &game.scripts };
    let AnchorContents { components, jobs, mut warnings } =
        anchors.fill(cx, table, &mut objects, |scope, cx, host| {
            scope.restore(cx, &game.state, host)
        })?;

    // The old game is dropped, not played out: `on_stop` would change the state just restored.
    let world = cx.world()?;
    old.into_iter().for_each(|entity| _ = world.try_despawn(entity));
    let scripts =
        fill_entities(cx, table, &scene, game.scripts, &handles, &mut objects, &registry)?;
    let world = cx.world()?;
    components.insert(world);
    // Such as one that the console spawned. The next save and load must still find it.
    let found: EntityHashSet = saved_entities(world).into_iter().collect();
    for &(_, entity) in new.iter().filter(|(_, entity)| !found.contains(entity)) {
        _ = world.get_entity_mut(entity).map(|mut entity| _ = entity.insert(Saved));
    }
    let before = Clock::of(world).elapsed;
    game.clock.restore(world);
    let after = Clock::of(world).elapsed;
    // What the old game and the load itself have caused is no news to the restored observers.
    read_states(world);
    read_messages(world);
    let is_stale = |change: &ScriptChange| {
        matches!(change, ScriptChange::StartingFields(..) | ScriptChange::Event(..))
    };
    own_resource::<ChangeQueue>(cx)?.discard(is_stale);
    table.apply_changes(cx);
    table.stopping.clear();
    table.deliveries.clear();
    Jobs::of(cx)?.shift_clock(before, after);

    let index = |state: &ScriptState| scripts.iter().position(|it| it.name == state.name);
    table.sort_scripts(|state| (state.mod_id.is_some(), index(state).unwrap_or(usize::MAX)));
    let saves = Saves::of(cx)?;
    saves.absent.clear();
    saves.handles = handles.into_iter().flatten().collect();
    edit_unloaded_mods(cx, table, |unloaded_mods| {
        *unloaded_mods = game.unloaded_mods;
        for unloaded in unloaded_mods {
            unloaded.relink(|saved| objects.mapped.get(&saved).copied());
        }
    })?;
    let scripts = scripts.into_iter().zip(jobs).collect();
    warnings.extend(resume_scripts(cx, table, scripts, &objects.job_references, false)?);
    Ok(warnings)
}

/// Makes an empty entity for each saved one, and gives the pairs.
pub(super) fn spawn_saved(
    cx: &mut Context,
    table: &ScriptTable,
    scene: &mut DynamicWorld,
    unseen: &[u64],
    scripts: &[SavedScript],
    objects: &mut ObjectCodec,
) -> Result<Vec<(Entity, Entity)>> {
    objects.assets = RestoredAssets::make(cx.world()?, scene)?;
    let unseen: HashSet<_> = unseen.iter().collect();
    let mut tenants = HashMap::new();
    for script in scripts {
        let tenant = table.tenant_of(cx, table.loaded_position(&script.name));
        let causes = causes(cx.world()?, script).into_iter();
        tenants.extend(causes.map(|(bits, cause)| (bits, (tenant, cause))));
    }
    let mut new = Vec::new();
    for saved in scene.entities.iter().map(|saved| saved.entity) {
        let mut entity = cx.world()?.spawn_empty();
        if !unseen.contains(&saved.to_bits()) {
            entity.insert(EntityObject::default());
        }
        let live = entity.id();
        new.push((saved, live));
        // So that its fields count as its mod's memory. A failure comes again when it is anchored.
        let tenant = tenants.get(&saved.to_bits());
        if let Some(&(tenant, cause)) = tenant.filter(|it| it.0.is_some() || it.1.is_cross_mod()) {
            cx.set_tenant(tenant);
            _ = cause.activate(cx);
            _ = cx.value(ScriptEntity(live));
            cx.set_tenant(None);
        }
    }
    objects.mapped.extend(new.iter().copied());
    Ok(new)
}

/// Gives the new entities their spawners and components, and the scripts their new entities.
pub(super) fn fill_entities(
    cx: &mut Context,
    table: &ScriptTable,
    scene: &DynamicWorld,
    scripts: Vec<SavedScript>,
    handles: &ScriptHandles,
    objects: &mut ObjectCodec,
    registry: &AppTypeRegistry,
) -> Result<Vec<SavedScript>> {
    let scripts = map_scripts(scripts, objects);
    for (script, handle) in scripts.iter().zip(handles) {
        mark_spawned(cx, table, script, handle.as_ref())?;
    }
    let world = cx.world()?;
    scene.write_to_world_with(world, &mut objects.mapped, &registry.read()).map_err(Error::new)?;
    world.flush();
    Ok(scripts)
}

fn mark_spawned(
    cx: &mut Context,
    table: &ScriptTable,
    script: &SavedScript,
    handle: Option<&Handle<ScriptAsset>>,
) -> Result<()> {
    let loaded = table.loaded_position(&script.name).map(|at| table.scripts[at].asset);
    let Some(spawner) = loaded.or(handle.map(Handle::id)) else { return Ok(()) };
    let is_dormant = mod_of_script(&script.name)
        .is_some_and(|id| LoadedMods::of(cx).is_none_or(|all| all.get(id).is_none()));
    for (bits, cause) in causes(cx.world()?, script) {
        let Ok(mut entity) = cx.world()?.get_entity_mut(Entity::from_bits(bits)) else {
            continue;
        };
        if is_dormant {
            entity.insert(Dormant);
        }
        if entity.contains::<SpawnedBy>() {
            continue;
        }
        let spawner = SpawnedBy { script: spawner, cause };
        entity.insert(spawner);
        RunState::of(cx)?.spawned.add(spawner.quota(), 1, usize::MAX, "entities")?;
    }
    Ok(())
}
