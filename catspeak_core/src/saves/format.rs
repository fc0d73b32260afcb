//! The saved form. Every later release must read it, so a change needs a new [`VERSION`].

use std::fmt::Write;

use serde::{Deserialize, Serialize};

use crate::vm::SavedAccount;

pub(super) const VERSION: u32 = 1;
/// The anchor for the library's `global`.
pub(super) const GLOBAL: &str = "global";

/// The state of some scripts, apart from any engine. It goes through any `serde` format.
/// [`SaveScope`](crate::SaveScope) makes one and puts it back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedState {
    pub(super) version: u32,
    pub(super) random: [u64; 4],
    pub(super) seed: f64,
    /// A `let` has `let ` before its name.
    pub(super) scripts: Vec<(String, Fields)>,
    pub(super) anchors: Vec<(String, usize)>,
    /// Each has its own index beside it, for people who read the file.
    pub(super) objects: Vec<(usize, Object)>,
    /// In a part, each script and variable for which a new starting value is better than the saved.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) untouched: Vec<(String, String)>,
    /// The objects that the host did not make.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) makers: Runs,
    /// Those that some other account has stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) movers: Runs,
}

/// A host object, as its host describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SavedObject {
    /// What sort of object it is.
    pub kind: String,
    /// Which one, in any form that the host can read back.
    pub data: String,
}

impl SavedObject {
    /// Both parts are the host's to choose.
    pub fn new(kind: impl Into<String>, data: impl Into<String>) -> Self {
        Self { kind: kind.into(), data: data.into() }
    }
}

/// For each account, runs of objects: the first index, and how many.
pub(super) type Runs = Vec<(SavedAccount, Vec<(usize, usize)>)>;
pub(super) type Fields = Vec<(String, Data)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Data {
    Undefined,
    Bool(bool),
    Number(f64),
    // JSON has no way to write these three as numbers.
    NotANumber,
    Infinity,
    NegativeInfinity,
    Text(String),
    Object(usize),
    Unsaved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Object {
    /// Long text is written once, however many places hold it.
    Text(String),
    Array(Vec<Data>),
    Struct(Fields),
    Instance(FunctionName, Fields),
    /// The globals of a script.
    Module(String),
    Function(FunctionName),
    /// A function, a namespace or a type of the library or the host.
    Registered(String),
    /// A function and its `self`.
    Method(Data, Data),
    Host(String, String, Fields),
    List {
        items: Vec<Data>,
        is_destroyed: bool,
    },
    /// Each key is followed by its value.
    Map {
        entries: Vec<Data>,
        is_destroyed: bool,
    },
    Grid {
        width: usize,
        height: usize,
        cells: Vec<Data>,
        is_destroyed: bool,
    },
}

/// A script, and the path of a function in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct FunctionName(pub String, pub String);

impl Data {
    pub fn number(number: f64) -> Self {
        match number {
            f64::INFINITY => Self::Infinity,
            f64::NEG_INFINITY => Self::NegativeInfinity,
            _ if number.is_nan() => Self::NotANumber,
            _ => Self::Number(number),
        }
    }
}

/// A script's strings are bytes. Those that a text file would not keep are written as `%0D`.
pub(super) fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter == '%' || letter.is_ascii_control() {
                true => _ = write!(text, "%{:02X}", letter as u8),
                false => text.push(letter),
            }
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(text, "%{byte:02X}"));
    }
    text
}

pub(super) fn unescape(text: &str) -> Vec<u8> {
    percent_encoding::percent_decode_str(text).collect()
}
