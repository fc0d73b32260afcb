//! The core alone, with no Bevy: a script that uses a game's own structs and functions.

use catspeak_core::{Context, Engine, HostType, Result, methods};

const SCRIPT: &str = r#"
    take_turn = fun (step) {
      self.position += step * 2
      self.hp -= 3
      if self.position.length() > 9 { announce($"{self.name} is far from home") }
    }

    let player = new Player
    player.name = "Mittens"
    with player { take_turn(new Vec2(3, 4)) }
    player
"#;

fn main() -> Result<()> {
    let mut engine = Engine::new();
    engine.register_type::<Vec2>();
    engine.register_type::<Player>();
    engine.register_fn("announce", announce).params(["text"]).doc("Adds a line to the news.");

    let program = engine.compile("turn.meow", SCRIPT)?;
    let script = engine.instantiate(&program)?;
    let mut news = News::default();
    let player: Player = engine.lend(&mut news, |cx| script.run(cx))?;
    println!("{player:?}\n{news:?}");

    // An error is a value that renders with its source line, and the engine goes on.
    if let Err(error) = engine.eval::<Vec2>(r#"new Vec2(1, "north")"#) {
        println!("\n{error}");
    }
    Ok(())
}

#[derive(HostType, Clone, Copy, Debug, Default)]
#[catspeak(constructor)]
struct Vec2 {
    x: f64,
    y: f64,
}

#[methods]
impl Vec2 {
    /// The distance from the origin.
    fn length(&self) -> f64 {
        self.x.hypot(self.y)
    }

    #[catspeak(operator = "+")]
    fn plus(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }

    #[catspeak(operator = "*")]
    fn times(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

#[derive(HostType, Clone, Debug)]
#[catspeak(default)]
struct Player {
    name: String,
    hp: u32,
    position: Vec2,
}

impl Default for Player {
    fn default() -> Self {
        Self { name: "nobody".to_owned(), hp: 10, position: Vec2::default() }
    }
}

#[derive(Debug, Default)]
struct News(Vec<String>);

fn announce(cx: &mut Context, text: String) -> Result<()> {
    cx.lent::<News>()?.0.push(text);
    Ok(())
}
