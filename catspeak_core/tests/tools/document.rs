use catspeak_core::{Analyzer, Api, ApiItem, Document, Severity, Symbol};
use proptest::prelude::*;

use crate::{sample_api, sample_game};

/// The cursor is at `¦`.
fn open(marked: &str) -> (Document, usize) {
    open_in(&sample_game(), marked)
}

fn open_in(game: &Analyzer, marked: &str) -> (Document, usize) {
    (game.open("a.meow", marked.replace('¦', "")), marked.find('¦').unwrap())
}

fn completions(marked: &str) -> Vec<String> {
    let (document, offset) = open(marked);
    document.completions(offset).iter().map(Symbol::name).map(str::to_owned).collect()
}

fn renamed(marked: &str, new_name: &str) -> Result<String, String> {
    renamed_in(&sample_game(), marked, new_name)
}

fn renamed_in(game: &Analyzer, marked: &str, new_name: &str) -> Result<String, String> {
    let (document, offset) = open_in(game, marked);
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
fn a_call_gives_the_type_that_its_argument_names() {
    let mut api = sample_api();
    api.globals.insert("fetch".into(), ApiItem::function(["from", "what"]).with_type("what"));
    let game = Analyzer::new(api).unwrap();
    let count = |marked: &str| {
        let (document, offset) = open_in(&game, marked);
        document.completions(offset).len()
    };
    assert_eq!(count("fetch([1, 2], Vec2).¦"), 3);
    assert_eq!(count("let v = fetch(0, Vec2)\nv.¦"), 3);
    for text in ["fetch(Vec2).¦", "fetch(0, score).¦", "let Vec2 = 1\nfetch(0, Vec2).¦"] {
        assert_eq!(count(text), 0, "{text}");
    }
    assert_eq!(count(&format!("{}Vec2{}.¦", "fetch(0, ".repeat(20_000), ")".repeat(20_000))), 0);
    let found = game.check("a.meow", "fetch(0, Vec2).length(1)");
    assert_eq!(found[0].message(), "`length` takes 0 arguments, but is given 1");
}

#[test]
fn renaming_a_global_follows_self_where_that_is_the_file() {
    // Each `@` is the global, and each `a` is a field of some object.
    for text in [
        "f = fun { self.@ += 1 }; f()",
        "let g = fun { self.@ }; f = fun { g(); f() }; self.f()",
        "g = fun { self.@ }; f = fun { self.g() }; f()",
        "f = fun { with [] { self.a }; self.@ }; f()",
        "on_update = fun { self.a = @; f(); say(fun { self.a }) }; f = fun { self.a }",
        "F = fun { self.a = @; self.m = fun { self.a } }; new F()",
        "s = { a: @, m: fun { self.a } }; s.n = fun { self.a }",
        "for_importers = fun { self.a = @ }",
    ] {
        let with = |name| format!("{name} = 1; {}", text.replace('@', name));
        assert_eq!(renamed(&format!("¦{}", with("a")), "z"), Ok(with("z")));
    }
    let from_inside = renamed("f = fun { self.¦a = 1 }; f(); say(a)", "z");
    assert_eq!(from_inside.as_deref(), Ok("f = fun { self.z = 1 }; f(); say(z)"));
    assert!(renamed("¦a = 1; f = fun { self.z }; f()", "z").unwrap_err().contains("in use"));
}

#[test]
fn a_self_that_may_be_the_file_is_a_reference_and_stops_a_rename() {
    let unknown_game = Analyzer::new(Api::default()).unwrap();
    for (game, text) in [
        (sample_game(), "¦a = 1; f = fun { self.a }; f(); on_update = fun { f() }"),
        (sample_game(), "¦a = 1; say(fun { self.a })"),
        (sample_game(), "¦a = 1; f = fun { self.a = 2 }; say(f)"),
        (unknown_game, "¦a = 1; on_update = fun { self.a }"),
    ] {
        let (document, offset) = open_in(&game, text);
        assert_eq!(document.references(&document.symbol_at(offset).unwrap().1).len(), 2, "{text}");
        assert!(renamed_in(&game, text, "z").unwrap_err().contains("`self.a` at a.meow:1:"));
    }
    assert!(renamed("¦a = 1; say(fun { self.z })", "z").unwrap_err().contains("`self.z` at"));
}

#[test]
fn a_field_has_references_in_files_that_never_assign_it() {
    let (reader, offset) = open("on_update = fun { say(self.¦hp, self.hp, self.mana) }");
    let (_, field) = reader.symbol_at(offset).unwrap();
    assert_eq!(reader.references(&field).len(), 2);
    let writer = sample_game().open("b.meow", "hp = 1; heal = fun { self.hp = hp }");
    let places: Vec<_> = writer.references(&field).iter().map(|place| place.column()).collect();
    assert_eq!(places, [27]);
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
        let document = sample_game().open("a.meow", &text);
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

#[test]
fn a_function_that_takes_self_is_a_method_and_may_have_a_fields_name() {
    use catspeak_core::ApiKind::{Type, Variable};
    let mut api = Api::default();
    let timer = |item: ApiItem| item.with_type("Timer");
    api.globals.insert("Timer".into(), timer(ApiItem::new(Type)));
    api.globals.insert("Timer.once".into(), timer(ApiItem::function(["seconds"])));
    api.globals.insert("Timer.tick".into(), timer(ApiItem::function(["self", "delta"])));
    api.add_member("Timer", "tick", ApiItem::new(Variable).with_type("u32"));
    api.add_member("Timer", "mode", ApiItem::new(Variable));
    let game = Analyzer::new(api).unwrap();
    let offers = |marked| {
        let (document, at) = open_in(&game, marked);
        let names = |all: Vec<Symbol>| Vec::from_iter(all.iter().map(|it| it.name().to_owned()));
        [document.completions(at), document.method_completions(at)].map(|it| names(it).join(" "))
    };
    assert_eq!(offers("Timer.¦"), ["once", ""]);
    assert_eq!(offers("Timer.once(1).tick(2).t¦"), ["mode tick", "tick"]);
    assert_eq!(offers("Timer.once(1).tick.¦"), ["", ""]);

    let found = game.check("a.meow", "print(Timer.once(1).tick, Timer.once(1).tick())");
    let found: Vec<_> = found.iter().map(|it| it.message()).collect();
    assert_eq!(found, ["`tick` takes 1 argument, but is given 0"]);
}
