//! Loops that are quadratic in a naive engine. Ten times the work should take ten times as long.

use std::collections::HashMap;

use catspeak_core::Engine;

use crate::Result;
use crate::contest::{Contest, heading, timed};

/// The data of the last is far larger than a processor's caches, and that of the first fits them.
const SIZES: [(&str, usize); 3] =
    [("10,000", 10_000), ("100,000", 100_000), ("1,000,000", 1_000_000)];

/// Each takes `n`, and gives `n` if it worked.
const CASES: [(&str, &str); 6] = [
    ("`s += piece`", r#"let s = ""; for i in 0..n { s += "piece" }; string_length(s) / 5"#),
    (
        "`string_char_at` along ASCII",
        r#"let s = string_repeat("ab", n / 2); let seen = 0; for i in 0..n { seen += string_length(string_char_at(s, i + 1)) }; seen"#,
    ),
    (
        "`string_char_at` along other text",
        r#"let s = string_repeat("é猫", n / 2); let seen = 0; for i in 0..n { seen += string_length(string_char_at(s, i + 1)) }; seen"#,
    ),
    (
        "`array_shift` as a queue",
        "let queue = array_create(n, 1); let seen = 0; for i in 0..n { seen += array_shift(queue); array_push(queue, 1) }; seen",
    ),
    (
        "`struct_remove` on a big dictionary",
        "let table = {}; for i in 0..n { table[i] = i }; for i in 0..n { struct_remove(table, string(i)) }; n - struct_names_count(table)",
    ),
    (
        "`struct_remove` in a scattered order",
        "let table = {}; for i in 0..n { table[i] = i }; for i in 0..n { struct_remove(table, string(i * 7919 % n)) }; n - struct_names_count(table)",
    ),
];

/// The last case with the standard library's map, to show what the processor's caches cost.
fn scattered_in_rust(n: usize) -> Result<f64> {
    let mut table: HashMap<_, _> = HashMap::new();
    (0..n).for_each(|i| _ = table.insert(i.to_string(), i));
    (0..n).for_each(|i| _ = table.remove(&(i * 7919 % n).to_string()));
    Ok((n - table.len()) as f64)
}

pub fn time(rounds: u32) -> Result {
    heading("Scaling: each ratio is of ten times the turns");
    for (title, body) in CASES {
        let run = |n| Ok(Engine::new().eval(&format!("let n = {n}; {body}"))?);
        compare_sizes(title, run, rounds)?;
    }
    compare_sizes("Rust's `HashMap` in a scattered order", scattered_in_rust, rounds)
}

fn compare_sizes(title: &str, run: impl Fn(usize) -> Result<f64>, rounds: u32) -> Result {
    let run = &run;
    let side = |n: usize| move || timed(1e3, || Ok(run(n)? / n as f64));
    for pair in SIZES.windows(2) {
        let [(small_name, small), (large_name, large)] = [pair[0], pair[1]];
        let contest =
            Contest::default().side(large_name, side(large)).side(small_name, side(small));
        contest.run(title, "ms", rounds)?;
    }
    Ok(())
}
