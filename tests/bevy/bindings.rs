//! Methods, functions, constants and operators: Bevy's, and a game's own.

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Analyzer, ApiKind, Error, Operator, Result};
use bevy_catspeak::prelude::*;
use bevy_catspeak::script_api;

use crate::game::{Game, output, run};

#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
struct Tank {
    level: f32,
    pump: Timer,
}

impl Tank {
    fn with(level: f32) -> Self {
        Self { level, pump: Timer::from_seconds(1.0, TimerMode::Repeating) }
    }

    fn drain(&mut self, amount: f32, floor: Option<f32>) -> Result<f32> {
        self.level -= amount;
        match self.level >= floor.unwrap_or(0.0) {
            true => Ok(self.level),
            false => Err(Error::new("it would be empty")),
        }
    }
}

fn bind_tank(app: &mut App) {
    app.bind_type::<Tank>(|ty| {
        ty.method("drain(amount, [floor])", Tank::drain, "Takes some out.");
        ty.method("level()", |it: &Tank| (it.level, "litres".to_owned()), "With its unit.");
        ty.function("with(level)", Tank::with, "One so full.");
        ty.constant("FULL", Tank::with(9.0), "A full one.");
        ty.operator(Operator::Add, |one: Tank, other: Tank| Tank::with(one.level + other.level));
    });
}

fn tank_output(body: &str) -> Vec<String> {
    let mut game = Game::with(bind_tank);
    game.run(body, Tank::with(5.0));
    game.printed()
}

#[test]
fn a_method_on_a_view_changes_the_component_and_a_read_does_not() {
    let (mut game, entity) = Game::running(
        "on_update = fun { if self.Transform.translation.x > 0 { self.Transform.rotate_z(0.5) } else { self.Transform.forward() } }",
    );
    let tick = |game: &mut Game| {
        game.world().entity(entity).get_ref::<Transform>().unwrap().last_changed()
    };
    let before = tick(&mut game);
    game.frames(2);
    assert_eq!(tick(&mut game), before);
    let mut expected = Transform::from_xyz(1.0, 0.0, 0.0);
    game.world().entity_mut(entity).insert(expected);
    let before = tick(&mut game);
    game.frames(3);
    (0..3).for_each(|_| expected.rotate_z(0.5));
    assert_eq!(game.world().get::<Transform>(entity), Some(&expected));
    assert_ne!(tick(&mut game), before);
}

#[test]
fn results_are_bevys_to_the_last_bit() {
    let (mut game, entity) = run(
        "self.Transform = Transform.from_xyz(0.3, 4, 9).looking_at([1, 0, 0], Dir3.Y).with_scale(Vec3.splat(2))
         self.Transform.rotate_around(Vec3.ONE, Quat.from_euler(EulerRot.XYZ, 0.1, 0.2, 0.3))
         self.Transform.translation += self.Transform.forward() * 3
         self.Transform.translation.smooth_nudge(Vec3.ZERO, 2, 0.25)",
        Transform::default(),
    );
    let mut expected = Transform::from_xyz(0.3, 4.0, 9.0)
        .looking_at(Vec3::X, Dir3::Y)
        .with_scale(Vec3::splat(2.0));
    expected.rotate_around(Vec3::ONE, Quat::from_euler(EulerRot::XYZ, 0.1, 0.2, 0.3));
    expected.translation += expected.forward() * 3.0;
    expected.translation.smooth_nudge(&Vec3::ZERO, 2.0, 0.25);
    assert_eq!(game.world().get::<Transform>(entity), Some(&expected));
}

#[test]
fn bevys_values_say_what_its_rust_says() {
    for (expression, expected) in [
        ("Timer.from_seconds(2, TimerMode.Once).tick(0.5).fraction()", "0.25"),
        ("Timer.new(2, \"Once\").duration() + Timer.new(2, \"Once\").duration", "4"),
        ("Timer.default().mode()", "Once"),
        ("resource(type_named(\"Time<Fixed>\")).timestep()", "0.0625"),
        ("Color.srgb(1, 0, 0).mix(#0000ff, 0.5).to_srgba().to_hex()", "#800080"),
        (
            "[css.GOLD == #ffd700, #ffd700 == Color.from(css.GOLD), css.GOLD == #ffd701]",
            "[true, true, false]",
        ),
        ("(tailwind.SKY_500.with_alpha(0.25) * 2).alpha", "0.5"),
        ("(IVec2.new(7, -1) * 2 - IVec2.ONE).rem_euclid([4, 4]) == IVec2.ONE", "true"),
        ("(-(2 * IVec3.X)).to_array()", "[-2, 0, 0]"),
        ("new Vec2(1.9, -1.9).as_ivec2().y", "-1"),
        ("Vec3.ZERO.try_normalize()", "undefined"),
        ("Dir2.new([0, 5])", "Vec2 { x: 0, y: 1 }"),
        ("Rot2.degrees(90) * Vec2.X == Vec2.Y", "true"),
        ("Transform.from_xyz(1, 0, 0) * Vec3.Y", "Vec3 { x: 1, y: 1, z: 0 }"),
        ("Rect.from_center_size(Vec2.ZERO, [4, 2]).contains([2, 1])", "true"),
        ("Aabb2d.new([0, 0], [1, 1]).intersects(BoundingCircle.new([2, 0], 1.5))", "true"),
        ("Aabb2d.new([0, 0], [1, 1]).intersects(Aabb2d.new([3, 0], [1, 1]))", "false"),
        (
            "Ray3d.new([0, 4, 0], [0, -2, 0]).intersect_plane(Vec3.ZERO, InfinitePlane3d.new(Vec3.Y))",
            "4",
        ),
        ("[Rectangle.new(4, 2).area(), new Rectangle([4, 2]).area()]", "[8, 32]"),
        (
            "[EaseFunction.QuadraticIn.sample(0.5), EaseFunction.Linear.sample(2)]",
            "[0.25, undefined]",
        ),
        ("EaseFunction.Elastic(2).variant", "Elastic"),
    ] {
        assert_eq!(output(&format!("print({expression})")), [expected], "{expression}");
    }
}

#[test]
fn a_clone_is_a_copy_that_keeps_its_methods() {
    let (mut game, _) = run(
        "let copy = self.Transform.clone()  let again = copy.clone()
         copy.rotate_y(pi)  copy.translation.x = 4
         print(self.Transform.forward().z, round(copy.forward().z), again.translation.x)
         let at = Vec2.ZERO  let same = at  at.smooth_nudge(Vec2.X, 1000, 1)  print(same.x)",
        Transform::default(),
    );
    assert_eq!(game.printed(), ["-1 1 0", "1"]);
}

#[test]
fn a_games_bindings_work_on_views_values_and_types() {
    let printed = tank_output(
        "print(self.Tank.drain(1), self.Tank.level, self.Tank.level())
         print(Tank.with(3).drain(4, -2), (Tank.FULL + self.Tank).level)
         Tank.FULL.drain(1)  print(Tank.FULL.level)
         print(self.Tank.pump.tick(1.25).just_finished(), self.Tank.pump.elapsed())",
    );
    assert_eq!(printed, ["4 4 [4, \"litres\"]", "-1 13", "9", "true 0.25"]);
}

#[test]
fn a_method_that_fails_changes_nothing() {
    let printed = tank_output("fails(fun { self.Tank.drain(6) })  print(self.Tank.level)");
    assert_eq!(printed, ["cannot call `Tank.drain`: it would be empty", "5"]);
}

#[test]
fn mistakes_are_named() {
    for (mistake, text) in [
        ("self.Tank.drain(\"a\")", "wrong argument `amount` to `Tank.drain`: expected a number"),
        ("self.Tank.drain(0 / 0)", "wrong argument `amount` to `Tank.drain`: the value is NaN"),
        ("self.Tank.drian(1)", "did you mean `drain`?"),
        ("Tank.FULL.drian(1)", "did you mean `drain`?"),
        ("Tank.FUL", "did you mean `FULL`?"),
        ("Tank.with", "`Tank.with` must be called"),
        ("Tank.drain(1)", "call it on a value"),
        ("Tank.FULL - Tank.FULL", "`-` does not work on"),
        ("Timer.from_seconds(-1, \"Once\")", "-1 is not a length of time"),
        ("Timer.from_seconds(1, \"Twice\")", "one of \"Once\", \"Repeating\""),
        ("IVec2.MAX + 1", "does not fit 32 bits"),
        ("IVec2.ONE / 0", "divides by 0"),
        ("new Vec2(7, 1) / IVec2.new(2, 2)", "`/` does not work on"),
        ("IVec3.ONE + spawn(Transform).Transform.scale", "`+` does not work on"),
        ("Dir3.new(Vec3.ZERO)", "the vector has no direction"),
        ("Quat.IDENTITY.as_ivec2()", "a `Quat` has no method `as_ivec2`"),
        ("RegularPolygon.new(1, 4000000000)", "from 3 to 65536 sides"),
    ] {
        let mut game = Game::with(bind_tank);
        game.start(&format!("on_start = fun {{ {mistake} }}"), Tank::with(5.0));
        let error = game.wait_for_error().error.to_string();
        assert!(error.contains(text), "{mistake}: {error}");
    }
}

#[test]
fn a_game_adds_to_bevys_types_and_replaces_their_bindings() {
    let mut game = Game::with(|app| {
        app.bind_type::<Transform>(|ty| ty.method("forward()", |_: &Transform| Vec3::X, ""))
            .bind_type::<Vec3>(|ty| {
                ty.method("ground()", |it: Vec3| it.with_y(0.0), "");
                ty.constant("GRAVITY", Vec3::NEG_Y * 10.0, "");
            });
    });
    game.run(
        "print(self.Transform.forward().x, self.Transform.up().y)
         print(Vec3.GRAVITY.y, Vec3.ONE.ground().y, self.Transform.scale.ground().y)",
        Transform::default(),
    );
    assert_eq!(game.printed(), ["1 1", "-10 0 0"]);
}

#[test]
fn a_table_is_built_when_it_is_first_needed() {
    let (built, was_built) = std::sync::mpsc::channel();
    let mut game = Game::with(|app| _ = app.bind_type::<Tank>(move |_| built.send(()).unwrap()));
    game.run("self.Transform.rotate_x(1)", Transform::default());
    assert_eq!(was_built.try_iter().count(), 0);
    game.add("tank.meow", "on_update = fun { self.Tank.clone() }", Tank::with(1.0));
    game.frames(3);
    assert_eq!(was_built.try_iter().count(), 1);
}

#[test]
fn a_mod_needs_the_right_to_read_or_to_write() {
    let mut game = Game::with_mods(
        |plugin| plugin.with_permission("look", Permission::new().read::<Transform>()),
        |_| {},
    );
    let main = "observe(\"reader:go\", fun (it) {
        print(it.forward().z catch e { e.message })  print(it.rotate_z(1) catch e { e.message })
        print(Transform.from_xyz(1, 2, 3).translation.z, css.RED.red) })";
    game.write_mod("reader", r#"permissions: ["look"]"#, main);
    game.write_mod("blind", "", &main.replace("reader", "blind"));
    game.load_mods();
    game.run(
        "trigger(\"reader:go\", self.Transform)  trigger(\"blind:go\", self.Transform)",
        Transform::default(),
    );
    let printed = game.printed();
    assert_eq!([&printed[0], &printed[2], &printed[5]], ["-1", "3 1", "3 1"]);
    assert!(printed[1].contains("may not change `Transform`"), "{printed:?}");
    assert!(printed[3..5].iter().all(|it| it.contains("may not read `Transform`")), "{printed:?}");
}

#[test]
fn names_that_no_type_has_cannot_use_up_the_engines_members() {
    let mut game = Game::with(bind_tank);
    let mut limits = game.app.script_engine().limits();
    (limits.memory, limits.fuel) = (8 << 20, None);
    game.app.script_engine().set_limits(limits);
    let calls: String = (0..5000).map(|n| format!("it.nothing{n}() catch {{}}\n")).collect();
    game.run(
        &format!("let it = Tank.FULL\n{calls}print(it.drain(1), self.Transform.up().y)"),
        Transform::default(),
    );
    assert_eq!(game.printed(), ["8 1"]);
}

#[derive(Reflect)]
enum Outing {
    Rest,
    Walk { to: Vec2, pace: f32 },
}

#[test]
fn the_api_has_each_binding_and_each_variant() {
    let api = script_api(Game::with(bind_tank).world()).unwrap();
    let signature = |name: &str| api.globals[name].signature(name);
    assert_eq!(signature("Tank.drain"), "Tank.drain(self, amount, [floor]): f32");
    assert_eq!(api.globals["Tank.drain"].doc, "Takes some out.");
    assert_eq!(signature("Tank.FULL"), "Tank.FULL: Tank");
    assert_eq!(signature("Transform.forward"), "Transform.forward(self): Vec3");
    assert_eq!(signature("Outing.Walk"), "Outing.Walk(to, pace): Outing");
    assert_eq!(api.globals["Outing.Rest"].kind, ApiKind::Constant);

    let analyzer = Analyzer::new(api).unwrap();
    let text = "on_start = fun { self.Tank.pump.tick(1).";
    let methods = analyzer.open("a.meow", text).method_completions(text.len());
    assert!(methods.iter().any(|it| it.name() == "just_finished"));
    let source = "on_start = fun { print(css.RED, IVec2.new(1, 2), Timer.once(1), self.Transform.rotate_z()) }";
    let found = analyzer.check("a.meow", source);
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| it.message())),
        ["the game's `Timer` has no `once`", "`rotate_z` takes 1 argument, but is given 0"]
    );
}

#[test]
fn no_argument_makes_a_binding_panic() {
    let mut game = Game::new();
    let mut limits = game.app.script_engine().limits();
    limits.fuel = None;
    game.app.script_engine().set_limits(limits);
    let api = script_api(game.world()).unwrap();
    // In a build of the whole workspace there are more, which need more than this game has.
    let has_more = api.globals.contains_key("px");
    let (source, count) = crate::awkward::script(&api, "", |_| true);
    assert!(count > 600, "{count}");
    game.start(&(source + "print(\"done\", struct_names_count(kinds) > 50)"), ());
    let mut printed = game.printed();
    printed.retain(|line| !(has_more && line.starts_with("nothing fits")));
    assert_eq!(printed, ["done true"]);
}
