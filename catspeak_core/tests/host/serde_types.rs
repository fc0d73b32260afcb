//! `Serde`, in both directions.

use std::collections::BTreeMap;

use catspeak_core::{Engine, ErrorKind, Serde};
use serde::{Deserialize, Serialize};

use crate::support::{Shorthand, in_every_mode, on_small_stack};
use crate::types::in_a_game;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Order {
    Wait,
    Say(String),
    Go(i8, i8),
    Guard { radius: f64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Id(u64);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Wave {
    id: Id,
    letter: char,
    boss: Option<bool>,
    orders: Vec<Order>,
    by_level: BTreeMap<u8, (bool, ())>,
}

#[test]
fn every_form_makes_the_round_trip() {
    let wave = Wave {
        id: Id(7),
        letter: 'é',
        boss: None,
        orders: vec![
            Order::Wait,
            Order::Say("hi".into()),
            Order::Go(1, -1),
            Order::Guard { radius: 2.5 },
        ],
        by_level: [(3, (true, ()))].into(),
    };
    in_every_mode(|engine| {
        let value = engine.value(Serde(&wave)).unwrap();
        let text = engine.display(&value).unwrap();
        assert_eq!(
            text,
            r#"{ id: 7, letter: "é", boss: undefined, orders: ["Wait", { Say: "hi" }, { Go: [1, -1] }, { Guard: { radius: 2.5 } }], by_level: { 3: [true, undefined] } }"#
        );
        assert_eq!(engine.convert::<Serde<Wave>>(&value).unwrap().0, wave);
        assert_eq!(engine.eval::<Serde<Wave>>(&text).unwrap().0, wave);
    });
}

#[test]
fn attributes_work_and_unknown_fields_are_not_read() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind", rename_all = "lowercase")]
    enum Shape {
        Circle { radius: f32 },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Settings {
        #[serde(default)]
        volume: u8,
        shape: Shape,
    }
    in_every_mode(|engine| {
        let source = r#"shape = { kind: "circle", radius: 2 }; helper = fun { }; me = self; self"#;
        let Serde::<Settings>(settings) = engine.eval(source).unwrap();
        assert_eq!(settings, Settings { volume: 0, shape: Shape::Circle { radius: 2.0 } });
    });
}

#[test]
fn a_host_object_reads_as_its_fields() {
    in_a_game(|engine| {
        let Serde::<BTreeMap<String, u8>>(fields) = engine.eval("new Vec2(1, 2)").unwrap();
        assert_eq!(Vec::from_iter(fields), [("x".to_owned(), 1), ("y".to_owned(), 2)]);
    });
}

#[test]
fn a_mismatch_says_where_it_is() {
    in_every_mode(|engine| {
        engine.register_fn("give", |_: Serde<Vec<Order>>| {}).params(["orders"]);
        for (orders, problem) in [
            ("{ Guard: { radius: [] } }", "in `radius`: expected a number, got an array"),
            ("{ Guard: {} }", "missing field `radius`"),
            ("{ Go: [1, 2, 3] }", "expected an array of 2 elements, got one of 3"),
            ("\"Run\"", "unknown variant `Run`, expected one of `Wait`, `Say`, `Go`, `Guard`"),
        ] {
            assert_eq!(
                engine.complaint(&format!("give([{orders}])")),
                format!("wrong argument `orders` to `give`: at index 0: {problem}")
            );
        }
    });
}

#[test]
fn a_cycle_is_an_error() {
    #[derive(Debug, Deserialize)]
    struct Link {
        #[serde(rename = "next")]
        _next: Option<Box<Link>>,
    }
    on_small_stack(|| {
        let error = Engine::new().eval::<Serde<Link>>("let s = {}; s.next = s; s").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    });
}

#[test]
fn what_scripts_cannot_hold_is_refused() {
    let mut engine = Engine::new();
    assert_eq!(engine.value(Serde(u128::MAX)).unwrap_err().kind(), ErrorKind::Conversion);
    let keyed_by_pairs = BTreeMap::from([((1, 2), 3)]);
    assert_eq!(engine.value(Serde(keyed_by_pairs)).unwrap_err().kind(), ErrorKind::Conversion);
}

#[test]
fn a_ds_map_gives_its_entries_or_an_error() {
    type Counts = std::collections::BTreeMap<String, u32>;
    in_every_mode(|engine| {
        let map = |key| {
            format!(r#"let m = ds_map_create(); ds_map_set(m, "1", 5); ds_map_set(m, {key}, 6); m"#)
        };
        let expected = Counts::from([("1".to_owned(), 5), ("0.125".to_owned(), 6)]);
        assert_eq!(engine.eval::<Counts>(&map("0.125")).unwrap(), expected);
        assert_eq!(engine.eval::<Serde<Counts>>(&map("0.125")).unwrap().0, expected);
        for source in [map("1"), map("[]"), "ds_list_create()".to_owned()] {
            assert_eq!(engine.eval::<Counts>(&source).unwrap_err().kind(), ErrorKind::Conversion);
        }
        let map = engine.eval(&map("2")).unwrap();
        assert_eq!(engine.keys(&map).unwrap_err().kind(), ErrorKind::Conversion);
    });
}
