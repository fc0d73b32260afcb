//! The Bevy plugin, end to end: real files on disk under a running app. This is one binary,
//! because each takes a long time to link.

mod api_file;
mod arena;
mod callbacks;
mod components;
mod console;
mod console_values;
mod dialects;
mod entities;
mod errors;
mod events;
mod from_rust;
mod game;
mod headless;
mod host_functions;
mod imports;
mod limits;
mod manual;
mod mod_commissions;
mod mod_floods;
mod mod_limits;
mod mod_rights;
mod mod_state;
mod mods;
mod prompt;
mod reload;
mod saved_games;
mod saving;
mod shortcuts;
mod soak;
mod tasks;
mod types;
mod values;
mod world;
