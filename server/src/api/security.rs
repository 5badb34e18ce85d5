//! One's own second factors, passkeys and mail. All but the public routes take a session, and never a token.

use super::{accounts::enter, prelude::*};

pub fn declare(api: &mut Api) {
    api.section = "Second factors";
    api.add(Get, "Show how I sign in", SessionOnly, async |cx: Call, _: routes::MySecurity, ()| {
        Ok(Reply(factors::security(&cx).await?))
    });
    api.add(
        Post,
        "Start adding an authenticator app",
        SessionOnly,
        async |cx: Call, _: routes::MyTotp, Body(proof): Body<FreshProof>| {
            Ok(Created(factors::start_totp(&cx, &proof).await?))
        },
    );
    api.add(Delete, "Cancel adding an authenticator app", SessionOnly, async |cx: Call, _: routes::MyTotp, ()| {
        Ok(NoContent(factors::cancel_totp(&cx).await?))
    });
    api.add(
        Post,
        "Confirm an authenticator app",
        SessionOnly,
        async |cx: Call, _: routes::MyTotpConfirmation, Body(code): Body<TotpCode>| {
            let (codes, signed_in) = factors::confirm_totp(&cx, &code).await?;
            session::start(&cx, &signed_in).await?;
            Ok(Reply(codes))
        },
    );
    api.add(
        Post,
        "Make new recovery codes",
        SessionOnly,
        async |cx: Call, _: routes::MyRecoveryCodes, Body(proof): Body<FreshProof>| {
            Ok(Created(factors::new_recovery_codes(&cx, &proof).await?))
        },
    );
    api.add(
        Post,
        "Start adding a passkey",
        SessionOnly,
        async |cx: Call, _: routes::MyPasskeyOptions, Body(proof): Body<FreshProof>| {
            Ok(Created(factors::start_adding_passkey(&cx, &proof).await?))
        },
    );
    api.add(
        Post,
        "Add a passkey",
        SessionOnly,
        async |cx: Call, _: routes::MyPasskeys, Body(answer): Body<PasskeyAnswer>| {
            let (codes, signed_in) = factors::add_passkey(&cx, &answer).await?;
            session::start(&cx, &signed_in).await?;
            Ok(Created(codes))
        },
    );
    api.add(
        Post,
        "Remove an app, a passkey or a provider of mine",
        SessionOnly,
        async |cx: Call, at: routes::MyCredentialRemoval, Body(proof): Body<FreshProof>| {
            Ok(Reply(enter(&cx, factors::remove_credential(&cx, &at.credential, &proof).await?).await?))
        },
    );
    api.add(
        Post,
        "Start connecting a provider",
        SessionOnly,
        async |cx: Call, at: routes::MyProviderConnection, Body(proof): Body<FreshProof>| {
            Ok(Reply(providers::begin_connecting(&cx, &at.provider, &proof).await?))
        },
    );
    api.add(Post, "Start signing in with a passkey", Public, async |cx: Call, _: routes::PasskeyOptions, ()| {
        Ok(Created(factors::start_passkey_sign_in(&cx).await?))
    });
    api.add(
        Post,
        "Sign in with a passkey",
        Public,
        async |cx: Call, _: routes::PasskeySession, Body(answer): Body<PasskeyAnswer>| {
            Ok(Reply(enter(&cx, factors::sign_in_with_passkey(&cx, &answer).await?).await?))
        },
    );

    api.section = "Mail";
    api.add(
        Post,
        "Mail me a link that proves my address",
        SessionOnly,
        async |cx: Call, _: routes::VerifyEmail, ()| Ok(Queued(accounts::verify_email(&cx).await?)),
    );
    api.add(Post, "Prove my address by its link", SessionOnly, async |cx: Call, at: routes::Verify, ()| {
        Ok(NoContent(accounts::prove_email(&cx, &at.token).await?))
    });
    api.add(
        Put,
        "Turn my notices on or off",
        SessionOnly,
        async |cx: Call, _: routes::MyMail, Body(choice): Body<MailChoice>| {
            Ok(NoContent(accounts::choose_mail(&cx, &choice).await?))
        },
    );
    api.add(
        Post,
        "Ask for a reset link by mail",
        Public,
        async |cx: Call, _: routes::Forgot, Body(forgot): Body<Forgot>| {
            Ok(Queued(accounts::forgot_password(&cx, &forgot).await?))
        },
    );
}
