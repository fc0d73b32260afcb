//! What scripts can do with a reflected value of their own.

use bevy_reflect::TypeInfo;
use catspeak_core::{Context, HostType, Result, TypeBuilder, Value};

use super::methods::{add_shared_methods, call_on_value};
use super::operators::add_operators;
use crate::accounting::WorldAccess;
use crate::bridge::convert::detached::{DetachedValue, VARIANT};
use crate::bridge::convert::owned::{Copied, LIST, Owned, OwnedObject, VECTOR};
use crate::bridge::convert::reflected::SNAPSHOT;
use crate::bridge::types::fields::{fields_of, fields_of_variant};
use crate::bridge::types::made_assets::MadeAssets;
use crate::bridge::types::script_type::registry;
use crate::bridge::types::size_estimate::pay_for_copy;
use crate::bridge::types::step::PathStep;

impl<const KIND: u8> HostType for OwnedObject<KIND> {
    const NAME: &'static str = "Reflected";

    fn owned_bytes(&self) -> usize {
        self.0.owned_bytes()
    }

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|cx: &mut Context, Self(this): Self| -> Result<String> {
            let world = cx.world().ok();
            if let Some(name) = this.read(|it| MadeAssets::name_of(world?, it))? {
                return Ok(format!("{} {name}", this.type_name()?));
            }
            let contents = cx.value(this.read(DetachedValue::of_contents)?)?;
            Ok(format!("{} {}", this.type_name()?, cx.display(&contents)?))
        });
        ty.copy(|cx: &mut Context, Self(this): Self| match this.copied(cx)? {
            Copied::Other(Some(copy)) if KIND != LIST => {
                pay_for_copy(cx, Some(&*copy)).and_then(|()| cx.value(Owned::new(copy)))
            }
            _ => cx.value(this.read(DetachedValue::of)?),
        });
        ty.index(|cx: &mut Context, Self(this): Self, index: usize| {
            this.get(cx, &index.to_string())
        });
        ty.set_index(|cx: &mut Context, Self(this): Self, index: usize, value: Value| {
            this.set(cx, &index.to_string(), &value)
        });
        ty.resolve(Self::add_member);
        add_shared_methods(ty, |cx, Self(this), name, args| call_on_value(cx, &this, name, args));
        if KIND == VECTOR {
            return ty.vector(|Self(this): Self| this.vector());
        }
        add_operators(ty);
        if KIND == LIST {
            ty.getter("length", |Self(this): Self| this.length());
            ty.items(|cx: &mut Context, Self(this): Self| -> Result<Vec<Value>> {
                (0..this.length()?).map(|index| this.then(PathStep::At(index)).expose(cx)).collect()
            });
        }
    }
}

impl<const KIND: u8> OwnedObject<KIND> {
    /// Members are never freed, so only a name that some type has becomes one.
    fn add_member(ty: &mut TypeBuilder<Self>, name: &str) -> Result<()> {
        if name == SNAPSHOT {
            ty.getter(name, |cx: &mut Context, Self(this): Self| this.copied(cx)).setter(
                |cx: &mut Context, Self(this): Self, value: Value| {
                    this.assign(cx, &value, this.type_name()?)
                },
            );
            return Ok(());
        }
        let has_it = |info: &TypeInfo| {
            let fields = match info {
                TypeInfo::Enum(variants) => variants.iter().flat_map(fields_of_variant).collect(),
                _ => fields_of(info).unwrap_or_default(),
            };
            fields.iter().any(|field| field.name == name)
        };
        ty.context().spend_fuel(10_000)?;
        let registry = registry(ty.context())?;
        if name == VARIANT || registry.read().iter().any(|known| has_it(known.type_info())) {
            let (for_get, for_set) = (name.to_owned(), name.to_owned());
            ty.getter(name, move |cx: &mut Context, Self(this): Self| this.get(cx, &for_get))
                .setter(move |cx: &mut Context, Self(this): Self, value: Value| {
                    this.set(cx, &for_set, &value)
                });
        }
        Ok(())
    }
}
