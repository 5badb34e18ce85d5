//! One's own second factors, passkeys and mail. All but the public routes take a session, and never a token.

use super::{accounts::enter, prelude::*};

pub fn declare(api: &mut Api) {
    api.section = "Second factors";
    api.add(Get, "Show how I sign in", SessionOnly, async |c: Call, _: routes::MySecurity, ()| {
        Ok(Reply(c.security(&c.caller).await?))
    });
    api.add(
        Post,
        "Start adding an authenticator app",
        SessionOnly,
        async |c: Call, _: routes::MyTotp, Body(proof): Body<FreshProof>| {
            Ok(Created(c.start_totp(&c.caller, &proof).await?))
        },
    );
    api.add(
        Post,
        "Confirm an authenticator app",
        SessionOnly,
        async |c: Call, _: routes::MyTotpConfirmation, Body(code): Body<TotpCode>| {
            let (codes, signed_in) = c.confirm_totp(&c.caller, &code).await?;
            c.start_session(&signed_in).await.map(|()| Reply(codes))
        },
    );
    api.add(
        Post,
        "Make new recovery codes",
        SessionOnly,
        async |c: Call, _: routes::MyRecoveryCodes, Body(proof): Body<FreshProof>| {
            Ok(Created(c.new_recovery_codes(&c.caller, &proof).await?))
        },
    );
    api.add(
        Post,
        "Start adding a passkey",
        SessionOnly,
        async |c: Call, _: routes::MyPasskeyOptions, Body(proof): Body<FreshProof>| {
            Ok(Created(c.start_adding_passkey(&c.caller, &proof).await?))
        },
    );
    api.add(
        Post,
        "Add a passkey",
        SessionOnly,
        async |c: Call, _: routes::MyPasskeys, Body(answer): Body<PasskeyAnswer>| {
            let (codes, signed_in) = c.add_passkey(&c.caller, &answer).await?;
            c.start_session(&signed_in).await.map(|()| Created(codes))
        },
    );
    api.add(
        Post,
        "Remove an app, a passkey or a provider of mine",
        SessionOnly,
        async |c: Call, at: routes::MyCredentialRemoval, Body(proof): Body<FreshProof>| {
            Ok(Reply(enter(&c, c.remove_credential(&c.caller, &at.credential, &proof).await?).await?))
        },
    );
    api.add(Post, "Start signing in with a passkey", Public, async |c: Call, _: routes::PasskeyOptions, ()| {
        Ok(Created(c.start_passkey_sign_in(&c.caller).await?))
    });
    api.add(
        Post,
        "Sign in with a passkey",
        Public,
        async |c: Call, _: routes::PasskeySession, Body(answer): Body<PasskeyAnswer>| {
            Ok(Reply(enter(&c, c.sign_in_with_passkey(&c.caller, &answer).await?).await?))
        },
    );

    api.section = "Mail";
    api.add(Post, "Mail me a link that proves my address", SessionOnly, async |c: Call, _: routes::VerifyEmail, ()| {
        Ok(Queued(c.verify_email(&c.caller).await?))
    });
    api.add(Post, "Prove my address by its link", SessionOnly, async |c: Call, at: routes::Verify, ()| {
        Ok(NoContent(c.prove_email(&c.caller, &at.token).await?))
    });
    api.add(
        Put,
        "Turn my notices on or off",
        SessionOnly,
        async |c: Call, _: routes::MyMail, Body(choice): Body<MailChoice>| {
            Ok(NoContent(c.choose_mail(&c.caller, &choice).await?))
        },
    );
    api.add(
        Post,
        "Ask for a reset link by mail",
        Public,
        async |c: Call, _: routes::Forgot, Body(forgot): Body<Forgot>| {
            Ok(Queued(c.forgot_password(&c.caller, &forgot).await?))
        },
    );
}
