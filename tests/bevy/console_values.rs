//! The world bridge with Avalanche's values, which are all text.

use std::collections::HashMap;

use bevy::prelude::*;

use crate::game::Game;
use crate::types::{Frozen, Letter, Monster, Purse};

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Kit {
    label: String,
    is_lit: bool,
    tint: Color,
    charges: Option<u8>,
    owner: Option<Entity>,
    words: Vec<String>,
    path: Vec<Vec2>,
    stock: HashMap<String, u32>,
    stance: Stance,
    range: (u8, u8),
}

#[derive(Reflect, Default, Debug, PartialEq)]
enum Stance {
    #[default]
    Idle,
    Guarding {
        radius: f32,
    },
}

/// `$e` is the entity.
fn game() -> (Game, Entity) {
    let mut game = Game::with_console();
    let parts = (Name::new("hero"), Transform::default(), Monster { hp: 9 }, Kit::default());
    let entity = game.world().spawn(parts).id();
    assert_eq!(game.enter("e = find hero\nkit = $e(Kit)\nplace = $e(Transform)"), "");
    (game, entity)
}

/// Each line with its answer. All that differ are shown together.
fn expect(game: &mut Game, cases: &[(&str, &str)]) {
    let answers = cases.iter().map(|(line, wanted)| (line, game.enter(line), wanted));
    let wrong: Vec<_> = answers.filter(|(_, answer, wanted)| answer != *wanted).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn text_becomes_whatever_a_field_needs() {
    let (mut game, entity) = game();
    let lines = r#"
        $kit(label) = 12
        $kit(is_lit) = true
        $kit(tint) = #ff0000
        $kit(charges) = "003"
        $kit(owner) = $e
        $kit(words) = [a 7 "b c" true]
        $kit(path) = [[1 2] "3 4" [y 6 x 5]]
        $kit(path)(0)(x) += 0.5
        $kit(stock) = [nails 3 7 8]
        $kit(stance) = [variant Guarding radius 2]
        $kit(stance)(radius) *= 2
        $kit(range) = [0 5]"#;
    assert_eq!(game.enter(lines), "");
    let wanted = Kit {
        label: "12".into(),
        is_lit: true,
        tint: Color::srgb(1.0, 0.0, 0.0),
        charges: Some(3),
        owner: Some(entity),
        words: ["a", "7", "b c", "true"].map(String::from).into(),
        path: vec![vec2(1.5, 2.0), vec2(3.0, 4.0), vec2(5.0, 6.0)],
        stock: [("nails".into(), 3), ("7".into(), 8)].into(),
        stance: Stance::Guarding { radius: 4.0 },
        range: (0, 5),
    };
    assert_eq!(game.world().get(entity), Some(&wanted));
    expect(
        &mut game,
        &[
            ("$kit(words)[2]", "= b c"),
            ("$kit(words)(length)", "= 4"),
            ("$kit(path)[1](y)", "= 4"),
            ("each point in $kit(path) { puts $point(x) }", "1.5\n3\n5"),
            ("$kit(stock)(nails)", "= 3"),
            ("$kit(stance)(variant)", "= Guarding"),
            ("$kit(owner) == $e", "= true"),
            ("$kit(range)(1) -= 1\n$kit(range)(1)", "= 4"),
            ("$kit(words)[1] /= 2\n$kit(words)[1]", "= 3.5"),
            ("$kit(charges) = \"\"\n$kit(charges)?", ""),
            ("$kit(owner) = find nobody\n$kit(owner)?", ""),
            ("$kit(stance) = Idle\n$kit(stance)(variant)", "= Idle"),
            ("$kit(words) = one\n$kit(words)(length)", "= 1"),
            ("$kit(label) = [a b]\n$kit(label)", "= a b"),
            ("$e(Name) = 007\n(find 007) == $e", "= true"),
        ],
    );
}

#[test]
fn vectors_come_from_lists_pairs_and_constructors() {
    let (mut game, entity) = game();
    expect(
        &mut game,
        &[
            ("$place(translation) = [1 2 3]\n$place(translation)", "= Vec3 { x: 1, y: 2, z: 3 }"),
            ("$place(translation) = [y 5]\n$place(translation)(y)", "= 5"),
            ("$e(Transform)(translation)(x) += 3", ""),
            ("$e(Transform) = [scale [2 2 2]]", ""),
            ("v = Vec2 3 4\nv.length", "= 5"),
            ("Vec3 [1 2 3]", "= Vec3 { x: 1, y: 2, z: 3 }"),
            ("v.distance (Vec2 3 0)", "= 4"),
            ("$place(rotation) = Quat.from_rotation_z 0", ""),
        ],
    );
    let wanted = Transform::from_xyz(4.0, 5.0, 3.0).with_scale(Vec3::splat(2.0));
    assert_eq!(game.world().get(entity), Some(&wanted));
}

#[test]
fn a_line_spawns_queries_and_despawns() {
    let (mut game, hero) = game();
    expect(
        &mut game,
        &[
            ("m = spawn (Monster 5) $Frozen (Name imp) (Transform [translation [7 0 0]])", ""),
            ("$m(Transform)(translation)(x)", "= 7"),
            ("insert $m (Monster [hp 6])\n$m(Monster)(hp)", "= 6"),
            ("$m(Monster) = 4\n$m(Monster)(hp)", "= 4"),
            ("q = query $Monster\nq.count", "= 2"),
            ("each it in (q.without $Frozen) { puts $it(Name) }", "hero"),
            ("each it in $Frozen { puts $it(Name) }", "imp"),
            ("(query $Frozen)[0] == $m", "= true"),
            ("$m(mood) = cross\n$m(mood)", "= cross"),
            ("set_parent $m $e\n(children_of $e)[0](Name)", "= imp"),
            ("remove $m $Frozen\nhas $m $Frozen", "= false"),
            ("$m(Frozen)?", ""),
            ("despawn $m", "= true"),
            ("if ($m) { puts alive } else { puts gone }", "gone"),
            ("if (find imp) { puts alive } else { puts gone }", "gone"),
            ("insert $e (Frozen)", ""),
        ],
    );
    assert!(game.world().get::<Frozen>(hero).is_some());
    assert_eq!(game.world().query::<&Monster>().iter(game.world()).count(), 1);
}

#[test]
fn a_line_reaches_resources_events_and_messages() {
    let (mut game, _) = game();
    game.app.add_message::<Letter>();
    expect(
        &mut game,
        &[
            ("insert_resource (Purse 5)\n(resource $Purse)(gold) += 2", ""),
            ("job = observe $Struck { puts $1(damage) } $e\ntrigger (Struck $e 3)", "3"),
            ("$time(speed) = 0.5\n$time(speed)", "= 0.5"),
            ("write_message (Letter 8)", ""),
        ],
    );
    assert_eq!(game.world().resource::<Purse>().gold, 7);
    let letters: Vec<_> = game.world().resource_mut::<Messages<Letter>>().drain().collect();
    assert_eq!(letters, [Letter(8)]);
}

#[test]
fn text_that_does_not_fit_is_an_error_and_changes_nothing() {
    let (mut game, entity) = game();
    let cases = [
        ("$e(Monster)(hp) = 256", "256"),
        ("$e(Monster)(hp) = lots", "lots"),
        ("$place(translation) = [1 2]", "has 3 fields"),
        ("$place(translation) = [1 two 3]", "translation.y"),
        ("$place(translation) = [x 1 q 2]", "has 3 fields"),
        ("$place(translation) = \"1 (\"", "list"),
        ("$kit(tint) = #nope", "not a colour"),
        ("$kit(stance) = Asleep", "\"Idle\", \"Guarding\""),
        ("$kit(stock) = [odd]", "Kit.stock"),
        ("$kit(owner) = hero", "Entity"),
        ("$kit(is_lit) = maybe", "true or false"),
        ("$kit(words)[0]", "no element"),
        ("$e(mood) += 1", "no key"),
        ("$e(Name) += 1", "not a number"),
        ("$kit(colour)", "colour"),
        ("despawn hero", "Entity"),
        ("query Monster", "Type"),
        ("spawn (Monster 1 2)", "has 1 fields"),
    ];
    let answers = cases.map(|(line, wanted)| (line, game.enter(line), wanted));
    let is_wrong = |(_, answer, wanted): &(_, String, &str)| {
        !answer.starts_with("! ") || !answer.contains(wanted)
    };
    let wrong: Vec<_> = answers.into_iter().filter(is_wrong).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    let hero = game.world().entity(entity);
    assert_eq!(hero.get(), Some(&Kit::default()));
    assert_eq!(hero.get(), Some(&Transform::default()));
    assert_eq!(hero.get(), Some(&Monster { hp: 9 }));
}
