//! Which type a name means, where several could have it.

use bevy_reflect::{TypeInfo, TypeRegistration};

/// What Bevy's prelude has under a name that another of its crates uses too, and the instances of
/// generic types that Rust takes by default or that nearly every game means.
const USUAL: [&str; 7] = [
    "bevy_audio::audio::AudioPlayer<bevy_audio::audio_source::AudioSource>",
    "bevy_math::primitives::dim3::Sphere",
    "bevy_pbr::mesh_material::MeshMaterial3d<bevy_pbr::pbr_material::StandardMaterial>",
    "bevy_sprite_render::mesh2d::material::MeshMaterial2d<bevy_sprite_render::mesh2d::color_material::ColorMaterial>",
    "bevy_time::time::Time<()>",
    "bevy_ui::widget::button::Button",
    "bevy_ui::widget::text::Text",
];

pub(crate) fn is_usual(info: &TypeInfo) -> bool {
    USUAL.contains(&info.type_path())
}

/// `Time` for a `Time<Fixed>`. `None` for a type that is not generic.
pub(crate) fn bare_name(info: &TypeInfo) -> Option<&'static str> {
    Some(info.type_path_table().short_path().split_once('<')?.0)
}

pub(crate) fn is_bevys(info: &TypeInfo) -> bool {
    let owner = info.type_path_table().crate_name().unwrap_or_default();
    owner.starts_with("bevy_") || ["glam", "core", "alloc", "std"].contains(&owner)
}

/// The only one; or else the only one that is not Bevy's; or else the usual one.
pub(super) fn choose<'r>(candidates: &[&'r TypeRegistration]) -> Option<&'r TypeRegistration> {
    let others: Vec<_> = candidates.iter().filter(|it| !is_bevys(it.type_info())).collect();
    match (candidates, &others[..]) {
        ([only], _) | (_, &[only]) => Some(only),
        (_, []) => candidates.iter().find(|it| is_usual(it.type_info())).copied(),
        _ => None,
    }
}
