//! What must hold for the tables as a whole.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Library;
use crate::engine::Engine;
use crate::heap::{Gc, RawValue};
use crate::report::Result;
use crate::syntax::Style;
use crate::vm::{FastPath, Native, Value, Vm};

/// A folder at the repository's root. A packaged crate has no repository around it.
pub(super) fn repository_folder(name: &str) -> Option<PathBuf> {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    (!package.join("Cargo.toml.orig").exists()).then(|| package.with_file_name(name))
}

fn names() -> impl Iterator<Item = &'static str> {
    Library::ALL.iter().flat_map(|family| family.entries()).map(|(name, _)| name)
}

/// Adds the words of every script under `path`, without those in comments.
fn collect_words(path: &Path, words: &mut HashSet<String>) {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .for_each(|entry| collect_words(&entry.unwrap().path(), words));
    }
    for line in String::from_utf8_lossy(&std::fs::read(path).unwrap()).lines() {
        let code = line.split_once("-- ").map_or(line, |(code, _)| code);
        words.extend(code.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned));
    }
}

#[test]
fn no_name_is_defined_twice() {
    let mut seen = HashSet::new();
    let repeated: Vec<_> = names().filter(|&name| !seen.insert(name)).collect();
    assert!(repeated.is_empty(), "defined twice: {repeated:?}");
}

#[test]
fn every_name_is_used_by_a_test_script() {
    let Some(tests) = repository_folder("tests") else { return };
    let mut words = HashSet::new();
    for folder in ["scripts/library", "conformance"] {
        collect_words(&tests.join(folder), &mut words);
    }
    let unused: Vec<_> = names().filter(|&name| !words.contains(name)).collect();
    assert!(unused.is_empty(), "no script in tests/scripts/library uses {unused:?}");
}

/// Arguments at the edges of the quick bodies. The loop fills the cache of one-letter strings.
const SAMPLES: &str = r#"
    let list = ds_list_create(); ds_list_add(list, 1, "b")
    let map = ds_map_create(); let long = string_repeat("k", 64); let key = {}
    for known in [0, 2, -1, 1.5, NaN, "a", long, key] { ds_map_set(map, known, [known]) }
    let table = { a: 1 }; table[1] = 2; table[-1] = 3; table[long] = 4
    for i in 1..4 { string_char_at("a2c", i) }
    return [
        0, -0, 1, 2, -1, 1.5, -0.5, 3, 10000000000, NaN, infinity, true, undefined, "", "a", "2", "a2c",
        "éa", long, [], [1, [2], 3], key, { a: 1, "2": 2 }, table, self, list, map,
        ds_grid_create(2, 3), coroutine_create(print), print,
    ]
"#;

/// A function in an engine of its own, with a pinned array of the samples.
fn with_samples(name: &str, run: impl FnOnce(&mut Vm, Gc<Native>, &[RawValue]) -> Result<()>) {
    let mut engine = Engine::new();
    let values = [name, SAMPLES].map(|source| engine.eval::<Value>(source).unwrap());
    let run = |vm: &mut Vm| {
        let samples = Vec::from_iter(values[1].raw(vm)?.as_array().unwrap().iter());
        run(vm, values[0].raw(vm)?.get().unwrap(), &samples)
    };
    engine.vm.operation(run).unwrap();
}

#[test]
fn a_quick_body_does_what_the_full_one_does_or_nothing() {
    let show = |vm: &mut Vm, values: &[RawValue]| {
        let bits = Vec::from_iter(values.iter().map(|it| it.as_number().map(f64::to_bits)));
        (
            vm.scoped(|vm| vm.join_text(values, b" ", Style::Exact).unwrap().text().into_owned()),
            bits,
        )
    };
    for (name, builtin) in Library::ALL.iter().flat_map(|family| family.entries()) {
        let FastPath::Quick(quick) = builtin.fast_path else { continue };
        let mut answers = 0;
        with_samples(name, |quick_vm, _, quick_samples| {
            with_samples(name, |vm, function, samples| {
                let count = samples.len();
                for case in 0..6 * count * count {
                    // Every pair comes first. Of those that follow, most are the first few numbers.
                    let (round, length) = (case / count / count, [6, 4, 3, 2, 1, 0]);
                    let later =
                        |at: usize| (case / at + round) % if case % 7 == 0 { count } else { 5 };
                    let picks =
                        [case % count, case / count % count, later(1), later(2), later(3), 3];
                    let picks = &picks[..length[round]];
                    let pick = |from: &[RawValue]| Vec::from_iter(picks.iter().map(|&at| from[at]));
                    let Some(result) = quick(quick_vm, &pick(quick_samples)) else { continue };
                    let (fuel, arguments) = (vm.fuel_spent(), pick(samples));
                    let expected = vm.call_native(function, RawValue::UNDEFINED, &arguments)?;
                    assert_eq!(vm.fuel_spent(), fuel, "{name} of {picks:?} costs fuel");
                    if result != expected || result.is_reference() {
                        assert_eq!(
                            show(quick_vm, &[result]),
                            show(vm, &[expected]),
                            "{name} of {picks:?}"
                        );
                    }
                    answers += 1;
                }
                assert_eq!(show(quick_vm, quick_samples), show(vm, samples), "{name}");
                Ok(())
            });
            Ok(())
        });
        assert!(answers > 0, "no sample reaches the quick body of {name}");
    }
}
