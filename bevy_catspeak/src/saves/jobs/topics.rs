//! What an observer listens to, by names that are the same in every run.

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result};

use crate::accounting::WorldAccess;
use crate::bridge::{AnyComponent, ComponentKey, ScriptType};
use crate::globals::{listen_to_component, listen_to_type};
use crate::jobs::{Topic, observe_state};
use crate::permissions::{self, AccessKind};
use crate::runner::deliver;

/// The kind, the name or the type's path, and for a state its value.
pub(super) type SavedTopic = (String, String, String);

pub(super) fn describe(cx: &mut Context, topic: &Topic) -> Result<SavedTopic> {
    let component = |cx: &mut Context, id| {
        let info = cx.world()?.components().get_info(id).and_then(|info| info.type_id());
        let reflected = info.and_then(|it| ComponentKey::Reflected(it).path(cx).ok());
        ComponentKey::Defined(id).path(cx).or_else(|error| reflected.ok_or(error))
    };
    let (kind, subject, value) = match topic {
        Topic::Named(name) => ("named", &**name, ""),
        Topic::Typed(id) => ("typed", ComponentKey::Reflected(*id).path(cx)?, ""),
        Topic::Added(id) => ("add", component(cx, *id)?, ""),
        Topic::Removed(id) => ("remove", component(cx, *id)?, ""),
        Topic::Entered(id, value) => ("enter", ComponentKey::Reflected(*id).path(cx)?, &**value),
        Topic::Exited(id, value) => ("exit", ComponentKey::Reflected(*id).path(cx)?, &**value),
    };
    Ok((kind.to_owned(), subject.to_owned(), value.to_owned()))
}

/// Whether the running script may observe it.
pub(super) fn check_rights(cx: &mut Context, (kind, subject, _): &SavedTopic) -> Result<()> {
    let access = match kind.as_str() {
        "named" => AccessKind::ObserveNamed,
        "typed" => AccessKind::Observe,
        _ => AccessKind::Read,
    };
    permissions::check(cx, access, subject)
}

/// Also makes sure that Bevy tells of it.
pub(super) fn listen(
    cx: &mut Context,
    (kind, subject, value): &SavedTopic,
    target: Option<Entity>,
) -> Result<Topic> {
    match kind.as_str() {
        "named" => Topic::named(subject),
        "typed" => {
            let ty = ScriptType::named(cx, subject)?;
            listen_to_type(cx, ty, target, deliver).map(|()| Topic::Typed(ty.0.type_id()))
        }
        "add" | "remove" => {
            let id = AnyComponent::from_saved_path(cx, subject)?.id(cx)?;
            let topic = if kind == "add" { Topic::Added(id) } else { Topic::Removed(id) };
            listen_to_component(cx, (topic.clone(), target), deliver).map(|()| topic)
        }
        "enter" | "exit" => {
            let ty = ScriptType::named(cx, subject)?;
            let reflect = ty.require(cx, "State")?;
            observe_state(cx.world()?, ty.0.type_id(), reflect);
            let topic = if kind == "enter" { Topic::Entered } else { Topic::Exited };
            Ok(topic(ty.0.type_id(), Topic::bounded_name(value)?))
        }
        _ => Err(Error::new("this release knows no such kind of event")),
    }
}
