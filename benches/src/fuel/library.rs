//! Each function of the library, and the language's own slower operations.

use catspeak_core::{Engine, ErrorKind};

use super::rates::{Rates, WALK, arguments, timing_with_row, walking, wants_operations};
use crate::Result;

/// It is generated from the library's tables, so it has every function.
const REFERENCE: &str = include_str!("../../../docs/library.md");

const SET_UP: &str = r#"
    x = 0.7  word = "abc"  digits = "12.5"  point = { x: 1, y: 2 }  big = samples.table()
    text = samples.text()  same = text + ""  v = new Vec3(1, 2, 3)  q = Quat.from_rotation_z(1)
    Point = fun { self.x = 1 }  rest = fun (params all) {}  wide = real("1e300")  row = [1, 2]
"#;

const OPERATIONS: &[&str] = &[
    "turns = turns - 1",
    "turns = 7 / turns",
    "turns = turns % 1000 + 3",
    "turns = turns & 255",
    "x = 0.7",
    "point.x += 1",
    "row[1] = row[0]",
    "if word == digits {}",
    "if digits < word {}",
    "floor(x)",
    "sqrt(x)",
    "v.x",
    "-v",
    "[x, x]",
    "({ a: x, b: x })",
    "new Point()",
    "fun { turns }",
    "rest(1, 2)",
    "word + word",
    "$\"{x} {word}\"",
    "$\"{point}\"",
    "digits * 2",
    "wide % x",
    "text == same",
    "point[word]",
    "point[x]",
    "big[word] = 1",
    "({})[word] = 1",
    "for key, value in point {}",
    "for key, value in big {}",
    "with point {}",
    "(throw 1) catch {}",
    "[].a catch {}",
    "point.no.such catch {}",
    "no_such_name() catch {}",
    "v + v * x",
    "v.normalize()",
    "q * v",
    "q.slerp(q, x)",
    "string(v)",
];

pub fn measure(only: &[String]) -> Result<Rates> {
    let mut engine = Engine::new();
    engine.enable_vectors();
    let rates = Rates::install(&mut engine);
    let functions = REFERENCE.lines().filter_map(|line| {
        let (name, parameters) = line.strip_prefix("| `")?.split_once(")`")?.0.split_once('(')?;
        let parameters = parameters.split(", ").filter(|it| !it.is_empty()).map(str::to_owned);
        Some((name, Vec::from_iter(parameters)))
    });
    let mut run = |line: &str| engine.eval::<()>(&format!("{WALK}{SET_UP}{line}"));
    for code in OPERATIONS.iter().filter(|_| wants_operations(only)) {
        run(&timing_with_row(code))?;
    }
    for (name, parameters) in functions.filter(|it| only.is_empty() || only.contains(&it.0.into()))
    {
        let required = parameters.iter().filter(|it| !it.starts_with('[')).count();
        for parameters in [&parameters[..required], &parameters]
            .into_iter()
            .skip((required == parameters.len()).into())
        {
            let line = walking(name, parameters, &format!("{name}({})", arguments(parameters)));
            // A huge size meets a limit, which no script can catch.
            let without_huge =
                || format!("samples.huge = samples.one  samples.long_digits = samples.one  {line}");
            match run(&line).or_else(|_| run(&without_huge())) {
                Err(error) if error.kind() == ErrorKind::Compile => {
                    return Err(error.into());
                }
                Err(error) => println!("  `{name}` was not timed in full: {}", error.message()),
                Ok(()) => {}
            }
        }
    }
    Ok(rates)
}
