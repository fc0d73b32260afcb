//! F5 saves the game, and F9 loads it.

use std::path::PathBuf;

use bevy::input::common_conditions::input_just_pressed;
use bevy::prelude::*;
use bevy::world_serialization::WorldFilter;
use bevy_catspeak::prelude::*;

use super::stage::{Enemy, Hud, Pickup, Player, Shape};

#[derive(Resource)]
pub struct QuickSave(pub PathBuf);

/// What came of a key press, for the player.
#[derive(Message)]
pub struct QuickSaveNews(pub Result<String, String>);

pub fn plugin(app: &mut App) {
    // The meshes are left out, and are made again from the shapes.
    let mut filter = SaveFilter::default();
    filter.components = WorldFilter::deny_all()
        .allow::<Transform>()
        .allow::<Shape>()
        .allow::<Player>()
        .allow::<Enemy>()
        .allow::<Pickup>();
    filter.resources = WorldFilter::deny_all().allow::<Hud>();
    app.insert_resource(filter).insert_resource(QuickSave("arena.save.ron".into()));
    app.add_message::<QuickSaveNews>().add_systems(
        Last,
        (
            save.run_if(input_just_pressed(KeyCode::F5)),
            load.run_if(input_just_pressed(KeyCode::F9)),
            announce_load,
            log_news,
        )
            .chain(),
    );
}

fn save(world: &mut World) {
    let path = world.resource::<QuickSave>().0.clone();
    let written = SavedGame::capture(world).and_then(|(game, unsaved)| {
        // These are tasks and observers, which each script's `on_load` starts again.
        unsaved.iter().for_each(|lost| debug!("{lost}"));
        game.write(&path)
    });
    let news = written.map(|()| format!("saved {}", path.display()));
    world.write_message(QuickSaveNews(news.map_err(|error| error.to_string())));
}

fn load(world: &mut World) {
    let read = SavedGame::read(&world.resource::<QuickSave>().0);
    if let Err(error) = read.and_then(|game| game.load(world)) {
        world.write_message(QuickSaveNews(Err(error.to_string())));
    }
}

fn announce_load(mut loads: MessageReader<GameLoaded>, mut news: MessageWriter<QuickSaveNews>) {
    for loaded in loads.read() {
        let result = loaded.result.as_ref().map_err(ToString::to_string);
        news.write(QuickSaveNews(result.map(|()| "loaded the saved game".to_owned())));
    }
}

fn log_news(mut news: MessageReader<QuickSaveNews>) {
    for QuickSaveNews(result) in news.read() {
        match result {
            Ok(text) => info!("{text}"),
            Err(text) => error!("{text}"),
        }
    }
}
