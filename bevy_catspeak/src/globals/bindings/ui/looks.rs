//! Images, borders, shadows and gradients.

use bevy_asset::Handle;
use bevy_color::Color;
use bevy_image::Image;
use bevy_reflect::{FromReflect, Typed};
use bevy_ui::widget::ImageNode;
use bevy_ui::*;

use crate::bridge::{Conversions, Itself, TypeBindings};
use crate::globals::bindings::Tables;

const IN_SPACE: &str = "A copy that blends its colours in another space, such as \"Srgba\".";

#[rustfmt::skip]
pub(super) fn bind(Tables { bindings, conversions, .. }: &mut Tables) {
    bindings.add(image);
    bindings.add(linear);
    bindings.add::<InterpolationColorSpace>(|ty| ty.function("default()", InterpolationColorSpace::default, "The space in which gradients blend unless told otherwise."));
    bindings.add::<BorderColor>(|ty| {
        ty.constant("DEFAULT", BorderColor::DEFAULT, "Transparent on each side.");
        ty.function("all(colour)", |colour: Color| BorderColor::all(colour), "The same on each side.");
        ty.method("set_all(colour)", |it: &mut BorderColor, colour: Color| { it.set_all(colour); Itself }, "Sets each side.");
    });
    bindings.add::<BoxShadow>(|ty| ty.function("new(colour, x_offset, y_offset, spread_radius, blur_radius)", BoxShadow::new, "One shadow under a node."));
    bindings.add::<RadialGradient>(|ty| {
        ty.function("new(position, shape, stops)", RadialGradient::new, "Colours that spread from a point.");
        ty.method("in_color_space(space)", RadialGradient::in_color_space, IN_SPACE);
    });
    bindings.add::<ConicGradient>(|ty| {
        ty.function("new(position, stops)", ConicGradient::new, "Colours that go round a point.");
        ty.method("with_start(angle)", ConicGradient::with_start, "A copy that starts at an angle.");
        ty.method("in_color_space(space)", ConicGradient::in_color_space, IN_SPACE);
    });
    bindings.add::<ColorStop>(|ty| {
        ty.function("new(colour, point)", |colour: Color, at: Val| ColorStop::new(colour, at), "A colour so far along a gradient.");
        ty.function("auto(colour)", |colour: Color| ColorStop::auto(colour), "A colour half way between its neighbours.");
        ty.method("with_hint(hint)", ColorStop::with_hint, "A copy whose blend with the next is half done at this fraction.");
    });
    bindings.add::<AngularColorStop>(|ty| {
        ty.function("new(colour, angle)", |colour: Color, angle: f32| AngularColorStop::new(colour, angle), "A colour so far round a gradient.");
        ty.function("auto(colour)", |colour: Color| AngularColorStop::auto(colour), "A colour half way between its neighbours.");
    });
    conversions.add(|image: Handle<Image>| ImageNode::new(image));
    conversions.add(|colour: Color| BorderColor::all(colour));
    conversions.add(|colour: Color| ColorStop::auto(colour));
    conversions.add(|colour: Color| AngularColorStop::auto(colour));
    gradient::<LinearGradient>(conversions);
    gradient::<RadialGradient>(conversions);
    gradient::<ConicGradient>(conversions);
}

fn gradient<G: FromReflect + Typed + Into<Gradient>>(conversions: &mut Conversions) {
    conversions.add(|it: G| -> Gradient { it.into() });
    conversions.add(|it: G| -> Vec<Gradient> { vec![it.into()] });
}

#[rustfmt::skip]
fn image(ty: &mut TypeBindings<ImageNode>) {
    ty.function("new(image)", ImageNode::new, "One that shows an image, given by its path or its handle.");
    ty.function("solid_color(colour)", ImageNode::solid_color, "A plain rectangle.");
    ty.function("from_atlas_image(image, atlas)", ImageNode::from_atlas_image, "One that shows a cell of a sprite sheet.");
    ty.method("with_color(colour)", ImageNode::with_color, "A copy that is tinted.");
    ty.method("with_flip_x()", ImageNode::with_flip_x, "A copy that is mirrored left to right.");
    ty.method("with_flip_y()", ImageNode::with_flip_y, "A copy that is upside down.");
    ty.method("with_rect(rect)", ImageNode::with_rect, "A copy that shows a part of the image.");
    ty.method("with_mode(mode)", ImageNode::with_mode, "A copy that fills its node in another way, such as \"Stretch\".");
}

type Towards = fn(Vec<ColorStop>) -> LinearGradient;

#[rustfmt::skip]
fn linear(ty: &mut TypeBindings<LinearGradient>) {
    type G = LinearGradient;
    ty.function("new(angle, stops)", G::new, "Colours along a line, at radians clockwise from upwards.");
    ty.function("degrees(angle, stops)", G::degrees, "As `new`, in degrees.");
    let all: [(_, Towards); 8] = [
        ("to_top(stops)", G::to_top), ("to_top_right(stops)", G::to_top_right),
        ("to_right(stops)", G::to_right), ("to_bottom_right(stops)", G::to_bottom_right),
        ("to_bottom(stops)", G::to_bottom), ("to_bottom_left(stops)", G::to_bottom_left),
        ("to_left(stops)", G::to_left), ("to_top_left(stops)", G::to_top_left),
    ];
    all.into_iter().for_each(|(signature, make)| ty.function(signature, make, "An array of colours, in that direction."));
    ty.method("in_color_space(space)", G::in_color_space, IN_SPACE);
}
