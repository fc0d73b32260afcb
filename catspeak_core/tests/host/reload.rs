//! Each rule of `Script::reload`.

use catspeak_core::{
    Context, Engine, ErrorKind, Function, Program, Result, Resumed, Script, Value,
};

use crate::support::{Shorthand, in_every_mode};
use crate::types::in_a_game;

fn try_edit(engine: &mut Engine, script: &Script, source: &str) -> Result<()> {
    let program = engine.compile("test.meow", source)?;
    script.reload(engine, &program)
}

#[track_caller]
fn edit(engine: &mut Engine, script: &Script, source: &str) {
    try_edit(engine, script, source).unwrap();
}

/// Calls the script's `tick`, and shows the result.
#[track_caller]
fn tick(engine: &mut Engine, script: &Script) -> String {
    let result: Value = script.call(engine, "tick", ()).unwrap();
    engine.display(&result).unwrap()
}

/// Loads the first version and reloads each of the others, with one `tick` after each.
#[track_caller]
fn assert_ticks(versions: &[(&str, &str)]) {
    in_a_game(|engine| {
        let script = engine.script(versions[0].0);
        assert_eq!(tick(engine, &script), versions[0].1);
        for (source, expected) in &versions[1..] {
            edit(engine, &script, source);
            assert_eq!(tick(engine, &script), *expected, "{source}");
        }
    });
}

#[test]
fn a_variable_takes_a_changed_start_and_otherwise_keeps_its_value() {
    for word in ["", "let"] {
        let version = |speed| {
            format!(
                "{word} speed = {speed}; {word} score = 0; tick = fun {{ score += speed; speed += 1; score }}"
            )
        };
        assert_ticks(&[
            (&version(5), "5"),
            (&version(5), "11"),
            (&version(100), "111"),
            (&version(5), "116"),
        ]);
    }
}

#[test]
fn starts_are_compared_by_content() {
    let tick = "tick = fun { array_push(s.list, 0); array_length(s.list) }";
    assert_ticks(&[
        (&format!("s = {{ list: [], name: \"ab\", at: new Vec2(1, 2) }}; s.me = s; {tick}"), "1"),
        (
            &format!(
                "s = {{ list: [], name: \"a\" + \"b\", at: new Vec2(1, 1 + 1) }}; s.me = s; {tick}"
            ),
            "2",
        ),
        (&format!("s = {{ list: [], name: \"ab\", at: new Vec2(1, 3) }}; s.me = s; {tick}"), "1"),
    ]);
}

#[test]
fn adding_or_removing_let_keeps_the_value() {
    let (global, local) =
        ("n = 0; tick = fun { n += 1; n }", "let n = 0; tick = fun { n += 1; n }");
    assert_ticks(&[(global, "1"), (local, "2"), (global, "3"), (local, "4")]);
}

#[test]
fn a_global_that_only_functions_assign_is_kept() {
    let source = "tick = fun { n = (n or 0) + 1; n }";
    assert_ticks(&[(source, "1"), (source, "2")]);
}

#[test]
fn a_file_that_is_empty_for_a_moment_loses_nothing() {
    let source = "a = 0; let b = []; idle = fun { 0 }; busy = fun { 1 }; state = idle
        tick = fun { a += 1; array_push(b, state()); state = busy; [a, b] }";
    in_every_mode(|engine| {
        let script = engine.script(source);
        tick(engine, &script);
        edit(engine, &script, "");
        edit(engine, &script, "");
        assert!(script.get::<Value>(engine, "tick").unwrap().is_undefined());
        edit(engine, &script, source);
        assert_eq!(tick(engine, &script), "[2, [0, 1]]");
    });
}

#[test]
fn functions_get_their_new_code_wherever_they_are_held() {
    let version = |n: u8| {
        format!(
            "{}named = fun {{ {n} }}; let local = fun {{ {n} }}; table = {{ field: fun {{ {n} }} }}
             Cat = fun {{ self.speak = fun {{ {n} }} }}
             counter = fun {{ let count = 0; fun {{ count += {n}; count }} }}
             tick = fun {{
                held = held or [named, local, table.field, (new Cat).speak, counter()]
                let seen = []; for f in held {{ array_push(seen, f()) }} seen
             }}",
            "added = fun { };".repeat(n.into())
        )
    };
    assert_ticks(&[(&version(1), "[1, 1, 1, 1, 1]"), (&version(2), "[2, 2, 2, 2, 3]")]);
}

#[test]
fn a_function_that_the_host_holds_may_change_its_parameters() {
    in_every_mode(|engine| {
        let script = engine.script("f = fun { 1 }");
        let held: Function = script.get(engine, "f").unwrap();
        edit(engine, &script, "f = fun (a, b, params rest) { [a, b, rest] }");
        let result: Value = held.call(engine, (1,)).unwrap();
        assert_eq!(engine.display(&result).unwrap(), "[1, undefined, []]");
    });
}

#[test]
fn a_closure_whose_captures_change_keeps_its_old_code() {
    let version = |body| {
        format!(
            "make = fun (a, b) {{ fun {{ {body} }} }}; tick = fun {{ old = old or make(1, 2); [old(), make(1, 2)()] }}"
        )
    };
    assert_ticks(&[
        (&version("a"), "[1, 1]"),
        (&version("a + b"), "[1, 3]"),
        (&version("b"), "[1, 2]"),
    ]);
}

#[test]
fn a_deleted_function_is_gone() {
    assert_ticks(&[
        ("on_hit = fun { }; tick = fun { on_hit }", "<function on_hit>"),
        ("tick = fun { on_hit }", "undefined"),
    ]);
}

#[test]
fn new_values_point_at_the_live_objects() {
    let start = "cat = { hp: 9 }; watch = fun (who) { fun { who.hp } }
        follow = fun (who) { who = who; fun { who.hp } };";
    assert_ticks(&[
        (&format!("{start} tick = fun {{ cat.hp -= 1; cat.hp }}"), "8"),
        (
            &format!(
                "{start} alias = cat; team = {{ all: [cat] }}; copied = watch(cat); boxed = follow(cat)
                 tick = fun {{ cat.hp -= 1; [alias.hp, team.all[0].hp, copied(), boxed()] }}"
            ),
            "[7, 7, 7, 7]",
        ),
    ]);
}

#[test]
fn a_variable_that_has_moved_on_does_not_stand_for_its_start() {
    let start = "idle = { name: \"idle\" }; angry = { name: \"angry\" }; state = idle;";
    let tick = "tick = fun { state = angry; all[0].name }";
    assert_ticks(&[
        (&format!("{start} all = [idle]; {tick}"), "idle"),
        (&format!("{start} all = [idle, angry]; {tick}"), "idle"),
    ]);
    in_every_mode(|engine| {
        engine.offer_modules(&[("arms", "sword = [1]; axe = [2]")]);
        let source = "import arms; first = arms::sword; held = arms::sword
            tick = fun { held = arms::axe; first }";
        let script = engine.script(source);
        self::tick(engine, &script);
        edit(engine, &script, source);
        assert_eq!(self::tick(engine, &script), "[1]");
    });
}

#[test]
fn a_failed_edit_leaves_the_old_code_and_variables() {
    in_every_mode(|engine| {
        engine.limit(|limits| limits.fuel = Some(10_000));
        let good = "n = 0; let step = 1; tick = fun { n += step; n }";
        let script = engine.script(good);
        let (program, printed) = (script.program(engine).unwrap(), engine.printed());
        let broken = "n = 50; let step = 9; extra = 1; tick = fun { -1 }; print(\"ran\");";
        let faults = [
            (")", ErrorKind::Compile),
            ("[][0]", ErrorKind::Runtime),
            ("loop { }", ErrorKind::Limit),
        ];
        for ((fault, kind), count) in faults.into_iter().zip(1..) {
            assert_eq!(
                try_edit(engine, &script, &format!("{broken}{fault}")).unwrap_err().kind(),
                kind
            );
            assert_eq!(tick(engine, &script), format!("{count}"));
        }
        assert_eq!(printed.try_iter().count(), 2, "what a top level did is not undone");
        assert!(script.get::<Value>(engine, "extra").unwrap().is_undefined());
        assert_eq!(script.program(engine).unwrap(), program);
        edit(engine, &script, good);
        assert_eq!(tick(engine, &script), "4");
    });
}

#[test]
fn the_new_top_level_sees_what_the_host_gave_the_first() {
    in_every_mode(|engine| {
        let version = |factor| {
            format!(
                "speed = scale(level) * {factor}; tick = fun {{ level += 1; [speed, scale(level)] }}"
            )
        };
        let program = engine.compile("test.meow", version(1)).unwrap();
        let script = engine.instantiate(&program).unwrap();
        let scale: Function = engine.eval("fun (n) { n * 10 }").unwrap();
        script.set(engine, "scale", scale).unwrap();
        script.set(engine, "level", 2).unwrap();
        script.run::<()>(engine).unwrap();
        assert_eq!(tick(engine, &script), "[20, 30]");
        edit(engine, &script, &version(2));
        assert_eq!(tick(engine, &script), "[40, 40]");
    });
}

#[test]
fn a_suspended_call_finishes_its_old_code() {
    in_every_mode(|engine| {
        let version = |n| {
            format!(
                "helper = fun {{ {n} }}; task = fun {{ coroutine_yield(); [\"v{n}\", helper()] }}"
            )
        };
        let script = engine.script(&version(1));
        let task = script.get::<Function>(engine, "task").unwrap().coroutine(engine, None).unwrap();
        task.resume(engine, ()).unwrap();
        edit(engine, &script, &version(2));
        engine.collect_garbage();
        let Resumed::Finished(result) = task.resume(engine, ()).unwrap() else { panic!() };
        assert_eq!(engine.display(&result).unwrap(), r#"["v1", 2]"#);
    });
}

#[test]
fn a_script_can_be_reloaded_while_it_runs_but_not_while_it_reloads() {
    in_every_mode(|engine| {
        let script = engine.script(r#"tick = fun { reload("tick = fun { 2 }"); ["old", tick()] }"#);
        let same = script.clone();
        engine.register_fn("reload", move |cx: &mut Context, source: &str| {
            same.reload(cx, &Program::compile("test.meow", source)?)
        });
        assert_eq!(tick(engine, &script), r#"["old", 2]"#);
        assert_eq!(try_edit(engine, &script, "reload(\"\")").unwrap_err().kind(), ErrorKind::Usage);
        assert_eq!(tick(engine, &script), "2");
    });
}

#[test]
fn importers_see_a_reloaded_module() {
    in_every_mode(|engine| {
        engine.offer_modules(&[("m", "n = 0; next = fun { n += 1; n }")]);
        let script = engine.script("import m; tick = fun { m::next() }");
        tick(engine, &script);
        let module = engine.module("m").unwrap();
        edit(engine, &module, "n = 0; next = fun { n += 10; n }");
        assert_eq!(tick(engine, &script), "11");
    });
}

#[test]
fn old_versions_are_freed() {
    let engine = &mut Engine::new();
    let script = engine.script("");
    let mut memory_after = |edits: std::ops::Range<u32>| {
        edits.for_each(|n| {
            edit(engine, &script, &format!("data = [{n}]; tick = fun {{ \"v{n}\" }}"))
        });
        engine.collect_garbage();
        engine.memory_used()
    };
    let early = memory_after(100..110);
    assert!(memory_after(110..600) < early + 1024);
}
