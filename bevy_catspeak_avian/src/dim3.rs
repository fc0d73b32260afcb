//! What is particular to three dimensions.

#[path = "shared/mod.rs"]
mod shared;

use avian3d as avian;
use avian3d::parry::math::Pose;
use avian3d::parry::shape::TypedShape;
use avian3d::prelude::{ColliderConstructor as Shape, LockedAxes, Position, Rotation};
use bevy::prelude::*;
use bevy_catspeak::TypeBindings;

use self::shared::colliders::{collider, is_length};

type Vector = Vec3;
type Direction = Dir3;
/// How a shape is turned.
type Turn = Quat;
/// A torque, or a speed of turning.
type Spin = Vec3;

/// Lets scripts use avian3d. It needs `CatspeakPlugin` and Avian's `PhysicsPlugins`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Avian3dScriptPlugin;

impl Plugin for Avian3dScriptPlugin {
    fn build(&self, app: &mut App) {
        shared::build(app);
    }

    fn finish(&self, app: &mut App) {
        shared::finish(app);
    }
}

shared::colliders::define_collider!("bevy_catspeak_avian::dim3");
shared::events::define_events!("bevy_catspeak_avian::dim3");

#[rustfmt::skip]
fn bind_shapes(ty: &mut TypeBindings<Collider>) {
    ty.function("sphere(radius)", |radius: f32| collider(Shape::Sphere { radius }), "A ball.");
    ty.function("cuboid(x_length, y_length, z_length)", |x_length: f32, y_length: f32, z_length: f32| collider(Shape::Cuboid { x_length, y_length, z_length }), "A box of this whole size.");
    ty.function("round_cuboid(x_length, y_length, z_length, border_radius)", |x_length: f32, y_length: f32, z_length: f32, border_radius: f32| collider(Shape::RoundCuboid { x_length, y_length, z_length, border_radius }), "A box with a round border around it.");
    ty.function("cylinder(radius, height)", |radius: f32, height: f32| collider(Shape::Cylinder { radius, height }), "An upright one of this whole height.");
    ty.function("cone(radius, height)", |radius: f32, height: f32| collider(Shape::Cone { radius, height }), "One whose tip points up.");
    ty.function("heightfield(heights, scale)", |heights: Vec<Vec<f32>>, scale: Vec3| collider(Shape::Heightfield { heights, scale }), "Ground from rows of heights. It is `scale.x` by `scale.z`.");
}

#[rustfmt::skip]
fn bind_axes(ty: &mut TypeBindings<LockedAxes>) {
    ty.method("lock_translation_z()", LockedAxes::lock_translation_z, "A copy that does not move along Z.");
    ty.method("lock_rotation_x()", LockedAxes::lock_rotation_x, "A copy that does not turn about X.");
    ty.method("lock_rotation_y()", LockedAxes::lock_rotation_y, "A copy that does not turn about Y.");
    ty.method("lock_rotation_z()", LockedAxes::lock_rotation_z, "A copy that does not turn about Z.");
}

/// `None` for a shape that both dimensions have, or that scripts may not use.
fn is_sound(shape: &Shape) -> Option<bool> {
    Some(match *shape {
        Shape::Sphere { radius } => is_length(&[radius]),
        Shape::Cuboid { x_length, y_length, z_length } => {
            is_length(&[x_length, y_length, z_length])
        }
        Shape::RoundCuboid { x_length, y_length, z_length, border_radius } => {
            is_length(&[x_length, y_length, z_length, border_radius])
        }
        Shape::Cylinder { radius, height } | Shape::Cone { radius, height } => {
            is_length(&[radius, height])
        }
        Shape::Heightfield { ref heights, scale } => {
            let is_row = |row: &Vec<f32>| {
                row.len() > 1
                    && row.len() == heights[0].len()
                    && row.iter().all(|it| it.is_finite())
            };
            heights.len() > 1 && heights.iter().all(is_row) && is_length(&scale.to_array())
        }
        _ => return None,
    })
}

/// Whether the points do not all lie in one plane.
fn have_a_hull(points: &[Vec3]) -> bool {
    let longest = |all: &mut dyn Iterator<Item = Vec3>| {
        all.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default()
    };
    let mut sides = points.iter().map(|&point| point - points[0]);
    let first = longest(&mut sides.clone());
    let normal = longest(&mut sides.clone().map(|side| side.cross(first)));
    sides.any(|side| side.dot(normal).abs() > 1e-4 * first.length().powi(3))
}

fn describe(shape: TypedShape) -> Option<Shape> {
    Some(match shape {
        TypedShape::Ball(ball) => Shape::Sphere { radius: ball.radius },
        TypedShape::Cuboid(it) => {
            let [x_length, y_length, z_length] = (it.half_extents * 2.0).to_array();
            Shape::Cuboid { x_length, y_length, z_length }
        }
        TypedShape::RoundCuboid(it) => {
            let [x_length, y_length, z_length] = (it.inner_shape.half_extents * 2.0).to_array();
            Shape::RoundCuboid { x_length, y_length, z_length, border_radius: it.border_radius }
        }
        TypedShape::Cylinder(it) => {
            Shape::Cylinder { radius: it.radius, height: it.half_height * 2.0 }
        }
        TypedShape::Cone(it) => Shape::Cone { radius: it.radius, height: it.half_height * 2.0 },
        TypedShape::ConvexPolyhedron(it) => Shape::ConvexHull { points: it.points().to_vec() },
        // Avian hands its rows over as one list, in order.
        TypedShape::HeightField(it) => {
            let (grid, scale) = (it.heights(), it.scale());
            let heights = grid.data().chunks(grid.ncols()).map(<[f32]>::to_vec).collect();
            Shape::Heightfield { heights, scale }
        }
        _ => return None,
    })
}

fn placement(pose: &Pose) -> (Position, Rotation) {
    (Position(pose.translation), Rotation(pose.rotation))
}

fn is_turn(turn: Turn) -> bool {
    turn.is_normalized()
}
