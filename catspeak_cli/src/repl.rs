//! `catspeak repl`

use std::cell::RefCell;
use std::io::{IsTerminal, stdin};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use catspeak_core::{Console, Engine};
use clap::Args;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Editor};

use crate::modules::Folder;
use crate::options::Language;
use crate::{Failure, output};

const HISTORY_ENTRIES: usize = 1000;
const GREETING: &str =
    "Tab completes, `:help NAME` explains, Ctrl-C stops what is running, and Ctrl-D leaves.";

#[derive(Args)]
pub struct Repl {
    /// Where to keep what was typed [default: .catspeak_history in the home folder]
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    #[command(flatten)]
    language: Language,
}

/// Clones share the engine, so that the line editor can ask it for completions.
#[derive(Clone)]
struct Session {
    engine: Rc<RefCell<Engine>>,
    console: Console,
    /// The lines of an entry that is not finished yet.
    pending: String,
    has_failed: bool,
}

impl Repl {
    pub fn execute(&self) -> Result<(), Failure> {
        let api = self.language.api(Path::new("."))?;
        let dialect = self.language.dialect.unwrap_or(api.dialect);
        let mut engine = Engine::new();
        engine.enable_vectors();
        engine.set_compiler(self.language.compiler_for(&api)?);
        let mut limits = engine.limits();
        limits.fuel = None;
        engine.set_limits(limits);
        engine.set_resolver(Folder::new(Path::new(""), |_| {}));
        engine.on_print_bytes(output::raw_line);
        let console = Console::new(&mut engine, dialect).map_err(Failure::shown)?;
        let engine = Rc::new(RefCell::new(engine));
        let session = Session { engine, console, pending: String::new(), has_failed: false };
        if !stdin().is_terminal() {
            return session.read_piped();
        }
        self.converse(session)
            .map_err(|error| Failure::Usage(format!("cannot use the terminal: {error}")))
    }

    fn converse(&self, mut session: Session) -> Result<(), Box<dyn std::error::Error>> {
        let interrupter = session.engine.borrow().interrupter();
        ctrlc::set_handler(move || interrupter.interrupt())?;
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_ENTRIES)?.build();
        let mut editor = Editor::<Session, FileHistory>::with_config(config)?;
        editor.set_helper(Some(session.clone()));
        let in_home = || Some(std::env::home_dir()?.join(".catspeak_history"));
        let mut history = self.history.clone().or_else(in_home);
        if let Some(file) = history.clone().filter(|file| file.exists()) {
            give_up_on_error(editor.load_history(&file), &mut history);
        }

        output::note(GREETING);
        loop {
            match editor.readline(if session.pending.is_empty() { "> " } else { ". " }) {
                Ok(line) => {
                    let Some(entry) = session.finished_entry(&line) else { continue };
                    // Before it runs, so that it is kept even if the process is killed.
                    editor.add_history_entry(&entry)?;
                    if let Some(file) = history.clone() {
                        give_up_on_error(editor.append_history(&file), &mut history);
                    }
                    session.run(&entry);
                }
                Err(ReadlineError::Interrupted) => session.pending.clear(),
                Err(ReadlineError::Io(error))
                    if error.kind() == std::io::ErrorKind::InvalidData =>
                {
                    output::note("error: that line is not UTF-8");
                }
                Err(ReadlineError::Eof) => return Ok(()),
                Err(error) => return Err(error.into()),
            }
        }
    }
}

fn give_up_on_error(result: rustyline::Result<()>, history: &mut Option<PathBuf>) {
    if let Err(error) = result
        && let Some(file) = history.take()
    {
        output::note(format_args!(
            "warning: cannot keep the history in `{}`: {error}",
            file.display()
        ));
    }
}

impl Session {
    /// With no prompts and no history, and a status that tells whether every entry ran.
    fn read_piped(mut self) -> Result<(), Failure> {
        for line in stdin().lines() {
            let line =
                line.map_err(|error| Failure::Usage(format!("cannot read `<stdin>`: {error}")))?;
            if let Some(entry) = self.finished_entry(&line) {
                self.run(&entry);
            }
        }
        let unfinished = std::mem::take(&mut self.pending);
        self.run(&unfinished);
        if self.has_failed { Err(Failure::Script) } else { Ok(()) }
    }

    fn finished_entry(&mut self, line: &str) -> Option<String> {
        self.pending += line;
        let is_help = self.pending.starts_with(":help");
        if !is_help && self.console.is_unfinished(&self.engine.borrow(), &self.pending) {
            self.pending.push('\n');
            return None;
        }
        Some(std::mem::take(&mut self.pending))
    }

    fn run(&mut self, entry: &str) {
        let engine = &mut *self.engine.borrow_mut();
        let answer = match entry.strip_prefix(":help").map(str::trim) {
            Some("") => Ok(Some(GREETING.to_owned())),
            Some(name) => Ok(engine.help(name).or(Some(format!("the library has no `{name}`")))),
            None => self.console.run(engine, entry),
        };
        match answer {
            Ok(answer) => answer.into_iter().for_each(output::line),
            Err(error) => {
                self.has_failed = true;
                output::error(&error);
            }
        }
    }
}

impl Completer for Session {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let found = self.console.complete(&mut self.engine.borrow_mut(), &line[..cursor]);
        Ok(found.map_or((cursor, Vec::new()), |found| (found.start, found.names)))
    }
}

impl Hinter for Session {
    type Hint = String;
}

impl Highlighter for Session {}
impl Validator for Session {}
impl rustyline::Helper for Session {}
