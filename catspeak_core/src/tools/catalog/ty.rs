//! What inference can know a value to be.

use super::{ItemId, TypeId, Word};

/// A variable, a field, a function's result or an array's items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tools) struct CellId(pub u32);

/// The fields of one struct literal, constructor, component or file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::tools) struct RecordId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tools) struct FunctionId(pub u32);

/// Each may also be `undefined`. A `None` is one of several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tools) enum Ty {
    /// No value has been seen to get here yet.
    Unset,
    Undefined,
    Any,
    Bool,
    Number,
    Text(Option<Word>),
    Array(Option<CellId>),
    Struct(Option<RecordId>),
    Function(Option<FunctionId>),
    /// A file's globals.
    Module(RecordId),
    /// A script's own component.
    Component(RecordId),
    ComponentType(RecordId),
    /// A value of one of the game's types.
    Object(TypeId),
    /// One of the game's functions, namespaces or types.
    Api(ItemId),
    /// The `clone` of an object, which no API lists.
    Copier(TypeId),
}

impl Ty {
    pub fn as_object(self) -> Option<TypeId> {
        if let Self::Object(ty) = self { Some(ty) } else { None }
    }

    pub fn is_known(self) -> bool {
        !matches!(self, Self::Unset | Self::Undefined | Self::Any)
    }

    /// What a value is if it may be either.
    pub fn join(self, other: Self) -> Self {
        use Ty::*;
        match (self, other) {
            _ if self == other => self,
            (Unset, only) | (only, Unset) => only,
            (Undefined, only) | (only, Undefined) => only,
            (Bool | Number, Bool | Number) => Number,
            (Text(_), Text(_)) => Text(None),
            (Array(_), Array(_)) => Array(None),
            (Struct(_), Struct(_)) => Struct(None),
            (Function(_), Function(_)) => Function(None),
            _ => Any,
        }
    }
}
