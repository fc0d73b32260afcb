//! Counts the instructions of each program and idiom, and compares them with `instructions.txt`.
//! A count is steady where a time is not, so it shows when the interpreter's loop has got worse.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::contest::heading;
use crate::programs::{Runner, name_of, scripts};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/instructions.txt");
/// The file's first line. Each of the others is a name and a count.
const TOOLCHAIN: &str = env!("TOOLCHAIN");
const MOST_PERCENT_ABOVE: f64 = 2.0;

type Counts = BTreeMap<String, u64>;

pub fn check(names: &[String]) -> Result {
    heading("Instructions, beside those recorded");
    let recorded =
        read()?.ok_or(format!("no counts are recorded with {TOOLCHAIN}: add `--record`"))?;
    let counts = count_all(names, &recorded)?;
    let failures: Vec<_> = counts
        .iter()
        .filter(|&(name, &count)| {
            recorded.get(name).is_none_or(|&old| percent_above(count, old) > MOST_PERCENT_ABOVE)
        })
        .map(|(name, _)| name.as_str())
        .collect();
    if failures.is_empty() {
        return Ok(());
    }
    let failures = failures.join(", ");
    Err(format!("over {MOST_PERCENT_ABOVE}% above the record, or not in it: {failures}").into())
}

/// With names, the other counts stay, unless they are another compiler's.
pub fn record(names: &[String]) -> Result {
    heading("Instructions, to be recorded");
    let mut recorded = read()?.unwrap_or_default();
    let counts = count_all(names, &recorded)?;
    if names.is_empty() {
        recorded.clear();
    }
    recorded.extend(counts);
    let lines: Vec<_> = recorded.iter().map(|(name, count)| format!("{name} {count}\n")).collect();
    Ok(std::fs::write(FILE, format!("{TOOLCHAIN}\n{}", lines.concat()))?)
}

/// `None` unless there are counts for this compiler and target.
fn read() -> Result<Option<Counts>> {
    if !std::fs::exists(FILE)? {
        return Ok(None);
    }
    let text = std::fs::read_to_string(FILE)?;
    let mut lines = text.lines();
    let parse = |line: &str| {
        let parsed =
            line.split_once(' ').and_then(|(name, count)| Some((name.into(), count.parse().ok()?)));
        Ok(parsed.ok_or(format!("{FILE}: `{line}` is not a name and a count"))?)
    };
    (lines.next() == Some(TOOLCHAIN)).then(|| lines.map(parse).collect()).transpose()
}

fn count_all(names: &[String], recorded: &Counts) -> Result<Counts> {
    let mut counts = Counts::new();
    for program in scripts(&["programs", "idioms"], names)? {
        let name =
            format!("{}/{}", program.parent().map(name_of).unwrap_or_default(), name_of(&program));
        let count = count(&program)?;
        match recorded.get(&name) {
            Some(&old) => println!("  {name:22}{count:14}  {:+.3}%", percent_above(count, old)),
            None => println!("  {name:22}{count:14}  not recorded"),
        }
        counts.insert(name, count);
    }
    Ok(counts)
}

/// Cachegrind with no cache is the quickest of Valgrind's counters.
fn count(program: &Path) -> Result<u64> {
    let child = Runner::Catspeak.command(program)?;
    let output = Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"])
        .arg(child.get_program())
        .args(child.get_args())
        .output()
        .map_err(|error| {
            format!("cannot run Valgrind: {error}; on Debian, `apt-get install valgrind`")
        })?;
    let report = String::from_utf8_lossy(&output.stderr);
    let count = report.lines().find_map(|line| line.split_once("refs:"));
    match count.filter(|_| output.status.success()) {
        Some((_, count)) => Ok(count.trim().replace(',', "").parse()?),
        None => Err(format!("{} failed under Valgrind: {report}", program.display()).into()),
    }
}

fn percent_above(count: u64, old: u64) -> f64 {
    (count as f64 / old as f64 - 1.0) * 100.0
}
