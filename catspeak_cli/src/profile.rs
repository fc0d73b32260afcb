//! `catspeak run --profile`

use std::path::{Path, PathBuf};

use catspeak_core::{Engine, Profiling};
use clap::Args;

use crate::options::has_script_extension;
use crate::{Failure, output};

#[derive(Args)]
pub struct ProfileOptions {
    /// Profile it: write this file for speedscope.app, and print the slowest functions and lines
    #[arg(long, value_name = "FILE", conflicts_with = "watch")]
    profile: Option<PathBuf>,
    /// With `--profile`, also find the lines that allocate and what holds memory
    #[arg(long, requires = "profile")]
    pub profile_memory: bool,
}

pub struct Profiler<'a>(&'a Path);

fn write(file: &Path, text: &str) -> Result<(), Failure> {
    std::fs::write(file, text)
        .map_err(|error| Failure::Usage(format!("cannot write `{}`: {error}", file.display())))
}

impl ProfileOptions {
    pub fn start(&self, engine: &mut Engine) -> Result<Option<Profiler<'_>>, Failure> {
        let Some(file) = &self.profile else { return Ok(None) };
        if has_script_extension(file) {
            let problem = format!("`--profile` would overwrite `{}`", file.display());
            return Err(Failure::Usage(problem + "; give it a name such as `profile.json`"));
        }
        // A wrong path should not cost a long run.
        write(file, "")?;
        // Ctrl-C then ends the script, and the profile so far is written.
        let interrupter = engine.interrupter();
        _ = ctrlc::set_handler(move || interrupter.interrupt());
        let what = if self.profile_memory { Profiling::TimeAndMemory } else { Profiling::Time };
        engine.start_profiling(what).map_err(Failure::shown)?;
        Ok(Some(Profiler(file)))
    }
}

impl Profiler<'_> {
    pub fn finish(self, engine: &mut Engine) -> Result<(), Failure> {
        let Some(profile) = engine.stop_profiling() else { return Ok(()) };
        output::flush();
        output::note(profile.to_string().trim_end());
        write(self.0, &profile.to_speedscope())
    }
}
