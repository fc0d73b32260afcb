use bevy::prelude::*;

use crate::game::{Game, SCRIPT, output};
use crate::types::{Bell, Letter, Purse, Struck};

#[test]
fn a_script_hears_events_globally_and_on_its_entity() {
    let (mut game, entity) = Game::running(
        r#"observe(Bell, fun (bell) { print("bell", bell[0]) })
           on_start = fun { observe(Struck, fun (hit) { print(hit.damage, hit.entity == self) }, self) }"#,
    );
    let other = game.world().spawn_empty().id();
    let mut commands = game.world().commands();
    commands.trigger(Bell(1));
    commands.trigger(Struck { entity: other, damage: 2 });
    commands.trigger(Struck { entity, damage: 3 });
    commands.entity(entity).despawn();
    game.world().flush();
    assert_eq!(game.printed(), ["bell 1", "3 true"]);
    assert_eq!(game.frame(), [""; 0]);
}

#[test]
fn rust_hears_a_scripts_events() {
    let mut game = Game::new();
    game.app
        .init_resource::<Purse>()
        .add_observer(|bell: On<Bell>, mut purse: ResMut<Purse>| purse.gold += bell.0);
    let target = game.world().spawn(Name::new("target")).id();
    game.world()
        .entity_mut(target)
        .observe(|hit: On<Struck>, mut purse: ResMut<Purse>| purse.gold += hit.damage);
    game.run(r#"trigger(new Bell(1)); trigger(new Struck(find("target"), 10)); trigger(new Struck(self, 100))"#, ());
    assert_eq!(game.world().resource::<Purse>().gold, 11);
}

#[test]
fn messages_go_both_ways_and_each_is_heard_once() {
    let mut game = Game::with(|app| _ = app.add_message::<Letter>());
    game.run("observe(Letter, fun (letter) { print(letter[0]); if letter[0] == 1 { write_message(new Letter(2)) } })", ());
    game.world().write_message(Letter(1));
    game.frames(1);
    let messages = game.world().resource::<Messages<Letter>>();
    assert_eq!(messages.get_cursor().read(messages).last(), Some(&Letter(2)));
    game.frames(3);
    assert_eq!(game.printed(), ["1", "2"]);
}

#[test]
fn a_script_that_loads_late_hears_nothing_twice_and_nothing_from_before() {
    let mut game = Game::with(|app| _ = app.add_message::<Letter>());
    let source = |name| {
        format!(
            r#"on_start = fun {{ for kind in [Letter, Bell] {{ observe(kind, fun (it) {{ print("{name}", it[0]) }}) }} }}"#
        )
    };
    game.add("early.meow", &source("early"), ());
    game.world().write_message(Letter(1));
    game.world().trigger(Bell(2));
    game.add("late.meow", &source("late"), ());
    game.world().write_message(Letter(3));
    game.frames(3);
    assert_eq!(game.printed(), ["early 2", "early 1", "early 3", "late 3"]);
}

#[test]
fn scripts_send_each_other_events_and_each_callback_has_its_own_self() {
    let mut game = Game::new();
    let listener = r#"on_start = fun {
        observe("ping", fun (data) { print("any", self.Name, data.n) })
        self.aimed = observe("ping", fun (data) { print("mine", self.Name, data.n); self.aimed.cancel() }, self)
    }
    greet = fun { print(self.Name, other.Name) }"#;
    game.add("ear.meow", listener, Name::new("ear"));
    game.printed();
    game.run(
        r#"with spawn(new Name("mouth")) {
             trigger("ping", { n: 1 }); find("ear").greet()
             for n in 2..4 { trigger("ping", { n: n }, find("ear")) }
           }"#,
        (),
    );
    assert_eq!(game.printed(), ["ear mouth", "any ear 1", "any ear 2", "mine ear 2", "any ear 3"]);
}

#[test]
fn a_reload_leaves_no_doubled_observer() {
    let source = |version| {
        format!(
            r#"observe(Bell, fun {{ print("top", {version}) }})
               on_start = fun {{ observe(Bell, fun {{ print("entity", {version}) }}) }}
               on_reload = on_start"#
        )
    };
    let ring = |game: &mut Game| {
        game.world().trigger(Bell(0));
        game.frame()
    };
    let (mut game, _) = Game::running(&source(1));
    game.edit(&source(2));
    assert_eq!(ring(&mut game), ["top 2", "entity 2"]);
    game.write(SCRIPT, source(3) + "\nmissing()");
    game.wait_for_error();
    assert_eq!(ring(&mut game), ["top 2", "entity 2"]);
}

#[test]
fn observers_that_answer_each_other_do_not_hold_up_the_frame() {
    let (mut game, _) =
        Game::running(r#"observe("echo", fun { print(1); trigger("echo") })  trigger("echo")"#);
    assert!((1..1000).contains(&game.frame().len()));
}

#[test]
fn an_observer_that_could_never_hear_anything_is_refused() {
    assert_eq!(
        output(
            "fails(fun { observe(Bell, print, self) }); fails(fun { observe(Monster, print) }); fails(fun { write_message(new Letter(1)) })"
        ),
        [
            "a `Bell` is never aimed at an entity",
            "`Monster` is not a reflected `Event`",
            "the game has not added the message `Letter`"
        ]
    );
}
