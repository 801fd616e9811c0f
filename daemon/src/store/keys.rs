//! Finds the keys of a JSON file that reading it would drop in silence.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;
use serde::de::{
    Deserialize, DeserializeOwned, Deserializer, Error, MapAccess, SeqAccess, Visitor,
};
use serde_json::Value;

/// The keys of `whole` that `read` was not read from, each as a path with dots.
///
/// `deny_unknown_fields` does not work with `flatten`, or where several types share one object. So
/// a key is looked for in what `read` writes. One that is only left out there is still known, and
/// tells by minding what its value is.
pub(super) fn ignored_keys<'a, T: Serialize + DeserializeOwned>(
    read: &T,
    whole: &'a Value,
) -> impl Iterator<Item = String> + use<'a, T> {
    let mut missing = Vec::new();
    find_missing(whole, &serde_json::json!(read), "", &mut missing);
    let is_ignored = |pointer: &String| {
        let mut spoilt = whole.clone();
        spoilt
            .pointer_mut(pointer)
            .into_iter()
            .for_each(|it| *it = "?".into());
        T::deserialize(&spoilt).is_ok()
    };
    (missing.into_iter().filter(is_ignored)).map(|pointer| pointer[1..].replace('/', "."))
}

fn find_missing(found: &Value, written: &Value, pointer: &str, missing: &mut Vec<String>) {
    match (found, written) {
        (Value::Object(found), Value::Object(written)) => {
            for (key, value) in found {
                let pointer = format!("{pointer}/{key}");
                match written.get(key) {
                    Some(written) => find_missing(value, written, &pointer, missing),
                    None => missing.push(pointer),
                }
            }
        }
        (Value::Array(found), Value::Array(written)) => {
            let objects = found.iter().zip(written).enumerate();
            for (index, (found, written)) in objects.filter(|(_, (it, _))| !it.is_number()) {
                find_missing(found, written, &format!("{pointer}/{index}"), missing);
            }
        }
        _ => {}
    }
}

/// Any JSON whose objects repeat no key, where a map would keep only the last.
pub(super) struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! take_any {
    ($($visit:ident($($value:ty)?)),+) => {$(
        fn $visit<E>(self $(, _: $value)?) -> Result<Self, E> {
            Ok(self)
        }
    )+};
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("JSON")
    }

    take_any!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        let mut keys = BTreeSet::new();
        while let Some((key, Self)) = entries.next_entry::<String, Self>()? {
            if let Some(key) = keys.replace(key) {
                return Err(A::Error::custom(format_args!(
                    "the key {key:?} is there twice"
                )));
            }
        }
        Ok(self)
    }
}
