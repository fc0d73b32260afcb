use catspeak_core::{Document, Severity, Symbol};
use proptest::prelude::*;

use crate::sample_game;

/// The cursor is at `¦`.
fn open(marked: &str) -> (Document, usize) {
    (sample_game().open("a.meow", marked.replace('¦', ""), None), marked.find('¦').unwrap())
}

fn completions(marked: &str) -> Vec<String> {
    let (document, offset) = open(marked);
    document.completions(offset).iter().map(Symbol::name).map(str::to_owned).collect()
}

fn renamed(marked: &str, new_name: &str) -> Result<String, String> {
    let (document, offset) = open(marked);
    let (_, symbol) = document.symbol_at(offset).unwrap();
    let edits = document.rename(&symbol, new_name).map_err(|error| error.message().to_owned())?;
    let mut text = document.text().to_owned();
    edits.iter().rev().for_each(|(place, new)| text.replace_range(place.range(), new));
    Ok(text)
}

#[test]
fn members_complete_along_a_path() {
    assert_eq!(completions("f = fun { self.hp = 1\n self.¦ }"), ["Transform", "hp"]);
    assert_eq!(completions("f = fun {\n  self.Transform.tr¦\n  let a = 1\n}"), ["translation"]);
    for vector in [
        "f = fun { self.Transform.translation.¦",
        "f = fun { let t = self.Transform\n if t.translation.¦",
        "let v = new Vec2(1, 2)\nprint($\"{v.¦}\")",
        "Vec2.zero().¦",
    ] {
        assert_eq!(completions(vector), ["length", "x", "y"], "{vector}");
    }
    assert_eq!(completions("physics.¦"), ["raycast"]);
    assert_eq!(completions("let physics = 1\nphysics.¦"), [""; 0]);
}

#[test]
fn names_complete_by_scope_even_in_an_unclosed_block() {
    let found = completions(
        "do { let gone = 1 }\ntotal = 0\nf = fun (dt) {\n for i in 0..3 {\n let near = 1\n print(n¦\nlet later = 1",
    );
    for name in ["total", "dt", "i", "near", "say", "physics", "on_update", "floor"] {
        assert!(found.iter().any(|it| it == name), "{name}");
    }
    for name in ["gone", "later", "physics.raycast", "coroutine_yield"] {
        assert!(found.iter().all(|it| it != name), "{name}");
    }
    for text in ["-- sa¦", "\"sa¦\"", "\"sa¦", "$\"sa¦\"", "1¦"] {
        assert_eq!(completions(text), [""; 0], "{text}");
    }
}

#[test]
fn the_call_around_a_cursor() {
    let call = |marked| {
        let (document, offset) = open(marked);
        document.call_at(offset).map(|(callee, argument)| format!("{} {argument}", callee.name()))
    };
    assert_eq!(call("physics.raycast([1, 2], (3 + ¦").as_deref(), Some("raycast 1"));
    assert_eq!(call("say(1, floor(¦))").as_deref(), Some("floor 0"));
    assert_eq!(call("let f = fun (a, b) { }\nf(\"a,b\", ¦)").as_deref(), Some("f 1"));
    assert_eq!(call("say(fun { ¦ })"), None);
    assert_eq!(call("say(1)¦"), None);
}

#[test]
fn renaming_follows_scopes_and_keeps_the_meaning() {
    for (before, after) in [
        ("let ¦a = 1; do { let a = a; a } a", "let z = 1; do { let a = z; a } z"),
        ("let a = 1; s = { a, b: $\"{¦a}\" }; s.a", "let z = 1; s = { a: z, b: $\"{z}\" }; s.a"),
        ("import lib::a\n¦a::f()", "import lib::a as z\nz::f()"),
        ("¦a = 1; self.a += 1; fun (z) { z }", "z = 1; self.z += 1; fun (z) { z }"),
    ] {
        assert_eq!(renamed(before, "z").as_deref(), Ok(after));
    }
    for (text, new_name, refusal) in [
        ("let ¦a = 1; fun (z) { a + z }", "z", "already in use"),
        ("let ¦a = 1; print(a)", "print", "already in use"),
        ("let ¦a = 1", "func", "cannot be a variable's name"),
        ("let ¦a = 1", "b c", "cannot be a variable's name"),
        ("let ¦a = 1\nprint(a, , a)", "z", "has errors"),
        ("¦score = 1", "z", "belongs to the game"),
        ("¦on_update = fun { }", "z", "the game calls it"),
    ] {
        assert!(renamed(text, new_name).unwrap_err().contains(refusal), "{text}");
    }
}

#[test]
fn long_and_deep_files_need_no_deep_stack() {
    let aliases: String = (0..5_000).map(|it| format!("let v{} = v{it}\n", it + 1)).collect();
    assert_eq!(completions(&format!("let v0 = Vec2.zero()\n{aliases}v5000.¦")).len(), 3);
    assert_eq!(completions(&format!("self{}.¦", ".a()".repeat(20_000))).len(), 0);
    for depth in [60, 127, 20_000] {
        assert!(completions(&format!("{}¦", "f = fun { ".repeat(depth))).contains(&"say".into()));
    }
}

const FRAGMENTS: &[&str] = &[
    "let ",
    "a",
    "b",
    " = ",
    "fun ",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    ".",
    "::",
    ",",
    "\n",
    " ",
    "self",
    "import ",
    "$\"",
    "\"",
    "--",
    "é🙀",
    "`",
    "physics",
    "for a in ",
    "catch ",
    "new ",
    "'",
    "1",
];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]

    #[test]
    fn any_text_gives_places_inside_it(parts in prop::collection::vec(prop::sample::select(FRAGMENTS), 0..16)) {
        let text = parts.concat();
        let document = sample_game().open("a.meow", &text, None);
        let mut symbols = document.outline();
        for offset in 0..text.len() + 2 {
            symbols.extend(document.completions(offset).into_iter().filter(|it| it.definition().is_some()));
            symbols.extend(document.call_at(offset).map(|(callee, _)| callee));
            symbols.extend(document.symbol_at(offset).map(|(_, symbol)| symbol));
        }
        for symbol in symbols {
            let edits = document.rename(&symbol, "z").unwrap_or_default();
            for place in document.references(&symbol).iter().chain(edits.iter().map(|(at, _)| at)) {
                prop_assert!(text.get(place.range()).is_some());
            }
        }
    }
}

#[test]
fn the_deepest_valid_file_fits_a_small_stack() {
    let analyse = || {
        let game = sample_game();
        for (opener, closer) in
            [("f(-", ")"), ("fun { a or ", " }"), ("{ a: ", " }"), ("self.a[", "]")]
        {
            let texts =
                (1..140).rev().map(|depth| opener.repeat(depth) + "1" + &closer.repeat(depth));
            let mut formatted = texts.filter_map(|text| game.format("a.meow", text).ok());
            let deepest = formatted.next().unwrap();
            assert!(
                game.check("a.meow", &deepest).iter().all(|it| it.severity() == Severity::Warning)
            );
            assert_eq!(game.format("a.meow", &deepest).unwrap(), deepest);
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(analyse).unwrap().join().unwrap();
}
