//! `new`, `spawn` and queries remember their lookups, which must change nothing.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, output, run};

#[derive(Reflect, Default, Clone, Copy)]
enum Element {
    #[default]
    Fire,
    Ice,
}

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Arrow {
    damage: u8,
    element: Element,
    heading: Vec2,
}

/// It has no default, and a field that reflection does not see.
#[derive(Component, Reflect, Clone)]
#[reflect(Component, Clone)]
struct Quiver {
    arrows: u8,
    owner: Option<Entity>,
    #[reflect(ignore)]
    cached: u32,
}

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Nock(f32, bool);

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Cursed;

#[test]
fn new_does_the_same_the_first_time_and_later() {
    let cases = [
        "new Arrow(3, \"Ice\", self.Transform.translation.truncate())",
        "new Arrow(3)",
        "new Arrow()",
        "new Arrow(256)",
        "new Arrow(\"4\", \"Water\")",
        "new Arrow(1, \"Ice\", Vec3.X)",
        "new Arrow(1, \"Ice\", [1, 2])",
        "new Arrow(1, \"Ice\", Vec2.X, 4)",
        "new Arrow({ damage: 9 })",
        "new Quiver(2, self)",
        "new Quiver(5, undefined)",
        "new Quiver(5)",
        "new Quiver()",
        "new Nock(0.5, 1)",
        "new Nock(NaN, true)",
        "new Transform(self.Transform.translation)",
    ];
    let warm_up = "new Arrow(); new Quiver(1, self); new Nock(); new Transform(); ";
    let all: String = cases.iter().map(|case| format!("fails(fun {{ {case} }})\n")).collect();
    let place = Transform::from_xyz(1.0, 2.0, 3.0);
    let later = run(&format!("{warm_up}{all}"), place).0.printed();
    for (case, later) in cases.iter().zip(later) {
        assert_eq!(run(&format!("fails(fun {{ {case} }})"), place).0.printed(), [later], "{case}");
    }
}

#[test]
fn each_entity_gets_its_own_copy_and_the_last_of_two_parts_wins() {
    let printed = output(
        "new Arrow(); let arrow = new Arrow(1)
         let one = spawn(arrow, new Nock(1), Nock, new Nock(3)); arrow.damage = 2
         let two = spawn(arrow, { Arrow: { element: \"Ice\" } }, new Nock(4)); one.Arrow.damage += 5
         print(one.Arrow.damage, two.Arrow.damage, arrow.damage, one.Nock[0], two.Arrow.element)",
    );
    assert_eq!(printed, ["6 2 2 3 Ice"]);
}

#[test]
fn a_field_that_reflection_ignores_is_not_copied_to_another_entity() {
    let quiver = Quiver { arrows: 3, owner: None, cached: 99 };
    let (mut game, entity) = run("for i in 0..3 { spawn(self.Quiver) }", quiver);
    let mut quivers = game.world().query::<(Entity, &Quiver)>();
    let copies = quivers.iter(game.world()).filter(|(it, _)| *it != entity);
    assert_eq!(Vec::from_iter(copies.map(|(_, it)| (it.arrows, it.cached))), [(3, 0); 3]);
}

#[test]
fn an_observer_sees_all_of_the_components_that_came_together() {
    let mut game = Game::with(|app| {
        app.add_observer(|add: On<Add, Arrow>, mut nocks: Query<&mut Nock>| {
            nocks.get_mut(add.entity).unwrap().1 = true;
        });
    });
    game.run("print(spawn(Arrow, new Nock(1)).Nock[1])", ());
    assert_eq!(game.printed(), ["true"]);
}

#[derive(Resource)]
struct IsArmed(bool);

/// The panic switches the whole process to one move for each component, so it has its own.
#[test]
fn spawning_stays_sound_after_an_observer_has_panicked() {
    const MARK: &str = "CATSPEAK_TEST_ALONE";
    if std::env::var_os(MARK).is_none() {
        let name = "spawning::spawning_stays_sound_after_an_observer_has_panicked";
        let mut test = std::process::Command::new(std::env::current_exe().unwrap());
        let run = test.args(["--exact", name]).env(MARK, "1").output().unwrap();
        let report = String::from_utf8_lossy(&run.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }
    let mut game = Game::with(|app| {
        app.insert_resource(IsArmed(true));
        app.add_observer(|_: On<Add, Cursed>, mut is_armed: ResMut<IsArmed>| {
            assert!(!std::mem::take(&mut is_armed.0), "cursed");
        });
    });
    game.run(
        "for i in 0..3 { fails(fun { spawn(new Name($\"n{i}\"), Cursed, new Arrow(i)).Name }) }",
        (),
    );
    assert_eq!(game.printed(), ["the host panicked: cursed", "n1", "n2"]);
}

#[test]
fn a_loop_sees_every_change_since_the_last_one() {
    let printed = output(
        "let damages = fun (things) { let all = []; for it in things { array_push(all, it.Arrow.damage) }; all }
         let show = fun { print(damages(Arrow), damages(query(Arrow).without(Nock)), query(Arrow, Nock).count()) }
         let a = spawn(new Arrow(1)); let b = spawn(new Arrow(2)); show(); show()
         insert(a, Nock); show()
         remove(a, Nock); show()
         despawn(b); spawn(new Arrow(3)); show()
         let seen = 0; with Arrow { with Arrow { seen += 1; remove(self, Arrow) } }; print(seen); show()",
    );
    assert_eq!(
        printed,
        [
            "[1, 2] [1, 2] 0",
            "[1, 2] [1, 2] 0",
            "[2, 1] [2] 1",
            "[2, 1] [2, 1] 0",
            "[1, 3] [1, 3] 0",
            "2",
            "[] [] 0"
        ]
    );
}

#[test]
fn no_library_function_can_change_what_later_loops_see() {
    let printed = output(
        "for i in 0..3 { spawn(new Arrow(i)) }
         for take in [array_concat, array_reverse, array_shuffle, array_unique, variable_clone, array_union] {
           let copy = take(query(Arrow))
           if is_array(copy) { array_resize(copy, 0) }
         }
         array_sort(query(Arrow), false) catch {}
         with query(Arrow) { print(self.Arrow.damage) }",
    );
    assert_eq!(printed, ["0", "1", "2"]);
}

#[test]
fn a_past_loop_keeps_nothing_of_a_despawned_entity() {
    let (mut game, _) = run(
        "let heavy = spawn(Arrow, { load: array_create(500_000, 0) }); with Arrow {}; despawn(heavy)",
        (),
    );
    game.frames(1);
    game.app.script_engine().collect_garbage();
    assert!(game.app.script_engine().memory_used() < 2_000_000);
}

#[derive(Resource, Reflect, Default)]
#[reflect(Resource)]
struct Wind(f32);

#[test]
fn a_resource_is_followed_as_it_comes_and_goes() {
    let (mut game, _) =
        Game::running("on_update = fun { print(resource(Wind)[0] catch { \"none\" }) }");
    for strength in [1.0, 2.0] {
        assert_eq!(game.frame(), ["none"]);
        game.world().insert_resource(Wind(strength));
        game.frames(3);
        assert_eq!(game.frame(), [strength.to_string()]);
        game.world().remove_resource::<Wind>();
    }
}

#[test]
fn queries_for_the_same_components_are_equal() {
    let mut game = Game::new();
    let many = "Name, ".repeat(20);
    let source = format!(
        "print(query(Name) == query(Name), query({many} Name) == query({many} Name))
        print(query(Name) == query(Name).without(Transform), query(Name) == 1)"
    );
    game.run(&source, ());
    assert_eq!(game.printed(), ["true true", "false false"]);
}
