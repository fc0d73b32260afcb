//! Between the names of scripts and the files that a client knows.

use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::DebugHost;
use crate::bytecode::Program;
use crate::report::{Error, Result};
use crate::syntax::decode;
use crate::vm::Context;

/// A script is never so large, but a path may lead to anything.
const LARGEST_FILE: u64 = 256 << 20;

#[derive(Default)]
pub(super) struct Sources {
    /// The client's own spelling of each real path that it has named. It may be through a link.
    spellings: Vec<(PathBuf, String)>,
    /// The texts that are in no file. A source's reference is its index plus one.
    texts: Vec<Program>,
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

fn read_text(file: &Path) -> Option<String> {
    file.metadata().ok().filter(|it| it.is_file() && it.len() <= LARGEST_FILE)?;
    Some(decode("", &std::fs::read(file).ok()?).0.text().to_owned())
}

impl Sources {
    /// What identifies a script's file, even if that is in a zip.
    pub fn file_of(
        &self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        name: &str,
    ) -> Option<PathBuf> {
        host.file_of(cx, name).map(|file| real_path(&file))
    }

    /// The file that a client means, and the text that its lines are of.
    pub fn named_by_client(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        source: &dapts::Source,
    ) -> Result<(PathBuf, Option<String>)> {
        if let Some(program) = source.source_reference.and_then(|it| self.text(it).cloned()) {
            let file = self.file_of(cx, host, program.name());
            let file = file.ok_or_else(|| Error::usage("this code is in no file"))?;
            return Ok((file, Some(program.text().to_owned())));
        }
        let path = source.path.as_ref().ok_or_else(|| Error::usage("the source has no `path`"))?;
        let file = real_path(Path::new(path));
        self.spellings.retain(|(known, _)| *known != file);
        self.spellings.push((file.clone(), path.clone()));
        let text = read_text(&file);
        Ok((file, text))
    }

    /// A frame's source. If its file has other text by now, the client must ask for this one.
    pub fn describe(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        program: &Program,
    ) -> Json {
        let file = self.file_of(cx, host, program.name());
        let name = program.name().rsplit(['/', '\\']).next().unwrap_or_default();
        let text = file.as_deref().and_then(read_text);
        // Only a file that is not UTF-8 can decode in two ways, and its lines are the same in both.
        let is_current = |text: &String| {
            text.chars().filter(char::is_ascii).eq(program.text().chars().filter(char::is_ascii))
        };
        if let Some(file) = file.filter(|_| text.as_ref().is_some_and(is_current)) {
            let spelled = self.spellings.iter().find(|(known, _)| *known == file);
            let path = spelled.map_or_else(|| file.display().to_string(), |(_, it)| it.clone());
            // Editors do not know the long form of a path on Windows.
            return json!({ "name": name, "path": path.strip_prefix(r"\\?\").unwrap_or(&path) });
        }
        let known = self.texts.iter().position(|known| known == program);
        let index = known.unwrap_or_else(|| {
            self.texts.push(program.clone());
            self.texts.len() - 1
        });
        let origin = if text.is_some() { "as it was before an edit" } else { program.name() };
        json!({ "name": name, "sourceReference": index + 1, "origin": origin })
    }

    fn text(&self, reference: u32) -> Option<&Program> {
        self.texts.get((reference as usize).checked_sub(1)?)
    }

    pub fn content(&self, arguments: dapts::SourceArguments) -> Result<Json> {
        let reference = arguments.source.and_then(|it| it.source_reference);
        let program = self.text(reference.unwrap_or(arguments.source_reference));
        let program = program.ok_or_else(|| Error::usage("there is no such source"))?;
        Ok(json!({ "content": program.text() }))
    }
}
