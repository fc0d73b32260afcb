//! The Bevy apps that both the timing and the allocation counting use.

use std::time::Duration;

use bevy::ecs::component::Mutable;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::catspeak_core::{Program, Result};
use bevy_catspeak::prelude::*;

/// Both are exact in binary, so that every side's sums agree to the last bit.
pub const SPEED: f32 = 2.0;
pub const DT: f32 = 1.0 / 64.0;

/// A component with a number that the benchmarks move.
pub trait Moved: Component<Mutability = Mutable> + Clone + Default {
    const PATH: &str;

    fn x(&mut self) -> &mut f32;
}

impl Moved for Transform {
    const PATH: &str = "Transform.translation.x";

    #[inline]
    fn x(&mut self) -> &mut f32 {
        &mut self.translation.x
    }
}

/// A game's own component, which the plugin knows only by reflection.
#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component)]
pub struct Body {
    position: Vec3,
}

impl Moved for Body {
    const PATH: &str = "Body.position.x";

    #[inline]
    fn x(&mut self) -> &mut f32 {
        &mut self.position.x
    }
}

/// An app with a steady clock, and nothing in it.
pub fn empty_app() -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default()))
        .register_type::<Transform>()
        .register_type::<Body>()
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f32(DT)))
        .edit_schedule(Update, |schedule| _ = schedule.set_executor(SingleThreadedExecutor::new()));
    app
}

/// An app with the plugin, and a script that moves its entity and has three fields.
pub fn scripted_app<C: Moved>() -> Result<(App, Script)> {
    let source = format!(
        "speed = {SPEED}
         on_start = fun {{ self.hp = 3; self.ammo = 10; self.state = \"idle\" }}
         on_update = fun (dt) {{ self.{} += speed * dt }}",
        C::PATH
    );
    let mut app = empty_app();
    app.add_plugins(CatspeakPlugin::default());
    let asset = ScriptAsset::new(Program::compile("mover.meow", source)?);
    let script = Script::new(app.world_mut().resource_mut::<Assets<ScriptAsset>>().add(asset));
    Ok((app, script))
}

pub fn spawn<C: Moved>(
    app: &mut App,
    count: usize,
    extra: impl Bundle<Effect: bevy::ecs::bundle::NoBundleEffect> + Clone,
) {
    app.world_mut().spawn_batch(std::iter::repeat_n((C::default(), extra), count));
}
