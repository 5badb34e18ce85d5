//! The job queue in real processes. Its rules are tested in `usher-service`, where a test moves the clock.

use crate::support::*;

const LITTER: &str = "INSERT INTO usher_quotas (id, used, expires_at) VALUES ('old', 1, 0)";

fn is_clean(db: &Database) -> bool {
    db.sql(&["SELECT id FROM usher_quotas"]).is_empty()
}

fn resting_jobs(db: &Database) -> Vec<String> {
    db.sql(&["SELECT id FROM usher_jobs WHERE lease IS NULL AND attempts = 0 AND run_at > 0"])
}

#[test]
fn two_nodes_share_one_clean_up_and_hold_no_job_after_a_stop() {
    let db = Database::migrated();
    let mut nodes = [Node::start(&db, &[]), Node::start(&db, &[])];
    eventually(|| resting_jobs(&db) == ["clean_up"]);
    db.sql(&[LITTER]);
    // A node that is in the middle of a round writes its own time over this one.
    eventually(|| db.sql(&["UPDATE usher_jobs SET run_at = 0 WHERE lease IS NULL"]).is_empty() && is_clean(&db));
    assert!(nodes.iter_mut().all(Node::stop));
    assert_eq!(db.sql(&["SELECT id FROM usher_jobs WHERE lease IS NULL"]), ["clean_up"]);
}

#[test]
fn the_job_of_a_killed_node_is_done_by_the_next() {
    let db = Database::migrated();
    let killed = Node::start(&db, &[]);
    eventually(|| !db.sql(&["SELECT id FROM usher_jobs"]).is_empty());
    drop(killed);
    // What a kill in the middle of the job leaves, once the lease has run out.
    db.sql(&[LITTER, "UPDATE usher_jobs SET lease = 7, attempts = 1, run_at = 0"]);
    let _next = Node::start(&db, &[]);
    eventually(|| is_clean(&db) && resting_jobs(&db) == ["clean_up"]);
}
