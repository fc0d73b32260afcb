//! What the checker needs to know of a reflected type, beside its members. It follows the rules of
//! `convert/`.

use bevy_asset::ReflectHandle;
use bevy_color::{Color, Hsla, Hsva, LinearRgba, Oklcha, Srgba};
use bevy_ecs::name::Name;
use bevy_ecs::reflect::{ReflectComponent, ReflectEvent, ReflectMessage, ReflectResource};
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{TypeInfo, TypeRegistration, Typed};
use bevy_state::reflect::ReflectState;
use catspeak_core::ApiType;

use super::TypeExporter;
use crate::base::{ObserveOnly, ReflectMessageReader};
use crate::bridge::convert::construct::is_colour;
use crate::bridge::convert::conversions::Conversions;
use crate::bridge::convert::handles::is_handle;
use crate::bridge::convert::scalar::ScalarOps;
use crate::bridge::types::fields::{FieldInfo, fields_of, is_option, layers};

impl TypeExporter<'_> {
    pub(super) fn details(&mut self, info: &'static TypeInfo) {
        let mut details = ApiType::default();
        match info {
            _ if info.is::<Name>() => details.fields = Some(vec![("[0]".into(), "string".into())]),
            _ if ScalarOps::find(info.type_id()).is_some() => return,
            _ if is_handle(info) => {
                let handle = self.registry.get_type_data::<ReflectHandle>(info.type_id());
                let asset = handle.and_then(|it| self.registry.get_type_info(it.asset_type_id()));
                details.is_open = true;
                details.made_from = vec!["string".into(), self.mention(asset).into()];
            }
            TypeInfo::Map(_) | TypeInfo::Set(_) | TypeInfo::Opaque(_) => return,
            TypeInfo::List(list) => details.items = Some(self.mention(list.item_info()).into()),
            TypeInfo::Array(array) => details.items = Some(self.mention(array.item_info()).into()),
            TypeInfo::Enum(all) => {
                details.variants = all.variant_names().iter().map(|&name| name.into()).collect();
            }
            _ => details.fields = Some(self.fields(info)),
        }
        let converted = Conversions::to(self.world, info).map(|conversion| conversion.from);
        let sources = Vec::from_iter(converted.chain(related_colours(info)));
        details.made_from.extend(sources.into_iter().map(|from| self.mention(Some(from)).into()));
        details.made_from.extend(is_colour(info).then(|| "number".into()));
        details.roles = self.registry.get(info.type_id()).map(roles).unwrap_or_default();
        // Two types that are not both registered may have one name. Then it says nothing sure.
        let name = self.name_of(info);
        match self.described.insert(name) {
            true => self.api.type_details.insert(name.into(), details),
            false => self.api.type_details.remove(name),
        };
    }

    fn fields(&mut self, info: &'static TypeInfo) -> Vec<(String, String)> {
        let has_default = self.registry.get_type_data::<ReflectDefault>(info.type_id()).is_some();
        let takes_undefined = |info| layers(info).any(|it| is_option(it) || it.is::<bool>());
        let describe = |FieldInfo { name, info }| {
            let is_optional = has_default || info.is_some_and(takes_undefined);
            (if is_optional { format!("[{name}]") } else { name }, self.mention(info).into())
        };
        fields_of(info).unwrap_or_default().into_iter().map(describe).collect()
    }

    /// An observer of `Click` gets a value that has more fields than a `Click`.
    pub(super) fn heard_fields(&self, info: &TypeInfo) -> Vec<FieldInfo> {
        let relayed = self.registry.get_type_data::<ObserveOnly>(info.type_id());
        let heard = relayed.and_then(|it| self.registry.get_type_info(it.heard));
        heard.and_then(fields_of).unwrap_or_default()
    }
}

/// The colours that stand for one of this type.
fn related_colours(info: &TypeInfo) -> Vec<&'static TypeInfo> {
    let spaces = [
        Srgba::type_info(),
        LinearRgba::type_info(),
        Hsla::type_info(),
        Hsva::type_info(),
        Oklcha::type_info(),
    ];
    match spaces.iter().any(|space| space.ty() == info.ty()) {
        true => vec![Color::type_info()],
        false => spaces.into_iter().filter(|_| info.is::<Color>()).collect(),
    }
}

fn roles(ty: &TypeRegistration) -> Vec<String> {
    let is_resource = ty.contains::<ReflectResource>();
    let all = [
        ("Component", ty.contains::<ReflectComponent>() && !is_resource),
        ("Resource", is_resource),
        ("Event", ty.contains::<ReflectEvent>()),
        ("Message", ty.contains::<ReflectMessage>() || ty.contains::<ReflectMessageReader>()),
        ("State", ty.contains::<ReflectState>()),
    ];
    all.into_iter().filter(|(_, has)| *has).map(|(role, _)| role.into()).collect()
}
