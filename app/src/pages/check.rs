//! Check access: "can X do Y here?" and "who can do Y?".

use usher_domain::{Explanation, OrgKey, TOOL_INVOKE, records::MemberName, requests::UNSET};

use super::prelude::*;
use crate::calls::decisions::{ApplyRemedy, CheckPage, Finding, Fix, load_check};

pub fn page() -> Loader {
    load::page(load_check, render)
}

fn render(page @ CheckPage { guard_data, known, .. }: &CheckPage) -> AnyView {
    let catalog = guard_data.policy.catalog();
    let asks_about_anyone = guard_data.may(Console::DecisionsAsk);
    let described =
        catalog.iter().map(|(key, _)| Choice::new(key, format!("{} ({key})", catalog.describe(key.as_str()))));
    let tool = Choice::new(TOOL_INVOKE, format!("Call a tool ({TOOL_INVOKE})"));
    let permissions = [Choice::new("", "Choose a permission")].into_iter().chain(described).chain([tool]).collect();
    let spaces = guard_data.roster.spaces.iter().map(|(key, name)| Choice::new(key, name));
    let spaces =
        Choice::list(&[("", "Not named"), (UNSET, "The whole organization")]).into_iter().chain(spaces).collect();
    let lead = if asks_about_anyone {
        "Ask as your application would, and see why. Leave the member out to see everyone who may."
    } else {
        "Find out whether you may do something, and why."
    };
    let known = known.clone();
    let sees_list = guard_data.may(Console::MembersView);
    let member = move |name: &'static str, label: &'static str| {
        if sees_list {
            cell(view! { <MemberPicker name label among=Among::Ever known=known.clone() /> })
        } else {
            cell(view! { <Input name label placeholder="Id or email" /> })
        }
    };
    let finding = finding(page);
    view! {
        <Page title="Check access" lead>
            <section class="card question">
                <Filters button="Check">
                    {asks_about_anyone.then(|| member("subject", "Member"))}
                    <Select name="permission" label="Permission" choices=permissions />
                    <Select name="space" label="In" choices=spaces />
                    <Input name="resource" label="On a resource" placeholder="note:42 or tool:github" />
                    {member("owner", "That belongs to")}
                </Filters>
            </section>
            <div class="stack" aria-live="polite">{finding}</div>
        </Page>
    }
    .into_any()
}

fn finding(CheckPage { org, finding, .. }: &CheckPage) -> AnyView {
    match finding.clone() {
        None => cell(view! { <Empty mark=Icon::Search title="No question yet">"Choose a permission above."</Empty> }),
        Some(Err(problem)) => cell(view! { <Callout tone=Tone::Warning>{sentence(&problem.detail)}</Callout> }),
        Some(Ok(Finding::Answer(explanation, fix))) => answer(org, explanation, fix),
        Some(Ok(Finding::Which(_, found))) if found.is_empty() => {
            cell(view! { <Empty mark=Icon::Search title="No member matches">"Try part of a name or an email."</Empty> })
        }
        Some(Ok(Finding::Which(picker, found))) => {
            let rows = found.into_iter().map(|member| row(org, member, picker, "Choose")).collect();
            cell(view! { <Table label="Whom do you mean?" columns=vec!["Whom do you mean?", "_Actions"] rows /> })
        }
        Some(Ok(Finding::Who(page))) if page.items.is_empty() => cell(
            view! { <Empty mark=Icon::People title="Nobody may do this">"Name a member to see what they would need."</Empty> },
        ),
        Some(Ok(Finding::Who(page))) => {
            let rows = page.items.into_iter().map(|member| row(org, member, "subject", "Why?")).collect();
            cell(
                view! { <Table label="Who may" columns=vec!["Who may", "_Actions"] rows /> <Pager next=page.next_cursor /> },
            )
        }
    }
}

fn answer(org: &OrgKey, Explanation { decision, chain, remedy, .. }: Explanation, fix: Option<Fix>) -> AnyView {
    let fix = match fix {
        Some(Fix::Make(hidden)) => cell(view! { <Form action=ApplyRemedy::ACTION submit="Make this change" hidden /> }),
        Some(Fix::Ask(wanted)) => cell(
            view! { <div class="actions"><a class="button primary" href=paths::request(org, &wanted)>"Ask for it"</a></div> },
        ),
        None => cell(view! { <p class="hint">"You cannot make this change. Someone who holds more can."</p> }),
    };
    let (verdict, tone) = if decision { ("Allowed", Tone::Good) } else { ("Denied", Tone::Warning) };
    let list = |steps: &[String]| view! { <ol class="steps">{steps.iter().map(|step| view! { <li>{sentence(step)}</li> }).collect_view()}</ol> };
    let chain = list(&chain);
    let remedy = (!remedy.is_empty()).then(|| list(&remedy));
    view! {
        <Callout tone><strong>{verdict}</strong></Callout>
        <Card title="Why">{chain}</Card>
        {remedy.map(|steps| view! { <Card title="The smallest change that would allow it">{steps} {fix}</Card> })}
    }
    .into_any()
}

/// Its button puts the member into this picker.
fn row(
    org: &OrgKey,
    MemberName { id, kind, name, email }: MemberName,
    picker: &str,
    label: &'static str,
) -> Vec<AnyView> {
    let query = query_fields().without(|name| name == "cursor" || name.starts_with(picker)).with(picker, id);
    let href = paths::org(org, format!("/check?{}", query.to_query()));
    vec![cell(view! { <Person name kind detail=email /> }), cell(view! { <a class="button" href=href>{label}</a> })]
}
