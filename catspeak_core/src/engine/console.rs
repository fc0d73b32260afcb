//! A session that runs one line after another.

use crate::bind::Script;
use crate::bytecode::Program;
use crate::compile::Compiler;
use crate::report::Result;
use crate::syntax::{Dialect, Style};
use crate::vm::{Context, Value};

/// The file that errors show for a line.
const NAME: &str = "<console>";

/// A developer console or a read-eval-print loop: it runs lines, and keeps their variables.
///
/// A line can use all that the engine has registered, prints through
/// [`Engine::on_print`](crate::Engine::on_print), and gets a full budget. In Catspeak, a `let` or
/// an `import` outside any block lasts too. Clones refer to the same console.
///
/// ```
/// # use catspeak_core::{Console, Dialect, Engine};
/// let mut engine = Engine::new();
/// engine.register_fn("spawn_wave", |kind: &str, count: u32| format!("{count} {kind}s"));
/// let console = Console::new(&mut engine, Dialect::default())?;
/// console.run(&mut engine, "let level = 2")?;
/// let answer = console.run(&mut engine, r#"spawn_wave("goblin", 3 * level)"#)?;
/// assert_eq!(answer.as_deref(), Some("6 goblins"));
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Console {
    script: Script,
    dialect: Dialect,
}

/// The ways to finish the name at the end of a line, from [`Console::complete`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completions {
    /// The byte offset in the line at which the name starts.
    pub start: usize,
    /// Each can replace the line from `start` on. They are sorted.
    pub names: Vec<String>,
}

impl Console {
    /// A console with no variables. It fails if the dialect's cargo feature is off.
    pub fn new(cx: &mut Context, dialect: Dialect) -> Result<Self> {
        let empty = Self::compiler(cx, dialect).compile(NAME, "")?;
        Ok(Self { script: cx.instantiate(&empty)?, dialect })
    }

    fn compiler(cx: &Context, dialect: Dialect) -> Compiler {
        let mut compiler = cx.vm.compiler.clone();
        compiler.set_dialect(dialect);
        compiler.is_for_console = true;
        compiler
    }

    /// The script whose globals are the console's variables, to read and set them.
    pub fn script(&self) -> &Script {
        &self.script
    }

    /// Runs one or more lines, and gives the text of the last one's value, if it has one. After
    /// an error, the variables keep what had been assigned to them.
    pub fn run(&self, cx: &mut Context, line: &str) -> Result<Option<String>> {
        let value = self.evaluate(cx, line)?;
        if value.is_undefined() {
            return Ok(None);
        }
        cx.vm.operation(|vm| {
            #[cfg(feature = "avalanche")]
            if self.dialect == Dialect::Avalanche {
                let text = crate::vm::avalanche::text_of(vm, value.own_raw())?;
                return Ok((!text.is_empty()).then(|| text.text().into_owned()));
            }
            Ok(Some(vm.to_text(value.own_raw(), Style::Exact)?.text().into_owned()))
        })
    }

    pub(crate) fn evaluate(&self, cx: &mut Context, line: &str) -> Result<Value> {
        let program = Self::compiler(cx, self.dialect).compile(NAME, line)?;
        self.run_program(cx, &program)
    }

    /// Runs a program of any dialect, such as a start-up file, with the console's variables as
    /// its globals, and gives its value.
    pub fn run_program(&self, cx: &mut Context, program: &Program) -> Result<Value> {
        cx.vm.operation(|vm| {
            let value = vm.run_more(self.script.module(vm)?, program)?;
            Ok(vm.handle(value))
        })
    }

    /// Whether the text stops too soon, as inside a bracket or a string, so that the next line
    /// should be added to it after a line feed. Text that is already wrong is not unfinished:
    /// run it to get its error.
    pub fn is_unfinished(&self, cx: &Context, text: &str) -> bool {
        Self::compiler(cx, self.dialect).is_unfinished(NAME, text.as_bytes())
    }

    /// Completes the name at the end of `line`, from the variables, the registered names and,
    /// after a `.`, the members of what stands before it. It runs no script and no getter.
    pub fn complete(&self, cx: &mut Context, line: &str) -> Result<Completions> {
        let path = &line[line.trim_end_matches(|it| self.is_in_name(it)).len()..];
        let (owner, stem) = path.rsplit_once('.').map_or((None, path), |(a, b)| (Some(a), b));
        let mut names = cx.vm.operation(|vm| {
            let globals = self.script.module(vm)?.globals();
            match owner {
                Some(owner) => vm.names_within(globals, owner),
                None => vm.visible_names(globals),
            }
        })?;
        #[cfg(feature = "avalanche")]
        if self.dialect == Dialect::Avalanche
            && owner.is_none()
            && !line[..line.len() - path.len()].ends_with('$')
        {
            names.extend(crate::library::avalanche::OWN_COMMANDS.map(|own| own.name().to_owned()));
        }
        names.retain(|name| name.starts_with(stem));
        names.sort();
        names.dedup();
        Ok(Completions { start: line.len() - stem.len(), names })
    }

    fn is_in_name(&self, character: char) -> bool {
        match self.dialect {
            #[cfg(feature = "avalanche")]
            Dialect::Avalanche => u8::try_from(character)
                .map_or(true, |byte| byte != b'$' && crate::syntax::avalanche::is_word_byte(byte)),
            Dialect::Catspeak2 if character == '\'' => true,
            _ => character.is_ascii_alphanumeric() || character == '_' || character == '.',
        }
    }
}
