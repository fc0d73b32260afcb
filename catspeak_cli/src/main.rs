//! The `catspeak` command.

mod check;
mod modules;
mod options;
mod output;
mod run;
mod tokens;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Runs and checks Catspeak scripts.
#[derive(Parser)]
#[command(
    name = "catspeak",
    version,
    after_help = "Exit status: 0 on success, 1 for an error in a script, 2 for wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script
    Run(run::Run),
    /// Look for errors and likely mistakes without running anything
    Check(check::Check),
    /// Print a script's tokens, one to a line
    Tokens(tokens::Tokens),
}

/// Why a command did not succeed.
enum Failure {
    /// A script has an error, which has been shown.
    Script,
    Usage(String),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(run) => run.execute(),
        Command::Check(check) => check.execute(),
        Command::Tokens(tokens) => tokens.execute(),
    };
    output::flush();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Script) => ExitCode::from(1),
        Err(Failure::Usage(problem)) => {
            output::note(format_args!("error: {problem}"));
            ExitCode::from(2)
        }
    }
}
