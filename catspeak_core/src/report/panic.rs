//! Turning a panic into an error.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Error, Result};

/// Whose code has panicked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Culprit {
    Host,
    /// The machine or the library. That is a bug, so no script may catch it and carry on.
    Engine,
}

/// Runs the host's code, and turns a panic into an error.
#[inline(always)]
pub(crate) fn catch_panic<T>(run: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_panic_of(Culprit::Host, run)
}

#[inline(always)]
pub(crate) fn catch_panic_of<T>(culprit: Culprit, run: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| Err(panic_error(culprit, panic)))
}

/// For where there is no way to fail. The panic hook has reported it.
#[inline(always)]
pub(crate) fn ignore_panic<T>(run: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(run)).map_err(drop_payload).ok()
}

#[cold]
pub(crate) fn panic_error(culprit: Culprit, panic: Box<dyn Any + Send>) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let message = panic.downcast_ref::<&str>().copied().or(text).unwrap_or("(no message)");
    let mut error = match culprit {
        Culprit::Host => Error::new(format_args!("the host panicked: {message}")),
        Culprit::Engine => Error::new(format_args!("the engine panicked: {message}"))
            .with_help("this is a bug in Catspeak for Rust, and not in the script"),
    };
    error.0.is_engine_panic = culprit == Culprit::Engine;
    drop_payload(panic);
    error
}

/// A payload is any value, so dropping it may panic with another such payload.
#[cold]
#[inline(never)]
fn drop_payload(panic: Box<dyn Any + Send>) {
    if let Err(next) = catch_unwind(AssertUnwindSafe(|| drop(panic))) {
        std::mem::forget(next);
    }
}
