//! What the standard library takes and gives. Its parameters' names say most of it.

use super::Scope;
use crate::api::{Api, ApiItem, standard_library};
use crate::library::Library;

const NUMBER_PARAMETERS: &str = "x y z x1 y1 z1 x2 y2 z2 x3 y3 radians degrees numbers direction \
    radius amount limit exponent min max from to red green blue";

const NUMBER_RESULTS: &str = "array_length array_get_index array_find_index string_length \
    string_pos string_count ord real random random_range irandom irandom_range";

const STRING_RESULTS: &str = "string chr typeof json_stringify string_char_at string_copy \
    string_delete string_insert string_repeat string_replace string_replace_all string_lower \
    string_upper string_format string_trim string_join string_join_ext string_concat";

/// A function whose types depend on its arguments in a way that an API file cannot write.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::tools) enum Special {
    /// It adds its arguments from this position on to the array that is its first.
    Add(usize),
    /// It gives an item of an array.
    Item,
    /// It calls a function with each item.
    Visit,
    /// The same, and gives an array of some of them.
    Filter,
    /// It asks what a value is, so the script expects several types there.
    Test,
    /// `method`, which chooses a function's `self`.
    Bind,
    /// A type's `new` that is the same as the keyword.
    New,
}

impl Special {
    pub(super) fn of(scope: Scope, name: &str, item: &ApiItem) -> Option<Self> {
        let params = item.params.as_deref()?;
        Some(match (scope, name) {
            (Scope::Within(_), "new") if params == ["fields..."] => Self::New,
            (Scope::Globals, "array_push") => Self::Add(1),
            (Scope::Globals, "array_insert" | "array_set") => Self::Add(2),
            (Scope::Globals, "array_get" | "array_first" | "array_last") => Self::Item,
            (Scope::Globals, "array_pop" | "array_shift") => Self::Item,
            (Scope::Globals, "array_foreach" | "array_map" | "array_find_index") => Self::Visit,
            (Scope::Globals, "array_any" | "array_all") => Self::Visit,
            (Scope::Globals, "array_filter") => Self::Filter,
            (Scope::Globals, "typeof" | "instanceof" | "is_instanceof") => Self::Test,
            (Scope::Globals, "struct_exists" | "variable_struct_exists") => Self::Test,
            (Scope::Globals, _) if name.starts_with("is_") && params == ["value"] => Self::Test,
            (Scope::Globals, "method") => Self::Bind,
            _ => return None,
        })
    }
}

pub(in crate::tools) fn add_library(api: &mut Api) {
    let maths: Vec<_> = Library::Maths.entries().map(|(name, _)| name).collect();
    let has = |list: &str, name: &str| list.split(' ').any(|it| it == name);
    for (name, item) in standard_library() {
        if api.removed_library.iter().any(|removed| removed == name) {
            continue;
        }
        let takes = |parameter: &String| match parameter.trim_matches(['[', ']', '.']) {
            // As in GameMaker, anything else has a length of 0.
            "array" if name != "array_length" => "array",
            "text" => "string",
            "function" => "fun()",
            parameter if has(NUMBER_PARAMETERS, parameter) => "number",
            _ => "",
        };
        let gives = match name {
            _ if name.starts_with("point_in_") => Some("bool"),
            _ if maths.contains(&name) || has(NUMBER_RESULTS, name) => Some("number"),
            _ if has(STRING_RESULTS, name) => Some("string"),
            "string_split" | "struct_get_names" => Some("[string]"),
            _ => None,
        };
        let takes = Vec::from_iter(item.params.iter().flatten().map(takes));
        let item = ApiItem { type_name: gives.map(str::to_owned), ..item.taking(takes) };
        api.globals.entry(name.to_owned()).or_insert(item);
    }
}
