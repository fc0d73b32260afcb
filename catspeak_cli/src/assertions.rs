//! `assert` and `assert_eq`, which only `catspeak test` gives to scripts.

use catspeak_core::{Context, Engine, Error, Function, Program, Result, Value, ValueKind};

/// The name, the parameters and the doc of each.
pub const DECLARATIONS: [(&str, &[&str], &str); 2] = [
    ("assert", &["condition", "[message]"], "Fails the test unless the condition is true."),
    (
        "assert_eq",
        &["actual", "expected", "[message]"],
        "Fails the test unless the two are equal. Arrays and structs are compared by content.",
    ),
];

/// In Catspeak, so that numbers compare as they do in the script, and depth costs no Rust stack.
const SAME: &str = include_str!("same.meow");

pub fn register(engine: &mut Engine) -> Result<()> {
    let same: Function = engine.run(&Program::compile("<assert_eq>", SAME)?)?;
    let is_true: Function = engine.run(&Program::compile("<assert>", "fun (it) { !(!it) }")?)?;
    let assert = move |cx: &mut Context, condition: Value, message: Option<Value>| {
        if is_true.call(cx, (condition.clone(),))? {
            return Ok(());
        }
        let problem = format!("the condition is {}", shown(cx, &condition)?);
        failure(cx, &problem, message)
    };
    let assert_eq =
        move |cx: &mut Context, actual: Value, wanted: Value, message: Option<Value>| {
            if same.call(cx, (actual.clone(), wanted.clone()))? {
                return Ok(());
            }
            let problem = format!("expected {}, got {}", shown(cx, &wanted)?, shown(cx, &actual)?);
            failure(cx, &problem, message)
        };
    engine.register_fn("assert", assert);
    engine.register_fn("assert_eq", assert_eq);
    Ok(())
}

/// A string gets its quotes, to tell `"1"` from `1`.
fn shown(cx: &mut Context, value: &Value) -> Result<String> {
    let text = cx.display(value)?;
    Ok(if value.kind() == ValueKind::String { format!("{text:?}") } else { text })
}

fn failure(cx: &mut Context, problem: &str, message: Option<Value>) -> Result<()> {
    let heading = match message {
        Some(message) => cx.display(&message)?,
        None => "assertion failed".to_owned(),
    };
    Err(Error::new(format_args!("{heading}: {problem}")))
}
