//! A mod's settings, and the file in which a player overrides them.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::manifest::{Entries, MAX_FILE_BYTES, blame, find, first_format, parse, without_repeats};
use crate::bind::IntoValue;
use crate::report::{Diagnostic, Result, did_you_mean};
use crate::ron_file;
use crate::vm::{Context, Value};

/// The value of one of a mod's settings.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Setting {
    /// `true` or `false`
    Bool(bool),
    /// `2.5`
    Number(f64),
    /// `"hard"`
    Text(String),
    /// `[1, 2]`
    List(Vec<Setting>),
    /// `{"x": 1}`
    Map(BTreeMap<String, Setting>),
}

impl Setting {
    fn kind(&self) -> &'static str {
        match self {
            Self::Bool(_) => "`true` or `false`",
            Self::Number(_) => "a number",
            Self::Text(_) => "text in quotes",
            Self::List(_) => "a list",
            Self::Map(_) => "a map",
        }
    }
}

impl IntoValue for Setting {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Bool(value) => Ok(value.into()),
            Self::Number(number) => Ok(number.into()),
            Self::Text(text) => cx.value(text),
            Self::List(items) => cx.value(items),
            Self::Map(entries) => cx.value(entries),
        }
    }
}

impl<'de> Deserialize<'de> for Setting {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnySetting)
    }
}

struct AnySetting;

impl<'de> Visitor<'de> for AnySetting {
    type Value = Setting;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`true`, `false`, a number, text in quotes, a list or a map")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Setting, E> {
        Ok(Setting::Bool(value))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Setting, E> {
        Ok(Setting::Number(number as f64))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Setting, E> {
        Ok(Setting::Number(number as f64))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Setting, E> {
        Ok(Setting::Number(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Setting, E> {
        Ok(Setting::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Setting, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.collect::<Result<_, _>>().map(Setting::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Setting, A::Error> {
        Entries(PhantomData).visit_map(entries).map(Setting::Map)
    }
}

#[derive(Deserialize)]
#[serde(rename = "Mod", deny_unknown_fields)]
struct SettingsFile {
    #[serde(default = "first_format", rename = "format")]
    _format: u32,
    #[serde(deserialize_with = "without_repeats")]
    settings: BTreeMap<String, Setting>,
}

/// An unknown name is only a warning, because a mod's update may have dropped the setting.
pub(super) fn apply_overrides(
    file: &Path,
    settings: &mut BTreeMap<String, Setting>,
) -> Result<Vec<Diagnostic>> {
    let bytes = ron_file::read(file, MAX_FILE_BYTES)?;
    let (source, mut warnings) =
        ron_file::open(&file.display().to_string(), &bytes, MAX_FILE_BYTES)?;
    // RON's own parser knows what is blank: comments, nested ones too, and a list of extensions.
    if ron::Deserializer::from_str(source.text()).is_ok_and(|mut parser| parser.end().is_ok()) {
        return Ok(warnings);
    }
    for (name, value) in parse::<SettingsFile>(&source, "settings file")?.settings {
        let trail = ["settings", &name];
        match settings.get_mut(&name) {
            Some(default) if default.kind() == value.kind() => *default = value,
            Some(default) => {
                let message = format!("the setting {name:?} must be {}", default.kind());
                return Err(blame(&source, &trail, message));
            }
            None => {
                let message = format!("the mod has no setting {name:?}, so this does nothing");
                let mut warning =
                    Diagnostic::warning(message, source.locate(find(source.text(), &trail)));
                warning.help.extend(did_you_mean(&name, settings.keys()));
                warnings.push(warning);
            }
        }
    }
    Ok(warnings)
}
