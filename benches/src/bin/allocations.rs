//! Counts allocations. It is a binary of its own, because counting would slow the timed peers.

use std::alloc::System;

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use catspeak_benches::game::{Game, Runs};
use catspeak_benches::{Result, apps};
use catspeak_core::Program;
use clap::Parser;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const COUNTS: [usize; 2] = [10_000, 100_000];
const WARM_UP_FRAMES: u32 = 48;
const STEADY_FRAMES: u32 = 64;
/// Enough for every entity to start, and for the first tasks to end.
const SETTLING_FRAMES: u32 = 20;

const THREE_FIELDS: &str = r#"
    speed = 2
    on_start = fun { self.hp = 3; self.ammo = 10; self.state = "idle" }
    on_update = fun (dt) { self.Transform.translation.x += speed * dt }"#;

/// Moves an entity to a new table as a script does, so that the empty one is not charged to scripts.
#[derive(Component)]
struct Unscripted;

/// Counts what the game scripts allocate and keep.
#[derive(Parser)]
struct Options {
    /// Only the scripts with these names
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
}

fn main() -> Result {
    let games = Game::named(&Options::parse().only)?;

    println!("in {STEADY_FRAMES} steady frames of {} entities", COUNTS[0]);
    println!(
        "  {:14}{:>14}{:>16}{:>22}",
        "", "allocations", "with no script", "bytes of script heap"
    );
    for game in &games {
        let (allocations, bytes) = steady(game.scripted_app(COUNTS[0])?)?;
        let (plain, _) = steady(game.unscripted_app(COUNTS[0]).0)?;
        println!("  {:14}{allocations:14}{plain:16}{bytes:22}", game.name);
    }

    println!("bytes kept for each entity, above one with no script");
    println!("  {:14}{:14}{:16}", "among", COUNTS[0], COUNTS[1]);
    let [few, many] = COUNTS.map(kept_with_three_fields);
    println!("  {:14}{:14}{:16}", "three fields", few?, many?);
    for game in games.iter().filter(|game| game.runs == Runs::OnEachEntity) {
        let [few, many] = COUNTS.map(|count| kept_by_game(game, count));
        println!("  {:14}{:14}{:16}", game.name, few?, many?);
    }
    Ok(())
}

/// The calls of Rust's allocator, and the bytes that scripts take from their own heap.
fn steady(mut app: App) -> Result<(usize, u64)> {
    // Bevy's other executor allocates, and not the same in each run.
    for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
        schedule.set_executor(SingleThreadedExecutor::new());
    }
    apps::update(&mut app, WARM_UP_FRAMES)?;
    let before = app.script_engine().memory_allocated();
    let region = Region::new(ALLOCATOR);
    apps::update(&mut app, STEADY_FRAMES)?;
    let change = region.change();
    Ok((change.allocations + change.reallocations, app.script_engine().memory_allocated() - before))
}

fn kept_with_three_fields(count: usize) -> Result<isize> {
    kept_for_each(count, |app, is_scripted| {
        let (world, body) = (app.world_mut(), Transform::default());
        if is_scripted {
            let asset = ScriptAsset::new(Program::compile("mover.meow", THREE_FIELDS)?);
            let script = Script::new(world.add_asset(asset));
            world.spawn_batch(std::iter::repeat_n((body, script), count));
        } else {
            world.spawn_batch(std::iter::repeat_n(body, count));
        }
        Ok(())
    })
}

fn kept_by_game(game: &Game, count: usize) -> Result<isize> {
    kept_for_each(count, |app, is_scripted| {
        let entities = (game.populate)(app.world_mut(), count);
        if is_scripted {
            return game.attach(app, &entities);
        }
        entities.into_iter().for_each(|it| _ = app.world_mut().entity_mut(it).insert(Unscripted));
        Ok(())
    })
}

/// The bytes that an app gains from `spawn` with a script, above those with none. They include
/// the garbage that the script heap holds at the time.
fn kept_for_each(count: usize, spawn: impl Fn(&mut App, bool) -> Result) -> Result<isize> {
    let kept = |is_scripted| -> Result<isize> {
        let mut app = apps::scripted(apps::GAMES);
        apps::start(&mut app);
        apps::update(&mut app, SETTLING_FRAMES)?;
        let region = Region::new(ALLOCATOR);
        spawn(&mut app, is_scripted)?;
        apps::update(&mut app, SETTLING_FRAMES)?;
        let change = region.change();
        Ok(change.bytes_allocated as isize - change.bytes_deallocated as isize)
    };
    Ok((kept(true)? - kept(false)?) / count as isize)
}
