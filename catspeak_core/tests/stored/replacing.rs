//! Replacing a file through links, and keeping its mode.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use catspeak_core::{SaveFile, replace_file};

#[test]
fn links_are_followed_even_to_a_file_that_is_not_there_yet() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second, real] =
        ["first", "second", "synced/a.save"].map(|it| folder.path().join(it));
    symlink("second", &first).unwrap();
    symlink("synced/a.save", &second).unwrap();
    for number in [1, 2] {
        SaveFile::new(number).write(&first).unwrap();
        assert_eq!(SaveFile::<i32>::read(&real).unwrap().game, number);
        assert!(first.is_symlink() && second.is_symlink());
    }
}

#[test]
fn the_mode_is_kept() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for mode in [0o600, 0o664, 0o755] {
        fs::set_permissions(&file, Permissions::from_mode(mode)).unwrap();
        SaveFile::new(1).write(&file).unwrap();
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, mode);
    }
}

#[test]
fn what_must_not_be_replaced_is_refused_and_nothing_is_left_behind() {
    let folder = tempfile::tempdir().unwrap();
    let [protected, endless] = ["protected", "endless"].map(|it| folder.path().join(it));
    fs::write(&protected, "old").unwrap();
    fs::set_permissions(&protected, Permissions::from_mode(0o444)).unwrap();
    symlink("endless", &endless).unwrap();
    let causes = [&protected, &endless, folder.path()]
        .map(|it| replace_file(it, "new").unwrap_err().to_string());
    assert_eq!(causes, ["it is read-only", "its symbolic links make a loop", "it is not a file"]);
    assert_eq!(fs::read_to_string(protected).unwrap(), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}
