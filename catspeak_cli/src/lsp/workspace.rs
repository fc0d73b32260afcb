//! The files that an editor has open, those on disk beside them, and their games.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use catspeak_core::{Analyzer, Api, Diagnostic, Document, Error, Resolver, Result};
use lsp_types::{TextDocumentContentChangeEvent, Uri};
use walkdir::WalkDir;

use super::client::Client;
use super::convert;
use super::uris::{name_of, uri_of};
use crate::game::{Game, Surroundings, read_api};
use crate::modules::{find_module, module_path, read_file};
use crate::neighbours::entries;
use crate::options::{Language, has_script_extension};
use crate::search::real_path;

/// A file's time of change and its size.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(file: &Option<PathBuf>) -> Stamp {
    let metadata = file.as_ref()?.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

pub struct Workspace {
    pub client: Client,
    pub roots: Vec<PathBuf>,
    /// Not yet shown to the user.
    pub problems: Vec<String>,
    language: Language,
    /// By name. An editor's text stands in for the file on disk.
    open: BTreeMap<String, String>,
    /// By file, each with its stamp when it was read.
    apis: BTreeMap<Option<PathBuf>, (Stamp, Api)>,
    /// Each with the stamps of its API file and its manifest.
    games: BTreeMap<Surroundings, ([Stamp; 2], Game)>,
}

pub struct File {
    pub name: String,
    pub source: Vec<u8>,
    pub analyzer: Analyzer,
}

impl Workspace {
    pub fn new(language: Language) -> Self {
        let (client, roots, problems, open, apis, games) = Default::default();
        Self { client, roots, problems, language, open, apis, games }
    }

    pub fn set_text(&mut self, uri: &Uri, text: String) {
        self.open.insert(name_of(uri), text);
    }

    /// The server asks for whole texts, but some editors send ranges all the same.
    pub fn edit(&mut self, uri: &Uri, change: TextDocumentContentChangeEvent) {
        let text = self.open.entry(name_of(uri)).or_default();
        let Some(range) = change.range else { return *text = change.text };
        let [start, end] = [range.start, range.end].map(|place| convert::offset(text, place));
        text.replace_range(start..end.max(start), &change.text);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.remove(&name_of(uri));
    }

    pub fn open_uris(&self) -> Vec<Uri> {
        self.open.keys().filter_map(|name| uri_of(name)).collect()
    }

    pub fn file(&mut self, name: &str) -> Result<File> {
        let source = self.read(name)?;
        let analyzer = self.game(Path::new(name))?.analyzer_for(name, &source);
        Ok(File { name: name.to_owned(), source, analyzer })
    }

    pub fn document(&mut self, name: &str) -> Result<Document> {
        let file = self.file(name)?;
        let mut document = file.analyzer.open(name, &file.source);
        document.load_imports(self);
        Ok(document)
    }

    pub fn check(&mut self, name: &str) -> Result<Vec<Diagnostic>> {
        let source = self.read(name)?;
        let real =
            |(name, text): (&String, &String)| Some((real_path(name.as_ref())?, text.clone()));
        let unsaved = self.open.iter().filter_map(real).collect();
        Ok(self.game(Path::new(name))?.check_while_editing(name, &source, unsaved))
    }

    /// No stamp tells when the mods beside a mod have changed, or a game's other scripts.
    pub fn forget_neighbours(&mut self) {
        self.games.retain(|around, _| around.manifest.is_none());
        self.games.values().for_each(|(_, game)| game.forget_scripts());
    }

    /// The open files, and every script in the editor's folders; or with no folder, those beside
    /// the open files.
    pub fn script_names(&self) -> BTreeSet<String> {
        let in_roots = self.roots.iter().map(WalkDir::new);
        let loose = self.open.keys().map(Path::new).filter(|file| !self.is_in_roots(file));
        let beside = loose.filter_map(Path::parent).map(|folder| WalkDir::new(folder).max_depth(1));
        let scripts =
            in_roots.chain(beside).flat_map(entries).filter(|it| has_script_extension(it));
        scripts.map(|path| path.display().to_string()).chain(self.open.keys().cloned()).collect()
    }

    fn is_in_roots(&self, path: &Path) -> bool {
        self.roots.iter().any(|root| path.starts_with(root))
    }

    /// The folders that an import may start from, nearest first. Only the game knows which it is.
    pub fn import_folders<'a>(&self, importer: &'a str) -> impl Iterator<Item = &'a Path> {
        let folders = Path::new(importer).ancestors().skip(1).filter(|it| it.is_absolute());
        folders.enumerate().filter(|(up, it)| *up == 0 || self.is_in_roots(it)).map(|(_, it)| it)
    }

    fn game(&mut self, script: &Path) -> Result<&Game> {
        let unsaved = self.roots.first().filter(|_| !script.is_absolute());
        let around = self.language.surroundings(unsaved.map_or(script, |root| root));
        let stamps = [&around.api_file, &around.manifest].map(stamp);
        if self.games.get(&around).is_none_or(|(known, _)| *known != stamps) {
            let api = self.api(&around.api_file).clone();
            let compiler = api.compiler()?;
            let compiler = self.language.with_options(compiler.clone()).unwrap_or(compiler);
            let game = Game::new(api, compiler, around.manifest.as_deref())?;
            self.games.insert(around.clone(), (stamps, game));
        }
        Ok(&self.games[&around].1)
    }

    /// A broken API file is reported once, and stands for a game that adds nothing.
    fn api(&mut self, file: &Option<PathBuf>) -> &Api {
        let stamp = stamp(file);
        if self.apis.get(file).is_none_or(|(known, _)| *known != stamp) {
            let (api, warnings) = read_api(file.as_deref())
                .unwrap_or_else(|error| (Api::default(), error.diagnostics().cloned().collect()));
            self.problems.extend(warnings.iter().map(|warning| match warning.location() {
                Some(place) => format!("{place}: {}", warning.message()),
                None => warning.message().to_owned(),
            }));
            self.apis.insert(file.clone(), (stamp, api));
        }
        &self.apis[file].1
    }
}

impl Resolver for Workspace {
    fn resolve(&mut self, importer: &str, path: &[&str]) -> Result<String> {
        if let Ok(Some(owner)) = &self.game(Path::new(importer))?.owner
            && path.first().is_some_and(|id| owner.folder.manifest.declares(id))
        {
            return owner.resolve(importer, path);
        }
        let relative = module_path(path)?;
        let find = |folder: &Path| {
            let wanted = folder.join(&relative);
            let is_open = self.open.contains_key(&wanted.display().to_string());
            if is_open { Some(wanted) } else { find_module(&wanted) }
        };
        let found = self.import_folders(importer).find_map(find);
        Ok(found.ok_or_else(|| Error::new("there is no such module"))?.display().to_string())
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        match self.open.get(name) {
            Some(text) => Ok(text.clone().into_bytes()),
            None => read_file(Path::new(name)),
        }
    }
}
