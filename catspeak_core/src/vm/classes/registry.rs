//! Everything that the host has registered, as classes and their members.
//!
//! One structure serves four things: the global names, a namespace, a host type, and a part of a
//! host object. Nothing is ever taken out of the lists, so ids stay valid in inline caches.

use std::any::TypeId;
use std::borrow::Cow;
use std::ptr::NonNull;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::borrow::Project;
use super::builtin::Builtin;
use super::class_shortcut::AnyShortcut;
use super::guard::Guard;
use super::hooks::Hooks;
use crate::heap::{AccountId, ClassId, Gc, RawValue, Shape, Str, Vector};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::context::Context;
use crate::vm::object::{Native, Value};

pub(crate) const GLOBALS: ClassId = ClassId(0);
/// About what a class or a member takes, with its functions and its place in the tables.
pub(super) const BYTES_PER_ENTRY: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemberId(u32);

pub(super) type ClassMaker = Rc<dyn Fn(&mut Vm) -> Result<ClassId>>;
pub(super) type MemberResolver = Rc<dyn Fn(&mut Vm, ClassId, &str) -> Result<()>>;

pub(crate) enum Access {
    Constant(Value),
    /// Becomes a constant when it is first used, so that an unused library costs no heap.
    Library(&'static Builtin),
    Getter(Gc<Native>),
    /// Becomes a view when it is first used, because a type may contain itself.
    UnbuiltView(ClassMaker),
    View(ClassId),
    /// A constant that could not be converted.
    Broken(Error),
}

pub(crate) struct Member {
    pub name: Cow<'static, str>,
    pub doc: Cow<'static, str>,
    pub access: Access,
    pub setter: Option<Gc<Native>>,
    pub shortcut: Option<NonNull<dyn AnyShortcut>>,
    /// Tells whether the member is there at all.
    pub condition: Option<Gc<Native>>,
    pub is_from_library: bool,
    /// A global name, or one in a namespace.
    pub is_named: bool,
    pub tag: Option<&'static str>,
    /// An inline cache may have copied something from it.
    pub is_cached: bool,
}

/// What a class's members get as their `self`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Receiver {
    Itself,
    /// A computed view has no Rust value, and stands for the object or the part that it is of.
    Owner,
    Part(ClassId),
}

pub(crate) struct Class {
    pub name: String,
    pub members: HashMap<Cow<'static, [u8]>, MemberId>,
    /// The members that count as data, in order.
    pub fields: Vec<Gc<Str>>,
    pub shape: Gc<Shape>,
    /// The Rust type of its objects; or, for a type's namespace, of the objects that it makes.
    pub type_id: Option<TypeId>,
    /// The Rust type inside its objects, or inside the objects that its computed views are of.
    pub owner_type: Option<TypeId>,
    /// The namespace that has a type's constructor, functions and constants.
    pub statics: Option<ClassId>,
    pub is_namespace: bool,
    pub is_open: bool,
    /// An inline cache may take some name to be free for a field of the script's own.
    pub has_cached_absence: bool,
    pub receiver: Receiver,
    /// The fields that lead from the owner's value to this part.
    pub path: Vec<Rc<dyn Project>>,
    /// For an element of a list: how to find it in the list.
    pub element: Option<Rc<dyn Project>>,
    /// For a view: the class that it is a member of, and a name by which any code finds it there.
    pub viewed_from: Option<(ClassId, String)>,
    pub resolver: Option<MemberResolver>,
    /// Names that the resolver has passed over, if it need not be asked twice.
    pub unresolved: Option<HashSet<Box<[u8]>>>,
    /// Adds the methods that only `object.name(…)` finds, and the class that holds those.
    pub method_resolver: Option<MemberResolver>,
    pub methods: Option<ClassId>,
    /// By tenant, a class that holds the members which only that tenant's code sees.
    pub private: HashMap<AccountId, ClassId>,
    pub shortcut: Option<NonNull<dyn AnyShortcut>>,
    /// For a view: the tenants whose own code the guard has let read it.
    pub readers: HashSet<AccountId>,
    pub hooks: Hooks,
}

#[derive(Default)]
pub(crate) struct Registry {
    pub(super) classes: Vec<Class>,
    members: Vec<Member>,
    pub(super) types: HashMap<TypeId, ClassId>,
    /// Keeps the shapes, names and functions in the classes alive.
    pub(super) permanent: Vec<Value>,
    /// Inline caches point at these, so one stays even if its member is replaced.
    shortcuts: Vec<Rc<dyn AnyShortcut>>,
    pub(crate) guard: Option<Guard>,
    pub vector_converter: Option<VectorConverter>,
    /// No longer name is worth hashing.
    longest_name: usize,
    /// An estimate of its memory, and of the part of that which scripts have called for.
    pub(super) bytes: usize,
    pub(super) bytes_on_demand: usize,
    /// A namespace that no name leads to.
    #[cfg(feature = "avalanche")]
    pub(crate) subscript_tags: Option<ClassId>,
}

impl Member {
    pub fn new(name: impl Into<Cow<'static, str>>, access: Access) -> Self {
        Self {
            name: name.into(),
            doc: Cow::Borrowed(""),
            access,
            setter: None,
            shortcut: None,
            condition: None,
            is_from_library: false,
            is_named: false,
            tag: None,
            is_cached: false,
        }
    }
}

impl Registry {
    #[inline(always)]
    pub(crate) fn class(&self, id: ClassId) -> &Class {
        &self.classes[id.0 as usize]
    }

    pub(crate) fn class_mut(&mut self, id: ClassId) -> &mut Class {
        &mut self.classes[id.0 as usize]
    }

    #[inline(always)]
    pub(crate) fn member(&self, id: MemberId) -> &Member {
        &self.members[id.0 as usize]
    }

    pub(crate) fn member_mut(&mut self, id: MemberId) -> &mut Member {
        &mut self.members[id.0 as usize]
    }

    pub fn find(&self, class: ClassId, name: &[u8]) -> Option<MemberId> {
        if name.len() > self.longest_name {
            return None;
        }
        self.class(class).members.get(name).copied()
    }

    pub fn global(&self, name: &[u8]) -> Option<MemberId> {
        self.find(GLOBALS, name)
    }

    pub fn global_names(&self) -> impl Iterator<Item = &str> {
        self.member_names(GLOBALS)
    }

    pub fn member_names(&self, class: ClassId) -> impl Iterator<Item = &str> {
        self.class(class).members.keys().filter_map(|name| std::str::from_utf8(name).ok())
    }

    /// The class of the objects that a type's namespace makes.
    pub(super) fn instances_of(&self, namespace: ClassId) -> Option<ClassId> {
        self.types.get(&self.class(namespace).type_id?).copied()
    }

    #[cfg(feature = "api")]
    pub(crate) fn described_types(&self) -> impl Iterator<Item = ClassId> {
        self.types.values().copied()
    }

    /// The class of a member that is a view, and is always there.
    #[inline]
    pub fn plain_view(&self, member: MemberId) -> Option<ClassId> {
        self.view_class(member).filter(|_| self.member(member).condition.is_none())
    }

    /// The class of a member that is a view, and has been read.
    #[inline]
    pub fn view_class(&self, member: MemberId) -> Option<ClassId> {
        match self.member(member).access {
            Access::View(class) => Some(class),
            _ => None,
        }
    }

    #[inline]
    pub fn is_unbuilt_view(&self, member: MemberId) -> bool {
        matches!(self.member(member).access, Access::UnbuiltView(_))
    }

    /// It lives as long as the registry.
    pub fn shortcut(&self, member: MemberId, is_write: bool) -> Option<NonNull<dyn AnyShortcut>> {
        let is_usable =
            if is_write { self.has_setter(member) } else { !self.is_unbuilt_view(member) };
        self.member(member).shortcut.filter(|_| is_usable)
    }

    pub(crate) fn set_shortcut(&mut self, member: MemberId, shortcut: Rc<dyn AnyShortcut>) {
        self.bytes += size_of_val(&*shortcut);
        self.member_mut(member).shortcut = Some(NonNull::from(&*shortcut));
        self.shortcuts.push(shortcut);
    }

    /// It lives as long as the registry.
    #[inline(always)]
    pub fn class_shortcut(&self, class: ClassId) -> Option<NonNull<dyn AnyShortcut>> {
        self.class(class).shortcut
    }

    /// That of a class whose objects stand for vectors.
    #[inline(always)]
    pub fn vector_shortcut(&self, class: ClassId) -> Option<NonNull<dyn AnyShortcut>> {
        self.classes.get(class.0 as usize).filter(|it| it.hooks.vector.is_some())?.shortcut
    }

    pub fn owner_type(&self, class: ClassId) -> Option<TypeId> {
        self.class(class).owner_type
    }

    pub(crate) fn set_class_shortcut(&mut self, class: ClassId, shortcut: Rc<dyn AnyShortcut>) {
        self.bytes += size_of_val(&*shortcut);
        self.class_mut(class).shortcut = Some(NonNull::from(&*shortcut));
        self.shortcuts.push(shortcut);
    }

    /// The value of a member that is a constant, such as a method, and is always there.
    #[inline(always)]
    pub fn plain_constant(&self, member: MemberId) -> Option<RawValue> {
        match self.member(member) {
            Member { access: Access::Constant(value), condition: None, .. } => {
                Some(value.own_raw())
            }
            _ => None,
        }
    }

    #[inline]
    pub fn getter(&self, member: MemberId) -> Option<Gc<Native>> {
        match self.member(member).access {
            Access::Getter(getter) => Some(getter),
            _ => None,
        }
    }

    pub(crate) fn forget_unresolved(&mut self) {
        self.classes
            .iter_mut()
            .filter_map(|class| class.unresolved.as_mut())
            .for_each(HashSet::clear);
    }

    pub fn note_cached(&mut self, member: MemberId) {
        self.member_mut(member).is_cached = true;
    }

    pub fn note_cached_absence(&mut self, class: ClassId) {
        self.class_mut(class).has_cached_absence = true;
    }

    pub fn has_setter(&self, member: MemberId) -> bool {
        self.member(member).setter.is_some()
    }

    /// Adds a member, or replaces the one of that name under the same id.
    pub(super) fn define(
        &mut self,
        class: ClassId,
        name: Cow<'static, [u8]>,
        member: Member,
    ) -> MemberId {
        self.longest_name = self.longest_name.max(name.len());
        self.bytes += BYTES_PER_ENTRY + 2 * (name.len() + member.name.len());
        let next = MemberId(self.members.len() as u32);
        let id = *self.class_mut(class).members.entry(name).or_insert(next);
        match self.members.get_mut(id.0 as usize) {
            Some(old) => *old = member,
            None => self.members.push(member),
        }
        id
    }

    /// Adds a library's entry, unless the host has taken the name.
    pub fn add_builtin(&mut self, name: &'static str, builtin: &'static Builtin) {
        if self.global(name.as_bytes()).is_none() {
            let member = Member {
                doc: builtin.doc.into(),
                is_from_library: true,
                ..Member::new(name, Access::Library(builtin))
            };
            self.define(GLOBALS, name.as_bytes().into(), member);
        }
    }

    /// Tells whether it was there.
    pub fn remove_builtin(&mut self, name: &str) -> bool {
        self.global(name.as_bytes()).is_some_and(|member| self.member(member).is_from_library)
            && self.class_mut(GLOBALS).members.remove(name.as_bytes()).is_some()
    }
}

pub(crate) type VectorConverter = Rc<dyn Fn(&mut Context, &Value, Vector) -> Result<Vector>>;
