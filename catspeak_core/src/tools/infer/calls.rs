//! Calls of the game's and the library's functions.

use super::expressions::Goal;
use super::finding::{Callee, Problem, Subject};
use super::solver::Solver;
use super::store::{Origin, Value};
use super::variables::Global;
use crate::api::ApiKind;
use crate::report::Span;
use crate::syntax::tree::{Expr, ExprKind, StepKind};
use crate::tools::catalog::{Form, FormId, ItemId, Scope, Special, Ty, Word};

/// The place of the callee's name, and the arguments.
pub(super) type Call<'a> = (Span, &'a [Expr]);

/// The first arguments of a call, which the others and the result may depend on.
type Leading = [Value; 4];

impl<'a> Solver<'a> {
    pub fn call(&mut self, callee: Value, this: Value, call: Call<'a>, is_used: bool) -> Value {
        match callee.ty {
            Ty::Function(Some(function)) => {
                self.call_function(function, this, call);
                return if is_used { self.result(function) } else { Value::UNDEFINED };
            }
            Ty::Api(item) if self.catalog[item].is_function() && !callee.is_guess => {
                return self.call_item(item, call);
            }
            Ty::Copier(ty) => return Value::of(Ty::Object(ty)),
            // `T.new(…)`
            Ty::ComponentType(_) if callee == this => return self.construct(callee, call),
            Ty::Api(item) if self.catalog[item].is_function() => {}
            Ty::Function(None) | Ty::Module(_) => {}
            // The game may have listed a function as a constant.
            Ty::Object(ty) if !self.catalog[ty].is_complete => {}
            ty if ty.is_known() && !callee.is_guess => {
                self.report(call.0, Problem::NotAFunction(ty))
            }
            _ => {}
        }
        self.pass_to_unknown(call.1);
        callee.unknown()
    }

    pub fn pass_to_unknown(&mut self, arguments: &'a [Expr]) {
        for argument in arguments {
            self.test(argument);
        }
    }

    /// `argument |> callee`
    pub fn pipe(&mut self, callee: Value, argument: Value, span: Span) -> Value {
        match callee.ty {
            Ty::Function(Some(function)) => {
                self.call_back(function, self.frame.this, [argument]);
                self.result(function)
            }
            Ty::Api(item) if self.catalog[item].is_function() => {
                self.check(span, argument, self.catalog[item].wants(0), Subject::Item(item));
                self.resolve(self.catalog[item].gives, &[argument; 4])
            }
            _ => callee.unknown(),
        }
    }

    /// Also `new` of a type whose constructor has parameters.
    pub fn call_item(&mut self, id: ItemId, (span, arguments): Call<'a>) -> Value {
        let item = &self.catalog[id];
        if let (Some(Special::New), Scope::Within(owner)) = (item.special, item.scope) {
            return self.construct(Value::of(Ty::Api(owner)), (span, arguments));
        }
        let given = arguments.len();
        if given < item.fewest || item.most.is_some_and(|most| given > most) {
            self.report(span, Problem::ArgumentCount { callee: Callee::Item(id), given });
            // The arguments are not where they belong.
            self.pass_to_unknown(arguments);
            return Value::of(self.catalog.plain(item.gives));
        }
        let mut leading = [Value::ANY; 4];
        for (position, argument) in arguments.iter().enumerate() {
            let value = self.argument(id, position, argument, &leading);
            leading.iter_mut().skip(position).take(1).for_each(|slot| *slot = value);
        }
        match (item.special, &self.catalog[item.gives]) {
            (Some(Special::Item), _) => self.item(leading[0]),
            (Some(Special::Filter), _) if matches!(leading[0].ty, Ty::Array(_)) => leading[0],
            (_, Form::NewComponent) => self.define_component(&leading, arguments),
            _ => self.resolve(item.gives, &leading),
        }
    }

    fn argument(
        &mut self,
        id: ItemId,
        position: usize,
        expr: &'a Expr,
        leading: &Leading,
    ) -> Value {
        let item = &self.catalog[id];
        let wanted = match self.catalog[item.wants(position)] {
            Form::Like(other) => self.type_passed(leading, other).unwrap_or(FormId::ANY),
            _ => item.wants(position),
        };
        let value = self.expr(expr, Goal::Fit(wanted, Subject::Item(id)));
        if position < item.fewest && wanted != FormId::ANY {
            self.mark_needed(expr);
        }
        if item.special.is_some() || matches!(value.ty, Ty::Function(_) | Ty::Module(_)) {
            self.hand_over(id, position, (expr, value), leading);
        }
        value
    }

    /// What a function does with an argument, beyond taking it.
    fn hand_over(&mut self, id: ItemId, position: usize, given: (&Expr, Value), leading: &Leading) {
        let (item, (expr, value), this) = (&self.catalog[id], given, self.frame.this);
        self.may_have_set_any_global(value);
        match (item.special, value.ty) {
            (Some(Special::Add(first)), _) if position >= first => {
                let value = self.stored(None, expr, value);
                if let Ty::Array(Some(items)) = leading[0].ty {
                    self.write(items, value.widened());
                }
            }
            (Some(Special::Test), _) if position == 0 => self.forget(expr, id),
            (Some(Special::Visit | Special::Filter), Ty::Function(Some(function))) => {
                let each = self.item(leading[0]);
                self.call_back(function, this, [each]);
            }
            (Some(Special::Bind), Ty::Function(Some(function))) => {
                self.call_back(function, leading[0], []);
            }
            (_, Ty::Function(Some(function))) => match &self.catalog[item.wants(position)] {
                Form::Function(forms) => {
                    let types = Vec::from_iter(forms.iter().map(|&it| self.resolve(it, leading)));
                    self.call_back(function, this, types.into_iter().map(|it| Value::of(it.ty)));
                }
                _ => self.call_back(function, Value::ANY, []),
            },
            _ => {}
        }
    }

    /// A script asks what a variable or a field is, so it may be several things.
    fn forget(&mut self, expr: &Expr, test: ItemId) {
        self.mark_tested(expr);
        if self.catalog[test].path == "is_undefined" {
            return;
        }
        match &expr.ungrouped().kind {
            ExprKind::Name(name) if self.names.binding(name).is_some() => {
                self.bind(name, Value::ANY)
            }
            ExprKind::Name(name) => {
                if let Global::Own(cell) = self.global(name.symbol) {
                    self.write(cell, Value::ANY);
                }
            }
            ExprKind::Access(_, steps) => {
                if let Some(StepKind::Field(field)) = steps.last().map(|step| &step.kind) {
                    let name = self.word(*field);
                    self.set_field(self.strays, name, Value::ANY);
                }
            }
            _ => {}
        }
    }

    fn type_passed(&self, leading: &Leading, position: usize) -> Option<FormId> {
        let Ty::Api(item) = leading.get(position)?.ty else { return None };
        (self.catalog[item].declared.kind == ApiKind::Type).then_some(self.catalog[item].gives)
    }

    /// The value that a form stands for in one call.
    fn resolve(&self, form: FormId, leading: &Leading) -> Value {
        let Form::Like(position) = self.catalog[form] else {
            return Value::of(self.catalog.plain(form));
        };
        match self.type_passed(leading, position) {
            Some(form) => Value { origin: Origin::View, ..Value::of(self.catalog.plain(form)) },
            None => leading.get(position).map_or(Value::ANY, |value| value.unknown()),
        }
    }

    fn define_component(&mut self, leading: &Leading, arguments: &[Expr]) -> Value {
        let Ty::Text(Some(name)) = leading[0].ty else { return leading[0].unknown() };
        let cell = self.field_cell(self.file.components, name);
        let record = match (arguments.get(1), leading[1].ty) {
            (Some(Expr { kind: ExprKind::Struct(fields), .. }), Ty::Struct(Some(record))) => {
                let is_named = |key: &Expr| matches!(key.kind, ExprKind::String(_));
                self.record_mut(record).is_complete = fields.iter().all(|it| is_named(&it.key));
                record
            }
            (None, _) if self.is_defined_with_fields(name) => return self.read(cell, true),
            _ => self.literal_record(arguments[0].span),
        };
        self.record_mut(record).name = Some(name);
        self.set_field(self.file.components, name, Value::of(Ty::ComponentType(record)));
        Value::of(Ty::ComponentType(record))
    }

    fn is_defined_with_fields(&self, name: Word) -> bool {
        let known = self.store.field(self.file.components, name);
        known.is_some_and(|it| it.ty != Ty::Unset)
    }
}
