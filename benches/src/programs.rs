//! The whole programs in `programs/` and `idioms/`, each run in a process of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use catspeak_core::Engine;
use clap::ValueEnum;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::contest::{Contest, Sample, geometric_mean, heading};
use crate::{Result, native};

/// The interpreters that are not built in: a name, and the command before the file.
const INSTALLED: [(&str, &[&str]); 3] = [
    ("luajit -joff", &["luajit", "-joff"]),
    ("Lua 5.4", &["lua5.4"]),
    ("LuaJIT's compiler", &["luajit"]),
];

#[derive(Clone, Copy, ValueEnum)]
pub enum Runner {
    Catspeak,
    Luau,
    Rhai,
    Rust,
}

impl Runner {
    /// Runs a program in this process, then reports the process's peak memory on standard error.
    /// Nothing is dropped, so that no side is timed freeing its heap.
    pub fn run(self, file: &Path) -> Result {
        let source = || std::fs::read_to_string(file);
        match self {
            Self::Catspeak => {
                let engine = Box::leak(Box::new(Engine::new()));
                let mut limits = engine.limits();
                // It is still counted.
                limits.fuel = Some(u64::MAX);
                engine.set_limits(limits);
                engine.eval::<()>(&source()?)?;
            }
            Self::Luau => {
                let luau = Box::leak(Box::new(luau()?));
                luau.load(source()?).exec()?;
            }
            Self::Rhai => {
                let mut rhai = rhai::Engine::new();
                rhai.set_optimization_level(rhai::OptimizationLevel::Full).set_fast_operators(true);
                rhai.run(&source()?)?;
            }
            Self::Rust => {
                println!("{}", native::run(&name_of(file)).ok_or("no such program in Rust")?)
            }
        }
        // `getrusage` would include the parent's memory from before the `exec`.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        eprint!("{}", status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or(""));
        Ok(())
    }

    pub fn command(self, program: &Path) -> Result<Command> {
        let (name, extension) = match self {
            Self::Catspeak => ("catspeak", "meow"),
            Self::Luau => ("luau", "lua"),
            Self::Rhai => ("rhai", "rhai"),
            Self::Rust => ("rust", "meow"),
        };
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["child", name]).arg(program.with_extension(extension));
        Ok(command)
    }
}

/// Luau at its fastest: its built-in fast paths need the sandbox, and level 2 inlines.
pub fn luau() -> Result<mlua::Lua> {
    let luau = mlua::Lua::new();
    luau.set_compiler(mlua::Compiler::new().set_optimization_level(2));
    luau.sandbox(true)?;
    Ok(luau)
}

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub fn name_of(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The scripts in the folders that have one of the names, or all if there are no names.
pub fn scripts(folders: &[&str], names: &[String]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for name in folders {
        for entry in std::fs::read_dir(folder(name))? {
            found.push(entry?.path());
        }
    }
    found.retain(|path| path.extension().is_some_and(|extension| extension == "meow"));
    found.retain(|path| names.is_empty() || names.contains(&name_of(path)));
    found.sort();
    match names.iter().find(|&name| !found.iter().any(|path| name_of(path) == *name)) {
        Some(name) => Err(format!("there is no `{name}` in {}", folders.join(" or ")).into()),
        None => Ok(found),
    }
}

/// Runs a command. The cost is its processor time in milliseconds; its standard error follows.
fn run(mut command: Command) -> Result<(Sample, String)> {
    let used = || {
        getrusage(UsageWho::RUSAGE_CHILDREN)
            .map(|usage| (usage.user_time() + usage.system_time()).num_microseconds())
    };
    let before = used()?;
    let missing =
        |error| format!("cannot run a peer: {error}; on Debian, `apt-get install luajit lua5.4`");
    let output = command.output().map_err(missing)?;
    let errors = String::from_utf8(output.stderr)?;
    if !output.status.success() {
        return Err(format!("{command:?} failed: {errors}").into());
    }
    Ok((
        Sample { cost: (used()? - before) as f64 / 1e3, answer: String::from_utf8(output.stdout)? },
        errors,
    ))
}

pub fn time(names: &[String], rounds: u32) -> Result {
    heading("Programs: processor time");
    time_folder("programs", &INSTALLED, names, rounds)
}

/// Loops that each lean on one part of the language, to show where it falls behind.
pub fn time_idioms(names: &[String], rounds: u32) -> Result {
    heading("Idioms: processor time");
    time_folder("idioms", &INSTALLED[..1], names, rounds)
}

fn time_folder(
    name: &str,
    peers: &[(&'static str, &[&str])],
    names: &[String],
    rounds: u32,
) -> Result {
    let programs = scripts(&[name], names)?;
    let mut ratios = std::collections::BTreeMap::<&str, Vec<f64>>::new();
    for program in &programs {
        let built_in = |runner: Runner| move || Ok(run(runner.command(program)?)?.0);
        let mut contest = Contest::default()
            .side("Catspeak", built_in(Runner::Catspeak))
            .side("Luau", built_in(Runner::Luau));
        for &(name, words) in peers {
            contest = contest.side(name, move || {
                let mut command = Command::new(words[0]);
                command.args(&words[1..]).arg(program.with_extension("lua"));
                Ok(run(command)?.0)
            });
        }
        if program.with_extension("rhai").exists() {
            contest = contest.side("Rhai", built_in(Runner::Rhai));
        }
        if name == "programs" {
            contest = contest.side("Rust", built_in(Runner::Rust));
        }
        for (peer, ratio) in contest.run(&name_of(program), "ms", rounds)? {
            ratios.entry(peer).or_default().push(ratio);
        }
    }
    println!("all {name}");
    for (peer, ratios) in ratios {
        let mean = geometric_mean(ratios.iter().copied());
        let worst = ratios.iter().copied().fold(0.0, f64::max);
        println!("  {peer:22}geometric mean {mean:.3}, worst {worst:.3}, of {}", ratios.len());
    }
    Ok(())
}

pub fn peak_memory(rounds: u32) -> Result {
    heading("Memory");
    let peak = |runner: Runner| {
        move || {
            let (sample, report) = run(runner.command(&folder("programs").join("trees"))?)?;
            let kibibytes: f64 = report
                .trim()
                .trim_end_matches(" kB")
                .parse()
                .map_err(|_| "peak memory needs Linux")?;
            Ok(Sample { cost: kibibytes / 1024.0, ..sample })
        }
    };
    let contest = Contest::default()
        .side("Catspeak", peak(Runner::Catspeak))
        .side("Luau", peak(Runner::Luau));
    contest.run("peak resident memory on trees", "MiB", rounds).map(drop)
}
