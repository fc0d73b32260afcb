//! Constants, properties, namespaces, the library's switches and help.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use catspeak_core::{Engine, ErrorKind, Library};

use crate::support::{Shorthand, in_every_mode};
use crate::types;

#[test]
fn a_script_reaches_only_what_was_registered() {
    in_every_mode(|engine| {
        engine.script("leaked = 1");
        assert_eq!(
            engine.show("[leaked, file_delete, game_end]"),
            "[undefined, undefined, undefined]"
        );
        assert_eq!(engine.fail("import os").kind(), ErrorKind::Import);
    });
}

#[test]
fn assigning_to_a_constant_makes_a_global_of_that_file() {
    in_every_mode(|engine| {
        engine.register_constant("lives", 3);
        assert_eq!(engine.show("lives += 1; lives"), "4");
        assert_eq!(engine.show("lives"), "3");
    });
}

#[test]
fn a_files_own_global_stays_its_own_at_the_hosts_value() {
    in_every_mode(|engine| {
        engine.register_constant("lives", 3);
        let script = engine.script("lives -= 1; lives += 1; read = fun { lives }");
        assert_eq!(script.get::<Option<u8>>(engine, "lives").unwrap(), Some(3));
        engine.register_constant("lives", 9);
        assert_eq!(script.call::<u8>(engine, "read", ()).unwrap(), 3);
    });
}

#[test]
fn a_constant_that_cannot_be_converted_fails_when_it_is_read() {
    in_every_mode(|engine| {
        engine.register_constant("huge", u64::MAX);
        assert!(engine.complaint("huge").starts_with("the host's constant `huge` is unusable"));
    });
}

#[test]
fn a_property_is_computed_at_each_read() {
    in_every_mode(|engine| {
        let ticks = AtomicU32::new(0);
        engine.register_property("tick", move || ticks.fetch_add(1, Relaxed));
        assert_eq!(engine.show("let a = []; for i in 0..3 { array_push(a, tick) } a"), "[0, 1, 2]");
        assert_eq!(engine.show("tick = 50; [tick, tick]"), "[50, 50]");
        assert_eq!(engine.show("tick"), "3");
    });
}

#[test]
fn a_property_is_assigned_through_its_setter() {
    in_every_mode(|engine| {
        for name in ["volume", "audio.volume"] {
            let volume = Arc::new(AtomicU32::new(1));
            let (read, write) = (volume.clone(), volume.clone());
            engine
                .register_property(name, move || read.load(Relaxed))
                .setter(move |level: u32| write.store(level.min(10), Relaxed));
            assert_eq!(engine.show(&format!("for i in 0..3 {{ {name} += 4 }} {name}")), "10");
            assert_eq!(engine.show("let volume = 0; fun { volume = 1 }; volume"), "0");
            assert_eq!(volume.load(Relaxed), 10);
            assert!(engine.complaint(&format!("{name} = []")).starts_with("cannot set `"));
        }
    });
}

#[test]
fn namespaces_nest_and_scripts_cannot_change_them() {
    in_every_mode(|engine| {
        engine.register_fn("game.physics.double", |n: f64| n * 2.0);
        engine.register_constant("game.physics.gravity", 10);
        assert_eq!(engine.show("game.physics.double(game::physics.gravity)"), "20");
        assert_eq!(
            engine.complaint("game.physics.gravity = 0"),
            "`game.physics.gravity` is read-only"
        );
        assert_eq!(engine.fail("game.extra = 1").kind(), ErrorKind::Runtime);
    });
}

#[test]
fn loaded_scripts_see_later_registrations() {
    in_every_mode(|engine| {
        engine.register_constant("space.n", 1);
        let script = engine.script("read = fun { [floor(1.5), space.n, late] }");
        let read =
            |engine: &mut Engine| script.call::<[Option<u8>; 3]>(engine, "read", ()).unwrap();
        assert_eq!(read(engine), [Some(1), Some(1), None]);
        engine.register_fn("floor", || 7);
        engine.register_property("space.n", || 8);
        engine.register_constant("late", 9);
        assert_eq!(read(engine), [Some(7), Some(8), Some(9)]);
    });
}

#[test]
fn a_family_of_the_library_can_be_switched_off_and_on() {
    in_every_mode(|engine| {
        let script = engine.script("root = fun { sqrt(9) }; root()");
        engine.register_fn("floor", || "the host's");
        engine.set_library(Library::Maths, false);
        assert_eq!(script.call::<u8>(engine, "root", ()).unwrap_err().kind(), ErrorKind::Runtime);
        assert_eq!(engine.show("floor(1)"), "the host's");
        engine.set_library(Library::Maths, true);
        assert_eq!(script.call::<u8>(engine, "root", ()).unwrap(), 3);
        assert_eq!(engine.show("floor(1)"), "the host's");
    });
}

#[test]
fn help_gives_the_parameters_and_the_doc_string() {
    let mut engine = Engine::new();
    types::register(&mut engine);
    engine.register_fn("physics.push", |_: f64| {}).params(["force"]).doc("Shoves it.");
    engine.register_namespace("physics").doc("Forces.");
    engine.register_property("time", || 0).doc("Seconds.");
    engine.register_constant("bare", 0);
    for (name, help) in [
        ("physics.push", "physics.push(force)\nShoves it."),
        ("physics", "physics\nForces."),
        ("time", "time\nSeconds."),
        ("bare", "bare"),
        ("Vec2", "new Vec2(x, y)\nA point."),
        ("Vec2.x", "Vec2.x\nRightwards."),
        ("Vec2.length", "Vec2.length()\nHow long it is."),
        ("Vec2.splat", "Vec2.splat(both)"),
        ("Player.hurt", "Player.hurt(hits...)"),
    ] {
        assert_eq!(engine.help(name).as_deref(), Some(help));
    }
    assert!(engine.help("floor").unwrap().starts_with("floor("));
    for name in ["", ".", "nope", "physics.nope", "time.x", "Player.secret"] {
        assert_eq!(engine.help(name), None, "{name}");
    }
}

#[test]
fn check_knows_the_registered_names() {
    let mut engine = Engine::new();
    assert_eq!(engine.check("a.meow", "explode()").len(), 1);
    engine.register_fn("explode", || -> bool { unreachable!("`check` runs nothing") });
    assert_eq!(engine.check("a.meow", "explode()").len(), 0);
}
