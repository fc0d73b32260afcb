use super::lint;
use crate::analysis::names::Names;
use crate::report::{Diagnostic, Source};
use crate::syntax::{Keywords, parse};

#[track_caller]
fn warnings(text: &str) -> Vec<Diagnostic> {
    let source = Source::new("test.meow", text.to_owned());
    let (tree, _) = parse(&source, &Keywords::default(), 128);
    lint(&source, &tree, &Names::resolve(&tree), &["a", "b", "print"])
}

#[test]
fn messages() {
    let scripts = [
        "prnit(1)\nprnit(2)",
        "let health = 1\nprint(health, helth)",
        "print(score)",
        "score = 0\nscroe += 1",
        "if a {\n  let bonus = 1\n  print(bonus)\n}\nprint(bonus)",
        "with a { self.speed = 1 }\nprint(speed)",
        "print(null)",
        "hp = 10 // heal",
        "let spare = 1",
        "let total = 0\ntotal += 1",
        "if a = 1 { }",
        "while a and !(b = 1) { }",
        "f = fun {\n  return 1\n  print(1)\n  print(2)\n}",
        "loop {\n  if a { break } else { throw 1 }\n  print(1)\n}",
        "loop { while a { break } }\nprint(1)",
        "match a {\n  else { }\n  case 1 { }\n}",
    ];
    let shown = scripts.map(|text| {
        let found = warnings(text);
        assert_eq!(found.len(), 1, "{text}\n{found:#?}");
        found[0].to_string()
    });
    insta::assert_snapshot!(shown.join("\n\n"));
}

#[test]
fn sound_scripts_get_no_warning() {
    for text in [
        "f = fun { later }\nlater = 1",
        "if a { self.x = 1; self[\"y\"] = 2 }\nprint(x, y, other)",
        "let _spare = 1\nf = fun (unused) { for i in a { } }\na catch e { }",
        "let n = 1\nprint({ n }, fun { n })",
        "if a == 1 { b = 1 }\nif do { b = 1; b } { }",
        "if a { return 1 }\nprint(1)",
        "match a { case 1 { return 1 } }\nprint(1)",
        "do { throw 1 } catch { }\nprint(1)",
        "f = fun { return 1 }\nwhile a { return 1 }\nprint(1)",
        "loop { x = a or (break) }\nloop { while break { } }\nprint(1)",
    ] {
        let found = warnings(text);
        assert!(found.is_empty(), "{text}\n{found:#?}");
    }
}

#[test]
fn var_is_left_to_the_parser() {
    assert!(warnings("var x = 1").is_empty());
}

#[test]
fn a_flood_of_one_kind_is_capped_and_hides_no_other() {
    let unknown: String = (0..5_000).map(|number| format!("print(name_{number})\n")).collect();
    let found = warnings(&(unknown + "let spare"));
    assert_eq!(found.len(), 101);
    assert_eq!(found[100].message(), "`spare` is never used");
}
