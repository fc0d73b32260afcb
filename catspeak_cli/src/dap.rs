//! `catspeak dap`, and the debugger's end of `run` and `test`.

use std::path::{Path, PathBuf};
use std::process::Command;

use catspeak_core::{DebugOptions, DebugServer, Error, Result, run_debug_adapter};
use clap::Args;

use crate::Failure;
use crate::game::Games;
use crate::options::{Language, has_script_extension, read_script};

const PLAYER: &str = "catspeak-play";

#[derive(Args)]
pub struct Dap {
    /// The command that runs a game's folder [default: the catspeak-play beside this command, or on the PATH]
    #[arg(long, value_name = "FILE")]
    player: Option<PathBuf>,
}

/// For finding a script's tests, with no options.
#[derive(clap::Parser)]
struct Defaults {
    #[command(flatten)]
    language: Language,
}

impl Dap {
    pub fn execute(&self) -> Result<(), Failure> {
        run_debug_adapter(std::io::stdin(), std::io::stdout(), |it| self.command_for(it))
            .map_err(Failure::shown)
    }

    fn command_for(&self, program: &Path) -> Result<Command> {
        let this = std::env::current_exe().map_err(Error::new)?;
        if program.join("main.meow").is_file() && !program.join("mod.ron").is_file() {
            let mut command = Command::new(self.player(&this)?);
            command.arg(program);
            return Ok(command);
        }
        let subcommand = if program.is_dir() {
            "test"
        } else if has_script_extension(program) {
            if has_tests(program)? { "test" } else { "run" }
        } else {
            return Ok(Command::new(program));
        };
        let mut command = Command::new(this);
        command.arg(subcommand).arg(program);
        Ok(command)
    }

    fn player(&self, this: &Path) -> Result<PathBuf> {
        let name = format!("{PLAYER}{}", std::env::consts::EXE_SUFFIX);
        let on_path =
            Vec::from_iter(std::env::var_os("PATH").iter().flat_map(std::env::split_paths));
        let folders = this.parent().into_iter().chain(on_path.iter().map(PathBuf::as_path));
        let found = || folders.map(|folder| folder.join(&name)).find(|file| file.is_file());
        self.player.clone().or_else(found).ok_or_else(|| {
            Error::new(format_args!("a game's folder needs `{PLAYER}`, which is not on the PATH"))
                .with_help("install it, or give its path with `catspeak dap --player FILE`")
        })
    }
}

fn has_tests(script: &Path) -> Result<bool> {
    let (name, source) = read_script(script).map_err(Error::new)?;
    let (Defaults { language }, mut games) = (clap::Parser::parse_from([""]), Games::default());
    // If the API file is broken, running the script says so.
    Ok(language.game(script, &mut games).is_ok_and(|it| !it.tests_in(&name, &source).is_empty()))
}

/// `catspeak dap` asks through the environment. A script may end at once, so this always waits.
pub fn listen_if_asked(name: &str) -> Result<Option<DebugServer>, Failure> {
    let Some(mut options) = DebugOptions::from_environment() else { return Ok(None) };
    if !std::mem::replace(&mut options.waits, true) {
        crate::output::note("waiting for a debugger to attach, since `CATSPEAK_DEBUG` is set");
    }
    let server = DebugServer::listen(name, options, ());
    server.map(Some).map_err(|error| Failure::Usage(error.message().to_owned()))
}
