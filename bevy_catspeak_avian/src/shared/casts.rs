//! What Rust does with `SpatialQuery`.

use bevy::ecs::system::SystemState;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Context, Error, Result};
use bevy_catspeak::prelude::*;

use super::super::is_turn;
use super::avian::prelude::{
    Collider as AvianCollider, LayerMask, RayCaster, RayHitData, ShapeCastConfig, ShapeCaster,
    ShapeHitData, SpatialQuery, SpatialQueryFilter,
};
use super::colliders::avians;
use super::{Collider, Direction, Turn, Vector, is_near, require};

const FUEL: u64 = 200;
const FUEL_FOR_A_HIT: u64 = 50;

type Filter = Option<Reflected<SpatialQueryFilter>>;
type Point = Reflected<Vector>;
type Way = Reflected<Direction>;

#[derive(Resource)]
struct Casts(SystemState<SpatialQuery<'static, 'static>>);

fn cast<T>(
    cx: &mut Context,
    origin: Vector,
    filter: Filter,
    run: impl FnOnce(&SpatialQuery, &SpatialQueryFilter) -> T,
) -> Result<T> {
    require(is_near(origin), "the point is too far away, or is NaN")?;
    cx.spend_fuel(FUEL)?;
    let world = cx.world()?;
    if !world.contains_resource::<Casts>() {
        let casts = Casts(SystemState::new(world));
        world.insert_resource(casts);
    }
    world.resource_scope(|world, mut casts: Mut<Casts>| {
        let query =
            casts.0.get(world).map_err(|_| Error::new("the game has no `PhysicsPlugins`"))?;
        Ok(run(&query, &filter.unwrap_or_default().0))
    })
}

fn reach(distance: f32) -> Result<f32> {
    require(distance >= 0.0, "the distance must not be negative").map(|()| distance.min(f32::MAX))
}

fn shape(collider: &Collider, turn: Turn) -> Result<AvianCollider> {
    require(is_turn(turn), "the rotation is not valid")?;
    avians(collider).ok_or_else(|| Error::new("the collider is not valid"))
}

fn paid<T, U>(cx: &mut Context, hits: Vec<T>, each: fn(T) -> U) -> Result<Vec<U>> {
    cx.spend_fuel(FUEL_FOR_A_HIT * hits.len() as u64)?;
    Ok(hits.into_iter().map(each).collect())
}

fn cast_ray(
    cx: &mut Context,
    Reflected(origin): Point,
    Reflected(way): Way,
    distance: f32,
    solid: Option<bool>,
    filter: Filter,
) -> Result<Option<Reflected<RayHitData>>> {
    let (distance, solid) = (reach(distance)?, solid.unwrap_or(true));
    cast(cx, origin, filter, |it, filter| {
        it.cast_ray(origin, way, distance, solid, filter).map(Reflected)
    })
}

fn ray_hits(
    cx: &mut Context,
    Reflected(origin): Point,
    Reflected(way): Way,
    distance: f32,
    most: usize,
    solid: Option<bool>,
    filter: Filter,
) -> Result<Vec<Reflected<RayHitData>>> {
    let (distance, solid) = (reach(distance)?, solid.unwrap_or(true));
    let mut hits = cast(cx, origin, filter, |it, filter| {
        it.ray_hits(origin, way, distance, u32::MAX, solid, filter)
    })?;
    // Avian's own order, and so which ones it would keep, is that of its tree.
    hits.sort_by(|one, other| one.distance.total_cmp(&other.distance));
    let mut hits = paid(cx, hits, Reflected)?;
    hits.truncate(most);
    Ok(hits)
}

fn cast_shape(
    cx: &mut Context,
    Reflected(collider): Reflected<Collider>,
    Reflected(origin): Point,
    Reflected(turn): Reflected<Turn>,
    Reflected(way): Way,
    Reflected(config): Reflected<ShapeCastConfig>,
    filter: Filter,
) -> Result<Option<Reflected<ShapeHitData>>> {
    let shape = shape(&collider, turn)?;
    let config = ShapeCastConfig { max_distance: reach(config.max_distance)?, ..config };
    cast(cx, origin, filter, |it, filter| {
        it.cast_shape(&shape, origin, turn, way, &config, filter).map(Reflected)
    })
}

fn point_intersections(
    cx: &mut Context,
    Reflected(at): Point,
    filter: Filter,
) -> Result<Vec<ScriptEntity>> {
    let hits = cast(cx, at, filter, |it, filter| it.point_intersections(at, filter))?;
    paid(cx, hits, ScriptEntity)
}

fn shape_intersections(
    cx: &mut Context,
    Reflected(collider): Reflected<Collider>,
    Reflected(at): Point,
    Reflected(turn): Reflected<Turn>,
    filter: Filter,
) -> Result<Vec<ScriptEntity>> {
    let shape = shape(&collider, turn)?;
    let hits = cast(cx, at, filter, |it, filter| it.shape_intersections(&shape, at, turn, filter))?;
    paid(cx, hits, ScriptEntity)
}

#[rustfmt::skip]
pub(super) fn build(app: &mut App) {
    type F = SpatialQueryFilter;
    app.bind_type::<F>(|ty| {
        ty.function("default()", F::default, "Lets a cast hit everything.");
        ty.function("from_mask(layers)", |mask: LayerMask| F::from_mask(mask), "Lets a cast hit only these layers, one to a bit.");
        ty.function("from_excluded_entities(entities)", |all: Vec<Entity>| F::from_excluded_entities(all), "Lets a cast pass through these entities.");
        ty.method("with_mask(layers)", |it: F, mask: LayerMask| it.with_mask(mask), "A copy that hits only these layers.");
        ty.method("with_excluded_entities(entities)", |it: F, all: Vec<Entity>| it.with_excluded_entities(all), "A copy that passes through these entities.");
    });
    app.bind_type::<ShapeCastConfig>(|ty| ty.function("from_max_distance(distance)", ShapeCastConfig::from_max_distance, "A cast that goes so far."));
    app.bind_type::<RayHitData>(|_| {}).bind_type::<ShapeHitData>(|_| {});
    app.bind_type::<RayCaster>(|ty| {
        ty.function("new(origin, direction)", RayCaster::new, "Casts a ray from its entity in each step, into its `RayHits`.");
        ty.method("with_max_distance(distance)", RayCaster::with_max_distance, "A copy that reaches so far.");
        ty.method("with_max_hits(count)", RayCaster::with_max_hits, "A copy that finds so many at most.");
    });
    app.add_script_check(|_: &ShapeCaster| Err("a script cannot give it a shape: use `physics.cast_shape`"));
    app.add_script_conversion(|only: Entity| F::from_excluded_entities([only]))
        .add_script_conversion(|all: Vec<Entity>| F::from_excluded_entities(all))
        .add_script_conversion(ShapeCastConfig::from_max_distance);

    let engine = app.script_engine();
    engine.register_fn("physics.cast_ray", cast_ray)
        .params(["origin", "direction", "max_distance", "[solid]", "[filter]"])
        .doc("The first hit of a ray, with its `entity`, `distance` and `normal`, or `undefined`. The filter may be an entity, or an array of them, to pass through.");
    engine.register_fn("physics.ray_hits", ray_hits)
        .params(["origin", "direction", "max_distance", "max_hits", "[solid]", "[filter]"])
        .doc("An array of a ray's hits, the nearest first.");
    engine.register_fn("physics.cast_shape", cast_shape)
        .params(["collider", "origin", "rotation", "direction", "max_distance", "[filter]"])
        .doc("The first hit of a collider that moves in a line, or `undefined`.");
    engine.register_fn("physics.point_intersections", point_intersections)
        .params(["point", "[filter]"])
        .doc("An array of the entities whose colliders cover a point.");
    engine.register_fn("physics.shape_intersections", shape_intersections)
        .params(["collider", "position", "rotation", "[filter]"])
        .doc("An array of the entities whose colliders a collider would touch.");
}
