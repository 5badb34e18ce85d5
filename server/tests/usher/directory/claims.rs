//! Roles from a provider's `groups` claim.

use super::*;

fn role_after(site: &Site, mut claims: Value) -> Value {
    (claims["sub"], claims["email"]) = (json!("ann"), json!("ann@corp.test"));
    site.through("acme", &claims);
    site.admin.items("O/members?q=ann@corp.test")[0]["role"].clone()
}

fn site_with_provider() -> Site {
    let site = Site::new();
    site.add_provider("open");
    rule(&site, json!([{ "group": "Admins", "role": "admin" }]));
    site
}

#[test]
fn the_claim_counts_at_each_sign_in_unless_it_was_left_out_for_its_size() {
    let site = site_with_provider();
    for (claims, role) in [
        (json!({ "groups": ["Staff", "Admins"] }), "admin"),
        (json!({ "_userinfo": { "_claim_names": { "groups": "src1" } } }), "admin"),
        (json!({ "hasgroups": true }), "admin"),
        (json!({}), "operator"),
        (json!({ "_userinfo": { "groups": "Admins" } }), "admin"),
        (json!({ "groups": ["admins", "Staff"] }), "operator"),
    ] {
        assert_eq!(role_after(&site, claims.clone()), role, "{claims}");
    }
    assert!(site.owner.page("/orgs/acme/directory").text().contains("as Entra does past 200"));
    assert_eq!(rule(&site, json!([{ "group": "Staff", "role": "viewer" }]))["members"][0]["to"], "viewer");
}

#[test]
fn the_claim_gives_nothing_without_a_sponsor_or_beside_a_directory() {
    let (site, admins) = (site_with_provider(), json!({ "groups": ["Admins"] }));
    let heir = site.join("owner");
    role_after(&site, admins.clone());
    heir.change(&site.owner.id, json!({ "role": "admin" })).is(200);
    assert_eq!([role_after(&site, json!({})), role_after(&site, admins.clone())], ["operator", "operator"]);
    heir.ok("POST O/providers/acme/sponsor", Value::Null);
    let scim = Scim::connect(&heir);
    assert_eq!(role_after(&site, admins), "operator");
    scim.group("Admins", &[&scim.user("ann@corp.test")]);
    assert_eq!(role_after(&site, json!({})), "admin");
}
