//! Loops that are quadratic in a naive engine. Ten times the work should take ten times as long.

use catspeak_core::Engine;

use crate::Result;
use crate::contest::{Contest, heading, timed};

/// The data of the last is far larger than a processor's caches, and that of the first fits them.
const SIZES: [(&str, usize); 3] =
    [("10,000", 10_000), ("100,000", 100_000), ("1,000,000", 1_000_000)];

/// Each takes `n`, and gives `n` if it worked.
const CASES: [(&str, &str); 5] = [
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
];

pub fn time(rounds: u32) -> Result {
    heading("Scaling: each ratio is of ten times the turns");
    for (title, body) in CASES {
        let side = |n: usize| {
            move || {
                timed(1e3, || {
                    Ok(Engine::new().eval::<f64>(&format!("let n = {n}; {body}"))? / n as f64)
                })
            }
        };
        for pair in SIZES.windows(2) {
            let [(small_name, small), (large_name, large)] = [pair[0], pair[1]];
            let contest =
                Contest::default().side(large_name, side(large)).side(small_name, side(small));
            contest.run(title, "ms", rounds)?;
        }
    }
    Ok(())
}
