//! `bevy_pbr`

use bevy_asset::Handle;
use bevy_color::Color;
use bevy_image::Image;
use bevy_pbr::{FogFalloff, MeshMaterial3d, StandardMaterial};

use super::Tables;

#[rustfmt::skip]
pub(super) fn bind(Tables { bindings, conversions, .. }: &mut Tables) {
    bindings.add::<MeshMaterial3d<StandardMaterial>>(|_| {});
    bindings.add::<StandardMaterial>(|ty| {
        ty.function("from_color(colour)", |colour: Color| StandardMaterial::from_color(colour), "A lit material of one colour.");
        ty.method("flip(horizontal, vertical)", StandardMaterial::flip, "Mirrors its textures.");
        ty.method("flipped(horizontal, vertical)", StandardMaterial::flipped, "A copy with its textures mirrored.");
    });
    bindings.add::<FogFalloff>(|ty| {
        ty.function("from_visibility(distance)", FogFalloff::from_visibility, "Fog in which one sees so far.");
        ty.function("from_visibility_squared(distance)", FogFalloff::from_visibility_squared, "As `from_visibility`, but clearer nearby.");
        ty.function("from_visibility_color(distance, colour)", FogFalloff::from_visibility_color, "Haze of a colour, in which one sees so far.");
        ty.function("from_visibility_colors(distance, extinction, inscattering)", FogFalloff::from_visibility_colors, "Haze that takes one colour away and adds another.");
    });
    conversions.add(|colour: Color| StandardMaterial::from(colour));
    conversions.add(|image: Handle<Image>| StandardMaterial::from(image));
}
