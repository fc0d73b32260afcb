//! The manual's examples that need a game. The core's `scripts` test runs those that have `expect:`.

use bevy::prelude::*;

use crate::game::{Game, SCRIPT};

/// A comment at the end of a line is what the example prints.
#[test]
fn the_manuals_scripts_run_and_print_what_they_say() {
    let pages = [
        include_str!("../../docs/bevy.md"),
        include_str!("../../docs/bevy-scripting.md"),
        include_str!("../../docs/bevy-types.md"),
        // The player's tests run the rest.
        include_str!("../../docs/cookbook.md").split_once("\n## With").unwrap().0,
        include_str!("../../docs/hot-reload.md"),
        include_str!("../../docs/modding.md"),
        include_str!("../../docs/saved-games.md"),
        include_str!("../../docs/surprises.md"),
    ];
    for page in pages {
        let blocks = page.split("```meow\n").skip(1).map(|it| it.split_once("```").unwrap().0);
        for source in blocks.filter(|source| !source.contains("-- expect: ")) {
            let mut game = Game::new();
            game.start(source, Transform::default());
            game.frames(5);
            assert!(game.errors().is_empty(), "{source}");
            let (printed, promised) =
                (game.printed(), source.lines().filter_map(|line| line.split_once(" -- ")));
            let promised: Vec<_> = promised.map(|(_, line)| line.to_owned()).collect();
            assert!(!printed.is_empty() && printed.starts_with(&promised), "{source}: {printed:?}");
        }
    }
}

#[test]
fn troubleshooting_quotes_the_messages_that_mistakes_give() {
    let rows = include_str!("../../docs/troubleshooting.md").lines();
    let quoted =
        rows.filter_map(|row| Some(row.strip_prefix("| ``")?.split_once("`` |")?.0.trim()));
    let quoted: Vec<_> = quoted.collect();
    for mistake in [
        "print(\"hi)",
        "on_start = fun {",
        "// a comment",
        "print(true && true)",
        "print('hi')",
        "print(“hi”)",
        "print(helth + 1)",
        "hael()",
        "print(target.hp)",
        "hp = 3  print(\"hp: \" + hp)",
        "list = [1]  print(list[1])",
        "list = [1]  print(list.length)",
        "count = 3  for i in count { }",
        "Vec2(1, 2)",
        "string_repeat(\"a\")",
        "start(fun { array_foreach([1], fun { coroutine_yield() }) })",
        "deeper = fun { deeper() + 1 }  deeper()",
        "wait(1)",
        "let gone = spawn()  despawn(gone)  gone.Transform.translation",
        "query(Bell)",
        "spawn(new Transform(Vec3.ZERO.normalize()))",
        "spawn(new Transform(Vec3.ZERO, Vec3.Z))",
        "spawn(new Script(\"test.meow\")).later()",
        "type_named(\"Wizard\")",
        "spawn(new ChildOf(spawn())).ChildOf[0] = spawn()",
    ] {
        let mut game = Game::new();
        game.write(SCRIPT, mistake);
        game.spawn(SCRIPT);
        let error = game.wait_for_error().error;
        assert!(quoted.iter().any(|text| error.message().contains(text)), "{mistake}: {error}");
    }
}
