//! `bevy_image`

use bevy_asset::Handle;
use bevy_color::{Color, ColorToPacked};
use bevy_image::*;
use bevy_math::{URect, UVec2};
use bevy_reflect::{Reflect, Typed};
use catspeak_core::{Error, Result, Value};

use super::{Tables, require};
use crate::bridge::{Call, TypeBindings};

/// An image of this side has 64 MiB.
const LONGEST_SIDE: u32 = 4096;
const MOST_CELLS: usize = 65_536;
const TOO_MANY_CELLS: &str = "a layout may have 65536 cells";

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bindings.add(image);
    bindings.add(layout);
    bindings.add::<Pixels>(|_| {});
    bindings.add::<TextureAtlas>(|ty| {
        ty.method("with_index(index)", TextureAtlas::with_index, "A copy that shows that cell.");
    });
    bindings.add::<ImageSampler>(|ty| {
        ty.function("linear()", ImageSampler::linear, "Blends neighbouring pixels.");
        ty.function("nearest()", ImageSampler::nearest, "Keeps pixels sharp.");
    });
    conversions.add(|layout: Handle<TextureAtlasLayout>| TextureAtlas::from(layout));
    conversions.add_fallible(Pixels::into_image);
    checks.require(|it: &TextureAtlasLayout| it.len() <= MOST_CELLS, TOO_MANY_CELLS);
    checks.require(
        |it: &TextureAtlasLayout| it.textures.iter().all(|cell| cell.min.cmple(cell.max).all()),
        "a cell's `min` must not be above its `max`",
    );
}

/// Every image that a script makes is 8-bit sRGB, and a camera can draw to it.
fn blank(size: UVec2) -> Result<Image> {
    let fits = size.min_element() > 0 && size.max_element() <= LONGEST_SIDE;
    require(fits, "an image's sides must be from 1 to 4096 pixels")?;
    Ok(Image::new_target_texture(size.x, size.y, Image::default().texture_descriptor.format, None))
}

fn filled(size: UVec2, colour: Color) -> Result<Image> {
    let mut image = blank(size)?;
    image.data = Some(colour.to_srgba().to_u8_array().repeat(size.element_product() as usize));
    Ok(image)
}

fn set_color_at(call: &mut Call) -> Result<Value> {
    let (x, y, colour) = (call.argument(0)?, call.argument(1)?, call.argument(2)?);
    call.update_in_place(|it: &mut Image| it.set_color_at(x, y, colour).map_err(Error::new))?;
    Ok(Value::UNDEFINED)
}

fn set_sampler(call: &mut Call) -> Result<Value> {
    let sampler = call.argument(0)?;
    if let ImageSampler::Descriptor(given) = &sampler {
        let is_plain = given.anisotropy_clamp == 1
            && given.compare.is_none()
            && (0.0..=given.lod_max_clamp).contains(&given.lod_min_clamp)
            && ![given.address_mode_u, given.address_mode_v, given.address_mode_w]
                .contains(&ImageAddressMode::ClampToBorder);
        let problem = "a script may set only the filters, and modes other than \"ClampToBorder\"";
        require(is_plain, problem).map_err(|error| call.failed(error))?;
    }
    call.update_in_place(|it: &mut Image| {
        it.sampler = sampler;
        Ok(())
    })?;
    Ok(Value::UNDEFINED)
}

#[rustfmt::skip]
fn image(ty: &mut TypeBindings<Image>) {
    ty.function("new_fill(size, colour)", filled, "An image of one colour, which a camera can also draw to.");
    ty.function("new_target_texture(width, height)", |width: u32, height: u32| blank(UVec2::new(width, height)), "A transparent image for a camera to draw to.");
    ty.method("width()", Image::width, "In pixels.");
    ty.method("height()", Image::height, "In pixels.");
    ty.method("size()", Image::size, "Its width and its height, as a `UVec2`.");
    ty.method("size_f32()", Image::size_f32, "Its width and its height, as a `Vec2`.");
    ty.method("get_color_at(x, y)", |it: &Image, x: u32, y: u32| it.get_color_at(x, y).map_err(Error::new), "The colour of a pixel, counted from the top left.");
    ty.table().add_custom(true, "set_color_at(x, y, colour)", <()>::type_info, "Paints a pixel, counted from the top left.", set_color_at);
    ty.table().add_custom(true, "set_sampler(sampler)", <()>::type_info, "Sets its field `sampler`, as to `ImageSampler.nearest()`.", set_sampler);
}

fn from_grid(
    tile: UVec2,
    columns: u32,
    rows: u32,
    padding: Option<UVec2>,
    offset: Option<UVec2>,
) -> Result<TextureAtlasLayout> {
    require(columns > 0 && rows > 0, "a grid needs a column and a row")?;
    require(u64::from(columns) * u64::from(rows) <= MOST_CELLS as u64, TOO_MANY_CELLS)?;
    let step = tile.as_u64vec2() + padding.unwrap_or_default().as_u64vec2();
    let size = step * UVec2::new(columns, rows).as_u64vec2();
    let far_corner = size + offset.unwrap_or_default().as_u64vec2();
    require(far_corner.max_element() <= 1 << 24, "the grid is too large")?;
    Ok(TextureAtlasLayout::from_grid(tile, columns, rows, padding, offset))
}

fn add_texture(it: &mut TextureAtlasLayout, cell: URect) -> Result<usize> {
    require(it.len() < MOST_CELLS, TOO_MANY_CELLS).map(|()| it.add_texture(cell))
}

#[rustfmt::skip]
fn layout(ty: &mut TypeBindings<TextureAtlasLayout>) {
    ty.function("from_grid(tile_size, columns, rows, [padding], [offset])", from_grid, "The cells of a sprite sheet, numbered from 0 along each row.");
    ty.function("new_empty(size)", TextureAtlasLayout::new_empty, "One with no cells, for an image of this size.");
    ty.method("add_texture(rect)", add_texture, "Adds a cell, and gives its index.");
    ty.method("len()", TextureAtlasLayout::len, "How many cells it has.");
    ty.method("is_empty()", TextureAtlasLayout::is_empty, "Whether it has no cells.");
}

/// An image in a save. This type's path and fields are in users' files.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_catspeak"]
#[type_name = "saved_image"]
struct Pixels {
    size: UVec2,
    sampler: ImageSampler,
    /// Each run of equal pixels: its length, and its red, green, blue and alpha from the high byte.
    runs: Vec<(u32, u32)>,
}

impl Pixels {
    fn into_image(self) -> Result<Image> {
        let mut image = blank(self.size)?;
        let count: u64 = self.runs.iter().map(|&(length, _)| u64::from(length)).sum();
        require(count == u64::from(self.size.element_product()), "its pixels do not fill it")?;
        let runs = self.runs.iter().map(|&(length, it)| it.to_be_bytes().repeat(length as usize));
        (image.data, image.sampler) = (Some(runs.flatten().collect()), self.sampler);
        Ok(image)
    }
}

#[cfg(feature = "saves")]
pub(super) fn saved_form(asset: &dyn Reflect) -> Option<Box<dyn Reflect>> {
    let image = asset.downcast_ref::<Image>()?;
    (image.texture_descriptor.format == Image::default().texture_descriptor.format).then_some(())?;
    let (pixels, _) = image.data.as_ref()?.as_chunks();
    let runs =
        pixels.chunk_by(PartialEq::eq).map(|run| (run.len() as u32, u32::from_be_bytes(run[0])));
    Some(Box::new(Pixels {
        size: image.size(),
        sampler: image.sampler.clone(),
        runs: runs.collect(),
    }))
}
