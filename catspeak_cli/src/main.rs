//! The `catspeak` command.

mod assertions;
mod check;
mod dap;
mod disasm;
mod doc;
mod fmt;
mod game;
mod imports;
mod lsp;
mod mod_loader;
mod mods;
mod modules;
mod neighbours;
mod new;
mod options;
mod output;
mod pack;
mod profile;
mod repl;
mod run;
mod search;
mod test;
mod tokens;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Runs, checks, formats, tests and debugs Catspeak scripts, and serves editors.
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
    /// Make a mod, or a whole game, in a new folder
    New(new::New),
    /// Make a zip of a mod, which players can put in their mods folder as it is
    Pack(pack::Pack),
    /// Give Catspeak 3 scripts standard indentation and spacing
    Fmt(fmt::Fmt),
    /// Run each `test_*` function, with `assert` and `assert_eq`, in an engine of its own
    Test(test::Test),
    /// Run lines of Catspeak or Avalanche as you type them
    Repl(repl::Repl),
    /// Print a Markdown reference of a game's API file
    Doc(doc::Doc),
    /// Serve an editor with the Language Server Protocol, on standard input and output
    Lsp(lsp::Lsp),
    /// Serve an editor's debugger with the Debug Adapter Protocol, on standard input and output
    Dap(dap::Dap),
    /// Print a script's bytecode, whose form may change in any release
    Disasm(disasm::Disasm),
    /// Print a script's tokens, one to a line, in a form that may change in any release
    Tokens(tokens::Tokens),
}

/// Why a command did not succeed.
enum Failure {
    /// A script has an error, which has been shown.
    Script,
    /// The API file cannot be used, and the reason has been shown.
    ApiFile,
    Usage(String),
}

impl Failure {
    fn shown(error: catspeak_core::Error) -> Self {
        output::error(&error);
        Self::Script
    }
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(run) => run.execute(),
        Command::Check(check) => check.execute(),
        Command::New(new) => new.execute(),
        Command::Pack(pack) => pack.execute(),
        Command::Fmt(fmt) => fmt.execute(),
        Command::Test(test) => test.execute(),
        Command::Repl(repl) => repl.execute(),
        Command::Doc(doc) => doc.execute(),
        Command::Lsp(lsp) => lsp.execute(),
        Command::Dap(dap) => dap.execute(),
        Command::Disasm(disasm) => disasm.execute(),
        Command::Tokens(tokens) => tokens.execute(),
    };
    output::flush();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Script) => ExitCode::from(1),
        Err(Failure::ApiFile) => ExitCode::from(2),
        Err(Failure::Usage(problem)) => {
            output::note(format_args!("error: {problem}"));
            ExitCode::from(2)
        }
    }
}
