//! Objects that one tenant makes and another keeps.

use catspeak_core::{Engine, Fault, Payer, Value};

use crate::support::{Shorthand, in_every_mode};
use crate::tenants::{FUEL, MEMORY, Owner};

/// An eighth of a tenant's memory, as an array and as a string.
const BIG: [&str; 2] = ["array_create(16000, 0)", "string_repeat(\"x\", 128000)"];

/// Two tenants that take turns, each given the other's globals.
struct Pair {
    giver: Owner,
    keeper: Owner,
    faults: Vec<Fault>,
    most_memory: usize,
}

impl Pair {
    fn new(engine: &mut Engine, giver: &str, keeper: &str) -> Self {
        let (giver, keeper) = (Owner::tenant(engine, giver), Owner::tenant(engine, keeper));
        Self { giver, keeper, faults: Vec::new(), most_memory: 0 }
    }

    /// Gives what the giver last answered. Neither may fail or be stopped.
    #[track_caller]
    fn play(&mut self, engine: &mut Engine, frames: usize) -> String {
        let mut answer = String::new();
        for frame in 0..frames {
            engine.renew_tenants();
            answer = self.giver.call(engine, &[&self.keeper]).unwrap();
            self.keeper.call(engine, &[&self.giver]).unwrap();
            self.faults.extend(engine.take_faults());
            if frame % 10 == 9 {
                engine.collect_garbage();
                self.most_memory = self.most_memory.max(engine.memory_used());
            }
        }
        assert!(self.faults.iter().all(|fault| !fault.has_stopped), "{:?}", self.faults);
        answer
    }

    fn count(&self, text: &str) -> usize {
        let is_it = |fault: &&Fault| {
            (Some(fault.tenant), fault.giver)
                == (self.keeper.tenant, self.giver.tenant.map(Payer::Tenant))
                && fault.error.message().contains(text)
        };
        self.faults.iter().filter(is_it).count()
    }
}

const REFUSED: &str = "calls are refused";
const RECALLED: &str = "now `undefined`";

#[test]
fn a_keeper_of_all_that_it_is_sent_is_sent_no_more_and_loses_nothing() {
    for (store, upkeep) in [
        ("array_push(kept, it)", ""),
        ("array_push(kept, { it: it })", ""),
        ("kept[n] = it", ""),
        ("array_push(kept, fun { it })", ""),
        ("inbox = it", "if inbox { array_push(kept, inbox.big) }  inbox = undefined"),
    ] {
        for big in BIG {
            let engine = &mut Engine::new();
            let giver = format!("main = fun (log) {{ log.write({{ big: {big} }}) }}");
            let keeper = format!(
                "kept = []  n = 0  write = fun (it) {{ {store}  n += 1  true }}  main = fun {{ {upkeep} }}"
            );
            let mut pair = Pair::new(engine, &giver, &keeper);
            assert_eq!(pair.play(engine, 100), "undefined", "{store}");
            assert_eq!((pair.count(REFUSED), pair.count(RECALLED)), (1, 0), "{store}");
            assert!(pair.most_memory < 2 * MEMORY, "{store}: {}", pair.most_memory);
            let kept: Vec<Value> = pair.keeper.script.get(engine, "kept").unwrap();
            assert!(kept.len() >= 4 && kept.iter().all(|it| !it.is_undefined()), "{store}");
        }
    }
}

#[test]
fn calls_go_on_once_the_keeper_has_let_go() {
    let engine = &mut Engine::new();
    let giver =
        format!("main = fun (log) {{ log.write(if is_small {{ 1 }} else {{ {} }}) }}", BIG[0]);
    let keeper = "kept = []  write = fun (it) { array_push(kept, it)  true }  main = fun {}";
    let mut pair = Pair::new(engine, &giver, keeper);
    assert_eq!(pair.play(engine, 20), "undefined");
    pair.giver.script.set(engine, "is_small", true).unwrap();
    assert_eq!(pair.play(engine, 20), "undefined");
    pair.keeper.script.set(engine, "kept", Vec::<u8>::new()).unwrap();
    assert_eq!(pair.play(engine, 64), "true");
}

#[test]
fn a_full_keeper_leaves_the_givers_other_calls_and_its_own_other_callers_alone() {
    let engine = &mut Engine::new();
    let keeper = "kept = []  write = fun (it) { array_push(kept, it)  true }  main = fun {}";
    let mut pair =
        Pair::new(engine, &format!("main = fun (log) {{ log.write({}) }}", BIG[0]), keeper);
    assert_eq!(pair.play(engine, 20), "undefined");
    let other = Owner::tenant(engine, "write = fun { array_length(array_create(60000, 0)) }");
    assert_eq!(pair.giver.call(engine, &[&other]).unwrap(), "60000");
    let modest = Owner::tenant(engine, "main = fun (log) { log.write([]) }");
    assert_eq!(modest.call(engine, &[&pair.keeper]).unwrap(), "true");

    engine.set_tenant(pair.keeper.tenant);
    for (from, is_refused) in [(&pair.giver, true), (&modest, false)] {
        let event =
            Payer::Guest { caller: from.tenant.unwrap(), via: None, guest: pair.keeper.tenant };
        engine.set_payer(event).unwrap();
        assert_eq!(engine.payer(), event);
        assert_eq!(engine.allowance().unwrap().keeps_too_much, is_refused);
    }
}

#[test]
fn a_keeper_that_helps_itself_loses_its_hoard_and_nothing_else() {
    for store in [
        "array_push(kept, from.latest)",
        "kept = [kept, from.latest]",
        "table[string(n)] = from.latest",
        "ds_list_add(list, from.latest)",
        "ds_map_set(map, n, from.latest)",
        "ds_map_set(map, [from.latest], n)",
        "ring[n] = from.latest",
        "let it = 0  it = from.latest  array_push(kept, fun { it = it })",
    ] {
        for big in BIG {
            let engine = &mut Engine::new();
            let giver = format!("held = [1]  main = fun {{ latest = {big}  1 }}");
            let keeper = format!(
                "kept = []  table = {{}}  list = ds_list_create()  map = ds_map_create()
                ring = array_create(100, 0)  own = [2]  n = 0
                main = fun (from) {{ if n == 0 {{ shared = from.held }}  {store}  n += 1 }}
                look = fun {{ shared[0] + own[0] }}"
            );
            let mut pair = Pair::new(engine, &giver, &keeper);
            pair.play(engine, 100);
            assert!(pair.count(RECALLED) >= 2, "{store}");
            assert!(pair.most_memory < 4 * MEMORY, "{store}: {}", pair.most_memory);
            assert_eq!(pair.keeper.script.call::<u8>(engine, "look", ()).unwrap(), 3);
        }
    }
}

#[test]
fn a_hoard_that_cannot_be_taken_back_stops_the_hoarder() {
    for store in [
        "let it = from.latest  array_push(kept, fun { it })",
        "let c = coroutine_create(fun (it) { coroutine_yield()  it })
         coroutine_resume(c, from.latest)  array_push(kept, c)",
        "stash(from.latest)",
    ] {
        let engine = &mut Engine::new();
        let stash = std::sync::Mutex::new(Vec::new());
        engine.register_fn("stash", move |value: Value| stash.lock().unwrap().push(value));
        let giver = format!("n = 0  main = fun {{ n += 1  latest = {} + string(n) }}", BIG[1]);
        let keeper = format!("kept = []  main = fun (from) {{ {store} }}");
        let Pair { giver, keeper, .. } = Pair::new(engine, &giver, &keeper);
        let stopped = (0..60).find_map(|_| {
            giver.call(engine, &[]).unwrap();
            keeper.call(engine, &[&giver]).unwrap();
            engine.renew_tenants();
            engine.take_faults().into_iter().find(|fault| fault.has_stopped)
        });
        assert_eq!(Some(stopped.expect(store).tenant), keeper.tenant);
    }
}

#[test]
fn one_old_link_does_not_keep_a_chain_that_its_maker_goes_on_with() {
    let chain = format!(
        "tail = {{}}  main = fun {{ tail.next = {{ big: {} }}  tail = tail.next  1 }}",
        BIG[0]
    );
    let keeper = "main = fun (from) { if !has_looked { first = from.tail  has_looked = true } }";
    let engine = &mut Engine::new();
    let mut pair = Pair::new(engine, &chain, keeper);
    pair.play(engine, 100);
    assert!(pair.count(RECALLED) == 1 && pair.most_memory < 4 * MEMORY);

    let engine = &mut Engine::new();
    let (game, keeper) = (Owner::load(engine, None, &chain), Owner::tenant(engine, keeper));
    keeper.call(engine, &[&game]).unwrap();
    for _ in 0..200 {
        game.call(engine, &[]).unwrap();
        engine.renew_tenants();
    }
    engine.collect_garbage();
    assert!(engine.memory_used() < MEMORY, "{}", engine.memory_used());
}

#[test]
fn a_giver_pays_for_what_it_pushes_into_anothers_data() {
    for push in
        ["array_push(to.list, big)", "to.table[string(n)] = big", "ds_list_add(to.items, big)"]
    {
        let engine = &mut Engine::new();
        let giver = format!("n = 0  main = fun (to) {{ let big = {}  n += 1  {push} }}", BIG[0]);
        let keeper = "list = []  table = {}  items = ds_list_create()";
        let Pair { giver, keeper, .. } = Pair::new(engine, &giver, keeper);
        let error = (0..30).find_map(|_| {
            engine.renew_tenants();
            giver.call(engine, &[&keeper]).err()
        });
        assert!(error.expect(push).message().contains("memory limit"));
        assert!(engine.take_faults().iter().all(|fault| !fault.has_stopped));
    }
}

#[test]
fn a_giver_cannot_fill_a_keeper_by_overwriting_its_data() {
    for step in
        ["to.slot = [to.slot, big]", "to.ring[n] = big", "to.box.it = { old: to.box.it, big: big }"]
    {
        let engine = &mut Engine::new();
        let giver = format!("n = 0  main = fun (to) {{ let big = {}  {step}  n += 1 }}", BIG[0]);
        let keeper = "slot = 0  ring = array_create(100, 0)  box = { it: 0 }
            mine = array_create(100000, 0)  main = fun { array_create(20000, 0) }";
        let mut pair = Pair::new(engine, &giver, keeper);
        pair.play(engine, 100);
        assert!(pair.count(RECALLED) >= 2 && pair.most_memory < 5 * MEMORY, "{step}");
    }
}

#[test]
fn what_is_handed_over_between_two_renewals_is_bounded_too() {
    let engine = &mut Engine::new();
    let keeper = Owner::tenant(engine, "slot = 0");
    let tenant = engine.new_tenant(1000 * FUEL, MEMORY).ok();
    let source = format!("main = fun (to) {{ loop {{ to.slot = [to.slot, {}] }} }}", BIG[0]);
    let error = Owner::load(engine, tenant, &source).call(engine, &[&keeper]).unwrap_err();
    assert!(error.message().contains("memory limit"), "{error}");
    assert!(engine.memory_used() < 12 * MEMORY, "{}", engine.memory_used());
}

#[test]
fn the_hosts_objects_that_a_tenant_passes_on_do_not_fill_the_keeper() {
    for pass in ["array_push(to.kept, game.gift)", "to.keep(game.gift)"] {
        let engine = &mut Engine::new();
        let game = Owner::load(engine, None, &format!("main = fun {{ gift = {} }}", BIG[0]));
        let keeper = Owner::tenant(engine, "kept = []  keep = fun (it) { array_push(kept, it) }");
        let giver = Owner::tenant(engine, &format!("main = fun (game, to) {{ {pass} }}"));
        for _ in 0..200 {
            game.call(engine, &[]).unwrap();
            giver.call(engine, &[&game, &keeper]).unwrap();
            engine.renew_tenants();
        }
        let faults = engine.take_faults();
        assert!(!faults.is_empty() && faults.iter().all(|it| !it.has_stopped), "{faults:?}");
        engine.collect_garbage();
        assert!(engine.memory_used() < 10 * MEMORY, "{pass}: {}", engine.memory_used());
    }
}

#[test]
fn a_hoard_of_the_hosts_objects_is_not_in_the_hosts_way() {
    let engine = &mut Engine::new();
    engine.limit(|limits| limits.memory = 8 * MEMORY);
    let source = format!("own = array_create(700000, 0)  main = fun {{ gift = {} }}", BIG[0]);
    let game = Owner::load(engine, None, &source);
    let hoarder =
        Owner::tenant(engine, "kept = []  main = fun (game) { array_push(kept, game.gift) }");
    let is_stopped = (0..100).any(|_| {
        game.call(engine, &[]).unwrap();
        engine.renew_tenants();
        hoarder.call(engine, &[&game]).is_err() || !engine.take_faults().is_empty()
    });
    assert!(is_stopped);
    (0..50).for_each(|_| _ = game.call(engine, &[]).unwrap());
}

#[test]
fn many_hoarders_do_not_raise_each_others_bounds() {
    let engine = &mut Engine::new();
    let giver = format!("main = fun {{ latest = {} }}", BIG[0]);
    let keeper = "kept = []  main = fun (from) { array_push(kept, from.latest) }";
    let pairs: Vec<_> = (0..6).map(|_| Pair::new(engine, &giver, keeper)).collect();
    let mut most = 0;
    for _ in 0..150 {
        engine.renew_tenants();
        for Pair { giver, keeper, .. } in &pairs {
            giver.call(engine, &[]).unwrap();
            keeper.call(engine, &[giver]).unwrap();
        }
        most = most.max(engine.memory_used());
    }
    assert!(most < 6 * 5 * MEMORY, "{most}");
}

#[test]
fn a_caller_cannot_have_a_tenant_fill_itself() {
    let engine = &mut Engine::new();
    let keeper = format!(
        "history = []  snapshot = fun {{ array_push(history, state)  true }}  main = fun {{ state = {} }}",
        BIG[0]
    );
    let mut pair = Pair::new(engine, "main = fun (lib) { lib.snapshot() }", &keeper);
    assert_eq!(pair.play(engine, 100), "undefined");
    assert_eq!((pair.count(REFUSED), pair.count(RECALLED)), (1, 0));
}

#[test]
fn taking_a_hoard_back_leaves_the_heap_sound() {
    in_every_mode(|engine| {
        let giver = format!("main = fun {{ latest = {{ big: [{}] }} }}", BIG[0]);
        let keeper = "kept = []  map = ds_map_create()  n = 0
            main = fun (from) {
                let it = from.latest
                array_push(kept, [it, fun { it }, method(it, fun { 1 })])  ds_map_set(map, it, it)  n += 1
                for key, value in map { key.big }
                for row in kept { row[1]()  row[2]() }
                if ds_map_size(map) != array_length(ds_map_keys_to_array(map)) { throw \"torn\" }
            }";
        let mut pair = Pair::new(engine, &giver, keeper);
        pair.play(engine, 36);
        assert!(pair.count(RECALLED) >= 1);
    });
}

/// Each of its strings is another, and it holds one at a time.
const MAKER: &str = "cache = []  ring = array_create(201, 0)  n = 0  main = fun { n += 1  latest = string_repeat(\"x\", 128000) + string(n)  1 }";

#[test]
fn no_hoard_stops_the_maker_wherever_it_is_kept() {
    let in_closures = |start| {
        format!("let it = from.latest  if n > {start} {{ array_push(kept, fun {{ it }}) }}")
    };
    for hoards in [
        vec!["array_push(game.list, from.latest)".to_owned()],
        vec!["game.table[string(n)] = from.latest".to_owned()],
        vec!["game.units[n].path = from.latest".to_owned()],
        vec!["from.ring[n] = from.latest".to_owned()],
        vec!["array_push(from.cache, from.latest)".to_owned()],
        vec!["table[from.latest] = 1".to_owned()],
        vec!["ds_map_set(map, from.latest, 1)".to_owned()],
        [0, 40, 80, 120].map(in_closures).to_vec(),
    ] {
        let engine = &mut Engine::new();
        let (game, maker) = (
            Owner::load(
                engine,
                None,
                "table = {}  list = []  units = array_create_ext(201, fun { return { hp: 1 } })",
            ),
            Owner::tenant(engine, MAKER),
        );
        let start = "kept = []  table = {}  map = ds_map_create()  n = 0";
        let source = |hoard| format!("{start}  main = fun (from, game) {{ n += 1  {hoard}  1 }}");
        let mut hoarders: Vec<_> =
            hoards.iter().map(|it| Owner::tenant(engine, &source(it))).collect();
        let mut recalls = 0;
        for _ in 0..200 {
            engine.renew_tenants();
            for fault in engine.take_faults() {
                assert!(Some(fault.tenant) != maker.tenant || !fault.has_stopped, "{hoards:?}");
                hoarders.retain(|it| it.tenant != Some(fault.tenant) || !fault.has_stopped);
                recalls += usize::from(fault.error.message().contains(RECALLED));
            }
            maker.call(engine, &[]).unwrap();
            hoarders.iter().for_each(|it| _ = it.call(engine, &[&maker, &game]).unwrap());
        }
        // What cannot be taken back is not tried again at every count.
        assert!((1..20).contains(&recalls), "{hoards:?}: {recalls}");
    }
}

#[test]
fn a_giver_cannot_fill_a_keepers_keys_or_a_gift_that_it_holds() {
    let gifts = "gifts = []  main = fun (to) {
        if !has_given {
            has_given = true
            for i in 0..20 {
                let gift = coroutine_create(fun { let big = array_create(40000, 0)  coroutine_yield()  big })
                to.hook(gift)  array_push(gifts, gift)
            }
        } else if array_length(gifts) > 0 { coroutine_resume(array_pop(gifts)) }
        array_length(array_create(30000, 0))
    }";
    let keys = "n = 0  main = fun (to) {
        n += 1  if n < 12 { ds_map_set(to.seen, string_repeat(\"x\", 400000) + string(n), 1) } }";
    for giver in [gifts, keys] {
        let engine = &mut Engine::new();
        let keeper = "hooks = []  hook = fun (it) { array_push(hooks, fun { it }) }
            seen = ds_map_create()  for i in 0..20 { ds_map_set(seen, i, 1) }
            main = fun { for i in 0..20 { if ds_map_find_value(seen, i) != 1 { throw \"lost\" } } }";
        let mut pair = Pair::new(engine, giver, keeper);
        pair.play(engine, 30);
        assert!(pair.count(RECALLED) >= 1, "{giver}");
    }
}

#[test]
fn a_recall_leaves_the_keepers_own_literals() {
    let engine = &mut Engine::new();
    let giver = r#"first = json_parse("{\"idle\": 1}")  main = fun { first = 0  latest = array_create(16000, 0) }"#;
    let keeper =
        "kept = []  states = [\"idle\"]  main = fun (from) { array_push(kept, from.latest) }";
    let mut pair = Pair::new(engine, giver, keeper);
    pair.play(engine, 60);
    assert!(pair.count(RECALLED) >= 1);
    assert_eq!(pair.keeper.script.get::<Vec<String>>(engine, "states").unwrap(), ["idle"]);
}

#[test]
fn a_tenants_own_data_is_no_loan_from_those_who_touch_it() {
    let engine = &mut Engine::new();
    let keeper = "table = array_create_ext(5, fun { array_create(15000, 0) })
        add = fun (it) { array_push(table, it)  table[0] = table[0]  table = table  true }
        main = fun { array_create(5000, 0) }";
    let mut pair = Pair::new(engine, "main = fun (lib) { lib.add(1) }", keeper);
    assert_eq!(pair.play(engine, 100), "true");
    assert!(pair.faults.is_empty(), "{:?}", pair.faults);
}

#[test]
fn a_recall_leaves_a_call_that_waits_inside_a_coroutine() {
    let engine = &mut Engine::new();
    let keeper = "kept = []  main = fun (from) { array_push(kept, from.latest) }
        hold = fun (from) { let it = from.latest  coroutine_yield()  array_length(it) }";
    let mut pair = Pair::new(engine, &format!("main = fun {{ latest = {} }}", BIG[0]), keeper);
    let user = "main = fun (lib, from) {
        if !task { task = coroutine_create(fun { lib.hold(from) }) }  coroutine_resume(task) }";
    let user = Owner::tenant(engine, user);
    pair.play(engine, 1);
    user.call(engine, &[&pair.keeper, &pair.giver]).unwrap();
    pair.play(engine, 60);
    assert!(pair.count(RECALLED) >= 1);
    assert_eq!(user.call(engine, &[&pair.keeper, &pair.giver]).unwrap(), "16000");
}

#[test]
fn two_hoards_of_the_same_objects_do_not_stop_their_maker() {
    let engine = &mut Engine::new();
    let maker = Owner::tenant(engine, &format!("{MAKER}  peek = fun {{ [latest] }}"));
    let hoarders = ["array_push(kept, from.peek())", "array_push(kept, from.latest)"]
        .map(|hoard| Owner::tenant(engine, &format!("kept = []  main = fun (from) {{ {hoard} }}")));
    for _ in 0..100 {
        engine.renew_tenants();
        maker.call(engine, &[]).unwrap();
        hoarders.iter().for_each(|it| _ = it.call(engine, &[&maker]).unwrap());
        assert!(engine.take_faults().iter().all(|fault| !fault.has_stopped));
    }
}
