//! Deep, big and random input.

use std::thread;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::{MAX_NESTING, parse_clean, parse_text};
use crate::analysis::{Names, lint};
use crate::report::{Diagnostic, Severity, Source};
use crate::syntax::depth::first_deeper_than;
use crate::syntax::tree::{Child, Expr, ExprKind};

/// What goes before and after an expression to put it one level deeper.
const WAYS_TO_NEST: &[(&str, &str)] = &[
    ("(", ")"),
    ("[", "]"),
    ("{ a: ", " }"),
    ("{ [", "]: 1 }"),
    ("f(", ")"),
    ("new F(", ")"),
    ("a[", "]"),
    ("-(", ")"),
    ("1 + (", ")"),
    ("a = ", ""),
    ("return ", ""),
    ("throw ", ""),
    ("$\"{", "}\""),
    ("do { ", " }"),
    ("do { let _a = ", " }"),
    ("if ", " { }"),
    ("if a { } else { ", " }"),
    ("match a { case 1 { ", " } }"),
    ("match a { case ", " { } }"),
    ("while a { ", " }"),
    ("with a { ", " }"),
    ("loop { ", " }"),
    ("for i in a { ", " }"),
    ("for i in 0..", " { }"),
    ("fun { ", " }"),
    ("a catch { ", " }"),
];

fn on_small_stack(test: fn()) {
    thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

fn nest((before, after): (&str, &str), levels: u32) -> String {
    format!("{}x{}", before.repeat(levels as usize), after.repeat(levels as usize))
}

fn is_too_deep(diagnostics: &[Diagnostic]) -> bool {
    matches!(diagnostics, [only] if only.message().contains("nested too deeply"))
}

#[test]
fn nesting_up_to_the_limit_is_accepted() {
    on_small_stack(|| {
        for &way in WAYS_TO_NEST {
            let source = Source::new("test.meow", nest(way, MAX_NESTING));
            let tree = parse_clean(source.text());
            let warnings = lint(&source, &tree, &Names::resolve(&tree), &[""; 0]);
            assert!(warnings.iter().any(|it| it.message().starts_with("`x`")), "{way:?}");
        }
    });
}

#[test]
fn nesting_past_the_limit_is_one_error() {
    on_small_stack(|| {
        for &way in WAYS_TO_NEST {
            for levels in [MAX_NESTING + 1, 5_000] {
                assert!(is_too_deep(&parse_text(&nest(way, levels)).1), "{way:?} {levels}");
            }
        }
    });
}

#[test]
fn operators_cannot_make_a_tree_deeper_than_twice_the_limit() {
    on_small_stack(|| {
        let ways = [
            ("-(", ").a * 1 + 1 & 1 < 1 == 1 |> f and 1 or 1 catch { }"),
            ("1 or 1 and 1 |> 1 == 1 < 1 & 1 + 1 * -f(", ")"),
            ("1 + -new do { let a = ", " }"),
            ("1 + -new F(", ")"),
        ];
        for way in ways {
            parse_clean(&nest(way, 8));
            let (tree, diagnostics) = parse_text(&nest(way, MAX_NESTING));
            assert!(is_too_deep(&diagnostics), "{way:?}");
            assert_eq!(first_deeper_than(&tree.body, 2 * MAX_NESTING), None);
        }
    });
}

#[test]
fn big_flat_input_makes_a_flat_tree() {
    on_small_stack(|| {
        let cases = [
            ("1", " + 1 * 2", 50_000, ""),
            ("if a { }", " else if a { 1 }", 3_000, ""),
            ("[", "{ a: 1, b: \"c\" }, ", 100_000, "]"),
            ("a", ".b(1)[2]", 20_000, ""),
            ("a", " catch { 1 }", 20_000, ""),
            ("$\"", "{a}", 20_000, "\""),
            ("match a {", " case 1 { }", 20_000, "}"),
        ];
        for (head, part, count, tail) in cases {
            let tree = parse_clean(&format!("{head}{}{tail}", part.repeat(count)));
            let mut children = 0;
            tree.body.statements[0].each_child(&mut |_| children += 1);
            assert!(children >= count, "{part}");
            assert_eq!(first_deeper_than(&tree.body, 2), None, "{part}");
        }
    });
}

#[test]
fn messages_are_capped_and_warnings_never_hide_an_error() {
    for line in ["let = 1\n", "a && b\n", ")\n", "(\n", "\\\"\n", "break;\n", "'"] {
        let (_, diagnostics) = parse_text(&line.repeat(20_000));
        assert!((1..=20).contains(&diagnostics.len()), "{line}");
    }
    let (_, diagnostics) = parse_text(&("var a = 1\n".repeat(5_000) + "let"));
    assert_eq!(diagnostics.len(), 101);
    assert_eq!(diagnostics[100].severity(), Severity::Error);
}

fn has_invalid(expr: &Expr) -> bool {
    let mut found = matches!(expr.kind, ExprKind::Invalid);
    expr.each_child(&mut |child| match child {
        Child::Expr(inner) => found |= has_invalid(inner),
        Child::Block(block) => found |= block.statements.iter().any(has_invalid),
    });
    found
}

#[test]
fn random_input_gives_a_tree_or_an_error() {
    const PIECES: &str = "a b i e 1 0 0x 0b 1.5 #fff # ' ` \" @ $ $\" \\ ( ) [ ] { } ( ) { } , ; : . \
        + - * / % & | ^ ~ ! ? = < > -- // /* */ and do if else while for in loop with match case \
        let fun params break continue return throw catch new impl self other import as var try \
        function switch repeat elif é 猫 🙀 “ ” ’ \u{A0} \u{301} \u{202E} \0 \x1B \r \t \n \n \n";
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    for _ in 0..10_000 {
        let mut text = String::new();
        for _ in 0..below(24) {
            text += pieces[below(pieces.len())];
            text += ["", " "][below(2)];
        }
        let (tree, mut diagnostics) = parse_text(&text);
        let source = Source::new("test.meow", text.clone());
        diagnostics.extend(lint(&source, &tree, &Names::resolve(&tree), &[""; 0]));
        let has_error = diagnostics.iter().any(|it| it.severity() == Severity::Error);
        assert!(has_error || !tree.body.statements.iter().any(has_invalid), "{text:?}");
        for diagnostic in diagnostics {
            let span = diagnostic.location().unwrap().span;
            assert!(text.get(span.start as usize..span.end as usize).is_some(), "{text:?}");
            let shown = diagnostic.to_string();
            assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
        }
    }
}
