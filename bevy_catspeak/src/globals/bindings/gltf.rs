//! `bevy_gltf`, and the scenes that it loads.

use bevy_ecs::reflect::ReflectEvent;
use bevy_gltf::GltfAssetLabel;
use bevy_reflect::Reflect;
use bevy_world_serialization::WorldInstanceReady;

use super::{Tables, with_data};

/// Bevy's own is not reflected.
#[derive(Reflect, Clone, Copy)]
#[reflect(no_auto_register)]
#[type_path = "bevy_gltf::label"]
#[type_name = "GltfAssetLabel"]
enum Label {
    Scene(usize),
    Animation(usize),
    Texture(usize),
    Primitive { mesh: usize, primitive: usize },
}

fn from_asset(label: &Label, path: String) -> String {
    let label = match *label {
        Label::Scene(index) => GltfAssetLabel::Scene(index),
        Label::Animation(index) => GltfAssetLabel::Animation(index),
        Label::Texture(index) => GltfAssetLabel::Texture(index),
        Label::Primitive { mesh, primitive } => GltfAssetLabel::Primitive { mesh, primitive },
    };
    format!("{path}#{label}")
}

pub(super) fn bind(Tables { bindings, .. }: &mut Tables) {
    bindings.add::<Label>(|ty| {
        let doc = "The path of that part of a file, such as \"fox.glb#Scene0\".";
        ty.method("from_asset(path)", from_asset, doc);
    });
    bindings.register_later(with_data::<WorldInstanceReady, ReflectEvent>);
}
