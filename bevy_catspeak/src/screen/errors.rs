//! Scripts' errors, in the window.

use bevy_app::{App, Plugin, PostUpdate};
use bevy_asset::{AssetEvent, AssetId, AssetServer};
use bevy_ecs::prelude::*;
use bevy_text::TextColor;
use bevy_ui::widget::Text;
use bevy_ui::{Node, PositionType, UiRect, UiSystems, Val};

use super::camera::StandInCameraPlugin;
use super::{RED, font, layout, panel, plain_line};
use crate::base::{ScriptAsset, ScriptError, ScriptLoaded};

const MOST_ERRORS: usize = 2;
const MOST_LINES: usize = 12;

/// Shows each script's latest error at the bottom of the window, with its file and its line, until
/// that script loads again. It needs [`CatspeakPlugin`](crate::CatspeakPlugin) and Bevy's UI.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ScriptErrorOverlayPlugin;

impl Plugin for ScriptErrorOverlayPlugin {
    fn build(&self, app: &mut App) {
        StandInCameraPlugin::add_once(app);
        let systems = (collect, show).chain().before(UiSystems::Prepare);
        app.init_resource::<Unfixed>().add_systems(PostUpdate, systems);
    }
}

/// The oldest first, since later errors often follow from it.
#[derive(Resource, Default)]
struct Unfixed(Vec<ScriptError>);

#[derive(Component)]
struct Panel;

fn collect(
    mut unfixed: ResMut<Unfixed>,
    mut loads: MessageReader<ScriptLoaded>,
    mut assets: MessageReader<AssetEvent<ScriptAsset>>,
    mut errors: MessageReader<ScriptError>,
    server: Res<AssetServer>,
) {
    let dropped = assets.read().filter_map(|event| match *event {
        AssetEvent::Removed { id } => Some(id),
        _ => None,
    });
    let renewed: Vec<AssetId<_>> = loads.read().map(|load| load.script).chain(dropped).collect();
    for script in renewed {
        // The mistake may be in a module that the failed script imports.
        let path = server.get_path(script).map(|path| path.to_string());
        let is_in_it = |it: &ScriptError| {
            it.error.location().is_some_and(|place| Some(place.file()) == path.as_deref())
        };
        unfixed.0.retain(|it| it.script != script && !is_in_it(it));
    }
    for new in errors.read() {
        match unfixed.0.iter_mut().find(|old| old.script == new.script) {
            Some(old) => *old = new.clone(),
            None => unfixed.0.push(new.clone()),
        }
    }
}

fn show(mut commands: Commands, unfixed: Res<Unfixed>, panels: Query<Entity, With<Panel>>) {
    if !unfixed.is_changed() && panels.is_empty() == unfixed.0.is_empty() {
        return;
    }
    panels.iter().for_each(|old| commands.entity(old).try_despawn());
    if unfixed.0.is_empty() {
        return;
    }
    let node = Node {
        position_type: PositionType::Absolute,
        bottom: Val::ZERO,
        width: Val::Percent(100.0),
        padding: UiRect::all(Val::Px(10.0)),
        ..Node::default()
    };
    let text = (Text(describe(&unfixed.0)), font(), layout(), TextColor(RED));
    commands.spawn((Panel, panel(i32::MAX - 1), node)).with_child(text);
}

fn describe(errors: &[ScriptError]) -> String {
    let one = |it: &ScriptError| {
        Vec::from_iter(it.error.to_string().lines().take(MOST_LINES).map(plain_line)).join("\n")
    };
    let mut parts: Vec<_> = errors.iter().take(MOST_ERRORS).map(one).collect();
    if errors.len() > MOST_ERRORS {
        parts.push(format!("and {} more, which are in the log", errors.len() - MOST_ERRORS));
    }
    parts.join("\n\n")
}
