//! More than one error from a file.

use catspeak_core::Dialect;

use crate::compiler;

fn lines_at_fault(dialect: Dialect, source: &str) -> Vec<u32> {
    let error = compiler(dialect).compile("test", source).expect_err(source);
    error.diagnostics().map(|found| found.location().unwrap().line()).collect()
}

#[test]
fn catspeak_2_goes_on_after_a_broken_statement() {
    let lines = |source: &str| lines_at_fault(Dialect::Catspeak2, source);
    assert_eq!(lines("let 1\nf = fun {\n  break\n  a = 1\n  let 2 }\nif a { }"), [1, 3, 5, 6]);
    // Neither the loop nor the function leaks into the statement after it.
    assert_eq!(lines("while (1) 2\nbreak"), [1, 2]);
    assert_eq!(lines("while (1) {\n  fun (1) { }\n  break\n}"), [2]);
    assert_eq!(lines("let 1\nf = fun {\n  print (1]\n}\nlet 2"), [1, 3]);
    assert_eq!(lines(&"let 1\n".repeat(100)), Vec::from_iter(1..=20));
}

#[test]
fn avalanche_goes_on_after_a_broken_command() {
    let lines = |source: &str| lines_at_fault(Dialect::Avalanche, source);
    assert_eq!(lines("a =\nfun f {\n  while\n  b = 1\n  5 = 1\n}\nelse"), [1, 3, 5, 7]);
    assert_eq!(lines(&"a =\n".repeat(100)), Vec::from_iter(1..=20));
}
