//! Tokens, and the table and dialog that agents' keys and instance tokens share with them.

use std::time::Duration;

use usher_domain::{
    PermissionKey,
    records::{ApplicationName, SponsorView, TokenView},
};

use super::prelude::*;
use crate::calls::tokens::{CreateToken, RevokeToken, TakeOverToken, TokensPage, UpdateToken, load_tokens};

pub fn page() -> Loader {
    load::page(load_tokens, render)
}

fn render(TokensPage { guard_data, own, of_org, applications }: &TokensPage) -> AnyView {
    let stored = StoredValue::new(guard_data.clone());
    let new_own = new_token_dialog("own", "New personal token", Look::Primary, move || {
        let choices =
            Choice::list(&[("some", "Only the permissions ticked below"), ("all", "Everything that I may do")]);
        cell(view! {
            <Select name="reach" label="Access" choices />
            <Fieldset name="scopes" legend="Scopes"><PermissionPicker guard_data=stored purpose=Purpose::Scopes /></Fieldset>
        })
    });
    let own = token_table(
        "own",
        own.clone(),
        Some(guard_data),
        &[],
        "Create one to use the API or the command line as yourself.",
    );
    let of_org = of_org.clone().map(|tokens| {
        let application = application_field(applications);
        let actions = new_token_dialog("organization", "New organization token", Look::Plain, move || {
            cell(view! { {application()} <Fieldset name="scopes" legend="Permissions"><PermissionPicker guard_data=stored purpose=Purpose::Stamp /></Fieldset> })
        });
        let table = token_table("organization", tokens, Some(guard_data), applications, "Give your application one with “Ask what others may do”.");
        let lead = "For applications. When its sponsor leaves, one changes no more access, and ends after 14 days. Taking it over gives it a new secret.";
        view! { <Card title="Organization tokens" lead actions>{table}</Card> }
    });
    view! {
        <Page title="Tokens">
            <Card title="Your personal tokens" lead="One acts as you in this organization, and never holds more than you do now." actions=new_own>{own}</Card>
            {of_org}
        </Page>
    }
    .into_any()
}

/// For a form, which draws it. It is empty while no application is registered.
pub fn application_field(applications: &[ApplicationName]) -> impl FnOnce() -> AnyView + Send + use<> {
    let named = applications.iter().map(|it| Choice::new(&it.client_id, &it.name));
    let choices: Vec<_> = [Choice::new("", "None")].into_iter().chain(named).collect();
    let hint = "It may ask about the people who signed in to this application. With several applications and none here, each request must name its own.";
    move || cell((choices.len() > 1).then(|| view! { <Select name="application" label="Application" hint choices /> }))
}

pub fn new_token_dialog(
    whose: &'static str,
    label: &'static str,
    look: Look,
    more: impl FnOnce() -> AnyView + Send + 'static,
) -> AnyView {
    let choices = Choice::list(&[
        ("7", "In 7 days"),
        ("30", "In 30 days"),
        ("90", "In 90 days"),
        ("365", "In a year"),
        ("", "Never"),
    ]);
    view! {
        <FormDialog action=CreateToken::ACTION key=whose label title=label submit="Create" hidden=field("whose", whose) initial=field("days", 90) look>
            <div class="form-row">
                <Input name="name" label="Name" placeholder="What it is for" required=true />
                <Select name="days" label="Ends" choices />
            </div>
            {more()}
        </FormDialog>
    }
    .into_any()
}

pub fn token_table(
    whose: &'static str,
    tokens: Vec<TokenView>,
    guard_data: Option<&GuardData>,
    applications: &[ApplicationName],
    advice: &'static str,
) -> AnyView {
    if tokens.is_empty() {
        return cell(view! { <Empty mark=Icon::Key title="None yet">{advice}</Empty> });
    }
    let sponsor = match whose {
        "own" => None,
        "instance" => Some("Holder"),
        _ => Some("Sponsor"),
    };
    let columns = ["Name", "Access"].into_iter().chain(sponsor).chain(["Ends", "Last used", "_Actions"]).collect();
    let rows = tokens.into_iter().map(|token| row(whose, token, guard_data, applications, sponsor.is_some())).collect();
    cell(view! { <Table label=format!("Tokens ({whose})") columns rows /> })
}

fn row(
    whose: &'static str,
    token: TokenView,
    guard_data: Option<&GuardData>,
    applications: &[ApplicationName],
    shows_sponsor: bool,
) -> Vec<AnyView> {
    let TokenView {
        id,
        name,
        hint,
        scopes,
        sponsor,
        expires_at,
        last_used_at,
        replaced_by,
        application,
        application_due_at,
        ..
    } = token;
    let is_former = replaced_by.is_some();
    let hidden = field("whose", whose).with("token", &id);
    let now = visit().now;
    let label = |key: &PermissionKey| {
        guard_data.map_or_else(|| cell(key.to_string()), |it| permission_label(it.policy.catalog(), key))
    };
    let own_id = guard_data.and_then(|guard_data| guard_data.actor.member_id());
    let is_own = own_id.is_some()
        && own_id == sponsor.as_ref().filter(|it| it.active).and_then(|sponsor| sponsor.member.as_ref());
    let access = match scopes.as_slice() {
        [only] if only.as_str() == "*" => cell("Everything"),
        _ => cell(view! {
            <details class="more">
                <summary>{text::count(scopes.len(), "permission")}</summary>
                {scopes.iter().map(|key| view! { <p class="hint">{label(key)}</p> }).collect_view()}
            </details>
        }),
    };
    let is_orphan = !sponsor.as_ref().is_some_and(|it| it.active);
    let sponsor = shows_sponsor.then(|| {
        let trouble = match sponsor {
            Some(SponsorView { holds_less: true, .. }) => "Holds less than this",
            _ if whose == "instance" => "Disabled",
            _ => "No longer sponsors it",
        };
        let name = sponsor.map_or("Nobody".to_owned(), |it| it.name);
        cell(view! { <span>{name} " " {is_orphan.then(|| view! { <Badge text=trouble tone=Tone::Warning /> })}</span> })
    });
    let ends = match expires_at {
        Some(end) if end <= now => cell(view! { <Badge text="Ended" /> }),
        Some(end) if end <= now + Duration::from_secs(7 * 86_400) || is_former || shows_sponsor && is_orphan => {
            cell(view! { <Badge text=format!("Ends {}", end.relative_to(now)) tone=Tone::Warning /> })
        }
        at => cell(view! { <When at /> }),
    };
    let has_ended = expires_at.is_some_and(|end| end <= now);
    let (label, title, submit) = if is_former && !has_ended {
        ("End it", format!("End the former secret of “{name}”?"), "End former secret")
    } else {
        ("Revoke", format!("Revoke “{name}”?"), "Revoke token")
    };
    let take_over = (matches!(whose, "organization" | "keys") && !is_own && !is_former && (!has_ended || is_orphan))
        .then(|| view! { <Form action=TakeOverToken::ACTION key=id.to_string() submit="Take over" hidden=hidden.clone() inline=true /> });
    let asks_for = applications.iter().find(|it| Some(&it.client_id) == application.as_ref());
    let asks_for = asks_for.map(|it| view! { <span class="hint">"For " {it.name.clone()}</span> });
    let asks = scopes.iter().any(|key| ["*", Console::DecisionsAsk.key()].contains(&key.as_str()));
    let due = application_due_at.filter(|_| asks && !applications.is_empty());
    let due = due
        .map(|end| view! { <Badge text=format!("Choose its application by {}", end.to_day()) tone=Tone::Warning /> });
    let choose = (applications.len() > 1 || !applications.is_empty() && application.is_some()).then(|| {
        let initial = Fields::default().with_all("application", application);
        let select = application_field(applications);
        let key = id.to_string();
        let hidden = hidden.clone();
        view! {
            <FormDialog action=UpdateToken::ACTION key label="Application" title=format!("Which application uses “{name}”?") submit="Save" initial hidden>
                {select()}
            </FormDialog>
        }
    });
    let actions = view! {
        <div class="actions">
            {choose.filter(|_| !has_ended)}
            {take_over}
            <FormDialog action=RevokeToken::ACTION key=id.to_string() label title submit hidden look=Look::Danger>
                <p>"Whatever uses it stops working at once."</p>
            </FormDialog>
        </div>
    };
    let former = is_former.then(|| view! { " " <Badge text="Former secret" tone=Tone::Warning /> });
    let subject =
        cell(view! { <strong>{name}</strong> {former} <code class="key hint">{hint}</code> {asks_for} {due} });
    [subject, access]
        .into_iter()
        .chain(sponsor)
        .chain([ends, cell(view! { <When at=last_used_at /> }), cell(actions)])
        .collect()
}
