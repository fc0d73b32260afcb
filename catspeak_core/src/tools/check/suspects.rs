//! Names that may be a script's own fields, and so are reported only on further evidence.

use std::cell::OnceCell;

use foldhash::HashSet;

use super::field_uses::{Use, field_uses};
use super::messages::Reporter;
use super::spelling::{is_slip, slips, suggestions};
use crate::api::ApiKind;
use crate::report::Span;
use crate::syntax::tree::Tree;
use crate::syntax::{Symbol, quote};
use crate::tools::catalog::{Scope, Ty, Word};

/// Each costs a look at all the names that it might be a slip of.
const MOST_SUSPECTS: usize = 2_000;
/// A game has so many methods that any shorter name is near one of them.
const SHORTEST_METHOD: usize = 6;

/// The ways in which a name can be suspect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Charge {
    Member,
    Method,
    Component { is_sure: bool },
    Lowercase(Word),
    NeverGiven,
    NeverRead,
}

/// What is known of the file's names. Most files need none of it.
pub(super) struct Evidence<'a> {
    tree: &'a Tree,
    cleared: HashSet<(Word, Charge)>,
    uses: OnceCell<Vec<Use>>,
    /// Of the script's own entity.
    fields: OnceCell<Vec<String>>,
    components: OnceCell<Vec<String>>,
    given_by_modules: OnceCell<HashSet<Word>>,
}

impl<'a> Evidence<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let (cleared, uses, fields, components, given_by_modules) = Default::default();
        Self { tree, cleared, uses, fields, components, given_by_modules }
    }

    fn uses(&self) -> &[Use] {
        self.uses.get_or_init(|| field_uses(self.tree))
    }

    fn use_of(&self, name: &str) -> Use {
        let symbol = self.tree.symbols.find(name.as_bytes());
        symbol.map(|symbol| self.uses()[symbol.0 as usize]).unwrap_or_default()
    }
}

impl Reporter<'_> {
    /// What `judge` finds was meant, or `None` if it finds no fault. It is then not asked again.
    fn judge(
        &mut self,
        key: (Word, Charge),
        judge: impl FnOnce(&Self) -> Option<Vec<String>>,
    ) -> Option<Vec<String>> {
        let cleared = &self.evidence.cleared;
        if cleared.len() >= MOST_SUSPECTS || cleared.contains(&key) {
            return None;
        }
        let meant = judge(self);
        self.evidence.cleared.extend(meant.is_none().then_some(key));
        meant
    }

    fn is_given(&self, name: &str) -> bool {
        let by_modules =
            self.evidence.given_by_modules.get_or_init(|| self.store.fields_of_modules());
        self.evidence.use_of(name).is_given
            || self.store.find_word(name).is_some_and(|word| by_modules.contains(&word))
            || self.analyzer.neighbours.give(&self.analyzer.compiler, name)
    }

    /// The slips of a name that no script gives a value.
    fn unless_given(&self, name: &str, meant: Vec<String>) -> Option<Vec<String>> {
        (!meant.is_empty() && !self.is_given(name)).then_some(meant)
    }

    /// A member of a struct, or of an object whose members may not all be known.
    pub fn suspect_member(&mut self, span: Span, owner: Ty, name: Word, is_called: bool) {
        let text = self.store.text(name);
        let judge = |it: &Self| it.unless_given(&text, slips(&text, &it.members(owner, is_called)));
        if let Some(meant) = self.judge((name, Charge::Member), judge) {
            self.warn(span, self.lacks(owner, name, is_called), &meant);
        }
    }

    /// A method of a value that may be anything.
    pub fn suspect_method(&mut self, span: Span, name: Word) {
        let (store, text) = (self.store, self.store.text(name));
        let judge = |it: &Self| {
            let known = store.catalog.method_names.iter().filter(|known| is_slip(&text, known));
            it.unless_given(&text, known.take(1).cloned().collect())
        };
        if text.len() >= SHORTEST_METHOD
            && let Some(meant) = self.judge((name, Charge::Method), judge)
        {
            self.warn(span, format!("nothing has a method {}", quote(&text)), &meant);
        }
    }

    fn components(&self) -> &[String] {
        let (store, catalog) = (self.store, &self.store.catalog);
        self.evidence.components.get_or_init(|| {
            let mut names = self.fields(store.files[self.file.0].components);
            let members =
                catalog.entity.into_iter().flat_map(|it| catalog.all_in(Scope::Members(it)));
            let games = members.filter(|&item| catalog[item].declared.kind == ApiKind::Component);
            names.extend(
                games.map(|item| catalog[item].path.clone()).filter(|it| !it.contains(':')),
            );
            if let Some(definer) = &catalog.definer {
                names.extend(self.analyzer.neighbours.components(definer).keys().cloned());
            }
            names
        })
    }

    pub fn suspect_component(
        &mut self,
        span: Span,
        name: Word,
        is_entity: bool,
        is_assigned: bool,
    ) {
        let (catalog, text) = (&*self.store.catalog, self.store.text(name));
        // Only then could no script that is out of sight have defined it.
        let is_sure = is_entity && !is_assigned && self.analyzer.neighbours.are_all;
        let judge = |it: &Self| {
            let (known, meant) = (it.components(), slips(&text, it.components()));
            let is_unknown = !known.is_empty() && known.iter().all(|known| *known != text);
            if !is_unknown || meant.is_empty() && !is_sure || !is_assigned && it.is_given(&text) {
                return None;
            }
            Some(if meant.is_empty() { suggestions(&text, known) } else { meant })
        };
        let Some(meant) = self.judge((name, Charge::Component { is_sure }), judge) else { return };
        let message = format!("there is no component {}", quote(&text));
        let ty = catalog.find(Scope::Globals, name).and_then(|item| catalog.type_named(item));
        if let Some(&role) = ty.and_then(|ty| catalog[ty].roles.first()) {
            let help = format!("`{text}` is {}", self.role(role));
            self.problems.warning(span, message).help(help);
        } else {
            let help = || "no script defines it or assigns a field of that name";
            self.warn(span, message, &meant).help_if(meant.is_empty(), help);
        }
    }

    /// The fields that the file and its modules have on `self`, and the file's functions.
    fn own_fields(&self) -> &[String] {
        let (store, evidence) = (self.store, &self.evidence);
        evidence.fields.get_or_init(|| {
            let file = &store.files[self.file.0];
            let is_function = |name: &&Word| {
                store.field(file.globals, **name).is_some_and(|it| matches!(it.ty, Ty::Function(_)))
            };
            let functions = store.record(file.globals).fields.iter().filter(is_function);
            let on_self = (0..).map(Symbol).zip(evidence.uses()).filter(|(_, it)| it.is_on_self);
            let mut names = self.fields(file.fields);
            names.extend(functions.map(|&name| store.text(name).into_owned()));
            names.extend(on_self.map(|(name, _)| evidence.tree.symbols.text(name).into_owned()));
            names
        })
    }

    /// A field of an entity that is read.
    pub fn suspect_field(&mut self, span: Span, name: Word, next: Option<Word>) {
        let (store, catalog, text) = (self.store, &*self.store.catalog, self.store.text(name));
        // As in `self.transform.translation`.
        let as_component = |it: &Self, next| {
            let mut meant = slips(&text, it.components());
            meant.retain(|component| {
                let item = store.find_word(component).and_then(|it| catalog.component(it));
                let ty = item.and_then(|item| catalog.value_of(item).as_object());
                ty.is_some_and(|ty| catalog.member(ty, next, true).is_some())
            });
            it.unless_given(&text, meant)
        };
        let as_field = |it: &Self| {
            let is_given = it.evidence.use_of(&text).is_given;
            let mut meant = if is_given { return None } else { slips(&text, it.own_fields()) };
            meant.retain(|field| it.is_given(field));
            it.unless_given(&text, meant)
        };
        let meant = next
            .and_then(|next| {
                self.judge((name, Charge::Lowercase(next)), |it| as_component(it, next))
            })
            .or_else(|| self.judge((name, Charge::NeverGiven), as_field));
        if let Some(meant) = meant {
            self.warn(span, format!("the field {} is never given a value", quote(&text)), &meant);
        }
    }

    /// A field of the script's own entity that is assigned.
    pub fn suspect_assignment(&mut self, span: Span, name: Word) {
        let (text, analyzer) = (self.store.text(name), self.analyzer);
        let judge = |it: &Self| {
            let is_read = it.evidence.use_of(&text).is_read;
            let mut meant = if is_read { return None } else { slips(&text, it.own_fields()) };
            meant.retain(|field| it.evidence.use_of(field).is_read && it.is_given(field));
            (!meant.is_empty() && !analyzer.neighbours.read(&analyzer.compiler, &text))
                .then_some(meant)
        };
        if let Some(meant) = self.judge((name, Charge::NeverRead), judge) {
            self.warn(span, format!("the field {} is never read", quote(&text)), &meant);
        }
    }
}
