//! Runs every annotated script under the workspace's `tests/` folder.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `-- expect: TEXT` | The next printed line. |
//! | `-- compile error[: TEXT]` | Compiling fails at this line. |
//! | `-- runtime error[: TEXT]` | Running fails at this line. |
//!
//! In Avalanche the comments begin with `;`.
//! An error's `TEXT` must be in its headline or its help. Files in a folder named `modules` are
//! only imported. Each script runs in every [`Mode`], and must do the same in each.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use catspeak_core::{Engine, Error, ErrorKind, Resolver};
use libtest_mimic::{Arguments, Failed, Trial};

#[derive(Clone, Copy, Debug)]
enum Mode {
    Normal,
    Unoptimised,
    CollectAtEveryAllocation,
    StepAtEveryAllocation,
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("tests");
    let trial = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap().display().to_string();
        Trial::test(name, move || {
            use Mode::*;
            let modes = [Normal, Unoptimised, CollectAtEveryAllocation, StepAtEveryAllocation];
            let run = |mode| run(&path, mode).map_err(|fault| format!("{mode:?}: {fault}"));
            modes.into_iter().try_for_each(run).map_err(Failed::from)
        })
    };
    let trials =
        ["conformance", "scripts"].iter().flat_map(|folder| scripts_in(&root.join(folder)));
    libtest_mimic::run(&Arguments::from_args(), trials.map(trial).collect()).exit();
}

fn scripts_in(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    let mut entries: Vec<_> = path.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
        .iter()
        .filter(|entry| !entry.ends_with("modules"))
        .flat_map(|entry| scripts_in(entry))
        .collect()
}

struct Beside(PathBuf);

impl Resolver for Beside {
    fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String, Error> {
        Ok(path.join("/") + ".meow")
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        std::fs::read(self.0.with_file_name(name)).map_err(|_| Error::new("no such module"))
    }
}

struct ExpectedError<'a> {
    line: u32,
    is_compile_error: bool,
    text: &'a str,
}

fn annotation<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let after = |comment| line.split_once(&format!("{comment} {keyword}")).map(|(_, rest)| rest);
    after("--").or_else(|| after(";"))
}

fn expected_error(source: &str) -> Option<ExpectedError<'_>> {
    source.lines().zip(1..).find_map(|(text, line)| {
        let compile = annotation(text, "compile error");
        let rest = compile.or(annotation(text, "runtime error"))?;
        Some(ExpectedError {
            line,
            is_compile_error: compile.is_some(),
            text: rest.trim_start_matches(": "),
        })
    })
}

fn run(path: &Path, mode: Mode) -> Result<(), String> {
    let bytes = std::fs::read(path).unwrap();
    let source = String::from_utf8_lossy(&bytes);
    let expected: Vec<_> = source.lines().filter_map(|line| annotation(line, "expect: ")).collect();
    let expected_error = expected_error(&source);
    if expected.is_empty() && expected_error.is_none() {
        return Err("the script has no annotation".to_owned());
    }

    let (print, printed) = mpsc::channel();
    let mut engine = Engine::new();
    engine.on_print(move |text| print.send(text.to_owned()).unwrap());
    engine.set_resolver(Beside(path.to_owned()));
    match mode {
        Mode::Normal => {}
        Mode::Unoptimised => engine.disable_optimisations(),
        Mode::CollectAtEveryAllocation => engine.stress_collector(true),
        Mode::StepAtEveryAllocation => engine.stress_collector(false),
    }
    let name = path.file_name().unwrap().to_string_lossy();
    let outcome = engine.compile(&name, &bytes).and_then(|program| engine.run::<()>(&program));

    let printed: Vec<String> = printed.try_iter().collect();
    let printed: Vec<_> = printed.iter().flat_map(|text| text.split('\n')).collect();
    let differs = |&index: &usize| expected.get(index) != printed.get(index);
    let mismatch = (0..expected.len().max(printed.len())).find(differs).map(|index| {
        format!(
            "output line {}: expected {:?}, got {:?}",
            index + 1,
            expected.get(index),
            printed.get(index)
        )
    });
    match (outcome, expected_error) {
        (Ok(()), None) => {}
        (Ok(()), Some(wanted)) => return Err(format!("expected an error at line {}", wanted.line)),
        (Err(error), Some(wanted)) if is_as_expected(&error, &wanted) => {}
        (Err(error), _) => return Err(format!("unexpected\n{error}")),
    }
    mismatch.map_or(Ok(()), Err)
}

fn is_as_expected(error: &Error, wanted: &ExpectedError) -> bool {
    let help = error.diagnostics().next().into_iter().flat_map(|primary| primary.help());
    (error.kind() == ErrorKind::Compile) == wanted.is_compile_error
        && error.location().is_some_and(|place| place.line() == wanted.line)
        && help.chain([error.message()]).any(|text| text.contains(wanted.text))
}
