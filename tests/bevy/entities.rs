use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{HostType, TypeBuilder};
use bevy_catspeak::prelude::*;

use crate::game::{Game, output, run};
use crate::types::{Monster, Purse};

#[test]
fn with_runs_for_each_entity_with_the_caller_as_other() {
    let (mut game, _) = run(
        "self.damage = 2; spawn(new Monster(5)); spawn(new Monster(7)); spawn(Frozen)
         with Monster { self.Monster.hp -= other.damage }",
        (),
    );
    let world = game.world();
    let left: Vec<_> = world.query::<&Monster>().iter(world).map(|monster| monster.hp).collect();
    assert_eq!(left, [3, 5]);
}

#[test]
fn a_query_narrows_counts_and_serves_both_loops() {
    let mut game = Game::new();
    game.world().spawn((Monster { hp: 9 }, Disabled));
    game.run(
        "let thawed = query(Monster, Transform).without(Frozen)
         print(thawed.count(), thawed.first())
         spawn(new Monster(1), Transform); spawn(new Monster(2), Transform, Frozen); spawn(new Monster(3))
         with thawed { print(self.Monster.hp) }
         for monster in query(Monster, Frozen) { print(monster.Monster.hp) }
         print(thawed.count(), query(Monster).count(), thawed.first().Monster.hp)
         fails(fun { query() }); fails(fun { query(Bell) })",
        (),
    );
    assert_eq!(
        game.printed(),
        [
            "0 undefined",
            "1",
            "2",
            "1 3 1",
            "a query needs at least one component",
            "`Bell` is not a reflected `Component`"
        ]
    );
}

#[test]
fn a_loop_skips_what_its_body_spawns_despawns_or_strips() {
    for each in ["with Monster { let it = self", "for it in query(Monster) {"] {
        let printed = output(&format!(
            "let all = []; for hp in 0..4 {{ array_push(all, spawn(new Monster(hp))) }}
             {each}; print(it.Monster.hp); despawn(all[1]); remove(all[2], Monster); spawn(new Monster(9)) }}"
        ));
        assert_eq!(printed, ["0", "3"]);
    }
}

#[test]
fn components_are_inserted_tested_and_removed() {
    let printed = output(
        r#"let it = spawn(new Name("rat"), { tail: 1 })
           print(has(it, Monster), it.tail, find("rat") == it, find("cat"))
           insert(it, new Monster(4), Frozen)
           print(has(it, Monster, Frozen), it.Monster.hp)
           insert(self, it.Monster); remove(it, Monster)
           print(has(it, Monster), self.Monster.hp)
           fails(fun { spawn(Frozen, 5) }); print(query(Frozen).count())"#,
    );
    assert_eq!(
        printed,
        [
            "false 1 true undefined",
            "true 4",
            "false 4",
            "wrong argument `parts` to `spawn`: expected a component, its type, or a struct of fields, got the number 5",
            "1"
        ]
    );
}

#[test]
fn a_despawned_entity_is_false_and_each_use_of_it_can_be_caught() {
    let (mut game, entity) = run(
        "print(despawn(self), despawn(self), !self)
         for use in [fun { insert(self, Frozen) }, fun { has(self, Frozen) }, fun { children_of(self) }, fun { start(fun {}) }] { fails(use) }",
        (),
    );
    let printed = game.printed();
    assert_eq!(printed[0], "true false true");
    assert_eq!(printed[1..], vec![format!("entity {entity} has been despawned"); 4]);
}

#[test]
fn parents_and_children() {
    let (mut game, entity) = run(
        "let a = spawn(new ChildOf(self)); let b = spawn(); set_parent(b, a)
         print(parent_of(b) == a, children_of(self)[0] == a, parent_of(self))
         fails(fun { set_parent(self, b) }); fails(fun { self.Children[0] = [] })
         fails(fun { let top = spawn(); loop { let next = spawn(); set_parent(top, next); top = next } })
         despawn(a); print(!b, children_of(self))
         let c = spawn(new ChildOf(self)); set_parent(c, undefined); print(parent_of(c))",
        (),
    );
    let cycle = format!("entity {entity} cannot be its own ancestor");
    assert_eq!(
        game.printed(),
        [
            "true true undefined",
            &cycle,
            "cannot change `Children[0]`: the component is immutable",
            "a script may nest entities 64 deep",
            "true []",
            "undefined"
        ]
    );
}

#[test]
fn a_script_attaches_another_reads_its_fields_and_calls_its_functions() {
    let mut game = Game::new();
    game.write(
        "rat.meow",
        "on_start = fun { self.hp *= 2 }  bite = fun (n) { self.hp -= n; other.name }",
    );
    game.run(
        r#"self.name = "cat"; let rat = spawn(new Script("rat.meow"), { hp: 3 })
           start(fun { wait_until(fun { rat.hp == 6 }); print(rat.bite(1), rat.hp, rat.squeak) })"#,
        (),
    );
    game.wait_for_load();
    game.frames(1);
    assert_eq!(game.printed(), ["cat 5 undefined"]);
}

#[test]
fn a_type_of_the_engine_is_not_a_component() {
    let printed = output(
        "fails(fun { query(Vec3) }); fails(fun { query(Transform).without(Vec3) })
         fails(fun { has(self, Vec3) }); fails(fun { remove(self, Vec3) }); fails(fun { query(1) })",
    );
    assert_eq!(printed[..4], ["`Vec3` is not a component"; 4]);
    assert!(printed[4].contains("expected a `Type`, got"), "{printed:?}");
}

#[test]
fn a_host_type_that_hides_a_component_says_how_to_name_that() {
    struct Namesake;
    impl HostType for Namesake {
        const NAME: &'static str = "Monster";
        fn describe(_: &mut TypeBuilder<Self>) {}
    }
    let mut game = Game::with(|app| _ = app.script_engine().register_type::<Namesake>());
    game.start(
        "on_start = fun { print(query(type_named(\"Monster\")).count())  query(Monster) }",
        (),
    );
    let text = game.wait_for_error().error.to_string();
    assert_eq!(game.printed(), ["0"]);
    assert!(text.contains("which is `type_named(\"Monster\")`"), "{text}");
}

#[test]
fn a_resources_entity_is_out_of_reach() {
    let mut game = Game::new();
    let world = game.app.init_resource::<Purse>().world_mut();
    let id = world.register_component::<Purse>();
    let holder = world.resource_entities().get(id).unwrap();
    world.entity_mut(holder).insert(Monster { hp: 1 });
    game.app.script_engine().register_fn("holder", move || ScriptEntity(holder));
    game.run(
        "fails(fun { despawn(holder()) }); fails(fun { remove(holder(), Monster) }); fails(fun { spawn(new ChildOf(holder())) })
         fails(fun { with Purse {} }); print(query(Monster).count())",
        (),
    );
    let refusal = format!("entity {holder} holds a resource");
    assert_eq!(
        game.printed(),
        [&refusal, &refusal, &refusal, "`Purse` is a resource, not a component", "0"]
    );
    assert!(game.world().contains_resource::<Purse>());
}

#[test]
fn attaching_and_detaching_inside_one_callback_runs_nothing() {
    let mut game = Game::new();
    game.add(
        "loud.meow",
        r#"on_start = fun { print("start") }  on_stop = fun { print("stop") }"#,
        (),
    );
    game.run(r#"remove(spawn(new Script("loud.meow")), Script); despawn(spawn(new Script("loud.meow")))"#, ());
    game.frames(2);
    assert_eq!(game.printed(), ["start"]);
}

#[test]
fn nothing_but_one_on_stop_runs_after_a_despawn() {
    let (mut game, _) = Game::running(
        r#"on_start = fun {
             observe("poke", fun { print("heard") }); start(fun { wait_frames(1); print("woke") })
             trigger("poke"); despawn(self); despawn(self)
           }
           on_update = fun { print("update") }  on_stop = fun { print("stop") }"#,
    );
    game.frames(3);
    assert_eq!(game.printed(), ["stop"]);
}

#[test]
fn every_global_has_help_with_its_parameters() {
    let mut game = Game::new();
    let functions = "spawn despawn insert remove has type_named parent_of children_of set_parent query find \
        resource insert_resource get_state set_state observe trigger write_message start wait wait_frames \
        wait_until keyboard.pressed mouse.just_pressed gamepad.axis Quat.from_rotation_z";
    for name in functions.split_whitespace() {
        let help = game.app.script_engine().help(name).unwrap();
        assert!(help.lines().count() == 2 && !help.starts_with(&format!("{name}()")), "{help}");
    }
}
