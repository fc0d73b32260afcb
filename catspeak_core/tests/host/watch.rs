//! `Watcher`, on real files.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use catspeak_core::Watcher;
use tempfile::TempDir;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

struct Watched {
    watcher: Watcher,
    folder: TempDir,
    file: PathBuf,
}

impl Watched {
    fn new(name: &str, prepare: impl FnOnce(&Path)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (mut watcher, file) = (Watcher::new().unwrap(), folder.path().join(name));
        prepare(&file);
        watcher.watch(&file).unwrap();
        let mut watched = Self { watcher, folder, file };
        watched.assert_quiet();
        watched
    }

    fn existing(name: &str) -> Self {
        Self::new(name, |file| save(file, "first"))
    }

    fn next_changes(&mut self) -> Vec<PathBuf> {
        let start = Instant::now();
        loop {
            let changed = self.watcher.changed();
            if !changed.is_empty() {
                return changed;
            }
            assert!(start.elapsed() < PATIENCE, "no change was reported");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[track_caller]
    fn assert_reported(&mut self) {
        assert_eq!(self.next_changes(), [self.file.as_path()]);
    }

    /// Deletes a second file. That takes the longest to settle, so all before it comes no later.
    #[track_caller]
    fn assert_quiet(&mut self) {
        let marker = self.folder.path().join("marker");
        save(&marker, "here");
        self.watcher.watch(&marker).unwrap();
        fs::remove_file(&marker).unwrap();
        assert_eq!(self.next_changes(), [marker.as_path()]);
        self.watcher.unwatch(&marker);
    }
}

fn save(file: &Path, text: &str) {
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, text).unwrap();
}

/// Twice, because a watch on the file itself would be lost with the first.
fn assert_each_save_is_reported_once(name: &str, save: impl Fn(&Path, &str)) {
    let mut watched = Watched::existing(name);
    for text in ["again", "third"] {
        save(&watched.file, text);
        watched.assert_reported();
    }
    watched.assert_quiet();
}

#[test]
fn saving_in_place() {
    assert_each_save_is_reported_once("mes créatures/chat noir.MEOW", save);
}

#[test]
fn renaming_an_older_file_onto_it() {
    assert_each_save_is_reported_once("scripts/a.meow", |file, text| {
        let draft = file.with_extension("tmp");
        save(&draft, text);
        fs::File::options()
            .write(true)
            .open(&draft)
            .unwrap()
            .set_modified(SystemTime::UNIX_EPOCH)
            .unwrap();
        fs::rename(draft, file).unwrap();
    });
}

#[test]
fn moving_it_aside_and_writing_another() {
    assert_each_save_is_reported_once("scripts/a.meow", |file, text| {
        fs::rename(file, file.with_extension("bak")).unwrap();
        save(file, text);
    });
}

#[test]
fn deleting_and_creating() {
    assert_each_save_is_reported_once("scripts/a.meow", |file, text| {
        fs::remove_file(file).unwrap();
        save(file, text);
    });
}

#[test]
fn replacing_its_folders() {
    assert_each_save_is_reported_once("mods/cat/scripts/a.meow", |file, text| {
        fs::remove_dir_all(file.ancestors().nth(3).unwrap()).unwrap();
        save(file, text);
    });
}

#[test]
fn a_deletion_and_a_later_return_are_both_changes() {
    let mut watched = Watched::existing("scripts/a.meow");
    fs::remove_dir_all(watched.file.parent().unwrap()).unwrap();
    watched.assert_reported();
    save(&watched.file, "first");
    watched.assert_reported();
}

#[test]
fn neither_the_file_nor_its_folders_need_exist() {
    let mut watched = Watched::new("not/here/yet/a.meow", |_| {});
    for text in ["first", "again"] {
        save(&watched.file, text);
        watched.assert_reported();
    }
}

#[test]
fn the_same_content_a_neighbour_and_an_unwatched_file_are_no_change() {
    let mut watched = Watched::existing("a.meow");
    save(&watched.file, "first");
    save(&watched.file.with_file_name("b.meow"), "neighbour");
    watched.assert_quiet();
    watched.watcher.unwatch(&watched.file);
    save(&watched.file, "unwatched");
    watched.assert_quiet();
}

#[cfg(unix)]
#[test]
fn saving_the_target_of_a_link() {
    let elsewhere = tempfile::tempdir().unwrap();
    let target = elsewhere.path().join("deep/real.meow");
    save(&target, "first");
    let mut watched =
        Watched::new("a.meow", |link| std::os::unix::fs::symlink(&target, link).unwrap());
    save(&target, "again");
    watched.assert_reported();
    fs::remove_file(&target).unwrap();
    watched.assert_reported();
    save(&target, "third");
    watched.assert_reported();
}

#[test]
fn a_huge_file_is_watched_without_being_read() {
    // It is sparse, and so takes no room.
    let resize = |file: &Path, size| fs::File::create(file).unwrap().set_len(size).unwrap();
    let mut watched = Watched::new("a.meow", |file| resize(file, 1 << 30));
    resize(&watched.file, 1 << 29);
    watched.assert_reported();
}

#[test]
fn renaming_a_folder_far_above_it() {
    let mut watched = Watched::existing("a/b/c/d/e.meow");
    let root = watched.folder.path().to_owned();
    for text in ["again", "third"] {
        save(&root.join("new/b/c/d/e.meow"), text);
        fs::rename(root.join("a"), root.join(text)).unwrap();
        fs::rename(root.join("new"), root.join("a")).unwrap();
        watched.assert_reported();
    }
    save(&watched.file, "fourth");
    watched.assert_reported();
}

#[cfg(unix)]
#[test]
fn a_linked_folder_is_retargeted_or_built_again() {
    let mut watched = Watched::new("link/ai/a.meow", |_| {});
    let root = watched.folder.path().to_owned();
    for target in ["out/one", "out/two"] {
        save(&root.join(target).join("ai/a.meow"), target);
        std::os::unix::fs::symlink(target, root.join("draft")).unwrap();
        fs::rename(root.join("draft"), root.join("link")).unwrap();
        watched.assert_reported();
        save(&watched.file, "edited");
        watched.assert_reported();
    }
    fs::remove_dir_all(root.join("out")).unwrap();
    watched.assert_reported();
    save(&root.join("out/two/ai/a.meow"), "built");
    watched.assert_reported();
}

#[test]
fn a_folder_is_reported_for_anything_in_it_but_hidden_files() {
    let mut watched = Watched::new("other", |_| {});
    watched.file = watched.folder.path().join("mods");
    watched.watcher.watch_folder(&watched.file).unwrap();
    for name in ["a/deep/one.meow", "a/deep/one.meow", "b.zip"] {
        save(&watched.file.join(name), name);
        watched.assert_reported();
    }
    save(&watched.file.join("a/.git/index"), "hidden");
    save(&watched.file.join("a/deep/one.meow~"), "backup");
    watched.assert_quiet();
}

#[test]
fn a_folder_that_is_never_quiet_is_reported_all_the_same() {
    let mut watched = Watched::existing("mods/a.meow");
    let (folder, start) = (watched.file.parent().unwrap(), Instant::now());
    watched.watcher.watch_folder(folder).unwrap();
    while watched.watcher.changed() != [folder] {
        assert!(start.elapsed() < PATIENCE, "no change was reported");
        save(&folder.join("notes.log"), "line");
        std::thread::sleep(Duration::from_millis(10));
    }
}
