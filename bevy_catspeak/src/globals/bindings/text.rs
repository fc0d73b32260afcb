//! `bevy_text`

use bevy_asset::Handle;
use bevy_ecs::reflect::ReflectComponent;
use bevy_math::Vec2;
use bevy_reflect::Reflect;
use bevy_text::*;

use super::{Tables, with_data};
use crate::bridge::TypeBindings;

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bindings.add(font);
    bindings.add(layout);
    bindings.add(bounds);
    add_constants(bindings);
    add_builders(bindings);
    bindings.register_later(with_data::<Underline, ReflectComponent>);
    bindings.register_later(with_data::<Strikethrough, ReflectComponent>);
    conversions.add(FontSize::Px);
    conversions.add(|font: Handle<Font>| FontSource::from(font));
    conversions.add(|font: Handle<Font>| TextFont::from(font));
    conversions.add(|size: Vec2| TextBounds::from(size));
    checks.require(is_drawable, "a font's size may be up to 1000 pixels, 100 percent or 50 rem");
}

/// Bevy draws each glyph into an image, whatever its size.
fn is_drawable(size: &FontSize) -> bool {
    match *size {
        FontSize::Px(size) => (0.0..=1000.0).contains(&size),
        FontSize::Rem(size) => (0.0..=50.0).contains(&size),
        FontSize::Vw(size) | FontSize::Vh(size) | FontSize::VMin(size) | FontSize::VMax(size) => {
            (0.0..=100.0).contains(&size)
        }
    }
}

#[rustfmt::skip]
fn font(ty: &mut TypeBindings<TextFont>) {
    ty.function("from_font_size(size)", |size: FontSize| TextFont::from_font_size(size), "The default font at a size. A number is pixels.");
    ty.function("from_font_weight(weight)", |weight: FontWeight| TextFont::from_font_weight(weight), "The default font, so bold.");
    ty.method("with_font(font)", TextFont::with_font, "A copy with the font of a path or a handle.");
    ty.method("with_family(name)", |it: TextFont, name: String| it.with_family(name), "A copy with the loaded font of this family.");
    ty.method("with_font_size(size)", |it: TextFont, size: FontSize| it.with_font_size(size), "A copy at another size.");
    ty.method("with_font_weight(weight)", |it: TextFont, weight: FontWeight| it.with_font_weight(weight), "A copy that is so bold.");
    ty.method("with_font_smoothing(smoothing)", TextFont::with_font_smoothing, "A copy whose edges are \"AntiAliased\", or \"None\".");
}

#[rustfmt::skip]
fn layout(ty: &mut TypeBindings<TextLayout>) {
    ty.function("justify(justify)", TextLayout::justify, "One whose lines are aligned so, such as \"Center\".");
    ty.function("linebreak(linebreak)", TextLayout::linebreak, "One whose lines break so, such as \"AnyCharacter\".");
    ty.function("no_wrap()", TextLayout::no_wrap, "One whose lines break only at `\\n`.");
    ty.method("with_justify(justify)", TextLayout::with_justify, "A copy whose lines are aligned so.");
    ty.method("with_linebreak(linebreak)", TextLayout::with_linebreak, "A copy whose lines break so.");
    ty.method("with_no_wrap()", TextLayout::with_no_wrap, "A copy whose lines break only at `\\n`.");
}

#[rustfmt::skip]
fn bounds(ty: &mut TypeBindings<TextBounds>) {
    ty.constant("UNBOUNDED", TextBounds::UNBOUNDED, "A `Text2d` takes the room that it needs.");
    ty.function("new_horizontal(width)", TextBounds::new_horizontal, "It wraps at this width.");
    ty.function("new_vertical(height)", TextBounds::new_vertical, "It is cut off at this height.");
}

macro_rules! constants {
    ($bindings:ident, $type:ident, $doc:literal, $($name:ident)*) => {
        $bindings.add::<$type>(|ty| { $(ty.constant(stringify!($name), $type::$name, $doc);)* });
    };
}

#[rustfmt::skip]
fn add_constants(bindings: &mut crate::bridge::Bindings) {
    constants!(bindings, TextColor, "The colour of a text's letters.", BLACK WHITE);
    constants!(bindings, TextBackgroundColor, "The colour behind a text's letters.", BLACK WHITE);
    constants!(bindings, FontWeight, "How bold a variable font is.", THIN EXTRA_LIGHT LIGHT NORMAL MEDIUM SEMIBOLD BOLD EXTRA_BOLD BLACK EXTRA_BLACK);
    constants!(bindings, FontWidth, "How wide a variable font is.", ULTRA_CONDENSED EXTRA_CONDENSED CONDENSED SEMI_CONDENSED NORMAL SEMI_EXPANDED EXPANDED EXTRA_EXPANDED ULTRA_EXPANDED);
    constants!(bindings, FontVariationTag, "An axis of a variable font.", WEIGHT WIDTH SLANT OPTICAL_SIZE);
    constants!(bindings, FontFeatureTag, "An OpenType feature.", STANDARD_LIGATURES CONTEXTUAL_LIGATURES DISCRETIONARY_LIGATURES CONTEXTUAL_ALTERNATES STYLISTIC_ALTERNATES SMALL_CAPS CAPS_TO_SMALL_CAPS SWASH TITLING_ALTERNATES FRACTIONS ORDINALS SLASHED_ZERO SUPERSCRIPT SUBSCRIPT OLDSTYLE_FIGURES LINING_FIGURES PROPORTIONAL_FIGURES TABULAR_FIGURES);
    bindings.add::<FontSource>(|ty| ty.function("Family(name)", |name: String| FontSource::from(name.as_str()), "The loaded font of this family."));
}

/// Bevy's own is not reflected.
#[derive(Reflect, Clone, Default)]
#[reflect(no_auto_register)]
#[type_path = "bevy_text::text"]
#[type_name = "FontFeaturesBuilder"]
struct Features {
    all: Vec<(FontFeatureTag, u32)>,
}

/// Bevy's own is not reflected.
#[derive(Reflect, Clone, Default)]
#[reflect(no_auto_register)]
#[type_path = "bevy_text::text"]
#[type_name = "FontVariationsBuilder"]
struct Variations {
    all: Vec<(FontVariationTag, f32)>,
}

#[rustfmt::skip]
fn add_builders(bindings: &mut crate::bridge::Bindings) {
    bindings.add::<FontFeatures>(|ty| ty.function("builder()", Features::default, "A list to add features to."));
    bindings.add::<Features>(|ty| {
        let set = |mut it: Features, tag: FontFeatureTag, value: u32| { it.all.push((tag, value)); it };
        ty.method("set(tag, value)", set, "A copy with a feature at a value.");
        ty.method("enable(tag)", move |it: Features, tag: FontFeatureTag| set(it, tag, 1), "A copy with a feature switched on.");
        ty.method("build()", |it: &Features| it.all.iter().fold(FontFeatures::builder(), |all, &(tag, value)| all.set(tag, value)).build(), "For a `TextFont`'s `font_features`.");
    });
    bindings.add::<FontVariations>(|ty| ty.function("builder()", Variations::default, "A list to add axes to."));
    bindings.add::<Variations>(|ty| {
        ty.method("set(tag, value)", |mut it: Variations, tag: FontVariationTag, value: f32| { it.all.push((tag, value)); it }, "A copy with an axis at a value.");
        ty.method("build()", |it: &Variations| it.all.iter().fold(FontVariations::builder(), |all, &(tag, value)| all.set(tag, value)).build(), "For a `TextFont`'s `font_variations`.");
    });
}
