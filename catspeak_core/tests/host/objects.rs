//! Host types: constructors, fields, methods, operators and collections.

use std::sync::Arc;

use catspeak_core::{Engine, Error, ErrorKind, Function, HostType, TypeBuilder, Value};

use crate::support::{Shorthand, in_every_mode};
use crate::types::{Player, Vec2, in_a_game};

#[test]
fn derived_types_have_constructors_fields_and_methods() {
    in_a_game(|engine| {
        assert_eq!(engine.show("new Vec2(3, 4).length()"), "5");
        assert_eq!(engine.show("Vec2.splat(2)"), "Vec2 { x: 2, y: 2 }");
        let source =
            "let p = new Player; p.hearts = 3; p.hearts += 1; p.hurt(1, 2); p[\"hp\"] *= 2; p";
        assert_eq!(engine.eval::<Player>(source).unwrap(), Player::with_health(26));
    });
}

#[test]
fn hidden_and_read_only_members_stay_so() {
    in_a_game(|engine| {
        assert_eq!(
            engine.show("let p = new Player; [p.id, p.secret, p.health, p.take_damage]"),
            "[0, undefined, undefined, undefined]"
        );
        assert_eq!(engine.complaint("(new Player).id = 1"), "`Player.id` is read-only");
        assert_eq!(engine.fail("Player.with_health(1)").kind(), ErrorKind::Runtime);
    });
}

#[test]
fn only_an_open_type_takes_a_scripts_fields() {
    in_a_game(|engine| {
        let source = r#"
            let p = new Player
            p.mood = ["calm"]
            for i in 0..80 { p[$"k{i}"] = [i] }
            p.hp = 2;
            [p.mood, p.k79, p.hp, (new Player).mood]"#;
        assert_eq!(engine.show(source), r#"[["calm"], [79], 2, undefined]"#);
        assert_eq!(engine.fail("new Vec2(1, 2).z = 3").kind(), ErrorKind::Runtime);
    });
}

#[test]
fn an_object_is_a_reference_that_the_host_can_borrow() {
    in_a_game(|engine| {
        let point = engine.value(Vec2 { x: 1.0, y: 2.0 }).unwrap();
        let double: Function = engine.eval("fun (v) { let alias = v; alias.x *= 2 }").unwrap();
        engine.borrow_mut::<Vec2>(&point).unwrap().x = 5.0;
        double.call::<()>(engine, (&point,)).unwrap();
        assert_eq!(engine.borrow::<Vec2>(&point).unwrap().x, 10.0);
        assert_eq!(engine.borrow::<Player>(&point).unwrap_err().kind(), ErrorKind::Conversion);
    });
}

#[test]
fn operators_use_the_first_definition_that_fits() {
    in_a_game(|engine| {
        let mut vector = |expression: &str| {
            let Vec2 { x, y } =
                engine.eval(&format!("let v = new Vec2(2, 4); {expression}")).unwrap();
            [x, y]
        };
        assert_eq!(vector("v + v - Vec2.splat(1)"), [3.0, 7.0]);
        assert_eq!(vector("2 * v * 3 / 4"), [3.0, 6.0]);
        assert_eq!(vector("-v % 3"), [-2.0, -1.0]);
        assert_eq!(
            vector("let s = { v }; s.v += v; s.v -= Vec2.splat(1); s.v *= 2; s.v"),
            [6.0, 14.0]
        );
        assert_eq!(engine.fail("Vec2.splat(1) + 1").kind(), ErrorKind::Runtime);
    });
}

#[test]
fn a_type_may_define_equality_and_order() {
    in_a_game(|engine| {
        let source = "let a = Vec2.splat(1); let b = Vec2.splat(2);
            [a == Vec2.splat(1), a != b, a == 1, a < b, a <= a, a > b, b >= a, match a * 2 { case b { 1 } }]";
        assert_eq!(engine.show(source), "[true, true, false, true, true, false, true, 1]");
        assert_eq!(engine.show("let p = new Player; [p == p, p == new Player]"), "[true, false]");
    });
}

#[test]
fn an_object_cannot_be_changed_twice_at_once() {
    in_a_game(|engine| {
        assert_eq!(engine.show("let v = new Vec2(1, 2); v.shift(v); v.y"), "4");
        for source in [
            "let v = new Vec2(1, 2); v.swap(v)",
            "let p = new Player; p.while_changing(fun { p.hp })",
            "let p = new Player; let at = p.position; p.while_changing(fun { at.x = 1 })",
        ] {
            assert!(engine.complaint(source).contains("already in use"), "{source}");
        }
        let after_failure = "let p = new Player; p.while_changing(fun { throw 1 }) catch { }; p.hp";
        assert_eq!(engine.show(after_failure), "0");
    });
}

#[test]
fn an_object_can_be_self() {
    in_a_game(|engine| {
        let player = engine.value(Player::with_health(9)).unwrap();
        let update: Function =
            engine.eval("fun { self.hurt(2); self.position.x += 1; self.turns = 1 }").unwrap();
        update.call_with_self::<()>(engine, &player, ()).unwrap();
        assert_eq!(engine.get::<u8>(&player, "turns").unwrap(), 1);
        let player = engine.borrow::<Player>(&player).unwrap();
        assert_eq!((player.health, player.position.x), (7, 1.0));
    });
}

#[test]
fn with_and_for_visit_objects_and_collections() {
    in_a_game(|engine| {
        assert_eq!(engine.show("with new Vec2(3, 4) { break self.length() }"), "5");
        let source = "let squad = new Squad(new Player, { hp: 5 }, undefined)
            with squad { self.hp += 1 }
            let seen = [squad]
            for i, member in squad { if member { array_push(seen, [i, member.hp]) } }
            seen";
        assert_eq!(engine.show(source), "[a squad of 3, [0, 1], [1, 6]]");
        let fields = r#"let s = ""; for k, v in new Vec2(1, 2) { s += $"{k}{v}" } s"#;
        assert_eq!(engine.show(fields), "x1y2");
    });
}

#[test]
fn an_object_may_say_that_it_is_false() {
    in_a_game(|engine| {
        assert_eq!(engine.show("[!new Squad, !new Squad(1), !new Player]"), "[true, false, false]");
        assert_eq!(engine.show("with [new Squad] { break \"visited\" }"), "undefined");
    });
}

#[derive(Default)]
struct Grid {
    cells: [u8; 4],
    is_lit: bool,
}

impl HostType for Grid {
    const NAME: &str = "Grid";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(Self::default);
        ty.constant("SIZE", 4);
        ty.field("is_lit", |grid| &grid.is_lit, |grid| &mut grid.is_lit);
        ty.getter("light", |_: &Self| 100).when(|grid: &Self| grid.is_lit);
        ty.index(|grid: &Self, at: usize| grid.cells.get(at).copied());
        ty.set_index(|grid: &mut Self, at: usize, cell: u8| grid.cells[at] = cell);
        ty.view("corner", "Corner", |corner| {
            corner
                .getter("value", |grid: &Self| grid.cells[0])
                .setter(|grid: &mut Self, cell: u8| grid.cells[0] = cell);
        });
        ty.resolve(|ty, name| match name.strip_prefix("cell_").map(str::parse::<usize>) {
            Some(Ok(at)) => {
                ty.getter(name, move |grid: &Self| grid.cells[at]);
                Ok(())
            }
            Some(Err(error)) => Err(Error::new(error)),
            None => Ok(()),
        });
    }
}

#[test]
fn a_type_by_hand_has_indices_views_and_members_on_demand() {
    in_every_mode(|engine| {
        engine.register_type::<Grid>();
        let mut show = |source: &str| engine.show(&format!("let g = new Grid; {source}"));
        assert_eq!(show("let off = g.light; g.is_lit = true; [off, g.light]"), "[undefined, 100]");
        assert_eq!(show("g"), "Grid { is_lit: false, corner: Corner { value: 0 } }");
        assert_eq!(
            show("g[1] = 5; g[1] += 1; [g[1], g[Grid.SIZE], g.cell_1]"),
            "[6, undefined, 6]"
        );
        assert_eq!(show("g.corner.value += 3; g[0]"), "3");
        assert_eq!(show("g.cell_x catch e { e.message }"), "invalid digit found in string");
        assert_eq!(show("do { g[9] = 1 } catch { g[0] = 2 }; g[0]"), "2");
    });
}

/// `Padding` decides whether it is stored in its cell or boxed.
struct Tracked<Padding>(#[expect(dead_code, reason = "it is only counted")] Arc<()>, Padding);

impl<Padding: Send + 'static> HostType for Tracked<Padding> {
    const NAME: &str = "Tracked";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.getter("is_aligned", |this: &Self| std::ptr::from_ref(&this.1).is_aligned());
    }
}

#[test]
fn each_object_is_dropped_once_by_the_collector_or_with_the_engine() {
    #[repr(align(64))]
    struct Aligned;

    let count = Arc::new(());
    let mut engine = Engine::new();
    let make = |engine: &mut Engine| -> Vec<Value> {
        let small = engine.value(Tracked(count.clone(), 0u8));
        let large = engine.value(Tracked(count.clone(), [0u8; 4000]));
        let aligned = engine.value(Tracked(count.clone(), Aligned));
        [small, large, aligned].map(Result::unwrap).into()
    };
    let kept = make(&mut engine);
    make(&mut engine);
    engine.collect_garbage();
    assert_eq!(Arc::strong_count(&count), 1 + 3);
    assert!(kept.iter().all(|object| engine.get::<bool>(object, "is_aligned").unwrap()));
    drop(engine);
    assert_eq!(Arc::strong_count(&count), 1);
}

#[test]
fn a_panic_in_a_drop_spares_the_engine() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("on purpose");
        }
    }
    in_every_mode(|engine| {
        let count = Arc::new(());
        engine.value(Tracked(count.clone(), Bomb)).unwrap();
        let bomb = Bomb;
        engine.register_fn("holder", move || size_of_val(&bomb));
        engine.register_fn("holder", || 1);
        engine.collect_garbage();
        assert_eq!((Arc::strong_count(&count), engine.show("holder()")), (1, "1".to_owned()));
    });
}
