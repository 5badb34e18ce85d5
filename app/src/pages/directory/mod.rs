//! The directory: its connection, matches to confirm, groups with their rules, and what to do at Okta or Entra.

mod groups;

use usher_domain::records::{DirectoryMatch, DirectoryRequest, DirectoryView, Page as Listed};

use super::{
    connections::{is_orphan, last_error, secret_ends, steps},
    prelude::*,
};
use crate::calls::directory::*;

const STEPS: [(&str, [&str; 3]); 2] = [
    (
        "Okta",
        [
            "Add the integration “SCIM 2.0 Test App (OAuth Bearer Token)”. Under Provisioning, enable its API integration with the SCIM URL and the token, and test the credentials.",
            "Under To App, enable Create Users, Update User Attributes and Deactivate Users.",
            "Assign people under Assignments, and send groups under Push Groups.",
        ],
    ),
    (
        "Microsoft Entra",
        [
            "Under Enterprise applications, create an application of your own that is not in the gallery.",
            "Under Provisioning, enter the SCIM URL as the tenant URL and the token as the secret token, and test the connection.",
            "Map `objectId` to `externalId`, assign users and groups, and start provisioning. Entra sends its changes about every 40 minutes.",
        ],
    ),
];

pub fn page() -> Loader {
    load::page(load_directory, |page| {
        if let Some(editor) = groups::editor(page) {
            return cell(
                view! { <Page title="Group rule" back=(paths::org(&page.org, "/directory"), "Directory".to_owned())>{editor}</Page> },
            );
        }
        let (actions, connection) = match &page.directory {
            Some(directory) => (cell(()), connection(directory.clone())),
            None => (
                cell(
                    view! { <Form action=ConnectDirectory::ACTION submit="Connect a directory" inline=true look=Look::Primary /> },
                ),
                cell(
                    view! { <Empty mark=Icon::Sync title="No directory yet">"Connect Okta, Entra or any other over SCIM, and a leaver loses access with no step by hand."</Empty> },
                ),
            ),
        };
        let claims = page.claim_errors.iter().cloned().map(|(error, at)| last_error(Some(error), at)).collect_view();
        let cards = (connection, matches(page), groups::list(page), steps("What to do at the directory", &STEPS));
        cell(
            view! { <Page title="Directory" lead="Who works here, and which roles their groups give. Only owners decide this." actions>{claims} {cards}</Page> },
        )
    })
}

fn connection(
    DirectoryView { url, sponsor, users, last_request, errors, token_expires_at, .. }: DirectoryView,
) -> AnyView {
    let new_token = |label: &'static str, title: &'static str| {
        view! {
            <FormDialog action=TakeOverDirectory::ACTION key=label label title submit="Make a new token">
                <p>"You then answer for the directory. Its present token ends at once, so nothing syncs until you give it the new one."</p>
            </FormDialog>
        }
    };
    let orphan = is_orphan(sponsor.as_ref()).then(|| {
        view! {
            <Callout tone=Tone::Danger>
                <div class="split">
                    <p><strong>"This directory has no sponsor" {token_expires_at.map(secret_ends)} "."</strong> " While its token works, it suspends and removes people, but adds nobody and gives no role."</p>
                    {new_token("Take over", "Take over the directory?")}
                </div>
            </Callout>
        }
    });
    let last = last_request.map_or_else(
        || cell("None yet"),
        |it| cell(view! { <When at=it.at /> " " <code class="key">{it.request}</code> }),
    );
    let facts = vec![
        ("People", cell(text::number(users as usize))),
        ("Last request", last),
        ("Sponsor", cell(sponsor.map(|it| it.name))),
    ];
    let row = |DirectoryRequest { at, request, error }| {
        vec![
            cell(
                view! { <span>{sentence(&error.unwrap_or_default())}</span> <span class="hint answer">{request}</span> },
            ),
            cell(view! { <When at /> }),
        ]
    };
    let rows: Vec<_> = errors.into_iter().map(row).collect();
    let errors = (!rows.is_empty()).then(|| view! { <Card title="Recent errors"><Table label="Recent errors" columns=vec!["Error", "When"] rows /></Card> });
    cell(view! {
        {orphan}
        <Card title="Connection">
            <Copyable id="scim-url" label="URL, for the directory" value=url />
            <Facts facts />
            <div class="actions">
                <Form action=TestDirectory::ACTION submit="Test" inline=true />
                {new_token("New token", "Replace the token?")}
                <FormDialog action=DisconnectDirectory::ACTION label="Disconnect" title="Disconnect the directory?" submit="Disconnect directory" look=Look::Danger>
                    <p>"Its token ends, and its groups are forgotten. Members keep their roles, and leavers must be removed by hand."</p>
                </FormDialog>
            </div>
        </Card>
        {errors}
    })
}

fn matches(page: &DirectoryPage) -> Option<AnyView> {
    let Listed { items, next_cursor } = &page.matches;
    let selection = Selection::new(ConfirmMatches::ACTION, "members");
    let row = |it: &DirectoryMatch| {
        let DirectoryMatch { member, name, email, user_name, joined_at, is_shut_out } = it.clone();
        vec![
            cell(selection.tick(&member, &name)),
            cell(view! { <Person name detail=email href=Some(paths::member(&page.org, &member)) /> }),
            cell(
                view! { <span>{user_name}</span> {is_shut_out.then(|| view! { <span class="hint">"Shut out: the address may have passed to someone else"</span> })} },
            ),
            cell(view! { <When at=joined_at /> }),
        ]
    };
    let rows = items.iter().map(row).collect::<Vec<_>>();
    let corner = Some(selection.all());
    let hidden = Selection::shown(items.iter().map(|it| &it.member));
    let more = if next_cursor.is_some() { " More follow once these are confirmed." } else { "" };
    let lead = format!(
        "Anyone can type an address. These gain nothing from the directory until they prove theirs, sign in at your provider, or you confirm them. Confirming someone who joined by an open link also archives the member that the directory added for them.{more}"
    );
    (!rows.is_empty()).then(|| {
        cell(view! {
            <Card title="Matches to confirm" lead>
                <Table label="Matches to confirm" columns=vec!["_Select", "Member", "In the directory", "Joined"] rows corner />
                <Form action=ConfirmMatches::ACTION submit="Confirm the selected" inline=true hidden>{Selection::tally()}</Form>
            </Card>
        })
    })
}
