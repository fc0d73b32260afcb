//! Which versions a requirement accepts.

use semver::{Version, VersionReq};

/// A pre-release counts as just before its release. So `^1` accepts `1.2.0-beta`, and `^1.2` does
/// not. `semver` alone accepts only the pre-releases that a requirement names.
pub(super) fn accepts(wanted: &VersionReq, version: &Version) -> bool {
    let Version { major, minor, patch, .. } = *version;
    let before = match (major, minor, patch) {
        (0, 0, 0) => Version::new(0, 0, 0),
        (_, 0, 0) => Version::new(major - 1, u64::MAX, u64::MAX),
        (_, _, 0) => Version::new(major, minor - 1, u64::MAX),
        _ => Version::new(major, minor, patch - 1),
    };
    wanted.matches(version)
        || !version.pre.is_empty() && wanted.matches(&release(version)) && wanted.matches(&before)
}

/// The help for a version that is refused only because it is a pre-release.
pub(super) fn pre_release_help(wanted: &VersionReq, version: &Version) -> Option<String> {
    let release = release(version);
    wanted.matches(&release).then(|| {
        format!("a pre-release comes before {release}; to accept this one, write \"^{version}\"")
    })
}

fn release(version: &Version) -> Version {
    Version::new(version.major, version.minor, version.patch)
}
