//! A compiled script file as an asset.

use std::sync::atomic::{AtomicU64, Ordering};

use bevy_asset::{Asset, AssetPath};
use bevy_reflect::TypePath;
use catspeak_core::{Error, Program, Result};

/// A script file, compiled off the main thread.
///
/// A file with errors still loads, and holds them: that way each is reported once, as a
/// [`ScriptError`](crate::ScriptError), when an entity uses the script. To run text that is not in
/// a file, add `ScriptAsset::new(program)` to `Assets<ScriptAsset>`; replacing it there reloads it.
#[derive(Asset, TypePath, Clone, Debug)]
#[type_path = "bevy_catspeak::asset"]
pub struct ScriptAsset {
    program: Result<Program, Error>,
    /// Tells a replaced asset from the one before it.
    pub(crate) version: u64,
    /// These are not asset dependencies, because Bevy's walk over those never ends on a cycle.
    pub(crate) imports: Vec<AssetImport>,
}

#[derive(Clone, Debug)]
pub(crate) struct AssetImport {
    pub path: Vec<String>,
    /// `None` if the path cannot name a file.
    pub file: Option<AssetPath<'static>>,
    /// Why a mod may not have it.
    pub refusal: Option<Error>,
}

impl AssetImport {
    /// `import a::b` as `a/b.meow` in the root of the assets.
    fn from_root(path: Vec<String>) -> Self {
        let is_plain =
            |part: &String| !part.is_empty() && !part.contains(['/', '\\', '.', ':', '#']);
        let file = path.iter().all(is_plain).then(|| format!("{}.meow", path.join("/")).into());
        Self { path, file, refusal: None }
    }
}

impl ScriptAsset {
    /// An asset for a program that the game compiled itself.
    pub fn new(program: Program) -> Self {
        Self::from_result(Ok(program))
    }

    pub(crate) fn from_result(program: Result<Program, Error>) -> Self {
        static VERSIONS: AtomicU64 = AtomicU64::new(0);
        let imports =
            program.iter().flat_map(Program::imports).map(AssetImport::from_root).collect();
        Self { program, version: VERSIONS.fetch_add(1, Ordering::Relaxed), imports }
    }

    /// The program, or why the file does not compile.
    pub fn program(&self) -> Result<&Program, &Error> {
        self.program.as_ref()
    }
}
