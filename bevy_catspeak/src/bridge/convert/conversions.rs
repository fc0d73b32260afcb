//! Conversions that a table or a game has added, as Rust's `From` would make them.

use std::sync::Arc;

use bevy_color::{Color, Hsla, Hsva, Oklcha};
use bevy_ecs::prelude::*;
use bevy_reflect::{Reflect, TypeInfo, Typed};
use bevy_utils::TypeIdMap;
use catspeak_core::{Context, Error, Result, Value, ValueKind};

use super::construct::is_colour;
use super::handles::is_handle;
use super::reflected::AnyReflected;
use crate::accounting::WorldAccess;
use crate::base::FindResource;
use crate::bridge::math::is_vector;
use crate::bridge::types::checks::Checks;
use crate::bridge::types::fields::short_name;

type Convert = Box<dyn Fn(Box<dyn Reflect>) -> Result<Box<dyn Reflect>> + Send + Sync>;

pub(crate) struct Conversion {
    pub from: &'static TypeInfo,
    pub to: &'static TypeInfo,
    convert: Convert,
}

/// By the type that they make, in the order in which they were added.
#[derive(Resource, Default)]
pub(crate) struct Conversions(TypeIdMap<Vec<Arc<Conversion>>>);

impl Conversions {
    pub fn add<S: Reflect + Typed, T: Reflect + Typed>(
        &mut self,
        convert: impl Fn(S) -> T + Send + Sync + 'static,
    ) {
        self.add_fallible(move |source| Ok(convert(source)));
    }

    /// It replaces one between the same types.
    pub fn add_fallible<S: Reflect + Typed, T: Reflect + Typed>(
        &mut self,
        convert: impl Fn(S) -> Result<T> + Send + Sync + 'static,
    ) {
        let convert: Convert = Box::new(move |source| {
            let source = source.take().map_err(|_| Error::new("the value is of another type"))?;
            Ok(Box::new(convert(source)?))
        });
        self.insert(Conversion { from: S::type_info(), to: T::type_info(), convert });
    }

    fn insert(&mut self, new: Conversion) {
        let all = self.0.entry(new.to.type_id()).or_default();
        all.retain(|old| old.from.ty() != new.from.ty());
        all.push(Arc::new(new));
    }

    #[cfg(feature = "saves")]
    pub fn between(world: &World, from: &TypeInfo, to: &TypeInfo) -> Option<Arc<Conversion>> {
        let all = world.find_resource::<Self>()?.0.get(&to.type_id())?;
        all.iter().find(|it| it.from.ty() == from.ty()).cloned()
    }

    /// All that make this type.
    #[cfg(feature = "api")]
    pub fn to<'w>(world: &'w World, to: &TypeInfo) -> impl Iterator<Item = &'w Conversion> {
        let all = world.find_resource::<Self>().and_then(|it| it.0.get(&to.type_id()));
        all.into_iter().flatten().map(|it| &**it)
    }

    /// All that take this very type.
    pub fn from<'w>(world: &'w World, from: &TypeInfo) -> impl Iterator<Item = &'w Conversion> {
        let all = world.find_resource::<Self>().into_iter().flat_map(|it| it.0.values().flatten());
        all.map(|it| &**it).filter(|it| it.from.ty() == from.ty())
    }

    /// The one for a script's value. `typed` is the value, if it knows its type.
    pub fn find(
        cx: &mut Context,
        value: &Value,
        typed: Option<&AnyReflected>,
        wanted: &TypeInfo,
    ) -> Result<Option<Arc<Conversion>>> {
        let all = cx.world()?.find_resource::<Self>().and_then(|it| it.0.get(&wanted.type_id()));
        let Some(all) = all.cloned() else { return Ok(None) };
        let takes: &dyn Fn(&TypeInfo) -> bool = match (typed, value.kind()) {
            (Some(typed), _) => &|from| {
                let given = typed.ty().0;
                from.ty() == given.ty() || from.is::<Color>() && is_in_a_colour_space(given)
            },
            (None, ValueKind::Number) => &|from| is_number(from) || is_colour(from),
            (None, ValueKind::String) if !is_variant(cx, value, wanted)? => {
                &|from| from.is::<String>() || is_handle(from)
            }
            (None, ValueKind::Array) if starts_with_number(cx, value)? => {
                &|from| is_vector(from) || matches!(from, TypeInfo::List(_))
            }
            (None, ValueKind::Array) => &|from| matches!(from, TypeInfo::List(_)),
            (None, ValueKind::Object) => &|from| from.is::<Entity>(),
            _ => return Ok(None),
        };
        Ok(all.into_iter().find(|it| takes(it.from)))
    }
}

impl Conversion {
    /// The source is checked first, because the function may rely on its type's rules.
    pub fn run(&self, world: &World, source: Box<dyn Reflect>) -> Result<Box<dyn Reflect>> {
        let checked = Checks::of(world).check_new(world, &*source, None);
        checked.map_err(|it| it.error(format_args!("in the `{}`", short_name(self.from))))?;
        (self.convert)(source)
    }
}

fn is_in_a_colour_space(info: &TypeInfo) -> bool {
    is_colour(info) || info.is::<Hsla>() || info.is::<Hsva>() || info.is::<Oklcha>()
}

fn is_number(info: &TypeInfo) -> bool {
    const NUMBERS: [&str; 12] =
        ["f32", "f64", "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize"];
    NUMBERS.contains(&info.type_path())
}

fn is_variant(cx: &mut Context, name: &Value, wanted: &TypeInfo) -> Result<bool> {
    let name: String = cx.convert(name)?;
    Ok(wanted.as_enum().is_ok_and(|variants| variants.contains_variant(&name)))
}

fn starts_with_number(cx: &mut Context, array: &Value) -> Result<bool> {
    Ok(cx.convert::<Vec<Value>>(array)?.first().is_some_and(|it| it.as_number().is_some()))
}
