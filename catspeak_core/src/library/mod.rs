//! The functions and constants that every engine starts with, under GameMaker's names.
//!
//! Each family is one table, which feeds the registry and the manual.
//!
//! A function's arguments stay rooted while it runs, and whatever it allocates or gets back from
//! a callback is pinned. It must pin a value itself if it takes that value out of its container,
//! or reads it from a container that a callback could change. It pays fuel in proportion to its
//! work, and asks for memory before it takes it.

mod arrays;
#[cfg(feature = "avalanche")]
pub(crate) mod avalanche;
mod buffers;
mod builtin;
#[cfg(feature = "catspeak2")]
mod catspeak2;
mod colours;
mod coroutines;
mod data_structures;
mod dates;
mod encoding;
mod json;
mod maths;
mod maths_3d;
mod random;
#[cfg(test)]
mod reference;
mod strings;
mod structs;
#[cfg(test)]
mod tests;
mod types;

#[cfg(feature = "saves")]
pub(crate) use {
    buffers::saving::SavedBuffer,
    data_structures::saving::{Layout, QueueKind, SavedCollection},
};

use crate::syntax::Intrinsic;
use crate::vm::Builtin;

/// A family of the library, for [`Engine::set_library`](crate::Engine::set_library). None of them
/// touches a file, the clock or the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Library {
    /// `print`, `string`, `typeof`, `is_*`, `method` and the like.
    Types,
    /// `array_*`
    Arrays,
    /// `struct_*` and `variable_struct_*`.
    Structs,
    /// `json_*`
    Json,
    /// `ds_*`: lists, maps, grids, stacks, queues and priority queues.
    DataStructures,
    /// `string_*`, `chr` and `ord`.
    Strings,
    /// Rounding, powers, trigonometry and plane geometry.
    Maths,
    /// Distances and dot products in space, and 4×4 matrices.
    Maths3d,
    /// Making, mixing and taking apart colours, and the `c_*` constants.
    Colours,
    /// Random numbers, from a generator that the host can seed.
    Random,
    /// `coroutine_*`
    Coroutines,
    /// `buffer_*`: bytes in memory.
    Buffers,
    /// `base64_*`, `md5_*` and `sha1_*`.
    Encoding,
    /// `date_*`: the calendar, with no clock and no time zone.
    Dates,
}

impl Library {
    /// Every family.
    pub const ALL: &[Self] = &[
        Self::Types,
        Self::Arrays,
        Self::Structs,
        Self::Json,
        Self::DataStructures,
        Self::Strings,
        Self::Maths,
        Self::Maths3d,
        Self::Colours,
        Self::Random,
        Self::Coroutines,
        Self::Buffers,
        Self::Encoding,
        Self::Dates,
    ];

    fn table(self) -> &'static [Builtin] {
        match self {
            Self::Types => types::TABLE,
            Self::Arrays => arrays::TABLE,
            Self::Structs => structs::TABLE,
            Self::Json => json::TABLE,
            Self::DataStructures => data_structures::TABLE,
            Self::Strings => strings::TABLE,
            Self::Maths => maths::TABLE,
            Self::Maths3d => maths_3d::TABLE,
            Self::Colours => colours::TABLE,
            Self::Random => random::TABLE,
            Self::Coroutines => coroutines::TABLE,
            Self::Buffers => buffers::TABLE,
            Self::Encoding => encoding::TABLE,
            Self::Dates => dates::TABLE,
        }
    }

    /// Each name, aliases included, with its entry.
    pub(crate) fn entries(self) -> impl Iterator<Item = (&'static str, &'static Builtin)> {
        self.table().iter().flat_map(|builtin| builtin.names().map(move |name| (name, builtin)))
    }
}

/// The function of an intrinsic, if its dialect is built in.
pub(crate) fn intrinsic(id: Intrinsic) -> Option<&'static Builtin> {
    #[cfg(feature = "catspeak2")]
    match id {
        Intrinsic::Print => return Some(&catspeak2::PRINT),
        Intrinsic::Length => return Some(&catspeak2::LENGTH),
        Intrinsic::Both => return Some(&catspeak2::BOTH),
        Intrinsic::Either => return Some(&catspeak2::EITHER),
        _ => {}
    }
    #[cfg(feature = "avalanche")]
    match id {
        Intrinsic::Variable => return Some(&avalanche::VARIABLE),
        Intrinsic::FindCommand => return Some(&avalanche::FIND_COMMAND),
        Intrinsic::Command => return Some(&avalanche::COMMAND),
        Intrinsic::Items => return Some(&avalanche::ITEMS),
        Intrinsic::Subscript => return Some(&avalanche::SUBSCRIPT),
        Intrinsic::SetPart => return Some(&avalanche::SET_PART),
        Intrinsic::Join => return Some(&avalanche::JOIN),
        Intrinsic::Settle => return Some(&avalanche::SETTLE),
        Intrinsic::Number => return Some(&avalanche::NUMBER),
        Intrinsic::Truth => return Some(&avalanche::TRUTH),
        Intrinsic::Equals => return Some(&avalanche::EQUALS),
        _ => {}
    }
    _ = id;
    None
}
