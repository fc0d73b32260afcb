use std::collections::BTreeMap;
use std::time::Duration;

use bevy::prelude::*;

use crate::game::{Game, run};

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component)]
struct Unit {
    hp: u8,
    id: u64,
    title: String,
    is_boss: bool,
    cooldown: Duration,
    mood: Mood,
    order: Order,
    goal: Option<Vec2>,
    limit: Option<u32>,
    leader: Option<Entity>,
    route: Vec<Vec2>,
    scores: Vec<i32>,
    stock: BTreeMap<String, u32>,
}

#[derive(Reflect, Default, Debug, PartialEq)]
enum Mood {
    #[default]
    Calm,
    Angry,
}

#[derive(Reflect, Default, Debug, PartialEq)]
enum Order {
    #[default]
    Idle,
    Walk {
        speed: f32,
        to: Vec2,
    },
    Run {
        speed: f32,
    },
    Wait(f32),
}

#[derive(Component, Reflect, Debug, PartialEq)]
#[reflect(Component)]
struct Health(f32);

#[derive(Component, Reflect)]
#[component(immutable)]
#[reflect(Component)]
struct Team {
    number: u32,
}

mod left {
    use super::*;

    #[derive(Component, Reflect)]
    #[reflect(Component)]
    pub struct Twin(pub u32);
}

mod right {
    use super::*;

    #[derive(Component, Reflect)]
    #[reflect(Component)]
    pub struct Twin(pub u32);
}

#[test]
fn every_kind_of_field_can_be_written_and_read() {
    let (mut game, entity) = run(
        r#"let unit = self.Unit
           unit.hp = 200; unit.id = 9; unit.title = "Sir"; unit.is_boss = true; unit.cooldown = 1.5
           unit.mood = "Angry"; unit.limit = 4; unit.leader = self; unit.stock = { gold: 3 }
           unit.goal = [1, 2]; unit.goal.y += 1
           unit.scores = [1, 2]; unit.scores[1] *= 10
           unit.route = [{ x: 1, y: 1 }, [2, 2]]; with unit.route { self.x += 5 }
           unit.order = { variant: "Walk", speed: 2, to: unit.goal }; unit.order.to.x = 8
           print(unit.hp, unit.title, unit.cooldown, unit.mood, unit.limit, unit.leader == self, unit.stock)
           print(unit.goal, unit.scores, unit.route[1].x, unit.route.length)"#,
        Unit::default(),
    );
    assert_eq!(
        game.printed(),
        ["200 Sir 1.5 Angry 4 true { gold: 3 }", "Vec2 { x: 1, y: 3 } [1, 20] 7 2"]
    );
    let expected = Unit {
        hp: 200,
        id: 9,
        title: "Sir".to_owned(),
        is_boss: true,
        cooldown: Duration::from_millis(1500),
        mood: Mood::Angry,
        order: Order::Walk { speed: 2.0, to: Vec2::new(8.0, 3.0) },
        goal: Some(Vec2::new(1.0, 3.0)),
        limit: Some(4),
        leader: Some(entity),
        route: vec![Vec2::new(6.0, 1.0), Vec2::new(7.0, 2.0)],
        scores: vec![1, 20],
        stock: BTreeMap::from([("gold".to_owned(), 3)]),
    };
    assert_eq!(game.world().get::<Unit>(entity), Some(&expected));
}

#[test]
fn an_enum_matches_its_variants_name_and_has_that_variants_fields() {
    let (mut game, entity) = run(
        r#"let unit = self.Unit
           print(unit.order == "Idle", unit.order.speed, unit.goal)
           fails(fun { unit.order.speed = 1 })
           unit.order = { variant: "Wait", 0: 2 }
           print(unit.order[0], "Wait" == unit.order)
           unit.order = { variant: "Run", speed: 3 }
           match unit.order { case "Walk" { print("walking") } case "Run" { unit.order.speed *= 2 } }
           unit.order = unit.order"#,
        Unit::default(),
    );
    assert_eq!(
        game.printed(),
        ["true undefined undefined", "there is no `Unit.order.speed` in this variant", "2 true"]
    );
    assert_eq!(game.world().get::<Unit>(entity).unwrap().order, Order::Run { speed: 6.0 });
}

#[test]
fn a_value_that_does_not_fit_is_an_error_and_changes_nothing() {
    let (mut game, entity) = run(
        r#"let unit = self.Unit
           fails(fun { unit.hp = 256 })
           fails(fun { unit.hp = 1.5 })
           fails(fun { unit.title = 5 })
           fails(fun { unit.mood = "Happy" })
           fails(fun { unit.route = [[1, 2], { x: 1, y: "up" }] })
           fails(fun { self.Unit = { hp: 5, hit_points: 5 } })
           fails(fun { self.Unit = { hp: 5, cooldown: -1 } })
           fails(fun { unit.scores[0] })
           fails(fun { unit.id })
           fails(fun { unit.hq })"#,
        Unit { id: u64::MAX, ..default() },
    );
    assert_eq!(
        game.printed(),
        [
            "cannot set `Unit.hp`: expected a whole number from 0 to 255, got the number 256",
            "cannot set `Unit.hp`: expected a whole number, got the number 1.5",
            "cannot set `Unit.title`: expected a string, got the number 5",
            r#"cannot set `Unit.mood`: expected one of "Calm", "Angry", alone or as a struct's `variant`, got the string "Happy""#,
            r#"cannot set `Unit.route.1.y`: expected a number, got the string "up""#,
            "cannot set `Unit`: a `Unit` has no field `hit_points`",
            "cannot set `Unit.cooldown`: -1 is not a length of time in seconds",
            "`Unit.scores` has 0 elements, so there is no index 0",
            "18446744073709551615 is too large to be exact as a script's number",
            "`unit` is a `Unit`, which has no field `hq`",
        ]
    );
    assert_eq!(game.world().get::<Unit>(entity), Some(&Unit { id: u64::MAX, ..default() }));
}

#[test]
fn a_struct_literal_sets_the_fields_that_it_names() {
    let (mut game, entity) = run(
        "self.Transform = { scale: { y: 5 } }; self.Transform.translation = self.Transform.scale; self.Health[0] -= 1",
        (Transform::default(), Health(3.0)),
    );
    let stretched = Vec3::new(1.0, 5.0, 1.0);
    assert_eq!(
        game.world().get(entity),
        Some(&Transform::from_translation(stretched).with_scale(stretched))
    );
    assert_eq!(game.world().get(entity), Some(&Health(2.0)));
}

#[test]
fn a_stored_path_is_live_and_a_clone_is_not() {
    let (mut game, _) = run(
        "self.live = self.Transform.translation; self.copy = variable_clone(self.live)
         self.Transform.translation.x = 4
         print(self.live.x, self.copy, struct_get_names(self))",
        Transform::default(),
    );
    assert_eq!(game.printed(), [r#"4 Vec3 { x: 0, y: 0, z: 0 } ["live", "copy"]"#]);
}

#[test]
fn a_missing_component_is_undefined_and_cannot_be_assigned() {
    let (mut game, entity) = run(
        "print(self.Transform); fails(fun { self.Transform.scale }); fails(fun { self.Health = [1] })",
        (),
    );
    let no_health = format!("entity {entity} has no `Health`");
    assert_eq!(
        game.printed(),
        ["undefined", "`self.Transform` is undefined, so it has no field `scale`", &no_health]
    );
}

#[test]
fn an_immutable_component_can_only_be_read() {
    let (mut game, _) =
        run("print(self.Team.number); fails(fun { self.Team.number = 2 })", Team { number: 1 });
    assert_eq!(game.printed(), ["1", "cannot change `Team.number`: the component is immutable"]);
}

#[test]
fn an_ambiguous_name_is_an_error_and_the_full_one_works() {
    let (left_path, right_path) = (left::Twin::type_path(), right::Twin::type_path());
    let (mut game, _) = run(
        &format!(
            r#"fails(fun {{ Twin }}); print(has(self, type_named("{left_path}"))); fails(fun {{ self.Twin }}); print(self["{right_path}"][0])"#
        ),
        (left::Twin(1), right::Twin(2)),
    );
    assert_eq!(
        game.printed(),
        [
            format!("several types are called `Twin`: {left_path}, {right_path}"),
            "true".to_owned(),
            format!("several components are called `Twin`: {left_path}, {right_path}"),
            "2".to_owned()
        ]
    );
}

#[test]
fn only_a_write_marks_a_component_as_changed() {
    let (mut game, entity) = Game::running(
        "frame = 0
         on_update = fun {
           frame += 1
           self.x = self.Transform.translation.x; string(self.Transform)
           do { self.Transform.scale.x = [] } catch {}
           if frame == 3 { self.Transform.translation.x = 1 }
         }",
    );
    let last_changed = |game: &mut Game| {
        game.world().entity(entity).get_ref::<Transform>().unwrap().last_changed()
    };
    let before = last_changed(&mut game);
    game.frames(1);
    assert_eq!(last_changed(&mut game), before);
    game.frames(1);
    assert_ne!(last_changed(&mut game), before);
}
