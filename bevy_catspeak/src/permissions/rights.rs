//! Holding a mod to its permissions.

use std::sync::Arc;

use bevy_asset::{AssetId, AssetPath};
use bevy_ecs::prelude::*;
use bevy_reflect::TypePath;
use catspeak_core::{Context, Error, Reach, ReachKind, Result};

use super::loaded_mods::{LoadedMod, LoadedMods};
use super::permission::AccessKind;
use crate::accounting::{RunState, SpawnedBy, WorldAccess};
use crate::base::{
    FindResource, MOD_SOURCE, Script, ScriptAsset, asset_path, mod_of_asset, mod_of_script,
};

/// The tag of a name that every mod may use: it is pure, or it checks its own arguments.
pub(crate) const UNRESTRICTED: &str = "";

/// These reach state that all scripts share. A mod has a `global` of its own.
const SHARED_LIBRARY: [&str; 4] = ["global", "random_set_seed", "randomise", "randomize"];
const MATHS_TYPES: [&str; 3] = ["Vec2", "Vec3", "Quat"];

pub(crate) fn guard(cx: &mut Context, reach: &Reach) -> Result<()> {
    let &Reach { name, kind, is_write, .. } = reach;
    let root = name.split('.').next().unwrap_or(name);
    match kind {
        ReachKind::Library if !SHARED_LIBRARY.contains(&name) => Ok(()),
        ReachKind::Host if MATHS_TYPES.contains(&root) => Ok(()),
        ReachKind::Tag if name == UNRESTRICTED => Ok(()),
        ReachKind::Tag => {
            check(cx, if is_write { AccessKind::Write } else { AccessKind::Read }, name)
        }
        _ => check(cx, if is_write { AccessKind::Assign } else { AccessKind::Use }, name),
    }
}

/// The mod whose code is running. With no code, as when a library function is a callback, it is
/// the mod that the runner called.
pub(crate) fn acting_mod(cx: &mut Context) -> Option<Arc<str>> {
    cx.world().ok()?.find_resource::<LoadedMods>()?;
    if let Some(program) = cx.caller() {
        return mod_of_script(program.name()).map(Arc::from);
    }
    let script = RunState::running(cx).ok()?.script;
    mod_of_asset(cx.world().ok()?, script)
}

fn loaded<'w>(world: &'w World, id: &str) -> Result<(&'w LoadedMods, &'w LoadedMod)> {
    let found = world.find_resource::<LoadedMods>().and_then(|all| Some((all, all.get(id)?)));
    found.ok_or_else(|| Error::new(format_args!("the mod `{id}` has been unloaded")))
}

/// Whether the running code is the game's own, which passes every check here.
pub(crate) fn is_game_acting(cx: &mut Context) -> bool {
    acting_mod(cx).is_none()
}

/// Passes for the game's own scripts.
pub(crate) fn check(cx: &mut Context, access: AccessKind, subject: &str) -> Result<()> {
    let Some(id) = acting_mod(cx) else { return Ok(()) };
    let (loaded_mods, loaded) = loaded(cx.world()?, &id)?;
    let manifest = &loaded.folder.manifest;
    let is_script_event = matches!(access, AccessKind::ObserveNamed | AccessKind::SendNamed);
    let is_data = matches!(access, AccessKind::Read | AccessKind::Write);
    // A mod's events and components are `id:name`. Two colons make the path of a Rust type.
    let is_own = subject.split_once(':').is_some_and(|(owner, name)| {
        (is_script_event || is_data && !name.starts_with(':'))
            && (owner == &*id || manifest.declares(owner))
    });
    let enough = || {
        loaded_mods
            .permissions
            .iter()
            .filter(|(_, it)| it.allows(access, subject))
            .map(|(name, _)| name)
    };
    if is_own || enough().any(|name| loaded.granted.contains(name)) {
        return Ok(());
    }
    let refusal = format!("the mod `{id}` may not {}", access.describe(subject));
    let asked = enough().find(|name| manifest.permissions.contains(name));
    Err(match asked.or_else(|| enough().next()) {
        Some(name) => Error::new(format_args!("{refusal}: it needs the permission `{name}`"))
            .with_help(match asked {
                Some(_) => "the mod asks for it, but the game has not granted it",
                None => "ask for it under `permissions` in `mod.ron`",
            }),
        None => {
            let error = Error::new(format_args!("{refusal}: the game has no permission for that"));
            match is_script_event {
                true => error.with_help(format!(
                    "a mod's events start with its id or a declared mod's, as in \"{id}:name\""
                )),
                false => error,
            }
        }
    })
}

/// The script that answers for a new entity, task or observer: the running one, unless that is the
/// game's and has called a mod's function.
pub(crate) fn responsible_script(cx: &mut Context) -> Result<AssetId<ScriptAsset>> {
    let running = RunState::running(cx)?.script;
    let Some(id) = acting_mod(cx) else { return Ok(running) };
    let world = &*cx.world()?;
    match mod_of_asset(world, running) {
        Some(_) => Ok(running),
        None => loaded(world, &id).map(|(_, loaded)| loaded.main.id()),
    }
}

/// What a mod spawns for one that depends on it belongs to that one, but stays in its care.
fn is_own(cx: &mut Context, entity: Entity) -> Result<bool> {
    let Some(id) = acting_mod(cx) else { return Ok(true) };
    let world = &*cx.world()?;
    let spawner = world.get(entity).and_then(|it: &SpawnedBy| mod_of_asset(world, it.script));
    let declares_it =
        |other: &str| loaded(world, other).is_ok_and(|(_, it)| it.folder.manifest.declares(&id));
    Ok(spawner.is_some_and(|spawner| spawner == id || declares_it(&spawner)))
}

pub(crate) fn check_despawn(cx: &mut Context, entity: Entity) -> Result<()> {
    if is_own(cx, entity)? { Ok(()) } else { check(cx, AccessKind::Use, "despawn") }
}

/// `entity` is `None` for one that is about to be spawned.
pub(crate) fn check_insert(
    cx: &mut Context,
    entity: Option<Entity>,
    component: &str,
) -> Result<()> {
    match component == Script::type_path()
        && entity.map_or(Ok(true), |entity| is_own(cx, entity))?
    {
        true => Ok(()),
        false => check(cx, AccessKind::Write, component),
    }
}

/// A mod's paths start from its folder, and stay in it.
pub(crate) fn confine_path<'p>(cx: &mut Context, given: AssetPath<'p>) -> Result<AssetPath<'p>> {
    let Some(id) = acting_mod(cx) else { return Ok(given) };
    let (_, loaded) = loaded(cx.world()?, &id)?;
    let text = given.without_label().to_string();
    // This is how a handle reads.
    let own = text.strip_prefix(&format!("{MOD_SOURCE}://{id}/"));
    let path = asset_path(&id, &loaded.folder.confined_path(own.unwrap_or(&text))?);
    Ok(given.label().into_iter().fold(path, |path, label| path.with_label(label.to_owned())))
}
