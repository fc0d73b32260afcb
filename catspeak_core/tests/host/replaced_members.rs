//! Code that has run before sees a member that the host replaces or adds, as new code does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use catspeak_core::{Context, Error, HostType, ReachKind, Shortcut, TypeBuilder};

use crate::support::{Shorthand, in_every_mode};

/// Reading a name such as `replace_size` replaces that member.
#[derive(Clone)]
struct Ship(Arc<AtomicBool>);

struct Fixed(f64);

impl Shortcut for Fixed {
    type Object = Ship;
    type State = ();
    const MEMBERS_IMPLY_PRESENCE: bool = true;

    fn is_present(&mut self, _: &Ship, _: &mut ()) -> bool {
        true
    }

    fn get(&mut self, _: &Ship, _: &mut ()) -> Option<f64> {
        Some(self.0)
    }

    fn update(&mut self, _: &Ship, _: &mut (), _: impl FnOnce(f64) -> f64) -> bool {
        true
    }
}

fn add_size(ty: &mut TypeBuilder<Ship>, size: f64) {
    ty.getter("size", move |_: &Ship| size).setter(|_: &Ship, _: f64| ()).shortcut(Fixed(size));
}

fn add_hull(ty: &mut TypeBuilder<Ship>, size: f64) {
    let describe = move |hull: &mut TypeBuilder<Ship>| {
        add_size(hull, size);
        hull.view("plate", "Plate", move |plate| add_size(plate, size));
        hull.resolve(resolve);
    };
    ty.view("hull", "Hull", describe).shortcut(Fixed(0.0));
}

fn resolve(ty: &mut TypeBuilder<Ship>, name: &str) -> catspeak_core::Result<()> {
    match name {
        "replace_size" => _ = ty.getter("size", |_: &Ship| 2),
        "hide_size" => _ = ty.getter("size", |_: &Ship| 2).tag("secret"),
        "replace_hull" => add_hull(ty, 2.0),
        "replace_plate" => _ = ty.view("plate", "Plate", |plate| add_size(plate, 2.0)),
        "add_flag" => {
            let raise = |ship: &Ship, is_up: bool| ship.0.store(is_up, Relaxed);
            ty.getter("flag", |_: &Ship| "the host's").setter(raise);
        }
        _ => return Ok(()),
    }
    ty.getter(name, |_: &Ship| ());
    Ok(())
}

impl HostType for Ship {
    const NAME: &'static str = "Ship";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(|| Ship(Arc::default()));
        ty.method("is_flying", |ship: &Ship| ship.0.load(Relaxed));
        add_size(ty, 1.0);
        add_hull(ty, 1.0);
        ty.resolve(resolve);
        ty.open();
    }
}

/// What `body` gives when it is warm, and then twice after `change`.
fn assert_gives(body: &str, change: &str, expected: &str) {
    in_every_mode(|engine| {
        engine.register_type::<Ship>();
        engine.set_guard(|_, reach| match reach.kind {
            ReachKind::Tag => Err(Error::new("refused")),
            _ => Ok(()),
        });
        let source = format!(
            "let go = fun {{ let ship = new Ship()  do {{ {body} }} catch e {{ e.message }} }}
            for i in 0..9 {{ go() }}
            let before = go()
            let ship = new Ship()
            let unused = ship.{change}
            let all = [before, go(), go()]
            all"
        );
        let show = |cx: &mut Context| cx.eval(&source).and_then(|all| cx.display(&all));
        assert_eq!(engine.lend(&mut (), show).unwrap(), expected, "{body}");
        assert_eq!(engine.show("1"), "1");
    });
}

#[test]
fn a_read_finds_the_new_member() {
    assert_gives("ship.size", "replace_size", "[1, 2, 2]");
    assert_gives("ship.hull.size", "replace_hull", "[1, 2, 2]");
    assert_gives("ship.hull.size", "hull.replace_size", "[1, 2, 2]");
    assert_gives("ship.hull.plate.size", "hull.replace_plate", "[1, 2, 2]");
    assert_gives("let plate = ship.hull.plate  plate.size", "hull.replace_plate", "[1, 2, 2]");
}

#[test]
fn a_write_finds_that_the_new_member_is_read_only() {
    let expected = r#"[0, "`Ship.size` is read-only", "`Ship.size` is read-only"]"#;
    assert_gives("ship.size = 5  0", "replace_size", expected);
    assert_gives("ship.size += 5  0", "replace_size", expected);
}

#[test]
fn the_guard_is_asked_about_the_new_member() {
    assert_gives("ship.size", "hide_size", r#"[1, "refused", "refused"]"#);
}

#[test]
fn a_name_that_was_free_for_a_field_reaches_a_member_that_is_added() {
    assert_gives("ship.flag = true  ship.is_flying()", "add_flag", "[false, true, true]");
}
