//! What keeping accounts for mods costs, beside the same work in an engine that has none.

use catspeak_core::{Engine, Function};

use crate::Result;
use crate::contest::{Contest, Sample, heading, timed};

const FUEL: u64 = u64::MAX;
const MEMORY: usize = 64 << 20;
const CALLS: u32 = 1_000_000;
const OBJECTS: u32 = 30_000_000;
const LIVE: u32 = 500_000;

const LIBRARY: &str = "fun (n) { n + 1 }";
const CALLER: &str = "fun (f, turns) { let n = 0  for i in 0..turns { n = f(n) }  n }";
const STORER: &str =
    "fun (f, turns) { let it = { x: 0 }  let list = []  for i in 0..turns { it.x = list }  turns }";

pub fn time(rounds: u32) -> Result {
    heading("Tenants: with accounts over without");
    let churner = format!(
        "let kept = []  for i in 0..{LIVE} {{ array_push(kept, {{ x: i, y: i }}) }}
         fun (f, turns) {{ for i in 0..turns {{ let made = {{ x: i, y: i }} }}  array_length(kept) }}"
    );
    for (title, source, turns) in [
        ("a call of another tenant's function", CALLER, CALLS),
        ("an object stored in a field", STORER, OBJECTS),
        ("an object made, with 500,000 live", &churner, OBJECTS),
    ] {
        Contest::default()
            .side("Tenants", || run(source, turns, true))
            .side("No tenants", || run(source, turns, false))
            .run(title, "ns", rounds)?;
    }
    Ok(())
}

fn run(source: &str, turns: u32, has_tenants: bool) -> Result<Sample> {
    let mut engine = Engine::new();
    let mut load = |source| -> Result<Function> {
        let tenant = has_tenants.then(|| engine.new_tenant(FUEL, MEMORY)).transpose()?;
        engine.set_tenant(tenant);
        Ok(engine.eval(source)?)
    };
    let (library, work) = (load(LIBRARY)?, load(source)?);
    timed(1e9 / f64::from(turns), || Ok(work.call::<u32>(&mut engine, (library, turns))?))
}
