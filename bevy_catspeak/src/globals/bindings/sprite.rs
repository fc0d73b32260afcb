//! `bevy_sprite`

use bevy_app::{App, PostUpdate};
use bevy_asset::{Assets, Handle};
use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_image::{Image, TextureAtlasLayout};
use bevy_math::Vec2;
use bevy_sprite::*;

use super::Tables;
use crate::bridge::TypeBindings;

const MOST_TILES: f32 = 262_144.0;

pub(super) fn bind(Tables { bindings, conversions, .. }: &mut Tables) {
    bindings.add(sprite);
    bindings.add(anchor);
    bindings.add::<BorderRect>(|ty| {
        ty.constant("ZERO", BorderRect::ZERO, "No border.");
        ty.function("all(inset)", BorderRect::all, "As wide on each side.");
        ty.function(
            "axes(horizontal, vertical)",
            BorderRect::axes,
            "Left and right; top and bottom.",
        );
    });
    conversions.add(BorderRect::all);
    conversions.add(|image: Handle<Image>| Sprite::from(image));
}

#[rustfmt::skip]
fn sprite(ty: &mut TypeBindings<Sprite>) {
    ty.function("from_image(image)", Sprite::from_image, "One that shows an image, given by its path or its handle.");
    ty.function("from_atlas_image(image, atlas)", Sprite::from_atlas_image, "One that shows a cell of a sprite sheet.");
    ty.function("from_color(colour, size)", |colour: Color, size: Vec2| Sprite::from_color(colour, size), "A plain rectangle.");
    ty.function("sized(size)", Sprite::sized, "A white rectangle.");
}

#[rustfmt::skip]
fn anchor(ty: &mut TypeBindings<Anchor>) {
    type A = Anchor;
    for (name, anchor) in [
        ("TOP_LEFT", A::TOP_LEFT), ("TOP_CENTER", A::TOP_CENTER), ("TOP_RIGHT", A::TOP_RIGHT),
        ("CENTER_LEFT", A::CENTER_LEFT), ("CENTER", A::CENTER), ("CENTER_RIGHT", A::CENTER_RIGHT),
        ("BOTTOM_LEFT", A::BOTTOM_LEFT), ("BOTTOM_CENTER", A::BOTTOM_CENTER), ("BOTTOM_RIGHT", A::BOTTOM_RIGHT),
    ] {
        ty.constant(name, anchor, "This point of a sprite or a text is at its entity's place.");
    }
    ty.method("as_vec()", Anchor::as_vec, "From −0.5 to 0.5 on each axis.");
}

pub(super) fn add_systems(app: &mut App) {
    app.add_systems(PostUpdate, limit_tiles.before(SpriteSystems::ComputeSlices));
}

/// Bevy allocates for each tile, with no bound. This is no check on `Sprite`, because the count
/// depends on the image, and because a check would slow every write to a sprite.
fn limit_tiles(
    mut sprites: Query<(Entity, &mut Sprite)>,
    images: Option<Res<Assets<Image>>>,
    layouts: Option<Res<Assets<TextureAtlasLayout>>>,
) {
    for (entity, mut sprite) in sprites.iter_mut().filter(|(_, it)| it.image_mode.uses_slices()) {
        let cell = sprite.texture_atlas.as_ref().zip(layouts.as_deref());
        let cell = cell.and_then(|(atlas, layouts)| Some(atlas.texture_rect(layouts)?.as_rect()));
        let whole = || Some(images.as_ref()?.get(&sprite.image)?.size_f32());
        let source = cell.or(sprite.rect).map(|it| it.size()).or_else(whole);
        if source.is_some_and(|source| count_tiles(&sprite, source) > MOST_TILES) {
            bevy_log::error!(
                "the sprite of entity {entity} would have too many tiles, so it is stretched"
            );
            sprite.image_mode = SpriteImageMode::Auto;
        }
    }
}

fn count_tiles(sprite: &Sprite, source: Vec2) -> f32 {
    let size = sprite.custom_size.unwrap_or(source);
    let along = |tile: Vec2| (size / tile.max(Vec2::ONE)).max(Vec2::ONE);
    match &sprite.image_mode {
        &SpriteImageMode::Tiled { tile_x, tile_y, stretch_value } => {
            let tiles = along(source * stretch_value);
            Vec2::select([tile_x, tile_y].into(), tiles, Vec2::ONE).element_product()
        }
        SpriteImageMode::Sliced(slicer) => {
            let middle = source - slicer.border.min_inset - slicer.border.max_inset;
            let tiles = |mode| match mode {
                SliceScaleMode::Tile { stretch_value } => along(middle * stretch_value),
                SliceScaleMode::Stretch => Vec2::ONE,
            };
            tiles(slicer.center_scale_mode).element_product()
                + 2.0 * tiles(slicer.sides_scale_mode).element_sum()
        }
        _ => 1.0,
    }
}
