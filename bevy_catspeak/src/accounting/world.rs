//! The way from a script's context to the world.

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result};

use super::budget_key::BudgetKey;
use super::run_state::RunState;
use super::subscriptions::attribute_messages;
use crate::base::FindResource;

/// The plugin reaches the world only through this, so that [`RunState::cause`] is never stale.
pub(crate) trait WorldAccess {
    fn world(&mut self) -> Result<&mut World>;
}

impl WorldAccess for Context {
    #[inline]
    fn world(&mut self) -> Result<&mut World> {
        if self.take_payer_change() {
            refresh_cause(self)?;
        }
        self.lent()
    }
}

/// Hooks and observers have no context to ask who pays, so `RunState` has a copy. This renews
/// it before the world is next touched.
#[cold]
fn refresh_cause(cx: &mut Context) -> Result<()> {
    let (cause, world) = (BudgetKey::current(cx), cx.lent::<World>()?);
    let Some(run_state) = world.find_resource_mut::<RunState>() else { return Ok(()) };
    let last = std::mem::replace(&mut run_state.cause, cause);
    if last != cause {
        attribute_messages(world, last);
    }
    Ok(())
}

/// One that is made with the engine. `get_resource_or_init` would take several times as long.
#[inline]
pub(crate) fn own_resource<R: Resource<Mutability = Mutable>>(cx: &mut Context) -> Result<&mut R> {
    let resource = cx.world()?.find_resource_mut();
    resource.ok_or_else(|| Error::new("this world has no `CatspeakPlugin`"))
}

pub(crate) fn send(cx: &mut Context, message: impl Message) {
    if let Ok(world) = cx.world() {
        world.write_message(message);
    }
}
