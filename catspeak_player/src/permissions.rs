//! A permission for mods, as `game.ron` writes it.

use bevy_catspeak::Permission;
use serde::Deserialize;

/// Each name is the one that scripts use.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Permission")]
pub(crate) struct Rights {
    spawn: bool,
    read: Vec<String>,
    write: Vec<String>,
    functions: Vec<String>,
    assign: Vec<String>,
    observe: Vec<String>,
    trigger: Vec<String>,
}

type Grant = fn(Permission, &str) -> Permission;

impl From<&Rights> for Permission {
    fn from(rights: &Rights) -> Self {
        let lists: [(_, Grant); 7] = [
            (&rights.read, Self::read_named),
            (&rights.write, Self::write_named),
            (&rights.functions, Self::function),
            (&rights.assign, Self::setter),
            (&rights.observe, Self::observe_named),
            (&rights.observe, Self::observe_type_named),
            (&rights.trigger, Self::send_named),
        ];
        let first = if rights.spawn { Self::new().spawning() } else { Self::new() };
        let grants =
            lists.iter().flat_map(|(names, grant)| names.iter().map(move |it| (it, grant)));
        grants.fold(first, |permission, (name, grant)| grant(permission, name))
    }
}
