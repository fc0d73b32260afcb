//! A small game's types, bridged by the macros.

use catspeak_core::{Context, Engine, Function, HostType, Rest, Result, Value, methods};

#[derive(Clone, Copy, Debug, Default, PartialEq, HostType)]
#[catspeak(constructor)]
pub struct Vec2 {
    /// Rightwards.
    pub x: f64,
    pub y: f64,
}

#[methods]
impl Vec2 {
    /// How long it is.
    fn length(&self) -> f64 {
        self.x.hypot(self.y)
    }

    fn splat(both: f64) -> Self {
        Self { x: both, y: both }
    }

    fn shift(&mut self, by: Self) {
        *self = self.plus(by);
    }

    fn swap(&mut self, with: &mut Self) {
        std::mem::swap(self, with);
    }

    #[catspeak(operator = "+")]
    fn plus(self, right: Self) -> Self {
        Self { x: self.x + right.x, y: self.y + right.y }
    }

    #[catspeak(operator = "-")]
    fn minus(self, right: Self) -> Self {
        self.plus(right.negated())
    }

    #[catspeak(operator = "-")]
    fn negated(self) -> Self {
        self.times(-1.0)
    }

    #[catspeak(operator = "*")]
    fn times(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }

    #[catspeak(operator = "*")]
    fn scaled(factor: f64, vector: Self) -> Self {
        vector.times(factor)
    }

    #[catspeak(operator = "/")]
    fn over(self, divisor: f64) -> Self {
        self.times(1.0 / divisor)
    }

    #[catspeak(operator = "%")]
    fn wrapped(self, size: f64) -> Self {
        Self { x: self.x % size, y: self.y % size }
    }

    #[catspeak(operator = "==")]
    fn equals(&self, right: &Self) -> bool {
        self == right
    }

    #[catspeak(operator = "<")]
    fn is_shorter(&self, right: &Self) -> bool {
        self.length() < right.length()
    }
}

#[derive(Clone, Debug, Default, PartialEq, HostType)]
#[catspeak(constructor)]
pub struct Item {
    pub count: u32,
    pub offset: Vec2,
}

#[derive(Clone, Debug, Default, PartialEq, HostType)]
#[catspeak(default, open)]
pub struct Player {
    #[catspeak(name = "hp")]
    pub health: i32,
    #[catspeak(readonly)]
    pub id: u32,
    #[catspeak(skip)]
    pub secret: u32,
    pub position: Vec2,
    pub items: Vec<Item>,
    pub scores: Vec<u32>,
}

#[methods]
impl Player {
    #[catspeak(getter)]
    fn hearts(&self) -> i32 {
        self.health / 4
    }

    #[catspeak(setter)]
    fn set_hearts(&mut self, hearts: i32) {
        self.health = hearts * 4;
    }

    #[catspeak(name = "hurt")]
    fn take_damage(&mut self, Rest(hits): Rest<i32>) {
        self.health -= hits.iter().sum::<i32>();
    }

    fn while_changing(&mut self, cx: &mut Context, callback: Function) -> Result<Value> {
        callback.call(cx, ())
    }

    #[catspeak(skip)]
    pub fn with_health(health: i32) -> Self {
        Self { health, ..Self::default() }
    }
}

/// A collection, which is false while it is empty.
#[derive(HostType)]
#[catspeak(name = "Squad")]
pub struct Group(#[catspeak(skip)] Vec<Value>);

#[methods]
impl Group {
    #[catspeak(constructor)]
    fn new(Rest(members): Rest) -> Self {
        Self(members)
    }

    #[catspeak(items)]
    fn members(&self) -> Vec<Value> {
        self.0.clone()
    }

    #[catspeak(truth)]
    fn has_members(&self) -> bool {
        !self.0.is_empty()
    }

    #[catspeak(display)]
    fn text(&self) -> String {
        format!("a squad of {}", self.0.len())
    }
}

pub fn register(engine: &mut Engine) {
    engine.register_type::<Vec2>().doc("A point.");
    engine.register_type::<Item>();
    engine.register_type::<Player>();
    engine.register_type::<Group>();
}

/// Runs a test in every mode, with these types registered.
pub fn in_a_game(test: impl Fn(&mut Engine)) {
    crate::support::in_every_mode(|engine| {
        register(engine);
        test(engine);
    });
}
