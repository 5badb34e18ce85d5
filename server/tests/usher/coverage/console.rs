//! The server functions and the pages.

use std::collections::BTreeSet;

use crate::support::*;

/// Every server function, as `path anonymous unprivileged fields`, with the status that each of the two gets.
const FUNCTIONS: &str = "
entry/sign_in 401 401 email=admin@example.test&password=wrong
entry/find_org 422 422 key=unknown
entry/code 410 410 token=unknown&code=1
entry/passkey 410 410
entry/forgot 200 200 email=admin@example.test
security/start_totp 401 422
security/cancel_totp 401 200
security/confirm_totp 401 409 code=1
security/add_passkey 401 410
security/codes 401 422
security/remove 401 422 credential=unknown
security/verify 401 409
security/prove 401 404 token=unknown
security/notices 401 200 notices=on
admin/reset_factors 401 403 id={account}
admin/remove_way_in 401 403 id={account}&credential=password
identity/answer 410 410 token=unknown
identity/connect 401 503 id={provider}
admin/erase 401 403 id={account}
invites/mail_all 401 403
providers/rules 401 403
provider/save 401 403 id={provider}
provider/take_over 401 403 id={provider}
provider/delete 401 403 id={provider}
applications/create 401 403 name=Mine
applications/rotate_key 401 403
applications/withdraw_keys 401 403
application/save 401 403 id={application}
application/new_secret 401 403 id={application}
application/take_over 401 403 id={application}
application/delete 401 403 id={application}
directory/connect 401 403
directory/take_over 401 403
directory/test 401 403
directory/disconnect 401 403
directory/confirm 401 403 members={member}
directory/rule 401 403 group=Mine&role=admin
webhooks/create 401 403 url={url}
webhook/save 401 403 id={webhook}
webhook/switch 401 403 id={webhook}
webhook/send 401 403 id={webhook}
webhook/new_secret 401 403 id={webhook}
webhook/take_over 401 403 id={webhook}
webhook/delete 401 403 id={webhook}
entry/claim 404 404 token=unknown
entry/reset 404 404 token=unknown
entry/approve_cli 401 403 code={code}&reach=*
account/rename 401 422
account/avatar 401 422
account/password 401 422 password=long+enough+for+one
account/end_device 401 404 device={device}
admin/update_account 401 403 id={account}&instance_admin=true
admin/reset_link 401 403 id={account}
admin/give_access 401 403 id={account}&role=owner
admin/end_access 401 403 id={account}
admin/restore_org 401 403
admin/purge_org 401 403
admin/release_key 401 403
admin/create_org 401 403 name=Mine
members/role 401 403 id={member}&role=admin
members/find 401 403 q=a
members/add 401 403 name=Mine
members/bulk 401 403 members={member}&change=suspended
member/access 401 403 id={member}&role=admin
member/details 401 403 id={member}
member/confirm_email 401 403 id={member}
member/merge 401 403 id={member}&into={unlinked}
member/status 401 403 id={member}&status=suspended
member/end_date 401 403 id={member}
member/bindings 401 403 id={agent}
member/archive 401 403 id={member}
import/progress 401 403
import/run 401 403 pasted=mine@example.test
invites/create 401 403 role=viewer
invites/revoke 401 403 invite={invite}
invites/renew 401 403 invite={invite}
landing/accept 401 409 token={token}
requests/approve 401 403 request={request}
requests/reject 401 403 request={request}
requests/bulk 401 403 requests={request}&decision=approve
ask/create 401 422 permission=extra
ask/withdraw 401 403 request={access_request}
access/approve 401 403 request={access_request}
access/reject 401 403 request={access_request}
role/save 401 403 id=new&name=Mine
role/bindings 401 403 id={role}
role/archive 401 403 id={role}&archived=on
role/delete 401 403 id={role}&reassign_to=viewer
spaces/create 401 403 name=Mine
space/rename 401 404 id={space}&name=Mine
space/delete 401 404 id={space}
space/seat 401 404 id={space}&member={member}&role=admin
tokens/create 401 403 whose=organization&name=Mine&permissions=extra
tokens/revoke 401 404 whose=own&token={own_token}
tokens/update 401 403 whose=organization&token={org_token}
tokens/take_over 401 403 whose=organization&token={org_token}
key/load 401 403 name=Mine
check/fix 401 403 subject={member}&permission=extra
audit/undo 401 403 seq={seq}
notifications/read 401 200
reviews/start 401 403
review/decide 401 403 id={review}&decision=keep&rest=on
review/finish 401 403 id={review}
review/cancel 401 403 id={review}
settings/rename 401 403 name=Mine
settings/pack 401 403 pack_toml=[permissions.mine]
settings/transfer 401 403 member={member}
settings/delete 401 403 confirmation=Plain
entry/sign_out 200 200
";

#[test]
fn every_server_function_turns_away_the_anonymous_and_the_unprivileged() {
    let world = Furnished::new("Plain");
    let unset = world.app.join_with(json!({ "role": null }));
    let changes = || world.app.db.sql(&["SELECT id FROM events WHERE action <> 'account.sign_in_failed'"]).len();
    let (before, mut covered) = (changes(), BTreeSet::new());
    for line in FUNCTIONS.trim().lines() {
        let parts: Vec<_> = line.split(' ').collect();
        let query = world.fill(&format!("org=acme&{}", parts.get(3).unwrap_or(&"")));
        let (path, fields) =
            (format!("/fn/{}", parts[0]), form_urlencoded::parse(query.as_bytes()).into_owned().collect::<Vec<_>>());
        world.app.stranger().function(&path, &fields).is(parts[1].parse().unwrap());
        unset.function(&path, &fields).is(parts[2].parse().unwrap());
        covered.insert(path);
    }
    assert_eq!(changes(), before);
    assert_eq!(covered, leptos::server_fn::axum::server_fn_paths().map(|(path, _)| path.to_owned()).collect());
}

#[test]
fn every_page_has_its_true_status_for_the_anonymous_and_the_unprivileged() {
    let world = Furnished::new("Plain");
    let unset = world.app.join_with(json!({ "role": null }));
    let for_every_member =
        ["", "/roles", "/roles/custom", "/spaces", "/tokens", "/check", "/request", "/notifications"];
    for path in world.pages() {
        let (anonymous, unprivileged) = match (path.split(['/', '?']).nth(1).unwrap(), path.strip_prefix("/orgs/acme"))
        {
            ("login", _) if path != "/login" => (410, 410),
            ("login", _) => (200, 303),
            ("identity", _) => (410, 410),
            ("onward", _) => (303, 410),
            ("oauth", _) if path == "/oauth/authorize" => (400, 400),
            ("oauth", _) if path.starts_with("/oauth/continue") => (303, 200),
            ("invite" | "reset" | "forgot" | "oauth", _) => (200, 200),
            ("claim" | "sso", _) => (404, 404),
            ("waiting" | "verify", _) | (_, Some("/spaces/red")) => (303, 404),
            ("" | "account" | "security" | "cli" | "connect", _) => (303, 200),
            (_, Some(rest)) if for_every_member.contains(&rest) => (303, 200),
            _ => (303, 403),
        };
        let reply = world.app.stranger().page(&path);
        reply.is(anonymous);
        assert!(
            anonymous != 303 || (reply.header("location").starts_with("/login") && !reply.text().contains("Plain")),
            "{path}"
        );
        unset.page(&path).is(unprivileged);
    }
    world.app.owner.page("/no/such/page").is(404);
}
