//! Reading and compiling script files, off the main thread.

use std::sync::{Arc, Weak};

use bevy_asset::io::{ErasedAssetReader, Reader};
use bevy_asset::{AssetLoader, AssetPath, AssetServer, AssetServerMode, LoadContext};
use bevy_ecs::prelude::*;
use bevy_reflect::TypePath;
use catspeak_core::{Compiler, Dialect};
use serde::{Deserialize, Serialize};

use crate::base::{AssetImport, ScriptAsset};
use crate::mods::ModFolders;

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
pub(super) struct ScriptLoader {
    pub compiler: Compiler,
    pub mods: ModFolders,
    pub server: Weak<AssetServer>,
    pub has_processor: bool,
    #[cfg(feature = "hot_reload")]
    pub files: Option<super::hot_reload::WatchedFiles>,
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
        let mut source = Vec::new();
        reader.read_to_end(&mut source).await?;
        // Bevy opened the file before it was watched, and a save may have come between.
        #[cfg(feature = "hot_reload")]
        if let Some(file) = self.files.as_ref().and_then(|it| it.watch_script(context.path()))
            && std::fs::read(file).is_ok_and(|now| now != source)
            && let Some(server) = self.server.upgrade()
        {
            server.reload(context.path());
        }
        let mut compiler = self.compiler.clone();
        if let Some(dialect) = settings.dialect.or_else(|| self.mods.dialect(context.path())) {
            compiler.set_dialect(dialect);
        }
        // Saved games hold the name, so it is the same on every system.
        let name = context.path().to_string().replace(std::path::MAIN_SEPARATOR, "/");
        let mut asset = ScriptAsset::from_result(compiler.compile(&name, source));
        if let Some(server) = self.server.upgrade() {
            for import in &mut asset.imports {
                match self.mods.import(context.path(), &import.path) {
                    Some(found) => {
                        (import.file, import.refusal) = (found.clone().ok(), found.err())
                    }
                    None => _ = self.locate(import, context.path(), &server).await,
                }
            }
        }
        Ok(asset)
    }

    fn extensions(&self) -> &[&str] {
        &["meow", "MEOW", "Meow", "ava", "AVA", "Ava"]
    }
}

/// Lets the loader look for modules. The server owns the loader, which must not own it in turn.
#[derive(Resource)]
pub(super) struct LoadersServer(pub Arc<AssetServer>);

impl ScriptLoader {
    /// Prefers the file beside the importer, and expects it there if it is nowhere.
    async fn locate(
        &self,
        import: &mut AssetImport,
        importer: &AssetPath<'static>,
        server: &AssetServer,
    ) -> Option<()> {
        let in_root = import.file.take()?.with_source(importer.source().clone_owned());
        let beside = importer.resolve_embed(&AssetPath::from_path(in_root.path()));
        let source = server.get_source(importer.source()).ok()?;
        // A game that is shipped with processed assets has no others. While the processor runs,
        // the processed files would have to wait for it.
        let reader = match server.mode() {
            AssetServerMode::Processed if !self.has_processor => source.processed_reader().ok()?,
            _ => source.reader(),
        };
        let is_only_in_root = beside != in_root
            && !self.has_module(reader, &beside, importer).await
            && self.has_module(reader, &in_root, importer).await;
        import.file = Some(if is_only_in_root { in_root } else { beside });
        Some(())
    }

    #[cfg_attr(not(feature = "hot_reload"), expect(unused_variables))]
    async fn has_module(
        &self,
        reader: &dyn ErasedAssetReader,
        place: &AssetPath<'static>,
        importer: &AssetPath<'static>,
    ) -> bool {
        // Before the look, so that the file cannot appear unseen between the two.
        #[cfg(feature = "hot_reload")]
        self.files.iter().for_each(|files| files.watch_import(place, importer));
        let is_there = reader.read(place.path()).await.is_ok();
        #[cfg(feature = "hot_reload")]
        if let Some(files) = self.files.as_ref().filter(|_| is_there) {
            files.forget_import(place, importer);
        }
        is_there
    }
}
