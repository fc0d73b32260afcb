//! A component's type, whether Rust or a script defined it.

use std::any::TypeId;

use bevy_ecs::component::ComponentId;
use catspeak_core::{Arguments, Context, Error, FromValue, Result, Value, ValueRef};
use smallvec::SmallVec;

use super::component_type::ComponentType;
use super::script_component::DefinedType;
use super::script_type::ScriptType;
use crate::accounting::WorldAccess;
use crate::permissions::{self, AccessKind};

#[derive(Clone, Copy)]
pub(crate) enum AnyComponent {
    /// It may turn out not to be a component.
    Reflected(ScriptType),
    Defined(DefinedType),
}

/// Tells one from another with no lookup.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ComponentKey {
    Reflected(TypeId),
    Defined(ComponentId),
}

impl AnyComponent {
    #[inline]
    fn of(value: ValueRef) -> Option<Self> {
        let defined = || DefinedType::of(value).map(Self::Defined);
        ScriptType::of(value).map(Self::Reflected).or_else(defined)
    }

    /// Arguments that must all be types.
    #[inline]
    pub fn all(cx: &mut Context, args: Arguments) -> Result<SmallVec<[Self; 8]>> {
        let mut types = SmallVec::new();
        for index in 0..args.len() {
            let ty = args.peek(cx, index).and_then(Self::of);
            types.push(ty.map_or_else(|| convert_argument(cx, &args, index), Ok)?);
        }
        Ok(types)
    }

    /// Whether the running script may read these components.
    pub fn check_reading(cx: &mut Context, types: &[Self]) -> Result<()> {
        types.iter().try_for_each(|ty| permissions::check(cx, AccessKind::Read, ty.path()))
    }

    #[inline]
    pub fn id(self, cx: &mut Context) -> Result<ComponentId> {
        match self {
            Self::Reflected(ty) => match ComponentType::known_id(cx.world()?, ty.0) {
                Some(id) => Ok(id),
                None => ty.component(cx).map(|component| component.id),
            },
            Self::Defined(ty) => Ok(ty.id),
        }
    }

    #[inline]
    pub fn key(self) -> ComponentKey {
        match self {
            Self::Reflected(ty) => ComponentKey::Reflected(ty.0.type_id()),
            Self::Defined(ty) => ComponentKey::Defined(ty.id),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Reflected(ty) => ty.name(),
            Self::Defined(ty) => ty.path,
        }
    }

    /// What a mod's permissions know it by.
    #[inline]
    pub fn path(self) -> &'static str {
        match self {
            Self::Reflected(ty) => ty.0.type_path(),
            Self::Defined(ty) => ty.path,
        }
    }
}

impl From<ScriptType> for AnyComponent {
    fn from(ty: ScriptType) -> Self {
        Self::Reflected(ty)
    }
}

impl From<DefinedType> for AnyComponent {
    fn from(ty: DefinedType) -> Self {
        Self::Defined(ty)
    }
}

impl FromValue for AnyComponent {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        let known = cx.peek(value).and_then(Self::of);
        known.map_or_else(|| cx.convert(value).map(Self::Reflected), Ok)
    }
}

/// `Vec3` and the game's host types are types to a script, but are not reflected ones.
#[cold]
fn convert_argument(cx: &mut Context, args: &Arguments, index: usize) -> Result<AnyComponent> {
    args.get(cx, index).map_err(|error| {
        // Only the engine's description tells such a type from any other object.
        let rest = error.message().split_once("got the type `").map(|(_, rest)| rest);
        let Some((name, _)) = rest.and_then(|rest| rest.split_once('`')) else {
            return error;
        };
        let error = Error::new(format_args!("`{name}` is not a component"));
        match ScriptType::named(cx, name).and_then(|ty| ty.component(cx)) {
            Ok(_) => error.with_help(format!(
                "it hides the component of that name, which is `type_named(\"{name}\")`"
            )),
            Err(_) => error,
        }
    })
}
