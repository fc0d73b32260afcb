//! Any bytes, through everything that reads source text.

use std::sync::LazyLock;

use catspeak_core::{Analyzer, Api, Compiler, Console, Dialect, ErrorKind, Program};

use crate::setup::{assert_printable, engine};

/// Lists, checks, compiles and runs the bytes as a file of `dialect`.
pub fn parser(dialect: Dialect, bytes: &[u8]) {
    let mut compiler = Compiler::new();
    compiler.set_dialect(dialect);
    _ = compiler.tokens("a", bytes);
    let mut engine = engine(2_000);
    engine.set_compiler(compiler);
    engine.check("a", bytes).iter().take(4).for_each(assert_printable);
    let console = Console::new(&mut engine, dialect).unwrap();
    console.is_unfinished(&engine, &String::from_utf8_lossy(bytes));

    let Ok(program) = engine.compile("a", bytes) else { return };
    if let Err(error) = console.run_program(&mut engine, &program) {
        assert_ne!(error.kind(), ErrorKind::Usage, "{error}");
        assert_printable(error);
    }
}

/// Formatting keeps a file valid, and a second pass changes nothing.
pub fn formatter(bytes: &[u8]) {
    static ANALYZER: LazyLock<Analyzer> = LazyLock::new(|| Analyzer::new(Api::default()).unwrap());
    ANALYZER.check("a", bytes);
    let document = ANALYZER.open("a", bytes);
    document.outline();
    document.symbol_at(document.text().len() / 2);

    let Ok(formatted) = ANALYZER.format("a", bytes) else { return };
    Program::compile("a", &formatted).unwrap();
    let again = ANALYZER.format("a", &formatted).unwrap();
    assert_eq!(again.escape_ascii().to_string(), formatted.escape_ascii().to_string());
}
