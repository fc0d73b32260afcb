//! `Limits::time`. No test depends on how fast the machine is.

use std::time::Duration;

use catspeak_core::{Engine, ErrorKind, Function};

use crate::support::Shorthand;

fn engine(time: Duration) -> Engine {
    let mut engine = Engine::new();
    engine.limit(|limits| (limits.fuel, limits.time) = (None, Some(time)));
    engine
}

#[test]
fn a_call_that_overruns_is_stopped_and_the_next_has_its_own_time() {
    let mut engine = engine(Duration::from_millis(5));
    let error = engine.fail("(loop {}) catch {}");
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(error.message(), "the script ran out of time; the limit is 5ms for each call");
    // This reads the clock only once.
    assert_eq!(engine.show("let n = 0  for _ in 0..400 { n += 1 }  n"), "400");
}

#[test]
fn it_changes_no_fuel() {
    let fuel = |mut engine: Engine| {
        engine.show("for _ in 0..5000 { array_create(100) }");
        engine.fuel_spent()
    };
    let (timed, untimed) = (fuel(engine(Duration::from_secs(3600))), fuel(Engine::new()));
    assert_eq!(timed, untimed);
}

#[test]
fn a_tenant_that_overruns_is_stopped_and_its_caller_goes_on() {
    let mut engine = engine(Duration::from_millis(200));
    let tenant = engine.new_tenant(u64::MAX, 1 << 20).unwrap();
    engine.set_tenant(Some(tenant));
    let hook: Function = engine.eval("fun { loop {} }").unwrap();
    engine.set_tenant(None);
    let game = engine.script("play = fun (hook) { hook()  for _ in 0..300 {}  1 }");
    assert_eq!(game.call::<i32>(&mut engine, "play", (hook,)).unwrap(), 1);
    let faults = engine.take_faults();
    assert!(faults[0].has_stopped && faults[0].error.message().contains("out of time"));
}
