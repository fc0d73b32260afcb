//! Each rule and each example of Avalanche's tokenisation.

use catspeak_core::{Compiler, Dialect::Avalanche, Engine};

use crate::assert_refused;

/// A bareword shows as itself, any other token as its kind. `+` marks an attached one.
fn outline(source: impl AsRef<[u8]>) -> String {
    let tokens = Compiler::new().tokens("test.ava", source).unwrap();
    let shown = tokens.iter().map(|token| {
        let mark = if token.is_attached().unwrap() { "+" } else { "" };
        let tag = if token.kind().starts_with("close") { &token.text()[1..] } else { "" };
        match token.kind() {
            "bareword" => token.text().to_owned(),
            kind => format!("{mark}<{kind}>{tag}"),
        }
    });
    shown.collect::<Vec<_>>().join(" ")
}

fn value(source: impl AsRef<[u8]>) -> String {
    let mut engine = Engine::new();
    engine.compile("test.ava", source).and_then(|program| engine.run(&program)).unwrap()
}

#[test]
fn exactly_the_listed_control_characters_are_illegal_in_every_context() {
    for byte in 0..=u8::MAX {
        let is_illegal = matches!(byte, 0..=8 | 0x0B | 0x0C | 0x0E..=0x1F | 0x7F);
        for (before, after) in [("a", ""), ("; ", ""), ("\"", "\""), ("\\{", "\\}")] {
            let source = [before.as_bytes(), &[byte], after.as_bytes()].concat();
            let error = Compiler::new().tokens("test.ava", source).err();
            let is_refused = error.is_some_and(|error| error.message().contains("control"));
            assert_eq!(is_refused, is_illegal, "{byte} after {before}");
        }
    }
}

#[test]
fn every_other_byte_that_is_not_special_is_a_word_character() {
    let word: Vec<u8> = (0x21..=0xFF).filter(|byte| !b"\x7F()[]{};\"`\\".contains(byte)).collect();
    assert_eq!(Compiler::new().tokens("test.ava", word).unwrap().len(), 1);
    assert_eq!(
        outline("word 01234 +/=? <<- every token on this line is a Bareword"),
        "word 01234 +/=? <<- every token on this line is a Bareword"
    );
    assert_eq!(outline("a\t b"), "a b");
}

#[test]
fn newlines_are_normalised_first() {
    assert_eq!(outline("a\r\nb\rc\n\rd"), "a +<newline> b +<newline> c +<newline> <newline> d");
    assert_eq!(value("\"a\r\nb\rc\""), "a\nb\nc");
    assert_eq!(value("\\{a\r\nb\\}"), "a\nb");
    assert_eq!(outline("a \\\r\nb ; c\rd"), "a b +<newline> d");
}

#[test]
fn attachment_depends_on_the_preceding_character() {
    for before in ["", " ", "\t", "\n", "\r", "(", "[", "{", "\"a`"] {
        assert!(outline(format!("{before}(")).ends_with("<begin-substitution>"), "{before:?}");
    }
    for before in ["a", ")", "]", "}", "\"a\"", "\\{a\\}"] {
        assert!(outline(format!("{before}(")).ends_with("+<begin-name-subscript>"), "{before:?}");
    }
}

#[test]
fn some_tokens_must_be_independent() {
    assert_refused(
        Avalanche,
        &[
            ("\"a\"b", 4, "word is attached"),
            ("\\{a\\}b", 6, "word is attached"),
            ("a\"b\"", 2, "string is attached"),
            ("a\"b`c", 2, "string is attached"),
            ("a\\{b\\}", 2, "verbatim is attached"),
            ("a\\ b", 2, "line break is attached"),
        ],
    );
    assert_eq!(outline("a`b\" a`b`"), "a +<l-string> a +<lr-string>");
}

#[test]
fn a_comment_leaves_its_newline() {
    assert_eq!(outline("  ; this is a comment\n  not-a-comment"), "+<newline> not-a-comment");
    assert_eq!(outline("a;b \" \\"), "a");
}

#[test]
fn a_backslash_continues_or_breaks_a_line() {
    let example = "logical line 1\nlogical line 2\nlogical line 3 \\ ; comment\n\
                   still logical line 3\nlogical line 4 \\ logical line 5";
    assert_eq!(
        outline(example),
        "logical line 1 +<newline> logical line 2 +<newline> logical line 3 still logical line 3 \
         +<newline> logical line 4 <newline> logical line 5"
    );
    assert_eq!(outline("a\\\nb\\;c\nd \\ \t\ne \\\tf \\ "), "a b d e <newline> f <newline>");
    let illegal = ["a \\b", "a \\", "a \\}", "a \\;c"].map(|source| (source, 3, "backslash"));
    assert_refused(Avalanche, &illegal);
}

#[test]
fn there_are_four_kinds_of_string() {
    assert_eq!(outline("\"simple string\""), "<a-string>");
    assert_eq!(outline("`lr string`"), "<lr-string>");
    assert_eq!(
        outline("\"backquotes emulate`$string`interpolation\""),
        "<r-string> $string +<l-string>"
    );
    assert_eq!(
        value("\"strings can\nspan lines\nlike this\""),
        "strings can\nspan lines\nlike this"
    );
    assert_refused(Avalanche, &[("a \"b", 3, "never closed"), ("a \"b\\", 3, "never closed")]);
}

#[test]
fn strings_have_these_escapes_and_no_others() {
    assert_eq!(value(r#""\e[7minverted text\e[0m""#), "\x1B[7minverted text\x1B[0m");
    assert_eq!(value(r#""explicit\nnewline""#), "explicit\nnewline");
    assert_eq!(
        value(r#""contains quotes and backslash: \"\`\\""#),
        "contains quotes and backslash: \"`\\"
    );
    assert_eq!(value(r#""hex escape \x5A\x5b\x00""#), "hex escape Z[\0");
    assert_eq!(value(r#""\'\a\b\e\f\n\r\t\v""#), "'\x07\x08\x1B\x0C\n\r\t\x0B");
    let unknown =
        ["\"\\0\"", "\"\\X41\"", "\"\\\n\"", "\"\\é\""].map(|it| (it, 2, "not an escape"));
    assert_refused(Avalanche, &unknown);
    assert_refused(Avalanche, &["\"\\x4\"", "\"\\x+1\"", "\"\\x"].map(|it| (it, 2, "hexadecimal")));
}

#[test]
fn each_bracket_has_two_roles_and_takes_a_tag() {
    for (source, expected) in [
        ("$dict($key)", "$dict +<begin-name-subscript> $key +<close-paren>"),
        ("$dict($key)i", "$dict +<begin-name-subscript> $key +<close-paren>i"),
        ("foo (bar baz)", "foo <begin-substitution> bar baz +<close-paren>"),
        ("$list[$offset]", "$list +<begin-numeric-subscript> $offset +<close-bracket>"),
        ("$list[$offset]i", "$list +<begin-numeric-subscript> $offset +<close-bracket>i"),
        ("[foo bar baz]", "<begin-semiliteral> foo bar baz +<close-bracket>"),
        ("$str{$index}", "$str +<begin-string-subscript> $index +<close-brace>"),
        ("$str{$index}j", "$str +<begin-string-subscript> $index +<close-brace>j"),
        ("map { foo bar }", "map <begin-block> foo bar <close-brace>"),
    ] {
        assert_eq!(outline(source), expected);
    }
}

#[test]
fn verbatims_nest_and_have_their_own_escapes() {
    for (source, expected) in [
        (r"\{verbatim\}", "verbatim"),
        (r"\{nested \{ver\{at\}im\}\}", r"nested \{ver\{at\}im\}"),
        (r"\{normal {braces are not counted\}", "normal {braces are not counted"),
        (r"\{not actual \e\s\c\a\p\e\ sequence\}", r"not actual \e\s\c\a\p\e\ sequence"),
        (r"\{newline: \;n\}", "newline: \n"),
        ("\\{may\n  span lines\\}", "may\n  span lines"),
        (r"\{\;x41\;\}\\}", r"A\}\"),
    ] {
        assert_eq!((outline(source).as_str(), value(source).as_str()), ("<verbatim>", expected));
    }
    let lacks_its_backslash = r"\{not actual \e\s\c\a\p\e\ sequence}";
    assert_refused(
        Avalanche,
        &[(lacks_its_backslash, 1, "never closed"), (r"\{\;q\}", 3, "not an escape")],
    );
}
