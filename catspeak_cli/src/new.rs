//! `catspeak new`

use std::path::PathBuf;

use catspeak_core::{Api, Manifest};
use clap::Args;

use crate::{Failure, output};

const MAIN: &str = r#"-- This script runs once the mod has loaded. Edit it while the game runs.

on_start = fun {
  print(settings.greeting)
}

-- Saving this file calls this, and not `on_start` again.
on_reload = fun {
  print("main.meow has been reloaded")
}

-- A saved game calls this in place of `on_start`.
on_load = fun (_saved_by_version) {
  on_start()
}
"#;

const GAME: &str = include_str!("new_game/main.meow");
/// The names that `GAME` uses. The player replaces it with its whole API when the game first runs.
const GAME_API: &str = include_str!("new_game/starting_api.ron");

#[derive(Args)]
pub struct New {
    /// The folder to make. Its name, in lower case and with `_` for other signs, is the mod's id
    folder: PathBuf,
    /// Make a whole game for `catspeak-play`, and not a mod
    #[arg(long)]
    game: bool,
}

impl New {
    pub fn execute(&self) -> Result<(), Failure> {
        let (folder, shown) = (&self.folder, self.folder.display());
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        if self.game {
            let settings = format!("(\n    version: 1,\n    title: {name:?},\n)\n");
            self.write(&[
                ("main.meow", GAME),
                ("game.ron", &settings),
                (Api::FILE_NAME, GAME_API),
            ])?;
            output::note(format_args!("made a game: play it with `catspeak-play {shown}`"));
            return Ok(());
        }
        let id =
            name.to_ascii_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let manifest = format!(
            r#"(
    format: 1,
    id: "{id}",
    version: "0.1.0",
    main: "main.meow",
    name: {name:?},
    depends: {{}},
    permissions: [],
    settings: {{"greeting": "Hello from {id}!"}},
)
"#
        );
        Manifest::from_ron(Manifest::FILE_NAME, &manifest).map_err(|_| {
            Failure::Usage(format!(
                "{name:?} makes no id: start with a letter from `a` to `z`, and use 64 at most"
            ))
        })?;
        self.write(&[("main.meow", MAIN), (Manifest::FILE_NAME, &manifest)])?;
        output::note(format_args!("made the mod `{id}` in `{shown}`"));
        Ok(())
    }

    fn write(&self, files: &[(&str, &str)]) -> Result<(), Failure> {
        let (folder, shown) = (&self.folder, self.folder.display());
        if folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Failure::Usage(format!("`{shown}` exists, and is not empty")));
        }
        let write = |&(name, text): &(&str, &str)| std::fs::write(folder.join(name), text);
        let written =
            std::fs::create_dir_all(folder).and_then(|()| files.iter().try_for_each(write));
        written.map_err(|error| Failure::Usage(format!("cannot make `{shown}`: {error}")))
    }
}
