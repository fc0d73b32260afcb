//! Saving what scripts hold, and bringing it back in another process and under other code.
//!
//! Objects go into one flat table and refer to each other by number. That keeps sharing and
//! cycles, and neither direction recurses, however deep the data.

mod capture;
mod file;
mod format;
mod restore;

pub use file::SaveFile;
pub use format::{SavedObject, SavedState};

use std::fmt;
use std::sync::Arc;

use foldhash::HashMap;
use format::{Object, Starts};

use crate::bind::Script;
use crate::heap::RawValue;
use crate::report::{Error, Result};
use crate::vm::{Context, FunctionOrigin, Value};

/// What a [`SavedState`] is taken from, or put back into.
///
/// Keep it between a load and the next save. It holds the saved data of the scripts that it was
/// not given, and writes that out again.
///
/// ```
/// # use catspeak_core::{Engine, Program, SaveScope};
/// let program = Program::compile("game.meow", "score = 0")?;
/// let mut engine = Engine::new();
/// let (script, mut scope) = (engine.load(&program)?, SaveScope::default());
/// scope.scripts.push(script.clone());
///
/// script.set(&mut engine, "score", 12)?;
/// let (saved, unsaved) = scope.capture(&mut engine, &mut ())?;
/// assert!(unsaved.is_empty());
/// script.set(&mut engine, "score", 99)?;
/// scope.restore(&mut engine, &saved, &mut ())?;
/// assert_eq!(script.get::<i32>(&mut engine, "score")?, 12);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SaveScope {
    /// The scripts whose top-level variables are saved, known by their programs' names. Include
    /// the modules that they import.
    pub scripts: Vec<Script>,
    /// Structs and host objects that exist on both sides, such as each entity's `self`, under
    /// names of the host's choice. Their fields are saved, and replaced in place. The library's
    /// `global` is always one.
    pub anchors: Vec<(String, Value)>,
    absent: Absent,
    warnings: Vec<String>,
}

impl SaveScope {
    /// What the last load could not bring back: each function that the scripts no longer have, and
    /// each coroutine that has ended because a function that it waited in has changed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// What the last load had no place for.
#[derive(Clone, Debug, Default)]
struct Absent {
    /// For each script, its variables.
    scripts: Vec<(String, Vec<(String, Value)>)>,
    starts: Vec<Starts>,
    anchors: Vec<(String, Value)>,
    /// Each is under its own value, which it keeps alive.
    stand_ins: HashMap<u64, (Value, StandIn)>,
}

/// What a value that was made in place of another should be saved as.
#[derive(Clone, Debug)]
struct StandIn {
    /// Its indices are those of the save that it came from.
    object: Object,
    /// What its index into the functions meant.
    function: Option<Arc<KeptFunction>>,
    /// What its indices into the objects meant, in order.
    held: Vec<Value>,
}

/// A function of a script, apart from any table.
#[derive(Debug)]
struct KeptFunction {
    script: String,
    origin: FunctionOrigin,
}

impl Absent {
    fn stand_in(&self, value: RawValue) -> Option<&StandIn> {
        self.stand_ins.get(&value.bits()).map(|(_, stand_in)| stand_in)
    }
}

/// How a host saves its own objects. `()` saves none.
pub trait SaveHost {
    /// Describes an object. An error reports it as [`Unsaved`]. The fields that scripts have added
    /// to it are saved too.
    fn save(&mut self, cx: &mut Context, object: &Value) -> Result<SavedObject>;

    /// Makes the object again. An error refuses the whole state.
    fn load(&mut self, cx: &mut Context, saved: &SavedObject) -> Result<Value>;

    /// Whether the object refers to a thing in the game, as an entity does, and is no mere value.
    /// A variable that holds such an object never takes a new starting value.
    fn has_identity(&self, _saved: &SavedObject) -> bool {
        false
    }

    /// The last chance to refuse a state, with an error. The anchors that had no fields have their
    /// saved ones by now, and nothing else has changed.
    fn accept(&mut self, _cx: &mut Context) -> Result<()> {
        Ok(())
    }
}

impl SaveHost for () {
    fn save(&mut self, _: &mut Context, _: &Value) -> Result<SavedObject> {
        Err(Error::new("the game does not save this type"))
    }

    fn load(&mut self, _: &mut Context, saved: &SavedObject) -> Result<Value> {
        Err(Error::new(format_args!("the game cannot load a `{}`", saved.kind)))
    }
}

/// Something that could not be saved. After a load, a top-level variable that held it keeps the
/// value that it has then, and any other place is `undefined`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unsaved {
    /// Where it is, such as `boss.meow: phases[2].next`.
    pub path: String,
    /// What it is.
    pub reason: String,
}

impl Unsaved {
    /// For what the host itself cannot save.
    pub fn new(path: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { path: path.into(), reason: reason.into() }
    }
}

impl fmt::Display for Unsaved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` was not saved: {}", self.path.escape_debug(), self.reason)
    }
}
