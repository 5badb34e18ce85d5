//! Runs the `bash` blocks of each page of the manual, in order, as the owner of a new organization.

use std::{fs, path::Path, process::Command};

use crate::support::*;

/// The page's commands. A line that ends in `# prints: TEXT` fails unless it does.
fn script_of(page: &str) -> String {
    let blocks = page.split("```bash\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let checked = |line: &str| match line.split_once("# prints: ") {
        Some((command, expected)) => format!("diff <(echo '{expected}') <(echo \"$({command})\")\n"),
        None => format!("{line}\n"),
    };
    blocks.flat_map(str::lines).map(checked).collect()
}

#[test]
fn the_commands_in_the_manual_work() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages = fs::read_dir(root.join("docs")).unwrap().filter_map(|it| fs::read_to_string(it.unwrap().path()).ok());
    let scripts: Vec<_> = pages.map(|page| script_of(&page)).filter(|script| !script.is_empty()).collect();
    assert!(scripts.iter().any(|script| script.contains("examples/notes.mjs")));
    for script in scripts {
        let db = Database::new();
        let (node, folder) = (Node::connected(&db), db.folder.path());
        std::os::unix::fs::symlink(root.join("examples"), folder.join("examples")).unwrap();
        let binaries = Path::new(env!("CARGO_BIN_EXE_usher")).parent().unwrap().display();
        let output = Command::new("bash")
            .args(["-exc", &format!("trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n{script}")])
            .current_dir(folder)
            .env_clear()
            .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
            .envs([("USHER_URL", node.url.as_str()), ("USHER_ORG", "acme"), ("USHER_DATABASE_URL", &db.url)])
            .env("USHER_TOKEN", node.found("company").owner.personal_token(&["*"]).token)
            .env("NOTES_URL", format!("http://{}", own_address()))
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
    }
}
