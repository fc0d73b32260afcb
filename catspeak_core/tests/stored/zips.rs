//! Zipped mods, sound and hostile.

use std::fs;
use std::io::Write;

use catspeak_core::{ModFolder, ModPlan, Result};
use rawzip::ZipArchiveWriter;
use rawzip::path::EntryPath;
use tempfile::TempDir;

const MANIFEST: &str =
    r#"(id: "pets", version: "1.0.0", main: "main.meow", settings: {"legs": 4})"#;
const MOD: [(&str, &str); 3] =
    [("mod.ron", MANIFEST), ("main.meow", "import lib::a"), ("lib/a.meow", "x = 1")];

/// The mod under `top`, and then more entries with their names just as they are given.
fn zip(top: &str, more: &[&str]) -> Vec<u8> {
    let own = MOD.map(|(name, text)| (format!("{top}{name}"), text));
    let mut zip = ZipArchiveWriter::new(Vec::new());
    for (name, text) in own.into_iter().chain(more.iter().map(|&name| (name.to_owned(), "more"))) {
        let file = zip.new_file(EntryPath::verbatim(name.as_bytes()));
        let file = if name == "link" { file.unix_permissions(0o120_777) } else { file };
        let (mut entry, checks) = file.start().unwrap();
        let mut writer = checks.wrap(&mut entry);
        writer.write_all(text.as_bytes()).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    zip.finish().unwrap()
}

fn open(root: &TempDir, bytes: &[u8]) -> Result<ModFolder> {
    fs::write(root.path().join("Pets 1.0.ZIP"), bytes).unwrap();
    ModFolder::open(root.path().join("Pets 1.0.ZIP"))
}

/// Makes the table claim a size for each of the last entries.
fn claim_sizes(mut bytes: Vec<u8>, entries: usize, size: u32) -> Vec<u8> {
    let records =
        Vec::from_iter((0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"PK\x01\x02")));
    for at in records.into_iter().rev().take(entries) {
        bytes[at + 24..at + 28].copy_from_slice(&size.to_le_bytes());
    }
    bytes
}

#[test]
fn it_loads_with_or_without_a_top_folder() {
    let root = TempDir::new().unwrap();
    fs::write(root.path().join("pets.settings.ron"), r#"(settings: {"legs": 3})"#).unwrap();
    for top in ["", "./", "pets-1.0/", "pets\\"] {
        let pets =
            open(&root, &zip(top, &["__MACOSX/pets/._mod.ron", ".DS_Store", "lib/"])).unwrap();
        assert_eq!(Vec::from_iter(pets.files().keys()), ["lib/a.meow", "main.meow", "mod.ron"]);
        assert_eq!(pets.read("./lib\\a.meow").unwrap(), b"x = 1");
        assert_eq!(pets.resolve_import("main.meow", &["lib", "a"], []).unwrap().path, "lib/a.meow");
        assert_eq!(pets.settings["legs"], catspeak_core::Setting::Number(3.0));
        assert!(pets.read("Main.meow").unwrap_err().message().contains("there is \"main.meow\""));
        assert!(pets.read("../pets.settings.ron").unwrap_err().message().contains("leads out"));
    }
}

#[test]
fn a_hostile_or_broken_one_is_refused_with_the_cause() {
    let root = TempDir::new().unwrap();
    let many = Vec::from_iter((0..10_000).map(|number| number.to_string()));
    let many = Vec::from_iter(many.iter().map(String::as_str));
    let sound = zip("", &[]);
    for (bytes, cause) in [
        (zip("", &["../evil.meow"]), "leads out"),
        (zip("", &["a\\..\\..\\evil.meow"]), "leads out"),
        (zip("", &["/evil.meow"]), "leads out"),
        (zip("", &["C:evil.meow"]), "leads out"),
        (zip("", &["link"]), "is a link"),
        (zip("", &["./main.meow"]), "twice"),
        (zip("", &many), "limit of 10000 files"),
        (zip("", &[&"a/".repeat(17)]), "limit of 16 levels"),
        (claim_sizes(zip("", &["bomb"]), 1, 129 << 20), "limit of 128 MiB"),
        (claim_sizes(zip("", &many[..9]), 9, 128 << 20), "limit of 1024 MiB"),
        (claim_sizes(sound.clone(), 3, 2), "does not match its size"),
        (zip("a/b/", &[]), "put `a/b` in the folder of mods"),
        (zip("a/", &["b/mod.ron"]), "put `a` in the folder of mods"),
        (sound[..sound.len() / 2].to_vec(), "damaged, unfinished or not a zip"),
        (Vec::new(), "damaged, unfinished or not a zip"),
    ] {
        let error = open(&root, &bytes).expect_err(cause).to_string();
        assert!(error.contains(cause) && error.contains("Pets 1.0.ZIP"), "no `{cause}` in {error}");
    }
}

#[test]
fn no_damaged_byte_gives_a_panic_or_other_contents() {
    let root = TempDir::new().unwrap();
    let packed = open(&root, &zip("", &[])).unwrap().to_zip().unwrap();
    for at in 0..packed.len() {
        let mut bytes = packed.clone();
        bytes[at] ^= 0xFF;
        if let Ok(text) = open(&root, &bytes).and_then(|pets| pets.read("lib/a.meow")) {
            assert_eq!(text, b"x = 1", "byte {at}");
        }
    }
}

#[test]
fn an_unpacked_copy_is_used_in_place_of_the_zip() {
    let root = TempDir::new().unwrap();
    fs::create_dir_all(root.path().join("pets/lib")).unwrap();
    MOD.iter()
        .for_each(|(name, text)| fs::write(root.path().join("pets").join(name), text).unwrap());
    open(&root, &zip("", &[])).unwrap();
    let plan = ModPlan::read(root.path(), None, |_| Ok(())).unwrap();
    assert!(plan.mods[0].path.ends_with("pets") && plan.refused[0].path.ends_with("Pets 1.0.ZIP"));
    assert!(plan.refused[0].error.message().ends_with("has the same id, and is used"));
}
