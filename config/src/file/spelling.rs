//! Holds a file against its type's JSON Schema: mends letter case, and refuses unknown keys and
//! values of the wrong kind in the user's terms. New sections need nothing here.

use motiond_text::advice;
use serde_json::Value as Schema;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Span;
use crate::check::{Key, Problem};
use crate::letters::is_path_axis;

type Outcome<T = ()> = Result<T, (Span, Problem)>;

pub(super) fn correct(value: &mut Spanned<DeValue<'_>>, schema: &Schema) -> Outcome {
    Walk { root: schema }.value(value, schema, &Key::default())
}

struct Walk<'s> {
    root: &'s Schema,
}

impl<'s> Walk<'s> {
    fn value(&self, value: &mut Spanned<DeValue<'_>>, schema: &'s Schema, key: &Key) -> Outcome {
        let schema = self.resolve(schema);
        let span = (!key.0.is_empty()).then(|| value.span());
        let here = |problem| (span.clone(), problem);
        check_kind(value.get_ref(), schema, key).map_err(here)?;
        match value.get_mut() {
            DeValue::Table(table) => {
                *table = self.table(std::mem::take(table), schema, key)?;
                check_required(table, schema, key).map_err(here)
            }
            DeValue::Array(items) => {
                let mut items = items.iter_mut().enumerate();
                items.try_for_each(|(i, item)| self.value(item, &schema["items"], &key.index(i)))
            }
            DeValue::String(word) => {
                if let Some(choice) = choose(word, schema, key).map_err(here)? {
                    *word = choice.to_owned().into();
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn table<'a>(&self, table: DeTable<'a>, schema: &'s Schema, key: &Key) -> Outcome<DeTable<'a>> {
        let mut corrected = DeTable::new();
        for (written, mut value) in table {
            let span = written.span();
            let here = |problem| (Some(span.clone()), problem);
            let (name, schema) = entry(written.get_ref(), schema, key).map_err(here)?;
            let key = key.key(&name);
            self.value(&mut value, schema, &key)?;
            if corrected
                .insert(Spanned::new(span.clone(), name.into()), value)
                .is_some()
            {
                return Err(here(
                    key.problem("is given twice, in two spellings; keep one"),
                ));
            }
        }
        Ok(corrected)
    }

    /// Looks through a reference, and through an `Option`.
    fn resolve(&self, schema: &'s Schema) -> &'s Schema {
        let schema = match schema["anyOf"].as_array().map(Vec::as_slice) {
            Some([some, none]) if none["type"] == "null" => some,
            _ => schema,
        };
        let pointer = schema["$ref"]
            .as_str()
            .and_then(|path| path.strip_prefix('#'));
        pointer
            .and_then(|pointer| self.root.pointer(pointer))
            .unwrap_or(schema)
    }
}

/// The proper spelling of a table's key, and the schema of its value.
fn entry<'s>(written: &str, table: &'s Schema, key: &Key) -> Result<(String, &'s Schema), Problem> {
    if let Some(numbered) = table["patternProperties"].as_object() {
        let number = written.parse::<u32>();
        let number =
            number.map_err(|_| key.key(written).problem("must be named by a whole number"))?;
        return Ok((
            number.to_string(),
            numbered.values().next().unwrap_or(&Schema::Null),
        ));
    }
    let fields = || table["properties"].as_object().into_iter().flatten();
    if let Some((name, schema)) = fields().find(|(name, _)| same_word(name, written)) {
        return Ok((name.clone(), schema));
    }
    if table["additionalProperties"] == false {
        let known: Vec<_> = fields().map(|(name, _)| name.as_str()).collect();
        let advice = advice(written, &known);
        return Err(key
            .key(written)
            .problem(format_args!("is an unknown key; {advice}")));
    }
    // The user's own names keep their case, but `X` is the path axis x.
    let lower = written.to_lowercase();
    let name = if is_path_axis(&lower) {
        lower
    } else {
        written.to_owned()
    };
    Ok((name, &table["additionalProperties"]))
}

/// The choice that a word stands for, or `None` where any text will do.
fn choose<'s>(word: &str, schema: &'s Schema, key: &Key) -> Result<Option<&'s str>, Problem> {
    let choices = choices(schema);
    match choices.iter().find(|choice| same_word(choice, word)) {
        None if !choices.is_empty() => Err(key.problem(format_args!(
            "cannot be \"{word}\"; {}",
            advice(word, &choices)
        ))),
        choice => Ok(choice.copied()),
    }
}

fn choices(schema: &Schema) -> Vec<&str> {
    let variants = schema["oneOf"].as_array().into_iter().flatten();
    let words = variants.chain([schema]).flat_map(|variant| {
        let listed = variant["enum"].as_array().into_iter().flatten();
        listed.chain([&variant["const"]])
    });
    words.filter_map(Schema::as_str).collect()
}

fn same_word(a: &str, b: &str) -> bool {
    let fold = |c: char| {
        if c == '-' {
            '_'
        } else {
            c.to_ascii_lowercase()
        }
    };
    a.chars().map(fold).eq(b.chars().map(fold))
}

fn check_required(table: &DeTable<'_>, schema: &Schema, key: &Key) -> Result<(), Problem> {
    let required = schema["required"].as_array().into_iter().flatten();
    let mut required = required.filter_map(Schema::as_str);
    match required.find(|&name| !table.contains_key(name)) {
        Some(name) => Err(key
            .key(name)
            .problem("is missing; it has no default, so add it")),
        None => Ok(()),
    }
}

fn check_kind(value: &DeValue<'_>, schema: &Schema, key: &Key) -> Result<(), Problem> {
    // An `Option`'s type is a list, with "null" last.
    let kind = schema["type"].as_str().or(schema["type"][0].as_str());
    let (holds, wanted) = match kind {
        Some("number") => (
            value.is_float() || value.is_integer(),
            "a number, without quotes or unit",
        ),
        Some("integer") => (value.is_integer(), "a whole number"),
        Some("boolean") => (value.is_bool(), "true or false"),
        Some("string") => (value.is_str(), "text in quotes"),
        Some("array") => (value.is_array(), "a list in [ ]"),
        Some("object") => (value.is_table(), "a table of keys"),
        _ => return Ok(()),
    };
    key.require(holds, format_args!("must be {wanted}"))?;
    match (value, schema["minItems"].as_u64()) {
        (DeValue::Array(items), Some(length)) if schema["maxItems"] == length => key.require(
            items.len() as u64 == length,
            format_args!("must hold {length} values, not {}", items.len()),
        ),
        (DeValue::Integer(number), _) => {
            let value = i128::from_str_radix(number.as_str(), number.radix()).unwrap_or(i128::MAX);
            let bound = |name: &str| schema[name].as_i64().map(i128::from);
            match (bound("minimum"), bound("maximum")) {
                (Some(low), Some(high)) => key.within(value, low, high),
                (Some(low), None) => {
                    key.require(value >= low, format_args!("must be {low} or more"))
                }
                _ => Ok(()),
            }
        }
        _ => Ok(()),
    }
}
