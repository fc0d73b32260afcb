//! Functions that a dialect's own forms compile to.

/// The linker puts the library's function for it among the constants. It is in no registry, so
/// neither a script nor the host's choice of library can change it.
///
/// Saved games hold hashes of the variants' numbers, so a new one goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    not(all(feature = "avalanche", feature = "catspeak2")),
    expect(dead_code, reason = "each belongs to one dialect")
)]
pub(crate) enum Intrinsic {
    // Catspeak 2
    Print,
    Length,
    Both,
    Either,
    // Avalanche
    Variable,
    FindCommand,
    Command,
    Items,
    Subscript,
    SetPart,
    Join,
    Settle,
    Number,
    Truth,
    Equals,
}
