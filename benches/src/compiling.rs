//! Source text to bytecode, for the same generated program in each language.

use catspeak_core::{Engine, Program};

use crate::Result;
use crate::contest::{Contest, Sample, heading, timed};
use crate::programs::luau;

const LINES_IN_A_FUNCTION: usize = 10;

fn catspeak_function(number: usize) -> String {
    format!(
        "step_{number} = fun (unit, dt) {{
  let speed = unit.speed * {number} + 1
  let target = {{ x: unit.x + speed * dt, name: \"goal {number}\" }}
  if target.x > 100 and unit.hp < 5 {{
    unit.hp += max(1, speed / 2)
  }} else {{ unit.x = target.x }}
  let i = 0
  while i < 3 {{ i += 1 }}
  return speed + i
}}
"
    )
}

fn luau_function(number: usize) -> String {
    format!(
        "step_{number} = function(unit, dt)
  local speed = unit.speed * {number} + 1
  local target = {{ x = unit.x + speed * dt, name = \"goal {number}\" }}
  if target.x > 100 and unit.hp < 5 then
    unit.hp += math.max(1, speed / 2)
  else unit.x = target.x end
  local i = 0
  while i < 3 do i += 1 end
  return speed + i
end
"
    )
}

pub fn time(rounds: u32) -> Result {
    heading("Compiling");
    for lines in [10_000, 100_000] {
        let functions = || 0..lines / LINES_IN_A_FUNCTION;
        let ours = functions().map(catspeak_function).collect::<String>()
            + "step_7({ speed: 2, x: 0, hp: 1 }, 1)";
        let theirs = functions().map(luau_function).collect::<String>()
            + "return step_7({ speed = 2, x = 0, hp = 1 }, 1)";
        let time_ours = || {
            let mut program = None;
            let sample = timed(1e3, || {
                Ok(program.insert(Program::compile("big.meow", &ours)?).name().len())
            })?;
            Ok(Sample {
                answer: Engine::new().run::<f64>(&program.ok_or("no program")?)?.to_string(),
                ..sample
            })
        };
        // At its default level, which compiles faster than the level 2 of the other parts.
        let time_theirs = || {
            let mut bytecode = None;
            let sample =
                timed(1e3, || Ok(bytecode.insert(mlua::Compiler::new().compile(&theirs)?).len()))?;
            Ok(Sample {
                answer: luau()?.load(bytecode.ok_or("no program")?).call::<f64>(())?.to_string(),
                ..sample
            })
        };
        Contest::default().side("Catspeak", time_ours).side("Luau", time_theirs).run(
            &format!("{lines} lines"),
            "ms",
            rounds,
        )?;
    }
    Ok(())
}
