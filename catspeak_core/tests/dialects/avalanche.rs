//! Avalanche's dealings with the host, its errors, and its quoting.

use std::collections::BTreeMap;

use catspeak_core::Dialect::Avalanche;
use catspeak_core::{Engine, ErrorKind, Library, Program, Value};

use crate::{Dice, assert_refused, engine};

#[test]
fn arguments_convert_to_what_a_parameter_needs() {
    let mut engine = engine(Avalanche);
    engine.register_fn(
        "world.spawn",
        |name: &str, count: u8, is_boss: bool, at: [f32; 2], stats: BTreeMap<String, String>| {
            format!("{name} {count} {is_boss} {at:?} {stats:?}")
        },
    );
    for line in ["world.spawn 7 3 true [1 2] [hp 5]", r#"world.spawn [7] "3" [1] "1 2" "hp 5""#] {
        assert_eq!(engine.eval::<String>(line).unwrap(), r#"7 3 true [1.0, 2.0] {"hp": "5"}"#);
    }
    let error = engine.eval::<()>("world.spawn a many").unwrap_err();
    assert!(error.message().starts_with("wrong argument 2 to `world.spawn`"), "{error}");
    let strict = Program::compile("a.meow", "world.spawn(7)").unwrap();
    assert!(engine.run::<()>(&strict).unwrap_err().message().contains("expected a string"));
}

#[cfg(feature = "derive")]
#[test]
fn a_line_inspects_and_changes_a_host_object() {
    #[derive(catspeak_core::HostType)]
    #[catspeak(constructor)]
    struct Hero {
        pub name: String,
        pub hp: u32,
    }

    #[catspeak_core::methods]
    impl Hero {
        pub fn heal(&mut self, amount: u32) {
            self.hp += amount;
        }
    }

    let mut engine = engine(Avalanche);
    engine.register_type::<Hero>();
    let source = "h = Hero 47 1 \\ $h(name) = $h(name) + 1 \\ h.heal 2 \\ $h(heal) 3\n\
                  \"`[$h(name) $h(hp) $h(mp)?]`\"";
    assert_eq!(engine.eval::<String>(source).unwrap(), "48 6 \"\"");
    let error = engine.eval::<()>("h = Hero a 1 \\ \"`$h`\"(hp)").unwrap_err();
    assert!(error.message().contains("is not a list"), "{error}");
}

#[test]
fn the_host_can_register_subscript_tags() {
    let mut engine = engine(Avalanche);
    engine.register_subscript_tag("i", |owner: &str, key: &str, brackets: &str| {
        format!("{owner}{brackets}{key}")
    });
    assert_eq!(engine.eval::<String>("x = [a b] \\ $x{3}i").unwrap(), "a b{}3");
    assert!(engine.eval::<()>("a[0]j").unwrap_err().message().contains("no subscript tag"));
    assert!(engine.eval::<()>("i a b c").unwrap_err().message().contains("no command"));
}

#[test]
fn its_support_is_out_of_reach_and_needs_no_library() {
    let mut engine = engine(Avalanche);
    Library::ALL.iter().for_each(|&family| engine.set_library(family, false));
    assert!(engine.eval::<()>("settle 1").unwrap_err().message().contains("no command"));
    let source =
        "fun join { no } \\ fun number { no } \\ each x in \"1 2\" { y = a$x } \\ $y{1} + 1";
    assert_eq!(engine.eval::<u32>(source).unwrap(), 3);
}

#[test]
fn a_file_with_no_mark_is_raw_bytes() {
    let length = |source: &[u8]| {
        let program = Program::compile("a.AVA", source).unwrap();
        Engine::new().run::<u32>(&program).unwrap()
    };
    assert_eq!(length(b"string_byte_length \xE9\xFF"), 2);
    let marked = "\u{FEFF}string_byte_length é".encode_utf16().flat_map(u16::to_le_bytes);
    assert_eq!(length(&marked.collect::<Vec<_>>()), 2);
    assert_eq!(length("\u{FEFF}string_byte_length é".as_bytes()), 2);
    let program = |source: &[u8]| Program::compile("a.ava", source).unwrap();
    assert_ne!(program(b"puts \xE9"), program(b"puts \xE8"));
}

#[test]
fn a_reload_keeps_state_and_swaps_code() {
    let mut engine = Engine::new();
    let version =
        |step| Program::compile("a.ava", format!("n = 0\ntick = {{ n += {step} \\ $n }}"));
    let script = engine.load(&version(1).unwrap()).unwrap();
    assert_eq!(script.call::<u32>(&mut engine, "tick", ()).unwrap(), 1);
    script.reload(&mut engine, &version(10).unwrap()).unwrap();
    assert_eq!(script.call::<u32>(&mut engine, "tick", ()).unwrap(), 11);
}

#[test]
fn runaway_scripts_reach_a_limit() {
    let mut engine = engine(Avalanche);
    let cycle: Value = engine.eval("-- catspeak 3\nlet a = []; array_push(a, a); a").unwrap();
    engine.register_constant("cycle", cycle);
    let mut limits = engine.limits();
    (limits.fuel, limits.memory) = (Some(200_000), 4 << 20);
    engine.set_limits(limits);
    for source in [
        "while 1 { }",
        "x = a \\ while 1 { x = $x$$x }",
        "x = a \\ while 1 { x = [$x $x] }",
        "x = a \\ while 1 { x = \"`[$x \\{\"\\}]`\" }",
        "x = a \\ while 1 { x = [$x] }",
        "puts $cycle",
        "$cycle == a",
    ] {
        assert_eq!(engine.eval::<()>(source).unwrap_err().kind(), ErrorKind::Limit, "{source}");
    }
}

#[test]
fn mistakes_are_explained_where_they_stand() {
    assert_refused(
        Avalanche,
        &[
            ("puts (a]", 8, "expected `)`"),
            ("puts a)", 7, "closes nothing"),
            ("puts (a)b", 8, "only a subscript"),
            ("puts $a[]", 8, "empty"),
            ("`a\"", 1, "nothing before"),
            ("puts \"a`", 6, "nothing after"),
            ("puts a$", 6, "variable's name"),
            ("puts $1", 6, "only a block"),
            ("{ $0 }", 3, "`$1` to"),
            ("$x = 1", 1, "expected a name"),
            ("x =", 1, "expected a value"),
            ("1 + 2 3", 7, "expected an operator"),
            ("1 +", 3, "expected an operand"),
            ("while(1) { }", 6, "a space after `while`"),
            ("if (1)", 1, "if (condition)"),
            ("if (1) a", 8, "if (condition)"),
            ("else { }", 1, "if (condition)"),
            ("each x [1] { }", 1, "each name in"),
            ("while 1 { f { break } }", 15, "outside a loop"),
        ],
    );
}

#[test]
fn check_is_quiet_about_a_good_file_and_notices_an_unset_variable() {
    let source = "fun f a { b = $a and 1 \\ each x in [1] { puts $x $b } }\nf 1\nputs $typo";
    let found = Engine::new().check("a.ava", source);
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| it.message())),
        ["`typo` is never given a value"]
    );
}

fn hex_literal(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>())
}

/// Reads the bytes through the library, since a Rust string would mend those that are not UTF-8.
fn bytes_of(engine: &mut Engine, expression: &[u8]) -> Vec<u8> {
    let read = b"\nbytes = [] \\ while ($x{(array_length $bytes)}? != \"\") {\n\
        bytes = array_concat $bytes [(string_byte_at $x ((array_length $bytes) + 1))] } \\ $bytes";
    let program = engine.compile("a.ava", [b"x = ", expression, read].concat()).unwrap();
    engine.run(&program).unwrap()
}

#[test]
fn any_bytes_survive_quoting_as_a_string_literal_and_as_a_list_element() {
    let (mut engine, mut dice) = (Engine::new(), Dice::new(8));
    let random = (0..250).map(|_| {
        let byte = |dice: &mut Dice| match dice.below(3) {
            0 => dice.below(256) as u8,
            _ => dice.pick(b" \t\r\n\"`\\;$(){}[]x01.-e"),
        };
        (0..dice.below(8)).map(|_| byte(&mut dice)).collect::<Vec<u8>>()
    });
    for bytes in (0..=u8::MAX).map(|byte| vec![byte]).chain(random) {
        let literal = hex_literal(&bytes);
        assert_eq!(bytes_of(&mut engine, literal.as_bytes()), bytes);
        let through_text = format!("\"`[a [{literal} b] c]`\"[1][0]");
        assert_eq!(bytes_of(&mut engine, through_text.as_bytes()), bytes);
        let quoted = bytes_of(&mut engine, format!("\"`[{literal}]`\"").as_bytes());
        assert_eq!(bytes_of(&mut engine, &[b"[", &quoted[..], b"][0]"].concat()), bytes);
    }
}

#[test]
fn a_field_is_updated_in_place_and_its_owner_is_evaluated_once() {
    let mut engine = Engine::new();
    let source = r#"all = json_parse \{{"hp": 10}\}
        calls = 0
        owner = { calls += 1 \ $all }
        (owner)(hp) += 2 \ (owner)(hp) *= 3 \ (owner)(hp) -= 6 \ (owner)(hp) /= 4
        (owner)(mp) = 1
        "`$all(hp)` `$all(mp)` `$calls`""#;
    let program = engine.compile("update.ava", source).unwrap();
    assert_eq!(engine.run::<String>(&program).unwrap(), "7.5 1 5");
}
