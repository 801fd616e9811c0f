//! Overlays: types that add keys to the tables of a base type.
//!
//! A released struct with public fields cannot gain one, and `serde(flatten)` would lose the line
//! of an error. So the file is spelt against the merged schema, and then read once as each type.

use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml::de::DeValue;

use super::{Document, Error};

/// The schema of a file that may have the keys of all.
pub(crate) fn merged(base: Schema, overlays: &[Schema]) -> Schema {
    let mut all = base.to_value();
    for overlay in overlays {
        merge(&mut all, String::new(), overlay.as_value());
    }
    Schema::try_from(all).unwrap_or_default()
}

/// An overlay's schema, which has no references.
pub(crate) fn schema<T: JsonSchema>() -> Schema {
    let settings =
        schemars::generate::SchemaSettings::default().with(|it| it.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>()
}

/// Where a schema's own keys are, past an `Option` and a reference.
fn resolve(root: &Value, pointer: String) -> String {
    let schema = root.pointer(&pointer).unwrap_or(&Value::Null);
    let reference = schema["$ref"]
        .as_str()
        .or(schema["anyOf"][0]["$ref"].as_str());
    reference.map_or(pointer, |it| it.trim_start_matches('#').to_owned())
}

fn merge(root: &mut Value, pointer: String, more: &Value) {
    let pointer = resolve(root, pointer);
    for inner in ["items", "additionalProperties"] {
        if more[inner].is_object() {
            merge(root, format!("{pointer}/{inner}"), &more[inner]);
        }
    }
    for (name, schema) in more["properties"].as_object().into_iter().flatten() {
        match root.pointer_mut(&format!("{pointer}/properties")) {
            Some(Value::Object(own)) if !own.contains_key(name) => {
                own.insert(name.clone(), schema.clone());
            }
            _ => merge(root, format!("{pointer}/properties/{name}"), schema),
        }
    }
}

/// Takes out the keys that the schema at `pointer` lacks.
fn strip(value: &mut DeValue<'_>, root: &Value, pointer: String) {
    let pointer = resolve(root, pointer);
    let schema = root.pointer(&pointer).unwrap_or(&Value::Null);
    match value {
        DeValue::Array(items) => {
            for item in items.iter_mut() {
                strip(item.get_mut(), root, format!("{pointer}/items"));
            }
        }
        DeValue::Table(table) => {
            for (key, mut value) in std::mem::take(table) {
                let inner = match schema["properties"].get(&**key.get_ref()) {
                    Some(_) => format!("{pointer}/properties/{}", key.get_ref()),
                    None if schema["properties"].is_object() => continue,
                    None => format!("{pointer}/additionalProperties"),
                };
                strip(value.get_mut(), root, inner);
                table.insert(key, value);
            }
        }
        _ => {}
    }
}

impl Document<'_> {
    /// Reads the keys that `T` has.
    pub(crate) fn read_base<T: DeserializeOwned + JsonSchema>(&self) -> Result<T, Error> {
        let (mut base, schema) = (self.root.clone(), schemars::schema_for!(T));
        strip(base.get_mut(), schema.as_value(), String::new());
        self.deserialize(base)
    }

    /// `T` must pass over the keys that it does not know.
    pub(crate) fn read_overlay<T: DeserializeOwned>(&self) -> Result<T, Error> {
        self.deserialize(self.root.clone())
    }
}
