//! Functions that a dialect's own forms compile to.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::Builtin;
use crate::heap::RawValue;
use crate::vm::Vm;

/// It is linked in as a constant and is in no registry, so neither a script nor the host's choice
/// of library can change it. Its name must be unique.
#[derive(Clone, Copy)]
pub(crate) struct Intrinsic(pub(super) &'static Builtin);

impl Intrinsic {
    pub fn name(self) -> &'static str {
        self.0.names().next().unwrap_or_default()
    }

    /// This is not a safe point.
    pub fn instantiate(self, vm: &mut Vm) -> RawValue {
        self.0.instantiate(vm, self.name().to_owned())
    }
}

impl PartialEq for Intrinsic {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Intrinsic {}

impl Hash for Intrinsic {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name().hash(hasher);
    }
}

impl fmt::Debug for Intrinsic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.name())
    }
}
