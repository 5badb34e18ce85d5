//! The laws of the forms in which typed text is stored and compared.

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};
use usher_domain::{PackFile, text};

fn typed() -> impl Strategy<Value = String> {
    let pieces = [
        "a",
        "Z",
        "@",
        "@",
        ".",
        ",",
        " ",
        "<",
        ">",
        "mailto:",
        "xn--",
        "xn--bcher-kva",
        "ü",
        "u\u{308}",
        "\u{308}",
        "İ",
        "ß",
        "Σ",
        "\u{200b}",
        "\u{200c}",
        "\u{feff}",
        "。",
        "＠",
        "Ａ",
        "開",
        "ی",
        "🚀",
        "-",
        "'",
        "\0",
        "ﬁ",
    ];
    vec(select(pieces.to_vec()), 0..9).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_spelling_of_an_email_leads_back_to_its_form(local in typed(), host in typed()) {
        if let Ok(form) = text::email("email", &format!("{local}@{host}")) {
            for spelling in [Some(form.clone()), text::ascii_email(&form), Some(format!(" mailto:\u{200b}{form}."))].into_iter().flatten() {
                prop_assert_eq!(&text::fold_email(&spelling), &form, "{:?}", spelling);
            }
        }
    }

    #[test]
    fn any_name_gives_a_key(name in typed(), times in 1..20_usize) {
        let key = text::key_from(&name.repeat(times));
        prop_assert!(text::key("key", &key).is_ok() && text::key("key", &text::numbered_key(&key, 99)).is_ok(), "{}", key);
    }

    #[test]
    fn a_search_finds_a_name_by_its_words_in_any_order(one in typed(), other in typed()) {
        let (one, other) = (format!("a{one}"), format!("b{other}"));
        let (typed, name) = (format!("{other} {one}"), format!("{one} between {other}"));
        prop_assert!(text::Term::new(&typed).is_in(&[&text::fold(&name)]));
    }
}

#[test]
fn what_is_no_email_is_refused() {
    for wrong in ["", "ann", "@example.test", "a@b@c", "a b@example.test", "a\0@example.test", "mailto:@x", "a@."] {
        assert_eq!(text::email("email", wrong).unwrap_err().field.as_deref(), Some("email"), "{wrong:?}");
    }
}

#[test]
fn a_pack_that_was_copied_from_a_page_is_told_what_came_along() {
    for (pack, cause) in [
        ("name = \"a\"\ndescription\u{a0}= \"b\"", "Line 2 has a no-break space"),
        ("name = \"a\"\n\u{a0}\u{a0}description = \"b\"", "Line 2 has a no-break space"),
        ("name =\u{a0}\"a\"", "Line 1 has a no-break space"),
        ("name = “a”", "Line 1 has a curly quotation mark"),
        ("Here it is:\n```toml\nname = \"a\"\n```", "Line 2 is a Markdown fence"),
    ] {
        let detail = PackFile::read(pack.as_bytes()).err().unwrap().detail;
        assert!(detail.starts_with(cause), "{detail}");
    }
    assert!(PackFile::read("name = \"a\u{a0}b\"".as_bytes()).is_ok());
}
