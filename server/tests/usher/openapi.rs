//! The API as programs see it. A change to it shows in the snapshot's diff.

use std::{env, fs};

use crate::support::*;

const SNAPSHOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/openapi.json");

#[test]
fn the_document_is_its_snapshot() {
    let served = format!("{:#}\n", App::new("company").stranger().page("/api/openapi.json").json());
    if env::var_os("UPDATE_OPENAPI").is_some() {
        fs::write(SNAPSHOT, &served).unwrap();
    }
    let snapshot = fs::read_to_string(SNAPSHOT).unwrap();
    let same_lines = served.lines().zip(snapshot.lines()).take_while(|(one, other)| one == other).count();
    assert!(
        served == snapshot,
        "the document differs from line {}. If that is meant, run this again with UPDATE_OPENAPI=1",
        same_lines + 1
    );
}
