//! One's own name, picture, password and devices.

use usher_domain::records::{Device, Me, Security};

use super::{
    entry::NewPassword,
    prelude::*,
    security::proof::{Proof, confined},
};
use crate::calls::accounts::profile::{ChangePassword, EndDevice, RenameSelf, SetAvatar, load_account};

pub fn page() -> Loader {
    load::page(load_account, |page| match page.clone() {
        Some((me, security, devices)) => render(me, &security, devices),
        None => confined("Account", "/account"),
    })
}

fn render(Me { name, email, avatar, .. }: Me, security: &Security, devices: Vec<Device>) -> AnyView {
    let profile = field("name", &name).with_all("email", email);
    let shown = field("version", &name);
    let remove = avatar.is_some().then(|| {
        view! { <Form action=SetAvatar::ACTION key="remove" submit="Remove picture" hidden=field("remove", "on") inline=true /> }
    });
    let proof = Proof::of(security);
    let submit = if security.has_password { "Change password" } else { "Set a password" };
    let rows = devices.into_iter().map(device).collect();
    view! {
        <Page title="Account">
            <Card title="Profile">
                <Form action=RenameSelf::ACTION submit="Save name" initial=profile hidden=shown>
                    <div class="form-row">
                        <Input name="name" label="Display name" autocomplete="name" required=true />
                        <Input name="email" label="Email" readonly=true hint="Only an instance admin can change it." />
                    </div>
                </Form>
            </Card>
            <Card title="Picture" actions=cell(remove)>
                <div class="beside">
                    <Avatar name picture=avatar large=true />
                    <Form action=SetAvatar::ACTION submit="Upload picture" uploads=true look=Look::Plain>
                        <Input name="avatar" label="New picture" kind="file" accept="image/png,image/jpeg,image/webp" hint="PNG, JPEG or WebP, up to 5 MB." required=true />
                    </Form>
                </div>
            </Card>
            <Card title="Password" lead="Changing it signs your other devices out, and revokes your tokens and command-line logins.">
                <Form action=ChangePassword::ACTION submit look=Look::Plain>
                    <div class="form-row">
                        {proof.field("current_password", "/account")}
                        <NewPassword label="New password" />
                    </div>
                    <Checkbox name="keep_tokens" label="Keep my tokens" hint="Only if nobody else can have had your password. A webhook or directory that a revoked token set up must be taken over." />
                </Form>
            </Card>
            <Card title="Signed-in devices">
                <Table label="Devices" columns=vec!["Device", "Signed in", "Last active", "_Actions"] rows />
            </Card>
        </Page>
    }
    .into_any()
}

fn device(Device { id, name, is_current, created_at, last_active_at }: Device) -> Vec<AnyView> {
    let end = if is_current {
        cell(view! { <Badge text="This device" tone=Tone::Good /> })
    } else {
        cell(
            view! { <Form action=EndDevice::ACTION key=id.to_string() submit="Sign out" hidden=field("device", &id) inline=true /> },
        )
    };
    vec![
        cell(name),
        cell(view! { <When at=created_at /> }),
        cell(view! { <When at=last_active_at.unwrap_or(created_at) /> }),
        end,
    ]
}
