//! Names that may be a script's own fields, and so are reported only on further evidence.

use super::messages::Reporter;
use super::spelling::{slips, suggestions};
use crate::api::ApiKind;
use crate::report::Span;
use crate::syntax::quote;
use crate::tools::catalog::{Scope, Ty, Word};

/// Each costs a look at all the names that it might be a slip of.
const MOST_SUSPECTS: usize = 500;

impl Reporter<'_> {
    /// Whether a name is worth a look. One that had no warning will have none the next time.
    fn is_new(&mut self, key: (Word, Option<Ty>)) -> bool {
        self.cleared.len() < MOST_SUSPECTS && !self.cleared.contains(&key)
    }

    fn is_assigned_elsewhere(&mut self, name: Word) -> bool {
        let store = self.store;
        self.assigned.get_or_insert_with(|| store.assigned_fields()).contains(&name)
            || self.analyzer.neighbours.assign(&self.analyzer.compiler, &store.text(name))
    }

    /// A member of a struct, or of an object whose members may not all be known.
    pub fn suspect_member(&mut self, span: Span, owner: Ty, name: Word, is_called: bool) {
        if !self.is_new((name, Some(owner))) {
            return;
        }
        let meant = slips(&self.store.text(name), &self.members(owner, is_called));
        if meant.is_empty() || self.is_assigned_elsewhere(name) {
            return self.cleared.push((name, Some(owner)));
        }
        self.warn(span, self.lacks(owner, name, is_called), &meant);
    }

    fn components(&self) -> Vec<String> {
        let (store, catalog) = (self.store, &self.store.catalog);
        let mut names = self.fields(store.files[self.file.0].components);
        let members = catalog.entity.into_iter().flat_map(|ty| catalog.all_in(Scope::Members(ty)));
        let games = members.filter(|&item| catalog[item].declared.kind == ApiKind::Component);
        names.extend(games.map(|item| catalog[item].path.clone()).filter(|it| !it.contains(':')));
        if let Some(definer) = &catalog.definer {
            names.extend(self.analyzer.neighbours.components(definer).keys().cloned());
        }
        names
    }

    pub fn suspect_component(
        &mut self,
        span: Span,
        name: Word,
        is_entity: bool,
        is_assigned: bool,
    ) {
        let (catalog, text) = (&*self.store.catalog, self.store.text(name));
        let key = (name, (is_entity && !is_assigned).then_some(Ty::Unset).or(Some(Ty::Any)));
        if !self.is_new(key) {
            return;
        }
        let known = self.components();
        let mut meant = slips(&text, &known);
        // Only then could no script that is out of sight have defined it.
        let is_sure = is_entity && !is_assigned && self.analyzer.neighbours.are_all;
        if known.is_empty()
            || known.iter().any(|it| *it == text)
            || meant.is_empty() && !is_sure
            || !is_assigned && self.is_assigned_elsewhere(name)
        {
            return self.cleared.push(key);
        }
        let message = format!("there is no component {}", quote(&text));
        let ty = catalog.find(Scope::Globals, name).and_then(|item| catalog.type_named(item));
        if let Some(&role) = ty.and_then(|ty| catalog[ty].roles.first()) {
            let help = format!("`{text}` is {}", self.role(role));
            self.problems.warning(span, message).help(help);
            return;
        } else if meant.is_empty() {
            meant = suggestions(&text, &known);
        }
        self.warn(span, message, &meant).help_if(
            meant.is_empty(),
            || "no script defines it or assigns a field of that name, so it is `undefined`",
        );
    }

    pub fn suspect_field(&mut self, span: Span, name: Word, next: Option<Word>, is_own: bool) {
        let (store, catalog, text) = (self.store, &*self.store.catalog, self.store.text(name));
        let key = (name, next.map(|next| Ty::Text(Some(next))).or(is_own.then_some(Ty::Undefined)));
        if next.is_none() && !is_own || !self.is_new(key) {
            return;
        }
        // As in `self.transform.translation`.
        let has_next = |component: &String| {
            let item = store.find_word(component).and_then(|it| catalog.component(it));
            let ty = item.and_then(|item| catalog.value_of(item).as_object());
            ty.zip(next).is_some_and(|(ty, next)| catalog.member(ty, next, true).is_some())
        };
        let mut meant = if next.is_some() { slips(&text, &self.components()) } else { Vec::new() };
        meant.retain(has_next);
        if is_own && meant.is_empty() {
            let file = &store.files[self.file.0];
            let is_function = |it: &String| {
                let global = store.find_word(it).and_then(|it| store.field(file.globals, it));
                global.is_some_and(|it| matches!(it.ty, Ty::Function(_)))
            };
            meant = slips(&text, &self.fields(file.fields));
            meant.extend(slips(&text, &self.fields(file.globals)).into_iter().filter(is_function));
        }
        if meant.is_empty() || self.is_assigned_elsewhere(name) {
            return self.cleared.push(key);
        }
        self.warn(span, format!("the field {} is never given a value", quote(&text)), &meant);
    }
}
