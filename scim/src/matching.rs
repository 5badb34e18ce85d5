//! Whether a resource matches a filter, and which values a filter asks for.

use std::cmp::Ordering;

use serde_json::{Map, Value};
use usher_domain::Timestamp;

use crate::{
    filter::{Filter, Test},
    schema::{Attribute, Shape},
};

fn values_at<'a>(resource: &'a Value, path: &[&Attribute]) -> Vec<&'a Value> {
    let spread = |value: &'a Value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    path.iter().fold(vec![resource], |found, step| {
        found.into_iter().filter_map(|it| it.get(step.name)).flat_map(spread).collect()
    })
}

fn passes(shape: Shape, own: &Value, test: Test, wanted: &Value) -> bool {
    let plain = |value: &Value| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        if shape == Shape::Exact { text } else { text.to_lowercase() }
    };
    let time = |value: &Value| value.as_str().filter(|_| shape == Shape::Time)?.parse::<Timestamp>().ok();
    let times = time(own).zip(time(wanted));
    let own = plain(own);
    let wanted = plain(wanted);
    let order: Ordering = times.map_or_else(|| own.cmp(&wanted), |(own, wanted)| own.cmp(&wanted));
    match test {
        Test::Present => !own.is_empty(),
        Test::Equal => order.is_eq(),
        Test::Unequal => order.is_ne(),
        Test::Contains => own.contains(&wanted),
        Test::Starts => own.starts_with(&wanted),
        Test::Ends => own.ends_with(&wanted),
        Test::Above => order.is_gt(),
        Test::AtLeast => order.is_ge(),
        Test::Below => order.is_lt(),
        Test::AtMost => order.is_le(),
    }
}

fn dotted(above: &str, path: &[&Attribute]) -> String {
    Some(above)
        .filter(|it| !it.is_empty())
        .into_iter()
        .chain(path.iter().map(|step| step.name))
        .collect::<Vec<_>>()
        .join(".")
}

impl Filter {
    pub fn matches(&self, resource: &Value) -> bool {
        match self {
            Self::All(all) => all.iter().all(|it| it.matches(resource)),
            Self::Any(all) => all.iter().any(|it| it.matches(resource)),
            Self::Not(inner) => !inner.matches(resource),
            Self::Item(path, inner) => values_at(resource, path).into_iter().any(|item| inner.matches(item)),
            Self::Compare(path, test, wanted) => {
                let found = values_at(resource, path);
                let shape = path.last().map_or(Shape::Text, |last| last.shape);
                match (test, wanted) {
                    (Test::Equal, Value::Null) => found.is_empty(),
                    (Test::Unequal, _) if found.is_empty() => !wanted.is_null(),
                    _ => found.into_iter().any(|own| passes(shape, own, *test, wanted)),
                }
            }
        }
    }

    /// Pairs of one of these attributes and a text, of which every match has one. `None` if it can match without.
    pub fn pinned(&self, attributes: &[&str]) -> Option<Vec<(String, &str)>> {
        self.pinned_under("", attributes)
    }

    fn pinned_under(&self, above: &str, attributes: &[&str]) -> Option<Vec<(String, &str)>> {
        match self {
            Self::All(all) => all.iter().find_map(|it| it.pinned_under(above, attributes)),
            Self::Any(all) => all
                .iter()
                .map(|it| it.pinned_under(above, attributes))
                .collect::<Option<Vec<_>>>()
                .map(|it| it.concat()),
            Self::Item(path, inner) => inner.pinned_under(&dotted(above, path), attributes),
            Self::Compare(path, Test::Equal, Value::String(text)) => Some(dotted(above, path))
                .filter(|name| attributes.contains(&name.as_str()))
                .map(|name| vec![(name, text.as_str())]),
            Self::Compare(..) | Self::Not(_) => None,
        }
    }

    /// The only members of a group that can make a difference to it. `None` if any can.
    pub fn members_named(&self) -> Option<Vec<&str>> {
        match self {
            Self::All(all) | Self::Any(all) => {
                all.iter().map(Self::members_named).collect::<Option<Vec<_>>>().map(|it| it.concat())
            }
            Self::Not(inner) => inner.members_named(),
            Self::Compare(path, ..) | Self::Item(path, _) if path.first().is_some_and(|it| it.name == "members") => {
                self.pinned(&["members.value"]).map(|pairs| pairs.into_iter().map(|pair| pair.1).collect())
            }
            Self::Compare(..) | Self::Item(..) => Some(Vec::new()),
        }
    }

    /// The item that a filter such as `type eq "work"` describes.
    pub(crate) fn described(&self) -> Option<Map<String, Value>> {
        match self {
            Self::All(all) => {
                all.iter().map(Self::described).collect::<Option<Vec<_>>>().map(|it| it.into_iter().flatten().collect())
            }
            Self::Compare(path, Test::Equal, value) => Some(Map::from_iter([(dotted("", path), value.clone())])),
            _ => None,
        }
    }
}
