use catspeak_core::{
    Analyzer, Api, ApiItem, ApiKind, Compiler, Context, Dialect, Engine, HostType, Library, Rest,
    TypeBuilder,
};

use crate::{VERSION_1, sample_api, sample_game};

#[derive(Clone, Default)]
struct Node {
    weight: f64,
    children: Vec<Node>,
}

impl HostType for Node {
    const NAME: &str = "Node";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.constructor(|weight: f64| Node { weight, ..Node::default() }).params(["weight"]);
        ty.function("leaf", Node::default);
        ty.field("weight", |it| &it.weight, |it| &mut it.weight).doc("In kg.");
        ty.field("children", |it| &it.children, |it| &mut it.children);
        ty.method("scaled", |it: &Node, by: f64| it.weight * by).params(["by"]);
        ty.view("itself", "Node", Node::describe);
    }
}

#[test]
fn version_1_is_read_for_ever() {
    let api = sample_api();
    assert_eq!(api.name, "Moss Arena");
    assert_eq!(api.added_keywords["func"], "fun");
    assert_eq!(api.removed_keywords, ["loop"]);
    assert_eq!(api.removed_library, ["coroutine_yield"]);
    let raycast = ApiItem::function(["from", "to", "[mask]"]).with_doc("The first hit.");
    assert_eq!(api.globals["physics.raycast"], raycast);
    assert_eq!(api.callbacks["on_update"].signature("on_update"), "on_update(dt)");
    assert_eq!(api.self_type.as_deref(), Some("Entity"));
    assert_eq!(api.types["Entity"]["Transform"].kind, ApiKind::Component);
    assert_eq!(api.types["Transform"]["translation"].type_name.as_deref(), Some("Vec2"));
    assert_eq!(Api::from_ron("again.ron", api.to_ron()).unwrap().0, api);
}

#[test]
fn an_engine_exports_what_it_registered() {
    let mut engine = Engine::new();
    engine.register_fn("hit", |_: f64, _: Option<bool>| ()).params(["base", "critical"]).doc("Ow.");
    engine.register_fn("unnamed", |_: &mut Context, _: Option<f64>, _: &str, _: Rest| ());
    engine.register_fn("physics.step", || ());
    engine.register_constant("ROOT", Node::default());
    engine.register_property("time", || 1.0);
    engine.register_property("score", || 1.0).setter(|_: f64| ());
    engine.register_type::<Node>();
    engine.set_library(Library::Coroutines, false);
    let api = engine.api();

    let shown =
        |(name, item): (&String, &ApiItem)| format!("{:?} {}", item.kind, item.signature(name));
    assert_eq!(
        api.globals.iter().map(shown).collect::<Vec<_>>(),
        [
            "Type new Node(weight)",
            "Function Node.leaf(): Node",
            "Constant ROOT: Node",
            "Function hit(base, [critical])",
            "Namespace physics",
            "Function physics.step()",
            "Variable score: number",
            "ReadOnly time: number",
            "Function unnamed(arg1, arg2, arg3...)",
        ]
    );
    assert_eq!(
        api.types["Node"].iter().map(shown).collect::<Vec<_>>(),
        [
            "Variable children: list",
            "ReadOnly itself: Node",
            "Function scaled(by): number",
            "Variable weight: number"
        ]
    );
    assert_eq!((&*api.globals["hit"].doc, &*api.types["Node"]["weight"].doc), ("Ow.", "In kg."));
    assert_eq!(api.globals["hit"].takes, ["number", "bool"]);
    assert_eq!(api.globals["unnamed"].takes, ["number", "string"]);
    assert_eq!(api.types["Node"]["scaled"].takes, ["number"]);
    assert!(api.removed_library.contains(&"coroutine_create".to_owned()));
    assert_eq!(engine.eval::<f64>("new Node(2).itself.scaled(3)").unwrap(), 6.0);
}

#[test]
fn keywords_survive_even_when_two_change_places() {
    let mut compiler = Compiler::new();
    for (new, old) in [("spare", "true"), ("true", "false"), ("false", "spare"), ("func", "fun")] {
        compiler.add_keyword(new, old).unwrap();
        compiler.remove_keyword(old).unwrap();
    }
    let mut engine = Engine::new();
    engine.set_compiler(compiler);
    let (api, _) = Api::from_ron("api.ron", engine.api().to_ron()).unwrap();
    let program = api.compiler().unwrap().compile("a.meow", "fun = func { [true, false] } fun()");
    assert_eq!(engine.run::<Vec<bool>>(&program.unwrap()).unwrap(), [false, true]);
}

#[test]
fn it_is_decoded_as_scripts_are() {
    let windows = format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n"));
    let utf_16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = VERSION_1.chars().map(|character| character as u8).collect();
    for (bytes, warning_count) in [(windows.into_bytes(), 0), (utf_16, 0), (legacy, 1)] {
        let (api, warnings) = Api::from_ron("api.ron", bytes).unwrap();
        assert_eq!((api, warnings.len()), (sample_api(), warning_count));
    }
}

#[test]
fn a_newer_or_broken_file_is_refused() {
    let deep = format!("(version: 1, extra: {})", "[".repeat(100_000));
    for (text, expected) in [
        (
            "(version: 3, shaders: {\"a\": (kind: Pixel)})",
            "is of version 3, and this release reads 1 to 2",
        ),
        ("(version: 3)", "is of version 3"),
        ("(version: 0)", "is of version 0"),
        ("(name: \"a\")", "`version`"),
        ("(version: 1,\n  globls: {})", "api.ron:2:"),
        ("(version: 1, added_keywords: {\"func\": \"function\"})", "`function` is not a keyword"),
        ("", "not a valid API file"),
        (&deep, "not a valid API file"),
    ] {
        let error = Api::from_ron("api.ron", text).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    for (end, _) in VERSION_1.trim_end().char_indices() {
        assert!(Api::from_ron("api.ron", &VERSION_1[..end]).unwrap_err().location().is_some());
    }
}

#[test]
fn check_knows_the_names_and_the_argument_counts() {
    let game = sample_game();
    let messages = |text: &str| -> Vec<String> {
        game.check("a.meow", text).iter().map(|found| found.message().to_owned()).collect()
    };
    let fine = "say(time) say(1, 2, 3) physics.raycast(1, 2) physics.raycast(1, 2, 3)
        loop = func (say) { say() }  abs = func { }  abs(1, 2)";
    assert_eq!(messages(fine), [""; 0]);
    for (text, message) in [
        ("say()", "`say` takes at least 1 argument, but is given 0"),
        ("physics.raycast(1)", "`physics.raycast` takes 2 to 3 arguments, but is given 1"),
        ("physics.raycast(1, 2, 3, 4)", "`physics.raycast` takes 2 to 3 arguments, but is given 4"),
        ("new Vec2(1)", "`Vec2` takes 2 arguments, but is given 1"),
        ("let v = Vec2.zero() v.length(1)", "`length` takes 0 arguments, but is given 1"),
        ("floor(1, 2)", "`floor` takes 1 argument, but is given 2"),
        ("physics.raycst(1, 2)", "the game's `physics` has no `raycst`"),
        ("coroutine_yield()", "`coroutine_yield` is never given a value"),
    ] {
        assert_eq!(messages(text), [message]);
    }
}

#[test]
fn a_dotted_name_implies_its_namespaces() {
    let text = r#"(version: 1, globals: {"a.b.c": (kind: Function, params: [])})"#;
    let game = Analyzer::new(Api::from_ron("api.ron", text).unwrap().0).unwrap();
    assert_eq!(
        game.check("a.meow", "a.b.c(1)")[0].message(),
        "`a.b.c` takes 0 arguments, but is given 1"
    );
}

#[test]
fn it_records_the_dialect() {
    let mut compiler = Compiler::new();
    compiler.set_dialect(Dialect::Catspeak2);
    let mut engine = Engine::new();
    engine.set_compiler(compiler);
    let (api, _) = Api::from_ron("api.ron", engine.api().to_ron()).unwrap();
    assert_eq!(Analyzer::new(api).unwrap().open("a.meow", "").dialect(), Dialect::Catspeak2);
}
