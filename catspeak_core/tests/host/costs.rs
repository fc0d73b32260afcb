//! Work that is neither a call nor a loop turn is paid for too.

use catspeak_core::{Engine, Value};

use crate::support::{Shorthand, in_every_mode};

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// The fuel for one call of a function with this body.
fn cost(engine: &mut Engine, setup: &str, body: &str) -> u64 {
    let script = engine.script(&format!("{setup}; work = fun {{ {body} }}"));
    let before = engine.fuel_spent();
    script.call::<Value>(engine, "work", ()).unwrap();
    engine.fuel_spent() - before
}

#[test]
fn long_code_pays_by_whichever_path_it_takes() {
    let engine = &mut Engine::new();
    let skipped = format!("if x < 0 {{ {} }}", "x += 1;".repeat(70));
    assert!(cost(engine, "", &format!("let x = 0; {}", "x += 1;".repeat(30))) < 4);
    assert!((100..105).contains(&cost(
        engine,
        "",
        &format!("let x = 0; {}", "x += 1;".repeat(6400))
    )));
    assert!(cost(engine, "", &format!("let x = 0; {}", skipped.repeat(640))) >= 10);
    assert!(cost(engine, "", &"(throw 1) catch { };".repeat(500)) >= 500);
    let parameters = each(25_600, |n| format!("p{n}, "));
    assert!(cost(engine, &format!("f = fun ({parameters}) {{ }}"), "f(); f(); f()") >= 300);
}

#[test]
fn a_toll_at_any_place_changes_nothing() {
    in_every_mode(|engine| {
        for padding in 30..70 {
            let source = format!(
                "let n = 0; for i in 0..3 {{ {} n += [][i] catch {{ 100 }}; if i == 1 {{ continue }} n += 1000 }} n",
                "n += 1;".repeat(padding)
            );
            assert_eq!(engine.show(&source), (3 * padding + 2300).to_string());
        }
    });
}

#[test]
fn an_error_costs_more_with_its_size() {
    let engine = &mut Engine::new();
    let long = "n".repeat(64_000);
    let plain = cost(engine, "", "[].a catch { }");
    assert!((200..600).contains(&plain), "{plain}");
    assert!(cost(engine, "", &format!("[].{long} catch {{ }}")) > 4000);
    let deep = "f = fun (n) { if n > 0 { f(n - 1) } else { [].a } }";
    assert!(cost(engine, deep, "f(40) catch { }") > plain + 200);
    let error = engine.fail(&format!("{long} = fun {{ [].a }}; {long}()"));
    assert!(error.to_string().len() < 1000);
}

#[test]
fn looking_through_catch_rows_is_paid_for() {
    let engine = &mut Engine::new();
    let setup = format!("f = fun {{ throw 1; {} }}", "g() catch { };".repeat(3200));
    assert!(cost(engine, &setup, "f() catch { }") >= 200);
}

#[test]
fn a_suggestion_pays_for_each_name_that_it_compares() {
    let engine = &mut Engine::new();
    let name = |n: usize| format!("n{n:059}");
    let (names, missing) = (each(60, |n| format!("{} = 1;", name(n))), name(99));
    let fields = each(60, |n| format!("{}: 1,", name(n)));
    engine.offer_modules(&[("m", &names)]);
    for (setup, prefix) in
        [(&*names, ""), ("import m", "m::"), (&format!("s = {{ {fields} }}"), "s.")]
    {
        let slip = format!("{prefix}{missing} + 1");
        assert!(engine.fail(&format!("{setup}; {slip}")).to_string().contains("did you mean"));
        assert!(cost(engine, setup, &format!("({slip}) catch {{ }}")) > 60 * 200, "{prefix}");
    }
}

#[test]
fn an_import_pays_for_the_resolver_the_compiler_and_the_fingerprints() {
    let engine = &mut Engine::new();
    let broken = format!("{})", " ".repeat(10_000));
    engine.offer_modules(&[("broken", &broken), ("sharer", "kept = global.big")]);
    assert!(cost(engine, "", "do { import missing } catch { }") > 1000);
    assert!(cost(engine, "", "do { import broken } catch { }") > 40_000);
    let big = "global.big = array_create_ext(10000, fun { [] })";
    assert!(cost(engine, big, "import sharer") > 40_000);
}

#[test]
fn fingerprints_meet_the_memory_limit() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = 4 << 20);
    let chain = |length| format!("for i in 0..{length} {{ deep = [deep] }}");
    engine.script(&chain(5_000));
    let program = engine.compile("a.meow", chain(40_000)).unwrap();
    engine.run::<()>(&program).unwrap();
    assert!(engine.load(&program).unwrap_err().message().contains("memory limit"));
}

#[test]
fn a_turn_costs_the_same_at_the_end_of_a_slice_of_fuel() {
    let mut engine = Engine::new();
    for source in [
        "for i in 0..N { }",
        "let i = 0; while i < N { i += 1 }",
        "let i = 0; loop { i += 1; if i > N { break } }",
        "for item in array_create(N) { }",
        "with array_create(N, {}) { }",
    ] {
        let mut cost = |turns: u64| {
            let before = engine.fuel_spent();
            engine.eval::<()>(&source.replace('N', &turns.to_string())).unwrap();
            engine.fuel_spent() - before
        };
        // The short loops end within their first slice, and the long one needs many.
        let (base, step) = (cost(800), cost(1600) - cost(800));
        assert_eq!(cost(800 * 200), base + step * 199, "{source}");
    }
}
