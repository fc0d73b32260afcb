//! Reading Avalanche's text as a reflected type. It has no struct, colour or `undefined` to give.

use bevy_color::Srgba;
use bevy_reflect::TypeInfo;
use catspeak_core::{Context, Dialect, Error, Result, Value, ValueKind};

use super::construct::is_colour;
use super::detached::VARIANT;
use super::handles::is_handle;
use super::scalar::ScalarOps;
use crate::bridge::types::fields::is_option;
use crate::bridge::types::fields::{FieldInfo, fields_of};

fn is_text(cx: &Context, value: &Value) -> bool {
    use ValueKind::{Array, Bool, Number, String};
    matches!(value.kind(), Array | Bool | Number | String) && cx.is_called_from(Dialect::Avalanche)
}

/// The value that Catspeak would give for this type. One from Catspeak stays as it is.
pub(crate) fn read_as(cx: &mut Context, value: &Value, info: &TypeInfo) -> Result<Value> {
    if !is_text(cx, value) || ScalarOps::find(info.type_id()).is_some() || is_handle(info) {
        return Ok(value.clone());
    }
    if is_option(info) {
        let is_empty = cx.convert::<String>(value)?.is_empty();
        return Ok(if is_empty { Value::UNDEFINED } else { value.clone() });
    }
    if is_colour(info) {
        let text: String = cx.convert(value)?;
        if text.starts_with('#') {
            let colour = Srgba::hex(&text)
                .map_err(|_| Error::new(format_args!("{text:?} is not a colour")))?;
            return cx.value(u32::from_le_bytes(bevy_color::ColorToPacked::to_u8_array(colour)));
        }
        if value.kind() == ValueKind::Number {
            return Ok(value.clone());
        }
    }
    let read = match (info, fields_of(info)) {
        (_, Some(fields)) => match named_fields(cx, value, &fields)? {
            None => Some(cx.convert::<Vec<Value>>(value).and_then(|items| cx.value(items))?),
            named => named,
        },
        (TypeInfo::Enum(_), _) => pairs(cx, value, |keys| keys.iter().any(|key| key == VARIANT))?,
        (TypeInfo::Map(_), _) => pairs(cx, value, |_| true)?,
        _ => None,
    };
    Ok(read.unwrap_or_else(|| value.clone()))
}

/// A list of pairs as a struct, if its keys are fields. Numbered fields only go in order, or
/// `[0 5]` would mean two things.
pub(crate) fn named_fields(
    cx: &mut Context,
    value: &Value,
    fields: &[FieldInfo],
) -> Result<Option<Value>> {
    if !is_text(cx, value) || fields.first().is_some_and(|field| field.name == "0") {
        return Ok(None);
    }
    let is_field = |key: &String| fields.iter().any(|field| field.name == *key);
    pairs(cx, value, |keys| !keys.is_empty() && keys.iter().all(is_field))
}

fn pairs(
    cx: &mut Context,
    value: &Value,
    are_keys: impl FnOnce(&[String]) -> bool,
) -> Result<Option<Value>> {
    let items: Vec<Value> = match cx.convert(value) {
        Err(error) if error.kind() == catspeak_core::ErrorKind::Limit => return Err(error),
        // Text that is no list may still be one field's value.
        items => items.unwrap_or_else(|_| vec![value.clone()]),
    };
    let (pairs, []) = items.as_chunks::<2>() else { return Ok(None) };
    let keys: Vec<String> = pairs.iter().map(|[key, _]| cx.convert(key)).collect::<Result<_>>()?;
    if !are_keys(&keys) {
        return Ok(None);
    }
    let object = cx.new_struct()?;
    keys.iter().zip(pairs).try_for_each(|(key, [_, item])| cx.set(&object, key, item))?;
    Ok(Some(object))
}
