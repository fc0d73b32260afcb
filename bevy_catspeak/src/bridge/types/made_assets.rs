//! The assets that scripts have made, counted against their limits for as long as they live.

use std::sync::{Arc, Weak};

use bevy_asset::{ReflectAsset, StrongHandle, UntypedAssetId, UntypedHandle};
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_reflect::{PartialReflect, Reflect, ReflectFromReflect, TypeInfo};
use catspeak_core::{Error, Result};

use super::checksum::checksum;
use super::fields::short_name;
use super::size_estimate::estimate_size;
use crate::accounting::{QuotaCounts, SpawnedBy};
use crate::base::{ScriptLimits, mod_of_asset};

/// Bevy and the graphics card keep tables for even the smallest asset.
const OVERHEAD: usize = 1024;
const WHAT: &str = "bytes of assets made by {}";

#[derive(Resource, Default)]
pub(crate) struct MadeAssets {
    all: HashMap<UntypedAssetId, MadeAsset>,
    bytes: QuotaCounts,
    /// How many were alive at the last sweep.
    survivors: usize,
}

pub(crate) struct MadeAsset {
    handle: Weak<StrongHandle>,
    pub kind: AssetType,
    pub maker: SpawnedBy,
    /// What it was converted from, unless it has been changed since. A save holds this instead.
    pub source: Option<Box<dyn Reflect>>,
    /// Of what it was made from. A reload and a load tell by this whether a script's
    /// `paint = add_asset(…)` still makes the same asset, and so whether `paint` keeps its handle.
    pub checksum: u32,
    bytes: usize,
}

/// A reflected type of asset, for which the world has an `Assets`.
#[derive(Clone)]
pub(crate) struct AssetType {
    pub info: &'static TypeInfo,
    pub reflect: ReflectAsset,
    from_reflect: ReflectFromReflect,
}

impl AssetType {
    pub fn of(world: &World, type_id: std::any::TypeId) -> Option<Self> {
        let registry = world.get_resource::<AppTypeRegistry>()?.read();
        let registration = registry.get(type_id)?;
        let (reflect, from_reflect) =
            (registration.data().cloned()?, registration.data().cloned()?);
        Some(Self { info: registration.type_info(), reflect, from_reflect })
            .filter(|it| it.is_in(world))
    }

    /// Bevy's reflection panics otherwise.
    fn is_in(&self, world: &World) -> bool {
        let id = world.components().get_id(self.reflect.assets_resource_type_id());
        id.is_some_and(|id| world.contains_resource_by_id(id))
    }

    fn has(&self, world: &World, id: UntypedAssetId) -> bool {
        id.type_id() == self.info.type_id() && self.is_in(world)
    }

    pub fn get<'w>(&self, world: &'w World, id: UntypedAssetId) -> Option<&'w dyn Reflect> {
        self.has(world, id).then(|| self.reflect.get(world, id))?
    }

    pub fn get_mut<'w>(
        &self,
        world: &'w mut World,
        id: UntypedAssetId,
    ) -> Option<&'w mut dyn Reflect> {
        self.has(world, id).then(|| self.reflect.get_mut(world, id))?
    }

    fn add(&self, world: &mut World, asset: Box<dyn Reflect>) -> Option<UntypedHandle> {
        let rebuilt = self.from_reflect.from_reflect(asset.as_partial_reflect())?;
        let handle = self.reflect.add(world, rebuilt.as_partial_reflect());
        // What Bevy has added lacks the fields that reflection ignores, such as a mesh's vertices.
        self.get_mut(world, handle.id())?.set(asset).ok().map(|()| handle)
    }
}

fn limit(world: &World) -> usize {
    world.get_resource().cloned().unwrap_or_else(ScriptLimits::default).asset_bytes
}

impl MadeAssets {
    pub fn size_of(asset: &dyn Reflect) -> usize {
        OVERHEAD + estimate_size(asset.as_partial_reflect())
    }

    /// Whether a script can make so much more, once what nobody holds is forgotten.
    pub fn has_room(world: &mut World, maker: SpawnedBy, bytes: usize) -> bool {
        let limit = limit(world);
        let this = world.get_resource_or_init::<Self>().into_inner();
        if this.all.len() > 2 * this.survivors || !this.bytes.has_room(maker.quota(), bytes, limit)
        {
            this.sweep();
        }
        this.bytes.has_room(maker.quota(), bytes, limit)
    }

    fn sweep(&mut self) {
        for (_, dropped) in self.all.extract_if(|_, asset| asset.handle.strong_count() == 0) {
            self.bytes.remove(dropped.maker.quota(), dropped.bytes);
        }
        self.survivors = self.all.len();
    }

    /// The text for a handle: a file's path, or the checksum of an asset that a script made.
    pub fn name_of(world: &World, handle: &dyn PartialReflect) -> Option<String> {
        let strong = handle.reflect_ref().as_enum().ok()?.field_at(0)?;
        let handle = UntypedHandle::Strong(Arc::clone(strong.try_downcast_ref()?));
        let made = world.get_resource::<Self>().and_then(|this| this.all.get(&handle.id()));
        made.map(|it| format!("#{:08x}", it.checksum)).or_else(|| Some(handle.path()?.to_string()))
    }

    /// An asset from a save has a `saved_checksum`, and is not limited: the game had it before.
    pub fn add(
        world: &mut World,
        (kind, asset): (AssetType, Box<dyn Reflect>),
        source: Option<Box<dyn Reflect>>,
        maker: SpawnedBy,
        saved_checksum: Option<u32>,
    ) -> Result<UntypedHandle> {
        let bytes = Self::size_of(&*asset);
        let limit = if saved_checksum.is_some() { usize::MAX } else { limit(world) };
        let checksum = saved_checksum.unwrap_or_else(|| {
            checksum(asset.as_partial_reflect(), &|part| Self::name_of(world, part))
        });
        let Some(UntypedHandle::Strong(strong)) = kind.add(world, asset) else {
            return Err(Error::new(format_args!("cannot copy a `{}`", short_name(kind.info))));
        };
        let made =
            MadeAsset { handle: Arc::downgrade(&strong), kind, maker, source, checksum, bytes };
        let handle = UntypedHandle::Strong(strong);
        let this = world.get_resource_or_init::<Self>().into_inner();
        this.bytes.add(maker.quota(), bytes, limit, WHAT)?;
        this.all.insert(handle.id(), made);
        Ok(handle)
    }

    #[cfg(feature = "saves")]
    pub fn any(world: &World) -> bool {
        world.get_resource::<Self>().is_some_and(|this| !this.all.is_empty())
    }

    #[cfg(feature = "saves")]
    pub fn get(world: &World, id: UntypedAssetId) -> Option<&MadeAsset> {
        world.get_resource::<Self>()?.all.get(&id)
    }

    /// Counts an asset anew after a script has changed it.
    pub fn note_change(world: &mut World, id: UntypedAssetId, new_bytes: usize) -> Result<()> {
        let limit = limit(world);
        let Some(this) = world.get_resource_mut::<Self>() else { return Ok(()) };
        let Self { all, bytes, .. } = this.into_inner();
        let Some(asset) = all.get_mut(&id) else { return Ok(()) };
        asset.source = None;
        if let Some(growth) = new_bytes.checked_sub(asset.bytes).filter(|&it| it > 0) {
            bytes.add(asset.maker.quota(), growth, limit, WHAT)?;
            asset.bytes = new_bytes;
        }
        Ok(())
    }

    /// Removes what a mod has made, whoever has a handle to it.
    pub fn remove_those_of(world: &mut World, mod_id: &str) {
        world.try_resource_scope(|world, this: Mut<Self>| {
            let Self { all, bytes, .. } = this.into_inner();
            let is_its = |_: &_, asset: &mut MadeAsset| {
                mod_of_asset(world, asset.maker.script).as_deref() == Some(mod_id)
            };
            for (id, asset) in all.extract_if(is_its).collect::<Vec<_>>() {
                bytes.remove(asset.maker.quota(), asset.bytes);
                if asset.kind.has(world, id) {
                    asset.kind.reflect.remove(world, id);
                }
            }
        });
    }
}
