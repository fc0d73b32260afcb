//! This package owns the examples and the end-to-end tests. It also runs the manual's Rust examples.

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;

#[cfg(doctest)]
#[doc = include_str!("../docs/bevy.md")]
struct BevyGuide;

#[cfg(doctest)]
#[doc = include_str!("../docs/mods.md")]
struct Mods;

#[cfg(doctest)]
#[doc = include_str!("../docs/saved-games.md")]
struct SavedGames;

#[cfg(doctest)]
#[doc = include_str!("../docs/avalanche.md")]
struct Avalanche;

#[cfg(doctest)]
#[doc = include_str!("../docs/sandbox.md")]
struct Sandbox;

#[cfg(doctest)]
#[doc = include_str!("../docs/bevy-console.md")]
struct BevyConsole;

#[cfg(doctest)]
#[doc = include_str!("../docs/debugging.md")]
struct Debugging;

#[cfg(doctest)]
#[doc = include_str!("../docs/profiling.md")]
struct Profiling;

#[cfg(doctest)]
#[doc = include_str!("../docs/internals.md")]
struct Internals;

#[cfg(doctest)]
#[doc = include_str!("../catspeak_core/README.md")]
struct CoreReadme;

#[cfg(doctest)]
#[doc = include_str!("../catspeak_core/macros/README.md")]
struct MacrosReadme;

#[cfg(doctest)]
#[doc = include_str!("../bevy_catspeak/README.md")]
struct PluginReadme;
