use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::{Game, output, run};

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Chest {
    coins: u8,
    lock: Lock,
    label: Option<String>,
    spots: Vec<Vec2>,
    stock: BTreeMap<String, i32>,
    paint: Color,
    trap: Handle<ScriptAsset>,
}

#[derive(Reflect, Default, Debug, PartialEq)]
enum Lock {
    #[default]
    Open,
    Code(u16),
}

#[test]
fn new_takes_fields_in_order_by_name_or_from_the_default() {
    let printed = output(
        r#"print(new Monster(3), new Monster({ hp: 4 }), new Chest().coins, new Chest(7).coins)
           print(new Transform({ scale: { y: 2 } }).scale, new Transform([1, 2, 3]).translation)
           print(new Lock("Code", 12)[0], new Lock("Open") == "Open", new Lock("Code", 1).variant)"#,
    );
    assert_eq!(
        printed,
        [
            "Monster { hp: 3 } Monster { hp: 4 } 0 7",
            "Vec3 { x: 1, y: 2, z: 1 } Vec3 { x: 1, y: 2, z: 3 }",
            "12 true Code"
        ]
    );
}

#[test]
fn a_new_value_can_be_changed_in_depth_before_it_is_inserted() {
    let (mut game, entity) = run(
        r#"let chest = new Chest({ label: "mine", spots: [[1, 2]], stock: { gem: -1 } })
           chest.lock = new Lock("Code", 7); chest.lock[0] += 1; chest.spots[0].x = 5
           for spot in chest.spots { spot.y *= 2 }
           insert(self, chest); chest.coins = 9
           print(chest.label, chest.stock, chest.spots.length, chest.spots[0].length() > 6)"#,
        (),
    );
    assert_eq!(game.printed(), ["mine { gem: -1 } 1 true"]);
    let expected = Chest {
        lock: Lock::Code(8),
        label: Some("mine".to_owned()),
        spots: vec![Vec2::new(5.0, 4.0)],
        stock: BTreeMap::from([("gem".to_owned(), -1)]),
        ..default()
    };
    assert_eq!(game.world().get(entity), Some(&expected));
}

#[test]
fn new_refuses_what_does_not_fit() {
    let printed = output(
        r#"fails(fun { new Monster(256) }); fails(fun { new Monster() }); fails(fun { new Monster(1, 2) })
           fails(fun { new Chest({ coin: 1 }) }); fails(fun { new Monster(1).coins }); fails(fun { new Vec3(1, 2) })
           fails(fun { new Chest({ trap: "../x.meow" }) }); fails(fun { new Vec2(Vec3.ONE) })"#,
    );
    assert_eq!(
        printed,
        [
            "cannot make `Monster.hp`: expected a whole number from 0 to 255, got the number 256",
            "cannot make `Monster.hp`: expected a number, got undefined",
            "a `Monster` has 1 fields, but got 2",
            "cannot make `Chest`: a `Chest` has no field `coin`",
            "this `Monster` has no field `coins`",
            "a `Vec3` has 3 fields, but got 2",
            r#"cannot make `Chest.trap`: "../x.meow" is not a file in the assets folder"#,
            "cannot make `Vec2`: a `Vec2` has no field `z`",
        ]
    );
}

#[test]
fn vectors_have_operators_and_methods_as_values_and_as_views() {
    let (mut game, entity) = run(
        "let v = new Vec2(3, 4)
         print(v.length(), -v + 2 * v / 2, v.dot(Vec2.X), v.normalize() == new Vec2(0.6, 0.8), v == 1)
         self.Transform.translation += v.extend(0) * 2
         self.Transform.rotation *= Quat.from_rotation_z(pi / 2)
         print(self.Transform.translation.length(), self.Transform.rotation * Vec3.X == Vec3.Y)
         print(Vec3.X.cross(Vec3.Y), v.lerp(Vec2.ZERO, 0.5))
         fails(fun { v + Vec3.X }); fails(fun { v.cross(v) })",
        Transform::default(),
    );
    assert_eq!(
        game.printed(),
        [
            "5 Vec2 { x: 0, y: 0 } 3 true false",
            "10 true",
            "Vec3 { x: 0, y: 0, z: 1 } Vec2 { x: 1.5, y: 2 }",
            "`+` does not work on (Vec2, Vec3)",
            "`cross` does not work on (Vec2, Vec2)"
        ]
    );
    assert_eq!(
        game.world().get::<Transform>(entity).unwrap().translation,
        Vec3::new(6.0, 8.0, 0.0)
    );
}

#[test]
fn a_colour_takes_a_literal() {
    for (source, colour) in [
        ("#ff8000", Color::srgb_u8(255, 128, 0)),
        ("new Color(#ff800040)", Color::srgba_u8(255, 128, 0, 64)),
        ("new Color(1, 0.5, 0)", Color::srgb(1.0, 0.5, 0.0)),
    ] {
        let (mut game, entity) = run(&format!("self.Chest.paint = {source}"), Chest::default());
        assert_eq!(game.world().get::<Chest>(entity).unwrap().paint, colour);
    }
}

#[test]
fn a_handle_takes_and_gives_an_asset_path() {
    let mut game = Game::new();
    game.write("trap.meow", "");
    let entity = game.run(r#"self.Chest.trap = self.Chest.trap; self.Chest.trap = "trap.meow"; print(self.Chest.trap)"#, Chest::default());
    assert_eq!(game.printed(), ["trap.meow"]);
    let trap = game.script("trap.meow").assets()[0].clone();
    assert_eq!(game.world().get::<Chest>(entity).unwrap().trap, trap);
}
