//! What a script may not put into the world, and the warnings about names.

use std::sync::{Arc, Mutex};

use bevy::log::tracing::{self, Subscriber};
use bevy::log::tracing_subscriber::layer::{Context, SubscriberExt};
use bevy::log::tracing_subscriber::{Layer, Registry};
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, run};

#[derive(Reflect, Clone, Default, Debug, PartialEq)]
#[reflect(Default)]
struct Bounds {
    least: f32,
    most: f32,
}

#[derive(Component, Reflect, Clone, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Sensor {
    range: Bounds,
    zones: Vec<Bounds>,
    readings: Vec<f32>,
    precise: f64,
    spare: Option<Vec2>,
    aim: Aim,
}

#[derive(Reflect, Clone, Debug, PartialEq)]
struct Aim {
    at: Dir2,
}

impl Default for Aim {
    fn default() -> Self {
        Self { at: Dir2::X }
    }
}

#[derive(Component, Reflect)]
#[reflect(Component)]
struct Heading {
    toward: Vec3,
}

#[derive(Component, Reflect)]
#[reflect(Component, Default)]
struct Gauge {
    last: f32,
    scale: f32,
}

impl Default for Gauge {
    fn default() -> Self {
        Self { last: f32::NAN, scale: 1.0 }
    }
}

fn sensor() -> Sensor {
    Sensor { zones: vec![default()], readings: vec![1.0], spare: Some(Vec2::ONE), ..default() }
}

/// Each line fails with that text, however often it has run, and leaves the components untouched.
fn assert_all_refused(lines: &[&str], text: &str) {
    for line in lines {
        let mut game = Game::with(|app| {
            app.add_script_check(|it: &Bounds| {
                (it.least <= it.most).then_some(()).ok_or("inside out")
            })
            .bind_type::<Bounds>(|ty| {
                ty.method("shrink(by)", |it: &mut Bounds, by: f32| it.most -= by, "");
            });
        });
        let body = format!(
            "let nan = 0 / 0  let lost = Vec3.ZERO.normalize()  for i in 0..5 {{ fails(fun {{ {line} }}) }}"
        );
        let entity = game.run(&body, (Transform::default(), sensor()));
        let printed = game.printed();
        assert!(printed.iter().filter(|it| it.contains(text)).count() == 5, "{line}: {printed:?}");
        let entity = game.world().entity(entity);
        assert_eq!(
            (entity.get(), entity.get()),
            (Some(&Transform::default()), Some(&sensor())),
            "{line}"
        );
        assert_eq!(game.count::<Sensor>() + game.count::<Heading>(), 1, "{line}");
    }
}

#[test]
fn nan_never_gets_into_a_component() {
    let lines = [
        "self.Transform.translation.x = nan",
        "self.Transform.translation.x += nan",
        "self.Transform.translation = lost",
        "self.Transform.translation += lost",
        "self.Transform.translation = [1, nan, 3]",
        "self.Transform = { scale: [2, 2, 2], rotation: { w: nan } }",
        "self.Transform.rotate_z(nan)",
        "self.Transform.rotate_z(infinity)",
        "self.Sensor.precise = nan",
        "self.Sensor.readings[0] = nan",
        "self.Sensor.readings = [1, nan]",
        "self.Sensor.spare = lost.truncate()",
        "insert(self, new Transform(lost))",
        "spawn(new Heading(lost))",
        "let it = new Heading(Vec3.X)  it.toward.x = nan  spawn(it)",
    ];
    assert_all_refused(&lines, "is NaN");
}

#[test]
fn a_games_rule_holds_on_every_way_in() {
    let lines = [
        "self.Sensor.range.least = 1",
        "self.Sensor.range.most -= 1",
        "self.Sensor.range = [2, 1]",
        "self.Sensor = { precise: 3, range: { least: 1 } }",
        "self.Sensor.zones[0].least = 1",
        "self.Sensor.zones = [[0, 1], [2, 1]]",
        "self.Sensor.range.shrink(1)",
        "new Bounds(2, 1).shrink(0)",
        "spawn(new Sensor({ range: [2, 1] }))",
        "let it = self.Sensor.clone()  it.range.least = 1  insert(self, it)",
    ];
    assert_all_refused(&lines, "inside out");
    assert_all_refused(
        &["self.Sensor.aim.at.x = 3", "self.Sensor.aim.at = [[3, 0]]"],
        "length of 1",
    );
    assert_all_refused(
        &["self.Transform.rotation = Vec3.Z", "new Quat(Vec2.X)"],
        "is not a rotation",
    );
}

#[test]
fn what_was_there_before_does_not_lock_a_script_out() {
    let (mut game, entity) = run(
        "self.Gauge = { scale: 2 }  self.Gauge = self.Gauge.clone()  spawn(Gauge)  spawn(new Gauge({ scale: 3 }))
         self.Sensor.aim.at = [0, 5]  self.Transform.scale.x = infinity
         fails(fun { self.Gauge.scale = self.Gauge.last })",
        (Gauge::default(), sensor(), Transform::default()),
    );
    assert_eq!(game.printed(), ["cannot set `Gauge.scale`: the value is NaN"]);
    assert_eq!(game.count::<Gauge>(), 3);
    assert_eq!(game.world().get::<Sensor>(entity).unwrap().aim.at, Dir2::Y);

    let mut game = Game::new();
    game.world().resource_mut::<Time<Virtual>>().set_relative_speed(101.0);
    game.run(
        "let clock = resource(type_named(\"Time<Virtual>\"))  clock.pause()  fails(fun { clock.context.relative_speed = -1 })",
        (),
    );
    assert!(game.printed()[0].ends_with("time cannot run backwards"));
    assert!(game.world().resource::<Time<Virtual>>().is_paused());
}

#[test]
fn no_clock_can_be_made_to_panic_or_to_hang() {
    for line in [
        "game.context.relative_speed = -1",
        "game.context.relative_speed = infinity",
        "game.set_relative_speed(1000)",
        "game.context.max_delta = 0",
        "game.set_max_delta(100000)",
        "game.delta = 1000000",
        "game.wrap_period = 0",
        "game.elapsed = 18446744073709000000",
        "fixed.context.timestep = 0",
        "fixed.set_timestep_hz(1000000000)",
        "fixed.context.overstep += 1",
        "fixed.context = { overstep: 100000 }",
        "let copy = fixed.clone()  copy.context.timestep = 0  insert_resource(copy)",
        "resource(type_named(\"Time<Real>\")).wrap_period = 0",
    ] {
        let mut game = Game::new();
        let source = format!(
            "game = resource(type_named(\"Time<Virtual>\"))  fixed = resource(type_named(\"Time<Fixed>\"))
             on_fixed_update = fun {{ do {{ {line}  print(\"done\") }} catch e {{ print(string_copy(e.message, 1, 6)) }} }}"
        );
        game.start(&source, ());
        assert_eq!(game.frame(), ["cannot"; 2], "{line}");
    }
}

struct Warnings(Arc<Mutex<Vec<String>>>);

impl<S: Subscriber> Layer<S> for Warnings {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut keep = |_: &tracing::field::Field, text: &dyn std::fmt::Debug| {
            self.0.lock().unwrap().push(format!("{text:?}"));
        };
        if *event.metadata().level() == tracing::Level::WARN {
            event.record(&mut keep);
        }
    }
}

#[derive(Component, Reflect)]
struct Mana(f32);

#[test]
fn a_field_that_was_meant_as_a_component_is_warned_of_once() {
    let warnings = Arc::default();
    let _log =
        tracing::subscriber::set_default(Registry::default().with(Warnings(Arc::clone(&warnings))));
    let mut game = Game::new();
    game.start(
        "on_update = fun { self.seen = self.Mana  self.Transfrom = 1  self.transform = 1  self.Wholly_own = 1 }",
        Mana(1.0),
    );
    game.frames(3);
    let warnings = warnings.lock().unwrap();
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert!(warnings[0].starts_with("test.meow: `Mana`"), "{warnings:?}");
    assert!(warnings[0].ends_with("needs `#[reflect(Component)]`"), "{warnings:?}");
    assert!(warnings[1].contains("close to the component `Transform`"), "{warnings:?}");
}
