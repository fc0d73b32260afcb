//! Finding entities by their components or their name.

use bevy_ecs::archetype::Archetype;
use bevy_ecs::component::ComponentId;
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_ecs::resource::IsResource;
use catspeak_core::{Context, Engine, Error, HostType, Rest, Result, TypeBuilder};

use super::archetype_order::ArchetypeOrder;
use crate::bridge::ScriptType;
use crate::mods::OPEN;
use crate::{ScriptContextExt, ScriptEntity};

pub(super) fn register(engine: &mut Engine) {
    engine
        .register_fn("query", |cx: &mut Context, Rest(types): Rest<ScriptType>| Selection::new(cx, &types))
        .tag(OPEN).params(["types..."])
        .doc("The entities that have all of these components, for `with` and `for`. It has `without(types...)`, `count()` and `first()`.");
    engine
        .register_fn("find", find)
        .params(["name"])
        .doc("An entity with this `Name`, or `undefined`.");
}

/// What `query` gives. It is a question, which is asked anew at each use.
#[derive(Clone)]
pub(crate) struct Selection {
    with: Vec<ComponentId>,
    without: Vec<ComponentId>,
    /// As a script would write it. A reload compares top-level queries by this.
    text: String,
}

fn list(types: &[ScriptType]) -> String {
    types.iter().map(|ty| ty.name()).collect::<Vec<_>>().join(", ")
}

impl Selection {
    pub fn new(cx: &mut Context, types: &[ScriptType]) -> Result<Self> {
        if types.is_empty() {
            return Err(Error::new("a query needs at least one component"));
        }
        let with = ScriptType::component_ids(cx, types)?;
        Ok(Self::of_ids(cx.world()?, with, format!("query({})", list(types))))
    }

    /// As in Bevy, disabled entities are left out unless they are asked for.
    fn of_ids(world: &mut World, with: Vec<ComponentId>, text: String) -> Self {
        let mut without = vec![world.register_component::<IsResource>()];
        if let Some(filters) = world.get_resource::<DefaultQueryFilters>() {
            without.extend(filters.disabling_ids().filter(|id| !with.contains(id)));
        }
        Self { with, without, text }
    }

    fn matches(&self, archetype: &Archetype) -> bool {
        self.with.iter().all(|&id| archetype.contains(id))
            && !self.without.iter().any(|&id| archetype.contains(id))
    }

    fn archetypes<'w>(&self, world: &'w World) -> impl Iterator<Item = &'w Archetype> {
        ArchetypeOrder::iter(world).filter(|archetype| self.matches(archetype))
    }

    fn iter(&self, world: &World) -> impl Iterator<Item = ScriptEntity> {
        self.archetypes(world).flat_map(Archetype::entities).map(|row| ScriptEntity(row.id()))
    }

    fn count(&self, cx: &mut Context) -> Result<u64> {
        let work = cx.world()?.archetypes().len() * self.with.len();
        cx.spend_fuel(work as u64)?;
        ArchetypeOrder::update(cx.world()?);
        Ok(self.archetypes(cx.world()?).map(|archetype| u64::from(archetype.len())).sum())
    }

    pub fn entities(&self, cx: &mut Context) -> Result<Vec<ScriptEntity>> {
        self.count(cx).and_then(|count| cx.spend_fuel(count))?;
        Ok(self.iter(cx.world()?).collect())
    }

    fn without(&self, cx: &mut Context, types: &[ScriptType]) -> Result<Self> {
        cx.spend_fuel(self.text.len() as u64)?;
        let mut narrower = self.clone();
        narrower.without.extend(ScriptType::component_ids(cx, types)?);
        narrower.text += &format!(".without({})", list(types));
        Ok(narrower)
    }
}

impl HostType for Selection {
    const NAME: &'static str = "Query";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|this: &Self| this.text.clone());
        ty.items(|cx: &mut Context, this: &Self| this.entities(cx));
        ty.keeps_item(|cx: &mut Context, this: &Self, ScriptEntity(entity): ScriptEntity| {
            let matches = |entity: EntityRef| this.matches(entity.archetype());
            cx.world().map(|world| world.get_entity(entity).is_ok_and(matches))
        });
        ty.method("without", |cx: &mut Context, this: &Self, Rest(types): Rest<ScriptType>| {
            this.without(cx, &types)
        })
        .params(["types..."])
        .doc("The same query, less the entities that have any of these components.");
        ty.method("count", |cx: &mut Context, this: &Self| this.count(cx))
            .doc("How many entities match now.");
        ty.method("first", |cx: &mut Context, this: &Self| -> Result<_> {
            this.count(cx)?;
            Ok(this.iter(cx.world()?).next())
        })
        .doc("An entity that matches, or `undefined`.");
    }
}

fn find(cx: &mut Context, name: &str) -> Result<Option<ScriptEntity>> {
    let world = cx.world()?;
    let with = vec![world.register_component::<Name>()];
    let named = Selection::of_ids(world, with, String::new()).entities(cx)?;
    let world = cx.world()?;
    let is_it = |entity: &ScriptEntity| {
        world.get::<Name>(entity.0).is_some_and(|found| found.as_str() == name)
    };
    Ok(named.into_iter().find(is_it))
}
