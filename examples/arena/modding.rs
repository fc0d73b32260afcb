//! What the mods in `examples/arena/mods/` may do.

use bevy::asset::io::file::FileAssetReader;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::semver::Version;
use bevy_catspeak::prelude::*;

use super::stage::Score;

pub fn plugin() -> ModsPlugin {
    ModsPlugin::new(FileAssetReader::get_base_path().join("examples/arena/mods"))
        .with_api_version(Version::new(1, 0, 0))
        .with_permission(
            "effects",
            Permission::new().spawning().write_named("Shape").write::<Transform>(),
        )
        .with_permission("score", Permission::new().observe_named("killed").write::<Score>())
}
