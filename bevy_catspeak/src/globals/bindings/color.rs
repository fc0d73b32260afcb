//! `bevy_color`

use bevy_color::color_difference::EuclideanDistance;
use bevy_color::*;
use bevy_reflect::{FromReflect, Typed};
use catspeak_core::{Error, Operator};

use super::Tables;
use crate::bridge::TypeBindings;

pub(super) fn bind(Tables { bindings, .. }: &mut Tables) {
    bindings.add(color);
    bindings.add(srgba);
    bindings.add(linear_rgba);
    bindings.add(hsla);
    bindings.add(hsva);
    bindings.add(oklcha);
}

#[rustfmt::skip]
fn any_space<C: Alpha + Mix + Into<Color> + FromReflect + Typed + Clone>(ty: &mut TypeBindings<C>) {
    ty.function("from(colour)", |it: C| it, "A literal or a `Color`, in this form.");
    ty.method("into()", |it: C| -> Color { it.into() }, "The same colour as a `Color`.");
    ty.method("alpha()", C::alpha, "How opaque it is, from 0 to 1.");
    ty.method("with_alpha(alpha)", C::with_alpha, "A copy that is so opaque.");
    ty.method("set_alpha(alpha)", C::set_alpha, "Makes it so opaque.");
    ty.method("is_fully_transparent()", C::is_fully_transparent, "Whether its alpha is 0 or less.");
    ty.method("is_fully_opaque()", C::is_fully_opaque, "Whether its alpha is 1 or more.");
    ty.method("mix(other, factor)", |it: &C, other: C, factor: f32| it.mix(&other, factor), "A colour between the two, in this one's space: at 0 this one, and at 1 the other.");
}

#[rustfmt::skip]
fn luminance<C: Luminance + FromReflect + Typed>(ty: &mut TypeBindings<C>) {
    ty.method("luminance()", C::luminance, "How bright it is, from 0 to 1.");
    ty.method("with_luminance(value)", C::with_luminance, "A copy that is so bright.");
    ty.method("darker(amount)", C::darker, "A copy whose brightness is less by an amount from 0 to 1.");
    ty.method("lighter(amount)", C::lighter, "A copy whose brightness is more by an amount from 0 to 1.");
}

#[rustfmt::skip]
fn hue<C: Hue + FromReflect + Typed + Clone>(ty: &mut TypeBindings<C>) {
    ty.method("hue()", C::hue, "Its place on the colour wheel, in degrees.");
    ty.method("with_hue(degrees)", C::with_hue, "A copy at that place on the colour wheel.");
    ty.method("set_hue(degrees)", C::set_hue, "Moves it to that place on the colour wheel.");
    ty.method("rotate_hue(degrees)", C::rotate_hue, "A copy that is further round the colour wheel.");
}

#[rustfmt::skip]
fn color(ty: &mut TypeBindings<Color>) {
    any_space(ty);
    luminance(ty);
    hue(ty);
    ty.constant("WHITE", Color::WHITE, "Opaque white.");
    ty.constant("BLACK", Color::BLACK, "Opaque black.");
    ty.constant("NONE", Color::NONE, "Wholly transparent.");
    ty.function("srgb(red, green, blue)", Color::srgb, "From sRGB channels of 0 to 1, as a paint program shows them.");
    ty.function("srgba(red, green, blue, alpha)", Color::srgba, "As `srgb`, with an alpha.");
    ty.function("srgb_u8(red, green, blue)", Color::srgb_u8, "From sRGB channels of 0 to 255.");
    ty.function("srgba_u8(red, green, blue, alpha)", Color::srgba_u8, "As `srgb_u8`, with an alpha of 0 to 255.");
    ty.function("srgb_from_array(channels)", Color::srgb_from_array, "As `srgb`, from an array of three.");
    ty.function("linear_rgb(red, green, blue)", Color::linear_rgb, "From amounts of light, which may be above 1.");
    ty.function("linear_rgba(red, green, blue, alpha)", Color::linear_rgba, "As `linear_rgb`, with an alpha.");
    ty.function("hsl(hue, saturation, lightness)", Color::hsl, "From a hue in degrees, and two numbers of 0 to 1.");
    ty.function("hsla(hue, saturation, lightness, alpha)", Color::hsla, "As `hsl`, with an alpha.");
    ty.function("hsv(hue, saturation, value)", Color::hsv, "From a hue in degrees, and two numbers of 0 to 1.");
    ty.function("hsva(hue, saturation, value, alpha)", Color::hsva, "As `hsv`, with an alpha.");
    ty.function("hwb(hue, whiteness, blackness)", Color::hwb, "From a hue in degrees, and the white and black that are mixed in.");
    ty.function("lch(lightness, chroma, hue)", Color::lch, "In the CIE's LCh space.");
    ty.function("oklab(lightness, a, b)", Color::oklab, "In the Oklab space, where mixes look even.");
    ty.function("oklch(lightness, chroma, hue)", Color::oklch, "In Oklab's form with a hue in degrees.");
    ty.function("oklcha(lightness, chroma, hue, alpha)", Color::oklcha, "As `oklch`, with an alpha.");
    ty.method("to_srgba()", Color::to_srgba, "Its sRGB channels: `red`, `green`, `blue` and `alpha`.");
    ty.method("to_linear()", Color::to_linear, "Its channels as amounts of light.");
    ty.method("saturation()", Color::saturation, "How far it is from grey, from 0 to 1.");
    ty.method("with_saturation(saturation)", |it: &Color, value: f32| Saturation::with_saturation(it, value), "A copy that is so far from grey.");
    ty.method("distance(other)", |it: &Color, other: Color| it.distance(&other), "How different two colours are.");
}

macro_rules! rgb {
    ($ty:ident, $type:ident) => {
        any_space($ty);
        luminance($ty);
        $ty.constant("WHITE", $type::WHITE, "Opaque white.");
        $ty.constant("BLACK", $type::BLACK, "Opaque black.");
        $ty.constant("NONE", $type::NONE, "Wholly transparent.");
        $ty.constant("RED", $type::RED, "Pure red.");
        $ty.constant("GREEN", $type::GREEN, "Pure green.");
        $ty.constant("BLUE", $type::BLUE, "Pure blue.");
        $ty.function("new(red, green, blue, alpha)", $type::new, "From its four channels.");
        $ty.function("rgb(red, green, blue)", $type::rgb, "An opaque one.");
        $ty.function("gray(lightness)", $type::gray, "A grey, from black at 0 to white at 1.");
        $ty.method("with_red(red)", $type::with_red, "A copy with so much red.");
        $ty.method("with_green(green)", $type::with_green, "A copy with so much green.");
        $ty.method("with_blue(blue)", $type::with_blue, "A copy with so much blue.");
        $ty.method("to_f32_array()", $type::to_f32_array, "Its four channels as an array.");
        $ty.method("to_vec4()", $type::to_vec4, "Its four channels as a `Vec4`.");
        $ty.method("to_u8_array()", $type::to_u8_array, "Its four channels, from 0 to 255.");
        // A number would pass for a colour literal, so these come first.
        $ty.operator(Operator::Multiply, |it: $type, factor: f32| it * factor);
        $ty.operator(Operator::Multiply, |factor: f32, it: $type| it * factor);
        $ty.operator(Operator::Divide, |it: $type, divisor: f32| it / divisor);
        $ty.operator(Operator::Add, |one: $type, other: $type| one + other);
        $ty.operator(Operator::Subtract, |one: $type, other: $type| one - other);
    };
}

#[rustfmt::skip]
fn srgba(ty: &mut TypeBindings<Srgba>) {
    rgb!(ty, Srgba);
    ty.function("rgb_u8(red, green, blue)", Srgba::rgb_u8, "From channels of 0 to 255.");
    ty.function("rgba_u8(red, green, blue, alpha)", Srgba::rgba_u8, "As `rgb_u8`, with an alpha.");
    ty.function("hex(text)", |text: String| Srgba::hex(text).map_err(Error::new), "From text such as \"#ff8000\" or \"f80\".");
    ty.method("to_hex()", Srgba::to_hex, "As text such as \"#FF8000\".");
}

fn linear_rgba(ty: &mut TypeBindings<LinearRgba>) {
    rgb!(ty, LinearRgba);
}

#[rustfmt::skip]
fn hsla(ty: &mut TypeBindings<Hsla>) {
    any_space(ty);
    luminance(ty);
    hue(ty);
    ty.function("new(hue, saturation, lightness, alpha)", Hsla::new, "From a hue in degrees, and three numbers of 0 to 1.");
    ty.function("hsl(hue, saturation, lightness)", Hsla::hsl, "An opaque one.");
    ty.function("sequential_dispersed(index)", Hsla::sequential_dispersed, "One of a series of colours that are easy to tell apart.");
    ty.method("with_saturation(saturation)", Hsla::with_saturation, "A copy that is so far from grey.");
    ty.method("with_lightness(lightness)", Hsla::with_lightness, "A copy that is so light.");
}

#[rustfmt::skip]
fn hsva(ty: &mut TypeBindings<Hsva>) {
    any_space(ty);
    hue(ty);
    ty.function("new(hue, saturation, value, alpha)", Hsva::new, "From a hue in degrees, and three numbers of 0 to 1.");
    ty.function("hsv(hue, saturation, value)", Hsva::hsv, "An opaque one.");
}

#[rustfmt::skip]
fn oklcha(ty: &mut TypeBindings<Oklcha>) {
    any_space(ty);
    luminance(ty);
    hue(ty);
    ty.function("new(lightness, chroma, hue, alpha)", Oklcha::new, "From its four channels. The hue is in degrees.");
    ty.function("lch(lightness, chroma, hue)", Oklcha::lch, "An opaque one.");
    ty.function("sequential_dispersed(index)", Oklcha::sequential_dispersed, "One of a series of colours that are easy to tell apart.");
}
