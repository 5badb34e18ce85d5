//! Puts the console's files into the binary: each under a name made from its content, and precompressed.
//!
//! The WebAssembly comes from the folder that `USHER_WASM_DIR` names, or else from `site` in the target folder, where
//! `scripts/wasm.sh` leaves it. Without it the console still works, with plain forms.

use std::{
    env,
    error::Error,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
};

use sha2::{Digest, Sha256};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let style = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../style");
    println!("cargo::rerun-if-env-changed=USHER_WASM_DIR");
    // OUT_DIR is TARGET/PROFILE/build/PACKAGE/out.
    let site = env::var_os("USHER_WASM_DIR").map_or_else(|| out.join("../../../../site"), PathBuf::from);
    let mut files =
        vec![(style.join("usher.css"), "text/css; charset=utf-8"), (style.join("icon.svg"), "image/svg+xml")];
    let wasm =
        [(site.join("usher.js"), "text/javascript; charset=utf-8"), (site.join("usher_bg.wasm"), "application/wasm")];
    if wasm.iter().all(|(path, _)| path.exists()) {
        files.extend(wasm);
    } else {
        // Cargo runs this script at every build for as long as a watched folder is missing.
        let _ = fs::create_dir_all(&site);
        println!("cargo::rerun-if-changed={}", site.display());
        println!(
            "cargo::warning=No WebAssembly was found, so the console will use plain forms. `make build` builds both."
        );
    }
    let mut table = String::from("&[\n");
    for (path, media_type) in files {
        println!("cargo::rerun-if-changed={}", path.display());
        writeln!(table, "    {},", embed(&path, media_type, &out)?)?;
    }
    Ok(fs::write(out.join("assets.rs"), table + "]")?)
}

/// Writes the file in each encoding, and returns the `Asset` expression that includes them.
fn embed(path: &Path, media_type: &str, out: &Path) -> Result<String> {
    let bytes = fs::read(path)?;
    let hash: String = Sha256::digest(&bytes).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
    let name = format!("usher-{hash}.{}", path.extension().unwrap_or_default().display());
    let [plain, brotli, gzip] = ["", ".br", ".gz"].map(|suffix| out.join(format!("{name}{suffix}")));
    if !plain.exists() {
        let mut compressed = Vec::new();
        brotli::BrotliCompress(&mut bytes.as_slice(), &mut compressed, &brotli::enc::BrotliEncoderParams::default())?;
        fs::write(&brotli, compressed)?;
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(&bytes)?;
        fs::write(&gzip, encoder.finish()?)?;
        fs::write(&plain, bytes)?;
    }
    Ok(format!(
        "Asset {{ path: \"/assets/{name}\", media_type: {media_type:?}, plain: include_bytes!({plain:?}), \
         brotli: include_bytes!({brotli:?}), gzip: include_bytes!({gzip:?}) }}"
    ))
}
