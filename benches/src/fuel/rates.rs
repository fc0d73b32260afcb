//! What `fuel/walk.meow` needs from its host, and what it finds.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use catspeak_core::{Context, Engine};

use crate::contest::thread_time;

pub const WALK: &str = include_str!("../../fuel/walk.meow");
/// No operation may take more than this many times an empty loop's time for its fuel.
const MOST_RATIO: f64 = 8.0;
/// Below this, a frame's fuel lasts less than half as long as it does in an empty loop.
const DEAR_RATIO: f64 = 0.5;
const ROW: &str = "a row of ";
const LINES_SHOWN: usize = 5;

#[derive(Clone)]
struct Case {
    arguments: String,
    nanoseconds: f64,
    fuel: f64,
    /// Its time for its fuel, over an empty loop's.
    ratio: f64,
}

/// The quickest and the slowest case of each operation, for their fuel.
type Cases = BTreeMap<String, [Case; 2]>;

#[derive(Clone, Default)]
pub struct Rates(Arc<Mutex<Cases>>);

/// A script's function that takes a number of turns and then the parameters, and runs `code`.
fn repeating(parameters: &[String], code: &str) -> String {
    format!("fun (turns, {}) {{ for _ in 0..turns {{\n{code}\n}} }}", arguments(parameters))
}

/// A line that times some code, which needs no arguments.
fn timing(name: &str, code: &str) -> String {
    format!("time_case({name:?}, \"\", {}, fun {{ [] }})\n", repeating(&[], code))
}

/// As [`timing`], and also for a row of copies, which shares one turn's fuel.
pub fn timing_with_row(code: &str) -> String {
    let row = timing(&format!("{ROW}{code}"), &format!("{code};").repeat(40));
    [timing(code, code), row].concat()
}

/// Whether `--only` leaves in the lists of operations that are not one function each.
pub fn wants_operations(only: &[String]) -> bool {
    only.is_empty() || only.iter().any(|name| name == "operations")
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
    fn lock(&self) -> MutexGuard<'_, Cases> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn install(engine: &mut Engine) -> Self {
        let (rates, mut limits) = (Self::default(), engine.limits());
        limits.fuel = None;
        engine.set_limits(limits);
        engine.on_print(|_| {});
        engine.register_fn("clock", || thread_time().as_nanos() as f64);
        engine.register_fn("fuel_used", |cx: &mut Context| cx.fuel_spent() as f64);
        engine.register_fn("collect_garbage", Context::collect_garbage);
        let shared = rates.clone();
        let record = move |name: String, arguments, nanoseconds: f64, fuel: f64, empty: f64| {
            let case = Case { arguments, nanoseconds, fuel, ratio: nanoseconds / fuel / empty };
            let mut cases = shared.lock();
            let [quickest, slowest] = cases.entry(name).or_insert([case.clone(), case.clone()]);
            if case.ratio < quickest.ratio {
                *quickest = case;
            } else if case.ratio > slowest.ratio {
                *slowest = case;
            }
        };
        engine.register_fn("record", record);
        rates
    }

    /// Shows the slowest and the dearest, and tells whether none is too slow.
    pub fn report(&self, title: &str) -> bool {
        let cases = self.lock();
        let pick = |is_row: bool, end: usize| {
            let wanted = cases.iter().filter(|(name, _)| name.starts_with(ROW) == is_row);
            let mut picked = Vec::from_iter(wanted.map(|(name, it)| (name.as_str(), &it[end])));
            picked.sort_by(|one, other| other.1.ratio.total_cmp(&one.1.ratio));
            picked
        };
        let (slowest, rows, mut dearest) = (pick(false, 1), pick(true, 1), pick(false, 0));
        dearest.reverse();
        println!("{title}: {} operations", slowest.len());
        let over = show(&format!("over {MOST_RATIO}"), &slowest, |it| it > MOST_RATIO);
        // Up to 64 plain instructions share a unit, so rows have no target.
        show("rows over 64", &rows, |it| it > 64.0);
        show(&format!("under {DEAR_RATIO}"), &dearest, |it| it < DEAR_RATIO);
        over == 0
    }
}

/// Prints the first cases, with all that are beyond a limit, and gives how many those are.
fn show(limit: &str, cases: &[(&str, &Case)], is_beyond: impl Fn(f64) -> bool) -> usize {
    let beyond = cases.iter().filter(|(_, case)| is_beyond(case.ratio)).count();
    println!("  {beyond} {limit}");
    for (name, case) in cases.iter().take(LINES_SHOWN.max(beyond)) {
        let Case { arguments, nanoseconds, fuel, ratio } = case;
        println!("  {ratio:7.2} {nanoseconds:9.0} ns {fuel:8.1} fuel  {name} {arguments}");
    }
    beyond
}
