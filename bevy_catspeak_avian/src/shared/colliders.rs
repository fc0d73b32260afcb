//! Avian's `Collider` is not reflected, so scripts and saves cannot see it. Each gets a reflected
//! twin that describes its shape, and a change to either reaches the other.

use std::sync::Arc;

use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::reflect::ReflectComponent;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use bevy::reflect::enums::Enum;
use bevy_catspeak::catspeak_core::Result;
use bevy_catspeak::{ScriptAppExt, TypeBindings};

use super::super as dimension;
use super::avian::parry::shape::{SharedShape, TypedShape};
use super::avian::prelude::{Collider as AvianCollider, ColliderConstructor as Shape};
use super::{Collider, Direction, FAR, Turn, Vector, is_near, require};

macro_rules! define_collider {
    ($path:literal) => {
        /// The type's path and its field are in users' files.
        #[derive(Component, Reflect, Clone)]
        #[component(immutable, on_insert = shared::colliders::build_avians, on_remove = shared::colliders::remove_avians)]
        #[reflect(no_auto_register, Component, Clone)]
        #[type_path = $path]
        struct Collider {
            shape: Shape,
            /// It was made from Avian's. Every copy that a script or a save inserts has lost this.
            #[reflect(ignore)]
            is_derived: bool,
        }
    };
}
pub(crate) use define_collider;

/// The shape of Avian's collider when the two last agreed.
#[derive(Component)]
pub(super) struct Agreed(SharedShape);

const UNSOUND: &str = "a collider needs sizes above 0, points that are finite and make its shape, \
    and indices of those points";

pub(super) fn build(app: &mut App) {
    app.bind_type(dimension::bind_shapes).bind_type(shapes);
    app.add_script_check(|it: &Shape| {
        (needs_a_mesh(it) || is_sound(it)).then_some(()).ok_or(UNSOUND)
    });
    app.add_script_check(|it: &Collider| is_sound(&it.shape).then_some(()).ok_or(UNSOUND));
    app.add_observer(|new: On<Insert, AvianCollider>, mut commands: Commands| {
        commands.entity(new.entity).queue_silenced(follow_avians);
    });
    app.add_observer(|gone: On<Remove, AvianCollider>, mut commands: Commands| {
        commands.entity(gone.entity).queue_silenced(|mut entity: EntityWorldMut| {
            if !entity.contains::<AvianCollider>() {
                entity.remove::<(Collider, Agreed)>();
            }
        });
    });
    app.add_observer(drop_meshless_constructor).add_systems(PostUpdate, follow_edits);
}

#[rustfmt::skip]
fn shapes(ty: &mut TypeBindings<Collider>) {
    type V = Vector;
    ty.function("capsule(radius, length)", |radius: f32, height: f32| collider(Shape::Capsule { radius, height }), "An upright pill. The length leaves out the round ends.");
    ty.function("capsule_endpoints(radius, a, b)", |radius: f32, a: V, b: V| collider(Shape::CapsuleEndpoints { radius, a, b }), "A pill between two points.");
    ty.function("half_space(outward_normal)", |normal: Direction| collider(Shape::HalfSpace { outward_normal: *normal }), "Endless ground that faces in a direction.");
    ty.function("segment(a, b)", |a: V, b: V| collider(Shape::Segment { a, b }), "A line between two points.");
    ty.function("triangle(a, b, c)", |a: V, b: V, c: V| collider(Shape::Triangle { a, b, c }), "From its three corners.");
    ty.function("polyline(vertices, [indices])", |vertices: Vec<V>, indices: Option<Vec<[u32; 2]>>| collider(Shape::Polyline { vertices, indices }), "Lines through an array of points, or between pairs of them.");
    ty.function("trimesh(vertices, indices)", |vertices: Vec<V>, indices: Vec<[u32; 3]>| collider(Shape::Trimesh { vertices, indices }), "A hollow surface of triangles, for what does not move.");
    ty.function("convex_hull(points)", |points: Vec<V>| collider(Shape::ConvexHull { points }), "The smallest shape with no dent that holds an array of points.");
    ty.function("compound(parts)", compound, "Several as one, from an array of `[position, rotation, collider]`.");
}

fn compound(parts: Vec<(Vector, Turn, Collider)>) -> Result<Collider> {
    require(parts.iter().all(|part| dimension::is_turn(part.1)), "a rotation is not valid")?;
    let part = |(at, turn, it): (Vector, Turn, Collider)| (at.into(), turn.into(), it.shape);
    collider(Shape::Compound(parts.into_iter().map(part).collect()))
}

pub(in super::super) fn collider(shape: Shape) -> Result<Collider> {
    require(is_sound(&shape), UNSOUND).map(|()| Collider { shape, is_derived: false })
}

pub(crate) fn is_length(lengths: &[f32]) -> bool {
    lengths.iter().all(|length| (1e-6..=FAR).contains(length))
}

/// Whether Avian can build it and use it, in bounded time.
fn is_sound(shape: &Shape) -> bool {
    let are_near = |points: &[Vector]| points.iter().all(|&point| is_near(point));
    let index = |all: &[u32], points: &[Vector]| {
        !all.is_empty() && all.iter().all(|&index| (index as usize) < points.len())
    };
    match shape {
        &Shape::Capsule { radius, height } => is_length(&[radius]) && (0.0..=FAR).contains(&height),
        &Shape::CapsuleEndpoints { radius, a, b } => is_length(&[radius]) && are_near(&[a, b]),
        Shape::HalfSpace { outward_normal } => outward_normal.is_normalized(),
        &Shape::Segment { a, b } => are_near(&[a, b]) && a != b,
        &Shape::Triangle { a, b, c } => are_near(&[a, b, c]) && a != b && b != c && a != c,
        Shape::Polyline { vertices, indices } => {
            are_near(vertices)
                && vertices.len() > 1
                && indices.as_ref().is_none_or(|all| index(all.as_flattened(), vertices))
        }
        Shape::Trimesh { vertices, indices } => {
            are_near(vertices) && index(indices.as_flattened(), vertices)
        }
        Shape::ConvexHull { points } => are_near(points) && dimension::have_a_hull(points),
        Shape::Compound(parts) => {
            !parts.is_empty()
                && parts
                    .iter()
                    .all(|(at, _, part)| is_near(at.0) && !is_composite(part) && is_sound(part))
        }
        _ => dimension::is_sound(shape).unwrap_or(false),
    }
}

/// These cannot be parts of a compound.
fn is_composite(shape: &Shape) -> bool {
    use Shape::*;
    matches!(shape, Compound(_) | Polyline { .. } | Trimesh { .. } | Heightfield { .. })
}

/// These variants exist only with one of Avian's features.
fn needs_a_mesh(shape: &Shape) -> bool {
    ["TrimeshFromMesh", "ConvexHullFromMesh", "ConvexDecompositionFromMesh"]
        .contains(&shape.variant_name())
}

/// Avian panics over a `ColliderConstructor` that needs a mesh, on an entity with none.
fn drop_meshless_constructor(new: On<Insert, Shape>, mut commands: Commands) {
    commands.entity(new.entity).queue_silenced(|mut entity: EntityWorldMut| {
        let registry = entity.resource::<AppTypeRegistry>().clone();
        let registry = registry.read();
        let mesh = registry.get_with_type_path("bevy_mesh::components::Mesh3d");
        let has_mesh = mesh
            .and_then(|it| it.data::<ReflectComponent>())
            .is_some_and(|it| it.contains(&entity));
        if !has_mesh && entity.get().is_some_and(needs_a_mesh) {
            error!("entity {} has no `Mesh3d` for its `ColliderConstructor`", entity.id());
            entity.remove::<Shape>();
        }
    });
}

pub(super) fn avians(collider: &Collider) -> Option<AvianCollider> {
    is_sound(&collider.shape).then(|| assemble(collider.shape.clone()))?
}

/// `try_from_constructor` has one more parameter if any crate asks for Avian's mesh colliders.
fn assemble(shape: Shape) -> Option<AvianCollider> {
    trait Constructor<Marker> {
        fn make(self, shape: Shape) -> Option<AvianCollider>;
    }
    impl<F: Fn(Shape) -> Option<AvianCollider>> Constructor<()> for F {
        fn make(self, shape: Shape) -> Option<AvianCollider> {
            self(shape)
        }
    }
    impl<F: Fn(Shape, Option<M>) -> Option<AvianCollider>, M> Constructor<(M,)> for F {
        fn make(self, shape: Shape) -> Option<AvianCollider> {
            self(shape, None)
        }
    }
    AvianCollider::try_from_constructor.make(shape)
}

pub(crate) fn build_avians(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let Some(collider) = world.get::<Collider>(entity).filter(|it| !it.is_derived) else { return };
    match avians(collider) {
        Some(built) => {
            world.commands().entity(entity).try_insert((Agreed(built.shape().clone()), built));
        }
        None => error!("entity {entity} gets no collider: {UNSOUND}"),
    }
}

pub(crate) fn remove_avians(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    world.commands().entity(entity).queue_silenced(|mut entity: EntityWorldMut| {
        if !entity.contains::<Collider>() && agrees(entity.get(), entity.get()) {
            entity.remove::<(AvianCollider, Agreed)>();
        }
    });
}

fn agrees(collider: Option<&AvianCollider>, agreed: Option<&Agreed>) -> bool {
    collider.zip(agreed).is_some_and(|(it, Agreed(shape))| Arc::ptr_eq(&it.shape().0, &shape.0))
}

fn follow_edits(
    mut commands: Commands,
    edited: Query<(Entity, &AvianCollider, &Agreed), Changed<AvianCollider>>,
) {
    for (entity, ..) in edited.iter().filter(|&(_, it, agreed)| !agrees(Some(it), Some(agreed))) {
        commands.entity(entity).queue_silenced(follow_avians);
    }
}

/// Describes a collider that Rust has made.
fn follow_avians(mut entity: EntityWorldMut) {
    let collider = entity.get::<AvianCollider>().filter(|&it| !agrees(Some(it), entity.get()));
    let Some(shared) = collider.map(|it| it.shape().clone()) else { return };
    match describe(&shared) {
        Some(shape) => _ = entity.insert((Collider { shape, is_derived: true }, Agreed(shared))),
        None => {
            warn!(
                "scripts and saves cannot see the shape of the collider of entity {}",
                entity.id()
            );
            entity.remove::<(Collider, Agreed)>();
        }
    }
}

fn describe(shape: &SharedShape) -> Option<Shape> {
    Some(match shape.as_typed_shape() {
        TypedShape::Capsule(it) => {
            Shape::CapsuleEndpoints { radius: it.radius, a: it.segment.a, b: it.segment.b }
        }
        TypedShape::HalfSpace(it) => Shape::HalfSpace { outward_normal: it.normal },
        TypedShape::Segment(it) => Shape::Segment { a: it.a, b: it.b },
        TypedShape::Triangle(it) => Shape::Triangle { a: it.a, b: it.b, c: it.c },
        TypedShape::Polyline(it) => Shape::Polyline {
            vertices: it.vertices().to_vec(),
            indices: Some(it.indices().to_vec()),
        },
        TypedShape::TriMesh(it) => {
            Shape::Trimesh { vertices: it.vertices().to_vec(), indices: it.indices().to_vec() }
        }
        TypedShape::Compound(it) => {
            let part = |(pose, shape): &(_, SharedShape)| {
                let (position, rotation) = dimension::placement(pose);
                Some((position, rotation, describe(shape)?))
            };
            Shape::Compound(it.shapes().iter().map(part).collect::<Option<_>>()?)
        }
        other => dimension::describe(other)?,
    })
}
