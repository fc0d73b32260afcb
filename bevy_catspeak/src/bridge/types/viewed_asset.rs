//! Views are of an entity's components. So, as Bevy does for a resource, each asset that a script
//! looks at gets an entity that stands for it.

use bevy_asset::UntypedAssetId;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_reflect::{PartialReflect, Reflect, TypeInfo};
use catspeak_core::{Error, Result};

use super::made_assets::{AssetType, MadeAssets};

/// It does not keep the asset alive.
#[derive(Component, Reflect)]
#[reflect(no_auto_register)]
pub(crate) struct ViewedAsset(#[reflect(ignore)] Option<(AssetType, UntypedAssetId)>);

#[derive(Resource, Default)]
struct Holders {
    all: HashMap<UntypedAssetId, Entity>,
    /// How many were left by the last sweep.
    survivors: usize,
}

impl ViewedAsset {
    /// The entity for an asset.
    pub fn holder(world: &mut World, kind: AssetType, id: UntypedAssetId) -> Entity {
        let mut holders = std::mem::take(&mut *world.get_resource_or_init::<Holders>());
        if holders.all.len() > 2 * holders.survivors {
            holders.all.retain(|_, &mut holder| {
                let exists = Self::find(world, holder).is_some();
                if !exists {
                    _ = world.try_despawn(holder);
                }
                exists
            });
            holders.survivors = holders.all.len();
        }
        let known = holders.all.get(&id).copied().filter(|&it| world.get::<Self>(it).is_some());
        let holder = known.unwrap_or_else(|| world.spawn(Self(Some((kind, id)))).id());
        holders.all.insert(id, holder);
        *world.get_resource_or_init::<Holders>() = holders;
        holder
    }

    fn find(world: &World, holder: Entity) -> Option<&dyn Reflect> {
        let (kind, id) = world.get::<Self>(holder)?.0.as_ref()?;
        kind.get(world, *id)
    }

    pub fn read<'w>(
        world: &'w World,
        holder: Entity,
        wanted: &TypeInfo,
    ) -> Result<&'w dyn PartialReflect> {
        let asset =
            Self::find(world, holder).filter(|it| it.reflect_type_info().ty() == wanted.ty());
        asset.map(PartialReflect::as_partial_reflect).ok_or_else(gone)
    }

    /// Bevy takes the asset to have changed even if `change` fails.
    pub fn write(
        world: &mut World,
        holder: Entity,
        wanted: &TypeInfo,
        change: impl FnOnce(&mut dyn PartialReflect) -> Result<()>,
    ) -> Result<()> {
        Self::read(world, holder, wanted)?;
        let (kind, id) = world.get::<Self>(holder).and_then(|it| it.0.clone()).ok_or_else(gone)?;
        let asset = kind.get_mut(world, id).ok_or_else(gone)?;
        change(asset.as_partial_reflect_mut())?;
        let bytes = MadeAssets::size_of(asset);
        MadeAssets::note_change(world, id, bytes)
    }
}

#[cold]
fn gone() -> Error {
    Error::new("the asset no longer exists").with_help(
        "an asset lasts while a component or a variable has its handle; a view does not keep it",
    )
}
