//! Every kind of error and warning, as a modder sees it.

use super::{parse_clean, parse_text};
use crate::report::Severity;

/// Each script holds one mistake, so a second message would be a cascade.
#[track_caller]
fn one_each(severity: Severity, scripts: &[&str]) -> String {
    let shown = scripts.iter().map(|text| {
        let (_, diagnostics) = parse_text(text);
        assert!(
            matches!(&diagnostics[..], [only] if only.severity() == severity),
            "{text}\n{diagnostics:#?}"
        );
        diagnostics[0].to_string()
    });
    shown.collect::<Vec<_>>().join("\n\n")
}

#[test]
fn token_errors() {
    let shown = one_each(
        Severity::Error,
        &[
            "print(\"never closed)\nx = 1",
            "if a {\n  print(\"one)\n  print(\"two\")\n}",
            "print($\"hp: {hp}",
            "print($\"hp: {hp\")\nprint(\"next\")",
            "print(“hello there”)",
            "key = ‘A’",
            "print('hello')",
            "c = '\\n'",
            "let `a b` = 1",
            "let größe = 1",
            "c = #12345",
            "n = 0x",
            "n = 0b102",
            "n = .5",
            "n = pair.0",
            "n = $FF",
            "n = 3 – 1",
            "n = \u{200B}1",
            "n = a \\ b",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn grammar_errors() {
    let shown = one_each(
        Severity::Error,
        &[
            "let a =\nlet b = 2",
            "a = 1 +",
            "let 1 = 2",
            "let match = 1",
            "impl",
            "a.(b)",
            "a = !!b",
            "a = b or return 1",
            "a = if b { 1 } else { 2 } * 3",
            "if a { }; else { }",
            "catch e { }",
            "a = 1..2",
            "let a = 1, b = 2",
            "if a return 1",
            "f(1) 2,\n3,\n4",
            "do { } catch (e) { }",
            "match a { 1 { } }",
            "match a { case 1: b }",
            "for a of b { }",
            "for i, j in 0..3 { }",
            "a = { b = 1 }",
            "{ let a = 1 }",
            "a = $\"{}\"",
            "a = $\"{b c}\"",
            "f() = 1",
            "self = 1",
            "items::count += 1",
            "loop { f = fun { break } }",
            "while continue { }",
            "f = fun (params a, b) { }",
            "f = fun (a = 1) { }",
            "import items.meow",
            &("[".repeat(200) + &"]".repeat(200)),
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn bracket_errors() {
    let shown = one_each(
        Severity::Error,
        &[
            "f = fun {\n  if a {\n    g()\n  h()\n}\nk = fun {\n}",
            "f = fun {\n  print(max(1, 2)\n  h()\n}",
            "a = [\n  1,\n  2\nb = 3",
            "a = [1,\n  2)",
            "a = (1, 2)",
            "if a\n    or b {\n  f()\n}\nif c {\n  g()",
            "f = fun {\n  g())\n  h()\n}",
            "f = fun {\n  if a { g() }\n  }\n  h()\n}",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn habits_that_are_errors() {
    let shown = one_each(
        Severity::Error,
        &[
            "if a && b { }",
            "if a || b { }",
            "if a === b { }",
            "a = b ?? c",
            "a %= 2",
            "a = b ** 2",
            "f = (a) => a",
            "// it's a comment\n// and \"more\nf()",
            "f() // don't (ever) do this\ng()",
            "if a {\n} // done\ng()",
            "f() // first, then",
            "# a comment",
            "/* a comment,\n   don't */ f()",
            "i++\nj = 1",
            "f(i--)",
            "a = b ++ -c",
            "a = b ? c : d",
            "a[@ 0] = 1",
            "a = map[? \"key\"]",
            "function heal(amount) {\n  return amount\n}",
            "heal = function (amount)\n{\n  hp += amount\n}",
            "fun heal(amount) { }",
            "for (var i = 0; i < 3; i += 1) {\n  break\n}",
            "switch (a) {\n  case 1: f(); break;\n  default: g()\n}",
            "repeat (3) { break }",
            "try { f() } catch e { }",
            "if a { } elif b { f() } else { }",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn valid_but_suspicious() {
    let shown = one_each(
        Severity::Warning,
        &[
            "var x = 1",
            "i--\nf()",
            "i++\nf()",
            "hp = 10 // heal player",
            "hp = 10\n// heal\nf()",
            "function heal() { }",
            "big = 1e6",
            "a = 2x",
            "a = if b { 1 } else { 2 } + 3",
            "fun { }(1)",
            "a = b\n(c or d).e()",
            "a = b\n[1, 2] |> f",
            "return\nf()",
            "loop {\n  break\n  f()\n}",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn ordinary_code_gets_no_warning() {
    for text in [
        "a = b // c\nd = b // 2 * c",
        "a = b // c and d // e or f",
        "a = b\n  // 2",
        "a = b --comment\nc = d--comment\ne = f --\n",
        "a = b + +c - -d",
        "if a == 1and b { }",
        "a = b;\n(c)()",
        "switch(a)\n{ b: 1 }",
        "var = 1\nlocal\nf()",
        "while repeat(a) { }",
    ] {
        assert!(!parse_clean(text).body.statements.is_empty());
    }
}

#[test]
fn one_pass_finds_every_mistake() {
    let script = "\
let a = * 2
step = fun (dt) {
    if a > 1 && dt {
        print(a,, dt)
        a = [1, 2
    }
    for (var i = 0; i < 3; i += 1) { print(i) }
    b = a ? 1 : 2
    break
}
let = 3
ok = 1";
    let (tree, diagnostics) = parse_text(script);
    let lines: Vec<u32> = diagnostics.iter().map(|it| it.location().unwrap().line()).collect();
    assert_eq!(lines, [1, 3, 4, 5, 7, 8, 9, 11]);
    assert_eq!(tree.body.statements.len(), 4);
}
