//! Describes the game for `catspeak check` and for editors.

use std::path::{Path, PathBuf};

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Api;

/// Writes the file once every plugin has registered its types, and quits.
pub fn plugin(folder: PathBuf) -> impl Plugin {
    move |app: &mut App| {
        let file = folder.join(Api::FILE_NAME);
        app.add_systems(PostStartup, move |world: &mut World| {
            let written = write(world, &file);
            match &written {
                Ok(()) => println!("wrote {}", file.display()),
                Err(error) => eprintln!("cannot write {}: {error}", file.display()),
            }
            world.write_message(written.map_or(AppExit::error(), |()| AppExit::Success));
        });
    }
}

fn write(world: &mut World, file: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let mut api = bevy_catspeak::script_api(world)?;
    api.name = "Catspeak arena".into();
    Ok(std::fs::write(file, api.to_ron())?)
}
