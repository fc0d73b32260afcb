//! Manifests and saved games, which players can edit and share.

use catspeak_core::{Context, Coroutine, Manifest, SaveFile, SaveScope, SavedState, Value};

use crate::damage::damaged;
use crate::setup::{assert_printable, engine};

/// The scripts of the two sample saves. The second has closures and coroutines.
const GAMES: [&str; 2] = [
    include_str!("../../catspeak_core/tests/stored/version_1/game.meow"),
    include_str!("../../catspeak_core/tests/stored/version_2/game.meow"),
];
const SAVE: &str = include_str!("../../catspeak_core/tests/stored/version_2/game.save.ron");
/// An input of at most so many bytes is also a list of edits to that save.
const MOST_DICE: usize = 32;

/// Reads the bytes as a manifest and as a save. A save that loads must be fit to play and to save.
pub fn stored(bytes: &[u8]) {
    match Manifest::from_ron("mod.ron", bytes) {
        Ok((_, warnings)) => warnings.iter().for_each(assert_printable),
        Err(error) => assert_printable(error),
    }
    // Without its checksum, so that damage gets as far as it can.
    let checksum =
        bytes.starts_with(b"// checksum").then(|| bytes.iter().position(|&byte| byte == b'\n'));
    read(&bytes[checksum.flatten().unwrap_or(0)..], &GAMES);
    if bytes.len() <= MOST_DICE {
        read(damaged(SAVE, bytes).as_bytes(), &GAMES[1..]);
    }
}

fn read(bytes: &[u8], games: &[&str]) {
    match SaveFile::from_ron("a.save", bytes) {
        Ok(file) => games.iter().for_each(|game| play(&file.game, game)),
        Err(error) => assert_printable(error),
    }
}

fn play(state: &SavedState, game: &str) {
    let (mut engine, mut scope) = (engine(20_000), SaveScope::default());
    engine.register_fn("sleep", |cx: &mut Context| cx.suspend(()));
    let script = engine.compile("game.meow", game).and_then(|game| engine.load(&game)).unwrap();
    scope.scripts.push(script.clone());
    engine.stress_collector(false);
    let played = scope.restore(&mut engine, state, &mut ()).and_then(|()| {
        scope.warnings().iter().for_each(assert_printable);
        scope.capture(&mut engine, &mut ())?;
        let report = script.call::<Value>(&mut engine, "report", ());
        // The report may have failed before it came to these.
        for name in ["guard", "maker", "reader", "unstarted", "sleeper"] {
            let coroutine = script.get::<Coroutine>(&mut engine, name);
            let resumed = coroutine.and_then(|it| it.resume(&mut engine, ("sent",)));
            resumed.err().into_iter().for_each(assert_printable);
        }
        engine.display(&report?)
    });
    played.err().into_iter().for_each(assert_printable);
    engine.collect_garbage();
    engine.assert_idle();
}
