//! The library's collections under the limits: hostile input ends in a result or an error, and
//! ordinary input costs what it should.

use catspeak_core::{Engine, ErrorKind, Limits};

const MIB: usize = 1 << 20;
/// 2⁶⁰ leaves, in 60 arrays.
const SHARED: &str = "let shared = fun { let a = [1]; for _ in 0..60 { a = [a, a] }; a };";
const DEEP: &str = "let deep = fun { let a = []; for _ in 0..20000 { a = [a] }; a };";

fn engine(fuel: u64, memory: usize) -> Engine {
    let mut limits = Limits::default();
    (limits.fuel, limits.memory) = (Some(fuel), memory);
    let mut engine = Engine::new();
    engine.set_limits(limits);
    engine
}

#[track_caller]
fn assert_stops(engine: &mut Engine, source: &str, limit: &str) {
    let error =
        engine.eval::<()>(&format!("({{ run: fun {{ {source} }} }}).run() catch {{}}; undefined"));
    let error = error.expect_err(source);
    assert_eq!(error.kind(), ErrorKind::Limit, "{source}: {error}");
    assert!(error.message().contains(limit), "{source}: {error}");
    assert_eq!(engine.eval::<f64>("array_length([1])").unwrap(), 1.0);
}

#[track_caller]
fn assert_holds(engine: &mut Engine, source: &str) {
    assert!(engine.eval::<bool>(source).unwrap(), "{source}");
}

fn on_a_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(MIB).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_huge_size_is_refused_before_it_is_taken() {
    let mut engine = engine(1_000_000, 4 * MIB);
    for size in ["1000000", "10000000000000000000000", "infinity"] {
        for call in [
            "array_create(N)",
            "array_create_ext(N, print)",
            "array_resize([], N)",
            "array_set([], N, 1)",
            "array_insert([], N, 1)",
            "array_copy([], N, [1], 0, 1)",
            "ds_list_set(ds_list_create(), N, 1)",
        ] {
            assert_stops(&mut engine, &call.replace('N', size), "memory");
        }
    }
    assert_stops(&mut engine, "ds_grid_create(200000000, 200000000)", "memory");
    assert_stops(&mut engine, "print(ds_grid_create(0, 200000000))", "memory");
    assert_holds(&mut engine, "array_length(array_create(400000)) == 400000");
}

#[test]
fn growth_stops_at_the_memory_limit() {
    let mut engine = engine(100_000_000, MIB);
    for source in [
        "let a = [1]; loop { a = array_concat(a, a) }",
        "let a = [[]]; loop { a = [a, variable_clone(a)] }",
        "let s = \"{0}{0}\"; loop { s = string(s, s) }",
        "let s = \"\\\"\"; loop { s = json_stringify(s) }",
        "let s = \"[]\"; for _ in 0..16 { s = $\"[{s},{s}]\" }; json_parse(s)",
        "let l = ds_list_create(); loop { ds_list_add(l, 1, 2, 3, 4) }",
        "let m = ds_map_create(); loop { ds_map_set(m, ds_map_size(m), 1) }",
        "let s = {}; loop { struct_set(s, struct_names_count(s), 1) }",
    ] {
        assert_stops(&mut engine, source, "memory");
    }
}

#[test]
fn work_on_a_big_collection_is_paid_for() {
    let setup =
        "let a = array_create(8000, 1); let twin = array_concat(a); let text = json_stringify(a)
        let l = ds_list_create(); ds_list_set(l, 7999, 0); let g = ds_grid_create(100, 80)
        let m = ds_map_create(); let s = {}; for i in 0..8000 { ds_map_set(m, i, i); s[i] = i };";
    let mut engine = engine(100_000, 64 * MIB);
    for call in [
        "array_concat(a)",
        "array_contains(a, 2)",
        "array_contains_ext([2], a)",
        "array_copy(twin, 0, a, 0, 8000)",
        "array_delete(a, 1, 1)",
        "array_equals(a, twin)",
        "array_insert(a, 0, 1)",
        "array_intersection(a)",
        "array_reverse_ext(a)",
        "array_shuffle_ext(a)",
        "array_sort(a, true)",
        "array_union(a)",
        "array_unique_ext(a)",
        "ds_grid_clear(g, 1)",
        "ds_grid_get_max(g, 0, 0, 99, 79)",
        "ds_grid_resize(g, 100, 80)",
        "ds_list_find_index(l, 1)",
        "ds_map_copy(ds_map_create(), m)",
        "ds_map_keys_to_array(m)",
        "json_parse(text)",
        "json_stringify(a)",
        "struct_get_names(s)",
        "variable_clone(s)",
    ] {
        assert_holds(&mut engine, &format!("{setup} {call}; true"));
        assert_stops(&mut engine, &format!("{setup} for _ in 0..100 {{ {call} }}"), "fuel");
    }
}

#[test]
fn queues_and_sets_take_fuel_in_proportion_to_their_size() {
    let mut engine = engine(20 * 20_000, 64 * MIB);
    let setup = "let a = array_create_ext(20000, fun (i) { i });";
    for source in [
        "for i in 0..20000 { array_push(a, array_shift(a)) }; a[0] == 0",
        "let s = {}; for i in a { s[i] = i }; for i in a { struct_remove(s, i) }; struct_names_count(s) == 0",
        "let m = ds_map_create(); for i in a { ds_map_set(m, i, i) }
            for i in a { ds_map_delete(m, ds_map_find_first(m)) }; ds_map_empty(m)",
        "array_equals(array_unique(a), array_union(a, a))",
        "array_equals(array_intersection(a, a), a)",
    ] {
        assert_holds(&mut engine, &format!("{setup} {source}"));
    }
}

#[test]
fn a_value_that_unfolds_exponentially_is_cheap_or_stopped() {
    let mut engine = engine(100_000, 64 * MIB);
    assert_holds(
        &mut engine,
        &format!("{SHARED} array_equals(variable_clone(shared()), shared())"),
    );
    for call in ["json_stringify(shared())", "string(\"{0}\", shared())"] {
        assert_stops(&mut engine, &format!("{SHARED} {call}"), "fuel");
    }
}

#[test]
fn depth_never_overflows_the_stack() {
    on_a_small_stack(|| {
        let mut engine = Engine::new();
        assert_holds(&mut engine, &format!("{DEEP} array_equals(variable_clone(deep()), deep())"));
        assert_holds(&mut engine, &format!("{DEEP} json_stringify(deep()) catch {{ true }}"));
        for source in [
            "let f = fun { array_map([1], f) }; f()",
            "let f = fun { array_sort([1, 2], f) }; f()",
            "let f = fun { script_execute(f) }; f()",
            "let a = [method_call]; a[1] = a; method_call(method_call, a)",
            "let s = \"1\"; for _ in 0..126 { s = \"{\\\"a\\\":\" + s + \"}\" }
                let f = fun { json_parse(s, f) }; f()",
            "let s = 1; for _ in 0..126 { s = { s } }
                let f = fun (_, v) { if v == 1 { json_stringify(s, true, f) }; v }; f(0, 1)",
        ] {
            assert_stops(&mut engine, source, "nested");
        }
    });
}

#[test]
fn a_cycle_through_a_data_structure_is_collected() {
    assert_holds(
        &mut engine(100_000_000, 2 * MIB),
        "for _ in 0..200 {
            let l = ds_list_create(); let m = ds_map_create(); let g = ds_grid_create(100, 100)
            ds_list_add(l, m); ds_map_set(m, g, l); ds_grid_clear(g, l)
        }
        true",
    );
}

#[test]
fn a_map_counts_as_memory_until_it_is_destroyed() {
    let mut engine = Engine::new();
    let mut memory_after = |source| {
        assert_holds(&mut engine, source);
        engine.collect_garbage();
        engine.memory_used()
    };
    let empty = memory_after("global.m = ds_map_create(); true");
    let full = memory_after("for i in 0..16384 { ds_map_set(global.m, i, i) }; true");
    let destroyed = memory_after("ds_map_destroy(global.m); true");
    // Sixteen bytes for the key and the value, and at least five for the index.
    assert!(full - empty > 16384 * 21, "{empty} {full}");
    assert!(destroyed < empty + 16384, "{empty} {destroyed}");
}

#[test]
fn a_map_is_whole_after_it_meets_the_memory_limit() {
    let mut engine = engine(100_000_000, MIB);
    let fill =
        "global.m = ds_map_create(); loop { ds_map_set(global.m, ds_map_size(global.m), 1) }";
    assert_stops(&mut engine, fill, "memory");
    assert_holds(&mut engine, "ds_map_find_last(global.m) == ds_map_size(global.m) - 1");
}

#[test]
fn buffers_and_queues_count_as_memory_until_they_are_dropped() {
    let mut engine = engine(100_000_000, MIB);
    for source in [
        "buffer_create(2000000, buffer_fixed, 1)",
        "buffer_resize(buffer_create(1, buffer_fixed, 1), 2000000)",
        "buffer_fill(buffer_create(1, buffer_grow, 1), 0, buffer_u8, 1, 2000000)",
        "let all = []; loop { array_push(all, buffer_create(100000, buffer_fixed, 1)) }",
        "let it = buffer_create(1, buffer_grow, 1024); loop { buffer_write(it, buffer_u8, 1) }",
        "let it = ds_queue_create(); loop { ds_queue_enqueue(it, 1, 2, 3, 4) }",
        "let it = ds_stack_create(); loop { ds_stack_push(it, 1, 2, 3, 4) }",
        "let it = ds_priority_create(); loop { ds_priority_add(it, 1, 1) }",
    ] {
        assert_stops(&mut engine, source, "memory");
    }
    assert_holds(&mut engine, "for _ in 0..50 { buffer_create(400000, buffer_fixed, 1) }; true");
    assert_holds(
        &mut engine,
        "let it = ds_queue_create(); ds_queue_enqueue(it, 0)
         for n in 0..200000 { ds_queue_enqueue(it, n); ds_queue_dequeue(it) }; true",
    );
}

#[test]
fn work_on_a_large_buffer_costs_fuel() {
    let mut engine = engine(100_000, 16 * MIB);
    for call in [
        "buffer_md5(it, 0, -1)",
        "buffer_base64_encode(it, 0, -1)",
        "buffer_fill(it, 0, buffer_u8, 1, -1)",
        "buffer_copy_stride(it, 0, 0, 0, infinity, it, 0, 0)",
    ] {
        assert_stops(
            &mut engine,
            &format!("let it = buffer_create(1000000, 0, 1); {call}"),
            "fuel",
        );
    }
}
