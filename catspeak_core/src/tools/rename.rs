//! Renaming a variable without changing what any name means.

use foldhash::HashMap;

use super::Document;
use super::index::{Form, Index, Mention, Target};
use super::symbol::{Identity, Symbol};
use crate::report::{Error, Location, Result};
use crate::syntax::catspeak3::token::TokenKind;
use crate::syntax::catspeak3::{Reading, lexer};
use crate::syntax::{Dialect, decode, quote};

impl Document {
    /// The replacements in this file, in order, that rename a local or a global. For a global, ask
    /// each file that may import it too.
    ///
    /// It refuses a name of the game's, a field, a global that a `self.name` may or may not mean,
    /// and a change that would make any name in the file mean something else.
    pub fn rename(&self, symbol: &Symbol, new_name: &str) -> Result<Vec<(Location, String)>> {
        self.check_renamable(symbol)?;
        self.check_name(new_name)?;
        if let Some(name) = self.own_global_name(symbol) {
            [name, new_name].into_iter().try_for_each(|name| self.check_certain(name))?;
        }
        let edit = |mention: &Mention| {
            let old = self.source.slice(mention.span);
            let text = match mention.form {
                Form::Plain => new_name.to_owned(),
                Form::Shorthand => format!("{old}: {new_name}"),
                Form::ImportPath => format!("{old} as {new_name}"),
            };
            (self.source.locate(mention.span), text)
        };
        let mut edits: Vec<_> =
            self.mentions_of(symbol).map(|at| edit(&self.index.mentions[at])).collect();
        edits.sort_by_key(|(place, _)| place.span.start);
        let imports_it = matches!(&symbol.identity, Identity::Global { file, .. }
            if self.imports.values().any(|module| module.source.name() == file));
        if !edits.is_empty() || imports_it {
            self.check_edits(&edits, new_name)?;
        }
        Ok(edits)
    }

    fn check_renamable(&self, symbol: &Symbol) -> Result<()> {
        let reason = match &symbol.identity {
            Identity::Global { name, .. } if self.analyzer.api.callbacks.contains_key(name) => {
                "the game calls it by that name"
            }
            Identity::Local { .. } | Identity::Global { .. } => return Ok(()),
            Identity::Field(_) | Identity::Member { .. } => {
                "any script may use a field, through any variable"
            }
            Identity::Module { .. } => "a module has the name of its file",
            Identity::This => "it is a keyword",
            Identity::ApiGlobal(_) | Identity::ApiMember { .. } => "it belongs to the game",
        };
        Err(Error::usage(format!("cannot rename {}: {reason}", quote(&symbol.name))))
    }

    fn check_certain(&self, global: &str) -> Result<()> {
        let Some(at) = self.possible_mentions_of_global(global).next() else { return Ok(()) };
        Err(Error::usage(format!(
            "cannot rename: {} at {} may be a global or a field, depending on the caller",
            quote(&format!("self.{global}")),
            self.source.locate(self.index.mentions[at].span),
        )))
    }

    fn check_name(&self, name: &str) -> Result<()> {
        let (source, _) = decode("", name.as_bytes());
        let lexed = lexer::lex(&source, self.analyzer.compiler.keywords(), Reading::Exact);
        let is_name = lexed
            .tokens
            .first()
            .is_some_and(|first| first.kind == TokenKind::Name && source.slice(first.span) == name);
        if !is_name || lexed.problems.has_errors() {
            return Err(Error::usage(format!("{} cannot be a variable's name", quote(name))));
        }
        Ok(())
    }

    fn check_edits(&self, edits: &[(Location, String)], new_name: &str) -> Result<()> {
        let file = self.source.name();
        if self.dialect() != Dialect::Catspeak3 && !edits.is_empty() {
            return Err(Error::usage(format!("cannot rename in `{file}`: it is not Catspeak 3")));
        }
        // The names in a broken statement are not known, and would be missed.
        if self.analyzer.compiler.compile(file, self.text()).is_err() {
            return Err(Error::usage(format!("`{file}` has errors; mend them before renaming")));
        }
        let (mut text, mut copied) = (String::new(), 0);
        for (place, replacement) in edits {
            text.extend([&self.text()[copied..place.range().start], replacement]);
            copied = place.range().end;
        }
        text += &self.text()[copied..];
        let renamed = Self::without_types(&self.analyzer, file, text.as_bytes());
        if sharing(&renamed.index) != sharing(&self.index) {
            return Err(Error::usage(format!("{} is already in use in `{file}`", quote(new_name))));
        }
        Ok(())
    }
}

/// For each mention, the first that is of the same variable.
fn sharing(index: &Index) -> Vec<usize> {
    let (mut locals, mut globals) = (HashMap::default(), HashMap::default());
    let mentions = index.mentions.iter().enumerate();
    mentions
        .map(|(at, mention)| match &mention.target {
            Target::Local(id) => *locals.entry(id).or_insert(at),
            Target::Global(name) => *globals.entry(name).or_insert(at),
            _ => at,
        })
        .collect()
}
