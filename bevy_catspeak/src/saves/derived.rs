//! What Bevy works out itself, and so makes again after a load.

use bevy_ecs::component::ComponentInfo;
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_world_serialization::{WorldInstance, WorldInstanceSpawner};

/// Many cannot be serialised, or hold the ids of entities that no save has.
const COMPONENTS: &[&str] = &[
    "bevy_audio::sinks::AudioSink",
    "bevy_camera::primitives::",
    "bevy_camera::visibility::CascadesVisibleEntities",
    "bevy_camera::visibility::CubemapVisibleEntities",
    "bevy_camera::visibility::ViewVisibility",
    "bevy_camera::visibility::VisibilityClass",
    "bevy_camera::visibility::VisibleEntities",
    "bevy_camera::visibility::VisibleMeshEntities",
    "bevy_camera::camera::CameraMainTextureUsages",
    "bevy_ecs::observer::distributed_storage::ObservedBy",
    "bevy_light::cascade::Cascades",
    "bevy_picking::hover::PickingInteraction",
    "bevy_render::camera::CameraRenderGraph",
    "bevy_render::sync_world::",
    "bevy_text::pipeline::TextLayoutInfo",
    "bevy_text::text::ComputedTextBlock",
    "bevy_ui::measurement::ContentSize",
    "bevy_ui::stack::ComputedStackIndex",
    "bevy_ui::ui_node::CalculatedClip",
    "bevy_ui::ui_node::ComputedNode",
    "bevy_ui::ui_node::ComputedUiRenderTargetInfo",
    "bevy_ui::ui_node::ComputedUiTargetCamera",
    "bevy_ui::widget::image::ImageNodeSize",
    "bevy_ui::widget::text::TextNodeFlags",
];

/// An entry that ends in `::` is a whole module.
pub(super) fn is_derived_type(path: &str) -> bool {
    let is_it = |known: &&str| path == *known || known.ends_with("::") && path.starts_with(known);
    COMPONENTS.iter().any(is_it)
}

/// An `Exposure` cannot be serialised, and each `Camera3d` gets the default one.
#[cfg_attr(not(feature = "bevy_camera"), expect(unused_variables))]
pub(super) fn is_supplied_default(value: &dyn bevy_reflect::PartialReflect) -> bool {
    #[cfg(feature = "bevy_camera")]
    if let Some(exposure) = value.try_downcast_ref::<bevy_camera::Exposure>() {
        return exposure.ev100 == bevy_camera::Exposure::default().ev100;
    }
    false
}

/// For one that is not reflected.
pub(super) fn is_derived_component(info: &ComponentInfo) -> bool {
    use std::any::TypeId;

    let known = [
        TypeId::of::<WorldInstance>(),
        #[cfg(feature = "bevy_audio")]
        TypeId::of::<bevy_audio::AudioSink>(),
        #[cfg(feature = "bevy_audio")]
        TypeId::of::<bevy_audio::SpatialAudioSink>(),
        #[cfg(feature = "bevy_light")]
        TypeId::of::<bevy_light::cluster::Clusters>(),
        #[cfg(feature = "bevy_pbr")]
        TypeId::of::<bevy_pbr::PreviousGlobalTransform>(),
        #[cfg(feature = "bevy_pbr")]
        TypeId::of::<bevy_core_pipeline::prepass::PreviousViewData>(),
    ];
    #[cfg(feature = "bevy_ui")]
    let known = {
        use bevy_app::{Inherited, Propagate};
        use bevy_ui::{ComputedUiRenderTargetInfo, ComputedUiTargetCamera};

        let of_nodes = [
            TypeId::of::<bevy_a11y::AccessibilityNode>(),
            TypeId::of::<Inherited<ComputedUiRenderTargetInfo>>(),
            TypeId::of::<Inherited<ComputedUiTargetCamera>>(),
            TypeId::of::<Propagate<ComputedUiRenderTargetInfo>>(),
            TypeId::of::<Propagate<ComputedUiTargetCamera>>(),
        ];
        [&known[..], &of_nodes].concat()
    };
    info.type_id().is_some_and(|id| known.contains(&id))
}

/// The entities that a scene, such as a glTF model, has spawned under this one. It spawns them again.
pub(super) fn spawned_by_scene(world: &World, root: Entity) -> EntityHashSet {
    let instance =
        world.get::<WorldInstance>(root).zip(world.get_resource::<WorldInstanceSpawner>());
    instance.into_iter().flat_map(|(id, spawner)| spawner.iter_instance_entities(**id)).collect()
}
