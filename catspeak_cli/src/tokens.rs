//! `catspeak tokens`

use std::path::PathBuf;

use clap::Args;

use crate::options::{Language, read_script};
use crate::{Failure, output};

#[derive(Args)]
pub struct Tokens {
    /// The script, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    language: Language,
}

impl Tokens {
    pub fn execute(&self) -> Result<(), Failure> {
        let (name, source) = read_script(&self.file).map_err(Failure::Usage)?;
        let tokens =
            self.language.compiler(&self.file)?.tokens(&name, source).map_err(Failure::shown)?;
        for token in tokens {
            let (place, kind, text) = (token.location(), token.kind(), token.text());
            let attachment = match token.is_attached() {
                Some(true) => "\tattached",
                Some(false) => "\tindependent",
                None => "",
            };
            let (line, column) = (place.line(), place.column());
            output::line(format_args!("{line}:{column}\t{kind}{attachment}\t{text:?}"));
        }
        Ok(())
    }
}
