//! Putting things back when the game's code panics under the plugin's.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Runs `run`, and then `finish`, which is told whether `run` panicked. The panic then goes on.
///
/// In a `Drop` guard, a second panic from `finish` would abort the process.
pub(crate) fn finally<S: ?Sized, T>(
    state: &mut S,
    run: impl FnOnce(&mut S) -> T,
    finish: impl FnOnce(&mut S, bool),
) -> T {
    let result = catch_unwind(AssertUnwindSafe(|| run(state)));
    finish(state, result.is_err());
    result.unwrap_or_else(|panic| resume_unwind(panic))
}
