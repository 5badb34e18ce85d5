//! What holds for every request: headers, cross-site writes, files, the public URL and bounds.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    time::Duration,
};

use crate::support::*;

/// Reads one whole answer, and returns its status.
fn next_status(stream: &TcpStream) -> Option<u16> {
    let mut reader = BufReader::new(stream);
    let head: Vec<_> = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: "))?.parse().ok()?;
    reader.read_exact(&mut vec![0; length]).ok()?;
    head[0].split(' ').nth(1)?.parse().ok()
}

#[test]
fn a_page_runs_only_scripts_with_its_own_nonce() {
    let app = App::new("company");
    let pages = [app.owner.page("/orgs/acme"), app.owner.page("/orgs/acme")];
    assert_ne!(pages[0].header("content-security-policy"), pages[1].header("content-security-policy"));
    let (policy, html) = (pages[0].header("content-security-policy"), pages[0].text());
    let nonce = policy.split("'nonce-").nth(1).unwrap().split('\'').next().unwrap();
    assert!(
        nonce.len() >= 20 && !policy.contains("unsafe-inline") && policy.contains("frame-ancestors 'none'"),
        "{policy}"
    );
    let scripts: Vec<_> = html.split("<script").skip(1).map(|rest| rest.split('>').next().unwrap()).collect();
    assert!(!scripts.is_empty() && scripts.iter().all(|tag| tag.contains(nonce)), "{scripts:?}");
    for reply in [&pages[0], &app.owner.ask("GET /me"), &app.stranger().ask("GET /nowhere")] {
        let headers = ["x-content-type-options", "referrer-policy", "x-frame-options", "cache-control"]
            .map(|name| reply.header(name));
        assert_eq!(headers, ["nosniff", "same-origin", "DENY", "no-store"]);
    }
}

#[test]
fn a_cross_site_write_is_refused_at_every_door() {
    let app = App::new("company");
    for (name, value) in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://elsewhere.test"),
        ("origin", "null"),
    ] {
        let browser = app.owner.with_header(name, value);
        browser.call("POST O/invites", json!({})).fails(403, "cross_site");
        browser.function("/fn/invites/create", &[("org".into(), "acme".into())]).fails(403, "cross_site");
        browser.submit("/orgs/acme/invites", "invites/create", &[]).fails(403, "cross_site");
        browser.page("/orgs/acme/invites").is(200);
    }
    assert_eq!(app.owner.items("O/invites").len(), 1);
    app.owner.with_header("origin", &app.owner.url).call("POST O/invites", json!({})).is(201);
}

#[test]
fn an_answer_that_comes_before_the_body_costs_the_client_no_later_request() {
    const MEGABYTE: usize = 1024 * 1024;
    let app = App::new("company");
    let mut stream = TcpStream::connect(app.owner.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    for (route, header, size, status) in [
        ("POST /fn/invites/create", "origin: null", 2, 403),
        ("POST /api/v1/nothing", "accept: */*", 2, 404),
        ("PUT /api/v1/orgs/acme/members", "accept: */*", 2, 405),
        ("POST /api/v1/orgs/%ff/members", "accept: */*", 2, 400),
        ("POST /api/v1/orgs/acme/members/import", "accept: */*", 8 * MEGABYTE, 401),
        ("POST /login", "content-type: multipart/form-data; boundary=x", 8 * MEGABYTE, 401),
        ("POST /api/v1/session", "accept: */*", 8 * MEGABYTE, 413),
        ("GET /login", "accept: */*", 2, 200),
        ("GET /healthz", "accept: */*", 0, 200),
    ] {
        write!(stream, "{route} HTTP/1.1\r\nhost: x\r\n{header}\r\ncontent-length: {size}\r\n\r\n").unwrap();
        assert_eq!(next_status(&stream), Some(status), "{route}");
        stream.write_all(&vec![b' '; size]).unwrap();
    }
}

#[test]
fn files_are_precompressed_cached_by_content_and_within_their_budget() {
    let app = App::new("company");
    assert!(!app.stranger().page("/login").text().contains("wasm"));
    let html = app.owner.page("/orgs/acme/members").text();
    let paths: std::collections::BTreeSet<_> =
        html.split(['"', '\'']).filter(|part| part.starts_with("/assets/usher-")).collect();
    assert_eq!(paths.len(), 5, "the build has no WebAssembly, which `make wasm` builds: {paths:?}");
    for path in paths {
        let [plain, gzip, brotli] = ["br;q=0", "gzip", "gzip, br"]
            .map(|codings| app.stranger().with_header("accept-encoding", codings).page(path));
        assert_eq!([&plain, &gzip, &brotli].map(|reply| reply.header("content-encoding")), ["", "gzip", "br"]);
        assert!(
            brotli.bytes.len() < plain.bytes.len() && brotli.bytes.len() < 350_000,
            "{path} has {} bytes",
            brotli.bytes.len()
        );
        // Transliterations from deunicode's table.
        assert!(!plain.text().contains("Zhuang") && !plain.text().contains("rocket"), "{path} has Unicode's tables");
        assert!(brotli.header("cache-control").contains("immutable"));
    }
    app.stranger().page("/assets/usher-0.wasm").is(404);
}

#[test]
fn links_and_cookies_follow_the_public_url_and_an_admin_is_warned_of_another() {
    let app = App::at("company", Some("https://access.example.test"));
    let invite = app.owner.with_header("x-forwarded-host", "elsewhere.test").ok("POST O/invites", json!({}));
    assert!(text(&invite["url"]).starts_with("https://access.example.test/invite/"));
    let reply = app.stranger().sign_in(&app.owner.email, PASSWORD);
    let cookie = reply.header("set-cookie");
    assert!(
        cookie.starts_with("__Host-")
            && ["Secure", "HttpOnly", "SameSite=Lax"].iter().all(|flag| cookie.contains(flag)),
        "{cookie}"
    );
    assert!(reply.header("strict-transport-security").starts_with("max-age="));
    let is_warned = |client: &Client| client.page("/").text().contains("--public-url");
    assert_eq!(
        [&app.admin, &app.owner, &app.admin.with_header("host", "access.example.test")].map(is_warned),
        [true, false, false]
    );
}

#[test]
fn signing_in_leads_back_only_to_a_page_of_this_site() {
    let app = App::new("company");
    let back = app.stranger().page("/orgs/acme/members?q=a");
    assert_eq!(back.header("location"), "/login?next=%2Forgs%2Facme%2Fmembers%3Fq%3Da");
    for (next, expected) in [
        ("/account", "/account"),
        ("//evil.test", "/"),
        ("/\\evil.test", "/"),
        ("https://evil.test", "/"),
        ("/a\nb", "/"),
        ("/\t/evil.test", "/"),
    ] {
        let reply = app.stranger().submit(
            "/login",
            "entry/sign_in",
            &[("email", &app.owner.email), ("password", PASSWORD), ("next", next)],
        );
        assert_eq!((reply.status, reply.header("location")), (303, expected), "{next:?}");
    }
    let failed = app.stranger().submit(
        "/login",
        "entry/sign_in",
        &[("email", "typed@example.test"), ("password", "a secret slip")],
    );
    assert!(
        failed.status == 401
            && failed.text().contains("typed@example.test")
            && !failed.text().contains("a secret slip")
    );
}

#[test]
fn bad_input_gets_a_problem_that_says_what_to_do() {
    let app = App::new("company");
    let member = app.add(json!({}));
    let patch = format!("PATCH O/members/{member}");
    for (route, body, status, part) in [
        (patch.as_str(), "{", 400, "not valid JSON"),
        (&patch, "[]", 422, "JSON object"),
        (&patch, r#"{"rol":"admin"}"#, 422, "Did you mean `role`?"),
        (&patch, r#"{"role":"admn"}"#, 422, "Did you mean `admin`?"),
        (&patch, r#"{"grants":[{"permission":"task:assign"}]}"#, 422, "Did you mean `tasks:assign`?"),
        (&patch, r#"{"expires_at":"tomorrow"}"#, 422, "such as 2030"),
        (&patch, r#"{"name":"a\u0000b"}"#, 422, "control characters"),
        ("POST O/tokens", r#"{"name":"x"}"#, 422, "`scopes`"),
        ("GET O/members?limit=501", "", 422, "1 to 500"),
        ("GET O/members?cursor=*", "", 422, "Start again"),
        ("GET O/members?staus=active", "", 422, "Did you mean `status`?"),
        ("GET O/members/%00", "", 404, "no such"),
        ("GET /orgs/%00", "", 404, "no such"),
        ("GET /orgs/%ff", "", 400, "UTF-8"),
        ("DELETE O/invites/%00", "", 404, "no such"),
        ("PUT O/members", "", 405, "/api/docs"),
        ("GET O/nothing", "", 404, "/api/docs"),
    ] {
        let reply = app.owner.send(route, "application/json", body.into());
        assert!(text(&reply.is(status)["detail"]).contains(part), "{route} {body}: {}", reply.text());
        assert_eq!(reply.header("content-type"), "application/problem+json");
    }
}

#[test]
fn the_reference_page_has_every_route_and_loads_nothing_from_another_host() {
    let app = App::new("company");
    let (html, document) = (app.stranger().page("/api/docs").text(), app.stranger().page("/api/openapi.json"));
    assert!(document.json()["paths"].as_object().unwrap().keys().all(|path| html.contains(path)));
    assert!(!html.contains("<script") && !html.contains("\"http") && !html.contains("\"//"));
    for name in document.text().split("#/components/schemas/").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(html.contains(&format!("id=\"{name}\"")), "{name} is referred to and not described");
    }
}

#[test]
fn the_cookie_that_signs_out_is_as_secure_as_the_one_that_it_removes() {
    let app = App::at("company", Some("https://access.example.test"));
    let reply = app.owner.ask("DELETE /session");
    let cookie = reply.header("set-cookie");
    assert!(["__Host-usher=;", "Max-Age=0", "Path=/", "Secure"].iter().all(|part| cookie.contains(part)), "{cookie}");
}

#[test]
fn every_input_is_built_inside_its_form_and_so_shows_what_was_chosen() {
    let world = Furnished::new("Sample");
    for path in world.pages() {
        let html = world.app.admin.page(&path).text();
        assert_eq!(html.split_once(" id=\"-").map(|(_, rest)| &rest[..20]), None, "{path}");
    }
    assert!(world.app.owner.page("/orgs/acme/members?role=viewer").text().contains(r#"value="viewer" selected"#));
}
