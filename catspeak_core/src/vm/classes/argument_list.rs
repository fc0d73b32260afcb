//! A running call's arguments, for a type that cannot name the call's lifetime.

use std::ptr::NonNull;

use crate::heap::{Gc, RawValue};
use crate::vm::object::{Args, Native};

/// Like the values in it, it must not outlive its call.
pub(crate) struct ArgumentList {
    pub callee: Gc<Native>,
    values: NonNull<[RawValue]>,
}

impl ArgumentList {
    #[inline(always)]
    pub fn new(args: &Args, skipped: usize) -> Self {
        Self { callee: args.callee, values: args.values.get(skipped..).unwrap_or_default().into() }
    }

    #[inline(always)]
    pub fn values(&self) -> &[RawValue] {
        // SAFETY: the call is running, and nothing writes or moves a native's arguments meanwhile.
        unsafe { self.values.as_ref() }
    }
}
