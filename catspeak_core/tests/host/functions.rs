//! Host functions, and the conversions of their arguments and results.

use std::collections::{BTreeMap, HashMap};

use catspeak_core::{
    Arguments, Context, Engine, ErrorKind, FromValue, IntoValue, Rest, Result, Value, ValueKind,
    ValueRef,
};

use crate::support::{Shorthand, in_every_mode, on_small_stack};

#[test]
fn plain_functions_and_closures_take_typed_arguments() {
    fn repeat(text: &str, times: usize) -> String {
        text.repeat(times)
    }
    in_every_mode(|engine| {
        let greeting = String::from("hello");
        engine.register_fn("repeat", repeat);
        engine.register_fn("greet", move |name: String| format!("{greeting} {name}"));
        engine.register_fn("nothing", || {});
        assert_eq!(
            engine.show(r#"[greet(repeat("é", 2, "dropped")), nothing()]"#),
            r#"["hello éé", undefined]"#
        );
    });
}

#[test]
fn an_option_may_be_left_out_and_a_rest_takes_the_others() {
    in_every_mode(|engine| {
        engine.register_fn("f", |first: Option<i32>, Rest(rest): Rest<String>| (first, rest));
        assert_eq!(
            engine.show(r#"[f(), f(1), f(undefined, "a", "b")]"#),
            r#"[[undefined, []], [1, []], [undefined, ["a", "b"]]]"#
        );
    });
}

#[test]
fn collections_cross_both_ways() {
    in_every_mode(|engine| {
        engine.register_fn("grid", |rows: Vec<Vec<String>>| rows);
        engine.register_fn("pair", |(name, size): (String, [u8; 2])| (size, name));
        engine.register_fn("sorted", |map: HashMap<String, Vec<bool>>| map);
        engine.register_fn("tree", |map: BTreeMap<String, Value>| map);
        assert_eq!(engine.show(r#"grid([["a", "b"], []])"#), r#"[["a", "b"], []]"#);
        assert_eq!(engine.show(r#"pair(["a", [1, 2]])"#), r#"[[1, 2], "a"]"#);
        assert_eq!(engine.show("sorted({ z: [1, 0], a: [] })"), "{ a: [], z: [true, false] }");
        assert_eq!(engine.show("tree({ b: {}, a: [1] })"), "{ a: [1], b: {} }");
    });
}

#[test]
fn an_integer_must_be_whole_and_in_range() {
    let mut engine = Engine::new();
    for (source, byte) in [("0", 0), ("255", 255), ("0.1 * 30", 3), ("true", 1), ("\"7\"", 7)] {
        assert_eq!(engine.eval::<u8>(source).unwrap(), byte, "{source}");
    }
    for source in ["-1", "256", "1.5", "NaN", "infinity", "undefined", "\"7 up\"", "[]"] {
        assert_eq!(engine.eval::<u8>(source).unwrap_err().kind(), ErrorKind::Conversion);
    }
}

#[test]
fn a_number_that_would_lose_its_value_is_refused() {
    let mut engine = Engine::new();
    assert_eq!(engine.value(1u64 << 53).unwrap().as_number(), Some(2f64.powi(53)));
    assert_eq!(engine.value((1u64 << 53) + 1).unwrap_err().kind(), ErrorKind::Conversion);
    assert_eq!(engine.value(i64::MIN).unwrap_err().kind(), ErrorKind::Conversion);
    assert_eq!(engine.eval::<f32>("+\"1e39\"").unwrap_err().kind(), ErrorKind::Conversion);
    assert_eq!(engine.eval::<f32>("infinity").unwrap(), f32::INFINITY);
}

#[test]
fn a_hosts_nan_is_only_a_number() {
    in_every_mode(|engine| {
        engine.register_fn("nan", |tag: u64| f64::from_bits(tag << 48 | 0x1000));
        let source = "let n = 0; for tag in 0xFFF8..0x10000 { n += string(nan(tag)) == \"NaN\" } n";
        assert_eq!(engine.show(source), "8");
    });
}

#[test]
fn the_tolerance_lets_a_tenth_survive_an_f32() {
    in_every_mode(|engine| {
        engine.register_fn("narrow", |number: f32| number);
        let script = engine.script("same = fun { if narrow(0.1) == 0.1 { true } else { false } }");
        assert!(script.call::<bool>(engine, "same", ()).unwrap());
        engine.set_tolerance(0.0);
        assert!(!script.call::<bool>(engine, "same", ()).unwrap());
        engine.set_tolerance(0.5);
        assert_eq!(engine.show("[1 == 1.4, 1 < 1.4, 1 < 1.6]"), "[true, false, true]");
    });
}

#[test]
fn a_wrong_argument_names_the_function_the_parameter_and_the_value() {
    in_every_mode(|engine| {
        engine.register_fn("spawn", |_: &str, _: Rest<Vec<u32>>| {}).params(["kind", "waves..."]);
        assert_eq!(
            engine.complaint("spawn(3)"),
            "wrong argument `kind` to `spawn`: expected a string, got the number 3"
        );
        assert_eq!(
            engine.complaint(r#"spawn("bat", [], [1, {}])"#),
            "wrong argument `waves` to `spawn`: at index 1: expected a number, got a struct"
        );
    });
}

#[test]
fn an_err_is_an_error_that_scripts_can_catch() {
    in_every_mode(|engine| {
        engine.register_fn("parse", |text: &str| text.parse::<i32>());
        assert_eq!(engine.show(r#"parse("12")"#), "12");
        assert_eq!(engine.fail(r#"parse("x")"#).kind(), ErrorKind::Host);
        assert_eq!(
            engine.show(r#"parse("x") catch e { e.message }"#),
            "invalid digit found in string"
        );
    });
}

#[test]
fn a_panic_is_an_error_and_the_engine_goes_on() {
    struct Bomb;
    impl FromValue for Bomb {
        fn from_value(_: &Value, _: &mut Context) -> Result<Self> {
            panic!("in a conversion")
        }
    }
    in_every_mode(|engine| {
        engine.register_fn("plain", || -> bool { panic!("in a function") });
        engine
            .register_fn("with_context", |_: &mut Context, n: u8| -> bool { panic!("number {n}") });
        engine.register_fn("convert", |_: Bomb| {});
        engine.on_print(|_| panic!("in the printer"));
        for (source, message) in [
            ("plain()", "in a function"),
            ("array_filter([7], with_context)", "number 7"),
            ("convert(1)", "in a conversion"),
            ("print(1)", "in the printer"),
        ] {
            assert_eq!(engine.complaint(source), format!("the host panicked: {message}"));
        }
        assert_eq!(engine.eval::<Bomb>("1").err().map(|error| error.kind()), Some(ErrorKind::Host));
        assert_eq!(engine.show("plain() catch { [1] }"), "[1]");
    });
}

/// A list with conversions of the host's own: `{ next: { next: undefined } }` has length 2.
#[derive(Debug, PartialEq)]
struct Chain(u32);

impl FromValue for Chain {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        match value.kind() {
            ValueKind::Undefined => Ok(Self(0)),
            ValueKind::Struct => {
                let next: Value = cx.get(value, "next")?;
                Ok(Self(cx.convert::<Self>(&next)?.0 + 1))
            }
            _ => Err(cx.mismatch("a chain", value)),
        }
    }
}

impl IntoValue for Chain {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        let Some(shorter) = self.0.checked_sub(1) else { return Ok(Value::UNDEFINED) };
        let link = cx.new_struct()?;
        cx.set(&link, "next", Self(shorter))?;
        Ok(link)
    }
}

#[test]
fn a_host_can_write_its_own_conversions() {
    in_every_mode(|engine| {
        engine.register_fn("longer", |chain: Chain| Chain(chain.0 + 1));
        assert_eq!(engine.show("longer({})"), "{ next: { next: undefined } }");
        assert_eq!(
            engine.complaint("longer(1)"),
            "wrong argument 1 to `longer`: expected a chain, got the number 1"
        );
    });
}

#[test]
fn a_cycle_cannot_overflow_the_stack_through_a_hosts_conversion() {
    on_small_stack(|| {
        let mut engine = Engine::new();
        let error = engine.eval::<Chain>("let s = {}; s.next = s; s").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(engine.value(Chain(1_000_000)).unwrap_err().kind(), ErrorKind::Limit);
        assert_eq!(engine.eval::<Chain>("{ next: {} }").unwrap(), Chain(2));
    });
}

#[test]
fn a_host_reads_and_writes_values_as_a_script_would() {
    in_every_mode(|engine| {
        let object = engine.new_struct().unwrap();
        engine.set(&object, "list", vec![1]).unwrap();
        engine.set(&object, 7, "seven").unwrap();
        let list: Value = engine.get(&object, "list").unwrap();
        engine.set(&list, 2, true).unwrap();
        assert_eq!(engine.keys(&object).unwrap(), ["list", "7"]);
        assert_eq!(engine.display(&object).unwrap(), r#"{ list: [1, 0, true], 7: "seven" }"#);
        assert_eq!(engine.get::<Option<u8>>(&object, "missing").unwrap(), None);
        assert_eq!(engine.get::<u8>(&list, 3).unwrap_err().kind(), ErrorKind::Runtime);
        assert_eq!(engine.keys(&list).unwrap_err().kind(), ErrorKind::Conversion);
    });
}

#[test]
fn every_value_has_a_kind() {
    use ValueKind::*;
    let mut engine = Engine::new();
    engine.register_namespace("space");
    let source = r#"[undefined, true, 1, "", [], {}, print, coroutine_create(print), space]"#;
    let kinds: Vec<_> =
        engine.eval::<Vec<Value>>(source).unwrap().iter().map(Value::kind).collect();
    assert_eq!(
        kinds,
        [Undefined, Bool, Number, String, Array, Struct, Function, Coroutine, Object]
    );
}

#[test]
fn a_borrowed_parameter_can_be_optional() {
    use crate::types::{Vec2, in_a_game};
    in_a_game(|engine| {
        engine.register_fn("label", |name: Option<&str>, at: Option<&mut Vec2>| {
            format!("{name:?} {:?}", at.map(|at| std::mem::take(&mut at.x)))
        });
        assert_eq!(engine.show("label()"), "None None");
        let source = r#"let at = Vec2.splat(2); label("a", at) + " " + label(undefined, at)"#;
        assert_eq!(engine.show(source), r#"Some("a") Some(2.0) None Some(0.0)"#);
        assert_eq!(engine.fail("label(1)").kind(), ErrorKind::Conversion);
        assert_eq!(engine.fail("label(undefined, 1)").kind(), ErrorKind::Conversion);
    });
}

#[test]
fn arguments_are_looked_at_in_place_or_converted_on_request() {
    fn kinds(cx: &mut Context, _first: f64, rest: Arguments) -> Vec<String> {
        cx.collect_garbage();
        let kind = |index| match rest.peek(cx, index) {
            Some(simple) => format!("{simple:?}"),
            None => "other".to_owned(),
        };
        (0..=rest.len()).map(kind).collect()
    }
    in_every_mode(|engine| {
        engine.register_fn("kinds", kinds);
        engine.register_fn("second", |cx: &mut Context, _: f64, rest: Arguments| {
            rest.get::<u8>(cx, 0)
        });
        let source = r#"kinds(0, 1.5, true, "a" + "b", [], string_repeat("x", 64))"#;
        assert_eq!(
            engine.eval::<Vec<String>>(source).unwrap(),
            ["Number(1.5)", "Bool(true)", "Text(\"ab\")", "other", "other", "Undefined"]
        );
        assert_eq!(engine.show("second(0, 7)"), "7");
        let complaint = engine.complaint("second(0, \"x\")");
        assert!(complaint.contains("argument 2 to `second`"), "{complaint}");
    });
}

#[test]
fn a_value_of_another_engine_cannot_be_peeked_at() {
    let (mut one, other) = (Engine::new(), Engine::new());
    let text: Value = one.eval("\"text\"").unwrap();
    assert!(matches!(one.peek(&text), Some(ValueRef::Text("text"))));
    assert!(other.peek(&text).is_none());
}
