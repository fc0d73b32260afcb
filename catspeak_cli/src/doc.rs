//! `catspeak doc`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use catspeak_core::{Api, ApiItem, ApiKind, Dialect};
use clap::Args;

use crate::game::{find_api, reported};
use crate::options::read_script;
use crate::{Failure, output};

#[derive(Args)]
pub struct Doc {
    /// The game's API file, or `-` for standard input [default: the nearest catspeak-api.ron]
    file: Option<PathBuf>,
}

impl Doc {
    pub fn execute(&self) -> Result<(), Failure> {
        let file = self.file.clone().or_else(|| find_api(Path::new("."))).ok_or_else(|| {
            Failure::Usage(format!("there is no `{}` in this folder or above it", Api::FILE_NAME))
        })?;
        let (name, bytes) = read_script(&file).map_err(Failure::Usage)?;
        let api = reported(Api::from_ron(&name, bytes))?;
        output::line(Reference { api: &api, paragraphs: Vec::new() }.write());
        Ok(())
    }
}

struct Reference<'a> {
    api: &'a Api,
    paragraphs: Vec<String>,
}

impl Reference<'_> {
    fn write(mut self) -> String {
        let api = self.api;
        self.add(match api.name.as_str() {
            "" => "# Scripting reference".to_owned(),
            name => format!("# {name}: scripting reference"),
        });
        self.add("This is what the game adds to Catspeak's standard library. A parameter in `[brackets]` is optional, and one that ends in `...` takes any number of arguments.");
        if let Some(self_type) = &api.self_type {
            self.add(format!("In a callback, `self` is of the type {}.", self.link(self_type)));
        }
        self.differences();
        self.section("Callbacks", api.callbacks.iter());
        let globals = |kinds: &'static [ApiKind]| {
            api.globals.iter().filter(move |(_, item)| kinds.contains(&item.kind))
        };
        let is_in_type = |name: &str| {
            let owner = name.rsplit_once('.').and_then(|(owner, _)| api.globals.get(owner));
            owner.is_some_and(|owner| owner.kind == ApiKind::Type)
        };
        let loose = |kinds| {
            globals(kinds).filter(|(name, item)| !is_in_type(name) && item.as_method().is_none())
        };
        self.section("Namespaces", loose(&[ApiKind::Namespace]));
        self.section("Functions", loose(&[ApiKind::Function]));
        self.section("Constants", loose(&[ApiKind::Constant, ApiKind::Component]));
        self.section("Properties", loose(&[ApiKind::Variable, ApiKind::ReadOnly]));

        let no_members = BTreeMap::new();
        let mut types: BTreeMap<_, _> = api.types.iter().collect();
        for (name, _) in globals(&[ApiKind::Type]) {
            types.entry(name).or_insert(&no_members);
        }
        if !types.is_empty() {
            self.add("## Types");
        }
        types.into_iter().for_each(|(name, members)| self.object_type(name, members));
        self.paragraphs.join("\n\n")
    }

    fn add(&mut self, paragraph: impl Into<String>) {
        self.paragraphs.push(paragraph.into());
    }

    fn differences(&mut self) {
        let api = self.api;
        let added = api.added_keywords.iter().map(|(new, old)| format!("- `{new}` means `{old}`."));
        let removed =
            api.removed_keywords.iter().map(|word| format!("- `{word}` is not a keyword."));
        let mut lines: Vec<_> = added.chain(removed).collect();
        if api.dialect != Dialect::default() {
            lines.push(format!(
                "- Scripts are in the dialect `{}` unless they say otherwise.",
                api.dialect
            ));
        }
        if !api.removed_library.is_empty() {
            lines.push(format!("- The library lacks `{}`.", api.removed_library.join("`, `")));
        }
        if !lines.is_empty() {
            self.add("## Differences from standard Catspeak");
            self.add(lines.join("\n"));
        }
    }

    fn section<'i>(&mut self, title: &str, items: impl Iterator<Item = (&'i String, &'i ApiItem)>) {
        for (index, (name, item)) in items.enumerate() {
            if index == 0 {
                self.add(format!("## {title}"));
            }
            self.item("###", name, item);
        }
    }

    fn object_type(&mut self, name: &str, members: &BTreeMap<String, ApiItem>) {
        self.add(format!("### {}", name.replace('<', "\\<")));
        let globals = &self.api.globals;
        if let Some(item) = globals.get(name).filter(|item| item.kind == ApiKind::Type) {
            self.paragraphs.extend(Some(item.doc.clone()).filter(|doc| !doc.is_empty()));
            if item.params.is_some() {
                self.add(format!("#### `{}`", item.signature(name)));
            }
            let prefix = format!("{name}.");
            let own = globals.iter().filter(|(name, _)| name.starts_with(&prefix));
            let functions = own.filter(|(_, item)| item.as_method().is_none());
            functions.for_each(|(name, item)| self.item("####", name, item));
        }
        members.iter().for_each(|(name, item)| self.item("####", &format!(".{name}"), item));
        let own = globals.range(format!("{name}.")..).map_while(|(path, item)| {
            Some((path.strip_prefix(name).filter(|rest| rest.starts_with('.'))?, item.as_method()))
        });
        for (name, method) in own.filter_map(|(name, method)| Some((name, method?))) {
            self.item("####", name, &method);
        }
    }

    fn item(&mut self, level: &str, name: &str, item: &ApiItem) {
        self.add(format!("{level} `{}`", item.signature(name)));
        let kind = match item.kind {
            ApiKind::ReadOnly => Some("Read-only.".to_owned()),
            ApiKind::Component => Some("A component.".to_owned()),
            _ => None,
        };
        let described = item.type_name.as_ref().filter(|name| self.api.types.contains_key(*name));
        let see = described.map(|type_name| format!("See {}.", self.link(type_name)));
        let notes = kind.into_iter().chain(see).collect::<Vec<_>>().join(" ");
        self.paragraphs.extend([item.doc.clone(), notes].into_iter().filter(|it| !it.is_empty()));
    }

    /// To a type's heading, by the anchor that GitHub gives it.
    fn link(&self, type_name: &str) -> String {
        let kept = type_name.chars().filter(|&it| it.is_alphanumeric() || "_- ".contains(it));
        let anchor = kept.collect::<String>().to_lowercase().replace(' ', "-");
        match self.api.types.contains_key(type_name) {
            true => format!("[`{type_name}`](#{anchor})"),
            false => format!("`{type_name}`"),
        }
    }
}
