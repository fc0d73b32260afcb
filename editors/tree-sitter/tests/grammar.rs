//! The grammar, against its corpus and against the compiler.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use catspeak_core::Program;
use tree_sitter::{Language, Node, Parser, Query, QueryCursor, StreamingIterator, Tree};
use tree_sitter_generate::{OptLevel, generate_parser_in_directory};
use tree_sitter_loader::{CompileConfig, Loader};
use walkdir::WalkDir;

/// The newest that Neovim 0.9 loads.
const ABI: usize = 14;
const HIGHLIGHTS: &str = include_str!("../queries/highlights.scm");

static LANGUAGE: LazyLock<Language> = LazyLock::new(|| {
    let loader = Loader::with_parser_lib_path(env!("CARGO_TARGET_TMPDIR").into());
    loader.load_language_at_path(CompileConfig::new(Path::new("src"), None, None)).unwrap()
});

fn parse(text: &str) -> Tree {
    let mut parser = Parser::new();
    parser.set_language(&LANGUAGE).unwrap();
    parser.parse(text, None).unwrap()
}

/// Each script in the repository that compiles as Catspeak 3, and each such example in the manual.
/// The core is built with no other dialect.
fn scripts() -> Vec<(String, String)> {
    let is_wanted = |name: &str| !["target", "node_modules", ".git"].contains(&name);
    let entries = WalkDir::new("../..").into_iter();
    let mut found = Vec::new();
    for entry in entries.filter_entry(|it| is_wanted(&it.file_name().to_string_lossy())) {
        let path = entry.unwrap().into_path();
        let (name, text) = (path.display().to_string(), || fs::read_to_string(&path).unwrap());
        if name.ends_with(".meow") {
            found.push((name, text()));
        } else if name.ends_with(".md") {
            for block in text().split("```meow").skip(1) {
                let code = block.split_once('\n').unwrap().1.split("```").next().unwrap();
                found.push((name.clone(), code.to_owned()));
            }
        }
    }
    found.retain(|(_, text)| Program::compile("a.meow", text).is_ok());
    assert!(found.len() > 300, "{}", found.len());
    found
}

fn statement_ends(node: Node, ends: &mut Vec<usize>) {
    for child in node.named_children(&mut node.walk()).filter(|it| !it.is_extra()) {
        statement_ends(child, ends);
        if ["source_file", "block"].contains(&node.kind()) {
            ends.push(child.end_byte());
        }
    }
}

#[test]
fn every_script_parses_into_the_compilers_statements() {
    let bytecode = |text: &str| Program::compile("a.meow", text).map(|it| it.disassemble()).ok();
    let scripts = scripts();
    for (name, text) in &scripts {
        let tree = parse(text);
        assert!(!tree.root_node().has_error(), "{name}: {}", tree.root_node());
        // A `;` anywhere but at the end of a statement would change the program.
        let (mut ends, mut separated) = (Vec::new(), text.clone());
        statement_ends(tree.root_node(), &mut ends);
        ends.iter().rev().for_each(|&end| separated.insert(end, ';'));
        assert_eq!(bytecode(&separated), bytecode(text), "{name}");
    }
    println!("{} scripts", scripts.len());
}

#[test]
fn the_corpus_has_its_trees() {
    let corpus = include_str!("../test/corpus/expressions.txt");
    let parts: Vec<_> = corpus.split("================\n").skip(1).collect();
    assert!(!parts.is_empty());
    for case in parts.chunks(2) {
        let (code, expected) = case[1].split_once("\n---\n").unwrap();
        let tree = parse(code).root_node().to_sexp();
        let unlabelled = tree.split_whitespace().filter(|word| !word.ends_with(':'));
        assert_eq!(Vec::from_iter(unlabelled), Vec::from_iter(expected.split_whitespace()));
    }
}

#[test]
fn mistakes_are_errors() {
    for text in ["f(1", "let = 1", "if a b", "\"open", "$\"{a\"", "{ a: }", "a."] {
        assert!(parse(text).root_node().has_error(), "{text}");
    }
}

#[test]
fn each_kind_of_word_has_its_highlight() {
    let text =
        "import ui\nhit = fun (n) { self.Tag.hp = ui::ask(Vec2.ZERO.dot(n), $\"\\n{2}\") } -- ow";
    let (query, tree) = (Query::new(&LANGUAGE, HIGHLIGHTS).unwrap(), parse(text));
    Query::new(&LANGUAGE, include_str!("../../helix/highlights.scm")).unwrap();
    let (mut cursor, mut found) = (QueryCursor::new(), Vec::new());
    cursor.matches(&query, tree.root_node(), text.as_bytes()).for_each(|matched| {
        for capture in matched.captures() {
            let name = query.capture_names()[capture.index as usize];
            found.push((&text[capture.node.byte_range()], matched.pattern_index, name));
        }
    });
    for (word, expected) in [
        ("import", "keyword"),
        ("ui", "module"),
        ("hit", "function"),
        ("fun", "keyword.function"),
        ("n", "variable.parameter"),
        ("self", "variable.builtin"),
        ("Tag", "type"),
        ("hp", "property"),
        ("ask", "function"),
        ("ZERO", "constant"),
        ("dot", "function.method"),
        ("\\n", "string.escape"),
        ("2", "number"),
        ("-- ow", "comment"),
    ] {
        let last = found.iter().filter(|it| it.0 == word).max_by_key(|it| it.1);
        assert_eq!(last.map(|it| it.2), Some(expected), "{word}");
    }
}

/// `UPDATE_GRAMMAR=1` writes them anew.
#[test]
fn the_generated_files_are_up_to_date() {
    let fresh = tempfile::tempdir().unwrap();
    let is_update = std::env::var_os("UPDATE_GRAMMAR").is_some();
    let (here, out) = (std::env::current_dir().unwrap(), fresh.path());
    let (grammar, level) = (Some(here.join("grammar.js")), OptLevel::default());
    generate_parser_in_directory(
        here,
        Some(out),
        grammar,
        ABI,
        None,
        None,
        true,
        level,
        &mut vec![],
    )
    .unwrap();
    let mut files = vec![];
    for file in ["grammar.json", "node-types.json", "parser.c", "tree_sitter/parser.h"] {
        files.push((out.join(file), Path::new("src").join(file)));
    }
    files
        .push(("queries/highlights.scm".into(), "../zed/languages/catspeak/highlights.scm".into()));
    for (made, kept) in files {
        if is_update {
            fs::copy(&made, &kept).unwrap();
        }
        let is_same = fs::read(made).unwrap() == fs::read(&kept).unwrap();
        assert!(is_same, "{} is stale: run this test with UPDATE_GRAMMAR=1", kept.display());
    }
}
