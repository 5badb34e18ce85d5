//! Puts the console's files into the binary: each under a name made from its content, and precompressed.
//!
//! The WebAssembly is what `scripts/wasm.sh` leaves in `site` in the target folder. A release build runs that script
//! itself, so that `cargo install` needs no other step. Without it the console still works, with plain forms.

use std::{
    env,
    error::Error,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
    process::Command,
};

use sha2::{Digest, Sha256};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// What `scripts/wasm.sh` exits with when no toolchain can build WebAssembly.
const NO_TOOLCHAIN: i32 = 69;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("..");
    let mut assets = vec![
        embed(&joined(&root.join("style"), "css")?, None, "css", "text/css; charset=utf-8", &out)?,
        embed(&fs::read(root.join("style/icon.svg"))?, None, "svg", "image/svg+xml", &out)?,
        embed(&joined(&root.join("frontend/scripts"), "mjs")?, None, "mjs", "text/javascript; charset=utf-8", &out)?,
    ];
    match site(&root, &out)? {
        Some(site) => assets.extend([
            embed(&fs::read(site.join("usher.js"))?, None, "js", "text/javascript; charset=utf-8", &out)?,
            embed(
                &fs::read(site.join("usher_bg.wasm"))?,
                fs::read(site.join("usher_bg.wasm.br")).ok(),
                "wasm",
                "application/wasm",
                &out,
            )?,
        ]),
        // Linting needs none, and `scripts/quick.sh` builds again once it is there.
        None if ["CLIPPY_ARGS", "USHER_WASM_FOLLOWS"].iter().any(|name| env::var_os(name).is_some()) => {}
        None => println!(
            "cargo::warning=Built without WebAssembly: the console does its whole job with plain forms. For live \
             search and dialogs, run `rustup target add wasm32-unknown-unknown` and install again, or use `make build`."
        ),
    }
    Ok(fs::write(out.join("assets.rs"), format!("&[{}]", assets.join(",\n")))?)
}

fn watch(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}

/// The folder's files of one kind, in the order of their names.
fn joined(folder: &Path, extension: &str) -> Result<Vec<u8>> {
    watch(folder);
    let mut parts = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    parts.retain(|path| path.extension().is_some_and(|it| it == extension));
    parts.sort();
    Ok(parts.iter().map(fs::read).collect::<std::io::Result<Vec<_>>>()?.concat())
}

/// The folder with the WebAssembly, if there is any.
fn site(root: &Path, out: &Path) -> Result<Option<PathBuf>> {
    // OUT_DIR is under TARGET/PROFILE/build.
    let target = out.ancestors().skip_while(|it| !it.ends_with("build")).nth(2).ok_or("unknown target folder")?;
    let site = target.join("site");
    if env::var("PROFILE")? == "release" {
        println!("cargo::rerun-if-env-changed=USHER_NO_WASM");
        ["domain", "frontend", "islands", "Cargo.lock"].iter().for_each(|source| watch(&root.join(source)));
        return Ok(build_wasm(root, target)?.then_some(site));
    }
    // Cargo runs this script at every build for as long as a watched folder is missing.
    fs::create_dir_all(&site)?;
    watch(&site);
    Ok(site.join("usher_bg.wasm").exists().then_some(site))
}

/// False where there is no toolchain for it, or no Bash.
fn build_wasm(root: &Path, target: &Path) -> Result<bool> {
    let mut script = Command::new("bash");
    script.arg(root.join("scripts/wasm.sh")).env("CARGO_TARGET_DIR", target).stdout(std::io::stderr());
    // These describe the server's build, and the WebAssembly may use another compiler.
    for name in ["CARGO", "RUSTC", "RUSTC_WORKSPACE_WRAPPER", "RUSTDOC", "LD_LIBRARY_PATH"] {
        script.env_remove(name);
    }
    // The server's other flags are for its own target. Both sides must agree on this one.
    let is_erased = env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some();
    script.env("CARGO_ENCODED_RUSTFLAGS", if is_erased { "--cfg\x1ferase_components" } else { "" });
    match script.status().map(|status| status.code()) {
        Ok(Some(0)) => Ok(true),
        Ok(Some(NO_TOOLCHAIN)) | Err(_) => Ok(false),
        Ok(_) => Err("the console's WebAssembly did not build: see above".into()),
    }
}

/// Writes the file in each encoding, and returns the `Asset` expression that includes them.
fn embed(
    bytes: &[u8],
    precompressed: Option<Vec<u8>>,
    extension: &str,
    media_type: &str,
    out: &Path,
) -> Result<String> {
    let name = format!("usher-{}", hex::encode(&Sha256::digest(bytes)[..8]));
    let [plain, brotli, gzip] = ["", ".br", ".gz"].map(|suffix| out.join(format!("{name}.{extension}{suffix}")));
    if !plain.exists() {
        let mut compressed = precompressed.unwrap_or_default();
        if compressed.is_empty() {
            brotli::BrotliCompress(&mut &*bytes, &mut compressed, &brotli::enc::BrotliEncoderParams::default())?;
        }
        fs::write(&brotli, compressed)?;
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(bytes)?;
        fs::write(&gzip, encoder.finish()?)?;
        fs::write(&plain, bytes)?;
    }
    Ok(format!(
        "Asset {{ path: \"/assets/{name}.{extension}\", media_type: {media_type:?}, plain: include_bytes!({plain:?}), \
         brotli: include_bytes!({brotli:?}), gzip: include_bytes!({gzip:?}) }}"
    ))
}
