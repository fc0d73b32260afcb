//! Loading a saved game.

use bevy_asset::{AssetPath, AssetServer, Handle};
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_world_serialization::DynamicWorld;
use catspeak_core::{Context, Error, Result, SaveScope};

use super::assets::RestoredAssets;
use super::budget_owners::{budgets, causes};
use super::clock::Clock;
use super::components::{self, SavedComponents};
use super::objects::ObjectCodec;
use super::saved_game::{GameLoaded, Saved, SavedGame, SavedScript};
use super::scene::{Dormant, read_scene, saved_entities};
use super::state::{
    ModHooks, Saves, are_mods_loading, edit_unloaded_mods, entity_anchor, with_scope,
};
use super::unloaded_mods::restore_returned_mods;
use crate::accounting::{
    BudgetKey, EntryPoint, RunState, SpawnedBy, WorldAccess, own_resource, send,
};
use crate::base::{EntityObject, ScriptAsset, finally, mod_of_script};
use crate::bridge::{ScriptEntity, registry};
use crate::jobs::{ChangeQueue, Jobs, ScriptChange};
use crate::permissions::LoadedMods;
use crate::runner::{
    Instance, InstancePhase, NO_ENTITY, Requirement, ScriptState, ScriptTable, run_system,
};

/// A load brings at once what may have started over many frames, so each budget's `on_load` calls
/// may have the fuel of this many more.
const LOAD_FRAMES: u32 = 32;

/// One for each saved script that is a file.
pub(super) type ScriptHandles = Vec<Option<Handle<ScriptAsset>>>;

pub(super) struct PendingLoad {
    game: SavedGame,
    scene: DynamicWorld,
    handles: ScriptHandles,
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
        Some(world.get_resource::<AssetServer>()?.load(path.into_owned()))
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
        for entities in cross_mod.chain([&mut script.spawned]) {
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
    let scene = read_scene(world, &game.world)?;
    let handles = request_scripts(world, &game.scripts);
    handles.iter().flatten().for_each(|handle| _ = table.position_or_add(handle.id()));
    Saves::of(cx)?.pending = Some(PendingLoad { game, scene, handles });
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
    table.holds_starts = false;
    // A loading screen waits for the message.
    let tell_of_panic = |cx: &mut Context, has_panicked| {
        if has_panicked {
            let error = Error::new("a panic interrupted the load: the game may be half replaced");
            send(cx, GameLoaded { result: Err(error) });
        }
    };
    let result = finally(cx, |cx| replace_game(cx, table, pending), tell_of_panic);
    let result =
        result.inspect_err(|error| bevy_log::error!("the saved game did not load\n{error}"));
    send(cx, GameLoaded { result });
    Some(())
}

fn replace_game(
    cx: &mut Context,
    table: &mut ScriptTable,
    PendingLoad { game, mut scene, handles }: PendingLoad,
) -> Result<()> {
    table.apply_changes(cx);
    let registry = registry(cx)?;
    let world = cx.world()?;
    let old = saved_entities(world);
    let mut objects = ObjectCodec::default();
    let new = spawn_saved(cx, table, &mut scene, &game.unseen, &game.scripts, &mut objects)?;
    let restore = |scope: &mut SaveScope, cx: &mut _| scope.restore(cx, &game.state, &mut objects);
    let mods = LoadedMods::of(cx).into_iter().flat_map(|loaded_mods| &loaded_mods.all);
    let is_running =
        |main| table.position(main).is_some_and(|at| table.scripts[at].script.is_some());
    let owners = mods.filter(|it| is_running(it.main.id())).map(|it| Some(it.id())).chain([None]);
    let names: Vec<_> = owners.map(components::anchor_name).collect();
    let components = with_anchors(cx, table, &new, names, restore)?;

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
    crate::jobs::accept_states(world);
    let before = Clock::of(world).elapsed;
    game.clock.restore(world);
    let after = Clock::of(world).elapsed;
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
    resume_scripts(cx, table, scripts)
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
        let tenant = table.tenant_of(cx, loaded_position(table, &script.name));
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

/// Runs `restore` on a scope of all that is loaded, and these saved and new entities. It gives the
/// scripts' components that the named anchors hold. If it fails, it despawns the new entities.
pub(super) fn with_anchors(
    cx: &mut Context,
    table: &ScriptTable,
    entities: &[(Entity, Entity)],
    component_anchors: Vec<String>,
    restore: impl FnOnce(&mut SaveScope, &mut Context) -> Result<()>,
) -> Result<SavedComponents> {
    let run = |cx: &mut Context| {
        let for_components = components::empty_anchors(cx, component_anchors)?;
        let mut anchors = for_components.clone();
        for &(saved, live) in entities {
            if cx.world()?.get::<EntityObject>(live).is_some() {
                anchors.push(entity_anchor(cx, saved, live)?);
            }
        }
        with_scope(cx, table, anchors, restore)?;
        SavedComponents::read(cx, &for_components)
    };
    run(cx).or_else(|error| {
        let world = cx.world()?;
        entities.iter().for_each(|&(_, entity)| _ = world.try_despawn(entity));
        Err(error)
    })
}

/// Calls `on_load` on those that are loaded, and keeps the rest as absent.
pub(super) fn resume_scripts(
    cx: &mut Context,
    table: &mut ScriptTable,
    scripts: Vec<SavedScript>,
) -> Result<()> {
    let mut resumed = Vec::new();
    for script in scripts {
        match loaded_position(table, &script.name) {
            // It was saved in the few frames before it would have got its state back.
            Some(position) if table.is_on_hold(position) => {}
            Some(position) => {
                resumed.push((position, resume(cx, table, position, &script)?, script.mod_version));
            }
            None => Saves::of(cx)?.absent.push(script),
        }
    }
    let mut renewals = HashMap::new();
    for (position, count, version) in resumed {
        call_on_load(cx, table, position, count, version.as_deref(), &mut renewals);
    }
    // The frame goes on with the fuel that it would have had without the load.
    cx.renew_tenants();
    Ok(())
}

pub(super) fn loaded_position(table: &ScriptTable, name: &str) -> Option<usize> {
    table.scripts.iter().position(|state| state.script.is_some() && state.name == name)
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
    let loaded = loaded_position(table, &script.name).map(|at| table.scripts[at].asset);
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
                table.flush_changes(cx);
            }
        }
    });
}
