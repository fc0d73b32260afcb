//! Draws the console, which slides down over the game.

use bevy::prelude::*;
use bevy::sprite::Anchor;

use super::prompt::{Prompt, Tone};
use super::window::VIEW;

const ROWS: usize = 20;
/// As many as fit, in the default font.
const COLUMNS: usize = 108;
const FONT_SIZE: f32 = 15.0;
const ROW_HEIGHT: f32 = 18.0;
const MARGIN: f32 = 10.0;
const HEIGHT: f32 = ROWS as f32 * ROW_HEIGHT + 2.0 * MARGIN;
const SLIDE_SECONDS: f32 = 0.15;

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, set_up)
        .add_systems(Update, (slide, show_rows.run_if(resource_changed::<Prompt>)));
}

#[derive(Component)]
struct Panel;

/// Counted from the bottom.
#[derive(Component)]
struct Row(usize);

fn set_up(mut commands: Commands) {
    let row = |index| {
        let at = Vec3::new(MARGIN - VIEW.x / 2.0, MARGIN + index as f32 * ROW_HEIGHT, 1.0);
        let font = TextFont::from_font_size(FONT_SIZE);
        (Row(index), Text2d::default(), font, Anchor::BOTTOM_LEFT, Transform::from_translation(at))
    };
    commands.spawn((
        Panel,
        Sprite::from_color(Color::srgb_u8(4, 5, 10), Vec2::new(VIEW.x, HEIGHT)),
        Anchor::BOTTOM_CENTER,
        Transform::from_xyz(0.0, VIEW.y / 2.0, 10.0),
        Children::spawn(SpawnIter((0..ROWS).map(row))),
    ));
}

fn slide(
    prompt: Res<Prompt>,
    time: Res<Time<Real>>,
    mut shown: Local<f32>,
    panel: Single<(&mut Transform, &mut Visibility), With<Panel>>,
) {
    let step = time.delta_secs() / SLIDE_SECONDS;
    *shown = (*shown + if prompt.is_open { step } else { -step }).clamp(0.0, 1.0);
    let (mut place, mut visibility) = panel.into_inner();
    place.translation.y = VIEW.y / 2.0 - HEIGHT * *shown;
    visibility.set_if_neq(if *shown > 0.0 { Visibility::Visible } else { Visibility::Hidden });
}

fn show_rows(prompt: Res<Prompt>, mut rows: Query<(&Row, &mut Text2d, &mut TextColor)>) {
    let typing = (Tone::Typed, format!("{} {}_{}", prompt.sign(), prompt.before, prompt.after));
    let lines = [&typing].into_iter().chain(prompt.rows.iter().skip(prompt.scroll));
    let wrapped = lines.flat_map(|(tone, line)| wrap(line).into_iter().rev().map(|it| (*tone, it)));
    let visible: Vec<_> = wrapped.take(ROWS).collect();
    for (Row(index), mut text, mut color) in &mut rows {
        let (tone, line) = visible.get(*index).cloned().unwrap_or((Tone::Answer, String::new()));
        text.0 = line;
        color.0 = match tone {
            Tone::Typed => Color::srgb(0.36, 0.88, 0.9),
            Tone::Answer => Color::srgb(0.85, 0.85, 0.9),
            Tone::Error => Color::srgb(1.0, 0.45, 0.45),
        };
    }
}

fn wrap(line: &str) -> Vec<String> {
    let letters: Vec<_> = line.chars().chain([' ']).collect();
    letters.chunks(COLUMNS).map(String::from_iter).collect()
}
