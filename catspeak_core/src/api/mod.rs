//! A description of what a game offers to scripts, for tools that run without the game.

mod export;
mod file;
mod format;

#[cfg(feature = "tools")]
pub(crate) use export::standard_library;

use std::collections::BTreeMap;

use crate::compile::Compiler;
use crate::report::Result;
use crate::syntax::Dialect;

/// What a game offers to scripts. The `catspeak` command reads it from a `catspeak-api.ron`.
///
/// The default adds nothing to the standard library, and [`Engine::api`](crate::Engine::api) gives
/// all that is registered. Add what an engine cannot know, such as the functions that the game
/// calls, and write it beside the scripts:
///
/// ```
/// use catspeak_core::{Api, ApiItem, ApiKind, Engine};
///
/// let mut engine = Engine::new();
/// engine.register_fn("roll", |sides: u32| sides / 2).params(["sides"]).doc("Throws a die.");
///
/// let mut api = engine.api();
/// api.callbacks.insert("on_update".into(), ApiItem::function(["dt"]).with_doc("Each frame."));
/// api.self_type = Some("Entity".into());
/// api.add_member("Entity", "Health", ApiItem::new(ApiKind::Component).with_type("Health"));
/// api.add_member("Health", "points", ApiItem::new(ApiKind::Variable).with_type("f32"));
///
/// let text = api.to_ron();
/// assert_eq!(Api::from_ron(Api::FILE_NAME, text)?.0, api);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Api {
    /// The game's name, for the title of its reference.
    pub name: String,
    /// The dialect of the scripts that do not choose their own.
    pub dialect: Dialect,
    /// From each new spelling to the standard keyword that it means.
    pub added_keywords: BTreeMap<String, String>,
    /// The standard keywords that are ordinary names in this game.
    pub removed_keywords: Vec<String>,
    /// The names of the standard library that the game has switched off. The rest is implied.
    pub removed_library: Vec<String>,
    /// The game's own names. One in a namespace has dots, as `physics.raycast` does. A type's
    /// function whose first parameter is `self` is a method, which may have the name of a field.
    pub globals: BTreeMap<String, ApiItem>,
    /// The functions that the game calls if a script defines them.
    pub callbacks: BTreeMap<String, ApiItem>,
    /// The entry of `types` that `self` is in a callback.
    pub self_type: Option<String>,
    /// The members of each type of object, by the type's name and then their own.
    pub types: BTreeMap<String, BTreeMap<String, ApiItem>>,
    /// What else is known of each type, by its name. Of a type that is not here, tools accept any
    /// value, and report only a member that is nearly one of [`Api::types`].
    pub type_details: BTreeMap<String, ApiType>,
}

/// What an [`Api`] knows of a type, beside its members. Each type that it mentions is written as in
/// [`ApiItem::takes`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ApiType {
    /// Whether its objects may have members that are not listed, such as a script's own fields.
    pub is_open: bool,
    /// The name and the type of each field, in the order in which `new` takes them. One that `new`
    /// may leave out is written `[name]`. A type whose only field is `0` stands for that field.
    pub fields: Option<Vec<(String, String)>>,
    /// The strings that stand for its values.
    pub variants: Vec<String>,
    /// The type of what `for`, `with` and an index give.
    pub items: Option<String>,
    /// The other types that scripts may give where this one is wanted.
    pub made_from: Vec<String>,
    /// What it is used as, such as `Component`.
    pub roles: Vec<String>,
}

/// A global, a callback or a member of a type in an [`Api`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ApiItem {
    /// What it is.
    pub kind: ApiKind,
    /// The parameters of a function or of a type's constructor, each written `required`,
    /// `[optional]` or `rest...`. With `None`, calls are not checked.
    pub params: Option<Vec<String>>,
    /// The type of each parameter, or nothing for one that takes any value. A type is `number`,
    /// `string`, `bool`, `array`, `struct`, `function`, a name in [`Api::types`], or one of these:
    ///
    /// | Written | Is |
    /// |---|---|
    /// | `[T]` | An array of `T`. |
    /// | `A\|B` | Either. |
    /// | `fun(A, B)` | A function that is called with an `A` and a `B`. |
    /// | `type()`, `type(Role)` | Any type, or one that has this [role](ApiType::roles). |
    /// | `value(Role)` | A value of a type that has this role. |
    /// | A parameter's name | A value of the type that is passed there. |
    pub takes: Vec<String>,
    /// The type of its value, or of what a call gives. If [`Api::types`] has that name, tools
    /// follow it to complete a path such as `self.Transform.translation.x`. If it names one of
    /// the parameters instead, a call gives a value of the type that is passed there. `[T]` is an
    /// array, and `component()` is the type of a component that the call's first argument names,
    /// with the fields of its second.
    pub type_name: Option<String>,
    /// What it is for, in Markdown.
    pub doc: String,
}

/// What an [`ApiItem`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ApiKind {
    /// A function, a method or a callback.
    Function,
    /// A value that never changes.
    Constant,
    /// A variable, a property or a field that scripts can assign to.
    Variable,
    /// A property or a field that scripts can only read.
    ReadOnly,
    /// A namespace or a module.
    Namespace,
    /// A type, for `new` and for its own functions and constants.
    Type,
    /// A member that an entity has if it has the component of that name.
    Component,
}

impl Api {
    /// The name under which tools look for the file, in a script's folder and those above it.
    pub const FILE_NAME: &str = "catspeak-api.ron";

    /// Adds or replaces a member of a type, and adds the type if it is new.
    pub fn add_member(&mut self, type_name: &str, name: &str, item: ApiItem) {
        self.types.entry(type_name.to_owned()).or_default().insert(name.to_owned(), item);
    }

    /// A compiler with this game's dialect and keywords.
    pub fn compiler(&self) -> Result<Compiler> {
        let mut compiler =
            Compiler::with_keyword_changes(&self.added_keywords, &self.removed_keywords)?;
        compiler.set_dialect(self.dialect);
        Ok(compiler)
    }
}

impl ApiItem {
    /// An item with no details.
    pub fn new(kind: ApiKind) -> Self {
        Self { kind, params: None, takes: Vec::new(), type_name: None, doc: String::new() }
    }

    /// A function with these [parameters](ApiItem::params).
    pub fn function(params: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let params = Some(params.into_iter().map(Into::into).collect());
        Self { params, ..Self::new(ApiKind::Function) }
    }

    /// Sets [`ApiItem::doc`].
    #[must_use]
    pub fn with_doc(self, doc: impl Into<String>) -> Self {
        Self { doc: doc.into(), ..self }
    }

    /// Sets [`ApiItem::type_name`].
    #[must_use]
    pub fn with_type(self, type_name: impl Into<String>) -> Self {
        Self { type_name: Some(type_name.into()), ..self }
    }

    /// Sets [`ApiItem::takes`].
    #[must_use]
    pub fn taking(self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut takes: Vec<String> = types.into_iter().map(Into::into).collect();
        takes.truncate(takes.iter().rposition(|it| !it.is_empty()).map_or(0, |last| last + 1));
        Self { takes, ..self }
    }

    /// A function whose first parameter is `self`, as its callers see it: without that parameter.
    pub fn as_method(&self) -> Option<Self> {
        let (first, params) = self.params.as_ref()?.split_first()?;
        let takes = self.takes.get(1..).unwrap_or_default();
        (first == "self").then(|| Self {
            params: Some(params.to_vec()),
            takes: takes.to_vec(),
            ..self.clone()
        })
    }

    /// One line that shows how to use it, such as `roll(sides)`, `new Vec2(x, y)` or `x: f32`.
    pub fn signature(&self, name: &str) -> String {
        let name_and_params = match &self.params {
            Some(params) => format!("{name}({})", params.join(", ")),
            None => name.to_owned(),
        };
        match &self.type_name {
            _ if self.kind == ApiKind::Type && self.params.is_some() => {
                format!("new {name_and_params}")
            }
            Some(type_name) if name.rsplit('.').next() != Some(type_name) => {
                format!("{name_and_params}: {type_name}")
            }
            _ => name_and_params,
        }
    }
}
