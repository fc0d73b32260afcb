//! Making an asset from a script's value.

use bevy_asset::ReflectHandle;
use bevy_reflect::Reflect;
use catspeak_core::{Context, Error, Result};

use crate::accounting::{BudgetKey, SpawnedBy, WorldAccess};
use crate::bridge::types::checks::Checks;
use crate::bridge::types::fields::short_name;
use crate::bridge::types::made_assets::{AssetType, MadeAssets};
use crate::bridge::types::script_type::registry;
use crate::permissions::{self, AccessKind};

/// A mod needs the right to use this function, however it makes an asset.
pub(crate) const ADD_ASSET: &str = "add_asset";
const FUEL: u64 = 200;
const COLLECTION_FUEL: u64 = 100_000;

pub(super) fn check_right(cx: &mut Context) -> Result<()> {
    permissions::check(cx, AccessKind::Use, ADD_ASSET)
}

/// Gives its typed handle. `source` is what it was converted from.
pub(super) fn add(
    cx: &mut Context,
    kind: AssetType,
    asset: Box<dyn Reflect>,
    source: Option<Box<dyn Reflect>>,
) -> Result<Box<dyn Reflect>> {
    let (name, bytes) = (short_name(kind.info), MadeAssets::size_of(&*asset));
    cx.spend_fuel(FUEL + bytes as u64 / 16)?;
    let handles: Option<ReflectHandle> =
        registry(cx)?.read().get_type_data(kind.reflect.handle_type_id()).cloned();
    let handles = handles
        .ok_or_else(|| Error::new(format_args!("`Handle<{name}>` is not in the type registry")))?;
    let world = &*cx.world()?;
    let checked = Checks::of(world).check_new(world, &*asset, None);
    checked.map_err(|violation| violation.error(format_args!("cannot add a `{name}`")))?;
    let maker =
        SpawnedBy { script: permissions::responsible_script(cx)?, cause: BudgetKey::current(cx) };
    // Handles that no script can reach may still be keeping assets.
    if !MadeAssets::has_room(cx.world()?, maker, bytes) {
        cx.spend_fuel(COLLECTION_FUEL)?;
        cx.collect_garbage();
        MadeAssets::has_room(cx.world()?, maker, bytes);
    }
    MadeAssets::add(cx.world()?, (kind, asset), source, maker, None).map(|it| handles.typed(it))
}
