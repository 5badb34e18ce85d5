//! Users' text stays text.

use crate::support::*;

const MARKUP: &str = r#"</title></textarea></script></noscript>"'><img src=x onerror=alert(1)><!--"#;

fn assert_inert(reply: &Reply) {
    let html = reply.text();
    // Inside a quoted attribute `<` is harmless, but Leptos escapes it there too, so it may appear nowhere.
    assert!(
        !html.contains("<img src=x"),
        "{} has live markup near {:.200}",
        reply.request,
        html.split("<img src=x").nth(1).unwrap()
    );
}

#[test]
fn markup_in_every_name_description_and_message_is_inert_on_every_page() {
    let world = Furnished::new(MARKUP);
    let more = [
        "/orgs/acme/members/{agent}",
        "/orgs/acme/members/{unlinked}",
        "/orgs/acme/roles/new?from=custom",
        "/orgs/acme/roles/custom?scope=space",
        "/orgs/acme/check?subject={member}&permission=extra&space=red",
        "/orgs/acme/check?permission=extra",
        "/admin/users/{account}?in=acme",
    ];
    let typed: String = form_urlencoded::byte_serialize(MARKUP.as_bytes()).collect();
    for path in world.pages().into_iter().chain(more.map(|path| world.fill(path))) {
        let viewers = [&world.app.owner, &world.app.admin, &world.person, &world.waiting, &world.app.stranger()];
        let replies = viewers.map(|viewer| viewer.page(&path));
        replies.iter().for_each(assert_inert);
        let is_shown = replies.iter().any(|reply| reply.status == 200 && reply.text().contains("&lt;img src=x"));
        assert!(
            is_shown
                || [
                    "/login",
                    "/claim/",
                    "/reset/",
                    "/forgot",
                    "/verify/",
                    "/sso/",
                    "/identity/",
                    "/onward/",
                    "/oauth/"
                ]
                .iter()
                .any(|bare| path.starts_with(bare)),
            "{path} showed none of it"
        );
        let query = ["q", "next", "role", "actor", "subject", "resource", "cursor"]
            .map(|name| format!("{name}={typed}"))
            .join("&");
        assert_inert(&world.app.admin.page(&format!("{path}{}{query}", if path.contains('?') { '&' } else { '?' })));
    }
}

#[test]
fn markup_that_a_failed_form_or_a_notice_echoes_is_inert() {
    let app = App::new("company");
    let pasted = format!("Name,Email\n{},{}", MARKUP.replace('"', ""), MARKUP.replace('"', ""));
    for (page, action, fields, status) in [
        ("/orgs/acme/invites", "invites/create", &[("email", MARKUP), ("message", MARKUP)][..], 422),
        (
            "/orgs/acme/roles/new",
            "role/save",
            &[("id", "new"), ("name", MARKUP), ("description", MARKUP), ("permissions", MARKUP)],
            422,
        ),
        ("/orgs/acme/settings", "settings/pack", &[("pack_toml", MARKUP)], 422),
        ("/orgs/acme/members/import", "import/run", &[("pasted", &pasted)], 200),
    ] {
        let reply = app.owner.submit(page, action, fields);
        reply.is(status);
        assert_inert(&reply);
        assert!(reply.text().contains("&lt;img src=x"), "{page}");
    }
    let saved = app.owner.submit("/orgs/acme/spaces", "spaces/create", &[("name", MARKUP), ("key", "red")]);
    let next = app.owner.follow(&saved);
    assert_inert(&next);
    assert!(next.text().split_once("class=\"toast").unwrap().1.contains("&lt;img src=x"));
}
