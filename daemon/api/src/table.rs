//! What one row of the method table turns into.

use motiond_text::{did_you_mean, excerpt};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use serde::{Deserializer, Serialize};

use crate::{Error, ErrorKind};

/// Errors quote what the client sent, which may be megabytes long. These are in characters.
const MAX_NAME_SHOWN: usize = 60;
const MAX_CAUSE_SHOWN: usize = 400;

/// What a method does to the machine, and so who may call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Access {
    /// It changes nothing. Every client may call it.
    Watch,
    /// It only stops motion. Every client may call it.
    Stop,
    /// It is for the command group.
    Command,
}

/// A method's params, which know the method's name and the type of its result.
pub trait Method: Serialize + DeserializeOwned + JsonSchema {
    /// The name on the wire.
    const NAME: &'static str;
    /// What a call that succeeds replies.
    type Result: Serialize + DeserializeOwned + JsonSchema;

    /// Makes this method's reply, so that the compiler checks the result's type.
    fn reply(result: Self::Result) -> Reply {
        serde_json::json!(result)
    }
}

/// The result of any method, as JSON.
pub type Reply = serde_json::Value;

/// One row of the method table, as data.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// The name on the wire.
    pub name: &'static str,
    /// Who may call it.
    pub access: Access,
    pub(crate) params: fn(&mut SchemaGenerator) -> Schema,
    pub(crate) result: fn(&mut SchemaGenerator) -> Schema,
}

/// Declares the methods. A row is `"name" Access Type { params } -> Result;`.
macro_rules! methods {
    ($(
        $(#[doc = $doc:literal])+
        $name:literal $access:ident $type:ident {
            $($(#[$attribute:meta])+ $field:ident: $field_type:ty,)*
        } -> $result:ty;
    )+) => {
        $(
            $(#[doc = $doc])+
            #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
            #[serde(deny_unknown_fields)]
            pub struct $type {
                $($(#[$attribute])+ pub $field: $field_type,)*
            }

            impl Method for $type {
                const NAME: &'static str = $name;
                type Result = $result;
            }

            impl From<$type> for Call {
                fn from(params: $type) -> Self {
                    Self::$type(params)
                }
            }
        )+

        /// A call of any method. It serializes as its params.
        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(untagged)]
        pub enum Call {
            $($(#[doc = $doc])+ $type($type),)+
        }

        /// Every method.
        pub const METHODS: &[Description] = &[$(
            Description {
                name: $name,
                access: Access::$access,
                params: $type::json_schema,
                result: SchemaGenerator::subschema_for::<$result>,
            },
        )+];

        impl Call {
            /// Reads a call. `params` is a `serde_json::Value`, or a reference to raw JSON.
            pub fn parse<'de>(
                method: &str,
                params: Option<impl Deserializer<'de>>,
            ) -> Result<Self, Error> {
                match method {
                    $($name => parse_params(params).map(Self::$type),)+
                    _ => Err(unknown_method(method, METHODS)),
                }
            }

            /// The method's name on the wire.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$type(_) => $name,)+
                }
            }

            /// Who may make this call.
            pub fn access(&self) -> Access {
                match self {
                    $(Self::$type(_) => Access::$access,)+
                }
            }
        }
    };
}
pub(crate) use methods;

pub(crate) fn parse_params<'de, M: Method>(
    params: Option<impl Deserializer<'de>>,
) -> Result<M, Error> {
    match params {
        Some(params) => read_params(params),
        None => read_params(serde_json::json!({})),
    }
}

fn read_params<'de, M: Method>(params: impl Deserializer<'de>) -> Result<M, Error> {
    serde_path_to_error::deserialize(params).map_err(|error| {
        let cause = excerpt(&error.to_string(), MAX_CAUSE_SHOWN);
        Error::new(ErrorKind::InvalidParams, format!("{}: {cause}", M::NAME))
    })
}

pub(crate) fn unknown_method(method: &str, methods: &[Description]) -> Error {
    let advice = did_you_mean(method, methods.iter().map(|known| known.name));
    let advice = advice.unwrap_or("`rpc.discover` lists the methods".into());
    let method = excerpt(method, MAX_NAME_SHOWN);
    let message = format!("there is no method `{method}`; {advice}");
    Error::new(ErrorKind::MethodNotFound, message)
}
