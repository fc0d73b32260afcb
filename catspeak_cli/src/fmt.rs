//! `catspeak fmt`

use std::path::{Path, PathBuf};

use catspeak_core::{Dialect, replace_file};
use clap::Args;

use crate::game::Games;
use crate::options::{Language, is_standard_input, read_script};
use crate::search::{scripts_in, split_at_zip};
use crate::{Failure, output};

#[derive(Args)]
pub struct Fmt {
    /// Scripts to rewrite, folders to search for `.meow` files, or `-` to format standard input to standard output
    #[arg(required = true, value_name = "FILE_OR_FOLDER")]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    language: Language,
}

impl Fmt {
    pub fn execute(&self) -> Result<(), Failure> {
        let (mut games, mut outcome, mut unusable) = (Games::default(), Ok(()), Vec::new());
        for script in self.paths.iter().flat_map(|path| scripts_in(path)) {
            match script.map_err(Failure::Usage).and_then(|path| self.format(&path, &mut games)) {
                Ok(()) => {}
                Err(Failure::Script) => outcome = Err(Failure::Script),
                Err(Failure::Usage(problem)) => unusable.push(problem),
                Err(failure) => return Err(failure),
            }
        }
        if unusable.is_empty() { outcome } else { Err(Failure::Usage(unusable.join("\nerror: "))) }
    }

    fn format(&self, path: &Path, games: &mut Games) -> Result<(), Failure> {
        if let Some((zip, _)) = split_at_zip(path) {
            return match self.paths.iter().any(|given| given == path || given == zip) {
                true => {
                    Err(Failure::Usage(format!("cannot format `{}` in its zip", path.display())))
                }
                false => Ok(()),
            };
        }
        let (name, source) = read_script(path).map_err(Failure::Usage)?;
        let analyzer = &self.language.game(path, games)?.scripts;
        let is_named = self.paths.iter().any(|given| given == path);
        if !is_named && analyzer.open(&name, &source).dialect() != Dialect::Catspeak3 {
            return Ok(());
        }
        let formatted = analyzer.format(&name, &source).map_err(Failure::shown)?;
        if is_standard_input(path) && !self.check {
            output::bytes(&formatted);
        } else if formatted != source && self.check {
            output::finding(name);
            return Err(Failure::Script);
        } else if formatted != source {
            replace_file(path, &formatted)
                .map_err(|error| Failure::Usage(format!("cannot write `{name}`: {error}")))?;
        }
        Ok(())
    }
}
