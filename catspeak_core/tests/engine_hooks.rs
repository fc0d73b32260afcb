//! What a game engine's binding needs beyond plain host types.

use catspeak_core::{Context, Engine, Error, ErrorKind, HostType, Resolver, Result, TypeBuilder};

struct Shelf(Vec<String>);

impl HostType for Shelf {
    const NAME: &str = "Shelf";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.open();
        ty.factory(|shelf: &Self, index: usize| shelf.0[index].clone());
        ty.items(|shelf: &Self| shelf.0.clone());
        ty.keeps_item(|shelf: &Self, item: String| shelf.0.contains(&item));
        ty.method("take", |shelf: &mut Self, item: String| shelf.0.retain(|kept| *kept != item));
        ty.missing_field(|shelf: &Self, name: &str| shelf.0.iter().position(|item| item == name));
    }
}

fn with_shelf(source: &str) -> String {
    let mut engine = Engine::new();
    engine.register_constant("shelf", Shelf(["a", "b", "c"].map(String::from).into()));
    engine.eval(source).unwrap()
}

#[test]
fn new_on_an_object_calls_its_factory() {
    assert_eq!(with_shelf("new shelf(1)"), "b");
}

#[test]
fn a_loop_skips_an_item_that_was_taken_away() {
    let source = r#"let seen = ""; for item in shelf { seen += item; shelf.take("b") }; seen"#;
    assert_eq!(with_shelf(source), "ac");
}

#[test]
fn a_missing_field_is_asked_for_and_an_own_field_hides_it() {
    let source = r#"let read = fun { shelf.c }; let before = read(); shelf.c = 9
                    $"{before} {read()} {shelf.d}""#;
    assert_eq!(with_shelf(source), "2 9 undefined");
}

#[test]
fn a_hosts_limit_cannot_be_caught() {
    let mut engine = Engine::new();
    engine.register_fn("greedy", || Err::<(), _>(Error::limit("too much")));
    assert_eq!(engine.eval::<()>("greedy() catch {}").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn fuel_is_counted_across_calls_and_a_host_function_can_spend_it() {
    let mut engine = Engine::new();
    engine.register_fn("work", |cx: &mut Context, units: u64| cx.spend_fuel(units));
    engine.eval::<()>("for i in 0..50000 {}").unwrap();
    engine.eval::<()>("work(30000)").unwrap();
    assert!((79_990..80_100).contains(&engine.fuel_spent()), "{}", engine.fuel_spent());
    assert_eq!(engine.eval::<()>("work(200000000)").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn allocation_is_counted_across_collections() {
    let mut engine = Engine::new();
    engine.eval::<()>("for i in 0..100 { array_create(10000) }").unwrap();
    engine.collect_garbage();
    assert!(engine.memory_allocated() >= 8_000_000);
    assert!(engine.memory_used() < 1_000_000);
}

#[test]
fn a_host_can_load_a_programs_imports_itself() {
    struct Joined;
    impl Resolver for Joined {
        fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String> {
            Ok(path.join("/"))
        }

        fn read(&mut self, _: &str) -> Result<Vec<u8>> {
            Err(Error::new("not loaded"))
        }
    }

    let mut engine = Engine::new();
    engine.set_resolver(Joined);
    let main = engine.compile("main", "import a::b; later = fun { import c }; b::x").unwrap();
    assert_eq!(main.imports(), [vec!["a", "b"], vec!["c"]]);
    let program = engine.compile("a/b", "x = 4").unwrap();
    let module = engine.load(&program).unwrap();
    engine.set_module("a/b", Some(&module));
    assert_eq!(engine.run::<u32>(&main).unwrap(), 4);
    engine.set_module("a/b", None);
    assert_eq!(engine.run::<u32>(&main).unwrap_err().kind(), ErrorKind::Import);
}

#[test]
fn a_host_can_ask_whether_a_value_is_true() {
    let mut engine = Engine::new();
    let values: Vec<_> = engine.eval(r#"[0.5, 1, "", "a", [], undefined]"#).unwrap();
    let truths: Vec<_> = values.iter().map(|value| engine.is_true(value).unwrap()).collect();
    assert_eq!(truths, [false, true, false, true, true, false]);
}
