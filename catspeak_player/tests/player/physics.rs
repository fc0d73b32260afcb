//! Avian, from scripts.

use bevy::prelude::*;

use crate::play::{Folder, Play};

#[test]
fn bodies_are_pushed_hit_and_found_in_two_dimensions() {
    let (mut play, _folder) = Play::empty("");
    play.eval(
        "resource(Gravity)[0] = Vec2.ZERO  heard = []
        wall = spawn(new Name(\"wall\"), RigidBody.Static, Collider.rectangle(20, 200), Transform.from_xyz(100, 0, 0))
        ball = spawn(new Name(\"ball\"), RigidBody.Dynamic, Collider.circle(10), new Mass(2), Restitution.new(1).with_combine_rule(\"Max\"))
        observe(CollisionStart, fun (it) { array_push(heard, it.collider2.Name) }, ball)
        observe(CollisionEnd, fun { array_push(heard, \"end\") }, ball)",
    );
    play.frames(3);
    play.assert_rows(&[
        ("physics.cast_ray([-50, 0], Vec2.X, 500).entity == ball", Ok("true")),
        ("hit = physics.cast_ray([-50, 0], Vec2.X, 500, true, ball); [hit.distance, hit.normal.x]", Ok("[140, -1]")),
        ("array_map(physics.ray_hits([200, 0], [-1, 0], infinity, 9), fun (it) { it.entity.Name })", Ok("[\"wall\", \"ball\"]")),
        ("physics.cast_ray([0, 50], Vec2.Y, 500, true, SpatialQueryFilter.from_excluded_entities([ball]))", Ok("")),
        ("round(physics.cast_shape(Collider.circle(5), [0, 50], 0, Vec2.X, 500).distance)", Ok("85")),
        ("physics.point_intersections([100, 90])[0] == wall", Ok("true")),
        ("physics.apply_linear_impulse(ball, [600, 0])  ball.LinearVelocity.x", Ok("300")),
        ("physics.apply_force(wall, Vec2.X)", Err("not a body that can move")),
        ("physics.apply_force(ball, Vec2.ZERO.normalize())", Err("NaN")),
        ("physics.cast_ray(Vec2.ZERO, Vec2.ZERO, 1)", Err("no direction")),
        ("ball.LinearVelocity.x = infinity", Err("too large")),
        ("insert(ball, SweptCcd.LINEAR, Restitution.PERFECTLY_ELASTIC)  ball.SweptCcd.mode", Ok("Linear")),
        ("Collider.circle(-1)", Err("sizes above 0")),
        ("Collider.convex_hull([[0, 0], [1, 1], [2, 2]])", Err("make its shape")),
        ("Collider.trimesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 3]])", Err("indices of those points")),
        ("spawn(ColliderConstructor.Circle(-1))", Err("sizes above 0")),
    ]);
    play.wait_for("array_length(heard) == 2");
    assert_eq!(play.eval("[heard, ball.LinearVelocity.x < 0]"), "[[\"wall\", \"end\"], true]");
    play.eval("remove(wall, Collider)");
    play.wait_for("array_length(physics.point_intersections([100, 90])) == 0");
}

fn rests_after_a_load(physics: &str, shapes: [&str; 2], add_floor: fn(&mut World)) {
    let main = format!(
        "on_start = fun {{
          body = spawn(RigidBody.Dynamic, {}, Transform.from_xyz(0, 3, 0))
          spawn(new ChildOf(body), {}, Transform.from_xyz(0, 0.5, 0))
        }}",
        shapes[0], shapes[1]
    );
    let settings = format!("(version: 1, physics: {physics:?}, units_per_metre: 1)");
    let folder = Folder::with(&[("main.meow", &main), ("game.ron", &settings)]);
    let mut play = Play::new(&folder);
    add_floor(play.world());
    play.wait_for_load();
    play.wait_for("scripts[\"main.meow\"].body.Sleeping");
    let mut next = play.save_and_load(&folder);
    next.frames(60);
    let height: f32 =
        next.eval("scripts[\"main.meow\"].body.Transform.translation.y").parse().unwrap();
    assert!((height - 1.0).abs() < 0.05, "{height}");
    assert_eq!(next.eval("query(Collider).count()"), "3");
}

#[test]
fn a_body_still_rests_on_its_floor_after_a_load_in_two_dimensions() {
    use avian2d::prelude::*;
    rests_after_a_load("2d", ["Collider.rectangle(1, 1)", "Collider.circle(0.2)"], |world| {
        let floor = Collider::compound(vec![(Vec2::ZERO, 0.0, Collider::rectangle(50.0, 1.0))]);
        world.spawn((RigidBody::Static, floor, Transform::default(), bevy_catspeak::Saved));
    });
}

#[test]
fn a_body_still_rests_on_its_floor_after_a_load_in_three_dimensions() {
    use avian3d::prelude::*;
    rests_after_a_load("3d", ["Collider.cuboid(1, 1, 1)", "Collider.sphere(0.2)"], |world| {
        let floor =
            Collider::heightfield(vec![vec![0.5; 3], vec![0.5; 3]], Vec3::new(50.0, 1.0, 50.0));
        world.spawn((RigidBody::Static, floor, Transform::default(), bevy_catspeak::Saved));
    });
}

#[test]
fn a_collider_from_rust_is_described_exactly_and_a_missing_mesh_is_no_panic() {
    use avian3d::prelude::*;
    let (mut play, _folder) = Play::empty("physics: \"3d\"");
    let heights = vec![vec![0.0, 1.0, 2.0], vec![3.0, 4.0, 5.0]];
    play.world().spawn((Name::new("hill"), Collider::heightfield(heights, Vec3::ONE)));
    play.eval("bare = spawn(ColliderConstructor.TrimeshFromMesh)");
    play.assert_rows(&[
        ("variable_clone(find(\"hill\").Collider.shape.heights)", Ok("[[0, 1, 2], [3, 4, 5]]")),
        ("has(bare, ColliderConstructor)", Ok("false")),
    ]);
}
