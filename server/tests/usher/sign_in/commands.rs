//! The command line's side of providers, rules and accounts.

use super::*;

#[test]
fn the_command_line_does_what_the_console_does() {
    let site = Site::new();
    let person = site.join("viewer");
    site.add_app(&person);
    site.add_app(&site.admin);
    let mut commands = Commands::of(&site);
    commands.input = format!("\u{feff}{}\r\n", Idp::SECRET);
    let command = |line: &str| commands.json(line);
    for place in ["acme", "shared --instance"] {
        command(&format!("provider add {place} --issuer {} --client-id usher --domain corp.test", site.idp.url));
        assert!(command(&format!("provider test {place}"))["last_error"].is_null());
        assert_eq!(command(&format!("provider take-over {place}"))["version"], 2);
    }
    assert_eq!(
        command("provider update acme --join open --require-claim hd=corp.test")["require_claims"],
        json!({ "hd": "corp.test" })
    );
    site.through("acme", &with(staff("ann"), json!({ "hd": "corp.test" })));
    assert_eq!(command("provider show acme")["accounts"], 1);
    command("provider remove shared --instance");
    site.stranger().page("/sso/shared").is(404);

    assert!(command("invite create --email bo@example.test --send").get("url").is_none());
    assert_eq!(site.mail()[0].to, ["bo@example.test"]);
    command(&format!("admin user reset-factors {}", person.email));
    site.stranger().sign_in(&person.email, PASSWORD).is(200);
    command(&format!("admin user erase {}", person.email));
    site.stranger().sign_in(&person.email, PASSWORD).is(401);
    assert_eq!(command("org require --sso true")["require_sso"], true);
}
