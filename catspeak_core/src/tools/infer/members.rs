//! Fields, exports and items: reading them, and assigning to them.

use super::expressions::Goal;
use super::finding::Problem;
use super::solver::Solver;
use super::store::{Origin, Record, Value};
use super::variables::Global;
use crate::api::ApiKind;
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Assign, Expr, ExprKind, Step, StepKind};
use crate::tools::catalog::{CellId, ItemId, RecordId, Scope, Ty, TypeId, Word};

/// A `.name`.
#[derive(Clone, Copy)]
struct Member {
    symbol: Symbol,
    name: Word,
    span: Span,
    is_called: bool,
    /// The field that is read from it.
    next: Option<Symbol>,
}

impl<'a> Solver<'a> {
    pub fn access(&mut self, base: &'a Expr, steps: &'a [Step], is_used: bool) -> Value {
        self.path(base, steps, None, is_used)
    }

    /// `after` is a step that follows these.
    fn path(
        &mut self,
        base: &'a Expr,
        steps: &'a [Step],
        after: Option<&StepKind>,
        is_used: bool,
    ) -> Value {
        let (mut value, mut span) = (self.expr(base, Goal::Used), base.span);
        self.mark_needed(base);
        let mut this = self.frame.this;
        for (at, step) in steps.iter().enumerate() {
            let (owner, next) = (value, steps.get(at + 1).map(|next| &next.kind).or(after));
            value = match &step.kind {
                StepKind::Call(arguments) => {
                    self.call(owner, this, (span, arguments), is_used || next.is_some())
                }
                StepKind::New(arguments) => self.construct(owner, (span, arguments)),
                _ => self.follow(owner, step, next),
            };
            let is_member = matches!(step.kind, StepKind::Field(_) | StepKind::Index(_));
            (this, span) = (if is_member { owner } else { self.frame.this }, step.span);
            if step.span.start < step.span.end {
                self.note(step.span, value);
            }
        }
        value
    }

    fn follow(&mut self, owner: Value, step: &'a Step, next: Option<&StepKind>) -> Value {
        match &step.kind {
            StepKind::Export(symbol) => {
                let member = self.member(owner, *symbol, step.span, next);
                self.export(owner, member)
            }
            StepKind::Field(symbol) => {
                let member = self.member(owner, *symbol, step.span, next);
                self.field(owner, member)
            }
            StepKind::Index(index) => self.index(owner, index),
            _ => Value::ANY,
        }
    }

    fn member(
        &mut self,
        owner: Value,
        symbol: Symbol,
        span: Span,
        next: Option<&StepKind>,
    ) -> Member {
        if let Some(types) = &mut self.types {
            types.owners.insert(span.start, owner);
        }
        let is_called = matches!(next, Some(StepKind::Call(_)));
        let next = if let Some(StepKind::Field(next)) = next { Some(*next) } else { None };
        Member { symbol, name: self.word(symbol), span, is_called, next }
    }

    fn export(&mut self, owner: Value, member: Member) -> Value {
        let Ty::Module(module) = owner.ty else { return owner.unknown() };
        let is_missing = self.store.field(module, member.name).is_none_or(|it| it.ty == Ty::Unset);
        let is_added = self.store.field(self.strays, member.name).is_some();
        if is_missing && !is_added && self.store.record(module).is_complete && !self.owns(module) {
            self.report(member.span, Problem::NoExport { module, name: member.name });
        }
        self.script_field(module, member).unwrap_or(Value::ANY)
    }

    fn field(&mut self, owner: Value, member: Member) -> Value {
        let Member { name, is_called, .. } = member;
        let (found, is_sure) = match owner.ty {
            Ty::Unset => return owner,
            Ty::Any if is_called && !self.catalog.has_word(name) => {
                if !self.names.is_key(member.symbol) {
                    self.report(member.span, Problem::NoMethod(name));
                }
                return Value::ANY;
            }
            Ty::Any => return self.guess_component(member),
            Ty::Undefined | Ty::Struct(None) => return Value::ANY,
            Ty::Object(ty) if self.catalog.entity == Some(ty) => {
                return self.entity_field(owner, ty, member);
            }
            Ty::Object(ty) => (self.object_field(owner, ty, member), self.is_complete(ty)),
            Ty::Api(item) => {
                let found = self.catalog.find(Scope::Within(item), name);
                (found.map(|item| Value::of(self.catalog.value_of(item))), true)
            }
            Ty::Module(record) => return self.script_field(record, member).unwrap_or(Value::ANY),
            Ty::Struct(Some(record)) => (self.script_field(record, member), false),
            Ty::Component(_) if self.is_clone(member) => return Value::ANY,
            Ty::Component(record) => {
                // Any script may put a vector or a colour where the default is a number.
                let doubt = |it: Value| Value { is_guess: it.ty.as_object().is_none(), ..it };
                (
                    self.script_field(record, member).map(doubt),
                    self.store.record(record).is_complete,
                )
            }
            Ty::ComponentType(_) if self.store.text(name) == "new" => return owner,
            _ => (None, true),
        };
        found.unwrap_or_else(|| {
            let is_sure = is_sure && !owner.is_guess;
            if is_sure || !self.names.is_key(member.symbol) {
                let problem = Problem::NoMember { owner: owner.ty, name, is_called, is_sure };
                self.report(member.span, problem);
            }
            Value::ANY
        })
    }

    fn is_complete(&self, ty: TypeId) -> bool {
        let is_listed = |layer| match layer {
            Ty::Object(ty) => self.catalog[ty].is_complete,
            _ => layer.is_known(),
        };
        self.catalog.layers(Ty::Object(ty)).all(is_listed)
    }

    fn is_clone(&self, member: Member) -> bool {
        member.is_called && self.tree.symbols.bytes(member.symbol) == b"clone"
    }

    fn object_field(&mut self, owner: Value, ty: TypeId, member: Member) -> Option<Value> {
        if self.tree.symbols.bytes(member.symbol) == b"variant"
            && let Some(variants) = self.catalog.enum_in(owner.ty)
        {
            return Some(Value::of(Ty::Object(variants)));
        }
        match self.catalog.member(ty, member.name, member.is_called) {
            Some(item) => Some(self.part(owner, item)),
            None => self.is_clone(member).then_some(Value::of(Ty::Copier(ty))),
        }
    }

    /// A member of one of the game's objects.
    fn part(&self, owner: Value, item: ItemId) -> Value {
        let kind = self.catalog[item].declared.kind;
        let is_view = kind == ApiKind::Component || owner.origin == Origin::View;
        self.view_if(is_view && kind != ApiKind::Function, self.catalog.value_of(item))
    }

    fn view_if(&self, is_view: bool, ty: Ty) -> Value {
        let is_view = is_view && ty.as_object().is_some_and(|ty| Some(ty) != self.catalog.entity);
        Value { origin: if is_view { Origin::View } else { Origin::Plain }, ..Value::of(ty) }
    }

    /// The component of this name, whether it is the game's or a script's.
    fn component(&mut self, member: Member) -> Option<Value> {
        if let Some(item) = self.catalog.component(member.name) {
            return Some(self.part(Value::ANY, item));
        }
        self.catalog.definer.as_ref().filter(|_| self.is_capitalised(member.name))?;
        let cell = self.field_cell(self.file.components, member.name);
        match self.watch(cell).ty {
            Ty::Unset => None,
            Ty::ComponentType(record) => Some(Value::of(Ty::Component(record))),
            _ => Some(Value::ANY),
        }
    }

    /// What has a component's name as a field is most likely an entity.
    fn guess_component(&mut self, member: Member) -> Value {
        let Member { name, symbol, .. } = member;
        if !self.tree.symbols.bytes(symbol).first().is_some_and(u8::is_ascii_uppercase) {
            return Value::ANY;
        }
        match self.component(member) {
            Some(value) if matches!(value.ty, Ty::Object(_) | Ty::Component(_)) => {
                return Value { is_guess: true, ..value };
            }
            None if !self.names.is_key(symbol) => {
                let problem = Problem::NoComponent { name, is_entity: false, is_assigned: false };
                self.report(member.span, problem);
            }
            _ => {}
        }
        Value::ANY
    }

    fn entity_field(&mut self, owner: Value, ty: TypeId, member: Member) -> Value {
        let Member { name, symbol, span, .. } = member;
        if let Some(item) = self.catalog.member(ty, name, member.is_called) {
            // `self` may be any object, so a method of that name may be another's.
            let is_doubtful = self.catalog[item].is_function() && owner.origin == Origin::Own;
            return Value { is_guess: is_doubtful, ..self.part(owner, item) };
        } else if let Some(component) = self.component(member) {
            return component;
        }
        let is_own = owner.origin == Origin::Own;
        let found = is_own.then(|| self.script_field(self.file.fields, member)).flatten();
        if found.is_none() && !self.names.is_key(symbol) && !self.names.is_assigned_global(symbol) {
            if self.is_capitalised(name) {
                self.report(
                    span,
                    Problem::NoComponent { name, is_entity: true, is_assigned: false },
                );
            } else {
                let next = member.next.map(|next| self.word(next));
                self.report(span, Problem::NoScriptField { name, next });
            }
        }
        found.unwrap_or(Value::ANY)
    }

    pub fn record_mut(&mut self, id: RecordId) -> &mut Record {
        &mut self.store.records[id.0 as usize]
    }

    /// Whether this file made a record, and so may change it.
    fn owns(&self, record: RecordId) -> bool {
        record.0 >= self.file.globals.0
    }

    pub fn field_cell(&mut self, record: RecordId, name: Word) -> CellId {
        self.store.fields.get(&(record, name)).copied().unwrap_or_else(|| {
            let cell = self.store.new_cell();
            self.store.fields.insert((record, name), cell);
            cell
        })
    }

    pub fn set_field(&mut self, record: RecordId, name: Word, value: Value) {
        let record = if self.owns(record) { record } else { self.strays };
        let cell = self.field_cell(record, name);
        if self.store.value(cell).ty == Ty::Unset && value.ty != Ty::Unset {
            self.record_mut(record).fields.push(name);
        }
        self.write(cell, value);
    }

    /// `None` if it cannot have been given one.
    fn script_field(&mut self, record: RecordId, member: Member) -> Option<Value> {
        let is_key = self.names.is_key(member.symbol);
        let may_grow = self.owns(record) && self.store.record(record).name.is_none();
        let is_global = record == self.file.globals && self.names.is_assigned_global(member.symbol);
        let cell = match self.store.fields.get(&(record, member.name)) {
            Some(&cell) => cell,
            None if may_grow && (is_key || is_global) => self.field_cell(record, member.name),
            None => return None,
        };
        let value = self.read(cell, true);
        if !is_key || value.ty == Ty::Unset {
            return Some(value);
        }
        let stray = self.field_cell(self.strays, member.name);
        Some(value.join(self.watch(stray)))
    }

    /// What `for` gives.
    pub fn item(&mut self, subject: Value) -> Value {
        let entity = self.catalog.entity.map_or(Ty::Any, Ty::Object);
        match subject.ty {
            Ty::Array(Some(items)) => self.read(items, true),
            Ty::ComponentType(_) => Value::of(entity),
            Ty::Api(item) if self.catalog.component(self.catalog[item].name).is_some() => {
                Value::of(entity)
            }
            Ty::Object(ty) if !subject.is_guess => {
                let items = self.catalog.object_layers(ty).find_map(|ty| self.catalog[ty].items);
                let ty = items.map_or(Ty::Any, |form| self.catalog.plain(form));
                self.view_if(subject.origin == Origin::View, ty)
            }
            _ => subject.unknown(),
        }
    }

    fn index(&mut self, owner: Value, index: &'a Expr) -> Value {
        let key = self.expr(index, Goal::Used);
        match (owner.ty, &index.kind) {
            (Ty::Array(_), _) => self.item(owner),
            (Ty::Object(ty), ExprKind::Number(number)) => match &self.catalog[ty].fields {
                Some(fields) => {
                    let name = self.catalog.word(&number.to_string());
                    let field = fields.iter().find(|field| Some(field.name) == name);
                    let ty = field.map_or(Ty::Any, |field| self.catalog.plain(field.form));
                    self.view_if(owner.origin == Origin::View, ty)
                }
                None => self.item(owner),
            },
            (Ty::Object(ty), _) if key.ty == Ty::Number && self.catalog[ty].items.is_some() => {
                self.item(owner)
            }
            (Ty::Object(_), _) => key.unknown(),
            _ => owner.unknown(),
        }
    }

    pub fn assign_member(&mut self, base: &'a Expr, steps: &'a [Step], assign: &'a Assign) {
        let Some((last, path)) = steps.split_last() else { return };
        let owner = self.path(base, path, Some(&last.kind), true);
        match &last.kind {
            StepKind::Field(symbol) => {
                let member = self.member(owner, *symbol, last.span, None);
                self.assign_field(owner, member, assign);
            }
            _ => self.assign_element(owner, last, assign),
        }
    }

    fn assign_element(&mut self, owner: Value, step: &'a Step, assign: &'a Assign) {
        let old = self.follow(owner, step, None);
        let value = self.combined_or_plain(old, assign);
        match (owner.ty, step.operands()) {
            (Ty::Array(Some(items)), _) => {
                let value = self.stored(None, &assign.value, value);
                self.write(items, value.widened());
            }
            (_, [Expr { kind: ExprKind::String(key), .. }]) => {
                let name = self.word(*key);
                self.set_field(self.strays, name, self.held(&assign.value, value).widened());
                self.may_have_set_global(owner, name);
            }
            _ => self.may_have_set_any_global(owner),
        }
    }

    /// A `self` that is not known may be the file.
    fn may_have_set_global(&mut self, owner: Value, name: Word) {
        if self.file.is_module && (owner.ty == Ty::Module(self.file.globals) || owner.is_guess) {
            self.set_field(self.file.globals, name, Value::ANY);
        }
    }

    pub fn may_have_set_any_global(&mut self, owner: Value) {
        if owner.ty == Ty::Module(self.file.globals) {
            self.record_mut(self.file.globals).is_complete = false;
        }
    }

    fn combined_or_plain(&mut self, old: Value, assign: &'a Assign) -> Value {
        match assign.op {
            Some(_) => self.combined(old, assign),
            None => self.expr(&assign.value, Goal::Used),
        }
    }

    fn assign_field(&mut self, owner: Value, member: Member, assign: &'a Assign) {
        let Member { name, span, .. } = member;
        let item = match owner.ty {
            Ty::Object(ty) => self.catalog.member(ty, name, false),
            Ty::Api(item) => self.catalog.find(Scope::Within(item), name),
            _ => None,
        };
        if let Some(item) = item {
            self.note(span, self.part(owner, item));
            return self.assign_item(item, span, assign);
        }
        let is_entity = owner.ty.as_object().is_some_and(|ty| Some(ty) == self.catalog.entity);
        if is_entity && let Some(component) = self.component(member) {
            return self.assign_component(component, assign);
        }
        let is_open = matches!(owner.ty, Ty::Any | Ty::Struct(_) | Ty::Module(_)) || is_entity;
        let is_read = assign.op.is_some() || !is_open;
        let old = if is_read { self.field(owner, member) } else { Value::UNSET };
        if is_entity && self.is_capitalised(name) {
            self.report(span, Problem::NoComponent { name, is_entity, is_assigned: true });
        } else if is_entity && is_read {
            self.report(span, Problem::NoScriptField { name, next: None });
        } else if owner.origin == Origin::Own {
            self.report(span, Problem::FieldAssigned(name));
        }
        let value = self.combined_or_plain(old, assign);
        // A component copies what it is given.
        let is_kept = is_entity || matches!(owner.ty, Ty::Struct(_) | Ty::Module(_));
        let value = match is_kept {
            true => self.stored(Some(member.symbol), &assign.value, value),
            false => self.held(&assign.value, value),
        };
        self.store_field(owner, member, value.widened());
        if self.types.is_some() {
            let value = self.field(owner, member);
            self.note(span, value);
        }
    }

    fn store_field(&mut self, owner: Value, member: Member, value: Value) {
        let record = match owner.ty {
            Ty::Unset => return,
            Ty::Struct(Some(record)) | Ty::Module(record) => record,
            Ty::Component(record) if self.store.field(record, member.name).is_some() => record,
            Ty::Object(_) if owner.origin == Origin::Own => self.file.fields,
            _ => self.strays,
        };
        if record == self.file.globals {
            let cell = self.field_cell(record, member.name);
            self.globals[member.symbol.0 as usize] = Some(Global::Own(cell));
        } else {
            self.may_have_set_global(owner, member.name);
        }
        self.set_field(record, member.name, value);
        if let Ty::Function(Some(function)) = value.ty {
            self.write(self.store.function(function).this, owner);
        }
    }
}
