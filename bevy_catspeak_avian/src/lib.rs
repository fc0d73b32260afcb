//! [Avian](https://docs.rs/avian2d) physics for Catspeak scripts: colliders, forces, ray and shape
//! casts, collision events, and bodies that survive a saved game.
//!
//! Switch on the feature `2d` or `3d`, and add `Avian2dScriptPlugin` or `Avian3dScriptPlugin`
//! beside `CatspeakPlugin` and Avian's own `PhysicsPlugins`. A script can then write:
//!
//! ```meow
//! let ball = spawn(RigidBody.Dynamic, Collider.circle(16))
//! observe(CollisionStart, fun (hit) { print(hit.collider2) }, ball)
//! physics.apply_linear_impulse(ball, new Vec2(0, 500))
//! ```
//!
//! It uses only `bevy_catspeak`'s public API, so it is also an example of binding another crate.

// The two dimensions are two crates with the same names, so `shared/` is compiled once for each.
#![allow(clippy::duplicate_mod)]

#[cfg(feature = "2d")]
mod dim2;
#[cfg(feature = "3d")]
mod dim3;

#[cfg(feature = "2d")]
pub use dim2::Avian2dScriptPlugin;
#[cfg(feature = "3d")]
pub use dim3::Avian3dScriptPlugin;
