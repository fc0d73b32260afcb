//! Loading a saved game.

use bevy_asset::{AssetPath, AssetServer, Handle};
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_world_serialization::DynamicWorld;
use catspeak_core::{Context, Error, Result, SaveScope};

use super::clock::Clock;
use super::commissions::{causes, purses};
use super::objects::Objects;
use super::saved_game::{GameLoaded, Saved, SavedGame, SavedScript};
use super::scene::{Dormant, read_scene, saved_entities};
use super::shelving::unshelve_mods;
use super::state::{ModHooks, Saves, are_mods_loading, edit_shelves, entity_anchor, with_scope};
use crate::accounting::{Ledger, Origin, Purse, SpawnedBy, WorldAccess, send};
use crate::base::{EntityObject, ScriptAsset, owner_of};
use crate::bridge::{ScriptEntity, registry};
use crate::jobs::{Change, Changes, Jobs};
use crate::permissions::Tenants;
use crate::runner::{Instance, NO_ENTITY, Need, Phase, Roster, ScriptState, with_scripts};

/// A load brings at once what may have started over many frames, so each purse's `on_load` calls
/// may have the fuel of this many more.
const LOAD_FRAMES: u32 = 32;

/// One for each saved script that is a file.
pub(super) type Handles = Vec<Option<Handle<ScriptAsset>>>;

pub(super) struct Pending {
    game: SavedGame,
    scene: DynamicWorld,
    handles: Handles,
}

pub(crate) fn finish_loading(world: &mut World) {
    with_scripts(world, |cx, roster| {
        finish_pending(cx, roster);
        unshelve_mods(cx, roster);
    });
}

pub(super) fn request_scripts(world: &World, scripts: &[SavedScript]) -> Handles {
    let request = |script: &SavedScript| {
        let path = AssetPath::try_parse(&script.name)
            .ok()
            .filter(|path| script.is_file && !path.is_unapproved())?;
        Some(world.get_resource::<AssetServer>()?.load(path.into_owned()))
    };
    scripts.iter().map(request).collect()
}

/// Gives them the new entities, and drops those that have none.
fn map_scripts(mut scripts: Vec<SavedScript>, objects: &Objects) -> Vec<SavedScript> {
    let to_new = |&bits: &u64| Some(objects.mapped.get(&Entity::try_from_bits(bits)?)?.to_bits());
    for script in &mut scripts {
        script.running = script
            .running
            .iter()
            .filter_map(|it| it.map_or(Some(None), |bits| to_new(&bits).map(Some)))
            .collect();
        let commissioned =
            script.commissions.iter_mut().flat_map(|it| [&mut it.spawned, &mut it.attached]);
        for entities in commissioned.chain([&mut script.spawned]) {
            *entities = entities.iter().filter_map(to_new).collect();
        }
    }
    scripts
}

pub(super) fn begin_loading(cx: &mut Context, roster: &mut Roster, game: SavedGame) -> Result<()> {
    game.clock.check()?;
    // The save names the mods' files, which cannot be found until the folder has been read.
    if let Some(hooks) = cx.world()?.get_resource::<ModHooks>().copied() {
        (hooks.rescan_if_due)(cx, roster);
    }
    let world = &*cx.world()?;
    let scene = read_scene(world, &game.world)?;
    let handles = request_scripts(world, &game.scripts);
    handles.iter().flatten().for_each(|handle| _ = roster.position_or_add(handle.id()));
    Saves::of(cx)?.pending = Some(Pending { game, scene, handles });
    roster.holds_starts = true;
    Ok(())
}

pub(super) fn are_settled(cx: &mut Context, roster: &Roster, handles: &Handles) -> bool {
    let mut positions = handles.iter().flatten().filter_map(|it| roster.position(it.id()));
    positions.all(|position| roster.scripts[position].is_settled(cx))
}

fn finish_pending(cx: &mut Context, roster: &mut Roster) -> Option<()> {
    let handles = Saves::of(cx).ok()?.pending.as_ref()?.handles.clone();
    let is_ready = are_settled(cx, roster, &handles) && !are_mods_loading(cx.world().ok()?);
    // No time passes in an app's first frame, so that cannot be the one after the save.
    let is_first_frame = Jobs::of(cx).ok()?.frame <= 1;
    let pending = Saves::of(cx).ok()?.pending.take_if(|_| is_ready && !is_first_frame)?;
    let result = replace_game(cx, roster, pending);
    roster.holds_starts = false;
    let result =
        result.inspect_err(|error| bevy_log::error!("the saved game did not load\n{error}"));
    send(cx, GameLoaded { result });
    Some(())
}

fn replace_game(
    cx: &mut Context,
    roster: &mut Roster,
    Pending { game, scene, handles }: Pending,
) -> Result<()> {
    roster.apply_changes(cx);
    let registry = registry(cx)?;
    let world = cx.world()?;
    let old = saved_entities(world);
    let mut objects = Objects::default();
    let new = spawn_saved(cx, roster, &scene, &game.unseen, &game.scripts, &mut objects)?;
    let restore = |scope: &mut SaveScope, cx: &mut _| scope.restore(cx, &game.state, &mut objects);
    if let Err(error) = with_anchors(cx, roster, &new, restore) {
        let world = cx.world()?;
        new.iter().for_each(|&(_, entity)| _ = world.try_despawn(entity));
        return Err(error);
    }

    // The old game is dropped, not played out: `on_stop` would change the state just restored.
    let world = cx.world()?;
    old.into_iter().for_each(|entity| _ = world.try_despawn(entity));
    let scripts =
        fill_entities(cx, roster, &scene, game.scripts, &handles, &mut objects, &registry)?;
    let world = cx.world()?;
    // Such as one that the console spawned. The next save and load must still find it.
    let found: EntityHashSet = saved_entities(world).into_iter().collect();
    for &(_, entity) in new.iter().filter(|(_, entity)| !found.contains(entity)) {
        _ = world.get_entity_mut(entity).map(|mut entity| _ = entity.insert(Saved));
    }
    let before = Clock::of(world).elapsed;
    game.clock.restore(world);
    let after = Clock::of(world).elapsed;
    let is_stale =
        |change: &Change| matches!(change, Change::StartingFields(..) | Change::Heard(..));
    world.get_resource_or_init::<Changes>().discard(is_stale);
    roster.apply_changes(cx);
    roster.stopping.clear();
    roster.deliveries.clear();
    Jobs::of(cx)?.shift_clock(before, after);

    let place = |state: &ScriptState| scripts.iter().position(|it| it.name == state.name);
    roster.sort_scripts(|state| (state.owner.is_some(), place(state).unwrap_or(usize::MAX)));
    let saves = Saves::of(cx)?;
    saves.absent.clear();
    saves.handles = handles.into_iter().flatten().collect();
    edit_shelves(cx, roster, |shelves| {
        *shelves = game.shelves;
        for shelf in shelves {
            shelf.relink(|saved| objects.mapped.get(&saved).copied());
        }
    })?;
    resume_scripts(cx, roster, scripts)
}

/// Makes an empty entity for each saved one, and gives the pairs.
pub(super) fn spawn_saved(
    cx: &mut Context,
    roster: &Roster,
    scene: &DynamicWorld,
    unseen: &[u64],
    scripts: &[SavedScript],
    objects: &mut Objects,
) -> Result<Vec<(Entity, Entity)>> {
    let unseen: HashSet<_> = unseen.iter().collect();
    let mut accounts = HashMap::new();
    for script in scripts {
        let account = roster.account_of(cx, loaded_position(roster, &script.name));
        let causes = causes(cx.world()?, script).into_iter();
        accounts.extend(causes.map(|(bits, cause)| (bits, (account, cause))));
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
        let account = accounts.get(&saved.to_bits());
        if let Some(&(account, cause)) = account.filter(|it| it.0.is_some() || it.1.is_guests()) {
            cx.set_tenant(account);
            _ = cause.open(cx);
            _ = cx.value(ScriptEntity(live));
            cx.set_tenant(None);
        }
    }
    objects.mapped.extend(new.iter().copied());
    Ok(new)
}

/// Runs `restore` on a scope of all that is loaded, and these saved and new entities.
pub(super) fn with_anchors(
    cx: &mut Context,
    roster: &Roster,
    entities: &[(Entity, Entity)],
    restore: impl FnOnce(&mut SaveScope, &mut Context) -> Result<()>,
) -> Result<()> {
    let mut anchors = Vec::new();
    for &(saved, live) in entities {
        if cx.world()?.get::<EntityObject>(live).is_some() {
            anchors.push(entity_anchor(cx, saved, live)?);
        }
    }
    with_scope(cx, roster, anchors, restore)
}

/// Calls `on_load` on those that are loaded, and keeps the rest as absent.
pub(super) fn resume_scripts(
    cx: &mut Context,
    roster: &mut Roster,
    scripts: Vec<SavedScript>,
) -> Result<()> {
    let mut resumed = Vec::new();
    for script in scripts {
        match loaded_position(roster, &script.name) {
            // It was saved in the few frames before it would have got its state back.
            Some(position) if roster.is_on_hold(position) => {}
            Some(position) => {
                resumed.push((
                    position,
                    resume(cx, roster, position, &script)?,
                    script.mod_version,
                ));
            }
            None => Saves::of(cx)?.absent.push(script),
        }
    }
    let mut renewals = HashMap::new();
    for (position, count, version) in resumed {
        call_on_load(cx, roster, position, count, version.as_deref(), &mut renewals);
    }
    // The frame goes on with the fuel that it would have had without the load.
    cx.renew_tenants();
    Ok(())
}

pub(super) fn loaded_position(roster: &Roster, name: &str) -> Option<usize> {
    roster.scripts.iter().position(|state| state.script.is_some() && state.name == name)
}

/// Gives the new entities their spawners and components, and the scripts their new entities.
pub(super) fn fill_entities(
    cx: &mut Context,
    roster: &Roster,
    scene: &DynamicWorld,
    scripts: Vec<SavedScript>,
    handles: &Handles,
    objects: &mut Objects,
    registry: &AppTypeRegistry,
) -> Result<Vec<SavedScript>> {
    let scripts = map_scripts(scripts, objects);
    for (script, handle) in scripts.iter().zip(handles) {
        mark_spawned(cx, roster, script, handle.as_ref())?;
    }
    let world = cx.world()?;
    scene.write_to_world_with(world, &mut objects.mapped, &registry.read()).map_err(Error::new)?;
    world.flush();
    Ok(scripts)
}

fn mark_spawned(
    cx: &mut Context,
    roster: &Roster,
    script: &SavedScript,
    handle: Option<&Handle<ScriptAsset>>,
) -> Result<()> {
    let loaded = loaded_position(roster, &script.name).map(|at| roster.scripts[at].asset);
    let Some(spawner) = loaded.or(handle.map(Handle::id)) else { return Ok(()) };
    let is_dormant = owner_of(&script.name)
        .is_some_and(|id| Tenants::of(cx).is_none_or(|all| all.get(id).is_none()));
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
        Ledger::of(cx)?.spawned.add(spawner.quota(), 1, usize::MAX, "entities")?;
    }
    Ok(())
}

/// Puts the instances that were running first, in their saved order, and gives their number.
fn resume(
    cx: &mut Context,
    roster: &mut Roster,
    position: usize,
    saved: &SavedScript,
) -> Result<usize> {
    let (own, purses) = purses(cx.world()?, saved, |commission| &commission.attached);
    let state = &mut roster.scripts[position];
    let asset = state.asset;
    Jobs::of(cx)?.end_all(|job| {
        job.owner.script == asset && !matches!(job.owner.origin, Origin::TopLevel(_))
    });
    let places: EntityHashMap<usize> =
        saved.running.iter().map(|it| it.map_or(NO_ENTITY, Entity::from_bits)).zip(0..).collect();
    state.instances.retain(|instance| instance.phase != Phase::Detached);
    state
        .instances
        .sort_by_key(|instance| places.get(&instance.entity).copied().unwrap_or(usize::MAX));
    for instance in &mut state.instances {
        roster.next_serial += 1;
        instance.serial = roster.next_serial;
        state.serials.insert(instance.entity, instance.serial);
        instance.phase = Phase::Waiting;
        if places.contains_key(&instance.entity) {
            instance.phase = Phase::Running;
            instance.purse = own;
        }
        instance.purse = purses.get(&instance.entity.to_bits()).map_or(instance.purse, |it| *it);
        if let (None, Some(script)) = (instance.owner(), &state.script) {
            instance.this = script.globals(cx)?;
        }
    }
    (state.started, state.detached) = (0, 0);
    // What ran into a limit is gone with the old state.
    if let (true, Some(script)) = (state.is_halted, state.script.clone()) {
        state.revive(cx);
        Ledger::of(cx)?.callable.insert(asset, script);
    }
    Ok(state.instances.partition_point(|instance| instance.phase == Phase::Running))
}

fn call_on_load(
    cx: &mut Context,
    roster: &mut Roster,
    position: usize,
    count: usize,
    version: Option<&str>,
    renewals: &mut HashMap<Purse, u32>,
) {
    let Some(on_load) = roster.scripts[position].callback(cx, "on_load") else { return };
    roster.as_script(cx, roster.scripts[position].asset, Origin::Callback, |roster, cx| {
        for index in 0..count {
            let state = &roster.scripts[position];
            let Instance { phase, purse, .. } = state.instances[index];
            if !phase.is_running() || state.is_halted {
                continue;
            }
            let renewals = renewals.entry(purse).or_default();
            let is_low = roster.pay_with(cx, purse, Need::Fuel).is_err()
                || cx.allowance().is_some_and(|it| it.fuel_left < it.fuel / 4);
            if is_low && *renewals < LOAD_FRAMES {
                *renewals += 1;
                cx.renew_tenants();
            }
            if roster.can_pay(cx, purse, Need::Fuel) {
                roster.call(cx, position, index, &on_load, (version,));
                roster.settle(cx);
            }
        }
    });
}
