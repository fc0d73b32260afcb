//! `bevy_mesh`

mod shapes;
mod vertices;

#[cfg(feature = "saves")]
pub(super) use vertices::saved_form;

use super::Tables;

pub(super) fn bind(tables: &mut Tables) {
    shapes::bind(tables);
    vertices::bind(tables);
}
