//! The anchors that a load fills, and reading them while the load can still be refused.

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Result, SaveHost, SaveScope, SavedObject, Value};

use super::components::{self, SavedComponents};
use super::jobs::{self, SavedJobs};
use super::objects::ObjectCodec;
use super::saved_game::SavedScript;
use super::state::{entity_anchor, with_scope};
use crate::accounting::WorldAccess;
use crate::base::EntityObject;
use crate::runner::ScriptTable;

/// What the anchors held.
#[derive(Default)]
pub(super) struct AnchorContents {
    pub components: SavedComponents,
    /// For each saved script, unless it is not loaded.
    pub jobs: Vec<Option<SavedJobs>>,
    pub warnings: Vec<String>,
}

/// What a load is to fill.
pub(super) struct Anchors<'a> {
    /// Each saved entity, with its new one.
    pub entities: &'a [(Entity, Entity)],
    /// The names of the anchors for scripts' components.
    pub components: Vec<String>,
    pub scripts: &'a [SavedScript],
}

struct Reader<'a> {
    objects: &'a mut ObjectCodec,
    components: Vec<(String, Value)>,
    jobs: Vec<Option<(String, Value)>>,
    contents: AnchorContents,
}

impl Anchors<'_> {
    /// Runs `restore` on a scope of all that is loaded. If that fails, it despawns the new entities.
    pub fn fill(
        self,
        cx: &mut Context,
        table: &ScriptTable,
        objects: &mut ObjectCodec,
        restore: impl FnOnce(&mut SaveScope, &mut Context, &mut dyn SaveHost) -> Result<()>,
    ) -> Result<AnchorContents> {
        let Self { entities, components, scripts } = self;
        let run = |cx: &mut Context| {
            let components = components::empty_anchors(cx, components)?;
            let for_jobs = |script: &SavedScript| {
                let name =
                    table.loaded_position(&script.name).map(|_| jobs::anchor_name(&script.name));
                name.map(|name| Ok((name, cx.new_struct()?))).transpose()
            };
            let jobs = scripts.iter().map(for_jobs).collect::<Result<Vec<_>>>()?;
            let mut anchors: Vec<_> =
                components.iter().chain(jobs.iter().flatten()).cloned().collect();
            for &(saved, live) in entities {
                if cx.world()?.get::<EntityObject>(live).is_some() {
                    anchors.push(entity_anchor(cx, saved, live)?);
                }
            }
            let mut reader =
                Reader { objects, components, jobs, contents: AnchorContents::default() };
            let warnings = with_scope(cx, table, anchors, |scope, cx| {
                restore(scope, cx, &mut reader).map(|()| scope.warnings().to_vec())
            })?;
            Ok(AnchorContents { warnings, ..reader.contents })
        };
        run(cx).or_else(|error| {
            let world = cx.world()?;
            entities.iter().for_each(|&(_, entity)| _ = world.try_despawn(entity));
            Err(error)
        })
    }
}

impl SaveHost for Reader<'_> {
    fn save(&mut self, cx: &mut Context, object: &Value) -> Result<SavedObject> {
        self.objects.save(cx, object)
    }

    fn load(&mut self, cx: &mut Context, saved: &SavedObject) -> Result<Value> {
        self.objects.load(cx, saved)
    }

    fn has_identity(&self, saved: &SavedObject) -> bool {
        self.objects.has_identity(saved)
    }

    fn accept(&mut self, cx: &mut Context) -> Result<()> {
        for anchor in &self.jobs {
            let jobs = anchor.as_ref().map(|(_, anchor)| SavedJobs::read(cx, anchor));
            self.contents.jobs.push(jobs.transpose()?);
        }
        self.contents.components = SavedComponents::read(cx, &self.components)?;
        Ok(())
    }
}
