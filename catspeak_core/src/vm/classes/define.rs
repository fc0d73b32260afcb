//! Adding classes and members to the registry.

use foldhash::{HashMap, HashSet};

use super::hooks::Hooks;
use super::registry::{
    Access, BYTES_PER_ENTRY, Class, GLOBALS, Member, MemberId, Receiver, Registry,
};
use crate::heap::{ClassId, MAX_CLASSES, RawValue, ShapeOrigin};
use crate::report::{Error, ErrorKind, Result, size_in_words};
use crate::vm::Vm;
use crate::vm::object::Value;

impl Vm {
    pub(crate) fn create_global_class(&mut self) {
        self.push_class(String::new());
    }

    /// Keeps a value for as long as the engine lives.
    pub(crate) fn make_permanent(&mut self, value: impl Into<RawValue>) {
        let handle = self.handle(value.into());
        self.registry.permanent.push(handle);
    }

    pub(super) fn push_class(&mut self, name: String) -> ClassId {
        self.registry.bytes += BYTES_PER_ENTRY + name.len();
        let id = ClassId(self.registry.classes.len() as u32);
        let shape = self.heap.new_root_shape(ShapeOrigin::Host(id));
        self.make_permanent(shape);
        self.registry.classes.push(Class {
            name,
            members: HashMap::default(),
            fields: Vec::new(),
            shape,
            type_id: None,
            owner_type: None,
            statics: None,
            is_namespace: false,
            is_open: false,
            has_cached_absence: false,
            receiver: Receiver::Itself,
            path: Vec::new(),
            element: None,
            viewed_from: None,
            resolver: None,
            unresolved: None,
            method_resolver: None,
            methods: None,
            private: HashMap::default(),
            readers: HashSet::default(),
            shortcut: None,
            hooks: Hooks::default(),
        });
        id
    }

    /// Runs the host's code that adds members because a script has asked for them. They last as
    /// long as the engine, so they have an allowance of their own and leave the heap usable.
    #[cold]
    pub(crate) fn extend_registry<T>(
        &mut self,
        extend: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let allowance = self.limits().memory / 4;
        if self.registry.bytes_on_demand > allowance {
            let message = format!(
                "scripts have used so many members of host objects that they take {}, the quarter \
                 of the memory limit that they may",
                size_in_words(allowance)
            );
            return Err(Error::of_kind(ErrorKind::Limit, message));
        }
        self.spend(1)?;
        let Registry { bytes, bytes_on_demand, .. } = self.registry;
        let classes = self.registry.classes.len();
        let result = self.nested(|vm| vm.call_host(extend));
        let paths = self.registry.classes[classes..].iter().map(|class| size_of_val(&*class.path));
        let added = self.registry.bytes - bytes + paths.sum::<usize>();
        self.registry.bytes_on_demand = bytes_on_demand + added;
        self.spend_on_bytes(added).and(result)
    }

    /// For a class that a script's actions call for. The host's own are bounded by its code.
    pub(crate) fn new_class(&mut self, name: String) -> Result<ClassId> {
        if self.registry.classes.len() >= MAX_CLASSES {
            let message =
                format!("the limit of {MAX_CLASSES} different paths into host objects was reached");
            return Err(Error::of_kind(ErrorKind::Limit, message));
        }
        Ok(self.push_class(name))
    }

    pub(crate) fn new_namespace(&mut self, name: &str) -> ClassId {
        let class = self.push_class(name.to_owned());
        self.registry.class_mut(class).is_namespace = true;
        class
    }

    pub(crate) fn namespace_object(&mut self, class: ClassId) -> Value {
        let object = self.heap.new_host_object(class, self.registry.class(class).shape, ());
        self.handle(object.into())
    }

    /// A member's name as errors show it, such as `Vec2.length`.
    pub(crate) fn qualified(&self, class: ClassId, name: &str) -> String {
        match class {
            GLOBALS => name.to_owned(),
            _ => format!("{}.{name}", self.registry.class(class).name),
        }
    }

    /// Adds or replaces a member, and clears the caches that knew better.
    pub(crate) fn define_member(&mut self, class: ClassId, name: &str, access: Access) -> MemberId {
        let is_named = class == GLOBALS || self.registry.class(class).is_namespace;
        let member = Member { is_named, ..Member::new(self.qualified(class, name), access) };
        let old = self.registry.find(class, name.as_bytes());
        let is_stale = match old {
            Some(old) => self.registry.member(old).is_cached,
            None => std::mem::take(&mut self.registry.class_mut(class).has_cached_absence),
        };
        let member = self.registry.define(class, name.as_bytes().to_vec().into(), member);
        if is_stale {
            self.clear_member_caches();
        }
        if old.is_some() && class == GLOBALS {
            self.forget_inherited();
        }
        member
    }
}
