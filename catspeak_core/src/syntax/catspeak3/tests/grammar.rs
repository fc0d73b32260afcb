//! The trees of valid scripts.

use super::outline::outline;
use super::{MAX_NESTING, parse_clean};
use crate::report::Source;
use crate::syntax::catspeak3::{Reading, lexer};
use crate::syntax::tree::{Child, Expr, ExprKind};
use crate::syntax::{Keywords, parse};

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(outline(&parse_clean(text)), *expected, "{text}");
    }
}

#[test]
fn numbers() {
    check(&[
        ("1_000 6.25 007 1. 1_0.2_5", "1000; 6.25; 7; 1; 10.25"),
        ("0xDEAD_BEEF 0XfF 0b0111_1000 0B11", "3735928559; 255; 120; 3"),
        ("9007199254740993 0x20000000000003", "9007199254740992; 9007199254740996"),
        ("#A83256 #FAE #1AF8 #000000FF", "5649064; 15641343; 2298456593; 4278190080"),
        (r"'A' ' ' '🙀' ''' '\'", "65; 32; 128576; 39; 92"),
        ("infinity NaN", "inf; NaN"),
        (&format!("0x{}", "F".repeat(300)), "inf"),
    ]);
}

#[test]
fn strings() {
    check(&[
        (r#""a\"b\\n\t\n\v\f\r""#, r#""a\"b\\n\t\n\u{b}\u{c}\r""#),
        ("\"one \\\nline\" \"two\nlines\"", r#""one line"; "two\nlines""#),
        (r#""\q\{\é" "-- kept""#, r#""\\q\\{\\é"; "-- kept""#),
        (r#"@"\hello\" """#, r#""\\hello\\"; """#),
    ]);
}

#[test]
fn templates() {
    check(&[
        (r#"$"""#, "$[]"),
        (r#"$"hp: {hp}/{hp + 3} \{x}\n""#, r#"$["hp: ", hp, "/", (hp Add 3), " {x}\n"]"#),
        (r#"$"{ {a: "}"}.a }{$"in {x}"}""#, r#"$[#{"a": "}"}.a, $["in ", x]]"#),
    ]);
}

#[test]
fn white_space_and_comments() {
    check(&[
        ("", ""),
        ("a\u{A0}+\u{202F}b\u{85}\x0B\x0C\u{FEFF}", "(a Add b)"),
        ("a -- one\n  * 2 --two\n;;; b--three", "(a Multiply 2); b"),
    ]);
}

#[test]
fn operators_rank_as_the_table_says() {
    check(&[
        (
            "a or b and c |> d == e < f & g + h * -i.j",
            "(a Or (b And (c PipeRight (d Equal (e Less (f BitAnd (g Add (h Multiply (Negate i.j)))))))))",
        ),
        (
            "a % b - c << d >= e != f <| g and h xor i",
            "((((((((a Remainder b) Subtract c) ShiftLeft d) GreaterEqual e) NotEqual f) PipeLeft g) And h) Xor i)",
        ),
        ("a - b + c / d // e - f", "(a Subtract b Add (c Divide d IntDivide e) Subtract f)"),
        ("a | b ^ c >> d", "(a BitOr b BitXor c ShiftRight d)"),
        ("!a == ~b - +(-c)", "((Not a) Equal ((BitNot b) Subtract (Plus (group (Negate c)))))"),
    ]);
}

#[test]
fn assignments() {
    check(&[
        ("a = b += c", "(a = (b Add= c))"),
        ("((a.b)) *= 2 c[0] /= 2 d -= 1", "(a.b Multiply= 2); (c[0] Divide= 2); (d Subtract= 1)"),
        ("a = return 1", "(a = (return 1))"),
        ("let a let b = 1", "(let a); (let b 1)"),
    ]);
}

#[test]
fn calls_and_accesses() {
    check(&[
        ("a.b(1 2, 3,)[i, j]::c", "a.b(1, 2, 3)[i][j]::c"),
        ("new a.B(1).c(2)", "a.B<new>(1).c(2)"),
        ("new a.B", "a.B<new>()"),
        ("a.new.and.true.`x-y` // 2", "(a.new.and.true.x-y IntDivide 2)"),
        ("a.match // 2", "(a.match IntDivide 2)"),
        ("[@\"a\"]; [$\"b\"]; [#FFF]", r#"["a"]; [$["b"]]; [16777215]"#),
    ]);
}

#[test]
fn struct_literals() {
    check(&[
        ("{ x, other y: 1 \"z\": 2, }", r#"#{"x": x, "other": Other, "y": 1, "z": 2}"#),
        ("{ 0b11: a, true: b, undefined: c, [k]: d }", "#{3: a, true: b, Undefined: c, k: d}"),
        ("{ throw: 1, or: 2, `a-b` }", r#"#{"throw": 1, "or": 2, "a-b": a-b}"#),
    ]);
}

#[test]
fn control_flow() {
    check(&[
        ("if a { 1 } else if b { 2 } else { 3 }", "(if a {1} b {2} else {3})"),
        ("match v { else { 1 } case -2 { } }", "(match v else {1} (Negate 2) {})"),
        ("while a { continue }", "(while a {Continue})"),
        ("loop { break; break 1; break let a }", "(loop {(break); (break 1); (break); (let a)})"),
        ("with { a: 1 } { break }", r#"(with #{"a": 1} {(break)})"#),
        ("for k, v in s { } for i in 1..n + 1 { }", "(for k v in s {}); (for i in 1 (n Add 1) {})"),
        ("loop { while break 1 { } }", "(loop {(while (break 1) {})})"),
        ("fun { return } fun (a b, params c) { }", "(fun <|> {(return)}); (fun <a b|c> {})"),
        ("return", "(return)"),
    ]);
}

#[test]
fn a_block_ends_its_expression() {
    check(&[
        ("x = do { 1 }\n-2", "(x = (do {1})); (Negate 2)"),
        ("f = fun { }\n(g)()", "(f = (fun <|> {})); (group g)()"),
        ("a + 2 * do { 1 }\n[3]", "(a Add (2 Multiply (do {1}))); [3]"),
        ("-if a { 1 }\n+2", "(Negate (if a {1})); (Plus 2)"),
        ("(do { 1 }) - 2", "((group (do {1})) Subtract 2)"),
    ]);
}

#[test]
fn catch_sits_between_or_and_assignment() {
    check(&[
        ("x = a or b catch e { 1 } catch { 2 }", "(x = ((a Or b) catch <e> {1} catch <> {2}))"),
        ("do { throw 1 } catch { }\n(a)", "((do {(throw 1)}) catch <> {}); (group a)"),
    ]);
}

#[test]
fn contextual_words() {
    check(&[
        ("import a::b as c import d", "(import a/b c); (import d d)"),
        ("import a::loop\nas = 1", "(import a/loop loop); (as = 1)"),
        ("import = case + in + as", "(import = (case Add in Add as))"),
        ("x = import\nimport\ny", "(x = import); import; y"),
        ("for in in in { }", "(for in in in {})"),
        ("let other = fun (other) { `other` }", "(let other (fun <other|> {other}))"),
        ("if func(a) { var = try }", "(if func(a) {(var = try)})"),
    ]);
}

#[test]
fn a_host_can_change_keywords() {
    let mut keywords = Keywords::default();
    assert_eq!(keywords.add("func", "fun"), Ok(()));
    assert_eq!(keywords.add("null", "undefined"), Ok(()));
    assert_eq!(keywords.remove("fun"), Ok(()));
    let run = |text: &str| parse(&Source::new("", text.into()), &keywords, MAX_NESTING);

    let (tree, diagnostics) = run("let fun = func { null }");
    assert!(diagnostics.is_empty());
    assert_eq!(outline(&tree), "(let fun (fun <|> {Undefined}))");
    let (_, diagnostics) = run("f = fun (a) { return a }");
    assert_eq!(diagnostics[0].help, ["write `func (...) { ... }`"]);
}

#[test]
fn senseless_keyword_changes_are_refused() {
    let mut keywords = Keywords::default();
    assert_eq!(keywords.add("func", "function").unwrap_err(), "`function` is not a keyword");
    assert_eq!(keywords.remove("case").unwrap_err(), "`case` is not a keyword");
    assert!(keywords.add("if", "fun").unwrap_err().contains("already another keyword"));
    for spelling in ["", "1st", "=>", "é"] {
        assert!(keywords.add(spelling, "fun").unwrap_err().contains("cannot be a keyword"));
    }
}

#[test]
fn spans_cover_whole_expressions() {
    fn collect<'a>(text: &'a str, expr: &Expr, found: &mut Vec<&'a str>) {
        found.push(&text[expr.span.start as usize..expr.span.end as usize]);
        if let ExprKind::Access(_, steps) = &expr.kind {
            found
                .extend(steps.iter().map(|it| &text[it.span.start as usize..it.span.end as usize]));
        }
        expr.each_child(&mut |child| {
            if let Child::Expr(inner) = child {
                collect(text, inner, found);
            }
        });
    }
    let text = "(a) = -new B(1).c * [d] catch { }";
    let mut found = Vec::new();
    collect(text, &parse_clean(text).body.statements[0], &mut found);
    let expected = [
        text,
        "a",
        "-new B(1).c * [d] catch { }",
        "-new B(1).c * [d]",
        "-new B(1).c",
        "new B(1).c",
        "(1)",
        "c",
        "B",
        "1",
        "[d]",
        "d",
    ];
    assert_eq!(found, expected);
}

#[test]
fn the_lexer_alone_gives_tokens_and_comments() {
    let source = Source::new("", "-- one\na += \"--\" --two".into());
    let lexed = lexer::lex(&source, &Keywords::default(), Reading::Exact);
    let tokens: Vec<_> = lexed.tokens.iter().map(|token| source.slice(token.span)).collect();
    assert_eq!(tokens, ["a", "+=", "\"--\"", ""]);
    let comments: Vec<_> = lexed.comments.iter().map(|&span| source.slice(span)).collect();
    assert_eq!(comments, ["-- one", "--two"]);
}
