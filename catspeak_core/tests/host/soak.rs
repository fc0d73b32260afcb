//! A long session of editing and playing leaves memory as it was.

use catspeak_core::{Engine, Program};

use crate::support::Shorthand;

/// Each version has strings, keys and inner functions of its own, and every tenth fails.
fn version(number: u32) -> Program {
    let failure = if number % 10 == 9 { "throw \"slip\"" } else { "" };
    let source = format!(
        "import ids; frames = 0; recent = []; title = \"version {number}\"
        settings = {{ key{number}: {number} }}
        ticker = coroutine_create(fun {{ loop {{ coroutine_yield() }} }})
        update = fun {{
            let helper{number} = fun {{ title }}
            frames += 1; coroutine_resume(ticker)
            recent[frames % 8] = {{ id: ids::next(), text: $\"{{frames}}\", helper{number} }}
            frames
        }}
        {failure}"
    );
    Program::compile("game.meow", source).unwrap()
}

#[test]
fn a_thousand_reloads_and_a_hundred_thousand_frames() {
    let engine = &mut Engine::new();
    engine.offer_modules(&[("ids", "let last = 0; next = fun { last += 1; last }")]);
    let script = engine.load(&version(0)).unwrap();
    let (mut frames, mut live, mut peak) = (0, Vec::new(), 0);
    for number in 1..=1000 {
        assert_eq!(script.reload(engine, &version(number)).is_err(), number % 10 == 9);
        for _ in 0..100 {
            frames = script.call::<u32>(engine, "update", ()).unwrap();
        }
        peak = peak.max(engine.memory_used());
        if number % 500 == 100 || number == 1000 {
            engine.collect_garbage();
            live.push(engine.memory_used());
        }
    }
    assert_eq!(frames, 100_000);
    assert!(live.iter().all(|&bytes| bytes < live[0] + 16_384), "{live:?}");
    assert!(peak < 2 << 20, "{peak}");
}
