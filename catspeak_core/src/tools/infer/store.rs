//! The cells, records and functions of all the files that have been solved.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::syntax::{Symbol, Symbols};
use crate::tools::catalog::{Catalog, CellId, FormId, FunctionId, RecordId, Ty, Word};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::tools) struct Value {
    pub ty: Ty,
    pub origin: Origin,
    /// The type is only likely, so no more than a slip of spelling is reported.
    pub is_guess: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::tools) enum Origin {
    Plain,
    /// It stands for a part of a component or a resource.
    View,
    /// It is the entity that has the script, whose fields the file's own code sets.
    Own,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub value: Value,
    /// The head of the solver's list of the functions that have read it.
    pub readers: Option<u32>,
}

#[derive(Clone, Default)]
pub(in crate::tools) struct Record {
    /// A component's.
    pub name: Option<Word>,
    /// In the order in which they were first given a value.
    pub fields: Vec<Word>,
    /// It has no field but those.
    pub is_complete: bool,
}

#[derive(Clone)]
pub(in crate::tools) struct Function {
    pub name: Option<Word>,
    pub parameters: Vec<Parameter>,
    pub has_rest: bool,
    pub result: CellId,
    pub this: CellId,
    /// Its callers read this, to hear when it asks more of a parameter.
    pub demands: CellId,
}

#[derive(Clone, Copy)]
pub(in crate::tools) struct Parameter {
    pub name: Word,
    pub cell: CellId,
    /// What the function passes it on as.
    pub wants: Option<FormId>,
    /// Every call would fail without it.
    pub is_needed: bool,
    /// The function looks at what it is, and so may take anything.
    pub is_tested: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::tools) struct FileId(pub usize);

#[derive(Clone)]
pub(in crate::tools) struct File {
    pub globals: RecordId,
    /// The fields that it gives to its own entity.
    pub fields: RecordId,
    /// The types of the components that it defines or can see.
    pub components: RecordId,
    /// Its top-level `let`s.
    pub private: Vec<Word>,
    /// It was solved for its importers.
    pub is_module: bool,
}

#[derive(Clone)]
pub(in crate::tools) struct Store {
    pub catalog: Arc<Catalog>,
    /// Those that the catalog lacks.
    words: Symbols,
    pub(super) cells: Vec<Cell>,
    pub records: Vec<Record>,
    pub(super) fields: HashMap<(RecordId, Word), CellId>,
    pub functions: Vec<Function>,
    pub files: Vec<File>,
}

impl Value {
    pub const ANY: Self = Self::of(Ty::Any);
    pub const UNSET: Self = Self::of(Ty::Unset);
    pub const UNDEFINED: Self = Self::of(Ty::Undefined);

    pub const fn of(ty: Ty) -> Self {
        Self { ty, origin: Origin::Plain, is_guess: false }
    }

    pub fn join(self, other: Self) -> Self {
        match self.ty.join(other.ty) {
            ty if !ty.is_known() => Self::of(ty),
            _ if !self.ty.is_known() => other,
            _ if !other.ty.is_known() => self,
            ty => Self {
                ty,
                origin: if self.origin == other.origin { self.origin } else { Origin::Plain },
                is_guess: self.is_guess && other.is_guess,
            },
        }
    }

    /// Without its text, for a place where other files may put other strings.
    pub fn widened(self) -> Self {
        if let Ty::Text(_) = self.ty { Self { ty: Ty::Text(None), ..self } } else { self }
    }

    /// What comes of a value that says nothing: nothing yet, or anything.
    pub fn unknown(self) -> Self {
        if self.ty == Ty::Unset { Self::UNSET } else { Self::ANY }
    }
}

impl Store {
    pub fn new(catalog: Arc<Catalog>) -> Self {
        let (words, cells, records, fields, functions, files) = Default::default();
        Self { catalog, words, cells, records, fields, functions, files }
    }

    pub fn word(&mut self, text: &[u8]) -> Word {
        let known = &self.catalog.words;
        Word(
            known
                .find(text)
                .map_or_else(|| known.count() as u32 + self.words.intern(text).0, |it| it.0),
        )
    }

    pub fn find_word(&self, text: &str) -> Option<Word> {
        let own = || Some(self.catalog.words.count() as u32 + self.words.find(text.as_bytes())?.0);
        self.catalog.word(text).or_else(|| own().map(Word))
    }

    pub fn text(&self, word: Word) -> Cow<'_, str> {
        match word.0.checked_sub(self.catalog.words.count() as u32) {
            Some(own) => self.words.text(Symbol(own)),
            None => self.catalog.words.text(Symbol(word.0)),
        }
    }

    pub(super) fn new_cell(&mut self) -> CellId {
        self.cells.push(Cell { value: Value::UNSET, readers: None });
        CellId(self.cells.len() as u32 - 1)
    }

    pub(super) fn new_record(&mut self) -> RecordId {
        self.records.push(Record::default());
        RecordId(self.records.len() as u32 - 1)
    }

    pub fn value(&self, cell: CellId) -> Value {
        self.cells[cell.0 as usize].value
    }

    pub fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0 as usize]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub fn field(&self, record: RecordId, name: Word) -> Option<Value> {
        self.fields.get(&(record, name)).map(|&cell| self.value(cell))
    }

    /// Each name that a solved module gives to a field of anything.
    pub fn fields_of_modules(&self) -> HashSet<Word> {
        // A file's records follow each other, and begin with its globals.
        let starts = self.files.iter().map(|file| file.globals.0 as usize);
        let ranges = starts.clone().zip(starts.skip(1).chain([self.records.len()]));
        let modules = self.files.iter().zip(ranges).filter(|(file, _)| file.is_module);
        let records = modules.flat_map(|(_, (start, end))| &self.records[start..end]);
        records.flat_map(|record| &record.fields).copied().collect()
    }

    /// The name of a type, for a signature.
    pub fn type_name(&self, ty: Ty) -> Option<String> {
        Some(match ty {
            Ty::Bool => "bool".into(),
            Ty::Number => "number".into(),
            Ty::Text(_) => "string".into(),
            Ty::Array(_) => "array".into(),
            Ty::Struct(_) => "struct".into(),
            Ty::Component(record) => self.text(self.record(record).name?).into_owned(),
            Ty::Object(ty) => self.catalog[ty].name.clone(),
            _ => return None,
        })
    }
}
