//! A game's own assets, conversions, and generic types by their bare names.

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Error, Result};
use bevy_catspeak::prelude::*;

use crate::game::Game;

#[derive(Asset, Reflect, Clone, Default, Debug, PartialEq)]
#[reflect(Default)]
struct Potion {
    strength: f32,
    herbs: Vec<u8>,
}

#[derive(Reflect, Clone)]
struct Brewing {
    hours: f32,
}

#[derive(Component, Reflect)]
#[reflect(Component)]
struct Flask<A: Asset>(Handle<A>);

fn brew(brewing: Brewing) -> Result<Potion> {
    let potion = Potion { strength: brewing.hours * 2.0, ..default() };
    (brewing.hours > 0.0).then_some(potion).ok_or_else(|| Error::new("it needs time"))
}

fn game() -> Game {
    Game::with(|app| {
        app.init_asset::<Potion>().register_asset_reflect::<Potion>();
        app.register_type::<Flask<Potion>>().add_script_conversion(brew);
        app.add_script_conversion(|strength: f32| Potion { strength, ..default() });
    })
}

fn strengths(game: &mut Game) -> Vec<f32> {
    let mut all: Vec<_> =
        game.world().resource::<Assets<Potion>>().iter().map(|it| it.1.strength).collect();
    all.sort_by(f32::total_cmp);
    all
}

#[test]
fn a_value_makes_an_asset_and_a_view_changes_it() {
    let mut game = game();
    game.run(
        "self.shared = add_asset(new Potion(1))
         insert(self, new Flask(self.shared))
         spawn(new Flask({ strength: 2 }))  spawn(new Flask(3))  spawn(new Flask(new Brewing(2)))
         asset(self.Flask).strength += 4
         print(asset(self.shared).strength, query(Flask).count(), is_loaded(self.shared))
         fails(fun { add_asset(new Brewing(0)) })
         fails(fun { asset(self.shared).strength = 0 / 0 })
         fails(fun { self.Flask = true })",
        (),
    );
    assert_eq!(strengths(&mut game), [2.0, 3.0, 4.0, 5.0]);
    let printed = game.printed();
    assert_eq!(printed[..2], ["5 4 true", "cannot make `Potion`: it needs time"]);
    assert!(printed[2].contains("NaN") && printed[3].contains("or a `Potion`"), "{printed:?}");
}

#[test]
fn only_assets_that_live_count_against_the_limit() {
    let mut game = game();
    game.world().resource_mut::<ScriptLimits>().asset_bytes = 20_000;
    game.run("for i in 0..200 { add_asset(new Potion(i)) }", ());
    for (name, greed) in [
        ("many.meow", "kept = []  for i in 0..200 { array_push(kept, add_asset(new Potion(i))) }"),
        (
            "large.meow",
            "kept = add_asset(new Potion(1))  asset(kept).herbs = array_create(30000, 0)",
        ),
    ] {
        game.write(name, greed);
        game.spawn(name);
        let error = game.wait_for_error().error;
        assert!(error.message().contains("limit of 20000 bytes of assets"), "{error}");
    }
}

#[test]
fn a_view_does_not_keep_its_asset() {
    let mut game = game();
    let source = "on_start = fun { insert(self, new Flask(1))  self.view = asset(self.Flask)  remove(self, Flask) }
        look = fun { self.view.strength catch e { e.message } }";
    let entity = game.start(source, ());
    game.app.script_engine().collect_garbage();
    game.frames(3);
    let seen: String = game.world().call_script(entity, "look", ()).unwrap();
    assert_eq!(seen, "the asset no longer exists");
}

#[test]
fn a_save_holds_the_assets_that_scripts_made_and_shares_them_again() {
    let source = "on_start = fun {
          self.shared = add_asset(new Brewing(4))  add_asset(new Potion(9))
          insert(self, new Flask(self.shared))  spawn(new Flask(3))
        }
        on_load = fun { asset(self.shared).strength += 1  print(asset(self.Flask).strength) }";
    let (mut first, mut second) = (game(), game());
    first.start(source, ());
    let (saved, unsaved) = SavedGame::capture(first.world()).unwrap();
    assert!(unsaved.is_empty(), "{unsaved:?}");
    second.write(crate::game::SCRIPT, source);
    saved.load(second.world()).unwrap();
    second.run_until(|game| !strengths(game).is_empty());
    assert_eq!((second.printed(), strengths(&mut second)), (vec!["9".to_owned()], vec![3.0, 9.0]));
}

#[test]
fn a_generic_resource_has_a_bare_name_but_takes_no_field() {
    let mut game = game();
    game.run("self.Time = 3  print(self.Time, resource(Time).delta())", ());
    assert_eq!(game.printed(), ["3 0.125"]);
}

#[test]
fn a_top_level_asset_stays_its_entities_across_a_reload_and_a_load() {
    let source = "shared = add_asset(new Potion(1))
        on_start = fun { insert(self, new Flask(shared)) }
        on_reload = fun { print(shared == self.Flask[0], asset(self.Flask).strength) }
        on_load = on_reload";
    let (mut first, mut second) = (game(), game());
    first.start(source, ());
    first.edit(&format!("{source}\nunrelated = 1"));
    assert_eq!(first.printed(), ["true 1"]);
    second.write(crate::game::SCRIPT, source);
    SavedGame::capture(first.world()).unwrap().0.load(second.world()).unwrap();
    second.run_until(|game| !game.world().resource::<Messages<GameLoaded>>().is_empty());
    assert_eq!(second.printed(), ["true 1"]);
}
