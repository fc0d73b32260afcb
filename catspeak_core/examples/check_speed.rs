//! Times checking 100,000 lines beside compiling them. Give it the API file of any Bevy game:
//!
//! ```sh
//! cargo run --release -p catspeak_core --features tools --example check_speed catspeak-api.ron
//! ```

use std::error::Error;
use std::time::{Duration, Instant};

use catspeak_core::{Analyzer, Api, Program};

const LINES: usize = 100_000;
const RUNS: usize = 15;

/// Each copy has a number of its own for `@`.
const PART: &str = r#"
speed_@ = 250
Guard@ = component("Guard@", { home: Vec2.ZERO, alarms: 0 })

held_@ = fun (key, other_key) { keyboard.pressed(key) or keyboard.pressed(other_key) }

steering_@ = fun {
  let x = held_@("KeyD", "ArrowRight") - held_@("KeyA", "ArrowLeft")
  new Vec2(x, held_@("KeyW", "ArrowUp")).clamp_length_max(1)
}

nearest_@ = fun (at) {
  let best = undefined
  for thing in query(Guard@, Transform) {
    if !best or thing.Guard@.home.distance(at) < best.Guard@.home.distance(at) { best = thing }
  }
  best
}

begin_@ = fun {
  self.heading = Vec2.Y
  self.cooldown = Timer.from_seconds(0.5, "Repeating")
  self.trail = []
  insert(self, new Guard@({ alarms: 1 }), Transform.from_xyz(0, 0, 1))
}

step_@ = fun (dt) {
  let velocity = steering_@() * speed_@
  let place = self.Transform.translation
  if velocity.length() > 1 { self.heading = velocity.normalize() }
  array_push(self.trail, { at: place.clone(), age: 0 })
  let rival = nearest_@(place.truncate())
  self.Transform.translation += velocity.extend(0) * dt
  self.Transform.rotation = Quat.from_rotation_z(self.heading.to_angle() - pi / 2)
  if rival and self.cooldown.tick(dt).just_finished() {
    rival.Guard@.alarms += 1
    start(fun {
      wait(0.2)
      trigger("alarm", $"guard {rival.Guard@.alarms}")
    })
  }
}
"#;

fn fastest(mut work: impl FnMut()) -> Duration {
    let mut time = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    (0..RUNS).map(&mut time).min().unwrap_or_default()
}

fn main() -> Result<(), Box<dyn Error>> {
    let file = std::env::args().nth(1).ok_or("name the API file of a Bevy game")?;
    let analyzer = Analyzer::new(Api::from_ron(&file, std::fs::read(&file)?)?.0)?;
    let copies = 0..LINES.div_ceil(PART.lines().count());
    let parts = Vec::from_iter(copies.map(|copy| PART.replace('@', &copy.to_string())));
    for parts_in_a_file in [parts.len(), 5] {
        let files = Vec::from_iter(parts.chunks(parts_in_a_file).map(<[String]>::concat));
        if let Some(found) = analyzer.check("a.meow", &files[0]).first() {
            return Err(found.to_string().into());
        }
        let compiling =
            fastest(|| files.iter().for_each(|it| drop(Program::compile("a.meow", it))));
        let checking = fastest(|| files.iter().for_each(|it| drop(analyzer.check("a.meow", it))));
        let ratio = checking.as_secs_f64() / compiling.as_secs_f64();
        let count = files.len();
        println!(
            "{count} file(s): compiling {compiling:.0?}, checking {checking:.0?}, {ratio:.2} times"
        );
    }
    Ok(())
}
