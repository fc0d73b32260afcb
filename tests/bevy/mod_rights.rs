//! What a mod may reach.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::Game;

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Wallet {
    coins: u32,
    slots: Vec<u32>,
}

#[derive(Resource, Reflect, Default)]
#[reflect(Resource, Default)]
struct Treasury(u32);

#[derive(Event, Reflect, Default)]
#[reflect(Event, Default)]
struct Alarm;

fn permissions(plugin: ModsPlugin) -> ModsPlugin {
    let none = Permission::new;
    plugin
        .with_hot_reload(false)
        .with_permission("cheat", none().function("cheat"))
        .with_permission("clock", none().function("time.elapsed"))
        .with_permission("pace", none().setter("time.speed"))
        .with_permission("look", none().read::<Wallet>().read::<Treasury>())
        .with_permission("touch", none().write::<Wallet>().write::<Treasury>())
        .with_permission("hear", none().observe::<Alarm>().observe_named("gift"))
        .with_permission("shout", none().send::<Alarm>().send_named("cry"))
        .with_permission("spawn", none().spawning())
        .with_permission("withheld", none().function("find"))
        .with_grants(|_, name| name != "withheld")
}

fn game() -> Game {
    Game::with_mods(permissions, |app| {
        app.init_resource::<Treasury>().script_engine().register_fn("cheat", || 99);
    })
}

/// What each piece of code gives in a mod that asks for `asked`, and is handed `gift` by the game.
fn outcomes(asked: &str, pieces: &[&str]) -> Vec<String> {
    let mut game = game();
    let tries: String =
        pieces.iter().map(|it| format!("print(do {{ {it} }} catch e {{ e.message }})\n")).collect();
    game.write_mod(
        "m",
        &format!("permissions: [\"hear\", {asked}]"),
        &format!("observe(\"gift\", fun (gift) {{ {tries} }})"),
    );
    game.write("mods/m/own.meow", "");
    game.write("mods/secret.meow", "");
    #[cfg(unix)]
    std::os::unix::fs::symlink(game.path("mods/secret.meow"), game.path("mods/m/link.meow"))
        .unwrap();
    game.load_mods();
    let gift = "{ owner: self, view: self.Wallet, pay: fun { cheat() }, apply: fun (f) { f() } }";
    game.run(&format!("trigger(\"gift\", {gift})"), Wallet { coins: 5, slots: vec![1] });
    game.printed()
}

const NEEDS: &[(&str, &str)] = &[
    ("cheat()", "cheat"),
    ("time.elapsed", "clock"),
    ("time.speed = 1", "pace"),
    ("gift.owner.Wallet.coins", "look"),
    ("gift.owner[\"Wallet\"]", "look"),
    ("gift.view.coins", "look"),
    ("with Wallet {}", "look"),
    ("has(gift.owner, Wallet)", "look"),
    ("resource(Treasury)", "look"),
    ("gift.view.coins += 1", "touch"),
    ("gift.owner.Wallet = {}", "touch"),
    ("struct_set(gift.view, \"coins\", 1)", "touch"),
    ("insert(gift.owner, new Wallet(1, [1]))", "touch"),
    ("insert_resource(new Treasury(1))", "touch"),
    ("trigger(new Alarm())", "shout"),
    ("trigger(\"cry\")", "shout"),
    ("despawn(spawn(new Script(\"own.meow\")))", "spawn"),
    ("gift.apply(fun { cheat() })", "cheat"),
    ("remove(gift.owner, Wallet)", "touch"),
];

#[test]
fn a_refusal_names_the_missing_permission() {
    let pieces: Vec<_> = NEEDS.iter().map(|(piece, _)| *piece).collect();
    let (refused, allowed) = (
        outcomes("", &pieces),
        outcomes(r#""cheat", "clock", "pace", "touch", "shout", "spawn""#, &pieces),
    );
    assert_eq!((refused.len(), allowed.len()), (NEEDS.len(), NEEDS.len()));
    for (((piece, permission), refused), allowed) in NEEDS.iter().zip(refused).zip(allowed) {
        assert!(
            refused.ends_with(&format!("it needs the permission `{permission}`")),
            "{piece}: {refused}"
        );
        assert!(!allowed.contains("may not"), "{piece}: {allowed}");
    }
}

#[test]
fn reading_is_not_writing() {
    let writes =
        ["gift.owner.Wallet.coins = 1", "gift.owner.Wallet.coins += 1", "gift.view.slots[0] = 2"];
    let refusal = "the mod `m` may not change `Wallet`: it needs the permission `touch`";
    assert_eq!(outcomes("\"look\"", &writes), [refusal; 3]);
    let pieces = ["gift.owner.Wallet.coins", "resource(Treasury)[\"0\"] = 1", "time.speed"];
    let found = outcomes(r#""look", "clock""#, &pieces);
    assert_eq!(found[0], "5");
    assert!(
        found[1].contains("may not change `Treasury`")
            && found[2].contains("may not use `time.speed`"),
        "{found:?}"
    );
}

#[test]
fn what_is_passed_in_lends_nothing_but_running_it() {
    let pieces = [
        "gift.pay()",
        "sqrt(4) + Vec2.X.x",
        "despawn(gift.owner)",
        "insert(gift.owner, new Script(\"own.meow\"))",
        "find(\"x\")",
        "random_set_seed(1)",
    ];
    assert_eq!(
        outcomes(r#""spawn", "withheld""#, &pieces),
        [
            "99",
            "3",
            "the mod `m` may not use `despawn`: the game has no permission for that",
            "the mod `m` may not change `Script`: the game has no permission for that",
            "the mod `m` may not use `find`: it needs the permission `withheld`",
            "the mod `m` may not use `random_set_seed`: the game has no permission for that",
        ]
    );
}

#[test]
fn every_dialect_is_held_to_its_permissions() {
    let mut game = game();
    game.write_mod("a", r#"dialect: "avalanche""#, "puts (cheat)");
    game.write_mod("b", r#"dialect: "avalanche""#, "puts (time.elapsed)");
    game.write_mod("c", r#"dialect: "2""#, "print cheat()");
    game.load_mods();
    assert!(game.printed().is_empty());
    let errors = game.errors();
    assert!(
        errors.len() == 3
            && errors.iter().all(|it| it.error.message().contains("needs the permission")),
        "{errors:?}"
    );
}

#[test]
fn no_asset_path_leads_out_of_the_mod() {
    let mut paths = vec![
        "../secret.meow",
        "a/../../../test.meow",
        "/test.meow",
        "embedded://x.meow",
        "mods://n/main.meow",
        "mods://m/../secret.meow",
    ];
    paths.extend(cfg!(unix).then_some("link.meow"));
    let pieces: Vec<_> = paths.iter().map(|path| format!("new Script({path:?})")).collect();
    let found = outcomes("", &Vec::from_iter(pieces.iter().map(String::as_str)));
    assert_eq!(found.len(), paths.len());
    assert!(found.iter().all(|it| it.ends_with("leads out of the mod's folder")), "{found:?}");
    assert_eq!(outcomes("", &["new Script(\"a/../own.meow\").assets[0]"]), ["mods://m/own.meow"]);
}

#[test]
fn a_refused_event_says_how_a_mod_names_its_own() {
    let mut game = game();
    game.write_mod("m", "", "on_start = fun { trigger(\"cast\") }");
    game.load_mods();
    let error = game.wait_for_error().error.to_string();
    assert!(error.contains("as in \"m:name\""), "{error}");
}

#[derive(Component, Reflect)]
#[reflect(Component)]
struct Whereabouts {
    at: Vec3,
    stops: Vec<f32>,
    plan: Route,
}

#[derive(Reflect)]
enum Route {
    Flee { speed: f32 },
}

/// The game and a mod with the right read first, which must not open the way for the other.
#[test]
fn a_view_is_not_read_as_a_whole_without_the_right() {
    let pieces = [
        ("(it.at + Vec3.ONE).x", "2"),
        ("it.at.length()", "3"),
        ("new Vec3(it.at).y", "2"),
        ("Vec3.ZERO.distance(it.at)", "3"),
        ("variable_clone(it.at).z", "2"),
        ("string_count(\"7\", string(it.stops))", "1"),
        ("string_count(\"2\", string(it.at))", "2"),
        ("it.stops.length", "1"),
        ("it.stops[0]", "7"),
        ("do { let sum = 0; for stop in it.stops { sum += stop }; sum }", "7"),
        ("it.plan == \"Flee\"", "true"),
        ("it.plan.variant", "Flee"),
        ("it.plan == it.plan", "true"),
    ];
    let tries = String::from_iter(pieces.map(|(piece, _)| {
        format!("for i in 0..6 {{ print(do {{ {piece} }} catch e {{ \"refused\" }}) }}\n")
    }));
    let views = "{ at: own.at, stops: own.stops, plan: own.plan, owner: self }";
    let mut game = Game::with_mods(
        |plugin| {
            permissions(plugin).with_permission("spy", Permission::new().read::<Whereabouts>())
        },
        |_| {},
    );
    let own = "let own = it.owner.Whereabouts; for i in 0..6 { own.at; own.plan }";
    for (id, asked, first) in [("a", "\"spy\"", own), ("b", "", "it.help()")] {
        let source = format!("observe(\"gift\", fun (it) {{ {first}\n{tries} }})");
        game.write_mod(id, &format!("permissions: [\"hear\", {asked}]"), &source);
    }
    game.load_mods();
    let source = format!(
        "let own = self.Whereabouts
        let it = {views}
        it.help = fun {{ for i in 0..6 {{ own.at.length(); own.plan == \"Flee\" }} }}
        trigger(\"gift\", it)"
    );
    let (at, plan) = (Vec3::new(1.0, 2.0, 2.0), Route::Flee { speed: 1.0 });
    game.run(&source, Whereabouts { at, stops: vec![7.0], plan });
    let allowed = pieces.iter().flat_map(|&(_, outcome)| [outcome; 6]);
    let refused = pieces.iter().flat_map(|_| ["refused"; 6]);
    assert_eq!(game.printed(), Vec::from_iter(allowed.chain(refused)));
}
