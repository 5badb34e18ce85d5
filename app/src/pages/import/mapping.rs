//! The selects that say how a file's columns, roles and statuses are read.

use usher_domain::{
    records::{Import, ImportColumn, ImportValue, Meaning, ValueKind},
    requests::UNSET,
};

use crate::{calls::files::ImportPage, exchange::ImportPreview, pages::prelude::*};

pub fn selects(page: &ImportPage, import: &Import) -> AnyView {
    let questions = import.columns.iter().filter_map(|it| it.question.as_deref()).map(|question| {
        let question = sentence(question);
        view! { <Callout tone=Tone::Warning>{question}</Callout> }
    });
    let columns = (!import.columns.is_empty()).then(|| {
        view! { <fieldset class="field"><legend>"Columns"</legend> <div class="mapping">{import.columns.iter().map(column).collect_view()}</div></fieldset> }
    });
    let values = [(ValueKind::Role, "Roles"), (ValueKind::Status, "Statuses")].map(|(kind, legend)| {
        let all: Vec<_> = import.values.iter().filter(|it| it.kind == kind).map(|it| value(page, it)).collect();
        (!all.is_empty()).then(
            || view! { <fieldset class="field"><legend>{legend}</legend> <div class="mapping">{all}</div></fieldset> },
        )
    });
    cell((questions.collect_view(), columns, values))
}

fn column(ImportColumn { number, heading, meaning, samples, question }: &ImportColumn) -> AnyView {
    let label = if heading.is_empty() { format!("Column {number}") } else { heading.clone() };
    let (name, choices) = (ImportPreview::field("column", &format!("#{number}")), Meaning::ALL.map(choice).into());
    let samples = samples.iter().map(|cell| view! { <li class="truncate">{cell.clone()}</li> }).collect_view();
    cell(view! {
        <div class:aside={*meaning == Meaning::Ignore} class:open=question.is_some()><Select name label choices /> <ul>{samples}</ul></div>
    })
}

fn choice(meaning: Meaning) -> Choice {
    let label = match meaning {
        Meaning::Ignore => "Leave aside",
        Meaning::Email => "Email",
        Meaning::FallbackEmail => "Email, if none else",
        Meaning::Name => "Name",
        Meaning::FirstName => "First name",
        Meaning::LastName => "Last name",
        Meaning::Role => "Role",
        Meaning::Id => "Member id",
        Meaning::ExternalId => "External id",
        Meaning::Kind => "Person or bot",
        Meaning::Status => "Status",
        Meaning::Active => "Skip if no",
        Meaning::Inactive => "Skip if yes",
        Meaning::Bot => "Bot if yes",
        Meaning::EndDate => "End date",
        Meaning::EndDateDayFirst => "End date, day first",
        Meaning::EndDateMonthFirst => "End date, month first",
    };
    Choice::new(meaning.key(), label)
}

fn value(page: &ImportPage, ImportValue { kind, value, line, rows, read_as }: &ImportValue) -> AnyView {
    let mut choices = Vec::from_iter(read_as.is_none().then(|| Choice::new("", "Choose…")));
    match kind {
        ValueKind::Status => choices.extend(Choice::list(&[("import", "Import"), ("skip", "Skip")])),
        ValueKind::Role => {
            choices.extend(page.roles.iter().map(|(key, name)| Choice::new(key, name)));
            // An archived role, which its holders keep.
            let other = read_as
                .as_deref()
                .filter(|key| ![UNSET, "ignore"].contains(key) && !choices.iter().any(|it| it.value == *key));
            choices.extend(other.map(|key| Choice::new(key, key)));
            choices.extend(Choice::list(&[(UNSET, "Unset"), ("ignore", "As if blank")]));
        }
    }
    let (name, hint) =
        (ImportPreview::field(kind.key(), value), format!("{}, from line {line}", text::count(*rows, "row")));
    cell(view! { <div class:open=read_as.is_none()><Select name label=value.clone() choices hint /></div> })
}
