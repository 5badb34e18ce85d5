//! Imports members: choose a file, see what each row would do, and then import all of it.

use std::time::Duration;

use usher_domain::records::{ImportRow, Progress, RowOutcome};

use super::prelude::*;
use crate::{
    calls::files::{ImportMembers, ImportPage, LoadImport, LoadProgress},
    exchange::{ImportPreview, Reveal},
    state::State,
};

pub fn page() -> AnyView {
    load::page::<LoadImport>(|page| {
        let (reveal, stored) = (State::get().reveal, page.clone());
        let result = move || match reveal.get() {
            Some(Reveal::Import(preview)) if preview.import.applied => Some(imported(&stored, preview.counts)),
            Some(Reveal::Import(preview)) => Some(preview_card(preview)),
            _ => None,
        };
        let (back, form) = ((paths::org(&page.org, "/members"), "Access & Members".to_owned()), form(page));
        cell(
            view! { <Page title="Import members" lead="You see a preview first. Then every row is imported, or none is." back>{result} {form}</Page> },
        )
    })
}

fn form(page: &ImportPage) -> AnyView {
    let encodings = Choice::list(&[
        ("", "Work it out"),
        ("windows-1252", "Western European (Windows)"),
        ("macintosh", "Western European (Mac)"),
        ("windows-1250", "Central European"),
        ("windows-1251", "Cyrillic"),
        ("windows-1254", "Turkish"),
        ("shift_jis", "Japanese"),
        ("gbk", "Chinese, simplified"),
        ("euc-kr", "Korean"),
    ]);
    let lead = format!(
        "Each person needs an email. A name and a role are optional: without a role they become {}.",
        page.default_role
    );
    view! {
        <Card title="A list of people" lead>
            <Form action=ImportMembers::ACTION submit="Show the preview" uploads=true>
                <Input name="file" label="File" kind="file" accept=".csv,.tsv,.txt,.xlsx" hint="CSV, TSV or xlsx, up to 20 MB and 100,000 rows." />
                <TextArea name="pasted" label="Or paste rows or addresses" rows=5 code=true />
                <More title="If accents come out wrong" fields=&["encoding"]>
                    <div class="form-row"><Select name="encoding" label="The file's encoding" choices=encodings /></div>
                </More>
            </Form>
        </Card>
    }
    .into_any()
}

fn preview_card(ImportPreview { import, counts, role_names, request }: ImportPreview) -> AnyView {
    let [added, updated, unchanged, errors] = counts;
    let (lead, shown) = (
        format!("{added} to add, {updated} to update, {unchanged} unchanged. Nothing has changed yet."),
        import.rows.len(),
    );
    let errors = (errors > 0).then(|| {
        view! { <Callout tone=Tone::Danger>{text::count(errors, "row")} " cannot be imported, so none will be. Correct the file and choose it again."</Callout> }
    });
    let notes = import.notes.into_iter().map(|note| view! { <Callout>{sentence(&note)}</Callout> }).collect_view();
    let more = (counts.iter().sum::<usize>() > shown)
        .then(|| view! { <p class="hint">"The first " {shown} " rows are shown: errors, then changes."</p> });
    let rows = import.rows.into_iter().zip(role_names).map(row).collect();
    let apply = request.map(|hidden| {
        view! { <Form action=ImportMembers::ACTION key="apply" submit=format!("Import {}", text::count(added + updated, "member")) hidden><Written /></Form> }
    });
    cell(
        view! { <Card title="Preview" lead>{errors} {notes} {apply} <Table label="Rows" columns=vec!["Person", "Line", "Role", "Outcome"] rows /> {more}</Card> },
    )
}

fn row((ImportRow { line, email, name, outcome, detail, .. }, role): (ImportRow, String)) -> Vec<AnyView> {
    let (text, tone) = match outcome {
        RowOutcome::Add => ("Add", Tone::Good),
        RowOutcome::Update => ("Update", Tone::Accent),
        RowOutcome::Unchanged => ("Unchanged", Tone::Neutral),
        RowOutcome::Error => ("Error", Tone::Danger),
    };
    vec![
        cell(view! { <strong>{name}</strong> <span class="hint">{email}</span> }),
        cell(line),
        cell((outcome != RowOutcome::Error).then_some(role)),
        cell(
            view! { <span><Badge text tone /> {detail.map(|detail| view! { <span class="hint">{sentence(&detail)}</span> })}</span> },
        ),
    ]
}

/// How far a long import is, while its form is busy.
#[component]
fn Written() -> impl IntoView {
    let (is_busy, progress) = (FormState::get().is_busy, RwSignal::new(Progress::default()));
    load::poll::<LoadProgress>(
        Duration::from_millis(500),
        move || is_busy.get_untracked(),
        move |now| progress.set(*now),
    );
    move || {
        let Progress { done, total } = progress.get();
        let label = if total == 0 { "Checking the rows".to_owned() } else { format!("{done} of {total} written") };
        is_busy.get().then(|| view! { <Meter label done=done as u64 total=total.max(1) as u64 /> })
    }
}

fn imported(page: &ImportPage, [added, updated, ..]: [usize; 4]) -> AnyView {
    // A plain form, because its answer is a file.
    let invites = (page.may_invite && added > 0).then(|| {
        view! {
            <form class="split" method="post" action=format!("/api/v1/orgs/{}/invites/personal", page.org)>
                <p class="hint">"They cannot sign in yet. The file has a personal link, good for 3 days, for each member without an account."</p>
                <button type="submit" class="button primary">"Download invite links"</button>
            </form>
        }
    });
    cell(view! { <Card title="Imported" lead=format!("{added} added, {updated} updated.")>{invites}</Card> })
}
