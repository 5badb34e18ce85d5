//! Turns parsed JSON into typed data, with less code for each type than `serde_json` makes.
//!
//! That gives each struct a parser of its own, and a second way in from an array, which the server never sends.

use serde::{
    Deserializer,
    de::{
        Error as _, IntoDeserializer, Visitor,
        value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer},
    },
    forward_to_deserialize_any,
};
use serde_json::{Error, Result, Value};

/// Objects must keep their order, which is `serde_json`'s feature `preserve_order`.
#[derive(Clone, Copy)]
pub struct Parsed<'a>(pub &'a Value);

type Entries<'a> = MapDeserializer<'a, std::vec::IntoIter<(&'a str, Parsed<'a>)>, Error>;

impl<'a> Parsed<'a> {
    /// A variant without data is written as its name alone.
    #[inline(never)]
    fn entries(self) -> Result<Entries<'a>> {
        let entries = match self.0 {
            Value::Object(all) => all.iter().map(|(key, value)| (key.as_str(), Parsed(value))).collect(),
            Value::String(variant) => vec![(variant.as_str(), Parsed(&Value::Null))],
            _ => return Err(Error::custom("expected an object")),
        };
        Ok(MapDeserializer::new(entries.into_iter()))
    }

    #[inline(never)]
    fn items(self) -> Result<SeqDeserializer<impl Iterator<Item = Self>, Error>> {
        let items = self.0.as_array().ok_or_else(|| Error::custom("expected an array"))?;
        Ok(SeqDeserializer::new(items.iter().map(Parsed)))
    }
}

impl<'a> IntoDeserializer<'a, Error> for Parsed<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'a> Deserializer<'a> for Parsed<'a> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(value) => visitor.visit_bool(*value),
            Value::Number(number) => number.deserialize_any(visitor),
            Value::String(text) => visitor.visit_str(text),
            Value::Array(_) => self.deserialize_seq(visitor),
            Value::Object(_) => self.deserialize_map(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self.items()?)
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_map(self.entries()?)
    }

    fn deserialize_struct<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        visitor.visit_enum(MapAccessDeserializer::new(self.entries()?))
    }

    forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct tuple_struct
        identifier ignored_any
    }
}
