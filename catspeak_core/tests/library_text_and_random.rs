//! Seeding, limits and odd arguments in the families for text and numbers. Work is measured in
//! fuel, so no test here depends on the clock.

use catspeak_core::{Engine, ErrorKind, Library, Limits};

const DRAWS: &str = "[random(1), random_range(5, 9), irandom(1000000), randomise(), random(1)]";

fn engine_with(fuel: u64, memory: usize) -> Engine {
    let mut limits = Limits::default();
    (limits.fuel, limits.memory) = (Some(fuel), memory);
    let mut engine = Engine::new();
    engine.set_limits(limits);
    engine
}

fn seeded(seed: u64) -> Engine {
    let mut engine = Engine::new();
    engine.seed_random(seed);
    engine
}

fn draws(mut engine: Engine) -> Vec<f64> {
    engine.eval(DRAWS).unwrap()
}

#[track_caller]
fn assert_stops_at(limit: &str, engine: &mut Engine, source: &str) {
    let error = engine.eval::<()>(source).expect_err(source);
    assert_eq!(error.kind(), ErrorKind::Limit, "{source}: {error}");
    assert!(error.message().contains(limit), "{source}: {error}");
    assert_eq!(engine.eval::<String>("string_repeat(\"a\", 2)").unwrap(), "aa");
}

#[test]
fn the_seed_alone_decides_the_numbers() {
    assert_eq!(draws(Engine::new()), draws(seeded(0)));
    assert_eq!(draws(seeded(7)), draws(seeded(7)));
    assert_ne!(draws(seeded(7)), draws(seeded(8)));
    assert_ne!(draws(seeded(7)), draws(seeded(7 | 1 << 63)));
}

/// Saved games and replays rely on this sequence.
#[test]
fn a_seed_gives_the_same_numbers_in_every_release() {
    let numbers: Vec<u32> = seeded(42).eval("[irandom(999), irandom(999), irandom(999)]").unwrap();
    assert_eq!(numbers, [253, 673, 223]);
}

#[test]
fn a_script_can_return_to_any_seed_of_the_host() {
    for seed in [1, 1 << 53, u64::MAX] {
        let mut engine = seeded(seed);
        engine.eval::<()>("random(1); random_set_seed(random_get_seed())").unwrap();
        assert_eq!(draws(engine), draws(seeded(seed)));
    }
}

#[test]
fn whole_numbers_are_drawn_evenly() {
    let source = "let counts = [0, 0, 0]; for i in 0..30000 { counts[irandom(2)] += 1 }; counts";
    let counts: Vec<u32> = Engine::new().eval(source).unwrap();
    assert!(counts.iter().all(|count| count.abs_diff(10_000) < 400), "{counts:?}");
}

#[test]
fn each_family_can_be_switched_off() {
    for (family, call) in [
        (Library::Strings, "ord(\"a\")"),
        (Library::Maths, "floor(1.5)"),
        (Library::Maths3d, "dot_product_3d(1, 1, 1, 1, 1, 1)"),
        (Library::Colours, "color_get_red(1)"),
        (Library::Random, "random(1)"),
    ] {
        let mut engine = Engine::new();
        engine.set_library(family, false);
        assert!(engine.eval::<f64>(call).is_err(), "{call}");
        engine.set_library(family, true);
        assert!(engine.eval::<f64>(call).is_ok(), "{call}");
    }
}

#[test]
fn a_huge_result_is_refused() {
    let mut engine = engine_with(100_000_000, 2 << 20);
    for call in [
        "string_repeat(text, 1000)",
        "string_repeat(text, infinity)",
        "string_format(1, infinity, 0)",
        "string_format(1, infinity, infinity)",
        "string_format(1, 0, 1000000000)",
        "string_replace_all(text, \"a\", text)",
        "string_join_ext(text, array_create(10000, 1))",
        "string_concat_ext(array_create(10000, text))",
        "string_concat_ext(array_create(100000, power(10, 60)))",
        "string_split(string_repeat(text, 5), \"a\")",
        "string_split_ext(\"a\", array_create(100000, \"b\"))",
    ] {
        let source = format!("let text = string_repeat(\"a\", 100000); {call}");
        assert_stops_at("memory", &mut engine, &source);
    }
    let fitting = engine.eval::<usize>("string_length(string_repeat(\"a\", 1000000))");
    assert_eq!(fitting.unwrap(), 1_000_000);
}

#[test]
fn numbers_written_as_text_cost_fuel() {
    let source = "string_concat_ext(array_create(10000, 1))";
    assert_stops_at("fuel", &mut engine_with(5_000, 1 << 30), source);
    assert_eq!(engine_with(50_000, 1 << 30).eval::<String>(source).unwrap().len(), 10_000);
}

#[test]
fn work_on_long_text_costs_fuel() {
    let mut engine = engine_with(50_000, 1 << 30);
    let setup = "let text = string_repeat(\"é \", 30000); let blank = string_repeat(\" \", 90000)";
    engine.eval::<()>(&format!("{setup}; for i in 0..100 {{ string_pos(\"é\", text) }}")).unwrap();
    for call in [
        "string_pos(\"x\", text)",
        "string_pos(text, \"x\")",
        "string_last_pos(\"x\", text)",
        "string_count(\"  \", blank)",
        "string_starts_with(text, text)",
        "for jump in 0..10 { string_char_at(text, irandom(60000)) }",
        "string_copy(text, 2, infinity)",
        "string_replace(text, \"x\", \"y\")",
        "string_upper(text)",
        "string_digits(text)",
        "string_trim(blank)",
        "string_trim_end(blank, [\" \"])",
        "string_split(blank, \" \", true)",
        "string_foreach(text, ord)",
        "string_format(0.1, 0, 1000)",
    ] {
        assert_stops_at("fuel", &mut engine, &format!("{setup}; for i in 0..100 {{ {call} }}"));
    }
}

#[test]
fn walking_along_text_that_is_not_ascii_is_linear() {
    const LENGTH: u64 = 30_000;
    for step in [
        "string_char_at(text, i)",
        "string_ord_at(text, n - i)",
        "string_copy(text, i, 40)",
        "string_char_at(text, i) == string_char_at(text, n - i)",
        "string_char_at(text, i) == string_char_at(twin, i)",
        "string_pos_ext(\"😺\", text, i)",
        "string_last_pos_ext(\"😺\", text, n - i)",
    ] {
        let source = format!(
            "let n = {LENGTH}; let text = string_repeat(\"aé😺\", n / 3); let twin = \"é\" + text
             for i in 1..n {{ {step} }}"
        );
        assert_eq!(
            engine_with(30 * LENGTH, 1 << 30).eval::<()>(&source).err().map(|e| e.to_string()),
            None,
            "{step}"
        );
    }
}

#[test]
fn repetitive_text_is_searched_in_linear_time() {
    let setup = "let text = string_repeat(\"a\", 50000); let half = string_repeat(\"a\", 25000)";
    for (call, expected) in [
        ("string_count(half, text)", 25_001),
        ("string_pos(half + \"b\", text)", 0),
        ("string_last_pos(\"b\" + half, text)", 0),
        ("array_length(string_split_ext(text, [\"b\", \"a\"]))", 50_001),
    ] {
        let mut engine = engine_with(200_000, 1 << 30);
        assert_eq!(engine.eval::<u32>(&format!("{setup}; {call}")).unwrap(), expected, "{call}");
    }
}

#[test]
fn characters_are_found_in_any_order() {
    let source = r#"
        let characters = array_create(0)
        for i in 0..500 { array_push(characters, chr(choose(97, 233, 0x732B, 0x1F63A) + irandom(9))) }
        let text = string_concat_ext(characters)
        let wrong = 0
        let at = 0
        for turn in 0..5000 {
            at = choose(irandom(499), clamp(at + irandom_range(-20, 20), 0, 499))
            if string_char_at(text, at + 1) != characters[at] { wrong += 1 }
        }
        wrong"#;
    assert_eq!(Engine::new().eval::<u32>(source).unwrap(), 0);
}

#[test]
fn counting_agrees_with_trying_every_position() {
    let source = r#"
        let word = fun (length) { let text = ""; for i in 0..length { text += choose("a", "a", "é") }; text }
        let wrong = []
        for turn in 0..500 {
            let part = word(irandom_range(1, 6))
            let text = word(30)
            let count = 0
            for at in 1..31 { count += string_copy(text, at, string_length(part)) == part }
            if string_count(part, text) != count { array_push(wrong, $"{part} in {text}") }
        }
        wrong"#;
    assert_eq!(Engine::new().eval::<Vec<String>>(source).unwrap(), [""; 0]);
}

/// The name and the parameters of each function in these families, from the manual.
fn declarations() -> Vec<(&'static str, &'static str)> {
    let mut found = Vec::new();
    for heading in ["## Strings", "## Maths", "## Maths3d", "## Colours", "## Random"] {
        let page = include_str!("../../docs/library.md").lines();
        let section = page.skip_while(|&line| line != heading).skip(1);
        let rows = section.take_while(|line| !line.starts_with("## "));
        let before = found.len();
        found.extend(
            rows.filter_map(|row| row.strip_prefix("| `")?.split_once(")`")?.0.split_once('(')),
        );
        assert!(found.len() > before, "nothing under {heading}");
    }
    found
}

#[test]
fn a_wrong_argument_names_the_function_and_the_parameter() {
    let mut engine = Engine::new();
    for (name, parameters) in declarations() {
        let first = parameters.split([',', '.']).next().unwrap();
        if !["", "values"].contains(&first) {
            let error = engine.eval::<()>(&format!("{name}({{}})")).expect_err(name);
            let start = format!("wrong argument `{first}` to `{name}`: expected ");
            assert!(error.message().starts_with(&start), "{error}");
        }
    }
}

#[test]
fn odd_arguments_give_a_result_or_a_plain_refusal() {
    let source = r#"
        let numbers = [0, -1, 2, 2.5, NaN, infinity, -infinity, power(2, 63), -power(2, 63)]
        let texts = ["", "a", "é😺 ", ansi_char(128), ansi_char(128) + "é" + ansi_char(240)]
        let pools = [numbers, numbers, texts, texts, [undefined, [], texts, matrix_build_identity(), ord]]
        let state = 1
        let pick = fun (pool) { state = state * 16807 % 2147483647; pool[state % array_length(pool)] }
        let any = fun { pick(pick(pools)) }
        let n = fun { pick(numbers) }
        attempt = fun { FUNCTION(any(), any(), any(), any(), n(), n(), n(), n(), n()) }"#;
    for (name, _) in declarations() {
        let mut engine = Engine::new();
        let program = engine.compile(name, source.replace("FUNCTION", name)).unwrap();
        let script = engine.load(&program).unwrap();
        for _ in 0..500 {
            if let Err(error) = script.call::<()>(&mut engine, "attempt", ()) {
                let is_refusal = error.kind() == ErrorKind::Limit
                    || error.message().starts_with("wrong argument `");
                assert!(is_refusal, "{name}: {error}");
            }
        }
    }
}
