//! serde's view of a [`Node`].

use std::cell::RefCell;
use std::fmt;

use serde::de::value::{MapDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};

use super::{Node, Value};
use crate::base::{Problem, did_you_mean, scrub_urls};

/// The name under which [`super::Located`] asks for a value's line.
const LOCATED: &str = "$located";
/// The field names that stand for a whole value of that shape.
const SHORT_FORMS: [&str; 2] = ["$text", "$list"];
const MAX_WARNINGS: usize = 100;

impl Node {
    /// Reads this node as a `T`, adding a warning for each field that `T` does not know.
    ///
    /// An enum whose variants are named `Text`, `List` and `Map` (or some of them) takes the variant
    /// that matches the node's shape. Use that in place of `untagged` or `flatten`, which lose lines.
    /// A struct with a field or an alias named `$text` or `$list` can be written as that field alone.
    pub fn read<T: DeserializeOwned>(&self, file: &str, warnings: &mut Vec<Problem>) -> Result<T, Problem> {
        let unknown = RefCell::new(Vec::new());
        let result = T::deserialize(Reader { node: self, field: "", unknown: &unknown });
        warnings.extend(unknown.take().into_iter().map(|(line, message)| Problem::at(file, line, message)));
        result.map_err(|error| Problem::at(file, error.line.unwrap_or(self.line), error.message))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Error {
    line: Option<u32>,
    message: String,
}

impl de::Error for Error {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self { line: None, message: message.to_string() }
    }

    fn unknown_variant(found: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format!("expected `{}`, found `{found}`", known.join("` or `")))
    }
}

type OneEntry<'a, 'de> = MapDeserializer<'de, std::iter::Once<(&'static str, Reader<'a>)>, Error>;

#[derive(Clone, Copy)]
struct Reader<'a> {
    node: &'a Node,
    /// The key that this value stands under, for messages.
    field: &'a str,
    unknown: &'a RefCell<Vec<(u32, String)>>,
}

impl<'a> Reader<'a> {
    /// The innermost value that an error passes through is the one it is about.
    fn place(self, error: Error) -> Error {
        match (error.line, self.field) {
            (Some(_), _) => error,
            (None, "") => Error { line: Some(self.node.line), ..error },
            (None, field) => {
                Error { line: Some(self.node.line), message: format!("`{field}`: {}", error.message) }
            }
        }
    }

    fn pass<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self).map_err(|error| self.place(error))
    }

    fn expected(self, wanted: &str) -> Error {
        let found = match &self.node.value {
            Value::Null => "nothing".to_owned(),
            Value::Text(text) => {
                format!("`{}`", scrub_urls(text).chars().take(60).collect::<String>().trim_end())
            }
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a map".to_owned(),
        };
        de::Error::custom(format!("expected {wanted}, found {found}"))
    }

    fn parsed<T: std::str::FromStr>(self, wanted: &str) -> Result<T, Error> {
        self.node.text().and_then(|text| text.trim().parse().ok()).ok_or_else(|| self.expected(wanted))
    }

    fn entries(self) -> Result<&'a [(Node, Node)], Error> {
        match &self.node.value {
            Value::Map(entries) => Ok(entries),
            Value::Null => Ok(&[]),
            _ => Err(self.expected("a map")),
        }
    }

    /// This value as a map whose only key is the one of `shapes` that fits it.
    fn under_its_shape<'de>(self, shapes: &[&'static str]) -> Result<OneEntry<'a, 'de>, Error> {
        let own = match self.node.value {
            Value::Null => "nothing",
            Value::Text(_) => "text",
            Value::List(_) => "list",
            Value::Map(_) => "map",
        };
        let Some(&shape) = shapes.iter().find(|name| name.trim_start_matches('$').eq_ignore_ascii_case(own))
        else {
            let wanted = shapes.join(" or ").to_lowercase().replace('$', "");
            return Err(self.expected(&wanted.replace("list", "a list").replace("map", "a map")));
        };
        Ok(MapDeserializer::new(std::iter::once((shape, self))))
    }

    fn warn_unknown(self, key: &Node, known: impl Iterator<Item = &'static str>) {
        let name = key.text().unwrap_or_default();
        let mut unknown = self.unknown.borrow_mut();
        // `x-` keys are the usual place for anchors.
        if !name.starts_with("x-") && unknown.len() < MAX_WARNINGS {
            let hint = did_you_mean(name, known);
            unknown.push((key.line, format!("unknown field `{name}`{hint}")));
        }
    }
}

macro_rules! numbers {
    ($($method:ident => $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(self.parsed("a number")?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.node.value {
            Value::Null => visitor.visit_unit(),
            Value::Text(text) => visitor.visit_str(text),
            Value::List(_) => self.deserialize_seq(visitor),
            Value::Map(_) => self.deserialize_map(visitor),
        }
    }

    numbers!(deserialize_u8 => visit_u64, deserialize_u16 => visit_u64, deserialize_u32 => visit_u64,
        deserialize_u64 => visit_u64, deserialize_i32 => visit_i64, deserialize_i64 => visit_i64,
        deserialize_f64 => visit_f64);

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node.text().map(str::to_lowercase).as_deref() {
            Some("true" | "yes" | "on") => visitor.visit_bool(true),
            Some("false" | "no" | "off") => visitor.visit_bool(false),
            _ => Err(self.expected("true or false")),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_str(self.node.text().ok_or_else(|| self.expected("text"))?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node.value {
            Value::Null => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let items = match &self.node.value {
            Value::List(items) => items.as_slice(),
            Value::Null => &[],
            _ => return Err(self.expected("a list")),
        };
        visitor.visit_seq(Items(items.iter().map(|node| Reader { node, ..self })))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_map(Entries { map: self, rest: self.entries()?.iter(), value: None })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if name == LOCATED {
            let line = Node { line: self.node.line, value: Value::Text(self.node.line.to_string()) };
            return visitor
                .visit_seq(SeqDeserializer::new([Reader { node: &line, ..self }, self].into_iter()));
        }
        let is_short_form = |name: &&str| SHORT_FORMS.contains(name);
        if fields.iter().any(is_short_form) && !matches!(self.node.value, Value::Map(_)) {
            let shapes: Vec<_> =
                SHORT_FORMS.into_iter().filter(|it| fields.contains(it)).chain(["map"]).collect();
            return visitor.visit_map(self.under_its_shape(&shapes)?);
        }
        let known = || fields.iter().copied().filter(|name| !is_short_form(name));
        let is_known = |key: &Node| known().any(|name| key.text() == Some(name));
        let entries = self.entries()?;
        for (key, _) in entries.iter().filter(|(key, _)| !is_known(key)) {
            self.warn_unknown(key, known());
        }
        // A field left empty counts as left out.
        let rest = entries.iter().filter(|(key, value)| is_known(key) && value.value != Value::Null);
        visitor.visit_map(Entries { map: self, rest, value: None })
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if !variants.iter().all(|name| ["text", "list", "map"].iter().any(|it| it.eq_ignore_ascii_case(name)))
        {
            let text =
                self.node.text().ok_or_else(|| self.expected(&format!("`{}`", variants.join("` or `"))))?;
            return visitor.visit_enum(StrDeserializer::new(text));
        }
        visitor.visit_enum(de::value::MapAccessDeserializer::new(self.under_its_shape(variants)?))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        i8 i16 f32 char bytes byte_buf unit unit_struct tuple tuple_struct identifier
    }
}

impl IntoDeserializer<'_, Error> for Reader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

struct Items<I>(I);

impl<'de, 'a, I: Iterator<Item = Reader<'a>>> de::SeqAccess<'de> for Items<I> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        self.0.next().map(|item| item.pass(seed)).transpose()
    }
}

struct Entries<'a, I> {
    map: Reader<'a>,
    rest: I,
    value: Option<Reader<'a>>,
}

impl<'de, 'a, I: Iterator<Item = &'a (Node, Node)>> de::MapAccess<'de> for Entries<'a, I> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        let Some((key, node)) = self.rest.next() else { return Ok(None) };
        self.value = Some(Reader { node, field: key.text().unwrap_or_default(), ..self.map });
        Reader { node: key, ..self.map }.pass(seed).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        self.value.take().ok_or_else(|| <Error as de::Error>::custom("a value without a key"))?.pass(seed)
    }
}
