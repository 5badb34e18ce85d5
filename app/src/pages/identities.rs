//! Connecting a provider to an account: from inside it, or on the way in.

use usher_domain::records::AccountOffer;

use super::{
    entry::CodeInput,
    oauth::leaving,
    prelude::*,
    security::proof::{Proof, confined},
};
use crate::calls::accounts::identities::*;

pub fn offer_page() -> Loader {
    load::page(load_offer, offer)
}

/// It also answers the provider's return, whose address works only once. So its forms go to its own page.
pub fn offer(offer: &AccountOffer) -> AnyView {
    let AccountOffer { ticket, provider, email, is_signed_in, asks_password, asks_code, may_decline } = offer.clone();
    let here = format!("/identity/{ticket}");
    let hidden = field("token", &ticket);
    let lead = format!(
        "{provider} knows you as {email}, and an account here has that email. Connect the two once, and {provider} signs you in from then on."
    );
    let mine = (is_signed_in || asks_password || asks_code).then(|| {
        let hidden = hidden.clone();
        let here = here.clone();
        view! {
            <Form action=AnswerOffer::ACTION submit="Connect and continue" hidden post_to=here>
                {asks_password.then(|| view! { <Input name="password" label="The account's password" kind="password" autocomplete="current-password" required=true /> })}
                {asks_password.then(|| view! { <Input name="code" label="Code" autocomplete="one-time-code" hint="Only if the account has a second factor." /> })}
                {asks_code.then(|| view! { <CodeInput /> })}
            </Form>
        }
    });
    let other_way = (!is_signed_in)
        .then(|| view! { <a class="button" href=paths::sign_in_again(None, &here)>"Sign in to it another way"</a> });
    let not_mine = may_decline.then(|| {
        let hidden = hidden.with("not_mine", "on");
        view! { <Form action=AnswerOffer::ACTION key="not-mine" submit="That is not my account" look=Look::Plain hidden post_to=here /> }
    });
    let lost = asks_password.then(|| view! { <p class="hint"><a href="/forgot">"Forgot its password?"</a></p> });
    cell(
        view! { <Page title="Is this your account?" lead>{mine} <div class="ways">{other_way} {not_mine}</div> {lost}</Page> },
    )
}

pub fn connect() -> Loader {
    load::page(load_connect, |page| {
        let here = format!("/connect/{}", path_fields().text("id"));
        let Some(ConnectPage { provider, email, security }) = page else {
            return confined("Connect a provider", &here);
        };
        let proof = if security.is_recent { Proof::Given } else { Proof::of(security) };
        let title = format!("Connect {provider}?");
        let lead = format!("Whoever you sign in as at {provider} can then sign in here as {email}.");
        let submit = format!("Continue to {provider}");
        cell(view! {
            <Page title lead>
                <Callout tone=Tone::Warning>"Go on only if you know this provider, and nobody else has asked you to."</Callout>
                <Form action=ConnectProvider::ACTION submit>{proof.field("password", &here)}</Form>
                <a class="button" href="/security">"Cancel"</a>
            </Page>
        })
    })
}

pub fn onward() -> Loader {
    load::page(load_onward, |url| leaving("On to the provider".to_owned(), url.clone()))
}
