//! Arrays and structs, as values of their own and where they stand for one of the game's types.

use super::expressions::Goal;
use super::finding::{Problem, Subject};
use super::solver::Solver;
use super::store::Value;
use crate::report::Span;
use crate::syntax::parse_number;
use crate::syntax::tree::{Expr, ExprKind, Field};
use crate::tools::catalog::{CellId, Form, FormId, FunctionId, RecordId, Ty, TypeId, Word};

impl<'a> Solver<'a> {
    pub fn array(&mut self, span: Span, items: &'a [Expr]) -> Ty {
        let cell =
            CellId(*self.literals.entry(span.start).or_insert_with(|| self.store.new_cell().0));
        for item in items {
            let value = self.expr(item, Goal::Used);
            let value = self.part_of_literal(item, value);
            self.write(cell, value);
        }
        Ty::Array(Some(cell))
    }

    pub fn literal_record(&mut self, span: Span) -> RecordId {
        RecordId(*self.literals.entry(span.start).or_insert_with(|| self.store.new_record().0))
    }

    /// The record of what a constructor makes. A module's is known only if the module calls it.
    pub fn instance_of(&mut self, function: FunctionId) -> Option<RecordId> {
        match self.unit_of(function).and_then(|unit| self.units[unit].function) {
            Some(function) => Some(self.literal_record(function.body.span)),
            None => match self.store.value(self.store.function(function).this).ty {
                Ty::Struct(record) => record,
                _ => None,
            },
        }
    }

    pub fn structure(&mut self, span: Span, fields: &'a [Field]) -> Ty {
        let record = self.literal_record(span);
        let whole = Value::of(Ty::Struct(Some(record)));
        for field in fields {
            let (key, value) = (self.key(field), self.expr(&field.value, Goal::Used));
            let value = self.part_of_literal(&field.value, value);
            // The field is there even while its type is not known.
            let value = if value.ty == Ty::Unset { Value::UNDEFINED } else { value };
            key.into_iter().for_each(|name| self.set_field(record, name, value));
            if let Ty::Function(Some(function)) = value.ty {
                self.write(self.store.function(function).this, whole);
            }
        }
        whole.ty
    }

    /// `None` if it is computed.
    pub fn key(&mut self, field: &Field) -> Option<Word> {
        let ExprKind::String(key) = field.key.kind else { return None };
        Some(self.word(key))
    }

    /// An expression that is given to something which takes a certain type.
    pub fn fit(&mut self, expr: &'a Expr, wanted: FormId, subject: Subject) -> Value {
        let catalog = self.catalog;
        let target = || catalog.literal_target(catalog.plain(wanted));
        match &expr.kind {
            ExprKind::Struct(fields) if matches!(catalog[wanted], Form::Either(_)) => {
                // Such as the fields of a new entity.
                for field in fields {
                    let value = self.expr(&field.value, Goal::Used);
                    self.stored(None, &field.value, value);
                    let key = self.key(field);
                    key.into_iter()
                        .for_each(|it| self.set_field(self.strays, it, Value::UNDEFINED));
                }
                self.check(expr.span, Value::of(Ty::Struct(None)), wanted, subject);
            }
            ExprKind::Struct(fields)
                if let Some(ty) = target().filter(|&ty| catalog[ty].fields.is_some()) =>
            {
                self.keys(ty, fields);
            }
            // An array of one item may be the list of a wrapper's fields.
            ExprKind::Array(items)
                if let Some(ty) = target()
                    && !catalog.converts_arrays(catalog.plain(wanted))
                    && (items.len() != 1 || catalog.plain(wanted) == Ty::Object(ty)) =>
            {
                self.elements(ty, (expr.span, items), subject);
            }
            _ => {
                let value = self.evaluate(expr, true);
                self.mark_wanted(expr, wanted);
                let is_list_of_one = matches!(&expr.kind, ExprKind::Array(it) if it.len() == 1);
                if !is_list_of_one || catalog.layers(catalog.plain(wanted)).count() == 1 {
                    self.check(expr.span, value, wanted, subject);
                }
                return value;
            }
        }
        Value::ANY
    }

    /// A struct that names the fields of one of the game's types.
    pub fn keys(&mut self, owner: TypeId, given: &'a [Field]) {
        let fields = self.catalog[owner].fields.as_deref().unwrap_or_default();
        for field in given {
            let key = self.key(field);
            let goal = match (fields.iter().find(|it| Some(it.name) == key), key) {
                (Some(known), _) => Goal::Fit(known.form, Subject::Name(known.name)),
                // A wrapper's own field.
                (None, Some(name)) if self.store.text(name) != "0" => {
                    self.report(field.key.span, Problem::NoKey { owner: Ty::Object(owner), name });
                    Goal::Used
                }
                (None, _) => Goal::Used,
            };
            self.expr(&field.value, goal);
        }
    }

    fn elements(&mut self, owner: TypeId, (span, items): (Span, &'a [Expr]), subject: Subject) {
        let ty = &self.catalog[owner];
        match (&ty.fields, ty.items) {
            (Some(fields), _) if fields.len() == items.len() => {
                for (field, item) in fields.iter().zip(items) {
                    self.expr(item, Goal::Fit(field.form, Subject::Name(field.name)));
                }
            }
            (None, Some(form)) => {
                items.iter().for_each(|item| _ = self.expr(item, Goal::Fit(form, subject)));
            }
            _ => {
                self.report(span, Problem::ItemCount { owner, given: items.len() });
                self.each(items);
            }
        }
    }

    /// Reports a value that is not of the wanted type, and gives whether it is.
    pub fn check(&mut self, span: Span, value: Value, wanted: FormId, subject: Subject) -> bool {
        if value.is_guess || wanted == FormId::ANY {
            return true;
        }
        let misfit = Problem::Misfit { subject, wanted, given: value.ty };
        let problem = match (value.ty, &self.catalog[wanted]) {
            _ if !self.catalog.fits(value.ty, wanted) => Some(misfit),
            (Ty::Text(Some(text)), &Form::Plain(ty)) => match self.catalog.enum_in(ty) {
                _ if self.is_text_for(text, ty) => None,
                Some(owner) => Some(Problem::NoVariant { owner, name: text }),
                None => Some(misfit),
            },
            _ => None,
        };
        problem.into_iter().for_each(|problem| self.report(span, problem));
        problem.is_none()
    }

    /// Whether a string means something where a type is wanted.
    fn is_text_for(&self, text: Word, wanted: Ty) -> bool {
        self.catalog.reaches(wanted, &|ty| match ty {
            Ty::Number => parse_number(self.store.text(text).trim().as_bytes()).is_some(),
            Ty::Object(ty) => {
                !self.catalog[ty].is_described || self.catalog[ty].variants.contains(&text)
            }
            _ => matches!(ty, Ty::Any | Ty::Bool | Ty::Text(_)),
        })
    }
}
