//! The instructions for the patterns that scripts spend their time in.

use catspeak_core::Program;

fn listings(sources: &[&str]) -> String {
    let listing = |source: &&str| {
        format!("-- {source}\n{}", Program::compile("a.meow", source).unwrap().disassemble())
    };
    sources.iter().map(listing).collect::<Vec<_>>().join("\n")
}

#[test]
fn counted_loops() {
    insta::assert_snapshot!(listings(&[
        "let n = 9; let i = 0; while i < n { i += 1 }",
        "let i = 0; while i <= 9 { if i == 5 { break } i += 2 } i",
        "let sum = 0; for i in 0..9 { sum += i } sum",
        "let sum = 0; for x in xs { sum += x } sum",
    ]));
}

#[test]
fn fields() {
    insta::assert_snapshot!(listings(&[
        "let dt = 1; self.x += self.speed * dt; self.hp -= dt; self.age += 1; self.size *= 2",
        "self.x += roll()",
        "let x = 1; { x, y: 2 }",
    ]));
}

#[test]
fn tests_of_strings() {
    insta::assert_snapshot!(listings(&[
        r#"match state { case "idle" { 1 } } if state != "walk" { 2 }"#
    ]));
}

#[test]
fn calls() {
    insta::assert_snapshot!(listings(&[
        "fib = fun (n) { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }",
        "let cat = new Cat(1); cat.speak(2)",
        "fun (step) { let n = 0; fun { n += step } }",
    ]));
}

#[test]
fn built_ins() {
    insta::assert_snapshot!(listings(&[
        "let a = []; array_push(a, floor(sqrt(array_length(a))))",
        "floor = 1; floor(2)",
    ]));
}
