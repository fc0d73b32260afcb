//! `ScriptDeadlines`. A deadline of zero lets just one call through, on any machine.

use std::time::Duration;

use bevy_catspeak::ScriptDeadlines;
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};
use crate::mods::unwatched;

const NUMBERED: &str = "count = 0  on_start = fun { count += 1; self.n = count }  on_update = fun (dt) { print(self.n, dt) }";

fn set(game: &mut Game, own: Option<Duration>, mods: Option<Duration>) {
    let mut deadlines = game.world().resource_mut::<ScriptDeadlines>();
    (deadlines.game, deadlines.mods) = (own, mods);
}

#[test]
fn entities_that_do_not_fit_go_first_with_their_summed_dt() {
    let mut game = Game::new();
    game.start(NUMBERED, ());
    let [second, _] = [(); 2].map(|()| game.spawn(SCRIPT));
    assert_eq!(game.frame(), ["1 0.125", "2 0.125", "3 0.125"]);
    set(&mut game, Some(Duration::from_secs(3600)), Some(Duration::ZERO));
    assert_eq!(game.frame(), ["1 0.125", "2 0.125", "3 0.125"]);

    set(&mut game, Some(Duration::ZERO), None);
    let frames = [(); 4].map(|()| game.frame().join(", "));
    assert_eq!(frames, ["1 0.125", "2 0.25", "3 0.375", "1 0.375"]);
    game.world().despawn(second);
    set(&mut game, None, None);
    assert_eq!(game.frame(), ["3 0.25", "1 0.125"]);
    assert_eq!(game.frame(), ["1 0.125", "3 0.125"]);
}

#[test]
fn mods_take_turns_and_do_not_use_the_games_time() {
    let mut game = unwatched();
    for id in ["a", "b"] {
        game.write_mod(id, "", &format!("on_update = fun (dt) {{ print(\"{id}\", dt) }}"));
    }
    game.load_mods();
    game.start(NUMBERED, ());
    game.frames(1);
    set(&mut game, None, Some(Duration::ZERO));
    let frames = [(); 3].map(|()| game.frame().join(", "));
    assert_eq!(frames, ["1 0.125, a 0.125", "b 0.25, 1 0.125", "a 0.25, 1 0.125"]);
}

#[test]
fn tasks_and_fixed_steps_are_put_off_too() {
    let (mut game, _) = Game::running(
        "on_start = fun { for name in [\"a\", \"b\"] { start(fun { loop { wait_frames(1)  print(name) } }) } }
         on_fixed_update = fun (dt) { print(dt) }",
    );
    assert_eq!(game.frame(), ["0.0625", "0.0625", "a", "b"]);
    set(&mut game, Some(Duration::ZERO), None);
    let frames = [(); 3].map(|()| game.frame().join(" "));
    assert_eq!(frames, ["0.0625 a", "0.125 b", "0.125 a"]);
}

#[test]
fn a_mod_whose_call_overruns_the_time_limit_is_stopped() {
    let mut game = Game::with_mods(|mods| mods.with_fuel_per_frame(u64::MAX), |_| {});
    let mut limits = game.app.script_engine().limits();
    (limits.fuel, limits.time) = (None, Some(Duration::from_millis(20)));
    game.app.script_engine().set_limits(limits);
    game.write_mod("a", "", "on_update = fun { loop {} }");
    assert!(game.wait_for_error().error.message().contains("ran out of time"));
    game.run_until(|game| game.status("a") == Some(ModStatus::Failed));
}
