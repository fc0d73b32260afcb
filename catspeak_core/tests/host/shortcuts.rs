//! A shortcut is taken where it can be, and never changes what a script sees.

use catspeak_core::{Context, Engine, Error, HostType, Result, Shortcut, TypeBuilder, Value};

use crate::support::{Mode, Shorthand, in_every_mode};

#[derive(Default)]
struct Army {
    /// `None` for a unit that has no body.
    health: Vec<Option<f64>>,
    shortcuts_taken: usize,
}

#[derive(Clone)]
struct Unit(usize);

/// Declines a number below zero, and panics at 13.
struct Quick;

impl Shortcut for Quick {
    type Object = Unit;
    type State = Army;

    fn is_present(&mut self, unit: &Unit, army: &mut Army) -> bool {
        army.health[unit.0].is_some()
    }

    fn get(&mut self, unit: &Unit, army: &mut Army) -> Option<f64> {
        army.shortcuts_taken += 1;
        army.health[unit.0]
    }

    fn update(&mut self, unit: &Unit, army: &mut Army, change: impl FnOnce(f64) -> f64) -> bool {
        let new = army.health[unit.0].map(change).filter(|&new| new >= 0.0);
        assert_ne!(new, Some(13.0));
        army.shortcuts_taken += usize::from(new.is_some());
        new.map(|new| army.health[unit.0] = Some(new)).is_some()
    }
}

fn health(cx: &mut Context, unit: Unit) -> Result<Option<f64>> {
    Ok(cx.lent::<Army>()?.health[unit.0])
}

fn set_health(cx: &mut Context, unit: Unit, health: f64) -> Result<()> {
    if health < 0.0 {
        return Err(Error::new("below zero"));
    }
    cx.lent::<Army>()?.health[unit.0] = Some(health);
    Ok(())
}

impl HostType for Unit {
    const NAME: &str = "Unit";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(Unit);
        ty.getter("health", health).setter(set_health).shortcut(Quick).tag("health");
        ty.getter("fixed", health).shortcut(Quick);
        ty.view("body", "Body", |body| _ = body.getter("health", health).shortcut(Quick))
            .when(|cx: &mut Context, unit: Unit| health(cx, unit).map(|it| it.is_some()))
            .shortcut(Quick);
        ty.field("index", |unit| &unit.0, |unit| &mut unit.0);
    }
}

/// The text of the value or of the error, and the army afterwards.
fn play(engine: &mut Engine, source: &str) -> (String, Army) {
    engine.register_type::<Unit>();
    let mut army = Army { health: vec![Some(5.0), Some(7.0), None], ..Army::default() };
    let source = format!("let units = [new Unit(0), new Unit(1), new Unit(2)]; {source}");
    let shown =
        engine.lend(&mut army, |cx| cx.eval::<Value>(&source).and_then(|it| cx.display(&it)));
    (shown.unwrap_or_else(|error| error.message().to_owned()), army)
}

#[test]
fn each_kind_of_access_takes_it_after_the_first_time() {
    for access in ["u.health", "u.health = 1", "u.health += i", "u.health -= 1", "u.body.health"] {
        let source = format!("let u = units[0]; for i in 0..4 {{ {access} }}");
        assert_eq!(play(&mut Engine::new(), &source).1.shortcuts_taken, 3, "{access}");
        assert_eq!(play(&mut Mode::Unoptimised.engine(), &source).1.shortcuts_taken, 0);
    }
}

#[test]
fn it_gives_what_the_usual_way_gives() {
    for (source, expected) in [
        ("let u = units[0]; for i in 0..3 { u.health += 2; u.health -= 0.5 }; u.health", "9.5"),
        ("let u = units[0]; for n in [1, 13, 13] { u.health = n }; u.health", "13"),
        ("let u = units[0]; for n in [1, true, \"4\"] { u.health = n }; u.health", "4"),
        ("let u = units[0]; for n in [1, true] { u.health += n }; u.health", "7"),
        ("let u = units[0]; loop { u.health -= 2 }", "below zero"),
        ("array_map(units, fun (u) { u.health })", "[5, 7, undefined]"),
        ("array_map(units, fun (u) { u.body == undefined })", "[false, false, true]"),
        (
            "array_map([units[2], units[0], units[1], units[1]], fun (u) { u.body.health catch { 0 } })",
            "[0, 5, 7, 7]",
        ),
        (
            "array_map([units[0], { health: 1 }, units[0].body, units[1]], fun (u) { u.health })",
            "[5, 1, 5, 7]",
        ),
        ("for n in [1, 2, 3] { do { units[0].fixed = n } catch {} }; units[0].fixed", "5"),
    ] {
        in_every_mode(|engine| assert_eq!(play(engine, source).0, expected, "{source}"));
    }
}

#[test]
fn it_is_no_way_round_the_guard() {
    let mut engine = Engine::new();
    engine.set_guard(|_, reach| if reach.is_write { Err(Error::new("no")) } else { Ok(()) });
    let source = "let u = units[0]; for i in 0..3 { u.health; do { u.health += 1 } catch {} }";
    assert_eq!(play(&mut engine, source).1.health[0], Some(5.0));
}

#[test]
fn it_needs_the_loan() {
    let mut engine = Engine::new();
    play(&mut engine, "global.read = fun { units[0].health }; global.read(); global.read()");
    assert!(engine.complaint("global.read()").contains("has not lent"));
}

#[test]
fn a_name_that_was_passed_over_is_resolved_again_only_after_it_is_forgotten() {
    struct Bag;

    impl HostType for Bag {
        const NAME: &str = "Bag";

        fn describe(ty: &mut TypeBuilder<Self>) {
            ty.open();
            ty.resolve_once(|ty, name| {
                if ty.context().lent::<Vec<&str>>()?.contains(&name) {
                    ty.getter(name, |_: &Self| 1);
                }
                Ok(())
            });
        }
    }

    in_every_mode(|engine| {
        engine.register_constant("bag", Bag);
        let look = |engine: &mut Engine, mut names: Vec<&'static str>| {
            engine.lend(&mut names, |cx| cx.eval::<Option<u8>>("bag.rope")).unwrap()
        };
        assert_eq!((look(engine, vec![]), look(engine, vec!["rope"])), (None, None));
        engine.forget_unresolved();
        assert_eq!(look(engine, vec!["rope"]), Some(1));
    });
}
