//! Asset handles, which scripts see as paths.

use std::sync::Arc;

use bevy_asset::{AssetPath, AssetServer, Handle, ReflectHandle, StrongHandle, UntypedHandle};
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_reflect::{PartialReflect, Reflect, TypeInfo};
use catspeak_core::{Context, Error, Result};

use crate::accounting::WorldAccess;
use crate::base::{ScriptAsset, mod_of_path, normal_script_path};
use crate::bridge::types::script_type::ScriptType;
use crate::permissions;

const MAX_SCRIPTS: usize = 10_000;
const LOAD_FUEL: u64 = 1_000;

/// Keeps the scripts that scripts have named. Otherwise a bullet's script would be unloaded,
/// globals and all, whenever no bullet is in the air. Each mod's count apart, so that none can use
/// up the game's.
#[derive(Resource, Default)]
struct LoadedByScripts(HashMap<Option<String>, HashSet<Handle<ScriptAsset>>>);

pub(crate) fn is_handle(info: &TypeInfo) -> bool {
    info.type_path().starts_with("bevy_asset::handle::Handle<")
}

/// `None` for an asset that did not come from a file.
pub(crate) fn path_of(handle: &dyn PartialReflect) -> Option<String> {
    let strong = handle.reflect_ref().as_enum().ok()?.field_at(0)?;
    let strong: &Arc<StrongHandle> = strong.try_downcast_ref()?;
    UntypedHandle::Strong(Arc::clone(strong)).path().map(ToString::to_string)
}

/// The file that a script means, if it may load that.
pub(crate) fn asset_path_of(
    cx: &mut Context,
    path: &str,
    is_script: bool,
) -> Result<AssetPath<'static>> {
    cx.spend_fuel(LOAD_FUEL)?;
    let parsed = AssetPath::try_parse(path)
        .map_err(|error| Error::new(format_args!("{path:?} is not an asset path: {error}")))?;
    let parsed = normal_script_path(&parsed).filter(|_| is_script).unwrap_or(parsed);
    let parsed = permissions::confine_path(cx, parsed)?;
    if parsed.is_unapproved() || parsed.path().as_os_str().is_empty() {
        return Err(Error::new(format_args!("{path:?} is not a file in the assets folder")));
    }
    Ok(parsed.into_owned())
}

pub(crate) fn asset_server(world: &World) -> Result<&AssetServer> {
    world.get_resource().ok_or_else(|| Error::new("the game has no `AssetPlugin`"))
}

/// Starts to load an asset, and gives a handle of the type that `info` describes.
pub(crate) fn load(
    cx: &mut Context,
    path: &str,
    info: &'static TypeInfo,
) -> Result<Box<dyn Reflect>> {
    let reflect: ReflectHandle = ScriptType(info).require(cx, "Handle")?;
    let is_script = reflect.asset_type_id() == std::any::TypeId::of::<ScriptAsset>();
    let path = asset_path_of(cx, path, is_script)?;
    let world = cx.world()?;
    let handle = asset_server(world)?.load_builder().load_erased(reflect.asset_type_id(), path);
    if let Ok(script) = handle.clone().try_typed::<ScriptAsset>() {
        let LoadedByScripts(kept) = world.get_resource_or_init::<LoadedByScripts>().into_inner();
        let owner = script.path().and_then(mod_of_path);
        let kept = kept.entry(owner.map(str::to_owned)).or_default();
        if kept.len() >= MAX_SCRIPTS && !kept.contains(&script) {
            return Err(Error::limit(format_args!("scripts may name {MAX_SCRIPTS} script files")));
        }
        kept.insert(script);
    }
    Ok(reflect.typed(handle))
}
