//! What is particular to two dimensions.

#[path = "shared/mod.rs"]
mod shared;

use avian2d as avian;
use avian2d::parry::math::Pose;
use avian2d::parry::shape::TypedShape;
use avian2d::prelude::{ColliderConstructor as Shape, LockedAxes, Position, Rotation};
use bevy::prelude::*;
use bevy_catspeak::TypeBindings;

use self::shared::colliders::{collider, is_length};

type Vector = Vec2;
type Direction = Dir2;
/// How a shape is turned.
type Turn = f32;
/// A torque, or a speed of turning.
type Spin = f32;

/// Lets scripts use avian2d. It needs `CatspeakPlugin` and Avian's `PhysicsPlugins`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Avian2dScriptPlugin;

impl Plugin for Avian2dScriptPlugin {
    fn build(&self, app: &mut App) {
        shared::build(app);
    }

    fn finish(&self, app: &mut App) {
        shared::finish(app);
    }
}

shared::colliders::define_collider!("bevy_catspeak_avian::dim2");
shared::events::define_events!("bevy_catspeak_avian::dim2");

#[rustfmt::skip]
fn bind_shapes(ty: &mut TypeBindings<Collider>) {
    ty.function("circle(radius)", |radius: f32| collider(Shape::Circle { radius }), "A disc.");
    ty.function("ellipse(half_width, half_height)", |half_width: f32, half_height: f32| collider(Shape::Ellipse { half_width, half_height }), "One that reaches so far along X and Y.");
    ty.function("rectangle(x_length, y_length)", |x_length: f32, y_length: f32| collider(Shape::Rectangle { x_length, y_length }), "A box of this whole size.");
    ty.function("round_rectangle(x_length, y_length, border_radius)", |x_length: f32, y_length: f32, border_radius: f32| collider(Shape::RoundRectangle { x_length, y_length, border_radius }), "A box with a round border around it.");
    ty.function("regular_polygon(circumradius, sides)", |circumradius: f32, sides: u32| collider(Shape::RegularPolygon { circumradius, sides }), "One whose corners are so far from its centre.");
    ty.function("heightfield(heights, scale)", |heights: Vec<f32>, scale: Vec2| collider(Shape::Heightfield { heights, scale }), "Ground with evenly spaced heights. It is `scale.x` wide.");
}

fn bind_axes(ty: &mut TypeBindings<LockedAxes>) {
    ty.method("lock_rotation()", LockedAxes::lock_rotation, "A copy that does not turn.");
}

/// `None` for a shape that both dimensions have, or that scripts may not use.
fn is_sound(shape: &Shape) -> Option<bool> {
    Some(match *shape {
        Shape::Circle { radius } => is_length(&[radius]),
        Shape::Ellipse { half_width, half_height } => is_length(&[half_width, half_height]),
        Shape::Rectangle { x_length, y_length } => is_length(&[x_length, y_length]),
        Shape::RoundRectangle { x_length, y_length, border_radius } => {
            is_length(&[x_length, y_length, border_radius])
        }
        Shape::RegularPolygon { circumradius, sides } => {
            is_length(&[circumradius]) && (3..=256).contains(&sides)
        }
        Shape::Heightfield { ref heights, scale } => {
            heights.len() > 1
                && heights.iter().all(|it| it.is_finite())
                && is_length(&scale.to_array())
        }
        _ => return None,
    })
}

/// Whether the points do not all lie on one line.
fn have_a_hull(points: &[Vec2]) -> bool {
    let mut sides = points.iter().map(|&point| point - points[0]);
    let longest =
        sides.clone().max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
    sides.any(|side| side.perp_dot(longest).abs() > 1e-4 * longest.length_squared())
}

fn describe(shape: TypedShape) -> Option<Shape> {
    use avian2d::collision::collider::{EllipseColliderShape, RegularPolygonColliderShape};

    Some(match shape {
        TypedShape::Ball(ball) => Shape::Circle { radius: ball.radius },
        TypedShape::Cuboid(it) => {
            let [x_length, y_length] = (it.half_extents * 2.0).to_array();
            Shape::Rectangle { x_length, y_length }
        }
        TypedShape::RoundCuboid(it) => {
            let [x_length, y_length] = (it.inner_shape.half_extents * 2.0).to_array();
            Shape::RoundRectangle { x_length, y_length, border_radius: it.border_radius }
        }
        TypedShape::ConvexPolygon(it) => Shape::ConvexHull { points: it.points().to_vec() },
        TypedShape::HeightField(it) => {
            Shape::Heightfield { heights: it.heights().to_vec(), scale: it.scale() }
        }
        TypedShape::Custom(it) => match it.as_shape::<EllipseColliderShape>() {
            Some(it) => Shape::Ellipse { half_width: it.half_size.x, half_height: it.half_size.y },
            None => {
                let polygon = it.as_shape::<RegularPolygonColliderShape>()?;
                Shape::RegularPolygon { circumradius: polygon.circumradius(), sides: polygon.sides }
            }
        },
        _ => return None,
    })
}

fn placement(pose: &Pose) -> (Position, Rotation) {
    (Position(pose.translation), Rotation::radians(pose.rotation.angle()))
}

fn is_turn(turn: Turn) -> bool {
    turn.is_finite()
}
