//! A compiled file, as hosts hold it.

use std::fmt;
use std::sync::Arc;

use crate::bytecode::{Bytecode, Constant, Instruction, Op};
use crate::report::{Diagnostic, Result};
use crate::syntax::Dialect;

/// A compiled script file. It belongs to no engine: clone it cheaply, send it between threads,
/// and load it any number of times.
#[derive(Clone)]
pub struct Program {
    pub(crate) bytecode: Arc<Bytecode>,
    pub(crate) warnings: Arc<[Diagnostic]>,
}

impl Program {
    /// The name that it was compiled under.
    pub fn name(&self) -> &str {
        self.bytecode.source.name()
    }

    /// The dialect that it was read as.
    pub fn dialect(&self) -> Dialect {
        self.bytecode.dialect
    }

    /// Code that is valid, but probably not what its author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The path of each `import` in it, as a [`Resolver`](crate::Resolver) will be asked for it.
    /// A host that loads files in the background can fetch them before it runs the program.
    pub fn imports(&self) -> Vec<Vec<String>> {
        let Bytecode { functions, constants, symbols, .. } = &*self.bytecode;
        let instructions = functions.iter().flat_map(|function| &function.instructions);
        let path = |import: &Instruction| match constants[import.index as usize] {
            Constant::String(path) => Some(symbols.text(path).split(' ').map(Into::into).collect()),
            _ => None,
        };
        instructions.filter(|instruction| instruction.op == Op::Import).filter_map(path).collect()
    }

    /// Gives each `import`'s path to `check`, and gives its errors back with their places.
    pub fn check_imports(&self, mut check: impl FnMut(&[&str]) -> Result<()>) -> Vec<Diagnostic> {
        let functions = self.bytecode.functions.iter();
        let sites =
            functions.flat_map(|function| function.instructions.iter().zip(&function.sites));
        let sites = sites.filter(|(instruction, _)| instruction.op == Op::Import);
        let failure = |(path, (_, site)): (Vec<String>, (_, &crate::bytecode::Site))| {
            let mut found =
                check(&Vec::from_iter(path.iter().map(String::as_str))).err()?.0.primary;
            found.message = format!("cannot import `{}`: {}", path.join("::"), found.message);
            Some(Diagnostic { location: Some(self.bytecode.source.locate(site.whole)), ..found })
        };
        self.imports().into_iter().zip(sites).filter_map(failure).collect()
    }

    /// The line at which a breakpoint on `line` stops: the first, from that one on, on which a
    /// statement begins. Lines count from 1.
    pub fn breakpoint_line(&self, line: u32) -> Option<u32> {
        let statements = self.bytecode.functions.iter().flat_map(|function| &function.statements);
        let lines = statements.map(|statement| self.bytecode.source.line_at(statement.offset).0);
        lines.filter(|&found| found >= line).min()
    }

    /// Its text as it was decoded, with each line end as `\n`.
    pub fn text(&self) -> &str {
        self.bytecode.source.text()
    }

    /// A listing of the bytecode, for people to read. Its form may change in any release.
    pub fn disassemble(&self) -> String {
        self.bytecode.to_string()
    }
}

/// Two programs are equal when they have the same name, dialect and text.
impl PartialEq for Program {
    fn eq(&self, other: &Self) -> bool {
        let (one, other) = (&self.bytecode, &other.bytecode);
        // Only the symbols have the bytes of an Avalanche file that are not UTF-8.
        (one.source.name(), one.dialect, one.source.text(), &one.symbols)
            == (other.source.name(), other.dialect, other.source.text(), &other.symbols)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.name()).finish()
    }
}
