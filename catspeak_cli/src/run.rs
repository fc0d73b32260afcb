//! `catspeak run`

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use catspeak_core::{Compiler, Engine, Resolver, Watcher};
use clap::Args;

use crate::modules::Folder;
use crate::options::{Language, is_standard_input, read_script};
use crate::{Failure, output};

const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Args)]
pub struct Run {
    /// The script, or `-` for standard input
    file: PathBuf,
    /// Run it again whenever it, or a module that it imports, is saved
    #[arg(long)]
    watch: bool,
    /// Stop it after this much work; a unit is about one call or one turn of a loop [default: no limit]
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Stop it if it needs more memory than this [default: 1024]
    #[arg(long, value_name = "MIB")]
    memory: Option<usize>,
    #[command(flatten)]
    language: Language,
}

/// Shows the warnings of each module as it is imported, since the engine keeps them to itself.
struct WithWarnings {
    folder: Folder,
    compiler: Compiler,
}

impl Resolver for WithWarnings {
    fn resolve(&mut self, importer: &str, path: &[&str]) -> catspeak_core::Result<String> {
        self.folder.resolve(importer, path)
    }

    fn read(&mut self, name: &str) -> catspeak_core::Result<Vec<u8>> {
        let source = self.folder.read(name)?;
        if let Ok(program) = self.compiler.compile(name, &source) {
            program.warnings().iter().for_each(output::diagnostic);
        }
        Ok(source)
    }
}

fn lock(watcher: &Mutex<Watcher>) -> MutexGuard<'_, Watcher> {
    watcher.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run {
    pub fn execute(&self) -> Result<(), Failure> {
        let (name, source) = match self.watch {
            true => return self.watch(),
            false => read_script(&self.file).map_err(Failure::Usage)?,
        };
        let mut engine = self.engine(|_| {})?;
        let outcome = run(&mut engine, &name, &source);
        // The process is about to end, and the system frees a large heap faster than we can.
        std::mem::forget(engine);
        outcome
    }

    fn engine(&self, on_lookup: impl FnMut(&Path) + Send + 'static) -> Result<Engine, Failure> {
        let (mut engine, compiler) = (Engine::new(), self.language.compiler(&self.file)?);
        engine.set_compiler(compiler.clone());
        let mut limits = engine.limits();
        limits.fuel = self.fuel;
        limits.memory =
            self.memory.map_or(limits.memory, |mebibytes| mebibytes.saturating_mul(1 << 20));
        engine.set_limits(limits);
        engine
            .set_resolver(WithWarnings { folder: Folder::around(&self.file, on_lookup), compiler });
        engine.on_print(|line| output::line(line));
        Ok(engine)
    }

    fn watch(&self) -> Result<(), Failure> {
        if is_standard_input(&self.file) {
            return Err(Failure::Usage("`--watch` needs a file, not standard input".to_owned()));
        }
        let cannot_watch = |error: catspeak_core::Error| Failure::Usage(error.message().to_owned());
        let watcher = Arc::new(Mutex::new(Watcher::new().map_err(cannot_watch)?));
        lock(&watcher).watch(&self.file).map_err(cannot_watch)?;
        read_script(&self.file).map_err(Failure::Usage)?;
        loop {
            let for_imports = Arc::clone(&watcher);
            let engine = self.engine(move |module| {
                if let Err(error) = lock(&for_imports).watch(module) {
                    output::note(format_args!("warning: {}", error.message()));
                }
            })?;
            let saved = self.run_until_saved(engine, &watcher);
            output::note(format_args!("`{}` has changed; running again", saved.display()));
        }
    }

    /// The script runs on its own thread, so that a save can stop one that never ends.
    fn run_until_saved(&self, mut engine: Engine, watcher: &Mutex<Watcher>) -> PathBuf {
        let interrupter = engine.interrupter();
        let (report, reports) = mpsc::channel();
        std::thread::scope(|scope| {
            let script = scope.spawn(move || match read_script(&self.file) {
                Ok((name, source)) => _ = report.send(try_run(&mut engine, &name, &source)),
                Err(problem) => output::note(format_args!("error: {problem}")),
            });
            let saved = loop {
                reports.try_iter().filter_map(Result::err).for_each(|error| output::error(&error));
                if let Some(saved) = lock(watcher).changed().pop() {
                    break saved;
                }
                std::thread::sleep(POLL_INTERVAL);
            };
            while !script.is_finished() {
                interrupter.interrupt();
                std::thread::sleep(POLL_INTERVAL);
            }
            saved
        })
    }
}

fn try_run(engine: &mut Engine, name: &str, source: &[u8]) -> catspeak_core::Result<()> {
    let program = engine.compile(name, source)?;
    program.warnings().iter().for_each(output::diagnostic);
    engine.run(&program)
}

fn run(engine: &mut Engine, name: &str, source: &[u8]) -> Result<(), Failure> {
    try_run(engine, name, source).map_err(Failure::shown)
}
