//! `game.ron`. Its fields' names are in users' files.

use std::collections::BTreeMap;

use ron::extensions::Extensions;
use serde::Deserialize;

use crate::permissions::Rights;

pub(crate) const FILE_NAME: &str = "game.ron";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Game")]
pub(crate) struct Settings {
    version: Option<u32>,
    pub title: Option<String>,
    pub window: WindowSettings,
    pub pixel_art: bool,
    pub physics: Physics,
    pub units_per_metre: Option<f32>,
    pub states: Vec<String>,
    pub mod_permissions: BTreeMap<String, Rights>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Window")]
pub(crate) struct WindowSettings {
    pub width: u32,
    pub height: u32,
    pub resizable: bool,
    pub fullscreen: bool,
}

impl Default for WindowSettings {
    fn default() -> Self {
        Self { width: 960, height: 540, resizable: true, fullscreen: false }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum Physics {
    #[default]
    Flat,
    Solid,
    None,
}

impl TryFrom<String> for Physics {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match name.to_lowercase().as_str() {
            "2d" => Ok(Self::Flat),
            "3d" => Ok(Self::Solid),
            "none" => Ok(Self::None),
            _ => Err(format!("`physics` must be \"2d\", \"3d\" or \"none\", not {name:?}")),
        }
    }
}

/// A newer file may have fields that this release does not know, so its version is read alone.
#[derive(Deserialize)]
#[serde(rename = "Game")]
struct Version {
    version: Option<u32>,
}

impl Settings {
    /// The error has any line and column, and then the problem.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes).ok_or(": it is not text; save it as UTF-8")?;
        let ron = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
        if let Ok(Version { version: Some(newer @ 2..) }) = ron.from_str(&text) {
            return Err(format!(
                ": it is of version {newer}, and this player reads version {VERSION}; update the player"
            ));
        }
        if text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with("//")) {
            return Ok(Self::default());
        }
        let settings: Self = ron
            .from_str(&text)
            .map_err(|it| format!(":{}:{}: {}", it.span.start.line, it.span.start.col, it.code))?;
        settings.check().map(|()| settings).map_err(|problem| format!(": {problem}"))
    }

    fn check(&self) -> Result<(), String> {
        if self.version != Some(VERSION) {
            return Err(format!("its first field must be `version: {VERSION},`"));
        }
        if ![self.window.width, self.window.height].iter().all(|side| (1..=8192).contains(side)) {
            return Err("the window's `width` and `height` must be from 1 to 8192".into());
        }
        if self.units_per_metre.is_some_and(|units| !(1e-3..=1e6).contains(&units)) {
            return Err("`units_per_metre` must be from 0.001 to 1000000".into());
        }
        let is_repeated = |&(at, name): &(usize, &String)| self.states[..at].contains(name);
        match self.states.iter().enumerate().find(is_repeated) {
            Some((_, name)) => Err(format!("`states` has {name:?} twice")),
            None => Ok(()),
        }
    }
}

/// Windows' editors write a byte order mark, and some write UTF-16.
fn decode(bytes: &[u8]) -> Option<String> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16(&Vec::from_iter(rest.as_chunks().0.iter().copied().map(unit))).ok()
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    };
    text.map(|text| text.replace("\r\n", "\n").replace('\r', "\n"))
}
