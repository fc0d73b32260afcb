//! Adding a member to a class, and the details that may follow.

use std::rc::Rc;

use super::host_fn::Role;
use super::registry::{Access, GLOBALS, Member, MemberId};
use super::{HostFn, IntoValue};
use crate::heap::{ClassId, Gc};
use crate::vm::{AnyShortcut, ClassShortcut, Formula, Native, Shortcut, Signature, Vm};

/// Something that was just registered. Its methods add details, and all are optional.
pub struct Registration<'a> {
    pub(super) vm: &'a mut Vm,
    /// `None` for what has no name of its own, such as an operator.
    pub(super) member: Option<MemberId>,
    pub(super) function: Option<Gc<Native>>,
    /// The class of the object that its functions take as their first parameter, if they do.
    pub(super) receiver: Option<ClassId>,
}

impl Registration<'_> {
    /// Says what it is for, to the people who write scripts.
    pub fn doc(self, doc: &str) -> Self {
        if let Some(member) = self.member {
            self.vm.registry.member_mut(member).doc = doc.to_owned().into();
        }
        self
    }

    /// Names a function's parameters, for errors and for help. Leave out the context and a
    /// method's object. End the name of a [`Rest`](crate::Rest) with `...`.
    pub fn params<'n>(self, names: impl IntoIterator<Item = &'n str>) -> Self {
        if let Some(function) = self.function {
            function.signature.borrow_mut().parameters =
                names.into_iter().map(str::to_owned).collect();
        }
        self
    }

    /// Lets scripts assign to a property, a getter or a view. The function takes the new value,
    /// after the object if there is one.
    pub fn setter<M>(mut self, setter: impl HostFn<M>) -> Self {
        let role = if self.receiver.is_some() { Role::MethodSetter } else { Role::Setter };
        if let Some((member, setter)) = self.accessor(setter, role) {
            member.setter = Some(setter);
        }
        self
    }

    /// Gives a host type's getter or view a quicker way to its data.
    pub fn shortcut(self, shortcut: impl Shortcut) -> Self {
        // A shortcut gets the whole object, so the members of a field cannot have one.
        match self.receiver.and_then(|class| ClassShortcut::new(self.vm, class, shortcut)) {
            Some(shortcut) => self.any_shortcut(Rc::new(shortcut)),
            None => self,
        }
    }

    pub(crate) fn any_shortcut(self, shortcut: Rc<dyn AnyShortcut>) -> Self {
        self.member.inspect(|&member| self.vm.registry.set_shortcut(member, shortcut));
        self
    }

    /// Gives a function or a getter a form that the loop can run with no call.
    pub(crate) fn formula(self, formula: Formula) -> Self {
        let getter = || self.vm.registry.getter(self.member?);
        self.function.or_else(getter).inspect(|native| native.formula.set(Some(formula)));
        self
    }

    /// Makes a getter or a view read as `undefined`, and not count as a field, whenever
    /// `condition` returns `false`. It takes the object if there is one.
    pub fn when<M>(mut self, condition: impl HostFn<M>) -> Self {
        let role = if self.receiver.is_some() { Role::Method } else { Role::Function };
        if let Some((member, condition)) = self.accessor(condition, role) {
            member.condition = Some(condition);
        }
        self
    }

    fn accessor<M>(
        &mut self,
        function: impl HostFn<M>,
        role: Role,
    ) -> Option<(&mut Member, Gc<Native>)> {
        let member = self.member?;
        let native = self.vm.permanent_native(
            self.vm.registry.member(member).name.to_string(),
            function,
            role,
        );
        Some((self.vm.registry.member_mut(member), native))
    }
}

impl Vm {
    pub(super) fn permanent_native<M>(
        &mut self,
        name: String,
        function: impl HostFn<M>,
        role: Role,
    ) -> Gc<Native> {
        let native = self.host_native(name, function, role);
        self.make_permanent(native);
        native
    }

    fn host_native<M, F: HostFn<M>>(
        &mut self,
        name: String,
        function: F,
        role: Role,
    ) -> Gc<Native> {
        let has_receiver = matches!(role, Role::Method | Role::MethodSetter);
        let parameter_kinds = F::PARAMETER_KINDS.get(has_receiver.into()..).unwrap_or_default();
        let signature = Signature { name, parameters: Vec::new(), parameter_kinds };
        self.heap.allocate(Native::new(signature, function.into_body(role)))
    }

    /// A member's name as errors show it, such as `Vec2.length`.
    pub(super) fn qualified(&self, class: ClassId, name: &str) -> String {
        match class {
            GLOBALS => name.to_owned(),
            _ => format!("{}.{name}", self.registry.class(class).name),
        }
    }

    pub(super) fn add_member(
        &mut self,
        class: ClassId,
        name: &str,
        access: Access,
    ) -> Registration<'_> {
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
        Registration {
            vm: self,
            member: Some(member),
            function: None,
            receiver: (!is_named).then_some(class),
        }
    }

    pub(super) fn add_function<M>(
        &mut self,
        class: ClassId,
        name: &str,
        function: impl HostFn<M>,
        role: Role,
    ) -> Registration<'_> {
        let native = self.host_native(self.qualified(class, name), function, role);
        let value = self.handle(native.into());
        Registration {
            function: Some(native),
            ..self.add_member(class, name, Access::Constant(value))
        }
    }

    pub(super) fn add_constant(
        &mut self,
        class: ClassId,
        name: &str,
        value: impl IntoValue,
    ) -> Registration<'_> {
        let access = match self.context().value(value) {
            Ok(value) => Access::Constant(value),
            Err(error) => Access::Broken(
                error.within(format_args!("the host's constant `{name}` is unusable")),
            ),
        };
        self.add_member(class, name, access)
    }

    pub(super) fn add_getter<M>(
        &mut self,
        class: ClassId,
        name: &str,
        getter: impl HostFn<M>,
        role: Role,
    ) -> Registration<'_> {
        let getter = self.permanent_native(self.qualified(class, name), getter, role);
        self.add_member(class, name, Access::Getter(getter))
    }
}
