//! Which of a folder's mods can load, and in what order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use semver::Version;

use super::files::is_zip;
use super::paths::{has_extension, is_script};
use super::versions::{accepts, pre_release_help};
use super::{Manifest, ModFolder};
use crate::ignored_files::is_ignored;
use crate::report::{Error, Result, did_you_mean};

/// The mods in a folder, sorted into those that can load and those that cannot.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ModPlan {
    /// In load order: by dependency, then by id.
    pub mods: Vec<ModFolder>,
    /// In the order of their folders' names.
    pub refused: Vec<RefusedMod>,
}

/// A mod that cannot load.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RefusedMod {
    /// Its folder or its file.
    pub path: PathBuf,
    /// Its manifest, if that could be read.
    pub manifest: Option<Manifest>,
    /// Why, with the file and the line.
    pub error: Error,
}

impl ModPlan {
    /// Reads each folder and each `.zip` in `folder`, except those that [`ModFolder::ignores`].
    /// A `folder` that does not exist has no mods.
    ///
    /// A mod's `game_api` is checked against `game_api` if that is given. `accept` can refuse a mod
    /// for the game's own reasons, which also refuses those that need it.
    pub fn read(
        folder: impl AsRef<Path>,
        game_api: Option<&Version>,
        mut accept: impl FnMut(&ModFolder) -> Result<()>,
    ) -> Result<Self> {
        let mut planner = Planner::default();
        let mut by_id = BTreeMap::<_, Vec<_>>::new();
        planner.plan.refused.extend(loose_mod(folder.as_ref()));
        for path in entries(folder.as_ref())? {
            if !path.is_dir() && !is_zip(&path) {
                let stray =
                    stray_file(&path).map(|error| RefusedMod { path, manifest: None, error });
                planner.plan.refused.extend(stray);
                continue;
            }
            match ModFolder::with_manifest(&path) {
                Ok(found) => by_id.entry(found.manifest.id.clone()).or_default().push(found),
                Err(error) => planner.refuse_unreadable(path, error),
            }
        }
        for (id, mut rivals) in by_id {
            // A player who unpacks a mod often leaves the zip beside it.
            if let Some(unpacked) = rivals.iter().find(|it| !it.is_zipped()) {
                let message = format!("`{}` has the same id, and is used", unpacked.path.display());
                for zip in rivals.extract_if(.., |it| it.is_zipped()) {
                    let error = zip.error_at(&["id"], &message).with_help("keep one of the two");
                    planner.refuse(zip, error);
                }
            }
            let paths: Vec<_> =
                rivals.iter().map(|it| format!("`{}`", it.path.display())).collect();
            for mut found in rivals {
                let verdict = match paths.len() {
                    1 => found
                        .complete()
                        .and_then(|()| check_api(&found, game_api))
                        .and_then(|()| accept(&found)),
                    _ => Err(found
                        .error_at(
                            &["id"],
                            format_args!("the id `{id}` is used by {}", paths.join(" and ")),
                        )
                        .with_help("keep one of them")),
                };
                match verdict {
                    Ok(()) => _ = planner.waiting.insert(id.clone(), found),
                    Err(error) => planner.refuse(found, error),
                }
            }
        }
        planner.refuse_unmet();
        planner.refuse_cycles();
        planner.refuse_unmet();
        Ok(planner.into_order())
    }
}

/// An archive that was unpacked with no folder, or a mod's folder given as the folder of mods.
fn loose_mod(folder: &Path) -> Option<RefusedMod> {
    folder.join(Manifest::FILE_NAME).is_file().then(|| {
        let (shown, file) = (folder.display(), Manifest::FILE_NAME);
        let error = Error::new(format_args!("`{shown}` is the folder of mods, but has a `{file}`"))
            .with_help("each mod needs a folder of its own inside it");
        RefusedMod { path: folder.to_owned(), manifest: None, error }
    })
}

/// The fault of a file that was meant as a mod. Others, such as settings and notes, have none.
fn stray_file(path: &Path) -> Option<Error> {
    let (problem, help) = if !path.exists() {
        ("is a link to nothing", "mend the link, or remove it")
    } else if has_extension(path, &["7z", "rar", "tar", "gz", "tgz", "bz2", "xz", "zst"]) {
        ("is an archive, but not a zip", "unpack it in the folder of mods")
    } else if is_script(path) {
        ("is a script that belongs to no mod", "put it in a folder with a `mod.ron`")
    } else {
        return None;
    };
    Some(Error::new(format_args!("`{}` {problem}", path.display())).with_help(help))
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = match entries {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Vec::new(),
        entries => entries.map_err(|error| {
            Error::new(format_args!("cannot read `{}`: {error}", folder.display()))
        })?,
    };
    paths.retain(|path| !path.file_name().is_some_and(is_ignored));
    paths.sort();
    Ok(paths)
}

fn check_api(found: &ModFolder, game_api: Option<&Version>) -> Result<()> {
    match found.manifest.game_api.as_ref().zip(game_api) {
        Some((wanted, version)) if !accepts(wanted, version) => Err(found
            .error_at(
                &["game_api"],
                format_args!(
                    "`{}` needs the game's API {wanted}, but the game has {version}",
                    found.manifest.id
                ),
            )
            .with_optional_help(pre_release_help(wanted, version))),
        _ => Ok(()),
    }
}

#[derive(Default)]
struct Planner {
    waiting: BTreeMap<String, ModFolder>,
    plan: ModPlan,
    /// For each mod whose manifest cannot be read, its likely id and its place.
    unreadable: BTreeMap<String, PathBuf>,
}

impl Planner {
    fn refuse(&mut self, found: ModFolder, error: Error) {
        self.plan.refused.push(RefusedMod {
            path: found.path,
            manifest: Some(found.manifest),
            error,
        });
    }

    fn refuse_unreadable(&mut self, path: PathBuf, error: Error) {
        let name = if is_zip(&path) { path.file_stem() } else { path.file_name() };
        let name = name.unwrap_or_default().to_string_lossy().to_lowercase();
        self.unreadable.insert(ModFolder::claimed_id(&path).unwrap_or(name), path.clone());
        self.plan.refused.push(RefusedMod { path, manifest: None, error });
    }

    /// Why the mod with this id is refused, if it is.
    fn cause_of_refusal(&self, id: &str) -> Option<String> {
        let is_it = |refused: &&RefusedMod| match &refused.manifest {
            Some(manifest) => manifest.id == id,
            None => self.unreadable.get(id) == Some(&refused.path),
        };
        let RefusedMod { path, error, .. } = self.plan.refused.iter().find(is_it)?;
        Some(format!("see `{}`: {}", path.display(), error.message()))
    }

    /// Tells whether `fault` found any.
    fn refuse_each(&mut self, fault: impl Fn(&Self, &ModFolder) -> Option<Error>) -> bool {
        let faulty = |(id, found): (&String, _)| Some((id.clone(), fault(self, found)?));
        let faults: Vec<_> = self.waiting.iter().filter_map(faulty).collect();
        let has_any = !faults.is_empty();
        for (id, error) in faults {
            self.waiting
                .remove(&id)
                .into_iter()
                .for_each(|found| self.refuse(found, error.clone()));
        }
        has_any
    }

    fn refuse_unmet(&mut self) {
        while self.refuse_each(Self::unmet_dependency) {}
    }

    fn unmet_dependency(&self, found: &ModFolder) -> Option<Error> {
        let Manifest { id, depends, optional_depends, .. } = &found.manifest;
        let required = depends.iter().map(|entry| ("depends", entry));
        let optional =
            optional_depends.iter().filter(|(other, _)| self.waiting.contains_key(*other));
        required.chain(optional.map(|entry| ("optional_depends", entry))).find_map(
            |(field, (other, wanted))| {
                let (problem, help) = match self.waiting.get(other).map(|it| &it.manifest.version) {
                    Some(version) if accepts(wanted, version) => return None,
                    Some(version) => (
                        format!("version {version} is installed"),
                        pre_release_help(wanted, version),
                    ),
                    None => match self.cause_of_refusal(other) {
                        Some(cause) => ("that mod is disabled".to_owned(), Some(cause)),
                        None => (
                            "that mod is not installed".to_owned(),
                            did_you_mean(other, self.waiting.keys()),
                        ),
                    },
                };
                let message = format!("`{id}` needs `{other}` {wanted}, but {problem}");
                Some(found.error_at(&[field, other], message).with_optional_help(help))
            },
        )
    }

    fn refuse_cycles(&mut self) {
        self.refuse_each(|planner, found| {
            let id = found.manifest.id.as_str();
            found.manifest.depends.keys().find_map(|next| {
                let route = route(next, id, |id| {
                    planner
                        .waiting
                        .get(id)
                        .into_iter()
                        .flat_map(|it| it.manifest.depends.keys().map(String::as_str))
                })?;
                let message = format!("these mods need each other: {id} -> {}", route.join(" -> "));
                Some(found.error_at(&["depends", next], message))
            })
        });
    }

    /// An optional dependency or a hint that would make a cycle does not count.
    fn into_order(mut self) -> ModPlan {
        let needs = |(id, found): (&String, &ModFolder)| {
            (id.clone(), found.manifest.depends.keys().cloned().collect())
        };
        let mut earlier: BTreeMap<String, BTreeSet<String>> =
            self.waiting.iter().map(needs).collect();
        let manifests = || self.waiting.values().map(|found| &found.manifest);
        let optional =
            manifests().flat_map(|it| it.optional_depends.keys().map(|other| (&it.id, other)));
        let hints = manifests().flat_map(|it| it.load_after.iter().map(|other| (&it.id, other)));
        for (id, other) in
            optional.chain(hints).filter(|(_, other)| self.waiting.contains_key(*other))
        {
            if route(other, id, |id| earlier.get(id).into_iter().flatten().map(String::as_str))
                .is_none()
            {
                earlier.entry(id.clone()).or_default().insert(other.clone());
            }
        }
        while let Some((id, _)) = earlier.extract_if(.., |_, others| others.is_empty()).next() {
            self.plan.mods.extend(self.waiting.remove(&id));
            earlier.values_mut().for_each(|others| _ = others.remove(&id));
        }
        self.plan.refused.sort_by(|one, other| one.path.cmp(&other.path));
        self.plan
    }
}

/// The ids by which `from` leads to `to`, with both ends.
fn route<'a, I: Iterator<Item = &'a str>>(
    from: &'a str,
    to: &str,
    next: impl Fn(&str) -> I,
) -> Option<Vec<&'a str>> {
    let (mut came_from, mut open) = (BTreeMap::from([(from, None)]), vec![from]);
    while let Some(id) = open.pop() {
        if id == to {
            let mut route: Vec<_> = std::iter::successors(Some(id), |id| came_from[id]).collect();
            route.reverse();
            return Some(route);
        }
        for other in next(id) {
            came_from.entry(other).or_insert_with(|| {
                open.push(other);
                Some(id)
            });
        }
    }
    None
}
