use std::sync::LazyLock;

use catspeak_core::{Analyzer, Api, Program};
use proptest::prelude::*;
use proptest::sample::select;

static STANDARD: LazyLock<Analyzer> = LazyLock::new(|| Analyzer::new(Api::default()).unwrap());

fn format(text: &str) -> String {
    String::from_utf8(STANDARD.format("a.meow", text).unwrap()).unwrap()
}

#[test]
fn spacing() {
    for (before, after) in [
        ("", ""),
        ("\n\n  --a  \n\n\n", "--a\n"),
        ("let x=-a*(b+ 1)- -c [ 0 ]", "let x = -a * (b + 1) - -c[0]\n"),
        ("f=fun(a ,b){if(a){b}else{ }}", "f = fun (a, b) { if (a) { b } else {} }\n"),
        ("s={a :1,[k]:[ ]} ;s . a . if ( )", "s = { a: 1, [k]: [] }; s.a.if()\n"),
        ("import a :: b\nfor i in 0 .. ! n{}", "import a::b\nfor i in 0..!n {}\n"),
        ("x=$\"a  {b+1}\"+\"  \n  \"   --c", "x = $\"a  {b+1}\" + \"  \n  \" --c\n"),
        ("i--\nj++\nk", "i--\nj++\n  k\n"),
    ] {
        assert_eq!(format(before), after);
    }
}

#[test]
fn indentation() {
    let expected = "\
each(items, fun (item) {
  -- A comment.
  if item.a and
    item.b {
    total = 1 +
      2
  } else {
    list = [
      1,

      2 -- Two.
    ]
  }
  match item {
    case 1 {
      item
        .close()
    }
    -- Last.
  }
})
";
    let flat: String = expected.lines().map(|line| format!("\t{} \n", line.trim())).collect();
    assert_eq!(format(&flat), expected);
    assert_eq!(format("do {\n\n\n1\n\n\n\n2\n\n}"), "do {\n  1\n\n  2\n}\n");
}

#[test]
fn encodings_and_line_ends_stay() {
    let (before, after) = ("a=\"é\n\"\nb=2 --é", "a = \"é\n\"\nb = 2 --é\n");
    let savers: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|character| character as u8).collect(),
    ];
    for save in savers {
        assert_eq!(STANDARD.format("a.meow", save(before)).unwrap(), save(after));
    }
}

#[test]
fn errors_and_damage_are_refused() {
    assert!(STANDARD.format("a.meow", "x = (1").unwrap_err().message().contains("never closed"));
    let damaged = STANDARD.format("a.meow", b"\xFF\xFE-\0-\0\x00\xD8 \0").unwrap_err();
    assert!(damaged.message().contains("damaged"));
}

/// `@` is an expression, and each space a place for any white space or a comment.
const FORMS: &[&str] = &[
    "( @ ) + ( @ )",
    "a - - ( @ )",
    "a and ! b",
    "a // ( @ )",
    "( @ ) . if . b",
    "f ( @ , @ )",
    "a [ @ ]",
    "[ @ , @ ]",
    "[ a ( @ ) ]",
    "{ a : @ , b , [ @ ] : 1 }",
    "new a ( @ )",
    "a += @",
    "if ( @ ) { @ } else if a { } else { @ ; @ }",
    "while ( @ ) { let a = @ ; break }",
    "for i in 0 .. ( @ ) { @ }",
    "match ( @ ) { case 1 { @ } else { @ } }",
    "$\"x{ @ }y\"",
    "fun ( a , params b ) { return @ }",
    "do { @ } catch e { @ }",
    "do { } - 1",
    "a + + b",
];
const ATOMS: &[&str] = &["a", "1", "2.5", "#f00", "'\"'", "\"--\n\"", "@\"\\\"", "`a-b`", "self"];
const GAPS: &[&str] = &["", "", " ", " ", " \t ", "\n", "\n\n\n  ", " --% \n", "\n--%\n\n"];

fn scripts() -> impl Strategy<Value = String> {
    let expression = select(ATOMS).prop_map(str::to_owned).prop_recursive(4, 24, 4, |inner| {
        let gaps = prop::collection::vec(select(GAPS), 32);
        (select(FORMS), prop::collection::vec(inner, 4), gaps).prop_map(
            |(form, mut holes, gaps)| {
                let is_word = |it: char| it.is_alphanumeric() || it == '_';
                let mut text = String::new();
                for (token, gap) in form.split(' ').zip(gaps) {
                    let token = if token == "@" { holes.pop().unwrap() } else { token.to_owned() };
                    let would_join = text.ends_with(is_word) && token.starts_with(is_word)
                        || text.ends_with('-') && token.starts_with('-');
                    text.extend([if would_join { " " } else { "" }, &token, gap]);
                }
                text
            },
        )
    });
    prop::collection::vec(expression, 1..4).prop_map(|statements| statements.join(";\n"))
}

fn meaning(program: &Program) -> (String, Vec<&str>) {
    (program.disassemble(), program.warnings().iter().map(|it| it.message()).collect())
}

proptest! {
    #[test]
    fn it_keeps_the_meaning_and_the_comments_and_is_idempotent(text in scripts()) {
        let before = Program::compile("a.meow", &text);
        prop_assume!(before.is_ok());
        let formatted = format(&text);
        let (before, after) = (before.unwrap(), Program::compile("a.meow", &formatted).unwrap());
        prop_assert_eq!(meaning(&before), meaning(&after));
        let visible = |text: &str| text.split_whitespace().collect::<String>();
        prop_assert_eq!(visible(&formatted), visible(&text));
        prop_assert_eq!(format(&formatted), formatted);
    }
}
