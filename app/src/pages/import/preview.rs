//! What an import would do, and the form that corrects or applies it.

use maud::html;
use usher_domain::records::{ImportRow, RowOutcome};

use super::mapping;
use crate::{
    calls::files::{ImportMembers, ImportPage, SKIPPED_FIELD},
    exchange::{ImportPreview, names},
    pages::prelude::*,
};

pub fn card(page: &ImportPage, preview: ImportPreview) -> AnyView {
    let has_questions = preview.has_questions();
    let ImportPreview { import, counts, unclear, role_names, request } = preview;
    let [added, updated, unchanged, skipped, errors] = counts;
    let skipped = if skipped > 0 { format!(", {} skipped", text::number(skipped)) } else { String::new() };
    let lead = match unclear {
        Some(_) => "Nothing has changed yet.".to_owned(),
        None => {
            let [added, updated, unchanged] = [added, updated, unchanged].map(text::number);
            format!("{added} to add, {updated} to update, {unchanged} unchanged{skipped}. Nothing has changed yet.")
        }
    };
    let is_ready = !has_questions && errors == 0 && added + updated > 0;
    let unclear = unclear
        .map(|why| view! { <Callout tone=Tone::Warning>{sentence(&why)} " Say below what each column is."</Callout> });
    let errors = (errors > 0).then(|| {
        view! { <Callout tone=Tone::Danger>{text::count(errors, "row")} " cannot be imported, so none will be. Correct or skip it below."</Callout> }
    });
    let notes = notes(&import.notes);
    let initial = ImportPreview::selects(&import);
    let key = request.text("round").to_owned();
    let form = ImportMembers::ACTION.form_id(&key);
    let rows: Vec<_> =
        import.rows.iter().zip(role_names).map(|(it, role)| row(it.clone(), role, &form, &request)).collect();
    let (hidden, submit) = if is_ready {
        (request, format!("Import {}", text::count(added + updated, "member")))
    } else {
        (request.with(names::EDITED, "on"), UPDATE.to_owned())
    };
    let more = (counts.iter().sum::<usize>() > import.rows.len())
        .then(|| view! { <p class="hint">"The first rows of each outcome are shown."</p> });
    let table = (!rows.is_empty())
        .then(|| view! { <Table label="Rows" columns=vec!["Person", "Line", "Role", "Outcome", "Leave out"] rows /> });
    let effect = import.preview.as_ref().filter(|it| is_ready && !it.is_empty()).map(crate::ui::preview);
    let page = page.clone();
    cell(view! {
        <Card title="Preview" lead>
            {unclear} {errors} {notes}
            <Form action=ImportMembers::ACTION key submit initial hidden if_edited=is_ready.then_some(UPDATE)>
                {mapping::selects(&page, &import)}
                {effect}
                {is_ready.then(|| Island::ImportProgress.view())}
            </Form>
            {table} {more}
        </Card>
    })
}

const UPDATE: &str = "Update the preview";

pub fn notes(notes: &[String]) -> AnyView {
    let note = |note: &String| {
        let note = sentence(note);
        view! { <Callout tone=Tone::Warning>{note}</Callout> }
    };
    cell(notes.iter().map(note).collect_view())
}

/// Its tick belongs to `form`, which stands above the table so that its button stays in view.
fn row(
    ImportRow { line, email, name, outcome, detail, .. }: ImportRow,
    role: String,
    form: &str,
    request: &Fields,
) -> Vec<AnyView> {
    let is_ticked = request.has(SKIPPED_FIELD, &line.to_string());
    let tick = html! {
        label.check {
            input type="checkbox" form=(form) name="skip" value=(line) checked[is_ticked];
            span.sr-only { "Leave out line " (line) }
        }
    };
    let (text, tone) = match outcome {
        RowOutcome::Add => ("Add", Tone::Good),
        RowOutcome::Update => ("Update", Tone::Accent),
        RowOutcome::Unchanged => ("Unchanged", Tone::Neutral),
        RowOutcome::Skip => ("Skip", Tone::Warning),
        RowOutcome::Error => ("Error", Tone::Danger),
    };
    vec![
        cell(view! { <strong>{name}</strong> <span class="hint">{email}</span> }),
        cell(line),
        cell((!matches!(outcome, RowOutcome::Error | RowOutcome::Skip)).then_some(role)),
        cell(
            view! { <span><Badge text tone /> {detail.map(|detail| view! { <span class="hint">{sentence(&detail)}</span> })}</span> },
        ),
        cell(Written(tick)),
    ]
}
