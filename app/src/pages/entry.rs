//! Claim, Sign in and Reset.

use usher_domain::records::SamplePerson;

use super::prelude::*;
use crate::calls::accounts::sign_in::{
    ApproveCli, Claim, Entrance, LoadClaim, LoadCli, LoadEntrance, LoadReset, ResetPassword, SignIn,
};

#[component]
pub fn NewPassword(#[prop(default = "Password")] label: &'static str) -> impl IntoView {
    let hint = format!("At least {} characters.", text::MIN_PASSWORD);
    view! { <Input name="password" label kind="password" autocomplete="new-password" hint required=true /> }
}

#[component]
pub fn SignUpFields() -> impl IntoView {
    view! {
        <Input name="name" label="Your name" autocomplete="name" required=true />
        <Input name="email" label="Email" kind="email" autocomplete="username" required=true />
        <NewPassword />
    }
}

pub fn sign_in() -> AnyView {
    load::page::<LoadEntrance>(|entrance| {
        match entrance {
        Entrance::Inside(next) => load::go_to(next.clone()),
        Entrance::Unclaimed => view! {
            <Page title="Nobody has claimed this Usher yet">
                <p>
                    "When Usher started, it printed a claim link in the terminal, just above " <code>"listening on"</code>
                    ". Open that link to make the first account. If it is lost, restart Usher for a new one."
                </p>
            </Page>
        }
        .into_any(),
        Entrance::Open(samples) => {
            let next = field("next", crate::document::query_fields().read_untracked().text("next"));
            let samples = (!samples.is_empty()).then(|| sample_people(samples, &next));
            view! {
                <Page title="Sign in">
                    {samples}
                    <Form action=SignIn::ACTION submit="Sign in" hidden=next>
                        <Input name="email" label="Email" kind="email" autocomplete="username" required=true />
                        <Input name="password" label="Password" kind="password" autocomplete="current-password" required=true />
                    </Form>
                    <p class="hint">"New here? You need an invite link. Lost your password? An instance admin can make you a reset link."</p>
                </Page>
            }
            .into_any()
        }
    }
    })
}

fn sample_people(people: &[SamplePerson], next: &Fields) -> AnyView {
    let button = |SamplePerson { name, email, password, shows }: &SamplePerson| {
        let hidden = next.clone().with("email", email).with("password", password);
        view! { <li><Form action=SignIn::ACTION key=email.clone() submit=name.clone() hidden inline=true /> <span class="hint">{shows.clone()}</span></li> }
    };
    cell(
        view! { <p>"This is a demo with sample data. Sign in as:"</p> <ul class="samples">{people.iter().map(button).collect_view()}</ul> },
    )
}

pub fn claim() -> AnyView {
    load::page::<LoadClaim>(|()| {
        view! {
            <Page title="Claim this Usher" lead="You become its first instance admin, who creates organizations and looks after accounts.">
                <Form action=Claim::ACTION submit="Create my account"><SignUpFields /></Form>
            </Page>
        }
        .into_any()
    })
}

pub fn reset() -> AnyView {
    load::page::<LoadReset>(|email| {
        let initial = field("email", email);
        view! {
            <Page title="Set a new password" lead="This signs the account out everywhere else.">
                <Form action=ResetPassword::ACTION submit="Set password" initial>
                    <Input name="email" label="Account" autocomplete="username" readonly=true />
                    <NewPassword label="New password" />
                </Form>
            </Page>
        }
        .into_any()
    })
}

/// Where `usher login` is approved.
pub fn cli() -> AnyView {
    load::page::<LoadCli>(|(name, me)| {
        let code = crate::document::query_fields().read_untracked().text("code").to_owned();
        let own = me
            .orgs
            .iter()
            .filter(|org| org.status == usher_domain::Status::Active)
            .map(|org| Choice::new(&org.key, &org.name));
        let choices: Vec<_> = own.chain(me.instance_admin.then(|| Choice::new("*", "The whole instance"))).collect();
        let (lead, hidden) = (format!("“{name}” asks to act as {} for 90 days.", me.name), field("code", &code));
        let form = match choices.is_empty() {
            true => cell(view! { <p>"You are in no organization, so there is nothing to sign it in to."</p> }),
            false => cell(
                view! { <Form action=ApproveCli::ACTION submit="Approve" hidden><Select name="reach" label="In" choices /></Form> },
            ),
        };
        view! {
            <Page title="Sign the command line in?" lead>
                <Callout tone=Tone::Warning>"Go on only if you ran " <code>"usher login"</code> " yourself just now, and it shows " <strong>{code}</strong> "."</Callout>
                {form}
            </Page>
        }
        .into_any()
    })
}
