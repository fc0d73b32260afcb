//! An embeddable engine for Catspeak, a small modding language.
//!
//! ```
//! use catspeak_core::Engine;
//!
//! let mut engine = Engine::new();
//! engine.register_fn("roll", |sides: u32| sides / 2).params(["sides"]);
//!
//! let program = engine.compile("sword.meow", "damage = fun (level) { level * roll(6) }")?;
//! let script = engine.load(&program)?;
//! assert_eq!(script.call::<u32>(&mut engine, "damage", (4,))?, 12);
//! # Ok::<(), catspeak_core::Error>(())
//! ```
//!
//! An [`Engine`] holds what scripts may reach, and runs them through its [`Context`]. A
//! [`Program`] is a compiled file, and a [`Script`] is one loaded into an engine. Values cross by
//! [`IntoValue`] and [`FromValue`], and a [`HostType`] crosses as an object.
//!
//! # Features
//! - `avalanche` and `catspeak2` (default): the other two [`Dialect`]s.
//! - `derive` (default): `#[derive(HostType)]` and `#[methods]`.
//! - `serde` (default): `Serde`, which converts any `serde` type.
//! - `watch`: `Watcher`, which notices saved files for [`Script::reload`].
//! - `api`: `Engine::api` and `Api`, which write the `catspeak-api.ron` that editors read.
//! - `tools`: `Analyzer`, which checks, formats and explains scripts for an editor.
//! - `dap`: `DebugServer`, which lets an editor debug scripts by the Debug Adapter Protocol.
//! - `mods`: `Manifest`, `ModFolder` and `ModPlan`, which read a folder of mods and order it.
//! - `saves`: `SaveScope`, `SavedState` and `SaveFile`, which save and restore what scripts hold.

mod analysis;
#[cfg(feature = "api")]
mod api;
mod bind;
mod bytecode;
mod compile;
#[cfg(feature = "dap")]
mod dap;
mod engine;
mod heap;
#[cfg(any(feature = "mods", feature = "watch"))]
mod ignored_files;
mod library;
#[cfg(feature = "mods")]
mod mods;
#[cfg(any(feature = "saves", feature = "tools"))]
mod replace_file;
mod report;
#[cfg(any(feature = "api", feature = "mods", feature = "saves"))]
mod ron_file;
#[cfg(feature = "saves")]
mod saves;
mod syntax;
#[cfg(feature = "tools")]
mod tools;
mod vm;
#[cfg(feature = "watch")]
mod watch;

#[cfg(feature = "api")]
pub use api::{Api, ApiItem, ApiKind, ApiType};
#[cfg(feature = "serde")]
pub use bind::Serde;
pub use bind::{
    Arguments, Coroutine, FromValue, Function, HostField, HostFn, IntoArgs, IntoValue,
    Registration, Rest, Resumed, Script,
};
pub use bytecode::Program;
#[cfg(feature = "derive")]
pub use catspeak_macros::{HostType, methods};
pub use compile::Compiler;
#[cfg(feature = "dap")]
pub use dap::{DebugHost, DebugOptions, DebugServer, DebugTask, run_debug_adapter};
pub use engine::{Completions, Console, Engine};
pub use glam;
pub use heap::Vector;
pub use library::Library;
#[cfg(feature = "mods")]
pub use mods::{Manifest, ModFile, ModFolder, ModPlan, RefusedMod, Setting};
#[cfg(any(feature = "saves", feature = "tools"))]
pub use replace_file::replace_file;
pub use report::{Diagnostic, Error, ErrorKind, Location, Result, Severity, TraceFrame};
#[cfg(feature = "saves")]
pub use saves::{SaveFile, SaveHost, SaveScope, SavedObject, SavedState, Unsaved};
#[cfg(feature = "mods")]
pub use semver;
pub use syntax::{Dialect, Token};
#[cfg(feature = "tools")]
pub use tools::{Analyzer, Checker, Document, Symbol};
pub use vm::{
    Allowance, Context, DebugEvent, DebugWaker, Fault, HostType, Interrupter, Limits, Operator,
    Payer, Profile, Profiling, Reach, ReachKind, Resolver, Scope, Shortcut, StackFrame, Step,
    Tenant, TypeBuilder, Value, ValueKind, ValueRef,
};
#[cfg(feature = "watch")]
pub use watch::Watcher;
