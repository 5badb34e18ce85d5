//! The applications that sign people in through Usher: the list, and one with what to give to it.

use usher_domain::{OrgKey, records::ApplicationView};

use super::{connections::*, prelude::*};
use crate::calls::applications::*;

pub fn page() -> Loader {
    load::page(load_applications, |(org, all)| {
        let here = paths::place(org.as_ref(), "/applications");
        let row = |it: &ApplicationView| {
            vec![
                cell(
                    view! { <a href=format!("{here}/{}", it.id)>{it.name.clone()}</a> <span class="hint">{it.url.clone()}</span> },
                ),
                health(it.sponsor.as_ref(), it.last_error.as_ref()),
                it.permission
                    .as_ref()
                    .map_or_else(|| cell("Every member"), |key| sentence(&format!("Holders of `{key}`"))),
                cell(it.sponsor.as_ref().map(|sponsor| sponsor.name.clone())),
            ]
        };
        let rows: Vec<_> = all.iter().map(row).collect();
        let list = if rows.is_empty() {
            cell(
                view! { <Empty mark=Icon::Window title="No applications yet">"Add one, and members sign in to it with any OpenID Connect client."</Empty> },
            )
        } else {
            cell(view! { <Table label="Applications" columns=vec!["Application", "State", "For", "Sponsor"] rows /> })
        };
        let actions = cell(view! {
            <FormDialog action=CreateApplication::ACTION label="Add an application" title="Add an application" submit="Add application" look=Look::Primary>
                <Inputs />
                <Checkbox name="public" label="It runs in a browser or on a device" hint="It then has no secret, and must use PKCE." />
            </FormDialog>
        });
        let heading = ["Applications", "Members sign in to them through Usher, and find them on Home."];
        list_page(org.as_ref(), "/admin/applications", heading, actions, cell((list, org.is_none().then(signing_key))))
    })
}

fn signing_key() -> AnyView {
    let actions = cell(view! {
        <Form action=RotateSigningKey::ACTION submit="Rotate now" inline=true />
        <FormDialog action=WithdrawSigningKeys::ACTION label="Withdraw" title="Withdraw the signing keys?" submit="Withdraw keys" look=Look::Danger>
            <p>"For a key that has leaked. A new one signs at once, so sign-ins fail at an application until it fetches the keys again."</p>
        </FormDialog>
    });
    cell(
        view! { <Card title="Signing key" lead="It signs every application's ID tokens, and rotates every 90 days. A new one is published a day before it signs." actions /> },
    )
}

#[component]
fn Inputs() -> impl IntoView {
    view! {
        <Input name="name" label="Name" required=true />
        <Input name="url" label="Address" placeholder="https://" hint="Where members open it, and return to after signing out." required=true />
        <TextArea name="redirect_uris" label="Redirect URIs" hint="One a line. Each must match exactly." code=true />
        <Input name="permission" label="Required permission (optional)" hint="Its key, such as `notes:read`. Others are told to ask for it." />
    }
}

pub fn one() -> Loader {
    load::page(load_application, |(org, application)| render(org.as_ref(), application.clone()))
}

fn render(org: Option<&OrgKey>, application: ApplicationView) -> AnyView {
    let ApplicationView { name, url, redirect_uris, permission, issuer, client_id, public, version, .. } = application;
    let back = (paths::place(org, "/applications"), "Applications".to_owned());
    let so = application.secret_expires_at.map_or(". Members still get in".to_owned(), secret_ends);
    let orphan = orphan_note(application.sponsor.as_ref(), &so, TakeOverApplication::ACTION);
    let former = application.former_secret_expires_at.map(|at| {
        view! { <Callout tone=Tone::Warning>"The former secret ends " <When at /> ". Give the application the new one by then."</Callout> }
    });
    let stamp = application.stamp.map(|keys| {
        let warning = format!(
            "Someone other than an owner decided where its sign-ins go, so its tokens are worth at most {}, whoever signs in. \
             An owner's takeover lifts that, so first make sure of its redirect URIs: {}.",
            text::count(keys.len(), "permission"),
            text::list(&redirect_uris)
        );
        if orphan.is_some() {
            return cell(view! { <Callout tone=Tone::Warning>{warning}</Callout> });
        }
        remedy(&warning, TakeOverApplication::ACTION, "Take over", Fields::default())
    });
    let error = last_error(application.last_error, application.last_error_at);
    let initial = field("name", &name)
        .with("url", &url)
        .with("redirect_uris", redirect_uris.join("\n"))
        .with_all("permission", permission);
    let question = format!("Remove {name}?");
    let discovery = format!("{issuer}/.well-known/openid-configuration");
    let lead = url.clone();
    let actions = cell(view! {
        <a class="button primary" rel="external" href=url>"Test"</a>
        <FormDialog action=DeleteApplication::ACTION label="Remove" title=question submit="Remove application" look=Look::Danger>
            <p>"Its tokens end at once, and nobody can sign in to it."</p>
        </FormDialog>
    });
    let secret = if public {
        cell(view! { <p class="hint">"It is a public client: it has no secret, and must use PKCE."</p> })
    } else {
        cell(view! {
            <Setting title="Client secret" hint="It was shown once. If it is lost or has leaked, replace it.">
                <FormDialog action=RenewClientSecret::ACTION label="New secret" title="Replace the secret?" submit="Replace secret">
                    <p>"Nobody can sign in until the application has the new one."</p>
                </FormDialog>
            </Setting>
        })
    };
    cell(view! {
        <Page title=name lead back actions>
            {orphan}
            {stamp}
            {former} {error}
            <Card title="For the application">
                <Copyable id="issuer" label="Issuer" value=issuer />
                <Copyable id="discovery" label="Discovery address" value=discovery />
                <Copyable id="client-id" label="Client id" value=client_id />
                {secret}
            </Card>
            <Card title="Settings">
                <Form action=SaveApplication::ACTION submit="Save application" initial hidden=field("version", version)><Inputs /></Form>
            </Card>
        </Page>
    })
}
