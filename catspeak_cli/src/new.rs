//! `catspeak new`

use std::path::PathBuf;

use catspeak_core::Manifest;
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

#[derive(Args)]
pub struct New {
    /// The folder to make. Its name, in lower case and with `_` for other signs, is the mod's id
    folder: PathBuf,
}

impl New {
    pub fn execute(&self) -> Result<(), Failure> {
        let (folder, shown) = (&self.folder, self.folder.display());
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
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
        if folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Failure::Usage(format!("`{shown}` exists, and is not empty")));
        }
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(folder.join("main.meow"), MAIN))
            .and_then(|()| std::fs::write(folder.join(Manifest::FILE_NAME), manifest))
            .map_err(|error| Failure::Usage(format!("cannot make `{shown}`: {error}")))?;
        output::note(format_args!("made the mod `{id}` in `{shown}`"));
        Ok(())
    }
}
