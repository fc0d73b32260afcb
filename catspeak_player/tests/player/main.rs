//! The player, and every binding that needs Bevy's default plugins or physics. No test opens a window.

mod assets;
#[path = "../../../tests/bevy/awkward.rs"]
mod awkward;
mod bindings;
mod command;
#[path = "../../../tests/bevy/dap_client.rs"]
mod dap_client;
mod games;
mod manual;
#[allow(dead_code, reason = "the tests call all but its `main`")]
mod own_app;
mod physics;
mod play;
#[allow(dead_code, reason = "the tests call all but its `main`")]
#[path = "../../src/main.rs"]
mod player;
mod screen;
