//! Whatever two greedy tenants do with a modest one's objects, it goes on and memory is bounded.

use catspeak_core::Engine;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::tenants::{MEMORY, Owner};

const SHARED: &str = "
    big = fun { return { items: array_create(12000, 0), text: string_repeat(\"x\", 30000) } }
    latest = big()  tail = {}  slot = 0  ring = array_create(50, 0)  list = []  map = ds_map_create()  n = 0
    keep = fun (it) { array_push(list, it) }
    note = fun (it) { n += 1  ring[n % 50] = it }
    hold = fun (it) { loop { coroutine_yield(it) } }
    begin = fun (f, it) { let c = coroutine_create(fun { f(it) })  coroutine_resume(c)  c }
    stir = fun {
        for it in list { coroutine_resume(it) catch e { 0 } }
        for key, value in map { ds_map_set(map, key, value) }
    }
    peek = fun { [latest] }
    tick = fun { n += 1  latest = big()  tail.next = { it: big() }  tail = tail.next }";

/// Where a value comes from. `from` is any tenant's globals, or the game's.
const SOURCES: [&str; 10] = [
    "begin(from.hold, from.latest)",
    "from.begin(hold, from.latest)",
    "big()",
    "from.big()",
    "from.latest",
    "from.latest.text",
    "from.tail",
    "from.peek()",
    "[from.latest]",
    "method(from.latest, big)",
];

/// Where it goes. `to` is any tenant's globals.
const SINKS: [&str; 9] = [
    "array_push(list, it)",
    "slot = [slot, it]",
    "ring[n % 50] = it",
    "ds_map_set(map, it, n)",
    "array_push(list, fun { it })",
    "to.keep(it)",
    "to.note(it)",
    "to.slot = [to.slot, it]",
    "array_push(to.list, it)",
];

type Step = (&'static str, usize, &'static str, usize);

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = (select(&SOURCES), 0..4usize, select(&SINKS), 0..3usize);
    prop::collection::vec(step, 1..3)
}

fn greedy(engine: &mut Engine, steps: &[Step]) -> Owner {
    let step = |(source, from, sink, to): &Step| {
        format!("do {{ let from = all[{from}]  let to = all[{to}]  let it = {source}  {sink} }}\n")
    };
    let steps: String = steps.iter().map(step).collect();
    Owner::tenant(
        engine,
        &format!(
            "{SHARED}\nmain = fun (params all) {{ tick()\n{steps}  if n % 8 == 0 {{ stir() }} }}"
        ),
    )
}

proptest! {
    #![proptest_config(Config {
        cases: 16,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_modest_tenant_and_the_game_go_on(first in steps(), second in steps()) {
        let engine = &mut Engine::new();
        let mut limits = engine.limits();
        limits.memory = 4 * MEMORY;
        engine.set_limits(limits);
        let modest = format!("{SHARED}\nmain = fun {{ tick() }}");
        let all = [
            Owner::tenant(engine, &modest),
            greedy(engine, &first),
            greedy(engine, &second),
            Owner::load(engine, None, &modest),
        ];
        let mut stopped = Vec::new();
        for _ in 0..80 {
            engine.renew_tenants();
            for owner in &all {
                let faults = engine.take_faults().into_iter().filter(|fault| fault.has_stopped);
                stopped.extend(faults.map(|fault| Some(fault.tenant)));
                if !stopped.contains(&owner.tenant)
                    && let Err(error) = owner.call(engine, &Vec::from_iter(&all))
                    && error.kind() == catspeak_core::ErrorKind::Limit
                {
                    owner.tenant.into_iter().for_each(|tenant| engine.set_stopped(tenant, true));
                    stopped.push(owner.tenant);
                }
            }
            prop_assert!(!stopped.contains(&all[0].tenant) && !stopped.contains(&None), "{stopped:?}");
        }
        engine.collect_garbage();
        prop_assert!(engine.memory_used() < 24 * MEMORY, "{}", engine.memory_used());
    }
}
