//! What the checker finds with a game's types, and what it leaves alone.

use catspeak_core::{
    Analyzer, Api, ApiKind, Diagnostic, Engine, Error, HostType, Resolver, Result, TypeBuilder,
};
use proptest::prelude::*;

use crate::{VERSION_2, sample_game};

const MODULES: [(&str, &str); 5] = [
    (
        "common",
        r#"Hero = component("Hero", { coins: 0, home: Vec2.ZERO })
           let secret = 1
           up = fun { Vec3.Y * secret }
           held = fun (key) { pressed(key) }
           same = fun (value) { value }
           one = same(1)
           prepare = fun { self.aim = Vec2.X }"#,
    ),
    ("open", "self[string(1)] = 2"),
    ("broken", "a = (\nb = 1"),
    ("ping", "import pong\nball = pong::ball"),
    ("pong", "import ping\nball = ping::ball"),
];

struct Modules;

impl Resolver for Modules {
    fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String> {
        self.read(path[0]).map(|_| path[0].to_owned())
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let found = MODULES.iter().find(|module| module.0 == name);
        found.map(|module| module.1.into()).ok_or_else(|| Error::new("it is missing"))
    }
}

fn game() -> Analyzer {
    let (mut api, mut engine) = (Api::from_ron("api.ron", VERSION_2).unwrap().0, Engine::new());
    engine.enable_vectors();
    let vectors = engine.api();
    api.globals.extend(vectors.globals);
    api.types.extend(vectors.types);
    Analyzer::new(api).unwrap()
}

/// `text` is the body of a callback, unless it has one.
fn script(text: &str) -> String {
    match text.contains("on_") {
        true => format!("import common\n{text}"),
        false => format!("import common\non_update = fun (dt) {{\n{text}\n}}"),
    }
}

fn check(game: &Analyzer, text: &str) -> Vec<Diagnostic> {
    game.checker().check("a.meow", text, &mut Modules)
}

fn messages(found: &[Diagnostic]) -> Vec<&str> {
    found.iter().map(Diagnostic::message).collect()
}

/// `«wrong→right»` marks a mistake and its fix, and `«wrong»` one that has none.
fn assert_finds(game: &Analyzer, rows: &[(&str, &str)]) {
    for &(marked, message) in rows {
        let marked = script(marked);
        let (before, rest) = marked.split_once('«').unwrap();
        let (mark, after) = rest.split_once('»').unwrap();
        let (wrong, right) = mark.split_once('→').map_or((mark, None), |it| (it.0, Some(it.1)));
        let text = format!("{before}{wrong}{after}");
        let found = check(game, &text);
        assert_eq!(messages(&found), [message], "{text}");
        let Some(right) = right else {
            assert_eq!(found[0].location().unwrap().range().start, before.len(), "{text}");
            continue;
        };
        let (place, new) = found[0].fixes().next().expect(&text);
        let mut fixed = text.clone();
        fixed.replace_range(place.range(), new);
        assert_eq!(fixed, format!("{before}{right}{after}"));
        assert_eq!(messages(&check(game, &fixed)), [""; 0], "{fixed}");
    }
}

#[test]
#[rustfmt::skip]
fn unknown_names() {
    assert_finds(&game(), &[
        ("self.«Transfrom→Transform».translation.x = 1", "there is no component `Transfrom`"),
        ("self.«Helth→Health» = { points: 1 }", "there is no component `Helth`"),
        ("self.«transform→Transform».rotate_z(dt)", "the field `transform` is never given a value"),
        ("self.Transform.«translaton→translation».x = 1", "a `Transform` has no field `translaton`"),
        ("self.Transform.«position» = Vec3.X", "a `Transform` has no field `position`"),
        ("self.Transform.«rotat_z→rotate_z»(dt)", "a `Transform` has no method `rotat_z`"),
        ("print(self.Velocity.«z»)", "a `Velocity` has no field `z`"),
        ("Vec2.X.«cross»(Vec2.Y)", "a `Vec2` has no method `cross`"),
        ("print(Vec3.«ZER0→ZERO»)", "the game's `Vec3` has no `ZER0`"),
        ("print(Mood.«angry→Angry»)", "the game's `Mood` has no `angry`"),
        ("self.Mood = if dt > 1 { \"Angry\" } else { «\"Slepy\"→\"Sleepy\"» }", "`Slepy` is not a `Mood`"),
        ("print(self.Mood == «\"Agnry\"→\"Angry\"»)", "`Agnry` is not a `Mood`"),
        ("match self.Mood { case «\"Glad\"» { } }", "`Glad` is not a `Mood`"),
        ("pressed(«\"W\"→\"KeyW\"»)", "`W` is not a `Key`"),
        ("pressed(«\"Shift\"→\"ShiftLeft\"»)", "`Shift` is not a `Key`"),
        ("let key = \"Spce\"; pressed(«key»)", "`Spce` is not a `Key`"),
        ("spawn(new Health({ «pionts→points»: 1 }))", "a `Health` has no field `pionts`"),
        ("let point = 1; spawn(new Health({ «point→points: point» }))", "a `Health` has no field `point`"),
        ("spawn(new Transform({ translation: { «w»: 1 } }))", "a `Vec3` has no field `w`"),
        ("print(common::«hled→held»)", "this module has no `hled`"),
        ("print(common::«secret»)", "this module has no `secret`"),
        ("print(self.Hero.«coin→coins»)", "a `Hero` has no field `coin`"),
        ("spawn(new common::Hero({ «hmoe→home»: Vec2.X }))", "a `Hero` has no field `hmoe`"),
        ("self.health = 3; print(self.health, self.«helth→health»)", "the field `helth` is never given a value"),
        ("self.health = 3; self.«helath→health» -= 1", "the field `helath` is never given a value"),
        ("self.health = 3; print(self.health); self.«helath→health» = 1", "the field `helath` is never read"),
        ("let rules = { speed: 1 }; print(rules.«sped→speed»)", "this struct has no field `sped`"),
        ("print(self.given.«normalzie→normalize»())", "nothing has a method `normalzie`"),
        ("print(neighbours(self).«length»)", "an array has no field `length`"),
        ("«on_updat→on_update» = fun { }", "the game never calls `on_updat`"),
        ("«on_updata→on_update» = fun { }", "the game never calls `on_updata`"),
        ("«onStart→on_start» = fun { } -- on_", "the game never calls `onStart`"),
        ("on_start = fun («dt») { print(dt) }", "`dt` is given no value"),
    ]);
}

#[test]
#[rustfmt::skip]
fn wrong_arguments() {
    assert_finds(&game(), &[
        ("self.Transform.«rotate_z»()", "`rotate_z` takes 1 argument, but is given 0"),
        ("print(new «Vec3»(1, 2))", "`Vec3` takes 3 arguments, but is given 2"),
        ("print(new «Hit»(self))", "`Hit` takes 2 arguments, but is given 1"),
        ("print(new Hit(«{ target: self }»))", "`Hit` has no default for `damage`"),
        ("print(new common::«Hero»(1, 2, 3))", "`Hero` takes at most 2 arguments, but is given 3"),
        ("let half = fun (x) { x / 2 }; «half»()", "`half` takes 1 argument, but is given 0"),
        ("common::«up»(1)", "`up` takes 0 arguments, but is given 1"),
        ("wait(«\"soon\"»)", "`wait` takes a number, but is given a string"),
        ("«Vec2.X» |> wait", "`wait` takes a number, but is given a `Vec2`"),
        ("neighbours(«self.Transform»)", "`neighbours` takes an `Entity`, but is given a `Transform`"),
        ("Vec2.X.distance(«Vec3.X→Vec3.X.truncate()»)", "`distance` takes a `Vec2`, but is given a `Vec3`"),
        ("self.Transform.rotation = «Vec3.Z»", "`rotation` takes a `Quat`, but is given a `Vec3`"),
        ("self.Transform.translation = «[1, 2]»", "a `Vec3` has 3 fields, but this array has 2"),
        ("spawn(new Velocity(«3»))", "`Velocity` takes a `Vec2`, but is given a number"),
        ("resource(«Health»)", "`resource` takes the type of a resource, but is given the type `Health`"),
        ("spawn(«Vec2.X»)", "`spawn` takes a component or the type of a component or a struct, but is given a `Vec2`"),
        ("string_upper(«dt→string(dt)»)", "`string_upper` takes a string, but is given a number"),
        ("common::held(«\"Spcae\"→\"Space\"»)", "`Spcae` is not a `Key`"),
        ("let rest = fun (time) { wait(time) }; rest(«Vec2.X»)", "`rest` takes a number, but is given a `Vec2`"),
        ("self.Transform.translation «+=» self.Velocity * dt", "`+` does not work on a `Vec3` and a `Vec2`"),
        ("print(\"hp: \" «+» self.Health.points)", "`+` does not work on a string and a number"),
        ("print(Vec2.X.«length→length()» > 1)", "`length` is a function, and is not called"),
        ("print(self.Health.«points()→points»)", "this is a number, not a function"),
        ("print(«Vec2→new Vec2»(1, 2))", "this is the type `Vec2`, not a function"),
        ("resource(Clock).«elapsed» = 0", "`elapsed` is read-only"),
    ]);
}

#[test]
fn types_flow_through_variables_fields_calls_and_imports() {
    let game = game();
    for way in [
        "let t = self.Transform; let v = t.translation; print(v@)",
        "on_update = fun { print(self.v@) }\non_start = fun { self.v = Vec3.X }",
        "on_start = fun { print(way@) }\nway = (Quat.IDENTITY * Vec3.X - Vec3.Y) / 2",
        "on_start = fun { print(f()@) }\nf = fun { if random(1) { return Vec3.X }; Vec3.Y.cross(Vec3.Z) }",
        "f = fun (v) { print(v@) }\non_start = fun { f(Vec3.X); f(undefined) }",
        "let f = fun (n) { if n > 0 { f(n - 1) } else { Vec3.X } }; print(f(3)@)",
        "print(common::up()@)",
        "common::prepare(); print(self.aim.extend(0)@)",
        "print(self.Hero.home.extend(0)@)",
        "for e in neighbours(self) { print(e.Transform.translation@) }",
        "with common::Hero { print(self.Transform.translation@) }",
        "self.v = Vec3.X; with Health { print(other.v@) }",
        "observe(Hit, fun (hit) { print(hit.target.Transform.translation@) })",
        "let all = []; array_push(all, Vec3.X); array_foreach(all, fun (v) { print(v@) })",
        "let s = { inner: { v: [Vec3.X] } }; print(s.inner.v[0]@)",
        "let Thing = fun { self.v = Vec3.X }; print(new Thing().v@)",
        "print(self.Transform.clone().translation@)",
        "print(self.Velocity[0].extend(self.given)@)",
        "print(self.given.Transform.translation@)",
    ] {
        assert_finds(&game, &[(&way.replace('@', ".«u»"), "a `Vec3` has no field `u`")]);

        // The editor knows the same.
        let text = script(&way.replace('@', ".x"));
        let (mut document, at) = (game.open("a.meow", &text), text.find(".x").unwrap() + 1);
        document.load_imports(&mut Modules);
        assert!(document.completions(at).iter().any(|it| it.name() == "cross"), "{way}");
        let (_, x) = document.symbol_at(at).unwrap();
        assert_eq!(x.item().signature("x"), "x: f32", "{way}");
    }
}

#[test]
fn hover_shows_what_was_inferred() {
    let text =
        "aim = fun (by) { self.way * by }\non_start = fun { self.way = Vec2.X; let to = aim(2) }";
    let document = game().open("a.meow", text);
    for (word, expected) in
        [("aim", "aim(by): Vec2"), ("by", "by: number"), ("way", "way: Vec2"), ("to", "to: Vec2")]
    {
        let (_, symbol) = document.symbol_at(text.find(word).unwrap()).unwrap();
        assert_eq!(symbol.item().signature(symbol.name()), expected);
    }
    let (callee, _) = game().open("a.meow", "new Hit(").call_at(8).unwrap();
    assert_eq!(callee.item().signature("Hit"), "new Hit(target, damage)");
}

#[test]
#[rustfmt::skip]
fn views_that_were_meant_to_be_copies() {
    const STORED: &str = "this stores a live view, which changes whenever its source does";
    const STALE: &str = "`old` is a live view, so it has the new value here";
    let rows = [
        ("self.home = @", STORED),
        ("home = @", STORED),
        ("let at = self.Transform.translation; spawn({ home: «at→at.clone()» })", STORED),
        ("self.trail = []; array_push(self.trail, @)", STORED),
        ("self.last = { at: @ }", STORED),
        ("let old = @; self.Transform.translation += Vec3.X; print(old)", STALE),
        ("let old = @; if dt > 1 { self.Transform = Transform.IDENTITY }; print(old.x)", STALE),
        ("let t = self.Transform; let old = @; t.translation.x = 1; print(old.x)", STALE),
        ("let old = @; for i in 0..3 { self.Transform.translation = old * i }", STALE),
    ];
    for (text, message) in rows {
        let view = "self.Transform.«translation→translation.clone()»";
        assert_finds(&game(), &[(&text.replace('@', view), message)]);
    }
}

#[test]
fn it_says_nothing_where_it_cannot_know() {
    let game = game();
    for text in [
        "let v = Vec2.X; if dt > 1 { v = self.given }; print(v.anything)",
        "let v = Vec2.X; let f = fun { v = { z: 1 } }; f(); print(v.z)",
        "let f = fun (v) { if is_struct(v) { v.name } else { v.x } }; f(Vec2.X)",
        "let f = fun (a, b) { if b == undefined { a } else { a + b } }; f(1)",
        "let f = fun (v) { if v == 0 { 0 } else { v.x } }; f(0)",
        "let f = fun (a, b) { if a { return 0 }; b + 1 }; f(true)",
        "let f = fun (key) { key != \"none\" and pressed(key) }; f(\"none\")",
        "let each = fun (f) { f(1, 2) }; let g = fun (a) { a }; each(g)",
        "print(common::same(Vec2.X).x)",
        "self.target = 0; print(self.target.Transform, neighbours(self.target))",
        "self.target = noone; if self.target != noone { self.target.hurt() }",
        "self.v = Vec2.X; with Health { print(self.v.z) }",
        "self.v = Vec2.X; self.given.v = Vec3.X; print(self.v.z)",
        "self.items = []; self.pos_x = 1; print(self.item, self.pos_y, self.items, self.pos_x)",
        "print(self.Shield.points, self.health.bars, self.given.Health.most, self.Hero.coins.x)",
        "self.Health.tint = #ff8000; self.Velocity = [1, 2]; self.Velocity = [Vec2.X]; wait(\" 2\")",
        "self.Transform.translation = Vec2.X; print(new Vec2(), new Vec3([1, 2, 3]), Vec2.X.clone())",
        "spawn(common::Hero.new(1), Mood.Angry, { anything: 1 }); print(self.Mood.variant == \"Angry\")",
        "import open; import broken; import ping; print(open::a, broken::b, ping::ball.x)",
        "on_step = fun { }\non_stat = fun { }\non_start = on_stat",
        // These views are meant.
        "self.at = self.Transform.translation; self.at.x += 1",
        "let at = self.Transform.translation; at.x += 1; self.Transform.translation.y = 0; print(at)",
        "let at = self.Transform.translation; self.Transform.translation = at + Vec3.X",
        "let at = self.Transform.translation; self.Transform.translation.x = 1; print(at.y)",
        "let at = self.Transform.translation; if dt { self.Transform.translation *= 2 } else { print(at) }",
        "let at = self.Transform.translation; if dt { self.Transform.translation *= 2; return }; print(at)",
        "let at = self.Transform.translation; while at.x < 1 { self.Transform.translation.x += 1 }",
        "let at = self.Transform.translation; with Health { self.Transform.translation = at }",
        "self.Hero.home = self.Velocity; self.place = self.Transform; print({ at: self.Velocity })",
    ] {
        assert_eq!(messages(&check(&game, &script(text))), [""; 0], "{text}");
    }
}

#[test]
fn other_scripts_define_components_and_use_names() {
    let others = || {
        let text = "Apple = component(\"Apple\", { ripe: true })
                    f = fun (e) { e.on_stat(); e.Title = 1; e.helth = 1 }";
        vec![("tree.meow".to_owned(), text.into())]
    };
    let (whole, part) = (game().with_scripts(true, others), game().with_scripts(false, others));
    let rows = [
        ("print(self.Apple.«rip→ripe»)", "an `Apple` has no field `rip`"),
        ("print(self.«Aple→Apple»)", "there is no component `Aple`"),
        ("print(self.«Shield»)", "there is no component `Shield`"),
    ];
    assert_finds(&whole, &rows);
    assert_finds(&part, &rows[..2]);
    assert_eq!(messages(&check(&part, &script("print(self.Shield)"))), [""; 0]);
    let fine = "on_stat = fun { self.health = self.helth + self.health; self.Title }";
    assert_eq!(messages(&check(&whole, fine)), [""; 0]);
    assert_eq!(check(&game(), fine).len(), 2);
    assert_eq!(messages(&check(&whole, "import gone")), ["cannot import `gone`: it is missing"]);
}

#[test]
fn a_version_1_file_gives_what_it_can() {
    let found = |text: &str| {
        let found = sample_game().check("a.meow", format!("on_update = fun {{ {text} }}"));
        messages(&found).join("; ")
    };
    assert_eq!(found("self.Transform.position"), "a `Transform` has no field `position`");
    assert_eq!(found("self.Transform.translation.lenght()"), "a `Vec2` has no method `lenght`");
    assert_eq!(found("physics.raycast(self, \"a\").any; self.Transform.translation = \"a\""), "");

    // It does not say whether scripts may add fields to an object that is no part of a component.
    let text = r#"(version: 1, globals: {"door": (kind: Constant, type: "Door")},
                   types: {"Door": {"is_open": (kind: Variable)}})"#;
    let api = Api::from_ron("api.ron", text).unwrap().0;
    assert!(api.to_ron().contains("version: 1"));
    let found = Analyzer::new(api).unwrap().check("a.meow", "print(door.mine, door.is_opne)");
    assert_eq!(messages(&found), ["a `Door` has no field `is_opne`"]);
}

#[test]
fn version_2_is_read_for_ever() {
    let api = Api::from_ron("api.ron", VERSION_2).unwrap().0;
    assert_eq!(api.globals["Transform.rotate_z"].as_method().unwrap().takes, ["f32"]);
    assert_eq!(api.type_details["Path"].items.as_deref(), Some("Vec3"));
    assert!(api.to_ron().contains("version: 2"));
    assert_eq!(Api::from_ron("again.ron", api.to_ron()).unwrap().0, api);
}

#[test]
fn a_hosts_rust_types_are_checked() {
    struct Door<const IS_OPEN: bool>;

    impl<const IS_OPEN: bool> HostType for Door<IS_OPEN> {
        const NAME: &str = if IS_OPEN { "Gate" } else { "Door" };

        fn describe(ty: &mut TypeBuilder<Self>) {
            ty.method("knock", |_: &Self, times: u32| times);
            if IS_OPEN {
                ty.open();
            }
        }
    }

    let mut engine = Engine::new();
    engine.register_type::<Door<false>>();
    engine.register_type::<Door<true>>();
    engine.register_fn("doors", || vec![Door::<false>]);
    engine.register_fn("gate", || Some(Door::<true>));
    let text = "doors()[0].kick(); gate().knock([]); gate().mine";
    let found = Analyzer::new(engine.api()).unwrap().check("a.meow", text);
    let expected =
        ["a `Door` has no method `kick`", "`knock` takes a number, but is given an array"];
    assert_eq!(messages(&found), expected);
}

/// The library's types are worked out from the names of its parameters.
#[test]
fn the_library_takes_and_gives_what_the_checker_says() {
    let (game, mut tried) = (Analyzer::new(Api::default()).unwrap(), 0);
    let sample = |ty: &str| match ty {
        "array" => "[1]",
        "string" => "\"1\"",
        "fun()" => "fun { 1 }",
        _ => "1",
    };
    for symbol in game.open("a.meow", "").completions(0) {
        let (name, item) = (symbol.name(), symbol.item());
        let count = item.params.iter().flatten().count();
        let ty = |at: usize| item.takes.get(at).map_or("", String::as_str);
        let call = |wrong: usize| {
            let arguments = (0..count).map(|at| if at == wrong { "{}" } else { sample(ty(at)) });
            let list = Vec::from_iter(arguments).join(", ");
            let list = if item.kind == ApiKind::Function { format!("({list})") } else { list };
            Engine::new().eval::<String>(&format!("typeof({name}{list})"))
        };
        for wrong in (0..count).filter(|&at| !ty(at).is_empty()) {
            assert!(call(wrong).is_err(), "{name} takes a struct at {wrong}");
            tried += 1;
        }
        if let (Some(gives), Ok(given)) = (&item.type_name, call(count)) {
            assert_eq!(given, gives.replace("[string]", "array"), "{name}");
        }
    }
    assert!(tried > 300, "{tried}");
}

#[test]
fn long_chains_and_odd_api_files_come_to_an_end() {
    let backwards: String = (0..3_000).map(|at| format!("v{at} = v{}\n", at + 1)).collect();
    let calls: String = (0..3_000).map(|at| format!("f{at} = fun {{ f{}() }}\n", at + 1)).collect();
    let text = format!("{backwards}v3000 = 1\n{calls}f3000 = fun {{ Vec2.X }}\nprint(f0().u)");
    assert!(messages(&check(&game(), &text)).len() <= 1);
    let text = format!("{calls}f3000 = fun {{ Vec2.X }}\nprint(f0().u)");
    assert_eq!(messages(&check(&game(), &text)), ["a `Vec2` has no field `u`"]);

    // One function reads what many others set.
    let setters: String =
        (0..99).map(|at| format!("f{at} = fun {{ self.v{at} = Vec2.X }}\n")).collect();
    let reads: String = (0..99).map(|at| format!("print(self.v{at}.u)\n")).collect();
    assert_eq!(check(&game(), &format!("on_start = fun {{ {reads} }}\n{setters}")).len(), 99);

    let api = format!(
        r#"(version: 2, globals: {{"A": (kind: Type, type: "A"), "c": (kind: Function, type: "component()"),
            "f": (kind: Function, params: ["a", "b"], takes: ["b", "A", "fun(", "]"], type: "{}")}},
            type_details: {{"A": (fields: [("0", "A")], made_from: [{}], items: "A")}})"#,
        "[".repeat(50_000) + &"]".repeat(50_000),
        "\"A\", ".repeat(2_000),
    );
    let odd = Analyzer::new(Api::from_ron("api.ron", api).unwrap().0).unwrap();
    let found = odd.check("a.meow", "f(1, 2)[0][0].x; new A(new A([])).b; c(); c(1); c(\"A\", 1)");
    assert_eq!(found[0].message(), "`f` takes an `A`, but is given a number");
}

const FRAGMENTS: &str = "self other a b Vec2 Vec2.X Health Hit common::Hero common:: .Transform \
    .translation .x .Hero .clone() .new (a) () (a,b) (\"é\") ({a:b}) [a] [0] [] {a} = += + * == |> or ; \
    new let~a= fun(a,b){a.x} fun{self} with~a{b} for~a~in~b{a} if~a{b} component spawn observe 1 \"A\"";

proptest! {
    #![proptest_config(ProptestConfig::with_cases(20))]

    #[test]
    fn any_script_gives_places_inside_it(
        texts in prop::collection::vec(
            prop::collection::vec(prop::sample::select(Vec::from_iter(FRAGMENTS.split(' '))), 1..7),
            200,
        )
    ) {
        let game = game();
        let valid = texts.iter().map(|parts| parts.join(" ").replace('~', " "));
        let valid = Vec::from_iter(valid.filter(|it| catspeak_core::Program::compile("a", it).is_ok()));
        let text = script(&valid.join(";\n"));
        for found in check(&game, &text) {
            for place in found.fixes().map(|fix| fix.0).chain(found.location()) {
                prop_assert!(text.get(place.range()).is_some());
            }
        }
    }
}
