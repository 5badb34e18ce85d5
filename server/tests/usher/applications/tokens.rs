//! What codes and tokens are worth, and to whom.

use base64::{Engine, engine::general_purpose::STANDARD};

use super::*;

#[test]
fn a_code_works_once_for_its_client_within_a_minute() {
    let (site, notes, person) = site();
    let (other, answer) = (Relying::register(&site.owner, "O", json!({})), notes.answer(&person, ""));
    is_invalid_grant(other.exchange(&answer, ""));
    is_invalid_grant(notes.post(
        "token",
        &format!("grant_type=authorization_code&code={}&redirect_uri=https://notes.test", text(&answer["code"])),
    ));
    let tokens = notes.exchange(&answer, "").is(200);
    is_invalid_grant(other.refresh(&tokens));
    is_invalid_grant(other.post("revoke", &format!("token={}", text(&tokens["access_token"]))));
    assert_eq!(
        other.post("introspect", &format!("token={}", text(&tokens["access_token"]))).is(200),
        json!({ "active": false })
    );
    assert!(notes.is_live(&tokens, &site.owner));
    is_invalid_grant(notes.exchange(&answer, ""));
    assert!(!notes.is_live(&tokens, &site.owner));
    is_invalid_grant(notes.refresh(&tokens));

    let [raced, late] = [(); 2].map(|()| notes.answer(&person, ""));
    assert_eq!(race(4, |_| notes.exchange(&raced, "")), [200, 400, 400, 400]);
    site.wait(60_000);
    is_invalid_grant(notes.exchange(&late, ""));
}

#[test]
fn pkce_is_required_of_a_public_client_and_checked_whenever_it_is_offered() {
    let (site, notes, person) = site();
    let public = Relying::register(&site.owner, "O", json!({ "public": true }));
    assert_eq!(public.answer(&person, "")["error"], "invalid_request");
    is_invalid_grant(notes.exchange(&notes.answer(&person, ""), VERIFIER));
    for client in [&notes, &public] {
        let answer = client.answer(&person, CHALLENGE);
        is_invalid_grant(client.exchange(&answer, ""));
        is_invalid_grant(client.exchange(&answer, &VERIFIER.replace('Z', "Y")));
        client.refresh(&client.exchange(&answer, VERIFIER).is(200)).is(200);
    }
    public.post("introspect", "token=x").is(401);
}

#[test]
fn a_client_shows_its_secret_in_either_place_and_from_any_origin() {
    let (site, notes, person) = site();
    let post = |secret: &str, grant: &str| {
        let basic = format!("Basic {}", STANDARD.encode(format!("{}:{secret}", notes.id)));
        let form = format!(
            "grant_type={grant}&code={}&redirect_uri={}",
            text(&notes.answer(&person, "")["code"]),
            Relying::BACK
        );
        let page =
            site.stranger().with_header("origin", "https://notes.test").with_header("sec-fetch-site", "cross-site");
        page.with_header("authorization", &basic).send(
            "POST ^/oauth/token",
            "application/x-www-form-urlencoded",
            form.into(),
        )
    };
    let reply = post(&notes.secret, "authorization_code");
    assert_eq!(
        (reply.status, reply.header("access-control-allow-origin"), reply.header("cache-control")),
        (200, "*", "no-store")
    );
    assert_eq!(post(&notes.secret, "password").is(400)["error"], "unsupported_grant_type");
    let renewed = text(&site.owner.ok(&format!("POST {}/secret", notes.path), Value::Null)["client_secret"]);
    for wrong in ["", "wrong", &notes.secret] {
        assert_eq!(post(wrong, "authorization_code").is(401)["error"], "invalid_client");
    }
    post(&renewed, "authorization_code").is(200);
    let stored =
        site.db.sql(&["SELECT secret_hash FROM usher_applications UNION SELECT id FROM usher_app_tokens"]).concat();
    assert!(!stored.contains("usher_"));
}

#[test]
fn a_refresh_token_rotates_with_a_grace_and_its_reuse_ends_the_family() {
    let (site, notes, person) = site();
    let (first, apart) = (notes.sign_in(&person, ""), notes.sign_in(&person, ""));
    assert_eq!(race(2, |_| notes.refresh(&first)), [200, 200]);
    let second = notes.refresh(&first).is(200);
    site.wait(HOUR);
    assert!(!notes.is_live(&second, &site.owner));
    let third = notes.refresh(&second).is(200);
    assert!(notes.is_live(&third, &site.owner));
    site.wait(5_000);
    is_invalid_grant(notes.refresh(&second));
    assert!(!notes.is_live(&third, &site.owner));
    is_invalid_grant(notes.refresh(&third));
    let narrow = |scope: &str| {
        notes.post(
            "token",
            &format!("grant_type=refresh_token&refresh_token={}&scope={scope}", text(&apart["refresh_token"])),
        )
    };
    for scope in ["openid+email", "unknown"] {
        assert_eq!(narrow(scope).is(400)["error"], "invalid_scope");
    }
    assert!(notes.userinfo(&narrow("openid").is(200)).is(200)["permissions"].is_null());
}

#[test]
fn every_use_follows_the_member_as_they_are_now() {
    let (site, notes, _) = site();
    let revoke = |tokens: &Value, kind: &str| notes.post("revoke", &format!("token={}", text(&tokens[kind])));
    site.owner.ok(&format!("PATCH {}", notes.path), json!({ "permission": "tasks:assign" }));
    type End<'a> = &'a dyn Fn(&Client, &Value) -> Reply;
    let ends: [End<'_>; 7] = [
        &|person, _| site.owner.change(&person.id, json!({ "status": "suspended" })),
        &|person, _| site.owner.change(&person.id, json!({ "role": "viewer" })),
        &|person, _| site.admin.call(&format!("PATCH {}", person.account()), json!({ "disabled": true })),
        &|person, _| {
            person.call("POST /me/password", json!({ "current_password": PASSWORD, "password": "five quiet lanterns" }))
        },
        &|_, tokens| revoke(tokens, "refresh_token"),
        &|person, _| {
            site.owner.archive(&person.id).is(200);
            site.wait(1);
            person.accept(&site.invite(json!({ "role": "operator", "email": person.email })))
        },
        &|_, _| site.owner.call(&format!("PATCH {}", notes.path), json!({ "permission": "pipelines:write" })),
    ];
    for (place, end) in ends.iter().enumerate() {
        let person = site.join("operator");
        let (tokens, unused) = (notes.sign_in(&person, ""), notes.answer(&person, ""));
        assert!(notes.is_live(&tokens, &site.owner));
        assert!(end(&person, &tokens).status < 300 && !notes.is_live(&tokens, &site.owner), "{place}");
        is_invalid_grant(notes.refresh(&tokens));
        assert_eq!(notes.exchange(&unused, "").status == 200, place == 4);
    }
    site.owner.ok(&format!("PATCH {}", notes.path), json!({ "permission": null }));
    let tokens = notes.sign_in(&site.owner, "");
    revoke(&tokens, "access_token").is(200);
    assert!(!notes.is_live(&tokens, &site.owner));
    let tokens = notes.refresh(&tokens).is(200);
    site.owner.ask(&format!("DELETE {}", notes.path)).is(204);
    notes.userinfo(&tokens).is(401);
}

#[test]
fn a_key_is_published_before_it_signs_and_long_after() {
    let (site, notes, person) = site();
    let published = || column(site.stranger().get("^/oauth/jwks")["keys"].as_array().unwrap(), "kid");
    let signer = || {
        person.sign_in(&person.email, PASSWORD).is(200);
        text(&Relying::id_token(&notes.sign_in(&person, ""))[0]["kid"])
    };
    assert_eq!(race(2, |_| site.owner.page("/oauth/jwks")), [200, 200]);
    let first = signer();
    assert_eq!(published(), [&*first]);
    site.wait(90 * DAY);
    site.run_jobs();
    let both = published();
    assert_eq!((both.len(), signer()), (2, first));
    site.wait(DAY);
    assert_eq!((signer(), published()), (both[0].clone(), both.clone()));
    site.wait(30 * DAY);
    site.run_jobs();
    assert_eq!(published(), both[..1]);
}
