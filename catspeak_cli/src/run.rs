//! `catspeak run`

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use catspeak_core::{Compiler, Engine, Resolver, Script, Watcher};
use clap::Args;

use crate::game::Games;
use crate::mod_loader::{self, Met};
use crate::mods::Mod;
use crate::modules::Folder;
use crate::options::{Language, is_standard_input, read_script};
use crate::profile::ProfileOptions;
use crate::search::split_at_zip;
use crate::{Failure, dap, output};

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
    profile: ProfileOptions,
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

/// All that one run needs.
struct Runner {
    engine: Engine,
    owner: catspeak_core::Result<Option<Arc<Mod>>>,
    /// Hears of each file of a mod that the run depends on.
    on_lookup: Box<dyn Fn(&Path) + Send>,
    /// Whether the script must outlast its run, so that the profiler finds what its variables hold.
    keeps_script: bool,
    script: Option<Script>,
}

impl Runner {
    fn run(&mut self, name: &str, source: &[u8]) -> catspeak_core::Result<()> {
        let owner = self.owner.clone().inspect_err(|error| {
            error.location().iter().for_each(|place| (self.on_lookup)(Path::new(place.file())));
        })?;
        let program = self.engine.compile(name, source)?;
        program.warnings().iter().for_each(output::diagnostic);
        let Some(owner) = owner else {
            if !self.keeps_script {
                return self.engine.run(&program);
            }
            return self.script.insert(self.engine.instantiate(&program)?).run(&mut self.engine);
        };
        owner.folder.warnings.iter().for_each(output::diagnostic);
        let mut on_met = |met: Met| match met {
            Met::File(file) => (self.on_lookup)(file),
            Met::Module(module) => module.warnings().iter().for_each(output::diagnostic),
        };
        self.script = Some(mod_loader::load(&mut self.engine, &owner, &program, &mut on_met)?);
        Ok(())
    }
}

fn lock(watcher: &Mutex<Watcher>) -> MutexGuard<'_, Watcher> {
    watcher.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The file that holds a script: itself, or its zip.
fn on_disk(script: &Path) -> &Path {
    split_at_zip(script).map_or(script, |(zip, _)| zip)
}

impl Run {
    pub fn execute(&self) -> Result<(), Failure> {
        let (name, source) = match self.watch {
            true => return self.watch(),
            false => read_script(&self.file).map_err(Failure::Usage)?,
        };
        let mut runner = self.runner(|_| {})?;
        let debugger = dap::listen_if_asked(&name)?;
        debugger.iter().for_each(|server| server.poll(&mut runner.engine));
        let profiler = self.profile.start(&mut runner.engine)?;
        let outcome = runner.run(&name, &source).map_err(Failure::shown);
        let written = profiler.map_or(Ok(()), |profiler| profiler.finish(&mut runner.engine));
        // The process is about to end, and the system frees a large heap faster than we can.
        std::mem::forget(runner);
        written.and(outcome)
    }

    fn runner(
        &self,
        on_lookup: impl Fn(&Path) + Clone + Send + 'static,
    ) -> Result<Runner, Failure> {
        let mut games = Games::default();
        let game = self.language.game(&self.file, &mut games)?;
        let (mut engine, compiler) = (Engine::new(), game.compiler.clone());
        engine.enable_vectors();
        engine.set_compiler(compiler.clone());
        let mut limits = engine.limits();
        limits.fuel = self.fuel;
        limits.memory =
            self.memory.map_or(limits.memory, |mebibytes| mebibytes.saturating_mul(1 << 20));
        engine.set_limits(limits);
        let folder = Folder::around(&self.file, on_lookup.clone());
        engine.set_resolver(WithWarnings { folder, compiler });
        engine.on_print_bytes(output::raw_line);
        Ok(Runner {
            engine,
            owner: game.owner.clone(),
            on_lookup: Box::new(on_lookup),
            keeps_script: self.profile.profile_memory,
            script: None,
        })
    }

    fn watch(&self) -> Result<(), Failure> {
        if is_standard_input(&self.file) {
            return Err(Failure::Usage("`--watch` needs a file, not standard input".to_owned()));
        }
        let cannot_watch = |error: catspeak_core::Error| Failure::Usage(error.message().to_owned());
        let watcher = Arc::new(Mutex::new(Watcher::new().map_err(cannot_watch)?));
        lock(&watcher).watch(on_disk(&self.file)).map_err(cannot_watch)?;
        read_script(&self.file).map_err(Failure::Usage)?;
        loop {
            let for_imports = Arc::clone(&watcher);
            let runner = self.runner(move |module| {
                if let Err(error) = lock(&for_imports).watch(on_disk(module)) {
                    output::note(format_args!("warning: {}", error.message()));
                }
            })?;
            let saved = self.run_until_saved(runner, &watcher);
            output::note(format_args!("`{}` has changed; running again", saved.display()));
        }
    }

    /// The script runs on its own thread, so that a save can stop one that never ends.
    fn run_until_saved(&self, mut runner: Runner, watcher: &Mutex<Watcher>) -> PathBuf {
        let interrupter = runner.engine.interrupter();
        let (report, reports) = mpsc::channel();
        std::thread::scope(|scope| {
            let script = scope.spawn(move || match read_script(&self.file) {
                Ok((name, source)) => _ = report.send(runner.run(&name, &source)),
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
