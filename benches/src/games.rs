//! The scripts in `games/`, beside native systems and Luau. Only `Update` is timed.

use bevy::prelude::App;
use catspeak_benches::apps;
use catspeak_benches::game::{GROUPS, Game, Runs};

use crate::contest::{Contest, Sample, geometric_mean, heading, timed};
use crate::outcome::Outcome;
use crate::{Result, luau_binding};

pub const ENTITIES: usize = 10_000;
const MANY_ENTITIES: usize = 100_000;
const WARM_UP_FRAMES: u32 = 48;
const FRAMES: u32 = 32;
const CROWD_FRAMES: u32 = 8;

/// Our time over each peer's.
struct Ratios {
    name: &'static str,
    native: f64,
    luau: f64,
}

pub fn time(names: &[String], rounds: u32) -> Result {
    heading(&format!("Game scripts: time for each of {ENTITIES} entities, in a frame"));
    let games = Game::named(names)?;
    let all = games.iter().map(|game| compare(game, rounds)).collect::<Result<Vec<_>>>()?;
    for (title, members) in GROUPS {
        let group: Vec<_> =
            all.iter().filter(|it| members.iter().any(|game| game.name == it.name)).collect();
        let Some(worst) = group.iter().max_by(|a, b| a.luau.total_cmp(&b.luau)) else { continue };
        let native = geometric_mean(group.iter().map(|it| it.native));
        let luau = geometric_mean(group.iter().map(|it| it.luau));
        println!("{} of the {} {title}", group.len(), members.len());
        println!("  {:22}geometric mean {native:.1}", "a native system");
        println!(
            "  {:22}geometric mean {luau:.3}, worst {:.3} ({})",
            "mlua with Luau", worst.luau, worst.name
        );
    }
    Ok(())
}

fn compare(game: &Game, rounds: u32) -> Result<Ratios> {
    let mut sides = [
        ("Catspeak", game.scripted_app(ENTITIES)?),
        ("a native system", game.native_app(ENTITIES)),
        ("mlua with Luau", luau_binding::app(game, ENTITIES)?),
    ];
    let at_start = Outcome::of(sides[1].1.world_mut());
    let mut contest = Contest::default();
    for (name, app) in &mut sides {
        apps::update(app, WARM_UP_FRAMES)?;
        contest = contest.side(name, || turn(app, FRAMES, game.entities(ENTITIES)));
    }
    let medians = contest.run(game.name, "ns", rounds)?;
    let ratios = Ratios { name: game.name, native: medians[0].1, luau: medians[1].1 };

    let expected = Outcome::of(sides[1].1.world_mut());
    if expected.difference(&at_start).is_none() {
        return Err(format!("{}: the native system did nothing", game.name).into());
    }
    for (name, app) in &mut sides {
        if let Some(difference) = Outcome::of(app.world_mut()).difference(&expected) {
            return Err(format!("{}: with {name}, {difference}", game.name).into());
        }
    }
    Ok(ratios)
}

/// The sides round differently, so they have no exact answer to compare.
fn turn(app: &mut App, frames: u32, entities: usize) -> Result<Sample> {
    let scale = 1e9 / f64::from(frames) / entities as f64;
    timed(scale, || apps::run_update(app, frames).map(|()| ""))
}

pub fn time_crowds(names: &[String], rounds: u32) -> Result {
    heading("Game scripts: time for each entity, among ten times as many");
    for game in Game::named(names)? {
        if matches!(game.runs, Runs::OnceSpawning(_)) {
            continue;
        }
        let mut contest = Contest::default();
        for (name, count) in [("100,000", MANY_ENTITIES), ("10,000", ENTITIES)] {
            let mut app = game.scripted_app(count)?;
            apps::update(&mut app, 2 * CROWD_FRAMES)?;
            contest = contest.side(name, move || {
                // The other side has just emptied the caches, which would flatter the larger one.
                apps::run_update(&mut app, 1)?;
                turn(&mut app, CROWD_FRAMES, count)
            });
        }
        contest.run(game.name, "ns", rounds)?;
    }
    Ok(())
}

/// Runs one script with no peer, for a profiler.
pub fn play(name: String, entities: usize, frames: u32) -> Result {
    let game = Game::named(&[name])?[0];
    let mut app = game.scripted_app(entities)?;
    apps::update(&mut app, 1)?;
    let Sample { cost, .. } = turn(&mut app, frames, game.entities(entities))?;
    println!("{}: {cost:.2} ns for each entity", game.name);
    Ok(())
}
