//! Any `serde` type as a script value.

mod deserializer;
mod serializer;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::bind::convert::{from_value, into_value};
use crate::bind::field::HostField;
use crate::report::Error;

/// Converts a `serde` type to or from script values, wherever a conversion is wanted.
///
/// Structs and maps are structs; sequences and tuples are arrays; `None` and `()` are `undefined`.
/// A unit variant is its name, and any other variant is `{ Name: contents }`. A `HashMap` or a
/// `HashSet` is put in the order of its keys' texts, so that each run gives the same.
///
/// ```
/// # use catspeak_core::{Engine, Serde};
/// #[derive(serde::Deserialize)]
/// struct Wave { enemy: String, count: u32 }
///
/// let Serde(wave): Serde<Wave> = Engine::new().eval(r#"{ enemy: "bat", count: 2 * 6 }"#)?;
/// assert_eq!((wave.enemy.as_str(), wave.count), ("bat", 12));
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Serde<T>(pub T);

into_value!(impl[T: Serialize] Serde<T>, |Serde(value), vm| value.serialize(serializer::Serializer(vm)));
from_value!(impl[T: DeserializeOwned] Serde<T>, |raw, vm| vm.copying(|vm| T::deserialize(deserializer::Deserializer { vm, raw }).map(Serde)));

impl<T: Serialize + DeserializeOwned + Clone + Send + 'static> HostField for Serde<T> {}

impl serde::ser::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::conversion(message.to_string())
    }
}

impl serde::de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::conversion(message.to_string())
    }
}
