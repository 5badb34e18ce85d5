//! Signing in: the ways in, the second step, a forgotten password, and a single sign-on that failed.

use usher_domain::{Code, Problem, records::SamplePerson};

use super::{
    entry::{CodeInput, passkey, provider_buttons},
    prelude::*,
};
use crate::calls::accounts::sign_in::{
    AskForReset, Entrance, FindOrg, GiveCode, SignIn, Ways, load_code, load_entrance, load_forgot,
};

fn next() -> Fields {
    field("next", query_fields().text("next"))
}

pub fn page() -> Loader {
    load::page(load_entrance, |entrance| match entrance {
        Entrance::Inside(next) => load::go_to(next.clone()),
        Entrance::Unclaimed => cell(view! {
            <Page title="Nobody has claimed this Usher yet">
                <p>
                    "When Usher started, it printed a claim link in the terminal, just above " <code>"listening on"</code>
                    ". Open that link to make the first account. If it is lost, restart Usher for a new one."
                </p>
            </Page>
        }),
        Entrance::Open(ways) => form(ways),
    })
}

fn form(Ways { samples, providers, asks_org, has_passkeys, sends_mail }: &Ways) -> AnyView {
    let samples = (!samples.is_empty()).then(|| sample_people(samples, &next()));
    let providers = provider_buttons(providers);
    let passkey = has_passkeys.then(|| passkey(next()));
    let by_org = asks_org.then(|| {
        view! {
            <FormDialog action=FindOrg::ACTION label="Use single sign-on" title="Which organization?" submit="Continue" hidden=next()>
                <Input name="key" label="Organization's key" hint="It follows /orgs/ in its address." required=true />
            </FormDialog>
        }
    });
    let initial = field("email", query_fields().text("email"));
    let lost = if *sends_mail {
        cell(view! { <a href="/forgot">"Forgot your password?"</a> })
    } else {
        cell("Lost your password? An instance admin can make you a reset link.")
    };
    cell(view! {
        <Page title="Sign in">
            {samples} {providers}
            <Form action=SignIn::ACTION submit="Sign in" hidden=next() initial>
                <Input name="email" label="Email" kind="email" autocomplete="username" required=true />
                <Input name="password" label="Password" kind="password" autocomplete="current-password" required=true />
            </Form>
            <div class="ways">{passkey} {by_org}</div>
            <p class="hint">{lost} <br /> "New here? You need an invite link."</p>
        </Page>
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

pub fn code() -> Loader {
    load::page(load_code, |has_passkeys| {
        let passkey = has_passkeys.then(|| passkey(next()));
        cell(view! {
            <Page title="Your second factor">
                <Form action=GiveCode::ACTION submit="Sign in" hidden=next()><CodeInput /></Form>
                <div class="ways">{passkey}</div>
                <p class="hint">"Lost them all? An instance admin can reset your second factors."</p>
            </Page>
        })
    })
}

pub fn forgot() -> Loader {
    load::page(load_forgot, |sends_mail| {
        let back = view! { <a class="button" href="/login">"Back to signing in"</a> };
        let (title, lead) = match (sends_mail, query_fields().is_on("sent")) {
            (false, _) => {
                ("Ask an instance admin", "This Usher sends no mail. An instance admin can make you a reset link.")
            }
            (true, true) => (
                "Check your mail",
                "If that is the confirmed address of an account, a link is on its way. If none comes, ask an instance admin for one.",
            ),
            (true, false) => {
                return cell(view! {
                    <Page title="Forgot your password?" lead="If you have confirmed your address, a link goes to it.">
                        <Form action=AskForReset::ACTION submit="Mail me a link">
                            <Input name="email" label="Email" kind="email" autocomplete="username" required=true />
                        </Form>
                        {back}
                    </Page>
                });
            }
        };
        cell(view! { <Page title lead>{back}</Page> })
    })
}

pub fn failed() -> AnyView {
    if let Some(offer) = visit().aftermath.offer.clone() {
        set_status(Code::Taken);
        return super::identities::offer(&offer);
    }
    let problem = visit().aftermath.failure.clone().unwrap_or_else(|| Problem::not_found("page"));
    set_status(problem.code);
    let query = query_fields();
    let tested = query.is_on("test").then(|| paths::local(query.text("next")).to_owned());
    cell(view! {
        <Page title="That sign-in did not work">
            <Callout tone=Tone::Warning>{sentence(&problem.detail)}</Callout>
            {tested.map(|href| view! { <a class="button primary" href=href>"Back to the provider's settings"</a> })}
            <a class="button" href=paths::sign_in_again(None, "")>"Sign in another way"</a>
            <a class="button" href="/">"Go to the home page"</a>
        </Page>
    })
}
