//! The longest that a short call takes while garbage is made steadily over a large live heap.

use std::time::Duration;

use catspeak_core::{Engine, Function};

use crate::Result;
use crate::contest::{Contest, Sample, heading, thread_time};
use crate::programs::luau;

const GARBAGE_IN_A_CALL: usize = 100;
/// So much garbage for each object of the largest heap that it goes through several cycles.
const CALLS: usize = 10 * 1_000_000 / GARBAGE_IN_A_CALL;

pub fn pauses(rounds: u32) -> Result {
    heading("The collector: the longest call that makes 100 objects");
    for live in [100_000, 1_000_000] {
        let mut engine = Engine::new();
        let ours: Function = engine.eval(&format!(
            "let kept = []; for i in 0..{live} {{ array_push(kept, {{ x: i, y: i }}) }}
             fun (call) {{
               for i in 0..{GARBAGE_IN_A_CALL} {{ let made = {{ x: i, y: call }}; if i == 0 {{ kept[call * 7919 % {live}] = made }} }}
               array_length(kept)
             }}"
        ))?;
        let luau = luau()?;
        let source = format!(
            "local kept = {{}}; for i = 1, {live} do kept[i] = {{ x = i, y = i }} end
             return function(call)
               for i = 1, {GARBAGE_IN_A_CALL} do local made = {{ x = i, y = call }}; if i == 1 then kept[call * 7919 % {live} + 1] = made end end
               return #kept
             end"
        );
        let theirs: mlua::Function = luau.load(source).eval()?;
        Contest::default()
            .side("Catspeak", || longest(|call| Ok(ours.call(&mut engine, (call,))?)))
            .side("Luau", || longest(|call| Ok(theirs.call(call)?)))
            .run(&format!("{live} live objects, all in one array"), "µs", rounds)?;
    }
    Ok(())
}

fn longest(mut call: impl FnMut(usize) -> Result<usize>) -> Result<Sample> {
    let (mut longest, mut answer) = (Duration::ZERO, 0);
    for number in 0..CALLS {
        let start = thread_time();
        answer = call(number)?;
        longest = longest.max(thread_time() - start);
    }
    Ok(Sample { cost: longest.as_secs_f64() * 1e6, answer: answer.to_string() })
}
