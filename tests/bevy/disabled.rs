//! Entities that are disabled, or that have yet to start.

use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

use crate::game::{Game, output};

const BUSY: &str = "on_start = fun { start(fun { loop { wait_frames(1)  print(\"task\") } }) }
    on_update = fun { print(\"update\") }  on_fixed_update = fun { print(\"fixed\") }
    on_reload = fun { print(\"reload\") }";
const FRAME: [&str; 4] = ["fixed", "fixed", "task", "update"];

#[derive(Component)]
struct Pooled;

#[test]
fn a_disabled_entity_gets_no_updates_and_its_tasks_wait() {
    let (mut game, entity) = Game::running(BUSY);
    assert_eq!(game.frame(), FRAME);
    game.world().entity_mut(entity).insert(Disabled);
    assert_eq!([game.frame(), game.frame()], [[""; 0]; 2]);
    game.edit(&format!("{BUSY} "));
    assert_eq!(game.printed(), ["reload"]);
    game.world().entity_mut(entity).remove::<Disabled>();
    assert_eq!(game.frame(), FRAME);

    game.world().register_disabling_component::<Pooled>();
    game.world().entity_mut(entity).insert((Pooled, Disabled));
    game.frames(1);
    game.world().entity_mut(entity).remove::<Disabled>();
    assert_eq!(game.frame(), [""; 0]);
    game.world().entity_mut(entity).remove::<Pooled>();
    assert_eq!(game.frame(), FRAME);
}

#[test]
fn one_that_is_spawned_disabled_or_disabled_in_the_frame_is_passed_over() {
    let mut game = Game::new();
    let source =
        "on_update = fun { print(self.Name)  with find(\"b\") { insert(self, Disabled) } }";
    game.start(source, Name::new("a"));
    let script = game.script("test.meow");
    game.world().spawn((script.clone(), Name::new("b")));
    game.world().spawn((script.clone(), Name::new("c"), Disabled));
    game.world().spawn((script, Name::new("d")));
    assert_eq!(game.frame(), ["a", "d"]);
}

#[test]
fn every_loop_passes_over_one_that_is_disabled_before_its_turn() {
    for items in ["Name", "query(Name)", "query(Name).added(Name)"] {
        let body = format!(
            "let all = [spawn(new Name(\"a\")), spawn(new Name(\"b\")), spawn(new Name(\"c\"))]
             with {items} {{ print(self.Name)  insert(all[1], Disabled) }}
             for it in Disabled {{ print(it.Name) }}"
        );
        assert_eq!(output(&body), ["a", "c", "b"], "{items}");
    }
}

#[test]
fn a_call_before_the_script_has_loaded_says_so_and_a_task_can_wait() {
    let mut game = Game::new();
    game.write("guard.meow", "on_start = fun { self.hp = 3 }  report = fun { self.hp }");
    game.run(
        "let guard = spawn(new Script(\"guard.meow\"))
         print(has_started(guard), guard.report, has_started(spawn()))  fails(fun { guard.report() })
         start(fun {
           wait_until(fun { has_started(guard) })  print(guard.report())
           insert(guard, new Script(\"guard.meow\"))  print(has_started(guard))
           wait_frames(1)  print(has_started(guard))
         })",
        (),
    );
    let mut printed = Vec::new();
    game.run_until(|game| {
        printed.extend(game.printed());
        printed.len() == 5
    });
    assert!(printed.remove(1).contains("the script `guard.meow` of entity"));
    assert_eq!(printed, ["false undefined true", "3", "false", "true"]);
}
