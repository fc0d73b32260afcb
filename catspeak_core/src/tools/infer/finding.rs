//! What inference notices. Most are dropped when a function is walked again, so none has words yet.

use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::BinaryOp;
use crate::tools::catalog::{FormId, FunctionId, ItemId, RecordId, Ty, TypeId, Word};

#[derive(Clone, Copy)]
pub(in crate::tools) struct Finding {
    pub span: Span,
    pub problem: Problem,
}

/// What is given a value.
#[derive(Clone, Copy)]
pub(in crate::tools) enum Subject {
    Item(ItemId),
    Name(Word),
    Type(TypeId),
}

#[derive(Clone, Copy)]
pub(in crate::tools) enum Callee {
    Item(ItemId),
    Script(FunctionId),
    /// `new` of a type by its fields.
    Fields(TypeId),
    Component(RecordId),
}

#[derive(Clone, Copy)]
pub(in crate::tools) enum Problem {
    /// With `is_sure`, the owner cannot have it. Otherwise it may be a script's own field.
    NoMember {
        owner: Ty,
        name: Word,
        is_called: bool,
        is_sure: bool,
    },
    /// A name on an entity, or on what may be one, that is no component and was given no value.
    NoComponent {
        name: Word,
        is_entity: bool,
        is_assigned: bool,
    },
    /// A field of an entity that nothing was seen to assign, with the field that is read from it.
    NoScriptField {
        name: Word,
        next: Option<Word>,
    },
    /// A field of the script's own entity, which perhaps nothing reads.
    FieldAssigned(Word),
    /// On a value that may be anything, and with a name that the game does not have.
    NoMethod(Word),
    NoExport {
        module: RecordId,
        name: Word,
    },
    /// In a struct that stands for the owner.
    NoKey {
        owner: Ty,
        name: Word,
    },
    MissingKey {
        owner: TypeId,
        name: Word,
    },
    NoVariant {
        owner: TypeId,
        name: Word,
    },
    ArgumentCount {
        callee: Callee,
        given: usize,
    },
    ItemCount {
        owner: TypeId,
        given: usize,
    },
    Misfit {
        subject: Subject,
        wanted: FormId,
        given: Ty,
    },
    Operands {
        op: BinaryOp,
        left: Ty,
        right: Ty,
    },
    NotCalled(ItemId),
    NotAFunction(Ty),
    ReadOnly(ItemId),
    /// With the field or the global that keeps it.
    StoredView {
        name: Option<Symbol>,
        is_path: bool,
    },
}
