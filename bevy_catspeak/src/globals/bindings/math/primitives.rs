//! Shapes, each around the origin.

use bevy_math::bounding::Bounded2d;
use bevy_math::primitives::*;
use bevy_math::{Dir2, Dir3, Isometry2d, Vec2, Vec3};
use bevy_reflect::{PartialReflect, Reflect, ReflectRef, Typed};
use catspeak_core::{Error, Result};

use crate::bridge::{Bindings, Checks, TypeBindings};
use crate::globals::bindings::require;

/// Each side becomes a vertex of a mesh.
const SIDES: std::ops::RangeInclusive<u32> = 3..=65_536;
const WRONG_SIDES: &str = "a regular polygon has from 3 to 65536 sides";

pub(super) fn bind(bindings: &mut Bindings, checks: &mut Checks) {
    flat_shapes(bindings);
    solid_shapes(bindings);
    checks.require(|it: &RegularPolygon| SIDES.contains(&it.sides), WRONG_SIDES);
    checks.require(|it: &ConvexPolygon| it.vertices().len() >= 3, TOO_FEW_CORNERS);
    // Bevy draws a point for each part of the angle.
    checks.require(|it: &Arc2d| it.half_angle.abs() <= 1000.0, "the angle is too large");
}

fn flat<S: Measured2d + Reflect + Typed>(ty: &mut TypeBindings<S>) {
    ty.method("area()", S::area, "How much it covers.");
    ty.method("perimeter()", S::perimeter, "The length of its outline.");
}

fn bounded<S: Bounded2d + Reflect + Typed>(ty: &mut TypeBindings<S>) {
    let (aabb, circle) =
        ("The box around it, at a point or an `Isometry2d`.", "The circle around it.");
    ty.method("aabb_2d(isometry)", |it: &S, at: Isometry2d| bounds_of(it, at, S::aabb_2d), aabb);
    ty.method(
        "bounding_circle(isometry)",
        |it: &S, at: Isometry2d| bounds_of(it, at, S::bounding_circle),
        circle,
    );
}

/// Bevy asserts that what it gives is not inside out.
fn bounds_of<S: Reflect, V>(
    shape: &S,
    at: Isometry2d,
    bounds: fn(&S, Isometry2d) -> V,
) -> Result<V> {
    require(has_sane_sizes(shape), "its sizes must be finite, and not negative")?;
    require(at.translation.abs().max_element() < 1e18, "it is too far away")?;
    Ok(bounds(shape, at))
}

fn has_sane_sizes(shape: &dyn PartialReflect) -> bool {
    match (shape.try_downcast_ref::<f32>(), shape.reflect_ref()) {
        (Some(size), _) => (0.0..1e18).contains(size),
        (_, ReflectRef::Struct(fields)) => {
            (0..fields.field_len()).filter_map(|at| fields.field_at(at)).all(has_sane_sizes)
        }
        _ => true,
    }
}

fn solid<S: Measured3d + Reflect + Typed>(ty: &mut TypeBindings<S>) {
    ty.method("area()", S::area, "The area of its surface.");
    ty.method("volume()", S::volume, "How much it holds.");
}

const TOO_FEW_CORNERS: &str = "a polygon needs 3 corners";

fn convex_polygon(points: Vec<Vec2>) -> Result<ConvexPolygon> {
    require(points.len() >= 3, TOO_FEW_CORNERS)?;
    ConvexPolygon::new(points).map_err(Error::new)
}

fn regular_polygon(circumradius: f32, sides: u32) -> Result<RegularPolygon> {
    require(circumradius.is_sign_positive(), "the radius must not be negative")?;
    require(SIDES.contains(&sides), WRONG_SIDES).map(|()| RegularPolygon::new(circumradius, sides))
}

macro_rules! part_of_circle {
    ($ty:ident, $type:ident) => {
        $ty.function(
            "new(radius, half_angle)",
            $type::new,
            "It reaches that angle either side of Y.",
        );
        $ty.function("from_radians(radius, angle)", $type::from_radians, "With this whole angle.");
        $ty.function("from_degrees(radius, angle)", $type::from_degrees, "With this whole angle.");
        $ty.function("from_turns(radius, fraction)", $type::from_turns, "This part of a circle.");
        $ty.method("half_angle()", |it: &$type| it.angle() / 2.0, "Half of its angle.");
        $ty.method("angle()", $type::angle, "Its whole angle, in radians.");
    };
}

macro_rules! segment {
    ($ty:ident, $type:ident) => {
        $ty.function("new(point1, point2)", $type::new, "The line between two points.");
        $ty.function("default()", $type::default, "One of length 1 along X.");
        $ty.method("point1()", $type::point1, "Where it starts.");
        $ty.method("point2()", $type::point2, "Where it ends.");
        $ty.method("center()", $type::center, "Its middle.");
        $ty.method(
            "direction()",
            |it: &$type| it.try_direction().ok(),
            "The way from its start to its end, or `undefined`.",
        );
        $ty.method("length()", $type::length, "The distance between its ends.");
        $ty.method("closest_point(point)", $type::closest_point, NEAREST);
    };
}

const NEAREST: &str = "The point of it that is nearest to a point.";

#[rustfmt::skip]
fn flat_shapes(bindings: &mut Bindings) {
    bindings.add::<Circle>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(radius)", Circle::new, "A circle.");
        ty.method("diameter()", Circle::diameter, "Twice its radius.");
        ty.method("closest_point(point)", Circle::closest_point, NEAREST);
    });
    bindings.add::<Rectangle>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(width, height)", Rectangle::new, "A rectangle of this whole size.");
        ty.function("from_size(size)", Rectangle::from_size, "A rectangle of this whole size.");
        ty.function("from_length(length)", Rectangle::from_length, "A square.");
        ty.function("from_corners(one, other)", Rectangle::from_corners, "One as large as the space between two corners.");
        ty.method("size()", Rectangle::size, "Its width and its height.");
        ty.method("closest_point(point)", Rectangle::closest_point, NEAREST);
    });
    bindings.add::<Ellipse>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(half_width, half_height)", Ellipse::new, "One that reaches so far along X and Y.");
        ty.function("from_size(size)", Ellipse::from_size, "One of this whole size.");
    });
    bindings.add::<Annulus>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(inner_radius, outer_radius)", Annulus::new, "A ring.");
        ty.method("thickness()", Annulus::thickness, "The distance between its two circles.");
        ty.method("closest_point(point)", Annulus::closest_point, NEAREST);
    });
    bindings.add::<Rhombus>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(width, height)", Rhombus::new, "A diamond with these diagonals.");
        ty.function("from_side(side)", Rhombus::from_side, "A square that stands on a corner.");
    });
    bindings.add::<Capsule2d>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(radius, length)", Capsule2d::new, "An upright pill. The length leaves out the round ends.");
    });
    bindings.add::<RegularPolygon>(|ty| {
        flat(ty);
        bounded(ty);
        ty.function("new(circumradius, sides)", regular_polygon, "One whose corners are so far from its centre.");
        ty.method("circumradius()", RegularPolygon::circumradius, "The distance to a corner.");
        ty.method("inradius()", RegularPolygon::inradius, "The distance to the middle of a side.");
        ty.method("side_length()", RegularPolygon::side_length, "The length of each side.");
    });
    bindings.add::<Triangle2d>(|ty| {
        flat(ty);
        ty.function("new(a, b, c)", Triangle2d::new, "From its three corners.");
    });
    bindings.add::<CircularSector>(|ty| { flat(ty); part_of_circle!(ty, CircularSector); });
    bindings.add::<CircularSegment>(|ty| { flat(ty); part_of_circle!(ty, CircularSegment); });
    bindings.add::<Arc2d>(|ty| { part_of_circle!(ty, Arc2d); });
    bindings.add::<Segment2d>(|ty| { segment!(ty, Segment2d); });
    bindings.add::<Polyline2d>(|ty| ty.function("new(points)", |points: Vec<Vec2>| Polyline2d::new(points), "A line through an array of points."));
    bindings.add::<ConvexPolygon>(|ty| ty.function("new(points)", convex_polygon, "From an array of corners, in order round it."));
    bindings.add::<Plane2d>(|ty| ty.function("new(normal)", |normal: Dir2| Plane2d { normal }, "An endless edge that faces in a direction."));
}

#[rustfmt::skip]
fn solid_shapes(bindings: &mut Bindings) {
    bindings.add::<Sphere>(|ty| {
        solid(ty);
        ty.function("new(radius)", Sphere::new, "A ball.");
        ty.method("diameter()", Sphere::diameter, "Twice its radius.");
        ty.method("closest_point(point)", Sphere::closest_point, NEAREST);
    });
    bindings.add::<Cuboid>(|ty| {
        solid(ty);
        ty.function("new(x_length, y_length, z_length)", Cuboid::new, "A box of this whole size.");
        ty.function("from_size(size)", Cuboid::from_size, "A box of this whole size.");
        ty.function("from_length(length)", Cuboid::from_length, "A cube.");
        ty.function("from_corners(one, other)", Cuboid::from_corners, "One as large as the space between two corners.");
        ty.method("size()", Cuboid::size, "Its length along each axis.");
        ty.method("closest_point(point)", Cuboid::closest_point, NEAREST);
    });
    bindings.add::<Cylinder>(|ty| { solid(ty); ty.function("new(radius, height)", Cylinder::new, "An upright one of this whole height."); });
    bindings.add::<Capsule3d>(|ty| { solid(ty); ty.function("new(radius, length)", Capsule3d::new, "An upright pill. The length leaves out the round ends."); });
    bindings.add::<Cone>(|ty| { solid(ty); ty.function("new(radius, height)", Cone::new, "One whose tip points up."); });
    bindings.add::<ConicalFrustum>(solid);
    bindings.add::<Torus>(|ty| { solid(ty); ty.function("new(inner_radius, outer_radius)", Torus::new, "A ring that lies flat, with a hole of the inner radius."); });
    bindings.add::<Tetrahedron>(|ty| { solid(ty); ty.function("new(a, b, c, d)", Tetrahedron::new, "From its four corners."); });
    bindings.add::<Triangle3d>(|ty| { flat(ty); ty.function("new(a, b, c)", Triangle3d::new, "From its three corners."); });
    bindings.add::<Segment3d>(|ty| { segment!(ty, Segment3d); });
    bindings.add::<Polyline3d>(|ty| ty.function("new(points)", |points: Vec<Vec3>| Polyline3d::new(points), "A line through an array of points."));
    bindings.add::<Plane3d>(|ty| ty.function("new(normal, half_size)", |normal: Dir3, half_size: Vec2| Plane3d { normal, half_size }, "A flat rectangle that faces in a direction."));
    bindings.add::<InfinitePlane3d>(|ty| ty.function("new(normal)", |normal: Dir3| InfinitePlane3d { normal }, "An endless plane that faces in a direction."));
}
