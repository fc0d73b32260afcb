//! `bevy_gizmos`

mod drawing;
mod primitives;

use bevy_color::Color;
use bevy_math::{Isometry2d, Isometry3d, UVec2, UVec3, Vec2, Vec3};
use bevy_reflect::{Reflect, Typed};
use bevy_transform::components::Transform;
use catspeak_core::{Engine, Result, Value};

pub(super) use self::drawing::add_systems;
use self::drawing::{GizmoBuilder, Options, draw, redraw};
use super::{Tables, require};
use crate::bridge::{Call, ScriptType, TypeBindings};

/// A type with functions, as a palette is, so that those are made when they are first used.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_gizmos"]
#[type_name = "gizmos"]
struct Gizmos;

pub(super) fn register(engine: &mut Engine) {
    let registered = engine.register_constant(drawing::NAME, ScriptType(Gizmos::type_info()));
    registered
        .doc("Draws lines that last for one frame, such as `gizmos.line_2d(from, to, #ffffff)`.");
}

pub(super) fn bind(Tables { bindings, .. }: &mut Tables) {
    bindings.add(flat);
    bindings.add(solid);
    bindings.add(primitives::bind);
    bindings.add(options);
}

/// `|g, o|` are the buffer and the options. A call with `=> builder` gives a [`GizmoBuilder`].
macro_rules! drawings {
    ($ty:ident, |$g:ident, $o:ident| $(
        $name:ident($first:ident: $first_type:ty $(, $arg:ident: $type:ty)*) $(if $check:expr)? => $result:ty, $draw:expr, $doc:expr;
    )*) => {$({
        let signature = concat!(stringify!($name), "(", stringify!($first) $(, ", ", stringify!($arg))*, ")");
        $ty.table().add_custom(false, signature, <$result>::type_info, $doc, |call| {
            let mut indices = 0..;
            let mut next = || indices.next().unwrap_or_default();
            let $first: $first_type = call.argument(next())?;
            $(let $arg: $type = call.argument(next())?;)*
            $($check.map_err(|error| call.failed(error))?;)?
            #[allow(unused_variables, reason = "most drawings have no options")]
            draw(call, move |$g, $o| { $draw; })?;
            call.give(<$result>::default())
        });
        const TAKES: &[fn() -> &'static bevy_reflect::TypeInfo] = &[<$first_type>::type_info $(, <$type>::type_info)*];
        $ty.table().set_takes(stringify!($name), TAKES);
    })*};
}

/// Applies the options that a script has set, each by the builder's method of that name.
macro_rules! with {
    ($builder:expr, $o:ident $(, $option:ident)* $(; $($flag:ident),*)?) => {{
        let builder = $builder;
        $(let builder = match $o.$option { Some(value) => builder.$option(value), None => builder };)*
        $($(let builder = if $o.$flag { builder.$flag() } else { builder };)*)?
        drop(builder)
    }};
}
use with;

fn few_cells(most: u32, limit: u32) -> Result<()> {
    require(most <= limit, &format!("the grid may have {limit} cells each way"))
}

fn short(text: &str) -> Result<()> {
    require(text.len() <= 10_000, "the text may have 10000 bytes")
}

type Strip<V> = Vec<(V, Color)>;

#[rustfmt::skip]
fn flat(ty: &mut TypeBindings<Gizmos>) {
    type I = Isometry2d;
    type B = GizmoBuilder;
    drawings! { ty, |g, o|
        line_2d(start: Vec2, end: Vec2, colour: Color) => (), g.line_2d(start, end, colour), "A line between two points.";
        line_gradient_2d(start: Vec2, end: Vec2, start_colour: Color, end_colour: Color) => (), g.line_gradient_2d(start, end, start_colour, end_colour), "A line that changes colour.";
        ray_2d(start: Vec2, vector: Vec2, colour: Color) => (), g.ray_2d(start, vector, colour), "A line from a point, as long as a vector.";
        linestrip_2d(points: Vec<Vec2>, colour: Color) => (), g.linestrip_2d(points.iter().copied(), colour), "A line through an array of points.";
        lineloop_2d(points: Vec<Vec2>, colour: Color) => (), g.lineloop_2d(points.iter().copied(), colour), "As `linestrip_2d`, and back to the first.";
        linestrip_gradient_2d(points: Strip<Vec2>) => (), g.linestrip_gradient_2d(points.iter().copied()), "A line through an array of `[point, colour]`.";
        rect_2d(isometry: I, size: Vec2, colour: Color) => (), g.rect_2d(isometry, size, colour), "A rectangle around a point, or at an `Isometry2d`.";
        cross_2d(isometry: I, half_size: f32, colour: Color) => (), g.cross_2d(isometry, half_size, colour), "A cross.";
        axes_2d(transform: Transform, length: f32) => (), g.axes_2d(transform, length), "A red arrow along a transform's X, and a green one along its Y.";
        text_2d(isometry: I, text: String, font_size: f32, anchor: Vec2, colour: Color) if short(&text) => (), g.text_2d(isometry, &text, font_size, anchor, colour), "ASCII text in lines. The anchor is from −0.5 to 0.5.";
        circle_2d(isometry: I, radius: f32, colour: Color) => B, with!(g.circle_2d(isometry, radius, colour), o, resolution), "A circle around a point.";
        ellipse_2d(isometry: I, half_size: Vec2, colour: Color) => B, with!(g.ellipse_2d(isometry, half_size, colour), o, resolution), "An ellipse.";
        arc_2d(isometry: I, angle: f32, radius: f32, colour: Color) if one_turn(angle) => B, with!(g.arc_2d(isometry, angle, radius, colour), o, resolution), "A part of a circle, anticlockwise from Y.";
        short_arc_2d_between(center: Vec2, from: Vec2, to: Vec2, colour: Color) if around(center, from, to) => B, with!(g.short_arc_2d_between(center, from, to, colour), o, resolution), "The shorter way round a centre between two points.";
        long_arc_2d_between(center: Vec2, from: Vec2, to: Vec2, colour: Color) if around(center, from, to) => B, with!(g.long_arc_2d_between(center, from, to, colour), o, resolution), "The longer way round a centre between two points.";
        arrow_2d(start: Vec2, end: Vec2, colour: Color) => B, with!(g.arrow_2d(start, end, colour), o, with_tip_length; with_double_end), "An arrow.";
        rounded_rect_2d(isometry: I, size: Vec2, colour: Color) => B, with!(g.rounded_rect_2d(isometry, size, colour), o, corner_radius, arc_resolution), "A rectangle with round corners.";
        grid_2d(isometry: I, cell_count: UVec2, spacing: Vec2, colour: Color) if few_cells(cell_count.max_element(), 4096) => B, with!(g.grid_2d(isometry, cell_count, spacing, colour), o; outer_edges), "A grid of cells.";
    }
}

fn around(center: Vec2, from: Vec2, to: Vec2) -> Result<()> {
    let have_directions = [from, to].iter().all(|end| (end - center).try_normalize().is_some());
    require(have_directions, "each end must be a finite way from the centre, and not at it")
}

/// Bevy draws a point for each part of the angle.
fn one_turn(angle: f32) -> Result<()> {
    require(angle.abs() <= 1000.0, "the angle is too large")
}

#[rustfmt::skip]
fn solid(ty: &mut TypeBindings<Gizmos>) {
    type I = Isometry3d;
    type B = GizmoBuilder;
    drawings! { ty, |g, o|
        line(start: Vec3, end: Vec3, colour: Color) => (), g.line(start, end, colour), "A line between two points.";
        line_gradient(start: Vec3, end: Vec3, start_colour: Color, end_colour: Color) => (), g.line_gradient(start, end, start_colour, end_colour), "A line that changes colour.";
        ray(start: Vec3, vector: Vec3, colour: Color) => (), g.ray(start, vector, colour), "A line from a point, as long as a vector.";
        linestrip(points: Vec<Vec3>, colour: Color) => (), g.linestrip(points.iter().copied(), colour), "A line through an array of points.";
        lineloop(points: Vec<Vec3>, colour: Color) => (), g.lineloop(points.iter().copied(), colour), "As `linestrip`, and back to the first.";
        linestrip_gradient(points: Strip<Vec3>) => (), g.linestrip_gradient(points.iter().copied()), "A line through an array of `[point, colour]`.";
        rect(isometry: I, size: Vec2, colour: Color) => (), g.rect(isometry, size, colour), "A rectangle that faces along Z, around a point or at an `Isometry3d`.";
        cube(transform: Transform, colour: Color) => (), g.cube(transform, colour), "The edges of a cube with a side of 1, as a transform places it.";
        cross(isometry: I, half_size: f32, colour: Color) => (), g.cross(isometry, half_size, colour), "A cross of three lines.";
        axes(transform: Transform, length: f32) => (), g.axes(transform, length), "Red, green and blue arrows along a transform's X, Y and Z.";
        text(isometry: I, text: String, font_size: f32, anchor: Vec2, colour: Color) if short(&text) => (), g.text(isometry, &text, font_size, anchor, colour), "ASCII text in lines. The anchor is from −0.5 to 0.5.";
        circle(isometry: I, radius: f32, colour: Color) => B, with!(g.circle(isometry, radius, colour), o, resolution), "A circle that faces along Z.";
        ellipse(isometry: I, half_size: Vec2, colour: Color) => B, with!(g.ellipse(isometry, half_size, colour), o, resolution), "An ellipse that faces along Z.";
        sphere(isometry: I, radius: f32, colour: Color) => B, with!(g.sphere(isometry, radius, colour), o, resolution), "Three circles around a point.";
        arc_3d(angle: f32, radius: f32, isometry: I, colour: Color) if one_turn(angle) => B, with!(g.arc_3d(angle, radius, isometry, colour), o, resolution), "A part of a circle about Y, from X.";
        short_arc_3d_between(center: Vec3, from: Vec3, to: Vec3, colour: Color) => B, with!(g.short_arc_3d_between(center, from, to, colour), o, resolution), "The shorter way round a centre between two points.";
        long_arc_3d_between(center: Vec3, from: Vec3, to: Vec3, colour: Color) => B, with!(g.long_arc_3d_between(center, from, to, colour), o, resolution), "The longer way round a centre between two points.";
        arrow(start: Vec3, end: Vec3, colour: Color) => B, with!(g.arrow(start, end, colour), o, with_tip_length; with_double_end), "An arrow.";
        rounded_rect(isometry: I, size: Vec2, colour: Color) => B, with!(g.rounded_rect(isometry, size, colour), o, corner_radius, arc_resolution), "A rectangle with round corners.";
        rounded_cuboid(isometry: I, size: Vec3, colour: Color) => B, with!(g.rounded_cuboid(isometry, size, colour), o, edge_radius, arc_resolution), "A box with round edges.";
        grid(isometry: I, cell_count: UVec2, spacing: Vec2, colour: Color) if few_cells(cell_count.max_element(), 4096) => B, with!(g.grid(isometry, cell_count, spacing, colour), o; outer_edges), "A flat grid that faces along Z.";
        grid_3d(isometry: I, cell_count: UVec3, spacing: Vec3, colour: Color) if few_cells(cell_count.max_element(), 128) => B, with!(g.grid_3d(isometry, cell_count, spacing, colour), o; outer_edges), "A grid of boxes.";
    }
}

fn count(call: &mut Call) -> Result<Option<u32>> {
    let count = call.argument(0)?;
    let checked = require((1..=1024).contains(&count), "the count must be from 1 to 1024");
    checked.map(|()| Some(count)).map_err(|error| call.failed(error))
}

type Set = fn(&mut Call, &mut Options) -> Result<()>;

#[rustfmt::skip]
fn options(ty: &mut TypeBindings<GizmoBuilder>) {
    let all: [(_, Set, _); 9] = [
        ("resolution(count)", |call, o| count(call).map(|it| o.resolution = it), "Draws a round shape with so many lines."),
        ("arc_resolution(count)", |call, o| count(call).map(|it| o.arc_resolution = it), "Draws each round corner with so many lines."),
        ("corner_radius(radius)", |call, o| call.argument(0).map(|it| o.corner_radius = Some(it)), "Sets how round a rectangle's corners are."),
        ("edge_radius(radius)", |call, o| call.argument(0).map(|it| o.edge_radius = Some(it)), "Sets how round a box's edges are."),
        ("with_tip_length(length)", |call, o| call.argument(0).map(|it| o.with_tip_length = Some(it)), "Sets the size of an arrow's head."),
        ("with_double_end()", |_, o| { o.with_double_end = true; Ok(()) }, "Gives an arrow a head at each end."),
        ("outer_edges()", |_, o| { o.outer_edges = true; Ok(()) }, "Draws a grid's border too."),
        ("cell_count(count)", |call, o| { let it: UVec2 = call.argument(0)?; few_cells(it.max_element(), 4096).map(|()| o.cell_count = Some(it)) }, "Sets how many cells a plane's grid has."),
        ("spacing(size)", |call, o| call.argument(0).map(|it| o.spacing = Some(it)), "Sets the size of a plane's cells."),
    ];
    for (signature, set, doc) in all {
        ty.table().add_custom(true, signature, GizmoBuilder::type_info, doc, move |call| -> Result<Value> {
            redraw(call, set).map(|()| call.context().this())
        });
    }
}
