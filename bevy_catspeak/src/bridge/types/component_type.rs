//! What is looked up once about a reflected component or resource.

use std::sync::Arc;

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent, ReflectResource};
use bevy_ecs::relationship::RelationshipAccessor;
use bevy_reflect::{FromType, ReflectFromPtr, ReflectFromReflect, TypeInfo, TypeRegistration};
use bevy_utils::TypeIdMap;

use super::viewed_asset::ViewedAsset;
use crate::base::{ComponentStorage, FindResource};

pub(crate) struct ComponentType {
    pub id: ComponentId,
    pub info: &'static TypeInfo,
    pub reflect: ReflectComponent,
    pub from_reflect: Option<ReflectFromReflect>,
    /// `None` for a component that only its `ReflectComponent` can reach.
    pub storage: Option<ComponentStorage>,
    pub is_mutable: bool,
    pub is_resource: bool,
    /// The component is then a [`ViewedAsset`], and `info` is the asset's.
    pub is_asset: bool,
    /// Bevy keeps such a component, like `Children`, in step with its counterpart.
    pub is_relationship_target: bool,
}

#[derive(Resource, Default)]
struct ComponentTypes(TypeIdMap<Arc<ComponentType>>);

impl ComponentType {
    /// `None` if the type is not a reflected component or resource.
    #[inline]
    pub fn of(world: &mut World, info: &'static TypeInfo) -> Option<Arc<Self>> {
        let known = world.find_resource().and_then(|ComponentTypes(all)| all.get(&info.type_id()));
        known.cloned().or_else(|| Self::remember(world, info))
    }

    /// Whether scripts may insert it, and by its id.
    pub fn takes_copies(&self) -> bool {
        self.storage.is_some()
            && self.from_reflect.is_some()
            && !self.is_resource
            && !self.is_relationship_target
    }

    /// As [`ComponentType::of`], for its id alone.
    #[inline]
    pub fn known_id(world: &World, info: &TypeInfo) -> Option<ComponentId> {
        let known = world.find_resource::<ComponentTypes>()?.0.get(&info.type_id())?;
        (!known.is_resource).then_some(known.id)
    }

    #[cold]
    fn remember(world: &mut World, info: &'static TypeInfo) -> Option<Arc<Self>> {
        let registry = world.get_resource::<AppTypeRegistry>()?.clone();
        let new = Arc::new(Self::new(world, registry.read().get(info.type_id())?)?);
        world.get_resource_or_init::<ComponentTypes>().0.insert(info.type_id(), Arc::clone(&new));
        Some(new)
    }

    pub fn new(world: &mut World, registration: &TypeRegistration) -> Option<Self> {
        let reflect = registration.data::<ReflectComponent>()?.clone();
        let id = reflect.register_component(world);
        let component = world.components().get_info(id)?;
        let is_relationship_target = matches!(
            component.relationship_accessor(),
            Some(RelationshipAccessor::RelationshipTarget { .. })
        );
        let is_mutable = component.mutable() && !is_relationship_target;
        let from_ptr = registration.data::<ReflectFromPtr>();
        Some(Self {
            id,
            info: registration.type_info(),
            reflect,
            from_reflect: registration.data().cloned(),
            storage: from_ptr
                .and_then(|from_ptr| ComponentStorage::new(world, id, from_ptr, is_mutable)),
            is_mutable,
            is_resource: registration.contains::<ReflectResource>(),
            is_asset: false,
            is_relationship_target,
        })
    }

    pub fn for_asset(world: &mut World, info: &'static TypeInfo) -> Self {
        Self {
            id: world.register_component::<ViewedAsset>(),
            info,
            reflect: FromType::<ViewedAsset>::from_type(),
            from_reflect: None,
            storage: None,
            is_mutable: true,
            is_resource: false,
            is_asset: true,
            is_relationship_target: false,
        }
    }
}
