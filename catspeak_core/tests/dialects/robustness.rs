//! Deep, long and random input for both parsers.

use catspeak_core::Dialect::{self, Avalanche, Catspeak2};
use catspeak_core::{Console, ErrorKind};

use crate::{Dice, compiler, engine};

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn deep_nesting_compiles_or_is_refused_on_a_small_stack() {
    let catspeak2 = [
        ("(", ")"),
        ("[", "]"),
        ("{a: ", "}"),
        ("f ", ""),
        ("f(", ")"),
        ("a.[", "]"),
        ("- ", ""),
        ("a.b = ", ""),
        ("fun { let x = ", "}"),
        ("if (1) { ", "}"),
        ("return ", ""),
        ("1 and 1 or ", ""),
        ("(", " # 1 \\ 1 ** 1 +. 1 ? 1 &. 1 |. 1 $ 1)"),
    ];
    let avalanche = [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("f (", ")"),
        ("$a[", "]"),
        ("- ", ""),
        ("a = ", ""),
        ("ret ", ""),
        ("fun f { ", " }"),
        ("if 1 { ", " }"),
        ("each x in a { ", " }"),
        ("\"a`(", ")`b\""),
        ("(", " * 1 + 1 < 1 == 1 and 1 or 1 or 1)"),
    ];
    on_small_stack(move || {
        for (dialect, shapes) in [(Catspeak2, catspeak2), (Avalanche, avalanche)] {
            for (open, close) in shapes {
                let nest = |depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
                let engine = engine(dialect);
                engine.compile("a", nest(20)).unwrap();
                for depth in [42, 63, 84, 127, 128, 5000] {
                    let found = engine.check("a", nest(depth));
                    let is_refused = found.iter().any(|it| it.message().contains("too deeply"));
                    assert!(is_refused || depth < 5000, "{open}");
                }
            }
        }
    });
}

#[test]
fn long_flat_input_works_on_a_small_stack() {
    const TERMS: usize = 20_000;
    let cases = [
        (Catspeak2, "0", " + 1", ""),
        (Catspeak2, "let `+.` = `+`; 0", " +. 2 - 1", ""),
        (Catspeak2, "len(\"\"", " ++ 1", ")"),
        (Catspeak2, "n = 0\n", "n = it + 1\n", "n"),
        (Catspeak2, "", "if (0) { 0 } else ", "{ 20000 }"),
        (Catspeak2, "len [", "1, ", "]"),
        (Avalanche, "0", " + 1", ""),
        (Avalanche, "", "0 or ", "20000"),
        (Avalanche, "20000", "[0]", ""),
        (Avalanche, "fun f { n = 0\n", "n += 1\n", "$n }\nf"),
        (Avalanche, "", "if 0 { 0 } else ", "{ 20000 }"),
        (Avalanche, "array_length [", "a ", "]"),
        (Avalanche, "string_length \"`", "a``", "\"\""),
    ];
    on_small_stack(move || {
        for (dialect, start, term, end) in cases {
            let source = format!("{start}{}{end}", term.repeat(TERMS));
            assert_eq!(engine(dialect).eval::<usize>(&source).unwrap(), TERMS, "{term}");
        }
    });
}

/// Some of the texts must compile and some must not, or the pieces have stopped being useful.
fn assert_survives_random_input(dialect: Dialect, pieces: &str) {
    let pieces: Vec<_> = pieces.split('¦').collect();
    let (mut dice, mut engine) = (Dice::new(2), engine(dialect));
    let mut limits = engine.limits();
    limits.fuel = Some(500);
    engine.set_limits(limits);
    engine.on_print(|_| {});
    let console = Console::new(&mut engine, dialect).unwrap();
    let mut compiled = 0;
    for _ in 0..20_000 {
        let mut source = Vec::new();
        for _ in 0..=dice.below(9) {
            match dice.below(40) {
                0 => source.push(dice.below(256) as u8),
                _ => source.extend(dice.pick(&pieces).bytes()),
            }
            source.extend((dice.below(4) > 0).then_some(b' '));
        }
        let text = String::from_utf8_lossy(&source);
        _ = (console.is_unfinished(&engine, &text), compiler(dialect).tokens("a", &source));
        let outcome = engine.compile("a", &source).and_then(|program| {
            compiled += 1;
            console.run_program(&mut engine, &program)
        });
        if let Err(error) = outcome {
            assert!(error.kind() != ErrorKind::Host, "{text}\n{error}");
            assert!(error.to_string().contains("a:"), "{text}\n{error}");
        }
    }
    assert!((1_000..19_000).contains(&compiled), "{compiled}");
}

#[test]
fn catspeak_2_survives_random_input() {
    assert_survives_random_input(
        Catspeak2,
        "a¦b¦1¦2.5¦\"s\"¦a =¦a.[0] =¦a.b¦[1]¦(a)¦{ a }¦it¦let a =¦let `+` =¦`+`¦len¦print¦+¦-¦++¦&&¦^^¦\
         <+>¦<¦and¦or¦fun a { a }¦fun¦if (a)¦else¦while (1)¦do¦break¦return¦import¦::¦(¦)¦[¦]¦{¦}¦,¦\
         .¦:¦;¦\n¦...¦--¦\"¦@\"¦`¦\\¦é",
    );
}

#[test]
fn avalanche_survives_random_input() {
    assert_survives_random_input(
        Avalanche,
        "a¦b¦1¦0¦$a¦$a[0]¦$a(b)?¦$1¦$¦a =¦+=¦puts¦help¦max¦a.b¦[a 1]¦(a)¦{ a }¦{ $1 }¦\"s t\"¦\"a`¦`b\"¦\
         +¦-¦!¦==¦<¦and¦|>¦if¦else¦while¦each a in¦fun¦ret¦break¦(¦)¦[¦]¦{¦}¦\n¦\r¦;¦\\¦\\{¦\\}¦\\;¦\
         \"¦\\x¦é",
    );
}
