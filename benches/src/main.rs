//! Measures Catspeak beside its peers. `docs/performance.md` has the figures and the method.

mod arena;
mod bindings;
mod boundary;
mod collector;
mod compiling;
mod contest;
mod fuel;
mod games;
mod instructions;
mod luau_binding;
mod native;
mod outcome;
mod programs;
mod scaling;
mod tenants;

use std::path::PathBuf;
use std::process::ExitCode;

use catspeak_benches::Result;
use clap::{Parser, Subcommand, ValueEnum, value_parser};

/// Measures Catspeak beside its peers. Each ratio is ours over theirs, so below 1 is ahead.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Options {
    /// The parts to run [default: all]
    #[arg(value_enum)]
    parts: Vec<Part>,
    /// How many times each side takes its turn [default: 9 for games, 5 for the rest]
    #[arg(long, value_parser = value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// Only the scripts with these names, in the parts that run a folder of them; or functions, in `fuel`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
    /// How many frames of the arena to time
    #[arg(long, default_value_t = 256, value_parser = value_parser!(u32).range(1..))]
    frames: u32,
    /// Write the instruction counts to instructions.txt, in place of checking them
    #[arg(long)]
    record: bool,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Runs one game script with no peers, for a profiler.
    Play {
        /// A name from games/, such as `velocity`
        script: String,
        #[arg(long, default_value_t = games::ENTITIES as u32, value_parser = value_parser!(u32).range(1..))]
        entities: u32,
        #[arg(long, default_value_t = 1_000, value_parser = value_parser!(u32).range(1..))]
        frames: u32,
    },
    /// Runs one program in a process of its own.
    #[command(hide = true)]
    Child { runner: programs::Runner, file: PathBuf },
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Programs,
    Idioms,
    Boundary,
    Games,
    Crowds,
    Bindings,
    Arena,
    Memory,
    Collector,
    Compiling,
    Scaling,
    Tenants,
    Instructions,
    Fuel,
}

fn main() -> ExitCode {
    // Returning the error would print its line breaks as `\n`.
    Options::parse().run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

impl Options {
    fn run(&self) -> Result {
        if let Some(Command::Child { runner, file }) = &self.command {
            return runner.run(file);
        }
        if cfg!(debug_assertions) {
            return Err("measure a release build: add `--release`".into());
        }
        if let Some(Command::Play { script, entities, frames }) = &self.command {
            return games::play(script.clone(), *entities as usize, *frames);
        }
        if let [part] = self.parts[..] {
            return self.run_part(part);
        }
        // A process for each, so that none inherits the fragmented heap of the one before.
        for part in if self.parts.is_empty() { Part::value_variants() } else { &self.parts } {
            let name = part.to_possible_value().ok_or("a part has no name")?;
            let mut command = std::process::Command::new(std::env::current_exe()?);
            command
                .args([name.get_name(), &format!("--frames={}", self.frames)])
                .args(self.rounds.map(|rounds| format!("--rounds={rounds}")))
                .args(self.record.then_some("--record"))
                .args(self.only_arguments());
            if !command.status()?.success() {
                return Err(format!("the part `{}` failed", name.get_name()).into());
            }
        }
        Ok(())
    }

    fn run_part(&self, part: Part) -> Result {
        let (only, rounds) = (&self.only, self.rounds.unwrap_or(5));
        match part {
            Part::Programs => programs::time(only, rounds),
            Part::Idioms => programs::time_idioms(only, rounds),
            Part::Boundary => boundary::time(rounds),
            Part::Games => games::time(only, self.rounds.unwrap_or(9)),
            Part::Crowds => games::time_crowds(only, rounds),
            Part::Bindings => bindings::time(rounds),
            Part::Arena => arena::time(self.frames),
            Part::Memory => programs::peak_memory(rounds).and_then(|()| self.count_allocations()),
            Part::Collector => collector::pauses(rounds),
            Part::Compiling => compiling::time(rounds),
            Part::Scaling => scaling::time(rounds),
            Part::Tenants => tenants::time(rounds),
            Part::Fuel => fuel::time(only),
            Part::Instructions if self.record => instructions::record(only),
            Part::Instructions => instructions::check(only),
        }
    }

    /// Runs the other binary, which cargo builds if need be.
    fn count_allocations(&self) -> Result {
        let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
        let status = std::process::Command::new(env!("CARGO"))
            .args(["run", "--quiet", "--release", "--bin", "allocations"])
            .args(["--manifest-path", manifest, "--"])
            .args(self.only_arguments())
            .status()?;
        if status.success() { Ok(()) } else { Err("counting allocations failed".into()) }
    }

    fn only_arguments(&self) -> impl Iterator<Item = String> {
        self.only.iter().map(|name| format!("--only={name}"))
    }
}
