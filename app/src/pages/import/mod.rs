//! Imports members: choose a file, see what each row would do, and then import all of it.

mod mapping;
mod preview;

use crate::{
    calls::files::{ImportMembers, ImportPage, load_import},
    exchange::Reveal,
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_import, |page| {
        let result = visit().aftermath.reveals.iter().find_map(|reveal| match reveal {
            Reveal::Import(it) if it.import.applied => Some(imported(page, it.counts, &it.import.notes)),
            Reveal::Import(it) => Some(preview::card(page, (**it).clone())),
            _ => None,
        });
        let back = (paths::org(&page.org, "/members"), "Access & Members".to_owned());
        let form = form(page);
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
                <Input name="file" label="File" kind="file" accept=".csv,.tsv,.txt,.xlsx,.xls,.ods" hint="CSV, TSV, xlsx, xls or ods, up to 20 MB and 100,000 rows." />
                <TextArea name="pasted" label="Or paste rows or addresses" rows=5 code=true />
                <More title="If accents come out wrong" fields=&["encoding"]>
                    <div class="form-row"><Select name="encoding" label="The file's encoding" choices=encodings /></div>
                </More>
            </Form>
        </Card>
    }
    .into_any()
}

fn imported(page: &ImportPage, [added, updated, _, skipped, _]: [usize; 5], notes: &[String]) -> AnyView {
    let [shown_added, updated] = [added, updated].map(text::number);
    let skipped = if skipped > 0 { format!(", {} skipped", text::number(skipped)) } else { String::new() };
    let lead = format!("{shown_added} added, {updated} updated{skipped}.");
    let notes = preview::notes(notes);
    let invites = (page.may_invite && added > 0).then(|| super::invites::personal_links(page.sends_mail));
    cell(view! { <Card title="Imported" lead>{notes} {invites}</Card> })
}
