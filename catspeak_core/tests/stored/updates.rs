//! What a save keeps, and what it takes from the new code, when the scripts have been edited.

use catspeak_core::{SaveFile, SavedState};
use proptest::prelude::*;

use crate::saves::Game;
use crate::seeded;

/// Plays the old text, loads that into the new one, and gives the new `report`.
fn after_update(old: &str, new: &str) -> (String, Vec<String>) {
    let mut game = Game::new(new);
    game.engine.stress_collector(false);
    game.load(Game::played(old).save()).unwrap();
    (game.call("report"), game.scope.warnings().to_vec())
}

#[track_caller]
fn assert_update(source: impl Fn(u8) -> String, expected: &str) {
    assert_eq!(after_update(&source(1), &source(2)), (expected.to_owned(), Vec::new()));
}

#[test]
fn a_value_that_play_never_changed_takes_the_updates() {
    assert_update(
        |n| {
            format!(
                "speed = {n}  let name = \"v{n}\"  prices = {{ sword: [{n}] }}  gold = {n}  bag = [{n}]
                 known = []  add = fun (it) {{ array_push(known, it) }}  add({n})
                 stock = ds_map_create()  ds_map_set(stock, \"axe\", [{n}])
                 play = fun {{ gold += 10  array_push(bag, 0) }}
                 report = fun {{ [speed, name, prices.sword, known, ds_map_find_value(stock, \"axe\"), gold, bag] }}"
            )
        },
        r#"[2, "v2", [2], [2], [2], 11, [1, 0]]"#,
    );
}

#[test]
fn it_still_does_after_the_game_has_been_loaded_and_saved_in_between() {
    let source = |n| format!("prices = [{n}]  play = fun {{ }}  report = fun {{ prices }}");
    let [mut same, mut second, mut third] = [1, 2, 3].map(|n| Game::new(&source(n)));
    same.load(Game::played(&source(1)).save()).unwrap();
    second.load(same.save()).unwrap();
    third.load(second.save()).unwrap();
    assert_eq!([second.call("report"), third.call("report")], ["[2]", "[3]"]);
}

#[test]
fn new_values_point_at_the_saved_objects() {
    let source = |n| {
        format!(
            "hero = {{ hp: 9 }}  idle = {{ }}  {}
             play = fun {{ hero.hp = 4  state = idle }}
             report = fun {{ [party[0].hp, leader.hp, moods[0] == state, state == idle] }}",
            ["moods = [idle]", "moods = [idle, 2]  party = [hero]  leader = hero"]
                [usize::from(n) - 1]
        )
    };
    assert_update(source, "[4, 4, true, true]");
}

#[test]
fn random_starting_values_are_kept_unless_their_own_code_changes() {
    let source = |n| {
        format!(
            "random_set_seed({n})  map = [irandom(1e9)]  size = {n}  area = size * size
             play = fun {{ copy = map[0] }}  report = fun {{ [map[0] == copy, area] }}"
        )
    };
    assert_update(source, "[true, 4]");
}

#[test]
fn a_renamed_callback_does_not_come_back_under_its_old_name() {
    let source = |name| {
        format!(
            "{name} = fun {{ 1 }}  play = fun {{ kept = [on_hit] }}  report = fun {{ [on_hit, kept[0]()] }}"
        )
    };
    assert_eq!(after_update(&source("on_hit"), &source("off")).0, "[undefined, 1]");
}

#[test]
fn a_saved_closure_follows_a_change_of_its_captures() {
    let source = |body| {
        format!(
            "make = fun (a, b) {{ fun {{ {body} }} }}  play = fun {{ f = make(1, 20) }}  report = fun {{ [f(), f()] }}"
        )
    };
    for (old, new, expected) in [
        ("a + b", "b", "[20, 20]"),
        ("a + b", "7", "[7, 7]"),
        ("a", "a += 1; a", "[2, 3]"),
        ("a += 1; a", "a", "[1, 1]"),
    ] {
        assert_eq!(after_update(&source(old), &source(new)), (expected.to_owned(), Vec::new()));
    }
    let (report, warnings) = after_update(&source("a"), &source("a + b"));
    let problem = "now shares a variable `b` that was not saved";
    assert_eq!(report, format!("the saved game holds `make.fun` of game.meow, which {problem}"));
    let function = "the saved function `make.fun` of game.meow (line 1)";
    assert_eq!(warnings, [format!("{function} {problem}: calling it is an error")]);
}

#[test]
fn a_state_can_be_given_to_a_script_of_another_name() {
    let source = "play = fun { let n = 4  f = fun { n } }  report = fun { f() }";
    let save = Game::played(source).save();
    let mut state = SaveFile::<SavedState>::from_ron("a.save", save).unwrap().game;
    state.rename(|name| (name == "game.meow").then(|| "moved.meow".to_owned()));
    let mut game = Game::new("");
    game.add("moved.meow", source);
    game.scope.scripts.remove(0);
    game.scope.restore(&mut game.engine, &state, &mut ()).unwrap();
    assert_eq!(game.call("report"), "4");
}

/// A function that tells which one it is, and which version.
#[derive(Clone, Debug)]
struct Item {
    id: usize,
    version: u8,
    captures: bool,
}

/// Each way to write a list of functions, whose `@` are the id and whose `FUN` is the function.
const STYLES: [&str; 7] = [
    "keep(FUN)",
    "keep(FUN, \"event @\")",
    "keep({ name: \"item @\", cost: 5, use: FUN }.use)",
    "keep({ kind: \"weapon\", title: \"item @\", use: FUN }.use)",
    "let named@ = FUN; keep(named@)",
    "table[\"key @\"] = FUN; keep(table[\"key @\"])",
    "match \"case @\" { case \"case @\" { keep(FUN) } }",
];

fn list(style: usize, items: &[Item]) -> String {
    let line = |Item { id, version, captures }: &Item| {
        let function =
            format!("fun {{ [@, {version}{}] }}", if *captures { " + zero" } else { "" });
        STYLES[style].replace("FUN", &function).replace('@', &id.to_string())
    };
    format!(
        "keep = fun (it) {{ array_push(kept, it) }}
         play = fun {{ let zero = 0  let table = {{ }}  kept = []\n{}\n}}
         report = fun {{ array_map(kept, fun (it) {{ it() catch {{ \"gone\" }} }}) }}",
        Vec::from_iter(items.iter().map(line)).join(";\n")
    )
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_random_edit_never_gives_a_function_anothers_code(
        style in 0..STYLES.len(),
        captures in prop::collection::vec(any::<bool>(), 1..6),
        edits in prop::collection::vec((0..5u8, 0..60usize, 0..60usize), 1..4),
    ) {
        let old: Vec<_> = captures.iter().zip(0..).map(|(&captures, id)| Item { id, version: 1, captures }).collect();
        let mut new = old.clone();
        // Functions with no label can be told apart only if one thing changes at a time.
        let edits = &edits[..if style == 0 { 1 } else { edits.len() }];
        for (id, &(kind, at, other)) in (10..).zip(edits) {
            let (at, other) = (at % new.len(), other % new.len());
            match kind {
                0 => new.insert(at, Item { id, version: 1, captures: false }),
                1 if new.len() > 1 => _ = new.remove(at),
                2 => new.swap(at, other),
                3 => new[at].captures ^= true,
                _ => new[at].version += 1,
            }
        }
        let successor = |old: &Item| new.iter().find(|it| it.id == old.id && (old.captures || !it.captures));
        let show = |item: &Item| format!("[{}, {}]", item.id, item.version);
        let expected = |lost: &dyn Fn(&Item) -> String| {
            format!("[{}]", Vec::from_iter(old.iter().map(|it| successor(it).map_or_else(|| lost(it), show))).join(", "))
        };
        let lost = old.iter().filter(|it| successor(it).is_none()).count();
        let (old_text, new_text) = (list(style, &old), list(style, &new));

        let (report, warnings) = after_update(&old_text, &new_text);
        prop_assert_eq!((report, warnings.len()), (expected(&|_| "\"gone\"".to_owned()), lost), "{}\n{}", old_text, new_text);

        let mut live = Game::played(&old_text);
        let (script, program) = (live.scope.scripts[0].clone(), live.engine.compile("game.meow", &new_text).unwrap());
        script.reload(&mut live.engine, &program).unwrap();
        let warnings = script.take_reload_warnings(&mut live.engine).unwrap();
        prop_assert_eq!((live.call("report"), warnings.len()), (expected(&show), lost), "{}\n{}", old_text, new_text);
    }
}
