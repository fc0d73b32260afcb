//! The library as a host meets it: removing a name, printing bytes, and reloading containers.

use catspeak_core::{Engine, Library};

use crate::support::Shorthand;

#[test]
fn one_name_can_be_removed_and_brought_back() {
    let mut engine = Engine::new();
    let script = engine.script("f = fun { floor(1.5) }");
    assert_eq!(script.call::<f64>(&mut engine, "f", ()).unwrap(), 1.0);
    engine.register_fn("own", || 1);
    assert_eq!(
        ["floor", "floor", "own"].map(|it| engine.remove_from_library(it)),
        [true, false, false]
    );
    assert!(script.call::<f64>(&mut engine, "f", ()).is_err());
    assert_eq!(engine.show("[floor, ceil(1.5), own()]"), "[undefined, 2, 1]");
    engine.set_library(Library::Maths, true);
    assert_eq!(engine.show("floor(1.5)"), "1");
}

#[test]
fn a_call_of_a_later_let_explains_itself() {
    let mut engine = Engine::new();
    let error = engine.fail("let first = fun { second() }  let second = fun {}  first()");
    assert!(error.to_string().contains("a local exists only after its declaration"), "{error}");
    let error = engine.fail("let second  let first = fun { second() }  first()");
    assert!(!error.to_string().contains("declaration"), "{error}");
}

#[test]
fn a_reload_keeps_a_container_unless_it_starts_differently() {
    for (make, add, size) in [
        ("ds_queue_create()", "ds_queue_enqueue(it, N)", "ds_queue_size(it)"),
        ("ds_stack_create()", "ds_stack_push(it, N)", "ds_stack_size(it)"),
        ("ds_priority_create()", "ds_priority_add(it, 0, N)", "ds_priority_size(it)"),
        ("buffer_create(4, buffer_fixed, 1)", "buffer_write(it, buffer_u8, N)", "buffer_tell(it)"),
    ] {
        let source = format!("it = {make}  {add}  grow = fun {{ {add}  {size} }}");
        let mut engine = Engine::new();
        let script = engine.script(&source.replace('N', "1"));
        let sizes = ["1", "1", "2"].map(|first| {
            let program = engine.compile("test.meow", source.replace('N', first)).unwrap();
            script.reload(&mut engine, &program).unwrap();
            script.call::<u32>(&mut engine, "grow", ()).unwrap()
        });
        assert_eq!(sizes, [2, 3, 2], "{make}");
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_hashed_collection_is_sorted_and_any_other_keeps_its_order() {
    use std::collections::{BTreeMap, HashMap, HashSet};

    use catspeak_core::Serde;

    let mut engine = Engine::new();
    let letters = || "hgfedcba".chars();
    let all = (
        HashMap::<_, _>::from_iter(letters().zip(0..)),
        HashSet::<_>::from_iter(letters()),
        BTreeMap::from([(9, 0), (10, 0)]),
    );
    let value = engine.value(Serde(all)).unwrap();
    assert_eq!(
        engine.display(&value).unwrap(),
        r#"[{ a: 7, b: 6, c: 5, d: 4, e: 3, f: 2, g: 1, h: 0 }, ["a", "b", "c", "d", "e", "f", "g", "h"], { 9: 0, 10: 0 }]"#
    );
}
