//! Fields that are host types or lists, and are changed in place.

use catspeak_core::{ErrorKind, HostType, Value};

use crate::support::{Shorthand, in_every_mode};
use crate::types::{Item, Player, Vec2, in_a_game};

const PLAYER: &str = "let p = new Player
    p.items = [new Item(1, Vec2.splat(0)), new Item(2, Vec2.splat(0))]
    p.scores = [10, 20];";

#[test]
fn a_path_of_fields_and_elements_changes_its_owner() {
    in_a_game(|engine| {
        let source = "p.position.x = 1; p.position += p.position; p.position.shift(Vec2.splat(1))
            p.items[1].count += 5; p.items[1].offset.y = 9; p.items[0] = p.items[1]; p.scores[1] *= 2; p";
        let player: Player = engine.eval(&format!("{PLAYER}{source}")).unwrap();
        assert_eq!(player.position, Vec2 { x: 3.0, y: 1.0 });
        assert_eq!(player.items, vec![Item { count: 7, offset: Vec2 { x: 0.0, y: 9.0 } }; 2]);
        assert_eq!(player.scores, [10, 40]);
    });
}

#[test]
fn a_list_is_a_collection() {
    in_a_game(|engine| {
        let source = "with p.items { self.count *= 10 }
            let total = 0
            for item in p.items { total += item.count };
            [total, p.items.length, p.scores]";
        assert_eq!(engine.show(&format!("{PLAYER}{source}")), "[30, 2, [10, 20]]");
        assert_eq!(engine.eval::<Vec<u8>>(&format!("{PLAYER}p.scores")).unwrap(), [10, 20]);
    });
}

#[test]
fn a_list_refuses_what_does_not_fit() {
    in_a_game(|engine| {
        for (source, kind) in [
            ("p.scores[2]", ErrorKind::Runtime),
            ("p.scores[2] = 1", ErrorKind::Runtime),
            ("p.scores[-1]", ErrorKind::Runtime),
            ("p.scores[0] = -1", ErrorKind::Conversion),
            ("p.scores.length = 0", ErrorKind::Runtime),
            ("p.position.extra = 0", ErrorKind::Runtime),
            ("let last = p.items[1]; p.items = []; last.count", ErrorKind::Runtime),
        ] {
            assert_eq!(engine.fail(&format!("{PLAYER}{source}")).kind(), kind, "{source}");
        }
    });
}

#[test]
fn a_view_keeps_its_owner_alive() {
    in_a_game(|engine| {
        let source = format!(
            "{PLAYER}p.position.x = 4; p.items[1].offset.x = 5; [p.position, p.items[1].offset]"
        );
        let views: Vec<Value> = engine.eval(&source).unwrap();
        engine.collect_garbage();
        engine.show("for i in 0..50 { (new Player).position.x = i }");
        let xs: Vec<_> = views.iter().map(|view| engine.borrow::<Vec2>(view).unwrap().x).collect();
        assert_eq!(xs, [4.0, 5.0]);
    });
}

#[test]
fn two_views_of_one_part_are_equal() {
    in_a_game(|engine| {
        let source = "let q = new Player; q.items = p.items;
            [p.items == p.items, p.items[0] == p.items[0], p.items[0] == p.items[1], p.items[0] == q.items[0]]";
        assert_eq!(engine.show(&format!("{PLAYER}{source}")), "[true, true, false, false]");
    });
}

#[test]
fn a_type_may_contain_itself() {
    #[derive(Clone, HostType)]
    #[catspeak(constructor)]
    struct Node {
        n: u8,
        children: Vec<Node>,
    }
    in_every_mode(|engine| {
        engine.register_type::<Node>();
        let source = "let root = new Node(1, [new Node(2, [new Node(3, [])])])
            root.children[0].children[0].n += 1; root";
        assert_eq!(
            engine.show(source),
            "Node { n: 1, children: [Node { n: 2, children: [Node { n: 4, children: [] }] }] }"
        );
    });
}
