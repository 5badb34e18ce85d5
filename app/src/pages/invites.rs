//! Invites: the form, and the history.

use usher_domain::{
    Timestamp,
    records::{InviteState, InviteView},
};

use super::prelude::*;
use crate::calls::invites::{CreateInvite, InvitesPage, MailInvites, RenewInvite, RevokeInvite, load_invites};

pub fn page() -> Loader {
    load::page(load_invites, render)
}

fn render(InvitesPage { guard_data, invites, sends_mail, has_unlinked }: &InvitesPage) -> AnyView {
    let rows: Vec<_> = invites.items.iter().map(|invite| row(invite.clone(), guard_data.now)).collect();
    let state = query_fields().text("state").to_owned();
    let history = match rows.is_empty() {
        true if !state.is_empty() => {
            cell(view! { <Empty mark=Icon::Link title="None in this state">"Choose another above."</Empty> })
        }
        true => cell(
            view! { <Empty mark=Icon::Link title="No invites yet">"Create a link above, and pass it on by chat or mail."</Empty> },
        ),
        false => cell(
            view! { <Table label="Invites" columns=vec!["Invite", "State", "Uses", "Made by", "_Actions"] rows /> },
        ),
    };
    let choices = Choice::list(&[
        ("", "Any state"),
        ("open", "Open"),
        ("used", "Used"),
        ("expired", "Expired"),
        ("revoked", "Revoked or replaced"),
        ("issuer_lost_access", "Issuer lost access"),
    ]);
    let actions =
        cell(view! { <Filters button="Filter"><Select name="state" label="State" choices quiet=true /></Filters> });
    let form = form(guard_data, *sends_mail);
    let personal = has_unlinked
        .then(|| personal_links(*sends_mail))
        .map(|links| view! { <Card title="Members without an account">{links}</Card> });
    let next = invites.next_cursor.clone();
    view! {
        <Page title="Invites" lead="An invite is a link. Opening it uses nothing up, and it never gives more than you hold.">
            <Card title="New invite">{form}</Card>
            {personal}
            <Card title="History" actions>{history} <Pager next /></Card>
        </Page>
    }
    .into_any()
}

fn form(guard_data: &GuardData, sends_mail: bool) -> AnyView {
    let choices = role_choices(guard_data, Kind::Human, None);
    let default = drafts::role_value(guard_data.policy.definition().default_role.as_ref());
    let givable = |choice: &&Choice| choice.withheld.is_none();
    let role = choices.iter().filter(givable).find(|it| it.value == default).or(choices.iter().rfind(givable));
    let initial = field("hours", 72)
        .with("max_uses", 1)
        .with_all("role", role.map(|choice| &choice.value))
        .with_tick("send", sends_mail);
    let mut approvals =
        Choice::list(&[("", "Unless it is for an address"), ("true", "Always"), ("false", "Never, except for agents")]);
    if !guard_data.may(Console::JoinsDecide) {
        approvals = Choice::list(&[("true", "Always")]);
    }
    let lifetimes =
        Choice::list(&[("1", "1 hour"), ("24", "1 day"), ("72", "3 days"), ("168", "7 days"), ("720", "30 days")]);
    let kinds = Choice::list(&[("human", "People"), ("agent", "Agents"), ("both", "People and agents")]);
    let guard_data = StoredValue::new(guard_data.clone());
    view! {
        <Form action=CreateInvite::ACTION submit="Create invite link" initial>
            <Radios name="role" legend="Role" choices />
            <div class="form-row">
                <TextArea name="email" label="Email addresses" hint="Paste any number, and each gets its own link. Left empty, you get a link for anyone. It works once, unless you allow more uses below." />
                <Select name="approval" label="Needs approval" choices=approvals />
            </div>
            {sends_mail.then(|| view! { <MailChoice /> })}
            <More title="Uses, lifetime and message" fields=&["max_uses", "hours", "kinds", "message"]>
                <div class="form-row">
                    <Input name="max_uses" label="Number of uses" kind="number" />
                    <Select name="hours" label="Works for" choices=lifetimes />
                    <Select name="kinds" label="Who may use it" choices=kinds />
                </div>
                <TextArea name="message" label="Message" hint="Shown to whoever opens the link." />
            </More>
            {seats(&guard_data.read_value())}
            <More title="Extra permissions" fields=&["grants"]>
                <Fieldset name="grants" legend="Grants on top of the role"><PermissionPicker guard_data purpose=Purpose::Grants /></Fieldset>
            </More>
        </Form>
    }
    .into_any()
}

/// For all members who have no account.
pub fn personal_links(sends_mail: bool) -> AnyView {
    let mail = sends_mail.then(|| {
        view! { <div class="split"><p class="hint">"Or have Usher mail each of them their link."</p> <Form action=MailInvites::ACTION submit="Mail the invites" inline=true /></div> }
    });
    // A plain form, because its answer is a file.
    cell(view! {
        <form class="split" method="post" action=format!("/api/v1/orgs/{}/invites/personal", path_fields().text("org"))>
            <p class="hint">"They cannot sign in yet. The file has a personal link, good for 3 days, for each member without an account."</p>
            <button type="submit" class="button">"Download invite links"</button>
        </form>
        {mail}
    })
}

#[component]
fn MailChoice() -> impl IntoView {
    view! { <Checkbox name="send" label="Mail each address its link" hint="You then do not see the links, and using one confirms its address." /> }
}

fn seats(guard_data: &GuardData) -> Option<AnyView> {
    let managed = guard_data
        .roster
        .spaces
        .iter()
        .filter(|(key, _)| guard_data.org().holds(&guard_data.actor, Console::SpaceMembers, Some(key.as_str())));
    let select = |(key, label): (&usher_domain::SpaceKey, &String)| {
        let choices =
            [Choice::new("", "Not a member")].into_iter().chain(seat_choices(guard_data, key, None)).collect();
        view! { <Select name=format!("space~{key}") label=label.clone() choices /> }
    };
    let selects = managed.map(select).collect::<Vec<_>>();
    let title = format!("{} roles", guard_data.policy.definition().space_label());
    (!selects.is_empty()).then(|| cell(view! { <More title fields=&[]><div class="form-row">{selects}</div></More> }))
}

fn row(invite: InviteView, now: Timestamp) -> Vec<AnyView> {
    let InviteView { id, state, reason, role_name, grants, spaces, kinds, email, member_name, uses, max_uses, .. } =
        invite;
    let anyone = match kinds.as_slice() {
        [Kind::Human] => "anyone with the link",
        [Kind::Agent] => "agents",
        _ => "people and agents",
    };
    let extras = grants.len() + spaces.len();
    let title = if extras > 0 { format!("{role_name} + {}", text::count(extras, "extra")) } else { role_name };
    let whom = member_name.or(email).unwrap_or(anyone.to_owned());
    let (text, tone, note) = match state {
        InviteState::Open => ("Open", Tone::Good, Some(format!("Expires {}", invite.expires_at.relative_to(now)))),
        InviteState::Used => ("Used", Tone::Neutral, None),
        InviteState::Expired => ("Expired", Tone::Neutral, None),
        InviteState::Revoked if invite.is_replaced => ("Replaced", Tone::Neutral, Some("By a newer link".to_owned())),
        InviteState::Revoked => ("Revoked", Tone::Neutral, reason),
        InviteState::IssuerLostAccess => ("Issuer lost access", Tone::Warning, reason),
    };
    let mail = invite
        .mail
        .filter(|mail| state == InviteState::Open || state == InviteState::Expired && mail.error.is_some())
        .map(|mail| match mail.error {
            Some(why) => {
                cell(view! { <span class="withheld">"Not mailed. " {why} " Renew it for a link to copy."</span> })
            }
            None => cell(view! { <span class="hint">{if mail.sent { "Mailed" } else { "Mail is on its way" }}</span> }),
        });
    let revoke = matches!(state, InviteState::Open | InviteState::IssuerLostAccess).then(|| {
        let question = format!("Revoke the {title} invite for {whom}?");
        view! {
            <FormDialog action=RevokeInvite::ACTION key=id.to_string() label="Revoke" title=question submit="Revoke invite" hidden=field("invite", &id) look=Look::Danger>
                <p>"The link stops working. Anyone who has joined through it stays."</p>
            </FormDialog>
        }
    });
    let renew = (revoke.is_some() || state == InviteState::Expired).then(|| {
        view! { <Form action=RenewInvite::ACTION key=id.to_string() submit="Renew" hidden=field("invite", &id) inline=true /> }
    });
    vec![
        cell(view! { <strong>{title}</strong> <span class="hint">"For " {whom}</span> {mail} }),
        cell(view! { <span><Badge text tone /> {note.map(|note| view! { <span class="hint">{note}</span> })}</span> }),
        cell(format!("{uses} of {max_uses}")),
        cell(view! { <span>{invite.issuer} <span class="hint"><When at=invite.created_at /></span></span> }),
        cell((renew.is_some() || revoke.is_some()).then(|| view! { <div class="actions">{renew} {revoke}</div> })),
    ]
}
