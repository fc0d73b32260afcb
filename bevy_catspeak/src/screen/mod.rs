//! What the plugin can show in the game's window.

mod camera;
mod console;
mod errors;
mod prompt;

use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_text::{LineBreak, TextFont, TextLayout};
use bevy_ui::{BackgroundColor, GlobalZIndex};

pub use self::console::DropDownConsolePlugin;
pub use self::errors::ScriptErrorOverlayPlugin;

const RED: Color = Color::srgb(1.0, 0.5, 0.5);
const LONGEST_LINE: usize = 400;

/// What each panel has. A script may despawn one with the rest of its UI, so each is made on demand.
fn panel(layer: i32) -> impl Bundle {
    (camera::NeedsCamera, GlobalZIndex(layer), BackgroundColor(Color::srgba_u8(4, 5, 10, 240)))
}

fn font() -> TextFont {
    TextFont::from_font_size(15.0)
}

fn layout() -> TextLayout {
    TextLayout::linebreak(LineBreak::WordOrCharacter)
}

/// A script chooses the text, so it can be neither huge nor able to reorder what is around it.
fn plain_line(line: &str) -> String {
    let is_hidden = |letter: char| {
        letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    line.chars()
        .take(LONGEST_LINE)
        .map(|letter| if is_hidden(letter) { ' ' } else { letter })
        .collect()
}
