//! A compiled `.meow` file as an asset.

use std::sync::atomic::{AtomicU64, Ordering};

use bevy_asset::io::Reader;
use bevy_asset::{Asset, AssetLoader, LoadContext};
use bevy_reflect::TypePath;
use catspeak_core::{Compiler, Error, Program};

/// A script file, compiled off the main thread.
///
/// A file with errors still loads, and holds them: that way each is reported once, as a
/// [`ScriptError`](crate::ScriptError), when an entity uses the script. To run text that is not in
/// a file, add `ScriptAsset::new(program)` to `Assets<ScriptAsset>`; replacing it there reloads it.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct ScriptAsset {
    program: Result<Program, Error>,
    /// Tells a replaced asset from the one before it.
    pub(crate) version: u64,
}

impl ScriptAsset {
    /// An asset for a program that the game compiled itself.
    pub fn new(program: Program) -> Self {
        Self::from_result(Ok(program))
    }

    fn from_result(program: Result<Program, Error>) -> Self {
        static VERSIONS: AtomicU64 = AtomicU64::new(0);
        Self { program, version: VERSIONS.fetch_add(1, Ordering::Relaxed) }
    }

    /// The program, or why the file does not compile.
    pub fn program(&self) -> Result<&Program, &Error> {
        self.program.as_ref()
    }
}

#[derive(TypePath)]
pub(crate) struct ScriptLoader {
    pub compiler: Compiler,
    #[cfg(feature = "hot_reload")]
    pub files: Option<crate::hot_reload::WatchedFiles>,
}

impl AssetLoader for ScriptLoader {
    type Asset = ScriptAsset;
    type Settings = ();
    type Error = std::io::Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        (): &(),
        context: &mut LoadContext<'_>,
    ) -> std::io::Result<ScriptAsset> {
        // Before the read, so that no save can fall between the two.
        #[cfg(feature = "hot_reload")]
        if let Some(files) = &self.files {
            files.watch(context.path());
        }
        let mut source = Vec::new();
        reader.read_to_end(&mut source).await?;
        Ok(ScriptAsset::from_result(self.compiler.compile(&context.path().to_string(), source)))
    }

    fn extensions(&self) -> &[&str] {
        &["meow", "MEOW", "Meow"]
    }
}
