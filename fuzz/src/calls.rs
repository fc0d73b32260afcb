//! Writes calls of the library's functions with awkward values.

use std::sync::LazyLock;

use catspeak_core::{Console, Dialect, Engine};

const START: &str = r#"let a = [3, "b", [1], {}, 2]; let s = { x: 1, y: [2], ["é"]: "z" }; let r
let l = ds_list_create(); ds_list_add(l, 1, [2], "c"); let g = ds_grid_create(3, 2)
let m = ds_map_create(); ds_map_set(m, "k", [1]); ds_map_set(m, 2, l); let h = new Player
let c = coroutine_create(fun { coroutine_yield([1]); coroutine_yield(2) })
let b = buffer_create(8, buffer_grow, 1); let w = buffer_create(5, buffer_wrap, 2)
let q = ds_queue_create(); let t = ds_stack_create(); let p = ds_priority_create()
let ring = [s]; ring[1] = ring
"#;

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "0", "1", "2", "3", "-1", "-2", "-0", "0.5", "-0.5", "7", "64", "255", "300", "55296", "1114112",
    "2147483648", "-2147483649", "4294967296", "9007199254740993", "18446744073709551616",
    "-9223372036854775808", "power(10, 308)", "power(10, -320)", "NaN", "infinity", "-infinity",
    "true", "false", "undefined",
    r#""""#, r#""a""#, r#""x""#, r#""k""#, r#"" a,b,,é猫 ""#, r#"",""#, r#""é""#, r#""-1.5e400""#,
    r#""{0}{1}{99}{""#, r#""İßǆ""#, "chr(0)", "chr(27)", r#"string_repeat("ab", 200)"#,
    r#""{\"a\":[1,{\"b\":null}],\"a\":\"\\ud800\"}""#, r#""[[1,2],{\"x\":\"y\"}]""#,
    "a", "a", "a", "s", "s", "r", "r", "r", "l", "l", "m", "m", "g", "g", "c", "h", "ring",
    "[]", "{}", "[NaN, -0, 0, undefined]", r#"["", "a", ","]"#, "[a, a, s]", "array_create(16, 1)",
    "array_create(70, [])", "h.scores", "h.position", "Player", "self", "global",
    "fun { true }", "fun (x) { [x] }", "fun (x, y) { y }", "fun { irandom(2) - 1 }",
    "fun { throw [1] }", "fun { coroutine_yield(1) }", "fun { coroutine_resume(c) }",
    "fun (x) { array_resize(a, 0); [x] }", "fun (x) { array_push(a, [x]); 1 }",
    "fun { array_shift(a); a[0] = {}; -1 }", r#"fun { struct_remove(s, "y"); s.w = []; s }"#,
    "fun { ds_list_destroy(l); ds_map_clear(m); ds_grid_resize(g, 1, 1); [] }",
    "b", "b", "w", "q", "t", "p", "{ toString: fun { array_resize(a, 0); s } }",
    "print", "array_push", "method(s, fun { self })",
];

/// Each function's name, and how many parameters its help shows.
static FUNCTIONS: LazyLock<Vec<(String, usize)>> = LazyLock::new(|| {
    let mut engine = Engine::new();
    let console = Console::new(&mut engine, Dialect::Catspeak3).unwrap();
    let names = console.complete(&mut engine, "").unwrap().names;
    let with_count = |name: String| {
        let help = engine.help(&name)?;
        let parameters = help.lines().next()?.split_once('(')?.1;
        Some((name, parameters.split(',').filter(|&part| part != ")").count()))
    };
    let functions: Vec<_> = names.into_iter().filter_map(with_count).collect();
    assert!(functions.len() > 200);
    functions
});

pub fn program(roll: &mut dyn FnMut() -> u32) -> String {
    let mut below = |count: usize| roll() as usize % count;
    let mut text = START.to_owned();
    for _ in 0..=below(6) {
        let (name, count) = &FUNCTIONS[(below(256) * 256 + below(256)) % FUNCTIONS.len()];
        let count = count.saturating_add_signed([0, 0, 0, 0, -1, -2, 1, 3][below(8)]);
        let arguments: Vec<_> = (0..count).map(|_| VALUES[below(VALUES.len())]).collect();
        text +=
            &format!("r = {name}({}) catch e {{ print(e); r }}; print(r)\n", arguments.join(", "));
    }
    text + "print(a, s, l, m, g, h)"
}
