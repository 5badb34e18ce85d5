//! The command line, with an instance admin's token.

use std::{io::Write, process::Stdio};

use super::*;

pub struct Commands<'a> {
    app: &'a App,
    token: String,
    /// What each command can read from standard input.
    pub input: String,
}

impl<'a> Commands<'a> {
    pub fn of(app: &'a App) -> Self {
        let token = text(&app.admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["*"] }))["token"]);
        Self { app, token, input: String::new() }
    }

    /// Whether it succeeded, its answer, and its complaint.
    pub fn run(&self, line: &str) -> (bool, Value, String) {
        let mut usher = usher(&self.app.db);
        usher.args(line.split(' ')).args([
            "--url",
            &self.app.admin.url,
            "--token",
            &self.token,
            "--org",
            "acme",
            "--json",
            "--yes",
        ]);
        let mut running = usher.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let _ = running.stdin.take().unwrap().write_all(self.input.as_bytes());
        let output = running.wait_with_output().unwrap();
        (
            output.status.success(),
            serde_json::from_slice(&output.stdout).unwrap_or_default(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        let (is_done, answer, complaint) = self.run(line);
        assert!(is_done && !answer.is_null(), "{line}: {complaint}");
        answer
    }
}
