//! `catspeak pack`

use std::path::{Path, PathBuf};

use catspeak_core::{Manifest, ModFolder, replace_file};
use clap::Args;

use crate::{Failure, output};

#[derive(Args)]
pub struct Pack {
    /// The mod's folder
    folder: PathBuf,
    /// The file to write [default: ID-VERSION.zip, in the working folder]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Pack {
    pub fn execute(&self) -> Result<(), Failure> {
        if !self.folder.is_dir() {
            return Err(Failure::Usage(format!("`{}` is not a folder", self.folder.display())));
        }
        let found = ModFolder::open(&self.folder).map_err(Failure::shown)?;
        let file = self.file(&found)?;
        let zip = found.to_zip().map_err(Failure::shown)?;
        let shown = file.display();
        replace_file(&file, zip)
            .map_err(|it| Failure::Usage(format!("cannot write `{shown}`: {it}")))?;
        output::note(format_args!("packed the mod `{}` in `{shown}`", found.manifest.id));
        Ok(())
    }

    /// It is never inside the mod, where the next zip would take it in.
    fn file(&self, found: &ModFolder) -> Result<PathBuf, Failure> {
        let Manifest { id, version, .. } = &found.manifest;
        let file = self.output.clone().unwrap_or_else(|| format!("{id}-{version}.zip").into());
        let is_inside = (folder_of(&file).canonicalize().ok().zip(self.folder.canonicalize().ok()))
            .is_some_and(|(place, folder)| place.starts_with(folder));
        let problem = match file.extension() {
            _ if is_inside => "would be inside the mod; choose another place with `--output`",
            Some(extension) if extension.eq_ignore_ascii_case("zip") => return Ok(file),
            _ => "must end in `.zip`",
        };
        Err(Failure::Usage(format!("`{}` {problem}", file.display())))
    }
}

fn folder_of(file: &Path) -> PathBuf {
    file.with_file_name(".")
}
