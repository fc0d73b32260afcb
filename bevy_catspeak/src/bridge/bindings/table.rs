//! One type's bindings, and the builder that a game fills them in with.

use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use bevy_ecs::world::World;
use bevy_platform::collections::HashMap;
use bevy_reflect::{Reflect, TypeInfo, Typed};
use catspeak_core::{Context, Operator, Result, Value};

use super::call::{Call, Given, Receiver};
use super::functions::{BindingFn, BindingMethod};
use super::results::give;
use crate::bridge::types::checks::Checks;
use crate::bridge::types::fields::short_name;

pub(super) const OPERATOR: &str = "operator(left, right)";

type Types = &'static [fn() -> &'static TypeInfo];
type Body = Box<dyn Fn(&mut Call) -> Result<Value> + Send + Sync>;

pub(crate) struct Binding {
    pub type_name: &'static str,
    /// `name(first, second)`, or a constant's name alone.
    pub signature: &'static str,
    pub doc: &'static str,
    pub result: fn() -> &'static TypeInfo,
    /// Empty if they are not known.
    #[cfg_attr(not(feature = "api"), allow(dead_code, reason = "only the API file shows them"))]
    pub takes: Types,
    body: Body,
    owner: &'static TypeInfo,
    can_owner_fail: OnceLock<bool>,
}

pub(crate) struct Table {
    info: &'static TypeInfo,
    pub methods: HashMap<&'static str, Arc<Binding>>,
    /// The type's own functions, and its constants.
    pub statics: HashMap<&'static str, Arc<Binding>>,
    pub operators: Vec<(Operator, Arc<Binding>)>,
}

impl Binding {
    pub fn name(&self) -> &'static str {
        self.signature.split('(').next().unwrap_or_default().trim()
    }

    /// `None` for a constant.
    pub fn parameters(&self) -> Option<impl Iterator<Item = &'static str>> {
        let list = self.signature.split_once('(')?.1.trim_end().trim_end_matches(')');
        Some(list.split(',').map(str::trim).filter(|name| !name.is_empty()))
    }

    pub fn is_constant(&self) -> bool {
        !self.signature.contains('(')
    }

    /// Whether a value of its type could fail a check. A `Timer`, for one, cannot.
    #[inline]
    pub(super) fn checks_receiver(&self, world: &World) -> bool {
        *self.can_owner_fail.get_or_init(|| Checks::of(world).can_fail(self.owner))
    }

    #[inline]
    pub fn call(&self, cx: &mut Context, receiver: Receiver, given: Given) -> Result<Value> {
        cx.spend_fuel(crate::base::fuel::BINDING)?;
        (self.body)(&mut Call { cx, binding: self, receiver, given })
    }
}

impl Table {
    pub(super) fn new(info: &'static TypeInfo) -> Self {
        let (methods, statics, operators) = Default::default();
        Self { info, methods, statics, operators }
    }

    // These are not generic, so that a line of a table costs little to compile.
    fn binding(
        &self,
        signature: &'static str,
        doc: &'static str,
        (takes, result): (Types, fn() -> &'static TypeInfo),
        body: Body,
    ) -> Arc<Binding> {
        let (owner, type_name, can_owner_fail) =
            (self.info, short_name(self.info), OnceLock::new());
        Arc::new(Binding { type_name, signature, doc, result, takes, body, owner, can_owner_fail })
    }

    /// A method or a function that reads its own arguments, and can reach the world.
    #[allow(dead_code, reason = "several features use it, and none is on by default")]
    pub fn add_custom(
        &mut self,
        is_method: bool,
        signature: &'static str,
        result: fn() -> &'static TypeInfo,
        doc: &'static str,
        body: impl Fn(&mut Call) -> Result<Value> + Send + Sync + 'static,
    ) {
        let binding = self.binding(signature, doc, (&[], result), Box::new(body));
        if is_method { self.add_method(binding) } else { self.add_static(binding) }
    }

    /// Gives the parameters' types to a function that has just been added by [`Table::add_custom`].
    #[cfg(feature = "bevy_gizmos")]
    pub fn set_takes(&mut self, name: &str, takes: Types) {
        if let Some(binding) = self.statics.get_mut(name).and_then(Arc::get_mut) {
            binding.takes = takes;
        }
    }

    fn add_method(&mut self, binding: Arc<Binding>) {
        self.methods.insert(binding.name(), binding);
    }

    fn add_static(&mut self, binding: Arc<Binding>) {
        self.statics.insert(binding.name(), binding);
    }
}

/// Collects what scripts can call on the reflected type `T`. See
/// [`ScriptAppExt::bind_type`](crate::ScriptAppExt::bind_type).
///
/// A `signature` is the name with the parameters' names, such as `"heal(amount)"`. It and the `doc`
/// go to errors, to the API file and to editors. A later binding replaces one of the same name.
pub struct TypeBindings<'a, T> {
    table: &'a mut Table,
    marker: PhantomData<fn(T)>,
}

impl<'a, T: Reflect + Typed> TypeBindings<'a, T> {
    pub(super) fn new(table: &'a mut Table) -> Self {
        Self { table, marker: PhantomData }
    }

    /// `value.name(…)`, on a view of a component or on a value of the script's own.
    pub fn method<M, F: BindingMethod<T, M>>(
        &mut self,
        signature: &'static str,
        method: F,
        doc: &'static str,
    ) {
        let body = Box::new(move |call: &mut Call| method.run(call));
        self.table.add_method(self.table.binding(signature, doc, (F::PARAMETERS, F::RESULT), body));
    }

    /// Another form of a method that only reads, which is tried if the first fails.
    pub(crate) fn overload<M, F: BindingMethod<T, M>>(&mut self, name: &str, method: F) {
        let Some(first) = self.table.methods.get(name).cloned() else { return };
        let (signature, doc, result) = (first.signature, first.doc, first.result);
        let body = Box::new(move |call: &mut Call| {
            (first.body)(call).or_else(|error| method.run(call).map_err(|_| error))
        });
        self.table.add_method(self.table.binding(signature, doc, (&[], result), body));
    }

    #[allow(dead_code, reason = "several features use it, and none is on by default")]
    pub(crate) fn table(&mut self) -> &mut Table {
        self.table
    }

    /// `T.name(…)`
    pub fn function<M, F: BindingFn<M>>(
        &mut self,
        signature: &'static str,
        function: F,
        doc: &'static str,
    ) {
        let body = Box::new(move |call: &mut Call| function.run(call));
        self.table.add_static(self.table.binding(signature, doc, (F::PARAMETERS, F::RESULT), body));
    }

    /// `T.NAME`. Each read gives a new copy.
    pub fn constant<V: Reflect + Typed + Clone>(
        &mut self,
        name: &'static str,
        value: V,
        doc: &'static str,
    ) {
        let body = Box::new(move |call: &mut Call| give(call.cx, value.clone()));
        self.table.add_static(self.table.binding(name, doc, (&[], V::type_info), body));
    }

    /// An operator that has a `T` on either side. The function takes the operands in order. Of
    /// several for one operator, the first whose parameters fit is used. Vectors keep their own.
    pub fn operator<M, F: BindingFn<M>>(&mut self, operator: Operator, function: F) {
        let body = Box::new(move |call: &mut Call| function.run(call));
        let binding = self.table.binding(OPERATOR, "", (F::PARAMETERS, F::RESULT), body);
        self.table.operators.push((operator, binding));
    }
}
