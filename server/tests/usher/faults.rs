//! Faults and races, on loopback and bounded. `USHER_SOAK=1` (`make soak`) runs the long forms.

use std::{
    io::Write,
    time::{Duration, Instant},
};

use crate::{files::workbook, support::*};

fn assert_chains_verify(db: &Database) {
    let output = usher(db).args(["audit", "verify"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn killed_in_the_middle_of_writes_it_keeps_every_acknowledged_change_and_no_half_one() {
    let db = Database::new();
    let team = Node::start(&db, &[]).found("company");
    let mut acknowledged = Vec::new();
    for round in 0..quick_or_long(5, 50) {
        let node = Node::start(&db, &[]);
        let (owner, (sender, receiver)) = (team.owner.at(&node.url), std::sync::mpsc::channel());
        let write = || {
            // One import is three members and three events, or nothing.
            let batches = (0..10_000).map(|_| unique("batch"));
            let is_done = |batch: &String| {
                owner.import((0..3).map(|n| format!("{n}@{batch}.test\n")).collect::<String>(), "").status == 200
            };
            batches.take_while(is_done).for_each(|batch| sender.send(batch).unwrap());
        };
        std::thread::scope(|scope| {
            (0..3).for_each(|_| drop(scope.spawn(write)));
            acknowledged.push(receiver.recv_timeout(Duration::from_secs(60)).unwrap());
            std::thread::sleep(Duration::from_millis(round * 37 % 100));
            drop(node);
        });
        acknowledged.extend(receiver.try_iter());
    }
    let emails = db.sql(&["SELECT email FROM members WHERE email LIKE '%@batch%'"]);
    let size = |batch: &str| emails.iter().filter(|email| email.ends_with(&format!("@{batch}.test"))).count();
    assert!(acknowledged.iter().all(|batch| size(batch) == 3));
    assert!(emails.iter().all(|email| size(email[2..].trim_end_matches(".test")) == 3));
    assert_eq!(db.sql(&["SELECT id FROM events WHERE summary LIKE '%by import'"]).len(), emails.len());
    assert_chains_verify(&db);
}

#[test]
fn two_nodes_start_together_share_everything_and_settle_each_race_once() {
    let db = Database::new();
    let nodes = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| Node::start(&db, &[]))).map(|thread| thread.join().unwrap())
    });
    let claimers = [0, 1].map(|place| Client::new(&nodes[1 - place].url));
    let claim = |place: usize| {
        claimers[place].call(
            &format!("POST /claim/{}", nodes[place].claim),
            json!({ "email": format!("a{place}@example.test"), "name": "Ivy", "password": PASSWORD }),
        )
    };
    assert_eq!(race(2, claim), [201, 410]);
    let team = Team::found(claimers.iter().find(|it| !it.cookie().is_empty()).unwrap(), "acme", "company");
    let at = |client: &Client, place: usize| client.at(&nodes[place % 2].url);
    let owners = [team.owner.clone(), team.join("owner")];
    for _ in 0..quick_or_long(3, 50) {
        assert_eq!(
            race(2, |place| at(&owners[place], place).change(&owners[place].id, json!({ "role": "viewer" }))),
            [200, 409]
        );
        owners.iter().for_each(|owner| drop(team.admin.change(&owner.id, json!({ "role": "owner" })).is(200)));
        let invite = team.invite(json!({}));
        assert_eq!(race(2, |place| at(&team.stranger(), place).sign_up(&invite)), [200, 410]);
        let approve = format!(
            "POST O/join-requests/{}/approve",
            text(&team.owner.items("O/join-requests?status=pending")[0]["id"])
        );
        assert_eq!(race(2, |place| at(&owners[place], place).ask(&approve)), [200, 409]);
    }
    db.keep_failures_recent();
    let statuses = race(12, |place| at(&team.stranger(), place).sign_in(&team.owner.email, "wrong"));
    assert_eq!(statuses[9..], [401, 429, 429]);
    assert_chains_verify(&db);
}

#[test]
fn a_node_waits_for_another_that_is_creating_the_same_sqlite_file() {
    use sea_orm::{ConnectionTrait, TransactionTrait};

    let db = Database::sqlite();
    let other = RUNTIME.block_on(async {
        let tx = sea_orm::Database::connect(format!("{}?mode=rwc", db.url)).await.unwrap().begin().await.unwrap();
        tx.execute_unprepared("CREATE TABLE holds_the_lock (id)").await.unwrap();
        tx
    });
    std::thread::scope(|scope| {
        let node = scope.spawn(|| Node::start(&db, &[]));
        std::thread::sleep(Duration::from_secs(1));
        RUNTIME.block_on(other.rollback()).unwrap();
        let node = node.join().unwrap();
        Client::new(&node.url).page("/readyz").is(200);
    });
}

/// A bound on the size of files stands in for the disk, which a test may not mount.
#[test]
fn a_full_disk_is_a_clear_error_and_corrupts_nothing() {
    let db = Database::sqlite();
    let team = Node::start(&db, &[]).found("company");
    let node = Node::start_after(&db, "trap '' XFSZ; ulimit -f 4000");
    let (owner, mut added) = (team.owner.at(&node.url), 1);
    let refusal = (0..2_000)
        .map(|_| owner.call("POST O/members", json!({ "name": "Filler" })))
        .inspect(|reply| added += usize::from(reply.status == 201))
        .find(|reply| reply.status != 201);
    assert!(text(&refusal.unwrap().fails(503, "unavailable")["detail"]).contains("Free some disk space"));
    assert_eq!(owner.get("O")["members"], added);
    drop(node);
    assert_eq!(db.sql(&["PRAGMA integrity_check"]), ["ok"]);
    assert_eq!(team.owner.at(&Node::start(&db, &[]).url).get("O")["members"], added);
    assert_chains_verify(&db);
}

#[test]
#[cfg(target_os = "linux")]
fn a_burst_of_sign_ins_and_dropped_page_loads_leave_memory_bounded_and_decisions_answering() {
    let db = Database::new();
    let node = Node::start(&db, &[]);
    let team = node.found("company");
    let host = team.owner.org_token(&["console:decisions.ask"]);
    let (burst, before) = (quick_or_long(40, 200) as usize, node.megabytes("VmHWM"));
    let statuses = race(burst + 10, |place| {
        if place < burst {
            team.stranger().sign_in(&team.owner.email, PASSWORD)
        } else {
            host.evaluate(&team.owner.id, "tasks:assign")
        }
    });
    assert!(statuses.iter().all(|&status| status == 200), "{statuses:?}");
    // Unbounded, each sign-in would take 19 MB.
    assert!(node.megabytes("VmHWM") < before + 120, "{before} MB became {}", node.megabytes("VmHWM"));

    let load = |seconds| {
        let (end, mut loads) = (Instant::now() + Duration::from_secs(seconds), 0);
        while Instant::now() < end {
            let mut stream = std::net::TcpStream::connect(node.url.trim_start_matches("http://")).unwrap();
            write!(stream, "GET /orgs/acme/roles HTTP/1.1\r\nhost: x\r\ncookie: {}\r\n\r\n", team.owner.cookie())
                .unwrap();
            std::thread::sleep(Duration::from_micros(loads % 20 * 250));
            drop(stream);
            team.owner.page("/orgs/acme/members").is(200);
            host.evaluate(&team.owner.id, "tasks:assign").is(200);
            loads += 1;
        }
        (loads, node.megabytes("VmRSS"))
    };
    let (warm, (loads, after)) = (load(2).1, load(quick_or_long(4, 600)));
    println!("{loads} dropped page loads took memory from {warm} MB to {after} MB");
    assert!(after < warm + 25);
}

#[test]
fn each_stated_limit_is_a_clear_refusal_under_a_memory_cap() {
    const MEGABYTE: usize = 1024 * 1024;
    let db = Database::new();
    let node = Node::start_after(&db, "ulimit -d 500000");
    let team = node.found("company");
    let (owner, pack) = (&team.owner, |toml: String| team.owner.send("POST O/pack/apply", "text/plain", toml.into()));
    let mut huge_picture = std::io::Cursor::new(Vec::new());
    image::GrayImage::new(1, 1).write_to(&mut huge_picture, image::ImageFormat::Jpeg).unwrap();
    let mut huge_picture = huge_picture.into_inner();
    let size_at = huge_picture.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap() + 5;
    huge_picture[size_at..size_at + 4].fill(0x3f);
    for (reply, part) in [
        (owner.call("POST O/members", json!({ "name": "x".repeat(MEGABYTE) })), "1 MB"),
        (owner.authzen("evaluation", json!({ "pad": "x".repeat(MEGABYTE) })), "1 MB"),
        (owner.import("x".repeat(20 * MEGABYTE + 1), ""), "20 MB"),
        (owner.import((0..=100_000).map(|n| format!("{n}@example.test\n")).collect::<String>(), ""), "100,000 rows"),
        (owner.import(workbook(&[&"x".repeat(101 * MEGABYTE)]), ""), "unpacked"),
        (owner.import(format!("name,email\nAnn{}a@example.test", ",".repeat(19 * MEGABYTE)), ""), "columns"),
        (owner.send("PUT /me/avatar", "image/png", vec![0; 5 * MEGABYTE + 1]), "5 MB"),
        (owner.send("PUT /me/avatar", "image/jpeg", huge_picture), "pixels"),
        (owner.authzen("evaluations", json!({ "evaluations": vec![json!({}); 300_000] })), "1000 evaluations"),
        (owner.call("POST O/members", json!({ "name": "x".repeat(201) })), "200 characters"),
        (pack((0..2_000).map(|n| format!("[permissions.p{n}]\n")).collect()), "2000 permissions"),
        (pack((0..1_000).map(|n| format!("[roles.r{n}]\nname = 'R'\n")).collect()), "1000 roles"),
        (
            pack(
                (0..17).map(|n| format!("[roles.r{}]\nname = 'R'\nbase = 'r{n}'\n", n + 1)).collect::<String>()
                    + "[roles.r0]\nname = 'R'",
            ),
            "16 levels",
        ),
    ] {
        assert!(text(&reply.fails(413, "too_large")["detail"]).contains(part), "{}", reply.text());
    }
    assert_eq!(owner.get("O")["members"], 1);
}
