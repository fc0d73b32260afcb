//! What is kept from one load to the next save, and the scope that both work on.

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Result, SaveScope, Value};

use super::restoring::PendingLoad;
use super::saved_game::SavedScript;
use super::unloaded_mods::UnloadedModState;
use crate::accounting::{WorldAccess, own_resource};
use crate::base::{EntityObject, ScriptAsset, finally};
use crate::bridge::ScriptEntity;
use crate::permissions::LoadedMods;
use crate::runner::ScriptTable;

type Anchors = Vec<(String, Value)>;

#[derive(Resource, Default)]
pub(crate) struct Saves {
    scope: SaveScope,
    /// The scripts of the last load that did not run, with their entities mapped.
    pub(super) absent: Vec<SavedScript>,
    /// Add and remove them with [`edit_unloaded_mods`].
    pub(super) unloaded_mods: Vec<UnloadedModState>,
    /// Keeps the scripts of the last load, though no entity may have one at present.
    pub(super) handles: Vec<Handle<ScriptAsset>>,
    pub(super) pending: Option<PendingLoad>,
}

/// What a load needs of the mods, which are a higher layer. A game with no mods has none.
#[derive(Resource, Clone, Copy)]
pub(crate) struct ModHooks {
    pub rescan_if_due: fn(&mut Context, &mut ScriptTable),
    pub are_loading: fn(&World) -> bool,
}

impl Saves {
    pub(super) fn of(cx: &mut Context) -> Result<&mut Self> {
        own_resource(cx)
    }
}

pub(super) fn are_mods_loading(world: &World) -> bool {
    world.get_resource::<ModHooks>().is_some_and(|hooks| (hooks.are_loading)(world))
}

/// Also tells the runner which mods must not start.
pub(super) fn edit_unloaded_mods<T>(
    cx: &mut Context,
    table: &mut ScriptTable,
    edit: impl FnOnce(&mut Vec<UnloadedModState>) -> T,
) -> Result<T> {
    let unloaded_mods = &mut Saves::of(cx)?.unloaded_mods;
    let result = edit(unloaded_mods);
    table.mods_on_hold = unloaded_mods.iter().map(|unloaded| unloaded.id.clone()).collect();
    Ok(result)
}

/// Runs `run` on a scope of all that is loaded, and these entities.
pub(super) fn with_scope<T>(
    cx: &mut Context,
    table: &ScriptTable,
    entities: Anchors,
    run: impl FnOnce(&mut SaveScope, &mut Context) -> Result<T>,
) -> Result<T> {
    let mut scope = std::mem::take(&mut Saves::of(cx)?.scope);
    let loaded_mods = LoadedMods::of(cx).into_iter().flat_map(|loaded_mods| &loaded_mods.all);
    let is_loaded =
        |main| table.position(main).is_some_and(|at| table.scripts[at].script.is_some());
    let globals = loaded_mods
        .filter(|it| is_loaded(it.main.id()))
        .map(|it| (global_anchor_name(it.id()), it.global.clone()));
    scope.anchors = globals.chain(entities).collect();
    scope.scripts = table.scripts.iter().filter_map(|state| state.script.clone()).collect();
    let put_back = |(scope, cx): &mut (SaveScope, &mut Context), _| {
        // Or the scope would keep despawned entities and unloaded mods alive.
        (scope.anchors, scope.scripts) = (Vec::new(), Vec::new());
        _ = Saves::of(cx).map(|saves| std::mem::swap(&mut saves.scope, scope));
    };
    finally(&mut (scope, cx), |(scope, cx)| run(scope, cx), put_back)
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

/// Also gives those that no script has seen. An object would move them to another archetype.
pub(super) fn anchor_entities(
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
