//! The form of a file, apart from [`Api`] so that either can change without the other.
//!
//! Version 2 is version 1 with `takes` and `type_details`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Api, ApiItem, ApiKind, ApiType};
use crate::syntax::Dialect;

pub(super) const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Api", deny_unknown_fields)]
pub(super) struct File {
    pub version: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    name: String,
    #[serde(default)]
    dialect: Dialect,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    added_keywords: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    removed_keywords: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    removed_library: Vec<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    globals: BTreeMap<String, Item>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    callbacks: BTreeMap<String, Item>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    self_type: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    types: BTreeMap<String, BTreeMap<String, Item>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    type_details: BTreeMap<String, Details>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ApiType", deny_unknown_fields)]
struct Details {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_open: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fields: Option<Vec<(String, String)>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    variants: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    items: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    made_from: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    roles: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ApiItem", deny_unknown_fields)]
struct Item {
    #[serde(with = "Kind")]
    kind: ApiKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    params: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    takes: Vec<String>,
    #[serde(default, rename = "type", skip_serializing_if = "Option::is_none")]
    type_name: Option<String>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    doc: String,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ApiKind", rename = "ApiKind")]
enum Kind {
    Function,
    Constant,
    Variable,
    ReadOnly,
    Namespace,
    Type,
    Component,
}

fn map_values<A, B>(map: BTreeMap<String, A>, change: impl Fn(A) -> B) -> BTreeMap<String, B> {
    map.into_iter().map(|(name, value)| (name, change(value))).collect()
}

/// A closure from one struct to another that has the same fields.
macro_rules! convert {
    ($from:ident => $to:ident: $($field:ident),*) => {
        |$from { $($field),* }| $to { $($field),* }
    };
}

impl File {
    pub fn new(api: Api) -> Self {
        let item = convert!(ApiItem => Item: kind, params, takes, type_name, doc);
        let details =
            convert!(ApiType => Details: is_open, fields, variants, items, made_from, roles);
        let members = api.types.values().flat_map(BTreeMap::values);
        let mut items = api.globals.values().chain(api.callbacks.values()).chain(members);
        // Older releases can then read it too.
        let fits_version_1 = api.type_details.is_empty() && items.all(|it| it.takes.is_empty());
        Self {
            version: if fits_version_1 { 1 } else { VERSION },
            name: api.name,
            dialect: api.dialect,
            added_keywords: api.added_keywords,
            removed_keywords: api.removed_keywords,
            removed_library: api.removed_library,
            globals: map_values(api.globals, item),
            callbacks: map_values(api.callbacks, item),
            self_type: api.self_type,
            types: map_values(api.types, |members| map_values(members, item)),
            type_details: map_values(api.type_details, details),
        }
    }

    pub fn into_api(self) -> Api {
        let item = convert!(Item => ApiItem: kind, params, takes, type_name, doc);
        let details =
            convert!(Details => ApiType: is_open, fields, variants, items, made_from, roles);
        Api {
            name: self.name,
            dialect: self.dialect,
            added_keywords: self.added_keywords,
            removed_keywords: self.removed_keywords,
            removed_library: self.removed_library,
            globals: map_values(self.globals, item),
            callbacks: map_values(self.callbacks, item),
            self_type: self.self_type,
            types: map_values(self.types, |members| map_values(members, item)),
            type_details: map_values(self.type_details, details),
        }
    }
}
