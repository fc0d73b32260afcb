//! Runs each script in `world_cases/` on an entity. It must print its `-- expect:` comments.

use bevy::prelude::*;

use crate::game::Game;

#[test]
fn each_case_prints_what_it_expects() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bevy/world_cases");
    for file in std::fs::read_dir(folder).unwrap() {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap();
        let (mut game, _) = Game::running(&source);
        game.frames(30);
        let expected: Vec<_> =
            source.lines().filter_map(|line| Some(line.split_once("-- expect: ")?.1)).collect();
        let errors = game.errors();
        assert!(errors.is_empty(), "{errors:?}");
        assert_eq!(game.printed(), expected);
    }
}
