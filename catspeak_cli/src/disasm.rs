//! `catspeak disasm`

use std::path::PathBuf;

use clap::Args;

use crate::options::{Language, read_script};
use crate::{Failure, output};

#[derive(Args)]
pub struct Disasm {
    /// The script, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    language: Language,
}

impl Disasm {
    pub fn execute(&self) -> Result<(), Failure> {
        let (name, source) = read_script(&self.file).map_err(Failure::Usage)?;
        let program = self.language.compiler(&self.file)?.compile(&name, source);
        output::bytes(program.map_err(Failure::shown)?.disassemble().as_bytes());
        Ok(())
    }
}
