//! `component`, which defines a component of the scripts' own.

use catspeak_core::{Context, Engine, Result, Value, ValueKind};

use super::parts::MOVE_FUEL;
use crate::bridge::DefinedType;
use crate::permissions::{self, LoadedMods};

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("component", component).params(["name", "[defaults]"]).doc(
        "The type of a component of the scripts' own, for `new`, `spawn` and `query`. `defaults` \
         is a struct of its fields. The same name gives the same type in every script.",
    );
}

fn component(cx: &mut Context, name: &str, defaults: Value) -> Result<DefinedType> {
    cx.spend_fuel(MOVE_FUEL)?;
    if !matches!(defaults.kind(), ValueKind::Struct | ValueKind::Undefined) {
        return Err(cx.mismatch("a struct of the fields' defaults", &defaults));
    }
    // Only here does a colon come into a path, so no script can name another owner's.
    DefinedType::check_name(name)?;
    let owner = permissions::acting_mod(cx);
    let path = owner.as_ref().map_or_else(|| name.to_owned(), |id| format!("{id}:{name}"));
    if DefinedType::taken_by(cx, &path)?.is_some() {
        return Err(DefinedType::taken(&path));
    }
    let ty = DefinedType::find_or_add(cx, &path)?;
    if let Some(tenant) = owner.and_then(|id| Some(LoadedMods::of(cx)?.get(&id)?.tenant)) {
        ty.show_to(cx, tenant)?;
    }
    if !defaults.is_undefined() {
        ty.declare(cx, &defaults)?;
    }
    Ok(ty)
}
