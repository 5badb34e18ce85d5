//! A path of the API as a type, with a field for each parameter. The server reads one from a request, and the command
//! line writes one, so a slip in either does not compile.

use std::fmt::Display;

use serde::Serialize;
use serde_json::Value;

#[derive(Clone, Copy)]
pub enum Method {
    Get,
    Post,
    Put,
    Patch,
    Delete,
}

pub trait Route: Sized + Send + 'static {
    /// Such as `/api/v1/orgs/{org}`.
    fn template() -> String;

    /// `values` are those of the template's parameters, in its order.
    fn read(values: &mut dyn Iterator<Item = &str>) -> Self;

    fn path(&self) -> Path;
}

/// A route with its values written in, and perhaps a query.
#[derive(Clone)]
pub struct Path(pub String);

impl<R: Route> From<R> for Path {
    fn from(route: R) -> Self {
        route.path()
    }
}

impl Path {
    /// With the fields of `query` that are set. A list repeats its name.
    pub fn with(self, query: &impl Serialize) -> serde_json::Result<Self> {
        let query = serde_json::to_value(query)?;
        let fields = query.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        let fields = fields.flat_map(|(name, value)| {
            let each = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            each.iter().map(move |value| (name, value))
        });
        Ok(Self(fields.fold(self.0, |path, (name, value)| {
            let value = Value::as_str(value).map_or_else(|| value.to_string(), encode);
            format!("{path}{}{name}={value}", if path.contains('?') { '&' } else { '?' })
        })))
    }
}

/// Makes typed text safe as one part of a path, or as a value in a query.
pub fn encode(part: impl Display) -> String {
    form_urlencoded::byte_serialize(part.to_string().as_bytes()).collect::<String>().replace('+', "%20")
}

/// Declares routes, each as the pieces of its path. A piece is a text, and then perhaps a parameter.
macro_rules! routes {
    ($($name:ident = $($text:literal $($parameter:ident: $type:ty)?),+;)*) => {$(
        #[derive(Clone)]
        pub struct $name { $($(pub $parameter: $type,)?)+ }

        impl Route for $name {
            fn template() -> String {
                concat!($($text, $("{", stringify!($parameter), "}",)?)+).replace("r#", "")
            }

            fn read(_values: &mut dyn Iterator<Item = &str>) -> Self {
                Self { $($($parameter: _values.next().unwrap_or_default().into(),)?)+ }
            }

            fn path(&self) -> Path {
                Path([$($text, $(&encode(&self.$parameter),)?)+].concat())
            }
        }
    )*};
}

pub(crate) use routes;
