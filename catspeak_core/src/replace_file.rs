//! Replacing a file so that no crash or power cut leaves half of one.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Gives a file new contents in one step, and makes it and its folders if need be.
///
/// A crash leaves the old contents or the new, and once this has returned the new are on the disk.
/// A symbolic link is followed, and stays a link. The file keeps its permissions, and one that is
/// read-only is refused.
pub fn replace_file(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let (path, old) = follow_links(std::path::absolute(path)?)?;
    match &old {
        Some(old) if !old.is_file() => return Err(io::Error::other("it is not a file")),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        _ => {}
    }
    let folder = path.parent().unwrap_or(&path);
    let new_folders = folder.ancestors().take_while(|folder| !folder.exists()).count();
    fs::create_dir_all(folder)?;
    // A temporary file would be readable by its owner alone.
    let mut new = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        // Only the superuser can give a file away, and anyone else's new file is theirs.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
        }
        new.as_file().set_permissions(old.permissions())?;
    }
    new.write_all(contents.as_ref())?;
    new.as_file().sync_all()?;
    let new = new.persist(&path)?;
    if !cfg!(unix) {
        // A folder cannot be opened there, and flushing the file also flushes its new name.
        return new.sync_all();
    }
    folder.ancestors().take(1 + new_folders).try_for_each(sync_folder)
}

/// The path at the end of the links, and the file there if there is one.
fn follow_links(mut path: PathBuf) -> io::Result<(PathBuf, Option<Metadata>)> {
    for _ in 0..MOST_LINKS {
        match path.symlink_metadata() {
            Ok(found) if found.is_symlink() => {
                path = path.with_file_name("").join(path.read_link()?)
            }
            Ok(found) => return Ok((path, Some(found))),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok((path, None)),
            Err(error) => return Err(error),
        }
    }
    Err(io::Error::other("its symbolic links make a loop"))
}

/// A file's name is in its folder, which is written to the disk apart from the file.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // The file has been replaced, and this system offers nothing more.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}
