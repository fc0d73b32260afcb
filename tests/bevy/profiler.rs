//! The profiler's plugin, and the spans of scripts.

use std::sync::{Arc, Mutex};

use bevy::log::tracing::{self, Subscriber, span};
use bevy::log::tracing_subscriber::Registry;
use bevy::log::tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use bevy::prelude::*;
use bevy_catspeak::ScriptProfilerPlugin;
use catspeak_core::Profiling;
use tempfile::TempDir;

use crate::game::Game;

const HOARDER: &str = "on_update = fun {\n  self.trail = array_create(200_000, 0)\n}";

#[test]
fn the_game_starts_and_stops_it_and_an_exit_writes_it() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("profile.json");
    let plugin = ScriptProfilerPlugin::new(&file).with_start_at_launch(Profiling::TimeAndMemory);
    let mut game = Game::with(|app| _ = app.add_plugins(plugin));
    game.start(HOARDER, ());
    let tables = ScriptProfilerPlugin::stop(game.world()).unwrap().to_string();
    let has_row = |name: &str| tables.lines().any(|row| row.contains("MiB") && row.ends_with(name));
    assert!(has_row("test.meow:2") && has_row("the field `trail` of each Entity"), "{tables}");
    std::fs::remove_file(&file).unwrap();
    let error = ScriptProfilerPlugin::stop(game.world()).unwrap_err();
    assert_eq!(error.message(), "the profiler is not running");

    ScriptProfilerPlugin::start(game.world(), Profiling::Time).unwrap();
    game.world().write_message(AppExit::Success);
    game.frames(1);
    assert!(std::fs::read_to_string(&file).unwrap().contains("\"sampled\""));
}

#[test]
fn a_script_starts_and_stops_it_and_a_mod_may_not() {
    let folder = TempDir::new().unwrap();
    let plugin = ScriptProfilerPlugin::new(folder.path().join("profile.json"));
    let mut game = Game::with_mods(|mods| mods, |app| _ = app.add_plugins(plugin));
    game.run("profiler_start(true)  kept = array_create(200_000, 0)  print(profiler_stop())", ());
    assert!(game.printed().concat().contains("`kept` in test.meow"));
    assert!(folder.path().join("profile.json").is_file());
    game.write_mod("spy", "", "profiler_start()");
    game.load_mods();
    assert!(game.errors()[0].error.message().contains("profiler_start"));
}

struct Spans(Arc<Mutex<Vec<String>>>);

impl<S: Subscriber> Layer<S> for Spans {
    fn on_new_span(&self, span: &span::Attributes, _: &span::Id, _: Context<S>) {
        if span.metadata().name() == "script" {
            self.0.lock().unwrap().push(span.values().to_string());
        }
    }
}

#[test]
fn a_script_has_a_span_if_its_system_has_one() {
    let (mut game, _) = Game::running("on_update = fun {}");
    let spans = Arc::default();
    tracing::subscriber::with_default(Registry::default().with(Spans(Arc::clone(&spans))), || {
        game.frames(1);
        assert!(spans.lock().unwrap().is_empty());
        // As Bevy does with its `trace` feature.
        info_span!("system").in_scope(|| game.frames(1));
    });
    let spans = spans.lock().unwrap();
    assert!(spans.len() == 1 && spans[0].contains("test.meow"), "{spans:?}");
}
