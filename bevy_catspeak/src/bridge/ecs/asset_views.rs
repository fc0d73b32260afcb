//! Live views of assets.

use bevy_asset::UntypedAssetId;
use bevy_ecs::reflect::AppTypeRegistry;
use catspeak_core::{Context, Error, Result, TypeBuilder, Value};

use super::views;
use crate::accounting::WorldAccess;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::{EntityId, ScriptEntity};
use crate::bridge::types::made_assets::AssetType;
use crate::bridge::types::viewed_asset::ViewedAsset;

/// Before a type's path, it makes the name of the member that shows such an asset.
pub(super) const PREFIX: &str = " asset ";

/// `undefined` until the asset has loaded.
pub(crate) fn view_of_asset(cx: &mut Context, id: UntypedAssetId) -> Result<Value> {
    let world = cx.world()?;
    let kind = AssetType::of(world, id.type_id()).ok_or_else(|| {
        Error::new("scripts cannot look into this kind of asset")
            .with_help("if it is the game's own, it needs `app.register_asset_reflect`")
    })?;
    if kind.get(world, id).is_none() {
        return Ok(Value::UNDEFINED);
    }
    let member = format!("{PREFIX}{}", kind.info.type_path());
    let holder = ViewedAsset::holder(world, kind, id);
    let object = cx.value(ScriptEntity(holder))?;
    cx.get(&object, member)
}

pub(super) fn add_member(ty: &mut TypeBuilder<EntityId>, name: &str) -> Option<()> {
    let world = ty.context().world().ok()?;
    let registry = world.get_resource::<AppTypeRegistry>()?.clone();
    let info = registry.read().get_with_type_path(name.strip_prefix(PREFIX)?)?.type_info();
    AssetType::of(world, info.type_id())?;
    let path = ComponentPath::asset(world, info);
    views::add(ty, name, path.clone()).when(move |cx: &mut Context, EntityId(entity): EntityId| {
        path.has_component(cx.world()?, entity)
    });
    Some(())
}
