//! `new`.

use super::calls::Call;
use super::expressions::Goal;
use super::finding::{Callee, Problem, Subject};
use super::solver::Solver;
use super::store::Value;
use crate::report::Span;
use crate::syntax::tree::{Assign, Expr, ExprKind, Field};
use crate::tools::catalog::{self, ItemId, RecordId, Scope, Ty, TypeId};

impl<'a> Solver<'a> {
    pub fn construct(&mut self, callee: Value, call: Call<'a>) -> Value {
        match callee.ty {
            Ty::Api(item) => self.construct_item(item, call),
            Ty::ComponentType(record) => {
                self.construct_component(record, call);
                Value::of(Ty::Component(record))
            }
            Ty::Function(Some(function)) => {
                let this = Value::of(Ty::Struct(self.instance_of(function)));
                self.call_function(function, this, call);
                this
            }
            _ => {
                self.pass_to_unknown(call.1);
                callee.unknown()
            }
        }
    }

    fn construct_item(&mut self, item: ItemId, call: Call<'a>) -> Value {
        let (catalog, (span, arguments)) = (self.catalog, call);
        let has_parameters = catalog[item].declared.params.is_some();
        let Some(id) = catalog.type_named(item) else {
            return if has_parameters { self.call_item(item, call) } else { self.pass_on(call) };
        };
        let ty = &catalog[id];
        // A vector takes all of its axes, none, or one value that has them.
        let is_whole = match arguments {
            [] => true,
            [only] => !matches!(only.kind, ExprKind::Number(_)),
            _ => false,
        };
        match &ty.fields {
            _ if ty.is_vector && is_whole => {
                let goal = Goal::Fit(catalog[item].gives, Subject::Item(item));
                arguments.iter().for_each(|only| _ = self.expr(only, goal));
            }
            Some(fields) if ty.is_vector && arguments.len() == fields.len() => {
                self.in_order(fields, arguments);
            }
            _ if has_parameters => _ = self.call_item(item, call),
            Some(fields) => self.construct_fields(id, fields, call),
            None if !ty.variants.is_empty() => self.construct_variant(item, id, call),
            None if ty.is_complete && !ty.is_described => self.check_lone_keys(id, arguments),
            None => match arguments {
                [only] => _ = self.expr(only, Goal::Fit(catalog[item].gives, Subject::Item(item))),
                _ => _ = self.pass_on((span, arguments)),
            },
        }
        Value::of(Ty::Object(id))
    }

    fn pass_on(&mut self, call: Call<'a>) -> Value {
        self.pass_to_unknown(call.1);
        Value::ANY
    }

    fn in_order(&mut self, fields: &[catalog::Field], arguments: &'a [Expr]) {
        for (field, argument) in fields.iter().zip(arguments) {
            self.expr(argument, Goal::Fit(field.form, Subject::Name(field.name)));
        }
    }

    fn construct_fields(&mut self, id: TypeId, fields: &[catalog::Field], call: Call<'a>) {
        let (catalog, (span, arguments)) = (self.catalog, call);
        let fewest = fields.iter().rposition(|field| field.is_required).map_or(0, |last| last + 1);
        let mut is_count_right = (fewest..=fields.len()).contains(&arguments.len());
        match (arguments, fields) {
            ([Expr { kind: ExprKind::Struct(given), span }], _) if self.names_fields(given, id) => {
                self.keys(id, given);
                return self.check_required(id, given, *span);
            }
            ([only], [field]) if catalog[id].wraps.is_some() => {
                let subject = Subject::Type(id);
                self.expr(only, Goal::Fit(field.form, subject));
                return;
            }
            ([only], [first, ..])
                if !matches!(only.kind, ExprKind::Array(_) | ExprKind::Struct(_)) =>
            {
                // It may name the fields, or be what the whole is made from.
                let value = self.expr(only, Goal::Used);
                let is_source = |&from| catalog.fits(value.ty, from);
                if !value.ty.is_known()
                    || matches!(value.ty, Ty::Struct(_))
                    || catalog[id].made_from.iter().any(is_source)
                {
                    return;
                } else if is_count_right {
                    self.check(only.span, value, first.form, Subject::Name(first.name));
                }
            }
            _ if is_count_right => self.in_order(fields, arguments),
            _ => {
                self.pass_to_unknown(arguments);
                is_count_right = false;
            }
        }
        if !is_count_right {
            let (callee, given) = (Callee::Fields(id), arguments.len());
            self.report(span, Problem::ArgumentCount { callee, given });
        }
    }

    /// A struct for a type with one field may also be that field's value.
    fn names_fields(&mut self, given: &[Field], id: TypeId) -> bool {
        let Some([only]) = self.catalog[id].fields.as_deref() else { return true };
        let takes_struct = self.catalog.fits(Ty::Struct(None), only.form);
        self.catalog[id].wraps.is_none()
            && (!takes_struct || given.iter().all(|field| self.key(field) == Some(only.name)))
    }

    fn check_required(&mut self, owner: TypeId, given: &[Field], span: Span) {
        let fields = self.catalog[owner].fields.as_deref().unwrap_or_default();
        let keys = Vec::from_iter(given.iter().map(|field| self.key(field)));
        // A key that is wrong has had its warning, and one that is computed may be any.
        let are_known = keys.iter().all(|&key| fields.iter().any(|it| Some(it.name) == key));
        let missing = fields.iter().find(|it| it.is_required && !keys.contains(&Some(it.name)));
        if let Some(field) = missing.filter(|_| are_known) {
            self.report(span, Problem::MissingKey { owner, name: field.name });
        }
    }

    /// Without details, all that is known of a type's fields is that they are its members.
    fn check_lone_keys(&mut self, id: TypeId, arguments: &'a [Expr]) {
        let catalog = self.catalog;
        let members = catalog.all_in(Scope::Members(id)).filter(|&it| !catalog[it].is_function());
        if let [Expr { kind: ExprKind::Struct(given), .. }] = arguments
            && members.count() > 1
        {
            for field in given {
                let name = self.key(field).filter(|&it| catalog.member(id, it, false).is_none());
                if let Some(name) = name {
                    self.report(field.key.span, Problem::NoKey { owner: Ty::Object(id), name });
                }
            }
        }
        self.pass_to_unknown(arguments);
    }

    /// `new Order("Walk", 2)`
    fn construct_variant(&mut self, item: ItemId, id: TypeId, (span, arguments): Call<'a>) {
        let [Expr { kind: ExprKind::String(name), span: place }, rest @ ..] = arguments else {
            return self.pass_to_unknown(arguments);
        };
        let (name, catalog) = (self.word(*name), self.catalog);
        let value = Value::of(Ty::Text(Some(name)));
        self.check(*place, value, catalog[item].gives, Subject::Type(id));
        match catalog.find(Scope::Within(item), name).filter(|&it| catalog[it].is_function()) {
            Some(variant) => _ = self.call_item(variant, (span, rest)),
            None => self.pass_to_unknown(rest),
        }
    }

    fn construct_component(&mut self, record: RecordId, (span, arguments): Call<'a>) {
        if let [Expr { kind: ExprKind::Struct(given), .. }] = arguments {
            return self.component_keys(record, given);
        }
        let (known, given) = (self.store.record(record), arguments.len());
        if known.is_complete && given > known.fields.len().max(1) {
            self.report(span, Problem::ArgumentCount { callee: Callee::Component(record), given });
        }
        self.pass_to_unknown(arguments);
    }

    pub fn assign_component(&mut self, component: Value, assign: &'a Assign) {
        match (component.ty, &assign.value.kind) {
            (Ty::Component(record), ExprKind::Struct(given)) => self.component_keys(record, given),
            _ => _ = self.expr(&assign.value, Goal::Used),
        }
    }

    fn component_keys(&mut self, record: RecordId, given: &'a [Field]) {
        for field in given {
            let (key, value) = (self.key(field), self.expr(&field.value, Goal::Used));
            let Some(name) = key else { continue };
            if self.store.field(record, name).is_some() {
                self.set_field(record, name, self.held(&field.value, value).widened());
            } else if self.store.record(record).is_complete {
                self.report(field.key.span, Problem::NoKey { owner: Ty::Component(record), name });
            }
        }
    }
}
