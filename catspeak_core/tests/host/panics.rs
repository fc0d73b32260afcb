//! A panic, in anyone's code and at any depth, becomes an error and leaves the engine sound.

use std::panic::resume_unwind;

use catspeak_core::{
    Context, Engine, FromValue, Function, HostType, Result, Resumed, Shortcut, TypeBuilder, Value,
};

use crate::support::{Shorthand, in_every_mode};

/// As a panic's payload, it panics again with another of itself when it is dropped.
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        resume_unwind(Box::new(Bomb));
    }
}

fn explode<T>() -> T {
    resume_unwind(Box::new(Bomb))
}

struct Mine(Option<Bomb>);

impl Shortcut for Mine {
    type Object = Self;
    type State = ();

    fn get(&mut self, _: &Self, _: &mut ()) -> Option<f64> {
        explode()
    }
}

impl HostType for Mine {
    const NAME: &'static str = "Mine";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.getter("depth", |mine: &Self| mine.0.iter().count()).shortcut(Self(None));
        ty.truth(|_: &Self| explode::<bool>());
        ty.resolve(|_, _| explode());
    }
}

struct Unconvertible;

impl FromValue for Unconvertible {
    fn from_value(_: &Value, _: &mut Context) -> Result<Self> {
        explode()
    }
}

fn add_functions(engine: &mut Engine) {
    engine.register_fn("boom", explode::<f64>);
    engine.register_fn("take", |_: Vec<Vec<Unconvertible>>| ());
    engine.register_fn("mine", || Mine(Some(Bomb)));
    engine.register_fn("attempt", |cx: &mut Context, f: Function| f.call::<()>(cx, ()).is_ok());
    engine.register_fn("call", |cx: &mut Context, f: Function| f.call::<Value>(cx, ()));
    engine.register_fn("wait", |cx: &mut Context| cx.suspend(1));
}

#[test]
fn a_payload_that_panics_in_its_drop_harms_no_caller() {
    in_every_mode(|engine| {
        add_functions(engine);
        for fault in ["boom()", "take([[1]])", "!mine()", "mine().unknown"] {
            let source =
                format!("let hp = [42]; [attempt(fun {{ attempt(fun {{}})  {fault} }}), hp]");
            assert_eq!(engine.show(&source), "[false, [42]]");
            assert_eq!(engine.complaint(fault), "the host panicked: (no message)");
            engine.assert_idle();
        }
        let by_shortcut = "let it = mine()  let sum = 0  for i in 0..5 { sum += it.depth }  sum";
        assert_eq!(engine.lend(&mut (), |cx| cx.eval::<f64>(by_shortcut)).unwrap(), 5.0);
        engine.collect_garbage();
    });
}

#[test]
fn panics_that_a_script_catches_use_up_no_nesting() {
    let mut engine = Engine::new();
    add_functions(&mut engine);
    let source = "let caught = 0  for i in 0..500 { take([[1]]) catch { caught += 1 } }  caught";
    assert_eq!(engine.show(source), "500");
}

#[test]
fn no_script_catches_a_panic_of_the_engine() {
    let mut engine = Engine::new();
    engine.stress_collector(false);
    let script = engine.script(r#"go = fun { string_repeat("a", 99) catch { "caught" } }"#);
    let go: Function = script.get(&mut engine, "go").unwrap();
    for chances in 0..3 {
        engine.inject_panic(Some(chances), false);
        let error = go.call::<String>(&mut engine, ()).unwrap_err();
        assert_eq!(error.message(), "the engine panicked: injected");
    }
}

/// It re-enters the machine in each way that there is, and keeps its objects in globals.
const GAME: &str = r#"
import words
kept = [{ name: "a" + string(1) }, ds_map_create()]
counter = fun {
  coroutine_create(fun {
    for i in 0..3 { coroutine_yield([call(fun { words::spell(i) })]) }
  })
}
play = fun (guest) {
  let out = []
  last = coroutine_create(fun { for item in counter() { coroutine_yield(item)  guest(item) } })
  for item in last { array_push(out, array_map(item, fun (x) { call(fun { x + "!" }) })) }
  array_sort(out, fun (a, b) { ds_map_set(kept[1], a[0], b)  if a[0] < b[0] { 1 } else { -1 } })
  json_parse(json_stringify(variable_clone(out)))
}
task = fun (guest) { wait()  let made = play(guest)  wait()  made }
"#;

fn run_game(engine: &mut Engine, guest: &Function, earlier: &mut Vec<Value>) -> Result<String> {
    let program = engine.compile("game.meow", GAME)?;
    let script = engine.load(&program)?;
    earlier.push(script.globals(engine)?);
    script.reload(engine, &program)?;
    let task = script.get::<Function>(engine, "task")?.coroutine(engine, None)?;
    earlier.push(engine.value(&task)?);
    loop {
        if let Resumed::Finished(made) = task.resume_for(engine, 200, (guest,))? {
            return engine.display(&made);
        }
    }
}

#[test]
fn a_panic_at_any_point_leaves_the_engine_and_its_objects_usable() {
    const EXPECTED: &str = r#"[["w2!"], ["w1!"], ["w0!"]]"#;
    for (in_marking, stride) in [(false, 1), (true, 7)] {
        let mut panics = 0;
        for chances in (0..).step_by(stride) {
            let mut engine = Engine::new();
            add_functions(&mut engine);
            engine.offer_modules(&[("words", r#"spell = fun (n) { $"w{n}" }"#)]);
            let tenant = engine.new_tenant(1_000_000, 1 << 20).unwrap();
            engine.set_tenant(Some(tenant));
            let guest =
                engine.eval("fun (item) { global.held = [item, call(fun { {} })] }").unwrap();
            engine.set_tenant(None);
            engine.stress_collector(false);

            let mut earlier = Vec::new();
            engine.inject_panic(Some(chances), in_marking);
            let outcome = run_game(&mut engine, &guest, &mut earlier);
            if engine.inject_panic(None, in_marking) {
                assert_eq!(outcome.unwrap(), EXPECTED);
                break;
            }
            // A tenant's failure is kept from its caller.
            let faults = engine.take_faults().into_iter().map(|fault| fault.error);
            let error = outcome.err().into_iter().chain(faults).next().unwrap();
            assert!(error.message().ends_with("panicked: injected"), "at {chances}: {error}");
            panics += 1;

            engine.assert_idle();
            engine.collect_garbage();
            let resume: Function = engine
                .eval("fun (it) { string(it)  coroutine_resume(it.last catch { it }) catch {} }")
                .unwrap();
            earlier.iter().for_each(|value| _ = resume.call::<()>(&mut engine, (value,)));
            assert_eq!(run_game(&mut engine, &guest, &mut earlier).unwrap(), EXPECTED);
        }
        assert!(panics > 50, "only {panics} panics were injected");
    }
}
