//! Queries in a saved game: their terms by type path, and what `changed` and `added` have yet to see.

use bevy_asset::AssetId;
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result, Value};
use serde::{Deserialize, Serialize};

use super::change_filter::LastRuns;
use super::query::{NARROWINGS, ScriptQuery};
use super::query_cache::{Key, Term};
use crate::accounting::WorldAccess;
use crate::base::ScriptAsset;
use crate::bridge::types::any_component::{AnyComponent, ComponentKey};
use crate::bridge::types::script_component::{DefinedType, Definitions};
use crate::bridge::types::script_type::{ScriptType, registry};

const QUERY: &str = "query";

/// The calls that make a query: `query`, and then its methods, each with its components.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedQuery(Vec<(String, Vec<String>)>);

/// The changes that one of a script's queries would find if it ran now.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct UnseenChanges {
    query: SavedQuery,
    /// The entities that pass each `changed` term, and then each `added` term.
    pub entities: Vec<Vec<u64>>,
}

impl ComponentKey {
    pub fn path(self, cx: &mut Context) -> Result<&'static str> {
        let path = match self {
            Self::Reflected(id) => registry(cx)?.read().get_type_info(id).map(|it| it.type_path()),
            Self::Defined(id) => Definitions::get(cx.world()?, id).map(|it| it.ty.path),
        };
        path.ok_or_else(|| Error::new("one of its types is not registered"))
    }
}

impl AnyComponent {
    /// A script's component is defined if it is new, as when its mod is absent.
    pub fn from_saved_path(cx: &mut Context, path: &str) -> Result<Self> {
        match DefinedType::taken_by(cx, path)? {
            Some(reflected) => Ok(reflected.into()),
            None if path.contains("::") => ScriptType::named(cx, path).map(Self::from),
            None => DefinedType::find_or_add(cx, path).map(Self::from),
        }
    }
}

impl SavedQuery {
    /// `None` for an object that is no query.
    pub fn of(cx: &mut Context, object: &Value) -> Option<Result<Self>> {
        let key = cx.borrow::<ScriptQuery>(object).ok()?.0.key.clone();
        Some(Self::of_key(cx, &key))
    }

    fn of_key(cx: &mut Context, key: &Key) -> Result<Self> {
        let mut calls = Vec::<(String, Vec<String>)>::new();
        for term in key {
            let (call, component) = match *term {
                Term::With(component) => (QUERY, component),
                Term::Without(component) => ("without", component),
                Term::Changed(component) => ("changed", component),
                Term::Added(component) => ("added", component),
                Term::Internal(id) => (QUERY, ComponentKey::Reflected(id)),
            };
            let path = component.path(cx)?.to_owned();
            match calls.last_mut() {
                Some((last, paths)) if last == call => paths.push(path),
                _ => calls.push((call.to_owned(), vec![path])),
            }
        }
        Ok(Self(calls))
    }

    pub fn build(&self, cx: &mut Context) -> Result<Value> {
        let mut built = Value::UNDEFINED;
        for (call, paths) in &self.0 {
            let types = paths.iter().map(|path| AnyComponent::from_saved_path(cx, path));
            let types = types.collect::<Result<Vec<_>>>()?;
            built = match NARROWINGS.iter().find(|it| it.name == call) {
                Some(&how) => cx.borrow::<ScriptQuery>(&built)?.clone().narrow(cx, how, &types)?,
                None if call == QUERY => ScriptQuery::of(cx, &types)?.1,
                None => return Err(Error::new("it has an unknown term")),
            };
        }
        cx.borrow::<ScriptQuery>(&built)?;
        Ok(built)
    }

    fn build_query(&self, cx: &mut Context) -> Result<ScriptQuery> {
        let object = self.build(cx)?;
        cx.borrow(&object).cloned()
    }
}

impl UnseenChanges {
    /// For each such query that a script has run, in a fixed order.
    pub fn of(
        cx: &mut Context,
        script: AssetId<ScriptAsset>,
        saved: &[Entity],
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for (key, interval) in LastRuns::of_script(cx.world()?, script) {
            let query = SavedQuery::of_key(cx, &key)?;
            let (ScriptQuery(filter), world) = (query.build_query(cx)?, &*cx.world()?);
            let mut entities = vec![Vec::new(); filter.changed.len() + filter.added.len()];
            for entity in saved.iter().filter_map(|&entity| world.get_entity(entity).ok()) {
                let terms = entities.iter_mut().zip(interval.terms(&filter, entity));
                terms.filter(|it| it.1).for_each(|(passed, _)| passed.push(entity.id().to_bits()));
            }
            all.push(Self { query, entities });
        }
        all.sort_by(|one, other| one.query.0.cmp(&other.query.0));
        Ok(all)
    }

    /// A load adds every component anew. From now on, only these count as changed.
    pub fn restore(&self, cx: &mut Context, script: AssetId<ScriptAsset>) -> Result<()> {
        let ScriptQuery(filter) = self.query.build_query(cx)?;
        let set = |all: &Vec<u64>| -> EntityHashSet {
            all.iter().filter_map(|&bits| Entity::try_from_bits(bits)).collect()
        };
        LastRuns::restore(
            cx.world()?,
            script,
            &filter.key,
            self.entities.iter().map(set).collect(),
        );
        Ok(())
    }
}
