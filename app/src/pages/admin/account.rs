//! One account: its organizations, its sign-in, and whether it runs the instance.

use usher_domain::{
    records::{AccountView, CredentialView, Means, Membership, Voucher},
    requests::UNSET,
};

use super::standing;
use crate::{
    calls::accounts::admin::{
        AccountPage, EndOrgAccess, EraseAccount, GiveOrgAccess, MakeResetLink, RemoveWayIn, ResetFactors,
        UpdateAccount, load_other_account,
    },
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_other_account, |page| {
        let AccountView { name, email, avatar, .. } = page.account.clone();
        let emblem = cell(view! { <Avatar name=name.clone() picture=avatar large=true /> });
        let advice = "Each signs in with their exact spelling. Change the email of one, or disable it.";
        let twin = page.account.twin.as_ref().map(|twin| twin_note(twin, format!("/admin/users/{}", twin.id), advice));
        let cards = (memberships(page), ways_in(&page.account), sign_in(&page.account));
        let back = ("/admin".to_owned(), "Instance Access".to_owned());
        cell(view! { <Page title=name lead=email back emblem actions=standing(&page.account)>{twin} {cards}</Page> })
    })
}

fn memberships(page: &AccountPage) -> AnyView {
    let rows: Vec<_> = page.account.orgs.iter().map(|org| row(&page.account, org.clone())).collect();
    let list = if rows.is_empty() {
        cell(
            view! { <Empty mark=Icon::People title="In no organization">"Choose one below to give them a role in it."</Empty> },
        )
    } else {
        cell(view! { <Table label="Organizations" columns=vec!["Organization", "Role", "Status", "_Actions"] rows /> })
    };
    let form = role_form(page);
    cell(view! { <Card title="Organizations">{list} {form}</Card> })
}

/// Two steps, since the roles depend on the organization.
fn role_form(AccountPage { account, chosen, orgs }: &AccountPage) -> AnyView {
    let Some(frame) = chosen else {
        let others = orgs.items.iter().filter(|org| !account.orgs.iter().any(|own| own.key == org.key));
        let choices: Vec<_> = [Choice::new("", "Add to an organization…")]
            .into_iter()
            .chain(others.map(|org| Choice::new(&org.key, &org.name)))
            .collect();
        return cell((choices.len() > 1).then(|| view! { <Filters button="Choose"><Select name="in" label="Add to an organization" choices quiet=true /></Filters> }));
    };
    let present =
        account.orgs.iter().find(|own| own.key == frame.org.key).map_or(&frame.org.default_role, |own| &own.role);
    let choices = frame
        .role_names
        .iter()
        .map(|(key, name)| Choice::new(key, name))
        .chain([Choice::new(UNSET, "Unset")])
        .collect();
    let label = format!("Role in {}", frame.org.name);
    let initial = field("role", drafts::role_value(present.as_ref()));
    let aside = cell(view! { <a class="button" href=format!("/admin/users/{}", account.id)>"Cancel"</a> });
    cell(view! {
        <Form action=GiveOrgAccess::ACTION submit="Give this role" hidden=field("org", &frame.org.key) initial aside>
            <div class="form-row"><Select name="role" label choices /></div>
        </Form>
    })
}

fn row(account: &AccountView, Membership { key, name, role_name, state, .. }: Membership) -> Vec<AnyView> {
    let actions = view! {
        <div class="actions">
            <a class="button" href=format!("/admin/users/{}?in={key}", account.id)>"Change role"</a>
            <FormDialog action=EndOrgAccess::ACTION key=key.to_string() label="Remove" title=format!("Remove {} from {name}?", account.name) submit="End membership" hidden=field("org", &key) look=Look::Danger>
                <p>"This archives the membership, with its grants, tokens and open invites."</p>
            </FormDialog>
        </div>
    };
    vec![
        cell(view! { <a href=paths::org(&key, "")>{name}</a> }),
        cell(role_name),
        cell(state_badge(state)),
        cell(actions),
    ]
}

fn ways_in(account: &AccountView) -> AnyView {
    let row = |CredentialView { id, name, detail, last_used_at, kind, .. }| {
        let title = format!("Remove {name}?");
        let remove = view! {
            <FormDialog action=RemoveWayIn::ACTION key=String::clone(&id) label="Remove" title hidden=field("credential", &id) look=Look::Danger>
                <p>"They are signed out everywhere, and their tokens are revoked. If it is their last way in, they need a reset link."</p>
            </FormDialog>
        };
        let used = (kind != Means::Password).then(|| view! { <When at=last_used_at /> });
        vec![cell(view! { <strong>{name}</strong> <span class="hint">{detail}</span> }), cell(used), cell(remove)]
    };
    let rows: Vec<_> = account.ways_in.iter().cloned().map(row).collect();
    let list = if rows.is_empty() {
        cell(view! { <Empty mark=Icon::Key title="Nothing signs them in">"A reset link sets a password."</Empty> })
    } else {
        cell(view! { <Table label="Ways in" columns=vec!["Way in", "Last used", "_Actions"] rows /> })
    };
    cell(view! { <Card title="Ways in">{list}</Card> })
}

fn sign_in(account: &AccountView) -> AnyView {
    let toggle = |name: &'static str,
                  is_on: bool,
                  (label, title, effect): (&'static str, String, &'static str),
                  look| {
        view! {
            <FormDialog action=UpdateAccount::ACTION key=name label title hidden=field(name, !is_on) look><p>{effect}</p></FormDialog>
        }
    };
    let name = &account.name;
    let rank = if account.instance_admin {
        ("Demote", format!("Demote {name}?"), "They keep their memberships. Their instance tokens are revoked.")
    } else {
        (
            "Promote",
            format!("Make {name} an instance admin?"),
            "They can then open every organization and change every account, yours too.",
        )
    };
    let state = if account.disabled {
        ("Enable", format!("Enable {name}'s account?"), "They can sign in again, and hold what they held before.")
    } else {
        (
            "Disable",
            format!("Disable {name}'s account?"),
            "They are signed out everywhere, and hold nothing in any organization.",
        )
    };
    let rank = toggle("instance_admin", account.instance_admin, rank, Look::Plain);
    let state = toggle("disabled", account.disabled, state, if account.disabled { Look::Plain } else { Look::Danger });
    let initial = field("email", &account.email);
    let about_email = match account.vouched_by {
        Voucher::Nobody => "It was only typed, so it gets no mail, and a reset link also disconnects their providers.",
        Voucher::Mailbox => "They have proven it by a link that was mailed there.",
        Voucher::InstanceProvider => "One of the instance's providers has verified it.",
        Voucher::Organization => "Their organization's provider gives it, and it counts there alone.",
    };
    let reset = format!("Reset {name}'s second factors?");
    let erase = format!("Erase {name}'s account?");
    let factors = account.has_second_factor.then(|| {
        view! {
            <Setting title="Second factors" hint="For someone who has lost their app, passkeys and recovery codes.">
                <FormDialog action=ResetFactors::ACTION label="Reset" title=reset submit="Reset second factors" look=Look::Danger>
                    <p>"Their providers are disconnected too, and their password alone then signs them in. A reset link that you have made stops working, so make one afterwards. Make sure that it is they who ask."</p>
                </FormDialog>
            </Setting>
        }
    });
    view! {
        <Card title="Sign-in">
            <Setting title="Lost password" hint="A reset link lets whoever holds it set a new one.">
                <Form action=MakeResetLink::ACTION submit="Make a reset link" inline=true />
            </Setting>
            {factors}
            <Setting title="Email" hint=about_email>
                <Form action=UpdateAccount::ACTION key="email" submit="Save email" initial inline=true>
                    <Input name="email" label="Email" kind="email" required=true quiet=true />
                </Form>
            </Setting>
            <Setting title="Instance admin" hint="Manages accounts, and can open every organization.">
                {rank}
            </Setting>
            <Setting title="Account" hint="A disabled account cannot sign in and holds nothing.">
                {state}
            </Setting>
            <Setting title="Erase" hint="Deletes the account, and archives its memberships without a name.">
                <FormDialog action=EraseAccount::ACTION label="Erase" title=erase submit="Erase for good" look=Look::Danger>
                    <p>"This cannot be undone. Their name and email also leave the audit logs, invites, requests and reviews."</p>
                </FormDialog>
            </Setting>
        </Card>
    }
    .into_any()
}
