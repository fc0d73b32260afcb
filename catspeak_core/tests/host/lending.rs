//! Game state and objects that are lent for one call.

use std::panic::{AssertUnwindSafe, catch_unwind};

use catspeak_core::{Context, ErrorKind, Function, Result};

use crate::support::{Shorthand, in_every_mode};
use crate::types::{Item, Player, in_a_game};

struct Score(u32);

fn add(cx: &mut Context, points: u32) -> Result<()> {
    cx.lent::<Score>().map(|score| score.0 += points)
}

#[test]
fn state_is_there_for_one_call_only() {
    in_every_mode(|engine| {
        engine.register_fn("add", add);
        let mut score = Score(0);
        engine.lend(&mut score, |cx| cx.eval::<()>("add(1); array_filter([2, 3], add)")).unwrap();
        assert_eq!(score.0, 6);
        assert_eq!(engine.fail("add(1)").kind(), ErrorKind::Usage);
    });
}

#[test]
fn loans_nest_and_the_latest_of_a_type_wins() {
    in_every_mode(|engine| {
        engine.register_fn("add", add);
        engine.register_fn("aside", |cx: &mut Context, body: Function| {
            let mut inner = Score(0);
            cx.lend(&mut inner, |cx| body.call::<()>(cx, ())).map(|()| inner.0)
        });
        let mut score = Score(0);
        let source = "add(1); let inner = aside(fun { add(10) }); add(2); inner";
        let inner = engine.lend(&mut score, |cx| cx.lend(&mut 0u8, |cx| cx.eval::<u32>(source)));
        assert_eq!((score.0, inner.unwrap()), (3, 10));
    });
}

#[test]
fn a_lent_object_is_changed_in_place_and_is_useless_afterwards() {
    in_a_game(|engine| {
        let script = engine.script(
            "visit = fun (p) { p.hp += 1; p.items[0].count = 2; kept = [p, p.position, p.items[0]] }
             whole = fun { kept[0].hp }  part = fun { kept[1].x = 1 }  element = fun { kept[2].count }",
        );
        let mut player = Player { items: vec![Item::default()], ..Player::default() };
        engine
            .lend_object(&mut player, |cx, lent| script.call::<()>(cx, "visit", (lent,)))
            .unwrap();
        assert_eq!((player.health, player.items[0].count), (1, 2));
        drop(player);
        for late in ["whole", "part", "element"] {
            let error = script.call::<()>(engine, late, ()).unwrap_err();
            assert!(error.message().ends_with("was lent for one call, which has ended"), "{error}");
        }
    });
}

#[test]
fn a_panic_ends_a_loan() {
    in_a_game(|engine| {
        let mut kept = None;
        let panicked = catch_unwind(AssertUnwindSafe(|| {
            engine.lend(&mut Score(0), |cx| {
                cx.lend_object(&mut Player::default(), |_, lent| -> Result<()> {
                    kept = Some(lent.clone());
                    panic!("on purpose")
                })
            })
        }));
        assert!(panicked.is_err());
        assert!(engine.lent::<Score>().is_err());
        assert!(engine.borrow::<Player>(&kept.unwrap()).is_err());
    });
}
