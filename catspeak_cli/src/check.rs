//! `catspeak check`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use catspeak_core::{Diagnostic, Manifest, Severity};
use clap::{Args, ValueEnum};
use serde_json::json;

use crate::game::Games;
use crate::mods::Plans;
use crate::options::{Language, read_script};
use crate::search::{is_among_mods, mods_folders_in, mods_in, scripts_in};
use crate::{Failure, output};

#[derive(Args)]
pub struct Check {
    /// Scripts, zipped mods, folders to search for mods and for `.meow` and `.ava` files, or `-` for standard input
    #[arg(required = true, value_name = "FILE_OR_FOLDER")]
    paths: Vec<PathBuf>,
    /// Read each folder as a game's folder of mods, as is done for one that is named `mods`
    #[arg(long)]
    mods: bool,
    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    language: Language,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Messages with their source lines, on standard error
    Text,
    /// One JSON object a line, on standard output
    Json,
}

impl Check {
    pub fn execute(&self) -> Result<(), Failure> {
        let mut games = Games::default();
        let (mut files, mut errors, mut warnings) = (0, 0, 0);
        let mut unreadable = Vec::new();
        let mut report = |file: &str, found: Vec<Diagnostic>| {
            files += 1;
            for diagnostic in found {
                *(if diagnostic.severity() == Severity::Error {
                    &mut errors
                } else {
                    &mut warnings
                }) += 1;
                match self.format {
                    Format::Text => output::diagnostic(&diagnostic),
                    Format::Json => output::finding(as_json(file, &diagnostic)),
                }
            }
        };
        // A manifest stands for its mod.
        let as_mod = |path: &PathBuf| {
            if path.ends_with(Manifest::FILE_NAME) && path.is_file() {
                path.with_file_name(".").components().collect()
            } else {
                path.clone()
            }
        };
        let paths: Vec<PathBuf> = self.paths.iter().map(as_mod).collect();
        let mut plans = Plans::default();
        for folder in
            paths.iter().flat_map(|path| self.mods_at(path, &mut plans)).collect::<Vec<_>>()
        {
            let found = plans.check_manifest(&folder);
            let file = if folder.is_dir() { folder.join(Manifest::FILE_NAME) } else { folder };
            report(&file.display().to_string(), found);
        }
        for script in paths.iter().flat_map(|path| scripts_in(path)) {
            let Ok(((name, source), path)) = script
                .and_then(|path| Ok((read_script(&path)?, path)))
                .map_err(|problem| unreadable.push(problem))
            else {
                continue;
            };
            report(&name, self.language.game(&path, &mut games)?.check(&name, &source));
        }
        if self.format == Format::Text && errors + warnings > 0 {
            output::note(format_args!(
                "checked {}: {}, {}",
                count(files, "file"),
                count(errors, "error"),
                count(warnings, "warning")
            ));
        }
        if !unreadable.is_empty() {
            return Err(Failure::Usage(unreadable.join("\nerror: ")));
        }
        if errors > 0 || self.deny_warnings && warnings > 0 { Err(Failure::Script) } else { Ok(()) }
    }

    /// The mods, and all else that a game would try to load as one.
    fn mods_at(&self, path: &Path, plans: &mut Plans) -> BTreeSet<PathBuf> {
        let mut folders = mods_folders_in(path);
        folders.extend((self.mods && path.is_dir()).then(|| path.to_owned()));
        let itself = (path.is_dir() && is_among_mods(path)).then(|| path.to_owned());
        folders
            .iter()
            .flat_map(|it| plans.entries_of(it))
            .chain(mods_in(path))
            .chain(itself)
            .collect()
    }
}

fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn as_json(file: &str, diagnostic: &Diagnostic) -> serde_json::Value {
    let place = diagnostic.location();
    json!({
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "file": place.map_or(file, |place| place.file()),
        "line": place.map(|place| place.line()),
        "column": place.map(|place| place.column()),
        "help": diagnostic.help().collect::<Vec<_>>(),
        "fixes": Vec::from_iter(diagnostic.fixes().map(|(place, text)| json!({
            "line": place.line(),
            "column": place.column(),
            "old": place.file_text().get(place.range()),
            "new": text,
        }))),
    })
}
