//! F5 saves the game, and F9 loads it.

use std::fmt::Display;
use std::path::PathBuf;

use bevy::input::common_conditions::input_just_pressed;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use super::stage::Score;

#[derive(Resource)]
pub struct QuickSave(pub PathBuf);

/// What came of a key press, which a script shows.
#[derive(Message, Reflect)]
#[reflect(MessageReader)]
struct QuickSaveNews {
    text: String,
}

impl QuickSaveNews {
    fn of(result: Result<(), impl Display>, success: &str) -> Self {
        let text = result
            .inspect_err(|error| error!("{error}"))
            .map_or_else(|it| it.to_string(), |()| success.to_owned());
        Self { text }
    }
}

pub fn plugin(app: &mut App) {
    let mut filter = app.world_mut().resource_mut::<SaveFilter>();
    filter.resources = filter.resources.clone().allow::<Score>();
    app.insert_resource(QuickSave("arena.save.ron".into()));
    app.add_message::<QuickSaveNews>().add_systems(
        Last,
        (
            save.run_if(input_just_pressed(KeyCode::F5)),
            load.run_if(input_just_pressed(KeyCode::F9)),
            announce_load,
        )
            .chain(),
    );
}

fn save(world: &mut World) {
    let path = world.resource::<QuickSave>().0.clone();
    let written = SavedGame::capture(world).and_then(|(game, unsaved)| {
        unsaved.iter().for_each(|lost| warn!("{lost}"));
        game.write(&path)
    });
    world.write_message(QuickSaveNews::of(written, &format!("saved {}", path.display())));
}

fn load(world: &mut World) {
    let read = SavedGame::read(&world.resource::<QuickSave>().0);
    if let Err(error) = read.and_then(|game| game.load(world)) {
        world.write_message(QuickSaveNews::of(Err(error), ""));
    }
}

fn announce_load(mut loads: MessageReader<GameLoaded>, mut news: MessageWriter<QuickSaveNews>) {
    for loaded in loads.read() {
        news.write(QuickSaveNews::of(loaded.result.clone(), "loaded the saved game"));
    }
}
