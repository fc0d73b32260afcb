//! The words and the fixes for what inference has found.

use super::spelling::suggestions;
use super::suspects::Evidence;
use crate::api::ApiKind;
use crate::report::{Source, Span};
use crate::syntax::tree::{BinaryOp, Tree};
use crate::syntax::{Added, Problems, quote};
use crate::tools::Analyzer;
use crate::tools::catalog::{Form, FormId, ItemId, RecordId, Scope, Ty, TypeId, Word};
use crate::tools::infer::{Callee, FileId, Finding, Problem, Store, Subject};

/// A help line lists all the names that would do, if there are no more than this.
const MOST_LISTED: usize = 12;

pub(super) struct Reporter<'a> {
    source: &'a Source,
    pub store: &'a Store,
    pub file: FileId,
    pub analyzer: &'a Analyzer,
    pub problems: Problems<'a>,
    pub evidence: Evidence<'a>,
}

impl<'a> Reporter<'a> {
    pub fn new(
        (source, tree): (&'a Source, &'a Tree),
        store: &'a Store,
        file: FileId,
        analyzer: &'a Analyzer,
    ) -> Self {
        let (problems, evidence) = (Problems::new(source), Evidence::new(tree));
        Self { source, store, file, analyzer, problems, evidence }
    }

    pub fn report(&mut self, &Finding { span, problem }: &Finding) {
        if self.problems.is_full_of_warnings() {
            return;
        }
        let (store, catalog) = (self.store, &*self.store.catalog);
        match problem {
            Problem::NoMember { owner, name, is_called, is_sure: true } => {
                self.no_member(span, owner, name, is_called);
            }
            Problem::NoMember { owner, name, is_called, .. } => {
                self.suspect_member(span, owner, name, is_called);
            }
            Problem::NoComponent { name, is_entity, is_assigned } => {
                self.suspect_component(span, name, is_entity, is_assigned);
            }
            Problem::NoScriptField { name, next } => self.suspect_field(span, name, next),
            Problem::FieldAssigned(name) => self.suspect_assignment(span, name),
            Problem::NoMethod(name) => self.suspect_method(span, name),
            Problem::NoExport { module, name } => self.no_export(span, module, name),
            Problem::NoKey { owner, name } => self.no_key(span, owner, name),
            Problem::MissingKey { owner, name } => {
                let (ty, name) = (quote(&catalog[owner].name), quote(&store.text(name)));
                let help = format!("write `{}`", self.signature(Callee::Fields(owner)).0);
                self.problems.warning(span, format!("{ty} has no default for {name}")).help(help);
            }
            Problem::NoVariant { owner, name } => self.no_variant(span, owner, name),
            Problem::ArgumentCount { callee, given } => self.argument_count(span, callee, given),
            Problem::ItemCount { owner, given } => {
                let wanted = catalog[owner].fields.as_ref().map_or(0, Vec::len);
                let ty = self.describe(Ty::Object(owner));
                let message =
                    format!("{ty} has {}, but this array has {given}", count(wanted, "field"));
                self.problems.warning(span, message);
            }
            Problem::Misfit { subject, wanted, given } => self.misfit(span, subject, wanted, given),
            Problem::Operands { op, left, right } => self.operands(span, op, [left, right]),
            Problem::NotCalled(item) => self.not_called(span, item),
            Problem::NotAFunction(ty) => self.not_a_function(span, ty),
            Problem::ReadOnly(item) => {
                self.problems.warning(span, format!("{} is read-only", quote(&catalog[item].path)));
            }
            Problem::StoredView { is_path, .. } => {
                let message = "this stores a live view, which changes whenever its source does";
                let warning = self.problems.warning(span, message).help(
                    "add `.clone()` to keep the present value, or store the entity to follow it",
                );
                if is_path {
                    warning.fix(Span { start: span.end, end: span.end }, ".clone()");
                }
            }
        }
    }

    /// A warning that offers names in place of the one at `span`.
    pub fn warn(&mut self, span: Span, message: String, meant: &[String]) -> Added<'_> {
        let written = self.source.slice(span);
        let is_quoted = written.starts_with('"');
        let mut warning = self.problems.warning(span, message);
        for name in meant {
            warning =
                warning.fix(span, if is_quoted { format!("\"{name}\"") } else { name.clone() });
        }
        warning.help_if(!meant.is_empty(), || format!("did you mean {}?", list(meant, "or")))
    }

    /// The same for a name that is certainly not one of `known`.
    fn warn_among(&mut self, span: Span, message: String, name: Word, known: &[String]) {
        let meant = suggestions(&self.store.text(name), known);
        let is_short = (1..=MOST_LISTED).contains(&known.len());
        self.warn(span, message, &meant)
            .help_if(meant.is_empty() && is_short, || format!("it has {}", list(known, "and")));
    }

    fn texts(&self, words: impl IntoIterator<Item = Word>) -> Vec<String> {
        words.into_iter().map(|word| self.store.text(word).into_owned()).collect()
    }

    pub fn fields(&self, record: RecordId) -> Vec<String> {
        self.texts(self.store.record(record).fields.iter().copied())
    }

    /// Its methods, or else its fields.
    pub fn members(&self, owner: Ty, is_called: bool) -> Vec<String> {
        let catalog = &self.store.catalog;
        let items = match owner {
            Ty::Struct(Some(record)) | Ty::Component(record) => return self.fields(record),
            Ty::Api(item) => Vec::from_iter(catalog.all_in(Scope::Within(item))),
            Ty::Object(ty) => {
                let scopes = |ty| [Scope::Members(ty), Scope::Methods(ty)];
                let all =
                    catalog.object_layers(ty).flat_map(scopes).flat_map(|it| catalog.all_in(it));
                all.filter(|&item| catalog[item].is_function() == is_called).collect()
            }
            _ => Vec::new(),
        };
        let mut names = self.texts(items.into_iter().map(|item| catalog[item].name));
        names.extend((is_called && owner.as_object().is_some()).then(|| "clone".to_owned()));
        names.sort();
        names.dedup();
        names
    }

    pub fn lacks(&self, owner: Ty, name: Word, is_called: bool) -> String {
        let name = quote(&self.store.text(name));
        match owner {
            Ty::Api(item) if !self.store.catalog[item].is_function() => {
                format!("the game's {} has no {name}", quote(&self.store.catalog[item].path))
            }
            Ty::Struct(_) => format!("this struct has no field {name}"),
            _ if is_called => format!("{} has no method {name}", self.describe(owner)),
            _ => format!("{} has no field {name}", self.describe(owner)),
        }
    }

    fn no_member(&mut self, span: Span, owner: Ty, name: Word, is_called: bool) {
        let (catalog, text) = (&*self.store.catalog, self.store.text(name));
        let message = self.lacks(owner, name, is_called);
        let method = |ty: Option<TypeId>| catalog.member(ty?, name, true);
        let is_array =
            owner.as_object().map_or(matches!(owner, Ty::Array(_)), |it| catalog[it].is_array);
        let function = match owner {
            _ if is_array => format!("array_{text}"),
            Ty::Text(_) => format!("string_{text}"),
            Ty::Number => text.to_string(),
            _ => String::new(),
        };
        let function = catalog.word(&function).and_then(|it| catalog.find(Scope::Globals, it));
        if let Some(method) = method(owner.as_object()) {
            self.not_called(span, method);
        } else if let Some(function) = function.filter(|&it| catalog[it].is_function()) {
            let help = format!("write `{}`", self.signature(Callee::Item(function)).0);
            self.problems.warning(span, message).help(help);
        } else if let Ty::Api(item) = owner
            && let Some(member) = method(catalog.type_named(item))
        {
            let kind = if catalog[member].is_function() { "method" } else { "field" };
            let help = format!("it is a {kind} of a value, and not of the type itself");
            self.problems.warning(span, message).help(help);
        } else {
            self.warn_among(span, message, name, &self.members(owner, is_called));
        }
    }

    fn no_export(&mut self, span: Span, module: RecordId, name: Word) {
        let message = format!("this module has no {}", quote(&self.store.text(name)));
        let mut files = self.store.files.iter();
        if files.any(|file| file.globals == module && file.private.contains(&name)) {
            let help = "it is declared with `let` there, which keeps it private";
            self.problems.warning(span, message).help(help);
        } else {
            self.warn_among(span, message, name, &self.fields(module));
        }
    }

    fn no_key(&mut self, span: Span, owner: Ty, name: Word) {
        let fields = owner.as_object().and_then(|ty| self.store.catalog[ty].fields.as_ref());
        let known = match fields {
            Some(fields) => self.texts(fields.iter().map(|field| field.name)),
            None => self.members(owner, false),
        };
        let message = self.lacks(owner, name, false);
        let after = self.source.text().get(span.end as usize..).unwrap_or("");
        if after.trim_start().starts_with(':') {
            return self.warn_among(span, message, name, &known);
        }
        // In `{ colr }`, the word is a variable too.
        let text = self.store.text(name);
        let meant = suggestions(&text, &known).into_iter().map(|key| format!("{key}: {text}"));
        self.warn(span, message, &Vec::from_iter(meant));
    }

    fn no_variant(&mut self, span: Span, owner: TypeId, name: Word) {
        let ty = &self.store.catalog[owner];
        let (text, known) = (self.store.text(name), self.texts(ty.variants.iter().copied()));
        let message = format!("{} is not {}", quote(&text), self.describe(Ty::Object(owner)));
        if self.source.slice(span).starts_with('"') {
            return self.warn_among(span, message, name, &known);
        }
        // The string is in a variable.
        let meant = suggestions(&text, &known);
        let help = || format!("did you mean {}?", list(&meant, "or"));
        self.problems.warning(span, message).help_if(!meant.is_empty(), help);
    }

    /// How it is called, its name, and the fewest and the most arguments that it takes.
    fn signature(&self, callee: Callee) -> (String, String, usize, Option<usize>) {
        let (store, catalog) = (self.store, &*self.store.catalog);
        let (keyword, name, parameters, fewest, has_rest) = match callee {
            Callee::Item(item) => {
                let item = &catalog[item];
                let mut shown = item.declared.clone();
                shown.type_name = None;
                return (shown.signature(&item.path), item.path.clone(), item.fewest, item.most);
            }
            Callee::Script(function) => {
                let function = store.function(function);
                let (all, name) = (&function.parameters, self.texts(function.name).concat());
                let needed = all.iter().rposition(|it| it.is_needed && !it.is_tested);
                ("", name, self.texts(all.iter().map(|it| it.name)), needed, function.has_rest)
            }
            Callee::Fields(ty) => {
                let all = catalog[ty].fields.as_deref().unwrap_or_default();
                let needed = all.iter().rposition(|field| field.is_required);
                (
                    "new ",
                    catalog[ty].name.clone(),
                    self.texts(all.iter().map(|it| it.name)),
                    needed,
                    false,
                )
            }
            Callee::Component(record) => (
                "new ",
                self.texts(store.record(record).name).concat(),
                self.fields(record),
                None,
                false,
            ),
        };
        let (fewest, most) = (fewest.map_or(0, |last| last + 1), parameters.len());
        let signature = format!("{keyword}{name}({})", parameters.join(", "));
        (signature, name, fewest, (!has_rest).then_some(most))
    }

    fn argument_count(&mut self, span: Span, callee: Callee, given: usize) {
        let (signature, name, fewest, most) = self.signature(callee);
        // Where a function is passed around, it need not take all that it is given.
        if matches!(callee, Callee::Script(_)) && self.source.slice(span) != name {
            return;
        }
        let wanted = match most {
            None => format!("at least {}", count(fewest, "argument")),
            Some(most) if most == fewest => count(most, "argument"),
            Some(most) if fewest == 0 => format!("at most {}", count(most, "argument")),
            Some(most) => format!("{fewest} to {most} arguments"),
        };
        let message = format!("{} takes {wanted}, but is given {given}", quote(&name));
        self.problems.warning(span, message).help(format!("write `{signature}`"));
    }

    fn misfit(&mut self, span: Span, subject: Subject, wanted: FormId, given: Ty) {
        let catalog = &*self.store.catalog;
        let (name, signature) = match subject {
            Subject::Item(item) => {
                let is_called = catalog[item].is_function();
                (
                    catalog[item].path.clone(),
                    is_called.then(|| self.signature(Callee::Item(item)).0),
                )
            }
            Subject::Name(name) => (self.store.text(name).into_owned(), None),
            Subject::Type(ty) => (catalog[ty].name.clone(), None),
        };
        let (takes, is) = (self.describe_form(wanted), self.describe(given));
        let written = self.source.slice(span);
        let is_path = written
            .ends_with(|last: char| last.is_alphanumeric() || "_)]".contains(last))
            && !written.contains(['+', '-', '*', '/']);
        let vector = |ty| catalog.vector_in(ty).map(|it| catalog[it].name.as_str());
        let named =
            |item| catalog.type_named(item).is_some_and(|it| catalog.fits(Ty::Object(it), wanted));
        let fix = match (given, vector(given), vector(catalog.plain(wanted))) {
            (Ty::Api(item), ..) if named(item) => Some(format!("new {written}()")),
            (Ty::Api(item), ..) if catalog[item].is_function() && catalog[item].fewest == 0 => {
                Some(format!("{written}()"))
            }
            (Ty::Number, ..) if catalog.plain(wanted) == Ty::Text(None) => {
                Some(format!("string({written})"))
            }
            (_, Some("Vec2"), Some("Vec3")) if is_path => Some(format!("{written}.extend(0)")),
            (_, Some("Vec3"), Some("Vec2")) if is_path => Some(format!("{written}.truncate()")),
            _ => None,
        };
        let message = format!("{} takes {takes}, but is given {is}", quote(&name));
        let warning = self.problems.warning(span, message);
        match (fix, signature) {
            (Some(fix), _) => warning.help(format!("write {}", quote(&fix))).fix(span, fix),
            (None, Some(signature)) => warning.help(format!("write `{signature}`")),
            (None, None) => warning,
        };
    }

    fn operands(&mut self, span: Span, op: BinaryOp, operands: [Ty; 2]) {
        let [left, right] = operands.map(|ty| self.describe(ty));
        let symbol = self.source.slice(span).trim_end_matches('=');
        let vectors = operands.map(|ty| ty.as_object().map(|it| &*self.store.catalog[it].name));
        let help = match vectors {
            [None, None] if op == BinaryOp::Add => {
                "put the number in a template, as in `$\"hp: {hp}\"`"
            }
            [Some("Vec2"), Some("Vec3")] | [Some("Vec3"), Some("Vec2")] => {
                "`extend(z)` makes a `Vec3` of a `Vec2`, and `truncate()` does the opposite"
            }
            [_, Some("Quat")] | [Some("Quat"), _] => {
                "a `Quat` multiplies a `Quat` or a `Vec3` on its right"
            }
            _ => {
                "a vector can be multiplied or divided by a number, and `splat` makes a vector of one"
            }
        };
        self.problems
            .warning(span, format!("`{symbol}` does not work on {left} and {right}"))
            .help(help);
    }

    fn not_called(&mut self, span: Span, item: ItemId) {
        let (signature, name, fewest, _) = self.signature(Callee::Item(item));
        let message = format!("{} is a function, and is not called", quote(&name));
        let warning = self.problems.warning(span, message).help(format!("write `{signature}`"));
        if fewest == 0 {
            warning.fix(Span { start: span.end, end: span.end }, "()");
        }
    }

    fn not_a_function(&mut self, span: Span, ty: Ty) {
        let written = self.source.slice(span);
        let message = format!("this is {}, not a function", self.describe(ty));
        let is_type = match ty {
            Ty::Api(item) => self.store.catalog[item].declared.kind == ApiKind::Type,
            _ => matches!(ty, Ty::ComponentType(_)),
        };
        let before = self.source.slice(Span { start: 0, end: span.start });
        let after = self.source.text().get(span.end as usize..).unwrap_or("");
        let warning = self.problems.warning(span, message);
        if is_type && before.ends_with(['.', ':']) {
            warning.help("put `new` before it");
        } else if is_type {
            warning.help(format!("write `new {written}(…)`")).fix(span, format!("new {written}"));
        } else if after.starts_with("()") {
            warning
                .help("remove the brackets")
                .fix(Span { start: span.end, end: span.end + 2 }, "");
        }
    }

    pub fn role(&self, role: Word) -> String {
        with_article(&self.store.text(role).to_lowercase())
    }

    fn describe(&self, ty: Ty) -> String {
        let catalog = &self.store.catalog;
        match ty {
            Ty::Object(ty) if catalog[ty].is_array => "an array".into(),
            Ty::Object(_) | Ty::Component(_) => {
                with_article(&quote(&self.store.type_name(ty).unwrap_or_default()))
            }
            Ty::Api(item) if !catalog[item].is_function() => {
                let is_type = catalog[item].declared.kind == ApiKind::Type;
                format!(
                    "the {} {}",
                    if is_type { "type" } else { "namespace" },
                    quote(&catalog[item].path)
                )
            }
            Ty::Api(_) | Ty::Function(_) | Ty::Copier(_) => "a function".into(),
            Ty::ComponentType(_) => "the type of a component".into(),
            Ty::Module(_) => "the struct of a file's globals".into(),
            _ => with_article(&self.store.type_name(ty).unwrap_or_else(|| "value".into())),
        }
    }

    fn describe_form(&self, form: FormId) -> String {
        match &self.store.catalog[form] {
            Form::Function(_) => "a function".into(),
            Form::Type(None) => "a type".into(),
            Form::Type(Some(role)) => format!("the type of {}", self.role(*role)),
            Form::Role(role) => self.role(*role),
            Form::Either(forms) => {
                Vec::from_iter(forms.iter().map(|&it| self.describe_form(it))).join(" or ")
            }
            _ => self.describe(self.store.catalog.plain(form)),
        }
    }
}

fn with_article(noun: &str) -> String {
    let is_vowel = noun.trim_start_matches('`').starts_with(|first| "aeioAEIO".contains(first));
    format!("{} {noun}", if is_vowel { "an" } else { "a" })
}

fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn list(names: &[String], conjunction: &str) -> String {
    match &Vec::from_iter(names.iter().map(|name| quote(name)))[..] {
        [others @ .., last] if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        all => all.concat(),
    }
}
