//! Reads the body of a POST, a PUT or a PATCH as operations.

use serde_json::Value;
use usher_domain::{Result, text};

use crate::{
    error::Flaw,
    filter::{Filter, Target},
    schema::{ResourceType, Shape},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verb {
    Add,
    Replace,
    Remove,
}

#[derive(Debug)]
pub struct Operation {
    pub verb: Verb,
    pub target: Target,
    pub value: Value,
}

/// A group's members are kept apart from its document, so that changing one costs the same in a group of any size.
#[derive(Debug)]
pub enum MemberEdit {
    Add(Vec<String>),
    Remove(Vec<String>),
    RemoveMatching(Filter),
    Clear,
}

#[derive(Debug)]
pub struct Edit {
    pub(crate) kind: ResourceType,
    /// It starts from nothing, as a POST and a PUT do.
    pub is_whole: bool,
    pub(crate) operations: Vec<Operation>,
    pub members: Vec<MemberEdit>,
}

/// In any case.
pub fn field<'a>(object: &'a Value, name: &str) -> &'a Value {
    object
        .as_object()
        .into_iter()
        .flatten()
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map_or(&Value::Null, |found| found.1)
}

/// One value stands for a list of one.
pub fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(all) => all,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

fn member_ids(value: &Value) -> Result<Vec<String>> {
    let id = |item: &Value| item.as_str().or(field(item, "value").as_str()).map(str::to_owned);
    items(value)
        .iter()
        .map(id)
        .collect::<Option<_>>()
        .ok_or_else(|| Flaw::Value.because("Give each member as {\"value\": ID}."))
}

impl Edit {
    pub fn of_resource(kind: ResourceType, body: &Value) -> Result<Self> {
        let members = Vec::from_iter((kind == ResourceType::Group).then_some(MemberEdit::Clear));
        let mut edit = Self { kind, is_whole: true, operations: Vec::new(), members };
        edit.push_each(Verb::Replace, "", body).map(|()| edit)
    }

    /// `id` is the resource's.
    pub fn of_patch(kind: ResourceType, id: &str, body: &Value) -> Result<Self> {
        let mut edit = Self { kind, is_whole: false, operations: Vec::new(), members: Vec::new() };
        let operations =
            field(body, "Operations").as_array().ok_or_else(|| Flaw::Syntax.because("Send a list of `Operations`."))?;
        for operation in operations {
            let verb = match field(operation, "op").as_str().unwrap_or_default().to_ascii_lowercase().as_str() {
                "add" => Verb::Add,
                "replace" => Verb::Replace,
                "remove" => Verb::Remove,
                other => {
                    return Err(
                        Flaw::Syntax.because(format!("{} is no `op`. Use add, replace or remove.", text::quote(other)))
                    );
                }
            };
            let value = field(operation, "value");
            let (path, new_id) = match field(operation, "path") {
                Value::String(path) if !path.is_empty() => {
                    (Some(path), path.eq_ignore_ascii_case("id").then_some(value))
                }
                Value::String(_) | Value::Null => (None, Some(field(value, "id")).filter(|it| !it.is_null())),
                _ => return Err(Flaw::Path.because("A `path` is a text.")),
            };
            match path {
                _ if new_id.is_some_and(|new| new != id) => {
                    return Err(Flaw::Mutability.because("An `id` never changes."));
                }
                Some(path) => edit.push(verb, path, Target::read(kind, path)?, value)?,
                None if verb == Verb::Remove => return Err(Flaw::NoTarget.because("A remove needs a `path`.")),
                None => edit.push_each(verb, "", value)?,
            }
        }
        Ok(edit)
    }

    /// Whether its last word on `active` is false.
    pub fn deactivates(&self) -> bool {
        let last = self.operations.iter().rfind(|it| it.target.path.first().is_some_and(|step| step.name == "active"));
        let is_false =
            |value: &Value| *value == false || value.as_str().is_some_and(|word| word.eq_ignore_ascii_case("false"));
        last.is_some_and(|it| it.verb != Verb::Remove && is_false(&it.value))
    }

    /// Each key is a path, after `prefix`.
    fn push_each(&mut self, verb: Verb, prefix: &str, object: &Value) -> Result<()> {
        let entries =
            object.as_object().ok_or_else(|| Flaw::Value.because("Expected an object of attributes as the value."))?;
        entries.iter().try_for_each(|(key, value)| {
            let path = format!("{prefix}{key}");
            self.push(verb, &path, Target::read(self.kind, &path).unwrap_or_default(), value)
        })
    }

    fn push(&mut self, verb: Verb, path: &str, target: Option<Target>, value: &Value) -> Result<()> {
        // The core schema by itself stands for the whole resource.
        if path.trim_end_matches(':').eq_ignore_ascii_case(&self.kind.urn()) {
            return self.push_each(verb, "", value);
        }
        let Some(target) = target.filter(|it| !it.path.iter().chain(&it.part).any(|step| step.is_read_only)) else {
            return Ok(());
        };
        match target.path[..] {
            [only] if only.name == "members" => self.push_members(verb, target, value),
            // The parts that are left out stay as they are.
            [only] if matches!(only.shape, Shape::Object(_)) && verb != Verb::Remove && !value.is_null() => {
                self.push_each(verb, &format!("{path}."), value)
            }
            _ => {
                self.operations.push(Operation { verb, target, value: value.clone() });
                Ok(())
            }
        }
    }

    fn push_members(&mut self, verb: Verb, Target { items, part, .. }: Target, value: &Value) -> Result<()> {
        if part.is_some_and(|part| part.name != "value") {
            return Ok(());
        }
        let ids = member_ids(value)?;
        let taken = match (verb, items.filter(|it| *it != Filter::All(Vec::new()))) {
            (Verb::Add, _) => None,
            (_, Some(filter)) => Some(MemberEdit::RemoveMatching(filter)),
            (Verb::Remove, None) if !value.is_null() => Some(MemberEdit::Remove(ids.clone())),
            (_, None) => Some(MemberEdit::Clear),
        };
        self.members.extend(taken.into_iter().chain((verb != Verb::Remove).then_some(MemberEdit::Add(ids))));
        Ok(())
    }
}
