//! Adding a member to a class, and the details that may follow.

use std::rc::Rc;

use super::convert::IntoValue;
use super::host_fn::{HostFn, Role};
use crate::heap::{ClassId, Gc};
use crate::vm::{
    Access, AnyShortcut, ClassShortcut, Formula, Member, MemberId, Native, Shortcut, Signature, Vm,
};

/// Something that was just registered. Its methods add details, and all are optional.
pub struct Registration<'a> {
    pub(crate) vm: &'a mut Vm,
    /// `None` for what has no name of its own, such as an operator.
    pub(crate) member: Option<MemberId>,
    pub(crate) function: Option<Gc<Native>>,
    /// The class of the object that its functions take as their first parameter, if they do.
    pub(crate) receiver: Option<ClassId>,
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

    /// Puts a member before the [guard](crate::Engine::set_guard), under this name in place of
    /// its own.
    pub fn tag(self, tag: &'static str) -> Self {
        if let Some(member) = self.member {
            self.vm.registry.member_mut(member).tag = Some(tag);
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

    /// For a member that is kept apart from the class of the objects that have it.
    pub(super) fn of_class(self, class: ClassId) -> Self {
        Self { receiver: self.receiver.map(|_| class), ..self }
    }

    pub(crate) fn any_shortcut(self, shortcut: Rc<dyn AnyShortcut>) -> Self {
        self.member.inspect(|&member| self.vm.registry.set_shortcut(member, shortcut));
        self
    }

    /// Gives a function or a getter a form that the loop can run with no call.
    pub(crate) fn formula(self, formula: Formula) -> Self {
        let getter = || self.vm.registry.getter(self.member?);
        if let Some(native) = self.function.or_else(getter) {
            native.formula.set(Some(formula));
            // The body runs only for arguments that the formula declines, and must convert them.
            native.fuel.set(16);
        }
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
        let native = permanent_native(
            self.vm,
            self.vm.registry.member(member).name.to_string(),
            function,
            role,
        );
        Some((self.vm.registry.member_mut(member), native))
    }
}

pub(super) fn permanent_native<M>(
    vm: &mut Vm,
    name: String,
    function: impl HostFn<M>,
    role: Role,
) -> Gc<Native> {
    let native = host_native(vm, name, function, role);
    vm.make_permanent(native);
    native
}

fn host_native<M, F: HostFn<M>>(vm: &mut Vm, name: String, function: F, role: Role) -> Gc<Native> {
    let has_receiver = matches!(role, Role::Method | Role::MethodSetter);
    let parameter_kinds = F::PARAMETER_KINDS.get(has_receiver.into()..).unwrap_or_default();
    let signature = Signature { name, parameters: Vec::new(), parameter_kinds, types: F::TYPES };
    vm.heap.allocate(Native::new(signature, function.into_body(role)))
}

pub(crate) fn add_function<'a, M>(
    vm: &'a mut Vm,
    class: ClassId,
    name: &str,
    function: impl HostFn<M>,
    role: Role,
) -> Registration<'a> {
    let native = host_native(vm, vm.qualified(class, name), function, role);
    let value = vm.handle(native.into());
    Registration { function: Some(native), ..add_member(vm, class, name, Access::Constant(value)) }
}

pub(crate) fn add_constant<'a>(
    vm: &'a mut Vm,
    class: ClassId,
    name: &str,
    value: impl IntoValue,
) -> Registration<'a> {
    let access = match vm.context().value(value) {
        Ok(value) => Access::Constant(value),
        Err(error) => {
            Access::Broken(error.within(format_args!("the host's constant `{name}` is unusable")))
        }
    };
    add_member(vm, class, name, access)
}

pub(crate) fn add_getter<'a, M>(
    vm: &'a mut Vm,
    class: ClassId,
    name: &str,
    getter: impl HostFn<M>,
    role: Role,
) -> Registration<'a> {
    let getter = permanent_native(vm, vm.qualified(class, name), getter, role);
    add_member(vm, class, name, Access::Getter(getter))
}

pub(crate) fn add_member<'a>(
    vm: &'a mut Vm,
    class: ClassId,
    name: &str,
    access: Access,
) -> Registration<'a> {
    let member = vm.define_member(class, name, access);
    let receiver = (!vm.registry.member(member).is_named).then_some(class);
    Registration { vm, member: Some(member), function: None, receiver }
}
