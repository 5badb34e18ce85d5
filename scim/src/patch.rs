//! Applies operations to a document.

use serde_json::{Map, Value};
use usher_domain::{Result, text};

use crate::{
    document::Document,
    error::Flaw,
    filter::{Filter, Target},
    operation::{Edit, Operation, Verb, items},
    schema::{Attribute, Shape},
};

const MOST_ITEMS: usize = 100;
const MOST_BYTES: usize = 64 * 1024;

/// As it is stored: with the schema's names and types, and null if it says nothing.
fn fitted(attribute: &Attribute, sent: &Value) -> Result<Value> {
    Ok(match (attribute.shape, sent) {
        (_, Value::Null) => Value::Null,
        (Shape::List(_), _) => items(sent).iter().map(|item| fitted_parts(attribute, item)).collect::<Result<_>>()?,
        (Shape::Object(_), _) => fitted_parts(attribute, items(sent).first().unwrap_or(&Value::Null))?,
        (Shape::Flag, Value::Bool(_)) => sent.clone(),
        (Shape::Flag, Value::String(word)) if ["true", "false"].iter().any(|it| word.eq_ignore_ascii_case(it)) => {
            word.eq_ignore_ascii_case("true").into()
        }
        (Shape::Flag, _) => return Err(Flaw::Value.because(format!("`{}` is true or false.", attribute.name))),
        (_, Value::String(_)) => sent.clone(),
        (_, Value::Number(number)) => number.to_string().into(),
        _ => return Err(Flaw::Value.because(format!("`{}` is a text.", attribute.name))),
    })
}

/// A bare text is its `value`.
fn fitted_parts(attribute: &Attribute, sent: &Value) -> Result<Value> {
    let parts: Vec<_> = match sent {
        Value::Object(all) => all.iter().map(|(name, value)| (name.as_str(), value)).collect(),
        Value::String(text) if text.is_empty() => Vec::new(),
        bare => vec![("value", bare)],
    };
    let kept = parts.into_iter().filter_map(|(name, value)| Some((attribute.part(name)?, value)));
    kept.map(|(part, value)| Ok((part.name, fitted(part, value)?))).collect()
}

/// Drops what is null or empty, and says whether anything is left.
fn prune(value: &mut Value) -> bool {
    match value {
        Value::Array(all) => all.retain_mut(prune),
        Value::Object(all) => all.retain(|_, part| prune(part)),
        other => return !other.is_null(),
    }
    value.as_array().is_some_and(|it| !it.is_empty()) || value.as_object().is_some_and(|it| !it.is_empty())
}

impl Operation {
    fn apply(&self, document: &mut Value) -> Result<()> {
        let Some(attribute) = self.target.path.last() else { return Ok(()) };
        // Indexing makes an object of null, and `fitted` leaves nothing else on the way.
        let place = self.target.path.iter().fold(document, |above, step| &mut above[step.name]);
        if !attribute.is_list() {
            *place = if self.verb == Verb::Remove { Value::Null } else { fitted(attribute, &self.value)? };
            return Ok(());
        }
        let before = items(place).to_vec();
        let mut after = match &self.target.items {
            Some(filter) => self.on_items(attribute, filter, before.clone())?,
            None => self.on_list(attribute, before.clone())?,
        };
        if after.iter().any(|item| item["primary"] == true && !before.contains(item)) && self.verb != Verb::Remove {
            let former = after.iter_mut().filter(|item| item["primary"] == true && before.contains(item));
            former.for_each(|item| item["primary"] = false.into());
        }
        if after.len() > MOST_ITEMS {
            return Err(too_many(attribute));
        }
        *place = after.into();
        Ok(())
    }

    fn on_list(&self, attribute: &Attribute, mut all: Vec<Value>) -> Result<Vec<Value>> {
        if items(&self.value).len() > MOST_ITEMS {
            return Err(too_many(attribute));
        }
        let sent = items(&fitted(attribute, &self.value)?).to_vec();
        let is_sent =
            |item: &Value| sent.iter().any(|it| it == item || !it["value"].is_null() && it["value"] == item["value"]);
        match self.verb {
            Verb::Replace => return Ok(sent),
            Verb::Remove => all.retain(|item| !self.value.is_null() && !is_sent(item)),
            Verb::Add => all.extend(sent.iter().filter(|item| !all.contains(item)).cloned().collect::<Vec<_>>()),
        }
        Ok(all)
    }

    fn on_items(&self, attribute: &Attribute, filter: &Filter, mut all: Vec<Value>) -> Result<Vec<Value>> {
        let Target { part, .. } = &self.target;
        let sent = if self.verb == Verb::Remove { &Value::Null } else { &self.value };
        let change = match part {
            Some(part) => Map::from_iter([(part.name.to_owned(), fitted(part, sent)?)]).into(),
            None if sent.is_null() => return Ok(all.into_iter().filter(|item| !filter.matches(item)).collect()),
            None => fitted_parts(attribute, items(sent).first().unwrap_or(&Value::Null))?,
        };
        let merge = |item: &mut Value| {
            change.as_object().into_iter().flatten().for_each(|(name, value)| item[name] = value.clone())
        };
        if !sent.is_null() && !all.iter().any(|item| filter.matches(item)) {
            let described = filter
                .described()
                .ok_or_else(|| Flaw::NoTarget.because(format!("None of `{}` matches the filter.", attribute.name)))?;
            let mut new = fitted_parts(attribute, &described.into())?;
            merge(&mut new);
            all.push(new);
        } else {
            all.iter_mut().filter(|item| filter.matches(item)).for_each(merge);
        }
        Ok(all)
    }
}

fn too_many(attribute: &Attribute) -> usher_domain::Problem {
    Flaw::Value.because(format!("`{}` has at most {MOST_ITEMS} values.", attribute.name))
}

impl Edit {
    /// What it makes of a document, as a whole or not at all.
    pub fn applied_to(&self, before: &Document) -> Result<Document> {
        let mut after = if self.is_whole { Value::Null } else { before.0.clone() };
        let key = self.kind.key_attribute();
        for operation in &self.operations {
            if operation.verb == Verb::Remove && operation.target.path.first().is_some_and(|it| it.name == key) {
                return Err(Flaw::Mutability.because(format!("`{key}` cannot be removed.")));
            }
            operation.apply(&mut after)?;
        }
        prune(&mut after);
        text::name(key, after[key].as_str().unwrap_or_default())
            .map_err(|why| Flaw::Value.because(format!("`{key}` is needed. {why}")))?;
        if self.is_whole && self.kind == crate::ResourceType::User && after["active"].is_null() {
            after["active"] = before.is_active().unwrap_or(true).into();
        }
        if after.to_string().len() <= MOST_BYTES {
            Ok(Document(after))
        } else {
            Err(Flaw::Value.because("A resource has at most 64 KB, a group's members aside."))
        }
    }
}
