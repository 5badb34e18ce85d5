//! The selects that say how a file's columns and values are read.

use usher_domain::{
    records::{Import, ImportColumn, ImportValue, Meaning, ValueKind},
    requests::{ImportAnswers, UNSET},
};

use crate::{calls::files::ImportPage, exchange::ImportPreview, pages::prelude::*};

pub fn selects(page: &ImportPage, import: &Import) -> AnyView {
    let open: Vec<_> = import.open_questions().map(|(.., question)| question).collect();
    let questions = (!open.is_empty()).then(|| {
        let items = open.iter().map(|question| view! { <li>{sentence(&question.text)}</li> }).collect_view();
        view! { <Callout tone=Tone::Warning><p><strong>"Answer these below before importing."</strong></p> <ul>{items}</ul></Callout> }
    });
    let others = open.iter().any(|question| question.is_by_shape).then(|| {
        view! { <Checkbox name="column" value=ImportAnswers::IGNORE_OTHERS label="No unknown column or mark tells who has left" /> }
    });
    let columns = (!import.columns.is_empty()).then(|| {
        view! { <fieldset class="field"><legend>"Columns"</legend> <div class="mapping">{import.columns.iter().map(column).collect_view()}</div></fieldset> }
    });
    let kinds = [
        (ValueKind::Role, "Roles"),
        (ValueKind::Status, "Statuses"),
        (ValueKind::Date, "End dates"),
        (ValueKind::Archived, "People who were archived"),
    ];
    let values = kinds.map(|(kind, legend)| {
        let all: Vec<_> = import.values.iter().filter(|it| it.kind == kind).map(|it| value(page, it)).collect();
        (!all.is_empty()).then(
            || view! { <fieldset class="field"><legend>{legend}</legend> <div class="mapping">{all}</div></fieldset> },
        )
    });
    cell((questions, others, columns, values))
}

fn column(ImportColumn { number, heading, meaning, samples, question }: &ImportColumn) -> AnyView {
    let label = if heading.is_empty() { format!("Column {number}") } else { heading.clone() };
    let name = ImportPreview::field("column", &format!("#{number}"));
    let mut choices = Vec::from_iter(question.as_ref().map(|_| Choice::new("", "Choose…")));
    choices.extend(Meaning::ALL.map(choice));
    let samples = samples.iter().map(|cell| view! { <li class="truncate">{cell.clone()}</li> }).collect_view();
    cell(view! {
        <div class:aside={*meaning == Meaning::Ignore && question.is_none()} class:open=question.is_some()><Select name label choices /> <ul>{samples}</ul></div>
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
        Meaning::InactiveIfFilled => "Skip if filled in",
        Meaning::Bot => "Bot if yes",
        Meaning::EndDate => "End date",
        Meaning::EndDateDayFirst => "End date, day first",
        Meaning::EndDateMonthFirst => "End date, month first",
    };
    Choice::new(meaning.key(), label)
}

fn value(page: &ImportPage, ImportValue { kind, value, line, rows, read_as, .. }: &ImportValue) -> AnyView {
    let mut choices = Vec::from_iter(read_as.is_none().then(|| Choice::new("", "Choose…")));
    match kind {
        ValueKind::Status => choices.extend(Choice::list(&[
            ("import", "Import"),
            ("skip", "Skip"),
            ("suspend", "Skip, suspend members"),
            ("keep", "Skip, keep members"),
        ])),
        ValueKind::Date => choices.extend(Choice::list(&[("none", "No end"), ("skip", "Skip")])),
        ValueKind::Archived => choices.extend(Choice::list(&[("skip", "Skip"), ("add", "Add anew")])),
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
    let name = ImportPreview::field(kind.key(), value);
    let hint = format!("{}, from line {line}", text::count(*rows, "row"));
    cell(view! { <div class:open=read_as.is_none()><Select name label=value.clone() choices hint /></div> })
}
