//! A compiled script file as an asset.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use bevy_asset::io::Reader;
use bevy_asset::{Asset, AssetLoader, AssetPath, AssetServer, LoadContext};
use bevy_ecs::prelude::*;
use bevy_reflect::TypePath;
use catspeak_core::{Compiler, Dialect, Error, Program};
use serde::{Deserialize, Serialize};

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
    /// These are not asset dependencies, because Bevy's walk over those never ends on a cycle.
    pub(crate) imports: Vec<Import>,
}

#[derive(Clone, Debug)]
pub(crate) struct Import {
    pub path: Vec<String>,
    /// `None` if the path cannot name a file.
    pub file: Option<AssetPath<'static>>,
}

impl Import {
    /// `import a::b` as `a/b.meow` in the root of the assets.
    fn from_root(path: Vec<String>) -> Self {
        let is_plain =
            |part: &String| !part.is_empty() && !part.contains(['/', '\\', '.', ':', '#']);
        let file = path.iter().all(is_plain).then(|| format!("{}.meow", path.join("/")).into());
        Self { path, file }
    }

    /// Prefers the file beside the importer, and expects it there if it is nowhere.
    async fn locate(&mut self, importer: &AssetPath<'static>, server: &AssetServer) -> Option<()> {
        let in_root = self.file.take()?.with_source(importer.source().clone_owned());
        let beside = importer.resolve_embed(&AssetPath::from_path(in_root.path()));
        let reader = server.get_source(importer.source()).ok()?.reader();
        let is_only_in_root =
            reader.read(beside.path()).await.is_err() && reader.read(in_root.path()).await.is_ok();
        self.file = Some(if is_only_in_root { in_root } else { beside });
        Some(())
    }
}

/// Lets the loader look for modules. The server owns the loader, which must not own it in turn.
#[derive(Resource)]
pub(crate) struct LoadersServer(pub Arc<AssetServer>);

impl ScriptAsset {
    /// An asset for a program that the game compiled itself.
    pub fn new(program: Program) -> Self {
        Self::from_result(Ok(program))
    }

    fn from_result(program: Result<Program, Error>) -> Self {
        static VERSIONS: AtomicU64 = AtomicU64::new(0);
        let imports = program.iter().flat_map(Program::imports).map(Import::from_root).collect();
        Self { program, version: VERSIONS.fetch_add(1, Ordering::Relaxed), imports }
    }

    /// The program, or why the file does not compile.
    pub fn program(&self) -> Result<&Program, &Error> {
        self.program.as_ref()
    }
}

/// How one script file is read. Give it to Bevy's `LoadBuilder::with_settings`, or put it in the
/// file's `.meta`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ScriptLoaderSettings {
    /// The dialect, unless the file's name or first line gives one. `None` leaves it to the
    /// plugin's compiler.
    pub dialect: Option<Dialect>,
}

// `.meta` files name the loader, so its path must not follow this module's.
#[derive(TypePath)]
#[type_path = "bevy_catspeak"]
pub(crate) struct ScriptLoader {
    pub compiler: Compiler,
    pub server: Weak<AssetServer>,
    #[cfg(feature = "hot_reload")]
    pub files: Option<crate::hot_reload::WatchedFiles>,
}

impl AssetLoader for ScriptLoader {
    type Asset = ScriptAsset;
    type Settings = ScriptLoaderSettings;
    type Error = std::io::Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &ScriptLoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> std::io::Result<ScriptAsset> {
        // Before the read, so that no save can fall between the two.
        #[cfg(feature = "hot_reload")]
        if let Some(files) = &self.files {
            files.watch(context.path());
        }
        let mut source = Vec::new();
        reader.read_to_end(&mut source).await?;
        let mut compiler = self.compiler.clone();
        if let Some(dialect) = settings.dialect {
            compiler.set_dialect(dialect);
        }
        let mut asset =
            ScriptAsset::from_result(compiler.compile(&context.path().to_string(), source));
        if let Some(server) = self.server.upgrade() {
            for import in &mut asset.imports {
                import.locate(context.path(), &server).await;
            }
        }
        Ok(asset)
    }

    fn extensions(&self) -> &[&str] {
        &["meow", "MEOW", "Meow", "ava", "AVA", "Ava"]
    }
}
