//! The library's collection functions on a host's objects.

use catspeak_core::{Engine, HostType, Operator, TypeBuilder};

#[derive(Clone)]
struct Item {
    weight: f64,
}

impl HostType for Item {
    const NAME: &str = "Item";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(|weight: f64| Item { weight });
        ty.field("weight", |item| &item.weight, |item| &mut item.weight);
        ty.operator(Operator::Equal, |a: Item, b: Item| a.weight == b.weight);
        ty.operator(Operator::Less, |a: Item, b: Item| a.weight < b.weight);
        ty.copy(|item: &Item| item.clone());
    }
}

#[derive(Clone)]
struct Bag {
    counts: Vec<f64>,
}

impl HostType for Bag {
    const NAME: &str = "Bag";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(|counts: Vec<f64>| Bag { counts });
        ty.field("counts", |bag| &bag.counts, |bag| &mut bag.counts);
        ty.open();
    }
}

#[track_caller]
fn assert_gives(source: &str, expected: &str) {
    for whole_cycles in [true, false] {
        let mut engine = Engine::new();
        engine.register_type::<Item>();
        engine.register_type::<Bag>();
        engine.stress_collector(whole_cycles);
        let source =
            format!("let bag = new Bag([3, 1]); string(do {{ {source} }} catch e {{ e.message }})");
        assert_eq!(engine.eval::<String>(&source).unwrap(), expected);
    }
}

#[test]
fn a_host_object_has_a_type() {
    assert_gives(
        "[typeof(bag), instanceof(bag), is_instanceof(bag, Bag), is_instanceof(bag, Item)]",
        r#"[ "struct","Bag",true,false ]"#,
    );
}

#[test]
fn a_collection_can_be_read_but_not_changed() {
    assert_gives(
        "[array_length(bag.counts), array_reverse(bag.counts), array_contains(bag.counts, 1)]",
        "[ 2,[ 1,3 ],true ]",
    );
    assert_gives(
        "array_sort(bag.counts, true)",
        "wrong argument `array` to `array_sort`: expected an array, got a `list`",
    );
}

#[test]
fn struct_functions_reach_both_kinds_of_field() {
    assert_gives(
        r#"struct_set(bag, "counts", [7]); struct_set(bag, "a", 1); struct_set(bag, "b", 2)
        struct_remove(bag, "a");
        [struct_get_names(bag), struct_names_count(bag), struct_get(bag, "counts"), json_stringify(bag)]"#,
        r#"[ [ "counts","b" ],2,[ 7 ],"{"counts":[7],"b":2}" ]"#,
    );
    assert_gives(
        r#"[struct_exists(new Item(1), "weight"), struct_get(new Item(1), "colour")]"#,
        "[ true,undefined ]",
    );
    assert_gives(
        r#"struct_remove(bag, "counts")"#,
        r#"wrong argument `name` to `struct_remove`: expected a field that a script added, got the string "counts""#,
    );
}

#[test]
fn only_a_type_that_allows_it_is_cloned() {
    assert_gives(
        "let item = new Item(1); let copy = variable_clone([item, item, bag, bag.counts])
        copy[0].weight = 2; copy[3][0] = 9;
        [item.weight, copy[1].weight, copy[2] == bag, bag.counts[0]]",
        "[ 1,2,true,3 ]",
    );
}

#[test]
fn sets_maps_and_sorting_use_the_host_operators() {
    assert_gives(
        "let items = array_unique([new Item(2), new Item(1), new Item(2)]); array_sort(items, true)
        array_map(items, fun (item) { item.weight })",
        "[ 1,2 ]",
    );
    assert_gives(
        "let m = ds_map_create(); ds_map_set(m, bag, 0); ds_map_set(m, new Item(1), 5)
        let found = ds_map_find_value(m, new Item(1)); ds_map_delete(m, new Item(1));
        [found, ds_map_size(m)]",
        "[ 5,1 ]",
    );
}

#[test]
fn each_engine_has_one_global() {
    let mut engine = Engine::new();
    engine.eval::<f64>("global.score = 3; 0").unwrap();
    engine.collect_garbage();
    assert_eq!(engine.eval::<Option<f64>>("global.score").unwrap(), Some(3.0));
    assert_eq!(Engine::new().eval::<Option<f64>>("global.score").unwrap(), None);
}
