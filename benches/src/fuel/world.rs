//! Each binding of Bevy's types, and the operations on entities, events and tasks.

use std::fmt::Write;

use bevy::prelude::*;
use bevy::state::app::StatesPlugin;
use bevy_catspeak::prelude::*;
use bevy_catspeak::script_api;
use catspeak_benches::apps;
use catspeak_core::{Api, Program};

use super::rates::{Rates, WALK, arguments, timing_with_row, walking, wants_operations};
use crate::Result;

#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default)]
struct Pack {
    weight: f32,
    label: String,
    items: Vec<u32>,
    counts: std::collections::HashMap<String, u32>,
}

#[derive(Resource, Reflect, Default)]
#[reflect(Resource, Default)]
struct Tally(u32);

#[derive(Event, Message, Reflect, Clone, Default)]
#[reflect(Event, Message, Default)]
struct Knock(f32);

#[derive(States, Reflect, Clone, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(State, FreelyMutableState)]
enum Season {
    #[default]
    Playing,
}

const SET_UP: &str = r#"
    samples = {
      one: samples.one, fraction: samples.fraction, word: samples.word, hex: fun { "ff8000" },
      axes: fun { "XYZ" }, mode: fun { "Repeating" }, few: samples.few, truth: fun { true },
      Vec2: fun { new Vec2(1, 2) }, Vec3: fun { new Vec3(1, 2, 3) }, Quat: fun { Quat.from_rotation_z(1) },
    }
    -- Keeps the first way that is found to make a value of a type.
    learn = fun (type, run, parameters) {
      if samples[type] != undefined { return }
      let names = struct_get_names(samples)
      let picks = repair(run, parameters, array_create(array_length(parameters), names[0]), -1, names)
      if picks != undefined { samples[type] = fun { method_call(run, array_concat([1], make(picks))) } }
    }
    Scorched = component("Scorched", { damage: 1, log: [] })
    e = spawn(Transform, Scorched, new Name("e"), new Pack(1, "a", array_create(100, 1), table()))
    twin = spawn(Transform)  child = spawn()  set_parent(child, e)
    t = Transform.IDENTITY  timer = Timer.from_seconds(1, "Repeating")  cell = IVec2.ONE  red = css.RED
    v = Vec3.ONE  nothing = fun {}  all = query(Transform)  pack = e.Pack.clone()  task = start(nothing)
"#;

const OPERATIONS: &[&str] = &[
    "e.Transform.translation.x += 1",
    "e.Transform.translation += v",
    "e.Transform.scale = [1, 1, 1]",
    "e.Transform = t",
    "e.Transform.rotate_z(1)",
    "e.Transform.forward()",
    "e.Transform.clone()",
    "e.Transform * v",
    "e.Transform == twin.Transform",
    "e[\"Transform\"]",
    "e.Pack.label",
    "e.Pack.label = \"b\"",
    "e.Pack.items[3] += 1",
    "e.Pack.items.length",
    "e.Pack.counts",
    "e.Pack.clone()",
    "e.Pack = pack",
    "for item in e.Pack.items {}",
    "e.Scorched.damage += 1",
    "e.nothing()",
    "string(e)",
    "string(e.Transform)",
    "string(e.Scorched)",
    "string(e.Pack)",
    "string(t)",
    "string(all)",
    "json_stringify(e.Transform)",
    "variable_clone(e.Transform)",
    "variable_clone(t)",
    "variable_clone(pack)",
    "struct_get_names(e.Transform)",
    "t.translation",
    "t.translation.x = 1",
    "t.clone()",
    "t * t",
    "t == t",
    "timer.mode",
    "pack.items[3]",
    "for item in pack.items {}",
    "cell + cell",
    "cell * 2",
    "red == #ff0000",
    "new Transform()",
    "new Pack()",
    "new Scorched(2)",
    "new Name(\"a\")",
    "TimerMode.Once",
    "EaseFunction.Elastic(2)",
    "type_named(\"Transform\")",
    "has(e, Transform, Scorched)",
    "has_started(e)",
    "despawn(spawn())",
    "despawn(spawn(t, Scorched, { hp: 1 }))",
    "insert(twin, t)",
    "insert(twin, pack)",
    "insert(twin, Scorched); remove(twin, Scorched)",
    "set_parent(child, e)",
    "parent_of(child)",
    "children_of(e)",
    "query(Transform, Pack)",
    "all.without(Pack)",
    "all.count()",
    "all.first()",
    "all.changed(Transform).count()",
    "with Transform {}",
    "find(\"e\")",
    "resource(Tally)",
    "insert_resource(new Tally(1))",
    "get_state(Season)",
    "set_state(Season, \"Playing\")",
    "time.elapsed",
    "trigger(\"a\", 1)",
    "trigger(new Knock(1))",
    "write_message(new Knock(1))",
    "observe(\"a\", nothing).cancel()",
    "observe(Knock, nothing).cancel()",
    "start(nothing)",
    "start(fun { wait(1) }).cancel()",
    "start(fun { wait_until(nothing) }).cancel()",
    "task.is_active",
];

pub fn measure(only: &[String]) -> Result<Rates> {
    let mut app = apps::scripted(apps::GAMES);
    app.add_plugins(StatesPlugin).init_state::<Season>().init_resource::<Tally>();
    app.add_message::<Knock>().world_mut().resource_mut::<ScriptLimits>().events = usize::MAX;
    let rates = Rates::install(app.script_engine());
    apps::start(&mut app);

    let mut lines = String::new();
    for code in OPERATIONS.iter().filter(|_| wants_operations(only)) {
        lines += &timing_with_row(code);
    }
    lines += &bindings(&script_api(app.world_mut())?, only)?;
    let source = format!("{WALK}\non_start = fun {{ {SET_UP} e.nothing = nothing\n{lines} }}");
    let script = ScriptAsset::new(Program::compile("fuel.meow", source)?);
    let script = app.world_mut().add_asset(script);
    app.world_mut().spawn(Script::new(script.clone()));
    apps::await_scripts(&mut app, vec![script.id()])?;
    apps::update(&mut app, 1).map(|()| rates)
}

/// Lines that find a sample of each type, and then time each binding.
fn bindings(api: &Api, only: &[String]) -> Result<String> {
    let (mut learning, mut timings) = (String::new(), String::new());
    for (path, item) in api.globals.iter().filter(|it| it.0.starts_with(char::is_uppercase)) {
        let Some((owner, name)) = path.rsplit_once('.') else { continue };
        let method = item.as_method();
        let parameters = method.as_ref().unwrap_or(item).params.as_deref();
        let call = parameters.map(|all| format!("({})", arguments(all))).unwrap_or_default();
        let parameters = parameters.unwrap_or_default();
        let timing = if method.is_some() {
            let line = walking(path, parameters, &format!("receiver.{name}{call}"));
            format!("if samples[{owner:?}] {{ receiver = samples[{owner:?}]()  {line} }}\n")
        } else {
            let (code, result) = (format!("{path}{call}"), item.type_name.as_deref());
            if result == Some(owner) {
                let run = format!("fun (_, {}) {{ {code} }}", arguments(parameters));
                writeln!(learning, "learn({owner:?}, {run}, {parameters:?})")?;
            }
            walking(path, parameters, &code)
        };
        if only.is_empty() || only.contains(path) {
            timings += &timing;
        }
    }
    // Twice, because one type's function may take a value of a type that comes later.
    Ok(learning.repeat(2) + timings.as_str())
}
