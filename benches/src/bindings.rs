//! Bevy's methods and scripts' components, each beside another way to do the same in a script.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use catspeak_benches::apps;
use catspeak_core::Program;

use crate::Result;
use crate::contest::{Contest, heading, timed};
use crate::games::ENTITIES;

const FRAMES: u32 = 32;

#[derive(Component, Reflect)]
#[reflect(Component)]
struct Wound {
    damage: f64,
}

const SETUP: &str = "Poisoned = component(\"Poisoned\", { damage: 1 })
    on_start = fun {
      insert(self, Poisoned, new Wound(1))
      self.timer = Timer.from_seconds(1, \"Repeating\")  self.left = 1
    }";

/// A title, the body of an `on_update`, and another to compare it with.
const PAIRS: [(&str, &str, &str); 6] = [
    ("a script's component, over Rust's", "self.Poisoned.damage += dt", "self.Wound.damage += dt"),
    (
        "inserting a script's component, over Rust's",
        "insert(self, new Poisoned(2))",
        "insert(self, new Wound(2))",
    ),
    (
        "the same, with its fields by name",
        "insert(self, new Poisoned({ damage: 2 }))",
        "insert(self, new Wound({ damage: 2 }))",
    ),
    (
        "a method that changes a `Transform`, over operators",
        "self.Transform.rotate_z(dt)",
        "self.Transform.rotation = Quat.from_rotation_z(dt) * self.Transform.rotation",
    ),
    (
        "a method that reads a `Transform`, over operators",
        "self.Transform.translation += self.Transform.forward() * dt",
        "self.Transform.translation += self.Transform.rotation * Vec3.NEG_Z * dt",
    ),
    (
        "a `Timer` in a field, over a number",
        "if self.timer.tick(dt).just_finished() { }",
        "self.left -= dt  if self.left <= 0 { self.left += 1 }",
    ),
];

pub fn time(rounds: u32) -> Result {
    heading(&format!("Bindings: time for each of {ENTITIES} entities, in a frame"));
    for (title, first, second) in PAIRS {
        let (mut first, mut second) = (app(first)?, app(second)?);
        let scale = 1e9 / f64::from(FRAMES) / ENTITIES as f64;
        let turn = |app: &mut App| timed(scale, || apps::run_update(app, FRAMES).map(|()| ""));
        Contest::default()
            .side("The first", || turn(&mut first))
            .side("The second", || turn(&mut second))
            .run(title, "ns", rounds)?;
    }
    Ok(())
}

fn app(body: &str) -> Result<App> {
    let mut app = apps::scripted(apps::GAMES);
    apps::start(&mut app);
    let program =
        Program::compile("pair.meow", format!("{SETUP}\non_update = fun (dt) {{ {body} }}"))?;
    let script = app.world_mut().add_asset(ScriptAsset::new(program));
    for _ in 0..ENTITIES {
        app.world_mut().spawn((Transform::default(), Script::new(script.clone())));
    }
    apps::await_scripts(&mut app, vec![script.id()])?;
    apps::update(&mut app, FRAMES).map(|()| app)
}
