//! A game's folder, checked before anything opens.

use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bevy_catspeak::ModsPlugin;

use crate::settings::{self, Settings};

pub(crate) const MAIN: &str = "main.meow";

/// A folder that has a `main.meow`, with what its `game.ron` says.
#[derive(Clone, Debug)]
pub struct GameFolder {
    path: PathBuf,
    pub(crate) settings: Settings,
}

/// Why a game cannot start. Its text says what to do.
#[derive(Clone, Debug)]
pub struct OpenError(pub(crate) String);

impl fmt::Display for OpenError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for OpenError {}

impl GameFolder {
    /// Fails if the folder or its `main.meow` is missing, or its `game.ron` is wrong.
    pub fn open(given: impl AsRef<Path>) -> Result<Self, OpenError> {
        let (given, shown) = (given.as_ref(), given.as_ref().display());
        let make_one = format!("make a game with `catspeak new --game {shown}`");
        if given.is_file() {
            let parent = given.parent().filter(|it| !it.as_os_str().is_empty());
            let parent = parent.unwrap_or(Path::new(".")).display();
            return Err(OpenError(format!(
                "`{shown}` is a file\n  help: give the game's folder, as in `catspeak-play {parent}`"
            )));
        }
        let entries = given.read_dir().map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                OpenError(format!("there is no folder `{shown}`\n  help: {make_one}"))
            }
            _ => OpenError(format!("cannot read `{shown}`: {error}")),
        })?;
        if !given.join(MAIN).is_file() {
            let names = entries.flatten().map(|it| it.file_name().to_string_lossy().into_owned());
            let help = match names.into_iter().find(|it| it.to_lowercase().starts_with(MAIN)) {
                Some(near) => format!("rename `{near}` to `{MAIN}`"),
                None => format!("a game starts from that file: write it, or {make_one}"),
            };
            return Err(OpenError(format!("`{shown}` has no `{MAIN}`\n  help: {help}")));
        }
        let path =
            std::path::absolute(given).map_err(|it| OpenError(format!("`{shown}`: {it}")))?;
        Ok(Self { path, settings: read_settings(&given.join(settings::FILE_NAME))? })
    }

    /// The folder, as an absolute path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The title from `game.ron`, or else the folder's name.
    pub fn title(&self) -> String {
        let name = || Some(self.path.canonicalize().ok()?.file_name()?.to_str()?.to_owned());
        self.settings.title.clone().or_else(name).unwrap_or_else(|| "Catspeak".to_owned())
    }

    /// The `states` of `game.ron`.
    pub fn states(&self) -> &[String] {
        &self.settings.states
    }

    /// Loads the mods in its folder `mods`, with the permissions of `game.ron`.
    pub fn mods_plugin(&self) -> ModsPlugin {
        let (permissions, plugin) =
            (&self.settings.mod_permissions, ModsPlugin::new(self.path.join("mods")));
        permissions
            .iter()
            .fold(plugin, |it, (name, rights)| it.with_permission(name, rights.into()))
    }
}

fn read_settings(file: &Path) -> Result<Settings, OpenError> {
    let shown = file.display();
    match std::fs::read(file) {
        Ok(bytes) => Settings::parse(&bytes).map_err(|problem| {
            let help = "correct the file, or delete it to use the defaults";
            OpenError(format!("{shown}{problem}\n  help: {help}"))
        }),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Settings::default()),
        Err(error) => Err(OpenError(format!("cannot read `{shown}`: {error}"))),
    }
}
