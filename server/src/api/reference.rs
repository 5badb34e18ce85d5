//! The reference page, written from the OpenAPI document. It has no script and loads nothing from another host.

use std::collections::BTreeMap;

use axum::{
    body::Bytes,
    http::{HeaderName, header},
    response::Html,
};
use serde_json::Value;

use crate::assets::path_of;

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; frame-ancestors 'none'";

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// Escaped, with what stands between backticks set as code.
fn prose(value: &Value) -> String {
    let escaped = html_escape::encode_text(value.as_str().unwrap_or_default());
    let part =
        |(place, part): (usize, &str)| if place % 2 == 1 { format!("<code>{part}</code>") } else { part.to_owned() };
    escaped.split('`').enumerate().map(part).collect()
}

fn type_of(schema: &Value) -> String {
    let join = |parts: &Value, word, show: fn(&Value) -> String| items(parts).map(show).collect::<Vec<_>>().join(word);
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        return format!("<a href=\"#{name}\">{name}</a>");
    }
    match (&schema["type"], &schema["properties"]) {
        _ if schema["enum"].is_array() => join(&schema["enum"], " | ", |word| format!("<code>{}</code>", prose(word))),
        _ if schema["oneOf"].is_array() => join(&schema["oneOf"], " or ", type_of),
        _ if schema["allOf"].is_array() => join(&schema["allOf"], " with ", type_of),
        _ if schema["items"].is_object() => format!("list of {}", type_of(&schema["items"])),
        _ if schema["additionalProperties"].is_object() => {
            format!("map of {}", type_of(&schema["additionalProperties"]))
        }
        (_, fields @ Value::Object(_)) => {
            let fields = entries(fields).map(|(name, field)| format!("<code>{name}</code>: {}", type_of(field)));
            format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
        }
        (kinds @ Value::Array(_), _) => join(kinds, " or ", prose),
        (Value::Null, _) => "any".to_owned(),
        (kind, _) => prose(kind),
    }
}

fn fact(name: &str, value: &str, note: &Value) -> String {
    format!("<div><dt>{name}</dt><dd>{value}<span class=\"hint\">{}</span></dd></div>", prose(note))
}

fn operation(method: &str, path: &str, operation: &Value) -> String {
    let content = |owner: &Value| entries(&owner["content"]).map(|(_, it)| type_of(&it["schema"])).next();
    let query = items(&operation["parameters"]).filter(|parameter| parameter["in"] == "query");
    let query = query
        .map(|it| fact(&format!("<code>?{}</code>", prose(&it["name"])), &type_of(&it["schema"]), &it["description"]));
    let body = content(&operation["requestBody"]).map(|body| fact("Body", &body, &Value::Null));
    let answers = entries(&operation["responses"]).filter(|(status, _)| status.starts_with('2'));
    let answers =
        answers.map(|(status, it)| fact(status, &content(it).unwrap_or("No content".to_owned()), &Value::Null));
    let summary = prose(&operation["summary"]);
    let access = prose(&operation["description"]);
    format!(
        "<details class=\"route\"><summary><strong>{summary}</strong> <code>{} {path}</code></summary>\
         <dl class=\"facts\">{}{}</dl></details>",
        method.to_uppercase(),
        fact("Access", &access, &Value::Null),
        query.chain(body).chain(answers).collect::<String>(),
    )
}

fn schema(name: &str, schema: &Value) -> String {
    let field = |(name, field): (&String, &Value)| {
        let optional = if items(&schema["required"]).any(|required| required == name) { "" } else { ", optional" };
        fact(&format!("<code>{name}</code>"), &format!("{}{optional}", type_of(field)), &field["description"])
    };
    let body = if schema["properties"].is_object() {
        format!("<dl class=\"facts\">{}</dl>", entries(&schema["properties"]).map(field).collect::<String>())
    } else {
        format!("<p>{}</p>", type_of(schema))
    };
    format!(
        "<div class=\"route\" id=\"{name}\"><h3>{name}</h3><p class=\"hint\">{}</p>{body}</div>",
        prose(&schema["description"])
    )
}

pub type Page = ([(HeaderName, &'static str); 1], Html<Bytes>);

pub fn page(document: &Value) -> Page {
    let mut sections = BTreeMap::<String, String>::new();
    for (path, methods) in entries(&document["paths"]) {
        for (method, details) in entries(methods) {
            *sections.entry(prose(&details["tags"][0])).or_default() += &operation(method, path, details);
        }
    }
    sections.insert(
        "Types".to_owned(),
        entries(&document["components"]["schemas"]).map(|(name, it)| schema(name, it)).collect(),
    );
    let event = |(kind, it): (&String, &Value)| {
        fact(&format!("<code>{kind}</code>"), &prose(&it["post"]["summary"]), &Value::Null)
    };
    let events: String = entries(&document["webhooks"]).map(event).collect();
    let lead = "<p>Each arrives as a <a href=\"#WebhookMessage\">WebhookMessage</a>.</p>";
    sections.insert("Webhook events".to_owned(), format!("{lead}<dl class=\"facts\">{events}</dl>"));
    let anchor = |title: &str| format!("section-{}", usher_domain::text::key_from(title));
    let links: String = sections.keys().map(|title| format!("<a href=\"#{}\">{title}</a>", anchor(title))).collect();
    let card = |(title, body): (&String, &String)| {
        format!("<section class=\"card\" id=\"{}\"><h2>{title}</h2><div>{body}</div></section>", anchor(title))
    };
    let cards = sections.iter().map(card).collect::<String>();
    let style = path_of(".css").unwrap_or_default();
    let icon = path_of(".svg").unwrap_or_default();
    let html = format!(
        "<!DOCTYPE html><html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>API reference · Usher</title>\
         <link rel=\"stylesheet\" href=\"{style}\"><link rel=\"icon\" href=\"{icon}\"></head><body><div class=\"shell\">\
         <header class=\"topbar\"><a href=\"/\">Back to Usher</a></header><nav class=\"sidebar pages\" aria-label=\"Sections\">{links}</nav>\
         <main><div><h1>API reference</h1><p class=\"lead\">Send a token as <code>Authorization: Bearer TOKEN</code>. \
         An error is a <a href=\"#ProblemDetails\">ProblemDetails</a>. For programs, the same is in \
         <a href=\"/api/openapi.json\">openapi.json</a>.</p></div>{cards}</main></div></body></html>"
    );
    ([(header::CONTENT_SECURITY_POLICY, POLICY)], Html(html.into()))
}
