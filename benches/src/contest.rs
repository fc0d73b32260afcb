//! Runs several sides turn about, checks that they agree, and prints their ratios.

use std::time::Duration;

use nix::time::{ClockId, clock_gettime};

use crate::Result;

/// What one turn cost, and what it computed.
pub struct Sample {
    pub cost: f64,
    pub answer: String,
}

type Turn<'a> = Box<dyn FnMut() -> Result<Sample> + 'a>;

/// The first side is ours.
#[derive(Default)]
pub struct Contest<'a>(Vec<(&'a str, Turn<'a>)>);

impl<'a> Contest<'a> {
    pub fn side(mut self, name: &'a str, turn: impl FnMut() -> Result<Sample> + 'a) -> Self {
        self.0.push((name, Box::new(turn)));
        self
    }

    /// Gives each peer's name with the median of our cost over theirs.
    pub fn run(mut self, title: &str, unit: &str, rounds: u32) -> Result<Vec<(&'a str, f64)>> {
        let mut costs = vec![Vec::new(); self.0.len()];
        for _ in 0..rounds {
            let mut agreed = None;
            for ((name, turn), costs) in self.0.iter_mut().zip(&mut costs) {
                let Sample { cost, answer } = turn()?;
                let expected = agreed.get_or_insert_with(|| answer.clone());
                if answer != *expected {
                    return Err(format!("{title}: {name} gave {answer:?}, not {expected:?}").into());
                }
                costs.push(cost);
            }
        }
        println!("{title}");
        let mut medians = Vec::new();
        for (index, ((name, _), theirs)) in self.0.iter().zip(&costs).enumerate() {
            print!("  {name:22}{:10.2} {unit:4}", spread(theirs.clone())[1]);
            if index > 0 {
                let [low, median, high] = spread(
                    costs[0].iter().zip(theirs).map(|(ours, theirs)| ours / theirs).collect(),
                );
                let digits = if median < 0.1 { 4 } else { 2 };
                print!("  ratio {median:.digits$}  ({low:.digits$} to {high:.digits$})");
                medians.push((*name, median));
            }
            println!();
        }
        Ok(medians)
    }
}

/// The least, the median and the greatest.
pub fn spread(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [values[0], values[values.len() / 2], values[values.len() - 1]]
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

/// This thread's processor time, which leaves out the moments when something else ran.
pub fn thread_time() -> Duration {
    clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID).expect("every thread has a clock").into()
}

/// Times `work`. The cost is its seconds multiplied by `scale`.
pub fn timed<T: ToString>(scale: f64, work: impl FnOnce() -> Result<T>) -> Result<Sample> {
    let start = thread_time();
    let answer = work()?;
    Ok(Sample { cost: (thread_time() - start).as_secs_f64() * scale, answer: answer.to_string() })
}

pub fn heading(text: &str) {
    println!("\n## {text}\n");
}
