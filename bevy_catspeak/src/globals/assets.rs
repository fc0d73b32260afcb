//! Making assets, looking into them, and waiting for them.

use bevy_asset::{AssetServer, Assets, Handle, LoadedUntypedAsset, ReflectHandle, UntypedAssetId};
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Context, Engine, Error, Result, Value, ValueKind};

use crate::accounting::WorldAccess;
use crate::base::mod_of_path;
use crate::bridge::{
    ADD_ASSET, AnyReflected, AssetType, Conversions, ScriptType, asset_path_of, asset_server,
    build_asset, innermost, view_of_asset,
};
use crate::permissions::UNRESTRICTED;

const MAX_FILES: usize = 10_000;

/// The files that scripts have asked about, which stay loaded. Each mod's count apart.
#[derive(Resource, Default)]
pub(crate) struct AwaitedFiles(HashMap<Option<String>, HashSet<Handle<LoadedUntypedAsset>>>);

impl AwaitedFiles {
    pub fn forget_those_of(world: &mut World, mod_id: &str) {
        world.get_resource_or_init::<Self>().0.remove(&Some(mod_id.to_owned()));
    }
}

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn(ADD_ASSET, add_asset).params(["value"]).doc(
        "Makes an asset, such as a material or the mesh of a shape, and gives its handle. The \
         asset lasts while a component or a variable has the handle.",
    );
    engine
        .register_fn("asset", asset)
        .tag(UNRESTRICTED)
        .params(["handle"])
        .doc("A live view of the asset of a handle or a path, or `undefined` until it has loaded.");
    engine.register_fn("is_loaded", is_loaded).tag(UNRESTRICTED).params(["path"]).doc(
        "Whether a file has loaded, with all that it needs. The first call starts to load it, \
         and it then stays loaded.",
    );
}

fn add_asset(cx: &mut Context, value: Value) -> Result<AnyReflected> {
    let ty = AnyReflected::of(cx, &value)?.map(|typed| typed.ty());
    let ty = ty.ok_or_else(|| cx.mismatch("a value from `new`, such as a material", &value))?;
    let world = &*cx.world()?;
    let converted = Conversions::from(world, ty.0).map(|conversion| conversion.to);
    let mut kinds: Vec<_> = converted.filter_map(|to| AssetType::of(world, to.type_id())).collect();
    kinds.sort_by_key(|kind| ScriptType(kind.info).name());
    match (AssetType::of(world, ty.0.type_id()).as_ref(), &kinds[..]) {
        (Some(kind), _) | (None, [kind]) => build_asset(cx, &value, kind.clone()).map(AnyReflected),
        (None, []) => Err(Error::new(format_args!("a `{}` is not an asset", ty.name()))
            .with_help("an asset's type needs `app.init_asset` and `app.register_asset_reflect`")),
        (None, [kind, ..]) => {
            Err(Error::new(format_args!("a `{}` can make several kinds of asset", ty.name()))
                .with_help(format!("say which: `{}.from(…)`", ScriptType(kind.info).name())))
        }
    }
}

fn asset(cx: &mut Context, handle: Value) -> Result<Value> {
    find(cx, &handle)?.map_or(Ok(Value::UNDEFINED), |id| view_of_asset(cx, id))
}

fn is_loaded(cx: &mut Context, handle: Value) -> Result<bool> {
    let Some(id) = find(cx, &handle)? else { return Ok(false) };
    let world = &*cx.world()?;
    let server = asset_server(world)?;
    Ok(match server.is_managed(id) {
        true => server.is_loaded_with_dependencies(id),
        false => AssetType::of(world, id.type_id()).is_some_and(|it| it.get(world, id).is_some()),
    })
}

/// `None` for a file whose type is not known yet.
fn find(cx: &mut Context, value: &Value) -> Result<Option<UntypedAssetId>> {
    if value.kind() == ValueKind::String {
        let path: String = cx.convert(value)?;
        return find_file(cx, &path);
    }
    let typed = AnyReflected::of(cx, value)?;
    // A wrapper, such as `MeshMaterial2d`, stands for its handle.
    if let Some(handle) = typed.as_ref().and_then(|it| innermost(it.0.as_partial_reflect()))
        && let Some(reflect) = ScriptType(handle.reflect_type_info()).data::<ReflectHandle>(cx)?
        && let Some(handle) = reflect.downcast_handle_untyped(handle)
    {
        return Ok(Some(handle.id()));
    }
    Err(cx.mismatch("an asset path or a handle", value))
}

fn find_file(cx: &mut Context, path: &str) -> Result<Option<UntypedAssetId>> {
    let extension = path.rsplit_once('.').map(|(_, it)| it.to_ascii_lowercase());
    let path = asset_path_of(cx, path, matches!(extension.as_deref(), Some("meow" | "ava")))?;
    let world = cx.world()?;
    let server: AssetServer = asset_server(world)?.clone();
    let file = server.load_builder().load_untyped(path.clone());
    let AwaitedFiles(kept) = world.get_resource_or_init::<AwaitedFiles>().into_inner();
    let kept = kept.entry(mod_of_path(&path).map(str::to_owned)).or_default();
    if kept.len() >= MAX_FILES && !kept.contains(&file) {
        return Err(Error::limit(format_args!("scripts may wait for {MAX_FILES} files")));
    }
    kept.insert(file.clone());
    let found = world.get_resource::<Assets<LoadedUntypedAsset>>().and_then(|it| it.get(&file));
    // A component may have loaded it already.
    let known = || server.get_path_ids(&path).into_iter().find(|&id| server.is_loaded(id));
    Ok(found.map(|it| it.handle.id()).or_else(known))
}
