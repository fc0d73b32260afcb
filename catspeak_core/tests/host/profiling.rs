//! The profiler. Host functions do its timer's work, so that every sample is known.

use std::collections::BTreeMap;

use catspeak_core::{Context, Engine, Function, Profile, Profiling, Value};

use crate::support::Shorthand;

/// The weight of each stack in one of the file's profiles.
fn stacks(profile: &Profile, name: &str) -> BTreeMap<String, u64> {
    let file: serde_json::Value = serde_json::from_str(&profile.to_speedscope()).unwrap();
    let all = file["profiles"].as_array().unwrap();
    let found = all.iter().find(|it| it["name"] == name && it["type"] == "sampled").unwrap();
    let name_of = |id: &serde_json::Value| {
        file["shared"]["frames"][id.as_u64().unwrap() as usize]["name"].as_str().unwrap()
    };
    let text = |stack: &serde_json::Value| {
        Vec::from_iter(stack.as_array().unwrap().iter().map(name_of)).join(" > ")
    };
    let weights = found["weights"].as_array().unwrap().iter().map(|it| it.as_u64().unwrap());
    assert_eq!(found["endValue"], weights.clone().sum::<u64>());
    found["samples"].as_array().unwrap().iter().map(text).zip(weights).collect()
}

fn weight(stacks: &BTreeMap<String, u64>, part: &str) -> u64 {
    stacks.iter().filter(|(stack, _)| stack.contains(part)).map(|(_, weight)| weight).sum()
}

#[test]
fn host_functions_and_their_callbacks_are_frames() {
    let mut engine = Engine::new();
    let tick = engine.start_manual_profiler(Profiling::Time);
    let (for_work, for_visit) = (tick.clone(), tick.clone());
    engine.register_fn("work", move |time: u64| for_work(time));
    engine.register_fn("visit", move |cx: &mut Context, callback: Function| {
        for_visit(1000);
        callback.call::<()>(cx, ())
    });
    // The host's own time is no script's.
    tick(50_000);
    engine.show("think = fun {\n  work(7000)\n  visit(fun {\n    work(2000)\n  })\n}\nthink()");
    tick(50_000);
    let profile = engine.stop_profiling().unwrap();
    let expected = [
        ("(top level) > think > <eval>:2 > work (native)", 7000),
        ("(top level) > think > <eval>:3 > visit (native)", 1000),
        ("(top level) > think > visit (native) > (unnamed) > <eval>:4 > work (native)", 2000),
    ];
    assert_eq!(stacks(&profile, "Time"), expected.map(|(it, time)| (it.to_owned(), time)).into());
    let table = "\
Scripts ran for 10 ms.

   own time    own  total  function
       9 ms  90.0%  90.0%  work (native)
       1 ms  10.0%  30.0%  visit (native)
       0 ms   0.0% 100.0%  think  <eval>:1
       0 ms   0.0% 100.0%  (top level)  <eval>:1
       0 ms   0.0%  20.0%  (unnamed)  <eval>:3

       time  share  line
       7 ms  70.0%  <eval>:2
       2 ms  20.0%  <eval>:4
       1 ms  10.0%  <eval>:3
";
    assert_eq!(profile.to_string(), table);
    assert!(engine.stop_profiling().is_none());
}

#[test]
fn short_callbacks_share_their_time_by_their_instructions() {
    let mut engine = Engine::new();
    let long = "x = x * 3 + 1  ".repeat(20);
    let source = format!(
        "light = fun (x) {{ x }}\nheavy = fun (x) {{\n{long}\nx }}\nupdate = fun {{ light(1)  heavy(1) }}"
    );
    let update: Function = engine.script(&source).get(&mut engine, "update").unwrap();
    let (tick, this) = (engine.start_manual_profiler(Profiling::Time), Value::UNDEFINED);
    let selves = (0..10_000).map(|index| {
        (index % 20 == 0).then(|| tick(1));
        &this
    });
    update.call_each(&mut engine, selves, ()).unwrap();
    let stacks = stacks(&engine.stop_profiling().unwrap(), "Time");
    assert_eq!((weight(&stacks, ""), weight(&stacks, "update")), (500, 500));
    // That line has 40 of a call's 50 instructions.
    assert!((370..430).contains(&weight(&stacks, "update > heavy > test.meow:3")), "{stacks:?}");
    assert!((1..30).contains(&weight(&stacks, "light")), "{stacks:?}");
}

#[test]
fn the_collector_is_a_frame() {
    struct Slow(Box<dyn Fn(u64) + Send>);
    impl Drop for Slow {
        fn drop(&mut self) {
            self.0(300);
        }
    }
    impl catspeak_core::HostType for Slow {
        const NAME: &str = "Slow";
        fn describe(_: &mut catspeak_core::TypeBuilder<Self>) {}
    }
    let mut engine = Engine::new();
    let tick = engine.start_manual_profiler(Profiling::Time);
    engine.register_fn("litter", move || Slow(Box::new(tick.clone())));
    engine.register_fn("collect", |cx: &mut Context| cx.collect_garbage());
    engine.show("litter()  1");
    engine.show("\ncollect()");
    let stacks = stacks(&engine.stop_profiling().unwrap(), "Time");
    let expected = "(top level) > <eval>:2 > collect (native) > (garbage collector)";
    assert_eq!(stacks, [(expected.to_owned(), 300)].into());
}

#[test]
fn memory_is_found_by_line_and_by_holder() {
    let mut engine = Engine::new();
    engine.start_profiling(Profiling::TimeAndMemory).unwrap();
    let _script = engine.script(
        "kept = []
        for i in 0..20_000 {
          let passing = string_repeat(\"x\", 1000)
          array_push(kept, { a: i, b: i })
        }
        let big = array_create(500_000, 0)
        reader = fun { big }
        array_filter(kept, fun { true })",
    );
    let profile = engine.stop_profiling().unwrap();
    let (allocated, held) = (stacks(&profile, "Allocated memory"), stacks(&profile, "Held memory"));
    assert!((20_000_000..22_000_000).contains(&weight(&allocated, ":3")), "{allocated:?}");
    assert!((700_000..2_000_000).contains(&weight(&allocated, ":4")), "{allocated:?}");
    assert!((3_990_000..4_100_000).contains(&weight(&allocated, ":6")), "{allocated:?}");
    // The host's part is the first page of each kind of object that loading the script needs.
    assert!(
        weight(&allocated, ":8") > 160_000 && weight(&allocated, "host") < 200_000,
        "{allocated:?}"
    );
    assert!((4_000_000..4_001_000).contains(&held["`big` in test.meow"]), "{held:?}");
    assert!((700_000..1_500_000).contains(&held["`kept` in test.meow"]), "{held:?}");
    assert_eq!(weight(&held, ""), engine.memory_used() as u64);
    assert!(profile.to_string().contains("3.8 MiB"), "{profile}");
}

#[test]
fn a_sample_changes_only_the_fuel_of_what_has_a_cheaper_fast_path() {
    const SAMPLES: u64 = 500;
    let extra_fuel = |source: &str| {
        let [plain, profiled] = [false, true].map(|is_profiled| {
            let mut engine = Engine::new();
            let tick = is_profiled.then(|| engine.start_manual_profiler(Profiling::Time));
            engine.enable_vectors();
            let (function, this): (Function, _) = (engine.eval(source).unwrap(), Value::UNDEFINED);
            let selves = (0..SAMPLES).map(|_| {
                tick.iter().for_each(|tick| tick(1));
                &this
            });
            function.call_each(&mut engine, selves, ()).unwrap();
            engine.fuel_spent()
        });
        profiled.abs_diff(plain)
    };
    let own_code = "f = fun (x) { x * 2 }  fun { let n = 0  for i in 0..9 { n += f(i) } }";
    // The slow path pays a unit for the test that ends a loop.
    assert!(extra_fuel(own_code) <= SAMPLES);
    assert_eq!(extra_fuel("f = fun (n) { if n > 0 { f(n - 1) * 2 } else { 1 } }  fun { f(9) }"), 0);
    let natives = "fun { let o = { n: 0, v: new Vec2(1, 2) }  let f = fun (x) { floor(x) + sin(x) }
        for i in [1, 2, 3] { o.n += f(i) + o.v.length()  o.v = o.v * 2  with o { self.s = $\"{i}\" } } }";
    assert!(extra_fuel(natives) < 50 * SAMPLES);
}
