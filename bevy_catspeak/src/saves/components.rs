//! Scripts' own components in a save.
//!
//! Their fields are script values, so they go into the scripts' state and not into the scene. An
//! anchor holds them for the length of a save or a load: `{ entities: [[entity, { path: fields }]] }`.
//! The game has one anchor and each mod has its own, so an absent mod's data is kept as its other
//! data is.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Result, Value};

use crate::accounting::WorldAccess;
use crate::base::ComponentBatch;
use crate::bridge::{DefinedType, ScriptEntity, build};

const ROWS: &str = "entities";

type Row = (ScriptEntity, BTreeMap<String, Value>);

/// These names are in users' files.
pub(super) fn anchor_name(owner: Option<&str>) -> String {
    owner.map_or_else(|| "components".to_owned(), |id| format!("components of {id}"))
}

/// The anchors for the components of some entities. `anchor_of` leaves one out by giving `None`.
pub(super) fn capture(
    cx: &mut Context,
    entities: &[Entity],
    anchor_of: impl Fn(Entity, DefinedType) -> Option<String>,
) -> Result<Vec<(String, Value)>> {
    let mut rows: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    for &entity in entities {
        for (ty, values) in DefinedType::all_on(cx.world()?, entity) {
            let Some(anchor) = anchor_of(entity, ty) else { continue };
            let fields = cx.new_struct().and_then(|fields| ty.fill(cx, fields, &values))?;
            let rows = rows.entry(anchor).or_default();
            if rows.last().is_none_or(|(last, _)| last.0 != entity) {
                rows.push((ScriptEntity(entity), BTreeMap::new()));
            }
            rows.last_mut().map(|(_, components)| components.insert(ty.path.to_owned(), fields));
        }
    }
    let anchor = |(name, rows)| {
        let anchor = cx.new_struct()?;
        cx.set(&anchor, ROWS, rows).map(|()| (name, anchor))
    };
    rows.into_iter().map(anchor).collect()
}

/// Empty anchors for a load to fill.
pub(super) fn empty_anchors(
    cx: &mut Context,
    names: impl IntoIterator<Item = String>,
) -> Result<Vec<(String, Value)>> {
    names.into_iter().map(|name| Ok((name, cx.new_struct()?))).collect()
}

/// The components that a load has read, ready to go on their entities.
#[derive(Default)]
pub(super) struct SavedComponents(Vec<(Entity, ComponentBatch)>);

impl SavedComponents {
    /// It defines any component or field that no script has defined yet, so that nothing is lost.
    /// One that the game has since moved to Rust becomes the Rust component.
    pub fn read(cx: &mut Context, anchors: &[(String, Value)]) -> Result<Self> {
        let mut all = Vec::new();
        for (_, anchor) in anchors {
            for (entity, components) in
                cx.get::<Option<Vec<Row>>>(anchor, ROWS)?.unwrap_or_default()
            {
                let mut batch = ComponentBatch::default();
                for (path, fields) in components {
                    if let Some(ported) = DefinedType::taken_by(cx, &path)? {
                        batch.push(ported.component(cx)?.id, build(cx, &fields, ported.0)?);
                    } else {
                        let ty = DefinedType::find_or_add(cx, &path)?;
                        batch.push(ty.id, Box::new(ty.saved_values(cx, &fields)?));
                    }
                }
                all.push((entity.0, batch));
            }
        }
        Ok(Self(all))
    }

    pub fn insert(self, world: &mut World) {
        for (entity, mut batch) in self.0 {
            _ = world.get_entity_mut(entity).map(|mut entity| batch.insert(&mut entity));
        }
    }
}
