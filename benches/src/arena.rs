//! The arena's own scripts, with its autopilot among a crowd of chasers. Whole frames are timed.

use std::time::Instant;

use bevy::input::InputPlugin;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use catspeak_benches::apps;
use catspeak_benches::stage::{self, Autopilot};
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
}

impl Arena {
    fn new() -> Result<Self> {
        let mut app = apps::scripted(ASSETS);
        app.insert_resource(Autopilot).add_plugins((InputPlugin, stage::plugin)).finish();

        let world = app.world_mut();
        let program = Program::compile("referee.meow", include_str!("../arena/referee.meow"))?;
        let referee = world.add_asset(ScriptAsset::new(program));
        let chaser = world.load_asset("scripts/arena/chaser.meow");
        let player = world.load_asset::<ScriptAsset>("scripts/arena/player.meow");
        let awaited = vec![referee.id(), chaser.id(), player.id()];
        let referee = world.spawn(Script::new(referee)).id();
        // As the rules' `send_enemy` makes them.
        for at in (0..CHASERS).map(place) {
            let script = Script::new(chaser.clone()).with_field("at", at).with_field("size", 1);
            let place = Transform::from_translation(at.extend(0.0));
            world.spawn((script.with_field("is_of_crowd", true), place));
        }
        apps::await_scripts(&mut app, awaited)?;

        let world = app.world_mut();
        world.call_script::<()>(referee, "toughen_enemies", ())?;
        Ok(Self { app, referee })
    }

    /// Fails unless the player and every chaser live.
    fn keep_population(&mut self) -> Result {
        apps::check(&mut self.app)?;
        match self.app.world_mut().call_script(self.referee, "keep_population", ())? {
            CHASERS => Ok(()),
            count => Err(format!("there are {count} chasers with a player, not {CHASERS}").into()),
        }
    }
}
