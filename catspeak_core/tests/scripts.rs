//! Runs every annotated script under the workspace's `tests/` folder, and the manual's examples.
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
//! The conformance cases also run with each of their allocations failing in turn, and then with a
//! panic at each point in turn.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak, mpsc};

use catspeak_core::{DebugEvent, Engine, Error, ErrorKind, Profiling, Resolver, Scope, Step};
use libtest_mimic::{Arguments, Failed, Trial};

#[derive(Clone, Copy, Debug)]
enum Mode {
    Normal,
    Unoptimised,
    CollectAtEveryAllocation,
    StepAtEveryAllocation,
    /// A debugger stops at every statement and every error, and reads all that it can see.
    Debugged,
    /// The profiler's timer ticks all the time, so much of the code runs one instruction at a time.
    Profiled,
}

struct Case {
    /// Where its imports are looked for. Its extension gives the dialect.
    path: PathBuf,
    bytes: Vec<u8>,
}

fn main() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let read = |path: PathBuf| Case { bytes: std::fs::read(&path).unwrap(), path };
    let in_folder = |folder| scripts_in(&workspace.join(folder)).into_iter();
    let pages = in_folder("docs")
        .chain(in_folder("README.md"))
        .filter(|page| page.extension().is_some_and(|it| it == "md"));
    let cases = in_folder("tests/conformance")
        .chain(in_folder("tests/scripts"))
        .map(read)
        .chain(pages.flat_map(examples_in));
    let trial = |case: Case| {
        let name = case.path.strip_prefix(workspace).unwrap().display().to_string();
        Trial::test(name.clone(), move || {
            use Mode::*;
            let stressed = [CollectAtEveryAllocation, StepAtEveryAllocation];
            for mode in [Normal, Unoptimised, Debugged, Profiled].into_iter().chain(stressed) {
                run(&case, mode).map_err(|fault| Failed::from(format!("{mode:?}: {fault}")))?;
            }
            if name.contains("conformance") {
                fail_each_allocation(&case);
                panic_at_each_point(&case);
            }
            Ok(())
        })
    };
    libtest_mimic::run(&Arguments::from_args(), cases.map(trial).collect()).exit();
}

/// A page's code blocks that say what they print. The others need a game around them.
fn examples_in(page: PathBuf) -> Vec<Case> {
    let text = std::fs::read_to_string(&page).unwrap().replace("\r\n", "\n");
    let example = |(number, block): (usize, &str)| {
        let (language, source) = block.split_once('\n')?;
        let is_annotated = source.lines().any(|line| annotation(line, "expect: ").is_some());
        let path = page.with_extension(format!("{}.{language}", number + 1));
        (is_annotated && ["meow", "ava"].contains(&language))
            .then(|| Case { path, bytes: source.into() })
    };
    text.split("\n```").skip(1).step_by(2).enumerate().filter_map(example).collect()
}

/// Each refusal must end the script with a limit, and leave the heap sound and the engine usable.
fn fail_each_allocation(case: &Case) {
    let mut engine = Engine::new();
    engine.on_print(|_| {});
    engine.stress_collector(false);
    let Ok(program) = engine.compile(&case.path.display().to_string(), &case.bytes) else { return };
    for successes in 0.. {
        engine.fail_allocation(Some(successes));
        let outcome = engine.run::<()>(&program);
        if engine.fail_allocation(None) {
            return;
        }
        assert_eq!(
            outcome.map_err(|error| error.kind()),
            Err(ErrorKind::Limit),
            "at allocation {successes}"
        );
        assert_eq!(engine.eval::<String>("string([{ a: 1 }])").unwrap(), "[ { a : 1 } ]");
    }
}

/// Each panic must end the script with an error, and leave nothing behind.
fn panic_at_each_point(case: &Case) {
    let mut engine = Engine::new();
    engine.on_print(|_| {});
    engine.stress_collector(false);
    let Ok(program) = engine.compile(&case.path.display().to_string(), &case.bytes) else { return };
    // There are far more points in a long script than kinds of them.
    for chances in std::iter::successors(Some(0), |at| Some(at + 1 + at / 16)) {
        engine.inject_panic(Some(chances), false);
        let outcome = engine.run::<()>(&program);
        if engine.inject_panic(None, false) {
            return;
        }
        assert!(outcome.unwrap_err().message().ends_with("panicked: injected"), "at {chances}");
        engine.assert_idle();
        assert_eq!(engine.eval::<String>("string([{ a: 1 }])").unwrap(), "[ { a : 1 } ]");
    }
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

fn run(Case { path, bytes }: &Case, mode: Mode) -> Result<(), String> {
    let source = String::from_utf8_lossy(bytes);
    let expected: Vec<_> = source.lines().filter_map(|line| annotation(line, "expect: ")).collect();
    let expected_error = expected_error(&source);
    if expected.is_empty() && expected_error.is_none() {
        return Err("the script has no annotation".to_owned());
    }

    let (print, printed) = mpsc::channel();
    let (mut engine, is_running) = (Engine::new(), Arc::new(()));
    engine.on_print(move |text| print.send(text.to_owned()).unwrap());
    engine.enable_vectors();
    engine.set_resolver(Beside(path.to_owned()));
    match mode {
        Mode::Normal => {}
        Mode::Unoptimised => engine.disable_optimisations(),
        Mode::CollectAtEveryAllocation => engine.stress_collector(true),
        Mode::StepAtEveryAllocation => engine.stress_collector(false),
        Mode::Debugged => stop_everywhere(&mut engine, Arc::clone(&is_running)),
        Mode::Profiled => tick_until_dropped(&mut engine, Arc::downgrade(&is_running)),
    }
    let name = path.file_name().unwrap().to_string_lossy();
    let outcome = engine.compile(&name, bytes).and_then(|program| engine.run::<()>(&program));

    engine.stop_profiling();
    if matches!(mode, Mode::Debugged) && Arc::strong_count(&is_running) == 1 {
        return Err("the debugger's hook panicked".to_owned());
    }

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

/// The hook holds `token` until it is detached.
fn stop_everywhere(engine: &mut Engine, token: Arc<()>) {
    // A long script is not inspected to its end, but keeps its traps.
    let mut stops_left = 300;
    engine.attach_debugger(move |cx, event| match event {
        DebugEvent::Loaded(program) => {
            cx.set_breakpoints(program, &Vec::from_iter(1..=program.text().lines().count() as u32));
            cx.set_step(Some(Step::Anywhere)).unwrap();
        }
        DebugEvent::Step | DebugEvent::Error { .. } if stops_left > 0 => {
            stops_left -= 1;
            cx.collect_garbage();
            let stack = cx.stack();
            for frame in stack.iter().take(3) {
                frame.this(cx).unwrap();
                for scope in [Scope::Locals, Scope::Captures, Scope::Globals] {
                    for (name, value) in frame.variables(cx, scope).unwrap() {
                        frame.set_variable(cx, scope, &name, &value).unwrap();
                    }
                }
                // It fails only where the script has used up the stack.
                _ = frame.evaluate(cx, "1");
            }
            cx.set_step(Some(stack.first().map_or(Step::Anywhere, Step::In))).unwrap();
        }
        _ => assert!(Arc::strong_count(&token) > 1),
    });
}

fn tick_until_dropped(engine: &mut Engine, is_running: Weak<()>) {
    let tick = engine.start_manual_profiler(Profiling::TimeAndMemory);
    let on_print = tick.clone();
    engine.set_print_filter(move |text| {
        on_print(1);
        Some(text)
    });
    std::thread::spawn(move || {
        while is_running.strong_count() > 0 {
            tick(1);
            std::thread::yield_now();
        }
    });
}

fn is_as_expected(error: &Error, wanted: &ExpectedError) -> bool {
    let help = error.diagnostics().next().into_iter().flat_map(|primary| primary.help());
    (error.kind() == ErrorKind::Compile) == wanted.is_compile_error
        && error.location().is_some_and(|place| place.line() == wanted.line)
        && help.chain([error.message()]).any(|text| text.contains(wanted.text))
}
