//! The form of a version 1 file, apart from [`Api`] so that either can change without the other.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Api, ApiItem, ApiKind};
use crate::syntax::Dialect;

pub(super) const VERSION: u32 = 1;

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
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ApiItem", deny_unknown_fields)]
struct Item {
    #[serde(with = "Kind")]
    kind: ApiKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    params: Option<Vec<String>>,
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

impl File {
    pub fn new(api: Api) -> Self {
        let item = |ApiItem { kind, params, type_name, doc }| Item { kind, params, type_name, doc };
        Self {
            version: VERSION,
            name: api.name,
            dialect: api.dialect,
            added_keywords: api.added_keywords,
            removed_keywords: api.removed_keywords,
            removed_library: api.removed_library,
            globals: map_values(api.globals, item),
            callbacks: map_values(api.callbacks, item),
            self_type: api.self_type,
            types: map_values(api.types, |members| map_values(members, item)),
        }
    }

    pub fn into_api(self) -> Api {
        let item = |Item { kind, params, type_name, doc }| ApiItem { kind, params, type_name, doc };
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
        }
    }
}
