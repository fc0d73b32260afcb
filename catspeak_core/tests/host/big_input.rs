//! Deep and big programs, compiled and run on a 1 MiB stack.

use catspeak_core::{Compiler, Dialect, Engine, ErrorKind};

use crate::support::{Shorthand, on_small_stack};

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn assert_gives(source: String, expected: &'static str) {
    on_small_stack(move || {
        let mut engine = Engine::new();
        engine.check("big.meow", &source);
        assert_eq!(engine.show(&source), expected);
    });
}

fn assert_refused(source: String, reason: &'static str) {
    on_small_stack(move || {
        let error = Engine::new().fail(&source);
        assert_eq!(error.kind(), ErrorKind::Compile);
        assert!(error.message().contains(reason), "{}", error.message());
    });
}

#[test]
fn long_chains_of_operators() {
    assert_gives(format!("let x = 1; x{}", " + x".repeat(49_999)), "50000");
    assert_gives(format!("if true{} {{ 1 }}", " and 1 < 2".repeat(20_000)), "1");
    assert_gives(format!("let f = fun (n) {{ n + 1 }}; 0{}", " |> f".repeat(20_000)), "20000");
    assert_gives(
        format!("let s = {{ n: 1, f: fun {{ self }} }}; s.s = s; s{}.n", ".s.f()".repeat(10_000)),
        "1",
    );
    assert_gives(
        format!("(throw 0){} catch e {{ e }}", " catch e { throw e + 1 }".repeat(3000)),
        "3000",
    );
}

#[test]
fn thousands_of_arms() {
    let arms = each(3000, |n| format!("if x == {n} {{ {n} }} else "));
    assert_gives(format!("let x = 2999; {arms} {{ -1 }}"), "2999");
    assert_gives(
        format!("match 2999 {{ {} }}", each(3000, |n| format!("case {n} {{ {n} }} "))),
        "2999",
    );
}

#[test]
fn thousands_of_variables() {
    let sum = each(5000, |n| format!(" + v{n}"));
    let declare = |word: &str| each(5000, |n| format!("{word} v{n} = 1\n"));
    assert_gives(format!("(fun {{ {} 0{sum} }})()", declare("let")), "5000");
    assert_gives(format!("{}; (fun {{ 0{sum} }})()", declare("let")), "5000");
    assert_gives(format!("{}; (fun {{ 0{sum} }})()", declare("")), "5000");
}

#[test]
fn a_hundred_thousand_struct_literals() {
    let rows = each(100_000, |n| format!("{{ id: {n}, name: \"n{n}\" }},\n"));
    assert_gives(format!("let rows = [{rows}]; rows[99999]"), r#"{ id: 99999, name: "n99999" }"#);
}

#[test]
fn structs_on_both_sides_of_the_largest_shape() {
    for fields in [63, 64, 65, 5000] {
        let literal = each(fields, |n| format!("k{n}: 1, "));
        let sum = format!("let n = 0; for k, v in s {{ n += v }} n - {fields}");
        assert_gives(format!("let s = {{ {literal} }}; s.k62 += 1; s.extra = 1; {sum}"), "2");
    }
    let name = "k".repeat(300);
    assert_gives(format!("let s = {{ {name}: 1 }}; s.{name} += 1; s[\"{name}\"]"), "2");
}

#[test]
fn registers() {
    let call =
        |count| format!("(fun (params all) {{ array_length(all) }})({})", "0,".repeat(count));
    assert_gives(call(64_900), "64900");
    assert_refused(call(65_000), "65000 variables and arguments");
    assert_refused(each(70_000, |n| format!("let v{n} = [0]\n")), "65000 variables and arguments");
}

#[test]
fn captures() {
    let closure = |count| {
        let (declare, sum) =
            (each(count, |n| format!("let v{n} = 1;")), each(count, |n| format!("+ v{n}")));
        format!("do {{ {declare} (fun {{ 0 {sum} }})() }}")
    };
    assert_gives(closure(250), "250");
    assert_refused(closure(251), "more than 250 variables");
}

#[test]
fn nesting() {
    for (before, after) in [
        ("(", ")"),
        ("[", "][0]"),
        ("{ a: ", " }.a"),
        ("floor(", ")"),
        ("0 + (", ")"),
        ("do { ", " }"),
        ("if true { ", " }"),
        ("match 1 { case 1 { ", " } }"),
        ("(throw 0) catch { ", " }"),
    ] {
        let nest = |depth: usize| format!("{}1{}", before.repeat(depth), after.repeat(depth));
        assert_gives(nest(120), "1");
        assert_refused(nest(10_000), "nested too deeply");
    }
    for before in ["while true { ", "for i in 0..1 { ", "with {} { ", "for i in [0] { "] {
        assert_gives(format!("{}return 1{}", before.repeat(120), " }".repeat(120)), "1");
    }
    let functions = format!("(fun (x) {{ {}x{} }})(1)", "fun { ".repeat(120), " }".repeat(120));
    assert_gives(functions + &"()".repeat(120), "1");
}

#[test]
fn deep_data_is_collected_shown_and_reloaded() {
    on_small_stack(|| {
        let engine = &mut Engine::new();
        let script = engine.script("for i in 0..50000 { deep = [{ deep }] } text = string(deep)");
        let program = script.program(engine).unwrap();
        engine.collect_garbage();
        script.reload(engine, &program).unwrap();
        assert!(script.get::<String>(engine, "text").unwrap().contains("[...]"));
    });
}

#[test]
fn a_file_over_the_size_limit_is_not_read() {
    let error = Engine::new().compile("huge.meow", vec![b' '; (64 << 20) + 1]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn the_source_limit_from_both_sides() {
    let mut compiler = Compiler::new();
    for limit in [4 << 20, 10, 5 << 20] {
        if limit != 4 << 20 {
            compiler.set_source_limit(limit);
        }
        compiler.compile("a.meow", vec![b' '; limit]).unwrap();
        let error = compiler.compile("a.meow", vec![b' '; limit + 1]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        compiler.compile("a.ava", vec![b' '; limit / 8]).unwrap();
        let error = compiler.compile("a.ava", vec![b' '; limit / 8 + 1]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}

#[test]
fn the_nesting_limit_can_only_be_lowered() {
    let nest = |depth| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    for dialect in [Dialect::Catspeak3, Dialect::Catspeak2, Dialect::Avalanche] {
        let mut compiler = Compiler::new();
        compiler.set_dialect(dialect);
        for (asked, limit) in [(10, 10), (u32::MAX, 128)] {
            compiler.set_nesting_limit(asked);
            compiler.compile("a", nest(limit)).unwrap();
            let error = compiler.compile("a", nest(limit + 1)).unwrap_err();
            assert!(error.message().contains("too deeply"), "{error}");
        }
    }
}
