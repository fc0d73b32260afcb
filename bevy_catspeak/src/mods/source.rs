//! The asset source `mods://`, in which `mods://ID/FILE` is a file of a loaded mod.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock};

use bevy_asset::AssetPath;
use bevy_asset::io::{AssetReader, AssetReaderError, PathStream, Reader, VecReader};
use bevy_ecs::prelude::*;
use catspeak_core::{Dialect, ModFolder, Result};

use crate::base::{asset_path, mod_of_path, split_mod_path};

/// The loaded mods by id, shared with the threads that load assets.
#[derive(Resource, Clone, Default)]
pub(crate) struct ModFolders(Arc<RwLock<BTreeMap<String, Arc<ModFolder>>>>);

impl ModFolders {
    pub fn replace(&self, mods: &[ModFolder]) {
        let by_id =
            mods.iter().map(|folder| (folder.manifest.id.clone(), Arc::new(folder.clone())));
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = by_id.collect();
    }

    fn with<T>(
        &self,
        path: &Path,
        run: impl FnOnce(&Arc<ModFolder>, &str, &BTreeMap<String, Arc<ModFolder>>) -> T,
    ) -> Option<T> {
        let ((id, file), all) =
            (split_mod_path(path)?, self.0.read().unwrap_or_else(PoisonError::into_inner));
        Some(run(all.get(id)?, file, &all))
    }

    /// The path of a mod's file, given as `ID/FILE`. For a zipped mod, it leads into the zip.
    #[cfg(feature = "debugger")]
    pub fn file_path(&self, path: &Path) -> Option<std::path::PathBuf> {
        self.with(path, |folder, file, _| folder.path.join(file))
    }

    pub fn dialect(&self, script: &AssetPath) -> Option<Dialect> {
        mod_of_path(script)?;
        self.with(script.path(), |folder, _, _| folder.manifest.dialect)?
    }

    /// `None` if the importer is not a mod's.
    pub fn import(
        &self,
        importer: &AssetPath,
        path: &[String],
    ) -> Option<Result<AssetPath<'static>>> {
        mod_of_path(importer)?;
        let path: Vec<_> = path.iter().map(String::as_str).collect();
        let found = self.with(importer.path(), |folder, file, all| {
            folder.resolve_import(file, &path, all.values().map(Arc::as_ref))
        });
        let found =
            found.unwrap_or_else(|| Err(catspeak_core::Error::new("its mod has been unloaded")));
        Some(found.map(|module| asset_path(&module.id, &module.path)))
    }
}

fn not_found(path: &Path) -> AssetReaderError {
    AssetReaderError::NotFound(path.to_owned())
}

impl AssetReader for ModFolders {
    async fn read<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        // The lock is not held while a large file is read, or a rescan would hold up its frame.
        let found = self.with(path, |folder, file, _| (Arc::clone(folder), file.to_owned()));
        let (folder, file) = found.ok_or_else(|| not_found(path))?;
        let bytes = folder.read(&file);
        Ok(VecReader::new(bytes.map_err(|it| std::io::Error::other(it.message().to_owned()))?))
    }

    /// A `.meta` file would let a mod choose loaders and their settings.
    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        Err::<VecReader, _>(not_found(path))
    }

    async fn read_directory<'a>(
        &'a self,
        _: &'a Path,
    ) -> Result<Box<PathStream>, AssetReaderError> {
        Err(std::io::Error::other("a mod's folders cannot be listed").into())
    }

    async fn is_directory<'a>(&'a self, _: &'a Path) -> Result<bool, AssetReaderError> {
        Ok(false)
    }
}
