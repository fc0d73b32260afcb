//! The arena's own scripts, with its autopilot among a crowd of chasers. Whole frames are timed.

use std::time::Instant;

use bevy::ecs::entity::EntityHashSet;
use bevy::input::InputPlugin;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use catspeak_benches::apps;
use catspeak_benches::stage::{self, Enemy, Hud, Player, Shape};
use catspeak_benches::twins::crowds::place;
use catspeak_core::Program;

use crate::Result;
use crate::contest::{heading, spread, thread_time};

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets");
const CHASERS: usize = 20_000;
const WARM_UP_FRAMES: u32 = 16;

pub fn time(frames: u32) -> Result {
    heading(&format!("The arena with {CHASERS} chasers: time for a frame"));
    let mut arena = Arena::new()?;
    let (mut real, mut processor) = (Vec::new(), Vec::new());
    for frame in 0..WARM_UP_FRAMES + frames {
        let start = (Instant::now(), thread_time());
        arena.app.update();
        if frame >= WARM_UP_FRAMES {
            real.push(start.0.elapsed().as_secs_f64() * 1e3);
            processor.push((thread_time() - start.1).as_secs_f64() * 1e3);
        }
        arena.keep_population()?;
    }
    println!("the median of {frames} frames");
    for (name, times) in [("by the clock", real), ("on the main thread", processor)] {
        let [low, median, high] = spread(times);
        println!("  {name:22}{median:10.2} ms    ({low:.2} to {high:.2})");
    }
    Ok(())
}

struct Arena {
    app: App,
    referee: Entity,
    player: Entity,
    chasers: EntityHashSet,
}

impl Arena {
    fn new() -> Result<Self> {
        let mut app = apps::scripted(ASSETS);
        app.insert_resource(Hud { is_autopilot: true, ..default() })
            .add_plugins((InputPlugin, stage::plugin))
            .finish();

        let world = app.world_mut();
        let program = Program::compile("referee.meow", include_str!("../arena/referee.meow"))?;
        let referee = world.add_asset(ScriptAsset::new(program));
        let chaser = world.load_asset("scripts/arena/chaser.meow");
        let player = world.load_asset::<ScriptAsset>("scripts/arena/player.meow");
        let awaited = vec![referee.id(), chaser.id(), player.id()];
        let referee = world.spawn(Script::new(referee)).id();
        // As the rules' `send_enemy` makes them.
        let send = |at: Vec2| {
            let script = Script::new(chaser.clone()).with_field("at", at).with_field("size", 1);
            world
                .spawn((script, Shape::default(), Transform::from_translation(at.extend(0.0))))
                .id()
        };
        let chasers = (0..CHASERS).map(place).map(send).collect();
        apps::await_scripts(&mut app, awaited)?;

        let world = app.world_mut();
        world.call_script::<()>(referee, "toughen_enemies", ())?;
        let player = world.query_filtered::<Entity, With<Player>>().single(world)?;
        Ok(Self { app, referee, player, chasers })
    }

    /// Fails unless the player and every chaser live, and takes out the enemies of the waves.
    fn keep_population(&mut self) -> Result {
        apps::check(&mut self.app)?;
        let world = self.app.world_mut();
        world.get::<Player>(self.player).ok_or("the player died")?;
        world.call_script::<()>(self.referee, "heal_player", ())?;

        let mut enemies = world.query_filtered::<Entity, With<Enemy>>();
        let newcomers: Vec<_> =
            enemies.iter(world).filter(|enemy| !self.chasers.contains(enemy)).collect();
        newcomers.into_iter().for_each(|enemy| _ = world.despawn(enemy));
        match enemies.iter(world).count() {
            CHASERS => Ok(()),
            count => Err(format!("there are {count} chasers, not {CHASERS}").into()),
        }
    }
}
