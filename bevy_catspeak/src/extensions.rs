//! How a game reaches the engine, and how its host functions reach the game.

use bevy_app::App;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Engine, Result};

use crate::ScriptEntity;
use crate::runtime::Runtime;

/// Gives an `App` its scripting engine.
pub trait ScriptAppExt {
    /// The engine that runs this app's scripts, for registering functions and types and for
    /// setting limits. `print` goes to the log unless [`Engine::on_print`] says otherwise.
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_ecs::prelude::*;
    /// use bevy_catspeak::catspeak_core::{Context, Result};
    /// use bevy_catspeak::prelude::*;
    ///
    /// fn vanish(cx: &mut Context) -> Result<()> {
    ///     let entity = cx.entity()?;
    ///     cx.world()?.despawn(entity);
    ///     Ok(())
    /// }
    ///
    /// App::new().script_engine().register_fn("vanish", vanish).doc("Despawns `self`.");
    /// ```
    fn script_engine(&mut self) -> &mut Engine;
}

impl ScriptAppExt for App {
    fn script_engine(&mut self) -> &mut Engine {
        Runtime::engine(self.world_mut())
    }
}

/// What a host function can reach through its `&mut Context`.
pub trait ScriptContextExt {
    /// The world that the script runs in.
    fn world(&mut self) -> Result<&mut World>;

    /// The entity that is the caller's `self`. At a script's top level there is none.
    fn entity(&mut self) -> Result<Entity>;
}

impl ScriptContextExt for Context {
    #[inline]
    fn world(&mut self) -> Result<&mut World> {
        self.lent()
    }

    fn entity(&mut self) -> Result<Entity> {
        let this = self.this();
        let entity = self.convert(&this).map(|ScriptEntity(entity)| entity);
        entity.map_err(|_| {
            self.mismatch("`self` to be an entity", &this)
                .with_help("call this from a callback such as `on_start`, not from the top level")
        })
    }
}
