//! What `fuel/walk.meow` needs from its host, and what it finds.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use catspeak_core::{Context, Engine};

use crate::contest::thread_time;

pub const WALK: &str = include_str!("../../fuel/walk.meow");
const EMPTY_LOOP: &str = "an empty loop";
/// No operation may take more than this many times an empty loop's time for its fuel.
const MOST_RATIO: f64 = 8.0;
const ROWS_SHOWN: usize = 10;

struct Case {
    arguments: String,
    nanoseconds: f64,
    fuel: f64,
}

impl Case {
    fn rate(&self) -> f64 {
        self.nanoseconds / self.fuel
    }
}

/// The slowest case of each operation.
#[derive(Clone, Default)]
pub struct Rates(Arc<Mutex<BTreeMap<String, Case>>>);

/// A script's function that takes a number of turns and then the parameters, and runs `code`.
fn repeating(parameters: &[String], code: &str) -> String {
    format!("fun (turns, {}) {{ for _ in 0..turns {{\n{code}\n}} }}", arguments(parameters))
}

/// A line that times some code, which needs no arguments.
pub fn timing(name: &str, code: &str) -> String {
    format!("time_case({name:?}, \"\", {}, fun {{ [] }})\n", repeating(&[], code))
}

/// Whether `--only` leaves in the lists of operations that are not one function each.
pub fn wants_operations(only: &[String]) -> bool {
    only.is_empty() || only.iter().any(|name| name == "operations")
}

/// A line that times the yardstick.
pub fn timing_empty_loop() -> String {
    let run = "fun (turns) { for _ in 0..turns {} }";
    format!("time_case({EMPTY_LOOP:?}, \"\", {run}, fun {{ [] }})\n")
}

/// The names by which code refers to the values for these parameters.
pub fn arguments(parameters: &[String]) -> String {
    Vec::from_iter((0..parameters.len()).map(|index| format!("a{index}"))).join(", ")
}

/// A line that times some code with each sample for each of its [`arguments`].
pub fn walking(name: &str, parameters: &[String], code: &str) -> String {
    let plain = Vec::from_iter(parameters.iter().map(|it| it.trim_matches(['[', ']', '.'])));
    format!("walk({name:?}, {}, {plain:?})\n", repeating(parameters, code))
}

impl Rates {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Case>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn install(engine: &mut Engine) -> Self {
        let (rates, mut limits) = (Self::default(), engine.limits());
        limits.fuel = None;
        engine.set_limits(limits);
        engine.on_print(|_| {});
        engine.register_fn("clock", || thread_time().as_nanos() as f64);
        engine.register_fn("fuel_used", |cx: &mut Context| cx.fuel_spent() as f64);
        let shared = rates.clone();
        engine.register_fn("record", move |name: String, arguments, nanoseconds, fuel| {
            let (case, mut cases) = (Case { arguments, nanoseconds, fuel }, shared.lock());
            if cases.get(&name).is_none_or(|known| case.rate() > known.rate()) {
                cases.insert(name, case);
            }
        });
        rates
    }

    /// Shows the slowest, and tells whether all are within the target.
    pub fn report(&self, title: &str) -> bool {
        let cases = self.lock();
        let empty = cases.get(EMPTY_LOOP).map_or(f64::NAN, Case::rate);
        let mut rows = Vec::from_iter(cases.iter().map(|(name, it)| (it.rate() / empty, name, it)));
        rows.sort_by(|one, other| other.0.total_cmp(&one.0));
        let over = rows.iter().filter(|row| row.0 > MOST_RATIO).count();
        println!("{title}: {} operations, {over} over {MOST_RATIO}", rows.len());
        println!("  a turn of {EMPTY_LOOP} takes {empty:.2} ns");
        for (ratio, name, case) in rows.into_iter().take(ROWS_SHOWN.max(over)) {
            let Case { arguments, nanoseconds: time, fuel } = case;
            println!("  {ratio:6.1} {time:9.0} ns {fuel:8.1} fuel  {name} {arguments}");
        }
        over == 0
    }
}
