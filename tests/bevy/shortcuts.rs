//! From its second use on, a path in a script takes a shortcut, which must change nothing.

use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, run};

#[derive(Component, Reflect, Default)]
#[reflect(Component)]
struct Numbers {
    small: u8,
    signed: i32,
    wide: u64,
    float: f32,
    double: f64,
}

#[derive(Component, Reflect)]
#[component(immutable)]
#[reflect(Component)]
struct Rank(u32);

#[test]
fn a_path_does_the_same_the_first_time_and_later() {
    let paths = [
        "Numbers.small",
        "Numbers.signed",
        "Numbers.wide",
        "Numbers.float",
        "Numbers.double",
        "Transform.translation.y",
        "Transform.scale.z",
        "Transform.rotation.x",
    ];
    let values =
        "[2, 0.1, -1, -0, 0.1 * 30, 255, 256, power(2, 31), power(2, 53) - 1, power(2, 53),
        power(2, 64), power(10, 39), infinity, NaN, true, \"3\", undefined]";
    // Each function has paths of its own, so `cold` are all at their first use.
    let mut body = format!("let values = {values}; let differences = []; let checked = 0\n");
    for (path, operator) in paths.iter().flat_map(|path| ["=", "+=", "-="].map(|op| (path, op))) {
        let function = format!(
            "fun (n) {{ self.{path} = 1; string([do {{ self.{path} {operator} n; 0 }} catch e {{ e.message }}, self.{path} catch {{}}]) }}"
        );
        body += &format!(
            "do {{
               let warm = {function}; let cold = [{}]; warm(1)
               for i, n in values {{
                 checked += 1
                 if warm(n) != cold[i](n) {{ array_push(differences, [warm, n]) }}
               }}
             }}\n",
            [function.as_str(); 17].join(", ")
        );
    }
    body += "print(checked, differences)";
    let (mut game, _) = run(&body, (Numbers::default(), Transform::default()));
    assert_eq!(game.printed(), ["408 []"]);
}

#[test]
fn each_axis_is_its_own() {
    let (mut game, entity) = run(
        "for i in 0..3 {
           let t = self.Transform
           t.translation.x += 1; t.translation.y += 2; t.translation.z -= 3
           t.scale.x = t.translation.z; t.scale.y *= 2; t.scale.z = t.scale.y + 1
         }",
        Transform::default(),
    );
    let expected = Transform::from_xyz(3.0, 6.0, -9.0).with_scale(Vec3::new(-9.0, 8.0, 9.0));
    assert_eq!(game.world().get::<Transform>(entity), Some(&expected));
}

#[test]
fn a_path_follows_its_entity_through_every_change() {
    let (mut game, entity) = Game::running(
        "on_update = fun {
           if self.kept == undefined { self.kept = self.Transform.translation }
           print(self.Transform != undefined, do { self.kept.x += 1; self.kept.x } catch { \"gone\" })
         }",
    );
    game.frames(2);
    game.printed();
    assert_eq!(game.frame(), ["true 4"]);
    game.world().entity_mut(entity).insert(Numbers::default());
    assert_eq!(game.frame(), ["true 5"]);
    game.world().entity_mut(entity).remove::<Transform>();
    assert_eq!(game.frame(), ["false gone"]);
    game.world().entity_mut(entity).insert((Transform::default(), Name::new("back")));
    assert_eq!(game.frame(), ["true 1"]);
}

#[test]
fn it_reaches_a_disabled_entity_but_not_a_despawned_one_or_an_immutable_component() {
    let mut game = Game::new();
    let other = game.world().spawn((Transform::default(), Rank(1), Disabled)).id();
    let source = "on_update = fun {
        print(do { self.other.Transform.scale.x += 1; 1 } catch { 0 }, do { self.other.Rank[0] += 1; 1 } catch { 0 })
    }";
    game.write("test.meow", source);
    let script = game.script("test.meow").with_field("other", other);
    game.world().spawn(script);
    game.wait_for_load();
    game.frames(2);
    assert_eq!(game.printed(), ["1 0"; 3]);
    assert_eq!(game.world().get::<Transform>(other).unwrap().scale.x, 4.0);
    game.world().despawn(other);
    game.world().spawn(Transform::default());
    assert_eq!(game.frame(), ["0 0"]);
}

#[test]
fn only_a_change_that_is_made_marks_the_component() {
    let mut game = Game::new();
    let source = "on_update = fun {
        self.Transform.translation.x; self.Numbers.small
        do { self.Transform.translation.x += self.step * power(10, 39) + 1 } catch {}
        do { self.Numbers.small += self.step * 256 + 1 } catch {}
    }
    on_start = fun { self.step = 1 }
    mend = fun { self.step = 0 }";
    let entity = game.start(source, (Numbers::default(), Transform::default()));
    let ticks = |game: &mut Game| {
        let entity = game.world().entity(entity);
        let transform = entity.get_ref::<Transform>().unwrap().last_changed();
        [transform, entity.get_ref::<Numbers>().unwrap().last_changed()]
    };
    let before = ticks(&mut game);
    game.frames(3);
    assert_eq!(ticks(&mut game), before);
    game.world().call_script::<()>(entity, "mend", ()).unwrap();
    game.frames(1);
    assert!(ticks(&mut game).iter().zip(before).all(|(&now, before)| now != before));
}
