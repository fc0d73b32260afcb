//! `bevy_sprite_render`

use bevy_asset::Handle;
use bevy_color::Color;
use bevy_image::Image;
use bevy_math::UVec2;
use bevy_sprite_render::*;
use catspeak_core::Result;

use super::{Tables, require};

#[rustfmt::skip]
pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bindings.add::<MeshMaterial2d<ColorMaterial>>(|_| {});
    bindings.add::<ColorMaterial>(|ty| ty.function("from_color(colour)", |colour: Color| ColorMaterial::from_color(colour), "One that paints a mesh in a colour."));
    bindings.add::<TileData>(|ty| ty.function("from_tileset_index(index)", TileData::from_tileset_index, "A tile that shows this layer of its tileset."));
    bindings.add::<TilemapChunk>(|ty| ty.method("calculate_tile_transform(position)", |it: &TilemapChunk, at: UVec2| it.calculate_tile_transform(at), "Where the middle of a tile is, in the chunk's own space."));
    bindings.add::<TilemapChunkTileData>(|ty| ty.method("tile_data_from_tile_pos(tilemap_size, position)", tile_at, "A copy of the tile at a column and a row, or `undefined`."));
    conversions.add(|colour: Color| ColorMaterial::from(colour));
    conversions.add(|image: Handle<Image>| ColorMaterial::from(image));
    checks.require(
        |it: &TilemapChunk| it.chunk_size.min_element() > 0 && it.chunk_size.max(it.tile_display_size).max_element() <= 2048,
        "a chunk has from 1 to 2048 tiles each way, and a tile up to 2048 pixels",
    );
}

fn tile_at(tiles: &TilemapChunkTileData, size: UVec2, at: UVec2) -> Result<Option<TileData>> {
    require(at.cmplt(size).all() && size.max_element() <= 2048, "the position is outside the map")?;
    Ok(tiles.tile_data_from_tile_pos(size, at).copied())
}
