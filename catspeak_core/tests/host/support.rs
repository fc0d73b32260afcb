//! What the topics share.

use std::sync::mpsc::{Receiver, channel};

use catspeak_core::{Engine, Error, Limits, Resolver, Result, Script, Value};

/// A way to run scripts. None may change what they do.
#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Normal,
    Unoptimised,
    CollectAtEveryAllocation,
    StepAtEveryAllocation,
}

impl Mode {
    pub const ALL: [Self; 4] = [
        Self::Normal,
        Self::Unoptimised,
        Self::CollectAtEveryAllocation,
        Self::StepAtEveryAllocation,
    ];

    pub fn engine(self) -> Engine {
        let mut engine = Engine::new();
        match self {
            Self::Normal => {}
            Self::Unoptimised => engine.disable_optimisations(),
            Self::CollectAtEveryAllocation => engine.stress_collector(true),
            Self::StepAtEveryAllocation => engine.stress_collector(false),
        }
        engine
    }
}

pub fn in_every_mode(test: impl Fn(&mut Engine)) {
    for mode in Mode::ALL {
        // Shown only if the test fails.
        println!("{mode:?}");
        test(&mut mode.engine());
    }
}

pub fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

/// Modules in memory: `import a` is the one named `a`.
pub struct Modules(pub Vec<(String, String)>);

impl Resolver for Modules {
    fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String> {
        Ok(path.join("/"))
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let module = self.0.iter().find(|(known, _)| known == name);
        module.map(|(_, text)| text.clone().into()).ok_or_else(|| Error::new("no such module"))
    }
}

pub trait Shorthand {
    /// The value of some source text, as `print` shows it.
    fn show(&mut self, source: &str) -> String;
    fn fail(&mut self, source: &str) -> Error;
    /// The headline of the error that some source text ends in.
    fn complaint(&mut self, source: &str) -> String;
    fn script(&mut self, source: &str) -> Script;
    fn limit(&mut self, change: impl FnOnce(&mut Limits));
    fn printed(&mut self) -> Receiver<String>;
    fn offer_modules(&mut self, modules: &[(&str, &str)]);
}

impl Shorthand for Engine {
    #[track_caller]
    fn show(&mut self, source: &str) -> String {
        let value: Value = self.eval(source).unwrap();
        self.display(&value).unwrap()
    }

    #[track_caller]
    fn fail(&mut self, source: &str) -> Error {
        self.eval::<Value>(source).unwrap_err()
    }

    #[track_caller]
    fn complaint(&mut self, source: &str) -> String {
        self.fail(source).message().to_owned()
    }

    #[track_caller]
    fn script(&mut self, source: &str) -> Script {
        let program = self.compile("test.meow", source).unwrap();
        self.load(&program).unwrap()
    }

    fn limit(&mut self, change: impl FnOnce(&mut Limits)) {
        let mut limits = self.limits();
        change(&mut limits);
        self.set_limits(limits);
    }

    fn printed(&mut self) -> Receiver<String> {
        let (print, printed) = channel();
        self.on_print(move |line| print.send(line.to_owned()).unwrap());
        printed
    }

    fn offer_modules(&mut self, modules: &[(&str, &str)]) {
        let owned = modules.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
        self.set_resolver(Modules(owned.collect()));
    }
}
