//! Choosing Catspeak 2, its bytecode and its errors.

use catspeak_core::Dialect::{self, Avalanche, Catspeak2, Catspeak3};
use catspeak_core::{Engine, Library, Program};

use crate::{assert_refused, compiler, engine};

#[test]
fn the_name_and_the_first_line_override_the_host() {
    for (default, name, source, expected) in [
        (Catspeak3, "a.meow", "", Catspeak3),
        (Catspeak2, "a.meow", "", Catspeak2),
        (Catspeak3, "a.meow", "\u{FEFF}-- catspeak 2 \r\n1", Catspeak2),
        (Catspeak3, "a.meow", "\n-- catspeak 2", Catspeak3),
        (Catspeak3, "a.meow", "-- catspeak 2 was older", Catspeak3),
        (Catspeak2, "a.meow", "-- catspeak 3", Catspeak3),
        (Catspeak2, "a.ava", "", Avalanche),
    ] {
        assert_eq!(
            compiler(default).compile(name, source).unwrap().dialect(),
            expected,
            "{source}"
        );
    }
}

#[test]
fn a_dialect_has_a_name_for_settings_files() {
    for dialect in [Catspeak3, Catspeak2, Avalanche] {
        assert_eq!(dialect.to_string().parse::<Dialect>().unwrap(), dialect);
    }
    assert!("4".parse::<Dialect>().is_err());
    #[cfg(feature = "serde")]
    {
        use catspeak_core::Serde;
        let mut engine = Engine::new();
        let name = engine.value(Serde(Catspeak2)).unwrap();
        assert_eq!(engine.convert::<Serde<Dialect>>(&name).unwrap().0, Catspeak2);
    }
}

#[test]
fn an_error_says_when_the_file_parses_as_catspeak_2() {
    let is_hinted = |source| {
        Program::compile("a.meow", source).unwrap_err().to_string().contains("-- catspeak 2")
    };
    assert!(is_hinted("let list = [1]\nprint list.[0]"));
    assert!(!is_hinted("let list = [1\nprint list.[0]"));
}

#[test]
fn fib_compiles_to_the_same_bytecode_as_in_catspeak_3() {
    let newer = "let fib = fun (n) { if n < 2 { return n } fib(n - 1) + fib(n - 2) } fib(20)";
    let older = "let fib = fun n { if (n < 2) { return n }; fib(n - 1) + fib(n - 2) }; fib 20";
    let listing = |dialect, source| compiler(dialect).compile("a", source).unwrap().disassemble();
    assert_eq!(listing(Catspeak2, older), listing(Catspeak3, newer));
}

#[test]
fn its_builtins_need_no_library_and_the_host_can_add_operators() {
    let mut engine = engine(Catspeak2);
    Library::ALL.iter().for_each(|&family| engine.set_library(family, false));
    engine.register_fn("<=>", |a: f64, b: f64| (a - b).signum());
    engine.on_print(|_| {});
    assert_eq!(engine.eval::<String>("print len([1]) ++ (1 <=> 5), 1 && 1").unwrap(), "1-1true");
}

#[test]
fn a_reload_keeps_state_and_swaps_code() {
    let mut engine = engine(Catspeak2);
    let version =
        |step| compiler(Catspeak2).compile("a", format!("n = 0; f = fun {{ n = it + {step} }}"));
    let script = engine.load(&version(1).unwrap()).unwrap();
    assert_eq!(script.call::<u32>(&mut engine, "f", ()).unwrap(), 1);
    script.reload(&mut engine, &version(10).unwrap()).unwrap();
    assert_eq!(script.call::<u32>(&mut engine, "f", ()).unwrap(), 11);
}

#[test]
fn mistakes_are_explained_where_they_stand() {
    assert_refused(
        Catspeak2,
        &[
            ("let 1Invalid", 5, "starts with a letter"),
            ("let 'INVALID'", 5, "starts with a letter"),
            ("let `a b`", 5, "closing backtick"),
            ("let a=-1", 6, "found `=-`"),
            ("let a = 1 let b", 11, "`;` or a new line"),
            ("if x { }", 4, "in parentheses"),
            ("while (x)\n{ }", 10, "the end of the line"),
            ("f(1, [2", 6, "`[` is never closed"),
            ("x = \"a", 5, "string is never closed"),
            ("f() = 1", 1, "cannot be assigned"),
            ("x = fun { it }", 11, "outside an assignment"),
            ("while (1) { fun { break } }", 19, "outside a loop"),
            ("1 ! 2", 3, "one operand"),
            ("for", 1, "found `for`"),
            ("é", 1, "means nothing"),
            ("1 }", 3, "closes nothing"),
        ],
    );
}
