//! Draws the console, which slides down over the game.

use bevy_app::{App, Plugin, PostUpdate, PreUpdate};
use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_input::InputSystems;
use bevy_input::keyboard::KeyCode;
use bevy_text::{TextColor, TextSpan};
use bevy_time::{Real, Time};
use bevy_ui::widget::Text;
use bevy_ui::{
    FlexDirection, JustifyContent, Node, Overflow, PositionType, UiRect, UiSystems, Val,
};

use super::camera::StandInCameraPlugin;
use super::prompt::{Prompt, Tone, read_keys, read_output};
use super::{RED, font, layout, panel, plain_line};
use crate::base::ScriptSystems;
use crate::console::{ConsoleInput, ConsoleOutput};

/// More than fit.
const ROWS: usize = 60;
/// In hundredths of the window.
const HEIGHT: f32 = 55.0;
const SLIDE_SECONDS: f32 = 0.15;

/// A console that drops down over the game, with history and completion. While it is open, game
/// time stands still and no key counts as pressed. It needs
/// [`ScriptConsolePlugin`](crate::ScriptConsolePlugin) and Bevy's UI.
#[derive(Clone, Copy, Debug)]
pub struct DropDownConsolePlugin {
    key: KeyCode,
}

/// F1 opens it. The usual back-quote is one that Avalanche needs.
impl Default for DropDownConsolePlugin {
    fn default() -> Self {
        Self::new(KeyCode::F1)
    }
}

impl DropDownConsolePlugin {
    /// One that this key opens and closes. Escape also closes it.
    pub fn new(key: KeyCode) -> Self {
        Self { key }
    }
}

impl Plugin for DropDownConsolePlugin {
    fn build(&self, app: &mut App) {
        StandInCameraPlugin::add_once(app);
        let keys = read_keys.after(InputSystems).before(ScriptSystems::Load);
        app.insert_resource(Prompt::new(self.key))
            .add_message::<ConsoleInput>()
            .add_message::<ConsoleOutput>()
            .add_systems(PreUpdate, (keys, read_output.after(ScriptSystems::Console)))
            .add_systems(PostUpdate, (slide, show_rows).chain().before(UiSystems::Prepare));
    }
}

#[derive(Component)]
struct Panel;

fn slide(
    mut commands: Commands,
    prompt: Res<Prompt>,
    time: Res<Time<Real>>,
    mut shown: Local<f32>,
    mut panels: Query<(Entity, &mut Node), With<Panel>>,
) {
    let step = time.delta_secs() / SLIDE_SECONDS;
    *shown = (*shown + if prompt.is_open { step } else { -step }).clamp(0.0, 1.0);
    let top = Val::Percent(HEIGHT * (*shown - 1.0));
    match (panels.iter_mut().next(), prompt.is_open || *shown > 0.0) {
        (Some((_, node)), true) => _ = node.map_unchanged(|node| &mut node.top).set_if_neq(top),
        (Some((entity, _)), false) => commands.entity(entity).try_despawn(),
        (None, true) => {
            let node = Node {
                position_type: PositionType::Absolute,
                top,
                width: Val::Percent(100.0),
                height: Val::Percent(HEIGHT),
                padding: UiRect::all(Val::Px(10.0)),
                flex_direction: FlexDirection::Column,
                justify_content: JustifyContent::FlexEnd,
                overflow: Overflow::clip(),
                ..Node::default()
            };
            commands.spawn((Panel, panel(i32::MAX), node));
        }
        (None, false) => {}
    }
}

fn show_rows(
    mut commands: Commands,
    prompt: Res<Prompt>,
    panel: Single<(Entity, Has<Children>), With<Panel>>,
) {
    let (panel, has_text) = *panel;
    if has_text && !prompt.is_changed() {
        return;
    }
    let span = |tone, text| {
        let colour = match tone {
            Tone::Typed => Color::srgb(0.36, 0.88, 0.9),
            Tone::Answer => Color::srgb(0.85, 0.85, 0.9),
            Tone::Error => RED,
        };
        (TextSpan(text), font(), TextColor(colour))
    };
    let rows = prompt.rows.iter().skip(prompt.scroll).take(ROWS).rev();
    let mut spans: Vec<_> = rows.map(|(tone, row)| span(*tone, plain_line(row) + "\n")).collect();
    spans.push(span(Tone::Typed, format!("{} {}_{}", prompt.sign(), prompt.before, prompt.after)));
    let node = Node { flex_shrink: 0.0, ..Node::default() };
    let text = (Text::default(), node, font(), layout(), Children::spawn(spans));
    commands.entity(panel).despawn_children().with_child(text);
}
