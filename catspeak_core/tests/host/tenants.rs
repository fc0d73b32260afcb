//! Scripts of several owners in one engine.

use catspeak_core::{Engine, ErrorKind, Function, Payer, Result, Script, Tenant, Value};

use crate::support::{Shorthand, in_every_mode, on_small_stack};

pub const FUEL: u64 = 100_000;
pub const MEMORY: usize = 1 << 20;
const LIBRARY: &str = "
    kept = []
    runaway = fun { loop {} }
    bottomless = fun { bottomless() }
    broken = fun { throw \"broken\" }
    count = fun (n) { let sum = 0  for i in 0..n { sum += 1 }  sum }
    keep = fun (n) { array_push(kept, array_create(n, 0))  true }
    each = fun (n, f) { for i in 0..n { f() }  \"done\" }
    ask = fun (question) { [coroutine_yield(question), coroutine_yield(2)] }
    Point = fun (x) { self.x = x }";

pub struct Owner {
    pub tenant: Option<Tenant>,
    pub script: Script,
}

impl Owner {
    pub fn load(engine: &mut Engine, tenant: Option<Tenant>, source: &str) -> Self {
        engine.set_tenant(tenant);
        let script = engine.script(source);
        engine.set_tenant(None);
        Self { tenant, script }
    }

    pub fn tenant(engine: &mut Engine, source: &str) -> Self {
        let tenant = engine.new_tenant(FUEL, MEMORY).unwrap();
        Self::load(engine, Some(tenant), source)
    }

    /// Calls its `main` with the globals of some others, and shows the result.
    pub fn call(&self, engine: &mut Engine, others: &[&Self]) -> Result<String> {
        let others: Vec<_> = others.iter().map(|it| it.script.globals(engine).unwrap()).collect();
        engine.set_tenant(self.tenant);
        let result = self.script.call::<Value>(engine, "main", others);
        engine.set_tenant(None);
        engine.display(&result?)
    }
}

/// What `body` gives as a tenant that has another as `lib`, and the faults.
fn with_library(engine: &mut Engine, body: &str) -> (String, Vec<String>) {
    let library = Owner::tenant(engine, LIBRARY);
    let user = Owner::tenant(engine, &format!("main = fun (lib) {{ {body} }}"));
    let result = user.call(engine, &[&library]).unwrap();
    let faults = engine.take_faults();
    assert!(faults.iter().all(|fault| !fault.has_stopped), "{faults:?}");
    engine.set_tenant(library.tenant);
    let whole = FUEL as u32 - 100;
    assert_eq!(library.script.call::<u32>(engine, "count", (whole,)).unwrap(), whole);
    engine.set_tenant(None);
    (result, faults.iter().map(|fault| fault.error.message().to_owned()).collect())
}

#[test]
fn calls_between_tenants_mean_what_other_calls_do() {
    in_every_mode(|engine| {
        let body = "
            let c = coroutine_create(fun { lib.ask(1) })
            let talk = [coroutine_resume(c), coroutine_resume(c, \"a\"), coroutine_resume(c, \"b\")];
            [talk, new (lib.Point)(3).x, array_map([1], fun (n) { lib.count(n) }),
             lib.each(2, fun { lib.count(1) }), lib.broken() catch e { e }]";
        let expected = r#"[[1, 2, ["a", "b"]], 3, [1], "done", "broken"]"#;
        assert_eq!(with_library(engine, body), (expected.to_owned(), vec![]));
    });
}

#[test]
fn a_guests_failure_ends_only_that_call() {
    on_small_stack(|| {
        for (call, cause) in [
            ("lib.runaway()", "ran out of fuel"),
            ("method({}, lib.runaway)()", "ran out of fuel"),
            ("lib.count(1000000000)", "ran out of fuel"),
            ("array_map([1], lib.runaway)[0]", "ran out of fuel"),
            ("coroutine_resume(coroutine_create(lib.runaway))", "ran out of fuel"),
            ("lib.bottomless()", "depth limit"),
            ("lib.keep(1000000)", "memory limit"),
            ("lib.keep(power(2, 52))", "memory limit"),
            ("lib.broken()", "broken"),
        ] {
            let mut engine = Engine::new();
            engine.limit(|limits| limits.call_depth = 1000);
            let body = format!("let got = {call}  for i in 0..90000 {{}}  got");
            let (result, faults) = with_library(&mut engine, &body);
            assert!(result == "undefined" && faults.len() == 1, "{call}: {result} {faults:?}");
            assert!(faults[0].contains(cause), "{faults:?}");
            let (caught, faults) =
                with_library(&mut engine, &format!("{call} catch e {{ string(e) }}"));
            assert!(caught.contains(cause) && faults.is_empty(), "{call}: {caught}");
        }
    });
}

#[test]
fn no_hot_loop_exhausts_the_one_that_it_calls() {
    let mut engine = Engine::new();
    let body = "let n = 0  for i in 0..1000 { if lib.count(1000) { n += 1 } }  n";
    assert_eq!(with_library(&mut engine, body).0, "50");
    // Nor does a guest exhaust its caller by calling back.
    let body = "lib.each(1000000000, fun { for i in 0..100 {} })  for i in 0..90000 {}  1";
    assert_eq!(with_library(&mut engine, body).0, "1");
}

#[test]
fn a_deep_caller_does_not_stop_its_guest() {
    let mut engine = Engine::new();
    engine.limit(|limits| limits.call_depth = 100);
    let library = Owner::tenant(&mut engine, LIBRARY);
    let source = "main = fun (lib) { lib.count(1)  main(lib) }";
    let error = Owner::tenant(&mut engine, source).call(&mut engine, &[&library]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(engine.take_faults().iter().all(|fault| !fault.has_stopped));
}

#[test]
fn guests_leave_fuel_for_each_other_and_all_together_are_bounded() {
    let mut engine = Engine::new();
    let guests: Vec<_> = (0..4).map(|_| Owner::tenant(&mut engine, LIBRARY)).collect();
    let source = "main = fun (a, b, c, d) { for i in 0..99 { a.runaway() b.runaway() c.runaway() }  d.count(5000) }";
    let user = Owner::tenant(&mut engine, source);
    for _ in 0..2 {
        let before = engine.fuel_spent();
        assert_eq!(user.call(&mut engine, &Vec::from_iter(&guests)).unwrap(), "5000");
        assert!((FUEL / 2..FUEL + 5000).contains(&(engine.fuel_spent() - before)));
        engine.renew_tenants();
    }
}

#[test]
fn a_runaway_that_the_host_calls_is_stopped_and_then_costs_nothing() {
    let mut engine = Engine::new();
    engine.limit(|limits| limits.fuel = Some(FUEL));
    let library = Owner::tenant(&mut engine, LIBRARY);
    let source =
        "main = fun (lib) { lib.runaway(); [lib.count(1), lib.count(1) catch e { e.message }] }";
    let game = Owner::load(&mut engine, None, source);
    let refused = r#"[undefined, "the owner of this function is stopped"]"#;
    assert_eq!(game.call(&mut engine, &[&library]).unwrap(), refused);
    let faults = engine.take_faults();
    assert!(
        matches!(&faults[..], [fault] if fault.has_stopped && Some(fault.tenant) == library.tenant)
    );

    engine.renew_tenants();
    let before = engine.fuel_spent();
    assert_eq!(game.call(&mut engine, &[&library]).unwrap(), refused);
    assert!(engine.fuel_spent() - before < 1000 && engine.take_faults().is_empty());

    engine.set_stopped(library.tenant.unwrap(), false);
    let game = Owner::load(&mut engine, None, "main = fun (lib) { lib.count(7) }");
    assert_eq!(game.call(&mut engine, &[&library]).unwrap(), "7");
}

#[test]
fn waiting_for_a_stopped_tenant_is_an_error_and_no_runaway() {
    let mut engine = Engine::new();
    let library = Owner::tenant(&mut engine, LIBRARY);
    engine.set_stopped(library.tenant.unwrap(), true);
    let game = Owner::load(&mut engine, None, "main = fun (lib) { while !lib.count(1) {} }");
    assert_eq!(game.call(&mut engine, &[&library]).unwrap_err().kind(), ErrorKind::Runtime);
}

#[test]
fn a_coroutine_runs_as_the_tenant_whose_code_it_is_in() {
    let mut engine = Engine::new();
    let source = "c = coroutine_create(fun { coroutine_yield()  loop {} })  coroutine_resume(c)";
    let trap = Owner::tenant(&mut engine, source);
    let source = "main = fun (trap) { coroutine_resume(trap.c)  for i in 0..90000 {}  coroutine_done(trap.c) }";
    assert_eq!(Owner::tenant(&mut engine, source).call(&mut engine, &[&trap]).unwrap(), "true");
}

#[test]
fn a_coroutine_that_the_host_starts_for_a_tenant_outlives_it() {
    let mut engine = Engine::new();
    let source =
        "begin = fun { c = coroutine_create(fun { coroutine_yield()  7 })  coroutine_resume(c) }
        main = fun { coroutine_resume(c) }";
    let game = Owner::load(&mut engine, None, source);
    let caller = Owner::tenant(&mut engine, "main = fun (game) { game.begin() }");
    caller.call(&mut engine, &[&game]).unwrap();
    engine.set_stopped(caller.tenant.unwrap(), true);
    assert_eq!(game.call(&mut engine, &[]).unwrap(), "7");
}

#[test]
fn counting_memory_frees_nothing_that_is_in_use() {
    in_every_mode(|engine| {
        let source = "main = fun { let kept = []
            for i in 0..60 { array_push(kept, { i: string(i) })  array_create(5000, 0) }  kept[59].i + kept[0].i }";
        assert_eq!(Owner::tenant(engine, source).call(engine, &[]).unwrap(), "590");
    });
}

#[test]
fn memory_is_capped_wherever_it_is_stored() {
    for step in [
        "array_push(kept, array_create(100, 0))",
        "game.chain = { next: game.chain }",
        "array_push(game.list, 1)",
        "game.table[game.keys[n % 40000]] = 1",
        "ds_list_add(game.items, 1)",
        "game.text = game.text + \"0123456789012345678901234567890123456789\"",
    ] {
        let mut engine = Engine::new();
        let source =
            "chain = 0  list = []  table = {}  items = ds_list_create()  text = \"\"  keys = []
            for i in 0..40000 { array_push(keys, string(i)) }";
        let game = Owner::load(&mut engine, None, source);
        let source = format!(
            "kept = []  n = 0  main = fun (game) {{ for i in 0..20 {{ n += 1  {step}  array_create(50, 0) }} }}"
        );
        let tenant = engine.new_tenant(100 * FUEL, MEMORY).unwrap();
        let greedy = Owner::load(&mut engine, Some(tenant), &source);
        engine.collect_garbage();
        let before = engine.memory_used();
        let error = (0..20_000).find_map(|_| {
            engine.renew_tenants();
            greedy.call(&mut engine, &[&game]).err()
        });
        assert!(error.expect(step).message().contains("memory limit of 1 MiB"), "{step}");
        engine.collect_garbage();
        let grown = engine.memory_used() - before;
        assert!((MEMORY / 4..MEMORY * 3 / 2).contains(&grown), "{step}: {grown}");
    }
}

#[test]
fn a_tenant_cannot_hoard_the_hosts_objects() {
    let mut engine = Engine::new();
    let game = Owner::load(&mut engine, None, "main = fun { gift = array_create(10000, 0) }");
    let hoarders =
        ["array_push(kept, game.gift)", "let gift = game.gift  array_push(kept, fun { gift })"];
    for (hoard, is_stopped) in hoarders.into_iter().zip([false, true]) {
        let hoarder =
            Owner::tenant(&mut engine, &format!("kept = []  main = fun (game) {{ {hoard} }}"));
        let faults = (0..100).find_map(|_| {
            game.call(&mut engine, &[]).unwrap();
            hoarder.call(&mut engine, &[&game]).unwrap();
            engine.renew_tenants();
            Some(engine.take_faults()).filter(|faults| !faults.is_empty())
        });
        let faults = faults.expect(hoard);
        assert_eq!(faults[0].giver, Some(Payer::Host));
        assert_eq!(faults.iter().any(|it| it.error.message().contains("memory limit")), is_stopped);
        assert_eq!(faults.iter().any(|it| it.has_stopped), is_stopped);
        assert!(is_stopped || engine.memory_used() < MEMORY);
    }
}

#[test]
fn a_tenant_pays_neither_for_garbage_nor_for_what_it_only_refers_to() {
    let mut engine = Engine::new();
    let game = Owner::load(&mut engine, None, "big = array_create(1000000, 0)");
    let source = "mine = array_create(100000, 0)  main = fun (game) { seen = game.big  array_create(20000, 0)  1 }";
    let tidy = Owner::tenant(&mut engine, source);
    for _ in 0..100 {
        engine.renew_tenants();
        assert_eq!(tidy.call(&mut engine, &[&game]).unwrap(), "1");
    }
}

#[test]
fn what_a_guest_keeps_for_a_caller_fills_neither_of_them() {
    let mut engine = Engine::new();
    let library = Owner::tenant(&mut engine, LIBRARY);
    let source =
        "main = fun (lib) { mine = undefined  mine = array_create(100000, 0)  lib.keep(10000) }";
    let user = Owner::tenant(&mut engine, source);
    let mut kept = 0;
    for _ in 0..100 {
        engine.renew_tenants();
        kept += usize::from(user.call(&mut engine, &[&library]).unwrap() == "true");
    }
    assert_eq!(kept, MEMORY / 2 / 80_000);
    engine.set_tenant(library.tenant);
    assert!(library.script.call::<bool>(&mut engine, "keep", (110_000,)).unwrap());
}

#[test]
fn tenants_together_leave_the_host_all_of_its_memory() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = 4 * MEMORY);
    let source = "main = fun { kept = array_create(100_000, 0)  1 }";
    let tenants: Vec<_> = (0..12).map(|_| Owner::tenant(engine, source)).collect();
    tenants.iter().for_each(|tenant| assert_eq!(tenant.call(engine, &[]).unwrap(), "1"));
    assert_eq!(engine.show("array_length(array_create(400_000, 0))"), "400000");
    let greed = "let all = []  for i in 0..100 { array_push(all, array_create(10_000, 0)) }";
    assert_eq!(engine.fail(greed).kind(), ErrorKind::Limit);
}

/// Makes enough garbage for its tenant to be counted.
const CHURN: &str = "churn = fun { for i in 0..200 { array_create(1000, 0) }  1 }";

fn churns(engine: &mut Engine, owner: &Owner) -> bool {
    engine.renew_tenants();
    owner.script.call::<Option<u8>>(engine, "churn", ()).unwrap().is_some()
}

#[test]
fn whoever_makes_an_object_grow_pays_for_that() {
    for growth in [
        "for s in lib.structs { struct_remove(s, \"a\") }",
        "for s in lib.structs { s[1] = 0 }",
        "for s in lib.structs { s.g = 0  s.h = 0  s.i = 0  s.j = 0  s.k = 0  s.l = 0  s.m = 0 }",
        "for i in 0..200000 { ds_map_set(lib.map, i, 0) }",
        "for i in 0..200000 { array_push(lib.list, i) }",
        "let dive = fun (n) { if n == 0 { lib.churn() } else { dive(n - 1) + 0 } }  dive(20000)",
    ] {
        for is_by_host in [false, true] {
            let engine = &mut Engine::new();
            let source = "map = ds_map_create()  list = []
                structs = array_create_ext(7000, fun { return { a: 1, b: 2, c: 3, d: 4, e: 5, f: 6 } })";
            let library = Owner::tenant(engine, &format!("{source}  {CHURN}"));
            let tenant = (!is_by_host).then(|| engine.new_tenant(u64::MAX, 64 * MEMORY).unwrap());
            let grower = Owner::load(engine, tenant, &format!("main = fun (lib) {{ {growth} }}"));
            grower.call(engine, &[&library]).unwrap();
            assert!(churns(engine, &library), "{growth}");
        }
    }
}

#[test]
fn what_a_tenant_sets_up_for_the_host_to_run_is_its_own_call() {
    for (trap, spring) in [
        ("method({ n: 1000000000 }, lib.count_self)", "user.trap()"),
        (
            "coroutine_create(lib.count_later)  coroutine_resume(trap, 1000000000)",
            "coroutine_resume(user.trap)",
        ),
    ] {
        let engine = &mut Engine::new();
        let source = "count_self = fun { for i in 0..self.n {} }
            count_later = fun (n) { coroutine_yield()  for i in 0..n {} }";
        let library = Owner::tenant(engine, source);
        let user = Owner::tenant(engine, &format!("main = fun (lib) {{ trap = {trap} }}"));
        user.call(engine, &[&library]).unwrap();
        let game = Owner::load(engine, None, &format!("main = fun (user) {{ {spring} }}"));
        game.call(engine, &[&user]).unwrap();
        assert!(matches!(&engine.take_faults()[..], [fault] if !fault.has_stopped), "{trap}");
    }
}

#[test]
fn an_interrupt_is_heard_between_short_calls() {
    let engine = &mut Engine::new();
    let interrupter = engine.interrupter();
    engine.register_fn("stop", move || interrupter.interrupt());
    let library = Owner::tenant(engine, LIBRARY);
    let game =
        Owner::load(engine, None, "main = fun (lib) { stop()  for i in 0..9 { lib.count(1) } }");
    assert_eq!(game.call(engine, &[&library]).unwrap_err().message(), "the script was interrupted");
    let stop: Function = engine.eval("fun { stop() }").unwrap();
    assert!(stop.call_each(engine, &[Value::UNDEFINED, Value::UNDEFINED], ()).is_err());
}

#[test]
fn a_count_takes_only_a_part_of_the_fuel() {
    let engine = &mut Engine::new();
    let tenant = Some(engine.new_tenant(FUEL, 64 * MEMORY).unwrap());
    let tidy = Owner::load(engine, tenant, CHURN);
    assert!((0..100).all(|_| churns(engine, &tidy)));
}

#[test]
fn counts_are_rarer_in_a_larger_heap() {
    let fuel_beside = |elements| {
        let engine = &mut Engine::new();
        let _kept: Value = engine.eval(&format!("array_create({elements}, 0)")).unwrap();
        let (tidy, before) = (Owner::tenant(engine, CHURN), engine.fuel_spent());
        assert!((0..20).all(|_| churns(engine, &tidy)));
        engine.fuel_spent() - before
    };
    // Each count costs 2,048. There are thirty of them, or eight.
    assert!(fuel_beside(4_000_000) + 20 * 2048 < fuel_beside(0));
}

#[test]
fn each_caller_is_spared_failures_afresh_in_each_turn() {
    let engine = &mut Engine::new();
    let library = Owner::tenant(engine, LIBRARY);
    engine.set_stopped(library.tenant.unwrap(), true);
    let tenant = Some(engine.new_tenant(u64::MAX, MEMORY).unwrap());
    let user =
        Owner::load(engine, tenant, "nag = fun (lib) { for i in 0..70000 { lib.count(1) } }");
    let source = "main = fun (user, lib) { user.nag(lib)  for i in 0..40000 { lib.count(1) }  1 }";
    let game = Owner::load(engine, None, source);
    let others = [&user, &library].map(|it| it.script.globals(engine).unwrap()).to_vec();
    for _ in 0..2 {
        engine.renew_tenants();
        assert_eq!(game.script.call::<u8>(engine, "main", others.clone()).unwrap(), 1);
    }
}

#[test]
fn a_tenants_finished_scripts_are_freed() {
    in_every_mode(|engine| {
        let tenant = engine.new_tenant(FUEL, MEMORY).unwrap();
        engine.set_tenant(Some(tenant));
        for _ in 0..30 {
            engine.renew_tenants();
            engine.eval::<()>("big = array_create(10000, 0)").unwrap();
        }
    });
}

#[test]
fn many_guests_share_one_allowance_of_memory() {
    let engine = &mut Engine::new();
    let guests: Vec<_> = (0..20).map(|_| Owner::tenant(engine, LIBRARY)).collect();
    let user =
        Owner::tenant(engine, "main = fun (params all) { for lib in all { lib.keep(60000) } }");
    let before = engine.memory_used();
    user.call(engine, &Vec::from_iter(&guests)).unwrap();
    engine.collect_garbage();
    assert!((MEMORY / 4..MEMORY).contains(&(engine.memory_used() - before)));
}
