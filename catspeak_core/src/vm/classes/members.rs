//! Reading and writing the members of host objects.

use std::rc::Rc;

use super::registry::{Access, Class, MemberId, Receiver};
use crate::heap::{ClassId, Gc, RawValue, Str};
use crate::report::{Error, ErrorKind, Result, Side};
use crate::vm::Vm;

/// The fuel for finding a member by its name.
const LOOKUP_FUEL: u64 = 4;
/// The fuel for a call of a host's getter or setter.
const ACCESSOR_COST: u64 = 4;

/// Scripts choose the names that a class lacks, so few and short ones are remembered.
const MOST_UNRESOLVED: usize = 1024;
const LONGEST_UNRESOLVED: usize = 64;

impl Vm {
    /// What the members of a value's class get as their object.
    #[inline(always)]
    pub(crate) fn receiver(&mut self, value: RawValue) -> RawValue {
        let stand_in = match value.view_class().map(|class| self.registry.class(class).receiver) {
            None | Some(Receiver::Itself) => None,
            Some(Receiver::Owner) => self.heap.host(value).map(|(_, owner)| owner.into()),
            Some(Receiver::Part(part)) => self.heap.new_view(value, part),
        };
        stand_in.unwrap_or(value)
    }

    /// Looks a name up, and gives the class's resolver the chance to add it.
    pub(crate) fn find_member(
        &mut self,
        class: ClassId,
        name: Gc<Str>,
    ) -> Result<Option<MemberId>> {
        self.owe(LOOKUP_FUEL);
        let known = self.private_member(class, name);
        let known = known.or_else(|| self.registry.find(class, name.bytes()));
        let Class { resolver, unresolved, .. } = self.registry.class(class);
        let is_short = name.len() <= LONGEST_UNRESOLVED;
        let is_settled = known.is_some()
            || is_short && unresolved.as_ref().is_some_and(|it| it.contains(name.bytes()));
        let Some(resolver) = resolver.as_ref().filter(|_| !is_settled).cloned() else {
            return Ok(known);
        };
        self.spend_on_bytes(name.len())?;
        self.extend_registry(|vm| resolver(vm, class, &name.text()))?;
        let found = self.registry.find(class, name.bytes());
        if let Some(unresolved) = &mut self.registry.class_mut(class).unresolved
            && found.is_none()
            && is_short
        {
            if unresolved.len() == MOST_UNRESOLVED {
                unresolved.clear();
            }
            unresolved.insert(name.bytes().into());
        }
        Ok(found)
    }

    fn private_member(&self, class: ClassId, name: Gc<Str>) -> Option<MemberId> {
        let private = Some(&self.registry.class(class).private).filter(|it| !it.is_empty())?;
        self.registry.find(*private.get(&self.tenant_of_calling_code()?)?, name.bytes())
    }

    /// The member that `object.name(…)` calls. A method comes before a field of the same name.
    pub(crate) fn find_method(
        &mut self,
        class: ClassId,
        name: Gc<Str>,
    ) -> Result<Option<MemberId>> {
        let known = self.registry.find(class, name.bytes());
        let is_method = known.is_some_and(|it| self.registry.plain_constant(it).is_some());
        let Class { name: type_name, method_resolver, methods, .. } = self.registry.class(class);
        if let Some(resolver) = method_resolver.clone().filter(|_| !is_method) {
            let (type_name, methods) = (type_name.clone(), *methods);
            let methods = methods.map_or_else(|| self.new_class(type_name), Ok)?;
            self.registry.class_mut(class).methods = Some(methods);
            self.registry.class_mut(methods).resolver = Some(resolver);
            if let Some(method) = self.find_member(methods, name)? {
                return Ok(Some(method));
            }
        }
        self.find_member(class, name)
    }

    /// The value of a member that never changes. This is not a safe point.
    pub(crate) fn member_constant(&mut self, id: MemberId) -> Option<RawValue> {
        let member = self.registry.member(id);
        match member.access {
            _ if member.setter.is_some() || member.condition.is_some() => None,
            Access::Constant(ref value) => Some(value.own_raw()),
            Access::Library(builtin) => {
                let value = builtin.instantiate(self, self.registry.member(id).name.to_string());
                self.registry.member_mut(id).access = Access::Constant(self.handle(value));
                Some(value)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn is_present(&mut self, id: MemberId, object: RawValue) -> Result<bool> {
        match self.registry.member(id).condition {
            Some(condition) => {
                self.call_native(condition, object, &[]).and_then(|answer| self.is_true(answer))
            }
            None => Ok(true),
        }
    }

    #[inline(always)]
    pub(crate) fn read_member(&mut self, id: MemberId, object: RawValue) -> Result<RawValue> {
        if !self.is_present(id, object)? {
            return Ok(RawValue::UNDEFINED);
        }
        match self.registry.member(id).access {
            Access::Getter(getter) => {
                self.owe(ACCESSOR_COST);
                self.call_native(getter, object, &[])
            }
            Access::Constant(ref value) => Ok(value.own_raw()),
            Access::View(class) => self.heap.new_view(object, class).ok_or_else(too_many_views),
            _ => self.read_unbuilt_member(id, object),
        }
    }

    #[cold]
    pub(super) fn read_unbuilt_member(
        &mut self,
        id: MemberId,
        object: RawValue,
    ) -> Result<RawValue> {
        match &self.registry.member(id).access {
            Access::UnbuiltView(make) => {
                let make = make.clone();
                let class = self.extend_registry(|vm| make(vm))?;
                self.note_viewed_from(class, id, object);
                // The host's code has run, and may have replaced the member.
                let access = &mut self.registry.member_mut(id).access;
                if matches!(access, Access::UnbuiltView(now) if Rc::ptr_eq(now, &make)) {
                    *access = Access::View(class);
                }
                self.heap.new_view(object, class).ok_or_else(too_many_views)
            }
            Access::Broken(error) => Err(error.clone()),
            _ => Ok(self.member_constant(id).unwrap_or(RawValue::UNDEFINED)),
        }
    }

    /// A member that only one tenant sees goes by its tag, which hosts use for the full name.
    fn note_viewed_from(&mut self, view: ClassId, id: MemberId, object: RawValue) -> Option<()> {
        let (whole, member) = (self.heap.class_of(object)?, self.registry.member(id));
        let name = member.name.strip_prefix(&self.registry.class(whole).name)?.strip_prefix('.')?;
        let is_public = self.registry.find(whole, name.as_bytes()) == Some(id);
        let name = member.tag.filter(|_| !is_public).unwrap_or(name).to_owned();
        self.registry.class_mut(view).viewed_from = (whole.0 < view.0).then_some((whole, name));
        Some(())
    }

    #[inline]
    pub(crate) fn write_member(
        &mut self,
        id: MemberId,
        object: RawValue,
        value: RawValue,
    ) -> Result<()> {
        let member = self.registry.member(id);
        match member.setter {
            Some(setter) => {
                self.owe(ACCESSOR_COST);
                self.call_native(setter, object, &[value]).map(drop)
            }
            None => Err(Error::runtime(format!("`{}` is read-only", member.name))),
        }
    }

    pub(crate) fn get_host_field(&mut self, object: RawValue, name: Gc<Str>) -> Result<RawValue> {
        match self.host_member(object, name)? {
            Some(member) => {
                self.check_access(member, false).and_then(|()| self.read_member(member, object))
            }
            None => self.get_absent_member(object, name),
        }
    }

    /// What a name reads as that is neither a member of the object's class nor a field of its own.
    pub(crate) fn get_absent_member(
        &mut self,
        object: RawValue,
        name: Gc<Str>,
    ) -> Result<RawValue> {
        match self.host_missing_field(object, name)? {
            Some(value) => Ok(value),
            None => self.check_open(object, name).map(|()| self.missing_field(object, name)),
        }
    }

    /// Gives `false` if the name is free for a field of the script's own.
    pub(crate) fn set_host_field(
        &mut self,
        object: RawValue,
        name: Gc<Str>,
        value: RawValue,
    ) -> Result<bool> {
        match self.host_member(object, name)? {
            Some(member) => {
                self.check_access(member, true)?;
                self.write_member(member, object, value).map(|()| true)
            }
            None => self.check_open(object, name).map(|()| false),
        }
    }

    pub(crate) fn has_host_field(&mut self, object: RawValue, name: Gc<Str>) -> Result<bool> {
        self.host_member(object, name)?.map_or(Ok(false), |member| {
            self.check_access(member, false)?;
            self.is_present(member, object)
        })
    }

    fn host_member(&mut self, object: RawValue, name: Gc<Str>) -> Result<Option<MemberId>> {
        self.heap.class_of(object).map_or(Ok(None), |class| self.find_member(class, name))
    }

    /// The host's fields that an object has now. The names are permanent.
    pub(crate) fn host_field_names(&mut self, object: RawValue) -> Result<Vec<RawValue>> {
        let names =
            self.heap.class_of(object).map(|class| self.registry.class(class).fields.clone());
        let present = |name: Gc<Str>| {
            self.has_host_field(object, name).map(|has| has.then(|| name.into())).transpose()
        };
        names.into_iter().flatten().filter_map(present).collect()
    }

    fn check_open(&mut self, object: RawValue, name: Gc<Str>) -> Result<()> {
        match self.heap.class_of(object) {
            Some(class) if !self.registry.class(class).is_open || object.view_class().is_some() => {
                let problem = format!("which has no field `{}`", Self::excerpt(&name.text()));
                let classes = [class].into_iter().chain(self.registry.class(class).methods);
                let known = classes.flat_map(|class| self.registry.member_names(class));
                let known = Vec::from_iter(known.map(str::to_owned));
                let help = self.near_name(&name.text(), &known);
                Err(self.wrong_operand(Side::Left, object, &problem).with_optional_help(help))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn host_type_name(&self, value: RawValue) -> Option<&str> {
        self.heap.class_of(value).map(|class| self.registry.class(class).name.as_str())
    }

    pub(crate) fn is_namespace(&self, value: RawValue) -> bool {
        self.heap.class_of(value).is_some_and(|class| self.registry.class(class).is_namespace)
    }

    pub(crate) fn describe_host(&self, value: RawValue) -> String {
        match self.heap.class_of(value).map(|class| self.registry.class(class)) {
            Some(class) if !class.is_namespace => with_article(&class.name),
            Some(class) if class.type_id.is_some() => format!("the type `{}`", class.name),
            Some(class) => format!("the namespace `{}`", class.name),
            None => "an object".to_owned(),
        }
    }

    /// Whether `value` is of the host type that `kind` names.
    pub(crate) fn is_host_instance(&self, value: RawValue, kind: RawValue) -> bool {
        let class_of = |value| self.heap.class_of(value).map(|class| self.registry.class(class));
        class_of(value).zip(class_of(kind)).is_some_and(|(value, kind)| {
            kind.is_namespace
                && !value.is_namespace
                && kind.type_id.is_some()
                && kind.type_id == value.type_id
        })
    }
}

pub(super) fn with_article(name: &str) -> String {
    let article =
        if name.starts_with(['A', 'E', 'I', 'O', 'a', 'e', 'i', 'o']) { "an" } else { "a" };
    format!("{article} `{name}`")
}

#[cold]
fn too_many_views() -> Error {
    Error::of_kind(
        ErrorKind::Limit,
        "the limit on host objects with views of their parts was reached",
    )
}
