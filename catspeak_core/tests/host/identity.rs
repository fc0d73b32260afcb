//! Which new code a live function gets at a reload.

use crate::support::{Shorthand, in_every_mode};

/// `make` is the body of a function that gives an array of functions, and is called once. After each
/// edit to it, `expected` is what those give, and the warnings.
#[track_caller]
fn assert_edits(make: &str, edits: &[(&str, &str, &[&str])]) {
    let source = |make| {
        format!(
            "on = fun (a, b) {{ b or a }}; all = fun {{ array_map(held, fun (it) {{ it() }}) }}
             make = fun (a, b) {{\n{make}\n}}"
        )
    };
    in_every_mode(|engine| {
        let script = engine.script(&source(make));
        let held: catspeak_core::Value = script.call(engine, "make", (1, 20)).unwrap();
        script.set(engine, "held", held).unwrap();
        for &(make, expected, warnings) in edits {
            let program = engine.compile("test.meow", source(make)).unwrap();
            script.reload(engine, &program).unwrap();
            let found = script.take_reload_warnings(engine).unwrap();
            let results = script.call(engine, "all", ()).unwrap();
            assert_eq!(engine.display(&results).unwrap(), expected, "{make}");
            assert_eq!(Vec::from_iter(found.iter().map(|it| it.message())), warnings, "{make}");
        }
    });
}

const UNKNOWN: &str = "the function of line 3 keeps its old code: it is still in use, and the new \
                       text has no function that must be the same one";

#[test]
fn the_same_text_is_the_same_function_wherever_it_moves() {
    assert_edits(
        "[fun { 1 }, fun { 2 }]",
        &[
            ("[fun { 3 }, fun {\n(2) -- two\n}, fun { 1 }]", "[1, 2]", &[]),
            ("[fun { 3 }, fun { 20 }, fun { 1 }]", "[1, 20]", &[]),
            ("let inner = fun { [fun { 20 }, fun { 1 }] }", "[1, 20]", &[]),
            ("let inner = fun { [fun { 20 }, fun { 10 }] }", "[10, 20]", &[]),
        ],
    );
}

#[test]
fn a_label_counts_for_more_than_the_text() {
    for form in [
        "on(\"@\", FUN)",
        "on(@, FUN)",
        "{ cost: 1, name: \"@\", use: FUN }.use",
        "[\"@\", FUN][1]",
    ] {
        let item =
            |name: &str, n| form.replace('@', name).replace("FUN", &format!("fun {{ {n} }}"));
        let list = |items: [(&str, u8); 2]| {
            format!("[{}]", items.map(|(name, n)| item(name, n)).join(", "))
        };
        assert_edits(
            &list([("heal", 1), ("hurt", 2)]),
            &[(&list([("hurt", 3), ("heal", 2)]), "[2, 3]", &[])],
        );
    }
}

#[test]
fn an_item_keeps_its_function_when_its_other_fields_are_edited_too() {
    assert_edits(
        r#"[{ name: "potion", text: "heals 1", use: fun { 1 } }.use, { name: "bomb", use: fun { 2 } }.use]"#,
        &[(
            r#"[{ name: "bomb", use: fun { 4 } }.use, { text: "heals 3", name: "potion", use: fun { 3 } }.use]"#,
            "[3, 4]",
            &[],
        )],
    );
}

#[test]
fn it_never_guesses_between_two_and_a_later_edit_can_settle_it() {
    assert_edits(
        "[fun { 1 }, fun { 2 }]",
        &[
            ("[fun { 3 }, fun { 4 }]", "[1, 2]", &[UNKNOWN, UNKNOWN]),
            ("[fun { 3 }, fun { 2 }]", "[1, 2]", &[]),
            ("[fun { 3 }, fun { 5 }]", "[1, 5]", &[]),
        ],
    );
}

#[test]
fn a_new_function_does_not_inherit_from_a_deleted_one() {
    let two = "[fun { 1 }, fun { 2 }]";
    assert_edits(
        two,
        &[("[fun { 1 }]", "[1, 2]", &[UNKNOWN]), ("[fun { 1 }, fun { 3 }]", "[1, 2]", &[])],
    );
    assert_edits(two, &[("[fun { 2 }, fun { 3 }]", "[1, 2]", &[UNKNOWN])]);
    assert_edits("[on(\"heal\", fun { 1 })]", &[("[on(\"hurt\", fun { 2 })]", "[1]", &[UNKNOWN])]);
}

#[test]
fn a_closure_gets_new_code_that_needs_no_more_than_it_holds() {
    let lacks_b = "the function of line 3 keeps its old code: the copies that exist do not share the variable `b`";
    assert_edits(
        "[fun { a + b }]",
        &[
            ("[fun { b }]", "[20]", &[]),
            ("[fun { 5 }]", "[5]", &[]),
            ("[fun { b += a; b }]", "[21]", &[]),
            ("[fun { b += a * 2; b }]", "[23]", &[]),
            ("[fun { (fun { b - a })() }]", "[22]", &[]),
        ],
    );
    assert_edits(
        "[fun { a }]",
        &[("[fun { a + b }]", "[1]", &[lacks_b]), ("[fun { -a }]", "[-1]", &[])],
    );
}

#[test]
fn closures_go_on_sharing_a_variable_or_keep_their_code() {
    let pair = |add: &str| format!("[on(\"add\", fun {{ {add} }}), on(\"read\", fun {{ b }})]");
    assert_edits(
        &pair("b += a; 0"),
        &[(&pair("b += 2; 0"), "[0, 22]", &[]), (&pair("-b"), "[-22, 22]", &[])],
    );
    let lacks_b = "the function of line 3 keeps its old code: the copies that exist do not share the variable `b`";
    assert_edits(&pair("b"), &[(&pair("b += 1; 0"), "[20, 20]", &[lacks_b])]);
}

#[test]
fn only_a_deleted_function_that_is_still_held_is_warned_of() {
    in_every_mode(|engine| {
        let script =
            engine.script("unused = fun { 1 }\nused = fun { 2 }\nhold = fun { held = [used] }");
        script.call::<()>(engine, "hold", ()).unwrap();
        let program = engine.compile("test.meow", "call = fun { held[0]() }").unwrap();
        script.reload(engine, &program).unwrap();
        let warnings = script.take_reload_warnings(engine).unwrap();
        let lines = Vec::from_iter(warnings.iter().map(|it| it.location().unwrap().line()));
        assert_eq!((lines, script.call::<u8>(engine, "call", ()).unwrap()), (vec![2], 2));
        assert!(warnings[0].message().starts_with("`used` of line 2 keeps its old code"));
    });
}

#[test]
fn collections_point_at_the_live_objects_as_structs_do() {
    let source = |size| {
        format!(
            "enemies = []
             map = ds_map_create(); ds_map_set(map, \"members\", [enemies]); ds_map_set(map, enemies, {size})
             list = ds_list_create(); ds_list_add(list, enemies, {size})
             grid = ds_grid_create({size}, 1); ds_grid_set(grid, 0, 0, enemies)
             tick = fun {{
               array_push(enemies, 0)
               return [ds_map_find_value(map, \"members\")[0], ds_map_find_value(map, enemies), ds_list_find_value(list, 0), ds_grid_get(grid, 0, 0)]
             }}"
        )
    };
    in_every_mode(|engine| {
        let script = engine.script(&source(3));
        script.call::<()>(engine, "tick", ()).unwrap();
        let program = engine.compile("test.meow", source(4)).unwrap();
        script.reload(engine, &program).unwrap();
        let found = script.call(engine, "tick", ()).unwrap();
        assert_eq!(engine.display(&found).unwrap(), "[[0, 0], 4, [0, 0], [0, 0]]");
    });
}
