//! The lines that games run for each entity in each frame take no memory.

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};

#[derive(Reflect, Default)]
enum Gait {
    #[default]
    Walk,
    Trot,
}

#[derive(Component, Reflect, Default)]
#[reflect(Component)]
struct Horse {
    velocity: Vec3,
    stamina: f32,
    gait: Gait,
    is_shod: bool,
    leader: Option<Entity>,
}

#[derive(Resource, Reflect, Default)]
#[reflect(Resource)]
struct Field {
    hoofbeats: u64,
}

const FRAMES: usize = 20;

/// The allocations and the script heap's bytes of some steady frames, in which `line` runs for 50
/// entities.
fn cost(line: &str) -> (u64, u64) {
    let mut game = Game::with(|app| {
        app.init_resource::<Field>()
            .edit_schedule(Update, |it| _ = it.set_executor(SingleThreadedExecutor::new()));
    });
    let source = format!(
        "goal = new Vec3(30, 40, 0)
         tire = fun (horse, amount) {{ horse.stamina = clamp(horse.stamina - amount, 0, 1) }}
         on_start = fun {{ self.Horse.leader = self }}
         on_update = fun (dt) {{ {line} }}"
    );
    game.start(&source, (Horse::default(), Transform::default()));
    for _ in 1..50 {
        let script = game.script(SCRIPT);
        game.world().spawn((script, Horse::default(), Transform::default()));
    }
    // A big game holds many handles, and so seldom looks through them for free ones.
    let engine = &mut game.app.script_engine();
    let _held = Vec::from_iter((0..10_000).map(|_| engine.value([0]).unwrap()));
    game.frames(FRAMES);
    let before = game.app.script_engine().memory_allocated();
    let allocations = allocation_counter::measure(|| {
        (0..FRAMES).for_each(|_| game.world().run_schedule(Update));
    });
    let errors = game.errors();
    assert!(errors.is_empty(), "{errors:?}");
    (allocations.count_total, game.app.script_engine().memory_allocated() - before)
}

#[test]
fn they_allocate_nothing() {
    let idle = cost("");
    for line in [
        "self.Transform.translation += self.Horse.velocity * dt",
        "self.Horse.stamina = min(self.Horse.stamina + dt, 1); tire(self.Horse, dt)",
        "let way = goal - self.Transform.translation
         if way.length() > 1 {
           let heading = way.normalize()
           self.Horse.velocity = heading * 3
           self.Transform.rotation = Quat.from_rotation_z(heading.truncate().to_angle())
         }",
        "let horse = self.Horse
         horse.gait = match horse.gait { case \"Walk\" { \"Trot\" } else { \"Walk\" } }
         horse.is_shod = !horse.leader.Horse.is_shod",
        "self.Transform.rotate_z(dt); self.Transform.look_at(goal, Vec3.Z)",
        "with query(Horse, Transform).without(Name) { self.Transform.scale = Vec3.splat(dt) }",
        "if has(self, Horse) { resource(Field).hoofbeats += query(Horse).first().Horse.is_shod + 1 }",
    ] {
        assert_eq!(cost(line), idle, "{line}");
    }
}
