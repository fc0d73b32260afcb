//! `catspeak run --profile`

use serde_json::Value;

use crate::{Folder, Outcome};

#[test]
fn a_profile_is_written_and_summed_up_even_if_the_script_fails() {
    let source = "kept = array_create(300_000, 0)\nspin = fun {\n  for i in 0..3_000_000 {}\n}\nspin()\nprint(1)\nthrow 2";
    let folder = Folder::with(&[("a.meow", source)]);
    let Outcome { status, out, err } =
        folder.catspeak(&["run", "--profile", "p.json", "--profile-memory", "a.meow"]);
    assert_eq!((status, out.as_str()), (1, "1\n"));
    let has_row = |parts: &[&str]| err.lines().any(|row| parts.iter().all(|it| row.contains(it)));
    assert!(has_row(&["the script threw 2"]) && has_row(&["2.3 MiB", "a.meow:1"]), "{err}");
    assert!(has_row(&["2.3 MiB", "`kept` in a.meow"]), "{err}");
    let file: Value =
        serde_json::from_slice(&std::fs::read(folder.0.path().join("p.json")).unwrap()).unwrap();
    let units = file["profiles"].as_array().unwrap().iter().map(|it| it["unit"].as_str().unwrap());
    assert_eq!(Vec::from_iter(units), ["microseconds", "bytes", "bytes"]);
}

#[test]
fn a_wrong_profile_file_is_refused_before_the_script_runs() {
    let folder = Folder::with(&[("a.meow", "print(1)")]);
    let run = |file| folder.catspeak(&["run", "--profile", file, "a.meow"]);
    run("missing/p.json").assert_complains(2, "cannot write `missing/p.json`");
    run("a.meow").assert_complains(2, "`--profile` would overwrite `a.meow`");
}
