//! Times saving, loading and hot reload, and counts their memory. It is a binary of its own, because
//! it counts allocations.

use std::alloc::System;
use std::path::Path;
use std::time::{Duration, Instant};

use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use catspeak_benches::{Result, apps};
use clap::Parser;
use nix::time::{ClockId, clock_gettime};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const FILE: &str = "guard.meow";
const STEPS: [&str; 4] = ["capture", "write", "read", "load"];
/// Each step's least time counts.
const ROUNDS: u32 = 3;
const PATIENCE: Duration = Duration::from_secs(600);

/// Each entity has a task, which waits inside a loop and shares a variable with a closure.
const GUARD: &str = "
    pace = fun { 1 }
    on_start = fun {
      let laps = 0
      self.laps = fun { laps }
      start(fun {
        loop {
          for step in 0..4 { wait(0.25); self.Transform.translation.x += pace() }
          laps += 1
        }
      })
    }
    on_update = fun { self.Transform.scale.x = pace() }";

/// Saves and loads entities that have a task each.
#[derive(Parser)]
struct Options {
    /// The two numbers of entities. Hot reload is timed with the first.
    #[arg(num_args = 2, default_values_t = [10_000, 100_000])]
    entities: Vec<usize>,
}

/// The processor's seconds that a step took, and the bytes that it allocated.
type Cost = (f64, usize);

fn main() -> Result {
    let (counts, folder) = (Options::parse().entities, tempfile::tempdir()?);
    std::fs::write(folder.path().join(FILE), GUARD)?;
    let mut rows = Vec::new();
    for &count in &counts {
        let (mut costs, file_bytes) = save_and_load(folder.path(), count)?;
        for _ in 1..ROUNDS {
            let again = save_and_load(folder.path(), count)?.0;
            costs.iter_mut().zip(again).for_each(|(least, it)| least.0 = least.0.min(it.0));
        }
        println!("{count} entities: the file has {} bytes for each", file_bytes / count as u64);
        for (step, (seconds, bytes)) in STEPS.iter().zip(costs) {
            println!(
                "  {step:10}{:10.1} ms{:10} bytes allocated for each",
                seconds * 1e3,
                bytes / count
            );
        }
        rows.push(costs);
    }
    println!("growth, for {:.0} times the entities", counts[1] as f64 / counts[0] as f64);
    for (step, (few, many)) in STEPS.iter().zip(rows[0].iter().zip(&rows[1])) {
        let (time, memory) = (many.0 / few.0, many.1 as f64 / few.1 as f64);
        println!("  {step:10}{time:10.1} times as long{memory:8.1} times the bytes");
    }
    time_reload(folder.path(), counts[0])
}

fn measure<T>(step: impl FnOnce() -> Result<T>) -> Result<(T, Cost)> {
    let now = || clock_gettime(ClockId::CLOCK_PROCESS_CPUTIME_ID).map(Duration::from);
    let (region, start) = (Region::new(ALLOCATOR), now()?);
    let result = step()?;
    Ok((result, ((now()? - start).as_secs_f64(), region.change().bytes_allocated)))
}

fn new_app(folder: &Path, hot_reload: bool) -> App {
    let mut app = apps::plain(&folder.to_string_lossy());
    app.add_plugins(CatspeakPlugin::default().with_hot_reload(hot_reload));
    apps::start(&mut app);
    app
}

fn playing(folder: &Path, count: usize, hot_reload: bool) -> Result<App> {
    let mut app = new_app(folder, hot_reload);
    let script = app.world().load_asset(FILE);
    let guard = (Transform::default(), Script::new(script.clone()));
    app.world_mut().spawn_batch(std::iter::repeat_n(guard, count));
    apps::await_scripts(&mut app, vec![script.id()])?;
    apps::update(&mut app, 20)?;
    Ok(app)
}

/// Gives the longest frame.
fn run_until(app: &mut App, mut is_done: impl FnMut(&mut World) -> bool) -> Result<Duration> {
    let (start, mut longest) = (Instant::now(), Duration::ZERO);
    while !is_done(app.world_mut()) {
        if start.elapsed() > PATIENCE {
            return Err("it never finished".into());
        }
        let frame = Instant::now();
        apps::update(app, 1)?;
        longest = longest.max(frame.elapsed());
    }
    Ok(longest)
}

fn distance_walked(app: &mut App) -> f64 {
    let world = app.world_mut();
    world.query::<&Transform>().iter(world).map(|it| f64::from(it.translation.x)).sum()
}

/// The load is into a new app, which must then go on as the first does.
fn save_and_load(folder: &Path, count: usize) -> Result<([Cost; 4], u64)> {
    let (mut first, file) = (playing(folder, count, false)?, folder.join("game.ron"));
    let ((saved, unsaved), capture) = measure(|| Ok(SavedGame::capture(first.world_mut())?))?;
    let ((), write) = measure(|| Ok(saved.write(&file)?))?;
    let (saved, read) = measure(|| Ok(SavedGame::read(&file)?))?;
    let mut second = new_app(folder, false);
    let (_, load) = measure(|| {
        saved.load(second.world_mut())?;
        run_until(&mut second, |world| !world.resource::<Messages<GameLoaded>>().is_empty())
    })?;
    apps::update(&mut first, 20)?;
    apps::update(&mut second, 19)?;
    if !unsaved.is_empty() || distance_walked(&mut first) != distance_walked(&mut second) {
        return Err("the loaded game did not go on as the saved one".into());
    }
    Ok(([capture, write, read, load], file.metadata()?.len()))
}

/// From writing the file until an entity has run the new code. That includes the watcher's wait
/// for the writes to settle.
fn time_reload(folder: &Path, count: usize) -> Result {
    let mut app = playing(folder, count, true)?;
    println!("from saving a script to its new code running, with {count} entities");
    for pace in 2..7u8 {
        let start = Instant::now();
        std::fs::write(
            folder.join(FILE),
            GUARD.replace("fun { 1 }", &format!("fun {{ {pace} }}")),
        )?;
        let mut guards = app.world_mut().query::<&Transform>();
        let is_new = |world: &mut World| guards.iter(world).any(|it| it.scale.x == f32::from(pace));
        let longest = run_until(&mut app, is_new)?.as_secs_f64() * 1e3;
        println!(
            "  {:10.1} ms, whose longest frame took {longest:.1} ms",
            start.elapsed().as_secs_f64() * 1e3
        );
    }
    Ok(())
}
