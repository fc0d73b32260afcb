//! Rectangles by their corners.

use bevy_math::{IRect, Rect, URect, Vec2};
use catspeak_core::Result;

use crate::bridge::{Bindings, TypeBindings};
use crate::globals::bindings::require;

pub(super) fn bind(bindings: &mut Bindings) {
    bindings.add(rect);
    bindings.add(irect);
    bindings.add(urect);
}

macro_rules! any_rect {
    ($ty:ident, $type:ident) => {
        $ty.constant("EMPTY", $type::EMPTY, "One that holds nothing, to start a `union` from.");
        $ty.function("new(x0, y0, x1, y1)", $type::new, "From any two opposite corners.");
        $ty.function("from_corners(one, other)", $type::from_corners, "From two opposite corners.");
        $ty.method("is_empty()", $type::is_empty, "Whether it has no area.");
        $ty.method("contains(point)", $type::contains, "Whether a point is inside, or on an edge.");
        $ty.method("union(other)", $type::union, "The smallest that holds both.");
        $ty.method("union_point(point)", $type::union_point, "The smallest that holds both.");
        $ty.method("intersect(other)", $type::intersect, "The part that both have.");
    };
}

/// Bevy's sums would overflow for a rectangle that is inside out, or vast.
macro_rules! integer_sizes {
    ($ty:ident, $type:ident) => {
        let size = |it: &$type| {
            let size = it.max.checked_sub(it.min);
            size.ok_or_else(|| catspeak_core::Error::new("its size does not fit 32 bits"))
        };
        $ty.method("size()", size, "Its width and its height.");
        $ty.method("width()", move |it: &$type| size(it).map(|it| it.x), "Its size along X.");
        $ty.method("height()", move |it: &$type| size(it).map(|it| it.y), "Its size along Y.");
        $ty.method("as_rect()", $type::as_rect, "The same as a `Rect`.");
    };
}

fn around(center: Vec2, half_size: Vec2) -> Result<Rect> {
    require(half_size.min_element() >= 0.0, "a size must not be negative")?;
    Ok(Rect::from_center_half_size(center, half_size))
}

#[rustfmt::skip]
fn rect(ty: &mut TypeBindings<Rect>) {
    any_rect!(ty, Rect);
    ty.function("from_center_size(center, size)", |center: Vec2, size: Vec2| around(center, size / 2.0), "One around a point.");
    ty.function("from_center_half_size(center, half_size)", around, "One that reaches so far from a point.");
    ty.method("width()", Rect::width, "Its size along X.");
    ty.method("height()", Rect::height, "Its size along Y.");
    ty.method("size()", Rect::size, "Its width and its height.");
    ty.method("half_size()", Rect::half_size, "How far it reaches from its centre.");
    ty.method("center()", Rect::center, "Its middle.");
    ty.method("area()", Rect::area, "Its width times its height.");
    ty.method("translate(offset)", Rect::translate, "A copy that is moved.");
    ty.method("inflate(amount)", Rect::inflate, "A copy with each edge so much further out.");
    ty.method("as_irect()", Rect::as_irect, "Its corners without their fractions.");
    ty.method("as_urect()", Rect::as_urect, "Its corners without their fractions, and at least 0.");
}

fn irect(ty: &mut TypeBindings<IRect>) {
    any_rect!(ty, IRect);
    integer_sizes!(ty, IRect);
}

fn urect(ty: &mut TypeBindings<URect>) {
    any_rect!(ty, URect);
    integer_sizes!(ty, URect);
}
