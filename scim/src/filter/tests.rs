//! Random filters are written out, read, and held against the answer that was worked out while writing them.

use fastrand::Rng;
use serde_json::json;

use super::*;

const WORDS: [&str; 7] = ["ann", "Ann \"A\" (or) ] b", "an", "nn", "é\\", "not", ""];

/// With whether it matches a user with these three texts.
fn random(rng: &mut Rng, own: [&str; 3], depth: usize) -> (String, bool) {
    let word = |rng: &mut Rng, word: &str| if rng.bool() { word.to_uppercase() } else { word.to_owned() };
    if depth > 0 && rng.u8(..3) > 0 {
        let [(a, is_a), (b, is_b), (c, is_c)] = [(); 3].map(|()| random(rng, own, depth - 1));
        let [and, or, not] = ["and", "or", "not"].map(|it| word(rng, it));
        return match rng.u8(..3) {
            0 => (format!("({a} {or} {b}  {and} {c})"), is_a || is_b && is_c),
            1 => (format!("( {a} {and} {b} {or} {c} )"), is_a && is_b || is_c),
            _ => (format!("{not}{}({a})", " ".repeat(rng.usize(..2))), !is_a),
        };
    }
    let place = rng.usize(..3);
    let sent = WORDS[rng.usize(..WORDS.len())];
    let name =
        ["urn:ietf:params:scim:schemas:core:2.0:User:userName", "name.givenName", "emails[type eq \"work\"].value"]
            [place];
    let own = own[place].to_lowercase();
    let wanted = sent.to_lowercase();
    let tests = [
        ("eq", own == wanted),
        ("ne", own != wanted),
        ("co", own.contains(&wanted)),
        ("sw", own.starts_with(&wanted)),
        ("ew", own.ends_with(&wanted)),
        ("gt", own > wanted),
        ("le", own <= wanted),
    ];
    let (test, holds) = tests[rng.usize(..tests.len())];
    (format!("{} {} {}", word(rng, name), word(rng, test), json!(sent)), holds)
}

#[test]
fn a_filter_means_what_was_written_and_no_slip_in_one_panics() {
    let mut rng = Rng::with_seed(1);
    let mut counts = [0; 3];
    for _ in 0..3_000 {
        let own = [(); 3].map(|()| WORDS[rng.usize(..WORDS.len())]);
        let emails = json!([{ "type": "home", "value": "ann" }, { "type": "work", "value": own[2] }]);
        let user = json!({ "userName": own[0], "name": { "givenName": own[1] }, "emails": emails });
        let (text, holds) = random(&mut rng, own, 3);
        assert_eq!(Filter::read(ResourceType::User, &text).unwrap().matches(&user), holds, "{text} on {user}");
        counts[usize::from(holds)] += 1;

        let mut letters: Vec<_> = text.chars().collect();
        let place = rng.usize(..letters.len());
        letters.splice(place..place + rng.usize(..2), rng.choice(['(', ')', '[', ']', '"', '.', ' ', 'é', '\0']));
        let slipped = String::from_iter(letters);
        let _ = Target::read(ResourceType::User, &slipped);
        if let Err(problem) = Filter::read(ResourceType::User, &slipped) {
            assert_eq!(problem.field.as_deref(), Some("invalidFilter"));
            counts[2] += 1;
        }
    }
    assert!(counts.iter().all(|count| *count > 500), "{counts:?}");
}

#[test]
fn a_filter_past_its_bounds_is_refused() {
    let nested =
        |depth| Filter::read(ResourceType::User, &format!("{}title pr{}", "(".repeat(depth), ")".repeat(depth)));
    assert!(nested(DEEPEST).is_ok());
    assert!(nested(DEEPEST + 1).unwrap_err().detail.contains("16 deep"));
    assert!(nested(1_000_000).unwrap_err().detail.contains("4096 bytes"));
}
