//! The assets that scripts have made, which have no path to load them from.
//!
//! In a save, a handle to one is a UUID that holds a number. The saved world has one more resource,
//! which lists the assets by those numbers, each after any that it refers to.

use std::sync::{Mutex, PoisonError};

use bevy_asset::uuid::Uuid;
use bevy_asset::{
    AssetId, AssetPath, AssetServer, HandleDeserializeProcessor, ReflectHandle, UntypedAssetId,
    UntypedHandle,
};
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_reflect::serde::TypedReflectDeserializer;
use bevy_reflect::{FromReflect, PartialReflect, Reflect, ReflectMut, TypeRegistry};
use bevy_world_serialization::DynamicWorld;
use catspeak_core::{Error, Result};

use super::objects::{rebuild, ron_options, to_ron};
use crate::accounting::{BudgetKey, SpawnedBy};
use crate::base::{ScriptAsset, ScriptLimits};
use crate::bridge::{AssetType, Checks, Conversions, MadeAssets, asset_server, duplicate};
use crate::globals::saved_form;

/// The high half of each UUID. It is in users' files.
const NUMBERED: u64 = u64::from_be_bytes(*b"catspeak");

/// Its path and its fields are in users' files.
#[derive(Resource, Reflect, Default)]
#[reflect(no_auto_register, Resource)]
#[type_path = "catspeak"]
#[type_name = "saved_assets"]
pub(crate) struct SavedAssets(Vec<SavedAsset>);

#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "catspeak"]
#[type_name = "saved_asset"]
struct SavedAsset {
    asset_type: String,
    /// The type of `value`: the asset's own, or one that converts to it.
    value_type: String,
    value: String,
    /// The path of the script that made it.
    maker: Option<String>,
    checksum: u32,
}

/// Those that the save in progress refers to.
#[derive(Resource, Default)]
pub(crate) struct Referenced(Mutex<Numbering>);

#[derive(Default)]
struct Numbering {
    /// `None` for one that cannot be saved, or that is being written.
    numbers: HashMap<UntypedAssetId, Option<usize>>,
    saved: SavedAssets,
}

type Replace<'a> = &'a mut dyn FnMut(&UntypedHandle) -> Option<UntypedHandle>;

fn replace_handles(value: &mut dyn PartialReflect, registry: &TypeRegistry, replace: Replace) {
    let info = value.get_represented_type_info().filter(|info| info.as_enum().is_ok());
    if let Some(reflect) = info.and_then(|it| registry.get_type_data::<ReflectHandle>(it.type_id()))
    {
        let Some(slot) = value.try_as_reflect_mut() else { return };
        let new = reflect.downcast_handle_untyped(slot).and_then(|old| replace(&old));
        return new.into_iter().for_each(|new| _ = slot.set(reflect.typed(new)));
    }
    macro_rules! each {
        ($parts:ident, $get:ident) => {{
            let mut index = 0;
            while let Some(part) = $parts.$get(index) {
                replace_handles(part, registry, replace);
                index += 1;
            }
        }};
    }
    match value.reflect_mut() {
        ReflectMut::Struct(parts) => each!(parts, field_at_mut),
        ReflectMut::Enum(parts) => each!(parts, field_at_mut),
        ReflectMut::TupleStruct(parts) => each!(parts, field_mut),
        ReflectMut::Tuple(parts) => each!(parts, field_mut),
        ReflectMut::List(parts) => each!(parts, get_mut),
        ReflectMut::Array(parts) => each!(parts, get_mut),
        ReflectMut::Map(entries) => entries.retain(&mut |_, part| {
            replace_handles(part, registry, replace);
            true
        }),
        _ => {}
    }
}

/// Gives each handle in a copy its number. One that gets none is left, and so fails to serialise.
pub(super) fn number_handles(
    world: &World,
    registry: &TypeRegistry,
    copy: &mut dyn PartialReflect,
) {
    if let Some(Referenced(numbering)) = world.get_resource().filter(|_| MadeAssets::any(world)) {
        numbering.lock().unwrap_or_else(PoisonError::into_inner).number_all(world, registry, copy);
    }
}

/// The list for all that has been numbered since the last time.
pub(super) fn take_list(world: &World) -> Option<Box<dyn PartialReflect>> {
    let Referenced(numbering) = world.get_resource()?;
    let saved =
        std::mem::take(&mut *numbering.lock().unwrap_or_else(PoisonError::into_inner)).saved;
    (!saved.0.is_empty()).then(|| Box::new(saved) as _)
}

impl Numbering {
    fn number_all(
        &mut self,
        world: &World,
        registry: &TypeRegistry,
        copy: &mut dyn PartialReflect,
    ) {
        replace_handles(copy, registry, &mut |handle| {
            let uuid =
                Uuid::from_u64_pair(NUMBERED, self.number(world, registry, handle.id())? as u64);
            Some(UntypedHandle::Uuid { type_id: handle.type_id(), uuid })
        });
    }

    fn number(
        &mut self,
        world: &World,
        registry: &TypeRegistry,
        id: UntypedAssetId,
    ) -> Option<usize> {
        let made = MadeAssets::get(world, id)?;
        if let Some(&known) = self.numbers.get(&id) {
            return known;
        }
        self.numbers.insert(id, None);
        let mut value = match &made.source {
            Some(source) => duplicate(registry, source.as_partial_reflect())?,
            None => {
                let asset = made.kind.get(world, id)?;
                saved_form(asset).or_else(|| duplicate(registry, asset.as_partial_reflect()))?
            }
        };
        self.number_all(world, registry, value.as_partial_reflect_mut());
        self.saved.0.push(SavedAsset {
            asset_type: made.kind.info.type_path().to_owned(),
            value_type: value.reflect_type_path().to_owned(),
            value: to_ron(value.as_partial_reflect(), registry).ok()?,
            maker: asset_server(world).ok()?.get_path(made.maker.script).map(|it| it.to_string()),
            checksum: made.checksum,
        });
        *self.numbers.entry(id).insert(Some(self.saved.0.len() - 1)).get()
    }
}

/// The assets of a save, by their numbers.
#[derive(Default)]
pub(crate) struct RestoredAssets(Vec<UntypedHandle>);

impl RestoredAssets {
    /// Takes the list out of a saved world, makes its assets, and gives the world their handles.
    pub fn make(world: &mut World, scene: &mut DynamicWorld) -> Result<Self> {
        let lists = scene.resources.extract_if(.., |it| it.represents::<SavedAssets>());
        let list = lists.last().and_then(|list| SavedAssets::from_reflect(&*list));
        let (mut this, Some(SavedAssets(list))) = (Self::default(), list) else {
            return Ok(Self::default());
        };
        let registry = world.get_resource::<AppTypeRegistry>().cloned().unwrap_or_default();
        // A short text can describe a large image.
        let limit = world.get_resource().cloned().unwrap_or_else(ScriptLimits::default).asset_bytes;
        let mut room = limit.saturating_mul(4);
        for saved in &list {
            let handle = this.make_one(world, &registry, saved, &mut room).map_err(|error| {
                let (name, problem) = (saved.asset_type.escape_debug(), error.message());
                Error::new(format_args!("cannot load a saved `{name}`: {problem}"))
            })?;
            this.0.push(handle);
        }
        let components = scene.entities.iter_mut().flat_map(|saved| &mut saved.components);
        components
            .chain(&mut scene.resources)
            .for_each(|it| this.give_handles(&registry.read(), &mut **it));
        Ok(this)
    }

    fn make_one(
        &self,
        world: &mut World,
        registry: &AppTypeRegistry,
        saved: &SavedAsset,
        room: &mut usize,
    ) -> Result<UntypedHandle> {
        let unknown = || Error::new("the game has no such type");
        let asset_type =
            registry.read().get_with_type_path(&saved.asset_type).map(|it| it.type_id());
        let kind = asset_type.and_then(|id| AssetType::of(world, id)).ok_or_else(unknown)?;
        let mut server: AssetServer = asset_server(world)?.clone();
        let mut value = {
            let registry = registry.read();
            let registration =
                registry.get_with_type_path(&saved.value_type).ok_or_else(unknown)?;
            let handles = &mut HandleDeserializeProcessor { load_from_path: &mut server };
            let seed = TypedReflectDeserializer::with_processor(registration, &registry, handles);
            let parts = ron_options().from_str_seed(&saved.value, seed).map_err(Error::new)?;
            let mut value = rebuild(&*parts, &registry)?;
            self.give_handles(&registry, value.as_partial_reflect_mut());
            value
        };
        let mut source = None;
        if value.reflect_type_info().ty() != kind.info.ty() {
            let conversion = Conversions::between(world, value.reflect_type_info(), kind.info);
            source = value.reflect_clone().ok();
            value = conversion.ok_or_else(unknown)?.run(world, value)?;
        }
        Checks::of(world)
            .check_new(world, &*value, None)
            .map_err(|it| it.error("it is not valid"))?;
        *room = (room.checked_sub(MadeAssets::size_of(&*value))).ok_or_else(|| {
            Error::new("the save's assets are far over `ScriptLimits::asset_bytes`")
        })?;
        let path = saved.maker.as_deref().and_then(|path| AssetPath::try_parse(path).ok());
        let script = path.and_then(|path| server.get_handle::<ScriptAsset>(path));
        let script = script.map_or(AssetId::invalid(), |it| it.id());
        MadeAssets::add(
            world,
            (kind, value),
            source,
            SpawnedBy { script, cause: BudgetKey::GAME },
            Some(saved.checksum),
        )
    }

    /// Undoes [`number_handles`].
    pub fn give_handles(&self, registry: &TypeRegistry, value: &mut dyn PartialReflect) {
        if self.0.is_empty() {
            return;
        }
        replace_handles(value, registry, &mut |handle| {
            let &UntypedHandle::Uuid { type_id, uuid } = handle else { return None };
            let (NUMBERED, number) = uuid.as_u64_pair() else { return None };
            self.0.get(usize::try_from(number).ok()?).filter(|it| it.type_id() == type_id).cloned()
        });
    }
}
