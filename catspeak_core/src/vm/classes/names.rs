//! Registered names by their dotted paths, for help and for completion.

use super::registry::{Access, GLOBALS};
use crate::heap::{ClassId, RawValue};
use crate::report::Result;
use crate::vm::Vm;

impl Vm {
    pub(crate) fn find_namespace(&self, parent: ClassId, name: &str) -> Option<ClassId> {
        let registry = &self.registry;
        let Access::Constant(value) =
            &registry.member(registry.find(parent, name.as_bytes())?).access
        else {
            return None;
        };
        self.heap
            .host(value.own_raw())
            .map(|(class, _)| class)
            .filter(|&class| registry.class(class).is_namespace)
    }

    pub(crate) fn help(&self, name: &str) -> Option<String> {
        let registry = &self.registry;
        let (path, last) =
            name.rsplit_once('.').map_or((None, name), |(path, last)| (Some(path), last));
        let class = path
            .into_iter()
            .flat_map(|path| path.split('.'))
            .try_fold(GLOBALS, |parent, part| self.find_namespace(parent, part))?;
        let of_instances = || registry.find(registry.instances_of(class)?, last.as_bytes());
        let member = registry.member(registry.find(class, last.as_bytes()).or_else(of_instances)?);
        let heading = match &member.access {
            Access::Library(builtin) => builtin.signature(last),
            Access::Constant(value) => {
                let native =
                    value.own_raw().get().or_else(|| self.host_constructor(value.own_raw()));
                native
                    .map_or_else(|| name.to_owned(), |native| native.signature.borrow().to_string())
            }
            _ => name.to_owned(),
        };
        Some(format!("{heading}\n{}", member.doc).trim_end().to_owned())
    }

    /// The names of a file's globals, and the registered ones.
    pub(crate) fn visible_names(&mut self, globals: RawValue) -> Result<Vec<String>> {
        let mut names = self.key_names(globals)?;
        names.extend(self.registry.global_names().map(str::to_owned));
        Ok(names)
    }

    fn key_names(&mut self, object: RawValue) -> Result<Vec<String>> {
        let keys = self.keys(object)?;
        let names = keys.items(&self.heap).iter().filter_map(|key| key.as_string());
        Ok(names.map(|name| name.text().into_owned()).collect())
    }

    /// The members of the value at a dotted path, as far as constants and fields lead.
    pub(crate) fn names_within(&mut self, globals: RawValue, path: &str) -> Result<Vec<String>> {
        let (mut owner, mut class) = (globals, Some(GLOBALS));
        for part in path.split('.') {
            let name = self.new_name(part.as_bytes())?;
            let constant = || self.registry.find(class?, name.bytes());
            let (own, constant) = (self.find_own_field(owner, name), constant());
            let Some(value) = own.or_else(|| self.member_constant(constant?)) else {
                return Ok(Vec::new());
            };
            (owner, class) = (value, self.heap.class_of(value));
        }
        match class {
            Some(class) => Ok(self.registry.member_names(class).map(str::to_owned).collect()),
            None if owner.as_struct().is_some() => self.key_names(owner),
            None => Ok(Vec::new()),
        }
    }

    #[cfg(feature = "avalanche")]
    pub(crate) fn subscript_tag(&mut self, tag: &[u8]) -> Option<RawValue> {
        self.member_constant(self.registry.find(self.registry.subscript_tags?, tag)?)
    }
}
