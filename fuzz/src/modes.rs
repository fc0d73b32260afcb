//! A script does the same without the optimisations, as a tenant, and with a collection at every
//! allocation.
//!
//! AddressSanitizer cannot see inside the heap's pages. The stressed collector poisons what it
//! frees, which makes up for that.

use std::sync::mpsc::channel;

use catspeak_core::{Engine, ErrorKind};

use crate::setup::{assert_printable, engine};

const MODES: [fn(&mut Engine); 4] = [
    Engine::disable_optimisations,
    |engine| engine.stress_collector(true),
    |engine| engine.stress_collector(false),
    // So little memory that it is counted often.
    |engine| {
        let tenant = engine.new_tenant(u64::MAX, 64 << 10).unwrap();
        engine.set_tenant(Some(tenant));
    },
];

/// What was printed and how it ended, unless a limit ended it. The modes meet those at different
/// places.
fn outcome(mode: fn(&mut Engine), source: &[u8]) -> Option<(Vec<String>, Option<ErrorKind>)> {
    let mut engine = engine(3_000);
    let (print, printed) = channel();
    engine.on_print(move |line| print.send(line.to_owned()).unwrap());
    mode(&mut engine);
    let program = engine.compile("a.meow", source).unwrap();
    let error = engine.run::<()>(&program).err().inspect(|error| assert_printable(error));
    engine.set_tenant(None);
    engine.collect_garbage();
    assert_eq!(engine.eval::<u8>("array_length([1, 2])").unwrap(), 2);
    let kind = error.map(|error| error.kind());
    (kind != Some(ErrorKind::Limit)).then(|| (printed.try_iter().collect(), kind))
}

pub fn compare(source: &[u8]) {
    let text = String::from_utf8_lossy(source);
    if std::env::var_os("CATSPEAK_SHOW").is_some() {
        println!("{text}");
    }
    let Some(expected) = outcome(|_| {}, source) else { return };
    // One mode for each input, because the stressed ones are slow. Mutation tries the others.
    let index = source.len() % MODES.len();
    if let Some(found) = outcome(MODES[index], source) {
        assert_eq!(found, expected, "mode {index}:\n{text}");
    }
}
