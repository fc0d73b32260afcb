//! What the profiler has measured, as tables and as a file for speedscope.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde_json::{Value, json};

const MOST_FUNCTIONS: usize = 15;
const MOST_OTHER_ROWS: usize = 10;

/// A frame of a sample.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    Function {
        name: String,
        file: String,
        line: u32,
    },
    /// It follows the function that it is a line of.
    Line {
        file: String,
        line: u32,
    },
    Native(String),
    Collector,
    Holder(String),
}

/// The weight of each stack. A stack is a list of indices of entries, from the outermost in.
#[derive(Clone, Debug, Default)]
pub(super) struct Samples(BTreeMap<Vec<u32>, u64>);

/// The result of [`Context::stop_profiling`](crate::Context::stop_profiling). It displays as
/// tables of the functions and lines that cost the most.
#[derive(Clone, Debug)]
pub struct Profile {
    entries: Vec<Entry>,
    /// In microseconds.
    time: Samples,
    /// The bytes that were allocated, and those that are held.
    memory: Option<[Samples; 2]>,
}

impl Samples {
    pub fn add(&mut self, stack: Vec<u32>, weight: u64) {
        if weight > 0 && !stack.is_empty() {
            *self.0.entry(stack).or_default() += weight;
        }
    }

    fn total(&self) -> u64 {
        self.0.values().sum()
    }

    /// The weight of each entry that `pick` finds in the stacks, from the heaviest down.
    fn ranked<I: IntoIterator<Item = u32>>(&self, pick: impl Fn(&[u32]) -> I) -> Vec<(u32, u64)> {
        let mut weights = BTreeMap::<u32, u64>::new();
        for (stack, weight) in &self.0 {
            pick(stack).into_iter().for_each(|id| *weights.entry(id).or_default() += weight);
        }
        let mut ranked = Vec::from_iter(weights);
        ranked.sort_by_key(|&(_, weight)| Reverse(weight));
        ranked
    }
}

impl Entry {
    fn name(&self) -> String {
        match self {
            Self::Function { name, .. } | Self::Holder(name) => name.clone(),
            Self::Line { file, line } => format!("{file}:{line}"),
            Self::Native(name) => format!("{name} (native)"),
            Self::Collector => "(garbage collector)".to_owned(),
        }
    }

    fn to_speedscope(&self) -> Value {
        match self {
            Self::Function { file, line, .. } | Self::Line { file, line } => {
                json!({ "name": self.name(), "file": file, "line": line })
            }
            _ => json!({ "name": self.name() }),
        }
    }
}

impl Profile {
    pub(super) fn new(entries: Vec<Entry>, time: Samples, memory: Option<[Samples; 2]>) -> Self {
        Self { entries, time, memory }
    }

    /// The text of a file in the sampled format of [speedscope](https://www.speedscope.app). Equal
    /// stacks are added together, so the file does not have their order in time.
    pub fn to_speedscope(&self) -> String {
        let memory = self.memory.iter().flatten().zip(["Allocated memory", "Held memory"]);
        let memory = memory.map(|(samples, name)| (samples, name, "bytes"));
        let all = [(&self.time, "Time", "microseconds")].into_iter().chain(memory);
        let profiles = all.map(|(samples, name, unit)| {
            json!({
                "type": "sampled",
                "name": name,
                "unit": unit,
                "startValue": 0,
                "endValue": samples.total(),
                "samples": Vec::from_iter(samples.0.keys()),
                "weights": Vec::from_iter(samples.0.values()),
            })
        });
        let file = json!({
            "$schema": "https://www.speedscope.app/file-format-schema.json",
            "exporter": concat!("catspeak@", env!("CARGO_PKG_VERSION")),
            "shared": { "frames": Vec::from_iter(self.entries.iter().map(Entry::to_speedscope)) },
            "profiles": Vec::from_iter(profiles),
        });
        format!("{file}\n")
    }

    fn is_line(&self, id: u32) -> bool {
        matches!(self.entries[id as usize], Entry::Line { .. })
    }

    /// A script chooses its names, so control characters are escaped.
    fn label(&self, id: u32) -> String {
        let label = match &self.entries[id as usize] {
            Entry::Function { name, file, line } => format!("{name}  {file}:{line}"),
            entry => entry.name(),
        };
        let escape =
            |it: char| if it.is_control() { it.escape_debug().collect() } else { String::from(it) };
        label.chars().map(escape).collect()
    }

    fn write_functions(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let whole = self.time.total();
        let own = self.time.ranked(|stack| stack.iter().copied().rfind(|&id| !self.is_line(id)));
        // A function that calls itself counts once.
        let totals = self.time.ranked(|stack| BTreeSet::from_iter(stack.iter().copied()));
        let own = BTreeMap::from_iter(own);
        let rows = totals.into_iter().filter(|&(id, _)| !self.is_line(id));
        let mut rows: Vec<_> =
            rows.map(|(id, total)| (id, own.get(&id).copied().unwrap_or(0), total)).collect();
        rows.sort_by_key(|&(_, own, _)| Reverse(own));
        writeln!(f, "Scripts ran for {}.\n", milliseconds(whole))?;
        writeln!(f, "{:>11} {:>6} {:>6}  function", "own time", "own", "total")?;
        for (id, weight, total) in rows.into_iter().take(MOST_FUNCTIONS) {
            let (own, total) = (percent(weight, whole), percent(total, whole));
            writeln!(f, "{:>11} {own:>6} {total:>6}  {}", milliseconds(weight), self.label(id))?;
        }
        Ok(())
    }

    /// A table of the samples by their lines, or by their last frames if they have none.
    fn write_table(
        &self,
        f: &mut fmt::Formatter,
        samples: &Samples,
        [measure, subject]: [&str; 2],
        amount: fn(u64) -> String,
    ) -> fmt::Result {
        writeln!(f, "\n{measure:>11} {:>6}  {subject}", "share")?;
        let line_of = |stack: &[u32]| {
            stack.iter().copied().find(|&id| self.is_line(id)).or(stack.last().copied())
        };
        let whole = samples.total();
        for (id, weight) in samples.ranked(line_of).into_iter().take(MOST_OTHER_ROWS) {
            writeln!(
                f,
                "{:>11} {:>6}  {}",
                amount(weight),
                percent(weight, whole),
                self.label(id)
            )?;
        }
        Ok(())
    }
}

fn milliseconds(microseconds: u64) -> String {
    format!("{:.0} ms", microseconds as f64 / 1000.0)
}

fn size(bytes: u64) -> String {
    match bytes {
        ..1024 => format!("{bytes} B"),
        1024..0x10_0000 => format!("{:.1} KiB", bytes as f64 / 1024.0),
        _ => format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20)),
    }
}

fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", part as f64 * 100.0 / whole as f64)
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.time.0.is_empty() {
            writeln!(f, "No sample was taken: scripts ran for too short a time.")?;
        } else {
            self.write_functions(f)?;
            self.write_table(f, &self.time, ["time", "line"], milliseconds)?;
        }
        let Some([allocated, held]) = &self.memory else { return Ok(()) };
        self.write_table(f, allocated, ["allocated", "line"], size)?;
        self.write_table(f, held, ["held", "by"], size)
    }
}
