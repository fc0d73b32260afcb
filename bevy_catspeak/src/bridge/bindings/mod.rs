//! The methods, functions, constants and operators of reflected types.
//!
//! A *binding* lets scripts call one Rust function. A type's bindings are a table, which is built
//! when a script first uses one of them, so their number costs nothing at start-up.

mod call;
mod functions;
mod results;
mod table;

use std::sync::{Arc, OnceLock};

use bevy_ecs::prelude::*;
use bevy_reflect::{GetTypeRegistration, Reflect, TypeInfo, TypeRegistration, TypeRegistry, Typed};
use bevy_utils::TypeIdMap;

#[cfg(any(feature = "bevy_gizmos", feature = "bevy_image", feature = "bevy_animation"))]
pub(crate) use self::call::Call;
pub(crate) use self::call::{Given, Receiver};
pub use self::functions::{BindingFn, BindingMethod, Outcome};
pub(crate) use self::results::{Itself, to_script};
pub use self::table::TypeBindings;
pub(crate) use self::table::{Binding, Table};
use crate::base::FindResource;
use crate::bridge::types::preferred::is_bevys;

type Describe = Box<dyn Fn(&mut Table) + Send + Sync>;

#[derive(Resource, Default)]
pub(crate) struct Bindings {
    types: TypeIdMap<BoundType>,
    /// What has yet to be added to the app's type registry.
    pending: Vec<fn(&mut TypeRegistry) -> &'static TypeInfo>,
}

struct BoundType {
    info: &'static TypeInfo,
    descriptions: Vec<Describe>,
    table: OnceLock<Arc<Table>>,
}

/// A type of the game's keeps its name, even where Bevy's is a component and the game's is not.
pub(crate) fn register_if_free<T: GetTypeRegistration + Typed>(
    registry: &mut TypeRegistry,
) -> &'static TypeInfo {
    let name = T::short_type_path();
    let is_free =
        |other: &TypeRegistration| is_bevys(other.type_info()) || !is_bevys(T::type_info());
    if registry.get_with_short_type_path(name).is_none_or(is_free) && !registry.is_ambiguous(name) {
        registry.register::<T>();
    }
    T::type_info()
}

impl Bindings {
    pub fn add<T: Reflect + Typed + GetTypeRegistration>(
        &mut self,
        describe: impl Fn(&mut TypeBindings<T>) + Send + Sync + 'static,
    ) {
        self.add_erased(T::type_info(), move |table| describe(&mut TypeBindings::new(table)));
        self.register_later(register_if_free::<T>);
    }

    pub fn add_erased(
        &mut self,
        info: &'static TypeInfo,
        describe: impl Fn(&mut Table) + Send + Sync + 'static,
    ) {
        let new = || BoundType { info, descriptions: Vec::new(), table: OnceLock::new() };
        let bound = self.types.entry(info.type_id()).or_insert_with(new);
        bound.descriptions.push(Box::new(describe));
        bound.table.take();
    }

    /// Runs `register` before scripts next run. By then the game has registered its own types.
    pub fn register_later(&mut self, register: fn(&mut TypeRegistry) -> &'static TypeInfo) {
        self.pending.push(register);
    }

    /// Does what [`Bindings::register_later`] has put off, and gives the types.
    #[inline]
    pub fn register_pending(world: &mut World) -> Option<Vec<&'static TypeInfo>> {
        (!world.find_resource::<Self>()?.pending.is_empty()).then_some(())?;
        let registry = world.get_resource::<AppTypeRegistry>()?.clone();
        // The caller may be reading it. Then there is a next time.
        let mut registry = registry.internal.try_write().ok()?;
        let pending = std::mem::take(&mut world.find_resource_mut::<Self>()?.pending);
        Some(pending.into_iter().map(|register| register(&mut registry)).collect())
    }

    #[inline]
    pub fn table<'w>(world: &'w World, info: &TypeInfo) -> Option<&'w Arc<Table>> {
        world.find_resource::<Self>()?.types.get(&info.type_id()).map(BoundType::table)
    }

    pub fn all(world: &World) -> impl Iterator<Item = (&'static TypeInfo, &Arc<Table>)> {
        let types = world.find_resource::<Self>().into_iter().flat_map(|it| it.types.values());
        types.map(|bound| (bound.info, bound.table()))
    }
}

impl BoundType {
    fn table(&self) -> &Arc<Table> {
        self.table.get_or_init(|| {
            let mut table = Table::new(self.info);
            self.descriptions.iter().for_each(|describe| describe(&mut table));
            Arc::new(table)
        })
    }
}
