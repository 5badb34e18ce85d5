#!/usr/bin/env bash
# Packs the release build with its manual and licences, and prints the archive's path.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usher=$CARGO_TARGET_DIR/release/usher
name=$("$usher" --version | tr ' ' -)-$(rustc --print host-tuple)
dist=$CARGO_TARGET_DIR/dist

rm -rf "${dist:?}/$name"
mkdir -p "$dist/$name"
cp -R "$usher" README.md CHANGELOG.md LICENSE-* docs examples "$dist/$name"
tar -C "$dist" -czf "$dist/$name.tar.gz" "$name"
echo "$dist/$name.tar.gz"
