use bevy::prelude::*;

use crate::game::Game;

/// A comment at the end of a line is what the example prints.
#[test]
fn the_manuals_scripts_run_and_print_what_they_say() {
    let pages = [include_str!("../../docs/bevy.md"), include_str!("../../docs/bevy-scripting.md")];
    for page in pages {
        for block in page.split("```meow\n").skip(1) {
            let (source, _) = block.split_once("```").unwrap();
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
