//! Manifests and saved games, which players can edit and share.

use catspeak_core::{Manifest, SaveFile, SaveScope, SavedState, Value};

use crate::setup::{assert_printable, engine};

const GAME: &str = include_str!("../../catspeak_core/tests/stored/version_1/game.meow");

/// Reads the bytes as a manifest and as a save. A save that loads must be fit to play and to save.
pub fn stored(bytes: &[u8]) {
    match Manifest::from_ron("mod.ron", bytes) {
        Ok((_, warnings)) => warnings.iter().for_each(assert_printable),
        Err(error) => assert_printable(error),
    }
    // Without its checksum, so that damage gets as far as it can.
    let checksum =
        bytes.starts_with(b"// checksum").then(|| bytes.iter().position(|&byte| byte == b'\n'));
    match SaveFile::from_ron("a.save", &bytes[checksum.flatten().unwrap_or(0)..]) {
        Ok(file) => play(&file.game),
        Err(error) => assert_printable(error),
    }
}

fn play(state: &SavedState) {
    let (mut engine, mut scope) = (engine(20_000), SaveScope::default());
    let script = engine.compile("game.meow", GAME).and_then(|game| engine.load(&game)).unwrap();
    scope.scripts.push(script.clone());
    engine.stress_collector(false);
    let played = scope.restore(&mut engine, state, &mut ()).and_then(|()| {
        scope.capture(&mut engine, &mut ())?;
        let report = script.call::<Value>(&mut engine, "report", ())?;
        engine.display(&report)
    });
    played.err().into_iter().for_each(assert_printable);
    engine.collect_garbage();
}
