//! Entities and reflected values, as scripts see them.
//!
//! A path such as `self.Transform.translation.x` is resolved once, into a `ComponentPath`: the
//! component's id and a list of field indices. Reading it never marks the component as changed.
//!
//! Each folder uses only those before it: `types/`, `math/`, `convert/`, `bindings/`, `ecs/`.

mod bindings;
mod convert;
mod ecs;
#[cfg(feature = "api")]
mod export;
mod math;
mod types;

#[cfg(any(feature = "bevy_gizmos", feature = "bevy_image", feature = "bevy_animation"))]
pub(crate) use bindings::Call;
#[cfg(feature = "reflect_functions")]
pub(crate) use bindings::to_script;
pub use bindings::{BindingFn, BindingMethod, Outcome, TypeBindings};
pub(crate) use bindings::{Bindings, Itself, register_if_free};
pub(crate) use convert::assets::ADD_ASSET;
pub(crate) use convert::construct::construct;
pub(crate) use convert::conversions::Conversions;
pub(crate) use convert::detached::{DetachedValue, is_view};
pub(crate) use convert::handles::{asset_path_of, asset_server};
pub(crate) use convert::owned::Owned;
#[cfg(feature = "saves")]
pub(crate) use convert::owned::is_owned;
pub(crate) use convert::patch::{build, build_asset};
pub use convert::reflected::Reflected;
pub(crate) use convert::reflected::{AnyReflected, register_vectors};
pub(crate) use ecs::asset_views::view_of_asset;
pub(crate) use ecs::change_filter::LastRuns;
#[cfg(feature = "bevy_animation")]
pub(crate) use ecs::methods::{add_shared_methods, call_on_value};
pub(crate) use ecs::methods::{add_vector_methods, register_bound_types};
pub(crate) use ecs::query::ScriptQuery;
pub(crate) use ecs::query_cache::QueryCache;
#[cfg(feature = "api")]
pub(crate) use export::export_types;
pub(crate) use types::any_component::AnyComponent;
pub(crate) use types::checks::Checks;
pub(crate) use types::component_type::ComponentType;
pub(crate) use types::despawn_snapshot::DespawnSnapshot;
pub(crate) use types::duplicate::duplicate;
pub use types::entity::ScriptEntity;
pub(crate) use types::entity::{EntityId, LiveEntity, despawned, is_disabled};
#[cfg(feature = "bevy_picking")]
pub(crate) use types::fields::Flattened;
pub(crate) use types::fields::innermost;
pub(crate) use types::made_assets::{AssetType, MadeAssets};
pub(crate) use types::script_component::{DefinedType, Definitions, FieldValues};
pub(crate) use types::script_type::{ScriptType, TypeNames, registry};
#[cfg(feature = "saves")]
pub(crate) use {
    ecs::query_saving::{SavedQuery, UnseenChanges},
    ecs::script_components::ComponentValue,
    types::any_component::ComponentKey,
};
