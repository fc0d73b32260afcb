//! What the commands have in common: the language's options, and reading a script.

use std::collections::btree_map::Entry;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use catspeak_core::{Api, Compiler, Dialect, ModFolder};
use clap::Args;

use crate::Failure;
use crate::game::{Game, Games, Surroundings, find_api, find_manifest, read_api, reported};
use crate::search::{is_zip, split_at_zip};

/// No script or API file may be larger.
const LARGEST_FILE: u64 = 64 << 20;

#[derive(Args)]
pub struct Language {
    /// Add NEW as another spelling of a keyword, as in `func=fun`; `WORD=` removes a keyword
    #[arg(long = "keyword", value_name = "NEW=KEYWORD")]
    keywords: Vec<String>,
    /// The game's API file, for its keywords and names [default: the nearest catspeak-api.ron above the script]
    #[arg(long, value_name = "FILE")]
    api: Option<PathBuf>,
    /// Read scripts as `2`, `3` or `avalanche`, unless their first line, `.ava` or their mod says otherwise [default: the API file's, or 3]
    #[arg(long, value_parser = dialect_named)]
    pub dialect: Option<Dialect>,
}

fn dialect_named(name: &str) -> Result<Dialect, String> {
    name.parse().map_err(|error: catspeak_core::Error| error.message().to_owned())
}

impl Language {
    fn api_file(&self, script: &Path) -> Option<PathBuf> {
        self.api.clone().or_else(|| find_api(script))
    }

    pub fn surroundings(&self, script: &Path) -> Surroundings {
        let manifest = find_manifest(script);
        Surroundings { api_file: self.api_file(script), manifest }
    }

    pub fn game<'a>(&self, script: &Path, games: &'a mut Games) -> Result<&'a Game, Failure> {
        let entry = match games.known.entry(self.surroundings(script)) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(entry) => entry,
        };
        let Surroundings { api_file, manifest } = entry.key();
        let api = match games.apis.entry(api_file.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => entry.insert(self.api(script)?),
        };
        let game = Game::new(api.clone(), self.compiler_for(api)?, manifest.as_deref());
        Ok(entry.insert(game.map_err(Failure::shown)?))
    }

    pub fn compiler(&self, script: &Path) -> Result<Compiler, Failure> {
        Ok(self.game(script, &mut Games::default())?.compiler.clone())
    }

    pub fn api(&self, script: &Path) -> Result<Api, Failure> {
        reported(read_api(self.api_file(script).as_deref()))
    }

    pub fn compiler_for(&self, api: &Api) -> Result<Compiler, Failure> {
        self.with_options(api.compiler().map_err(Failure::shown)?)
    }

    /// A game's compiler, with the changes that the command line asks for.
    pub fn with_options(&self, mut compiler: Compiler) -> Result<Compiler, Failure> {
        if let Some(dialect) = self.dialect {
            compiler.set_dialect(dialect);
        }
        for option in &self.keywords {
            let wrong = |problem: &str| Failure::Usage(format!("`--keyword {option}`: {problem}"));
            let changed = match option
                .split_once('=')
                .ok_or_else(|| wrong("expected NEW=KEYWORD, such as `func=fun`"))?
            {
                (word, "") => compiler.remove_keyword(word),
                (spelling, keyword) => compiler.add_keyword(spelling, keyword),
            };
            changed.map_err(|error| wrong(error.message()))?;
        }
        Ok(compiler)
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn has_script_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["meow", "ava"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    })
}

/// A pipe or a device may never end.
fn read_bounded(source: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match source.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE {
        true => Err(std::io::Error::other(format!("it is larger than {} MiB", LARGEST_FILE >> 20))),
        false => Ok(bytes),
    }
}

/// A file on disk, or in a zipped mod.
pub fn read_bytes(path: &Path) -> std::io::Result<Vec<u8>> {
    match split_at_zip(path) {
        Some((zip, inside)) => (ModFolder::open(zip).and_then(|found| found.read(inside)))
            .map_err(|error| std::io::Error::other(error.message().to_owned())),
        None if is_zip(path) => Err(std::io::Error::other("it is a zip, so name a script in it")),
        None => File::open(path).and_then(read_bounded),
    }
}

/// A script's name for messages, and its bytes.
pub fn read_script(path: &Path) -> Result<(String, Vec<u8>), String> {
    let (name, bytes) = if is_standard_input(path) {
        ("<stdin>".to_owned(), read_bounded(std::io::stdin()))
    } else {
        (path.display().to_string(), read_bytes(path))
    };
    match bytes {
        Ok(bytes) => Ok((name, bytes)),
        Err(_) if path.is_dir() => {
            Err(format!("cannot read `{name}`: it is a folder, so name a script in it"))
        }
        Err(error) => Err(format!("cannot read `{name}`: {error}")),
    }
}
