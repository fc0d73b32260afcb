//! Lengths, and values that have one for each side or corner. A number is pixels.

use bevy_ui::*;
use catspeak_core::{Engine, Error, Operator, Result};

use crate::bridge::{Reflected, TypeBindings};
use crate::globals::bindings::Tables;
use crate::permissions::UNRESTRICTED;

type Unit = fn(f32) -> Val;

pub(crate) fn register(engine: &mut Engine) {
    let units: [(_, Unit, _); 6] = [
        ("px", Val::Px, "A length for a `Node`, in logical pixels."),
        ("percent", Val::Percent, "A length for a `Node`, in hundredths of its parent's."),
        ("vw", Val::Vw, "A length for a `Node`, in hundredths of the window's width."),
        ("vh", Val::Vh, "A length for a `Node`, in hundredths of the window's height."),
        ("vmin", Val::VMin, "A length for a `Node`, in hundredths of the window's shorter side."),
        ("vmax", Val::VMax, "A length for a `Node`, in hundredths of the window's longer side."),
    ];
    for (name, unit, doc) in units {
        let length = move |amount: f32| Reflected(unit(amount));
        engine.register_fn(name, length).tag(UNRESTRICTED).params(["amount"]).doc(doc);
    }
    let auto = engine.register_fn("auto", || Reflected(Val::Auto)).tag(UNRESTRICTED);
    auto.params([]).doc("A length for a `Node`, which the layout chooses.");
}

pub(super) fn bind(Tables { bindings, conversions, .. }: &mut Tables) {
    bindings.add(val);
    bindings.add(val2);
    bindings.add(rect);
    bindings.add(radius);
    bindings.add(position);
    conversions.add(Val::Px);
    conversions.add(UiRect::all);
    conversions.add(|pixels: f32| UiRect::all(Val::Px(pixels)));
    conversions.add(BorderRadius::all);
    conversions.add(|pixels: f32| BorderRadius::all(Val::Px(pixels)));
    conversions.add(|size: Val| bevy_text::FontSize::from(size));
}

fn same_unit(result: Result<Val, ValArithmeticError>) -> Result<Val> {
    result.map_err(|_| Error::new("the two lengths must have the same unit"))
}

#[rustfmt::skip]
fn val(ty: &mut TypeBindings<Val>) {
    ty.constant("ZERO", Val::ZERO, "No length.");
    ty.method("all()", Val::all, "A `UiRect` with this on each side.");
    ty.method("horizontal()", Val::horizontal, "A `UiRect` with this on the left and the right.");
    ty.method("vertical()", Val::vertical, "A `UiRect` with this at the top and the bottom.");
    ty.method("left()", Val::left, "A `UiRect` with this on the left.");
    ty.method("right()", Val::right, "A `UiRect` with this on the right.");
    ty.method("top()", Val::top, "A `UiRect` with this at the top.");
    ty.method("bottom()", Val::bottom, "A `UiRect` with this at the bottom.");
    ty.operator(Operator::Multiply, |it: Val, factor: f32| it * factor);
    ty.operator(Operator::Multiply, |factor: f32, it: Val| it * factor);
    ty.operator(Operator::Divide, |it: Val, divisor: f32| it / divisor);
    ty.operator(Operator::Negate, |it: Val| -it);
    ty.operator(Operator::Add, |one: Val, other: Val| same_unit(one.try_add(other)));
    ty.operator(Operator::Subtract, |one: Val, other: Val| same_unit(one.try_sub(other)));
}

#[rustfmt::skip]
fn val2(ty: &mut TypeBindings<Val2>) {
    ty.constant("ZERO", Val2::ZERO, "No length on either axis.");
    ty.function("all(length)", Val2::all, "The same on both axes.");
    ty.function("px(x, y)", Val2::px::<f32, f32>, "In logical pixels.");
    ty.function("percent(x, y)", Val2::percent::<f32, f32>, "In hundredths of the node's own size.");
}

#[rustfmt::skip]
fn rect(ty: &mut TypeBindings<UiRect>) {
    ty.constant("ZERO", UiRect::ZERO, "No length on any side.");
    ty.constant("AUTO", UiRect::AUTO, "The layout chooses each side. As a margin, it centres the node.");
    ty.function("all(length)", UiRect::all, "The same on each side.");
    ty.function("px(left, right, top, bottom)", UiRect::px, "In logical pixels.");
    ty.function("percent(left, right, top, bottom)", UiRect::percent, "In hundredths of the parent's width.");
    ty.function("axes(horizontal, vertical)", UiRect::axes, "One length for the left and the right, and one for the top and the bottom.");
    ty.function("horizontal(length)", UiRect::horizontal, "On the left and the right.");
    ty.function("vertical(length)", UiRect::vertical, "At the top and the bottom.");
    ty.function("left(length)", UiRect::left, "On the left alone.");
    ty.function("right(length)", UiRect::right, "On the right alone.");
    ty.function("top(length)", UiRect::top, "At the top alone.");
    ty.function("bottom(length)", UiRect::bottom, "At the bottom alone.");
    ty.method("with_left(length)", UiRect::with_left, "A copy with another left.");
    ty.method("with_right(length)", UiRect::with_right, "A copy with another right.");
    ty.method("with_top(length)", UiRect::with_top, "A copy with another top.");
    ty.method("with_bottom(length)", UiRect::with_bottom, "A copy with another bottom.");
}

#[rustfmt::skip]
fn radius(ty: &mut TypeBindings<BorderRadius>) {
    type R = BorderRadius;
    ty.constant("ZERO", R::ZERO, "Sharp corners.");
    ty.constant("MAX", R::MAX, "Corners as round as they can be.");
    ty.function("all(radius)", R::all, "The same at each corner.");
    ty.function("px(top_left, top_right, bottom_right, bottom_left)", R::px, "In logical pixels.");
    ty.function("percent(top_left, top_right, bottom_right, bottom_left)", R::percent, "In hundredths of the node's shorter side.");
    ty.function("left(radius)", R::left, "At the two left corners.");
    ty.function("right(radius)", R::right, "At the two right corners.");
    ty.function("top(radius)", R::top, "At the two top corners.");
    ty.function("bottom(radius)", R::bottom, "At the two bottom corners.");
}

#[rustfmt::skip]
fn position(ty: &mut TypeBindings<UiPosition>) {
    type P = UiPosition;
    for (name, position) in [
        ("TOP_LEFT", P::TOP_LEFT), ("TOP", P::TOP), ("TOP_RIGHT", P::TOP_RIGHT),
        ("LEFT", P::LEFT), ("CENTER", P::CENTER), ("RIGHT", P::RIGHT),
        ("BOTTOM_LEFT", P::BOTTOM_LEFT), ("BOTTOM", P::BOTTOM), ("BOTTOM_RIGHT", P::BOTTOM_RIGHT),
    ] {
        ty.constant(name, position, "This point of a node, as the middle of a gradient.");
    }
    ty.method("at(x, y)", P::at, "A copy that is so far from its point.");
    ty.method("at_x(x)", P::at_x, "A copy that is so far to the right of its point.");
    ty.method("at_y(y)", P::at_y, "A copy that is so far below its point.");
}
