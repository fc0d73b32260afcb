//! A host that does whatever safe code may, as the dice say: in each hook it calls scripts that empty
//! containers, collects, panics, lends, suspends, reloads and changes tenants. Through all of that,
//! what the engine has handed to it must stay as it was. The fuzz target `host` shares this file.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use catspeak_core::{
    Arguments, Context, Coroutine, Engine, Error, FromValue, Function, HostType, IntoValue, Limits,
    Operator, Program, Resolver, Result, Script, Shortcut, Tenant, TypeBuilder, Value, ValueRef,
    Vector, glam::Vec2,
};

/// Every word is made at run time, so that nothing but its container keeps it alive.
const SETUP: &str = r#"
let count = 0
let word = fun { count += 1  "word" + string(count) }
let fill = fun (g) {
  g.a = [word(), [word()], new Thing(word()), { k: word() }, word()]
  g.s = { k: word(), [word()]: [word()], t: new Thing(word()) }
  g.m = ds_map_create()  ds_map_set(g.m, new Thing(word()), word())  ds_map_set(g.m, word(), [word()])
  g.t = new Thing(word())  g.t.own = [word()]  g.v = new Vec2(1, 2)
  g.f = method({ k: word() }, fun (x) { [self.k, x, take(word())] })
  g.c = coroutine_create(fun { for item in g.t { coroutine_yield([item, take(word())]) } })
}
let empty = fun (g) {
  for i in 0..array_length(g.a) { g.a[i] = 0 }
  array_resize(g.a, 1)
  for key in g.s { struct_remove(g.s, key) }
  ds_map_clear(g.m)  g.t.own = 0  g.f = 0  g.c = 0  self.abs = undefined
  fill(g)
}
fill(global)
actions = [empty, empty, empty,
"#;

#[rustfmt::skip]
const ACTIONS: &[&str] = &[
    "take(g.a[0])", "take_all(g.a[0], g.a[4], g.s.k)", "convert([g.a[0], g.a[1]], g.s)", "give()",
    "g.t.name", "g.t.name = g.a[0]", "g.t.size += 1", "g.t.part.name", "g.t.part.size", "g.t[3]",
    "g.t[1] = g.a[4]", "g.t[word()]", "g.t[word()] = g.a[0]", "g.t.made_on_demand", "g.t.greet(g.a[0])",
    "g.t.change(g.a[0])", "g.a[2] + g.s.k", "g.s.t == g.a[2]", "g.s.t < g.a[2]", "!g.a[2]",
    "let r = []  for x in g.t { array_push(r, x) }  r", "let r = []  for k, x in g.s { array_push(r, k, take(k), x) }  r",
    "let r = []  for k, x in g.m { array_push(r, k, string(k), x) }  r", "with g.a[2] { return [self, self.name] }",
    "with [g.s.t, g.a[3], g.a[2]] { take(word()) }", "string(g.a)", "$\"{g.s} {g.m}\"", "variable_clone([g.a, g.s, g.m])",
    "json_stringify([g.a, g.s])", "array_map(g.a, fun (x) { take(word())  x })", "array_map(g.t, take)",
    "array_filter(g.a, fun (x) { g.a[2] })", "array_contains(g.a, g.s.t)", "array_unique(array_concat(g.a, g.t))",
    "array_sort(g.a, fun (x, y) { take(word())  1 })", "array_equals(g.a, variable_clone(g.a))",
    "array_reduce(g.a, fun (r, x) { [r, x, take(word())] })", "array_union(g.a, [g.s.t], g.t)",
    "string_join_ext(word(), g.a)", "string_ext(\"{2} {0} {4}\", g.a)", "struct_foreach(g.s, fun (k, x) { take(k) })",
    "struct_get_names(g.t)", "ds_map_find_value(g.m, g.s.t)", "ds_map_set(g.m, g.s.t, g.a[0])",
    "ds_map_delete(g.m, g.a[2])", "let l = ds_list_create()  ds_list_add(l, g.a[2], g.s.t)  ds_list_find_index(l, g.t)",
    "call(g.f, g.a[1])", "g.f(g.a[0])", "self.abs = g.f  abs(g.a[0])", "self.abs = take  abs(g.a[0])", "new g.f(g.a[0])",
    "coroutine_resume(g.c)", "for x in g.c { take(word()) }", "coroutine_yield(g.a[1])", "keep(g.c)", "keep(g.f)", "keep(g.a)",
    "keep(fun { [g.a[1], take(word()), coroutine_yield(word())] })", "g.v = g.v * 2 + g.t", "new Vec2(g.s)", "g.t.length()",
    "g.lent.name", "g.lent.change(word())", "import module  module::next()", "level", "level = g.a[0]", "throw g.a[1]",
    "g.shared = [g.shared, string_repeat(word(), 3000)]", "guest(g.a[1])", "g.guest = fun (x) { g.kept = [g.kept, x]  take(word()) }",
    "g.t.size(g.a[0])", "g.t.part.late(g.a[0])", "g.v.late(g.a[0])", "g.t.absent(word())",
    "loop { take(word()) }",
];

#[derive(Default)]
struct Host {
    /// In reverse. When they run out, every hook does nothing more.
    dice: Vec<u8>,
    actions: Vec<Function>,
    scripts: Vec<(Script, Program)>,
    tenants: Vec<Tenant>,
    kept: Vec<Value>,
}

thread_local!(static HOST: RefCell<Host> = RefCell::default());

fn below(count: usize) -> usize {
    HOST.with_borrow_mut(|host| host.dice.pop().map_or(0, |byte| usize::from(byte) % count.max(1)))
}

fn pick<T: Clone>(list: impl Fn(&Host) -> &Vec<T>) -> Option<T> {
    let index = below(HOST.with_borrow(|host| list(host).len()));
    HOST.with_borrow(|host| list(host).get(index).cloned())
}

/// As a panic's payload, it panics again when it is dropped.
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        resume_unwind(Box::new("from a drop"));
    }
}

/// These panics pass over the panic hook, so the fuzzer stops only at one that is not meant.
fn maybe_panic() {
    match below(64) {
        62 => resume_unwind(Box::new("meant")),
        63 => resume_unwind(Box::new(Bomb)),
        _ => {}
    }
}

/// An `assert!` in a hook would only become a script's error.
fn require(holds: bool, fault: impl FnOnce() -> String) {
    if !holds {
        eprintln!("{}", fault());
        std::process::abort();
    }
}

/// The stress modes fill a dead cell with bytes that are not text.
fn check<T>(result: Result<T>, text: impl FnOnce(&T) -> &str) -> Result<T> {
    let text = result.as_ref().map_or_else(|error| error.message(), text);
    let is_bug = text.contains("panicked: ")
        && !["injected", "meant", "(no message)", "from a drop"].iter().any(|it| text.contains(it));
    require(!is_bug && !text.contains('\u{FFFD}'), || text.to_owned());
    result
}

fn show(cx: &mut Context, value: Result<Value>) -> Result<()> {
    check(value.and_then(|value| cx.display(&value)), |text| text).map(drop)
}

fn run_action(cx: &mut Context, action: Option<Function>) -> Result<()> {
    let global: Value = cx.eval("global")?;
    let result = action.map_or(Ok(Value::UNDEFINED), |action| action.call(cx, (&global,)));
    show(cx, result)
}

fn resume(cx: &mut Context, task: &Coroutine) -> Result<()> {
    let resumed = task.resume_for(cx, below(40) as u64, ("sent",));
    check(resumed, |_| "").and_then(|_| keep(cx, task))
}

fn keep(cx: &mut Context, value: impl IntoValue) -> Result<()> {
    let value = cx.value(value)?;
    let oldest = HOST.with_borrow_mut(|host| {
        host.kept.push(value);
        (host.kept.len() > 8).then(|| host.kept.remove(0))
    });
    show(cx, Ok(oldest.unwrap_or_default()))
}

/// What each hook does with its context.
fn act(cx: &mut Context) -> Result<()> {
    let any_action = || pick(|host| &host.actions);
    let kept = || pick(|host| &host.kept).unwrap_or_default();
    match below(32) {
        6 => cx.extend_type(pick(|host| &host.tenants).filter(|_| below(2) == 0), add_members)?,
        7 => {
            let operator = [Operator::Add, Operator::Equal, Operator::Less][below(3)];
            let result = cx.apply_operator(operator, &kept(), &kept());
            show(cx, result)?;
        }
        8..=11 => {
            run_action(cx, HOST.with_borrow(|host| host.actions.first().cloned()))?;
            cx.collect_garbage();
        }
        12..=14 => run_action(cx, any_action())?,
        15 => _ = run_action(cx, any_action()),
        16 => cx.collect_garbage(),
        17 => cx.step_garbage_collector(),
        18 => return Err(Error::new("refused")),
        19 => cx.suspend(kept())?,
        20 => cx.lend(&mut Level(1.0), |cx| run_action(cx, any_action()))?,
        21 => cx.lend_object(&mut Thing("lent".into()), |cx, lent| {
            let global: Value = cx.eval("global")?;
            cx.set(&global, "lent", lent)?;
            run_action(cx, any_action())
        })?,
        22 => cx.convert(&kept()).and_then(|task| resume(cx, &task))?,
        23 => any_action().map_or(Ok(()), |action| {
            let (task, global) = (action.coroutine(cx, None)?, cx.eval::<Value>("global")?);
            check(task.resume_for(cx, 30, (global,)), |_| "").and_then(|_| keep(cx, task))
        })?,
        24 => cx.convert::<Function>(&kept())?.call_each(cx, &[kept(), kept()], (kept(),))?,
        25 => pick(|host| &host.scripts).map_or(Ok(()), |(it, program)| it.reload(cx, &program))?,
        26 => cx.set_tenant(pick(|host| &host.tenants).filter(|_| below(3) > 0)),
        27 => cx.renew_tenants(),
        28 => {
            pick(|host| &host.tenants).into_iter().for_each(|it| cx.set_stopped(it, below(4) == 3))
        }
        29 => {
            let this = cx.this();
            keep(cx, this)?;
        }
        30 => cx.spend_fuel(below(250) as u64 * 40)?,
        31 => cx.convert::<Vec<Converted>>(&kept()).map(drop)?,
        _ => {}
    }
    maybe_panic();
    Ok(())
}

/// Acts while it borrows some text, which must not change.
fn hold(cx: &mut Context, text: &str) -> Result<String> {
    let before = check(Ok(text.to_owned()), |text| text)?;
    let acted = act(cx);
    require(before == text, || format!("`{before}` has changed"));
    acted.map(|()| before)
}

struct Level(f64);

struct Thing(String);

impl Drop for Thing {
    fn drop(&mut self) {
        // A second panic would abort, and that is the host's own doing.
        if !std::thread::panicking() && self.0.ends_with("77") {
            resume_unwind(Box::new("meant"));
        }
    }
}

struct Size;

impl Shortcut for Size {
    type Object = Thing;
    type State = Level;

    fn is_present(&mut self, _: &Thing, _: &mut Level) -> bool {
        below(2) == 0
    }

    fn get(&mut self, _: &Thing, level: &mut Level) -> Option<f64> {
        maybe_panic();
        Some(level.0)
    }

    fn keeps(&mut self, _: &Thing, _: &mut Level, _: ValueRef) -> bool {
        below(2) == 1
    }
}

fn add_members(ty: &mut TypeBuilder<Thing>) {
    let name = |cx: &mut Context, it: &Thing| hold(cx, &it.0);
    let set = |cx: &mut Context, it: &mut Thing, name: &str| hold(cx, name).map(|name| it.0 = name);
    ty.getter("name", name).setter(set);
    ty.getter("size", |cx: &mut Context, _: &Thing| act(cx).map(|()| 2))
        .setter(|cx: &mut Context, _: &Thing, _: f64| act(cx))
        .shortcut(Size)
        .tag("size");
    ty.method("change", set);
    ty.resolve(|ty, name| {
        hold(ty.context(), name)?;
        match below(4) {
            1 => add_members(ty),
            2 => _ = ty.getter(name, |_: &Thing| Converted),
            _ => {}
        }
        Ok(())
    });
    ty.resolve_methods(add_method);
}

fn add_method<T: 'static>(ty: &mut TypeBuilder<T>, name: &str) -> Result<()> {
    hold(ty.context(), name)?;
    if below(2) == 1 {
        ty.method(name, |cx: &mut Context, _: Value, text: &str| hold(cx, text));
    }
    Ok(())
}

impl HostType for Thing {
    const NAME: &'static str = "Thing";

    fn describe(ty: &mut TypeBuilder<Self>) {
        let with_text = |cx: &mut Context, _: &Thing, text: &str| hold(cx, text);
        let is_so = |cx: &mut Context, it: &Thing| hold(cx, &it.0).map(|_| below(4) < 3);
        let compare = move |cx: &mut Context, it: &Thing, _: &Thing| is_so(cx, it);
        add_members(ty);
        ty.constructor(Thing);
        ty.open();
        ty.shortcut(Size);
        ty.view("part", "Part", add_members).when(is_so).shortcut(Size);
        ty.method("greet", with_text);
        ty.missing_field(move |cx: &mut Context, it: &Thing, name: &str| {
            with_text(cx, it, name).map(|text| (name != "absent").then_some(text))
        });
        ty.missing_method(with_text);
        ty.operator(Operator::Add, with_text);
        ty.operator(Operator::Equal, compare);
        ty.operator(Operator::Less, compare);
        ty.truth(is_so);
        ty.display(|cx: &mut Context, it: &Thing| hold(cx, &it.0));
        ty.copy(|cx: &mut Context, it: &Thing| hold(cx, &it.0).map(Thing));
        ty.index(|_: &Thing, _: Converted| Converted);
        ty.set_index(|cx: &mut Context, _: &Thing, _: Converted, text: &str| hold(cx, text));
        ty.items(|cx: &mut Context, _: &Thing| act(cx).and_then(|()| cx.eval::<Value>("global.a")));
        ty.keeps_item(|cx: &mut Context, _: &Thing, _: Arguments| {
            act(cx).and_then(|()| cx.eval::<Value>("if global.s.k { global.s.t }"))
        });
        ty.vector(|cx: &mut Context, _: &Thing| act(cx).map(|()| Vec2::ONE));
    }

    fn owned_bytes(&self) -> usize {
        self.0.capacity()
    }
}

struct Converted;

impl FromValue for Converted {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        act(cx).and_then(|()| show(cx, Ok(value.clone()))).map(|()| Self)
    }
}

impl IntoValue for Converted {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        act(cx).and_then(|()| cx.eval("global.a[1]"))
    }
}

struct OneModule;

impl Resolver for OneModule {
    fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String> {
        maybe_panic();
        Ok(path.join("/"))
    }

    fn read(&mut self, _: &str) -> Result<Vec<u8>> {
        Ok(b"let first = give()  next = fun { [first, give()] }".into())
    }
}

fn register(engine: &mut Engine) {
    type Fields = std::collections::BTreeMap<String, Converted>;
    engine.enable_vectors();
    engine.resolve_vector_methods(add_method);
    engine.set_resolver(OneModule);
    engine.register_type::<Thing>();
    engine.register_fn("take", hold);
    engine.register_fn("take_all", |cx: &mut Context, all: Arguments| {
        let hold_one = |index| all.get::<String>(cx, index).and_then(|text| hold(cx, &text));
        (0..all.len()).map(hold_one).collect::<Result<Vec<_>>>()
    });
    engine.register_fn("convert", |_: Vec<Converted>, _: Fields| ());
    engine.register_fn("give", || (Converted, vec![Converted], Converted));
    engine.register_fn("keep", |cx: &mut Context, value: Value| keep(cx, value));
    engine.register_fn("call", |cx: &mut Context, f: Function, x: Value| f.call::<Value>(cx, (x,)));
    engine.register_fn("guest", |cx: &mut Context, x: Value| {
        cx.eval::<Function>("global.guest")?.call::<Value>(cx, (Converted, x))
    });
    engine.register_property("level", |cx: &mut Context| act(cx)).setter(hold);
    engine.set_vector_converter(|cx, value, default: Vector| {
        Converted::from_value(value, cx).map(|_| default)
    });
    engine.set_guard(|cx, reach| match reach.name {
        "size" | "level" => hold(cx, reach.name).map(drop),
        _ => Ok(()),
    });
}

pub fn drive(dice: &[u8]) {
    let mut engine = Engine::new();
    register(&mut engine);
    let action = |body| format!("fun (g) {{ {body} }},\n");
    let source = format!("{SETUP}{}]", ACTIONS.iter().map(action).collect::<String>());
    let program = engine.compile("host.meow", source).unwrap();
    let mut host = Host::default();
    let tenants = [(); 2].map(|()| engine.new_tenant(30_000, 160 << 10).unwrap());
    for tenant in [None, Some(tenants[usize::from(dice.len().is_multiple_of(2))])] {
        engine.set_tenant(tenant);
        let script = engine.load(&program).unwrap();
        host.actions.extend(script.get::<Vec<Function>>(&mut engine, "actions").unwrap());
        host.scripts.push((script, program.clone()));
    }
    engine.set_tenant(None);
    (host.tenants, host.dice) = (tenants.into(), dice.iter().rev().copied().collect());
    HOST.set(host);

    let mut limits = Limits::default();
    (limits.fuel, limits.memory, limits.reentry_depth) = (Some(3000), 2 << 20, 24);
    engine.set_limits(limits);
    engine.stress_collector(below(8) == 7);
    while HOST.with_borrow(|host| !host.dice.is_empty()) {
        let turn = below(16);
        engine.inject_panic((turn >= 14).then(|| below(100)), turn == 15);
        engine.fail_allocation((turn == 13).then(|| below(40)));
        // Outside any call, a panic reaches the host.
        let outcome = catch_unwind(AssertUnwindSafe(|| match turn {
            0..=3 => act(&mut engine),
            _ => engine.lend(&mut Level(3.0), |cx| run_action(cx, pick(|host| &host.actions))),
        }));
        match outcome {
            Ok(result) => _ = check(result, |()| ""),
            Err(panic) => {
                require(panic.is::<Bomb>() || panic.is::<&str>(), || "an unmeant panic".into());
                _ = catch_unwind(AssertUnwindSafe(|| drop(panic)));
            }
        }
        engine.assert_idle();
        engine
            .take_faults()
            .into_iter()
            .for_each(|fault| _ = check::<()>(Err(fault.error), |()| ""));
    }
    engine.inject_panic(None, false);
    engine.fail_allocation(None);
    engine.set_tenant(None);
    engine.collect_garbage();
    assert_eq!(engine.eval::<String>("string([{ a: 1 }])").unwrap(), "[ { a : 1 } ]");
    HOST.take();
}
