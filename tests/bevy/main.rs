//! The Bevy plugin, end to end: real files on disk under a running app. This is one binary,
//! because each takes a long time to link.

mod callbacks;
mod components;
mod errors;
mod game;
mod host_functions;
mod reload;
mod saving;
