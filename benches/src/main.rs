//! Measures Catspeak beside its peers. `docs/performance.md` has the figures and the method.

mod boundary;
mod collector;
mod compiling;
mod contest;
mod entities;
mod native;
mod programs;
mod scaling;
mod tenants;

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueEnum};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures Catspeak beside its peers. Each ratio is ours over theirs, so below 1 is ahead.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Options {
    /// The parts to run [default: all]
    #[arg(value_enum)]
    parts: Vec<Part>,
    /// How many times each side takes its turn
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Runs one program in a process of its own.
    #[command(hide = true)]
    Child { runner: programs::Runner, file: PathBuf },
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Programs,
    Idioms,
    Boundary,
    Entities,
    Memory,
    Collector,
    Compiling,
    Scaling,
    Tenants,
}

fn main() -> Result {
    let Options { parts, rounds, command } = Options::parse();
    if let Some(Command::Child { runner, file }) = command {
        return runner.run(&file);
    }
    if cfg!(debug_assertions) {
        return Err("measure a release build: add `--release`".into());
    }
    if let [part] = parts[..] {
        return part.run(rounds);
    }
    // A process for each, so that none inherits the fragmented heap of the one before.
    for part in if parts.is_empty() { Part::value_variants() } else { &parts } {
        let name = part.to_possible_value().ok_or("a part has no name")?;
        let arguments = [name.get_name(), "--rounds", &rounds.to_string()];
        if !std::process::Command::new(std::env::current_exe()?).args(arguments).status()?.success()
        {
            return Err(format!("the part `{}` failed", name.get_name()).into());
        }
    }
    Ok(())
}

impl Part {
    fn run(self, rounds: u32) -> Result {
        match self {
            Self::Programs => programs::time(rounds),
            Self::Idioms => programs::time_idioms(rounds),
            Self::Boundary => boundary::time(rounds),
            Self::Entities => entities::time(rounds),
            Self::Memory => {
                programs::peak_memory(rounds).and_then(|()| entities::count_allocations())
            }
            Self::Collector => collector::pauses(rounds),
            Self::Compiling => compiling::time(rounds),
            Self::Scaling => scaling::time(rounds),
            Self::Tenants => tenants::time(rounds),
        }
    }
}
