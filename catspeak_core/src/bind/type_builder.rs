//! Describing a Rust type to scripts.

use std::rc::Rc;

use super::convert::IntoValue;
use super::host_fn::{HostFn, Role};
use super::registration::{
    Registration, add_constant, add_function, add_getter, add_member, permanent_native,
};
use crate::heap::{ClassId, Gc, HOST};
use crate::report::{Error, Result};
use crate::vm::{
    Access, ClassShortcut, Context, Hooks, HostType, Native, Operator, Receiver, Shortcut, Tenant,
    TypeBuilder, Vm,
};

impl Context {
    /// Adds methods, getters and views to a host type, even while scripts run. With a tenant, only
    /// that tenant's code sees them, and there they come before the type's own members.
    ///
    /// The members are not listed among an object's fields. They last as long as the engine, and
    /// count against the same limit as those from [`TypeBuilder::resolve`].
    pub fn extend_type<T: HostType>(
        &mut self,
        tenant: Option<Tenant>,
        describe: impl FnOnce(&mut TypeBuilder<T>),
    ) -> Result<()> {
        let account = self.account_of(tenant);
        if tenant.is_some() && account == HOST {
            return Err(Error::usage("the tenant belongs to another engine"));
        }
        let extend = |vm: &mut Vm| {
            let class = vm.class_of::<T>();
            let home = match vm.registry.class(class).private.get(&account) {
                Some(&known) => known,
                None if account == HOST => class,
                None => vm.new_class(T::NAME.to_owned())?,
            };
            if account != HOST {
                vm.registry.class_mut(class).private.insert(account, home);
            }
            vm.finally(
                |vm| describe(&mut TypeBuilder::extending(vm, class, home)),
                // A tenant's member may hide one that its code has cached.
                Vm::clear_member_caches,
            );
            Ok(())
        };
        self.vm.operation(|vm| vm.extend_registry(extend))
    }
}

impl<'a, T: 'static> TypeBuilder<'a, T> {
    /// The engine that the type is being described to, with whatever is lent to it.
    pub fn context(&mut self) -> &mut Context {
        self.vm.context()
    }

    /// What `new Name(…)` calls.
    pub fn constructor<M>(&mut self, constructor: impl HostFn<M>) -> Registration<'_> {
        let Some(statics) = self.statics() else { return self.nameless(None) };
        let name = format!("new {}", self.vm.registry.class(statics).name);
        let constructor = permanent_native(self.vm, name, constructor, Role::Function);
        self.vm.registry.class_mut(statics).hooks.constructor = Some(constructor);
        self.nameless(Some(constructor))
    }

    /// What `new object(…)` calls, for objects that stand for types. It takes the object first.
    pub fn factory<M>(&mut self, make: impl HostFn<M>) {
        self.hooks().constructor = Some(self.hook("new", make, Role::Method));
    }

    /// A function of the type itself: `Name.function(…)`.
    pub fn function<M>(&mut self, name: &str, function: impl HostFn<M>) -> Registration<'_> {
        match self.statics() {
            Some(statics) => add_function(self.vm, statics, name, function, Role::Function),
            None => self.nameless(None),
        }
    }

    /// A constant of the type itself: `Name.CONSTANT`. Every script gets the same value, so an
    /// object that scripts can change is better returned from a function.
    pub fn constant(&mut self, name: &str, value: impl IntoValue) -> Registration<'_> {
        match self.statics() {
            Some(statics) => add_constant(self.vm, statics, name, value),
            None => self.nameless(None),
        }
    }

    /// `object.name(…)`
    pub fn method<M>(&mut self, name: &str, method: impl HostFn<M>) -> Registration<'_> {
        add_function(self.vm, self.home, name, method, Role::Method).of_class(self.class)
    }

    /// A field that is computed at each read. Add a [`Registration::setter`] to make it writable.
    pub fn getter<M>(&mut self, name: &str, getter: impl HostFn<M>) -> Registration<'_> {
        self.list_field(name);
        add_getter(self.vm, self.home, name, getter, Role::Method).of_class(self.class)
    }

    /// A field that is itself an object, of a type called `type_name`, with no Rust value of its
    /// own: `describe` gives it members that take this object. Reading it allocates nothing.
    pub fn view(
        &mut self,
        name: &str,
        type_name: &str,
        describe: impl Fn(&mut TypeBuilder<T>) + Send + 'static,
    ) -> Registration<'_> {
        let (parent, type_name) = (self.class, type_name.to_owned());
        self.add_view(name, move |vm| {
            let class = vm.new_class(type_name.clone())?;
            let (path, receiver) =
                (vm.registry.class(parent).path.clone(), vm.registry.class(parent).receiver);
            vm.registry.class_mut(class).receiver = match receiver {
                Receiver::Itself if path.is_empty() => Receiver::Owner,
                Receiver::Itself => Receiver::Part(parent),
                inherited => inherited,
            };
            vm.registry.class_mut(class).path = path;
            vm.registry.class_mut(class).owner_type = vm.registry.owner_type(parent);
            describe(&mut TypeBuilder::new(vm, class));
            Ok(class)
        })
    }

    /// Defines an operator. Define it several times for several types of operand: the first
    /// definition whose parameters fit is used. The function takes the operands in order.
    pub fn operator<M>(&mut self, operator: Operator, function: impl HostFn<M>) {
        let function = self.hook(operator.symbol(), function, Role::Function);
        self.hooks().operators.push((operator, function));
    }

    /// Makes it a collection for `with` and `for`. The function returns a `Vec` of the items.
    /// Changes to an item reach Rust if it is a [`Value`](crate::Value) or a handle of your own;
    /// any other is a copy.
    pub fn items<M>(&mut self, items: impl HostFn<M>) {
        self.hooks().items = Some(self.hook("items", items, Role::Method));
    }

    /// Lets a loop's body take [items](Self::items) away. The function takes an item when its
    /// turn comes, and the loop skips it on `false`.
    pub fn keeps_item<M>(&mut self, keeps: impl HostFn<M>) {
        self.hooks().keeps = Some(self.hook("keeps_item", keeps, Role::Method));
    }

    /// What a field that an object lacks reads as. The function takes the name, and gives
    /// `undefined` if it has nothing either.
    pub fn missing_field<M>(&mut self, find: impl HostFn<M>) {
        self.hooks().missing_field = Some(self.hook("missing_field", find, Role::Method));
    }

    /// What `object.name(…)` calls if [`TypeBuilder::missing_field`] has nothing either. The
    /// function takes the name. It can give a function, or an error that says why there is none.
    pub fn missing_method<M>(&mut self, find: impl HostFn<M>) {
        self.hooks().missing_method = Some(self.hook("missing_method", find, Role::Method));
    }

    /// What `object[key]` reads, for a key that is not a string. The function takes the key.
    pub fn index<M>(&mut self, get: impl HostFn<M>) {
        self.hooks().get_element = Some(self.hook("[]", get, Role::Method));
    }

    /// What `object[key] = value` calls. The function takes the key and the value.
    pub fn set_index<M>(&mut self, set: impl HostFn<M>) {
        self.hooks().set_element = Some(self.hook("[]", set, Role::MethodSetter));
    }

    /// Decides whether an object is true. `with` skips one that is false.
    pub fn truth<M>(&mut self, is_true: impl HostFn<M>) {
        self.hooks().truth = Some(self.hook("truth", is_true, Role::Method));
    }

    /// The text for `print` and `string`. The default shows the name and the fields.
    pub fn display<M>(&mut self, to_string: impl HostFn<M>) {
        self.hooks().display = Some(self.hook("display", to_string, Role::Method));
    }

    /// What `variable_clone` makes of an object. The default is the same object.
    pub fn copy<M>(&mut self, copy: impl HostFn<M>) {
        self.hooks().copy = Some(self.hook("copy", copy, Role::Method));
    }

    /// Lets scripts give an object fields of their own, as they can a struct. Otherwise an
    /// unknown field is an error.
    pub fn open(&mut self) {
        self.vm.registry.class_mut(self.class).is_open = true;
    }

    /// For members that are too many to list. `resolve` is called with each name that scripts
    /// use and the type lacks, and may add a member of that name, which then stays. Such members
    /// are not listed among an object's fields.
    pub fn resolve(
        &mut self,
        resolve: impl Fn(&mut TypeBuilder<T>, &str) -> Result<()> + Send + 'static,
    ) {
        let resolver = move |vm: &mut Vm, class, name: &str| {
            resolve(&mut TypeBuilder::extending(vm, class, class), name)
        };
        let class = self.vm.registry.class_mut(self.class);
        class.resolver = Some(Rc::new(resolver));
        class.unresolved = None;
    }

    /// As [`TypeBuilder::resolve`], and quicker for the names that `resolve` passes over: it may
    /// not see one again until [`Engine::forget_unresolved`](crate::Engine::forget_unresolved).
    pub fn resolve_once(
        &mut self,
        resolve: impl Fn(&mut TypeBuilder<T>, &str) -> Result<()> + Send + 'static,
    ) {
        self.resolve(resolve);
        self.vm.registry.class_mut(self.class).unresolved = Some(Default::default());
    }

    /// As [`TypeBuilder::resolve`], for the names that scripts call as `object.name(…)`. Only such
    /// a call finds the [methods](Self::method) that this adds, so one may have the name of a
    /// field, as in Rust: `timer.duration` reads the field, and `timer.duration()` is the method.
    pub fn resolve_methods(
        &mut self,
        resolve: impl Fn(&mut TypeBuilder<T>, &str) -> Result<()> + Send + 'static,
    ) {
        let class = self.class;
        let resolver = move |vm: &mut Vm, methods, name: &str| {
            resolve(&mut TypeBuilder::extending(vm, class, methods), name)
        };
        self.vm.registry.class_mut(class).method_resolver = Some(Rc::new(resolver));
    }

    /// A quicker way to the object's own [truth](Self::truth), [vector](Self::vector),
    /// [items](Self::keeps_item) and `==`. For a member's, see [`Registration::shortcut`].
    pub fn shortcut(&mut self, shortcut: impl Shortcut) {
        if let Some(shortcut) = ClassShortcut::new(self.vm, self.class, shortcut) {
            self.vm.registry.set_class_shortcut(self.class, Rc::new(shortcut));
        }
    }

    pub(super) fn add_view(
        &mut self,
        name: &str,
        make: impl Fn(&mut Vm) -> Result<ClassId> + 'static,
    ) -> Registration<'_> {
        self.list_field(name);
        add_member(self.vm, self.home, name, Access::UnbuiltView(Rc::new(make)))
            .of_class(self.class)
    }

    pub(super) fn list_field(&mut self, name: &str) {
        if self.lists_fields && self.vm.registry.find(self.class, name.as_bytes()).is_none() {
            let name = self.vm.heap.intern(name.as_bytes());
            self.vm.make_permanent(name);
            self.vm.registry.class_mut(self.class).fields.push(name);
        }
    }

    pub(crate) fn hook<M>(
        &mut self,
        name: &str,
        function: impl HostFn<M>,
        role: Role,
    ) -> Gc<Native> {
        permanent_native(self.vm, self.vm.qualified(self.class, name), function, role)
    }

    pub(crate) fn hooks(&mut self) -> &mut Hooks {
        &mut self.vm.registry.class_mut(self.class).hooks
    }

    /// A part has none: the type's own class has them.
    fn statics(&self) -> Option<ClassId> {
        self.vm.registry.class(self.class).statics
    }

    fn nameless(&mut self, function: Option<Gc<Native>>) -> Registration<'_> {
        Registration { vm: self.vm, member: None, function, receiver: None }
    }
}
