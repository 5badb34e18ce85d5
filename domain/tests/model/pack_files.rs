//! Reading and applying pack files.

use usher_domain::*;

use crate::world::{World, member};

const NOTES: &str = r#"name = "notés"
default_role = "reader"

[permissions."notes:read"]
scopes = ["org", "space"]

[permissions."notes:edit"]
implies = ["notes:read"]

[roles.owner]
name = "Owner"
permissions = ["*"]

[roles.reader]
name = "Reader"
permissions = [
    "notes:read",
]

[roles.author]
name = "Author"
base = "reader"
permissions = ["notes:edit"]
limits = { "notes:edit" = { own = true } }

[space_roles.guest]
name = "Guest"
permissions = ["notes:read"]
"#;

fn load(text: &str) -> Result<Policy> {
    PackFile::read(text.as_bytes())?.policy()
}

#[test]
fn a_fault_is_reported_with_its_line_its_key_and_a_suggestion() {
    for (from, to, expected) in [
        ("default_role", "default_rol", &["Line 2,", "Did you mean `default_role`?"][..]),
        ("= \"reader\"\n\n", "= \"raeder\"\n\n", &["Line 2,", "Did you mean `reader`?"]),
        ("implies", "implys", &["Line 8,", "notes:edit", "Did you mean `implies`?"]),
        (
            "    \"notes:read\",",
            "    \"notes:reed\",",
            &["Line 17,", "roles.reader.permissions", "Did you mean `notes:read`?"],
        ),
        ("own = true", "onw = true", &["Line 24,", "Did you mean `own`?"]),
        ("{ own = true }", "{}", &["Line 24,", "is empty"]),
        ("\"space\"]", "\"spaces\"]", &["Line 5,", "Did you mean `space`?"]),
        ("scopes = [\"org\", \"space\"]", "implies = [\"notes:edit\"]", &["implies", "cycle"]),
        ("name = \"Reader\"", "name = \"Reader\"\nbase = \"author\"", &["Line 23,", "base", "cycle"]),
        ("[roles.owner]", "[roles.boss]", &["`owner`"]),
        (
            "\"Guest\"\npermissions = [\"notes:read\"]",
            "\"Guest\"\npermissions = [\"notes:edit\"]",
            &["Line 28,", "wrong scope"],
        ),
        ("base = \"reader\"", "base = \"reader\"\nremove = [\"notes:read\"]", &["Line 23,", "implies it"]),
        ("implies = [\"notes:read\"]", "implies = [\"console:org.edit\"]", &["Line 24,", "takes no limit"]),
        ("[permissions.\"notes:edit\"]", "[permissions.\"console:edit\"]", &["Line 7,", "reserved"]),
        ("name = \"Author\"", "name = Author", &["Line 21"]),
    ] {
        assert!(NOTES.contains(from), "{from}");
        let problem = load(&NOTES.replacen(from, to, 1)).unwrap_err();
        assert_eq!(problem.code, Code::Invalid);
        assert!(expected.iter().all(|part| problem.detail.contains(part)), "{to}: {problem}");
    }
}

#[test]
fn sizes_past_the_limits_are_refused_and_those_at_them_are_not() {
    let permissions = |count: usize| {
        (2..count)
            .map(|n| {
                format!(
                    "[permissions.p{n}]\nimplies = ['{}']\n",
                    if n == 2 { "notes:read".to_owned() } else { format!("p{}", n - 1) }
                )
            })
            .collect::<String>()
    };
    let roles = |count: usize| (4..count).map(|n| format!("[roles.r{n}]\nname = 'R'\n")).collect::<String>();
    let bases = |count: usize| {
        (0..=count)
            .map(|n| {
                format!(
                    "[roles.b{n}]\nname = 'B'\n{}\n",
                    if n == 0 { String::new() } else { format!("base = 'b{}'", n - 1) }
                )
            })
            .collect::<String>()
    };
    for (more, most) in [(&permissions as &dyn Fn(usize) -> String, 2_000), (&roles, 1_000), (&bases, 16)] {
        assert!(load(&format!("{NOTES}{}", more(most))).is_ok(), "{most}");
        assert_eq!(load(&format!("{NOTES}{}", more(most + 1))).unwrap_err().code, Code::TooLarge, "{most}");
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = PackFile::read(NOTES.as_bytes()).unwrap();
    for text in [NOTES.to_owned(), NOTES.replace('\n', "\r\n"), NOTES.replace('\n', "\r")] {
        for text in [format!("\u{feff}{text}"), text] {
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
            for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                assert_eq!(PackFile::read(&bytes).unwrap().pack(), clean.pack());
            }
        }
    }
    assert!(PackFile::read(b"\nname = \"not\xe9s\"").err().unwrap().detail.contains("Line 2 is not valid UTF-8"));
}

#[test]
fn an_additional_pack_adds_and_the_plan_counts_who_gains() {
    let mut world = World::new(load(NOTES).unwrap());
    let members = [("a", "owner"), ("b", "reader"), ("c", "author"), ("d", "unset")]
        .map(|(id, role)| world.put(member(id, role)));
    let more = "[permissions.'notes:share']\n[roles.reader]\nname = 'Reader'\npermissions = ['notes:share']";
    let after = PackFile::read(more.as_bytes()).unwrap().apply(world.policy.definition(), false).unwrap();
    let plan = Plan::new(world.org(), &after, &members.each_ref());
    assert_eq!(plan.permissions_added, ["notes:share".into()]);
    assert_eq!(plan.roles.iter().map(|role| role.key.as_str()).collect::<Vec<_>>(), ["owner", "reader", "author"]);
    let counts: Vec<_> = plan.members.iter().map(|it| (it.permission.as_str(), it.gain, it.lose)).collect();
    assert_eq!(counts, [("notes:read", 0, 2), ("notes:share", 3, 0)]);
}

#[test]
fn a_pack_neither_takes_a_custom_roles_key_nor_breaks_one() {
    let mut world = World::new(load(NOTES).unwrap());
    world.role("mine", "base = 'author'");
    let apply =
        |text: &str, replace| PackFile::read(text.as_bytes()).unwrap().apply(world.policy.definition(), replace);
    assert_eq!(apply("[roles.mine]\nname = 'Mine'", false).unwrap_err().code, Code::Taken);
    assert_eq!(apply(&NOTES.replace("roles.author", "roles.writer"), true).unwrap_err().code, Code::InUse);
    assert!(apply(NOTES, true).unwrap().role(Scope::Org, "mine").is_some());
}
