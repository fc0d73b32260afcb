//! What a native function is given stays alive while it runs, whatever its callbacks let go of.
#![forbid(unsafe_code)]

use std::sync::Arc;

use catspeak_core::{
    Context, FromValue, Function, HostType, IntoValue, Result, TypeBuilder, Value,
};

use crate::support::{Shorthand, in_every_mode};

/// Its hooks call a script that lets go of what they were given.
struct Bag(Value, Function);

impl Bag {
    fn survives(&self, cx: &mut Context, text: &str) -> Result<bool> {
        let before = text.to_owned();
        self.1.call::<()>(cx, ())?;
        cx.collect_garbage();
        let _reuse: Vec<Value> =
            cx.eval(r#"array_create_ext(50, fun (i) { "x" + string(10000 + i) })"#)?;
        assert_eq!(before, text);
        Ok(true)
    }
}

impl HostType for Bag {
    const NAME: &'static str = "Bag";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.items(|bag: &Bag| bag.0.clone());
        ty.keeps_item(|cx: &mut Context, bag: &Bag, item: &str| bag.survives(cx, item));
    }
}

#[test]
fn an_item_outlives_the_hook_that_takes_it_out_of_its_array() {
    in_every_mode(|engine| {
        engine.register_fn("bag", Bag);
        let source = r#"let items = []
            let fill = fun { array_push(items, "sword" + string(1)) }
            fill()
            let seen = []
            for it in bag(items, fun { items[0] = 0 }) { array_push(seen, it) }
            seen"#;
        assert_eq!(engine.show(source), r#"["sword1"]"#);
    });
}

#[test]
fn a_function_outlives_its_own_call() {
    for call in ["abs(forget)", "self.abs(forget)", "forget |> abs", "new abs(forget)"] {
        in_every_mode(|engine| {
            let captured = Arc::new(());
            let watcher = Arc::downgrade(&captured);
            engine.register_fn("each", move |cx: &mut Context, forget: Function| -> Result<bool> {
                let (_keep, watcher) = (&captured, watcher.clone());
                forget.call::<()>(cx, ())?;
                cx.collect_garbage();
                Ok(watcher.upgrade().is_some())
            });
            let source = format!("forget = fun {{ self.abs = undefined }}  go = fun {{ {call} }}");
            let script = engine.script(&source);
            let each: Value = engine.eval("each").unwrap();
            script.set(engine, "abs", each).unwrap();
            engine.register_fn("each", || ());
            assert!(script.call::<bool>(engine, "go", ()).unwrap(), "{call}");
        });
    }
}

/// The name of the `self` that its conversion sees.
struct Witness(String);

impl Witness {
    fn look(cx: &mut Context) -> Result<String> {
        let this = cx.this();
        if this.is_undefined() { Ok("none".into()) } else { cx.get(&this, "name") }
    }
}

impl FromValue for Witness {
    fn from_value(_: &Value, cx: &mut Context) -> Result<Self> {
        Self::look(cx).map(Self)
    }
}

impl IntoValue for Witness {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        let both = [self.0, Self::look(cx)?];
        cx.value(both)
    }
}

#[test]
fn a_conversion_sees_the_self_of_its_own_call() {
    in_every_mode(|engine| {
        engine.register_fn("plain", |seen: Witness| seen);
        engine.register_fn("with_context", |_: &mut Context, seen: Witness| seen);
        engine.register_fn("outer", |cx: &mut Context, f: Function| f.call::<Value>(cx, ()));
        for name in ["plain", "with_context"] {
            let inner = format!(r#"with {{ name: "inner" }} {{ return {name}(1) }}"#);
            assert_eq!(engine.show(&inner), r#"["inner", "inner"]"#);
            let nested =
                format!(r#"with {{ name: "outer" }} {{ return outer(fun {{ {inner} }}) }}"#);
            assert_eq!(engine.show(&nested), r#"["inner", "inner"]"#);
        }
        assert_eq!(engine.eval::<Witness>("1").unwrap().0, "none");
    });
}
