//! An engine with small limits and a few host types.

use catspeak_core::{Engine, HostType, Limits, Resolver, Result};

#[derive(Clone, Default, HostType)]
#[catspeak(constructor)]
struct Vec2 {
    x: f64,
    y: f64,
}

#[derive(Clone, Default, HostType)]
#[catspeak(default, open)]
struct Player {
    position: Vec2,
    scores: Vec<u32>,
}

struct OneModule;

impl Resolver for OneModule {
    fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String> {
        Ok(path.join("/"))
    }

    fn read(&mut self, _: &str) -> Result<Vec<u8>> {
        Ok(b"let count = 0; next = fun { count += 1; [count] }".into())
    }
}

pub fn engine(fuel: u64) -> Engine {
    let mut limits = Limits::default();
    (limits.fuel, limits.memory, limits.call_depth) = (Some(fuel), 1 << 20, 60);
    let mut engine = Engine::new();
    engine.set_limits(limits);
    engine.set_resolver(OneModule);
    engine.enable_vectors();
    engine.register_type::<Vec2>();
    engine.register_type::<Player>();
    engine.on_print(|_| {});
    engine
}

/// No script can put a control character into a report.
pub fn assert_printable(report: impl ToString) {
    let text = report.to_string();
    assert!(!text.contains(|it: char| it.is_control() && !"\n\t".contains(it)), "{text:?}");
}
