//! `catspeak test`

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use catspeak_core::{DebugServer, Engine, Error, Limits, Program, Result};
use clap::Args;

use crate::game::{Game, Games, find_manifest};
use crate::modules::Folder;
use crate::options::{Language, read_script};
use crate::search::scripts_in;
use crate::{Failure, assertions, dap, mod_loader, output};

#[derive(Args)]
pub struct Test {
    /// Scripts, folders to search for scripts, or `-` for standard input
    #[arg(default_value = ".", value_name = "FILE_OR_FOLDER")]
    paths: Vec<PathBuf>,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Fail a test after this much work; a unit is about one call or one turn of a loop [default: 100000000]
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Show what passing tests print too
    #[arg(long)]
    show_output: bool,
    #[command(flatten)]
    language: Language,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

impl Tally {
    fn record(&mut self, test: &str, printed: &[String], outcome: Result<()>) {
        output::finding(format_args!("{} {test}", if outcome.is_ok() { "ok  " } else { "FAIL" }));
        printed.iter().for_each(|line| output::finding(format_args!("     | {line}")));
        match outcome {
            Ok(()) => self.passed += 1,
            Err(error) => {
                self.failed += 1;
                output::error(&error);
            }
        }
    }
}

impl Test {
    pub fn execute(&self) -> Result<(), Failure> {
        let (mut tally, mut games) = (Tally::default(), Games::default());
        let debugger = dap::listen_if_asked("catspeak test")?;
        for given in &self.paths {
            for script in scripts_in(given) {
                let script = script.map_err(Failure::Usage)?;
                let root = import_root(given, &script);
                self.test_file(&script, &root, debugger.as_ref(), &mut games, &mut tally)?;
            }
        }
        output::finding(format_args!("{} passed, {} failed", tally.passed, tally.failed));
        if tally.passed + tally.failed == 0 {
            output::note("error: no test ran; a test is a global function named `test_…`");
        }
        if tally.failed > 0 || tally.passed == 0 { Err(Failure::Script) } else { Ok(()) }
    }

    fn test_file(
        &self,
        script: &Path,
        root: &Path,
        debugger: Option<&DebugServer>,
        games: &mut Games,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let (name, source) = read_script(script).map_err(Failure::Usage)?;
        let game = self.language.game(script, games)?;
        let (tests, compiler) = (game.tests_in(&name, &source), &game.compiler);
        // An error may hide a file's tests, so it fails even if none was found.
        let program = match compiler.compile(&name, &source) {
            Ok(program) => program,
            Err(error) => {
                tally.record(&name, &[], Err(error));
                return Ok(());
            }
        };
        let filter = self.filter.as_deref().unwrap_or("");
        for test in tests.iter().filter(|test| test.contains(filter)) {
            let (print, printed) = mpsc::channel();
            let mut engine = Engine::new();
            let mut limits = Limits::default();
            limits.fuel = self.fuel.or(limits.fuel);
            engine.enable_vectors();
            engine.set_compiler(compiler.clone());
            engine.set_resolver(Folder::new(root, |_| {}));
            engine.on_print(move |line| _ = print.send(line.to_owned()));
            if let Some(server) = debugger {
                // Someone who steps over a `print` wants to see it now.
                engine.on_print(|line| output::finding(format_args!("     | {line}")));
                server.poll(&mut engine);
            }
            let outcome = run(&mut engine, limits, game, &program, test);
            let is_shown = self.show_output || outcome.is_err();
            let printed: Vec<_> = printed.try_iter().filter(|_| is_shown).collect();
            tally.record(&format!("{name}: {test}"), &printed, outcome);
        }
        Ok(())
    }
}

fn run(
    engine: &mut Engine,
    limits: Limits,
    game: &Game,
    program: &Program,
    test: &str,
) -> Result<()> {
    assertions::register(engine)?;
    engine.set_limits(limits);
    let script = match game.owner.clone()? {
        Some(owner) => mod_loader::load(engine, &owner, program, &mut |_| {})?,
        None => engine.load(program)?,
    };
    if script.get::<catspeak_core::Value>(engine, test)?.is_undefined() {
        let problem =
            format!("`{test}` is not a global once the file has run, so it cannot be called");
        return Err(Error::new(problem).with_help("define it at the top level, without `let`"));
    }
    script.call(engine, test, ())
}

/// The mod's folder, or else the one that was named, so that `tests/a.meow` can import from above.
fn import_root(given: &Path, script: &Path) -> PathBuf {
    let beside = |file: &Path| file.parent().unwrap_or(file).to_owned();
    match find_manifest(script) {
        Some(manifest) => beside(&manifest),
        None if given.is_dir() => given.to_owned(),
        None => beside(script),
    }
}
