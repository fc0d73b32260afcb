use catspeak_core::{Dialect, Error, Manifest, ModFolder, Setting};
use proptest::prelude::*;

use crate::{sample, seeded};

fn parse(bytes: impl AsRef<[u8]>) -> Result<Manifest, Error> {
    Manifest::from_ron("mod.ron", bytes).map(|(manifest, _)| manifest)
}

fn sample_text() -> String {
    std::fs::read_to_string(sample("fireballs/mod.ron")).unwrap()
}

#[test]
fn version_1_opens() {
    let ModFolder { manifest, settings, warnings, .. } =
        ModFolder::open(sample("fireballs")).unwrap();
    assert_eq!((&*manifest.id, &*manifest.version.to_string()), ("fireballs", "1.2.0"));
    assert_eq!(manifest.name.as_deref(), Some("Fireballs café"));
    assert_eq!(manifest.authors, ["Ada", "Grace"]);
    assert_eq!(manifest.optional_depends["sounds"].to_string(), ">=2, <4");
    assert_eq!(
        (manifest.load_after, manifest.permissions),
        (vec!["ui".into()], vec!["spawn".into()])
    );
    assert_eq!(manifest.game_api.unwrap().to_string(), "^3");
    assert_eq!(manifest.dialect, Some(Dialect::Catspeak2));
    assert_eq!(manifest.settings["damage"], Setting::Number(5.0));
    assert_eq!(settings["damage"], Setting::Number(9.0));
    assert_eq!(settings["speed"], Setting::Number(0.1));
    assert_eq!(settings["word"], Setting::Text("pöp".into()));
    assert!(warnings.is_empty());
}

#[test]
fn any_encoding_of_a_script_will_do() {
    let (text, expected) = (sample_text().replace('\n', "\r\n"), parse(sample_text()).unwrap());
    let marked = format!("\u{FEFF}{text}");
    let utf_16 = |to_bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(to_bytes).collect();
    let latin = text.chars().map(|letter| letter as u8).collect();
    for bytes in
        [marked.clone().into_bytes(), utf_16(u16::to_le_bytes), utf_16(u16::to_be_bytes), latin]
    {
        assert_eq!(parse(bytes).unwrap(), expected);
    }
}

#[test]
fn each_fault_has_its_line_and_its_cause() {
    for (third_line, cause) in [
        ("verison: \"1.0.0\"", "did you mean `version`?"),
        ("version: \"1.0\"", "minor version"),
        ("version: 1.0", "string"),
        ("depends: {\"a\": \"1\", \"a\": \"2\"}, version: \"1.0.0\"", "\"a\" is given twice"),
        ("depends: {\"a\": \"one\"}, version: \"1.0.0\"", "major version"),
        ("dialect: \"lua\", version: \"1.0.0\"", "not a dialect"),
        ("settings: {\"mode\": hard}, version: \"1.0.0\"", "text in quotes"),
        ("format: 2, colour: Red", "has format 2"),
    ] {
        let error =
            parse(format!("(\nid: \"a\", main: \"m.meow\",\n{third_line},\n)")).unwrap_err();
        assert_eq!(error.location().unwrap().line(), 3, "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
    let message = |text: &str| parse(text).unwrap_err().message().to_owned();
    assert!(message("(id: \"a\", version: \"1.0.0\")").contains("`main`"));
    assert!(
        message("(id: \"../a\", version: \"1.0.0\", main: \"m\")").contains("an id is a letter")
    );
    assert!(message(&" ".repeat(2 << 20)).contains("larger than the limit"));
    assert!(message(&format!("(settings: {{\"a\": {}", "[".repeat(100_000))).contains("recursion"));
}

fn setting() -> impl Strategy<Value = Setting> {
    let leaf = prop_oneof![
        any::<bool>().prop_map(Setting::Bool),
        prop::num::f64::NORMAL.prop_map(Setting::Number),
        any::<String>().prop_map(Setting::Text),
    ];
    leaf.prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Setting::List),
            prop::collection::btree_map(".{0,4}", inner, 0..3).prop_map(Setting::Map),
        ]
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_manifest_survives_a_round_trip(id in "[a-z][a-z0-9_-]{0,20}", name: Option<String>, value in setting()) {
        let mut manifest = parse(sample_text()).unwrap();
        (manifest.id, manifest.name) = (id, name);
        manifest.settings.insert("any".into(), value);
        prop_assert_eq!(parse(ron::to_string(&manifest).unwrap()).unwrap(), manifest);
    }

    #[test]
    fn a_truncated_manifest_is_refused(cut: prop::sample::Index) {
        let text = sample_text();
        let error = parse(&text.as_bytes()[..cut.index(text.trim_end().len())]).unwrap_err();
        prop_assert!(error.to_string().contains("mod.ron"));
    }

    #[test]
    fn a_corrupt_manifest_is_valid_or_blames_its_file(at: prop::sample::Index, byte: u8) {
        let mut bytes = sample_text().into_bytes();
        *at.get_mut(&mut bytes) = byte;
        match parse(bytes) {
            Ok(manifest) => prop_assert_eq!(manifest.id.len(), "fireballs".len()),
            Err(error) => prop_assert!(error.to_string().contains("mod.ron")),
        }
    }
}
