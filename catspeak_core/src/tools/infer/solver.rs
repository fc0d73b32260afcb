//! Walking a file's functions until no cell changes.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::expressions::Goal;
use super::finding::{Finding, Problem};
use super::store::{File, FileId, Function, Origin, Parameter, Store, Value};
use super::variables::Global;
use crate::analysis::{LocalId, LocalKind, Names};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{self, Name, Tree};
use crate::tools::catalog::{Catalog, CellId, FunctionId, RecordId, Ty, Word};

/// A function that has been walked so often knows nothing of any cell, which bounds the time.
const MOST_WALKS: u32 = 24;
/// A call that is nested less deeply walks its function at once, which saves walking the caller twice.
const SHALLOW: u32 = 16;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::tools) enum Purpose {
    Check,
    /// Other files may call its functions with anything.
    Import,
    /// The type of every name is kept.
    Edit,
}

/// The types that an editor asks for.
#[derive(Default)]
pub(in crate::tools) struct Types {
    /// Of each name, step and group, by the offset of its end.
    pub values: HashMap<u32, Value>,
    /// Of what stands before each `.name` and `::name`, by the offset of the name.
    pub owners: HashMap<u32, Value>,
}

pub(in crate::tools) struct Solution {
    pub file: FileId,
    pub findings: Vec<Finding>,
    pub types: Types,
    /// The `let`s that hold a view of a vector.
    pub views: HashSet<LocalId>,
}

/// A function, or the top level.
#[derive(Default)]
pub(super) struct Unit<'a> {
    pub function: Option<&'a tree::Function>,
    /// The variable that it is assigned to.
    pub variable: Option<&'a Name>,
    walks: u32,
    is_queued: bool,
    findings: Vec<Finding>,
}

/// Where the walk is.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub unit: usize,
    pub this: Value,
    pub other: Value,
    pub reach: Reach,
    pub has_returned: bool,
}

/// Which calls of a function get to some code in it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Reach {
    Always,
    /// It follows an `and`, an `or` or another arm's test.
    Usually,
    Sometimes,
}

pub(super) struct Solver<'a> {
    pub store: &'a mut Store,
    pub catalog: &'a Catalog,
    pub tree: &'a Tree,
    pub names: &'a Names,
    pub file: File,
    /// By import path.
    pub imports: &'a HashMap<Vec<Symbol>, FileId>,
    /// The fields that are assigned on values which may be anything.
    pub strays: RecordId,
    /// By `Symbol`.
    words: Vec<Option<Word>>,
    pub globals: Vec<Option<Global>>,
    /// The cell or the record that each literal makes, by its offset.
    pub literals: HashMap<u32, u32>,
    /// The offsets of the views of vectors that are in struct and array literals.
    pub views_in_literals: HashSet<u32>,
    pub units: Vec<Unit<'a>>,
    pub frame: Frame,
    pub depth: u32,
    pub types: Option<Types>,
    first_cell: u32,
    first_function: u32,
    queue: VecDeque<usize>,
    /// Linked lists of units.
    readers: Vec<(usize, Option<u32>)>,
    /// The cells that were read while they had no value, each with whether other files can set it.
    unset: Vec<(CellId, bool)>,
    purpose: Purpose,
}

/// `components` are the files, beside the imports, that define components which this one names.
pub(in crate::tools) fn solve(
    store: &mut Store,
    (tree, names): (&Tree, &Names),
    imports: &HashMap<Vec<Symbol>, FileId>,
    components: &[(Word, FileId)],
    purpose: Purpose,
) -> Solution {
    let catalog = Arc::clone(&store.catalog);
    let (first_cell, first_function) = (store.cells.len() as u32, store.functions.len() as u32);
    names.locals.iter().for_each(|_| _ = store.new_cell());
    for _ in 0..tree.function_count.max(1) {
        let [result, this, demands] = [(); 3].map(|()| store.new_cell());
        let (name, parameters, has_rest) = (None, Vec::new(), false);
        store.functions.push(Function { name, parameters, has_rest, result, this, demands });
    }
    let [globals, fields, own_components, strays] = [(); 4].map(|()| store.new_record());
    let this = Value::of(Ty::Module(globals));
    let mut solver = Solver {
        store,
        catalog: &catalog,
        tree,
        names,
        file: File {
            globals,
            fields,
            components: own_components,
            private: Vec::new(),
            is_module: purpose == Purpose::Import,
        },
        imports,
        strays,
        words: vec![None; tree.symbols.count()],
        globals: vec![None; tree.symbols.count()],
        literals: HashMap::default(),
        views_in_literals: HashSet::default(),
        units: (0..tree.function_count.max(1)).map(|_| Unit::default()).collect(),
        frame: Frame { unit: 0, this, other: this, reach: Reach::Always, has_returned: false },
        depth: 0,
        types: (purpose == Purpose::Edit).then(Types::default),
        first_cell,
        first_function,
        queue: VecDeque::new(),
        readers: Vec::new(),
        unset: Vec::new(),
        purpose,
    };
    solver.record_mut(globals).is_complete = true;
    solver.inherit(components);
    solver.run();
    solver.finish()
}

impl<'a> Solver<'a> {
    fn inherit(&mut self, components: &[(Word, FileId)]) {
        let mut modules = Vec::from_iter(self.imports.values().map(|file| file.0));
        modules.sort_unstable();
        for module in modules {
            let theirs = self.store.files[module].fields;
            for name in self.store.record(theirs).fields.clone() {
                let value = self.store.field(theirs, name).unwrap_or(Value::ANY);
                self.set_field(self.file.fields, name, value);
            }
        }
        for &(name, file) in components {
            let found = self.store.field(self.store.files[file.0].components, name);
            self.set_field(self.file.components, name, found.unwrap_or(Value::ANY));
        }
    }

    fn run(&mut self) {
        self.enqueue(0);
        loop {
            self.drain();
            // What nothing here calls is for the game or for an importer.
            let mut has_started = false;
            for is_last_resort in [false, true] {
                for unit in 1..self.units.len() {
                    let Unit { function, variable, walks, .. } = self.units[unit];
                    let is_named_here = variable.is_some_and(|name| self.is_read(name));
                    if function.is_some() && walks == 0 && (is_last_resort || !is_named_here) {
                        self.call_from_outside(unit);
                        has_started = true;
                        // It may call the next one.
                        if is_last_resort {
                            self.drain();
                        }
                    }
                }
                self.drain();
            }
            if !has_started && !self.give_up_on_unset() {
                return;
            }
        }
    }

    fn is_read(&self, name: &Name) -> bool {
        match self.names.binding(name) {
            Some(local) => self.names.local(local).is_read,
            None => self.names.is_read_global(name.symbol),
        }
    }

    /// What nothing here gives a value may be anything. Gives whether there was such a cell.
    fn give_up_on_unset(&mut self) -> bool {
        let mut cells = mem::take(&mut self.unset);
        cells.retain(|&(cell, _)| !self.is_set(cell));
        // The others may follow from those that other files can set.
        if cells.iter().any(|&(_, is_shared)| is_shared) {
            self.unset.extend(cells.extract_if(.., |&mut (_, is_shared)| !is_shared));
        }
        cells.iter().for_each(|&(cell, _)| self.write(cell, Value::ANY));
        !cells.is_empty()
    }

    fn is_set(&self, cell: CellId) -> bool {
        !matches!(self.store.value(cell).ty, Ty::Unset | Ty::Undefined)
    }

    fn call_from_outside(&mut self, unit: usize) {
        let id = self.function_id(unit);
        let Function { name, this, .. } = *self.store.function(id);
        let is_constructor = name.is_some_and(|it| self.is_capitalised(it));
        if !self.is_set(this) {
            let is_for_entity = self.units[unit].variable.is_some() && !is_constructor;
            let entity = Value { is_guess: true, ..self.own_entity() };
            self.write(this, if is_for_entity { entity } else { Value::ANY });
        }
        self.feed_rest(id, 0, Value::ANY);
        self.enqueue(unit);
    }

    pub fn own_entity(&self) -> Value {
        let entity = |ty| Value { origin: Origin::Own, ..Value::of(Ty::Object(ty)) };
        self.catalog.entity.map_or(Value::ANY, entity)
    }

    fn drain(&mut self) {
        while let Some(unit) = self.queue.pop_front() {
            if self.units[unit].is_queued {
                self.walk(unit);
            }
        }
    }

    fn enqueue(&mut self, unit: usize) {
        if !mem::replace(&mut self.units[unit].is_queued, true) {
            self.queue.push_back(unit);
        }
    }

    /// Makes sure that a function gets walked.
    pub fn start(&mut self, unit: usize) {
        if self.units[unit].walks == 0 {
            self.enqueue(unit);
        }
    }

    /// The same, for one whose result is wanted now.
    pub fn visit(&mut self, function: FunctionId) {
        let Some(unit) = self.unit_of(function) else { return };
        match self.units[unit].walks {
            0 if self.depth < SHALLOW => self.walk(unit),
            _ => self.start(unit),
        }
    }

    fn walk(&mut self, index: usize) {
        let unit = &mut self.units[index];
        (unit.is_queued, unit.walks) = (false, unit.walks + 1);
        unit.findings.clear();
        let (function, outer) = (unit.function, self.frame);
        let file = Value::of(Ty::Module(self.file.globals));
        self.frame = Frame {
            unit: index,
            this: file,
            other: file,
            reach: Reach::Always,
            has_returned: false,
        };
        if let Some(function) = function {
            let Function { this, result, .. } = *self.store.function(self.function_id(index));
            (self.frame.this, self.frame.other) = (self.read(this, true), Value::ANY);
            function.parameters.iter().for_each(|name| self.note_variable(name));
            let value = self.block(&function.body, Goal::Used);
            self.write(result, value);
        } else {
            self.block(&self.tree.body, Goal::Unused);
        }
        self.frame = outer;
    }

    fn finish(mut self) -> Solution {
        let (names, mut views) = (self.names, HashSet::default());
        for (id, local) in (0..).map(LocalId).zip(&names.locals) {
            let value = self.store.value(self.local_cell(id));
            if local.is_top_level {
                let name = self.word(local.name.symbol);
                self.file.private.push(name);
            }
            if local.kind == LocalKind::Let && self.is_vector_view(value) {
                views.insert(id);
            }
        }
        let findings = self.units.into_iter().flat_map(|unit| unit.findings).collect();
        self.store.files.push(self.file);
        let (file, types) = (FileId(self.store.files.len() - 1), self.types.unwrap_or_default());
        Solution { file, findings, types, views }
    }

    /// Registers a function expression, which is not walked until it is called.
    pub fn function(&mut self, function: &'a tree::Function) -> FunctionId {
        let (unit, id) = (function.id.0 as usize, self.function_id(function.id.0 as usize));
        if self.units[unit].function.replace(function).is_none() {
            let parameters = function.parameters.iter().filter_map(|name| {
                let local = self.names.binding(name)?;
                let (name, cell) = (self.word(name.symbol), self.local_cell(local));
                let is_tested = !self.names.local(local).assignments.is_empty();
                Some(Parameter { name, cell, wants: None, is_needed: false, is_tested })
            });
            let parameters = parameters.collect();
            let entry = &mut self.store.functions[id.0 as usize];
            (entry.parameters, entry.has_rest) = (parameters, function.rest.is_some());
            function.rest.iter().for_each(|name| self.bind(name, Value::of(Ty::Array(None))));
        }
        id
    }

    pub fn function_id(&self, unit: usize) -> FunctionId {
        FunctionId(self.first_function + unit as u32)
    }

    /// `None` for a module's function.
    pub fn unit_of(&self, function: FunctionId) -> Option<usize> {
        function.0.checked_sub(self.first_function).map(|unit| unit as usize)
    }

    pub fn local_cell(&self, local: LocalId) -> CellId {
        CellId(self.first_cell + local.0)
    }

    pub fn owns_cell(&self, cell: CellId) -> bool {
        cell.0 >= self.first_cell
    }

    pub fn word(&mut self, symbol: Symbol) -> Word {
        let slot = &mut self.words[symbol.0 as usize];
        *slot.get_or_insert_with(|| self.store.word(self.tree.symbols.bytes(symbol)))
    }

    pub fn is_capitalised(&self, word: Word) -> bool {
        self.store.text(word).starts_with(char::is_uppercase)
    }

    /// What a cell holds so far. The function is walked again if that changes.
    pub fn watch(&mut self, id: CellId) -> Value {
        let unit = self.frame.unit;
        if self.owns_cell(id) {
            if self.units[unit].walks > MOST_WALKS {
                return Value::ANY;
            }
            let cell = &mut self.store.cells[id.0 as usize];
            if cell.readers.is_none_or(|head| self.readers[head as usize].0 != unit) {
                self.readers.push((unit, cell.readers));
                cell.readers = Some(self.readers.len() as u32 - 1);
            }
        }
        self.store.value(id)
    }

    /// As [`Solver::watch`], for a cell that will be anything if this file gives it no value.
    pub fn read(&mut self, cell: CellId, is_shared: bool) -> Value {
        let value = self.watch(cell);
        match value.ty {
            Ty::Unset | Ty::Undefined if self.owns_cell(cell) => {
                self.unset.push((cell, is_shared));
                Value::UNSET
            }
            Ty::Unset | Ty::Undefined => Value::ANY,
            _ => value,
        }
    }

    pub fn write(&mut self, id: CellId, value: Value) {
        let old = self.store.value(id);
        let new = old.join(value);
        if new != old && self.owns_cell(id) {
            self.store.cells[id.0 as usize].value = new;
            self.wake_readers(id);
        }
    }

    pub fn wake_readers(&mut self, id: CellId) {
        let mut next = self.store.cells[id.0 as usize].readers.take();
        while let Some((unit, after)) = next.map(|at| self.readers[at as usize]) {
            self.enqueue(unit);
            next = after;
        }
    }

    pub fn report(&mut self, span: Span, problem: Problem) {
        if self.purpose == Purpose::Check {
            self.units[self.frame.unit].findings.push(Finding { span, problem });
        }
    }

    /// Keeps the type of what ends with this span, for an editor.
    pub fn note(&mut self, span: Span, value: Value) -> Value {
        if let Some(types) = &mut self.types {
            types.values.insert(span.end, value);
        }
        value
    }

    pub fn is_vector_view(&self, value: Value) -> bool {
        value.origin == Origin::View && self.catalog.vector_in(value.ty).is_some()
    }
}
