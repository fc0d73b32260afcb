use std::fs;

use catspeak_core::{ModFolder, ModPlan};
use tempfile::TempDir;

/// Each mod is its folder's name, which is its id up to any `+`, and the fourth line of its manifest.
fn folder(mods: &[(&str, &str)]) -> TempDir {
    let root = TempDir::new().unwrap();
    for (name, rest) in mods {
        let (path, id) = (root.path().join(name), name.split('+').next().unwrap());
        fs::create_dir(&path).unwrap();
        let manifest = format!(
            "( // depends main\nid: \"{id}\", version: \"1.2.0\",\nmain: \"main.meow\",\n{rest}\n)"
        );
        fs::write(path.join("mod.ron"), manifest).unwrap();
        fs::write(path.join("main.meow"), "").unwrap();
    }
    root
}

/// The order, and each refusal as `file:line message`.
fn plan(root: &TempDir) -> (Vec<String>, Vec<String>) {
    let plan = ModPlan::read(root.path(), Some(&"3.1.0".parse().unwrap()), |_| Ok(())).unwrap();
    let refusals = plan.refused.iter().map(|refused| {
        let place = refused.error.location().map(|it| format!("{}:{} ", it.file(), it.line()));
        let text = place.unwrap_or_default() + refused.error.message();
        text.replace('\\', "/")
            .replace(&format!("{}/", root.path().display()).replace('\\', "/"), "")
    });
    (plan.mods.iter().map(|it| it.manifest.id.clone()).collect(), refusals.collect())
}

#[test]
fn the_order_is_by_dependency_then_by_id() {
    let root = folder(&[
        ("a", r#"depends: {"d": "^1.0"}"#),
        ("b", r#"optional_depends: {"e": "1", "absent": "1"}"#),
        ("c", r#"game_api: "^3""#),
        ("d", r#"load_after: ["a"]"#),
        ("e", r#"load_after: ["f", "absent"]"#),
        ("f", ""),
        (".git", "broken"),
    ]);
    assert_eq!(plan(&root), (["c", "d", "a", "f", "e", "b"].map(String::from).into(), vec![]));
}

#[test]
fn a_fault_disables_its_mod_and_those_that_need_it() {
    let root = folder(&[
        ("broken", "oops"),
        ("cycle1", r#"depends: {"cycle2": "1"}"#),
        ("cycle2", r#"depends: {"cycle1": "1"}"#),
        ("fine", r#"optional_depends: {"broken": "1"}"#),
        ("lonely", r#"depends: {"absent": "1"}"#),
        ("mainless", ""),
        ("modern", r#"game_api: "^4""#),
        ("needs_broken", r#"depends: {"broken": "1"}"#),
        ("needs_cycle", r#"depends: {"cycle1": "1"}"#),
        ("needs_needs", r#"depends: {"fine": "1", "needs_cycle": "1"}"#),
        ("picky", r#"depends: {"fine": "^2"}"#),
        ("twin", ""),
        ("twin+copy", ""),
    ]);
    fs::remove_file(root.path().join("mainless/main.meow")).unwrap();
    let (order, refusals) = plan(&root);
    assert_eq!(order, ["fine"]);
    assert!(
        refusals[0].starts_with("broken/mod.ron:4 this is not a valid manifest"),
        "{refusals:?}"
    );
    assert_eq!(
        refusals[1..],
        [
            "cycle1/mod.ron:4 these mods need each other: cycle1 -> cycle2 -> cycle1",
            "cycle2/mod.ron:4 these mods need each other: cycle2 -> cycle1 -> cycle2",
            "lonely/mod.ron:4 `lonely` needs `absent` ^1, but that mod is not installed",
            "mainless/mod.ron:3 `main` is wrong: there is no file \"main.meow\" in `mainless`",
            "modern/mod.ron:4 `modern` needs the game's API ^4, but the game has 3.1.0",
            "needs_broken/mod.ron:4 `needs_broken` needs `broken` ^1, but that mod is disabled",
            "needs_cycle/mod.ron:4 `needs_cycle` needs `cycle1` ^1, but that mod is disabled",
            "needs_needs/mod.ron:4 `needs_needs` needs `needs_cycle` ^1, but that mod is disabled",
            "picky/mod.ron:4 `picky` needs `fine` ^2, but version 1.2.0 is installed",
            "twin/mod.ron:2 the id `twin` is used by `twin` and `twin+copy`",
            "twin+copy/mod.ron:2 the id `twin` is used by `twin` and `twin+copy`",
        ]
    );
}

#[test]
fn a_players_setting_must_fit() {
    let root = folder(&[("a", r#"settings: {"damage": 1}"#)]);
    let write = |text: &str| fs::write(root.path().join("a.settings.ron"), text).unwrap();
    write("(settings: {\n\"damage\": \"lots\"})");
    assert_eq!(plan(&root).1, ["a.settings.ron:2 the setting \"damage\" must be a number"]);
    write("(settings: {\"damge\": 2})");
    let warnings = ModFolder::open(root.path().join("a")).unwrap().warnings;
    assert_eq!(Vec::from_iter(warnings[0].help()), ["did you mean `damage`?"]);
    write("(format: 2, more: 1)");
    assert!(plan(&root).1[0].contains("has format 2"));
}

#[test]
fn no_path_leads_out_of_a_mod() {
    let root = folder(&[("a", ""), ("b", "")]);
    let (a, outside) =
        (ModFolder::open(root.path().join("a")).unwrap(), root.path().join("b/main.meow"));
    let mut paths = vec![
        "../b/main.meow",
        "x/../../b/main.meow",
        "..\\b\\main.meow",
        "mods://b/main.meow",
        outside.to_str().unwrap(),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(root.path().join("b"), root.path().join("a/link")).unwrap();
        paths.push("link/main.meow");
    }
    for path in paths {
        assert!(
            a.file(path).unwrap_err().message().ends_with("leads out of the mod's folder"),
            "{path}"
        );
    }
    assert!(a.file("./x/../main.meow").unwrap().ends_with("a/main.meow"));
}

#[test]
fn empty_files_and_a_mod_that_is_too_deep_are_understood() {
    let root = folder(&[("a", "")]);
    std::fs::write(root.path().join("a.settings.ron"), "\r\n").unwrap();
    for inner in ["b", "zip/c"] {
        std::fs::create_dir_all(root.path().join(inner)).unwrap();
        std::fs::write(root.path().join(inner).join("mod.ron"), "").unwrap();
    }
    let plan = ModPlan::read(root.path(), None, |_| Ok(())).unwrap();
    assert_eq!(plan.mods.len(), 1);
    assert!(plan.refused[0].error.message().ends_with("the file is empty"));
    assert!(plan.refused[1].error.to_string().contains("c` up a level"));
}

#[test]
fn a_mod_with_no_folder_of_its_own_is_reported_and_the_others_load() {
    let root = folder(&[("a", "")]);
    fs::copy(root.path().join("a/mod.ron"), root.path().join("mod.ron")).unwrap();
    let (order, refusals) = plan(&root);
    assert_eq!((order, refusals.len()), (vec!["a".to_owned()], 1));
    assert!(refusals[0].ends_with("is the folder of mods, but has a `mod.ron`"), "{refusals:?}");
}

fn full_refusals(root: &TempDir) -> String {
    let plan = ModPlan::read(root.path(), None, |_| Ok(())).unwrap();
    plan.refused.iter().map(|it| it.error.to_string().replace('\\', "/")).collect()
}

#[test]
fn a_pre_release_counts_as_just_before_its_release() {
    let root = folder(&[("lib", ""), ("user", "")]);
    let write = |id: &str, version: &str, rest: &str| {
        let text = format!(r#"(id: "{id}", version: "{version}", main: "main.meow", {rest})"#);
        fs::write(root.path().join(id).join("mod.ron"), text).unwrap();
    };
    write("lib", "1.2.0-beta.1", "");
    let accepts = |wanted| {
        write("user", "1.0.0", &format!(r#"depends: {{"lib": "{wanted}"}}"#));
        plan(&root).1.is_empty()
    };
    assert_eq!(["*", ">=1.0", "1", "1.*", "^1.2.0-beta"].map(accepts), [true; 5]);
    assert_eq!(["2", "<1.2", "^1.2.0-rc", "^1.2"].map(accepts), [false; 4]);
    assert!(full_refusals(&root).contains("to accept this one, write \"^1.2.0-beta.1\""));
}

#[test]
fn settings_that_hold_only_comments_are_the_defaults() {
    let root = folder(&[("a", r#"settings: {"damage": 1}"#)]);
    for text in ["// (settings: {})", "// one\n/* two /* three */ */\n"] {
        fs::write(root.path().join("a.settings.ron"), text).unwrap();
        assert_eq!(plan(&root), (vec!["a".to_owned()], vec![]), "{text}");
    }
}

#[test]
fn what_was_meant_as_a_mod_is_named_and_litter_is_not() {
    let root = folder(&[("Spells-v2", "oops"), ("user", r#"depends: {"spells": "1"}"#)]);
    fs::write(root.path().join("Spells-v2/mod.ron"), r#"(id: "spells", version: 2)"#).unwrap();
    let litter = ["__MACOSX/user/._mod.ron", "._user.zip", ".git/a", "README.txt", "a.meow~"];
    for name in
        litter.iter().chain(&["deep/er/est/mod.ron", "pets.rar", "loose.meow", "x/mod.ron.txt"])
    {
        fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
        fs::write(root.path().join(name), "").unwrap();
    }
    let text = full_refusals(&root);
    for cause in [
        "but that mod is disabled",
        "Spells-v2`: this is not a valid manifest",
        "deep/er/est` up 2 levels",
        "pets.rar` is an archive, but not a zip",
        "loose.meow` is a script that belongs to no mod",
        "but there is \"mod.ron.txt\"",
    ] {
        assert!(text.contains(cause), "no `{cause}` in {text}");
    }
    assert_eq!(plan(&root).1.len(), 6);
}

#[cfg(target_os = "linux")]
#[test]
fn a_near_miss_in_letter_case_is_named() {
    let root = folder(&[("a", ""), ("b", "")]);
    fs::rename(root.path().join("a/mod.ron"), root.path().join("a/Mod.ron")).unwrap();
    assert_eq!(plan(&root).1, [r#"there is no file "mod.ron" in `a`, but there is "Mod.ron""#]);
    fs::create_dir(root.path().join("b/Lib")).unwrap();
    for name in ["b/Lib/Util.meow", "B.settings.ron"] {
        fs::write(root.path().join(name), "").unwrap();
    }
    let b = ModFolder::open(root.path().join("b")).unwrap();
    let error = b.resolve_import("main.meow", &["lib", "util"], []).unwrap_err().to_string();
    assert!(error.contains("\"Lib/Util.meow\"") && !error.contains("depends"), "{error}");
    assert!(b.warnings[0].message().starts_with("`B.settings.ron` is not read"));
}
