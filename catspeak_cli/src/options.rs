//! What the commands have in common: the language's options, and reading a script.

use std::io::Read;
use std::path::Path;

use catspeak_core::{Compiler, Dialect, Engine};
use clap::Args;

use crate::Failure;

#[derive(Args)]
pub struct Language {
    /// Add NEW as another spelling of a keyword, as in `func=fun`; `WORD=` removes a keyword
    #[arg(long = "keyword", value_name = "NEW=KEYWORD")]
    keywords: Vec<String>,
    /// Read scripts as `2`, `3` or `avalanche`, unless their first line or `.ava` says otherwise
    #[arg(long, value_parser = dialect_named, default_value = "3")]
    dialect: Dialect,
}

fn dialect_named(name: &str) -> Result<Dialect, String> {
    name.parse().map_err(|error: catspeak_core::Error| error.message().to_owned())
}

impl Language {
    pub fn engine(&self) -> Result<Engine, Failure> {
        let mut engine = Engine::new();
        engine.set_compiler(self.compiler()?);
        Ok(engine)
    }

    pub fn compiler(&self) -> Result<Compiler, Failure> {
        let mut compiler = Compiler::new();
        compiler.set_dialect(self.dialect);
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

/// A script's name for messages, and its bytes.
pub fn read_script(path: &Path) -> Result<(String, Vec<u8>), String> {
    let (name, bytes) = if is_standard_input(path) {
        let mut bytes = Vec::new();
        ("<stdin>".to_owned(), std::io::stdin().read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path.display().to_string(), std::fs::read(path))
    };
    match bytes {
        Ok(bytes) => Ok((name, bytes)),
        Err(error) => Err(format!("cannot read `{name}`: {error}")),
    }
}
