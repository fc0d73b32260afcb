//! Components that scripts define.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, output};

const POISONED: &str =
    "Poisoned = component(\"Poisoned\", { damage: 1, log: [], source: undefined })";

fn poisoned_output(body: &str) -> Vec<String> {
    output(&format!("{POISONED}\n{body}"))
}

#[test]
fn it_is_made_read_written_and_removed_as_a_rust_component_is() {
    let printed = poisoned_output(
        "let a = spawn(Poisoned)  let b = spawn(new Poisoned(5))  let c = spawn(Poisoned.new({ source: a }))
         for i in 0..10 { with Poisoned { self.Poisoned.damage += 1 } }
         array_push(a.Poisoned.log, 1)
         print(a.Poisoned.damage, b.Poisoned.damage, b.Poisoned.log, c.Poisoned.source == a, self.Poisoned)
         b.Poisoned = { damage: \"much\" }  insert(self, b.Poisoned)  b.Poisoned.damage = false
         let copy = a.Poisoned.clone()  array_push(copy.log, 2)
         print(self.Poisoned.damage, b.Poisoned.damage, copy.log, a.Poisoned.log, struct_get_names(a.Poisoned))
         remove(a, Poisoned)  print(has(a, Poisoned), has(b, Poisoned), query(Poisoned).count(), component(\"Poisoned\") == Poisoned)",
    );
    assert_eq!(
        printed,
        [
            "11 15 [] true undefined",
            "much false [1, 2] [1] [\"damage\", \"log\", \"source\"]",
            "false true 3 true"
        ]
    );
}

#[test]
fn a_vector_or_a_view_is_copied_into_a_field_and_an_array_is_shared() {
    let printed = poisoned_output(
        "let value = new Poisoned(Vec2.ZERO, [])  let a = spawn(value)  let b = spawn(value)  let c = spawn(a.Poisoned)
         a.Poisoned.damage.x = 1  array_push(a.Poisoned.log, 1)
         print(b.Poisoned.damage.x, c.Poisoned.damage.x, value.damage.x, b.Poisoned.log)
         b.Poisoned = a.Poisoned  b.Poisoned.damage.x = 2  print(a.Poisoned.damage.x)
         let place = spawn(Transform)  a.Poisoned.source = place.Transform.translation
         a.Poisoned.source.x = 3  print(place.Transform.translation.x, a.Poisoned.source.x)",
    );
    assert_eq!(printed, ["0 0 0 [1]", "1", "0 3"]);
}

#[test]
fn filters_and_observers_see_it() {
    let printed = poisoned_output(
        "let changed = fun { print(query(Poisoned).changed(Poisoned).count()) }
         observe_add(Poisoned, fun (it) { print(\"add\", it.Poisoned.damage) })
         let a = spawn(Poisoned)  spawn(component(\"Boss\"))  changed()
         let damage = a.Poisoned.damage  changed()
         a.Poisoned.damage = 4  changed()",
    );
    assert_eq!(printed, ["1", "0", "1", "add 4"]);
}

#[test]
fn mistakes_are_named() {
    for (mistake, text) in [
        ("component(\"poisoned\")", "cannot be the name of a component"),
        ("component(\"other:Boss\")", "cannot be the name of a component"),
        ("component(\"Transform\")", "the game already has a component `Transform`"),
        ("component(\"Boss\", 3)", "expected a struct of the fields' defaults"),
        (
            "let loop_ = []  array_push(loop_, loop_)  component(\"Boss\", { a: loop_ })",
            "nested more than",
        ),
        (
            "let many = {}  for i in 0..65 { many[$\"f{i}\"] = 0 }  component(\"Boss\", many)",
            "may have 64 fields",
        ),
        ("new Poisoned({ damge: 1 })", "a `Poisoned` has no field `damge`"),
        ("new Poisoned(1, 2, 3, 4)", "has 3 fields, but got 4"),
        ("spawn(Poisoned).Poisoned.damge = 1", "has no field `damge`"),
        (
            "spawn(Poisoned).Poisoned.damage = 0 / 0",
            "cannot set `Poisoned.damage`: the value is NaN",
        ),
        (
            "let it = spawn(Poisoned)  let view = it.Poisoned  remove(it, Poisoned)  view.damage",
            "has no `Poisoned`",
        ),
        ("let it = spawn(Poisoned)  despawn(it)  it.Poisoned", "has been despawned"),
    ] {
        let printed = poisoned_output(&format!("fails(fun {{ {mistake} }})"));
        assert!(printed[0].contains(text), "{mistake}: {printed:?}");
    }
}

#[test]
fn a_reload_keeps_the_values_and_a_new_field_gets_its_default() {
    let source = |fields: &str| {
        format!(
            "Mood = component(\"Mood\", {{ {fields} }})
             on_start = fun {{ insert(self, new Mood(7))  self.view = self.Mood }}
             on_reload = fun {{ print(self.Mood.joy, self.view.fear, new Mood(2).fear) }}
             on_stop = fun {{ print(self.Mood.joy) }}"
        )
    };
    let (mut game, entity) = Game::running(&source("joy: 1"));
    game.edit(&source("fear: 3, joy: 0"));
    assert_eq!(game.printed(), ["7 3 2"]);
    game.world().despawn(entity);
    game.frames(1);
    assert_eq!(game.printed(), ["7"]);
}

const FARM: &str = "Crop = component(\"Crop\", { age: 0, beside: undefined, MORE })
    on_start = fun { seed = new Crop(9)  let last  for i in 0..3 { last = spawn(new Crop(i, last)) } }
    on_load = fun { with Crop { print(self.Crop.age, self.Crop.beside != undefined and self.Crop.beside.Crop.age, self.Crop.water) }
                    print(spawn(seed).Crop.age) }";

#[test]
fn a_save_keeps_the_values_for_a_game_that_has_more_fields() {
    let (mut game, _) = Game::running(&FARM.replace("MORE", ""));
    let saved = game.save();
    let mut later = Game::new();
    later.write("test.meow", FARM.replace("MORE", "water: 5"));
    later.load(saved).unwrap();
    assert_eq!(later.printed(), ["0 false 5", "1 0 5", "2 1 5", "9"]);
    assert!(later.errors().is_empty());
}

#[test]
fn a_nan_inside_a_field_does_not_stop_a_load() {
    let (mut game, _) = Game::running(
        "Aim = component(\"Aim\", { at: Vec2.ONE })
         on_start = fun { insert(self, Aim)  self.Aim.at.x = 0 / 0 }
         on_load = fun { print(is_nan(self.Aim.at.x), self.Aim.at.y) }",
    );
    let saved = game.save();
    game.load(saved).unwrap();
    assert_eq!(game.printed(), ["true 1"]);
}

#[derive(Component, Reflect)]
#[reflect(Component, no_auto_register)]
struct Ported {
    age: u32,
    beside: Entity,
}

#[test]
fn a_saved_component_that_has_moved_to_rust_loads_as_the_rust_one() {
    let (mut game, _) = Game::running(
        "on_start = fun { self.kind = component(\"Ported\", { age: 4, beside: self })  insert(self, self.kind) }",
    );
    let saved = game.save();
    let mut later = Game::with(|app| _ = app.register_type::<Ported>());
    later.write(
        "test.meow",
        "on_load = fun { print(has(self, self.kind), self.Ported.beside == self) }",
    );
    later.load(saved).unwrap();
    assert_eq!(later.printed(), ["true true"]);
    let world = later.world();
    assert_eq!(world.query::<&Ported>().single(world).unwrap().age, 4);
}

#[test]
fn a_live_view_is_saved_as_a_view_and_not_as_its_entity() {
    let (mut game, _) = Game::running(
        "Mood = component(\"Mood\", { joy: 1 })
         on_start = fun { insert(self, Mood)  self.view = self.Mood }
         on_load = fun { self.view.joy += 1  print(self.Mood.joy, self.view == self) }",
    );
    let saved = game.save();
    game.load(saved).unwrap();
    assert_eq!(game.printed(), ["2 false"]);
}

fn modded() -> Game {
    let permissions = |plugin: ModsPlugin| {
        let own = Permission::new().function("component").spawning();
        plugin
            .with_hot_reload(false)
            .with_permission("own", own)
            .with_permission("marks", Permission::new().read_named("Mark"))
    };
    Game::with_mods(permissions, |_| {})
}

fn marking(id: &str, by: u32) -> String {
    format!(
        "Mark = component(\"Mark\", {{ by: {by} }})
         observe(\"{id}:mark\", fun (it) {{ insert(it, Mark) }})
         on_update = fun {{ with Mark {{ print(\"{id}\", self.Mark.by) }} }}"
    )
}

const MARKED: &str = "Mark = component(\"Mark\", { by: 0 })
    on_start = fun { insert(self, Mark)  trigger(\"a:mark\", self)  trigger(\"b:mark\", self) }
    on_update = fun { print(\"game\", self.Mark.by, self[\"a:Mark\"] != undefined) }";

fn marked() -> Game {
    let game = modded();
    game.write_mod("a", r#"permissions: ["own"]"#, &marking("a", 1));
    game.write_mod("b", r#"permissions: ["own"]"#, &marking("b", 2));
    game.write("test.meow", MARKED);
    game
}

#[test]
fn a_mods_names_are_its_own_and_its_components_go_and_return_with_it() {
    let mut game = marked();
    game.load_mods();
    game.start(MARKED, ());
    let all = ["game 0 true", "a 1", "b 2"];
    assert_eq!(game.frame(), all);
    let saved = game.save();

    game.mods().set_enabled("a", false);
    game.load_mods();
    assert_eq!(game.frame(), ["game 0 false", "b 2"]);
    game.mods().set_enabled("a", true);
    game.load_mods();
    game.frames(3);
    assert_eq!(game.frame(), all);

    // Through a game that lacks the mod, and back.
    let mut without = marked();
    without.mods().set_enabled("a", false);
    without.load_mods();
    without.load(saved).unwrap();
    assert_eq!(without.frame(), ["game 0 false", "b 2"]);
    let mut with = marked();
    with.load_mods();
    with.load(without.save()).unwrap();
    assert_eq!(with.frame(), all);
    without.mods().set_enabled("a", true);
    without.load_mods();
    without.frames(3);
    assert_eq!(without.frame(), all);
}

#[test]
fn a_mods_name_may_be_one_that_the_game_has_in_rust() {
    let mut game = modded();
    let main =
        "Name = component(\"Name\", { by: 1 })  on_start = fun { print(spawn(Name).Name.by) }";
    game.write_mod("a", r#"permissions: ["own"]"#, main);
    game.load_mods();
    game.run("print(spawn(new Name(\"own\")).Name)", ());
    assert_eq!(game.printed(), ["1", "own"]);
}

#[test]
fn a_mod_cannot_add_fields_without_end() {
    let mut game = modded();
    let main = "for t in 0..3 { for i in 0..64 { component($\"T{t}\", { [$\"f{i}\"]: 0 }) } }";
    game.write_mod("greedy", r#"permissions: ["own"]"#, main);
    game.load_mods();
    assert!(game.wait_for_error().error.message().contains("4096 fields"));
}

#[test]
fn a_mod_needs_rights_to_anyone_elses() {
    let mut game = modded();
    game.write_mod("a", r#"permissions: ["own"]"#, &marking("a", 1));
    let probe = |id: &str| {
        format!(
            "observe(\"{id}:look\", fun (it) {{ let all = []
               for f in [fun {{ it.Mark.by }}, fun {{ it.Mark.by = 5 }}, fun {{ it[\"a:Mark\"].by }}, fun {{ component(\"Own\") }}] {{
                 array_push(all, do {{ f()  1 }} catch {{ 0 }}) }}
               print(all) }})"
        )
    };
    game.write_mod("friend", r#"depends: {"a": "1"}, permissions: ["marks"]"#, &probe("friend"));
    game.write_mod("stranger", "", &probe("stranger"));
    game.load_mods();
    game.run(
        "insert(self, component(\"Mark\", { by: 0 }))  trigger(\"a:mark\", self)
         trigger(\"friend:look\", self)  trigger(\"stranger:look\", self)",
        (),
    );
    assert_eq!(game.printed()[..2], ["[1, 0, 1, 0]", "[0, 0, 0, 0]"]);
}

#[test]
fn a_mod_cannot_make_archetypes_without_end() {
    let mut game = modded();
    let main = "all = array_create_ext(20, fun (i) { component($\"Bit{i}\") })  it = spawn()
        on_update = fun { for i in 0..500 { let bit = all[irandom(19)]  if has(it, bit) { remove(it, bit) } else { insert(it, bit) } } }";
    game.write_mod("greedy", r#"permissions: ["own"]"#, main);
    game.load_mods();
    assert!(game.wait_for_error().error.message().contains("4096 combinations"));
    assert!(game.world().archetypes().len() < 4300);
}

#[test]
fn the_fields_count_as_a_mods_memory() {
    let mut game = modded();
    let main = "let fields = {}  for i in 0..64 { fields[$\"f{i}\"] = 0 }  Wide = component(\"Wide\", fields)
        make = fun (type) { for i in 0..500 { spawn(type) } }  observe(\"wide:make\", fun { make(Wide) })";
    game.write_mod("wide", r#"permissions: ["own"]"#, main);
    game.load_mods();
    let used = |game: &mut Game| {
        game.app.script_engine().collect_garbage();
        game.app.script_engine().memory_used()
    };
    let before = used(&mut game);
    game.run("trigger(\"wide:make\")", ());
    assert!(used(&mut game) - before > 500 * 64 * 8);
}
