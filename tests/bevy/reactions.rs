//! Change filters, and observers of components, states, Bevy's messages and errors.

use bevy::input::InputPlugin;
use bevy::input::mouse::MouseMotion;
use bevy::prelude::*;
use bevy::state::app::StatesPlugin;
use bevy_catspeak::prelude::*;

use crate::game::{Game, output};
use crate::types::Monster;

#[test]
fn a_change_is_seen_once_by_each_script_whoever_made_it() {
    let mut game = Game::new();
    let source = "on_update = fun { for it in query(Name).changed(Monster) { print(it.Name) } }";
    game.start(source, ());
    game.add("second.meow", source, ());
    let [a, b] =
        ["a", "b"].map(|name| game.world().spawn((Name::new(name), Monster { hp: 1 })).id());
    game.world().spawn(Name::new("no monster"));
    assert_eq!(game.frame(), ["a", "b", "a", "b"]);
    assert_eq!(game.frame(), [""; 0]);
    game.world().get_mut::<Monster>(b).unwrap().hp = 2;
    game.world().get_mut::<Name>(a).unwrap().set("renamed");
    assert_eq!(game.frame(), ["b", "b"]);
    game.edit(&format!("{source} "));
    assert_eq!([game.printed(), game.frame()], [[""; 0]; 2]);
}

#[test]
fn changes_within_one_callback_are_told_apart() {
    let printed = output(
        "let look = fun { print(query(Monster).changed(Monster).count(), query(Monster).added(Monster).count()) }
         let one = spawn(new Monster(1))  look()  look()
         let hp = one.Monster.hp  look()
         one.Monster.hp = 2  look()
         spawn(new Monster(1), Frozen)  print(query(Monster).changed(Monster).without(Frozen).count())  look()",
    );
    assert_eq!(printed, ["1 1", "0 0", "0 0", "1 0", "1", "1 1"]);
}

#[test]
fn components_that_come_and_go_are_observed() {
    let mut game = Game::new();
    game.run(
        "let chosen = spawn({ tag: \"chosen\" })
         self.job = observe_add(Monster, fun (it) { print(\"add\", it.tag, it.Monster.hp) })
         observe_add(Monster, fun (it) { print(\"only\", it.tag) }, chosen)
         observe_remove(Monster, fun (it) { print(\"remove\", it.tag, if it { \"alive\" } else { \"gone\" }) })
         start(fun {
           insert(chosen, new Monster(1))  insert(chosen, new Monster(2))  wait_frames(1)
           remove(chosen, Monster)  wait_frames(1)
           insert(chosen, new Monster(3))  self.job.cancel()  wait_frames(1)
           despawn(chosen)
         })",
        (),
    );
    game.frames(4);
    let mut printed = game.printed();
    printed[..2].sort();
    assert_eq!(
        printed,
        ["add chosen 2", "only chosen", "remove chosen alive", "only chosen", "remove chosen gone"]
    );
    let from_rust = game.world().spawn(Monster { hp: 1 }).id();
    game.world().entity_mut(from_rust).remove::<Monster>();
    game.frames(1);
    assert_eq!(game.printed(), ["remove undefined alive"]);
}

#[test]
fn an_observer_of_one_entity_hears_of_its_despawning_and_then_ends() {
    let (mut game, _) = Game::running(
        "on_start = fun {
           self.prey = spawn(Transform)
           self.job = observe_remove(Transform, fun (it) { print(\"lost\", it == self.prey) }, self.prey)
           self.never = observe_remove(Name, fun { print(\"never\") }, self.prey)
           start(fun { wait_frames(1)  despawn(self.prey)  wait_frames(1)  print(self.job.is_active, self.never.is_active) })
         }",
    );
    game.frames(3);
    assert_eq!(game.printed(), ["lost true", "false false"]);
}

#[derive(States, Reflect, Clone, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(State, FreelyMutableState)]
enum Chapter {
    #[default]
    Title,
    Level(u8),
}

#[test]
fn entering_and_leaving_a_state_are_observed_before_the_update() {
    let mut game = Game::with(|app| _ = app.add_plugins(StatesPlugin).init_state::<Chapter>());
    game.start(
        "observe_enter(Chapter, \"Title\", fun { print(\"enter title\") })
         observe_enter(Chapter, \"Level\", fun (it) { print(\"enter\", it[0]) })
         observe_enter(Chapter, Chapter.Level(2), fun { print(\"boss\") })
         observe_exit(Chapter, Chapter.Title, fun (it) { print(\"exit\", it) })
         print(observe_exit(Chapter, \"Credits\", print) catch { \"no such value\" })
         on_update = fun { print(\"update\") }",
        (),
    );
    assert_eq!(game.printed(), ["no such value", "update"]);
    let mut go = |to| {
        game.world().resource_mut::<NextState<Chapter>>().set(to);
        game.frame()
    };
    assert_eq!(go(Chapter::Level(1)), ["exit Title", "enter 1", "update"]);
    assert_eq!(go(Chapter::Level(2)), ["enter 2", "boss", "update"]);
    assert_eq!(go(Chapter::Title), ["enter title", "update"]);
}

#[test]
fn setting_the_current_state_leaves_it_and_enters_it_again() {
    let mut game = Game::with(|app| {
        app.add_plugins(StatesPlugin).init_state::<Chapter>();
        app.register_type_mutable_state::<Chapter>();
    });
    game.start(
        "observe_enter(Chapter, \"Title\", fun { print(\"enter\") })
         observe_exit(Chapter, \"Title\", fun { print(\"exit\") })
         on_start = fun { set_state(Chapter, \"Title\") }",
        (),
    );
    let lines = [game.printed(), game.frame(), game.frame(), game.frame()].concat();
    assert_eq!(lines, ["exit", "enter"]);
}

#[test]
fn bevys_own_messages_need_no_registration() {
    let mut game = Game::with(|app| _ = app.add_plugins(InputPlugin));
    game.run(
        "observe(MouseMotion, fun (it) { print(it.delta.x) })  observe(KeyboardInput, print)",
        (),
    );
    game.world().write_message(MouseMotion { delta: Vec2::new(3.0, 0.0) });
    assert_eq!(game.frame(), ["3"]);
}

#[test]
fn a_script_hears_of_errors_and_its_own_do_not_loop() {
    let mut game = Game::new();
    game.run(
        "observe(ScriptError, fun (it) { print(it.file, it.line, it.entity == self)  it.nothing })",
        (),
    );
    game.add("bad.meow", "\non_update = fun { throw \"up\" }", ());
    game.frames(5);
    assert_eq!(game.printed(), ["bad.meow 2 false", "test.meow 2 true"]);
}

#[test]
fn a_mod_needs_the_rights_that_polling_would() {
    let mut game = Game::with_mods(
        |plugin| plugin.with_permission("errors", Permission::new().observe::<ScriptError>()),
        |app| _ = app.add_plugins(StatesPlugin).init_state::<Chapter>(),
    );
    let main = "observe(ScriptError, print)
        for f in [fun { observe_add(Monster, print) }, fun { observe_exit(Chapter, \"Title\", print) }] { f() catch e { print(e.message) } }";
    game.write_mod("spy", r#"permissions: ["errors"]"#, main);
    game.load_mods();
    let printed = game.printed();
    assert!(
        printed[0].contains("may not read `Monster`")
            && printed[1].contains("may not read `Chapter`")
    );
}
